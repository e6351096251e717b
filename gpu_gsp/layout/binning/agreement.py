"""Find the typical value of each bin, its median or mode, and count the records that agree."""

import sys
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.data.device import module_of
from gpu_gsp.layout.binning.bins import Integers


class Agreement(NamedTuple):
    """How well the records of each bin agree. Each array has one entry a bin, on the host.

    Attributes
    ----------
    counted
        The number of values in the bin.
    near
        How many of them are near the typical value.
    typical
        The index of the first record that has the typical value, or -1 if the bin is empty.
    """

    counted: Integers
    near: Integers
    typical: Integers


def around_medians(
    backend: Backend, values: Array, bins: Array, length: int, tolerance: float
) -> Agreement:
    """Find the lower median of each of `length` bins, and count the values within `tolerance`.

    `values` and `bins` have each record's value and bin, on the backend.
    """
    counted = backend.download(backend.count(bins, length)).astype(np.int64)
    rising = backend.xp.argsort(values).astype(np.int32)
    _, by_bin = backend.group(backend.take(bins, rising), length, rising)
    middles = (np.cumsum(counted) - counted + (counted - 1) // 2)[counted > 0]
    chosen = backend.take(by_bin, backend.upload(middles.astype(np.int32)))

    typical, medians = np.full(length, -1), np.zeros(length, values.dtype)
    medians[counted > 0] = backend.download(values[chosen])
    own_medians = backend.upload(medians)[bins]
    typical[counted > 0] = _first_in_each(backend, values == own_medians, bins, length)
    is_near = are_near(values, own_medians, tolerance)
    near = backend.download(backend.count(bins[is_near], length)).astype(np.int64)
    return Agreement(counted, near, typical)


def _first_in_each(backend: Backend, flags: Array, bins: Array, length: int) -> Integers:
    """Return the index of the first flagged record of each bin that has any.

    The sort by value cannot tell which is first, since it is not stable.
    """
    records = backend.xp.flatnonzero(flags).astype(np.int32)
    owners = backend.take(bins, records)
    counts = backend.download(backend.count(owners, length))
    starts = (np.cumsum(counts) - counts)[counts > 0].astype(np.int32)
    _, by_bin = backend.group(owners, length, records)
    return backend.download(backend.take(by_bin, backend.upload(starts)))


def are_near(values: Array, others: Array, tolerance: float) -> Array:
    """Flag each value that lies within `tolerance` of the corresponding one of `others`."""
    if values.dtype == np.int64:  # Unsigned, since a difference may need all 64 bits.
        apart = module_of(values).where(values < others, others - values, values - others)
        return apart.view(np.uint64) <= np.uint64(min(int(tolerance), 2**64 - 1))
    with np.errstate(over="ignore"):
        return abs(values - others) <= float(min(tolerance, sys.float_info.max))


def most_frequent(owners: Integers, counts: Array) -> Integers:
    """Return for each distinct owner the index of its greatest count, the first in a tie.

    `owners` has the bin that each of the `counts` belongs to.
    """
    best_first = np.lexsort((-counts, owners))
    return best_first[np.diff(owners[best_first], prepend=-1) > 0]


def around_modes(backend: Backend, codes: Array, bins: Array, length: int) -> Agreement:
    """Find each bin's most frequent category code, the lowest in a tie, and count its records."""
    pairs, pair_of = backend.xp.unique(bins.astype(np.int64) << 32 | codes, return_inverse=True)
    pair_of = pair_of.astype(np.int32)
    owners = backend.download(pairs) >> 32
    counts = backend.download(backend.count(pair_of, len(pairs)))
    winners = most_frequent(owners, counts)
    near, typical = np.zeros(length, np.int64), np.full(length, -1)
    near[owners[winners]] = counts[winners]
    is_winner = np.zeros(len(counts), bool)
    is_winner[winners] = True
    has_mode = backend.upload(is_winner)[pair_of]
    typical[owners[winners]] = _first_in_each(backend, has_mode, bins, length)
    return Agreement(backend.download(backend.count(bins, length)).astype(np.int64), near, typical)
