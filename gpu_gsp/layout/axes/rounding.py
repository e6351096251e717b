"""Find out whether a column is rounded, and to what step, from its density grid."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats, Leaves

# How far a rounded value may miss its multiple, in steps. Months miss theirs by up to 0.08.
TOLERANCE = 0.1
_TIE = 4  # Half the records must have a value that occurs this often.
_FEWEST_RECORDS = 100  # Fewer records, once spread, would look like different measurements.
_CROWDED, _MOST_CROWDED = 1 / 64, 0.25  # Shares of the records: in one root, and in all such.
_NEARLY_ALL = 0.98
_FLOAT_NOISE = 1e-14  # Values that are relatively closer, as 0.1 + 0.2 and 0.3 are, count as one.
_MOST_FREQUENT = 12  # The gaps between this many of the most frequent values suggest a step.
_FEWEST_MULTIPLES, _VALUES_PER_MULTIPLE = 8, 6


class Rounding(NamedTuple):
    """How a column is rounded: its values lie a whole multiple of `step` from `anchor`.

    `is_exact` is True if all values do, within `TOLERANCE`, and False if only nearly all do.
    `anchor` is relative to `zero`, the offset that lets floats hold large integers.
    """

    zero: int
    anchor: float
    step: float
    is_exact: bool


def has_ties(leaves: Leaves) -> bool:
    """Tell whether enough records lie in ties for spreading to show more than their piles do."""
    counts, total = leaves.counts[leaves.least == leaves.greatest], int(leaves.counts.sum())
    return total >= _FEWEST_RECORDS and 2 * int(counts[counts >= _TIE].sum()) >= total


def is_resolved(roots: Leaves) -> bool:
    """Tell whether the roots of a density grid show both the shape of an axis and any rounding.

    They do not if outliers have squeezed many records into a few. Nor do they if they hold several
    rounded values each, which shows in equal gaps between neighbours.
    """
    (counts, least, greatest, _), total = roots, int(roots.counts.sum())
    if counts[(least < greatest) & (counts > _CROWDED * total)].sum() > _MOST_CROWDED * total:
        return False
    if has_ties(roots) or len(counts) < 2:
        return True
    gaps = least[1:] / 2 - greatest[:-1] / 2
    rising = np.argsort(gaps)
    passed = np.cumsum(counts[1:][rising])
    narrow, usual = gaps[rising[passed.searchsorted(np.multiply((0.1, 0.5), passed[-1]))]]
    return bool(usual / (1 + 2 * TOLERANCE) > narrow)


def are_apart(values: Floats) -> NDArray[np.bool_]:
    """For sorted values, flag each gap between neighbours that is more than float noise."""
    return np.asarray(np.diff(values) > _FLOAT_NOISE * abs(values[1:]))


def find_rounding(leaves: Leaves, zero: int) -> Rounding | None:
    """Return how an axis is rounded, or None if no step fits nearly all of its records.

    `leaves` are the buckets of its density grid. The anchor is relative to `zero`.
    """
    is_single, total = leaves.least == leaves.greatest, int(leaves.counts.sum())
    if is_single.sum() < 2:
        return None
    with np.errstate(all="ignore"):
        ends = (np.stack((leaves.least, leaves.greatest)) - zero).astype(float)
        values, counts = ends[0, is_single], leaves.counts[is_single]
        anchor = float(values[counts.argmax()])
        for guess in _likely_steps(values, counts):
            step = _refined(guess, values - anchor, counts)
            steps = (ends - anchor) / step
            is_on = (abs(steps - steps.round()) <= TOLERANCE).all(axis=0)
            has_room = step > _FLOAT_NOISE * 2**10 * max(abs(anchor), 1e-280)
            is_on &= has_room & np.isfinite(abs(ends).max(axis=0) + 2 * _MOST_FREQUENT * step)
            is_rounded = leaves.counts[is_on].sum() >= _NEARLY_ALL * total
            if is_rounded and _fits_multiples(ends[:, is_on].T.ravel(), steps[:, is_on].T.ravel()):
                return Rounding(zero, anchor, step, bool(is_on.all()))
    return None


def _likely_steps(values: Floats, counts: NDArray[np.integer]) -> list[float]:
    """Return candidates for the rounding step, the widest first.

    They are the median gap between neighbouring values, the least gap between tied values, and the
    least gap between the most frequent values that is not far below their usual gap.
    """
    gaps, weights = np.diff(values), np.minimum(counts[1:], counts[:-1])
    rising = np.argsort(gaps, kind="stable")
    gaps, weights = gaps[rising], weights[rising]
    usual = gaps[np.cumsum(weights).searchsorted(weights.sum() / 2)]
    frequent = np.diff(np.sort(values[np.argsort(-counts, kind="stable")[:_MOST_FREQUENT]]))
    wide = frequent[frequent >= TOLERANCE * np.quantile(frequent, 0.75, method="higher")]
    return sorted({usual, *gaps[weights >= _TIE][:1], wide.min()}, reverse=True)


def _refined(step: float, offsets: Floats, counts: NDArray[np.integer]) -> float:
    """Refine a step by least squares, on values ever farther from the anchor.

    That averages out the errors of float32, or the unequal lengths of months.
    """
    for reach in 4.0 ** np.arange(1, 9):
        multiples = (offsets / step).round()
        misses = offsets - multiples * step
        is_near = (abs(multiples) <= reach) & (abs(misses) <= 2 * TOLERANCE * step)
        pulls = (counts * multiples)[is_near]
        if pulls.any():
            step += (pulls * misses[is_near]).sum() / (pulls * multiples[is_near]).sum()
    return float(step)


def _fits_multiples(values: Floats, steps: Floats) -> bool:
    """Tell whether sorted values that lie near multiples of a step are really rounded to them.

    `steps` has the same values in units of the step. Several distinct values at one multiple were
    either rounded twice, as after a change of units, or are a tight cluster whose differences mean
    something. They count as rounded only if there are many multiples with few values each.
    """
    multiples = 1 + np.count_nonzero(np.diff(steps) > 0.5)
    distinct = 1 + np.count_nonzero(are_apart(values))
    needed = max(_FEWEST_MULTIPLES, distinct / _VALUES_PER_MULTIPLE)
    return bool(distinct == multiples or multiples >= needed)
