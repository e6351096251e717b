"""Spread ties: let the records of a rounded value fill its rounding interval.

A delay of 5 minutes means anything from 4.5 to 5.5. Offsets come from `Backend.jitter`, so the
order of the rows plays no part, and the colours only decide which record takes which offset. On an
axis that `is_counted` the values stay as they are, and `layout.counting` spreads their counts.
"""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Leaves, RoundingSteps
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import module_of
from gpu_gsp.data.partitioned.array import apply
from gpu_gsp.layout.axes.bands import FILL, find_bands, in_bands, spread_in_bands
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.intervals import Multiples
from gpu_gsp.layout.axes.rounding import TOLERANCE, Rounding, find_rounding, has_ties
from gpu_gsp.layout.points import Points, count_crossings

_FEW_STEPS = 5  # Gaps are left between intervals if the middle 80% of the records span no more.
_LARGE = 2**43  # From here on a float has too few bits left for an offset.
_WIDE_INTERVAL = 0.005  # Seams cannot be seen unless some value has this share of the records.
_BENT_STEPS = 2_000  # Offsets are bent up to this many steps from the most frequent value.
_STEEPEST = 1.8  # The greatest slope of a bend.
_CHANCE = 20  # Added to the counts of two neighbours, so that noise in small counts bends little.
_SPIKE = 8  # A count this many times its neighbour's is a spike, and not a slope of the density.
_UNSEEN_STEPS = 50_000  # If the middle 80% of counted records span more steps, no step can be seen.


class _Spreader(NamedTuple):
    """Returns an axis with its ties spread, given each record's offset from -0.5 to 0.5.

    If it `takes_counts`, the offsets may be None, and the axis then gets `intervals`.
    """

    spread: Callable[[Array | None], Coordinate]
    takes_counts: bool = True


class AxisColumn(NamedTuple):
    """The column of an axis, before any logarithm, and whether the axis is logarithmic.

    An axis that `is_to_scale` gets no bands, whose widths and gaps are not.
    """

    column: Column
    is_log: bool
    is_to_scale: bool = False


def spread_ties(
    points: Points, columns: tuple[AxisColumn, AxisColumn], classes: Array, levels: int
) -> Points:
    """Return the points with the ties of each rounded axis spread.

    `classes` has each point's colour class, which is below `levels`.
    """
    axes = _as_floats(points.x, columns[0]), _as_floats(points.y, columns[1])
    points = dataclasses.replace(points, x=axes[0], y=axes[1]).surveyed()
    spreaders = [_find_ties(points, *pair) for pair in zip(axes, columns, strict=True)]
    if not any(spreaders):
        return points
    offsets: tuple[Array, Array] = None, None
    if not (axes[0].is_counted and all(it.takes_counts for it in spreaders if it)):
        # The last bit of a logarithm depends on the library that took it, and would change a hash.
        x_values, y_values = (
            _before_logarithm(points, given).astype(float, copy=False)
            if given.is_log
            else axis.values
            for axis, given in zip(axes, columns, strict=True)
        )
        offsets = points.backend.jitter(x_values, y_values, classes, levels)
    x, y = (
        spreader.spread(its_offsets) if spreader else axis
        for axis, spreader, its_offsets in zip(axes, spreaders, offsets, strict=True)
    )
    points = dataclasses.replace(points, x=x, y=y, even_counts=None)
    if x.bands and y.bands:
        crossings = count_crossings(points, [x.bands.numbers, y.bands.numbers])
        points = dataclasses.replace(points, crossings=crossings)
    return points


def _before_logarithm(points: Points, given: AxisColumn) -> Array:
    """Return the column's own value for each point of a logarithmic axis."""
    values = given.column.on(points.backend).values
    return values if points.rows is None else values[points.rows]


def _as_floats(axis: Coordinate, given: AxisColumn) -> Coordinate:
    """Hold small integers as floats, so that 5 and 5.0 give the same picture."""
    is_integer = given.column.kind == "number" and axis.values.dtype == np.int64
    if not is_integer or max(-axis.low, axis.high) > _LARGE:
        return axis
    floats = Coordinate(axis.backend, axis.values, (float(axis.low), float(axis.high)), axis.extent)
    floats.is_open, floats.is_counted = axis.is_open, axis.is_counted
    return floats


def _find_ties(points: Points, axis: Coordinate, given: AxisColumn) -> _Spreader | None:
    """Return the function that spreads the ties of an axis, or None if it has none to spread."""
    if len(points) == 0 or not has_ties(axis.leaves()):
        return None
    is_category, zero = given.column.kind == "category", _zero_for(axis)
    middles = None if given.is_to_scale else find_bands(axis.leaves(), zero, is_category)
    if middles is not None:
        return _Spreader(functools.partial(spread_in_bands, axis, zero, middles))

    source = axis
    if given.is_log:
        values = _before_logarithm(points, given)
        source = _as_floats(Coordinate(points.backend, values, (None, None)), given)
    rounding = Rounding(zero, 0, 1, True) if is_category else find_rounding(source.leaves(), zero)
    if rounding is None:
        return None
    early, late = _quantiles(source, (0.1, 0.9))
    has_gaps = is_category or late - early <= _FEW_STEPS * rounding.step
    if axis.is_counted and late - early > _UNSEEN_STEPS * rounding.step:
        return None
    spread = functools.partial(_spread_in_intervals, axis, source, rounding, has_gaps)
    return _Spreader(spread, rounding.is_exact and not given.is_log)


