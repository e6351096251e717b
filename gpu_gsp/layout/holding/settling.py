"""Leave records in the cells that they had, as far as a fresh layout allows.

A fresh layout says where each record ought to be, and differs from the last in most cells of a
crowd. Here a record keeps its old cell while that is within some reach of its fresh one, and among
records of its own colour. So the picture does not drift from the true layout.
"""

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.protocol import Array
from gpu_gsp.layout.axes.family import band_counts
from gpu_gsp.layout.holding.rows import Kept, cells_by_point, count_kept, words_of
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.placements.smooth import SmoothlyPlaced
from gpu_gsp.layout.smoothing.banded import band_edges, find_room
from gpu_gsp.progress import checkpoint

NEAR = 3  # A move of up to so many pixels goes unnoticed.
_CLOSE, _BLOCK_BITS = 8, 3  # Beyond so many cells, a record needs its colour in its block of 8×8.
_LEAST_REACH = 4.0
# So many old records may move far for each new one, and this share of all besides.
_MOVES, _RESTLESS = 4.0, 0.003


def settled(
    fresh: Placed, before: Placed, kept: Kept, side: int, colors: Array, shifts: float
) -> Placed:
    """Return the `fresh` placement with the `kept` points in their cells from `before`.

    Each record must have a cell of its own in both, of `side` pixels. The reach is about the least
    at which few records move, and at most 8 cells plus so many mean `shifts`. `colors` has an int32
    for each point. An ordered placement keeps its fresh picture: only records of one colour trade
    places.
    """
    from gpu_gsp.layout.holding.settling_kernel import NOWHERE, Leeway, list_colors, settle

    backend, (columns, rows), old = fresh.points.backend, fresh.grid, count_kept(kept)
    earlier = backend.empty(len(fresh.points), np.int32)
    earlier[:old], earlier[old:] = cells_by_point(before)[kept], NOWHERE
    arrays = words_of(fresh.cells), words_of(fresh.origins), fresh.sort(earlier), fresh.sort(colors)
    targets, origins, earlier, colors = map(backend.download, arrays)

    bits = _within_bands(fresh, targets, earlier)
    is_sorted = fresh.request.placement.is_ordered
    shift = 0 if is_sorted else _BLOCK_BITS
    leeway = Leeway(NEAR**2 // side**2, 0, 0, bits, shift, (columns >> shift) + 1)
    blocks = np.zeros(leeway.pitch * ((rows >> shift) + 1), np.int32)
    list_colors(targets, colors, leeway, blocks)
    owners, waiting, cells = (
        memory.empty(n, np.int32) for n in (columns * rows, *[len(targets)] * 2)
    )
    allowed = _MOVES * (len(targets) - old) + _RESTLESS * old
    most = _CLOSE + shifts * fresh.mean_shift
    reach = max(_LEAST_REACH, fresh.mean_shift / 2)
    while True:
        checkpoint()
        reach = min(reach, most)
        close = 0 if is_sorted else int(min(reach, _CLOSE) ** 2)
        leeway, owners[:] = leeway._replace(close=close, reach=int(reach**2)), NOWHERE
        moved = settle(
            targets, origins, earlier, colors, blocks, leeway, owners, columns, waiting, cells
        )
        if moved <= allowed or reach == most:
            break
        reach *= 2
    return fresh.with_cells(backend.upload(cells).view(np.int16).reshape(-1, 2))


def _within_bands(fresh: Placed, targets: Array, earlier: Array) -> int:
    """Return `Leeway.bits`, and forget the `earlier` cells that lie outside their records' bands.

    A place across a band means nothing, so a record may keep any.
    """
    points, grid, bits = fresh.points, fresh.grid, 0x7FFF_FFFF
    if not (isinstance(fresh, SmoothlyPlaced) and fresh.is_in_bands):
        return bits
    both = find_room(
        band_counts(points), band_edges(points, fresh.request.distortion, grid), grid, 1
    )
    assert both is not None
    for axis, strips, length, shift in zip((points.x, points.y), both, grid, (0, 16), strict=True):
        if axis.bands:
            of_cells = strips.at(np.arange(length))
            old, new = (
                of_cells.take(it >> shift & 0xFFFF, mode="clip") for it in (earlier, targets)
            )
            earlier[old != new], bits = -1, bits & ~(0xFFFF << shift)
    return bits
