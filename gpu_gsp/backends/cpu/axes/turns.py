"""Number the records of each pile 0, 1, 2 and so on: their turns, for `Backend.jitter`.

A pile is the records with the same x and y. A key is a hash of the pile, with the record's class in
its lowest bits. Records take turns by class, and then by their number. Rounded data has few
distinct keys, which threads count in hash tables. If those fill up, one sort brings each pile
together instead.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.simd import LOOK_AHEAD, prefetch
from gpu_gsp.backends.cpu.sorting import sort
from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, run_all

KEY_BITS = 62
MOST_IN_TABLE = 1 << 16  # The distinct keys that a thread's hash table takes: half its slots.

_TABLE_BITS, _UNUSED = 17, -1
_FEW_REPEATS = 8  # Up to this many equal keys, repairing an unstable sort beats a stable one.


class FirstTurns(NamedTuple):
    """Where the turns start in one partition of a table, whose piles may lie in others too.

    `turns` has the first turn for each of the rising `keys`. If there are no keys, every pile
    starts at the turn `otherwise`.
    """

    keys: Array
    turns: Array
    otherwise: int


FROM_ZERO = FirstTurns(np.empty(0, np.int64), np.empty(0, np.int32), 0)


@kernel
def _count_before(keys: Array, counts: Array, rising: Array, class_bits: int, turns: Array) -> None:
    """Write the result of `first_turns`, given the indices `rising` that sort the keys."""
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
    """Return the first turn of each entry in a list of keys and their counts of records.

    That is the number of records of its pile that are in a lower class, or in the same class and
    earlier in the list. No key is listed more than `repeats` times.
    """
    rising = np.argsort(keys, kind="stable" if repeats > _FEW_REPEATS else "quicksort")
    turns = np.empty(len(keys), np.int32)
    _count_before(keys, counts, rising, class_bits, turns)
    return turns


def take_turns(keys: Array, class_bits: int, firsts: FirstTurns) -> Array:
    """Return each record's turn in its pile, as int32."""
    turns = memory.empty(len(keys), np.int32)
    if not _by_tables(keys, class_bits, firsts, turns):
        _by_sorting(keys, class_bits, firsts, turns)
    return turns


@helper
def _slot(key: int, class_bits: int) -> np.uint64:
    """Return the slot of the hash table at which the probe for a key starts."""
    leading, its_class = key >> (KEY_BITS - _TABLE_BITS), key & ((1 << class_bits) - 1)
    return np.uint64((leading + its_class) & ((1 << _TABLE_BITS) - 1))


@kernel
def _count_keys(
    keys: Array, class_bits: int, most: int, table: Array, counts: Array, slots: Array
) -> bool:
    """Count keys in a hash table with linear probing, and write each record's slot to `slots`.

    Return False, leaving the work unfinished, if there are more than `most` distinct keys.
    """
    used = 0
    for record in range(len(keys)):
        key = keys[record]
        prefetch(table, _slot(keys[min(record + LOOK_AHEAD, len(keys) - 1)], class_bits))
        slot = _slot(key, class_bits)
        while table[slot] != key:
            if table[slot] == _UNUSED:
                table[slot], used = key, used + 1
                if used > most:
                    return False
            else:
                slot = (slot + np.uint64(1)) & np.uint64(len(table) - 1)
        counts[slot] += 1
        slots[record] = slot
    return True


@kernel
def _count_on(next_turns: Array, slots: Array) -> None:
    """Replace each record's slot by the next turn of that slot, and advance that turn."""
    for record in range(len(slots)):
        slot = np.uint32(slots[record])
        slots[record] = next_turns[slot]
        next_turns[slot] += 1


def _by_tables(keys: Array, class_bits: int, firsts: FirstTurns, turns: Array) -> bool:
    """Write the turns by way of one hash table a thread. Return False if a table fills up."""
    shares, size = parts(len(keys)), 1 << _TABLE_BITS
    tables = memory.empty((len(shares), size), np.int64)
    counts = memory.zeros((len(shares), size), np.int32)
    tables.fill(_UNUSED)

    def count_part(n: int) -> bool:
        part = shares[n]
        return _count_keys(keys[part], class_bits, MOST_IN_TABLE, tables[n], counts[n], turns[part])

    if not all(run_all(count_part, range(len(shares)))):
        return False
    used = np.flatnonzero(tables.ravel() != _UNUSED)
    found, sizes = tables.take(used), counts.take(used)
    if len(firsts.keys):  # Its turns allow for the lower classes already.
        starts = first_turns(found, sizes, 0, len(shares))
        starts = starts + firsts.turns[firsts.keys.searchsorted(found)]
    else:
        starts = first_turns(found, sizes, class_bits, len(shares)) + firsts.otherwise
    counts.put(used, starts)
    run_all(lambda n: _count_on(counts[n], turns[shares[n]]), range(len(shares)))
    return True


@kernel
def _pack(keys: Array, first: int, class_bits: int, index_bits: int, packed: Array) -> None:
    """Pack into 63 bits: the leading bits of each key's hash, its class, and its record number."""
    for at in range(len(keys)):
        leading = keys[at] >> (class_bits + index_bits - 1) << class_bits
        packed[at] = (leading | (keys[at] & ((1 << class_bits) - 1))) << index_bits | (first + at)


@helper
def _first_turn(firsts: FirstTurns, key: int) -> int:
    """Look up the first turn of a key in `firsts`, by binary search."""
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
    """Write the turns of the records in sorted `packed`.

    A run is the entries with the same leading hash bits. A few piles may share one, and are told
    apart by their whole keys. `piles` is scratch space that lists, for the current run, each pile's
    last key and its next turn.
    """
    run, listed, index_mask = -1, 0, (1 << index_bits) - 1
    for at in range(len(packed)):
        coming = packed[min(at + LOOK_AHEAD, len(packed) - 1)] & index_mask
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
    """Write the turns by sorting on as much of the hash as fits beside class and record number."""
    shares, bits = parts(len(keys)), (class_bits, max(1, (len(keys) - 1).bit_length()))
    packed = memory.empty(len(keys), np.int64)
    run_all(lambda part: _pack(keys[part], part.start, *bits, packed[part]), shares)
    packed = sort(packed)

    def count(runs: Array) -> None:
        _count_runs(runs, keys, *bits, firsts, np.empty((len(runs), 2), np.int64), turns)

    # Each thread starts at the start of a run.
    cuts = packed.searchsorted(packed[[it.start for it in shares[1:]]] >> sum(bits) << sum(bits))
    run_all(count, [packed[start:stop] for start, stop in pairwise((0, *cuts, len(keys)))])
