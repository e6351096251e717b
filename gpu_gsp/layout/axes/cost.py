"""Estimate on a surrogate what a choice of axes costs the reader of a plot.

    cost = mean shift + width × (0.015 × stretch + 0.03 × distortion + 0.05 × excess + 0.2 × waste)

No tick explains a shift, so it counts in full. Ticks do explain a warp, but it bends lines and
evens out crowds, so it has to save some shift. The excess is the warp beyond 0.8, which presses the
sparse end of an axis into a line. The waste is how far the middle 99% of the records fall short of
spanning half an axis, or of filling a third, because outliers squeeze them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Curve, Floats, Grid
from gpu_gsp.data.partitioned.array import apply
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.family import AxisFamily, Warp, band_counts
from gpu_gsp.layout.axes.scale import Interpolation, locate, places_on, straight
from gpu_gsp.layout.axes.stretch import nearest
from gpu_gsp.layout.axes.surrogate import Surrogate, mean_length
from gpu_gsp.layout.binning.bins import crossed
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity
from gpu_gsp.layout.points import EVEN_BINS, Points
from gpu_gsp.layout.sampling import thin_out
from gpu_gsp.layout.smoothing.banded import band_edges, find_room, level_band

STRETCH_WEIGHT, DISTORTION_WEIGHT, EXCESS_WEIGHT, WASTE_WEIGHT = 0.015, 0.03, 0.05, 0.2
_STRONG_WARP = 0.8
_OUTLIERS = 0.005  # The share of the records at each end that are outliers. The rest are the bulk.
_LEAST_SPAN, _LEAST_FILLED = 0.5, 0.35  # Shares of the axis that the bulk should span, and fill.
_WIDEST_GAP = 0.05  # A gap in the bulk counts as filled up to this share of the axis.
_FEWEST_FOR_OUTLIERS, _BULK_QUANTILES = 30, 200
_FULLEST_BAND = 0.85  # A fuller band loses its gaps, or hides how full it is.
# Bins on a side of the histogram from which samples are drawn, and how many are cut by rank.
_PROBE, _BY_RANK = 256, 192
# Equal-width bins will do if the records fill more than the first share of the cells, and no bin of
# an axis holds more than the second share of the records.
_FULL, _FULLEST_BIN = 0.25, 0.015
_SAMPLES = 8_000
_LINES, _LINE_STEPS = 96, 64  # Lines along a band of the surrogate, and the weight of a sample.


class _AxisSample:
    """The values of one axis at given quantiles, which are `shares` from 0 to 1.

    Attributes
    ----------
    values
        The values at those quantiles, sorted.
    ranks
        The share of the records below each value, in the order of `shares`.
    """

    def __init__(self, quantiles: Curve, shares: Floats) -> None:
        (knots, ranks), rising = quantiles, np.argsort(shares)  # Searches are quicker in order.
        chosen = nearest(ranks, shares.take(rising))
        self.values, self._unsort = knots.take(chosen), np.empty_like(rising)
        self._unsort[rising] = np.arange(len(rising))
        # Knots come in pairs, the two ends of a bucket. Equal ends are ties: take the middle rank.
        other = np.where(self.values == knots.take(chosen ^ 1), chosen ^ 1, chosen)
        self.ranks: Floats = ((ranks.take(chosen) + ranks.take(other)) / 2).take(self._unsort)
        self._located: dict[bytes, Interpolation] = {}  # Keyed by knots, which stretches share.

    def places(self, axis: Coordinate) -> tuple[Floats, Floats]:
        """Return the samples' positions on an axis without margins, at distortions 0 and 1."""
        if axis.low == axis.high:
            return np.full(len(self.ranks), 0.5), np.full(len(self.ranks), 0.5)
        knots, places = axis.curve or straight(axis)
        if (key := knots.tobytes()) not in self._located:
            before, along = locate(knots, self.values)
            self._located[key] = Interpolation(before.take(self._unsort), along.take(self._unsort))
        return self._located[key].between(places), self.ranks


class _Outcome(NamedTuple):
    """The mean shift of a trial, and which ends of the axes a crowd was pushed up to."""

    shift: float
    pressed: NDArray[np.bool_]


