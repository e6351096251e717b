"""Tone: a cell has the hue of its record, and the depth of the records that truly lie there.

`Backend.tones` computes it. A tone is an int8: above 0 it mixes the colour with ink, and below 0
with the background, in 1 / 2^`TONE_BITS`.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import DEEP_LOAD, HEIGHT_UNIT, TONE_BITS, Array, Backend

# The tones at which `outlines` draws a line: the edge of the true ground, and about 8 and 64
# records a cell. The first line is the strongest.
_CONTOURS, _LINE_TONES = (-30, 28, 50), (88, 56, 56)
_PALEST_CHOSEN = -40
# For `ramp_up_to`: the share of background at a load of 1, and those of ink at the deepest load and
# beyond it. The first sets in between two shares of taken cells around a record.
_LIGHT, _DEEP, _DEEPEST = 0.35, 0.68, 0.76
_LOOSE_AND_FULL = 0.19, 0.62
_FULL, _HEIGHT_BITS = 16, 6  # The steps of that share, and the bits of a height that are dropped.
_NEARLY_ALL, _SAMPLED_CELLS, _LEAST_DEEPEST = 0.97, 1 << 16, 30.0  # For `deepest_load`.
_UNLIKE_PARTS = 16  # Two levels of a quantity are unlike beyond this part of its scale.


class Tone(NamedTuple):
    """The tone of each cell, and the heights that `Backend.terrain` lights."""

    tones: Array
    heights: Array


def deepest_load(backend: Backend, counts: Array) -> float:
    """Return the load that gets the deepest tone where records share cells: nearly the greatest."""
    some = backend.download(counts.reshape(-1)[:: counts.size // _SAMPLED_CELLS | 1])
    return max(_LEAST_DEEPEST, float(np.quantile(np.append(some[some > 0], 1), _NEARLY_ALL)))


def ramp_up_to(backend: Backend, tone: Tone, deepest: float) -> Array:
    """Return tones that go evenly from light, on full ground, to deep at the load `deepest`.

    Loads of a hundred or more need the whole range: the usual tones level off, so that a crowd of
    millions would be a flat disc with a false edge. A record among free cells keeps its colour.
    """
    xp, top = backend.xp, HEIGHT_UNIT * 8 * ((deepest / DEEP_LOAD) ** (1 / 8) - 1)
    heights = np.arange(-1, 1 << 16 - _HEIGHT_BITS).clip(0) * ((1 << _HEIGHT_BITS) / top)
    light = np.interp(np.arange(_FULL + 1) / _FULL, _LOOSE_AND_FULL, (0, _LIGHT))[:, np.newaxis]
    table = np.minimum(heights * (_DEEP + light) - light, _DEEPEST) * (1 << TONE_BITS)
    table[:, 0] = 0  # For empty cells.
    at = backend.soften((tone.heights > 0) * np.int32(_FULL))
    at *= table.shape[1]
    at += (tone.heights + ((1 << _HEIGHT_BITS) - 1)) >> _HEIGHT_BITS
    ramp = backend.take(backend.upload(table.astype(np.int32).ravel()), at.reshape(-1))
    ramp = ramp.astype(np.int8).reshape(at.shape)
    return xp.where((tone.tones < ramp) & (tone.tones < 0), tone.tones, ramp)


def spare_odd_ones(
    backend: Backend, tones: Array, canvas: Array, is_rare: Array, levels: int
) -> None:
    """Clear the tones of those rare cells whose neighbours mostly have unlike colours.

    A patch of like colours needs its tone, or its rim would pass for an edge in the density.
    `levels` counts the colours of a quantity, of which near ones are alike.
    """
    xp, (rows, columns) = backend.xp, canvas.shape
    cells, steps = xp.flatnonzero(is_rare), xp.arange(9)
    row = xp.clip(cells[:, np.newaxis] // columns + steps // 3 - 1, 0, rows - 1)
    column = xp.clip(cells[:, np.newaxis] % columns + steps % 3 - 1, 0, columns - 1)
    around = canvas[row, column].astype(np.int32)
    is_unlike = (around > 0) & (abs(around - around[:, 4:5]) > levels // _UNLIKE_PARTS)
    tones.reshape(-1)[cells] *= is_unlike.sum(axis=1) <= 4


def outlines(backend: Backend, tones: Array, canvas: Array) -> Array:
    """Return tones that leave every colour exact, but for thin contour lines of the density.

    This is for colour maps in which a paler or a darker colour would mean another value.
    """
    xp, is_taken = backend.xp, canvas > 0
    steps: Array = sum((tones > level).astype(np.int8) for level in _CONTOURS)
    is_edge = xp.zeros(tones.shape, bool)
    for one, other in (np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:]):
        both = is_taken[one] & is_taken[other]
        is_edge[one] |= both & (steps[one] > steps[other])
        is_edge[other] |= both & (steps[other] > steps[one])
    return backend.upload(np.array((0, *_LINE_TONES), np.int8))[steps] * is_edge


def with_emphasis(backend: Backend, tones: Array, is_grey: Array) -> Array:
    """Weaken the tone of grey records, and keep the chosen ones from fading among them."""
    return backend.xp.where(is_grey, tones >> 2, backend.xp.maximum(tones, _PALEST_CHOSEN))
