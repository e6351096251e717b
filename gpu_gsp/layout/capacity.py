"""How many records may share a cell."""

import math
from fractions import Fraction

from gpu_gsp.backends.protocol import Array, Backend, Grid


def largest_pile(backend: Backend, origins: Array, grid: Grid) -> int:
    """Return the most records that have one origin."""
    return int(backend.tally(origins, grid).max())


def asked_capacity(backend: Backend, origins: Array, grid: Grid, overlap: float) -> int:
    """Return `overlap` times the largest pile, rounded up, and at least 1."""
    if overlap == 0:
        return 1
    as_written = Fraction(str(overlap))  # In floats, 0.07 * 100 would round up to 8.
    return max(1, math.ceil(as_written * largest_pile(backend, origins, grid)))


def fitting_capacity(asked: int, records: int, grid: Grid) -> int:
    """Return `asked` if the records fit, or else the capacity at which half the grid holds them."""
    cells = grid[0] * grid[1]
    return asked if records <= asked * cells else -(-2 * records // cells)
