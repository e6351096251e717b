"""The family of axes that a plot's points can have: one pair for each stretch and margin."""

import dataclasses
from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Curve, Floats
from gpu_gsp.layout.axes.bands import band_curve
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.logarithm import log_curve
from gpu_gsp.layout.axes.scale import places_on, straight
from gpu_gsp.layout.axes.stretch import LINEAR, Profile, Stretch, find_profile, quantile_curve
from gpu_gsp.layout.points import Points

_MOST_CURVES = 64  # The size of the cache of curves, which a dragged slider would keep filling.
_BALANCE_POWER, _BALANCE_ROUNDS = 32, 60
_FEW_QUANTILES, _BINS_IN_USE = 384, 128


Margins = tuple[float, ...]  # Shares of the axes: the low and the high end of x, and of y.
NO_MARGINS = (0.0,) * 4


class Warp(NamedTuple):
    """The settings that move records along their axes, which the ticks follow.

    `stretches` and `padding` are for x and y. The padding is the share that an aspect leaves free
    at both ends.
    """

    distortion: float = 0.0
    stretches: tuple[Stretch, Stretch] = LINEAR, LINEAR
    margins: Margins = NO_MARGINS
    padding: tuple[float, float] = 0.0, 0.0

    @property
    def stretch(self) -> float:
        """The stronger of the two stretches, as a number."""
        return max(stretch.level for stretch in self.stretches)

    def as_options(self) -> dict[str, Any]:
        """Return the options of a plot that give these axes."""
        amounts, rooms = zip(*self.stretches, strict=True)
        is_usual = self.stretches == tuple(map(Stretch.of, amounts))
        values = amounts, ("auto",) if is_usual else rooms, self.margins
        return {"distortion": self.distortion} | {
            name: both[0] if len(set(both)) == 1 else both
            for name, both in zip(("stretch", "tail_room", "margin"), values, strict=True)
        }


