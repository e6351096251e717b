"""Sorting on all cores. NumPy's SIMD sort is unstable, so each key carries its index below it."""

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.cells import count, put
from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import each, parts, run_all

_INDEX_BITS = 32
_INDEX = (1 << _INDEX_BITS) - 1
_SAMPLE, _MOST_RANGES = 4_096, 32
_SHORT_RUN = 48  # Equal keys that an insertion sort orders sooner than a call of NumPy.


@helper
def _bucket(key: int, pivots: Array) -> np.uint64:
    bucket = 0
    for pivot in pivots:
        bucket += pivot <= key
    return np.uint64(bucket)


@kernel
def _count_from(keys: Array, pivots: Array, counts: Array) -> None:
    """Count the keys that reach each pivot."""
    for number, pivot in enumerate(pivots):
        count = 0
        for at in range(len(keys)):
            count += pivot <= keys[at]
        counts[number] = count


@kernel
def _deal(keys: Array, pivots: Array, next_slot: Array, out: Array) -> None:
    if len(pivots) == 1:  # Two counters stay in registers.
        lower, upper, pivot = next_slot[0], next_slot[1], pivots[0]
        for key in keys:
            is_upper = pivot <= key
            out[np.uint64(lower + (upper - lower) * is_upper)] = key
            lower, upper = lower + 1 - is_upper, upper + is_upper
        return
    for key in keys:
        bucket = _bucket(key, pivots)
        out[np.uint64(next_slot[bucket])] = key
        next_slot[bucket] += 1


def sort(keys: Array) -> Array:
    """Return int64 keys sorted. Their own array may be used for that.

    Threads deal their keys into ranges that a sample suggests, and NumPy's SIMD code sorts each.
    """
    shares = parts(len(keys), len(keys) // _MOST_RANGES)
    if len(shares) == 1:
        keys.sort()
        return keys
    sample = np.sort(keys[:: len(keys) // _SAMPLE | 1])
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
    """Give each run of equal keys its second keys. Sort the short runs, and list the long ones."""
    start = found = 0
    for stop in range(1, len(packed) + 1):
        if stop < len(packed) and packed[stop] >> _INDEX_BITS == packed[start] >> _INDEX_BITS:
            continue
        if stop - start > 1:
            for at in range(start, stop):
                entry = then[packed[at] & _INDEX] << _INDEX_BITS | packed[at] & _INDEX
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
    """See `Backend.sort_by`."""
    packed = memory.empty(len(keys), np.int64)
    run_all(lambda part: _pack(keys[part], part.start, packed[part]), parts(len(keys)))
    packed = sort(packed)
    if then is not None:
        runs = np.empty((len(keys) // _SHORT_RUN, 2), np.int64)
        for start, stop in runs[: _break_ties(packed, then, runs)].tolist():
            packed[start:stop].sort()
    return packed.astype(np.int32)


@kernel
def _distribute(keys: Array, first: int, next_slot: Array, slots: Array, indices: Array) -> None:
    for index in range(len(keys)):
        key = np.uint32(keys[index])
        slots[index] = next_slot[key]
        indices[np.uint32(next_slot[key])] = first + index
        next_slot[key] += 1


def group(keys: Array, length: int, *arrays: Array) -> list[Array]:
    """See `Backend.group`. It is a counting sort, in which each thread has slots of its own."""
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
