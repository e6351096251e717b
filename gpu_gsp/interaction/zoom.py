"""Zoom and pan: first as a lens over the last picture, and then as limits for a new layout."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.render.scene import Axis

_NARROWEST = 1e-3  # The least width of a lens. After the next layout, zoom can go further.
_SLACK = 0.002  # The share of a lens by which a limit may move to become a shorter number.


class Lens(NamedTuple):
    """The part of an axis that is in view, in coordinates where the picture runs from 0 to 1."""

    start: float = 0.0
    stop: float = 1.0

    @property
    def width(self) -> float:
        """The share of the picture that is in view."""
        return self.stop - self.start

    def shows(self, position: float) -> float:
        """Map a position in the picture to where it appears in the view, both from 0 to 1."""
        return (position - self.start) / self.width

    def mirrored(self) -> "Lens":
        """Return the same part, counted from the other end."""
        return Lens(1 - self.stop, 1 - self.start)

    def zoomed(self, factor: float, about: float) -> "Lens":
        """Return the lens zoomed in by `factor`, keeping the view position `about` fixed."""
        width = max(self.width / factor, _NARROWEST)
        start = self.start + about * (self.width - width)
        return Lens(start, start + width)

    def panned(self, by: float) -> "Lens":
        """Return the lens after the picture is dragged by a share of the view's width."""
        return Lens(self.start - by * self.width, self.stop - by * self.width)


class Range(NamedTuple):
    """An axis of a picture, and the `whole` axis without limits, for panning past its ends."""

    axis: Axis
    whole: Scale

    def confine(self, lens: Lens) -> Lens:
        """Return the lens narrowed and shifted so that it stays within the whole axis."""
        if self.axis.is_inverted:
            return self._upright().confine(lens.mirrored()).mirrored()
        start, stop = self._on_whole()
        first, last = -start / (stop - start), (1 - start) / (stop - start)
        width = min(lens.width, last - first)
        start = min(max(lens.start, first), last - width)
        return Lens(start, start + width)

    def limits(self, lens: Lens) -> tuple[str | None, str | None] | None:
        """Return the `xlim` or `ylim` of what a lens shows. An end of the data is None."""
        lens = lens.mirrored() if self.axis.is_inverted else lens
        low, high = (self._limit(end, _SLACK * lens.width) for end in lens)
        return None if low is None and high is None else (low, high)

    def _upright(self) -> "Range":
        return self._replace(axis=self.axis._replace(is_inverted=False))

    def _limit(self, position: float, slack: float) -> str | None:
        """Return the limit at a picture position as text, or None at an end of the data.

        It may move by up to `slack` to become a shorter number.
        """
        start, stop = self._on_whole()
        if not slack < position + start / (stop - start) < 1 / (stop - start) - slack:
            return None
        return _spell_between(
            self.axis, *(self._value(position + step) for step in (-slack, slack))
        )

    def _value(self, position: float) -> Fraction:
        """Return the data value at a picture position, which may lie outside 0 to 1."""
        if 0 <= position <= 1:
            return self.axis.scale.value(position)
        start, stop = self._on_whole()
        return self.whole.value(start + position * (stop - start))

    def _on_whole(self) -> tuple[float, float]:
        """Return where the picture's ends lie on the whole axis."""
        own, whole = self.axis.scale, self.whole
        start = 0.0 if own.low <= whole.low else whole.position(min(own.low, whole.high))
        stop = 1.0 if own.high >= whole.high else whole.position(max(own.high, whole.low))
        return start, max(stop, start + 1e-9)


def round_value(axis: Axis, position: float, slack: float) -> str:
    """Write a short value that lies within `slack` of a position from an axis's low end."""
    ends = (position - slack, position + slack)
    if axis.ticks and len(axis.edges):
        knots, places = axis.knots()
        return _spell_between(axis, *(Fraction(np.interp(at, places, knots)) for at in ends))
    return _spell_between(axis, *map(axis.scale.value, ends))


def _spell_between(axis: Axis, low: Fraction, high: Fraction) -> str:
    """Write a value between two of an axis's scale, as limits are written."""
    column = axis.column
    if column.kind == "category":
        return column.spell(min(max(round((low + high) / 2), 0), len(column.labels) - 1))
    if column.kind != "number":
        return column.spell(round((low + high) / 2))
    if axis.log:
        low, high = (Fraction(10 ** float(end)) for end in (low, high))
    return column.spell(_shortest_between(*sorted((low, high))))


def _shortest_between(low: Fraction, high: Fraction) -> int | float:
    """Return a number from `low` to `high` with as few significant digits as possible."""
    number = low
    if low < high:
        largest = max(-low, high)
        step = Fraction(10) ** ((Decimal(largest.numerator) / largest.denominator).adjusted() + 1)
        while (number := math.ceil(low / step) * step) > high:
            step /= 10
    return int(number) if number.denominator == 1 and abs(number) < 2**63 else float(number)
