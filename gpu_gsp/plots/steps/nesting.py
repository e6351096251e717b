"""Nest a number within a category: lay the ranges of the categories end to end on one axis."""

import math
import weakref
from typing import Any

import numpy as np

from gpu_gsp.backends.protocol import Array, Floats
from gpu_gsp.data.column import Column, Nesting, union
from gpu_gsp.data.containers.convert import as_categories
from gpu_gsp.data.device import all_to_host, at_home, gpu_of, module_of, to_host
from gpu_gsp.data.partitioned.array import apply, reduce
from gpu_gsp.errors import BadValueError

MOST_SECTIONS = 1_000

_GAP, _ALL_GAPS = 0.006, 0.12  # Shares of the ranges together: between two, and at most in all.

# The last nested column of each inner one, for as long as a plot has it.
_KNOWN: "weakref.WeakValueDictionary[tuple[Column, Column], Column]" = weakref.WeakValueDictionary()


def nested(inner: Column, outer: Column, option: str) -> Column:
    """Return the column of an axis on which each category of `outer` has its range of `inner`."""
    if (known := _KNOWN.get((inner, outer))) is None:
        known = _KNOWN[inner, outer] = _nest(inner, outer, option)
    return known


def _nest(inner: Column, outer: Column, option: str) -> Column:
    if inner.kind != "number":
        raise BadValueError(f"{option} nests numbers, but {inner.name!r} is a {inner.kind} column.")
    if len(inner) != len(outer):
        raise BadValueError(f"{option} has {len(outer):,} rows, but the data {len(inner):,}.")
    with at_home(outer.values):
        sections = as_categories(outer)
    if len(sections.labels) > MOST_SECTIONS:
        raise BadValueError(
            f"{outer.name!r} has {len(sections.labels):,} values, and the limit of {option} is "
            f"{MOST_SECTIONS:,}."
        )
    with at_home(inner.values):
        missing = union(inner.missing, _beside(sections.missing, inner))
        codes, count = _beside(sections.values, inner), len(sections.labels)
        codes = (
            codes if missing is None else module_of(codes).where(missing, np.int32(count), codes)
        )
        lows, highs = reduce(_extents, inner.values, codes, count, combine=_widest)
        used = np.flatnonzero(lows <= highs)
        lows, lengths = lows[used], highs[used] - lows[used]
        gap = min(_GAP, _ALL_GAPS / max(len(used), 1)) * lengths.sum() or 1.0
        starts = np.cumsum(lengths + gap) - (lengths + gap)
        shifts = np.zeros(count + 1)
        shifts[used] = starts - lows
        values = apply(_shifted, inner.values, codes, shifts)
    labels = tuple(sections.labels[code] for code in used)
    nesting = Nesting(inner, outer, labels, starts, starts + lengths, lows + inner.offset)
    return Column(f"{inner.name} within {outer.name}", "number", values, missing, nesting=nesting)


def _beside(array: Any, column: Column) -> Any:
    """Return an array where a column's values are: on the host, or on their GPU."""
    if array is None or gpu_of(array) == gpu_of(column.values):
        return array
    return module_of(column.values).asarray(to_host(array))


def _extents(values: Array, codes: Array, count: int) -> Floats:
    """Return the least and the greatest value of each code below `count`, in two rows."""
    ends = np.array([[math.inf], [-math.inf]]).repeat(count + 1, axis=1)
    if gpu_of(values) is None:
        floats = values.astype(float, copy=False)
        with np.errstate(invalid="ignore"):  # The last code has the missing values.
            np.minimum.at(ends[0], codes, floats)
            np.maximum.at(ends[1], codes, floats)
    elif len(values):
        xp, found = module_of(values), list[Array]()
        for code in range(count):
            is_own = codes == code
            found += (
                xp.where(is_own, values, math.inf).min(),
                xp.where(is_own, values, -math.inf).max(),
            )
        ends[:, :count] = np.reshape(all_to_host(found), (count, 2)).T
    return ends[:, :count]


def _widest(extents: list[Floats]) -> Floats:
    return np.stack((np.min(extents, axis=0)[0], np.max(extents, axis=0)[1]))


def _shifted(values: Array, codes: Array, shifts: Floats) -> Array:
    return values + module_of(values).asarray(shifts)[codes]
