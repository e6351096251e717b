"""Leave records in the cells that they had, as far as a fresh layout allows.

A fresh layout says where each record ought to be, and differs from the last in most cells of a
crowd. Here a record keeps its old cell while that is within some reach of its fresh one, and among
records of its own colour. So the picture never drifts from the true layout, however long it runs.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.protocol import Array
from gpu_gsp.layout.holding.rows import Kept, count_kept
from gpu_gsp.layout.placement import Placed
from gpu_gsp.progress import checkpoint

_NEAR = 3  # A move of up to so many pixels goes unnoticed.
_CLOSE, _BLOCK_BITS = 8, 3  # Beyond so many cells, a record needs its colour in its block of 8×8.
_LEAST_REACH, _SHIFTS = 4.0, 8  # In cells. The reach ends at four times that, plus so many shifts.
# So many old records may move far for each new one, and this share of all besides.
_MOVES, _RESTLESS = 4.0, 0.003
_NARROWING = 0.9  # The reach shrinks by this factor after a snapshot in which few moved.


class Settled(NamedTuple):
    """A placement, and how many cells its records may lie from those of a fresh one."""

    placed: Placed
    reach: float


def settled(
    fresh: Placed, before: Settled, kept: Kept, side: int, colors: Array, is_sorted: bool
) -> Settled:
    """Return the `fresh` placement with the `kept` points in their cells from `before`.

    Each record must have a cell of its own in both, of `side` pixels. The reach is the least at
    which few records move. `colors` has an int32 for each point. If the placement `is_sorted` by
    those, its picture stays as it is, and only records of one colour trade places.
    """
    from gpu_gsp.layout.holding.settling_kernel import NOWHERE, Leeway, list_colors, settle

    backend, (columns, rows), old = fresh.points.backend, fresh.grid, count_kept(kept)
    by_point = backend.empty(len(before.placed.points), np.int32)
    backend.put(by_point, before.placed.order, _words(before.placed.cells))
    earlier = backend.empty(len(fresh.points), np.int32)
    earlier[:old], earlier[old:] = by_point[kept], NOWHERE
    arrays = _words(fresh.cells), _words(fresh.origins), fresh.sort(earlier), fresh.sort(colors)
    targets, origins, earlier, colors = map(backend.download, arrays)

    shift = 0 if is_sorted else _BLOCK_BITS
    leeway = Leeway(_NEAR**2 // side**2, 0, 0, shift, (columns >> shift) + 1)
    blocks = np.zeros(leeway.pitch * ((rows >> shift) + 1), np.int32)
    list_colors(targets, colors, leeway, blocks)
    owners, waiting, cells = (
        memory.empty(n, np.int32) for n in (columns * rows, *[len(targets)] * 2)
    )
    allowed = _MOVES * (len(targets) - old) + _RESTLESS * old
    reach, most = max(before.reach, _LEAST_REACH), 4 * _LEAST_REACH + _SHIFTS * fresh.mean_shift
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
        reach *= min(max(moved / allowed, 1.25), 2.5) if allowed else 2.5
    placed = fresh.with_cells(backend.upload(cells).view(np.int16).reshape(-1, 2))
    return Settled(placed, reach * (_NARROWING if 2 * moved < allowed else 1))


def _words(cells: Array) -> Array:
    return cells.view(np.int32).reshape(-1)
