"""Stretch: give each piece of an axis the length `share^p × gap^(1 - p)`.

`share` is the piece's part of the records, and `gap` its range of values. At a stretch `p` of 0 the
axis is linear, and at 1 it follows the ranks. The denser of two ranges stays the denser.
"""

import functools
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import ROUGH, Curve, Floats
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import straight

Amount = float | Literal["log"]

USUAL_TAIL_ROOM = 0.08
_LEVEL_OF_LOG = 0.5  # The stretch that a logarithm is most like.
# A tail is the outer `_TAIL` of the records. In it, each fall of their share by a factor of e gets
# `_TAIL_STEP` of the axis.
_TAIL, _TAIL_STEP = 0.02, 0.003
_NARROWEST_WINDOW, _WIDEST_WINDOW = 1 / 48, 1 / 3  # As shares of the records.
_WINDOW_OF_FEW = 6  # A window of this many times √records keeps noise from bending the axis.
_TAIL_WINDOW = 3  # Records in the last window of a tail.
_WINDOWS_APART = 4  # Windows overlap: their centres lie 1 / this of a window apart.
_FALL_OFF = 1.1  # Widths from its centre at which a window's density has fallen to a quarter.
_VOID = 8  # A void is a gap between values that is over this many times a neighbouring gap.
_KNOT_SPACING = 0.15  # In units of asinh(distance / width of a window).
_MOST_KNOTS_IN_GAP = 48


class Stretch(NamedTuple):
    """How one axis is stretched: by an `amount` from 0 to 1, or to the logarithm of its values.

    `tail_room` is the share of the axis that stays linear, so that outliers keep clear of a crowd.
    """

    amount: Amount = 0.0
    tail_room: float = USUAL_TAIL_ROOM

    @classmethod
    def of(cls, amount: Amount, tail_room: float | None = None) -> "Stretch":
        """Return a stretch with the usual tail room if none is given. A logarithm has none."""
        usual = 0.0 if amount == "log" else USUAL_TAIL_ROOM
        return cls(amount, usual if tail_room is None else tail_room)

    @property
    def level(self) -> float:
        """The amount as a number, for a slider."""
        return _LEVEL_OF_LOG if self.amount == "log" else self.amount

    def partly(self, share: float) -> "Stretch":
        """Return the stretch that lies a share of the way from a linear axis to this one."""
        if self.amount == "log":
            return self._replace(tail_room=1 - share * (1 - self.tail_room))
        return self._replace(amount=share * self.amount)


LINEAR = Stretch()


class Profile:
    """The smoothed density of an axis, from which the curve of any stretch follows.

    Sorted `knots` cut the axis into pieces. Each piece has a range of values in `gaps`, and a
    smoothed share of the records in `shares`.
    """

    def __init__(self, knots: NDArray[Any], gaps: Floats, shares: Floats, records: int) -> None:
        self._knots, self._gaps = knots, gaps
        self._log_gaps, self._log_shares = np.log(np.maximum(gaps, 1e-320)), np.log(shares)
        with np.errstate(over="ignore"):
            self._tails = {way: _tail(gaps[::way], shares[::way], records) for way in (1, -1)}

    def curve(self, stretch: float, tail_room: float) -> Curve:
        """Return the mapping from values to positions at a stretch from 0 to 1."""
        lengths = np.exp(stretch * self._log_shares + (1 - stretch) * self._log_gaps)
        lengths /= lengths.sum()
        for way, (wanted, widths) in self._tails.items():
            tail, inner = lengths[::way][: len(wanted)], lengths[::way][len(wanted)]
            with np.errstate(invalid="ignore"):  # An infinite width, beside a length of 0.
                np.maximum(tail, np.fmin(wanted, widths * inner), out=tail)
        lengths *= (1 - tail_room) / lengths.sum()
        return Curve(self._knots, places_after(lengths + tail_room * self._gaps / self._gaps.sum()))


