"""Kernels for halos and round markers. `Backend` has the contracts of its three steps."""

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.shading.spans import RUN, largest, span_of
from gpu_gsp.backends.cpu.simd import LANES
from gpu_gsp.backends.protocol import (
    CENTRE_STEPS,
    DOT_SPAN,
    MARKER_GAP,
    MARKER_ROUNDS,
    OWNER_BITS,
    PALE_TONE,
    SUBPIXELS,
    Array,
)
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import row_parts, run_all

# One int32 holds three counts of a column's taken cells, so that one running sum serves them all:
# within reach below the current row, above it, and on both sides. Each includes that row.
_BELOW, _ABOVE, _BOTH, _COUNT = 0, 10, 20, (1 << 10) - 1
_MIDDLE = CENTRE_STEPS // 2 + 2  # The byte that stands for the middle of a cell.
_DIAGONAL = int(SUBPIXELS * 2**0.5)
_NEVER = 1 << 16  # A distance that no dot reaches.
_BAND = 64  # Rows of pixels that are drawn together, so that they stay in the cache.


@helper
def _add_row(crowd: Array, row: int, weight: int, counts: Array) -> None:
    """Add `weight` to the counts of the columns in which a row is taken. It may lie outside."""
    if 0 <= row < len(crowd):
        for column in range(crowd.shape[1]):
            counts[column] += np.int32(weight) * np.int32(crowd[np.uint64(row), column] != 0)


@kernel
def _size_dots(
    canvas: Array, crowd: Array, reach: int, radii: Array, first: int, scratch: Array, out: Array
) -> None:
    """Write the radii of the rows from `first` on. `scratch` has three rows of zeros."""
    counts, sums, fullest = scratch[0], scratch[1], scratch[2]
    columns, below, above, both = canvas.shape[1], 1 << _BELOW, 1 << _ABOVE, 1 << _BOTH
    for step in range(-reach, reach + 1):
        _add_row(crowd, first + step, both + below * (step <= 0) + above * (step >= 0), counts)
    for row in range(first, first + len(out)):
        # `sums[n]` is the sum of the columns before n - reach. It may overflow without harm.
        total = simd.every_lane(0)
        for at in range(0, columns + reach + LANES, LANES):
            running = simd.running_sums(simd.load(counts, at))
            simd.store(sums, at + reach + 1, running + total)
            total = total + simd.last_in_every_lane(running)
        begin, end = span_of(canvas[row])
        for at in range(begin, end, LANES):
            start, stop = simd.load(sums, at), simd.load(sums, at + 2 * reach + 1)
            left = (simd.load(sums, at + reach + 1) - start) >> _BOTH
            right = (stop - simd.load(sums, at + reach)) >> _BOTH
            whole = stop - start
            lower, upper = (whole >> _BELOW) & _COUNT, (whole >> _ABOVE) & _COUNT
            most = simd.maximum(simd.maximum(left, right), simd.maximum(lower, upper))
            simd.store(fullest, at - begin, most)
        out[row - first] = 0
        own, counted, line = canvas[row, begin:end], crowd[row, begin:end], out[row - first, begin:]
        for column in range(len(own)):
            fullest[column] = fullest[column] if counted[column] else np.int32(len(radii) - 1)
        for column in range(len(own)):
            line[column] = radii[np.uint32(fullest[column])] * (own[column] != 0)
        _add_row(crowd, row - reach, -both - below, counts)
        _add_row(crowd, row, -above, counts)
        _add_row(crowd, row + 1, below, counts)
        _add_row(crowd, row + 1 + reach, both + above, counts)


@kernel
def _mark_crowd(canvas: Array, tones: Array, out: Array) -> None:
    """Flag the taken cells of a flat canvas that are not pale. `tones` may be empty."""
    for at in range(len(out)):
        out[at] = canvas[at] != 0
    for at in range(len(tones)):
        out[at] &= tones[at] > PALE_TONE


def dot_radii(canvas: Array, tones: Array | None, reach: int, radii: Array) -> Array:
    """Return the radius of each taken cell's dot as uint16, and 0 for an empty cell."""
    canvas = np.ascontiguousarray(canvas)
    crowd, out = memory.empty(canvas.shape, np.uint8), memory.empty(canvas.shape, np.uint16)
    flat_tones = np.empty(0, np.int8) if tones is None else tones.ravel()
    _mark_crowd(canvas.ravel(), flat_tones, crowd.ravel())

    def size_part(part: slice) -> None:
        scratch = np.zeros((3, canvas.shape[1] + 2 * reach + 3 * LANES), np.int32)
        _size_dots(canvas, crowd, reach, radii, part.start, scratch, out[part])

    run_all(size_part, row_parts(*canvas.shape))
    return out


