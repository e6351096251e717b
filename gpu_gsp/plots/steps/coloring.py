"""From a colour column to a class for each record, a colour for each class, and their key.

The classes are the categories, or 256 levels or some bins of a quantity. The last class is
"missing". Colours follow from the whole column, so they stay the same whichever part is in view.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.convert import as_categories
from gpu_gsp.data.device import all_to_host
from gpu_gsp.errors import BadValueError, warn
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.binning.spec import BinSpec
from gpu_gsp.layout.points import Points, dimension, fill, zeros_for
from gpu_gsp.plots.bins.axis_bins import AxisBins, divide
from gpu_gsp.plots.options import Options
from gpu_gsp.render.colors import PALETTE, Color, Theme, read_palette, sample_color_map, to_color
from gpu_gsp.render.scene import Axis, ColorBar, Entry, Key
from gpu_gsp.render.text import counted
from gpu_gsp.render.ticks import axis_title

LEVELS = 256
MOST_COLORS = 256  # For categories, whatever the palette: a longer legend could not be read.

# "auto" equalises the levels if nine in ten records would lie within a quarter of them.
_BULK, _NARROW = 0.9, LEVELS // 4
_EQUALISING = 0.85  # Short of 1, so that the extremes keep colours of their own.

_USUAL_BINS, _MOST_SINGLE = 8, 12  # `usual` and `most_single` of the `BinSpec` of z.
_SPACING_OF_SCALE = {"linear": "equal-width", "equalized": "equal-depth"}

_OTHER, _MISSING, _FIRST_CHOSEN = 1, 2, 3  # The colour indices of categories.

Counts = NDArray[np.int32]


class Coloring(NamedTuple):
    """The colours of one plot.

    Attributes
    ----------
    classes
        The colour class of each point, on the backend.
    counts
        The number of points in each class.
    color_indices
        For each class, its index into `colors`. Rare categories share one.
    colors
        The background, then the colours of records.
    order
        What `order="auto"` means for these classes.
    axis_bins
        The bins that the classes stand for, in histograms of a quantity.
    note
        The warning that these colours have raised, if any.
    """

    classes: Array
    counts: Counts
    color_indices: NDArray[np.int32]
    colors: list[Color]
    order: str
    key: Key[Axis] | None
    axis_bins: AxisBins | None = None
    note: str = ""


def color_points(points: Points, column: Column | None, options: Options, theme: Theme) -> Coloring:
    """Colour the points by a column of the whole table, or all alike."""
    coloring = _color(points, column, options, theme)
    background = coloring.colors[0]
    is_unseen = np.array([color == background or color[3] == 0 for color in coloring.colors])
    if unseen := int(coloring.counts[is_unseen[coloring.color_indices]].sum()):
        warn(
            note := f"{unseen:,} records have the background's colour. Change the one or the other."
        )
        return coloring._replace(note=note)
    return coloring


def _color(points: Points, column: Column | None, options: Options, theme: Theme) -> Coloring:
    if column is None:
        return _plain(points, options, theme)
    if options.color_scale == "category":
        column = as_categories(column.on(points.backend))
    if options.missing_color is not None:
        theme = theme._replace(missing=to_color("missing_color", options.missing_color))
    title = column.name if options.color_label is None else options.color_label
    if column.kind == "category":
        return _by_category(points, column, title, options, theme)
    if options.palette is not None:
        raise BadValueError(
            f"{column.name!r} is a {column.kind} column, so palette does not apply to it. "
            "Use cmap, or set color_scale to 'category'."
        )
    build = _by_bins if options.has("z_bins") else _by_quantity
    return build(points, column, title, options, theme)


def _plain(points: Points, options: Options, theme: Theme) -> Coloring:
    """Give all points one colour."""
    palette = read_palette(PALETTE if options.palette is None else options.palette, 1)
    if isinstance(palette, dict):
        raise BadValueError("A palette that names categories needs a color column.")
    classes = zeros_for(points.x.values)
    counts, color_indices = np.array([len(points)], np.int32), np.ones(1, np.int32)
    return Coloring(classes, counts, color_indices, [theme.background, palette[0]], "rarest", None)


def _by_category(
    points: Points, column: Column, title: str, options: Options, theme: Theme
) -> Coloring:
    """Give each category a class. The most frequent get colours, and the rest share a grey."""
    has_range = options.color_range and options.has("color_range")
    if has_range or options.color_scale not in ("auto", "category"):
        raise BadValueError(
            f"{column.name!r} holds categories, so color_range and color_scale do not apply to it."
        )
    if options.has("z_bins") and (options.z_bins, options.z_spacing) != ("auto", "auto"):
        raise BadValueError(
            f"{column.name!r} holds categories, so z_bins and z_spacing do not apply to it."
        )
    backend, labels = points.backend, column.labels
    classes = column.on(backend).codes()
    counting = [backend.count(classes, len(labels) + 1)]
    if points.rows is not None:
        classes = points.pick(classes)
        counting.append(backend.count(classes, len(labels) + 1))
    overall, *picked = all_to_host(counting)
    counts = picked[0] if picked else overall

    chosen = _deal_colors(column, overall[:-1], options.palette)
    colors = [theme.background, theme.other, theme.missing, *chosen.values()]
    color_indices = np.append(np.full(len(labels), _OTHER), _MISSING).astype(np.int32)
    color_indices[list(chosen)] = _FIRST_CHOSEN + np.arange(len(chosen))

    listed = sorted(chosen, key=lambda code: (0 if column.ordered else -counts[code], code))
    entries = [
        Entry(labels[code], chosen[code], int(counts[code]), int(color_indices[code]))
        for code in listed
    ]
    others = counts[(color_indices == _OTHER) & (counts > 0)]
    entries.append(Entry(counted(len(others), "other"), theme.other, int(others.sum()), _OTHER))
    entries.append(Entry("missing", theme.missing, int(counts[-1]), _MISSING))
    key = Key[Axis](title, None, [entry for entry in entries if entry.records])
    return Coloring(classes, counts, color_indices, colors, "rarest", key)


def _deal_colors(column: Column, counts: Counts, palette: object) -> dict[int, Color]:
    """Give colours to the most frequent categories, as far as the palette reaches."""
    labels = column.labels
    frequent = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()
    wanted = max(1, len(frequent), len(column.declared))
    colors = read_palette(PALETTE if palette is None else palette, wanted)
    if isinstance(colors, dict):
        named = [code for code in frequent if labels[code] in colors][:MOST_COLORS]
        if frequent and not named:
            raise BadValueError(
                f"palette names none of the categories, such as {labels[frequent[0]]!r}."
            )
        return {code: colors[labels[code]] for code in named}
    reached = frequent[: min(len(colors), MOST_COLORS)]
    if column.declared:
        return _by_declaration(column, reached, colors)
    if palette is not None or column.ordered:  # Otherwise the most frequent get our best colours.
        reached.sort()
    return dict(zip(reached, colors, strict=False))


def _by_declaration(column: Column, codes: list[int], colors: list[Color]) -> dict[int, Color]:
    """Give the nth declared category the nth colour, so that every subset of rows agrees.

    Categories beyond the palette's end start it again, or get a free colour if theirs is taken.
    """
    place_of = {label: place for place, label in enumerate(column.declared)}
    places = sorted((place_of.get(column.labels[code], code), code) for code in codes)
    owners: dict[int, int] = {}
    for place, code in places:
        owners.setdefault(place % len(colors), code)
    free = (slot for slot in range(len(colors)) if slot not in owners)
    slots = {code: slot for slot, code in owners.items()}
    return {code: colors[slots[code] if code in slots else next(free)] for _, code in places}


def _by_quantity(
    points: Points, column: Column, title: str, options: Options, theme: Theme
) -> Coloring:
    """Sort a quantity into 256 levels of a colour map, with a colour bar as the key."""
    backend, is_log = points.backend, options.color_scale == "log"
    column, limits, _ = dimension(
        column, "color_range", options.color_range, "a log color_scale" if is_log else None
    )
    column = column.on(backend)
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
    scale, levels, counts = _levels(coordinate, options.chosen_color_scale)
    classes, counts = _classes(points, column, levels, LEVELS, counts)

    ramp = sample_color_map(options.cmap, LEVELS)
    axis = Axis(title, column, scale, is_log)
    missing = _missing_entry(counts, is_log, theme)
    key = Key(
        axis_title(axis, "\n") + ("\n(equalised)" if scale.distortion else ""),
        ColorBar(axis, ramp, clipped) if len(values) else None,
        [missing] if missing.records else [],
    )
    color_indices = np.arange(1, LEVELS + 2, dtype=np.int32)
    return Coloring(
        classes, counts, color_indices, [theme.background, *ramp, theme.missing], "descending", key
    )


def _by_bins(
    points: Points, column: Column, title: str, options: Options, theme: Theme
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
    axis_bins = divide(axis, coordinate, bin_spec)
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

    def levels_at(distortion: float) -> tuple[Scale, Array]:
        levels = coordinate.cells(distortion, LEVELS, np.int32)
        return Scale(coordinate, distortion, LEVELS), levels

    if color_scale != "equalized":
        scale, levels = levels_at(0.0)
        if color_scale != "auto" or scale.low == scale.high:
            return scale, levels, None
        counts = backend.download(backend.count(levels, LEVELS))
        running = np.cumsum([0, *counts])
        if (running[_NARROW:] - running[:-_NARROW]).max() <= _BULK * len(levels):
            return scale, levels, counts
    if len(coordinate.values):
        coordinate.leaves(LEVELS)  # The colour bar needs them, and they come with the density grid.
    return *levels_at(_EQUALISING), None
