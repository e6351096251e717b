"""Find the peaks of density that warped axes show, but that the data does not have."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats

SIDE = 96  # Bins on a side of the histogram in which peaks are sought.

_BLUR, _REACH = 1.5, 5  # In bins.
_WEIGHTS = np.exp(-0.5 * (np.arange(-_REACH, _REACH + 1) / _BLUR) ** 2)
_WEIGHTS /= _WEIGHTS.sum()
_LOWEST_PEAK = 0.06  # As a share of the highest.
# A peak is clear if it exceeds its saddle by this factor, and by so many standard errors.
_RISE, _ERRORS = 1.08, 2.5
_LEAST_VALLEY = 0.1  # The logarithm of the factor by which true peaks exceed their saddle.


def summed_areas(counts: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return the records below and to the left of each corner of a histogram's bins."""
    sums = np.zeros(np.add(counts.shape, 1), np.int32)
    sums[1:, 1:] = counts.cumsum(axis=1, dtype=np.int32).cumsum(axis=0, dtype=np.int32)
    return sums


def rebinned(sums: NDArray[Any], across: Floats, up: Floats) -> Floats:
    """Turn `summed_areas` into a histogram that has so many records before each of its borders."""
    for below in (up, across):
        at = np.interp(below, sums[:, -1], np.arange(len(sums)))
        before = np.minimum(at.astype(int), len(sums) - 2)
        sums = (sums[before] + (at - before)[:, np.newaxis] * (sums[before + 1] - sums[before])).T
    return np.asarray(np.diff(np.diff(sums, axis=0), axis=1).clip(0))


def _blurred(image: Floats) -> Floats:
    """Return a Gaussian blur down the first axis, whose ends are mirrors.

    A product of matrices would wake the threads of BLAS, which then slow the placement.
    """
    wide = np.concatenate((image[_REACH - 1 :: -1], image, image[: -_REACH - 1 : -1]))
    windows = np.lib.stride_tricks.sliding_window_view(wide, SIDE, axis=0)
    return np.asarray(np.einsum("w,w...s->s...", _WEIGHTS, windows))


def has_false_peak(counts: Floats, lengths: tuple[Floats, Floats]) -> bool:
    """Tell whether a histogram on warped axes has a clear peak that no true valley sets apart.

    `counts` has a row for each bin of y. `lengths` has, for x and for y, the range of values that
    each bin spans.
    """
    from gpu_gsp.layout.planning.peaks_kernel import find_merges

    shown = _blurred(_blurred(counts.T).T).ravel()
    falling = np.flatnonzero(shown > _LOWEST_PEAK / 3 * shown.max())
    falling = falling[np.argsort(-shown[falling], kind="stable")]
    merges = np.empty((len(falling), 3), np.int64)
    merges = merges[: find_merges(shown, SIDE, falling, np.full(len(shown), -1), merges)]

    peaks, saddles, _ = shown[merges].T
    noise = np.sqrt(peaks / (4 * np.pi * _BLUR**2))
    is_clear = (peaks > _RISE * saddles + _ERRORS * noise) & (peaks > _LOWEST_PEAK * shown.max())
    across, up = (np.log(np.maximum(_blurred(ranges), 1e-300)) for ranges in lengths)
    lower, saddle, higher = (np.log(shown[merges]) - across[merges % SIDE] - up[merges // SIDE]).T
    return bool((is_clear & (np.minimum(lower, higher) < saddle + _LEAST_VALLEY)).any())
