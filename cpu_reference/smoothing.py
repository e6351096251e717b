"""Smooth placement: start from an ordered layout, and swap records to lower the squared shift.

Which swaps to try is a matter of tuning, not of definition. So the plan is an argument: a list of
stages `(stride, shift, moves)`, each move being `(dx, steps, phase, turn, aim_x, aim_y)`.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_reference import distortion as distorting
from cpu_reference import mixing, ordering, placement

FINE = 65_536  # Positions are odd numbers of such parts of a cell, so none is on a border.
NOBODY = -1

Planner = Callable[[int, int, Any], Iterable[Any]]  # From the longest shift, open slots and grid.


def open_cells(ends: NDArray[Any], capacity: int, grid: tuple[int, int]) -> NDArray[np.bool_]:
    """By column and row: whether a cell's tile touches one where a moved record starts or ends."""
    tile = max(1, 16 // capacity)
    tiles = np.moveaxis(np.indices(grid), 0, -1) // tile
    is_open = np.zeros(grid, bool)
    for crowded in np.unique(ends // tile, axis=0):
        is_open |= (np.abs(tiles - crowded) <= 1).all(axis=-1)
    return is_open


def pairs(is_open: NDArray[Any], stride: int, shift: int, move: Any) -> tuple[Any, Any]:
    """The first and the second cell of each pair that a move tries. A band has 32 rows."""
    dx, steps, phase = move[:3]
    first = np.argwhere(is_open)
    in_band = (first[:, 1] // stride + shift) % 32
    leads = (in_band + phase) // steps % 2 == 0 if steps else (first[:, 0] + phase) // dx % 2 == 0
    second = first + np.array([dx, steps * stride])
    fits = leads & (in_band + steps < 32) & ((second >= 0) & (second < is_open.shape)).all(axis=1)
    first, second = first[fits], second[fits]
    both_open = is_open[tuple(second.T)]
    return first[both_open], second[both_open]


def swap(slots: NDArray[Any], positions: NDArray[Any], first: Any, second: Any, move: Any) -> None:
    """Swap where the first record lies further along the move's aim than the second.

    An empty slot counts as lying midway. If the aim is the offset, this lowers the squared shift.
    """
    turn, aim_x, aim_y = move[3:]
    ours, theirs = slots[tuple(first.T)], np.roll(slots[tuple(second.T)], -turn, axis=1)
    middle = ((first + second + 1) * FINE // 2)[:, None]
    start, end = (
        np.where(held[..., None] == NOBODY, middle, positions[held]) for held in (ours, theirs)
    )
    gap = (start - end).astype(np.float32)
    swaps = gap[..., 0] * np.float32(aim_x) > gap[..., 1] * np.float32(-aim_y)
    slots[tuple(first.T)] = np.where(swaps, theirs, ours)
    slots[tuple(second.T)] = np.roll(np.where(swaps, ours, theirs), turn, axis=1)


def smooth(
    x: NDArray[Any],
    y: NDArray[Any],
    grid: tuple[int, int],
    distortion: float,
    capacity: int,
    priority: NDArray[Any],
    plan: Planner,
) -> NDArray[np.int64]:
    """The cell of each record."""
    positions = distorting.origins(x, y, distortion, (grid[0] * FINE, grid[1] * FINE)) | 1
    ranked = mixing.by_position(positions, priority)
    positions, origins = positions[ranked], positions[ranked] // FINE
    cells = placement.place(
        origins, ordering.order(origins, np.zeros(len(x)), grid), capacity, grid
    )

    is_moved = (cells != origins).any(axis=1)
    is_open = open_cells(np.concatenate((origins[is_moved], cells[is_moved])), capacity, grid)
    slots = np.full((*grid, capacity), NOBODY)
    for record, cell in enumerate(map(tuple, cells)):
        slots[cell][(slots[cell] != NOBODY).sum()] = record
    for stride, shift, moves in plan(np.abs(cells - origins).max(), is_open.sum() * capacity, grid):
        for move in moves:
            swap(slots, positions, *pairs(is_open, stride, shift, move), move)

    # Records of one position take its cells in their mixed order, row by row from the bottom.
    held = np.argwhere(slots != NOBODY)
    result = np.empty_like(cells)
    result[ranked] = held[np.lexsort((*held.T[:2], *positions[slots[tuple(held.T)]].T)), :2]
    return result
