"""The family of axes that a plot's points can have: one pair for each stretch and margin."""

import dataclasses
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Curve, Floats
from gpu_gsp.layout.axes.bands import band_curve
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import straight
from gpu_gsp.layout.axes.stretch import Profile, find_profile, quantile_curve
from gpu_gsp.layout.points import Points

_MOST_CURVES = 64  # The size of the cache of curves, which a dragged slider would keep filling.
_BALANCE_POWER, _BALANCE_ROUNDS = 32, 60


Margins = tuple[float, ...]  # Shares of the axes: the low and the high end of x, and of y.
NO_MARGINS = (0.0,) * 4


class Warp(NamedTuple):
    """The settings that move records along their axes, which the ticks follow.

    `padding` is the share of x and of y that an aspect leaves free at both ends.
    """

    distortion: float = 0.0
    stretch: float = 0.0
    margins: Margins = NO_MARGINS
    padding: tuple[float, float] = 0.0, 0.0

    def as_options(self) -> dict[str, float | Margins]:
        """Return the options of a plot that give these axes."""
        margin = self.margins[0] if len(set(self.margins)) == 1 else self.margins
        return {"distortion": self.distortion, "stretch": self.stretch, "margin": margin}


class AxisFamily:
    """Makes stretched axes for one set of points, and caches the work that all stretches share.

    The ties of the points may already be spread.

    Attributes
    ----------
    chosen
        The warp that was last chosen for it, by what was asked. Facets all ask the same.
    """

    def __init__(self, points: Points) -> None:
        self.points = points
        self.chosen: dict[Hashable, Warp] = {}
        self._curves: dict[tuple[int, float], Curve] = {}

    @property
    def is_all_bands(self) -> bool:
        """Whether both axes have bands."""
        return bool(self.points.x.bands and self.points.y.bands)

    def shaped(
        self, stretch: float, margins: Margins = NO_MARGINS, padding: Margins = (0.0, 0.0)
    ) -> Points:
        """Return the points on stretched axes with margins. Distortion is applied on top, later."""
        x, y = (self._shaped(n, stretch, margins[2 * n : 2 * n + 2], padding[n]) for n in (0, 1))
        return dataclasses.replace(self.points, x=x, y=y)

    def _shaped(self, axis: int, stretch: float, margins: Margins, padding: float) -> Coordinate:
        coordinate = (self.points.x, self.points.y)[axis]
        is_plain = not (stretch or any(margins) or padding or coordinate.bands)
        if coordinate.low == coordinate.high or is_plain:
            return coordinate
        if len(self._curves) > _MOST_CURVES:
            self._curves = {}
        if (curve := self._curves.get((axis, stretch))) is None:
            curve = self._curves[axis, stretch] = self._curve(axis, coordinate, stretch)
        return coordinate.along(curve, margins, padding)

    def _curve(self, axis: int, coordinate: Coordinate, stretch: float) -> Curve:
        if coordinate.bands:
            return band_curve(coordinate, self._band_shares[axis], stretch)
        profile = self._profiles[axis] if stretch else None
        return profile.curve(stretch) if profile else straight(coordinate)

    @cached_property
    def surveyed(self) -> Points:
        """The points, with the density grids of both axes built."""
        return self.points.surveyed()

    @cached_property
    def quantiles(self) -> list[Curve]:
        """The `quantile_curve` of each axis."""
        return [*map(quantile_curve, (self.surveyed.x, self.surveyed.y))]

    @cached_property
    def _profiles(self) -> list[Profile | None]:
        if len(self.points) == 0:
            return [None, None]
        return [
            find_profile(axis, quantiles) if axis.low < axis.high and not axis.bands else None
            for axis, quantiles in zip((self.points.x, self.points.y), self.quantiles, strict=True)
        ]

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
