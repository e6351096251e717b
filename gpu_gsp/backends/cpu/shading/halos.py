"""Kernels that draw dots around lone records. `Backend.halos` has the contract.

Each thread streams through some rows of cells. Every pixel looks at the dots of the cells around
it, 16 pixels in one SIMD step.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.simd import LANES
from gpu_gsp.backends.protocol import COLOR_BITS, HALO_REACH, SUBPIXELS, Array, halo_span
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import row_parts, run_all

_BELOW, _ABOVE, _BOTH = range(3)  # The rows of `_Rows.counts`.
_TERM, _DX, _DY, _MAY_EXCEED = range(4)  # The fields of a stamp's entry, which `_stamps` explains.

# A candidate for a pixel is an int32 that has, from the top: its cover, its rank, its colour index.
_COVER_SHIFT, _COLOR_MASK = 16, (1 << COLOR_BITS) - 1
_BELOW_COVER = (1 << _COVER_SHIFT) - 1


class _Rows(NamedTuple):
    """A thread's scratch rows.

    Attributes
    ----------
    counts
        For each column, the taken cells within `HALO_REACH` rows below the current row, above it,
        and on both sides. All include the row itself. They start as zeros, and have a margin.
    fullest
        For each cell of the current row, the taken cells in the fullest half around it.
    dots
        A ring buffer of the rows around the current one, with a margin. A taken cell has
        `radius << _COVER_SHIFT | colour index`, and an empty one 0.
    starts
        Where the cells of a stamp lie in `dots`, for the first column.
    line
        The result for one pixel of each cell of the row.
    """

    counts: Array
    fullest: Array
    dots: Array
    starts: Array
    line: Array


@helper
def _count_row(canvas: Array, row: int, sign: int, counts: Array) -> None:
    """Add a row's taken cells to the count of each column, or subtract them if `sign` is -1."""
    if 0 <= row < len(canvas):
        for column in range(canvas.shape[1]):
            counts[np.uint64(column + HALO_REACH)] += sign * (canvas[np.uint64(row), column] != 0)


@helper
def _slide_up(canvas: Array, row: int, counts: Array) -> None:
    """Turn the counts of the row below into those of `row`."""
    _count_row(canvas, row, 1, counts[_BELOW])
    _count_row(canvas, row - HALO_REACH - 1, -1, counts[_BELOW])
    _count_row(canvas, row + HALO_REACH, 1, counts[_ABOVE])
    _count_row(canvas, row - 1, -1, counts[_ABOVE])
    _count_row(canvas, row + HALO_REACH, 1, counts[_BOTH])
    _count_row(canvas, row - HALO_REACH - 1, -1, counts[_BOTH])


@helper
def _count_fullest(counts: Array, fullest: Array) -> None:
    """For each cell of a row, count the taken cells in the fullest half around it."""
    for column in range(len(fullest)):
        below = above = left = right = np.uint8(0)
        for step in range(2 * HALO_REACH + 1):
            below = np.uint8(below + counts[_BELOW, np.uint64(column + step)])
            above = np.uint8(above + counts[_ABOVE, np.uint64(column + step)])
        for step in range(HALO_REACH + 1):
            left = np.uint8(left + counts[_BOTH, np.uint64(column + step)])
            right = np.uint8(right + counts[_BOTH, np.uint64(column + step + HALO_REACH)])
        fullest[column] = max(below, above, left, right)


@helper
def _note_dots(canvas: Array, row: int, radii: Array, own: _Rows, span: int) -> None:
    """Put the dots of a row, which may lie beyond the canvas, into the ring."""
    dots = own.dots[row % len(own.dots)]
    _slide_up(canvas, row, own.counts)
    if not 0 <= row < len(canvas):
        for column in range(len(dots)):
            dots[column] = 0
        return
    _count_fullest(own.counts, own.fullest)
    for column in range(canvas.shape[1]):
        color_index = canvas[np.uint64(row), column]
        dot = radii[own.fullest[column]] << _COVER_SHIFT | color_index
        dots[np.uint64(column + span)] = dot * (color_index != 0)


