"""The swaps of smooth placement. `Backend.swap` has the contract.

No pair of a stage leaves its patch. So each patch goes through all the stage's moves while it is in
the cache, and threads take different patches. One SIMD step tries 16 pairs.
"""

import functools
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.simd import LANES, Lanes
from gpu_gsp.backends.protocol import EMPTY, FINE, PATCH_ROWS, Array, Shape, SwapGrid, SwapStage
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all

_SHARES_A_THREAD = 3  # Bands of rows for each thread, so that a crowd is not left to one.
_PAIRS_FOR_ONE_RECORD = 8  # This many pairs take about as long as a record in other kernels.

_Slots = tuple[Lanes, Lanes, Lanes]  # The fields of a `SwapGrid`, for 16 slots.


class Pairs(NamedTuple):
    """The pairs of one move that start in one row.

    Attributes
    ----------
    ours
        The flat index of the row's first slot.
    offset
        The flat index of a pair's second slot, minus that of its first.
    middle_x, middle_y
        The position halfway between the cells of the pair that starts at column 0.
    aim_x, aim_y
        The direction along which the two positions of a pair are compared.
    """

    ours: int
    offset: int
    middle_x: int
    middle_y: int
    aim_x: int
    aim_y: int


@helper
def midway(start: int, offset: int) -> int:
    """Return the position halfway between the centres of two cells, along one axis."""
    return (2 * start + offset + 1) * (FINE // 2)


@helper
def swap_one(grid: SwapGrid, pairs: Pairs, column: int) -> bool:
    """Try the pair that starts at a column, and tell whether it was swapped."""
    records, x, y = grid
    ours, theirs = np.uint64(pairs.ours + column), np.uint64(pairs.ours + column + pairs.offset)
    middle_x, middle_y = pairs.middle_x + column * FINE, pairs.middle_y
    we_lack, they_lack = records[ours] == EMPTY, records[theirs] == EMPTY
    gap_x = (middle_x if we_lack else x[ours]) - (middle_x if they_lack else x[theirs])
    gap_y = (middle_y if we_lack else y[ours]) - (middle_y if they_lack else y[theirs])
    aim_x, minus_aim_y = np.float32(pairs.aim_x), np.float32(-pairs.aim_y)
    swaps = np.float32(gap_x) * aim_x > np.float32(gap_y) * minus_aim_y
    if swaps:
        records[ours], records[theirs] = records[theirs], records[ours]
        x[ours], x[theirs] = x[theirs], x[ours]
        y[ours], y[theirs] = y[theirs], y[ours]
    return bool(swaps)


@helper
def _load(grid: SwapGrid, at: int) -> _Slots:
    return simd.load(grid.records, at), simd.load(grid.x, at), simd.load(grid.y, at)


@helper
def _store(grid: SwapGrid, at: int, slots: _Slots) -> None:
    simd.store(grid.records, at, slots[0])
    simd.store(grid.x, at, slots[1])
    simd.store(grid.y, at, slots[2])


@helper
def _choose(flags: Lanes, if_set: _Slots, if_clear: _Slots) -> _Slots:
    return (
        simd.where(flags, if_set[0], if_clear[0]),
        simd.where(flags, if_set[1], if_clear[1]),
        simd.where(flags, if_set[2], if_clear[2]),
    )


@helper
def _swapped(ours: _Slots, theirs: _Slots, columns: Lanes, pairs: Pairs) -> tuple[_Slots, _Slots]:
    """Apply the test of `swap_one` to 16 pairs, and return the new contents of both sides."""
    middle_x, middle_y = columns * FINE + pairs.middle_x, simd.every_lane(pairs.middle_y)
    we_lack, they_lack = ours[0] < 0, theirs[0] < 0
    gap_x = simd.where(we_lack, middle_x, ours[1]) - simd.where(they_lack, middle_x, theirs[1])
    gap_y = simd.where(we_lack, middle_y, ours[2]) - simd.where(they_lack, middle_y, theirs[2])
    swaps = simd.as_floats(gap_y) * -pairs.aim_y < simd.as_floats(gap_x) * pairs.aim_x
    return _choose(swaps, theirs, ours), _choose(swaps, ours, theirs)


@helper
def _has_records(grid: SwapGrid, first: int, second: int) -> bool:
    """Tell whether any of 16 slots from `first` on or from `second` on is taken."""
    both = simd.load(grid.records, first) & simd.load(grid.records, second)
    return bool(simd.any_lane(simd.every_lane(EMPTY) < both))


@helper
def _swap_run(grid: SwapGrid, pairs: Pairs, start: int, stop: int) -> None:
    """Try the pairs that start at the columns from `start` to `stop`.

    The last step may overlap the one before it, since a second try of a pair changes nothing.
    """
    if stop - start < LANES:
        for column in range(start, stop):
            swap_one(grid, pairs, column)
        return
    for step in range(start, stop, LANES):
        column = min(step, stop - LANES)
        first, second = pairs.ours + column, pairs.ours + column + pairs.offset
        if _has_records(grid, first, second):
            ours, theirs = _load(grid, first), _load(grid, second)
            ours, theirs = _swapped(ours, theirs, simd.count_from(column), pairs)
            _store(grid, first, ours)
            _store(grid, second, theirs)


@helper
def _unzip(low: _Slots, high: _Slots) -> tuple[_Slots, _Slots]:
    """Split 32 consecutive slots into the 16 even and the 16 odd ones."""
    even, odd = simd.even_lanes, simd.odd_lanes
    return (
        (even(low[0], high[0]), even(low[1], high[1]), even(low[2], high[2])),
        (odd(low[0], high[0]), odd(low[1], high[1]), odd(low[2], high[2])),
    )


@helper
def _zip(even: _Slots, odd: _Slots) -> tuple[_Slots, _Slots]:
    """Interleave 16 even and 16 odd slots into 32 consecutive ones."""
    low, high = simd.zip_low, simd.zip_high
    return (
        (low(even[0], odd[0]), low(even[1], odd[1]), low(even[2], odd[2])),
        (high(even[0], odd[0]), high(even[1], odd[1]), high(even[2], odd[2])),
    )


@helper
def _swap_adjacent(grid: SwapGrid, pairs: Pairs, start: int, count: int) -> None:
    """Try at least 16 pairs of adjacent slots, which follow one another from column `start` on."""
    for step in range(0, count, LANES):
        column = start + 2 * min(step, count - LANES)
        first, second = pairs.ours + column, pairs.ours + column + LANES
        if _has_records(grid, first, second):
            ours, theirs = _unzip(_load(grid, first), _load(grid, second))
            ours, theirs = _swapped(ours, theirs, simd.count_from(0) * 2 + column, pairs)
            low, high = _zip(ours, theirs)
            _store(grid, first, low)
            _store(grid, second, high)


@helper
def _swap_row(
    grid: SwapGrid, pairs: Pairs, dx: int, steps: int, phase: int, left: int, right: int
) -> None:
    """Try the pairs that start in one row of a patch, which has the columns `left` to `right`."""
    start, stop = left + max(0, -dx), right - max(0, dx)
    if not steps and pairs.offset == 1 and stop - start > 2 * LANES:
        start += (start + phase) % 2
        _swap_adjacent(grid, pairs, start, (right - start) // 2)
        return
    # Pairs between two rows are one run. Within a row, runs of `dx` take turns with their partners.
    length = stop - start if steps else dx
    run = start if steps else start - (start + phase) % (2 * dx)
    while length > 0 and run < stop:
        _swap_run(grid, pairs, max(run, start), min(run + length, stop))
        run += 2 * length


@kernel
def _swap_patches(grid: SwapGrid, shape: Shape, stage: SwapStage, corners: Array) -> None:
    """Run all moves of a stage on some patches of a flattened grid.

    `corners` has each patch's first column and row, which may be below 0.
    """
    capacity, rows, columns = shape
    for corner in corners:
        left, right = max(corner[0], 0), min(corner[0] + stage.width, columns)
        for move in stage.moves:
            # A move is a `SwapMove` as an array. Adding 0 makes `dx` an int64.
            dx, steps, phase, turn = move[0] + 0, move[1], move[2], move[3] % capacity
            dy = steps * stage.stride
            # `cycle` is `(index + phase) % (2 * steps)`, without a division, which is too slow.
            cycle = phase - 1
            for index in range(PATCH_ROWS - steps):
                row, cycle = corner[1] + index * stage.stride, cycle + 1
                cycle *= cycle < 2 * steps
                if row < 0 or row + dy >= rows or (steps and cycle >= steps):
                    continue
                for layer in range(capacity):
                    layers_on = turn if layer + turn < capacity else turn - capacity
                    ours = (layer * rows + row) * columns
                    offset = (layers_on * rows + dy) * columns + dx
                    pairs = Pairs(ours, offset, midway(0, dx), midway(row, dy), move[4], move[5])
                    _swap_row(grid, pairs, dx, steps, phase, left, right)


def flat(grid: SwapGrid) -> SwapGrid:
    """Return a grid's arrays as one-dimensional views, as kernels take them."""
    return SwapGrid(grid.records.ravel(), grid.x.ravel(), grid.y.ravel())


@functools.lru_cache(1_024)
def _corners(stage: SwapStage, rows: int, columns: int, threads: int) -> list[Array]:
    """Return for each thread the first column and row of each of its patches.

    A thread keeps about the same rows from stage to stage, so they stay in its cache.
    """
    across, up = stage.patches(columns, rows)
    upward, rightward = np.divmod(np.arange(across * up), across)
    band, within = np.divmod(upward, stage.stride)
    bottoms = (band * PATCH_ROWS - stage.shift_y) * stage.stride + within
    corners = np.column_stack((rightward * stage.width - stage.shift_x, bottoms))
    middles = (bottoms + PATCH_ROWS // 2 * stage.stride).clip(0, rows - 1)
    owners = (middles * threads * _SHARES_A_THREAD // rows + within) % threads
    return [corners[owners == thread] for thread in range(threads)]


def swap(grid: SwapGrid, stage: SwapStage, moves: Array) -> None:
    """Run one stage of swap passes in place. `Backend.swap` has the contract."""
    shape, fields = grid.records.shape, flat(grid)
    threads = len(parts(grid.records.size * len(stage.moves) // _PAIRS_FOR_ONE_RECORD))
    shares = _corners(stage._replace(moves=None), shape[1], shape[2], threads)
    run_all(lambda corners: _swap_patches(fields, shape, stage, corners), shares)