def _tail(gaps: Floats, shares: Floats, records: int) -> tuple[Floats, Floats]:
    """For the pieces of the tail at the start of an axis, return two arrays.

    The first has the share of the axis that each piece should get: without room to thin out in, a
    short tail would look cut off. The second has its gap over that of the first piece after the
    tail. That caps its length, so the axis gets no steeper than where the tail starts, and a crowd
    that really ends abruptly still looks so.
    """
    before = shares.cumsum()
    tail = int(before.searchsorted(_TAIL * before[-1]))
    wanted = _TAIL_STEP * shares[:tail] / (before[:tail] + before[-1] / records)
    return wanted, gaps[:tail] / max(gaps[tail], 1e-320)


def places_after(lengths: Floats) -> Floats:
    """Lay pieces of these lengths end to end, and return their borders scaled to 0..1."""
    ends = np.append(0, np.cumsum(lengths))
    return np.asarray(ends / ends[-1])


def quantile_curve(coordinate: Coordinate, cells: int = ROUGH) -> Curve:
    """Return an axis's empirical distribution: values, and the share of the records below each.

    Each bucket of the density grid gives its least and its greatest value, so a tie appears twice.
    """
    counts, least, greatest, below = coordinate.leaves(cells)
    values, ranks = np.empty(2 * len(counts), least.dtype), np.empty(2 * len(counts))
    values[::2], values[1::2] = least, greatest
    ranks[::2], ranks[1::2] = below + 0.5, below + counts - 0.5
    ranks /= len(coordinate.values)
    return Curve(values, ranks)


def find_profile(coordinate: Coordinate, quantiles: Curve) -> Profile:
    """Estimate the density of an axis so smoothly that stretching it draws no seam.

    The ranks are covered by overlapping windows. Each has a density, which falls off smoothly
    beyond it, and each piece of the axis takes the greatest. A mean would sink at the edge of a
    crowd, and so press its outer records into a line.
    """
    knots, ranks = quantiles
    scaler = _Rescaler(coordinate, knots[ranks.searchsorted(0.5).clip(0, len(knots) - 1)].item())
    values, (low, high) = scaler.to_floats(knots), scaler.to_floats(straight(coordinate).knots)

    middles, shares = _windows(len(coordinate.values))
    starts, centres, stops = (
        values[nearest(ranks, middles + side * shares)] for side in (-0.5, 0, 0.5)
    )
    starts, centres, stops, shares = (it[stops > starts] for it in (starts, centres, stops, shares))
    if len(centres) == 0:  # Nearly all values are the same.
        return Profile(straight(coordinate).knots, np.ones(1), np.ones(1), len(coordinate.values))

    widths = stops - starts
    with np.errstate(over="ignore"):
        # The records of a window that spans a void are not in the void, and give it no room.
        voids = _widest_voids(_distinct(values), starts, stops) / widths
        shares = np.where(voids > 0.5, shares * (1 - voids) + 1 / len(coordinate.values), shares)
        # Beside a void, knots follow the narrow windows nearby and not the one that spans it.
        scales = (widths + abs(np.subtract.outer(centres, centres))).min(axis=1)
        knots = scaler.to_knots(_knots_around(centres, scales, low, high))
        values = scaler.to_floats(knots)
        gaps = np.diff(values)
        spacings = _least_spacings(values[:-1] + gaps / 2, centres, widths, shares)
        return Profile(knots, gaps, np.clip(gaps / spacings, 1e-300, 1), len(coordinate.values))


def _least_spacings(values: Floats, centres: Floats, widths: Floats, shares: Floats) -> Floats:
    """Return, at each value, the inverse of the greatest density that any window has there."""
    terms = np.subtract.outer(centres, values)  # In place from here on, since it is large.
    terms /= _FALL_OFF * widths[:, np.newaxis]
    terms *= terms
    terms += 1
    terms *= terms
    terms *= (widths / shares)[:, np.newaxis]
    return np.asarray(terms.min(axis=0))


