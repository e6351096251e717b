"""Ordered placement: each record in turn takes the nearest cell that is not yet full."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_reference import distortion as distorting
from cpu_reference import ordering


class Arrangement(NamedTuple):
    """A whole layout. `origins` and `cells` are in the order of the input."""

    origins: NDArray[np.int64]
    order: NDArray[np.intp]
    capacity: int
    cells: NDArray[np.int64]


def capacity(origins: NDArray[Any], overlap: float, grid: tuple[int, int]) -> int:
    """The records allowed in a cell: a share of the largest pile, or more if they would not fit."""
    largest_pile = int(np.unique(origins, axis=0, return_counts=True)[1].max())
    asked = max(1, math.ceil(Fraction(str(overlap)) * largest_pile))
    cells = grid[0] * grid[1]
    return asked if len(origins) <= asked * cells else math.ceil(len(origins) / Fraction(cells, 2))


def place(
    origins: NDArray[Any],
    order: NDArray[Any],
    capacity: int,
    grid: tuple[int, int],
    forms: NDArray[Any] | None = None,
) -> NDArray[np.int64]:
    """The cell of each record. Of cells equally near, it is the lowest, then the leftmost.

    `forms` has each record's `(a, b, c)`, for an elliptical distance.
    """
    rows, columns = np.indices((grid[1], grid[0]))
    held = np.zeros_like(rows)
    cells = np.empty((len(origins), 2), np.int64)
    for record in order:
        x, y = origins[record]
        a, b, c = (1, 0, 1) if forms is None else forms[record]
        dx, dy = columns - x, rows - y
        distance = np.where(held < capacity, a * dx**2 + 2 * b * dx * dy + c * dy**2, np.inf)
        row, column = np.unravel_index(distance.argmin(), distance.shape)  # The first of equals.
        held[row, column] += 1
        cells[record] = column, row
    return cells


# Each placement by its name. It takes the origins, the order, the capacity and the grid.
PLACEMENTS: dict[str, Callable[..., NDArray[np.int64]]] = {"circular": place}


def arrange(
    x: NDArray[Any],
    y: NDArray[Any],
    grid: tuple[int, int],
    distortion: float = 0.0,
    overlap: float = 0.0,
    priority: NDArray[Any] | None = None,
    placement: str = "circular",
) -> Arrangement:
    """All steps, for records with finite positions."""
    origins = distorting.origins(x, y, distortion, grid)
    order = ordering.order(origins, np.zeros(len(x)) if priority is None else priority, grid)
    allowed = capacity(origins, overlap, grid)
    cells = PLACEMENTS[placement](origins, order, allowed, grid)
    return Arrangement(origins, order, allowed, cells)
