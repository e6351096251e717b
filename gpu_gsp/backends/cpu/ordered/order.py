"""The order of placement: by priority, then by turn within a pile, then by a hash of the origin.

A pile is the records with one priority and one origin. One sort of 64-bit keys, each a pile above
a record number, brings the piles together in the order of their hashes. Dealing one record from
each pile in turn is then a counting sort within each priority.
"""

from itertools import pairwise

import numpy as np

from gpu_gsp.backends.cpu.cells import count
from gpu_gsp.backends.cpu.sorting import sort
from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all

KEY_BITS = 63
_MULTIPLIERS = (0x2C1B3C6D, 0x297A2D39)


@helper
def _scramble(number: int, bits: int) -> int:
    """Hash a number of `bits` bits to another. No two collide, as each step can be undone."""
    for multiplier in _MULTIPLIERS:
        number = (number * multiplier) & ((1 << bits) - 1)
        number ^= number >> (bits // 2 + 1)
    return number


@kernel
def _make_keys(
    origins: Array,
    priority: Array,
    columns: int,
    cell_bits: int,
    record_bits: int,
    first: int,
    keys: Array,
) -> None:
    """Write each record's key: its priority, the hash of its origin, and lowest its number.

    Records are numbered from `first`. If `record_bits` is 0, the number is left out.
    """
    for index in range(len(keys)):
        cell = origins[index, 1] * columns + origins[index, 0]
        pile = (priority[index] << cell_bits) | _scramble(cell, cell_bits)
        keys[index] = (pile << record_bits) | (first + index) if record_bits else pile


@kernel
def _deal(keys: Array, record_bits: int, edges: Array, slots: Array, order: Array) -> None:
    """Write the record numbers of sorted keys to `order`, by turn within each priority.

    `edges` has the index at which each priority starts, and then the end. `slots` is scratch space
    that starts as zeros.
    """
    for level in range(len(edges) - 1):
        start, stop = edges[level], edges[level + 1]
        level_keys, next_slot = keys[start:stop], slots[start:stop]

        # Count the records of each turn.
        previous, turn = -1, 0
        for key in level_keys:
            turn = (turn + 1) * (key >> record_bits == previous)
            previous = key >> record_bits
            next_slot[np.uint64(turn)] += 1

        # Replace each count by the first slot of that turn.
        turn = 0
        while start < stop:
            records_in_turn = next_slot[turn]
            next_slot[turn] = start
            start += records_in_turn
            turn += 1

        # Move each record to the next slot of its turn.
        previous = -1
        for key in level_keys:
            turn = (turn + 1) * (key >> record_bits == previous)
            previous = key >> record_bits
            order[np.uint64(next_slot[np.uint64(turn)])] = key & ((1 << record_bits) - 1)
            next_slot[np.uint64(turn)] += 1


def order(origins: Array, priority: Array, levels: int, grid: Grid) -> Array:
    """Return the record numbers in the order of placement. Priorities are below `levels`."""
    records = len(origins)
    cell_bits = (grid[0] * grid[1] - 1).bit_length()
    record_bits = records.bit_length()
    fits = levels.bit_length() + cell_bits + record_bits <= KEY_BITS

    keys = np.empty(records, np.int64)
    shape = grid[0], cell_bits, record_bits if fits else 0
    run_all(
        lambda part: _make_keys(origins[part], priority[part], *shape, part.start, keys[part]),
        parts(records),
    )
    if not fits:  # Numbered densely, the piles need no more bits than the records do.
        keys = np.unique(keys, return_inverse=True)[1] << record_bits | np.arange(records)
    keys = sort(keys)

    edges = np.concatenate(([0], np.cumsum(count(priority, levels))))
    cuts = [*np.searchsorted(edges, [part.start for part in parts(records)]), levels]
    slots, result = np.zeros(records, np.int32), np.empty(records, np.int32)
    run_all(
        lambda span: _deal(keys, record_bits, edges[span[0] : span[1] + 1], slots, result),
        list(pairwise(cuts)),
    )
    return result
