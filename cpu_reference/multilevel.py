"""Smooth placement from coarse to fine: swap records to lower the squared shift, level by level.

A grid is an array `[layer, column, row]` of record numbers, with a layer for each record that a
cell may hold. Which swaps to try is a matter of tuning, not of definition. So the plan is an
argument: for each level a list of stages `(width, stride, shift_x, shift_y, moves)`, each move
being `(dx, steps, phase, turn, aim_x, aim_y)`.
"""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_reference import distortion as distorting
from cpu_reference import mixing

FINE = 65_536  # Steps of a position in one cell. Positions are odd, so none is on a border.
NOBODY = -1
PATCH_ROWS = 32
STRAY = 3 * FINE  # A record this far from the centroid of its group of four is a stray.
ROUNDS = 4  # The tries that a stray has to claim a slot.
SLIDES = ((1, 0), (0, 1), (1, 1), (-1, 1)) * 2
CORNERS = (0, 0), (0, 1), (1, 1), (1, 0)  # Where a group's four records go in its 2×2 cells.
Slot = tuple[int, int, int]  # Layer, column and row.


def coarsen(positions: NDArray[Any]) -> NDArray[Any]:
    """The centroid of each four consecutive positions, on a grid of half the size, made odd.

    The last position is repeated to fill its group of four.
    """
    padded = np.pad(positions, ((0, -len(positions) % 4), (0, 0)), mode="edge")
    return np.asarray((padded.reshape(-1, 4, 2).sum(axis=1) // 8) | 1)


def slots_of(grid: NDArray[Any]) -> dict[int, Slot]:
    """The slot of each record in a grid, by record number."""
    return {int(grid[k, x, y]): (k, x, y) for k, x, y in np.argwhere(grid != NOBODY).tolist()}


def home(grid: NDArray[Any], position: NDArray[Any]) -> NDArray[Any]:
    """The cell that a position lies in, or the nearest cell if it lies beyond the grid."""
    return np.asarray(np.minimum(position // FINE, np.subtract(grid.shape[1:], 1)))


def target(grid: NDArray[Any], record: int, start: NDArray[Any], slot: Slot) -> Slot | None:
    """An empty slot near the cell `start`, on the line to the record's own `slot`; or None."""
    offset = slot[1:] - start
    length = int(abs(offset).max())

    def empty_at(step: int) -> Slot | None:
        column, row = start + np.sign(offset) * ((2 * abs(offset) * step + length) // (2 * length))
        layers = ((record + turn) % len(grid) for turn in range(len(grid)))
        return next(((k, column, row) for k in layers if grid[k, column, row] == NOBODY), None)

    # Walk in steps that grow by a quarter, until a cell has room. Then bisect the last step.
    full, roomy, found = -1, length, None
    while full + 1 < roomy:
        step = (full + roomy) // 2 if found else min(full + 1 + max(full, 0) // 4, roomy - 1)
        if empty := empty_at(step):
            roomy, found = step, empty
        else:
            full = step
    return found


def send_toward_home(grid: NDArray[Any], positions: NDArray[Any], strays: Iterable[int]) -> None:
    """Move strays to empty slots nearer their homes, in place.

    In each round, all strays choose a target at once. The lowest record number gets it, and the
    others try again.
    """
    slots = slots_of(grid)
    for _ in range(ROUNDS):
        targets = {it: target(grid, it, home(grid, positions[it]), slots[it]) for it in strays}
        strays = []
        for record, wanted in sorted(targets.items()):
            if wanted and grid[wanted] == NOBODY:
                grid[wanted], grid[slots[record]] = record, NOBODY
            elif wanted:
                strays.append(record)


def start(positions: NDArray[Any], shape: Slot) -> NDArray[Any]:
    """The coarsest grid, before any swaps.

    Sorted by y, the records are dealt evenly to the rows, and spread along each row by x. Then all
    are sent toward home.
    """
    layers, columns, rows = shape
    places = np.arange(len(positions)) * (layers * columns * rows) // len(positions)
    row, column, layer = np.unravel_index(places, (rows, columns, layers))
    by_y = np.argsort(positions[:, 1], kind="stable")
    grid = np.full(shape, NOBODY)
    grid[layer, column, row] = by_y[np.lexsort((positions[by_y, 0], row))]
    send_toward_home(grid, positions, range(len(positions)))
    return grid


def expand(coarse: NDArray[Any], positions: NDArray[Any], shape: Slot) -> NDArray[Any]:
    """The grid of the next finer level, before any swaps.

    Each record of `coarse` stands for a group of four, which take its 2×2 cells. A record far from
    its group's centroid is a stray. Strays are sent toward home, and those that do not arrive then
    slide.
    """
    grid, centroids, strays = np.full(shape, NOBODY), 2 * coarsen(positions), []
    for group, (layer, column, row) in slots_of(coarse).items():
        for record, (right, up) in zip(range(4 * group, len(positions)), CORNERS, strict=False):
            grid[layer, 2 * column + right, 2 * row + up] = record
            if abs(positions[record] - centroids[group]).max() >= STRAY:
                strays.append(record)
    send_toward_home(grid, positions, strays)
    slots = slots_of(grid)
    away = [it for it in strays if slots[it][1:] != tuple(home(grid, positions[it]))]
    for step in SLIDES:
        slots = slots_of(grid)
        for record in sorted(away, key=lambda it: (slots[it][2], slots[it][1])):
            slide(grid, positions, record, np.array(step))
            slide(grid, positions, record, -np.array(step))
    return grid


def slide(grid: NDArray[Any], positions: NDArray[Any], record: int, step: NDArray[Any]) -> None:
    """Swap a record with the next cell of its layer, for as long as that lowers the shift."""
    layer, *cell = np.argwhere(grid == record)[0]
    while ((cell + step >= 0) & (cell + step < grid.shape[1:])).all():
        first, move = np.array([cell]), (*step, 0, 0, *step)
        swap(grid[layer : layer + 1], positions, first, first + step, move)
        if grid[layer, cell[0], cell[1]] == record:
            return
        cell = list(cell + step)


def pairs(shape: Sequence[int], stage: Any, move: Any) -> tuple[Any, Any]:
    """The first and the second cell of each pair that a move tries. Both lie in one patch."""
    (width, stride, shift_x, shift_y, _), (dx, steps, phase) = stage, move[:3]
    first = np.indices(shape).reshape(2, -1).T
    in_patch = (first[:, 1] // stride + shift_y) % PATCH_ROWS
    leads = (in_patch + phase) // steps % 2 == 0 if steps else (first[:, 0] + phase) // dx % 2 == 0
    second = first + np.array([dx, steps * stride])
    on_grid = ((second >= 0) & (second < shape)).all(axis=1)
    same_patch = (first[:, 0] + shift_x) // width == (second[:, 0] + shift_x) // width
    is_tried = leads & on_grid & same_patch & (in_patch + steps < PATCH_ROWS)
    return first[is_tried], second[is_tried]


def swap(grid: NDArray[Any], positions: NDArray[Any], first: Any, second: Any, move: Any) -> None:
    """Swap where the first record lies further along the move's aim than the second.

    An empty slot counts as lying midway. If the aim is the offset, this lowers the squared shift.
    """
    turn, aim_x, aim_y = move[3:]
    at_first, at_second = (slice(None), *first.T), (slice(None), *second.T)
    ours, theirs = grid[at_first], np.roll(grid[at_second], -turn, axis=0)
    middle = (first + second + 1) * FINE // 2
    near, far = (np.where(it[..., None] == NOBODY, middle, positions[it]) for it in (ours, theirs))
    gap = (near - far).astype(np.float32)
    swaps = gap[..., 0] * np.float32(aim_x) > gap[..., 1] * np.float32(-aim_y)
    grid[at_first] = np.where(swaps, theirs, ours)
    grid[at_second] = np.roll(np.where(swaps, ours, theirs), turn, axis=0)


def settle(positions: NDArray[Any], shape: Slot, plan: Sequence[Any]) -> NDArray[Any]:
    """The grid of one level after its swaps. `plan` has its stages, then each coarser level's."""
    if len(plan) == 1:
        grid = start(positions, shape)
    else:
        halved = shape[0], shape[1] // 2, shape[2] // 2
        grid = expand(settle(coarsen(positions), halved, plan[1:]), positions, shape)
    for stage in plan[0]:
        for move in stage[-1].tolist():
            swap(grid, positions, *pairs(shape[1:], stage, move), move)
    return grid


def place(positions: NDArray[Any], shape: Slot, plan: Sequence[Any]) -> NDArray[Any]:
    """The cell of each position. The positions must be sorted along the Hilbert curve.

    After the last swaps, the records whose home has room are sent there.
    """
    grid = settle(positions, shape, plan)
    has_room = (grid == NOBODY).any(axis=0)[tuple((positions // FINE).T)]
    send_toward_home(grid, positions, np.flatnonzero(has_room).tolist())
    return np.array([slot[1:] for _, slot in sorted(slots_of(grid).items())])


def bundle_sizes(origins: NDArray[Any], largest: int) -> NDArray[Any]:
    """The sizes of the bundles, for records sorted along the curve.

    Each run of one origin is cut evenly into the fewest bundles of at most `largest` records.
    """
    runs = ([*run] for _, run in itertools.groupby(origins.tolist()))
    bundles = (it for run in runs for it in np.array_split(run, -(-len(run) // largest)))
    return np.array([len(bundle) for bundle in bundles])


def smooth(
    x: NDArray[Any],
    y: NDArray[Any],
    grid: tuple[int, int],
    distortion: float,
    capacity: int,
    priority: NDArray[Any],
    plan: Sequence[Any],
    layers: int,
) -> NDArray[np.int64]:
    """The cell of each record. With fewer `layers` than the capacity, records move in bundles."""
    positions = distorting.origins(x, y, distortion, (grid[0] * FINE, grid[1] * FINE)) | 1
    cells = np.asarray(positions // FINE)
    if np.unique(cells, axis=0, return_counts=True)[1].max() <= capacity:
        return cells

    ranked = mixing.along_curve(positions, priority, max(grid) * FINE)
    sizes = bundle_sizes(cells[ranked], capacity // layers)
    middles = ranked[np.cumsum(sizes) - 1 - sizes // 2]
    cells[ranked] = place(positions[middles], (layers, *grid), plan).repeat(sizes, axis=0)
    return cells
