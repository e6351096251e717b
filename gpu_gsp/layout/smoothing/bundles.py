"""Bundles: records of one origin that smooth placement moves as one, when cells hold many.

A cell then takes a few bundles, whatever its capacity, so the work grows with the size of the
picture and not with the number of records. They are made from counts alone.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import FINE, Array, Backend, Grid

# Records are placed singly up to the first capacity, or on a grid with at most the second number of
# slots.
_MOST_SINGLE, _FEW_SLOTS = 8, 1 << 16
_MOST_LAYERS = 5
_SIDE = 256  # Points on a side of the curve through one cell.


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
    origins: Array
    sizes: Array
    positions: tuple[Array, Array]


def make_bundles(backend: Backend, counts: Array, capacity: int) -> Bundles:
    """Divide the records of each origin into even bundles. `counts` is from `Backend.tally`."""
    xp, (height, width) = backend.xp, counts.shape
    occupied = xp.flatnonzero(counts).astype(np.int32)
    rows = occupied // width
    columns = occupied - rows * width
    order, *corners = backend.curve_order(columns * FINE, rows * FINE, rows * 0, 1, (width, height))
    occupied = backend.take(occupied, order)
    piles = backend.take(counts.reshape(-1), occupied)
    layers = _choose_layers(piles, capacity, counts.size)
    pieces = -(-piles // (capacity // layers))

    own = repeat(backend, xp.arange(len(piles)).astype(np.int32), pieces)
    starts, piles, pieces = (
        backend.take(field, own)
        for field in (xp.cumsum(pieces, dtype=np.int32) - pieces, piles, pieces)
    )
    turns, least = xp.arange(len(own)).astype(np.int32) - starts, piles // pieces
    along = ((turns + 0.5) * (_SIDE**2 / pieces)).astype(np.int32)
    x, y = (
        backend.take(corner, own) + backend.take(backend.upload(inside), along)
        for corner, inside in zip(corners, _curve_in_cell(), strict=True)
    )
    return Bundles(
        layers, backend.take(occupied, own), least + (turns < piles - least * pieces), (x, y)
    )


def repeat(backend: Backend, array: Array, times: Array) -> Array:
    """Return `np.repeat(array, times, axis=0)`, for int32 values or for cells."""
    stops = backend.xp.cumsum(times, dtype=np.int32)
    steps = backend.count(stops, int(stops[-1]) + 1)[:-1]
    return backend.take(array, backend.xp.cumsum(steps, dtype=np.int32))


@functools.cache
def _curve_in_cell() -> tuple[NDArray[np.int32], ...]:
    """Return the x and the y of a Hilbert curve through the first cell."""
    spacing = FINE // _SIDE
    x, y = (np.indices((_SIDE, _SIDE), np.int32).reshape(2, -1) * spacing + spacing // 2) | 1
    return get_backend("cpu").curve_order(x, y, x, 1, (1, 1))[1:]


def _choose_layers(piles: Array, capacity: int, cells: int) -> int:
    """Choose how many bundles a cell takes.

    It is the number up to `_MOST_LAYERS` that wastes least of the capacity, doubled until the
    bundles fit the grid.
    """
    if int(piles.max()) <= capacity:
        return 1

    def used(layers: int) -> float:  # On average, an origin leaves half a bundle unfilled.
        return (layers - 0.5) * (capacity // layers)

    layers = max(range(1, _MOST_LAYERS + 1), key=used)
    while int((-(-piles // (capacity // layers))).sum()) > layers * cells:
        layers = min(2 * layers, capacity)
    return layers
