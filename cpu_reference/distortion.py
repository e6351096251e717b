"""Distortion: a blend of a linear axis and an axis on which the records are evenly spread."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def linear(values: NDArray[Any]) -> NDArray[np.float64]:
    """Scale values to 0..1. A constant column lies in the middle."""
    if values.min() == values.max():
        return np.full(len(values), 0.5)
    if values.dtype.kind == "i":
        values = values.astype(object)  # Python's integers cannot overflow.
    elif np.abs(values).max() > 1e307:
        values = values / 2  # The range might overflow.
    offsets = (values - values.min()).astype(np.float64)
    return np.asarray(offsets / offsets.max())


def equalised(values: NDArray[Any]) -> NDArray[np.float64]:
    """The share of the records below each value, plus half the share equal to it."""
    ordered = np.sort(values)
    below = np.searchsorted(ordered, values, "left")
    equal = np.searchsorted(ordered, values, "right") - below
    return np.asarray((below + equal / 2) / len(values))


def axis_cells(values: NDArray[Any], distortion: float, cells: int) -> NDArray[np.int64]:
    """The cell of each value along one axis."""
    position = (1 - distortion) * linear(values) + distortion * equalised(values)
    return np.asarray(np.minimum(np.floor(position * cells), cells - 1), np.int64)


def origins(
    x: NDArray[Any], y: NDArray[Any], distortion: float, grid: tuple[int, int]
) -> NDArray[np.int64]:
    """The column and row of each record after distortion."""
    return np.column_stack((axis_cells(x, distortion, grid[0]), axis_cells(y, distortion, grid[1])))
