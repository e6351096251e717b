"""The stretches that one axis may get. Most axes have only one candidate, which is linear."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Curve, Floats
from gpu_gsp.layout.axes.family import AxisFamily
from gpu_gsp.layout.axes.scale import places_on
from gpu_gsp.layout.axes.stretch import LINEAR, Amount, Stretch, nearest
from gpu_gsp.layout.planning.asked import Asked

_AMOUNTS, _AMOUNTS_FOR_CATEGORIES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8), (0.3, 0.6, 0.8, 1.0)
_FEWEST_RECORDS = 30  # Among fewer, no record is an outlier.
# Shares of an axis in use. Below the first it shows little. A bell curve has about the second.
_SKEWED, _WELL_USED = 0.2, 0.45
_LEAST_RATIO, _LOPSIDED = 10, 2.0  # Of the ends of an axis; of the two halves of its middle 98%.
# A tail is that share of the records. It keeps a part of its linear length, up to a share of the
# axis that is a fifth even within margins.
_TAIL, _KEPT, _ENOUGH = 0.01, 0.42, 0.23
_ROOM_STEP = 0.05


class Candidates(NamedTuple):
    """The stretches of one axis that are worth a trial.

    Attributes
    ----------
    plain
        The linear or the given axis, and maybe a logarithm.
    ladder
        Takes the best so far. Returns it alone if it will do, and else ever greater stretches.
    """

    plain: list[Stretch]
    ladder: Callable[[Stretch], list[Stretch]] = lambda best: [best]

    @property
    def is_settled(self) -> bool:
        """Whether the linear or the given axis is the only candidate."""
        return len(self.plain) == 1 and self.ladder(self.plain[0]) == self.plain


def candidates(family: AxisFamily, asked: Asked, axis: int) -> Candidates:
    """Return the candidates for x (0) or y (1)."""
    points, warp = family.points, asked.warp
    own, plain = (points.x, points.y)[axis], [warp.start.stretches[axis]]
    if warp.is_fixed or warp.stretch[axis] != "auto" or asked.stays_linear[axis]:
        return Candidates(plain)
    if own.low == own.high or len(points) < _FEWEST_RECORDS:
        return Candidates(plain)
    room = None if (given := warp.tail_room[axis]) == "auto" else given
    if own.bands:
        widths = [Stretch.of(amount, room) for amount in _AMOUNTS_FOR_CATEGORIES]
        return Candidates(plain, lambda _: widths)

    tails = cache(lambda: _Tails(family, axis))

    def with_tails(amount: Amount) -> Stretch:
        return Stretch.of(amount, tails().room_at(amount) if room is None else room)

    is_skewed, is_natural = family.share_in_use(axis, plain[0]) < _SKEWED, False
    if asked.takes_logarithm[axis] and (
        (is_natural := is_multiplicative(family, axis)) or is_skewed
    ):
        plain.append(with_tails("log"))

    @cache
    def stretches() -> list[Stretch]:
        found = []
        for amount in _AMOUNTS:
            found.append(with_tails(amount))
            if family.share_in_use(axis, found[-1]) > _WELL_USED:  # More would square the cloud.
                break
        return found

    def ladder(best: Stretch) -> list[Stretch]:
        return stretches() if is_skewed and not (is_natural and best.amount == "log") else [best]

    return Candidates(plain, ladder)


def is_multiplicative(family: AxisFamily, axis: int) -> bool:
    """Tell whether an axis spans a power of ten, and only its logarithms lie evenly about theirs.

    Prices, weights and incomes are like that.
    """
    own = (family.points.x, family.points.y)[axis]
    low, middle, high = map(float, _at_ranks(family.quantiles[axis], _TAIL, 0.5, 1 - _TAIL))
    if not (0 < _LEAST_RATIO * own.low < own.high and low < middle < high):
        return False
    in_logarithms = (math.log(high) - math.log(middle)) / max(math.log(middle / low), 1e-9)
    return high - middle > _LOPSIDED * (middle - low) and 1 / _LOPSIDED < in_logarithms < _LOPSIDED


class _Tails:
    """The outliers at both ends of an axis."""

    def __init__(self, family: AxisFamily, axis: int) -> None:
        tail = max(_TAIL, 1.5 / len(family.points))
        self._family, self._axis = family, axis
        self._starts = _at_ranks(family.quantiles[axis], tail, 1 - tail)
        self._linear = self._lengths(LINEAR)

    def _lengths(self, stretch: Stretch) -> list[float]:
        low, high = places_on(self._family.curve(self._axis, stretch), self._starts).tolist()
        return [low, 1 - high]

    def room_at(self, amount: Amount) -> float:
        """Return the least `tail_room` at which both keep enough of an axis with that stretch."""
        usual = Stretch.of(amount)  # Its curve is the likeliest to be needed anyway.
        room = usual.tail_room
        for linear, bent in zip(self._linear, self._lengths(usual), strict=True):
            if (lacking := min(_KEPT * linear, _ENOUGH) - bent) > 0:
                needed = usual.tail_room + (1 - usual.tail_room) * lacking / (linear - bent)
                room = max(room, round(math.ceil(needed / _ROOM_STEP) * _ROOM_STEP, 2))
        return room


def _at_ranks(quantiles: Curve, *ranks: float) -> Floats:
    return np.asarray(quantiles.knots[nearest(quantiles.places, np.array(ranks))])
