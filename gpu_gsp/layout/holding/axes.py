"""Put the points of a later snapshot on the axes of an earlier one, for as long as those suit.

Old records keep their spread ties. A new value beyond an end of an axis takes up the margin there.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import FINE, Array, Curve
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale, places_on, straight
from gpu_gsp.layout.axes.stretch import Stretch
from gpu_gsp.layout.axes.ties import AxisColumn, spread_like
from gpu_gsp.layout.holding.rows import Kept, count_kept, rows_of
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.points import Points, count_crossings
from gpu_gsp.layout.smoothing.mixing import scrambled

GROWTH = 2  # What was chosen for some records holds for this many times as many, or as few.
HEADROOM, AHEAD = 0.08, 0.25  # The margin of an end that was passed, and of one that advances.

_BORDER = 0.004  # The share of an axis that stays free at an end.
_END = 0.02  # An axis is continued with the slope that this share of it has.
_KNOTS = 8  # In a margin.
_STRAYS, _MOST_SQUEEZE = 3, 3.0  # A margin may take so many values from so many times as far.
_SAMPLE, _QUANTILES = 2_000, (0.1, 0.5, 0.9)
_SHRUNK, _DRIFTED = 0.6, 0.15
_ADVANCING = 0.2  # The share of the new values that pass an end which advances, as time does.


class Spread(NamedTuple):
    """How values lie on an axis: the share that they span, and the places of some quantiles."""

    span: float
    quantiles: tuple[float, ...]

    @classmethod
    def of(cls, axis: Coordinate) -> "Spread":
        """Measure the values of a warped axis, from a sample."""
        if len(axis.values) == 0 or axis.low == axis.high:
            return cls(0.0, (0.5,) * len(_QUANTILES))
        some = axis.values[:: -(-len(axis.values) // _SAMPLE)].copy()
        sample = np.sort(axis.backend.download(some))
        ends = [end - axis.zero for end in axis.extent]
        inner = sample[np.multiply(_QUANTILES, len(sample)).astype(int)]
        values = np.array([ends[0], *inner, ends[1]], sample.dtype)
        first, *quantiles, last = places_on(axis.curve or straight(axis), values).tolist()
        return cls((last if axis.is_open[1] else 1) - first * axis.is_open[0], tuple(quantiles))

    def is_like(self, then: "Spread", stretch: Stretch) -> bool:
        """Tell whether an axis that was chosen `then` still suits.

        A stretch follows the quantiles, and would draw false peaks if those moved far.
        """
        drift = max(abs(now - old) for now, old in zip(self.quantiles, then.quantiles, strict=True))
        return self.span >= _SHRUNK * then.span and not (stretch.amount and drift > _DRIFTED)


def is_about(records: int, planned: int, factor: float = GROWTH) -> bool:
    """Tell whether what was `planned` for so many records still suits another number."""
    return planned / factor <= records <= planned * factor


class Held(NamedTuple):
    """Later values on an earlier axis: before that is warped, and after."""

    unwarped: Coordinate
    warped: Coordinate


def hold_axis(
    points: Points,
    before: Points,
    axis: int,
    kept: Kept,
    column: AxisColumn,
    stretch: Stretch,
    first: int,
) -> Held | None:
    """Put plain points on the warped x (0) or y (1) of those `before`, if they fit there.

    `first` is the number that users know row 0 by, from which new ties get their offsets.
    """
    rows = rows_of(points, count_kept(kept))
    hashed = scrambled(scrambled(rows + np.int32(first % 2**30)) ^ np.int32(axis + 1))
    offsets = ((hashed >> 8).astype(np.float32) + np.float32(0.5)) / np.float32(2**23)
    true = column.column.on(points.backend).values[rows] if column.is_log else None
    pair = (points.x, before.x) if axis == 0 else (points.y, before.y)
    return _hold(*pair, kept, offsets - np.float32(0.5), true, stretch.amount == "log")


def on_both(points: Points, x: Held, y: Held) -> tuple[Points, Points]:
    """Return some points on two axes: before those are warped, and after."""
    points = dataclasses.replace(points, x=x.unwarped, y=y.unwarped)
    if points.x.bands and points.y.bands:
        crossings = count_crossings(points, [points.x.bands.numbers, points.y.bands.numbers])
        points = dataclasses.replace(points, crossings=crossings)
    return points, dataclasses.replace(points, x=x.warped, y=y.warped)


def _hold(
    axis: Coordinate, old: Coordinate, kept: Kept, offsets: Array, true: Array, is_log: bool
) -> Held | None:
    """Do that, given the offsets of the new values, and on a log axis their `true` values."""
    backend, start, is_whole = axis.backend, count_kept(kept), isinstance(old.plain.low, int)
    if len(axis.values) == 0 or (is_whole and axis.values.dtype.kind == "f"):
        return None
    ends, values, bands = axis.extent, axis.values, old.bands
    if old.is_jittered:
        if (spread := spread_like(old, axis.values[start:], true, offsets)) is None:
            return None
        values = backend.xp.concatenate((old.values[kept], spread[0]))
        ends = backend.extent(spread[0]) if len(spread[0]) else (old.low, old.high)
        if bands:
            numbers = backend.xp.concatenate((bands.numbers[kept], spread[1]))
            counts = backend.download(backend.count(numbers, len(bands.middles)))
            bands = bands._replace(numbers=numbers, counts=counts)

    curve, (low, high) = old.curve, (old.low, old.high)
    plain_low, plain_high = min(old.plain.low, axis.extent[0]), max(old.plain.high, axis.extent[1])
    if ends[0] < low or ends[1] > high:
        for end in (0, 1):
            is_passed = ends[1] > high if end else ends[0] < low
            curve = _continued(curve, old, values, end, is_log) if curve and is_passed else curve
        if curve is None or not curve.knots[0] <= ends[0] <= ends[1] <= curve.knots[-1]:
            return None
        number: Any = round if is_whole else float
        first, last = curve.knots[[0, -1]].tolist()
        plain_low = min(plain_low, number(first) + old.zero) if first < low else plain_low
        plain_high = max(plain_high, number(last) + old.zero) if last > high else plain_high
        low, high = first, last
    limits = (plain_low, plain_high) if is_whole else (float(plain_low), float(plain_high))
    held = Coordinate(backend, axis.values, limits, axis.extent, axis.column)
    held.is_open, held.is_counted = axis.is_open, old.is_counted
    if old.is_jittered:
        held = held.with_values(values, low, high, old.zero)
        held.bands, held.rounding = bands, old.rounding
    return Held(held, held if curve is None else held.on_curve(curve, old.margins))


def _continued(
    curve: Curve, old: Coordinate, values: Array, end: int, is_log: bool
) -> Curve | None:
    """Continue a curve through the margin at its low end (0) or its high one (1).

    A few stray values may be squeezed in there. Return None if that is not enough.
    """
    way, backend = 1 if end else -1, old.backend
    is_own = way * (curve.places - (old.margins[0], 1 - old.margins[1])[end]) < 1e-9
    knots, places = (field[is_own][::way] for field in curve)
    last, farthest = knots[-1].item(), backend.extent(values)[end]
    inner = [0, *np.flatnonzero(abs(places - places[-1]) >= _END)][-1]
    room, near = (_BORDER, 1 - _BORDER)[end] - places[-1], knots[inner].item()
    if way * room <= 0 or near == last:
        return None
    shares, times = np.arange(1, _KNOTS + 1) / _KNOTS, room / (places[-1] - places[inner])
    with np.errstate(all="ignore"):
        if is_log and min(last, near) > 0:
            steps = last * np.float64(last / near) ** (times * shares) - last
        else:
            steps = (last - near) * times * shares
        if not abs(last + steps[-1]) < (2**62 if knots.dtype.kind == "i" else 1e300):
            return None
        if (squeeze := (farthest - last) / steps[-1]) > 1:
            strays = int(backend.xp.count_nonzero(values > last if end else values < last))
            if squeeze > _MOST_SQUEEZE or strays > _STRAYS:
                return None
            more = np.append(last + steps[:-1] * squeeze, farthest)
        elif not old.zero and last * (last + steps[-1]) < 0 <= last * farthest:
            more, shares = np.zeros(1), np.array([-last / steps[-1]])  # It does not pass zero idly.
        else:
            more = last + steps
    if knots.dtype.kind == "i":  # One knot, in whole numbers, which a float may not hold.
        step = max(abs(farthest - last), int(abs(more[-1] - last)))
        more, shares = np.array([last + way * step]), shares[-1:]
    is_new = way * np.diff(more, prepend=last) > 0
    both = np.append(knots, more[is_new]), np.append(places, places[-1] + room * shares[is_new])
    return Curve(*(np.ascontiguousarray(field[::way]) for field in both))


def with_spread_values(points: Points, placed: Placed) -> Points:
    """Give points whose ties were spread from counts the values at which their records lie."""
    backend, axes = points.backend, [points.x, points.y]
    for n, (axis, drawn) in enumerate(zip(axes, (placed.points.x, placed.points.y), strict=True)):
        if axis.intervals:
            knots, places = Scale(axis, placed.request.distortion, placed.grid[n]).curve
            middles = (np.arange(placed.grid[n]) + 0.5) / placed.grid[n]
            of_cells = np.interp(middles[:: -1 if drawn.is_mirrored else 1], places, knots)
            cells = backend.empty(len(points), np.int32)
            backend.put(cells, placed.order, placed.fine_positions()[n] // FINE)
            axes[n] = axis.with_spread(backend.upload(of_cells)[cells])
    return dataclasses.replace(points, x=axes[0], y=axes[1])


def room_at_ends(axis: Coordinate, old: Coordinate, start: int) -> tuple[float, float]:
    """Return the margin that each end of a plain axis should get, so that it holds for a while.

    Its values are new from `start` on, and `old` is its last picture's axis.
    """
    new, xp = axis.values[start:], axis.backend.xp
    if len(new) == 0 or len(old.values) < 2 or old.bands or axis.column is None:
        return 0.0, 0.0
    low, high = (
        int(xp.count_nonzero(is_beyond)) / len(new)
        for is_beyond in (new < old.plain.extent[0], new > old.plain.extent[1])
    )
    is_one_way = min(low, high) == 0 and max(low, high) >= max(_ADVANCING, 1 / math.sqrt(len(new)))
    room = AHEAD if is_one_way or axis.column.kind == "time" else HEADROOM
    return room * (low > 0), room * (high > 0)
