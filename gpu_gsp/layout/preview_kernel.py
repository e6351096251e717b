"""The kernels of `preview.py`, which paint a canvas of colour indices on the host.

A canvas is flat, row by row. Records come in the order of the Hilbert curve, so the writes of
consecutive records lie close together.
"""

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel

FULL = np.iinfo(np.uint16).max  # The load of a cell that a block has covered.

_NEAR = 1 << 10  # In the 16-bit keys of positions: a 64th of an axis.


@helper
def _should_cover(new: int, old: int, is_faint: Array) -> bool:
    """Tell whether a colour index replaces another. Index 0 is an empty cell."""
    return bool(old == 0 or is_faint[old] > is_faint[new])


@helper
def _first_strong(color_indices: Array, start: int, stop: int, is_faint: Array) -> int:
    """Return the first record from `start` to `stop` whose colour is not faint, or else `start`."""
    for record in range(start, min(stop, len(color_indices))):
        if not is_faint[color_indices[record]]:
            return record
    return start


@helper
def _are_near(keys: tuple[Array, Array], one: int, other: int) -> bool:
    across = abs(np.int32(keys[0][np.uint64(one)]) - np.int32(keys[0][np.uint64(other)]))
    up = abs(np.int32(keys[1][np.uint64(one)]) - np.int32(keys[1][np.uint64(other)]))
    return bool(max(across, up) <= _NEAR)


@kernel
def paint_blocks(
    groups: Array,
    corners: Array,
    side: int,
    step: float,
    keys: tuple[Array, Array],
    color_indices: Array,
    is_faint: Array,
    canvas: Array,
    loads: Array,
    columns: int,
) -> None:
    """Fill a square block of cells for each of some groups of consecutive records.

    Each cell stands for `step` records of its group, and shows the first that is not faint. Where
    the curve leaps, a group has records from far away. Its middle record then stands in for those.
    `corners` has the number of each block's bottom left cell.
    """
    last = len(color_indices) - 1
    for at in range(len(groups)):
        first = groups[at] * side * side * step
        middle = min(int(first + side * side * step / 2), last)
        for row in range(side):
            for column in range(side):
                record = _first_strong(
                    color_indices, min(int(first), last), int(first + step), is_faint
                )
                shown = color_indices[
                    np.uint64(record if _are_near(keys, record, middle) else middle)
                ]
                cell = np.uint64(corners[at] + row * columns + column)
                canvas[cell], loads[cell] = shown, FULL
                first += step


@kernel
def paint_records(
    keys: tuple[Array, Array],
    cells: tuple[Array, Array],
    color_indices: Array,
    is_faint: Array,
    offsets: Array,
    capacity: int,
    canvas: Array,
    loads: Array,
    columns: int,
) -> None:
    """Give each record whose origin no block covers the nearest cell with room, among `offsets`.

    A record's origin is `cells[axis][keys[axis][record]]`. One that finds no room is left out.
    """
    rows, last_origin, tried = len(canvas) // columns, -1, 0
    for record in range(len(color_indices)):
        x, y = np.int64(cells[0][keys[0][record]]), np.int64(cells[1][keys[1][record]])
        origin = int(y * columns + x)
        load = loads[np.uint64(origin)]
        if load == FULL:
            continue
        if load == 0:
            canvas[np.uint64(origin)], loads[np.uint64(origin)] = color_indices[record], 1
            continue
        if origin != last_origin:  # Else the cells that the last record tried are still full.
            last_origin, tried = origin, 0
        while tried < len(offsets):
            column, row = x + offsets[tried, 0], y + offsets[tried, 1]
            cell = np.uint64(row * columns + column)
            if 0 <= column < columns and 0 <= row < rows and loads[cell] < capacity:
                loads[cell] += 1
                if _should_cover(color_indices[record], canvas[cell], is_faint):
                    canvas[cell] = color_indices[record]
                break
            tried += 1


@kernel
def count_origins(keys: tuple[Array, Array], cells: tuple[Array, Array], counts: Array) -> None:
    """Add each record to `counts`, of `(rows, columns)`, at its origin as in `paint_records`."""
    for record in range(len(keys[0])):
        counts[cells[1][keys[1][record]], cells[0][keys[0][record]]] += 1
