"""Select the points of a plot: the records that have a position within the limits of both axes.

One `Points` serves any number of layouts, on any grid and at any distortion.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import FINE, Array, Backend, Grid, Span
from gpu_gsp.data.column import Column, Limits, union
from gpu_gsp.data.device import index_of, module_of
from gpu_gsp.data.partitioned.array import PartitionedArray, apply
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.axis_map import AxisMap
from gpu_gsp.layout.axes.coordinate import Coordinate, survey
from gpu_gsp.layout.binning.bins import crossed

EVEN_BINS = 512, 512  # A grid of equal-width bins, from which the search for axes draws samples.


class Dimension(NamedTuple):
    """The column of one axis and the user's limits. If `log`, both are already logarithms."""

    column: Column
    limits: Limits = (None, None)
    log: bool = False


def dimension(column: Column, option: str, ends: Any, log_option: str | None) -> Dimension:
    """Build a `Dimension` from a column and the user's `(low, high)` or None in `ends`.

    `option` names the option that gave `ends`, for error messages. `log_option` names the one that
    asks for a log axis, or is None for a linear axis.
    """
    low, high = column.limits(option, ends)
    if log_option is None:
        return Dimension(column, (low, high))
    logarithms = column.log10(log_option)
    if any(end is not None and end <= 0 for end in (low, high)):
        raise BadValueError(f"With {log_option}, {option} must be above zero, not {ends!r}.")
    low, high = (None if end is None else column.log10_of(end) for end in (low, high))
    return Dimension(logarithms, (low, high), log=True)


@dataclass(frozen=True, eq=False)
class Points:
    """The x and y values of the records to place, on a backend.

    Attributes
    ----------
    total
        The number of rows in the input.
    rows
        The row number of each point, on the backend, or None if every row is a point.
    selected
        The number of rows that were considered: all, or those of a selection.
    missing
        How many of those lack a finite x or y. Any others left out lie beyond the limits.
    crossings
        If both axes have bands, the number of points in each pair, as `(x bands, y bands)`.
    even_counts
        Set by `surveyed`: a function that returns the points' tally on the `EVEN_BINS` grid.
    """

    backend: Backend
    x: Coordinate
    y: Coordinate
    total: int
    rows: Array | None
    selected: int
    missing: int
    crossings: NDArray[np.int32] | None = None
    even_counts: Callable[[], NDArray[np.int32]] | None = None

    def __len__(self) -> int:
        return len(self.x.values)

    @property
    def plain(self) -> "Points":
        """The same points with their true values, on linear axes without margins."""
        return replace(self, x=self.x.plain, y=self.y.plain)

    def mirrored(self, in_x: bool, in_y: bool) -> "Points":
        """Return the points with the cells of x, of y or of both counted from the far end."""
        if not (in_x or in_y):
            return self
        x, y = (it.mirrored() if flag else it for it, flag in ((self.x, in_x), (self.y, in_y)))
        crossings = self.crossings
        if crossings is not None:
            crossings = crossings[:: -1 if in_x else 1, :: -1 if in_y else 1]
        return replace(self, x=x, y=y, crossings=crossings, even_counts=None)

    def some(self, members: Array) -> "Points":
        """Return the points with those numbers, each where it lies on the axes of all."""
        backend, x, y = self.backend, self.x.some(members), self.y.some(members)
        rows = members if self.rows is None else backend.take(self.rows, members)
        points = Points(backend, x, y, self.total, rows, len(members), 0)
        if not (x.bands and y.bands):
            return points
        return replace(
            points, crossings=count_crossings(points, [x.bands.numbers, y.bands.numbers])
        )

    def count_in_blocks(self, classes: Array, length: int, side: int) -> NDArray[np.int32]:
        """Count the points of each class below `length` in a coarse grid: `(length, side, side)`.

        Its axes lie half way between the linear and the equalised ones, so that the counts say
        who is near whom under any stretch.
        """
        for axis in (self.y, self.x):
            classes = apply(crossed, axis.cells(0.5, side, np.int32), classes, side)
        counts = self.backend.download(self.backend.count(classes, length * side**2))
        return counts.reshape(length, side, side)

    def surveyed(self) -> "Points":
        """Build the density grids of both axes, and return the points with `even_counts` set."""
        if self.even_counts or len(self) == 0:
            return self
        counts = None if self.x.is_counted else self._count_later()
        survey((self.x, self.y))
        return replace(self, even_counts=counts)

    def _count_later(self) -> Callable[[], NDArray[np.int32]]:
        """Return the function for `even_counts`, which counts only when it is first called."""
        return functools.cache(lambda: self.backend.download(self.tally(0.0, EVEN_BINS)))

    def origins(self, distortion: float, grid: Grid) -> Array:
        """Return each point's origin, the cell that it lies in after distortion: `(n, 2)` int16."""
        cells = self.backend.empty((len(self), 2), np.int16)
        self.x.write_cells(distortion, cells[:, 0], grid[0])
        self.y.write_cells(distortion, cells[:, 1], grid[1])
        return cells

    def axis_maps(self, distortion: float, grid: Grid) -> tuple[AxisMap, AxisMap]:
        """Return the maps from x and y to the columns and rows of `origins`."""
        return self.x.axis_map(distortion, grid[0]), self.y.axis_map(distortion, grid[1])

    def tally(self, distortion: float, grid: Grid) -> Array:
        """Count the points of each origin, as `(rows, columns)`."""
        return self.backend.tally(self.origins(distortion, grid), grid)

    def positions(self, distortion: float, grid: Grid) -> tuple[Array, Array]:
        """Return x and y after distortion, as int32 in 1 / `FINE` of a cell."""
        x, y = (self.backend.empty(len(self), np.int32) for _ in range(2))
        self.x.write_cells(distortion, x, grid[0], FINE)
        self.y.write_cells(distortion, y, grid[1], FINE)
        return x, y

    def pick(self, by_row: Array) -> Array:
        """Take int32 values on the backend, one for each input row, and keep the points' own."""
        if self.rows is None:
            return by_row
        return self.backend.take(by_row, self.rows)

    def by_row(self, by_point: Array) -> NDArray[np.int32] | None:
        """Turn one value for each point into one for each row, on the host. Other rows get -1."""
        download, values = self.backend.download, np.full(self.total, -1, np.int32)
        values[slice(None) if self.rows is None else download(self.rows)] = download(by_point)
        return values

    def flag_all(self) -> Array:
        """Return a mask that selects every point, on the host."""
        return np.ones(len(self), bool)


