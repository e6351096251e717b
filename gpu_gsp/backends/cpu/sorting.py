"""Sorting on all cores. NumPy's SIMD sort is unstable, so each key carries its index below it."""

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.cells import count, put
from gpu_gsp.backends.cpu.jit import kernel
from gpu_gsp.backends.protocol import Array
from gpu_gsp.threads import each, parts, run_all

_INDEX_BITS = 32
_INDEX = (1 << _INDEX_BITS) - 1
_SHORT_RUN = 48  # Equal keys that an insertion sort orders sooner than a call of NumPy.


def sort(keys: Array) -> None:
    """Sort in place by NumPy's SIMD code, halving at the median to give each thread a piece."""

    def halve(piece: Array) -> tuple[Array, Array]:
        middle = len(piece) // 2
        piece.partition(middle)
        return piece[:middle], piece[middle:]

    pieces = [keys]
    while len(pieces) < len(parts(len(keys))):
        pieces = [half for halves in run_all(halve, pieces) for half in halves]
    run_all(np.ndarray.sort, pieces)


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
    sort(packed)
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
