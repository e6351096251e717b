"""The steps in which tiles show their support: the number of records behind each."""

from typing import NamedTuple

import numpy as np

from gpu_gsp.layout.binning.bins import Integers

# For each step, from the greatest support down.
SIDES = (1.0, 0.84, 0.69, 0.55, 0.42, 0.3)
STRENGTHS = (1.0, 0.8, 0.62, 0.46, 0.33, 0.22)

_LADDERS = ((1, 2, 5), (1, 3), (1,))
_THINNEST = 0.15  # This share of the tiles may share the last step, however they differ.
_LEAST_RATIO = 1.25  # Of the ends of the first step.


class Steps(NamedTuple):
    """Each tile's step, where 0 has the most records, and the range of each step in words."""

    of_tiles: Integers
    labels: list[str]


def choose_steps(support: Integers, most: int = len(SIDES)) -> Steps:
    """Group tiles by their number of records, in at most `most` round steps of similar ratios.

    The finest ladder of round numbers is taken whose steps still reach the thinly filled tiles.
    """
    if len(support) == 0:
        return Steps(support, [])
    least, greatest = int(support.min()), int(support.max())
    thin = np.quantile(support, _THINNEST)
    for digits in _LADDERS:
        rungs = [digit * 10**power for power in range(10) for digit in digits][::-1]
        starts = [rung for rung in rungs if least < rung <= greatest / _LEAST_RATIO]
        if sum(start > thin for start in starts) < most:
            break
    starts = [*starts[: most - 1], least]
    stops = [greatest, *(start - 1 for start in starts[:-1])]
    labels = [
        f"{start:,}" if start == stop else f"{start:,}–{stop:,}"
        for start, stop in zip(starts, stops, strict=True)
    ]
    return Steps((support[:, np.newaxis] < starts).sum(axis=1), labels)
