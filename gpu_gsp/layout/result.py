"""The `Layout`: where every record went."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.device import to_host
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.clustering.clusters import Clusters, describe
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.quality import Quality, measure

_Array = TypeVar("_Array", bound=NDArray[Any])


class Layout:
    """The cell of every record. It cannot be changed, and its arrays are read-only.

    A cell is a column and a row, and row 0 is the bottom. Distances are in cells. `arrange` and
    `Plot.layout` give one. Its constructor is not public.

    Examples
    --------
    >>> layout = gsp.arrange([0, 0, 0, 1], [0, 0, 0, 1], grid=(4, 4), priority=[2, 1, 0, 0])
    >>> layout.origins.tolist(), layout.mean_shift
    ([[0, 0], [0, 0], [0, 0], [3, 3]], 0.5)
    """

    def __init__(
        self,
        use: Callable[[Callable[[Placed], Any]], Any],
        recipe: Callable[[], tuple[Any, ...]],
        first_row: int = 0,
    ) -> None:
        """Take a function that calls its argument on the `Placed`, as `Computation.use` does.

        `recipe` returns what `__reduce__` does: how a pickle makes the layout again. The rows
        before `first_row` have been dropped from the table.
        """
        self._use, self._recipe, self._first = use, recipe, first_row
        placed: Placed = use(lambda placed: placed)
        self._records, self._total = len(placed.points), first_row + placed.points.total
        self._grid, self._capacity = placed.grid, placed.capacity
        self._distortion = placed.request.distortion

    def __repr__(self) -> str:
        columns, rows = self.grid
        return (
            f"<Layout of {self._records:,} records on {columns}×{rows} cells, "
            f"distortion {self.distortion:g}, capacity {self.capacity:,}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe()

    def __deepcopy__(self, memo: object = None) -> "Layout":
        return self

    __copy__ = __deepcopy__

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
        return _read_only(rows.astype(np.intp) + self._first)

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
        """Measure how far records moved, and how many of their nearest neighbours they kept.

        Parameters
        ----------
        by : array-like, optional
            A category for each input row, for the mean shift of each category.
        neighbours : int
            How many of each record's nearest neighbours are checked, up to 200.

        Returns
        -------
        Quality

        Examples
        --------
        >>> layout = gsp.arrange([0, 0, 0, 1], [0, 0, 0, 1], grid=(4, 4), priority=[2, 1, 0, 0])
        >>> list(layout.quality(by=["moved", "moved", "stayed", "stayed"]).shift_by_category)
        ['moved', 'stayed']
        """
        neighbours = checks.whole("neighbours", neighbours, 1, 200)
        categories = by if by is None or isinstance(by, Column) else to_column(by, "by")
        first = self._first if isinstance(by, Column) or by is None else 0
        if categories is not None and len(categories) != self._total - first:
            raise BadValueError(f"by has {len(categories):,} rows, but the data {self._total:,}.")
        return measure(self.positions[first:], self.cells[first:], categories, neighbours)

    def settling(self) -> Iterator[NDArray[np.int32]]:
        """Run smooth placement again, and yield the cells at each of its stages.

        Yields
        ------
        numpy.ndarray
            An array like `cells`, in which no cell holds too many records. The last equals `cells`,
            and is the only one for the other placements.

        Examples
        --------
        >>> x, y = np.random.default_rng(0).normal(size=(2, 500))
        >>> layout = gsp.arrange(x, y, grid=(40, 40), placement="smooth")
        >>> *earlier, last = layout.settling()
        >>> np.array_equal(last, layout.cells)
        True
        """
        runs: dict[Placed, Iterator[Array]] = {}  # A second one if the work moves to the CPU.

        def advance(placed: Placed) -> NDArray[np.int16] | None:
            cells = next(runs.setdefault(placed, placed.settling()), None)
            return None if cells is None else to_host(cells)

        while (cells := self._use(advance)) is not None:
            yield self._by_row(cells)

    def _by_row(self, cells: NDArray[np.int16]) -> NDArray[np.int32]:
        """Reorder cells from the order of placement to that of the rows, with -1 for others."""
        order = self.order
        packed = np.full(self._total, -1, np.int32)  # One cell moves as one word.
        packed[order] = cells.view(np.int32)[:, 0]
        return _read_only(packed.view(np.int16).reshape(-1, 2).astype(np.int32))


def _read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array
