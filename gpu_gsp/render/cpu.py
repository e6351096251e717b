"""The renderer for machines without OpenGL. It computes what shaders/cells.frag does."""

import numpy as np

from gpu_gsp.render.raster import Image, Raster

_BAND = 64  # Rows of cells drawn at once, so that the temporary arrays stay in the cache.


def draw(raster: Raster) -> Image:
    """Return the picture of the plot area."""
    (width, height), side = raster.size, raster.point_size
    colors = raster.colors.view(np.uint32)[:, 0]  # One pixel moves as one word.
    pixels = np.full((height, width), colors[0])
    bottom_up = pixels[::-1]
    for row in range(0, len(raster.swatches), _BAND):
        band = colors.take(raster.swatches[row : row + _BAND])
        if side > 1:
            band = band.repeat(side, axis=1).repeat(side, axis=0)
        bottom_up[row * side : row * side + len(band), : band.shape[1]] = band
    return pixels.view(np.uint8).reshape(height, width, 4)
