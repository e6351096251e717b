"""Find each bin's median or mode in a partitioned table, and count the records that agree.

The results equal those of `layout.binning.agreement` for a table in memory: medians are exact.
"""

from typing import Any

import numpy as np

from gpu_gsp.backends.cpu.axes.bucket_tree import bit_length, sort_keys
from gpu_gsp.backends.cpu.axes.density import merge_buckets
from gpu_gsp.backends.protocol import Array
from gpu_gsp.data.partitioned.array import PartitionedArray, reduce
from gpu_gsp.layout.binning.agreement import Agreement, most_frequent
from gpu_gsp.layout.binning.bins import Integers
from gpu_gsp.partitioned.backend import count_distinct
from gpu_gsp.partitioned.kernels import medians
from gpu_gsp.partitioned.tally import Tally

MOST_FETCHED = 3_000_000  # The search ends once at most this many candidates remain.

_BUCKETS = 1 << 21  # The buckets of one pass, over all bins together.
_SLACK = 8  # Units in the last place, by which rounding may move the edge of a bucket.


def around_medians(
    values: PartitionedArray, bins: PartitionedArray, length: int, tolerance: float
) -> Agreement:
    """Find the lower median of each of `length` bins, and count the values within `tolerance`.

    `bins` has each record's bin. Each pass cuts a bin's range of values into buckets, and keeps the
    one that holds the median. Once few enough candidates remain, they are fetched and sorted.

    For floats, the first pass uses buckets of equal width, which suits most data. All other passes
    divide the range of int64 sort keys, so the search ends whatever the values are.
    """
    counted, low, high = reduce(medians.survey_bins, values, bins, length, combine=merge_buckets)
    low, high = (np.where(counted > 0, end, 0) for end in (low, high))
    ranks, left, buckets = (counted - 1) // 2, counted, max(2, _BUCKETS // length)
    is_by_value = values.dtype != np.int64
    while left[low < high].sum() > MOST_FETCHED:
        spans = (sort_keys(high) - sort_keys(low)).view(np.uint64)
        shifts = np.maximum(bit_length(spans) - (buckets.bit_length() - 1), 0)
        asked = low, high, shifts[:0] if is_by_value else shifts, buckets
        tally = reduce(medians.count_buckets, values, bins, *asked, combine=Tally.total)
        counts = tally.counts().astype(np.int32, copy=False).reshape(length, -1)
        bucket = np.argmax(np.cumsum(counts, axis=1) > ranks[:, np.newaxis], axis=1) - 1
        left = counts[range(length), bucket + 1]
        if is_by_value:
            low, high = _by_value(low, high, bucket / buckets, (bucket + 1) / buckets)
        else:
            low, high = _by_key(low, high, bucket, shifts)
        is_by_value = False

    listed = reduce(medians.list_candidates, values, bins, low, high, combine=_joined)
    below, candidates, owners = listed
    order, is_open = np.lexsort((candidates, owners)), np.flatnonzero(low < high)
    low[is_open] = candidates[order[owners[order].searchsorted(is_open) + (ranks - below)[is_open]]]
    return Agreement(counted.astype(np.int64), *_compare(values, bins, low, tolerance))


def around_modes(codes: PartitionedArray, bins: PartitionedArray, length: int) -> Agreement:
    """Find each bin's most frequent category code, the lowest in a tie, and count its records."""
    pairs, counts = count_distinct(bins.astype(np.int64) << 32 | codes)
    owners = pairs >> 32
    winners, modes = most_frequent(owners, counts), np.zeros(length, np.int64)
    modes[owners[winners]] = pairs[winners] & 0xFFFFFFFF
    counted = np.bincount(owners, counts, length).astype(np.int64)
    return Agreement(counted, *_compare(codes.astype(np.int64), bins, modes, 0))


def _by_value(low: Array, high: Array, start: Array, stop: Array) -> tuple[Array, Array]:
    """Narrow each range to its part between the shares `start` and `stop`, with some slack."""
    with np.errstate(over="ignore"):
        slack = _SLACK * np.spacing(np.maximum(abs(low), abs(high)))
        first, last = (low * (1 - share) + high * share for share in (start, stop))
        return (first - slack).clip(low, high), (last + slack).clip(low, high)


def _by_key(low: Array, high: Array, bucket: Array, shifts: Array) -> tuple[Array, Array]:
    """Narrow each range to the given bucket, which is `2 ** shifts` sort keys wide."""
    widths = 1 << shifts.astype(np.int64)
    first = sort_keys(low) + np.maximum(bucket, 0) * widths
    rest = (sort_keys(high) - first).view(np.uint64)
    last = first + np.minimum(rest, (widths - 1).view(np.uint64)).view(np.int64)
    if low.dtype == np.int64:
        return first, last
    start, stop = (np.copysign(abs(keys).view(np.float64), keys) for keys in (first, last))
    return start, stop


def _joined(results: list[tuple[Any, ...]]) -> tuple[Any, ...]:
    """Merge several results of `medians.list_candidates`."""
    below, candidates, owners = zip(*results, strict=True)
    return sum(below), np.concatenate(candidates), np.concatenate(owners)


def _compare(
    values: PartitionedArray, bins: PartitionedArray, wanted: Array, tolerance: float
) -> tuple[Integers, Integers]:
    """Count each bin's values within `tolerance` of its `wanted` value, in one pass.

    Also return the number of each bin's first record with exactly that value, or -1.
    """
    asked = wanted, tolerance, values.rows.starts
    near, first = reduce(medians.compare, values, bins, *asked, combine=_compared)
    return near, np.where(first == medians.NO_RECORD, -1, first)


def _compared(results: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Merge several results of `medians.compare`."""
    near, first = zip(*results, strict=True)
    return sum(near), np.minimum.reduce(first)
