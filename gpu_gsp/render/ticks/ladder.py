"""What makes a value round: a ladder of steps, from the coarsest to the finest."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple, Protocol


class Rung(NamedTuple):
    """One step of a ladder and its multiples, such as all hundreds or all first days of a month.

    Attributes
    ----------
    step
        Roughly how far apart the multiples are; 0 if that varies widely.
    between
        Returns the multiples from one value to another, both included.
    """

    step: Fraction
    between: Callable[[Fraction, Fraction], list[Fraction]]


class Ladder(Protocol):
    """The round values of one axis, and how to write them."""

    note: str  # What the labels leave out, such as the year, for the axis title.

    def rungs(self) -> Iterator[Rung]:
        """Yield ever finer rungs, down to the resolution of the values."""

    def label(self, value: Fraction) -> str:
        """Return the label of a value."""


def multiples(step: Fraction) -> Rung:
    """Return the rung of the whole multiples of a step."""

    def between(low: Fraction, high: Fraction) -> list[Fraction]:
        return [step * k for k in range(-(-low // step), high // step + 1)]

    return Rung(step, between)


def decade(value: Fraction) -> int:
    """Return floor(log10(value)), to within rounding, for a positive value of any size."""
    return math.floor(math.log10(value.numerator) - math.log10(value.denominator))


def decimal_steps(span: Fraction, finest: Fraction) -> Iterator[Fraction]:
    """Yield 5, 2 and 1 times the powers of ten, from above `span` to `finest`."""
    for power in range(decade(span) + 1, decade(finest) - 2, -1):
        for digit in (5, 2, 1):
            if (step := digit * Fraction(10) ** power) >= finest:
                yield step
