"""Kernels for hill shading, in which the records of each origin form a hill.

Three passes find how far each pile reaches, give each cell the normal of its first record, and blur
the normals. Normals are stored minus (0, 0, 1), so level ground is all zeros. `Backend.relief` has
the contract.
"""

import math
from typing import Any

import numpy as np

from gpu_gsp.backends.cpu.simd import LOOK_AHEAD, prefetch
from gpu_gsp.backends.protocol import BLUR, FLAT_REACH, REACH_STEPS, RIM_SLOPE, UNIT, Array, Grid
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, row_parts, run_all

# `layers` has four fields for each cell: the three of its normal, then its state. `_MOVED` exceeds
# the total weight of the blur, so one weighted sum of states counts both taken and moved cells.
_STATE, _FIELDS = 3, 4
_TAKEN, _MOVED = 1, 2 * (BLUR + 1) ** 4


@helper
def _index(cells: Array, record: int, columns: int) -> Any:
    return cells[record, 1] * columns + cells[record, 0]


@helper
def _offset(origins: Array, cells: Array, transform: Array, record: int) -> tuple[Any, Any]:
    """Return a record's offset from its origin, multiplied by its group's 2×2 matrix."""
    dx, dy = cells[record, 0] - origins[record, 0], cells[record, 1] - origins[record, 1]
    return transform[0] * dx + transform[1] * dy, transform[2] * dx + transform[3] * dy


@kernel
def _find_reach(
    origins: Array, cells: Array, groups: Array, transforms: Array, reach: Array
) -> None:
    """Raise each origin's `reach` to the longest offset of its records, in 1 / `REACH_STEPS`."""
    for record in range(len(cells)):
        coming = min(record + LOOK_AHEAD, len(cells) - 1)
        prefetch(reach, _index(origins, coming, reach.shape[1]))
        u, v = _offset(origins, cells, transforms[groups[record]], record)
        home = np.uint16(origins[record, 1]), np.uint16(origins[record, 0])
        reach[home] = max(reach[home], int(math.sqrt(u * u + v * v) * REACH_STEPS))


@kernel
def _find_normals(
    origins: Array, cells: Array, groups: Array, transforms: Array, reach: Array, layers: Array
) -> None:
    """Write each cell's normal and state, into layers that have a margin of `BLUR`."""
    for record in range(len(cells) - 1, -1, -1):  # Backwards, so that the first ends on top.
        coming = max(record - LOOK_AHEAD, 0)
        prefetch(reach, _index(origins, coming, reach.shape[1]))
        pitch = layers.shape[1]
        prefetch(layers, _FIELDS * (_index(cells, coming, pitch) + BLUR * pitch + BLUR))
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
    """Write the normals of the moved records, averaged with weights that fall linearly.

    The rows of `layers` are flat, with `_FIELDS` numbers a cell. `down` and `across` are scratch
    space for one row of sums.
    """
    for row in range(len(normals)):
        for at in range(len(down)):
            total = np.int32(0)
            for step in range(2 * BLUR + 1):
                total = np.int32(total + _weight(step) * layers[np.uint64(row + step), at])
            down[at] = total
        for at in range(len(across)):
            total = np.int32(0)
            for step in range(2 * BLUR + 1):
                total = np.int32(total + _weight(step) * down[np.uint64(at + _FIELDS * step)])
            across[at] = total
        for column in range(normals.shape[1]):
            if layers[row + BLUR, _FIELDS * (column + BLUR) + _STATE] > _TAKEN:
                moved, taken = divmod(across[_FIELDS * column + _STATE], _MOVED)
                share = moved / taken
                factor = share * share * share / taken
                for axis in range(3):
                    normals[row, column, axis] = int(across[_FIELDS * column + axis] * factor)


def relief(
    origins: Array, cells: Array, groups: Array, transforms: Array, grid: Grid, capacity: int
) -> Array:
    """Return each cell's normal minus (0, 0, 1), as `(rows, columns, 3)` int16 in 1 / `UNIT`."""
    columns, rows = grid
    reach = np.zeros((rows, columns), np.int32)
    _find_reach(origins, cells, groups, transforms, reach)

    layers = np.zeros((rows + 2 * BLUR, columns + 2 * BLUR, _FIELDS), np.int16)

    def find_part(part: slice) -> None:
        _find_normals(origins[part], cells[part], groups[part], transforms, reach, layers)

    run_all(find_part, parts(len(cells)) if capacity == 1 else [slice(None)])

    flat, normals = layers.reshape(len(layers), -1), np.zeros((rows, columns, 3), np.int16)

    def blur(part: slice) -> None:
        sums = np.empty(flat.shape[1], np.int32), np.empty(_FIELDS * columns, np.int32)
        _blur(flat[part.start : part.stop + 2 * BLUR], *sums, normals[part])

    run_all(blur, row_parts(rows, columns))
    return normals