class Costs:
    """Estimates, in cells, the cost of any `Warp` of a family's points. There must be a point.

    Attributes
    ----------
    has_bands
        Whether an axis has bands and the placement keeps records in them.
    """

    def __init__(self, family: AxisFamily, grid: Grid, overlap: float, has_bands: bool) -> None:
        """Draw the samples. Pass `has_bands` if the placement keeps records in their bands."""
        self._family, self._grid, self._overlap = family, grid, overlap
        points = family.points
        self.has_bands = has_bands and bool(points.x.bands or points.y.bands)
        self._counts = band_counts(points)

        curves = family.quantiles
        # Where records fill much of the picture, equal-width bins are fine enough, and quicker.
        is_full, even_counts = len(points) > _FULL * math.prod(grid), family.surveyed.even_counts
        if even_counts and is_full and all(map(_are_even, (points.x, points.y), curves)):
            counts = even_counts()
        else:
            counts = _histogram(points, curves)
        bins = np.repeat(*thin_out(counts, _SAMPLES), axis=0)
        random = np.random.RandomState(0)  # NumPy never changes this generator's stream.
        bins, inside = bins.take(random.permutation(len(bins)), 0), random.random_sample(bins.shape)
        outliers = (math.ceil(_OUTLIERS * len(points)) + 0.5) / len(points)
        bulk = np.linspace(outliers, 1 - outliers, _BULK_QUANTILES)
        self._samples, self._bulks = [], []
        for n, curve in enumerate(curves):
            sizes, own = counts.sum(axis=n), bins[:, n]
            below = np.cumsum(sizes)[own] - inside[:, n] * sizes[own]
            self._samples.append(_AxisSample(curve, below / len(points)))
            self._bulks.append(_AxisSample(curve, bulk))
        self._piles: dict[Warp, int] = {}
        self._outcomes: dict[Warp, _Outcome] = {}
        self._places: dict[float, list[tuple[Floats, Floats]]] = {}  # By stretch, and by axis.

    def of_axes(self, warp: Warp) -> float:
        """Return the part of the cost that needs no trial placement: `of_settings` plus waste."""
        waste, records = 0.0, len(self._family.points)
        points = self._family.shaped(warp.stretch)
        edges = band_edges(points, warp.distortion)
        for axis, bands, bulk in zip((points.x, points.y), edges, self._bulks, strict=True):
            if axis.bands:
                waste += max(0, _LEAST_SPAN - np.diff(bands).sum())
            elif records >= _FEWEST_FOR_OUTLIERS and bulk.values[0] < bulk.values[-1]:
                curved, ranks = bulk.places(axis)
                gaps = np.diff(curved + warp.distortion * (ranks - curved))
                filled = np.minimum(gaps, max(_WIDEST_GAP, 4 / records)).sum()
                waste += max(0, _LEAST_SPAN - gaps.sum(), _LEAST_FILLED - filled)
        return self.of_settings(warp) + float(self._grid[0] * WASTE_WEIGHT * waste)

    def of_settings(self, warp: Warp) -> float:
        """Return the part of the cost that follows from the stretch and the distortion alone."""
        bending = STRETCH_WEIGHT * warp.stretch + DISTORTION_WEIGHT * warp.distortion
        if not self._family.is_all_bands:
            left_linear = (1 - warp.stretch) * (1 - warp.distortion)
            bending += EXCESS_WEIGHT * max(0, 1 - left_linear - _STRONG_WARP)
        return self._grid[0] * bending

    def of(self, warp: Warp) -> float:
        """Return the whole cost."""
        return self.of_axes(warp) + self.shift(warp) + self.of_bands(warp)

    def shift(self, warp: Warp) -> float:
        """Return the mean shift that a trial placement of the samples gives."""
        return self._try(warp).shift

    def of_bands(self, warp: Warp) -> float:
        """Return the cost of bands that are too full."""
        if not self.has_bands:
            return 0.0
        points, _, capacity = self._set_up(warp)
        edges = band_edges(points, warp.distortion, self._grid)
        areas = np.outer(*(np.diff(each) for each in edges)) * math.prod(self._grid) * capacity
        excess = min(1.0, max(0.0, (self._counts / np.maximum(areas, 1e-9)).max() - _FULLEST_BAND))
        lacks_room = find_room(self._counts, edges, self._grid, capacity) is None
        return float(self._grid[0] * (WASTE_WEIGHT * excess + lacks_room))

    def pressed_ends(self, warp: Warp) -> list[bool]:
        """Flag each end (left, right, bottom, top) that has a margin, yet cuts a crowd flat."""
        points = self._family.shaped(warp.stretch, warp.margins)
        has_margin = np.array(points.x.margins + points.y.margins) > 0
        return [*map(bool, self._try(warp).pressed & has_margin)]

    def _set_up(self, warp: Warp) -> tuple[Points, Surrogate, int]:
        """Return the points on the warped axes, their surrogate, and the capacity of a cell."""
        points, grid = self._family.shaped(warp.stretch, warp.margins), self._grid
        surrogate = self._surrogate(warp.stretch, points)
        if self._overlap and warp not in self._piles:
            self._piles[warp] = int(points.tally(warp.distortion, grid).max())
        asked = asked_capacity(self._piles.get(warp, 1), self._overlap)
        return points, surrogate, fitting_capacity(asked, len(points), grid)

    def _surrogate(self, stretch: float, points: Points) -> Surrogate:
        """Return the samples at a stretch, within the margins that `points` have."""
        if stretch not in self._places:
            bare = self._family.shaped(stretch)
            axes = zip(self._samples, (bare.x, bare.y), strict=True)
            self._places[stretch] = [each.places(axis) for each, axis in axes]
        surrogate = np.empty((len(Surrogate._fields), 2, len(self._samples[0].ranks)))
        for n, (start, end) in enumerate((points.x.margins, points.y.margins)):
            for field, places in zip(surrogate, self._places[stretch][n], strict=True):
                field[n] = start + (1 - start - end) * places
        return Surrogate(*(field.T for field in surrogate))

    def _try(self, warp: Warp) -> _Outcome:
        if warp not in self._outcomes:
            self._outcomes[warp] = self._place(warp)
        return self._outcomes[warp]

    def _place(self, warp: Warp) -> _Outcome:
        """Run a trial placement of the samples: within bands, if there are any and they fit."""
        points, surrogate, capacity = self._set_up(warp)
        strips = None
        if self.has_bands:
            edges = band_edges(points, warp.distortion, self._grid)
            strips = find_room(self._counts, edges, self._grid, capacity)
        if strips is None:
            cells_needed = len(points) / capacity
            trial = surrogate.place(warp.distortion, self._grid, cells_needed, in_turns=False)
            return _Outcome(mean_length(trial.shifts), trial.pressed)
        if self._family.is_all_bands:
            return _Outcome(0.0, np.zeros(4, bool))

        # With bands on one axis, only a move along a band is a shift.
        across, along = (0, 1) if points.x.bands else (1, 0)
        positions = surrogate.positions(warp.distortion)
        bands = np.maximum(edges[across][:, 0].searchsorted(positions[:, across], "right") - 1, 0)
        lines = np.minimum(positions[:, along] * _LINES, _LINES - 1).astype(int)
        wanted = np.zeros((len(edges[across]), _LINES), np.int64)
        np.add.at(wanted, (bands, lines), _LINE_STEPS)

        cells_a_line = self._grid[along] / _LINES
        rooms = strips[across].lengths * capacity * cells_a_line * wanted.sum() / len(points)
        rooms = np.maximum(rooms, wanted.sum(axis=1) / _LINES).astype(int) + 1
        given = np.array([level_band(*pair) for pair in zip(wanted, rooms.tolist(), strict=True)])
        pressed = np.zeros((2, 2), bool)
        pressed[along] = (given[:, [0, -1]] == rooms[:, np.newaxis]).any(axis=0)
        moved = abs(np.cumsum(wanted - given, axis=1)).sum() / wanted.sum()
        return _Outcome(float(moved * cells_a_line), pressed.ravel())


