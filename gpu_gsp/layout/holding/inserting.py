"""Add new records to a smooth placement, without placing the old ones again.

A new record goes where the last fresh layout, its guide, put its neighbours. If that cell is taken,
records make way in a line towards the nearest free cell. Once the crowds differ from the guide's,
a fresh layout is due.
"""

import itertools
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import memory
from gpu_gsp.backends.protocol import Array
from gpu_gsp.layout.holding.rows import Kept, cells_by_point, count_kept, words_of
from gpu_gsp.layout.holding.settling import NEAR
from gpu_gsp.layout.placement import Placed, Request
from gpu_gsp.layout.placements.smooth import SmoothlyPlaced
from gpu_gsp.layout.smoothing.run import origins_of
from gpu_gsp.progress import checkpoint
from gpu_gsp.threads import parts, run_all

_MOST_NEW = 0.2  # With a larger share of new records, a fresh layout is quicker.
_FULLEST = 0.98  # The share of the cells from which there is too little room to search for.
_SQUARE_BITS, _CROWDED = 5, 0.3  # Crowds are counted in squares of 32×32 cells that are so full.
# The guide holds while the crowds have changed by less than the first share in all, and in each
# square by less than the second, beyond so many standard errors.
_CHANGED, _CHANGED_HERE, _ERRORS = 0.08, 0.25, 5
_ROUNDS = 8  # The map of the free room is renewed so many times.


class Guide:
    """A fresh smooth placement, with a cell for each record, that later records follow."""

    def __init__(self, placed: Placed) -> None:
        self._backend, self._grid = placed.points.backend, placed.grid
        self._origins, self._cells = placed.origins, placed.cells

    def _squares(self, origins: Array) -> NDArray[np.int32]:
        columns, rows = (((length - 1) >> _SQUARE_BITS) + 1 for length in self._grid)
        return self._backend.download(self._backend.tally(origins >> _SQUARE_BITS, (columns, rows)))

    @cached_property
    def _counts(self) -> NDArray[np.int32]:
        return self._squares(self._origins)

    def suits(self, origins: Array) -> bool:
        """Tell whether records with these origins have nearly the guide's crowds."""
        now, then = self._squares(origins), self._counts
        most = np.maximum(now, then)
        is_crowded = most > _CROWDED * 4**_SQUARE_BITS
        change, most = abs(now - then)[is_crowded], most[is_crowded]
        is_local = (change > _CHANGED_HERE * most + _ERRORS * np.sqrt(most)).any()
        return not is_local and bool(change.sum() <= _CHANGED * most.sum())

    @cached_property
    def arrays(self) -> tuple[Array, Array, Array, Array]:
        """Its origins and cells on the host, and the start and count of each block's records."""
        from gpu_gsp.layout.holding.inserting_kernel import GUIDE_BITS, index_guide

        origins, cells = (
            self._backend.download(words_of(it)) for it in (self._origins, self._cells)
        )
        columns, rows = ((length >> GUIDE_BITS) + 1 for length in self._grid)
        starts, counts = np.zeros((2, rows, columns), np.int32)
        index_guide(origins, starts, counts)
        return origins, cells, starts, counts


def inserted(
    request: Request, before: Placed, kept: Kept, guide: Guide, side: int
) -> Placed | None:
    """Return the `kept` points in their cells from `before`, with the new ones among them.

    Cells are `side` pixels wide. The result is None if a fresh layout is due.
    """
    points, backend, (columns, rows) = request.points, request.points.backend, request.grid
    old, total = count_kept(kept), len(points)
    if total == 0 or total - old > _MOST_NEW * total or total > _FULLEST * columns * rows:
        return None
    positions = points.positions(request.distortion, request.grid)
    origins = origins_of(backend, positions)
    if not guide.suits(origins):
        return None
    cells = memory.empty(total, np.int32)
    cells[:old] = backend.download(cells_by_point(before)[kept])
    _insert(backend.download(words_of(origins)), cells, old, guide, request.grid, side)
    placed = backend.upload(cells).view(np.int16).reshape(-1, 2)
    order = backend.xp.arange(total, dtype=np.int32)
    return SmoothlyPlaced(request, 1, False, order, origins, placed, None, positions)


def _insert(
    origins: Array, cells: Array, old: int, guide: Guide, grid: tuple[int, int], side: int
) -> None:
    """Fill in the cells of the records from `old` on, and change those that must make way."""
    from gpu_gsp.layout.holding import inserting_kernel as kernels

    owners = memory.empty(grid[::-1], np.int32)
    owners.fill(kernels.NOWHERE)
    run_all(lambda part: kernels.occupy(cells[part], part.start, owners), parts(old))
    free, nearest = np.zeros((2, *(-(-n >> kernels.BLOCK_BITS) for n in owners.shape)), np.int32)
    kernels.count_free(owners, free)
    kernels.send_home(origins[:old], cells, owners, free)

    targets, has_moved = np.empty(len(cells) - old, np.int32), memory.zeros(len(cells), bool)
    kernels.aim(origins[old:], guide.arrays, grid, targets)
    reach = range(-NEAR, NEAR + 1)
    offsets = [it for it in itertools.product(reach, reach) if 0 < np.hypot(*it) * side <= NEAR]
    steps, first = np.array(offsets, np.int32).reshape(-1, 2), old
    for some in np.array_split(targets, min(_ROUNDS, 1 + len(targets) // 500)):
        checkpoint()
        kernels.map_room(free, nearest)
        kernels.insert(first, some, steps, (owners, free, nearest), has_moved, cells)
        first += len(some)
