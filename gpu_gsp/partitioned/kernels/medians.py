"""Kernels that close in on the median of each bin, one partition at a time.

`bins` has each record's bin. `low` and `high` have for each bin the range of values in which its
median is known to lie. A pass cuts each range into buckets and counts them, and the caller narrows
the range to the bucket of the median. The few values that remain are then listed.
"""

from typing import Any

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.axes.density import cell_at, fraction, sort_key
from gpu_gsp.backends.protocol import Array, BucketContents
from gpu_gsp.jit import kernel
from gpu_gsp.partitioned.tally import Tally

NO_RECORD = np.iinfo(np.int64).max


@kernel
def _survey(values: Array, bins: Array, contents: BucketContents) -> None:
    counts, least, greatest = contents
    for record in range(len(values)):
        value, at = values[record], np.uint32(bins[record])
        counts[at] += 1
        least[at] = value if value < least[at] else least[at]
        greatest[at] = value if value > greatest[at] else greatest[at]


def survey_bins(values: Array, bins: Array, length: int) -> BucketContents:
    """Return the count, the least and the greatest of the values in each of `length` bins."""
    ends = (np.iinfo if values.dtype == np.int64 else np.finfo)(values.dtype)
    least, greatest = (np.full(length, end, values.dtype) for end in (ends.max, ends.min))
    contents = BucketContents(np.zeros(length, np.int32), least, greatest)
    _survey(values, bins, contents)
    return contents


@kernel
def _bucket(
    values: Array, bins: Array, low: Array, high: Array, shifts: Array, buckets: int, keys: Array
) -> int:
    """Write a key for each value that is not above its bin's range, and return how many.

    A bin has `buckets + 1` keys: the first for values below its range, and then one a bucket.
    """
    count = 0
    for record in range(len(values)):
        value, at = values[record], np.uint32(bins[record])
        if len(shifts):
            above_low = np.uint64(sort_key(value) - sort_key(low[at]))
            bucket: Any = np.int64(above_low >> np.uint64(shifts[at]))
        else:
            bucket = cell_at(fraction(value, low[at], high[at]), buckets)
        keys[np.uint64(count)] = at * (buckets + 1) + (bucket + 1) * (value >= low[at])
        count += value <= high[at]
    return count


def count_buckets(
    values: Array, bins: Array, low: Array, high: Array, shifts: Array, buckets: int
) -> Tally:
    """Count, for each bin, the values below its range, and then those in each of its buckets.

    Buckets are `2 ** shifts` sort keys wide. If `shifts` is empty, they are equally wide in value.
    """
    keys = memory.empty(len(values) + 1, np.int32)
    count = _bucket(values, bins, np.array(low), np.array(high), np.array(shifts), buckets, keys)
    used = keys[:count] if 2 * count > len(keys) else keys[:count].copy()  # A copy frees the rest.
    return Tally(len(low) * (buckets + 1), [used], [])


@kernel
def _sift(values: Array, bins: Array, low: Array, high: Array, below: Array, found: Array) -> int:
    count = 0
    for record in range(len(values)):
        value, at = values[record], np.uint32(bins[record])
        below[at] += value < low[at]
        found[np.uint64(count)] = record
        count += (low[at] <= value) & (value <= high[at]) & (low[at] < high[at])
    return count


def list_candidates(values: Array, bins: Array, low: Array, high: Array) -> tuple[Any, ...]:
    """List the values that may still be the median of their bin.

    Return the number of values below each bin's range, the values inside ranges with `low < high`,
    and the bins of those values.
    """
    below, found = np.zeros(len(low), np.int32), np.empty(len(values) + 1, np.int32)
    found = found[: _sift(values, bins, np.array(low), np.array(high), below, found)]
    return below, values[found], bins[found]


@kernel
def _compare(
    values: Array, bins: Array, wanted: Array, tolerance: Any, start: int, near: Array, first: Array
) -> None:
    for record in range(len(values)):
        value, at = values[record], np.uint32(bins[record])
        apart = max(value, wanted[at]) - min(value, wanted[at])
        near[at] += tolerance.dtype.type(apart) <= tolerance[0]
        if value == wanted[at]:
            first[at] = min(first[at], start + record)


def compare(
    values: Array, bins: Array, wanted: Array, tolerance: float, start: int
) -> tuple[Array, Array]:
    """Count each bin's values within `tolerance` of its `wanted` value, and find the first equal.

    Return the counts, and the number of each bin's first record with exactly that value, or
    `NO_RECORD`. Records are numbered from `start` on.
    """
    if values.dtype == np.int64:  # Unsigned, since a difference of integers may need all 64 bits.
        limit: Array = np.array([min(int(tolerance), 2**64 - 1)], np.uint64)
    else:
        limit = np.array([float(tolerance)])
    near, first = np.zeros(len(wanted), np.int64), np.full(len(wanted), NO_RECORD)
    _compare(values, bins, np.array(wanted), limit, start, near, first)
    return near, first
