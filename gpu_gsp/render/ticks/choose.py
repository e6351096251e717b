"""Choose which round values get a tick.

An axis gets the multiples of one step if they come out about evenly spaced. On a strongly distorted
axis no single step suits all of it, so the roundest value is taken first, then the roundest that
fits on each side of it, and so on.
"""

import bisect
import itertools
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.render.scene import Axis, Tick
from gpu_gsp.render.text import shorten
from gpu_gsp.render.ticks.ladder import Rung, decade
from gpu_gsp.render.ticks.sections import section_ticks, section_title
from gpu_gsp.render.ticks.values import Values

_MOST_CANDIDATES, _MOST_TOO_PRECISE = 40, 4  # Limits on the values of one rung that are tried.
_EVEN_SPACING = 1.25  # Even ticks lie this much further apart than the closest uneven ones.
_FEW, _TIGHT_SPACING = 3, 0.7  # They may lie so much closer, rather than be fewer than three.
_UNEVENNESS = 1.6  # The greatest ratio between two gaps of even ticks.
_SLIGHT_WARP = 0.015  # An axis is nearly linear if no value moves more than this share of it.
# A tick's step must be at least this share of the values that the least spacing spans around it. So
# there is no tick at 37 where ticks lie about 100 apart.
_FINEST_STEP = Fraction(2, 5)
_MOST_CATEGORIES_TRIED = 1_000
_UNNAMED = Fraction(1, 4)  # The share of the range that may lie beyond the outermost tick.
# Shares of an axis: over which its slope at an end is measured, and that still count as its border.
_NEAR_END, _ON_BORDER = 0.01, 0.001


class Ruler(NamedTuple):
    """How much room ticks need on an axis, in shares of its length.

    Attributes
    ----------
    spacing
        The least distance between ticks of round values.
    room
        Returns the length that a label takes along the axis, with the space around it.
    """

    spacing: float
    room: Callable[[str], float]

    def clears(self, one: Tick, other: Tick) -> bool:
        """Tell whether two labels keep clear of each other."""
        needed = (self.room(one.label) + self.room(other.label)) / 2
        return abs(one.position - other.position) >= needed


def choose_ticks(axis: Axis, ruler: Ruler) -> list[Tick]:
    """Return the ticks of an axis in order, with positions that count from its low end."""
    if len(axis.scale.coordinate.values) == 0:
        return []
    if axis.ticks is not None:
        return axis.ticks and _thinned(axis.ticks, ruler)
    if axis.column.kind == "category":
        return _category_ticks(axis, ruler)
    if axis.column.nesting:
        return section_ticks(axis, axis.column.nesting, ruler.spacing, ruler.clears)
    values = Values(axis)
    if values.low == values.high:
        return [values.tick(values.low)]
    if axis.scale.coordinate.bands:
        return _thinned(_band_ticks(axis, values), ruler)
    even = _even_ticks(values, ruler) if _is_nearly_linear(axis.scale) else []
    ticks = even or _fill(values, ruler, values.ladder.rungs(), None, None)
    if not even:
        ticks = _with_ends(ticks, values, ruler)
    has_zero = axis.column.kind == "number" and not axis.log
    return _with_zero(ticks, values, ruler) if has_zero else ticks


def axis_title(axis: Axis, separator: str = " ") -> str:
    """Return an axis's title, with what its tick labels leave out, such as "(log scale)"."""
    if (nesting := axis.column.nesting) and axis.title == axis.column.name:
        return section_title(axis, nesting)
    has_values = len(axis.scale.coordinate.values) > 0 and axis.column.kind != "category"
    note = Values(axis).ladder.note if has_values else ""
    return f"{axis.title}{separator}({note})" if note and axis.title else axis.title or note


def _band_ticks(axis: Axis, values: Values) -> list[Tick]:
    """Return a tick for each band, since no other value lies in one."""
    coordinate = axis.scale.coordinate
    assert coordinate.bands is not None
    is_float = axis.column.kind == "number" and (axis.log or not axis.scale.is_whole)
    ticks, (middles, edges, *_) = [], coordinate.bands
    for middle, width in zip(map(Fraction, middles), np.diff(edges).ravel(), strict=True):
        on_scale = middle + coordinate.zero
        value = values.outward(on_scale)
        if is_float:  # Digits far below the distance to the next value are noise, as in a float32.
            if axis.log:
                near = value * Fraction(min(width, 1))
            else:
                near = min(Fraction(width), abs(value) or Fraction(1))
            value = round(value, 3 - decade(near))
        ticks.append(Tick(axis.scale.position(on_scale), values.ladder.label(value)))
    return ticks


