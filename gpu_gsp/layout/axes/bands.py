"""Bands: on an axis with few distinct values, each value gets a strip that its records fill."""

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend, Curve, Floats, Leaves
from gpu_gsp.data.partitioned.array import apply
from gpu_gsp.layout.axes.coordinate import Bands, Coordinate
from gpu_gsp.layout.axes.intervals import Ranges
from gpu_gsp.layout.axes.rounding import are_apart
from gpu_gsp.layout.axes.stretch import places_after

FILL = 0.8  # A band's width, as a share of the distance to the nearest other value.
_MOST_NUMBERS, _MOST_CATEGORIES = 24, 256  # An axis with more distinct values gets no bands.
# The least distance between values, relative to their size. A float could not tell the records of a
# narrower band apart.
_LEAST_STEP = 2.0**-36
_SAME_VALUE = 1e-3  # Values that differ by less than this share of a band's width are one.
_WIDEST_GAP = 0.03  # The widest gap between neighbouring bands, as a share of the axis.
_MOST_EMPTY = 0.9  # The largest share of the axis that voids may take, even without a stretch.
_GAP_GIVEN_UP = 0.5  # The share by which the gaps narrow at full stretch.
# Each band is guaranteed the first share of the axis, up to the second for all bands together.
_LEAST_BAND, _EVEN_PART = 0.02, 0.3


def find_bands(leaves: Leaves, zero: int, is_category: bool) -> Floats | None:
    """Return the distinct values of an axis, minus `zero`, or None if it should get no bands.

    It gets bands if the values are few, and far enough apart for floats. A single number gets no
    band, since it would look like a whole range.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        values = (np.column_stack((leaves.least, leaves.greatest)).ravel() - zero).astype(float)
        is_new = np.append(True, are_apart(values))
        middles = values[is_new]
        fewest, most = (1, _MOST_CATEGORIES) if is_category else (2, _MOST_NUMBERS)
        if is_new[1::2].any() or not fewest <= len(middles) <= most:
            return None
        has_room = _steps(middles) > _LEAST_STEP * np.maximum(abs(middles), 1e-280)
        return middles if has_room.all() and np.isfinite(4 * abs(middles).max()) else None


def _steps(middles: Floats) -> Floats:
    """Return the distance from each value to the nearest other."""
    gaps = np.diff(middles)
    return np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) if len(gaps) else np.ones(1)


def spread_in_bands(
    axis: Coordinate, zero: int, middles: Floats, offsets: Array | None
) -> Coordinate:
    """Return a copy of the axis whose records are spread across the bands around `middles`.

    `offsets` has each record's place across its band, from -0.5 to 0.5. `middles` and the new
    values are relative to `zero`. With no offsets, the bands become the axis's `intervals`.
    """
    backend, widths = axis.backend, FILL * _steps(middles)
    edges = np.column_stack((middles - widths / 2, middles + widths / 2))
    values = (axis.values - zero if zero else axis.values).astype(float, copy=False)
    cuts = np.append(edges[:, 0], edges[-1, 1])
    numbers = backend.bin_places(values, backend.upload(cuts), 1)

    # Keep a limit of the axis only if it lies beyond the room that the outer band has anyway.
    low, high, reach = float(axis.low - zero), float(axis.high - zero), _steps(middles) / 2
    low = low if low < middles[0] - reach[0] else float(edges[0, 0])
    high = high if high > middles[-1] + reach[-1] else float(edges[-1, 1])
    if offsets is None:
        banded = axis.with_intervals(Ranges(edges), low, high, zero)
    else:
        spread = apply(_across, numbers, offsets, backend.upload(middles), backend.upload(widths))
        banded = axis.with_values(spread, low, high, zero)
    leaves = axis.leaves()
    of_leaves = cuts.searchsorted((leaves.least - zero).astype(float), "right") - 1
    counts = np.bincount(of_leaves, leaves.counts, len(middles)).astype(np.int32)
    banded.bands = Bands(middles, edges, numbers, counts)
    return banded


def in_bands(
    backend: Backend, bands: Bands, values: Array, offsets: Array
) -> tuple[Array, Array] | None:
    """Spread further values across their bands, and return them with the numbers of those.

    The result is None if a value has no band.
    """
    cuts, widths = np.append(bands.edges[:, 0], bands.edges[-1, 1]), np.diff(bands.edges)[:, 0]
    numbers = backend.bin_places(values, backend.upload(cuts), 1)
    middles, widths = backend.upload(bands.middles), backend.upload(widths)
    if bool((abs(values - middles[numbers]) > _SAME_VALUE * widths[numbers]).any()):
        return None
    return _across(numbers, offsets, middles, widths), numbers


def _across(numbers: Array, offsets: Array, middles: Array, widths: Array) -> Array:
    return middles[numbers] + widths[numbers] * offsets.astype(float)


def band_curve(axis: Coordinate, shares: Floats, stretch: float, tail_room: float) -> Curve:
    """Return the curve of an axis of bands, given the share of the axis that each band needs.

    At a stretch of 0 the bands are equally wide, and lie as on a linear axis. A stretch widens the
    full ones, and closes up the voids: the ranges in which no value lies. They keep at least
    `tail_room` of their length.
    """
    assert axis.bands is not None
    middles, edges = axis.bands[:2]
    count, widths, step = len(shares), shares**stretch, _steps(middles).min()
    ends = axis.low - step / 2, axis.high + step / 2
    voids = np.maximum(np.diff(np.concatenate((ends[:1], middles, ends[1:]))) - step, 0)
    voids[[0, -1]] *= axis.low < edges[0, 0], axis.high > edges[-1, 1]
    largest = max(voids.max(), step)  # The sums themselves might overflow.
    empty = (voids / largest).sum() / ((voids / largest).sum() + count * (step / largest))
    empty = min(empty * (tail_room + (1 - tail_room) * (1 - stretch) ** 2), _MOST_EMPTY)
    voids = (voids / (voids.max() or 1)) ** (1 - stretch / 2)

    # `lengths` alternates between spaces and bands, and starts and ends with a space.
    even = min(_EVEN_PART, _LEAST_BAND * count)
    gap = min((1 - FILL) / count, _WIDEST_GAP) * (1 - _GAP_GIVEN_UP * stretch)
    lengths = np.pad(np.full(2 * count - 1, gap), 1)
    lengths[1::2] = ((1 - even) * widths / widths.sum() + even / count) * (1 - gap * (count - 1))
    lengths *= 1 - empty
    lengths[::2] += empty * voids / (voids.sum() or 1)
    knots = np.concatenate(([axis.low], edges.ravel(), [axis.high]))
    knots, firsts = np.unique(knots, return_index=True)
    return Curve(knots, places_after(lengths)[firsts])
