"""Smooth placement: lower the total squared shift by swaps, so that neighbours stay neighbours.

It starts from an ordered layout that ignores colour. All work is on the records sorted by their
position, so the order of the rows plays no part either.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import FINE, Arena, Array, Grid
from gpu_gsp.layout.arena import as_cells, build_arena, find_crowds, read_arena
from gpu_gsp.layout.moves import plan_stages
from gpu_gsp.layout.order import Priority, no_priority, placement_order, shuffled
from gpu_gsp.layout.points import Points
from gpu_gsp.progress import checkpoint


class Moves(NamedTuple):
    """Points in the order of placement, with their origins and their cells."""

    order: Array
    origins: Array
    cells: Array


class Smoothing:
    """One run of smooth placement.

    Attributes:
        order: The points by priority, then by position. It says who is seen in a shared cell.
        origins: Their origins, in that order.
    """

    def __init__(self, points: Points, priority: Priority, grid: Grid, distortion: float) -> None:
        self._backend = backend = points.backend
        self._grid = grid
        # Odd, so that none lies on a border, as near to the next cell as to its own.
        x, y = (axis | 1 for axis in points.positions(distortion, grid))
        if priority.levels == 1:
            ranked = backend.sort_by(y, x)
        else:
            ranked = backend.sort_by(priority.values)
            ranked = backend.take(
                ranked, backend.sort_by(backend.take(y, ranked), backend.take(x, ranked))
            )
        self._positions = x, y = backend.take(x, ranked), backend.take(y, ranked)
        self._origins = as_cells(x // FINE, y // FINE)

        self._by_priority = None
        if priority.levels > 1 or priority.shuffled:
            self._by_priority = backend.sort_by(backend.take(priority.values, ranked))
        if priority.shuffled:
            self._by_priority = shuffled(backend, self._by_priority)
        self.order, self.origins = self._in_order(ranked), self._in_order(self._origins)

    def run(self, capacity: int) -> Iterator[None]:
        """Place the points, pausing at the start and after each stage."""
        backend, origins, grid = self._backend, self._origins, self._grid
        turns = placement_order(backend, origins, no_priority(backend, len(origins)), grid)
        self._start = start = backend.xp.empty((len(origins), 2), np.int16)
        backend.put(start, turns, backend.place(backend.take(origins, turns), grid, capacity))
        self._arena: Arena | None = None
        yield

        is_open, longest_shift = find_crowds(backend, origins, start, grid, capacity)
        if longest_shift:
            self._arena, self._inside = build_arena(
                backend, self._positions, start, is_open, capacity
            )
            slots = capacity * int(backend.xp.count_nonzero(is_open))
            for stage in plan_stages(longest_shift, slots, grid):
                backend.swap(self._arena, stage)
                yield

    def finish(self, capacity: int) -> Array:
        """Run to the end, and return the cells."""
        for _ in self.run(capacity):
            checkpoint(lambda: Moves(self.order, self.origins, self.cells()))
        return self.cells()

    def cells(self) -> Array:
        """Return the cells as they are now, in `order`. No cell holds too many at any time."""
        cells = self._start.copy()
        if self._arena is not None:
            # Records of one position lie together by priority, so they fill its cells in bands.
            self._backend.put(cells, self._inside, read_arena(self._backend, self._arena))
        return self._in_order(cells)

    def _in_order(self, array: Array) -> Array:
        return array if self._by_priority is None else self._backend.take(array, self._by_priority)
