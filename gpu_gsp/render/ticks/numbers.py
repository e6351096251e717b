"""Round numbers, on linear and on logarithmic axes."""

import functools
import math
from collections.abc import Iterator
from decimal import Context
from fractions import Fraction

from gpu_gsp.render.ticks.ladder import Rung, decade, decimal_steps, multiples

_SUFFIXES = ("", "K", "M", "B", "T")
_MOST_DIGITS_BEFORE_SUFFIX = 4
_DIGITS = Context(prec=20)


class NumberLadder:
    """Multiples of 1, 2 and 5 times a power of ten, for an axis from `low` to `high`.

    With `whole`, no step is below 1. With `terse`, thousands get a suffix too, as in 25K.
    """

    note = ""
    _spans_extremes = False  # If True, large values get exponents too: no 10B beside 1e−10.

    def __init__(self, low: Fraction, high: Fraction, whole: bool, terse: bool = False) -> None:
        self._low, self._high, self._whole = low, high, whole
        self._largest = max(abs(low), abs(high))
        may_be_years = 1_000 <= low <= high < 10_000
        self._has_suffixes = self._largest >= 10**6 or (terse and not may_be_years)

    def rungs(self) -> Iterator[Rung]:
        """Yield ever finer decimal steps, down to 1 or to the resolution of a float."""
        nearest_zero = max(self._low, -self._high, Fraction(0))
        finest = Fraction(1) if self._whole else max(nearest_zero / 10**15, Fraction(1, 10**320))
        yield from map(multiples, decimal_steps(self._largest, finest))

    def label(self, value: Fraction) -> str:
        """Write 2013 as it is, 25,000 with a comma, 2.5M with a suffix, and extremes as 1e20."""
        number = _DIGITS.divide(value.numerator, value.denominator).normalize(_DIGITS)
        digits, power = len(number.as_tuple().digits), number.adjusted()
        is_huge = power >= 3 * len(_SUFFIXES) and digits < power - 4
        if is_huge or power < -4 or (power > 4 and self._spans_extremes):
            text = f"{number:e}".replace("e+", "e")
        elif self._has_suffixes and power >= 3 and digits <= _MOST_DIGITS_BEFORE_SUFFIX:
            text = f"{number.scaleb(-3 * (power // 3)):f}{_SUFFIXES[power // 3]}"
        else:
            text = f"{number:,f}" if self._largest >= 10_000 else f"{number:f}"
        return text.replace("-", "−")


class LogLadder(NumberLadder):
    """Powers of ten, then two and five times them, then plain round numbers."""

    note = "log scale"

    def __init__(self, low: Fraction, high: Fraction, terse: bool = False) -> None:
        super().__init__(low, high, whole=False, terse=terse)
        self._spans_extremes = decade(low) < -4 or decade(high) >= 3 * len(_SUFFIXES)

    def rungs(self) -> Iterator[Rung]:
        """Yield every n-th power of ten, every power, its 2 and 5, and then the decimal steps."""
        decades = decade(self._high) - decade(self._low)
        for stride in (100, 50, 20, 10, 5, 2, 1):
            if stride == 1 or stride * 3 <= decades:
                yield Rung(Fraction(0), functools.partial(_powers, stride, (1,)))
        yield Rung(Fraction(0), functools.partial(_powers, 1, (1, 2, 5)))
        yield from super().rungs()


def _powers(stride: int, digits: tuple[int, ...], low: Fraction, high: Fraction) -> list[Fraction]:
    """List each of `digits` times every `stride`-th power of ten, from `low` to `high`."""
    first = math.floor((decade(low) - 1) / stride) * stride
    powers = range(first, decade(high) + 2, stride)
    values = (digit * Fraction(10) ** power for power in powers for digit in digits)
    return [value for value in values if low <= value <= high]
