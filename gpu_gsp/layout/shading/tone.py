"""Tone: a cell has the hue of its record, and the depth of the records that truly lie there.

`Backend.tones` computes it. A tone is an int8: above 0 it mixes the colour with ink, and below 0
with the background, in 1 / 2^`TONE_BITS`.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend

# The tones at which `outlines` draws a line: the edge of the true ground, and about 8 and 64
# records a cell. The first line is the strongest.
_CONTOURS, _LINE_TONES = (-30, 28, 50), (88, 56, 56)
_PALEST_CHOSEN = -40


class Tone(NamedTuple):
    """The tone of each cell, and the heights that `Backend.terrain` lights."""

    tones: Array
    heights: Array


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
