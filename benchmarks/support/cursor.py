"""The published way to place records, compiled: each origin remembers how far it has searched.

The paper remembers a radius and draws its circle again. This remembers a place in one table of
offsets sorted by distance, which does less work and gives exactly our cells.
"""

import functools
import time
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

_BATCH = 2_000  # Records between two looks at the clock.


@functools.cache
def offsets_by_distance(grid: tuple[int, int]) -> NDArray[np.int16]:
    """List every offset within the grid: the nearest, then the lowest, then the leftmost first."""
    dy, dx = np.mgrid[1 - grid[1] : grid[1], 1 - grid[0] : grid[0]].reshape(2, -1)
    return np.column_stack((dx, dy)).astype(np.int16)[np.argsort(dx**2 + dy**2, kind="stable")]


@numba.njit
def _place(origins: Any, offsets: Any, cursors: Any, taken: Any, cells: Any) -> None:
    rows, columns = taken.shape
    for record in range(len(origins)):
        home_x, home_y = origins[record, 0], origins[record, 1]
        for step in range(cursors[home_y, home_x], len(offsets)):
            x, y = home_x + offsets[step, 0], home_y + offsets[step, 1]
            if 0 <= x < columns and 0 <= y < rows and not taken[y, x]:
                break
        taken[y, x], cursors[home_y, home_x] = True, step + 1
        cells[record, 0], cells[record, 1] = x, y


def place(origins: Any, grid: tuple[int, int], patience: float) -> tuple[Any, float]:
    """Place records for at most `patience` seconds. Return the cells so far, and the time."""
    state = offsets_by_distance(grid), np.zeros(grid[::-1], np.int32), np.zeros(grid[::-1], bool)
    cells = np.empty_like(origins)
    _place(origins[:0], *state, cells)  # Compile it.

    start, done = time.perf_counter(), 0
    while done < len(origins) and time.perf_counter() - start < patience:
        _place(origins[done : done + _BATCH], *state, cells[done : done + _BATCH])
        done += _BATCH
    return cells[:done], time.perf_counter() - start
