"""The mapping between the values of an axis and its positions, for ticks and limits."""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Curve, Floats
from gpu_gsp.data.column import are_whole
from gpu_gsp.data.device import gpu_of
from gpu_gsp.layout.axes.coordinate import Coordinate

_LARGEST_PLAIN = 1e100  # Beyond this size, and below its inverse, plain floats are not trusted.


def places_on(curve: Curve, values: NDArray[Any]) -> Floats:
    """Return each value's position on a curve, on the host, as `Backend.curved_cells` does."""
    return locate(curve.knots, values).between(curve.places)


class Interpolation(NamedTuple):
    """For each value: the index of the knot before it, and its share of the way to the next."""

    before: NDArray[np.intp]
    along: Floats

    def between(self, places: Floats) -> Floats:
        """Return the positions of the values, given the position of each knot."""
        return places.take(self.before) + self.along * (places[1:] - places[:-1]).take(self.before)


def locate(knots: NDArray[Any], values: NDArray[Any]) -> Interpolation:
    """Find the two sorted knots that each value lies between, for linear interpolation."""
    before = knots[1:-1].searchsorted(values, "right")
    start, stop = knots.take(before), knots.take(before + 1)
    if knots.dtype == np.int64:  # Unsigned, since a difference may need all 64 bits.
        along = (values - start).view(np.uint64) / (stop - start).view(np.uint64)
    else:
        scale = 0.5 if float(knots[-1]) - float(knots[0]) == math.inf else 1.0
        along = (values * scale - start * scale) / (stop * scale - start * scale)
    return Interpolation(before, along)


def place_of(curve: Curve, value: Fraction) -> float:
    """Return the position of one value on a curve, using exact fractions for the value."""
    near = math.ceil(value) if curve.knots.dtype == np.int64 else float(value)
    after = curve.knots.searchsorted(near, "right" if near < value else "left")
    start, stop, at_start, at_stop = _segment(curve, after)
    return at_start + (at_stop - at_start) * float((value - start) / (stop - start))


def _segment(curve: Curve, after: np.intp) -> tuple[Fraction, Fraction, float, float]:
    """Return the two values, then the two positions, of the segment that ends at knot `after`."""
    first = min(max(int(after), 1), len(curve.knots) - 1) - 1
    start, stop = curve.knots[first : first + 2].tolist()
    at_start, at_stop = curve.places[first : first + 2].tolist()
    return Fraction(start), Fraction(stop), at_start, at_stop


def straight(coordinate: Coordinate) -> Curve:
    """Return the curve of a linear axis."""
    return Curve(np.array([coordinate.low, coordinate.high]), np.array([0.0, 1.0]))


@dataclass(frozen=True, eq=False)
class Scale:
    """The mapping between true values and positions from 0 to 1 along an axis, in both directions.

    It agrees with the cells of the records, and is linear across gaps in the data. Values are
    exact fractions, since a float cannot tell neighbouring timestamps apart.
    """

    coordinate: Coordinate
    distortion: float
    cells: int

    @functools.cached_property
    def low(self) -> Fraction:
        """The first true value of the axis. A margin and spread ties may lie before it."""
        return Fraction(self.coordinate.plain.low)

    @functools.cached_property
    def high(self) -> Fraction:
        """The last value of the axis."""
        return Fraction(self.coordinate.plain.high)

    @functools.cached_property
    def is_whole(self) -> bool:
        """Whether all values are whole numbers, even if they are stored as floats."""
        plain = self.coordinate.plain
        values, column = plain.values, plain.column
        if len(values) and any(end % 1 for end in plain.extent):
            return False
        is_on_gpu = gpu_of(values) is not None
        if is_on_gpu and column and (column.is_whole or column.count == len(values)):
            return column.is_whole  # This avoids waiting for the GPU.
        return are_whole(values)

    def load(self) -> None:
        """Bring to the host all that a look-up needs, so that another thread can make one."""
        source = self.coordinate
        if self.distortion and len(source.values):
            source.leaves(self.cells)

    def position(self, value: Fraction) -> float:
        """Return the position, from 0 to 1, of a true value between `low` and `high`."""
        if self.low == self.high:
            return 0.5
        return place_of(self.curve, value - self.coordinate.zero)

    def value(self, position: float) -> Fraction:
        """Return the true value at a position, clamped to the range from `low` to `high`."""
        if self.low == self.high:
            return self.low
        after = self.curve.places.searchsorted(position)
        start, stop, at_start, at_stop = _segment(self.curve, after)
        along = (position - at_start) / (at_stop - at_start) if at_stop > at_start else 0.0
        value = start + (stop - start) * Fraction(min(max(along, 0.0), 1.0))
        return min(max(value + self.coordinate.zero, self.low), self.high)

    def positions(self, values: NDArray[Any]) -> Floats:
        """Return the positions of an array of values, in the terms of `Coordinate.values`."""
        return places_on(self.curve, values)

    def in_floats(self) -> Curve | None:
        """Return the mapping from `low` to `high` as a curve of floats, for quick interpolation.

        Return None if the coordinate has no curve, or if floats cannot resolve its values well.
        """
        (knots, places), ends = self.curve, [float(self.low), float(self.high)]
        size, span = max(map(abs, ends)), ends[1] - ends[0]
        is_resolved = size < _LARGEST_PLAIN and span > max(size * 1e-6, 1 / _LARGEST_PLAIN)
        if self.coordinate.curve is None or self.coordinate.zero or not is_resolved:
            return None
        is_inner = (ends[0] < knots) & (knots < ends[1])
        first, last = map(self.position, (self.low, self.high))
        return Curve(np.r_[ends[0], knots[is_inner], ends[1]], np.r_[first, places[is_inner], last])

    @property
    def landmarks(self) -> NDArray[Any]:
        """The sorted knots of the mapping. On a distorted axis they follow the records closely."""
        return np.asarray(self.curve.knots)

    @functools.cached_property
    def curve(self) -> Curve:
        """The whole mapping from values to positions, distortion included."""
        source = self.coordinate
        base = source.curve or straight(source)
        if self.distortion == 0 or len(source.values) == 0:
            return base
        if source.low == source.high:
            return self._ranks()
        knots, ranks, between = source.remembered(self.cells, base.knots, self._rank_table)
        start, end = source.margins
        equalised = start + (1 - start - end) * ranks
        places = (1 - self.distortion) * between.between(base.places) + self.distortion * equalised
        return Curve(knots, places)

    def _rank_table(self, bends: NDArray[Any]) -> tuple[NDArray[Any], Floats, Interpolation]:
        """Return the knots of `_ranks` and the `bends` in one, with their ranks.

        Also return where they lie between the bends.
        """
        knots, ranks = self._ranks()
        if len(bends) > 2:
            merged = np.union1d(knots, bends)
            knots, ranks = merged, places_on(Curve(knots, ranks), merged)
        return knots, ranks, locate(bends, knots)

    def _ranks(self) -> Curve:
        """Return rising values from `low` to `high`, each with the share of records below it."""
        source = self.coordinate
        counts, least, greatest, below = source.leaves(self.cells)
        inset = np.where(least == greatest, counts / 2, 0.5)
        shares = np.column_stack((below + inset, below + counts - inset)).ravel()
        values = np.column_stack((least, greatest)).ravel()

        values = np.concatenate(([source.low], values, [source.high]))
        is_new = np.append(values[0] < values[1], values[1:] > values[:-1])
        is_new[1] = True  # Of equal values, keep the first that is a record's.
        shares = np.concatenate(([0.0], shares / counts.sum(), [1.0]))
        return Curve(values[is_new], shares[is_new])