@helper
def _cover(own: _Rows, row: int, span: int, stamp: Array) -> None:
    """Write to `own.line` the best dot over one pixel of each cell of a row: that of `stamp`.

    The cover, the dot's rank and its colour index are packed so that the greatest number is the
    best.
    """
    ring, pitch = own.dots.shape
    for near in range(len(stamp)):
        own.starts[near] = (row + stamp[near, _DY]) % ring * pitch + span + stamp[near, _DX]
    own_row = row % ring * pitch + span
    for at in range(0, len(own.line), LANES):
        best, here = simd.every_lane(0), simd.load(own.dots, own_row + at)
        for near in range(len(stamp) * simd.any_lane(here == 0)):
            dots = simd.load(own.dots, own.starts[near] + at) + stamp[near, _TERM]
            if stamp[near, _MAY_EXCEED]:
                dots = simd.minimum(dots, (dots & _BELOW_COVER) | SUBPIXELS << _COVER_SHIFT)
            best = simd.maximum(best, dots)
        cover = best >> _COVER_SHIFT
        halos = cover << COLOR_BITS | (best & _COLOR_MASK)
        simd.store(own.line, at, simd.where((cover != 0) & (here == 0), halos, best & 0))


@kernel
def _draw(
    canvas: Array, radii: Array, stamps: Array, first: int, stop: int, own: _Rows, out: Array
) -> None:
    """Draw the pixels of the rows of cells from `first` to `stop`."""
    side, span = len(stamps), len(own.dots) // 2
    start = first - span
    for step in range(HALO_REACH + 1):
        _count_row(canvas, start - 1 - step, 1, own.counts[_BELOW])
        _count_row(canvas, start - 1 + step, 1, own.counts[_ABOVE])
    for row in range(start - 1 - HALO_REACH, start + HALO_REACH):
        _count_row(canvas, row, 1, own.counts[_BOTH])
    for row in range(start - span, stop):
        if row + span >= start:
            _note_dots(canvas, row + span, radii, own, span)
        for pixel in range(side * side if row >= first else 0):
            up, right = divmod(pixel, side)
            _cover(own, row, span, stamps[up, right])
            pixels = out[row * side + up]
            for column in range(canvas.shape[1]):
                pixels[np.uint64(column * side + right)] = own.line[column]


def _stamps(side: int, span: int, radius: int) -> Array:
    """Return a stamp for each pixel of a cell: the list of nearby cells whose dot may reach it.

    The shape is `(side, side, nearby cells, 4)`, by the pixel's row and column. An entry has the
    term that, added to the cell's dot, turns its radius into a cover and gives it a rank; the
    cell's offset in columns and rows; and whether the cover may exceed a whole pixel. Ranks break
    ties, and fall row by row from the bottom.
    """
    dy, dx = np.indices((2 * span + 1,) * 2).reshape(2, -1) - span
    up, right = np.indices((side, side, 1))[:2]
    apart = (2 * (right - dx * side) + 1 - side) ** 2 + (2 * (up - dy * side) + 1 - side) ** 2
    distances = (np.sqrt(apart) * (SUBPIXELS / 2)).astype(np.int64)
    is_near = (distances < radius).any(axis=(0, 1)) & ((dx != 0) | (dy != 0))
    distances, ranks = distances[:, :, is_near], np.arange(is_near.sum(), 0, -1)
    terms = (ranks << COLOR_BITS) - (distances << _COVER_SHIFT)
    fields = terms, dx[is_near], dy[is_near], radius - distances > SUBPIXELS
    return np.stack(np.broadcast_arrays(*fields), axis=-1).astype(np.int32)


def halos(canvas: Array, point_size: int, radii: Array) -> Array:
    """Return a uint16 for each pixel: `cover << COLOR_BITS | colour index` of its dot, or 0."""
    (rows, columns), span = canvas.shape, halo_span(radii, point_size)
    out = memory.empty((rows * point_size, columns * point_size), np.uint16)
    stamps, length = _stamps(point_size, span, radii.max()), -(-columns // LANES) * LANES

    def draw(part: slice) -> None:
        own = _Rows(
            np.zeros((3, columns + 2 * HALO_REACH), np.uint8),
            np.empty(columns, np.uint8),
            np.zeros((2 * span + 1, length + 2 * span), np.int32),
            np.empty(stamps.shape[2], np.int64),
            np.empty(length, np.int32),
        )
        _draw(np.ascontiguousarray(canvas), radii, stamps, part.start, part.stop, own, out)

    run_all(draw, row_parts(rows, columns))
    return out