class AxisFamily:
    """Makes stretched axes for one set of points, and caches the work that all stretches share.

    The ties of the points may already be spread.

    Attributes
    ----------
    plans, samples
        Caches for `layout.planning`: the last plan, which all facets ask for, and its samples.
    """

    def __init__(self, points: Points) -> None:
        self.points = points
        self.plans: dict[Hashable, Any] = {}
        self.samples: dict[Hashable, Any] = {}
        self._curves: dict[tuple[int, Stretch], Curve] = {}
        self._shares_in_use: dict[tuple[int, Stretch], float] = {}
        self._profiles: dict[int, Profile] = {}

    @property
    def is_all_bands(self) -> bool:
        """Whether both axes have bands."""
        return bool(self.points.x.bands and self.points.y.bands)

    def shaped(self, warp: Warp) -> Points:
        """Return the points on stretched axes with margins. Distortion is applied on top, later."""
        return dataclasses.replace(self.points, x=self._shaped(0, warp), y=self._shaped(1, warp))

    def _shaped(self, axis: int, warp: Warp) -> Coordinate:
        coordinate, stretch = (self.points.x, self.points.y)[axis], warp.stretches[axis]
        margins, padding = warp.margins[2 * axis : 2 * axis + 2], warp.padding[axis]
        is_plain = not (stretch.amount or any(margins) or padding or coordinate.bands)
        if coordinate.low == coordinate.high or is_plain:
            return coordinate
        return coordinate.along(self.curve(axis, stretch), margins, padding)

    def curve(self, axis: int, stretch: Stretch) -> Curve:
        """Return the curve of x (0) or y (1) without margins. The axis must span some values."""
        if len(self._curves) > _MOST_CURVES:
            self._curves = {}
        if (curve := self._curves.get((axis, stretch))) is None:
            curve = self._curves[axis, stretch] = self._curve(axis, *stretch)
        return curve

    def ranks_at(self, axis: int, stretch: Stretch, places: Floats) -> Floats:
        """Return the share of the records below each of some rising places, from 0 to 1."""
        knots, ranks = self._few_quantiles[axis]
        found = np.interp(places, places_on(self.curve(axis, stretch), knots), ranks, 0.0, 1.0)
        found[places <= 0], found[places >= 1] = 0.0, 1.0
        return found

    def share_in_use(self, axis: int, stretch: Stretch) -> float:
        """Return the share of an axis that its records would fill if they lay evenly.

        It is the exponential of their entropy: 1 for uniform values, about 0.45 for a bell curve.
        """
        if (axis, stretch) not in self._shares_in_use:
            shares = np.diff(self.ranks_at(axis, stretch, np.linspace(0, 1, _BINS_IN_USE + 1)))
            entropy = -(shares * np.log(np.maximum(shares, 1e-300))).sum()
            self._shares_in_use[axis, stretch] = float(np.exp(entropy) / _BINS_IN_USE)
        return self._shares_in_use[axis, stretch]

    def _curve(self, axis: int, amount: Any, tail_room: float) -> Curve:
        coordinate = (self.points.x, self.points.y)[axis]
        if coordinate.bands:
            amount = Stretch(amount).level
            return band_curve(coordinate, self._band_shares[axis], amount, tail_room)
        if not amount or len(self.points) == 0:
            return straight(coordinate)
        if amount == "log":
            return log_curve(coordinate, self.quantiles[axis], tail_room)
        if axis not in self._profiles:
            is_rough = coordinate.is_counted
            quantiles = quantile_curve(coordinate, 1) if is_rough else self.quantiles[axis]
            self._profiles[axis] = find_profile(coordinate, quantiles)
        return self._profiles[axis].curve(amount, tail_room)

    @cached_property
    def surveyed(self) -> Points:
        """The points, with the density grids of both axes built."""
        return self.points.surveyed()

    @cached_property
    def quantiles(self) -> list[Curve]:
        """The `quantile_curve` of each axis."""
        return [*map(quantile_curve, (self.surveyed.x, self.surveyed.y))]

    @cached_property
    def _few_quantiles(self) -> list[Curve]:
        """Some of the `quantiles`: pairs at even steps of the rank, and of their number."""
        few, steps = [], np.linspace(0, 1, _FEW_QUANTILES)
        for knots, ranks in self.quantiles:
            kept = np.zeros(len(knots) + 1, bool)
            for chosen in ranks.searchsorted(steps), (steps * len(knots)).astype(int):
                kept[chosen] = kept[chosen - 1] = True
            few.append(Curve(knots[kept[:-1]], ranks[kept[:-1]]))
        return few

    @cached_property
    def _band_shares(self) -> tuple[Floats, Floats]:
        return _balance(band_counts(self.points))


def band_counts(points: Points) -> NDArray[np.int32]:
    """Count the records of each crossing of bands, as `(x bands, y bands)`.

    An axis without bands counts as one band.
    """
    x, y = points.x.bands, points.y.bands
    if x and y:
        assert points.crossings is not None
        return points.crossings
    if x:
        return x.counts[:, np.newaxis]
    return y.counts[np.newaxis] if y else np.array([[len(points)]], np.int32)


def _balance(counts: NDArray[np.int32]) -> tuple[Floats, Floats]:
    """Return the widths of the x bands and the heights of the y bands, as shares of their axes.

    They make the fullest crossing of two bands as little full as possible, by minimising a high
    power of the loads for each axis in turn. If x and y are independent, each band gets about its
    share of the records.
    """

    def best(loads: Floats) -> Floats:
        shares = ((loads / loads.max()) ** _BALANCE_POWER).sum(axis=1) ** (1 / (_BALANCE_POWER + 1))
        return np.asarray(np.maximum(shares / shares.sum(), 1e-12))

    heights = np.ones(counts.shape[1])
    with np.errstate(under="ignore"):
        for _ in range(_BALANCE_ROUNDS if min(counts.shape) > 1 else 1):
            widths = best(counts / heights)
            heights = best(counts.T / widths)
    return widths, heights
