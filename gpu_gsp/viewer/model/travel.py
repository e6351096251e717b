"""The scale of the overlap slider."""

import math
from decimal import ROUND_DOWN, Context
from fractions import Fraction
from typing import NamedTuple


class Travel(NamedTuple):
    """Equal steps multiply the capacity, from the least that holds all records to the largest pile.

    On a linear scale nearly all the change would lie in the first hundredth.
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
        return float(Context(3, ROUND_DOWN).divide(capacity, self.pile))

    def position(self, overlap: float) -> float:
        """Return where the slider stands for an overlap."""
        if self.pile <= self.least:
            return overlap
        return math.log(self.capacity(overlap) / self.least, self.pile / self.least)

    def capacity(self, overlap: float) -> int:
        """Return about how many records a cell may then hold."""
        return max(self.least, math.ceil(Fraction(str(overlap)) * self.pile))
