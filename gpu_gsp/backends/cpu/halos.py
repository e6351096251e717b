"""Kernels that draw dots around lone records. See `Backend.halos`.

Each thread owns some rows of cells, and draws into them the dots of all records near enough.
"""

import math

import numpy as np

from gpu_gsp.backends.cpu.jit import helper, kernel
from gpu_gsp.backends.protocol import HALO_REACH, SUBPIXELS, SWATCH_BITS, Array, halo_span
from gpu_gsp.threads import row_parts, run_all

_BELOW, _ABOVE, _BOTH = range(3)  # The rows of `counts`: the taken cells of each column near a row.


@helper
def _count_row(canvas: Array, row: int, sign: int, counts: Array) -> None:
    """Add a row's taken cells to those of each column, or take them away."""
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
def _draw_dot(
    canvas: Array,
    cell: tuple[int, int],
    radius: int,
    stamp: Array,
    side: int,
    rows: range,
    out: Array,
) -> None:
    """`stamp` lists the pixels around a cell, nearest first: see `_stamp`."""
    column, row = cell
    for at in range(len(stamp)):
        distance, dx, dy = stamp[at, 0], stamp[at, 1], stamp[at, 2]
        if distance >= radius:
            break
        its_column, its_row = column + stamp[at, 3], row + stamp[at, 4]
        is_inside = rows.start <= its_row < rows.stop and 0 <= its_column < canvas.shape[1]
        if is_inside and canvas[np.uint64(its_row), np.uint64(its_column)] == 0:
            pixel = np.uint64(row * side + dy), np.uint64(column * side + dx)
            cover = min(radius - distance, SUBPIXELS)
            if cover > out[pixel] >> SWATCH_BITS:
                out[pixel] = cover << SWATCH_BITS | canvas[row, column]


@kernel
def _draw(
    canvas: Array,
    side: int,
    radii: Array,
    stamp: Array,
    span: int,
    first: int,
    stop: int,
    counts: Array,
    fullest: Array,
    out: Array,
) -> None:
    """Draw into the rows from `first` to `stop`. `counts` starts as zeros, with a margin."""
    start = max(first - span, 0)
    for step in range(HALO_REACH + 1):
        _count_row(canvas, start - 1 - step, 1, counts[_BELOW])
        _count_row(canvas, start - 1 + step, 1, counts[_ABOVE])
    for row in range(start - 1 - HALO_REACH, start + HALO_REACH):
        _count_row(canvas, row, 1, counts[_BOTH])
    for row in range(start, min(stop + span, len(canvas))):
        _slide_up(canvas, row, counts)
        _count_fullest(counts, fullest)
        for column in range(canvas.shape[1]):
            if canvas[row, column] != 0:
                radius = radii[fullest[column]]
                _draw_dot(canvas, (column, row), radius, stamp, side, range(first, stop), out)


def _stamp(side: int, span: int, radius: int) -> Array:
    """List a dot's pixels: the distance, the offset from its cell's corner, and that in cells."""
    steps = range(-span * side, (span + 1) * side)
    pixels = [
        (
            int(math.sqrt((2 * dx + 1 - side) ** 2 + (2 * dy + 1 - side) ** 2) * (SUBPIXELS / 2)),
            dx,
            dy,
        )
        for dx in steps
        for dy in steps
        if dx // side or dy // side
    ]
    kept = sorted(
        (*pixel, pixel[1] // side, pixel[2] // side) for pixel in pixels if pixel[0] < radius
    )
    return np.array(kept, np.int64).reshape(-1, 5)


def halos(canvas: Array, point_size: int, radii: Array) -> Array:
    """See `Backend.halos`."""
    rows, columns = canvas.shape
    out = np.zeros((rows * point_size, columns * point_size), np.uint16)
    span = halo_span(radii, point_size)
    dots = (
        np.ascontiguousarray(canvas),
        point_size,
        radii,
        _stamp(point_size, span, radii.max()),
        span,
    )

    def draw(part: slice) -> None:
        counts = np.zeros((3, columns + 2 * HALO_REACH), np.uint8)
        _draw(*dots, part.start, part.stop, counts, np.empty(columns, np.uint8), out)

    run_all(draw, row_parts(rows, columns))
    return out
