"""Kernels for bundles: records of one origin that smooth placement moves as one.

They cut piles into bundles from counts alone, and find which bundle a cell shows. Cells are given
by their flat numbers. `layout.smoothing.bundles` has the method.
"""

import functools

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import FINE, Array
from gpu_gsp.jit import kernel
from gpu_gsp.threads import parts, run_all

_SIDE = 256  # Points on a side of the curve through one cell.


@functools.cache
def _curve_in_cell() -> Array:
    """Return the positions of a Hilbert curve through the first cell, as `(points, 2)`."""
    spacing = FINE // _SIDE
    x, y = (np.indices((_SIDE, _SIDE), np.int32).reshape(2, -1) * spacing + spacing // 2) | 1
    return np.column_stack((x, y))[get_backend("cpu").curve_order(x, y, x, 1, (1, 1)).order]


@kernel
def _split(
    cells: Array, piles: Array, pieces: Array, columns: int, curve: Array, out: Array
) -> None:
    (origins, sizes, x, y), bundle = out, 0
    for pile in range(len(piles)):
        row, column = divmod(np.uint32(cells[pile]), np.uint32(columns))
        size, larger = divmod(np.uint32(piles[pile]), np.uint32(pieces[pile]))
        step = len(curve) / pieces[pile]
        for turn in range(pieces[pile]):
            at, along = np.uint64(bundle + turn), np.uint64(int((turn + 0.5) * step))
            origins[at], sizes[at] = cells[pile], size + (turn < larger)
            x[at], y[at] = column * FINE + curve[along, 0], row * FINE + curve[along, 1]
        bundle += pieces[pile]


def split_piles(cells: Array, piles: Array, pieces: Array, columns: int) -> list[Array]:
    """Cut the `piles[n]` records of `cells[n]` into `pieces[n]` bundles of nearly equal size.

    A cell's bundles lie evenly along a Hilbert curve through it. Return four arrays: the number of
    each bundle's cell, its size, its x and its y.
    """
    stops = np.cumsum(pieces)
    fields = [memory.empty(int(stops[-1]), np.int32) for _ in range(4)]

    def split_part(part: slice) -> None:
        out = tuple(field[stops[part.start] - pieces[part.start] :] for field in fields)
        _split(cells[part], piles[part], pieces[part], columns, _curve_in_cell(), out)

    run_all(split_part, parts(len(piles)))
    return fields


@kernel
def _add_up(cells: Array, sizes: Array, totals: Array) -> None:
    for bundle in range(len(cells)):
        totals[np.uint32(cells[bundle])] += sizes[bundle]


def weigh(cells: Array, sizes: Array, length: int) -> Array:
    """Return the records in each of `length` cells, given each bundle's cell number and size."""
    totals = memory.zeros(length, np.int32)
    _add_up(cells, sizes, totals)
    return totals


@kernel
def _find_holders(cells: Array, sizes: Array, ranks: Array, holders: Array) -> None:
    for bundle in range(len(cells)):
        cell = np.uint32(cells[bundle])
        holders[cell] += (bundle - holders[cell]) * (ranks[cell] >= 0)  # With no branch.
        ranks[cell] -= sizes[bundle]


def find_holders(cells: Array, sizes: Array, ranks: Array) -> Array:
    """Return for each cell the bundle that holds its record of rank `ranks[cell]`, or -1.

    A cell's records are ranked bundle by bundle. A cell without bundles gets -1.
    """
    holders = np.full(len(ranks), -1, np.int32)
    _find_holders(cells, sizes, ranks.copy(), holders)
    return holders
