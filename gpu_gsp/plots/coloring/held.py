"""The colours of a growing table: those of its last picture hold, for as long as they suit."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Curve
from gpu_gsp.data.column import Column, Limits
from gpu_gsp.data.device import module_of
from gpu_gsp.layout.holding.axes import AHEAD, HEADROOM
from gpu_gsp.plots.coloring.result import Coloring
from gpu_gsp.render.colors import Color

_MOST_BEYOND, _LEAST_USED = 0.02, 0.5  # Shares of the values, and of the colour bar.


def held_palette(
    dealt: Mapping[str, Color], present: Sequence[str], palette: Sequence[Color]
) -> dict[str, Color]:
    """Add to the colours that were `dealt` one for each new category, while the palette has any.

    After that, a new category takes the colour of one that has no rows left.
    """
    held, labels = dict(dealt), {*present}
    taken, gone = {*dealt.values()}, [label for label in dealt if label not in labels]
    free = [color for color in palette if color not in taken]
    for label in present:
        if label not in held:
            if not (free or gone):
                break
            held[label] = free.pop(0) if free else held.pop(gone.pop(0))
    return held


class HeldBar(NamedTuple):
    """The ends of a colour bar, whether they are the earlier ones, and any curve that they had."""

    limits: Limits
    is_held: bool = False
    curve: Curve | None = None


def held_bar(past: Coloring | None, column: Column, given: Limits) -> HeldBar:
    """Keep the earlier colour bar while few values are beyond it, and they use most of it.

    Otherwise an end that was passed gets room to grow. `given` has the user's limits.
    """
    bar = past and past.key and past.key.bar
    if not bar or column.extent is None or bar.axis.column.count == 0:
        return HeldBar(given)
    old, (least, greatest) = bar.axis.scale.coordinate, column.extent
    was = bar.axis.column
    is_whole = old.values.dtype.kind == "i"
    is_same = (was.unit, was.offset) == (column.unit, column.offset) and old.low < old.high
    if not is_same or (is_whole and column.values.dtype.kind == "f"):
        return HeldBar(given)
    low = old.low if given[0] is None else given[0]
    high = old.high if given[1] is None else given[1]
    passed = given[0] is None and least < low, given[1] is None and greatest > high
    beyond, values = 0, column.present() if any(passed) else None
    if values is not None:
        is_beyond = (values < low if passed[0] else False) | (values > high if passed[1] else False)
        beyond = int(module_of(values).count_nonzero(is_beyond))
    scale = bar.axis.scale
    first, last = scale.positions(np.clip([least, greatest], old.low, old.high))
    is_used = last - first >= _LEAST_USED or None not in given
    if beyond <= _MOST_BEYOND * column.count and is_used and (low, high) == (old.low, old.high):
        return HeldBar((low, high), True, old.curve)

    number: Any = int if column.values.dtype.kind == "i" else float
    room = number((AHEAD if column.kind == "time" else HEADROOM) * (greatest / 2 - least / 2) * 2)
    wider = max(least - room, 0) if least >= 0 else least - room, greatest + room
    fits = max(map(abs, wider)) < 2**62
    start, stop = (wider[n] if passed[n] and fits else given[n] for n in (0, 1))
    return HeldBar((start, stop))
