"""Choose the edges of bins. They are round values, so their labels state them exactly."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.coordinate import Coordinate, survey
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.binning.bins import MOST_BINS
from gpu_gsp.layout.binning.spec import BinSpec, read_edges
from gpu_gsp.layout.points import Dimension
from gpu_gsp.render.scene import Axis
from gpu_gsp.render.ticks import Values

# How far an edge may move to become rounder, in bins: if equal widths were asked for, if equal
# depths were, and otherwise.
_WIDTH_SLACK, _DEPTH_SLACK, _FREE_SLACK = 0.005, 0.05, 0.3

_PROBES = 16  # The equal parts of the range at whose ends the distribution is measured.
_EVEN = 0.06  # Values count as uniform if no rank is further than this from its linear place.
_BULK = 0.9  # Values count as skewed if this share of them lies in a quarter of the range.
_CROWDED = 0.75  # A tail is crowded if this share of it lies in its inner quarter.
_INTO_TAIL = 0.5, 0.7, 0.85  # The least, ideal and greatest share of a tail before its next edge.
_THIN = 0.005  # A tail with less than this share of the records is left whole.
_FEWEST_RANKS, _RANKS_A_BIN = 512, 48  # The density grid's resolution: at least, and for each bin.


def _ranks_for(bin_spec: BinSpec) -> int:
    bins = bin_spec.bins if isinstance(bin_spec.bins, int) else bin_spec.usual
    return max(_FEWEST_RANKS, _RANKS_A_BIN * bins)


def survey_for(
    dimensions: Sequence[Dimension], coordinates: Sequence[Coordinate], bin_specs: Sequence[BinSpec]
) -> None:
    """Make the density grids that `Edges` will ask for, all in the same passes."""
    needed = [
        (coordinate.coarse(), _ranks_for(bin_spec))
        for dimension, coordinate, bin_spec in zip(dimensions, coordinates, bin_specs, strict=False)
        if dimension.column.kind != "category" and len(coordinate.values)
        if bin_spec.spacing != "equal-width" and not isinstance(bin_spec.bins, tuple)
    ]
    survey([axis for axis, _ in needed], [ranks for _, ranks in needed])


class Edges:
    """Chooses the bin edges of one axis of numbers, times or durations.

    Attributes
    ----------
    values
        Converts between stored values and label units, in which the edges are.
    step
        The distance between neighbouring values if they are whole numbers or times, or else 0.
    """

    def __init__(self, dimension: Dimension, coordinate: Coordinate, bin_spec: BinSpec) -> None:
        self._dimension, self._coordinate, self._bin_spec = dimension, coordinate, bin_spec
        distortion = float(bin_spec.spacing != "equal-width")
        self._scale = scale = Scale(coordinate.coarse(), distortion, _ranks_for(bin_spec))
        self.values = Values(Axis("", dimension.column, scale, dimension.log), terse=True)
        self._rungs = self.values.ladder.rungs()
        is_exact = coordinate.values.dtype == np.int64 or max(-scale.low, scale.high) < 2**53
        is_whole = is_exact and scale.is_whole
        self.step = dimension.column.unit if is_whole and not dimension.log else 0

    def choose(self) -> list[Fraction]:
        """Return at least two edges, which enclose all values."""
        edges = self._choose()
        if self._coordinate.values.dtype == np.int64:
            return edges
        offset = self._dimension.column.offset
        distinct = {float(edge - offset): edge for edge in edges}  # Floats tell only these apart.
        return [*distinct.values()] if len(distinct) > 1 else [edges[0], edges[-1]]

    def _choose(self) -> list[Fraction]:
        bin_spec, low, high = self._bin_spec, self.values.low, self.values.high
        if isinstance(bin_spec.bins, tuple):
            edges = self._closed(self._read(bin_spec.bins), _FREE_SLACK)
            is_refined = bin_spec.refine and len(self._coordinate.values)
            return self._refined(edges) if is_refined else edges
        if low == high or len(self._coordinate.values) == 0:
            return [low, high]
        count = bin_spec.usual if bin_spec.bins == "auto" else bin_spec.bins
        single = max(count, bin_spec.most_single) if bin_spec.bins == "auto" else count
        has_room = high + self.step <= self.values.bounds[1]
        if self.step and has_room and high - low < single * self.step:
            singles = range(math.ceil(low), math.floor(high) + 2 * self.step, self.step)
            return [*map(Fraction, singles)]
        return self._closed(*self._split(low, high, count, is_exact=bin_spec.bins != "auto"))

    def encode(self, edges: list[Fraction]) -> NDArray[Any]:
        """Convert edges to the units and the dtype of the stored values, for `bin_places`."""
        if self._dimension.log:
            return np.array([self._dimension.column.log10_of(float(edge)) for edge in edges])
        inward = [self.values.inward(edge) for edge in edges]
        if self._coordinate.values.dtype != np.int64:
            return np.array(inward, np.float64)
        ends = np.iinfo(np.int64)
        return np.array([min(max(math.ceil(edge), ends.min), ends.max) for edge in inward])

    def _read(self, given: tuple[Any, ...]) -> list[Fraction]:
        """Convert the edges that the user gave to label units."""
        column, option = self._dimension.column, self._bin_spec.option
        inward = read_edges(column, option, given)
        edges = [Fraction(repr(edge)) * column.unit + column.offset for edge in inward]
        if self._dimension.log and edges and edges[0] <= 0:
            raise BadValueError(f"On a log scale, the edges in {option} must be above zero.")
        return edges

    def _split(
        self, low: Fraction, high: Fraction, count: int, is_exact: bool
    ) -> tuple[list[Fraction], float]:
        """Return edges for about `count` bins, and the slack with which they were rounded.

        `is_exact` says that the user asked for this count. The outer edges may still be missing.
        """
        values, bin_spec = self.values, self._bin_spec
        start, stop = values.inward(low), values.inward(high)

        def linear(share: float) -> Fraction:
            return values.outward(start + (stop - start) * Fraction(share))

        first, last = values.position(low), values.position(high)

        def by_rank(share: float) -> Fraction:
            return values.at(first + (last - first) * share)

        is_by_rank = bin_spec.spacing == "equal-depth"
        if bin_spec.spacing == "auto" and first < last:
            probes = np.linspace(0, 1, _PROBES + 1).tolist()
            ranks = ((values.position(linear(at)) - first) / (last - first) for at in probes)
            if bin_spec.follows_density:
                pairs = zip(ranks, probes, strict=True)
                is_by_rank = is_exact or any(abs(rank - at) > _EVEN for rank, at in pairs)
            else:
                below = np.array([*ranks])
                is_by_rank = (below[_PROBES // 4 :] - below[: -_PROBES // 4]).max() > _BULK
        if not (is_by_rank or is_exact or self._dimension.log):
            edges = self._multiples(low, high, count)
            if count == 1 or any(low < edge < high for edge in edges):  # Else they split nothing.
                return edges, _FREE_SLACK

        slack = _FREE_SLACK
        if bin_spec.spacing == "equal-depth" or (is_exact and not is_by_rank):
            slack = _DEPTH_SLACK if is_by_rank else _WIDTH_SLACK
        at = by_rank if is_by_rank else linear
        windows = ([at((n + way * slack) / count) for way in (-1, 0, 1)] for n in range(1, count))
        edges = sorted({edge for each in windows if low < (edge := self._roundest(*each)) <= high})
        if edges and edges[-1] == high and not (self.step and high < values.bounds[1]):
            edges.pop()
        if is_by_rank:  # Drop the edges of empty bins, as between two heavily tied values.
            cuts, landmarks = self.encode([low, *edges, high]), self._scale.landmarks
            stop_at = landmarks.searchsorted(cuts[-1], "right")
            is_held = np.diff(np.append(landmarks.searchsorted(cuts[:-1]), stop_at)) > 0
            edges = [*itertools.compress(edges, is_held[1:])][int(not is_held[0]) :]
        if is_by_rank and edges and not is_exact and slack == _FREE_SLACK:
            edges = [*self._tail(edges[0], low)[::-1], *edges, *self._tail(edges[-1], high)]
        return edges, slack

    def _tail(self, edge: Fraction, end: Fraction) -> list[Fraction]:
        """Split the outer bin, from `edge` to `end`, while its records crowd its inner edge."""
        values = self.values
        found: list[Fraction] = []
        last, far = values.position(end), values.inward(end)
        while (
            len(found) < self._bin_spec.most_in_tail
            and abs(last - (first := values.position(edge))) > _THIN
        ):
            near = values.inward(edge)
            quarter = values.position(values.outward(near + (far - near) / 4))
            low, aim, high = sorted(values.at(first + (last - first) * at) for at in _INTO_TAIL)
            after = self._roundest(low, aim, high)
            if (quarter - first) / (last - first) < _CROWDED or (after - edge) * (end - after) <= 0:
                break
            found.append(edge := after)
        return found

    def _multiples(self, low: Fraction, high: Fraction, count: int) -> list[Fraction]:
        """Return the multiples of the round step that comes nearest to `count` bins."""
        rungs = self.values.ladder.rungs()
        best = next(rungs, None)
        for rung in rungs:
            if best and (high - low) ** 2 > count**2 * best.step * rung.step:
                break
            best = rung
        if best is None:
            return []
        beyond = 2 * best.step
        edges = best.between(self._bounded(low - beyond), self._bounded(high + beyond))
        below, above = sum(edge <= low for edge in edges), sum(edge < high for edge in edges)
        return edges[max(below - 1, 0) : above + 1]

    def _roundest(self, low: Fraction, aim: Fraction, high: Fraction) -> Fraction:
        """Return the roundest value from `low` to `high`; of equally round ones, nearest `aim`."""
        self._rungs, rungs = itertools.tee(self._rungs)  # So that each rung is made only once.
        for rung in rungs:
            near, reach = min(max(aim, low), high), 2 * rung.step or high - low
            if found := rung.between(max(low, near - reach), min(high, near + reach)):
                return min(found, key=lambda value: abs(value - aim))
        return Fraction(math.ceil(aim / self.step) * self.step) if self.step else aim

    def _closed(self, edges: list[Fraction], slack: float) -> list[Fraction]:
        """Make the edges end at the axis's limits, or else at round values beyond the records."""
        values, limits = self.values, self._dimension.limits
        low, high = values.low, values.high
        if limits[0] is not None:
            edges = [low, *(edge for edge in edges if edge > low)]
        elif not edges or edges[0] > low:
            edges = [self._beyond(low, edges[0] if edges else high, slack), *edges]
        if limits[1] is not None:
            return [edges[0], *(edge for edge in edges[1:] if edge < high), high]
        is_given = isinstance(self._bin_spec.bins, tuple)
        if len(edges) == 1 or edges[-1] < high:
            return [*edges, self._beyond(high, min(edges[-1], high), slack)]
        if edges[-1] == high and self.step and not is_given and high < values.bounds[1]:
            return [*edges, high + self.step] if self._is_top_heavy(edges) else edges
        return edges

    def _is_top_heavy(self, edges: list[Fraction]) -> bool:
        """Tell whether the greatest value is so frequent that it deserves a bin of its own."""
        counts = self._count([*edges, edges[-1]])
        return bool(counts[-1] * len(counts) * 2 > counts.sum())

    def _beyond(self, end: Fraction, inner: Fraction, slack: float) -> Fraction:
        """Return a round outer edge at or beyond `end`, for a bin whose other edge is `inner`."""
        values = self.values
        far = values.inward(end) + (values.inward(end) - values.inward(inner)) * Fraction(slack)
        least, greatest = map(values.inward, values.bounds)
        low, high = sorted((end, self._bounded(values.outward(min(max(far, least), greatest)))))
        return self._roundest(low, end, high)

    def _bounded(self, value: Fraction) -> Fraction:
        return min(max(value, self.values.bounds[0]), self.values.bounds[1])

    def _refined(self, edges: list[Fraction]) -> list[Fraction]:
        """Split the bins that hold records. Empty bins between them become one."""
        held = list(itertools.compress(itertools.pairwise(edges), self._count(edges)))
        kept = {edge for pair in held for edge in pair}
        count = max(2, round(self._bin_spec.usual / len(held)))
        finer = kept | {edge for pair in held for edge in self._inside(*pair, count)}
        return sorted(finer if len(finer) <= MOST_BINS + 1 else kept) if len(kept) > 1 else edges

    def _inside(self, low: Fraction, high: Fraction, count: int) -> Iterator[Fraction]:
        """Yield the inner edges that split one bin into about `count`."""
        if self.step and high - low <= count * self.step:
            edges = [*map(Fraction, range(math.ceil(low), math.ceil(high), self.step))]
        else:
            edges = self._split(low, high, count, is_exact=False)[0]
        if not any(low < edge < high for edge in edges):  # Its records all have one value.
            edges = self._multiples(low, high, count)
        return (edge for edge in edges if low < edge < high)

    def _count(self, edges: list[Fraction]) -> NDArray[np.int32]:
        """Count the records in each bin."""
        backend, cuts = self._coordinate.backend, self.encode(edges)
        bins = backend.bin_places(self._coordinate.values, backend.upload(cuts), 1)
        return backend.download(backend.count(bins, len(edges) - 1))
