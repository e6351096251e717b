"""Kernels for the density relief, which shows how dense the records of a solid region were.

`heights` turns the density at each record's position into a height. Once those are painted at the
records' cells, `terrain` blurs them and turns their slopes into normals, which are stored minus (0,
0, 1). The methods of `Backend` with these two names have the formulas.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends import protocol
from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.shading.blur import blur
from gpu_gsp.backends.cpu.simd import LANES, Lanes
from gpu_gsp.backends.protocol import BLURRED_UNIT, DENSITY_UNIT, FINE, HEIGHT_UNIT, UNIT, Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, row_parts, run_all

_RUN = 128  # Blocks that are skipped together if all have room.
_ROOMY = 0.99  # A load (density over capacity) that no rounding can lift above 1.
_BLOCK = FINE << protocol.BLOCK_BITS  # The side of a block, in the unit of positions.


@kernel
def _block_heights(fine: Array, coarse: Array, capacity: int, out: Array) -> None:
    """Write the height of each block. Runs of blocks that have room to spare are level."""
    for start in range(0, len(out), _RUN):
        run, densest = slice(start, start + _RUN), np.int32(0)
        sharp, soft, own = fine[run], coarse[run], out[run]
        for block in range(len(own)):
            own[block], densest = 0, max(densest, sharp[block], soft[block])
        if densest > _ROOMY * DENSITY_UNIT * capacity:
            _raise(sharp, soft, capacity, own)


@helper
def _raise(fine: Array, coarse: Array, capacity: int, out: Array) -> None:
    """Write the heights of some blocks, from their fine and coarse densities, all in float32."""
    one, full = np.float32(1), np.float32(DENSITY_UNIT * capacity)
    for block in range(len(out)):
        sharp, soft = np.float32(fine[block]), np.float32(coarse[block])
        detail = sharp - soft
        noise = np.float32(protocol.DENSITY_NOISE * DENSITY_UNIT) * max(sharp, soft)
        kept = max(one - noise / max(detail * detail, one), np.float32(0))
        load = max((soft + detail * kept) / full, one)
        out[block] = (np.sqrt(np.sqrt(np.sqrt(load))) - one) * np.float32(8 * HEIGHT_UNIT)


@helper
def _between(position: int, blocks: int) -> tuple[np.uint64, np.uint64, float]:
    """Return the blocks whose centres enclose a position, and how far it is towards the second."""
    beyond = max(position - _BLOCK // 2, 0)
    first = beyond // _BLOCK
    return np.uint64(first), np.uint64(min(first + 1, blocks - 1)), beyond % _BLOCK / _BLOCK


@kernel
def _interpolate(x: Array, y: Array, ground: Array, out: Array) -> None:
    """Write 1 plus each position's height, interpolated bilinearly between those of the blocks."""
    for record in range(len(x)):
        left, right, across = _between(x[record], ground.shape[1])
        below, above, up = _between(y[record], ground.shape[0])
        lower_left, lower_right = ground[below, left], ground[below, right]
        upper_left, upper_right = ground[above, left], ground[above, right]
        # Sorted records come to level ground in long runs, so this branch is well predicted.
        if lower_left + lower_right + upper_left + upper_right == 0:
            out[record] = 1
            continue
        lower = lower_left * (1 - across) + lower_right * across
        upper = upper_left * (1 - across) + upper_right * across
        out[record] = 1 + int(lower * (1 - up) + upper * up)


def heights(x: Array, y: Array, counts: Array, capacity: int) -> Array:
    """Return 1 plus the height at each position, from the `counts` of origins in each block."""
    scale = DENSITY_UNIT >> (2 * protocol.BLOCK_BITS)
    fine, coarse = (blur(counts, radius, scale) for radius in protocol.DENSITY_RADII)
    ground, out = memory.empty(fine.shape, np.float32), memory.empty(len(x), np.int32)
    sharp, soft, flat = fine.ravel(), coarse.ravel(), ground.ravel()
    run_all(lambda it: _block_heights(sharp[it], soft[it], capacity, flat[it]), parts(flat.size))
    run_all(lambda part: _interpolate(x[part], y[part], ground, out[part]), parts(len(x)))
    return out


class _Window(NamedTuple):
    """A thread's copy of one row between its two neighbours, for each image, as `(3, pitch)`.

    Index 0 is the column before the first: the border cells of the images are repeated beyond them.
    `normals` takes the result for the row, with one line for each of x, y and z.
    """

    taken: Array
    fine: Array
    coarse: Array
    normals: Array


@helper
def _copy_around(image: Array, row: int, rows: Array) -> None:
    """Copy a row of an image and its two neighbours into `rows`, repeating the border."""
    columns = image.shape[1]
    for near in range(3):
        source = np.uint64(min(max(row + near - 1, 0), len(image) - 1))
        for column in range(columns):
            rows[near, np.uint64(column + 1)] = image[source, column]
        rows[near, 0], rows[near, columns + 1] = rows[near, 1], rows[near, columns]


