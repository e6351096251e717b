"""Convert between the values of an axis as stored, as labelled, and their positions."""

import functools
import math
import sys
from fractions import Fraction

import numpy as np

from gpu_gsp.backends.protocol import Curve
from gpu_gsp.render.scene import Axis, Tick
from gpu_gsp.render.ticks.ladder import Ladder
from gpu_gsp.render.ticks.numbers import LogLadder, NumberLadder
from gpu_gsp.render.ticks.times import FIRST_TIME, LAST_TIME, DurationLadder, TimeLadder


class Values:
    """An axis in the units of its labels: nanoseconds for times, and no logarithms.

    Its `Scale` works on stored values, which may be logarithms, or counted in the column's unit
    from an offset. `outward` converts those to label units, and `inward` converts back.

    Attributes
    ----------
    low, high
        The ends of the axis, in label units.
    ladder
        The round values of the axis, and their labels.
    """

    def __init__(self, axis: Axis, terse: bool = False) -> None:
        """With `terse`, labels abbreviate thousands too, as in 25K."""
        self._axis, self._scale = axis, axis.scale
        has_floats = isinstance(axis.scale.coordinate.plain.low, float)
        self._inexact = axis.column.kind == "number" and has_floats
        self.low, self.high = self.outward(self._scale.low), self.outward(self._scale.high)
        self.ladder = self._choose_ladder(terse)

    def _choose_ladder(self, terse: bool) -> Ladder:
        column, ends = self._axis.column, (self.low, self.high)
        if column.kind == "time" and self.low >= FIRST_TIME and self.high <= LAST_TIME:
            return TimeLadder(*ends, column.unit, column.zone)
        if column.kind != "number":
            since = "since 1970" if column.kind == "time" else ""
            return DurationLadder(*ends, column.unit, since)
        if self._axis.log:
            return LogLadder(*ends, terse)
        return NumberLadder(*ends, self._scale.is_whole, terse)

    @functools.cached_property
    def bounds(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest value that the axis could hold and write."""
        column, largest = self._axis.column, Fraction(repr(sys.float_info.max))
        if self._inexact:
            return Fraction(1, 10**323) if self._axis.log else -largest, largest
        low, high = (column.offset + end * column.unit for end in (-(2**63), 2**63 - 1))
        if isinstance(self.ladder, TimeLadder):
            low, high = max(low, FIRST_TIME), min(high, LAST_TIME)
        return Fraction(low), Fraction(high)

    def outward(self, value: Fraction) -> Fraction:
        """Convert a stored value to label units. A float counts as the decimal it prints as."""
        if self._axis.log:
            power = math.floor(value)
            return Fraction(f"{10 ** float(value - power):.13g}") * Fraction(10) ** power
        column = self._axis.column
        plain = Fraction(repr(float(value))) if self._inexact else value * column.unit
        return plain + column.offset if column.offset else plain

    def inward(self, value: Fraction) -> Fraction:
        """Convert a value in label units to a stored value."""
        if self._axis.log:
            return Fraction(float(np.log10(float(value))))
        column = self._axis.column
        value = value - column.offset if column.offset else value
        return Fraction(float(value)) if self._inexact else value / column.unit

    @functools.cached_property
    def ends(self) -> tuple[float, float]:
        """The positions of `low` and `high`."""
        return self.position(self.low), self.position(self.high)

    @functools.cached_property
    def _floats(self) -> Curve | None:
        """The mapping as a curve of floats, if those are exact enough. They are far quicker."""
        is_plain = self._inexact and not (self._axis.log or self._axis.column.offset)
        return self._scale.in_floats() if is_plain else None

    def at(self, position: float) -> Fraction:
        """Return the value, in label units, at a position from 0 to 1."""
        if floats := self._floats:
            return Fraction(repr(float(np.interp(position, floats.places, floats.knots))))
        return self.outward(self._scale.value(position))

    def position(self, value: Fraction) -> float:
        """Return the position of a value in label units, clamped to the ends of the axis."""
        if floats := self._floats:
            return float(np.interp(float(value), *floats))
        return self._scale.position(min(max(self.inward(value), self._scale.low), self._scale.high))

    def tick(self, value: Fraction) -> Tick:
        """Return the tick of a value."""
        return Tick(self.position(value), self.ladder.label(value))