def _thinned(ticks: list[Tick], ruler: Ruler) -> list[Tick]:
    """Drop ticks until their labels fit.

    Of evenly spaced ticks, every n-th is kept, with the n and the start that give the fewest
    digits. Of uneven ones, just those that collide are dropped.
    """

    def fits(some: list[Tick]) -> bool:
        return all(ruler.clears(*pair) for pair in pairwise(some))

    def digits(some: list[Tick]) -> float:
        return sum(letter in "123456789:" for tick in some for letter in tick.label) / len(some)

    if max(gaps := _gaps(ticks) or [0]) > _UNEVENNESS * min(gaps):
        kept = ticks[:1]
        for tick in ticks[1:]:
            kept += [tick] * ruler.clears(kept[-1], tick)
        return kept
    least = next(stride for stride in range(1, len(ticks) + 1) if fits(ticks[::stride]))
    strides = range(least, min(5 * least // 2, max(least, len(ticks) // 3)) + 1)
    choices = [ticks[first::stride] for stride in strides for first in range(stride)]
    return ticks if least == 1 else min(filter(fits, choices), key=digits)


def _is_nearly_linear(scale: Scale) -> bool:
    shares = (Fraction(step, 32) for step in range(33))
    span, (start, stop) = scale.high - scale.low, map(scale.position, (scale.low, scale.high))
    if scale.coordinate.curve is None:
        start, stop = 0.0, 1.0
    return all(
        abs(scale.position(scale.low + at * span) - start - at * (stop - start)) <= _SLIGHT_WARP
        for at in shares
    )


def _even_ticks(values: Values, ruler: Ruler) -> list[Tick]:
    """Return the multiples of the finest step that leaves room, if they cover the axis evenly."""
    best: list[Tick] = []
    for rung in values.ladder.rungs():
        ticks = [values.tick(value) for value in rung.between(values.low, values.high)]
        least = _EVEN_SPACING if len(best) >= _FEW else _TIGHT_SPACING
        if min(_gaps(ticks), default=1) < least * ruler.spacing:
            break
        if all(ruler.clears(*pair) for pair in pairwise(ticks)):
            best = ticks
    if len(best) < 2:
        return []
    widest = max(_gaps([values.tick(values.low), *best, values.tick(values.high)]))
    return best if widest <= _UNEVENNESS * min(_gaps(best)) else []


def _gaps(ticks: list[Tick]) -> list[float]:
    return [after.position - before.position for before, after in pairwise(ticks)]


def _fill(
    values: Values, ruler: Ruler, rungs: Iterator[Rung], before: Tick | None, after: Tick | None
) -> list[Tick]:
    """Return the ticks between two others: the roundest that fits, then each side recursively.

    None stands for an end of the axis. The rungs before `rungs` have no value between the two.
    """
    start = 0.0 if before is None else before.position + ruler.spacing
    stop = 1.0 if after is None else after.position - ruler.spacing
    first, last = values.ends
    if start > min(stop, last + 1e-9) or stop < first - 1e-9:  # No room, or only in a margin.
        return []
    low, high = values.at(start), values.at(stop)
    neighbours = [tick for tick in (before, after) if tick]

    rungs = itertools.dropwhile(lambda rung: _is_empty(rung, low, high), rungs)
    rungs, *for_sides = itertools.tee(rungs, 3)
    for rung in rungs:
        if rung.step and (high - low) / rung.step > _MOST_CANDIDATES:
            break
        too_precise = 0
        candidates = ((values.position(value), value) for value in rung.between(low, high))
        for position, value in sorted(candidates, key=lambda it: abs(it[0] - (start + stop) / 2)):
            if not start - 1e-9 <= position <= stop + 1e-9:
                continue
            if neighbours and _is_too_precise(values, ruler, rung, position):
                too_precise += 1
                continue
            tick = Tick(position, values.ladder.label(value))
            if all(ruler.clears(tick, other) for other in neighbours):
                left = _fill(values, ruler, for_sides[0], before, tick)
                right = _fill(values, ruler, for_sides[1], tick, after)
                return [*left, tick, *right]
        if too_precise >= _MOST_TOO_PRECISE:  # Finer steps would be worse still.
            break
    return []


def _with_ends(ticks: list[Tick], values: Values, ruler: Ruler) -> list[Tick]:
    """Add a tick near each end of the data, where much of the range lies beyond the last."""
    span = values.high - values.low
    for side, end, at in ((-1, values.low, values.ends[0]), (1, values.high, values.ends[1])):
        outermost = ticks[-1 if side > 0 else 0] if ticks else None
        if outermost is None or abs(end - values.at(outermost.position)) <= _UNNAMED * span:
            continue
        # Near enough is within half of that share of the values, and within a tick's spacing.
        inner = end - side * min(
            _UNNAMED / 2 * span, abs(end - values.at(at - side * ruler.spacing))
        )
        low, high = sorted((inner, end))
        rungs = (rung for rung in values.ladder.rungs() if not _is_empty(rung, low, high))
        if (rung := next(rungs, None)) and (found := rung.between(low, high)):
            ticks = _with_tick(ticks, values.tick(found[-1 if side > 0 else 0]), ruler)
    return ticks


def _with_zero(ticks: list[Tick], values: Values, ruler: Ruler) -> list[Tick]:
    """Add a tick at 0 if that lies beyond the data, but on the axis, where a crowd may reach it."""
    if values.low <= 0 <= values.high:
        return ticks
    if values.low > 0:
        end, at, inwards, margin = values.low, values.ends[0], 1, values.ends[0]
    else:
        end, at, inwards, margin = values.high, values.ends[1], -1, 1 - values.ends[1]
    step = abs(values.at(at + inwards * _NEAR_END) - end)
    if abs(end) * Fraction(_NEAR_END) > step * Fraction(_ON_BORDER + margin):
        return ticks
    position = min(max(at - inwards * _NEAR_END * float(abs(end) / step), 0.0), 1.0)
    return _with_tick(ticks, Tick(position, "0"), ruler)


def _with_tick(ticks: list[Tick], new: Tick, ruler: Ruler) -> list[Tick]:
    """Add a tick, in place of any whose labels it would touch."""
    return sorted(
        [new, *(old for old in ticks if old.position != new.position and ruler.clears(old, new))]
    )


def _is_empty(rung: Rung, low: Fraction, high: Fraction) -> bool:
    is_fine = rung.step and (high - low) / rung.step > _MOST_CANDIDATES
    return not (is_fine or rung.between(low, high))


def _is_too_precise(values: Values, ruler: Ruler, rung: Rung, position: float) -> bool:
    """Tell whether a tick has more digits than the axis resolves around it."""
    first, last = values.ends
    sides = position - ruler.spacing, position + ruler.spacing
    on_axis = [side for side in sides if first <= side <= last]
    if not (rung.step and on_axis):
        return False
    here, least_span = values.at(position), rung.step / _FINEST_STEP
    return all(abs(values.at(side) - here) > least_span for side in on_axis)


def _category_ticks(axis: Axis, ruler: Ruler) -> list[Tick]:
    """Label as many categories as have room, the most frequent first."""
    source = axis.scale.coordinate.plain
    codes = source.values.astype(np.int32)
    counts = source.backend.download(source.backend.count(codes, len(axis.column.labels)))
    ticks: list[Tick] = []
    for code in _candidates(counts).tolist():
        tick = Tick(axis.scale.position(Fraction(code)), shorten(axis.column.labels[code]))
        at = bisect.bisect(ticks, tick)
        if all(ruler.clears(tick, other) for other in ticks[max(0, at - 1) : at + 1]):
            ticks.insert(at, tick)
    return ticks


def _candidates(counts: NDArray[np.int32]) -> NDArray[np.intp]:
    """Return the codes of the categories to try, the most frequent first.

    If there are very many, the axis is cut into sections, and only the most frequent category of
    each is tried. That is done twice: with equally many codes in a section, and equally many
    records.
    """
    frequent = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    if len(frequent) <= _MOST_CATEGORIES_TRIED:
        return frequent
    by_code = (frequent - frequent.min()) / (np.ptp(frequent) + 1)
    by_records = (np.cumsum(counts) - counts / 2)[frequent] / counts.sum()
    sections = ((it * (_MOST_CATEGORIES_TRIED // 2)).astype(int) for it in (by_code, by_records))
    firsts = [np.unique(each, return_index=True)[1] for each in sections]
    return frequent[np.union1d(*firsts)]
