"""The `Layout`: where every record went."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.layout.points import Points

_Array = TypeVar("_Array", bound=NDArray[Any])


class Crowding(NamedTuple):
    """The records that share their cell, and those of them that lie under another."""

    sharing: int
    hidden: int


@dataclass(frozen=True, eq=False)
class Placed:
    """A layout as the backend holds it. Its arrays are in the order of placement."""

    points: Points
    grid: Grid
    distortion: float
    capacity: int
    capacity_raised: bool
    order: Array
    origins: Array
    cells: Array

    @cached_property
    def crowding(self) -> Crowding:
        """How many records overlap."""
        if self.capacity == 1:
            return Crowding(0, 0)
        counts, records = self.points.backend.tally(self.cells, self.grid), len(self.points)
        return Crowding(records - int((counts == 1).sum()), records - int((counts > 0).sum()))


class Layout:
    """The cell of every record. It cannot be changed, and its arrays are read-only.

    A cell is a column and a row, and row 0 is the bottom. Distances are in cells.
    """

    def __init__(self, placed: Placed) -> None:
        self._placed = placed
        self._points = placed.points
        self._backend = placed.points.backend

    def __repr__(self) -> str:
        columns, rows = self.grid
        return (
            f"<Layout of {len(self._points):,} records on {columns}×{rows} cells, "
            f"distortion {self.distortion:g}, capacity {self.capacity:,}>"
        )

    @property
    def grid(self) -> Grid:
        """The columns and rows of the grid."""
        return self._placed.grid

    @property
    def capacity(self) -> int:
        """The records allowed in one cell."""
        return self._placed.capacity

    @property
    def distortion(self) -> float:
        """The distortion used, from 0 (linear axes) to 1 (equalised axes)."""
        return self._placed.distortion

    @cached_property
    def origins(self) -> NDArray[np.int32]:
        """Each input row's cell after distortion, as `(n, 2)`; -1 if it has no position."""
        return self._by_row(self._placed.origins)

    @cached_property
    def cells(self) -> NDArray[np.int32]:
        """The cell that each input row was given, as `(n, 2)`; -1 if it has no position."""
        return self._by_row(self._placed.cells)

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """The numbers of the rows that were placed, in the order of placement."""
        points, rows = self._backend.download(self._placed.order), self._points.rows
        return _read_only((points if rows is None else rows[points]).astype(np.intp))

    @cached_property
    def mean_shift(self) -> float:
        """The mean distance from a record's origin to its cell: the move that no tick explains."""
        return self._mean_distance(self._placed.origins)

    @cached_property
    def displacement_error(self) -> float:
        """The mean distance from a record's cell on linear axes to the cell it was given."""
        undistorted = self._points.origins(0.0, self.grid)
        return self._mean_distance(self._backend.take(undistorted, self._placed.order))

    @property
    def overlap_error(self) -> float:
        """The share of the placed records that share their cell with another."""
        return self._placed.crowding.sharing / max(1, len(self._points))

    def _mean_distance(self, starts: Array) -> float:
        return self._backend.total_distance(starts, self._placed.cells) / max(1, len(self._points))

    def _by_row(self, cells: Array) -> NDArray[np.int32]:
        packed = np.full(self._points.total, -1, np.int32)  # One cell moves as one word.
        packed[self.order] = self._backend.download(cells).view(np.int32)[:, 0]
        return _read_only(packed.view(np.int16).reshape(-1, 2).astype(np.int32))


def _read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array
