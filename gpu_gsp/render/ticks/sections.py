"""The ticks of a nested axis: one for each section, or numbers where just one section is seen."""

import math
import re
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import Nesting
from gpu_gsp.render.scene import Axis, Tick
from gpu_gsp.render.text import shorten


def _in_view(axis: Axis, nesting: Nesting) -> NDArray[np.intp]:
    low, high = float(axis.scale.low), float(axis.scale.high)
    return np.flatnonzero((nesting.stops >= low) & (nesting.starts <= high))


def section_title(axis: Axis, nesting: Nesting) -> str:
    """Name what the ticks show."""
    seen = _in_view(axis, nesting)
    if len(seen) != 1:
        return nesting.outer.name
    return f"{nesting.inner.name} ({nesting.outer.name} {nesting.labels[seen[0]]})"


def section_ticks(
    axis: Axis, nesting: Nesting, spacing: float, clears: Callable[[Tick, Tick], bool]
) -> list[Tick]:
    """Return a tick in the middle of each section. One whose label has no room has none.

    A word that all labels start with, such as "chr", is left out.
    """
    scale, seen = axis.scale, _in_view(axis, nesting)
    starts, stops = (ends[seen].clip(float(scale.low), float(scale.high)) for ends in nesting[3:5])
    if len(seen) == 1:
        shift = nesting.lows[seen[0]] - nesting.starts[seen[0]]
        values = _round_values(starts[0] + shift, stops[0] + shift, spacing)
        ticks = [Tick(scale.position(Fraction(it - shift)), _spelled(it)) for it in values]
        steps = range(1, len(ticks) + 1)
        fitting = (ticks[::n] for n in steps if all(map(clears, ticks[::n], ticks[n::n])))
        return next(fitting, [])
    ticks, last, prefix = [], None, _common_word(nesting.labels)
    for section, middle in zip(seen, (starts + stops) / 2, strict=True):
        label = shorten(nesting.labels[section].removeprefix(prefix))
        tick = Tick(scale.position(Fraction(middle)), label)
        has_room = last is None or clears(last, tick)
        ticks.append(tick if has_room else tick._replace(label=""))
        last = tick if has_room else last
    return ticks


def _common_word(labels: tuple[str, ...]) -> str:
    """Return what stands before the number in some label, if all labels go on after it."""
    word = next((found[1] for label in labels if (found := re.match(r"(\D*)\d", label))), "")
    return word if all(label.startswith(word) and label != word for label in labels) else ""


def _round_values(low: float, high: float, spacing: float) -> list[float]:
    """Return the multiples of 1, 2 or 5 times a power of ten that lie about `spacing` apart."""
    if low == high:
        return [low]
    least = 1.25 * min(spacing, 0.3) * (high - low)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _spelled(value: float) -> str:
    return f"{value:,.12g}".replace("-", "−")
