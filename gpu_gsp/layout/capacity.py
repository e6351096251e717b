"""How many records may share a cell."""

import math
from decimal import ROUND_DOWN, Context
from fractions import Fraction
from typing import NamedTuple

from gpu_gsp.backends.protocol import Array, Backend, Grid


def largest_pile(backend: Backend, origins: Array, grid: Grid) -> int:
    """Return the most records that have one origin."""
    return int(backend.tally(origins, grid).max())


def asked_capacity(pile: int, overlap: float) -> int:
    """Return `overlap` times the largest pile, rounded up, and at least 1."""
    if overlap == 0:
        return 1
    as_written = Fraction(str(overlap))  # In floats, 0.07 * 100 would round up to 8.
    return max(1, math.ceil(as_written * pile))


def overlap_for(capacity: int, pile: int) -> float:
    """Do the reverse of `asked_capacity`, in three digits."""
    return float(Context(3, ROUND_DOWN).divide(capacity, pile))


def fitting_capacity(asked: int, records: int, grid: Grid) -> int:
    """Return `asked` if the records fit, or else the capacity at which half the grid holds them."""
    cells = grid[0] * grid[1]
    return asked if records <= asked * cells else -(-2 * records // cells)


class OverlapScale(NamedTuple):
    """A scale of overlaps, from the least capacity that holds all records to the largest pile.

    Equal steps multiply the capacity. On a linear scale nearly all the change would lie in the
    first hundredth.
    """

    least: int
    pile: int

    def overlap(self, position: float) -> float:
        """Return a short number for a position from 0 to 1."""
        if self.pile <= self.least or position >= 1:
            return round(position, 2)
        capacity = round(self.least * (self.pile / self.least) ** position)
        if capacity == self.least:
            return 0.0
        return overlap_for(capacity, self.pile)

    def position(self, overlap: float) -> float:
        """Return where the slider stands for an overlap."""
        if self.pile <= self.least:
            return overlap
        return math.log(self.capacity(overlap) / self.least, self.pile / self.least)

    def capacity(self, overlap: float) -> int:
        """Return about how many records a cell may then hold."""
        return max(self.least, asked_capacity(self.pile, overlap))
