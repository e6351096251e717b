"""A model of a layout, on which any axes and any grid can be tried in about a millisecond.

It holds a histogram of the records, and a few thousand samples drawn from that.
"""

import math
from collections.abc import Callable, Hashable
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Curve, Floats, Grid
from gpu_gsp.checks import MAX_SIDE
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.family import NO_MARGINS, AxisFamily, Warp, band_counts
from gpu_gsp.layout.axes.scale import Interpolation, locate, places_on, straight
from gpu_gsp.layout.axes.stretch import LINEAR, Stretch, nearest
from gpu_gsp.layout.binning.bins import crossed
from gpu_gsp.layout.capacity import fitting_capacity
from gpu_gsp.layout.planning import peaks
from gpu_gsp.layout.planning.asked import Asked
from gpu_gsp.layout.planning.surrogate import Surrogate, mean_length
from gpu_gsp.layout.points import EVEN_BINS, Points
from gpu_gsp.layout.sampling import thin_out
from gpu_gsp.layout.smoothing.banded import band_edges, find_room, level_band

Value = TypeVar("Value")

_TRIAL_SIDE = 320  # The most cells on a side of a trial's grid, which must resolve thin crowds.
# Bins on a side of the histogram from which samples are drawn, and how many are cut by rank.
_PROBE, _BY_RANK = 256, 192
# Equal-width bins will do if the records fill more than the first share of the cells, and no bin of
# an axis holds more than the second share of the records.
_FULL, _FULLEST_BIN = 0.25, 0.015
_SAMPLES = 4_000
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

    def places(self, curve: Curve | None) -> tuple[Floats, Floats]:
        """Return the samples' positions at distortions 0 and 1. A constant axis has no curve."""
        if curve is None:
            return np.full(len(self.ranks), 0.5), np.full(len(self.ranks), 0.5)
        knots, places = curve
        if (key := knots.tobytes()) not in self._located:
            before, along = locate(knots, self.values)
            self._located[key] = Interpolation(before.take(self._unsort), along.take(self._unsort))
        return self._located[key].between(places), self.ranks


class Outcome(NamedTuple):
    """The mean shift of a trial in cells, and which ends of the axes a crowd was pushed up to."""

    shift: float
    pressed: NDArray[np.bool_]


class _Samples(NamedTuple):
    """A histogram of the records as `(rows, columns)`, and for x and y the samples from it."""

    counts: NDArray[np.int32]
    axes: list[_AxisSample]


