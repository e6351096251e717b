"""Sorting on all cores: a sample sort for int64 keys, and a counting sort for small keys.

NumPy's SIMD sort is not stable, so a stable sort packs each key with its index, as
`key << 32 | index`.
"""

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.cells import count, put
from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import each, parts, run_all

_INDEX_BITS = 32
_INDEX_MASK = (1 << _INDEX_BITS) - 1
_SAMPLE, _MOST_RANGES = 4_096, 32
_SHORT_RUN = 48  # Up to this length, an insertion sort is faster than a call of NumPy.


@helper
def _range_of(key: int, pivots: Array) -> np.uint64:
    """Return the range that a key belongs to: the number of pivots that are not above it."""
    key_range = 0
    for pivot in pivots:
        key_range += pivot <= key
    return np.uint64(key_range)


@kernel
def _count_from(keys: Array, pivots: Array, counts: Array) -> None:
    """For each pivot, count the keys that are at least as great."""
    for number, pivot in enumerate(pivots):
        count = 0
        for at in range(len(keys)):
            count += pivot <= keys[at]
        counts[number] = count


@kernel
def _deal(keys: Array, pivots: Array, next_slot: Array, out: Array) -> None:
    """Copy each key to the next slot of its range in `out`, and advance that `next_slot`."""
    if len(pivots) == 1:  # Two counters stay in registers.
        lower, upper, pivot = next_slot[0], next_slot[1], pivots[0]
        for key in keys:
            is_upper = pivot <= key
            out[np.uint64(lower + (upper - lower) * is_upper)] = key
            lower, upper = lower + 1 - is_upper, upper + is_upper
        return
    for key in keys:
        key_range = _range_of(key, pivots)
        out[np.uint64(next_slot[key_range])] = key
        next_slot[key_range] += 1


def sort(keys: Array) -> Array:
    """Return int64 keys in rising order. The input array may be overwritten.

    Pivots from a sample cut the keys into one range a thread. Threads distribute their keys to
    those ranges, and NumPy's SIMD code sorts each.
    """
    shares = parts(len(keys), len(keys) // _MOST_RANGES)
    if len(shares) == 1:
        keys.sort()
        return keys
    sample = np.sort(keys[:: (len(keys) // _SAMPLE) | 1])
    pivots = sample[np.arange(1, len(shares)) * len(sample) // len(shares)]

    def count_part(part: slice) -> Array:
        reaching = np.zeros(len(shares) + 1, np.int64)
        reaching[0] = part.stop - part.start
        _count_from(keys[part], pivots, reaching[1:])
        return -np.diff(reaching)

    counts, out = np.column_stack(run_all(count_part, shares)), memory.empty(len(keys), keys.dtype)
    firsts = np.cumsum(counts).reshape(counts.shape) - counts  # By range, and then by thread.
    run_all(lambda n: _deal(keys[shares[n]], pivots, firsts[:, n].copy(), out), range(len(shares)))
    run_all(np.ndarray.sort, np.split(out, firsts[1:, 0]))
    return out


@kernel
def _pack(keys: Array, first: int, packed: Array) -> None:
    for index in range(len(keys)):
        packed[index] = keys[index] << _INDEX_BITS | (first + index)


@kernel
def _break_ties(packed: Array, then: Array, long_runs: Array) -> int:
    """In each run of equal keys in sorted `packed`, replace the keys by those of `then`.

    Short runs are sorted here. The start and stop of each long one go to `long_runs`, for the
    caller to sort. Return the number of long runs.
    """
    start = found = 0
    for stop in range(1, len(packed) + 1):
        if stop < len(packed) and packed[stop] >> _INDEX_BITS == packed[start] >> _INDEX_BITS:
            continue
        if stop - start > 1:
            for at in range(start, stop):
                index = packed[at] & _INDEX_MASK
                entry = then[index] << _INDEX_BITS | index
                while stop - start <= _SHORT_RUN and at > start and packed[at - 1] > entry:
                    packed[at] = packed[at - 1]
                    at -= 1
                packed[at] = entry
        if stop - start > _SHORT_RUN:
            long_runs[found, 0], long_runs[found, 1] = start, stop
            found += 1
        start = stop
    return found


def sort_by(keys: Array, then: Array | None = None) -> Array:
    """Return the indices of a stable sort by `keys`, then by `then`: int32, and not negative."""
    packed = memory.empty(len(keys), np.int64)
    run_all(lambda part: _pack(keys[part], part.start, packed[part]), parts(len(keys)))
    packed = sort(packed)
    if then is not None:
        runs = np.empty((len(keys) // _SHORT_RUN, 2), np.int64)
        for start, stop in runs[: _break_ties(packed, then, runs)].tolist():
            packed[start:stop].sort()
    return packed.astype(np.int32)  # The low half is the index.


@kernel
def _distribute(keys: Array, first: int, next_slot: Array, slots: Array, indices: Array) -> None:
    """Give each record the next slot of its key. Write that to `slots`, and the inverse too.

    `indices` takes the number of each slot's record, counted from `first`.
    """
    for index in range(len(keys)):
        key = np.uint32(keys[index])
        slots[index] = next_slot[key]
        indices[np.uint32(next_slot[key])] = first + index
        next_slot[key] += 1


def group(keys: Array, length: int, *arrays: Array) -> list[Array]:
    """Return the indices of a stable sort by `keys`, and then each int32 array in that order.

    The keys are below `length`. It is a counting sort, in which each thread has slots of its own.
    """
    shares = parts(len(keys), smallest=length)
    counts = np.column_stack(each(lambda part: count(keys[part], length), shares))
    firsts = (np.cumsum(counts).reshape(counts.shape) - counts).T.astype(np.int32, order="C")
    indices, *moved = (np.empty(len(keys), np.int32) for _ in range(1 + len(arrays)))

    def move(share: int) -> None:
        part = shares[share]
        slots = np.empty_like(keys[part])
        _distribute(keys[part], part.start, firsts[share], slots, indices)
        for target, source in zip(moved, arrays, strict=True):
            put(target, slots, source[part])

    each(move, range(len(shares)))
    return [indices, *moved]
