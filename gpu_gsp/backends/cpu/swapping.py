"""The swaps of smooth placement. See `Arena`, `Stage` and `Backend.swap` in the protocol.

No pair of a stage leaves its band, so each band goes through all the stage's moves while it is in
the cache, and threads take different bands. At a capacity of 1, one SIMD step tries 16 pairs.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.cpu import lanes
from gpu_gsp.backends.cpu.jit import helper, kernel
from gpu_gsp.backends.cpu.lanes import LANES, Lanes
from gpu_gsp.backends.protocol import BAND, CLOSED, EMPTY, FINE, MARGIN, Arena, Array, Stage
from gpu_gsp.threads import parts, run_all


class _Pass(NamedTuple):
    """A move, with its offset in cells. If `dy` is 0, `leads` flags where pairs start."""

    dx: int
    dy: int
    turn: int
    aim_x: int
    aim_y: int
    leads: Array


@helper
def _midway(start: int, offset: int) -> int:
    """Return the position halfway between the centres of two cells, along one axis."""
    return (2 * start + offset + 1) * (FINE // 2)


@helper
def _exchange(array: Array, ours: int, theirs: int, difference: Lanes) -> None:
    """Swap by adding, since masked stores are slow on AMD processors without AVX-512.

    Lanes beyond a row lie in the margins. Threads share those, but only ever add 0 there.
    """
    lanes.add_to(array, ours, difference)
    lanes.add_to(array, theirs, lanes.every_lane(0) - difference)


@helper
def _swap_rows(arena: Arena, row: int, move: _Pass) -> None:
    """At a capacity of 1, try the pairs that start in one row."""
    x, y, pitch = arena.x, arena.y, arena.columns + MARGIN
    middle_y = lanes.every_lane(_midway(row, move.dy))
    for column in range(max(0, -move.dx) // LANES * LANES, arena.columns - max(0, move.dx), LANES):
        ours = MARGIN + row * pitch + column
        theirs = ours + move.dy * pitch + move.dx
        if x[np.uint64(ours)] == CLOSED:  # And so are the next 15.
            continue
        our_x, their_x = lanes.load(x, ours), lanes.load(x, theirs)
        our_y, their_y = lanes.load(y, ours), lanes.load(y, theirs)
        middle_x = lanes.count_from(0) * FINE + _midway(column, move.dx)
        we_lack, they_lack = our_x == EMPTY, their_x == EMPTY
        gap_x = lanes.where(we_lack, middle_x, our_x) - lanes.where(they_lack, middle_x, their_x)
        gap_y = lanes.where(we_lack, middle_y, our_y) - lanes.where(they_lack, middle_y, their_y)

        swaps = lanes.product_exceeds(gap_x, move.aim_x, gap_y, -move.aim_y)
        swaps = swaps & (our_x != CLOSED) & (their_x != CLOSED)
        if move.dy == 0:
            swaps = swaps & (lanes.load(move.leads, column) != 0)
        _exchange(x, ours, theirs, lanes.where(swaps, their_x - our_x, lanes.every_lane(0)))
        _exchange(y, ours, theirs, lanes.where(swaps, their_y - our_y, lanes.every_lane(0)))


@helper
def _swap_slots(arena: Arena, ours: int, theirs: int, middle: tuple[int, int], move: _Pass) -> None:
    x, y = arena.x, arena.y
    first, second = np.uint64(ours), np.uint64(theirs)
    our, their = (x[first] + 0, y[first] + 0), (x[second] + 0, y[second] + 0)  # As int64.
    start = middle if our[0] == EMPTY else our
    end = middle if their[0] == EMPTY else their
    along_x = np.float32(start[0] - end[0]) * np.float32(move.aim_x)
    swaps = along_x > np.float32(start[1] - end[1]) * np.float32(-move.aim_y)
    first, second = (second, first) if swaps else (first, second)  # A branch would mispredict.
    x[first], y[first] = our
    x[second], y[second] = their


@helper
def _swap_cells(arena: Arena, row: int, move: _Pass) -> None:
    """At a greater capacity, try the pairs that start in one row."""
    capacity, columns = arena.capacity, arena.columns
    for ours in range(arena.row_starts[row], arena.row_starts[row + 1]):
        column = arena.open_cells[ours] - row * columns
        if not 0 <= column + move.dx < columns or (move.dy == 0 and not move.leads[column]):
            continue
        theirs = arena.numbers[(row + move.dy) * columns + column + move.dx]
        if theirs == CLOSED:
            continue
        middle = _midway(column, move.dx), _midway(row, move.dy)
        for slot in range(capacity):
            partner = slot + move.turn - capacity * (slot + move.turn >= capacity)
            _swap_slots(arena, ours * capacity + slot, theirs * capacity + partner, middle, move)


@kernel
def _swap_bands(arena: Arena, stride: int, moves: Array, leads: Array, bands: Array) -> None:
    """`bands` has the first row of each, which may lie below the grid."""
    for start in bands:
        for number in range(len(moves)):
            dx, steps, phase, turn, aim_x, aim_y = moves[number]
            move = _Pass(dx, steps * stride, turn % arena.capacity, aim_x, aim_y, leads[number])
            for index in range(BAND - steps):
                row = start + index * stride
                if (
                    row < 0
                    or row + move.dy >= arena.rows
                    or (steps and (index + phase) // steps % 2)
                ):
                    continue
                if arena.capacity == 1:
                    _swap_rows(arena, row, move)
                else:
                    _swap_cells(arena, row, move)


def swap(arena: Arena, stage: Stage) -> None:
    """See `Backend.swap`."""
    stride, moves = stage.stride, np.array(stage.moves, np.int64)
    bottoms = np.arange(-stage.shift * stride, arena.rows, BAND * stride)
    bands = (bottoms[:, np.newaxis] + np.arange(stride)).ravel()
    leads = np.zeros((len(moves), arena.columns + LANES), np.int16)
    for flags, move in zip(leads, stage.moves, strict=True):
        if move.steps == 0:
            flags[:] = (np.arange(len(flags)) + move.phase) // move.dx % 2 == 0
    threads = len(parts(len(arena.x)))
    run_all(
        lambda thread: _swap_bands(arena, stride, moves, leads, bands[thread::threads].copy()),
        range(threads),
    )
