"""Ordered placement: each record in turn takes the nearest cell that has room.

Each choice depends on all before it, so this runs on one core. The search for that cell is in
`vacancy` for circular distances, and in `elliptical` for the others.
"""

from typing import Any

import numpy as np

from gpu_gsp.backends.cpu.ordered import elliptical, vacancy
from gpu_gsp.backends.protocol import Array, Grid, Metric, Rooms
from gpu_gsp.jit import helper, kernel
from gpu_gsp.progress import checkpoint
from gpu_gsp.threads import each

_LOOK_AHEAD = 8  # Records between a prefetch and its use.
_BATCH = 1 << 14  # Records between two chances to be cancelled.


@helper
def _cell(cells: Array, record: int) -> tuple[Any, Any]:
    return np.int64(cells[record, 0]), np.int64(cells[record, 1])


@helper
def _nearest_by(
    form: Array, state: vacancy.Vacancy, columns: int, x: int, y: int
) -> tuple[int, int]:
    """Return the free cell nearest to `(x, y)` by the distance whose `(a, b, c)` is `form`."""
    a, b, c = form[0] + 0, form[1] + 0, form[2] + 0  # As int64.
    if a == c and b == 0:
        return vacancy.nearest(state, x, y)
    return elliptical.nearest(state, columns, x, y, a, b, c)


@kernel
def _place(
    origins: Array,
    metric: Metric | None,
    state: vacancy.Vacancy,
    columns: int,
    capacity: int,
    held: Array,
    cells: Array,
) -> None:
    """Place one batch. `held` counts each cell's records, and is unused at a capacity of 1.

    Without a metric, Numba compiles this with the circular search alone.
    """
    last = len(origins) - 1
    for record in range(len(origins)):
        x, y = _cell(origins, min(record + _LOOK_AHEAD, last))
        vacancy.warm(state, x, y)

        x, y = _cell(origins, record)
        if not vacancy.has_room(state, x, y):
            if metric is None:
                x, y = vacancy.nearest(state, x, y)
            else:
                x, y = _nearest_by(metric.forms[metric.groups[record]], state, columns, x, y)
        cells[record, 0], cells[record, 1] = x, y

        if capacity > 1:
            held[y, x] += 1
        if capacity == 1 or held[y, x] == capacity:
            vacancy.close(state, x, y)


class Placer:
    """A grid that is filled by successive batches of records.

    Attributes
    ----------
    held
        The number of records in each cell, as `(rows, columns)`. Empty at a capacity of 1.
    """

    def __init__(self, grid: Grid, capacity: int) -> None:
        self._columns, self._capacity, self._room = grid[0], capacity, capacity * grid[0] * grid[1]
        self._state = vacancy.empty_grid(grid)
        self.held = np.zeros(grid[::-1] if capacity > 1 else (0, 0), np.int32)

    def place(self, origins: Array, metric: Metric | None = None) -> Array:
        """Place more records, after all that were placed before, and return their cells."""
        self._room -= len(origins)
        if self._room < 0:  # The search would run off the arrays.
            raise ValueError("The records do not fit the grid.")
        cells = np.empty_like(origins)
        grid = self._state, self._columns, self._capacity, self.held
        for start in range(0, len(origins), _BATCH):
            checkpoint()
            batch = slice(start, start + _BATCH)
            its_metric = metric and Metric(metric.groups[batch], metric.forms)
            _place(origins[batch], its_metric, *grid, cells[batch])
        return cells


def place(origins: Array, grid: Grid, capacity: int, metric: Metric | None = None) -> Array:
    """Place records on an empty grid, and return their cells. `Backend.place` has the contract."""
    return Placer(grid, capacity).place(origins, metric)


def place_in_rooms(origins: Array, rooms: Rooms, grid: Grid) -> Array:
    """Place each room's records inside it, one to a cell, and return their cells.

    Threads take different rooms, the fullest first. A room's only record stays at its origin.
    """
    cells, stops = origins.copy(), np.cumsum(rooms.sizes).tolist()

    def fill(room: int) -> None:
        left, bottom, right, top = rooms.boxes[room].tolist()
        # With a cell as one int32, one subtraction moves its column and its row.
        words = cells.view(np.int32)[stops[room] - int(rooms.sizes[room]) : stops[room]]
        corner, size = bottom << 16 | left, (right + 1 - left, top + 1 - bottom)
        words[...] = place((words - corner).view(np.int16), size, 1).view(np.int32) + corner

    fullest_first = np.argsort(-rooms.sizes, kind="stable")
    each(fill, fullest_first[: np.count_nonzero(rooms.sizes > 1)].tolist())
    return cells
