"""The renderer for machines without a GPU. It computes what shaders/cells.frag does."""

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import UNIT
from gpu_gsp.render.raster import Image, Raster, Shading, halo_tints
from gpu_gsp.threads import each

_BAND = 64  # Rows of cells drawn at once, so that the temporary arrays stay in the cache.


def draw(raster: Raster) -> Image:
    """Return the picture of the plot area."""
    (width, height), side = raster.size, raster.point_size
    colors = raster.colors.view(np.uint32)[:, 0]  # One pixel moves as one word.
    pixels, (rows, columns) = np.empty((height, width), np.uint32), raster.swatches.shape
    bottom_up = pixels[::-1]
    bottom_up[rows * side :] = bottom_up[:, columns * side :] = colors[0]

    tints = None if raster.halos is None else halo_tints(raster.colors).view(np.uint32).ravel()

    def draw_band(row: int) -> None:
        part = raster.cut(slice(row, row + _BAND), slice(None))
        band = colors.take(part.swatches, mode="wrap")  # Which spares the check of each index.
        if part.shading:
            _shade(band, part.shading)
        if side > 1:
            band = band.repeat(side, axis=1).repeat(side, axis=0)
        if tints is not None:
            band = np.where(part.halos, tints.take(part.halos, mode="wrap"), band)
        bottom_up[row * side : row * side + len(band), : band.shape[1]] = band

    each(draw_band, range(0, rows, _BAND))
    return pixels.view(np.uint8).reshape(height, width, 4)


def _shade(pixels: NDArray[np.uint32], shading: Shading) -> None:
    diffuse = 1 + shading.tilts @ (np.array(shading.light, np.float32) / UNIT)
    brightness = shading.ambient + (1 - shading.ambient) * diffuse.clip(0, 1)
    channels = pixels.view(np.uint8)
    for channel in range(3):
        channels[:, channel::4] = channels[:, channel::4] * brightness + 0.5
