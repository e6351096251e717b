"""The renderer for machines without a GPU. It computes what shaders/cells.frag does."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import memory
from gpu_gsp.backends.protocol import UNIT
from gpu_gsp.render.raster import Image, Raster


def draw(raster: Raster) -> Image:
    """Return the picture of the plot area."""
    from gpu_gsp.backends.cpu.shading.pixels import Cells, draw_pixels

    (rows, columns), shading = raster.color_indices.shape, raster.shading
    normals, light = None, np.zeros(4, np.float32)
    if shading:
        normals = shading.normals.reshape(rows, 3 * columns)
        light[:] = *np.array(shading.light, np.float32) / UNIT, shading.ambient
    cells = Cells(
        memory.for_kernels(raster.color_indices),
        memory.for_kernels(raster.colors.view(np.int32).ravel()),
        _or_empty(raster.exact, np.int32),
        _or_empty(raster.tones, np.int8),
        raster.ink,
        _or_empty(normals, np.int16),
        light,
    )
    dots = _or_empty(raster.dots, np.uint16)
    pixels: NDArray[np.int32] = draw_pixels(
        cells, dots, raster.point_size, raster.is_round, raster.size
    )
    return pixels.view(np.uint8).reshape(*raster.size[::-1], 4)


def _or_empty(array: Any, dtype: Any) -> NDArray[Any]:
    """Return an image for the kernels, which take one without rows in place of None."""
    return np.empty((0, 0), dtype) if array is None else memory.for_kernels(array).view(dtype)
