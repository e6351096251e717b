"""The `Layout`: where every record went."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.backends.protocol import BLOCK_BITS, FINE, Array, Grid, block_grid
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.device import to_host
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.clustering.clusters import Clusters, describe
from gpu_gsp.layout.clustering.groups import Grouping, find_groups
from gpu_gsp.layout.order import Priority
from gpu_gsp.layout.placement import Method
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.quality import Quality, measure
from gpu_gsp.layout.smoothing.run import ReliefSample, Smoothed, Smoothing

_Array = TypeVar("_Array", bound=NDArray[Any])


class Crowding(NamedTuple):
    """The records that share their cell, and those of them that lie under another."""

    sharing: int
    hidden: int


@dataclass(frozen=True, eq=False)
class Placed:
    """A layout as the backend holds it. Its arrays are in the order of placement."""

    points: Points
    priority: Priority
    grid: Grid
    distortion: float
    method: Method
    capacity: int
    capacity_raised: bool
    order: Array
    origins: Array
    cells: Array
    grouping_used: Grouping | None

    @cached_property
    def grouping(self) -> Grouping:
        """The clusters. If placement had no use for them, they are found now."""
        backend, (_, labelling, eps) = self.points.backend, self.method
        return self.grouping_used or find_groups(backend, self.origins, self.grid, labelling, eps)

    @cached_property
    def crowding(self) -> Crowding:
        """How many records overlap."""
        if self.capacity == 1:
            return Crowding(0, 0)
        counts, records = self.points.backend.tally(self.cells, self.grid), len(self.points)
        return Crowding(records - int((counts == 1).sum()), records - int((counts > 0).sum()))

    @cached_property
    def mean_shift(self) -> float:
        """See `Layout.mean_shift`."""
        return self._mean_distance(self.origins)

    def displacement_error(self) -> float:
        """See `Layout.displacement_error`."""
        undistorted = self.points.plain.origins(0.0, self.grid)
        return self._mean_distance(self.points.backend.take(undistorted, self.order))

    def overlap_error(self) -> float:
        """See `Layout.overlap_error`."""
        return self.crowding.sharing / max(1, len(self.points))

    def method_by_point(self) -> Method:
        """Return the method, with any given labels back in the order of the points."""
        if (given := self.method.labelling) is None:
            return self.method
        groups = given.groups.copy()
        self.points.backend.put(groups, self.order, given.groups)
        return self.method._replace(labelling=given._replace(groups=groups))

    def all_origins(self) -> Array:
        """Return the origin of every record, in any order."""
        return self.origins

    def rows(self) -> Array:
        """Return the input row of each record."""
        rows = self.points.rows
        return self.order if rows is None else self.points.backend.take(rows, self.order)

    def fine_positions(self) -> tuple[Array, Array]:
        """Return where each record would lie without placement, in 1 / `FINE` of a cell."""
        x, y = self.points.positions(self.distortion, self.grid)
        return self.points.backend.take(x, self.order), self.points.backend.take(y, self.order)

    def positions(self) -> NDArray[np.float64]:
        """Return the same in cells, on the host."""
        return np.asarray(np.stack([*map(to_host, self.fine_positions())], axis=1) / FINE)

    def relief_sample(self) -> ReliefSample:
        """Return the records that carry the relief of density."""
        return ReliefSample(self.fine_positions(), self.cells)

    def count_in_blocks(self) -> Array:
        """Return the `counts` of `Backend.heights`."""
        return self.points.backend.tally(self.origins >> BLOCK_BITS, block_grid(self.grid))

    def settling(self) -> Iterator[Array]:
        """Yield the cells at each stage of placement."""
        yield self.cells

    def _mean_distance(self, starts: Array) -> float:
        return self.points.backend.total_distance(starts, self.cells) / max(1, len(self.points))


@dataclass(frozen=True, eq=False)
class SmoothlyPlaced(Placed):
    """A layout by smooth placement, which keeps what that has found."""

    found: Smoothed

    def fine_positions(self) -> tuple[Array, Array]:
        """See `Placed`."""
        return self.found.positions

    def relief_sample(self) -> ReliefSample:
        """See `Placed`."""
        return self.found.relief_sample

    def settling(self) -> Iterator[Array]:
        """See `Placed`. The records are placed again for it."""
        backend = self.points.backend
        smoothing = Smoothing(self.points, self.priority, self.grid, self.distortion)
        by_point = backend.xp.empty(self.cells.shape, np.int16)
        for _ in smoothing.run(self.capacity):
            backend.put(by_point, smoothing.ranked, smoothing.cells())
            yield backend.take(by_point, self.order)
        yield self.cells


class Layout:
    """The cell of every record. It cannot be changed, and its arrays are read-only.

    A cell is a column and a row, and row 0 is the bottom. Distances are in cells.
    """

    def __init__(self, use: Callable[[Callable[[Placed], Any]], Any]) -> None:
        """Take a function that calls its argument on the `Placed`, as `Job.use` does."""
        self._use = use
        placed: Placed = use(lambda placed: placed)
        self._records, self._total = len(placed.points), placed.points.total
        self._grid, self._capacity = placed.grid, placed.capacity
        self._distortion = placed.distortion

    def __repr__(self) -> str:
        columns, rows = self.grid
        return (
            f"<Layout of {self._records:,} records on {columns}×{rows} cells, "
            f"distortion {self.distortion:g}, capacity {self.capacity:,}>"
        )

    def __reduce__(self) -> NoReturn:
        raise TypeError("A Layout cannot be pickled or copied. Keep its arrays, such as `cells`.")

    @property
    def grid(self) -> Grid:
        """The columns and rows of the grid."""
        return self._grid

    @property
    def capacity(self) -> int:
        """The records allowed in one cell."""
        return self._capacity

    @property
    def distortion(self) -> float:
        """The distortion used, from 0 (linear axes) to 1 (equalised axes)."""
        return self._distortion

    @cached_property
    def positions(self) -> NDArray[np.float64]:
        """Each input row's place on the warped axes, in cells and unrounded; NaN if it has none."""
        order = self.order
        positions = np.full((self._total, 2), np.nan)
        positions[order] = self._use(lambda placed: placed.positions())
        return _read_only(positions)

    @cached_property
    def origins(self) -> NDArray[np.int32]:
        """Each input row's cell on the warped axes, as `(n, 2)`; -1 if it has no position."""
        return self._by_row(self._use(lambda placed: to_host(placed.origins)))

    @cached_property
    def cells(self) -> NDArray[np.int32]:
        """The cell that each input row was given, as `(n, 2)`; -1 if it has no position."""
        return self._by_row(self._use(lambda placed: to_host(placed.cells)))

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """The numbers of the rows that were placed, in the order of placement."""
        rows: NDArray[np.int32] = self._use(lambda placed: to_host(placed.rows()))
        return _read_only(rows.astype(np.intp))

    @cached_property
    def clusters(self) -> Clusters:
        """The clusters of the origins, which ellipsoid placement and the cluster lights follow."""
        grouping, groups = self._use(
            lambda placed: (placed.grouping, to_host(placed.grouping.groups))
        )
        order = self.order
        labels = np.full(self._total, -1, np.int32)
        labels[order] = groups - 1
        return describe(grouping, labels)

    @cached_property
    def mean_shift(self) -> float:
        """The mean distance from a record's origin to its cell: the move that no tick explains."""
        return float(self._use(lambda placed: placed.mean_shift))

    @cached_property
    def displacement_error(self) -> float:
        """The mean distance from a record's cell on linear axes to the cell it was given."""
        return float(self._use(lambda placed: placed.displacement_error()))

    @property
    def overlap_error(self) -> float:
        """The share of the placed records that share their cell with another."""
        return float(self._use(Placed.overlap_error))

    def quality(self, by: Any = None, neighbours: int = 20) -> Quality:
        """Measure how far records moved, and how many of their nearest `neighbours` they kept.

        `by` is a category for each input row, for the mean shift of each.
        """
        neighbours = checks.whole("neighbours", neighbours, 1, 200)
        categories = by if by is None or isinstance(by, Column) else to_column(by, "by")
        if categories is not None and len(categories) != self._total:
            raise BadValueError(f"by has {len(categories):,} rows, but the data {self._total:,}.")
        return measure(self.positions, self.cells, categories, neighbours)

    def settling(self) -> Iterator[NDArray[np.int32]]:
        """Yield `cells` as they are at each stage of smooth placement, which is run again for it.

        No cell holds too many records in any of them, and the last is `cells`. The other
        placements have just that one stage.
        """
        runs: dict[Placed, Iterator[Array]] = {}  # A second one if the work moves to the CPU.

        def advance(placed: Placed) -> NDArray[np.int16] | None:
            cells = next(runs.setdefault(placed, placed.settling()), None)
            return None if cells is None else to_host(cells)

        while (cells := self._use(advance)) is not None:
            yield self._by_row(cells)

    def _by_row(self, cells: NDArray[np.int16]) -> NDArray[np.int32]:
        order = self.order
        packed = np.full(self._total, -1, np.int32)  # One cell moves as one word.
        packed[order] = cells.view(np.int32)[:, 0]
        return _read_only(packed.view(np.int16).reshape(-1, 2).astype(np.int32))


def _read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array
