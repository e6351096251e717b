"""What `agreement` finds, for records that stay in their partitions. The medians are exact."""

import functools

import numpy as np

from gpu_gsp.backends.cpu.cells import count
from gpu_gsp.backends.protocol import Array
from gpu_gsp.backends.spread import count_distinct
from gpu_gsp.data.spread.array import Spread, apply, reduce
from gpu_gsp.layout.agreement import Agreement, are_near, most_frequent
from gpu_gsp.layout.bins import Integers

MOST_FETCHED = 1_000_000  # Values, once the search has come down to so few.

_BUCKETS = 1 << 21  # Of all bins together, in one pass.
_SIGN = np.uint64(1 << 63)
_NONE = np.iinfo(np.int64).max


def around_medians(values: Spread, bins: Spread, length: int, tolerance: float) -> Agreement:
    """Narrow down each bin's range pass by pass, to the bucket that holds its median."""
    counted = reduce(count, bins, length).astype(np.int64)
    keys, ranks, left = apply(_keys, values), np.maximum(counted - 1, 0) // 2, counted
    low, high = (
        np.full(length, end)
        for end in _keys(
            np.array([values.min(), values.max()] if len(values) else [0, 0], values.dtype)
        )
    )
    buckets = max(2, _BUCKETS // length)
    while left[low < high].sum() > MOST_FETCHED:
        widths = (high - low) // np.uint64(buckets) + np.uint64(1)
        counts = reduce(_count_buckets, keys, bins, low, high, widths, buckets).reshape(
            length, buckets
        )
        running = np.cumsum(counts, axis=1)
        bucket = np.argmax(running > ranks[:, np.newaxis], axis=1)
        left = counts[range(length), bucket]
        ranks = ranks - (running[range(length), bucket] - left)
        low = low + widths * bucket.astype(np.uint64)
        high = low + np.minimum(widths - np.uint64(1), high - low)

    found = reduce(_candidates, keys, bins, low, high, combine=None)
    candidates, owners = (np.concatenate(each) for each in zip(*found, strict=True))
    order, is_open = np.lexsort((candidates, owners)), (low < high) & (counted > 0)
    low[is_open] = candidates[order][
        owners[order].searchsorted(np.flatnonzero(is_open)) + ranks[is_open]
    ]
    medians = _values(low, values.dtype)
    near = reduce(count, bins[apply(_are_near, values, bins, medians, tolerance)], length)
    return Agreement(counted, near.astype(np.int64), _first_with(values, bins, medians))


def around_modes(codes: Spread, bins: Spread, length: int) -> Agreement:
    """Take the most frequent category, or the first of several."""
    pairs, counts = count_distinct(bins.astype(np.int64) << 32 | codes)
    owners = pairs >> 32
    winners = most_frequent(owners, counts)
    near, modes = np.zeros(length, np.int64), np.zeros(length, np.int64)
    near[owners[winners]], modes[owners[winners]] = counts[winners], pairs[winners] & 0xFFFFFFFF
    counted = np.bincount(owners, counts, length).astype(np.int64)
    return Agreement(counted, near, _first_with(codes, bins, modes))


def _keys(values: Array) -> Array:
    """Map values to uint64 in the same order."""
    bits = (values + 0).view(np.uint64)  # Adding 0 turns -0 into 0.
    return bits ^ _SIGN if values.dtype == np.int64 else np.where(bits < _SIGN, bits ^ _SIGN, ~bits)


def _values(keys: Array, dtype: np.dtype[np.generic]) -> Array:
    bits = keys ^ _SIGN if dtype == np.int64 else np.where(keys < _SIGN, ~keys, keys ^ _SIGN)
    return bits.view(dtype)


def _candidates(keys: Array, bins: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Return the keys, and their bins, that lie in a range that is still open."""
    spans = (high - low)[bins]
    is_inside = (keys - low[bins] <= spans) & (spans > 0)
    return keys[is_inside], bins[is_inside]


def _count_buckets(
    keys: Array, bins: Array, low: Array, high: Array, widths: Array, buckets: int
) -> Array:
    keys, bins = _candidates(keys, bins, low, high)
    return count(
        bins * buckets + ((keys - low[bins]) // widths[bins]).astype(np.int32), len(low) * buckets
    )


def _are_near(values: Array, bins: Array, medians: Array, tolerance: float) -> Array:
    return are_near(values, medians[bins], tolerance)


def _first_with(values: Spread, bins: Spread, wanted: Array) -> Integers:
    """Return the index of each bin's first record with the value that is wanted there, or -1."""
    least = functools.partial(functools.reduce, np.minimum)
    first = reduce(_first_own, values, bins, wanted, values.rows.starts, combine=least)
    return np.where(first == _NONE, -1, first)


def _first_own(values: Array, bins: Array, wanted: Array, start: int) -> Array:
    first, matches = np.full(len(wanted), _NONE), np.flatnonzero(values == wanted[bins])
    np.minimum.at(first, bins[matches], matches + start)
    return first