@helper
def _gradient(rows: Array, column: int) -> tuple[Lanes, Lanes]:
    """Return the slopes across and up for 16 cells from `column` on, by central differences."""
    pitch = rows.shape[1]
    across = simd.load(rows, pitch + column + 2) - simd.load(rows, pitch + column)
    up = simd.load(rows, 2 * pitch + column + 1) - simd.load(rows, column + 1)
    return simd.as_floats(across) / (2 * BLURRED_UNIT), simd.as_floats(up) / (2 * BLURRED_UNIT)


@helper
def _strength(window: _Window, column: int) -> Lanes:
    """Return how strongly 16 cells are shaded, from 0 to `UNIT`.

    Shading fades near level ground, and where few of the 3×3 cells around are taken.
    """
    pitch, taken = window.taken.shape[1], simd.every_lane(-4)
    for start in range(column, column + 3 * pitch, pitch):
        for step in range(3):
            taken = taken + simd.minimum(simd.load(window.taken, start + step), 1)
    own = simd.minimum(simd.load(window.taken, pitch + column + 1), 1)
    solid = simd.minimum(simd.maximum(taken, 0), 4) * own
    height = simd.load(window.fine, pitch + column + 1)
    foot = simd.minimum(simd.as_floats(height) * (1 / (protocol.FOOT * BLURRED_UNIT)), 1)
    return foot * simd.as_floats(solid) * (UNIT / 4)


@helper
def _normal_lanes(window: _Window, column: int) -> None:
    """Write the normals of 16 cells from `column` on to `window.normals`, all in float32."""
    strength, pitch = _strength(window, column), window.normals.shape[1]
    fine_x, fine_y = _gradient(window.fine, column)
    coarse_x, coarse_y = _gradient(window.coarse, column)
    steepness, noise = fine_x * fine_x + fine_y * fine_y, protocol.SLOPE_NOISE
    gain = steepness * protocol.FINE_GAIN / (steepness + noise * noise)
    u = gain * fine_x + coarse_x * protocol.COARSE_GAIN
    v = gain * fine_y + coarse_y * protocol.COARSE_GAIN
    scale = strength / simd.square_root(u * u + v * v + 1)
    simd.store(window.normals, column, simd.truncate(u * scale * -1))
    simd.store(window.normals, pitch + column, simd.truncate(v * scale * -1))
    simd.store(window.normals, 2 * pitch + column, simd.truncate(scale - strength))


@helper
def _raised_columns(heights: Array) -> tuple[int, int]:
    """Return the start and the stop of the columns of a row that have a height."""
    start, stop = 0, len(heights)
    while start < stop and heights[np.uint64(start)] == 0:
        start += 1
    while start < stop and heights[np.uint64(stop - 1)] == 0:
        stop -= 1
    return start, stop


@kernel
def _find_normals(
    images: tuple[Array, Array, Array], first: int, left: int, window: _Window, normals: Array
) -> None:
    """Write the normals of the rows from `first` on.

    `normals` has flat rows that start as zeros. The images are crops that start at its column
    `left`.
    """
    canvas, fine, coarse = images
    for row in range(first, first + len(normals)):
        start, stop = _raised_columns(fine[row])
        if start == stop:
            continue
        _copy_around(canvas, row, window.taken)
        _copy_around(fine, row, window.fine)
        _copy_around(coarse, row, window.coarse)
        for column in range(start, stop, LANES):
            _normal_lanes(window, column)
        out = normals[row - first, 3 * left :]
        for column in range(start, stop):
            for component in range(3):
                value = window.normals[component, np.uint64(column)]
                out[np.uint64(3 * column + component)] = value


def _around_raised(highest: Array) -> slice:
    """Given the maximum of each row (or column) of a canvas, return those that its blurs need."""
    raised, reach = np.flatnonzero(highest > 1), max(protocol.HEIGHT_RADII)
    return slice(max(raised[0] - reach, 0), raised[-1] + reach + 1) if len(raised) else slice(0, 0)


def terrain(canvas: Array) -> Array:
    """Return each cell's normal minus (0, 0, 1), for a canvas of painted `heights`.

    The result is `(rows, columns, 3)` int16. Only the box around the raised cells is worked on.
    """
    normals, up = memory.zeros((*canvas.shape, 3), np.int16), _around_raised(canvas.max(axis=1))
    if up.stop == 0:
        return normals
    across = _around_raised(canvas[up].max(axis=0))
    canvas, lines = np.ascontiguousarray(canvas[up, across]), normals.reshape(len(normals), -1)[up]
    raised = canvas - (canvas != 0)
    fine, coarse = (blur(raised, it, BLURRED_UNIT // HEIGHT_UNIT) for it in protocol.HEIGHT_RADII)

    def normal_part(part: slice) -> None:
        shape = len(_Window._fields), 3, canvas.shape[1] + LANES + 2
        window = _Window(*np.zeros(shape, np.int32))
        _find_normals((canvas, fine, coarse), part.start, int(across.start), window, lines[part])

    run_all(normal_part, row_parts(*canvas.shape))
    return normals