class _Rescaler:
    """Converts values to floats near 0 whose differences neither overflow nor round away."""

    def __init__(self, coordinate: Coordinate, middle: float) -> None:
        self._low, self._high = coordinate.low, coordinate.high
        self._is_whole = coordinate.values.dtype == np.int64
        self._middle = middle if self._is_whole else 0
        self._scale = 2.0**-8 if max(-self._low, self._high) > 1e300 else 1.0

    def to_floats(self, values: NDArray[Any]) -> Floats:
        """Convert values of the axis to such floats."""
        if not self._is_whole:
            return np.asarray(values * self._scale)
        upper, lower = divmod(values, 2**32)
        its_upper, its_lower = divmod(self._middle, 2**32)
        return np.asarray((upper - its_upper) * 2.0**32 + (lower - its_lower))

    def to_knots(self, values: Floats) -> NDArray[Any]:
        """Convert floats back to sorted, distinct values, with the ends of the axis around them."""
        inner: NDArray[Any]
        if self._is_whole:
            found = (self._middle + round(value) for value in values.tolist())
            inner = np.array([it for it in found if self._low < it < self._high], np.int64)
        else:
            inner = values / self._scale
            inner = inner[(self._low < inner) & (inner < self._high)]
        return _distinct(np.concatenate(([self._low], np.sort(inner), [self._high])))


def _distinct(values: NDArray[Any]) -> NDArray[Any]:
    """Drop the repeats from sorted values."""
    return values.compress(np.append(True, values[1:] > values[:-1]))


@functools.lru_cache(4)
def _windows(records: int) -> tuple[Floats, Floats]:
    """Return the middle and the width of each window, as shares of the records.

    The windows get narrower towards both ends.
    """
    widest = float(np.clip(_WINDOW_OF_FEW / records**0.5, _NARROWEST_WINDOW, _WIDEST_WINDOW))
    narrowest = min(widest, _TAIL_WINDOW / records)
    middles, widths = [narrowest / 2], [narrowest]
    while middles[-1] < 0.5:
        middles.append(min(0.5, middles[-1] + widths[-1] / _WINDOWS_APART))
        widths.append(min(max(middles[-1], narrowest), widest))
    return np.append(middles, 1 - np.array(middles[-2::-1])), np.append(widths, widths[-2::-1])


def nearest(ranks: Floats, shares: Floats) -> NDArray[np.intp]:
    """Return the index of the sorted rank nearest to each share, so no quantile is in a gap."""
    after = ranks.searchsorted(shares).clip(1, len(ranks) - 1)
    return np.asarray(after - (shares - ranks[after - 1] <= ranks[after] - shares))


def _widest_voids(values: Floats, starts: Floats, stops: Floats) -> Floats:
    """Return the width of the widest void in each window from `starts` to `stops`, or 0."""
    voids = np.zeros(len(values))
    gaps = np.subtract(values[1:], values[:-1], out=voids[:-1])
    bars, is_void = _VOID * gaps, np.zeros(len(gaps), bool)
    is_void[1:] = gaps[1:] > bars[:-1]
    is_void[:-1] |= gaps[:-1] > bars[1:]
    gaps *= is_void
    ranges = values.searchsorted(np.column_stack((starts, stops)).ravel())
    return np.asarray(np.maximum.reduceat(voids, ranges)[::2])


def _knots_around(centres: Floats, widths: Floats, low: float, high: float) -> Floats:
    """Return knots at the windows' centres, and ever more widely spaced ones between them."""
    borders = np.concatenate(([low], centres[:-1] + np.diff(centres) / 2, [high]))
    reaches = np.append(borders[:-1] - centres, borders[1:] - centres)
    centres, widths = np.tile(centres, 2), np.tile(widths, 2)
    extents = np.arcsinh(np.clip(reaches / widths, -1e300, 1e300))
    counts = np.ceil(abs(extents) / _KNOT_SPACING).clip(1, _MOST_KNOTS_IN_GAP).astype(int)
    owners = np.repeat(np.arange(len(counts)), counts)
    turns = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    inner = centres[owners] + widths[owners] * np.sinh(extents[owners] * turns / counts[owners])
    return np.append(inner, borders)
