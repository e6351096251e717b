"""Kernels for the relief of density. See `blur`, `heights` and `terrain` of `Backend`."""

import math
from typing import Any

import numpy as np

from gpu_gsp.backends.cpu.jit import helper, kernel
from gpu_gsp.backends.protocol import (
    BLURRED_UNIT,
    COARSE_GAIN,
    DENSITY_NOISE,
    DENSITY_UNIT,
    FINE,
    FINE_GAIN,
    FOOT,
    HEIGHT_UNIT,
    SLOPE_NOISE,
    UNIT,
    Array,
)
from gpu_gsp.threads import parts, row_parts, run_all


@helper
def _mean(total: Any, radius: int) -> np.int32:
    return np.int32(np.float32(total) * np.float32(1 / (2 * radius + 1)) + np.float32(0.5))


@helper
def _add_row(image: Array, row: int, sign: int, sums: Array) -> None:
    if 0 <= row < len(image):
        for column in range(len(sums)):
            sums[column] += sign * image[np.uint64(row), column]


@kernel
def _average_down(image: Array, radius: int, first: int, sums: Array, out: Array) -> None:
    """Write the rows from `first` on. `sums` starts as zeros, and slides along with them."""
    for row in range(first - radius, first + radius):
        _add_row(image, row, 1, sums)
    for row in range(len(out)):
        _add_row(image, first + row + radius, 1, sums)
        for column in range(len(sums)):
            out[row, column] = _mean(sums[column], radius)
        _add_row(image, first + row - radius, -1, sums)


@kernel
def _average_across_twice(image: Array, radius: int, running: Array) -> None:
    """`running` takes each row's running sums, with a margin. They may wrap: differences hold."""
    columns, width = image.shape[1], 2 * radius + 1
    ahead = running[width:]
    for row in image:
        for _ in range(2):
            total = 0
            for column in range(columns):
                total += row[column]
                running[np.uint64(column + radius + 1)] = total
            for column in range(columns, columns + radius):
                running[np.uint64(column + radius + 1)] = total
            for column in range(columns):
                row[column] = _mean(np.int32(ahead[column] - running[column]), radius)


def blur(image: Array, radius: int) -> Array:
    """See `Backend.blur`."""
    (rows, columns), once, twice = image.shape, np.empty_like(image), np.empty_like(image)

    def start(part: slice) -> None:
        _average_down(image, radius, part.start, np.zeros(columns, np.int32), once[part])

    def finish(part: slice) -> None:
        _average_down(once, radius, part.start, np.zeros(columns, np.int32), twice[part])
        _average_across_twice(twice[part], radius, np.zeros(columns + 2 * radius + 1, np.int32))

    run_all(start, row_parts(rows, columns))
    run_all(finish, row_parts(rows, columns))
    return twice


@kernel
def _ground(fine: Array, coarse: Array, capacity: int, out: Array) -> None:
    """Write the height of each cell. All arithmetic is in float32."""
    one, full = np.float32(1), np.float32(DENSITY_UNIT * capacity)
    for cell in range(len(out)):
        sharp, soft = np.float32(fine[cell]), np.float32(coarse[cell])
        detail, noise = sharp - soft, np.float32(DENSITY_NOISE * DENSITY_UNIT) * max(sharp, soft)
        kept = max(one - noise / max(detail * detail, one), np.float32(0))
        load = max((soft + detail * kept) / full, one)
        out[cell] = (np.sqrt(np.sqrt(np.sqrt(load))) - one) * np.float32(8 * HEIGHT_UNIT)


@helper
def _between(position: int, cells: int) -> tuple[np.uint64, np.uint64, float]:
    """Return the cells whose centres enclose a position, and how far it lies towards the second."""
    beyond = max(position - FINE // 2, 0)
    first = beyond // FINE
    return np.uint64(first), np.uint64(min(first + 1, cells - 1)), beyond % FINE / FINE


@kernel
def _interpolate(x: Array, y: Array, ground: Array, out: Array) -> None:
    for record in range(len(x)):
        left, right, across = _between(x[record], ground.shape[1])
        below, above, up = _between(y[record], ground.shape[0])
        lower = ground[below, left] * (1 - across) + ground[below, right] * across
        upper = ground[above, left] * (1 - across) + ground[above, right] * across
        out[record] = 1 + int(lower * (1 - up) + upper * up)


def heights(x: Array, y: Array, fine: Array, coarse: Array, capacity: int) -> Array:
    """See `Backend.heights`."""
    ground, out = np.empty(fine.shape, np.float32), np.empty(len(x), np.int32)
    sharp, soft, flat = fine.ravel(), coarse.ravel(), ground.ravel()
    run_all(lambda part: _ground(sharp[part], soft[part], capacity, flat[part]), parts(flat.size))
    run_all(lambda part: _interpolate(x[part], y[part], ground, out[part]), parts(len(x)))
    return out


@helper
def _gradient(
    image: Array, columns: tuple[int, int, int], rows: tuple[int, int, int]
) -> tuple[float, float]:
    """`columns` and `rows` are a cell's own, between those of its neighbours."""
    (left, column, right), (below, row, above) = columns, rows
    across, up = image[row, right] - image[row, left], image[above, column] - image[below, column]
    return across / (2 * BLURRED_UNIT), up / (2 * BLURRED_UNIT)


@helper
def _around(at: int, length: int) -> tuple[Any, Any, Any]:
    return np.uint64(max(at - 1, 0)), np.uint64(at), np.uint64(min(at + 1, length - 1))


@kernel
def _tilt(canvas: Array, fine: Array, coarse: Array, first: int, stop: int, tilts: Array) -> None:
    for row in range(first, stop):
        rows = _around(row, len(canvas))
        for column in range(canvas.shape[1]):
            height = fine[rows[1], column] / BLURRED_UNIT - 1 / HEIGHT_UNIT
            if height <= 0 or canvas[rows[1], column] == 0:
                continue
            columns, taken = _around(column, canvas.shape[1]), 0
            for y in rows:
                for x in columns:
                    taken += canvas[y, x] != 0
            strength = UNIT * min(height * (1 / FOOT), 1.0) * min(max(taken - 4, 0), 4) / 4

            fine_x, fine_y = _gradient(fine, columns, rows)
            coarse_x, coarse_y = _gradient(coarse, columns, rows)
            steepness = fine_x * fine_x + fine_y * fine_y
            gain = FINE_GAIN * steepness / (steepness + SLOPE_NOISE * SLOPE_NOISE)
            u, v = gain * fine_x + COARSE_GAIN * coarse_x, gain * fine_y + COARSE_GAIN * coarse_y
            scale = strength / math.sqrt(u * u + v * v + 1)
            tilt = tilts[rows[1], column]
            tilt[0], tilt[1], tilt[2] = int(-u * scale), int(-v * scale), int(scale - strength)


def terrain(canvas: Array, fine: Array, coarse: Array) -> Array:
    """See `Backend.terrain`."""
    tilts = np.zeros((*canvas.shape, 3), np.int16)
    run_all(
        lambda part: _tilt(canvas, fine, coarse, part.start, part.stop, tilts),
        row_parts(*canvas.shape),
    )
    return tilts
