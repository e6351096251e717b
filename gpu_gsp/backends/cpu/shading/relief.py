"""Kernels for the normal of each cell, by which it is shaded. See `Backend.relief`."""

import math
from typing import Any

import numpy as np

from gpu_gsp.backends.cpu.simd import prefetch
from gpu_gsp.backends.protocol import BLUR, FLAT_REACH, REACH_STEPS, RIM_SLOPE, UNIT, Array, Grid
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, row_parts, run_all

_LOOK_AHEAD = 24  # Records between a prefetch and its use.

# A cell of the layers is its normal, then its state. A weighted sum of states keeps both counts.
_STATE = 3
_TAKEN, _MOVED = 1, 2 * (BLUR + 1) ** 4


@helper
def _index(cells: Array, record: int, columns: int) -> Any:
    return cells[record, 1] * columns + cells[record, 0]


@helper
def _offset(origins: Array, cells: Array, transform: Array, record: int) -> tuple[Any, Any]:
    dx, dy = cells[record, 0] - origins[record, 0], cells[record, 1] - origins[record, 1]
    return transform[0] * dx + transform[1] * dy, transform[2] * dx + transform[3] * dy


@kernel
def _find_reach(
    origins: Array, cells: Array, groups: Array, transforms: Array, reach: Array
) -> None:
    for record in range(len(cells)):
        coming = min(record + _LOOK_AHEAD, len(cells) - 1)
        prefetch(reach, _index(origins, coming, reach.shape[1]))
        u, v = _offset(origins, cells, transforms[groups[record]], record)
        home = np.uint16(origins[record, 1]), np.uint16(origins[record, 0])
        reach[home] = max(reach[home], int(math.sqrt(u * u + v * v) * REACH_STEPS))


@kernel
def _normal(
    origins: Array, cells: Array, groups: Array, transforms: Array, reach: Array, layers: Array
) -> None:
    """Write each cell's normal and state, into layers that have a margin of `BLUR`."""
    for record in range(len(cells) - 1, -1, -1):  # Backwards, so that the first ends on top.
        coming = max(record - _LOOK_AHEAD, 0)
        prefetch(reach, _index(origins, coming, reach.shape[1]))
        prefetch(
            layers, 4 * (_index(cells, coming, layers.shape[1]) + BLUR * layers.shape[1] + BLUR)
        )
        u, v = _offset(origins, cells, transforms[groups[record]], record)
        radius = reach[origins[record, 1], origins[record, 0]] / REACH_STEPS + FLAT_REACH
        cell = layers[np.uint64(cells[record, 1] + BLUR), np.uint64(cells[record, 0] + BLUR)]
        run = radius / RIM_SLOPE
        scale = UNIT / math.sqrt(u * u + v * v + run * run)
        cell[0], cell[1], cell[2] = int(u * scale), int(v * scale), int(run * scale - UNIT)
        cell[_STATE] = _TAKEN + _MOVED * (u != 0 or v != 0)


@helper
def _weight(step: int) -> int:
    return BLUR + 1 - abs(step - BLUR)


@kernel
def _blur(layers: Array, down: Array, across: Array, normals: Array) -> None:
    """Average with weights that fall linearly. Rows are flat, with four numbers a cell."""
    for row in range(len(normals)):
        for at in range(len(down)):
            total = np.int32(0)
            for step in range(2 * BLUR + 1):
                total = np.int32(total + _weight(step) * layers[np.uint64(row + step), at])
            down[at] = total
        for at in range(len(across)):
            total = np.int32(0)
            for step in range(2 * BLUR + 1):
                total = np.int32(total + _weight(step) * down[np.uint64(at + 4 * step)])
            across[at] = total
        for column in range(normals.shape[1]):
            if layers[row + BLUR, 4 * (column + BLUR) + _STATE] > _TAKEN:
                moved, taken = divmod(across[4 * column + _STATE], _MOVED)
                share = moved / taken
                factor = share * share * share / taken
                for axis in range(3):
                    normals[row, column, axis] = int(across[4 * column + axis] * factor)


def relief(
    origins: Array, cells: Array, groups: Array, transforms: Array, grid: Grid, capacity: int
) -> Array:
    """See `Backend.relief`."""
    columns, rows = grid
    reach = np.zeros((rows, columns), np.int32)
    _find_reach(origins, cells, groups, transforms, reach)

    layers = np.zeros((rows + 2 * BLUR, columns + 2 * BLUR, 4), np.int16)
    run_all(
        lambda part: _normal(origins[part], cells[part], groups[part], transforms, reach, layers),
        parts(len(cells)) if capacity == 1 else [slice(None)],
    )

    flat, normals = layers.reshape(len(layers), -1), np.zeros((rows, columns, 3), np.int16)

    def blur(part: slice) -> None:
        sums = np.empty(flat.shape[1], np.int32), np.empty(4 * columns, np.int32)
        _blur(flat[part.start : part.stop + 2 * BLUR], *sums, normals[part])

    run_all(blur, row_parts(rows, columns))
    return normals
