"""Bundles: records of one origin that smooth placement moves as one, when cells hold many.

A cell then takes a few bundles, whatever its capacity. So the work follows the picture and not the
records. All here is computed on the host from counts, which partitions can give too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import FINE, Grid, cell_numbers

Int32 = NDArray[np.int32]

# Single records are placed up to this capacity, or if there are no more slots than these.
_MOST_SINGLE, _FEW_SLOTS = 8, 1 << 16
_MOST_LAYERS = 5


def needs_bundles(capacity: int, grid: Grid) -> bool:
    """Tell whether a slot for each record that the cells could hold would be too many."""
    return capacity > _MOST_SINGLE and capacity * math.prod(grid) > _FEW_SLOTS


def most_single(grid: Grid) -> int:
    """Return how many records can be drawn one by one. The picture of more is made from counts."""
    return max(_MOST_SINGLE * math.prod(grid), _FEW_SLOTS) // 2


class Bundles(NamedTuple):
    """Bundles in the order of the Hilbert curve, in which those of one origin follow each other.

    Attributes
    ----------
    layers
        How many a cell takes.
    origins
        The number of each one's origin, row by row.
    sizes
        Its records.
    positions
        Its x and y. Those of one origin are spread evenly over it.
    """

    layers: int
    origins: Int32
    sizes: Int32
    positions: tuple[Int32, Int32]

    def weigh(self, cells: NDArray[np.int16], grid: Grid) -> Int32:
        """Count their records by these cells, as `Backend.tally` does."""
        from gpu_gsp.layout.smoothing.bundles_kernel import weigh

        counts: Int32 = weigh(cell_numbers(cells, grid[0]), self.sizes, math.prod(grid))
        return counts.reshape(grid[::-1])


def make_bundles(counts: Int32, capacity: int) -> Bundles:
    """Divide the records of each origin, as `Backend.tally` counts them, into even bundles."""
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
    """Take the few layers that waste least of a cell; or more, if the bundles would not fit."""
    if piles.max() <= capacity:
        return 1

    def used(layers: int) -> float:  # An origin's bundles lack half a bundle, on average.
        return (layers - 0.5) * (capacity // layers)

    layers = max(range(1, _MOST_LAYERS + 1), key=used)
    while (-(-piles // (capacity // layers))).sum() > layers * math.prod(grid):
        layers = min(2 * layers, capacity)
    return layers
