"""A box blur that reads its image once. `Backend.heights` has the contract.

Each thread streams through some rows. A row passes two sliding sums down the columns, each of which
keeps the rows of its window in a ring, and then two sums along itself.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.simd import LANES, Lanes
from gpu_gsp.backends.protocol import MOST_BLURRED, Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import row_parts, run_all

_SHORT = 2  # Up to this radius, summing the window directly beats prefix sums.


class _Rows(NamedTuple):
    """A thread's scratch rows, which start as zeros, and are padded to whole SIMD vectors.

    Attributes
    ----------
    line
        The row that is on its way through.
    rings
        For each of the two sums down: the rows of its window, and last their sum.
    running
        The running sums along `line`, with a margin at both ends.
    """

    line: Array
    rings: Array
    running: Array


@helper
def _mean(totals: Lanes, radius: int) -> Lanes:
    """Divide the sums of a window by its total weight, and round to the nearest integer."""
    share = np.float32(1 / max(2 * radius + 1, 4))  # Of three entries, the middle counts double.
    return simd.truncate(simd.as_floats(totals) * share + 0.5)


@helper
def _average_down(line: Array, ring: Array, row: int, radius: int) -> None:
    """Push `line` into the window `ring`, and replace it by the mean around row `row - radius`."""
    length, window = len(line), 2 * radius + 1
    oldest, sums = row % window * length, window * length
    middle = (row + window - radius) % window * length
    for at in range(0, length, LANES):
        newest = simd.load(line, at)
        totals = simd.load(ring, sums + at) + newest - simd.load(ring, oldest + at)
        simd.store(ring, oldest + at, newest)
        simd.store(ring, sums + at, totals)
        if radius == 1:
            totals = totals + simd.load(ring, middle + at)
        simd.store(line, at, _mean(totals, radius))


@helper
def _average_across(line: Array, columns: int, running: Array, radius: int) -> None:
    """Replace each entry of `line` by the mean within `radius`, by way of prefix sums.

    The prefix sums in `running` may overflow, but their differences are still right.
    """
    total = simd.every_lane(0)
    for at in range(0, len(line), LANES):
        sums = simd.running_sums(simd.load(line, at))
        simd.store(running, at + radius + 1, sums + total)
        total = total + simd.last_in_every_lane(sums)
    for at in range(len(line), len(line) + radius, LANES):
        simd.store(running, at + radius + 1, total)
    for at in range(0, len(line), LANES):
        totals = simd.load(running, at + 2 * radius + 1) - simd.load(running, at)
        simd.store(line, at, _mean(totals, radius))
    _clear(line, columns)


@helper
def _average_directly(line: Array, columns: int, copy: Array, radius: int) -> None:
    """Replace each entry of `line` by the mean within a radius of 1 or 2, summed directly."""
    for at in range(0, len(line), LANES):
        simd.store(copy, at + _SHORT, simd.load(line, at))
    for at in range(0, len(line), LANES):
        totals = simd.load(copy, at + 1) + simd.load(copy, at + 2) + simd.load(copy, at + 3)
        if radius == _SHORT:
            totals = totals + simd.load(copy, at) + simd.load(copy, at + 4)
        else:
            totals = totals + simd.load(copy, at + 2)
        simd.store(line, at, _mean(totals, radius))
    _clear(line, columns)


@helper
def _clear(line: Array, start: int) -> None:
    for at in range(np.uint64(start), np.uint64(len(line))):
        line[at] = 0


@helper
def _read(image: Array, row: int, scale: int, line: Array) -> Array:
    """Copy a scaled row to `line`, if the image has it. Return whether any entry is not 0."""
    found, most = np.int32(0), np.int32(MOST_BLURRED // scale)
    for column in range(image.shape[1] if row < len(image) else 0):
        value = np.int32(min(np.int32(image[np.uint64(row), column]), most) * np.int32(scale))
        line[column], found = value, np.int32(found | value)
    return found != 0


@kernel
def _blur(
    images: tuple[Array, Array], radius: int, scale: int, first: int, own: _Rows, out: Array
) -> None:
    """Write the blurred rows from `first` on to `out`. Long runs of zero rows are skipped.

    The image is of uint16 or of int32, and the other has no rows. So one signature serves both.
    """
    rows, columns, line = len(images[0]) + len(images[1]), out.shape[1], own.line
    zero_rows = 4 * radius + 2  # The zero rows read last. This many flush both windows.
    for row in range(max(first - 2 * radius, 0), first + len(out) + 2 * radius):
        _clear(line, 0 if row >= rows else columns)
        found = _read(images[0], row, scale, line) | _read(images[1], row, scale, line)
        zero_rows = 0 if found else zero_rows + 1
        is_done = row - 2 * radius >= first
        if zero_rows <= 4 * radius + 2:
            _average_down(line, own.rings[0], row, radius)
            _clear(line, columns if 0 <= row - radius < rows else 0)
            _average_down(line, own.rings[1], row, radius)
            for _ in range(2 * is_done):
                if radius <= _SHORT:
                    _average_directly(line, columns, own.running, radius)
                else:
                    _average_across(line, columns, own.running, radius)
        for column in range(columns * is_done):
            out[np.uint64(row - 2 * radius - first), column] = line[column]


def blur(image: Array, radius: int, scale: int) -> Array:
    """Return the blur of `image * scale`, as int32."""
    out, length = memory.empty(image.shape, np.int32), -(-image.shape[1] // LANES) * LANES
    narrow, wide = np.empty((0, 0), np.uint16), np.empty((0, 0), np.int32)
    images = (image, wide) if image.dtype == np.uint16 else (narrow, image)

    def blur_part(part: slice) -> None:
        shapes = length, (2, (2 * radius + 2) * length), length + 2 * radius + 2 * LANES
        own = _Rows(*(memory.zeros(shape, np.int32) for shape in shapes))
        _blur(images, radius, scale, part.start, own, out[part])

    run_all(blur_part, row_parts(*image.shape))
    return out