def _quantiles(axis: Coordinate, shares: tuple[float, ...]) -> list[Any]:
    """Return approximate quantiles of an axis, from its density grid."""
    leaves = axis.leaves()
    found = np.cumsum(leaves.counts).searchsorted(np.multiply(shares, len(axis.values)))
    return list(leaves.least[found].tolist())


def _zero_for(axis: Coordinate) -> int:
    """Return the value to subtract from large integers so that floats can hold offsets, or 0."""
    (middle,) = _quantiles(axis, (0.5,))
    fits = max(axis.high - middle, middle - axis.low) < 2**63
    return middle if isinstance(middle, int) and abs(middle) > _LARGE and fits else 0


def _spread_in_intervals(
    axis: Coordinate, source: Coordinate, rounding: Rounding, has_gaps: bool, offsets: Array | None
) -> Coordinate:
    """Return a copy of the axis whose records are spread over their rounding intervals.

    `source` holds the rounded values. It is `axis` itself, or on a log axis the values before the
    logarithm. With `has_gaps`, the records fill only `FILL` of each interval.
    """
    backend, (zero, anchor, step, is_exact), leaves = axis.backend, rounding, source.leaves()
    bends = np.zeros((1, 2), np.float32) if has_gaps else _bends(leaves, rounding)
    width = step * (FILL if has_gaps else 1)
    # A value between the multiples is more precise than they are, and stays where it is.
    tolerance = 0.5 if is_exact else TOLERANCE
    steps = RoundingSteps(anchor, step, width, tolerance, backend.upload(bends))
    ends, reach = np.array([float(it - zero) for it in axis.extent]), np.array([-0.5, 0.5]) * width
    if offsets is None:
        low, high = (
            min(ends[0] + reach[0], axis.low - zero),
            max(ends[1] + reach[1], axis.high - zero),
        )
        intervals = Multiples(anchor, step, width, bends)
        counted = axis.with_intervals(intervals, float(low), float(high), zero)
        counted.rounding = steps
        return counted
    values = (source.values - zero if zero else source.values).astype(float, copy=False)
    if source is axis:
        spread, ends = backend.spread_in_steps(values, offsets, steps, values), ends + reach
    else:
        ends = _in_logarithms(ends, reach, np.array(source.extent, float), step)
        shifts = backend.spread_in_steps(values, offsets, steps, values * 0)
        spread = apply(_in_logarithms, axis.values, shifts, values, step)
        spread = backend.xp.clip(spread, *ends.tolist())
    low, high = min(ends[0], axis.low - zero), max(ends[1], axis.high - zero)
    jittered = axis.with_values(spread, float(low), float(high), zero)
    jittered.rounding = steps
    return jittered


def spread_like(
    axis: Coordinate, values: Array, true: Array | None, offsets: Array
) -> tuple[Array, Array | None] | None:
    """Spread further values as an axis has spread its own, and return them with any bands.

    On a log axis, `true` has them before the logarithm. The result is None if one has no band.
    """
    backend, given = axis.backend, values if true is None or axis.bands else true
    given = (given - axis.zero if axis.zero else given).astype(float)
    if len(given) == 0:
        return given, backend.xp.zeros(0, np.int32)
    if axis.bands:
        return in_bands(backend, axis.bands, given, offsets)
    assert axis.rounding is not None
    steps = axis.rounding._replace(tolerance=TOLERANCE)  # Later values may be more precise.
    if true is None:
        return backend.spread_in_steps(given, offsets, steps, given), None
    shifts = backend.spread_in_steps(given, offsets, steps, given * 0)
    return _in_logarithms(values, shifts, given, steps.step), None


def _in_logarithms(logarithms: Array, shifts: Array, values: Array, step: float) -> Array:
    """Return log10(values + shifts), given log10(values). Intervals near 0 are narrowed."""
    return logarithms + _log10_of_one_plus(shifts / module_of(values).maximum(values, step))


def _bends(leaves: Leaves, rounding: Rounding) -> NDArray[np.float32]:
    """Return `RoundingSteps.bends`, which lean the offsets towards an interval's fuller neighbour.

    Without them, each border between two intervals would show as a seam. A bend is the cubic that
    keeps the ends of its interval in place, and gives each end the geometric mean of the densities
    on its two sides.
    """
    if leaves.counts.max() < _WIDE_INTERVAL * leaves.counts.sum():
        return np.zeros((1, 2), np.float32)
    zero, anchor, step, _ = rounding
    values = (leaves.least - zero).astype(float)
    steps = values.clip(anchor - _BENT_STEPS * step, anchor + _BENT_STEPS * step) - anchor
    multiples = (steps * (1 / step) + (_BENT_STEPS + 0.5)).astype(np.int32)
    counts = np.bincount(multiples, leaves.counts, 2 * _BENT_STEPS + 1)
    # A chance difference, a spike, an empty neighbour and all beyond the table bend nothing.
    ratios = (counts[1:] + _CHANCE) / (counts[:-1] + _CHANCE)
    is_slope = (counts[1:] > 0) & (counts[:-1] > 0) & (np.maximum(ratios, 1 / ratios) < _SPIKE)
    is_slope[[0, -1]] = False
    ratios = np.where(is_slope, np.sqrt(ratios).clip(1 / _STEEPEST, _STEEPEST), 1)
    slopes = np.column_stack((np.append(1, ratios), np.append(1 / ratios, 1)))
    return np.asarray(slopes - 1, np.float32)


def _log10_of_one_plus(share: Array) -> Array:
    """Return log10(1 + share) by a series, which is good to 1e-4 for shares up to a half.

    Libraries' own logarithms differ in their last bits, and all backends must agree.
    """
    z = share / (share + 2)
    return z * (1 + z * z * (1 / 3 + z * z / 5)) * (2 / math.log(10))
