"""The records that have a position, ready for any number of layouts."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Grid
from gpu_gsp.data.column import Column, Limits, either
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.scale import Coordinate


class Dimension(NamedTuple):
    """A column as it lies along an axis: after any logarithm, and with the limits asked for."""

    column: Column
    limits: Limits = (None, None)
    log: bool = False


def dimension(column: Column, option: str, ends: Any, log_option: str | None) -> Dimension:
    """Apply a user's limits, and a logarithm if `log_option` names the option that asks for one."""
    low, high = column.limits(option, ends)
    if log_option is None:
        return Dimension(column, (low, high))
    logarithms = column.log10(log_option)
    if any(end is not None and end <= 0 for end in (low, high)):
        raise BadValueError(f"With {log_option}, {option} must be above zero, not {ends!r}.")
    # NumPy's logarithm, as for the values, so that a value on a limit stays on it.
    low, high = (None if end is None else float(np.log10(float(end))) for end in (low, high))
    return Dimension(logarithms, (low, high), log=True)


@dataclass(frozen=True, eq=False)
class Points:
    """The x and y values of the records to place.

    Attributes:
        total: The rows of the input.
        rows: The row number of each point, or None if every row is a point.
        selected: The rows that were considered.
        missing: Those of them without a finite x and y. Any others left out lie beyond the limits.
    """

    backend: Backend
    x: Coordinate
    y: Coordinate
    total: int
    rows: NDArray[np.int32] | None
    selected: int
    missing: int

    def __len__(self) -> int:
        return len(self.x.values)

    def origins(self, distortion: float, grid: Grid) -> Array:
        """Return the cell of each point after distortion."""
        cells = self.backend.xp.empty((len(self), 2), np.int16)
        self.x.write_cells(distortion, cells[:, 0], grid[0])
        self.y.write_cells(distortion, cells[:, 1], grid[1])
        return cells

    def pick(self, by_row: Array) -> Array:
        """From the backend's int32 values, one for each row, return those of the points."""
        if self.rows is None:
            return by_row
        return self.backend.take(by_row, self.backend.upload(self.rows))


def find_points(
    backend: Backend, x: Dimension, y: Dimension, only: NDArray[np.bool_] | None = None
) -> Points:
    """Of all rows, or `only` those flagged, hand those that have a position to the backend."""
    missing = either(x.column.missing, y.column.missing)
    left_out = either(missing, x.column.outside(x.limits), y.column.outside(y.limits))
    total = selected = len(x.column)
    if only is not None:
        selected, left_out = int(np.count_nonzero(only)), either(left_out, ~only)
        missing = None if missing is None else missing & only
    rows = None if left_out is None else np.flatnonzero(~left_out).astype(np.int32)

    def coordinate(column: Column, limits: Limits) -> Coordinate:
        values = column.values if rows is None else column.values[rows]
        if column.kind == "category" and len(values):  # Half a step of room at both ends.
            limits = int(values.min()) - 0.5, int(values.max()) + 0.5
        return Coordinate(backend, values, limits)

    unplaced = 0 if missing is None else int(np.count_nonzero(missing))
    coordinates = coordinate(x.column, x.limits), coordinate(y.column, y.limits)
    return Points(backend, *coordinates, total, rows, selected, unplaced)
