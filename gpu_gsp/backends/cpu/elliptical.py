"""The search for the nearest free cell by an elliptical distance, `a dx² + 2 b dx dy + c dy²`.

It takes the steps of the circular search in `vacancy`, with two changes. Multiplied by `a`, the
distance is `(a dx + b dy)² + (a c - b²) dy²`: so each row has a middle of its own, where the first
term is 0, and the best free cell of the row is the next one to the left or right of that. And the
distance needs 64 bits.

An ellipse is at most about 4:1, so the middles of 16 rows lie in two neighbouring strips.
"""

import math
from typing import NamedTuple

from gpu_gsp.backends.cpu import lanes
from gpu_gsp.backends.cpu.jit import helper
from gpu_gsp.backends.cpu.lanes import LANES, Lanes
from gpu_gsp.backends.cpu.vacancy import LAST_BIT, STRIP_BITS, Vacancy, entry, has_room
from gpu_gsp.checks import MAX_SIDE

_FRACTION_BITS = 12  # Of a middle. It need only be right to half a cell.
_SLANT_BITS = 32
_NO_CELL = 1 << 22  # As `a dx + b dy`, more than any cell of the largest grid can have.
_ROW_BITS = 16  # A choice is the distance times `a`, above `dy + _ROW_BIAS`.
_ROW_BIAS = 2 * MAX_SIDE


class _View(NamedTuple):
    """An origin and its distance. The middle moves by `slant` a row, or more coarsely `step`."""

    x: int
    y: int
    a: int
    b: int
    slant: int
    step: int
    columns: int


@helper
def _row_terms(determinant: int, first: int) -> Lanes:
    """Return the part of a choice that depends on the row alone, for 16 rows from `dy = first`."""
    dy = lanes.count_from(first)
    distance = lanes.widen(dy * determinant) * lanes.widen(dy)
    return (distance << _ROW_BITS) + lanes.widen(dy + _ROW_BIAS)


@helper
def _column_terms(vacancy: Vacancy, view: _View, first: int) -> Lanes:
    """Return the rest of the choice, for the best free cell in each of those rows."""
    start = (view.x << _FRACTION_BITS) + (view.slant * first >> _SLANT_BITS - _FRACTION_BITS)
    middle = lanes.maximum(lanes.count_from(0) * view.step + start, 0) >> _FRACTION_BITS
    middle = lanes.minimum(middle, view.columns - 1)

    leftmost = max(start + min(0, (LANES - 1) * view.step), 0) >> _FRACTION_BITS
    last_strip = (view.columns - 1) >> STRIP_BITS
    strip = min(leftmost >> STRIP_BITS, last_strip)
    at = entry(vacancy, strip << STRIP_BITS, view.y + first)
    beside = at + (vacancy.stride if strip < last_strip else 0)
    is_beside = (middle >> STRIP_BITS) != strip
    left = lanes.where(is_beside, lanes.load(vacancy.left, beside), lanes.load(vacancy.left, at))
    right = lanes.where(is_beside, lanes.load(vacancy.right, beside), lanes.load(vacancy.right, at))
    free = lanes.where(is_beside, lanes.load(vacancy.free, beside), lanes.load(vacancy.free, at))

    if lanes.any_lane(free != 0):
        bit = middle & LAST_BIT
        up_to, after = free << (lanes.every_lane(LAST_BIT) - bit), free >> bit >> 1
        left = lanes.where(up_to != 0, middle - lanes.leading_zeros(up_to), left)
        right = lanes.where(after != 0, middle + lanes.trailing_zeros(after) + 1, right)

    none = lanes.every_lane(_NO_CELL)
    at_column_0 = lanes.count_from(0) * view.b + (first * view.b - view.a * view.x)
    to_left = lanes.where(left < 0, none, lanes.absolute(left * view.a + at_column_0))
    to_right = lanes.where(right < MAX_SIDE, lanes.absolute(right * view.a + at_column_0), none)
    across = lanes.widen(lanes.minimum(to_left, to_right) << _ROW_BITS // 2)
    return across * across


@helper
def nearest(
    vacancy: Vacancy, columns: int, x: int, y: int, a: int, b: int, c: int
) -> tuple[int, int]:
    """Return the free cell nearest to `(x, y)`; of equals, the lowest, then the leftmost."""
    slant, determinant = int(-b / a * (1 << _SLANT_BITS)), a * c - b * b
    view = _View(x, y, a, b, slant, slant >> _SLANT_BITS - _FRACTION_BITS, columns)

    reach = LANES // 2  # Every row not yet seen is at least this far away.
    above = below = _row_terms(determinant, -reach)
    best = above + _column_terms(vacancy, view, -reach)
    # The row terms are quadratic, so two additions take them 16 rows further.
    up, down = (
        _row_terms(determinant, reach) - above,
        _row_terms(determinant, -reach - LANES) - below,
    )
    growth = 2 * LANES * LANES * determinant << _ROW_BITS
    furthest = max(y + 1, vacancy.rows - y)
    while reach < furthest and not lanes.any_lane(best < determinant * reach * reach << _ROW_BITS):
        above, up, below, down = above + up, up + growth, below + down, down + growth
        if y + reach < vacancy.rows:
            best = lanes.minimum(best, above + _column_terms(vacancy, view, reach))
        if y - reach > 0:
            best = lanes.minimum(best, below + _column_terms(vacancy, view, -reach - LANES))
        reach += LANES

    choice = lanes.smallest(best)
    dy = (choice & ((1 << _ROW_BITS) - 1)) - _ROW_BIAS
    across = int(math.sqrt((choice >> _ROW_BITS) - determinant * dy * dy))
    to_left, to_right = (-across - b * dy) / a, (across - b * dy) / a
    left = x + int(to_left)
    is_cell = (to_left == int(to_left)) & (left >= 0) & (left < columns)
    goes_left = is_cell & has_room(vacancy, min(max(left, 0), columns - 1), y + dy)
    return (left if goes_left else x + int(to_right)), y + dy
