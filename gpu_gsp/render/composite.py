"""Put rasters with the same colours and point size together into one."""

import math
from collections.abc import Sequence

import numpy as np

from gpu_gsp.render.raster import Raster, Rules


def composite(pieces: Sequence[tuple[tuple[int, int], Raster]], size: tuple[int, int]) -> Raster:
    """Each raster is on the host, and comes after the cell of its bottom left corner."""
    first = pieces[0][1]
    side = first.point_size
    color_indices = np.zeros((size[1] // side, size[0] // side), np.uint16)
    whole = Raster(color_indices, first.colors, side, size, None)
    for (column, row), raster in pieces:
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
        if rules := raster.rules:
            lines = [(x + left, y + bottom, width, height) for x, y, width, height in rules.lines]
            whole = whole._replace(
                rules=Rules((whole.rules.lines if whole.rules else []) + lines, rules.color)
            )
        if overlay := raster.overlay:
            moved = [np.add(each, (left, bottom)) for each in overlay[:2]]
            if whole.overlay:
                moved = [
                    np.concatenate(pair) for pair in zip(whole.overlay[:2], moved, strict=True)
                ]
            whole = whole._replace(overlay=overlay._replace(lines=moved[0], dots=moved[1]))
    return whole
