"""The steps of every plot, in order: columns → points → colours → layout → overlays → shading."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import to_host
from gpu_gsp.errors import BadValueError, taking_notes, warn
from gpu_gsp.layout.binning.spec import within_edges
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.points import Dimension, Points, dimension
from gpu_gsp.overlays import Overlay
from gpu_gsp.plots import changes
from gpu_gsp.plots.coloring import color_points
from gpu_gsp.plots.coloring.highlight import highlight_of
from gpu_gsp.plots.coloring.result import all_alike
from gpu_gsp.plots.engine import engine_for
from gpu_gsp.plots.kinds.base import Past, PlotData, PlotLayout, no_families
from gpu_gsp.plots.memo import Memo, Steps
from gpu_gsp.plots.panels.grid import check_options
from gpu_gsp.plots.panels.groups import rows_of
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.labels import Named, choose_named
from gpu_gsp.plots.steps.marks import unusual_rings
from gpu_gsp.plots.steps.overlays import Drawing, Subject, in_pixels, paths_of, with_legend_entries
from gpu_gsp.plots.steps.selection import count_selected, with_selected_counts, with_selection
from gpu_gsp.plots.steps.shading import shade
from gpu_gsp.plots.steps.summary import ZEROS, count_records, with_zeros
from gpu_gsp.render.colors import theme_for, to_color
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis, Scene

Value = TypeVar("Value")
Drawings = dict[Overlay, Drawing]


class Result(NamedTuple):
    """All that has been computed for one plot, on its backend.

    Attributes
    ----------
    drawings
        What each of its overlays draws.
    flat, raster, scene
        The steps that only a picture needs. Each runs when it is first called. `flat` is the
        plot area in plain colours, `raster` the finished one, and `scene` the frame around it.
    steps
        What a later plot may take over.
    """

    data: PlotData
    layout: PlotLayout
    drawings: Drawings
    flat: Callable[[], Raster]
    raster: Callable[[], Raster]
    scene: Callable[[], Scene[Axis]]
    steps: Steps

    @property
    def overlay_notes(self) -> list[str]:
        """The warnings of its overlays, or of those in all its panels."""
        own = [note for drawing in self.drawings.values() for note in drawing.notes]
        return own + self.layout.overlay_notes()

    @property
    def placed(self) -> Placed:
        """Where each record lies, if the kind places records."""
        return self.layout.require_placed(self.data)

    def rows_at(self, pixel: tuple[int, int]) -> NDArray[np.intp]:
        """Return the rows under a pixel, which counts from the bottom left."""
        return self.layout.rows_at(self.data, self.raster, pixel)


def run_pipeline(
    spec: PlotSpec, backend: Backend, earlier: Result | None = None, past: Result | None = None
) -> Result:
    """Compute a plot. Each step whose inputs have not changed is taken from an `earlier` result.

    The colours, axes and cells of a result from an earlier snapshot of the table hold where they
    can. That is the `past`, or else `earlier` itself.
    """
    engine_for(spec).check(spec)
    _check(spec)
    earlier, past = _predecessors(spec, backend, earlier, past)
    memo = Memo(spec, earlier and earlier.steps, past and past.steps)
    # A layout that several colours share takes no account of them.
    ignored = changes.OF_COLOR if spec.facet and spec.facet.shares_layout else frozenset()

    axes = _dimensions(spec)
    theme = theme_for(to_color("background", spec.options.background))
    points = memo.step(changes.POINTS, _find_points, backend, axes, spec)
    held = memo.past(color_points, changes.COLOR_SCALE)
    coloring = memo.step(changes.COLORS, color_points, points, spec, theme, held)
    highlighted = memo.step(changes.HIGHLIGHT, highlight_of, spec, points, coloring, theme)
    selected = memo.step(changes.SELECTION, _selected, points, spec)
    families = memo.step(changes.CLASSES - ignored, no_families)
    data = _own_rows(PlotData(spec, theme, axes, points, coloring, families, highlighted, selected))
    named = choose_named(data)

    to_place = data.without_colors() if ignored else data
    if past and memo.past(_lay_out, changes.LAYOUT - changes.OF_COLOR):
        to_place = to_place._replace(past=Past(past.data, past.layout))
    layout = memo.step(
        changes.LAYOUT - ignored,
        _lay_out,
        to_place,
        memo.earlier(_lay_out),
        is_valid=lambda old: old.suits(to_place),
    )
    drawings = memo.note(_draw, _draw(data, layout, memo.earlier(_draw, changes.PATHS) or {}))

    # The picture is drawn only when it is asked for.
    flat = memo.step(changes.HIGHLIGHT, _paint, data, layout, is_valid=memo.has_kept(_lay_out))
    shaded = _later(lambda: shade(data, layout, flat())) if layout.placed else flat
    scene, raster = _later(_frame, data, layout, drawings, shaded, named), shaded
    if selected is not None and not spec.panel_grid:  # Each panel shows its own selection.
        raster = _later(lambda: with_selection(data, layout, shaded()))
    return Result(data, layout, drawings, flat, raster, scene, memo.steps)


def _predecessors(
    spec: PlotSpec, backend: Backend, earlier: Result | None, past: Result | None
) -> tuple[Result | None, Result | None]:
    """Return the `earlier` and the `past` result, if their arrays are in the right place."""

    def if_usable(result: Result | None) -> Result | None:
        if result is None or result.data.points.backend is not backend:
            return None
        return None if engine_for(spec).should_gather(result.data.points, spec) else result

    if earlier and spec.source.follows(earlier.data.spec.source):
        return None, if_usable(earlier)
    if earlier and spec.source.revision:  # A fresh layout would differ from the panel's.
        earlier = earlier.layout.panel_like(spec) or earlier
    return if_usable(earlier), if_usable(past)


def _find_points(backend: Backend, axes: tuple[Dimension, Dimension], spec: PlotSpec) -> Points:
    return engine_for(spec).find_points(backend, *axes, spec)


def _selected(points: Points, spec: PlotSpec) -> Array | None:
    """Return 1 for each selected point and 0 for the others, if there is a selection."""
    if spec.selection is None:
        return None
    return points.pick(points.backend.upload(spec.selection).astype(np.int32))


def _lay_out(data: PlotData, earlier: PlotLayout | None) -> PlotLayout:
    """Find the axes and the placement, or the bins. Each kind has its own."""
    layout: PlotLayout = data.spec.kind.lay_out(data, earlier)
    return layout


def _draw(data: PlotData, layout: PlotLayout, earlier: Drawings) -> Drawings:
    """Find the paths of the overlays. Those that do not follow the layout may be `earlier` ones."""
    drawings, subject = {}, _later(subject_of, data, layout)
    for overlay in data.spec.options.chosen_overlays if layout.placed else ():
        kept = None if overlay.follows_layout else earlier.get(overlay)
        drawings[overlay] = kept or subject().draw(overlay)
        for note in () if kept else drawings[overlay].notes:
            warn(note)
    return drawings


def _paint(data: PlotData, layout: PlotLayout) -> Callable[[], Raster]:
    return _later(layout.paint, data)


def _later(step: Callable[..., Value], *arguments: Any) -> Callable[[], Value]:
    """Return a function that runs a step when it is first called, and keeps its result."""
    return functools.cache(functools.partial(step, *arguments))


def _check(spec: PlotSpec) -> None:
    """Refuse options and columns that do not make a plot of the spec's kind."""
    kind = spec.kind
    if spec.panel_grid:
        check_options(spec.panel_grid, spec.options)
    if "y" in kind.roles and "y" not in spec.columns:
        raise BadValueError(f"The kind {kind.name!r} needs a y. Only histograms can do without.")
    if kind.has_z and "color" not in spec.columns:
        raise BadValueError(f"The kind {kind.name!r} needs a z, which is its column of colours.")


