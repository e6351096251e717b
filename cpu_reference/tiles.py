"""Shape-embedded histograms and pixel validity, for one tile."""

import itertools
import statistics
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray


def share_error(counts: Sequence[int], pixels: Sequence[int]) -> Fraction:
    """The sum of squared differences between the bins' shares of the records and of the pixels."""
    pairs = zip(counts, pixels, strict=True)
    errors = (Fraction(count, sum(counts)) - Fraction(given, sum(pixels)) for count, given in pairs)
    return sum((error**2 for error in errors), Fraction(0))


def least_share_error(counts: Sequence[int], total: int) -> Fraction:
    """The least `share_error` of any split of `total` pixels in which no used bin gets none."""
    held = [count for count in counts if count]
    cuts = itertools.combinations(range(1, total), len(held) - 1)
    return min(share_error(held, np.diff([0, *cut, total]).tolist()) for cut in cuts)


def pixel_shares(counts: Sequence[int], total: int) -> list[int]:
    """The pixels of each bin, in a split that reaches `least_share_error`.

    Each bin with records gets one pixel. Each further pixel goes to the first bin that is furthest
    below its exact share.
    """
    pixels, records = [min(count, 1) for count in counts], sum(counts)
    held = [index for index, count in enumerate(counts) if count]
    for _ in range(total - len(held)):
        pixels[max(held, key=lambda index: counts[index] * total - pixels[index] * records)] += 1
    return pixels


def tile(counts: Sequence[int], width: int, height: int, by_rows: bool) -> NDArray[np.int64]:
    """The bin that each pixel shows, bottom row first. The snake starts at the bottom left."""
    picture = np.empty((height, width), np.int64)
    bins = np.repeat(np.arange(len(counts)), pixel_shares(counts, width * height))
    length = width if by_rows else height
    for step, shown in enumerate(bins):
        line, along = divmod(step, length)
        along = length - 1 - along if line % 2 else along
        picture[(line, along) if by_rows else (along, line)] = shown
    return picture


def valid_median(values: Sequence[Any], share: float, tolerance: Any) -> Any:
    """The lower median, if at least that `share` of the values is within `tolerance`; or None."""
    median = statistics.median_low(values)
    near = sum(abs(value - median) <= tolerance for value in values)
    return median if near >= Fraction(str(share)) * len(values) else None
