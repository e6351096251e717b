"""Spread ties: let the records of a rounded value fill its rounding interval.

A delay of 5 minutes means anything from 4.5 to 5.5. Offsets come from `Backend.jitter`, so the
order of the rows plays no part, and the colours only say which record takes which offset.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.data.column import Column
from gpu_gsp.layout.axes.rounding import TOLERANCE, Rounding, find_rounding, has_ties
from gpu_gsp.layout.coordinate import Bands, Coordinate
from gpu_gsp.layout.points import Points

_MOST_NUMBER_BANDS, _MOST_CATEGORY_BANDS = 24, 256
_FILL = 0.8  # Of its interval, which a value fills where gaps are left.
_FEW_STEPS = 5  # There are gaps too if the middle 80% of the records span no more steps.
_LARGE = 2**43  # From here on a float has too few bits left for an offset.
_WIDE_INTERVAL = 0.005  # Of the records. A seam beside a value with fewer could not be seen.
_TILTED_STEPS = 2_000  # On each side of the most frequent value.
_STEEPEST, _CHANCE = 1.8, 20


class Reading(NamedTuple):
    """An axis's column before any logarithm, and whether the axis takes one."""

    column: Column
    is_log: bool


class _Ties(NamedTuple):
    """The values to spread, before any logarithm, and how. `middles` are those of any bands."""

    source: Coordinate
    zero: int
    rounding: Rounding
    fill: float
    middles: Array | None


def spread_ties(
    points: Points, readings: tuple[Reading, Reading], classes: Array, levels: int
) -> Points:
    """Return the points with the ties of each rounded axis spread. `classes` are their colours."""
    axes = points.x, points.y
    ties = [_find_ties(points, *pair) for pair in zip(axes, readings, strict=True)]
    if not any(ties):
        return points
    offsets = points.backend.jitter(points.x.values, points.y.values, classes, levels)
    x, y = (
        _spread(axis, its_ties, its_offsets, reading.is_log) if its_ties else axis
        for axis, its_ties, its_offsets, reading in zip(axes, ties, offsets, readings, strict=True)
    )
    return dataclasses.replace(points, x=x, y=y)


def _find_ties(points: Points, axis: Coordinate, reading: Reading) -> _Ties | None:
    if len(points) == 0:
        return None
    backend, column = points.backend, reading.column
    if reading.is_log:
        values = column.on(backend).values
        axis = Coordinate(
            backend, values if points.rows is None else values[points.rows], (None,) * 2
        )
    leaves = axis.leaves()
    if column.kind == "category":
        if not has_ties(leaves.counts[leaves.least == leaves.greatest], len(points)):
            return None
        codes = np.arange(math.ceil(axis.low), axis.high)
        is_few = len(codes) <= _MOST_CATEGORY_BANDS
        return _Ties(axis, 0, Rounding(0, 1, True), _FILL, codes if is_few else None)

    tenths = np.cumsum(leaves.counts).searchsorted(np.multiply((0.1, 0.5, 0.9), len(points)))
    early, middle, late = leaves.least[tenths].tolist()
    reach = max(axis.high - middle, middle - axis.low)
    zero = middle if isinstance(middle, int) and abs(middle) > _LARGE else 0
    zero *= reach < 2**63 and not reading.is_log
    if (rounding := find_rounding(leaves, zero)) is None:
        return None
    anchor, step, is_exact = rounding
    if (axis.high - axis.low) / step < _MOST_NUMBER_BANDS - 0.5 and is_exact and not reading.is_log:
        values = (leaves.least - zero).astype(float)
        first = math.ceil((axis.low - zero - anchor) / step - TOLERANCE)
        last = math.floor((axis.high - zero - anchor) / step + TOLERANCE)
        middles = anchor + step * np.arange(first, last + 1)
        middles[((values - middles[0]) / step).round().astype(int)] = values
        return _Ties(axis, zero, rounding, _FILL, middles)
    return _Ties(axis, zero, rounding, _FILL if late - early <= _FEW_STEPS * step else 1.0, None)


def _spread(axis: Coordinate, ties: _Ties, offsets: Array, is_log: bool) -> Coordinate:
    backend, xp = axis.backend, axis.backend.xp
    source, zero, (anchor, step, is_exact), fill, middles = ties
    values = (source.values - zero if zero else source.values).astype(float, copy=False)
    if fill == 1:
        offsets = _tilted(source, zero, ties.rounding, values, offsets)
    offsets = offsets.astype(float) * (fill * step)
    if not is_exact:  # A value between the multiples is more precise than they are.
        with np.errstate(over="ignore", invalid="ignore"):
            steps = (values - anchor) / step
            offsets = offsets * (abs(steps - xp.floor(steps + 0.5)) <= TOLERANCE)
    if is_log:
        spread = axis.values + _log10_of_one_plus(xp.clip(offsets / values, -0.5, 0.5))
    elif middles is None:
        spread = values + offsets
    else:
        numbers = ((values - middles[0]) / step + 0.5).astype(np.int32)
        spread = backend.upload(middles)[numbers] + offsets
        edges = middles[:, np.newaxis] + np.multiply((-0.5, 0.5), fill * step)
        banded = axis.with_values(spread, float(edges[0, 0]), float(edges[-1, 1]), zero)
        counts = backend.download(backend.count(numbers, len(middles)))
        banded.bands = Bands(middles, edges, numbers, counts)
        return banded
    least, greatest = backend.extent(spread)
    ends = min(least, float(axis.low - zero)), max(greatest, float(axis.high - zero))
    return axis.with_values(spread, *ends, zero)


def _tilted(
    source: Coordinate, zero: int, rounding: Rounding, values: Array, offsets: Array
) -> Array:
    """Bend offsets towards the fuller neighbour of each interval, so that no seam parts the two.

    The bend is the cubic that keeps the interval's ends, and has there the density that is the
    geometric mean of those on both sides.
    """
    backend, (anchor, step, _), leaves = source.backend, rounding, source.leaves()
    if leaves.counts.max() < _WIDE_INTERVAL * len(values):
        return offsets

    def numbers(xp: Any, some: Array) -> Array:
        steps = xp.clip(some, anchor - _TILTED_STEPS * step, anchor + _TILTED_STEPS * step) - anchor
        return (steps * (1 / step) + (_TILTED_STEPS + 0.5)).astype(np.int32)

    of_leaves = numbers(np, (leaves.least - zero).astype(float))
    counts = np.bincount(of_leaves, leaves.counts, 2 * _TILTED_STEPS + 1)
    # A chance difference, an empty neighbour and all that lies beyond the table bend nothing.
    ratios = np.sqrt((counts[1:] + _CHANCE) / (counts[:-1] + _CHANCE)).clip(
        1 / _STEEPEST, _STEEPEST
    )
    ratios[(counts[1:] == 0) | (counts[:-1] == 0)] = ratios[[0, -1]] = 1.0
    slopes = np.append(1, ratios), np.append(1 / ratios, 1)
    of_records = numbers(backend.xp, values)
    lower, upper = (
        backend.take(backend.upload((it - 1).astype(np.float32)), of_records) for it in slopes
    )
    ahead, behind = np.float32(0.5) - offsets, np.float32(0.5) + offsets
    return offsets + ahead * behind * (lower * ahead - upper * behind)


def _log10_of_one_plus(share: Array) -> Array:
    """Sum a series that is good to 1e-4 up to a half. Libraries' own logarithms differ."""
    z = share / (share + 2)
    return z * (1 + z * z * (1 / 3 + z * z / 5)) * (2 / math.log(10))
