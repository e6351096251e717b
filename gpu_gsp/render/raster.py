"""What a renderer draws: a colour index for each cell, and a colour for each colour index."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import COLOR_BITS, SUBPIXELS
from gpu_gsp.data.device import all_to_host
from gpu_gsp.render.layers import Layer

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
    halos
        None, or the result of `Backend.halos`, which has an entry for each pixel.
    exact
        None, or each cell's own RGBA as a uint32, where `colors` only comes near it; else 0.
    """

    color_indices: Any
    colors: NDArray[np.uint8]
    point_size: int
    size: tuple[int, int]
    shading: Shading | None = None
    layers: tuple[Layer, ...] = ()
    halos: Any = None
    exact: Any = None

    def on_host(self) -> "Raster":
        """Return the raster with NumPy arrays."""
        arrays = [self.color_indices, self.halos, self.exact, self.shading and self.shading.normals]
        on_host = iter(all_to_host([array for array in arrays if array is not None]))
        color_indices, halos, exact, normals = (
            None if array is None else next(on_host) for array in arrays
        )
        shading = self.shading and self.shading._replace(normals=normals)
        return self._replace(color_indices=color_indices, shading=shading, halos=halos, exact=exact)

    def cut(self, rows: slice, columns: slice) -> "Raster":
        """Return the raster with only some of its cells."""
        side = self.point_size
        pixels = tuple(
            slice(start * side, stop * side)
            for start, stop, _ in map(slice.indices, (rows, columns), self.color_indices.shape)
        )
        shading = self.shading and self.shading._replace(
            normals=self.shading.normals[rows, columns]
        )
        halos = None if self.halos is None else self.halos[pixels]
        return self._replace(
            color_indices=self.color_indices[rows, columns],
            shading=shading,
            halos=halos,
            exact=None,
        )


def halo_tints(colors: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Return the RGBA of each entry of `Raster.halos`, by its cover and then by its colour index.

    Colours are weighted by their alpha, so a halo on a transparent background keeps its hue.
    """
    cover = np.linspace(0, 1, SUBPIXELS + 1)[:, np.newaxis, np.newaxis]
    over, under = cover * colors[:, 3:], (1 - cover) * colors[0, 3]
    share = over / np.maximum(over + under, 1e-9)
    tints = np.zeros((SUBPIXELS + 1, 1 << COLOR_BITS, 4), np.uint8)
    tints[:, : len(colors), :3] = np.rint(share * colors[:, :3] + (1 - share) * colors[0, :3])
    tints[:, : len(colors), 3:] = np.rint(over + under)
    return tints
