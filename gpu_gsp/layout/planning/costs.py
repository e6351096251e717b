"""What a plan costs the reader of a plot, as a sum of terms. The unit is the width of the picture.

A shift counts in full, since no tick explains it. Each of the other terms is the mean shift that
is worth accepting in order to avoid something.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.layout.axes.family import Warp
from gpu_gsp.layout.axes.stretch import LINEAR
from gpu_gsp.layout.planning.candidates import is_multiplicative
from gpu_gsp.layout.planning.model import Model

_SMALLER_POINTS, _LARGER_PICTURE = 0.003, 0.005  # For each factor of e in the cells across.
_NATURAL_LOGARITHM, _LOGARITHM, _ANY_STRETCH, _STRETCH = 0.0015, 0.008, 0.009, 0.015
_UNEVEN_BANDS, _DISTORTION = 0.004, 0.03
_UNLIKE_AXES, _BENT_LINE = 0.02, 0.3
_STRAIGHT = 0.95  # A line is straight if its R² is this share of that of the ranks.
_WASTE, _LEAST_IN_BANDS = 0.03, 0.5
_LEAST_IN_USE = {False: 0.08, True: 0.22}  # Of a linear axis, and of one that is warped anyway.
_FULL_BANDS, _FULLEST_BAND = 0.2, 0.85  # A fuller band loses its gaps, or hides how full it is.
_REFUSED = 1.0


class Room(NamedTuple):
    """A plot area and its point size. `growth` and `shrinking` compare them with the usual ones."""

    size: tuple[int, int]
    point_size: int
    growth: float = 1.0
    shrinking: float = 1.0

    @property
    def grid(self) -> Grid:
        """The columns and rows of cells."""
        return self.size[0] // self.point_size, self.size[1] // self.point_size

    @property
    def width(self) -> float:
        """The cells across a 3:2 grid of the same area, by which a shift is judged."""
        return math.sqrt(1.5 * math.prod(self.grid))


Term = Callable[[Model, Room, Warp], float]


def of_room(model: Model, room: Room, warp: Warp) -> float:
    """Small points are harder to see, and a large picture is harder to show."""
    return _SMALLER_POINTS * math.log(room.shrinking) + _LARGER_PICTURE * math.log(room.growth)


def of_bending(model: Model, room: Room, warp: Warp) -> float:
    """A warped axis is harder to read, and bends straight lines. A logarithm does so least."""
    points = model.points
    cost = _DISTORTION * warp.distortion + _ANY_STRETCH * bool(warp.distortion)
    for n, (axis, (amount, _)) in enumerate(zip((points.x, points.y), warp.stretches, strict=True)):
        if amount == "log":
            cost += _NATURAL_LOGARITHM if is_multiplicative(model.family, n) else _LOGARITHM
        elif amount:
            cost += _UNEVEN_BANDS * amount if axis.bands else _ANY_STRETCH + _STRETCH * amount
    return cost


def of_unlike_axes(model: Model, room: Room, warp: Warp) -> float:
    """Where x and y rise together, two kinds of axis bend the line that they lie along.

    That is worst if the line is straight in the data's own units, since it then looks like growth.
    If they straighten a curve instead, they may cost nothing.
    """
    x, y = ("log" if amount == "log" else bool(amount) for amount, _ in warp.stretches)
    if x == y or model.points.x.bands or model.points.y.bands:
        return 0.0
    in_ranks, kept = model.rank_correlation**2, model.straightness(*warp.stretches)
    lost = model.straightness(LINEAR, LINEAR) - kept
    if kept < _STRAIGHT * in_ranks:  # Any warp that tames outliers raises R², even of a bent line.
        lost = max(lost, 0.0)
    return max(0.0, _UNLIKE_AXES * in_ranks + _BENT_LINE * lost)


def of_waste(model: Model, room: Room, warp: Warp) -> float:
    """Outliers or voids can leave most records a sliver of an axis, in which nothing shows."""
    cost, points = 0.0, model.points
    for n, axis in enumerate((points.x, points.y)):
        if axis.bands:
            cost += _FULL_BANDS * max(0, _LEAST_IN_BANDS - model.share_in_bands(n, warp))
        elif axis.low < axis.high and not warp.distortion:
            in_use = model.family.share_in_use(n, warp.stretches[n])
            least = _LEAST_IN_USE[bool(warp.stretches[n].amount)]
            cost += _WASTE * max(0, math.log(least / in_use))
    return cost


def of_full_bands(model: Model, room: Room, warp: Warp) -> float:
    """A band that is nearly full looks no different from one that overflows."""
    load, has_room = model.band_load(warp, room.grid)
    return _FULL_BANDS * min(1.0, max(0.0, load - _FULLEST_BAND)) + _REFUSED * (not has_room)


def of_shift(model: Model, room: Room, warp: Warp) -> float:
    """The mean shift of a trial placement."""
    return model.trial(warp, room.grid).shift / room.width


def of_false_peaks(model: Model, room: Room, warp: Warp) -> float:
    """A crowd that only the axes have made is never worth it."""
    return _REFUSED * model.has_false_peak(warp)


# From the quickest to compute to the slowest. None is negative.
TERMS: tuple[Term, ...] = (
    of_room,
    of_bending,
    of_unlike_axes,
    of_waste,
    of_full_bands,
    of_shift,
    of_false_peaks,
)
# Where records share cells anyway, a warp saves no shift, and the axes are for the shape alone.
SHAPE_TERMS: tuple[Term, ...] = (of_bending, of_waste, of_unlike_axes, of_false_peaks)
