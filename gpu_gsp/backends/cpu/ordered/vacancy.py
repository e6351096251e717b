"""The cells that still have room, and the search for the nearest of them.

The grid is cut into strips of 32 columns. Three arrays have one entry for each row of each strip,
with the rows of a strip side by side in memory. Their invariant is:

    free   has one bit for each of the 32 cells, set while the cell has room
    left   is the nearest column with room in that row, to the left of the strip
    right  is the same to the right

So the nearest free cell of any row, seen from any column, takes no loop to find, and one SIMD step
finds it for 16 rows. A search takes such steps up and down from the origin, until the rows left
are further away than the best cell so far. Its cost follows the distance, not the area searched.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers as scalar

from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.simd import LANES, Lanes
from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.checks import MAX_SIDE
from gpu_gsp.jit import helper

STRIP_BITS = 5
_STRIP = 1 << STRIP_BITS
LAST_BIT = _STRIP - 1
_MARGIN = LANES  # Full rows above and below the grid, so that a step may reach past its edge.
_SMALL = 1 << 18  # Cells. Up to this size, copying a cached empty grid beats building one.

# Columns that stand for "none". From anywhere on the grid they are further than any real cell,
# and their squared distance still fits an int32.
_NO_LEFT = -(MAX_SIDE * 23 // 16)
_NO_RIGHT = MAX_SIDE - _NO_LEFT


class Vacancy(NamedTuple):
    """The three arrays of the invariant, flattened. A strip takes `stride` entries of each."""

    free: Array
    left: Array
    right: Array
    stride: int
    rows: int


def empty_grid(grid: Grid) -> Vacancy:
    """Return the state in which every cell has room.

    Small grids are cached, since the bins of a binned plot ask for the same sizes many times.
    """
    if grid[0] * grid[1] > _SMALL:
        return _build(grid)
    free, left, right, stride, rows = _remembered(grid)
    return Vacancy(free.copy(), left.copy(), right.copy(), stride, rows)


def _build(grid: Grid) -> Vacancy:
    columns, rows = grid
    starts = np.arange(0, columns, _STRIP)[:, np.newaxis]
    shape = len(starts), rows + 2 * _MARGIN
    inside = slice(_MARGIN, _MARGIN + rows)

    free = np.zeros(shape, np.uint32)
    free[:, inside] = (1 << np.minimum(columns - starts, _STRIP).astype(np.int64)) - 1
    left = np.full(shape, _NO_LEFT, np.int16)
    left[1:, inside] = starts[1:] - 1
    right = np.full(shape, _NO_RIGHT, np.uint16)
    right[:-1, inside] = starts[1:]
    return Vacancy(free.ravel(), left.ravel(), right.ravel(), shape[1], rows)


_remembered = functools.lru_cache(maxsize=32)(_build)


@helper
def entry(vacancy: Vacancy, x: int, y: int) -> int:
    """Return the index of the entry that covers a cell."""
    return (x >> STRIP_BITS) * vacancy.stride + _MARGIN + y


@helper
def warm(vacancy: Vacancy, x: int, y: int) -> None:
    """Prefetch what a search from this cell will read first."""
    at = entry(vacancy, x, y)
    simd.prefetch(vacancy.free, at - LANES // 2)
    simd.prefetch(vacancy.free, at + LANES // 2 - 1)
    simd.prefetch(vacancy.left, at)
    simd.prefetch(vacancy.right, at)


@helper
def has_room(vacancy: Vacancy, x: int, y: int) -> bool:
    """Tell whether a cell of the grid has room."""
    return bool((vacancy.free[np.uint64(entry(vacancy, x, y))] >> (x & LAST_BIT)) & 1)


@helper
def _gaps(vacancy: Vacancy, x: int, y: int, may_be_full: bool) -> Lanes:
    """Return, for the 16 rows from `y` up, how far the nearest free cell is from column `x`.

    With `may_be_full`, the bit masks are skipped if the strip has no free cell in those rows.
    """
    at = entry(vacancy, x, y)
    to_left = simd.every_lane(x) - simd.load(vacancy.left, at)
    to_right = simd.load(vacancy.right, at) - x
    free = simd.load(vacancy.free, at)
    if not may_be_full or simd.any_lane(free != 0):
        up_to_x = free << (LAST_BIT - (x & LAST_BIT))
        from_x = free >> (x & LAST_BIT)
        to_left = simd.where(up_to_x != 0, simd.leading_zeros(up_to_x), to_left)
        to_right = simd.where(from_x != 0, simd.trailing_zeros(from_x), to_right)
    return simd.minimum(to_left, to_right)


@helper
def nearest(vacancy: Vacancy, x: int, y: int) -> tuple[int, int]:
    """Return the free cell nearest to `(x, y)`; of equals, the lowest, then the leftmost."""
    # Each lane keeps its best squared distance and that row's offset. Every row not yet seen is
    # at least `reach` away.
    reach = LANES // 2
    above = below = best_dy = simd.count_from(-reach)
    gaps = _gaps(vacancy, x, y - reach, False)
    best = gaps * gaps + best_dy * best_dy

    furthest = max(y + 1, vacancy.rows - y)
    while reach < furthest and not simd.any_lane(best < reach * reach):
        if y + reach < vacancy.rows:
            above = above + LANES
            gaps = _gaps(vacancy, x, y + reach, True)
            found = gaps * gaps + above * above
            best_dy = simd.where(found < best, above, best_dy)
            best = simd.minimum(best, found)
        if y - reach > 0:
            below = below - LANES
            gaps = _gaps(vacancy, x, y - reach - LANES, True)
            found = gaps * gaps + below * below
            best_dy = simd.where(found <= best, below, best_dy)
            best = simd.minimum(best, found)
        reach += LANES

    squared = simd.smallest(best)
    dy = simd.smallest(simd.where(best == squared, best_dy, simd.every_lane(MAX_SIDE)))
    dx = int(math.sqrt(squared - dy * dy))
    goes_left = (x >= dx) & has_room(vacancy, max(x - dx, 0), y + dy)
    return (x - dx if goes_left else x + dx), y + dy


@helper
def _tell_strips(vacancy: Vacancy, side: Array, at: int, step: int, column: int) -> None:
    """Restore the invariant of `side` (`left` or `right`) in one row, after a cell has filled.

    Write `column` to the strips beyond entry `at`, up to and including the first that has room.
    """
    at += step
    while 0 <= at < len(side):
        side[np.uint64(at)] = column
        if vacancy.free[np.uint64(at)]:
            break
        at += step


@helper
def close(vacancy: Vacancy, x: int, y: int) -> None:
    """Mark a free cell as full."""
    at = entry(vacancy, x, y)
    bit = 1 << (x & LAST_BIT)
    rest = np.int64(vacancy.free[np.uint64(at)]) ^ bit
    vacancy.free[np.uint64(at)] = rest

    start = x - (x & LAST_BIT)
    if (rest & (bit - 1)) == 0:  # It was the strip's leftmost free cell.
        column = start + scalar.trailing_zeros(rest) if rest else vacancy.right[np.uint64(at)]
        _tell_strips(vacancy, vacancy.right, at, -vacancy.stride, column)
    if rest < bit:  # It was the rightmost.
        column = start + 63 - scalar.leading_zeros(rest) if rest else vacancy.left[np.uint64(at)]
        _tell_strips(vacancy, vacancy.left, at, vacancy.stride, column)
