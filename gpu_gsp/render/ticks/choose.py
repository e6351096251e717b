"""Choose which round values get a tick.

An axis gets the multiples of one step if they come out about evenly spaced. On a strongly distorted
axis no single step suits all of it, so the roundest value is taken first, then the roundest that
fits on each side of it, and so on.
"""

import bisect
import functools
import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpu_gsp.layout.scale import Scale
from gpu_gsp.render.scene import Axis
from gpu_gsp.render.text import shorten
from gpu_gsp.render.ticks.ladder import Ladder, Rung
from gpu_gsp.render.ticks.numbers import LogLadder, NumberLadder
from gpu_gsp.render.ticks.times import FIRST_TIME, LAST_TIME, DurationLadder, TimeLadder

_MOST_CANDIDATES = 40
_EVEN_SPACING = 1.25  # Even ticks lie this much further apart than the closest uneven ones.
_UNEVENNESS = 1.6  # The most by which the gaps between even ticks may differ.
_SLIGHT_WARP = 0.015  # Of the axis's length.
_FUSSIEST_STEP = Fraction(1, 4)  # Of the values that the least spacing spans: no 37 near 100.
_MOST_CATEGORIES_TRIED = 1_000


class Tick(NamedTuple):
    """A label, and its position from 0 to 1 along the axis."""

    position: float
    label: str


class Ruler(NamedTuple):
    """The room on an axis, in shares of its length.

    Attributes:
        spacing: The least distance between ticks of round values.
        room: Gives the length that a label takes along the axis, with the space around it.
    """

    spacing: float
    room: Callable[[str], float]

    def clears(self, one: Tick, other: Tick) -> bool:
        """Tell whether two labels keep clear of each other."""
        needed = (self.room(one.label) + self.room(other.label)) / 2
        return abs(one.position - other.position) >= needed


def choose_ticks(axis: Axis, ruler: Ruler) -> list[Tick]:
    """Return the ticks of an axis, in order."""
    if len(axis.scale.coordinate.values) == 0:
        return []
    if axis.column.kind == "category":
        return _category_ticks(axis, ruler)
    values = _Values(axis)
    if values.low == values.high:
        return [values.tick(values.low)]
    even = _even_ticks(values, ruler) if _is_nearly_linear(axis.scale) else []
    return even or _fill(values, ruler, None, None)


def axis_title(axis: Axis, separator: str = " ") -> str:
    """Return the title, with what the tick labels leave unsaid."""
    has_values = len(axis.scale.coordinate.values) > 0 and axis.column.kind != "category"
    note = _Values(axis).ladder.note if has_values else ""
    return f"{axis.title}{separator}({note})" if note and axis.title else axis.title or note


