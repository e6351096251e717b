"""Convert between the option `overlap` and the capacity: how many records may share a cell.

A pile is the records with one origin. An overlap from 0 to 1 is a share of the largest pile.
"""

import math
from decimal import ROUND_DOWN, Context
from fractions import Fraction
from typing import NamedTuple

from gpu_gsp.backends.protocol import Array, Backend, Grid


def largest_pile(backend: Backend, origins: Array, grid: Grid) -> int:
    """Return the greatest number of records that share one origin."""
    return int(backend.tally(origins, grid).max())


def asked_capacity(pile: int, overlap: float) -> int:
    """Return the capacity that an overlap asks for: `overlap × pile`, rounded up, at least 1."""
    if overlap == 0:
        return 1
    as_written = Fraction(str(overlap))  # In floats, 0.07 * 100 would round up to 8.
    return max(1, math.ceil(as_written * pile))


def overlap_for(capacity: int, pile: int) -> float:
    """Return the overlap that asks for a capacity: `capacity / pile`, rounded down to 3 digits."""
    return float(Context(3, ROUND_DOWN).divide(capacity, pile))


def fitting_capacity(asked: int, records: int, grid: Grid) -> int:
    """Return `asked` if the records fit, or else the capacity at which half the grid holds them."""
    cells = grid[0] * grid[1]
    return asked if records <= asked * cells else -(-2 * records // cells)


class OverlapScale(NamedTuple):
    """The logarithmic scale of the overlap slider, from the capacity `least` up to `pile`.

    `least` is the capacity at an overlap of 0, and `pile` the size of the largest pile. Equal steps
    multiply the capacity. On a linear scale nearly all the change would lie in the first hundredth.
    """

    least: int
    pile: int

    def overlap(self, position: float) -> float:
        """Return the overlap, in few digits, for a slider position from 0 to 1."""
        if self.pile <= self.least or position >= 1:
            return round(position, 2)
        capacity = round(self.least * (self.pile / self.least) ** position)
        if capacity == self.least:
            return 0.0
        return overlap_for(capacity, self.pile)

    def position(self, overlap: float) -> float:
        """Return the slider position, from 0 to 1, for an overlap."""
        if self.pile <= self.least:
            return overlap
        return math.log(self.capacity(overlap) / self.least, self.pile / self.least)

    def capacity(self, overlap: float) -> int:
        """Return roughly how many records a cell may hold at an overlap."""
        return max(self.least, asked_capacity(self.pile, overlap))
