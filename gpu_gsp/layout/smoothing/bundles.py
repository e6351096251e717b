"""Bundles: records of one origin that smooth placement moves as one, when cells hold many.

A cell then takes a few bundles, whatever its capacity, so the work grows with the size of the
picture and not with the number of records. Everything here is computed on the host from counts,
which a partitioned table can give too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import FINE, Grid, cell_numbers

Int32 = NDArray[np.int32]

# Records are placed singly up to the first capacity, or on a grid with at most the second number of
# slots.
_MOST_SINGLE, _FEW_SLOTS = 8, 1 << 16
_MOST_LAYERS = 5


def needs_bundles(capacity: int, grid: Grid) -> bool:
    """Tell whether a slot for each record that the cells could hold would be too many."""
    return capacity > _MOST_SINGLE and capacity * math.prod(grid) > _FEW_SLOTS


def most_single(grid: Grid) -> int:
    """Return the most records that are drawn one by one. More are drawn from counts alone."""
    return max(_MOST_SINGLE * math.prod(grid), _FEW_SLOTS) // 2


class Bundles(NamedTuple):
    """Bundles in the order of the Hilbert curve, so that those of one origin are consecutive.

    Attributes
    ----------
    layers
        How many bundles a cell takes.
    origins
        The cell number of each bundle's origin, counted row by row.
    sizes
        The number of records in each bundle.
    positions
        x and y in 1 / `FINE` of a cell. The bundles of an origin lie evenly over that cell.
    """

    layers: int
    origins: Int32
    sizes: Int32
    positions: tuple[Int32, Int32]

    def weigh(self, cells: NDArray[np.int16], grid: Grid) -> Int32:
        """Given each bundle's cell, count the records in each cell, as `(rows, columns)`."""
        from gpu_gsp.layout.smoothing.bundles_kernel import weigh

        counts: Int32 = weigh(cell_numbers(cells, grid[0]), self.sizes, math.prod(grid))
        return counts.reshape(grid[::-1])


def make_bundles(counts: Int32, capacity: int) -> Bundles:
    """Divide the records of each origin into even bundles. `counts` is from `Backend.tally`."""
    from gpu_gsp.layout.smoothing.bundles_kernel import split_piles

    cpu, grid = get_backend("cpu"), (counts.shape[1], counts.shape[0])
    occupied = np.flatnonzero(counts != 0).astype(np.int32)
    rows = occupied // grid[0]
    corners = (occupied - rows * grid[0]) * FINE, rows * FINE
    occupied = cpu.take(occupied, cpu.curve_order(*corners, np.zeros_like(rows), 1, grid).order)
    piles = cpu.take(counts.ravel(), occupied)
    layers = _choose_layers(piles, capacity, grid)
    origins, sizes, x, y = split_piles(occupied, piles, -(-piles // (capacity // layers)), grid[0])
    return Bundles(layers, origins, sizes, (x, y))


def _choose_layers(piles: Int32, capacity: int, grid: Grid) -> int:
    """Choose how many bundles a cell takes.

    It is the number up to `_MOST_LAYERS` that wastes least of the capacity, doubled until the
    bundles fit the grid.
    """
    if piles.max() <= capacity:
        return 1

    def used(layers: int) -> float:  # On average, an origin leaves half a bundle unfilled.
        return (layers - 0.5) * (capacity // layers)

    layers = max(range(1, _MOST_LAYERS + 1), key=used)
    while (-(-piles // (capacity // layers))).sum() > layers * math.prod(grid):
        layers = min(2 * layers, capacity)
    return layers
