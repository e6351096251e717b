"""Ordered placement: each record in turn takes the nearest cell that has room.

Each choice depends on all before it, so this runs on one core. `vacancy` does the searching.
"""

from typing import Any

import numpy as np

from gpu_gsp.backends.cpu import vacancy
from gpu_gsp.backends.cpu.jit import helper, kernel
from gpu_gsp.backends.protocol import Array, Grid

_LOOK_AHEAD = 8  # Records between a prefetch and its use.
_BATCH = 1 << 18  # Records between two chances for Ctrl-C.


@helper
def _cell(cells: Array, record: int) -> tuple[Any, Any]:
    return np.int64(cells[record, 0]), np.int64(cells[record, 1])


@kernel
def _place(
    origins: Array, state: vacancy.Vacancy, capacity: int, held: Array, cells: Array
) -> None:
    """Place one batch. `held` counts each cell's records, and is unused at a capacity of 1."""
    last = len(origins) - 1
    for record in range(len(origins)):
        x, y = _cell(origins, min(record + _LOOK_AHEAD, last))
        vacancy.warm(state, x, y)

        x, y = _cell(origins, record)
        if not vacancy.has_room(state, x, y):
            x, y = vacancy.nearest(state, x, y)
        cells[record, 0], cells[record, 1] = x, y

        if capacity > 1:
            held[y, x] += 1
        if capacity == 1 or held[y, x] == capacity:
            vacancy.close(state, x, y)


def place(origins: Array, grid: Grid, capacity: int) -> Array:
    """See `Backend.place`."""
    if len(origins) > capacity * grid[0] * grid[1]:  # The search would run off the arrays.
        raise ValueError("The records do not fit the grid.")
    state = vacancy.empty_grid(grid)
    held = np.zeros(grid[::-1] if capacity > 1 else (0, 0), np.int32)
    cells = np.empty_like(origins)
    for start in range(0, len(origins), _BATCH):
        batch = slice(start, start + _BATCH)
        _place(origins[batch], state, capacity, held, cells[batch])
    return cells
