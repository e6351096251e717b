"""Distances along a Hilbert curve, by a table that takes 5 bits of each axis at a step."""

import functools

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper

AXIS_BITS = 30  # Positions are scaled up to this many bits.
HALF_BITS = AXIS_BITS  # Half the bits of a distance.
STEP_BITS = 5  # The bits of each axis that one lookup takes.
STEP = (1 << STEP_BITS) - 1  # Their mask.
DIGIT_BITS = 2 * STEP_BITS  # The bits of the distance that one lookup gives: a digit.
DIGITS = 1 << DIGIT_BITS  # The number of different digits.
DIGIT = DIGITS - 1  # The mask of a digit.


@functools.cache
def step_table() -> Array:
    """Return the lookup table from `orientation << 10 | x << 5 | y` to `next << 10 | digit`.

    `x` and `y` are 5 bits of each axis, `digit` is 10 bits of the distance, and `next` is the
    orientation for the next lookup. An orientation has one bit for whether the axes are exchanged,
    and one for whether both are mirrored.
    """
    mirrored, exchanged, x, y = np.indices((2, 2, 1 << STEP_BITS, 1 << STEP_BITS)).reshape(4, -1)
    distance = np.zeros_like(x)
    for bit in reversed(range(STEP_BITS)):
        right, up = ((np.where(exchanged, (y, x), (x, y)) >> bit) & 1) ^ mirrored
        distance = distance << 2 | ((3 * right) ^ up)
        exchanged, mirrored = exchanged ^ (1 - up), mirrored ^ (right & (1 - up))
    return ((mirrored << 1 | exchanged) << DIGIT_BITS | distance).astype(np.uint16)


@helper
def distance_to(x: int, y: int, table: Array) -> int:
    """Return the 60-bit distance along the curve to a position. `table` is `step_table()`."""
    distance = entry = 0
    for shift in range(AXIS_BITS - STEP_BITS, -1, -STEP_BITS):
        square = ((x >> shift) & STEP) << STEP_BITS | ((y >> shift) & STEP)
        entry = table[np.uint64((entry & ~DIGIT) | square)]
        distance = distance << DIGIT_BITS | (entry & DIGIT)
    return distance