class Model:
    """Estimates what a warp does to a family's points. There must be a point.

    Nothing is computed until it is needed, and each answer is kept.
    """

    def __init__(
        self,
        family: AxisFamily,
        asked: Asked,
        finest: Grid,
        histogram: Callable[[], NDArray[np.int32]] | None = None,
    ) -> None:
        """`finest` is the grid with the most cells that will be tried.

        `histogram` may return the records in any fine bins, which spares the search for false
        peaks a pass over them.
        """
        self._histogram = histogram or (lambda: self._samples.counts)
        self.family, self.points, self._crowding = family, family.points, asked.crowding
        self._has_bands = asked.keeps_bands and bool(self.points.x.bands or self.points.y.bands)
        self._is_full = len(self.points) * asked.crowding > _FULL * math.prod(finest)
        self._known: dict[Hashable, Any] = {}

    @staticmethod
    def zoomed(grid: Grid, crowding: float) -> Grid:
        """Return the grid on which all points are as crowded as those of facets on theirs."""
        zoom = min(1 / math.sqrt(crowding), MAX_SIDE / max(grid))
        return int(grid[0] * zoom), int(grid[1] * zoom)

    def trial(self, warp: Warp, grid: Grid) -> Outcome:
        """Place the samples on a grid, with a cell for each record if there are enough."""
        zoomed = self.zoomed(grid, self._crowding)
        shift, pressed = self._once(Model._place, self, warp, zoomed)
        return Outcome(shift * grid[0] / zoomed[0], pressed)

    def pressed_ends(self, warp: Warp, grid: Grid) -> list[bool]:
        """Flag each end (left, right, bottom, top) that has a margin, yet cuts a crowd flat."""
        has_margin = np.ravel(self._margins(warp)) > 0
        return [*map(bool, self.trial(warp, grid).pressed & has_margin)]

    def share_in_bands(self, axis: int, warp: Warp) -> float:
        """Return the share of an axis that its bands cover."""
        points = self.family.shaped(warp._replace(margins=NO_MARGINS))
        return float(np.diff(band_edges(points, warp.distortion)[axis]).sum())

    def band_load(self, warp: Warp, grid: Grid) -> tuple[float, bool]:
        """Return how full the fullest band is, and whether all bands have room."""
        if not self._has_bands:
            return 0.0, True
        return self._once(Model._band_load, self, warp, self.zoomed(grid, self._crowding))

    def has_false_peak(self, warp: Warp) -> bool:
        """Tell whether the axes would show a crowd that the data lacks. Bands are no crowds."""
        axes = zip((self.points.x, self.points.y), warp.stretches, strict=True)
        x, y = (LINEAR if axis.bands or axis.low == axis.high else own for axis, own in axes)
        if not (x.amount or y.amount):
            return False
        return self._once(Model._has_false_peak, self, x, y)

    @cached_property
    def rank_correlation(self) -> float:
        """Spearman's correlation of x and y, or 0 if either is constant."""
        return _correlation(*(axis.ranks for axis in self._samples.axes))

    def straightness(self, *stretches: Stretch) -> float:
        """Return the share of the variance that a straight line explains on such axes: R²."""
        x, y = (self._once(Model._places, self, *axis)[0] for axis in enumerate(stretches))
        return _correlation(x, y) ** 2

    def _once(self, compute: Callable[..., Value], subject: Any, *arguments: Hashable) -> Value:
        if (key := (compute, *arguments)) not in self._known:
            self._known[key] = compute(subject, *arguments)
        known: Value = self._known[key]
        return known

    @cached_property
    def _samples(self) -> _Samples:
        if self._is_full not in self.family.samples:
            self.family.samples[self._is_full] = _draw_samples(self.family, self._is_full)
        samples: _Samples = self.family.samples[self._is_full]
        return samples

    def _band_load(self, warp: Warp, grid: Grid) -> tuple[float, bool]:
        counts, capacity = band_counts(self.points), fitting_capacity(1, len(self.points), grid)
        edges = band_edges(self.family.shaped(warp), warp.distortion, grid)
        areas = np.outer(*(np.diff(ends) for ends in edges)) * math.prod(grid) * capacity
        has_room = find_room(counts, edges, grid, capacity) is not None
        return float((counts / np.maximum(areas, 1e-9)).max()), has_room

    def _has_false_peak(self, x: Stretch, y: Stretch) -> bool:
        (across, widths), (up, heights) = (
            self._once(Model._peak_bins, self, *axis) for axis in enumerate((x, y))
        )
        sums = self._once(peaks.summed_areas, self._histogram())
        return peaks.has_false_peak(peaks.rebinned(sums, across, up), (widths, heights))

    def _peak_bins(self, axis: int, stretch: Stretch) -> tuple[Floats, Floats]:
        """Return the records below each border of the bins of `peaks`, and each bin's range."""
        own, borders = (self.points.x, self.points.y)[axis], np.linspace(0, 1, peaks.SIDE + 1)
        below, linear = borders, borders
        if own.low < own.high:
            below = self.family.ranks_at(axis, stretch, borders)
            curve = self.family.curve(axis, stretch)
            if not own.bands:
                linear = np.interp(borders, curve.places, places_on(straight(own), curve.knots))
        return below * len(self.points), np.diff(linear)

    def _places(self, axis: int, stretch: Stretch) -> tuple[Floats, Floats]:
        own = (self.points.x, self.points.y)[axis]
        curve = self.family.curve(axis, stretch) if own.low < own.high else None
        return self._samples.axes[axis].places(curve)

    def _margins(self, warp: Warp) -> list[tuple[float, float]]:
        """Return the margins of x and of y. A constant axis has none, and nor has a limit."""
        (left, right, bottom, top), margins = warp.margins, []
        for axis, (start, end) in ((self.points.x, (left, right)), (self.points.y, (bottom, top))):
            has_start, has_end = (is_open and axis.low < axis.high for is_open in axis.is_open)
            margins.append((start * has_start, end * has_end))
        return margins

    def _surrogate(self, warp: Warp) -> Surrogate:
        """Return the samples on stretched axes, within their margins."""
        surrogate = np.empty((len(Surrogate._fields), 2, len(self._samples.axes[0].ranks)))
        for n, (start, end) in enumerate(self._margins(warp)):
            both = self._once(Model._places, self, n, warp.stretches[n])
            for field, places in zip(surrogate, both, strict=True):
                field[n] = start + (1 - start - end) * places
        return Surrogate(*(field.T for field in surrogate))

    def _place(self, warp: Warp, grid: Grid) -> Outcome:
        """Run a trial placement of the samples: within bands, if there are any and they fit."""
        points, strips = self.points, None
        surrogate, capacity = self._surrogate(warp), fitting_capacity(1, len(points), grid)
        if self._has_bands:
            edges = band_edges(self.family.shaped(warp), warp.distortion, grid)
            strips = find_room(band_counts(points), edges, grid, capacity)
        if strips is None:
            needed = len(points) / capacity
            trial = surrogate.place(warp.distortion, grid, needed, False, _TRIAL_SIDE)
            return Outcome(mean_length(trial.shifts), trial.pressed)
        if self.family.is_all_bands:
            return Outcome(0.0, np.zeros(4, bool))

        # With bands on one axis, only a move along a band is a shift.
        across, along = (0, 1) if points.x.bands else (1, 0)
        positions = surrogate.positions(warp.distortion)
        bands = np.maximum(edges[across][:, 0].searchsorted(positions[:, across], "right") - 1, 0)
        lines = np.minimum(positions[:, along] * _LINES, _LINES - 1).astype(int)
        wanted = np.zeros((len(edges[across]), _LINES), np.int64)
        np.add.at(wanted, (bands, lines), _LINE_STEPS)

        cells_a_line = grid[along] / _LINES
        rooms = strips[across].lengths * capacity * cells_a_line * wanted.sum() / len(points)
        rooms = np.maximum(rooms, wanted.sum(axis=1) / _LINES).astype(int) + 1
        given = np.array([level_band(*pair) for pair in zip(wanted, rooms.tolist(), strict=True)])
        pressed = np.zeros((2, 2), bool)
        pressed[along] = (given[:, [0, -1]] == rooms[:, np.newaxis]).any(axis=0)
        moved = abs(np.cumsum(wanted - given, axis=1)).sum() / wanted.sum()
        return Outcome(float(moved * cells_a_line), pressed.ravel())


