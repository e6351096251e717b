"""What a choice of axes costs a reader, estimated on a scale model.

    cost = mean shift + width × (0.015 × stretch + 0.03 × distortion + 0.05 × excess + 0.2 × waste)

No tick explains a shift, so it counts in full. Ticks do explain a warp, but it bends lines and
evens out crowds, so it has to save some shift. The excess is the warp beyond 0.8, which presses the
sparse end of an axis into a line. The waste is what the middle 99% of the records lack of spanning
half an axis, or of filling a third, because far values squeeze them.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats, Grid
from gpu_gsp.data.device import to_host
from gpu_gsp.layout.axes.family import AxisFamily, Warp, band_counts
from gpu_gsp.layout.axes.stretch import quantile_curve
from gpu_gsp.layout.banded import band_edges, find_room, level_band
from gpu_gsp.layout.capacity import asked_capacity, fitting_capacity
from gpu_gsp.layout.coordinate import Coordinate, survey
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.scale import places_on, straight
from gpu_gsp.layout.scale_model import ScaleModel, mean_length
from gpu_gsp.layout.thinning import thin_out

STRETCH_WEIGHT, DISTORTION_WEIGHT, EXCESS_WEIGHT, WASTE_WEIGHT = 0.015, 0.03, 0.05, 0.2
_STRONG_WARP = 0.8
_OUTLIERS, _LEAST_SPAN = 0.005, 0.5  # At each end; and what the other records should span.
_WIDEST_GAP, _LEAST_FILLED = 0.05, 0.35  # What they should fill, where wider gaps are empty.
_FEWEST_FOR_OUTLIERS, _BULK_QUANTILES = 30, 200
_FULLEST_BAND = 0.85  # A fuller one loses its gaps, or hides how full it is.
_PROBE = 512, 512
_STAND_INS = 8_000
_LINES, _LINE_STEPS = 96, 64  # Along a band of the model; the parts of a stand-in in those.


class _Sample(NamedTuple):
    """Along one axis: the values and the ranks of some records."""

    values: NDArray[Any]
    ranks: Floats

    def places(self, axis: Coordinate) -> tuple[Floats, Floats]:
        """Return their positions without distortion, and with all of it."""
        if axis.low == axis.high:
            return np.full(len(self.ranks), 0.5), np.full(len(self.ranks), 0.5)
        start, end = axis.margins
        curved = places_on(axis.curve or straight(axis), self.values)
        return curved, start + (1 - start - end) * self.ranks


class _Outcome(NamedTuple):
    """The mean shift of a trial, and as in `Trial` the ends that a crowd has been pushed up to."""

    shift: float
    pressed: NDArray[np.bool_]


class Costs:
    """Estimates the cost of any `Warp` of at least one point, in cells."""

    def __init__(self, family: AxisFamily, grid: Grid, overlap: float, has_bands: bool) -> None:
        """`has_bands` says whether the placement keeps records in their bands."""
        self._family, self._grid, self._overlap = family, grid, overlap
        points = family.points
        self._counts = (
            band_counts(points) if has_bands and (points.x.bands or points.y.bands) else None
        )

        survey((points.x, points.y))
        counts = to_host(points.tally(0.5, _PROBE))
        bins = np.repeat(*thin_out(counts, _STAND_INS), axis=0)
        inside = np.random.RandomState(0).random_sample(bins.shape)  # Whose stream never changes.
        outliers = (math.ceil(_OUTLIERS * len(points)) + 0.5) / len(points)
        self._samples, self._bulks = [], []
        for n, axis in enumerate((points.x, points.y)):
            sizes, own = counts.sum(axis=n), bins[:, n]
            below = np.cumsum(sizes)[own] - inside[:, n] * sizes[own]
            self._samples.append(_sample(axis, below / len(points)))
            self._bulks.append(_sample(axis, np.linspace(outliers, 1 - outliers, _BULK_QUANTILES)))

    def of_axes(self, warp: Warp) -> float:
        """Return the part of the cost that needs no placement."""
        waste, records = 0.0, len(self._family.points)
        points = self._family.shaped(warp.stretch)
        for axis, bulk in zip((points.x, points.y), self._bulks, strict=True):
            if axis.bands:
                filled = np.diff(band_edges(axis, warp.distortion, 1)).sum()
                waste += max(0, _LEAST_SPAN - filled)
            elif records >= _FEWEST_FOR_OUTLIERS and bulk.values[0] < bulk.values[-1]:
                curved, ranks = bulk.places(axis)
                gaps = np.diff(curved + warp.distortion * (ranks - curved))
                filled = np.minimum(gaps, max(_WIDEST_GAP, 4 / records)).sum()
                waste += max(0, _LEAST_SPAN - gaps.sum(), _LEAST_FILLED - filled)
        bending = STRETCH_WEIGHT * warp.stretch + DISTORTION_WEIGHT * warp.distortion
        if not self._family.is_all_bands:
            left_linear = (1 - warp.stretch) * (1 - warp.distortion)
            bending += EXCESS_WEIGHT * max(0, 1 - left_linear - _STRONG_WARP)
        return float(self._grid[0] * (bending + WASTE_WEIGHT * waste))

    def of(self, warp: Warp, least: float = math.inf) -> float:
        """Return the whole cost; or, if part of it already reaches `least`, that part."""
        cost = self.of_axes(warp)
        if cost < least:
            cost += self.shift(warp) + self.of_bands(warp)
        return cost

    def shift(self, warp: Warp) -> float:
        """Return the mean shift."""
        return self._try(warp).shift

    def of_bands(self, warp: Warp) -> float:
        """Return the cost of bands that are too full."""
        if self._counts is None:
            return 0.0
        points, _, capacity = self._model(warp)
        edges = self._edges(points, warp.distortion)
        areas = np.outer(*(np.diff(each) for each in edges)) * math.prod(self._grid) * capacity
        excess = min(1.0, max(0.0, (self._counts / np.maximum(areas, 1e-9)).max() - _FULLEST_BAND))
        lacks_room = find_room(self._counts, edges, self._grid, capacity) is None
        return float(self._grid[0] * (WASTE_WEIGHT * excess + lacks_room))

    def pressed_ends(self, warp: Warp) -> list[bool]:
        """Tell for each end, as in `Margins`, whether it has a margin and yet cuts a crowd flat."""
        points = self._family.shaped(warp.stretch, warp.margins)
        has_margin = np.array(points.x.margins + points.y.margins) > 0
        return [*map(bool, self._try(warp).pressed & has_margin)]

    def _model(self, warp: Warp) -> tuple[Points, ScaleModel, int]:
        """Return the points on those axes, their scale model, and the capacity of a cell."""
        points, grid = self._family.shaped(warp.stretch, warp.margins), self._grid
        x, y = (
            each.places(axis)
            for each, axis in zip(self._samples, (points.x, points.y), strict=True)
        )
        model = ScaleModel(*(np.column_stack(pair) for pair in zip(x, y, strict=True)))
        pile = int(points.tally(warp.distortion, grid).max()) if self._overlap else 1
        return (
            points,
            model,
            fitting_capacity(asked_capacity(pile, self._overlap), len(points), grid),
        )

    def _edges(self, points: Points, distortion: float) -> list[Floats]:
        axes = zip((points.x, points.y), self._grid, strict=True)
        return [band_edges(axis, distortion, length) for axis, length in axes]

    def _try(self, warp: Warp) -> _Outcome:
        """Place the stand-ins: in their bands, if they have any and those have room."""
        points, model, capacity = self._model(warp)
        edges, strips = self._edges(points, warp.distortion), None
        if self._counts is not None:
            strips = find_room(self._counts, edges, self._grid, capacity)
        if strips is None:
            trial = model.place(warp.distortion, self._grid, len(points) / capacity)
            return _Outcome(mean_length(trial.shifts), trial.pressed)
        if self._family.is_all_bands:
            return _Outcome(0.0, np.zeros(4, bool))

        across, along = (0, 1) if points.x.bands else (1, 0)
        positions = model.positions(warp.distortion)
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


def _sample(axis: Coordinate, shares: Floats) -> _Sample:
    """Take the records below which lie those shares of all."""
    knots, ranks = quantile_curve(axis)
    values = knots[np.interp(shares, ranks, np.arange(len(ranks))).round().astype(int)]
    first, last = (knots.searchsorted(values, side) for side in ("left", "right"))
    return _Sample(values, (ranks[first] + ranks[last - 1]) / 2)  # Ties have their middle rank.
