"""From a colour column to a class for each record, a colour for each class, and their key.

The classes are the categories, or 256 levels or some bins of a quantity. The last class is
"missing". Colours follow from the whole column, so they stay the same whichever part is in view.
"""

import numpy as np

from gpu_gsp.data.column import Nesting
from gpu_gsp.data.containers.convert import as_categories
from gpu_gsp.errors import BadValueError, warn
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.points import Points
from gpu_gsp.plots.coloring.categories import by_category
from gpu_gsp.plots.coloring.literal import by_own_colors
from gpu_gsp.plots.coloring.quantities import by_bins, by_quantity
from gpu_gsp.plots.coloring.result import Coloring, all_alike
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.colors import Color, Theme, extremes_of, to_color
from gpu_gsp.render.palettes import read_palette

_IN_TURN, _ON_DARK = ("#1f4e96", "#62a8e5"), "#e8eef5"  # The colours of a nested axis.


def color_points(
    points: Points, spec: PlotSpec, theme: Theme, past: Coloring | None = None
) -> Coloring:
    """Colour the points by the spec's column of colours, or all alike.

    `past` has the colours of a growing table's last picture, which hold where they can.
    """
    coloring = _color(points, spec, theme, past)
    background = coloring.colors[0]
    is_unseen = np.array([color == background or color[3] == 0 for color in coloring.colors])
    if unseen := int(coloring.counts[is_unseen[coloring.color_indices]].sum()):
        note = f"{unseen:,} records have the background's colour. Change the one or the other."
        warn(note)
        return coloring._replace(note=note)
    return coloring


def _color(points: Points, spec: PlotSpec, theme: Theme, past: Coloring | None) -> Coloring:
    column, options = spec.columns.get("color"), spec.options
    if column is None:
        palette = read_palette(None if spec.has_color_panels else options.palette, 1)
        if isinstance(palette, dict):
            raise BadValueError("A palette that names categories needs a color column.")
        for role, axis in (("x", points.x), ("y", points.y)):
            if role in spec.columns and (nesting := spec.columns[role].nesting) and len(points):
                return _alternating(axis, nesting, palette if options.palette else None, theme)
        return all_alike(points, [theme.background, palette[0]])
    if options.missing_color is not None:
        theme = theme._replace(missing=to_color("missing_color", options.missing_color))
    elif column.kind != "category" and (bad := extremes_of(options.cmap)[2]):
        theme = theme._replace(missing=bad)
    if options.color_scale == "literal":
        return by_own_colors(points, column, options, theme)
    if options.color_scale == "category":
        column = as_categories(column.on(points.backend))
    title = column.name if options.color_label is None else options.color_label
    if column.kind == "category":
        return by_category(points, column, title, spec, theme, past)
    if options.palette is not None:
        raise BadValueError(
            f"{column.name!r} is a {column.kind} column, so palette does not apply to it. "
            "Use cmap, or set color_scale to 'category'."
        )
    build = by_bins if options.has("z_bins") else by_quantity
    return build(points, column, title, options, theme, past)


def _alternating(
    axis: Coordinate, nesting: Nesting, palette: list[Color] | None, theme: Theme
) -> Coloring:
    """Colour the sections of a nested axis in turn, so that neighbours can be told apart."""
    backend, colors = axis.backend, palette or [to_color("palette", name) for name in _IN_TURN]
    if palette is None and theme.deepest:  # On a dark background.
        colors[0] = to_color("palette", _ON_DARK)
    edges = np.r_[nesting.starts[0] - 1, nesting.borders, nesting.stops[-1] + 1]
    sections = backend.bin_places(axis.values, backend.upload(edges), 1)
    turns = np.arange(len(nesting.labels), dtype=np.int32) % np.int32(len(colors))
    classes = backend.take(backend.upload(turns), sections)
    counts = backend.download(backend.count(classes, len(colors)))
    indices = np.arange(1, len(colors) + 1, dtype=np.int32)
    return Coloring(classes, counts, indices, [theme.background, *colors], "rarest", None)
