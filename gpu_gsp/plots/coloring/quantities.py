"""Colours for numbers, times and durations: 256 levels of a colour map, or a few bins of it."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from gpu_gsp.backends.protocol import Array, Curve
from gpu_gsp.data.column import Column, Number
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale, places_on, straight
from gpu_gsp.layout.axes.stretch import places_after
from gpu_gsp.layout.binning.spec import BinSpec
from gpu_gsp.layout.points import Points, dimension, fill
from gpu_gsp.plots.bins.axis_bins import divide, held_bins
from gpu_gsp.plots.coloring.held import held_bar
from gpu_gsp.plots.coloring.percentiles import resolve_range
from gpu_gsp.plots.coloring.result import Coloring, Counts
from gpu_gsp.plots.options import Options
from gpu_gsp.render.colors import (
    Theme,
    extremes_of,
    is_by_lightness,
    is_diverging,
    sample_color_map,
)
from gpu_gsp.render.scene import Axis, ColorBar, Entry, Key
from gpu_gsp.render.ticks import axis_title

LEVELS = 256

# "auto" equalises the levels if nine in ten records would lie within a quarter of them.
_BULK, _NARROW = 0.9, LEVELS // 4
_EQUALISING = 0.85  # Short of 1, so that the extremes keep colours of their own.
_LARGEST_STEP = 0.1  # Between neighbouring values, beside the length of all the small steps.

_USUAL_BINS, _MOST_SINGLE = 8, 12  # `usual` and `most_single` of the `BinSpec` of z.
_SPACING_OF_SCALE = {"linear": "equal-width", "equalized": "equal-depth"}


def by_quantity(
    points: Points,
    column: Column,
    title: str,
    options: Options,
    theme: Theme,
    past: Coloring | None,
) -> Coloring:
    """Sort a quantity into 256 levels of a colour map, with a colour bar as the key."""
    backend, is_log = points.backend, options.color_scale == "log"
    log_option = "a log color_scale" if is_log else None
    center = dimension(column, "color_center", (options.color_center, None), log_option).limits[0]
    ends = resolve_range(backend, [column], options.color_range, is_log)
    column, limits, _ = dimension(column, "color_range", ends, log_option)
    column = column.on(backend)
    is_all_zero = column.kind == "number" and column.extent == (0, 0) and not is_log
    if (
        is_all_zero
        and limits[1] is None
        and limits[0] in (None, 0)
        and not is_diverging(options.chosen_cmap)
    ):
        limits = 0, 1  # The middle of the map would pass for a middling amount.
    limits, is_held, curve = held_bar(past, column, limits)
    (low, high), extent = limits, column.extent
    clipped = (
        bool(extent and low is not None and extent[0] < low),
        bool(extent and high is not None and extent[1] > high),
    )
    values = column.present()
    if any(clipped):
        coordinate = Coordinate(backend, backend.xp.clip(values, low, high), limits)
    else:
        coordinate = Coordinate(backend, values, limits, extent, column)
    coordinate = coordinate.on_curve(curve, (0.0, 0.0)) if curve else coordinate
    scale, levels, counts = _levels(coordinate, "linear" if is_held else options.chosen_color_scale)
    ramp = sample_color_map(options.chosen_cmap, LEVELS, _part_around(center, scale))
    under, over, _ = extremes_of(options.chosen_cmap)
    beyond, graded = (under or ramp[0], over or ramp[-1]), ramp
    if (under and clipped[0]) or (over and clipped[1]):  # They are levels of their own.
        levels, counts, graded = levels + np.int32(1), None, [beyond[0], *ramp, beyond[1]]
        for ends, level in (((low, None), 0), ((None, high), LEVELS + 1)):
            if (is_beyond := replace(column, values=values).outside(ends)) is not None:
                levels = backend.xp.where(is_beyond, np.int32(level), levels)
    classes, counts = _classes(points, column, levels, len(graded), counts)

    axis = Axis(title, column, scale, is_log)
    missing = _missing_entry(counts, is_log, theme)
    key = Key(
        axis_title(axis, "\n") + ("\n(equalised)" if scale.coordinate.curve else ""),
        ColorBar(axis, ramp, clipped, beyond) if len(values) else None,
        [missing] if missing.records else [],
    )
    color_indices = np.arange(1, len(graded) + 2, dtype=np.int32)
    colors = [theme.background, *graded, theme.missing]
    coloring = Coloring(classes, counts, color_indices, colors, "descending", key)
    is_shaded = is_by_lightness(options.chosen_cmap)
    return coloring._replace(is_by_lightness=is_shaded, graded=len(graded))


def _part_around(center: Number | None, scale: Scale) -> tuple[float, float]:
    """Return the part of the colour map that the bar shows, if `center` has the map's middle.

    Only the end that is further from the centre gets an end of the map, so that equal steps on
    both sides look equally large.
    """
    if center is None:
        return 0, 1
    value, low, high = Fraction(center), scale.low, scale.high
    if low == high:
        only = 0.5 if low == value else float(low > value)
        return only, only
    at = scale.position(value) if low <= value <= high else float((value - low) / (high - low))
    if 0 <= at <= 1:  # The middle of its level, which so has exactly the map's middle colour.
        at = (min(int(at * LEVELS), LEVELS - 1) + 0.5) / LEVELS
    reach = 2 * max(at, 1 - at)
    return 0.5 - at / reach, 0.5 + (1 - at) / reach


def by_bins(
    points: Points,
    column: Column,
    title: str,
    options: Options,
    theme: Theme,
    past: Coloring | None,
) -> Coloring:
    """Sort a quantity into a few bins of a colour map, with a legend as the key."""
    backend, is_log = points.backend, options.color_scale == "log"
    axis = dimension(column, "z", None, "a log color_scale" if is_log else None)
    column = axis.column.on(backend)
    values = column.present()
    coordinate, spacing = Coordinate(backend, values, axis.limits, column.extent), options.z_spacing
    if spacing == "auto":
        spacing = _SPACING_OF_SCALE.get(options.chosen_color_scale, spacing)
    bin_spec = BinSpec("z_bins", options.z_bins, spacing, _USUAL_BINS, most_single=_MOST_SINGLE)
    axis_bins = held_bins(past and past.axis_bins, axis, coordinate)
    axis_bins = axis_bins or divide(axis, coordinate, bin_spec)
    bins = backend.bin_places(coordinate.values, backend.upload(axis_bins.cuts.edges), 1)
    classes, counts = _classes(points, column, bins, axis_bins.bins)

    levels = sample_color_map(options.cmap, LEVELS)
    ramp = [levels[at] for at in np.linspace(0, LEVELS - 1, axis_bins.bins).round().astype(int)]
    entries = [Entry(axis_bins.name(n), ramp[n], int(counts[n]), n + 1) for n in range(len(ramp))]
    entries.append(_missing_entry(counts, is_log, theme))
    key = Key[Axis](title, None, [entry for entry in entries if entry.records])
    color_indices = np.arange(1, len(counts) + 1, dtype=np.int32)
    colors = [theme.background, *ramp, theme.missing]
    return Coloring(classes, counts, color_indices, colors, "descending", key, axis_bins)


def _classes(
    points: Points, column: Column, levels: Array, missing: int, counts: Counts | None = None
) -> tuple[Array, Counts]:
    """Return the class of each point, and the number of points in each class.

    `levels` has the class of each row that has a value, and `counts` their counts if those are
    known. Other rows get the class `missing`.
    """
    backend, classes = points.backend, levels
    if column.missing is not None:
        classes = fill(column.missing, ~column.missing, levels, np.int32(missing))
    if counts is not None and points.rows is None:
        return classes, np.append(counts, np.int32(len(points) - counts.sum()))
    classes = points.pick(classes)
    return classes, backend.download(backend.count(classes, missing + 1))


def _missing_entry(counts: Counts, is_log: bool, theme: Theme) -> Entry:
    label = "missing or ≤ 0" if is_log else "missing"
    return Entry(label, theme.missing, int(counts[-1]), len(counts))


def _levels(coordinate: Coordinate, color_scale: str) -> tuple[Scale, Array, Counts | None]:
    """Return the scale of the colour bar, the level of each value, and any counts of the levels.

    The bar is an axis of 256 cells. "auto" equalises it if most values would share a few levels.
    """
    backend = coordinate.backend

    def levels_on(axis: Coordinate) -> tuple[Scale, Array]:
        return Scale(axis, 0.0, LEVELS), axis.cells(0.0, LEVELS, np.int32)

    if color_scale != "equalized":
        scale, levels = levels_on(coordinate)
        if color_scale != "auto" or scale.low == scale.high:
            return scale, levels, None
        counts = backend.download(backend.count(levels, LEVELS))
        running = np.cumsum([0, *counts])
        if (running[_NARROW:] - running[:-_NARROW]).max() <= _BULK * len(levels):
            return scale, levels, counts
    return *levels_on(_equalised(coordinate)), None


def _equalised(axis: Coordinate) -> Coordinate:
    """Return a colour bar's axis that follows the ranks, from the least value to the greatest.

    One value that many records share needs only one colour, so it gets no more of the bar than a
    clear step to the next.
    """
    if axis.low == axis.high or len(axis.values) == 0:
        return axis
    knots, ranks = Scale(axis, 1.0, LEVELS).curve
    steps = np.diff(ranks)
    if rest := steps[steps < _LARGEST_STEP].sum():
        steps = np.minimum(steps, _LARGEST_STEP * rest)
    linear = places_on(straight(axis), knots)
    places = _EQUALISING * places_after(steps) + (1 - _EQUALISING) * linear
    return axis.along(Curve(knots, places), (0.0, 0.0))