def _dimensions(spec: PlotSpec) -> tuple[Dimension, Dimension]:
    """Return the columns of x and y with their limits and logarithms. Bars have x twice."""
    options, axes = spec.upright_options, []
    if not spec.kind.has_axes:  # Every row counts as a point, for the legend.
        everywhere = Dimension(Column("", "number", np.zeros(len(spec.columns["x"]), np.int64)))
        return everywhere, everywhere
    for role, bins in zip("xy", options.asked_bins, strict=True):
        if role in spec.columns:
            limits, log = f"{role}lim", f"log_{role}"
            asked = getattr(options, limits), log if getattr(options, log) else None
            axis = dimension(spec.columns[role], limits, *asked)
            axes.append(axis if options.refine else within_edges(axis, options.bins_option, bins))
    return axes[0], axes[-1]


def placeable(spec: PlotSpec) -> NDArray[np.bool_]:
    """Flag the rows of a spec in memory that have an x and a y, whatever its limits."""
    rows = np.ones(len(spec.columns["x"]), bool) if (chosen := spec.rows) is None else chosen
    for axis in _dimensions(spec):
        rows = rows if axis.column.missing is None else rows & ~to_host(axis.column.missing)
    return rows


def uncolored(spec: PlotSpec, like: PlotData) -> PlotData:
    """Return the points of a spec in one colour, on the backend and in the theme of other data."""
    x, y = _dimensions(spec)
    points = _find_points(like.points.backend, (x, y), spec)
    coloring = all_alike(points, like.coloring.colors)
    return _own_rows(PlotData(spec, like.theme, (x, y), points, coloring, {}))


