"""Smooth placement: lower the total squared shift by swaps, so that neighbours stay neighbours.

It starts from an ordered layout that ignores colour. All work is on the records sorted by their
position, so the order of the rows plays no part either.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import FINE, Arena, Array, Grid
from gpu_gsp.layout.arena import as_cells, build_arena, find_crowds, read_arena
from gpu_gsp.layout.mixing import sort_by_position
from gpu_gsp.layout.moves import plan_stages
from gpu_gsp.layout.order import Priority, no_priority, placement_order
from gpu_gsp.layout.points import Points
from gpu_gsp.progress import checkpoint


class Moves(NamedTuple):
    """Points in some order, with their origins and their cells."""

    order: Array
    origins: Array
    cells: Array


class Draft(NamedTuple):
    """A layout that is still settling, and the axes that it lies on."""

    points: Points
    distortion: float
    moves: Moves


class Smoothing:
    """One run of smooth placement.

    Attributes:
        ranked: The points by position. All other arrays are in this order.
        positions: Their x and y, in 1 / `FINE` of a cell.
        origins: The cells that those lie in.
    """

    def __init__(self, points: Points, priority: Priority, grid: Grid, distortion: float) -> None:
        self._backend = backend = points.backend
        self._points, self._grid, self._distortion = points, grid, distortion
        # Odd, so that none lies on a border, as near to the next cell as to its own.
        x, y = (axis | 1 for axis in points.positions(distortion, grid))
        self.ranked = sort_by_position(backend, x, y, priority)
        self.positions = x, y = backend.take(x, self.ranked), backend.take(y, self.ranked)
        self.origins = as_cells(x // FINE, y // FINE)

    def run(self, capacity: int) -> Iterator[None]:
        """Place the points, pausing at the start and after each stage."""
        backend, origins, grid = self._backend, self.origins, self._grid
        turns = placement_order(backend, origins, no_priority(backend, len(origins)), grid)
        self._start = start = backend.xp.empty((len(origins), 2), np.int16)
        backend.put(start, turns, backend.place(backend.take(origins, turns), grid, capacity))
        self._arena: Arena | None = None
        yield

        is_open, longest_shift = find_crowds(backend, origins, start, grid, capacity)
        if longest_shift:
            self._arena, self._inside = build_arena(
                backend, self.positions, start, is_open, capacity
            )
            slots = capacity * int(backend.xp.count_nonzero(is_open))
            for stage in plan_stages(longest_shift, slots, grid):
                backend.swap(self._arena, stage)
                yield

    def finish(self, capacity: int) -> Array:
        """Run to the end, and return the cells."""
        for _ in self.run(capacity):
            checkpoint(self._draft)
        return self.cells()

    def cells(self) -> Array:
        """Return the cells as they are now. No cell holds too many at any time."""
        cells = self._start.copy()
        if self._arena is not None:
            self._backend.put(cells, self._inside, read_arena(self._backend, self._arena))
        return cells

    def _draft(self) -> Draft:
        return Draft(self._points, self._distortion, Moves(self.ranked, self.origins, self.cells()))
