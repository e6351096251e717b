"""The renderer for machines without a GPU. It computes what shaders/cells.frag does."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import memory
from gpu_gsp.backends.protocol import UNIT
from gpu_gsp.render.raster import Image, Raster, halo_tints


def draw(raster: Raster) -> Image:
    """Return the picture of the plot area."""
    from gpu_gsp.backends.cpu.shading.pixels import Layers, draw_pixels

    width, height = raster.size
    (rows, columns), shading = raster.color_indices.shape, raster.shading
    normals, light = np.empty((0, 0), np.int16), np.zeros(4, np.float32)
    if shading:
        normals = shading.normals.reshape(rows, 3 * columns)
        light[:] = *np.array(shading.light, np.float32) / UNIT, shading.ambient
    halos, tints = np.empty((0, 0), np.uint16), _words(raster.colors)
    if raster.halos is not None:
        halos, tints = raster.halos, _words(halo_tints(raster.colors))
        tints[: len(raster.colors)] = _words(raster.colors)  # The entries for cover 0 are free.
    arrays = raster.color_indices, tints, normals, light, halos
    layers = Layers(*(memory.for_kernels(array) for array in arrays))
    pixels: NDArray[np.int32] = draw_pixels(layers, raster.point_size, raster.size)
    return pixels.view(np.uint8).reshape(height, width, 4)


def _words(colors: NDArray[np.uint8]) -> NDArray[Any]:
    """View RGBA bytes as one int32 for each colour, so that a pixel is copied in one step."""
    return colors.view(np.int32).ravel()