def _own_rows(data: PlotData) -> PlotData:
    """Return the data of the plotted rows, if the axes are those of more, as in a facet."""
    spec, backend = data.spec, data.points.backend
    rows = spec.rows if spec.options.keep_axes else None
    if spec.facet and spec.facet.group is not None:
        rows = rows_of(spec.columns["by"], spec.facet, rows)
    if rows is None:
        return data
    is_own = (
        backend.upload(rows) if data.points.rows is None else backend.upload(rows)[data.points.rows]
    )
    return data.some(backend.xp.flatnonzero(is_own).astype(np.int32))


def subject_of(data: PlotData, layout: PlotLayout) -> Subject:
    """Return a plot as its overlays see it."""

    @functools.cache  # It takes a pass over the records, which overlays can share.
    def unlimited(frees_x: bool, has_colors: bool) -> PlotData:
        spec, (x, y) = data.spec, data.dimensions
        x, y = x._replace(limits=(None, None)) if frees_x else x, y._replace(limits=(None, None))
        points = _find_points(data.points.backend, (x, y), spec)
        coloring = all_alike(points, data.coloring.colors)
        with taking_notes():  # The plot's own colours have said them.
            coloring = color_points(points, spec, data.theme) if has_colors else coloring
        return _own_rows(PlotData(spec, data.theme, (x, y), points, coloring, {}))

    return Subject(data, layout, unlimited)


def _frame(
    data: PlotData,
    layout: PlotLayout,
    drawings: Drawings,
    raster: Callable[[], Raster],
    named: Named | None,
) -> Scene[Axis]:
    """Describe what surrounds the plot area: axes, key, titles and summary."""
    options, summary = data.spec.options, count_records(data.points, data.spec)
    placed, crowds = layout.placed, None
    if data.highlighted and not data.has_muted_zeros:
        summary.append(f"{data.highlighted.counts[:-1].sum():,} highlighted")
    key = layout.key(data) if options.legend else None
    if data.selected is not None:
        summary.append(f"{count_selected(data):,} selected, and the rest grey")
        if key and not data.spec.has_color_panels:
            key = with_selected_counts(key, data, layout.shown(data))
    if placed and named:
        crowds = named.find(data, layout)
    if key and named:
        key = named.in_key(key)
    if len(data.points):
        summary += with_zeros([*layout.describe(data, raster), *[ZEROS] * data.has_muted_zeros])
        summary += [phrase for drawing in drawings.values() for phrase in drawing.phrases]
    rings, phrases = unusual_rings(data, layout)
    summary += phrases
    x, y = layout.axis(data, 0), layout.axis(data, 1)
    scene = Scene(
        size=layout.size,
        span=layout.span,
        x=x,
        y=y,
        key=key,
        title=options.title or "",
        summary=summary,
        caption=options.caption or "",
        theme=data.theme,
        panels=layout.frames(),
        text_scale=layout.text_scale,
        has_axes=options.axes,
        has_summary=options.summary,
        crowds=crowds,
        paths=(*in_pixels(paths_of(drawings), x, y, layout.span, layout.size), *rings),
    )
    return with_legend_entries(scene) if options.legend else scene