@helper
def _clamped(offset: int, limit: int) -> int:
    return min(max(offset, -limit), limit) + _MIDDLE


@kernel
def _start_markers(wanted: Array, limit: int, out: Array) -> None:
    """Put each marker where it wants to be, and on an axis without a wish by a hash of its cell."""
    for row in range(len(wanted)):
        for column in range(wanted.shape[1]):
            word = int(wanted[row, column])
            hashed = ((row << 16 | column) + 1) * 0x9E3779B1 & 0xFFFFFFFF
            hashed = (hashed ^ hashed >> 15) * 0x2C1B3C6D & 0xFFFFFFFF
            x, y = word & 0xFF, word >> 8
            x = x - _MIDDLE if x > 1 else (hashed >> 16 & 0xFF) * (2 * limit + 1) // 256 - limit
            y = y - _MIDDLE if y > 1 else (hashed >> 24) * (2 * limit + 1) // 256 - limit
            out[row, column] = (_clamped(x, limit) | _clamped(y, limit) << 8) * (word != 0)


@kernel
def _push_markers(centres: Array, limit: int, out: Array) -> None:
    """Move each marker away from those that are too near, by half of what the gap lacks."""
    rows, columns = centres.shape
    for row in range(rows):
        for column in range(columns):
            out[row, column] = word = int(centres[row, column])
            if word == 0:
                continue
            x, y, push_x, push_y = word & 0xFF, word >> 8, 0, 0
            for near_row in range(max(row - 1, 0), min(row + 2, rows)):
                for near_column in range(max(column - 1, 0), min(column + 2, columns)):
                    other = int(centres[near_row, near_column])
                    dx = x - (other & 0xFF) + CENTRE_STEPS * (column - near_column)
                    dy = y - (other >> 8) + CENTRE_STEPS * (row - near_row)
                    if other != 0 and 0 < dx * dx + dy * dy < MARKER_GAP**2:
                        apart = np.sqrt(np.float64(dx * dx + dy * dy))
                        share = (MARKER_GAP - apart) / (2 * apart)
                        push_x, push_y = push_x + int(dx * share), push_y + int(dy * share)
            x, y = _clamped(x + push_x - _MIDDLE, limit), _clamped(y + push_y - _MIDDLE, limit)
            out[row, column] = x | y << 8


def part_markers(wanted: Array, limit: int) -> Array:
    """Return the centre of each taken cell's marker, with a byte for x and one for y."""
    centres, spare = np.empty_like(wanted), np.empty_like(wanted)
    _start_markers(wanted, limit, centres)
    for _ in range(MARKER_ROUNDS):
        _push_markers(centres, limit, spare)
        centres, spare = spare, centres
    return centres


