"""The values of the records along one axis, with what is needed to map them to cells."""

import copy
import math
import operator
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import (
    ROUGH,
    Array,
    Backend,
    Curve,
    Density,
    Floats,
    Leaves,
    RoundingSteps,
    Span,
)
from gpu_gsp.data.column import Column, Limits
from gpu_gsp.data.partitioned.array import apply
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.axis_map import AxisMap
from gpu_gsp.layout.axes.intervals import Intervals
from gpu_gsp.layout.axes.rounding import is_resolved

Table = TypeVar("Table")

_USUAL_CELLS = 4_096  # One density grid serves every axis up to this length.
_CELLS_WITHOUT_TIES = 1_024  # Once ties are spread, this resolution is enough for a stretch.


class Bands(NamedTuple):
    """The bands of an axis with few distinct values. A value's records are spread over its band.

    Attributes
    ----------
    middles
        The value of each band.
    edges
        `(bands, 2)`: the values at which each band starts and ends.
    numbers
        The band of each record, on the backend.
    counts
        The number of records in each band.
    """

    middles: Floats
    edges: Floats
    numbers: Array
    counts: NDArray[np.int32]


class Coordinate:
    """The values along one axis, held by a backend, and the ends of that axis.

    Methods that spread ties or bend the axis return a copy, whose `plain` is the original.

    Attributes
    ----------
    values
        One int64 or float64 for each record, on the backend.
    low, high
        The values at the two ends of the axis.
    extent
        The least and the greatest of the true values, if there are any.
    column
        The column that the values were taken from, if known. They may be a subset of it.
    is_open
        For each end, whether it follows the data and not a limit. Only such an end gets a margin.
    zero
        The true value that a 0 in `values` stands for. Spread timestamps need this offset to fit a
        float.
    bands
        The bands, if the axis has few distinct values and its ties are spread.
    intervals
        The ranges over which ties are spread, if that is left to counts. `values` are then true.
    rounding
        The steps that the values were rounded to, if ties are spread but not in bands.
    is_counted
        Whether the records outnumber the cells, so that a rough density grid will do for a plan.
    curve
        The mapping from values to positions before distortion, on the host. None is a linear axis.
    margins
        The shares of the axis that are left free at its start and at its end.
    is_mirrored
        Whether cells count from the far end, and `bands` with them. A `Scale` does not mirror.
    """

    zero = 0
    bands: Bands | None = None
    intervals: Intervals | None = None
    rounding: RoundingSteps | None = None
    is_counted = False
    curve: Curve | None = None
    margins = 0.0, 0.0
    is_mirrored = False
    _plain: "Coordinate | None" = None
    _whole: "Coordinate | None" = None  # The axis that `some` has taken its values from.

    def __init__(
        self,
        backend: Backend,
        values: Array,
        limits: Limits,
        extent: Sequence[Any] | None = None,
        column: Column | None = None,
    ) -> None:
        """Take finite values that lie within the limits. A limit of None follows the data.

        Pass the least and the greatest value as `extent`, if known, to save a pass over them.
        """
        is_whole = values.dtype == np.int64 and not any(isinstance(end, float) for end in limits)
        number = int if is_whole else float
        self.backend, self.column = backend, column
        self.values = backend.upload(values.astype(np.int64 if is_whole else float, copy=False))

        given = [end for end in limits if end is not None] or [0, 1]
        extent = (extent or backend.extent(self.values)) if len(values) else (given[0], given[-1])
        self.extent = least, greatest = number(extent[0]), number(extent[1])
        self.low = number(least if limits[0] is None else limits[0])
        self.high = number(greatest if limits[1] is None else limits[1])
        self.is_open = limits[0] is None, limits[1] is None
        self._densities: dict[int, Density] = {}
        self._leaves: dict[int, Leaves] = {}
        self._ranks: dict[int, Array] = {}
        self._tables: dict[Hashable, Any] = {}
        self._fewest_cells = _USUAL_CELLS

    @property
    def plain(self) -> "Coordinate":
        """The true values on a linear axis without margins."""
        return self._plain or self

    @property
    def is_jittered(self) -> bool:
        """Whether the ties of the axis are spread."""
        return self.values is not self.plain.values or self.intervals is not None

    def coarse(self) -> "Coordinate":
        """Return a copy whose density grids have no minimum size, so that small ones are cheap."""
        return self._copy(_fewest_cells=1)

    def counted(self) -> "Coordinate":
        """Return a copy of a plain axis that `is_counted`."""
        return self._copy(is_counted=True)

    def with_intervals(
        self, intervals: Intervals, low: float, high: float, zero: int
    ) -> "Coordinate":
        """Return a copy whose ties stand for some intervals, which are relative to `zero`."""
        values = (self.values - zero if zero else self.values).astype(float, copy=False)
        other = self.with_values(values, low, high, zero)
        other.intervals = intervals
        if values is self.values and ROUGH in self._leaves:
            other._leaves[ROUGH] = self._leaves[ROUGH]
        return other

    def with_spread(self, values: Array) -> "Coordinate":
        """Return a copy of an axis with `intervals`, in which each record has its own value."""
        other = self.with_values(values, self.low, self.high, self.zero)
        other.intervals = None
        return other

    def holding(self, values: Array) -> "Coordinate":
        """Return a copy of a plain axis with the same values in another array, as on the client."""
        return self._copy(values=values)

    def with_values(self, values: Array, low: float, high: float, zero: int) -> "Coordinate":
        """Return a copy in which floats, such as spread ties, replace the true values."""
        other = self._copy(_plain=self.plain, values=values, low=low, high=high, zero=zero)
        other._densities, other._leaves, other._fewest_cells = {}, {}, _CELLS_WITHOUT_TIES
        other._tables = {}
        return other

    def partly_spread(self, share: float) -> "Coordinate":
        """Return a copy whose ties have moved only `share` of the way from their true values."""
        if self.intervals or not self.is_jittered:
            return self
        true = (self.plain.values - self.zero).astype(float)
        return self.with_values(true + (self.values - true) * share, self.low, self.high, self.zero)

    def along(self, curve: Curve, margins: tuple[float, ...], padding: float = 0) -> "Coordinate":
        """Return a copy that follows `curve` from `low` to `high`, with margins at open ends.

        `padding` is a share of the axis that is left free at both ends, beyond any margin.
        """
        ends = zip(margins, self.is_open, strict=True)
        start, end = (padding + (1 - 2 * padding) * margin * is_open for margin, is_open in ends)
        curve = Curve(curve.knots, start + (1 - start - end) * curve.places)
        if not math.isfinite(curve.places.sum()):  # The kernels would index cells with them.
            raise BadValueError(
                "The values of an axis are too far apart. Scale them, or set limits."
            )
        return self.on_curve(curve, (start, end))

    def on_curve(self, curve: Curve, margins: tuple[float, float]) -> "Coordinate":
        """Return a copy that follows a curve as it is. That already leaves the margins free."""
        return self._copy(_plain=self.plain, curve=curve, margins=margins)

    def mirrored(self) -> "Coordinate":
        """Return a copy whose cells count from the far end, for an inverted axis."""
        if bands := self.bands:
            numbers = apply(operator.sub, len(bands.middles) - 1, bands.numbers)
            bands = Bands(bands.middles[::-1], bands.edges[::-1, ::-1], numbers, bands.counts[::-1])
        plain = self._plain and self._plain.mirrored()
        return self._copy(is_mirrored=True, bands=bands, _plain=plain)

    def some(self, members: Array) -> "Coordinate":
        """Return the same axis with only the values of those numbers. Each keeps its position."""
        backend, plain = self.backend, self._plain and self._plain.some(members)
        if bands := self.bands:
            numbers = backend.take(bands.numbers, members)
            counts = backend.download(backend.count(numbers, len(bands.middles)))
            bands = bands._replace(numbers=numbers, counts=counts)
        values = plain.values if plain and not self.is_jittered else self.values[members]
        return self._copy(values=values, bands=bands, _plain=plain, _whole=self._whole or self)

    def _copy(self, **changes: Any) -> "Coordinate":
        """Return a copy with some attributes replaced. It shares the cache of density grids."""
        other = copy.copy(self)
        vars(other).update(changes, **({"_ranks": {}} if "values" in changes else {}))
        return other

    def density(self, cells: int) -> Density:
        """Return a density grid that is fine enough for an axis of `cells` cells. It is cached."""
        if self._rounded_up(cells) not in self._densities:
            survey([self], [cells], with_leaves=False)
        return self._densities[self._rounded_up(cells)]

    def leaves(self, cells: int = ROUGH) -> Leaves:
        """Return the non-empty leaf buckets of the density grid for `cells` cells, on the host.

        With `intervals` they are widened to those, as if the values had been spread.
        """
        survey([self], [cells])
        leaves = self._leaves[self._rounded_up(cells)]
        if self.intervals is None:
            return leaves
        ends = self.intervals.ends(leaves.least)[0], self.intervals.ends(leaves.greatest)[1]
        rising = np.maximum.accumulate(np.column_stack(ends).ravel().clip(self.low, self.high))
        return leaves._replace(least=rising[::2], greatest=rising[1::2])

    def remembered(
        self, cells: int, knots: NDArray[Any], make: Callable[[NDArray[Any]], Table]
    ) -> Table:
        """Return `make(knots)`, a table from `leaves(cells)`. All copies share the last one."""
        key = self._rounded_up(cells), knots.tobytes()
        if (table := self._tables.get(key)) is None:
            self._tables.clear()
            table = self._tables[key] = make(knots)
        return cast(Table, table)

    def _rounded_up(self, cells: int) -> int:
        if cells == ROUGH and self.is_counted:
            return ROUGH
        return max(self._fewest_cells, 1 << max(cells - 1, 0).bit_length())

    def cells(self, distortion: float, cells: int, dtype: Any = np.int16) -> Array:
        """Return each value's cell, on an axis of `cells` cells."""
        return apply(self.axis_map(distortion, cells).cells, self.values, dtype)

    def write_cells(self, distortion: float, out: Array, cells: int, parts: int = 1) -> None:
        """Write each value's position into `out`, in units of 1 / `parts` of a cell."""
        axis_map, ranks = self.axis_map(distortion, cells), None
        if axis_map.curve and axis_map.density:  # The ranks serve every stretch and distortion.
            if (size := self._rounded_up(cells)) not in self._ranks:
                self._ranks[size] = axis_map.ranks(self.values)
            ranks = self._ranks[size]
        axis_map.write(self.values, out, parts, ranks)

    def axis_map(self, distortion: float, cells: int) -> AxisMap:
        """Return the map from values to the cells of an axis of that length."""
        curve = self.curve and Curve(*map(self.backend.upload, self.curve))
        density = self.density(cells) if distortion else None
        shape = (self.low, self.high), curve, self.margins
        return AxisMap(self.backend, cells, *shape, distortion, density, self.is_mirrored)


def survey(axes: Sequence[Coordinate], cells: Sequence[int] = (), with_leaves: bool = True) -> None:
    """Build and cache the density grids that the axes lack, sharing the passes over the data.

    `cells` has the length in cells that each axis needs a grid for. By default, an axis that
    `is_counted` gets a `ROUGH` one if that resolves it.
    """
    axes = [axis._whole or axis for axis in axes]
    wanted = zip(axes, map(Coordinate._rounded_up, axes, cells or [ROUGH] * len(axes)), strict=True)
    lacking = [(axis, size) for axis, size in wanted if size not in axis._leaves]
    if lacking:
        spans = [Span(axis.values, axis.low, axis.high) for axis, _ in lacking]
        found = axes[0].backend.densities(spans, [size for _, size in lacking], with_leaves)
        for (axis, size), (density, leaves) in zip(lacking, found, strict=True):
            axis._densities[size] = density
            if leaves:
                axis._leaves[size] = leaves
        coarse = [
            axis for axis, size in lacking if size == ROUGH and not is_resolved(axis._leaves[size])
        ]
        survey(coarse, [1] * len(coarse))
        for axis in coarse:
            axis._leaves[ROUGH] = axis._leaves[axis._rounded_up(1)]
