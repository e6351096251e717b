"""The search for the nearest free cell by an elliptical distance, `a dx² + 2 b dx dy + c dy²`.

It takes the steps of the circular search in `vacancy`, with two changes. Multiplied by `a`, the
distance is `(a dx + b dy)² + (a c - b²) dy²`: so each row has a middle of its own, where the first
term is 0, and the best free cell of the row is the next one to the left or right of that. And the
distance needs 64 bits.

An ellipse is at most about 4:1, so the middles of 16 rows lie in two neighbouring strips.
"""

import math
from typing import NamedTuple

from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.ordered.vacancy import LAST_BIT, STRIP_BITS, Vacancy, entry, has_room
from gpu_gsp.backends.cpu.simd import LANES, Lanes
from gpu_gsp.checks import MAX_SIDE
from gpu_gsp.jit import helper

_FRACTION_BITS = 12  # The fixed-point precision of a middle, which must be right to half a cell.
_SLANT_BITS = 32  # The fixed-point precision of `_Query.slant`.
_NO_CELL = 1 << 22  # As `a dx + b dy`, more than any cell of the largest grid can have.

# A choice packs a candidate cell into an int64: `(a * distance) << _ROW_BITS | (dy + _ROW_BIAS)`.
# So the least choice is the nearest cell, and of equals the lowest.
_ROW_BITS = 16
_ROW_BIAS = 2 * MAX_SIDE


class _Query(NamedTuple):
    """One search: the origin `(x, y)`, the coefficients `a` and `b`, and the grid's width.

    The middle moves by `-b / a` columns a row. `slant` is that number with `_SLANT_BITS` of
    precision, and `step` with `_FRACTION_BITS`.
    """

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
    dy = simd.count_from(first)
    distance = simd.widen(dy * determinant) * simd.widen(dy)
    return (distance << _ROW_BITS) + simd.widen(dy + _ROW_BIAS)


@helper
def _column_terms(vacancy: Vacancy, query: _Query, first: int) -> Lanes:
    """Return the `(a dx + b dy)²` part of a choice, for the best free cell in each of 16 rows."""
    start = (query.x << _FRACTION_BITS) + ((query.slant * first) >> (_SLANT_BITS - _FRACTION_BITS))
    middle = simd.maximum(simd.count_from(0) * query.step + start, 0) >> _FRACTION_BITS
    middle = simd.minimum(middle, query.columns - 1)

    leftmost = max(start + min(0, (LANES - 1) * query.step), 0) >> _FRACTION_BITS
    last_strip = (query.columns - 1) >> STRIP_BITS
    strip = min(leftmost >> STRIP_BITS, last_strip)
    at = entry(vacancy, strip << STRIP_BITS, query.y + first)
    beside = at + (vacancy.stride if strip < last_strip else 0)
    is_beside = (middle >> STRIP_BITS) != strip
    left = simd.where(is_beside, simd.load(vacancy.left, beside), simd.load(vacancy.left, at))
    right = simd.where(is_beside, simd.load(vacancy.right, beside), simd.load(vacancy.right, at))
    free = simd.where(is_beside, simd.load(vacancy.free, beside), simd.load(vacancy.free, at))

    if simd.any_lane(free != 0):  # A free cell inside the strip is nearer than any beyond it.
        bit = middle & LAST_BIT
        up_to, after = free << (simd.every_lane(LAST_BIT) - bit), free >> bit >> 1
        left = simd.where(up_to != 0, middle - simd.leading_zeros(up_to), left)
        right = simd.where(after != 0, middle + simd.trailing_zeros(after) + 1, right)

    none = simd.every_lane(_NO_CELL)
    at_column_0 = simd.count_from(0) * query.b + (first * query.b - query.a * query.x)
    to_left = simd.where(left < 0, none, simd.absolute(left * query.a + at_column_0))
    to_right = simd.where(right < MAX_SIDE, simd.absolute(right * query.a + at_column_0), none)
    across = simd.widen(simd.minimum(to_left, to_right) << (_ROW_BITS // 2))
    return across * across


@helper
def nearest(
    vacancy: Vacancy, columns: int, x: int, y: int, a: int, b: int, c: int
) -> tuple[int, int]:
    """Return the free cell nearest to `(x, y)`; of equals, the lowest, then the leftmost."""
    slant, determinant = int(-b / a * (1 << _SLANT_BITS)), a * c - b * b
    query = _Query(x, y, a, b, slant, slant >> (_SLANT_BITS - _FRACTION_BITS), columns)

    reach = LANES // 2  # Every row not yet seen is at least this far away.
    above = below = _row_terms(determinant, -reach)
    best = above + _column_terms(vacancy, query, -reach)
    # The row terms are quadratic, so two additions take them 16 rows further.
    up = _row_terms(determinant, reach) - above
    down = _row_terms(determinant, -reach - LANES) - below
    growth = (2 * LANES * LANES * determinant) << _ROW_BITS
    furthest = max(y + 1, vacancy.rows - y)
    while reach < furthest and not simd.any_lane(best < (determinant * reach * reach) << _ROW_BITS):
        above, up, below, down = above + up, up + growth, below + down, down + growth
        if y + reach < vacancy.rows:
            best = simd.minimum(best, above + _column_terms(vacancy, query, reach))
        if y - reach > 0:
            best = simd.minimum(best, below + _column_terms(vacancy, query, -reach - LANES))
        reach += LANES

    # The choice gives the row and `|a dx + b dy|`, which leaves two columns. Prefer the left one.
    choice = simd.smallest(best)
    dy = (choice & ((1 << _ROW_BITS) - 1)) - _ROW_BIAS
    across = int(math.sqrt((choice >> _ROW_BITS) - determinant * dy * dy))
    to_left, to_right = (-across - b * dy) / a, (across - b * dy) / a
    left = x + int(to_left)
    is_cell = (to_left == int(to_left)) & (left >= 0) & (left < columns)
    goes_left = is_cell & has_room(vacancy, min(max(left, 0), columns - 1), y + dy)
    return (left if goes_left else x + int(to_right)), y + dy