@helper
def _stamp(
    cell: tuple[int, int], radius: int, centre: int, side: int, bottom: int, band: Array
) -> None:
    """Raise the pixels of a band that one dot reaches to its `depth << OWNER_BITS | owner`.

    The band starts at the row of pixels `bottom`. Its last row has the cell of each column.
    """
    (column, row), (height, pitch) = cell, band.shape
    half, steps = CENTRE_STEPS // 2, CENTRE_STEPS  # Lengths are in such steps of a pixel.
    x = (column * steps + half + (centre & 0xFF) - _MIDDLE) * side - half
    y = (row * steps + half + (centre >> 8) - _MIDDLE) * side - half
    reach = radius * steps // SUBPIXELS
    left, right = max((x - reach + steps - 1) // steps, 0), (x + reach) // steps
    low, high = max((y - reach + steps - 1) // steps, bottom), (y + reach) // steps
    for at in range(left, min(right + 1, pitch - LANES), LANES):
        across = simd.count_from(at) * steps - x
        owners = simd.load(band, (height - 1) * pitch + at) + (DOT_SPAN - column)
        for up in range(low, min(high + 1, bottom + height - 1)):
            squares = across * across + (up * steps - y) ** 2
            apart = simd.truncate(simd.square_root(simd.as_floats(squares)) * (SUBPIXELS / steps))
            owner = owners + (
                (DOT_SPAN + (up if side == 1 else up // side) - row) << OWNER_BITS // 2
            )
            keys = ((apart * -1 + radius) << OWNER_BITS) + (owner & ((1 << OWNER_BITS) - 1))
            start = (up - bottom) * pitch + at
            simd.store(band, start, simd.maximum(simd.load(band, start), keys))


@helper
def _gather(radii: Array, spans: Array, row: int, line: Array) -> None:
    """Raise a `line` of keys by the dots of each pixel's eight neighbours, for cells of one pixel.

    Most halos reach no further, and this is far quicker than stamping each.
    """
    for near_row in range(max(row - 1, 0), min(row + 2, len(radii))):
        start, stop = max(spans[near_row, 0] - 1, 0), spans[near_row, 1] + 1
        own, keys, down = radii[near_row, start:stop], line[start:], DOT_SPAN + row - near_row
        columns = len(own)
        straight, aslant = (SUBPIXELS, _DIAGONAL) if near_row != row else (_NEVER, SUBPIXELS)
        owner = np.int32(down << OWNER_BITS // 2 | DOT_SPAN)
        middle = np.int32(owner - (straight << OWNER_BITS))
        side = np.int32(owner - (aslant << OWNER_BITS))
        for x in range(columns):
            keys[x] = max(keys[x], np.int32((own[x] << OWNER_BITS) + middle))
        for x in range(columns - 1):
            keys[x] = max(keys[x], np.int32((own[np.uint64(x + 1)] << OWNER_BITS) + side - 1))
        for x in range(columns - 1):
            at = np.uint64(x + 1)
            keys[at] = max(keys[at], np.int32((own[x] << OWNER_BITS) + side + 1))


@kernel
def _draw(
    radii: Array,
    centres: Array,
    side: int,
    span: int,
    first: int,
    scratch: tuple[Array, Array],
    out: Array,
) -> None:
    """Draw the rows of pixels from `first` on, a band at a time. `centres` may have no rows.

    `scratch` has the band, and room for the `span_of` each row of cells.
    """
    band, spans = scratch
    (rows, columns), is_round, height = radii.shape, len(centres) > 0, len(band) - 1
    least = 0 if is_round else SUBPIXELS * (side + 1) // 2  # A lesser dot stays in its square.
    gathers = side == 1 and not is_round
    least = 2 * SUBPIXELS if gathers else least
    for bottom in range(first, first + len(out), height):
        top = min(bottom + height, first + len(out))
        for row in range(max(bottom // side - span, 0), min((top - 1) // side + span + 1, rows)):
            own = radii[row]
            spans[row, 0], spans[row, 1] = span_of(own)
            for start in range(spans[row, 0], spans[row, 1], RUN):
                stop = min(start + RUN, columns)
                for column in range(start, stop if largest(own[start:stop]) > least else start):
                    if own[column] > least:
                        centre = int(centres[row, column]) if is_round else _MIDDLE * 0x101
                        _stamp((column, row), int(own[column]), centre, side, bottom, band)
        for up in range(bottom, top):
            keys, line, own = band[up - bottom], out[up - first], radii[up // side]
            if gathers:
                _gather(radii, spans, up, keys)
            for x in range(len(line)):
                cover = min(np.int32(keys[x] >> OWNER_BITS), np.int32(SUBPIXELS))
                dot = cover << OWNER_BITS | keys[x] & ((1 << OWNER_BITS) - 1)
                line[x], keys[x] = dot if cover > 0 else 0, 0
            if gathers:
                for column in range(columns):
                    line[column] = 0 if own[column] else line[column]
            elif not is_round:
                for x in range(len(line)):
                    line[x] = 0 if own[np.uint32(band[height, x])] else line[x]


def dots(radii: Array, centres: Array | None, point_size: int) -> Array:
    """Return a uint16 for each pixel: `cover << OWNER_BITS | owner` of its dot, or 0."""
    out = memory.empty(tuple(point_size * length for length in radii.shape), np.uint16)
    span = int(radii.max(initial=0)) // (SUBPIXELS * point_size) + 1
    centres = np.empty((0, 0), np.uint16) if centres is None else centres

    def draw_part(part: slice) -> None:
        band = np.zeros((_BAND + 1, out.shape[1] + LANES), np.int32)
        band[-1] = np.arange(band.shape[1]) // point_size
        scratch = band, np.zeros((len(radii), 2), np.int64)
        _draw(radii, centres, point_size, span, part.start, scratch, out[part])

    run_all(draw_part, row_parts(*out.shape))
    return out
