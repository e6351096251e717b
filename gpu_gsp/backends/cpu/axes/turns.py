"""Give each record its turn in its pile, for `Backend.jitter`.

A key is a hash of the pile, with the record's class in its lowest bits. Records take turns by
class, and then by their number. Rounded data has few distinct keys, which threads count in hash
tables. If those fill up, one sort brings each pile together.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.simd import prefetch
from gpu_gsp.backends.cpu.sorting import sort
from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all

KEY_BITS = 62
MOST_IN_TABLE = 1 << 16

_TABLE_BITS, _UNUSED = 17, -1
_FEW_REPEATS = 8  # Which are put back in order sooner than a stable sort would be done.
_LOOK_AHEAD = 24  # Records between a prefetch and its use.


class FirstTurns(NamedTuple):
    """For part of a table: the first turn of each of its rising `keys`; or with none, of all."""

    keys: Array
    turns: Array
    otherwise: int


FROM_ZERO = FirstTurns(np.empty(0, np.int64), np.empty(0, np.int32), 0)


@kernel
def _count_before(keys: Array, counts: Array, rising: Array, class_bits: int, turns: Array) -> None:
    start = before = 0
    while start < len(keys):
        key, stop = keys[rising[start]], start + 1
        while stop < len(keys) and keys[rising[stop]] == key:
            at, stop = stop, stop + 1
            while at > start and rising[at - 1] > rising[at]:  # The sort was not stable.
                rising[at - 1], rising[at] = rising[at], rising[at - 1]
                at -= 1
        if start and keys[rising[start - 1]] >> class_bits != key >> class_bits:
            before = 0
        for entry in rising[start:stop]:
            turns[entry], before = before, before + counts[entry]
        start = stop


def first_turns(keys: Array, counts: Array, class_bits: int, repeats: int) -> Array:
    """Count the records of each key's pile that are in a lower class, or earlier in the list.

    No key is listed more than `repeats` times.
    """
    rising = np.argsort(keys, kind="stable" if repeats > _FEW_REPEATS else "quicksort")
    turns = np.empty(len(keys), np.int32)
    _count_before(keys, counts, rising, class_bits, turns)
    return turns


def take_turns(keys: Array, class_bits: int, firsts: FirstTurns) -> Array:
    """Return each record's turn, as int32."""
    turns = memory.empty(len(keys), np.int32)
    if not _by_tables(keys, class_bits, firsts, turns):
        _by_sorting(keys, class_bits, firsts, turns)
    return turns


@helper
def _slot(key: int, class_bits: int) -> np.uint64:
    return np.uint64(
        (key >> KEY_BITS - _TABLE_BITS) + (key & (1 << class_bits) - 1) & (1 << _TABLE_BITS) - 1
    )


@kernel
def _count_keys(
    keys: Array, class_bits: int, most: int, table: Array, counts: Array, slots: Array
) -> bool:
    """Note each record's slot in the table. Return False if it has too little room."""
    used = 0
    for record in range(len(keys)):
        key = keys[record]
        prefetch(table, _slot(keys[min(record + _LOOK_AHEAD, len(keys) - 1)], class_bits))
        slot = _slot(key, class_bits)
        while table[slot] != key:
            if table[slot] == _UNUSED:
                table[slot], used = key, used + 1
                if used > most:
                    return False
            else:
                slot = slot + np.uint64(1) & np.uint64(len(table) - 1)
        counts[slot] += 1
        slots[record] = slot
    return True


@kernel
def _count_on(next_turns: Array, slots: Array) -> None:
    """Replace each slot by its next turn."""
    for record in range(len(slots)):
        slot = np.uint32(slots[record])
        slots[record] = next_turns[slot]
        next_turns[slot] += 1


def _by_tables(keys: Array, class_bits: int, firsts: FirstTurns, turns: Array) -> bool:
    shares, size = parts(len(keys)), 1 << _TABLE_BITS
    tables, counts = (
        memory.empty((len(shares), size), np.int64),
        memory.zeros((len(shares), size), np.int32),
    )
    tables.fill(_UNUSED)

    def count_part(n: int) -> bool:
        return _count_keys(
            keys[shares[n]], class_bits, MOST_IN_TABLE, tables[n], counts[n], turns[shares[n]]
        )

    if not all(run_all(count_part, range(len(shares)))):
        return False
    used = np.flatnonzero(tables.ravel() != _UNUSED)
    found, sizes = tables.take(used), counts.take(used)
    if len(firsts.keys):
        starts = (
            first_turns(found, sizes, 0, len(shares))
            + firsts.turns[firsts.keys.searchsorted(found)]
        )
    else:
        starts = first_turns(found, sizes, class_bits, len(shares)) + firsts.otherwise
    counts.put(used, starts)
    run_all(lambda n: _count_on(counts[n], turns[shares[n]]), range(len(shares)))
    return True


@kernel
def _pack(keys: Array, first: int, class_bits: int, index_bits: int, packed: Array) -> None:
    for at in range(len(keys)):
        leading = keys[at] >> (class_bits + index_bits - 1) << class_bits
        packed[at] = (leading | keys[at] & (1 << class_bits) - 1) << index_bits | first + at


@helper
def _first_turn(firsts: FirstTurns, key: int) -> int:
    low, high = 0, len(firsts.keys) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if firsts.keys[middle] < key else (low, middle)
    return int(firsts.turns[low])


@kernel
def _count_runs(
    packed: Array,
    keys: Array,
    class_bits: int,
    index_bits: int,
    firsts: FirstTurns,
    piles: Array,
    turns: Array,
) -> None:
    """Count through sorted records. The few piles that share a run are told apart on the way.

    `piles` lists, for the current run of `packed`, each pile's last key and its next turn.
    """
    run, listed, index_mask = -1, 0, (1 << index_bits) - 1
    for at in range(len(packed)):
        coming = packed[min(at + _LOOK_AHEAD, len(packed) - 1)] & index_mask
        prefetch(keys, coming)
        record, its_run = np.uint64(packed[at] & index_mask), packed[at] >> class_bits + index_bits
        key, pile = keys[record], 0
        run, listed = its_run, listed if its_run == run else 0
        while pile < listed and piles[pile, 0] >> class_bits != key >> class_bits:
            pile += 1
        turn = piles[pile, 1] if pile < listed else firsts.otherwise
        if len(firsts.keys) and (pile == listed or piles[pile, 0] != key):
            turn = _first_turn(firsts, key)
        piles[pile, 0], piles[pile, 1], listed = key, turn + 1, max(listed, pile + 1)
        turns[record] = turn


def _by_sorting(keys: Array, class_bits: int, firsts: FirstTurns, turns: Array) -> None:
    """Sort by as much of the hash as fits beside the class and the record's number."""
    shares, bits = parts(len(keys)), (class_bits, max(1, (len(keys) - 1).bit_length()))
    packed = memory.empty(len(keys), np.int64)
    run_all(lambda part: _pack(keys[part], part.start, *bits, packed[part]), shares)
    packed = sort(packed)

    def count(runs: Array) -> None:
        _count_runs(runs, keys, *bits, firsts, np.empty((len(runs), 2), np.int64), turns)

    # Each thread starts at the start of a run.
    cuts = packed.searchsorted(packed[[it.start for it in shares[1:]]] >> sum(bits) << sum(bits))
    run_all(count, [packed[start:stop] for start, stop in pairwise((0, *cuts, len(keys)))])
