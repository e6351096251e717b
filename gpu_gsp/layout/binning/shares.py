"""Share out whole pixels in proportion to counts, with the least squared error."""

import numpy as np

from gpu_gsp.layout.binning.bins import Integers


def share_out(
    counts: Integers, groups: Integers, totals: Integers, least: Integers | int = 1
) -> Integers:
    """Return the pixels of each count: at least `least`, and summing to its group's total.

    `groups` has each count's group, and rises from 0 without a gap. `totals` has the pixels of each
    group. Where several answers are best, earlier counts get more.

    Each further pixel of a count costs more error than the one before. So the best answer adds one
    and the same amount to all exact shares of a group, and rounds them down. That amount is found
    by bisection in integers, in units of 1 / the sum of the group's counts.
    """
    if len(counts) == 0:
        return counts
    firsts = np.flatnonzero(np.diff(groups, prepend=-1))
    sums = np.add.reduceat(counts, firsts)
    exact, divisor = counts * totals[groups], sums[groups]

    def rounded(added: Integers) -> Integers:
        return np.asarray(np.maximum(least, (exact + added[groups]) // divisor))

    fits, overflows = -sums * totals, sums
    while (overflows - fits).max() > 1:
        middle = (fits + overflows) // 2
        is_within = np.add.reduceat(rounded(middle), firsts) <= totals
        fits, overflows = np.where(is_within, middle, fits), np.where(is_within, overflows, middle)

    pixels = rounded(fits)
    is_tied = rounded(overflows) > pixels
    ahead: Integers = np.cumsum(is_tied) - is_tied
    left_over = totals - np.add.reduceat(pixels, firsts)
    return np.asarray(pixels + (is_tied & (ahead - ahead[firsts][groups] < left_over[groups])))