def _correlation(x: Floats, y: Floats) -> float:
    """Return Pearson's correlation, or 0 if either is constant."""
    x, y = x - x.mean(), y - y.mean()
    return float((x * y).sum() / max(math.sqrt((x * x).sum() * (y * y).sum()), 1e-9))


def _draw_samples(family: AxisFamily, is_full: bool) -> _Samples:
    """Count the points, and draw samples. `is_full` says that they fill much of the picture."""
    points, curves, even_counts = family.points, family.quantiles, family.surveyed.even_counts
    if even_counts and is_full and all(map(_are_even, (points.x, points.y), curves)):
        counts = even_counts()  # Equal-width bins are then fine enough, and quicker.
    else:
        counts = _histogram(points, curves)
    bins = np.repeat(*thin_out(counts, _SAMPLES), axis=0)
    random = np.random.RandomState(0)  # NumPy never changes this generator's stream.
    bins, inside = bins.take(random.permutation(len(bins)), 0), random.random_sample(bins.shape)
    axes = []
    for n, curve in enumerate(curves):
        sizes, own = counts.sum(axis=n), bins[:, n]
        below = np.cumsum(sizes)[own] - inside[:, n] * sizes[own]
        axes.append(_AxisSample(curve, below / len(points)))
    return _Samples(counts, axes)


def _histogram(points: Points, quantiles: list[Curve]) -> NDArray[np.int32]:
    """Count the points in bins that are small both by rank and by value, as `(rows, columns)`."""
    backend, bins = points.backend, []
    for values, ranks in quantiles:
        by_rank = values[ranks.searchsorted(np.arange(1, _BY_RANK) / _BY_RANK) % len(ranks)]
        steps = np.arange(1, _PROBE - _BY_RANK) / (_PROBE - _BY_RANK)
        by_value = values[values.searchsorted(values[0] * (1 - steps) + values[-1] * steps) - 1]
        cuts = np.concatenate((values[:1], np.unique(np.append(by_rank, by_value)), values[-1:]))
        bins.append(backend.upload(cuts))
    keys_of, values = partial(_bin_numbers, backend, *bins), (points.x.values, points.y.values)
    (counts,) = backend.histograms(keys_of, values, [_PROBE * _PROBE])
    return backend.download(counts).astype(np.int32).reshape(_PROBE, _PROBE)


def _bin_numbers(backend: Backend, across: Array, up: Array, x: Array, y: Array) -> list[Array]:
    return [crossed(backend.bin_places(x, across, 1), backend.bin_places(y, up, 1), _PROBE)]


def _are_even(axis: Coordinate, quantiles: Curve) -> bool:
    """Tell whether each of an axis's `EVEN_BINS` holds at most `_FULLEST_BIN` of the records."""
    if axis.low == axis.high:
        return False
    bins = places_on(straight(axis), quantiles.knots) * EVEN_BINS[0]
    passed = np.append(quantiles.places, 1)[bins.searchsorted(np.arange(EVEN_BINS[0] + 1))]
    return bool(np.diff(passed).max() <= _FULLEST_BIN)