def _histogram(points: Points, quantiles: list[Curve]) -> NDArray[np.int32]:
    """Count the points in bins that are small both by rank and by value, as `(rows, columns)`."""
    backend, bins = points.backend, []
    for axis, (values, ranks) in zip((points.x, points.y), quantiles, strict=True):
        by_rank = values[ranks.searchsorted(np.arange(1, _BY_RANK) / _BY_RANK) % len(ranks)]
        steps = np.arange(1, _PROBE - _BY_RANK) / (_PROBE - _BY_RANK)
        by_value = values[values.searchsorted(values[0] * (1 - steps) + values[-1] * steps) - 1]
        cuts = np.concatenate((values[:1], np.unique(np.append(by_rank, by_value)), values[-1:]))
        bins.append(backend.bin_places(axis.values, backend.upload(cuts), 1))
    counts = backend.count(apply(crossed, *bins, _PROBE), _PROBE * _PROBE)
    return backend.download(counts).reshape(_PROBE, _PROBE)


def _are_even(axis: Coordinate, quantiles: Curve) -> bool:
    """Tell whether each of an axis's `EVEN_BINS` holds at most `_FULLEST_BIN` of the records."""
    if axis.low == axis.high:
        return False
    bins = places_on(straight(axis), quantiles.knots) * EVEN_BINS[0]
    passed = np.append(quantiles.places, 1)[bins.searchsorted(np.arange(EVEN_BINS[0] + 1))]
    return bool(np.diff(passed).max() <= _FULLEST_BIN)
