"""Put rasters with the same point size together into one."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import COLOR_BITS
from gpu_gsp.errors import BadValueError
from gpu_gsp.render.raster import Raster
from gpu_gsp.threads import each

_MOST_COLORS = 1 << (COLOR_BITS - 1)  # A selection needs room for a paled copy of each.


def composite(
    panels: Sequence[tuple[tuple[int, int], Raster]], size: tuple[int, int], has_paled_colors: bool
) -> Raster:
    """Return one raster of that size, from pairs of a bottom left cell and a raster on the host."""
    rasters = _with_common_colors(
        [raster for _, raster in panels], _MOST_COLORS << has_paled_colors
    )
    side = rasters[0].point_size
    shape = size[1] // side, size[0] // side
    whole = Raster(np.zeros(shape, np.uint16), rasters[0].colors, side, size)
    if shading := next((raster.shading for raster in rasters if raster.shading), None):
        whole = whole._replace(shading=shading._replace(normals=np.zeros((*shape, 3), np.int16)))
    if any(raster.halos is not None for raster in rasters):
        whole = whole._replace(halos=np.zeros(np.multiply(shape, side), np.uint16))
    if any(raster.exact is not None for raster in rasters):
        whole = whole._replace(exact=np.zeros(shape, np.uint32))

    placed = [(corner, raster) for (corner, _), raster in zip(panels, rasters, strict=True)]
    each(lambda panel: _paste(whole, *panel), placed)
    layers = (
        layer._replace(points=layer.points + np.multiply(corner, side))
        for corner, raster in placed
        for layer in raster.layers
    )
    return whole._replace(layers=tuple(layers))


def _paste(whole: Raster, corner: tuple[int, int], raster: Raster) -> None:
    (column, row), (rows, columns), side = corner, raster.color_indices.shape, raster.point_size
    place = np.s_[row : row + rows, column : column + columns]
    whole.color_indices[place] = raster.color_indices
    if whole.shading and (own := raster.shading):
        whole.shading.normals[place] = own.normals
        if turn := whole.shading.angle - own.angle:  # Its slopes are turned to suit the one light.
            cos, sin = math.cos(turn), math.sin(turn)
            turned = own.normals[..., :2] @ np.array([[cos, sin], [-sin, cos]], np.float32)
            whole.shading.normals[place][..., :2] = np.rint(turned)
    if raster.halos is not None:
        left, bottom = column * side, row * side
        whole.halos[bottom : bottom + rows * side, left : left + columns * side] = raster.halos
    if raster.exact is not None:
        whole.exact[place] = raster.exact


def _with_common_colors(rasters: list[Raster], most: int) -> list[Raster]:
    """Return the rasters with one table of colours for all, which has fewer than `most`."""
    if all(np.array_equal(raster.colors, rasters[0].colors) for raster in rasters):
        return rasters
    colors = np.vstack([raster.colors[1:] for raster in rasters])
    distinct, indices = np.unique(colors, axis=0, return_inverse=True)
    if len(distinct) >= most:
        raise BadValueError(
            f"These panels have {len(distinct):,} different colours, and one picture can have "
            f"{most - 1}. Draw some of them by themselves."
        )
    table = np.vstack((rasters[0].colors[:1], distinct))
    stops = np.cumsum([len(raster.colors) - 1 for raster in rasters])
    pairs = list(zip(rasters, np.split(indices.ravel() + 1, stops[:-1]), strict=True))
    return each(lambda pair: _recolored(*pair, table), pairs)


def _recolored(raster: Raster, indices: NDArray[Any], table: NDArray[np.uint8]) -> Raster:
    """Return a raster for another table, in which its colours have those indices."""
    new = np.zeros(1 << COLOR_BITS, np.uint16)
    new[1 : len(indices) + 1] = indices
    with_cover = (np.arange(0, 1 << 16, len(new), dtype=np.uint16)[:, np.newaxis] | new).ravel()
    halos = None if raster.halos is None else with_cover.take(raster.halos)
    return raster._replace(color_indices=new.take(raster.color_indices), colors=table, halos=halos)
