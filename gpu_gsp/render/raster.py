"""What a renderer draws: a swatch for each cell, and a colour for each swatch."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.device import to_host
from gpu_gsp.render.colors import Color

Image = NDArray[np.uint8]  # (height, width, 4) RGBA, top row first


_LIGHT_SLANT = math.tan(math.radians(15))  # From overhead. More would move a top off its origin.


class Shading(NamedTuple):
    """The result of `Backend.relief`, the angle that light comes from, and the ambient share."""

    tilts: Any
    angle: float
    ambient: float

    @property
    def light(self) -> tuple[float, float, float]:
        """The way to the light, at the length that leaves a level cell its exact colour."""
        return _LIGHT_SLANT * math.cos(self.angle), _LIGHT_SLANT * math.sin(self.angle), 1.0


class Rules(NamedTuple):
    """Lines one pixel wide, over no record: each its left, bottom, width and height."""

    lines: list[tuple[int, int, int, int]]
    color: Color


class Overlay(NamedTuple):
    """Lines `(m, 2, 2)` and dots `(k, 2)` over the records, in pixels from the bottom left."""

    lines: NDArray[np.float64]
    dots: NDArray[np.float64]
    ink: Color
    halo: Color


class Raster(NamedTuple):
    """The plot area. The grid starts at its bottom left, and any pixels beyond it are background.

    Attributes:
        swatches: `(rows, columns)` indices into `colors`, bottom row first; 0 for an empty cell.
            It is a uint16 array of NumPy or CuPy.
        colors: `(k, 4)` RGBA, of which the first is the background.
    """

    swatches: Any
    colors: NDArray[np.uint8]
    point_size: int
    size: tuple[int, int]
    shading: Shading | None
    rules: Rules | None = None
    overlay: Overlay | None = None

    def on_host(self) -> "Raster":
        """Return the raster with NumPy arrays."""
        return self._with_cells(to_host)

    def cut(self, rows: slice, columns: slice) -> "Raster":
        """Return the raster with only some of its cells."""
        return self._with_cells(lambda cells: cells[rows, columns])

    def _with_cells(self, change: Callable[[Any], Any]) -> "Raster":
        shading = self.shading and self.shading._replace(tilts=change(self.shading.tilts))
        return self._replace(swatches=change(self.swatches), shading=shading)
