"""Put rasters with the same colours and point size together into one."""

import math
from collections.abc import Sequence

import numpy as np

from gpu_gsp.render.raster import Raster


def composite(panels: Sequence[tuple[tuple[int, int], Raster]], size: tuple[int, int]) -> Raster:
    """Return one raster of that size, from pairs of a bottom left cell and a raster on the host."""
    first = panels[0][1]
    side = first.point_size
    color_indices = np.zeros((size[1] // side, size[0] // side), np.uint16)
    whole = Raster(color_indices, first.colors, side, size, None)
    for (column, row), raster in panels:
        rows, columns = raster.color_indices.shape
        place, left, bottom = (
            np.s_[row : row + rows, column : column + columns],
            column * side,
            row * side,
        )
        color_indices[place] = raster.color_indices
        if own := raster.shading:
            shading = whole.shading or own._replace(
                normals=np.zeros((*color_indices.shape, 3), np.int16)
            )
            shading.normals[place] = own.normals
            if turn := shading.angle - own.angle:  # Its slopes are turned to suit the first light.
                cos, sin = math.cos(turn), math.sin(turn)
                turned = own.normals[..., :2] @ np.array([[cos, sin], [-sin, cos]], np.float32)
                shading.normals[place][..., :2] = np.rint(turned)
            whole = whole._replace(shading=shading)
        if raster.halos is not None:
            if whole.halos is None:
                whole = whole._replace(
                    halos=np.zeros(np.multiply(color_indices.shape, side), np.uint16)
                )
            whole.halos[bottom : bottom + rows * side, left : left + columns * side] = raster.halos
        moved = (it._replace(points=it.points + np.array((left, bottom))) for it in raster.layers)
        whole = whole._replace(layers=(*whole.layers, *moved))
    return whole
