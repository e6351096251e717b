"""Put a layout into an `Arena`, where its records can be swapped, and read it out again.

Only the crowded parts of the grid are open: the tiles in which a moved record has its origin or its
cell, and the tiles around those. All other records are at home, and stay there.

An arena holds positions and no record numbers, which spares the swaps a third of their memory.
Sorting by position tells again who is where.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import (
    CLOSED,
    EMPTY,
    MARGIN,
    Arena,
    Array,
    Backend,
    Grid,
    cell_numbers,
)
from gpu_gsp.checks import MAX_RECORDS
from gpu_gsp.errors import BadValueError

_TILE = 16  # Cells on a side at a capacity of 1. It shrinks as cells get more slots.


class Crowds(NamedTuple):
    """Which cells are open, as `(rows, columns)`, and the longest shift along an axis."""

    is_open: Array
    longest_shift: int


def find_crowds(
    backend: Backend, origins: Array, cells: Array, grid: Grid, capacity: int
) -> Crowds:
    """Find where an ordered layout has moved records."""
    xp, tile = backend.xp, max(1, _TILE // capacity)
    if len(cells) == 0:
        return Crowds(None, 0)
    shifts = cells - origins
    moved = xp.flatnonzero(shifts.view(np.int32)).astype(np.int32)
    tiles = -(-grid[0] // tile) + 2, -(-grid[1] // tile) + 2  # With a border all round.
    starting, ending = (
        backend.tally(backend.take(end, moved) // tile + 1, tiles) for end in (origins, cells)
    )
    is_crowded = (starting > 0) | (ending > 0)
    is_near = is_crowded[:-2] | is_crowded[1:-1] | is_crowded[2:]
    is_near = is_near[:, :-2] | is_near[:, 1:-1] | is_near[:, 2:]
    is_open = xp.repeat(xp.repeat(is_near, tile, axis=1), tile, axis=0)[: grid[1], : grid[0]]
    return Crowds(is_open, int(abs(shifts).max()))


def build_arena(
    backend: Backend, positions: tuple[Array, Array], cells: Array, is_open: Array, capacity: int
) -> tuple[Arena, Array]:
    """Give a slot to every record that lies in an open cell. Also return those records."""
    arena, slots, is_inside = (_dense if capacity == 1 else _sparse)(
        backend, cells, is_open, capacity
    )
    inside = backend.xp.flatnonzero(is_inside).astype(np.int32)
    slots = backend.take(slots, inside)
    for target, axis in zip((arena.x, arena.y), positions, strict=True):
        backend.put(target, slots, backend.take(axis, inside))
    return arena, inside


def read_arena(backend: Backend, arena: Arena) -> Array:
    """Return the cell of each record in the arena, sorted by y, then by x, then by cell."""
    slots = backend.xp.flatnonzero(arena.x >= 0).astype(np.int32)
    by_position = backend.sort_by(backend.take(arena.y, slots), backend.take(arena.x, slots))
    if arena.capacity == 1:
        numbers, pitch = slots - MARGIN, arena.columns + MARGIN
    else:
        numbers, pitch = backend.take(arena.open_cells, slots // arena.capacity), arena.columns
    rows = numbers // pitch
    return backend.take(as_cells(numbers - rows * pitch, rows), by_position)


def as_cells(columns: Array, rows: Array) -> Array:
    """Put int32 columns and rows together as cells."""
    return (rows << 16 | columns).view(np.int16).reshape(len(rows), 2)  # Little end first.


def _dense(
    backend: Backend, cells: Array, is_open: Array, capacity: int
) -> tuple[Arena, Array, Array]:
    """Return an empty arena with a slot for every cell, each record's slot, and who has one."""
    xp, (rows, columns) = backend.xp, is_open.shape
    x, unused = xp.full(MARGIN + rows * (columns + MARGIN), CLOSED, np.int32), xp.zeros(0, np.int32)
    on_grid = x[MARGIN:].reshape(rows, columns + MARGIN)[:, :columns]
    on_grid[...] = xp.where(is_open, np.int8(EMPTY), np.int8(CLOSED))
    slots = cell_numbers(cells, columns + MARGIN) + MARGIN
    arena = Arena(x, xp.zeros(len(x), np.int32), columns, rows, capacity, unused, unused, unused)
    return arena, slots, backend.take(x, slots) == EMPTY


def _sparse(
    backend: Backend, cells: Array, is_open: Array, capacity: int
) -> tuple[Arena, Array, Array]:
    """Do as `_dense`, with `capacity` slots for each open cell."""
    xp, (rows, columns) = backend.xp, is_open.shape
    open_cells = xp.flatnonzero(is_open).astype(np.int32)
    if (size := len(open_cells) * capacity) > MAX_RECORDS:
        raise BadValueError(
            f"Smooth placement would need {size:,} slots at this overlap; the limit is "
            f"{MAX_RECORDS:,}. Change the overlap, or the placement."
        )
    row_starts = xp.searchsorted(open_cells, xp.arange(rows + 1) * columns).astype(np.int32)
    numbers = xp.full(columns * rows, CLOSED, np.int32)
    backend.put(numbers, open_cells, xp.arange(len(open_cells)).astype(np.int32))

    # The records of a cell take its slots in turn.
    homes = backend.take(numbers, cell_numbers(cells, columns))
    by_home = backend.sort_by(homes - CLOSED)
    ordered, slots = backend.take(homes, by_home), xp.empty(len(homes), np.int32)
    turns = (xp.arange(len(homes)) - xp.searchsorted(ordered, ordered)).astype(np.int32)
    backend.put(slots, by_home, ordered * capacity + turns)

    x, y = xp.full(size, EMPTY, np.int32), xp.zeros(size, np.int32)
    return (
        Arena(x, y, columns, rows, capacity, open_cells, numbers, row_starts),
        slots,
        homes != CLOSED,
    )
