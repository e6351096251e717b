"""What a renderer draws: a colour index for each cell, and a colour for each colour index."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.data.device import all_to_host
from gpu_gsp.render.layers import Boxes

Image = NDArray[np.uint8]  # (height, width, 4) RGBA, top row first


class Shading(NamedTuple):
    """The normals of the cells, the light's angle and slant, and the share that is ambient.

    The first three fields are those of a `Relief`.
    """

    normals: Any
    angle: float
    slant: float
    ambient: float

    @property
    def light(self) -> tuple[float, float, float]:
        """The way to the light, at the length that leaves a level cell its exact colour."""
        return self.slant * math.cos(self.angle), self.slant * math.sin(self.angle), 1.0


class Raster(NamedTuple):
    """The plot area. The grid starts at its bottom left, and any pixels beyond it are background.

    Attributes
    ----------
    color_indices
        `(rows, columns)` indices into `colors`, bottom row first; 0 for an empty cell. It is a
        uint16 array of NumPy or CuPy.
    colors
        `(k, 4)` RGBA, of which the first is the background.
    layers
        What is drawn over the cells, from the lowest up.
    dots, is_round
        None, or the result of `Backend.dots`, which has an entry for each pixel; and whether they
        are round markers, which replace the square cells.
    exact
        None, or each cell's own RGBA as a uint32, where `colors` only comes near it; else 0.
    tones, ink
        None, or each cell's tone from `Backend.tones`; and the grey level that dense cells go to.
    """

    color_indices: Any
    colors: NDArray[np.uint8]
    point_size: int
    size: tuple[int, int]
    shading: Shading | None = None
    layers: tuple[Boxes, ...] = ()
    dots: Any = None
    is_round: bool = False
    exact: Any = None
    tones: Any = None
    ink: int = 0

    def images(self) -> dict[str, Any]:
        """Return by name the arrays that it has for cells or pixels, with any "normals"."""
        images = {name: getattr(self, name) for name in ("color_indices", "dots", "exact", "tones")}
        images["normals"] = self.shading and self.shading.normals
        return {name: image for name, image in images.items() if image is not None}

    def with_images(self, images: dict[str, Any]) -> "Raster":
        """Return the raster with others in place of all its `images`."""
        own = {name: image for name, image in images.items() if name != "normals"}
        shading = self.shading and self.shading._replace(normals=images["normals"])
        return self._replace(shading=shading, **own)

    def on_host(self) -> "Raster":
        """Return the raster with NumPy arrays."""
        images = self.images()
        return self.with_images(dict(zip(images, all_to_host([*images.values()]), strict=True)))

    def window(self, name: str, corner: tuple[int, int], grid: Grid) -> tuple[slice, slice]:
        """Return the rows and columns of an image that belong to some cells."""
        side = self.point_size if name == "dots" else 1
        columns, rows = (
            slice(at * side, (at + n) * side) for at, n in zip(corner, grid, strict=True)
        )
        return rows, columns

    def cut(self, corner: tuple[int, int], grid: Grid) -> "Raster":
        """Return the raster with only so many columns and rows of its cells, from a corner on."""
        images = self.images().items()
        return self.with_images(
            {name: image[self.window(name, corner, grid)] for name, image in images}
        )
