"""The CPU renderer's kernels, which compute what shaders/cells.frag does.

The first gives each cell its colour, with tone and light. The second gives each pixel the colour of
its cell, or of the cell whose dot covers it. A colour is RGBA in one int32.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.shading.spans import span_of
from gpu_gsp.backends.cpu.simd import LANES, Lanes
from gpu_gsp.backends.protocol import DOT_SPAN, OWNER_BITS, SUBPIXELS, TONE_BITS, Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import row_parts, run_all

_BYTE, _ALPHA_SHIFT = 0xFF, 24
_RUN = 16 * LANES  # Cells that are skipped together if they are level.


class Cells(NamedTuple):
    """What decides the colours of the cells. An unused array has no rows.

    Attributes
    ----------
    color_indices, colors
        The colour index of each cell, as `(rows, columns)`, and the colour of each index.
    exact
        A cell's own colour, where that is not 0.
    tones, ink
        The tone of each cell, and the grey level towards which a dense one goes.
    normals
        Each cell's normal minus (0, 0, 1), times `UNIT`, as `(rows, 3 × columns)`.
    light
        The direction towards the light, divided by `UNIT`; and then the ambient share.
    """

    color_indices: Array
    colors: Array
    exact: Array
    tones: Array
    ink: int
    normals: Array
    light: Array


@helper
def _over(colors: Lanes, shares: Lanes, whole: int, background: int) -> Lanes:
    """Mix colours with the background, each weighted by its share of `whole` and by its alpha."""
    over = shares * (colors >> _ALPHA_SHIFT)
    under = (shares * -1 + whole) * (background >> _ALPHA_SHIFT & _BYTE)
    total = over + under
    half, divisor = total >> 1, simd.as_floats(simd.maximum(total, 1))
    mixed = simd.truncate(simd.as_floats(total + whole // 2) / whole) << _ALPHA_SHIFT
    for shift in (0, 8, 16):
        level = ((colors >> shift) & _BYTE) * over + under * (background >> shift & _BYTE) + half
        mixed = mixed | simd.truncate(simd.as_floats(level) / divisor) << shift
    return mixed


@helper
def _deepen(tones: Array, ink: int, line: Array) -> None:
    """Mix the colours in `line` with the ink, as far as their tones are above 0."""
    for at in range(0, len(line), LANES):
        shares = simd.maximum(simd.load(tones, at), 0)
        if simd.any_lane(shares != 0):
            colors, kept = simd.load(line, at), shares * -1 + (1 << TONE_BITS)
            added = shares * ink + (1 << TONE_BITS - 1)
            mixed = colors >> _ALPHA_SHIFT << _ALPHA_SHIFT
            for shift in (0, 8, 16):
                mixed = mixed | (((colors >> shift) & _BYTE) * kept + added) >> TONE_BITS << shift
            simd.store(line, at, mixed)


@helper
def _pale(tones: Array, background: int, line: Array) -> None:
    """Mix the colours in `line` with the background, as far as their tones are below 0."""
    for at in range(0, len(line), LANES):
        own, whole = simd.load(tones, at), 1 << TONE_BITS
        if simd.any_lane(own < 0):
            colors = simd.load(line, at)
            paled = _over(colors, own + whole, whole, background)
            simd.store(line, at, simd.where(own < 0, paled, colors))


@helper
def _shade(normals: Array, light: Array, brightness: Array, line: Array) -> None:
    """Darken the colours in `line` by the diffuse term of their normals, unless all are level.

    `brightness` is scratch space. All arithmetic is in float32.
    """
    tilted = np.int16(0)
    for at in range(len(normals)):
        tilted = np.int16(tilted | normals[at])
    if not tilted:
        return
    one, to_x, to_y, to_z, ambient = np.float32(1), light[0], light[1], light[2], light[3]
    for column in range(len(normals) // 3):
        u, v, w = normals[3 * column], normals[3 * column + 1], normals[3 * column + 2]
        brightness[column] = np.float32(u) * to_x + np.float32(v) * to_y + np.float32(w) * to_z
    for at in range(0, len(line), LANES):
        diffuse = simd.minimum(simd.maximum(simd.load(brightness, at) + 1, 0), 1)
        factor, colors = diffuse * (one - ambient) + ambient, simd.load(line, at)
        shaded = colors >> _ALPHA_SHIFT << _ALPHA_SHIFT
        for shift in (0, 8, 16):
            level = simd.as_floats((colors >> shift) & _BYTE) * factor + 0.5
            shaded = shaded | simd.truncate(level) << shift
        simd.store(line, at, shaded)


@kernel
def _color_cells(
    cells: Cells, first: int, stop: int, brightness: Array, scratch: Array, out: Array
) -> None:
    """Colour the rows of cells from `first` to `stop`. `out` has its top row first."""
    color_indices, colors, exact, tones, ink, normals, light = cells
    for row in range(first, stop):
        (start, end), pixels = span_of(color_indices[row]), out[len(out) - 1 - row]
        pixels[:start], pixels[end : color_indices.shape[1]] = colors[0], colors[0]
        own, length = color_indices[row, start:end], -(-(end - start) // LANES) * LANES
        line, own_tones, pixels = scratch[0, :length], scratch[1], pixels[start:]
        for column in range(len(own)):
            line[column] = colors[own[column]]
        for column in range(len(own) if len(exact) else 0):
            line[column] = exact[np.uint64(row), np.uint64(start + column)] or line[column]
        if len(tones):
            given = tones[row, start:end]
            for column in range(len(own)):
                own_tones[column] = given[column]
            _deepen(own_tones, ink, line)
        for at in range(0, len(own) if len(normals) else 0, _RUN):
            tilts = normals[row, 3 * (start + at) : 3 * min(start + at + _RUN, end)]
            _shade(tilts, light, brightness, line[at : at + _RUN])
        if len(tones):
            _pale(own_tones, colors[0], line)
        for column in range(len(own)):
            pixels[column] = line[column]


@kernel
def _draw_pixels(
    cells: Array,
    dots: Array,
    style: tuple[int, bool, int],
    rows: tuple[int, int],
    scratch: Array,
    out: Array,
) -> None:
    """Draw some rows of pixels from the colours of the `cells`. Both have their top row first.

    With points of one pixel they are the same array. That is safe, since no dot covers an owner.
    `scratch` has the cell of each column of pixels, and then three rows of zeros.
    """
    (side, is_round, background), flat, pitch = style, cells.reshape(-1), cells.shape[1]
    cell_of, line, covers, owners = scratch[0], scratch[1], scratch[2], scratch[3]
    width = dots.shape[1] if len(dots) else pitch * side
    for y in range(*rows):
        pixels, start = out[len(out) - 1 - y], (len(cells) - 1 - y // side) * pitch
        for x in range(width if side > 1 else 0):
            pixels[x] = background if is_round else flat[np.uint64(start + cell_of[x])]
        if len(dots) == 0:
            continue
        begin, end = span_of(dots[y])
        given, pixels = dots[y, begin:end], pixels[begin:]
        for x in range(len(given)):
            covers[x], line[x] = given[x], pixels[x]
        covers[len(given) : len(given) + LANES] = 0
        for at in range(0, len(given), LANES):
            own = simd.load(covers, at)
            if not simd.any_lane(own != 0):
                continue
            bits = OWNER_BITS // 2
            down = ((own >> bits) & (1 << bits) - 1) - DOT_SPAN
            left = (own & (1 << bits) - 1) - DOT_SPAN
            found = simd.load(cell_of, begin + at) + down * pitch - left + start
            simd.store(owners, 0, simd.where(own != 0, found, own))
            for lane in range(LANES):
                owners[lane] = flat[np.uint32(owners[lane])]
            mixed = _over(simd.load(owners, 0), own >> OWNER_BITS, SUBPIXELS, background)
            simd.store(line, at, simd.where(own != 0, mixed, simd.load(line, at)))
        for x in range(len(given)):
            pixels[x] = line[x]


def draw_pixels(
    cells: Cells, dots: Array, side: int, is_round: bool, size: tuple[int, int]
) -> Array:
    """Return `(height, width)` colours. The cells start at the bottom left, `side` pixels wide.

    `dots` is the result of `Backend.dots`, or has no rows. With `is_round`, only they are drawn.
    """
    (rows, columns), (width, height) = cells.color_indices.shape, size
    pixels, background = memory.empty((height, width), np.int32), int(cells.colors[0])
    pixels[: height - rows * side] = pixels[:, columns * side :] = background
    colors = pixels if side == 1 else memory.empty((rows, columns), np.int32)

    def color_part(part: slice) -> None:
        length = -(-columns // LANES) * LANES
        scratch = np.zeros(length, np.float32), np.zeros((2, length), np.int32)
        _color_cells(cells, part.start, part.stop, *scratch, colors)

    def draw_part(part: slice) -> None:
        scratch = np.zeros((4, columns * side + LANES), np.int32)
        scratch[0] = np.arange(scratch.shape[1]) // side
        style = side, is_round, background
        _draw_pixels(colors, dots, style, (part.start, part.stop), scratch, pixels)

    run_all(color_part, row_parts(rows, columns))
    if side > 1 or len(dots):
        run_all(draw_part, row_parts(rows * side, columns * side))
    return pixels