def count_crossings(points: Points, numbers: list[Array]) -> NDArray[np.int32]:
    """Count items, such as records or bundles, by crossing of bands, as `(x bands, y bands)`.

    `numbers` has one array for each axis with bands, which holds the band of each item.
    """
    columns, rows = (len(it.bands.middles) if it.bands else 1 for it in (points.x, points.y))
    pairs = numbers[0] * rows + numbers[1] if len(numbers) == 2 else numbers[0]
    counts = points.backend.download(points.backend.count(pairs, columns * rows))
    return counts.reshape(columns, rows)


def zeros_for(like: Array) -> Array:
    """Return an int32 zero for each row of `like`: on the host, a GPU or partitions, as it is."""
    return apply(_zeros, like)


def _zeros(like: Array) -> Array:
    return module_of(like).zeros(len(like), np.int32)


def fill(like: Array, where: Array, values: Any, otherwise: Any) -> Array:
    """Return an array as long as `like`, with `values` at `where`, and `otherwise` elsewhere.

    `where` is a mask or rising row numbers. `otherwise` is a NumPy scalar, and sets the dtype. The
    result is partitioned if `like` is.
    """
    start = like.rows.starts if isinstance(like, PartitionedArray) else None
    return apply(_fill, like, where, values, otherwise, start)


def _fill(like: Array, where: Array, values: Any, otherwise: Any, start: int | None) -> Array:
    filled = module_of(where).full(len(like), otherwise, otherwise.dtype)
    if where.dtype == bool:
        filled[index_of(where, len(values))] = values
    elif start is None:
        filled[where] = values
    else:  # `where` has the rows of all partitions, so pick this partition's own.
        own = slice(*where.searchsorted([start, start + len(like)]))
        filled[where[own] - start] = values[own]
    return filled


def find_points(
    backend: Backend, x: Dimension, y: Dimension, only: NDArray[np.bool_] | None = None
) -> Points:
    """Upload both columns, and keep the rows whose x and y are present and within the limits.

    If the mask `only` is given, the rows that it does not flag are left out too.
    """
    columns = x.column.on(backend), y.column.on(backend)
    missing = union(columns[0].missing, columns[1].missing)
    left_out = union(missing, columns[0].outside(x.limits), columns[1].outside(y.limits))
    total = selected = len(x.column)
    if only is not None:
        selected, chosen = int(np.count_nonzero(only)), backend.upload(only)
        left_out = union(left_out, ~chosen)
        missing = None if missing is None else missing & chosen
    if left_out is None or total == 0:
        rows, unplaced = None, 0
        spans = [Span(it.values, *(it.extent or (None, None))) for it in columns]
    else:
        rows, unplaced, spans = backend.sift([it.values for it in columns], left_out, missing)
        rows = rows if len(rows) < total else None

    def coordinate(column: Column, span: Span, limits: Limits) -> Coordinate:
        values, *extent = span
        if column.kind != "category" or len(values) == 0:
            return Coordinate(backend, values, limits, extent, column)
        # An axis of categories gets half a step of room at both ends.
        found = Coordinate(backend, values, (extent[0] - 0.5, extent[1] + 0.5), extent)
        found.is_open = limits[0] is None, limits[1] is None
        return found

    on_x, on_y = map(coordinate, columns, spans, (x.limits, y.limits))
    return Points(backend, on_x, on_y, total, rows, selected, unplaced)