class _Values:
    """An axis in the terms of its ladder: nanoseconds for times, and no logarithms."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._scale = axis, axis.scale
        self._inexact = axis.column.kind == "number" and isinstance(
            self._scale.coordinate.low, float
        )
        self.low, self.high = self._outward(self._scale.low), self._outward(self._scale.high)
        self.ladder = self._choose_ladder()

    def _choose_ladder(self) -> Ladder:
        column, ends = self._axis.column, (self.low, self.high)
        if column.kind == "time" and self.low >= FIRST_TIME and self.high <= LAST_TIME:
            return TimeLadder(*ends, column.unit, column.zone)
        if column.kind != "number":
            since = "since 1970" if column.kind == "time" else ""
            return DurationLadder(*ends, column.unit, since)
        if self._axis.log:
            return LogLadder(*ends)
        return NumberLadder(*ends, whole=self._scale.is_whole)

    def _outward(self, value: Fraction) -> Fraction:
        """Convert a value of the scale. A float stands for the decimal that it prints as."""
        if self._axis.log:
            power = math.floor(value)
            return Fraction(f"{10 ** float(value - power):.13g}") * Fraction(10) ** power
        return Fraction(repr(float(value))) if self._inexact else value * self._axis.column.unit

    @functools.cached_property
    def ends(self) -> tuple[float, float]:
        return self.tick(self.low).position, self.tick(self.high).position

    def at(self, position: float) -> Fraction:
        return self._outward(self._scale.value(position))

    def tick(self, value: Fraction) -> Tick:
        inward = Fraction(float(value)) if self._inexact else value / self._axis.column.unit
        if self._axis.log:
            inward = Fraction(float(np.log10(float(value))))
        inward = min(max(inward, self._scale.low), self._scale.high)
        return Tick(self._scale.position(inward), self.ladder.label(value))


def _is_nearly_linear(scale: Scale) -> bool:
    shares = (Fraction(step, 32) for step in range(33))
    span = scale.high - scale.low
    return all(abs(scale.position(scale.low + at * span) - at) <= _SLIGHT_WARP for at in shares)


def _even_ticks(values: _Values, ruler: Ruler) -> list[Tick]:
    """Return the multiples of the finest step that leaves room, if they cover the axis evenly."""
    best: list[Tick] = []
    for rung in values.ladder.rungs():
        ticks = [values.tick(value) for value in rung.between(values.low, values.high)]
        if min(_gaps(ticks), default=1) < _EVEN_SPACING * ruler.spacing:
            break
        if all(ruler.clears(*pair) for pair in pairwise(ticks)):
            best = ticks
    if len(best) < 2:
        return []
    widest = max(_gaps([values.tick(values.low), *best, values.tick(values.high)]))
    return best if widest <= _UNEVENNESS * min(_gaps(best)) else []


def _gaps(ticks: list[Tick]) -> list[float]:
    return [after.position - before.position for before, after in pairwise(ticks)]


def _fill(values: _Values, ruler: Ruler, before: Tick | None, after: Tick | None) -> list[Tick]:
    """Return the ticks that go between two others, where None is the end of the axis."""
    start = 0.0 if before is None else before.position + ruler.spacing
    stop = 1.0 if after is None else after.position - ruler.spacing
    if start > stop:
        return []
    low, high = values.at(start), values.at(stop)
    neighbours = [tick for tick in (before, after) if tick]

    for rung in values.ladder.rungs():
        if rung.step and (high - low) / rung.step > _MOST_CANDIDATES:
            break
        ticks = map(values.tick, rung.between(low, high))
        for tick in sorted(ticks, key=lambda tick: abs(tick.position - (start + stop) / 2)):
            if (
                start - 1e-9 <= tick.position <= stop + 1e-9
                and all(ruler.clears(tick, other) for other in neighbours)
                and not (neighbours and _is_fussy(values, ruler, rung, tick))
            ):
                left, right = _fill(values, ruler, before, tick), _fill(values, ruler, tick, after)
                return [*left, tick, *right]
    return []


def _is_fussy(values: _Values, ruler: Ruler, rung: Rung, tick: Tick) -> bool:
    """Tell whether a tick has more digits than the axis resolves around it."""
    first, last = values.ends
    sides = (tick.position - ruler.spacing, tick.position + ruler.spacing)
    spans = [
        abs(values.at(side) - values.at(tick.position)) for side in sides if first <= side <= last
    ]
    return 0 < rung.step < _FUSSIEST_STEP * min(spans, default=0)


def _category_ticks(axis: Axis, ruler: Ruler) -> list[Tick]:
    """Label as many categories as have room, the most frequent first."""
    source = axis.scale.coordinate
    codes = source.values.astype(np.int32)
    counts = source.backend.download(source.backend.count(codes, len(axis.column.labels)))
    ticks: list[Tick] = []
    tried = min(np.count_nonzero(counts), _MOST_CATEGORIES_TRIED)
    for code in np.argsort(-counts, kind="stable")[:tried].tolist():
        tick = Tick(axis.scale.position(Fraction(code)), shorten(axis.column.labels[code]))
        at = bisect.bisect(ticks, tick)
        if all(ruler.clears(tick, other) for other in ticks[max(0, at - 1) : at + 1]):
            ticks.insert(at, tick)
    return ticks
