"""The bins of one axis, with their edges and labels."""

from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data import clock
from gpu_gsp.data.column import Column, Number
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.binning.bins import MOST_BINS, Cuts
from gpu_gsp.layout.binning.spec import AskedBins, BinSpec, read_edges
from gpu_gsp.layout.points import Dimension
from gpu_gsp.plots.bins.edges import Edges
from gpu_gsp.render.ticks.times import TimeLadder

_LEAST_FILLED = 0.5  # The share of held bins that the values must span.
_EQUAL = 1.5  # Widths that differ by less count as equal, as those of months and their weeks do.


class AxisBins(NamedTuple):
    """The bins of one axis.

    Attributes
    ----------
    edges
        The edges, encoded as the column's values are, without logarithms. For categories, the code
        of each bin.
    cuts
        The edges as the layout uses them.
    labels
        One label for each edge; or for each bin, if each holds a single value.
    is_mirrored
        Whether all these run from high to low, for an inverted axis.
    """

    column: Column
    edges: list[Number]
    cuts: Cuts
    labels: list[str]
    is_mirrored: bool = False

    @property
    def bins(self) -> int:
        """The number of bins."""
        return len(self.cuts.shown)

    @property
    def is_single(self) -> bool:
        """Whether each bin holds one category or value."""
        return len(self.labels) == self.bins

    @property
    def is_even(self) -> bool:
        """Whether the bins are about equally wide."""
        widths = abs(np.diff(self.cuts.edges / 2))
        return self.is_single or bool(widths.max() / _EQUAL <= widths.min())

    def mirrored(self) -> "AxisBins":
        """Return the same bins, counted from the other end."""
        cuts = Cuts(self.cuts.edges[::-1], 1 - self.cuts.shown[::-1, ::-1])
        return AxisBins(
            self.column, self.edges[::-1], cuts, self.labels[::-1], not self.is_mirrored
        )

    @property
    def upright(self) -> "AxisBins":
        """The same bins, from low to high."""
        return self.mirrored() if self.is_mirrored else self

    def name(self, index: int) -> str:
        """Return the label of a bin, such as "10 to <20"."""
        if self.is_single:
            return self.labels[index]
        if self.is_mirrored:
            return self.upright.name(self.bins - 1 - index)
        low, high = self.labels[index : index + 2]
        if self.column.kind == "time":  # A time label omits what its neighbours say.
            low, high = (self.column.spell(edge) for edge in self.edges[index : index + 2])
            low, high = low.replace("T", " "), high.replace("T", " ")
        return f"{low} to {'<' * (index < self.bins - 1)}{high}"

    def as_given(self) -> AskedBins:
        """Return the value of the `bins` option that asks for these bins."""
        if self.is_single:
            return "auto" if self.column.kind == "category" else self.bins
        return tuple(map(self.column.spell, self.upright.edges))

    def as_array(self) -> NDArray[Any]:
        """Return the edges as a NumPy array of numbers or times, or the category names."""
        column = self.column
        if column.kind == "category":
            return np.array(self.labels, str)
        if column.kind == "number":
            edges = [edge + column.offset for edge in self.edges]
            return np.array(edges, np.uint64 if column.offset and _are_unsigned(edges) else None)
        unit = next(name for name, length in clock.NUMPY_UNITS.items() if length == column.unit)
        whole = np.array([-(-edge // 1) for edge in self.edges], np.int64)
        return whole.view(f"{'M' if column.kind == 'time' else 'm'}8[{unit}]")


def divide(dimension: Dimension, coordinate: Coordinate, bin_spec: BinSpec) -> AxisBins:
    """Divide an axis into the bins that `bin_spec` asks for. Categories get a bin each."""
    column = dimension.column
    if column.kind == "category":
        return _by_category(column, coordinate, bin_spec)
    chooser = Edges(dimension, coordinate, bin_spec)
    edges, values, step = chooser.choose(), chooser.values, chooser.step
    cuts = chooser.encode(edges)

    # A value on the last edge belongs to the last bin, which then spans one step more.
    widths = [high - low for low, high in pairwise(edges)]
    is_closed = bool(step and len(coordinate.values) and coordinate.extent[1] >= cuts[-1])
    has_steps = step > 0 and all(edge % step == 0 for edge in edges)
    is_single = widths == [0] or (has_steps and set(widths) == {step} and not is_closed)
    shown = np.tile([0.0, 1.0], (len(widths), 1))
    if is_single:
        shown[:] = 0.5
    elif has_steps:
        steps = np.array([float(min(width / step, Fraction(2**64))) for width in widths])
        rooms = np.maximum(np.append(steps[:-1], steps[-1] + is_closed), 1)
        shown = np.column_stack((np.full(len(steps), 0.5), steps + 0.5)) / rooms[:, np.newaxis]

    named, ladder = edges[:-1] if is_single else edges, values.ladder
    labels = ladder.labels(named) if isinstance(ladder, TimeLadder) else [*map(ladder.label, named)]
    inward = [_plain((edge - column.offset) / column.unit) for edge in edges]
    return AxisBins(column, inward, Cuts(cuts, shown), labels)


def held_bins(old: AxisBins | None, dimension: Dimension, values: Coordinate) -> AxisBins | None:
    """Return the upright bins of a growing table's last picture, while its values fill most.

    Bins of single values are not held. They change only when there is a new value.
    """
    if old is None or old.is_single or len(values.values) == 0:
        return None
    column, edges = dimension.column, old.upright.cuts.edges
    is_same = all(
        getattr(column, it) == getattr(old.column, it) for it in ("kind", "unit", "offset")
    )
    if not is_same or edges.dtype != values.values.dtype:
        return None
    first, last = edges.searchsorted(values.extent, "right")
    is_within = edges[0] <= values.extent[0] and values.extent[1] <= edges[-1]
    is_filled = last - first + 1 >= _LEAST_FILLED * old.bins or not all(values.is_open)
    return old.upright._replace(column=column) if is_within and is_filled else None


def _are_unsigned(edges: list[Number]) -> bool:
    return all(isinstance(edge, int) and 0 <= edge < 2**64 for edge in edges)


def _plain(value: Fraction) -> Number:
    return int(value) if value.denominator == 1 and -(2**63) <= value < 2**63 else float(value)


def _by_category(column: Column, coordinate: Coordinate, bin_spec: BinSpec) -> AxisBins:
    if isinstance(bin_spec.bins, tuple):
        read_edges(column, bin_spec.option, bin_spec.bins)  # Raises: categories take no edges.
    backend, codes = coordinate.backend, coordinate.values.astype(np.int32)
    present = np.flatnonzero(backend.download(backend.count(codes, len(column.labels) + 1)))
    if len(present) > MOST_BINS:
        raise BadValueError(
            f"{column.name!r} has {len(present):,} categories, and an axis at most {MOST_BINS} "
            "bins. Select some of them, or draw a scatter plot."
        )
    labels = [column.labels[code] for code in present] or [""]
    edges = np.append(present, present[-1] + 1) if len(present) else np.arange(2)
    cuts = Cuts(edges - 0.5, np.full((len(labels), 2), 0.5))
    return AxisBins(column, [*map(int, present)], cuts, labels)
