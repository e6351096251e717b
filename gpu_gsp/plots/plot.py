"""The `Plot`: a finished layout with its colours, to draw, save and query."""

import contextlib
import io
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.analysis.optimiser import survey
from gpu_gsp.analysis.readable import survey_readable
from gpu_gsp.analysis.voronoi import Voronoi
from gpu_gsp.backends.computation import Computation
from gpu_gsp.data.device import as_cupy, is_on_gpu, to_host
from gpu_gsp.data.pickling import pickled_call
from gpu_gsp.data.source import Source, replace_column
from gpu_gsp.errors import BadValueError, taking_notes, warn
from gpu_gsp.layout.planning.sizes import usual_bound
from gpu_gsp.layout.quality import Quality
from gpu_gsp.layout.result import Layout
from gpu_gsp.options.keywords import Changes, Unpack
from gpu_gsp.output import check_target, replacing
from gpu_gsp.overlays.k_means import KMeans
from gpu_gsp.plots import region, saving
from gpu_gsp.plots.bins.grid import Bins
from gpu_gsp.plots.changes import BACKEND
from gpu_gsp.plots.engine import engine_for, gather_if_small, require_memory
from gpu_gsp.plots.kinds.scatter import is_flooded
from gpu_gsp.plots.optimum import STARTS, Optimum, Progress, check_objective, reporting
from gpu_gsp.plots.panels.arguments import with_changes
from gpu_gsp.plots.panels.grid import (
    COMPARISON,
    USUAL_DISTORTIONS,
    USUAL_OVERLAPS,
    check_comparison,
)
from gpu_gsp.plots.panels.groups import alone
from gpu_gsp.plots.panels.layout import plan_at
from gpu_gsp.plots.pipeline import Result, run_pipeline, subject_of
from gpu_gsp.plots.saving.paper import Print
from gpu_gsp.plots.saving.savable import Savable
from gpu_gsp.plots.selection import Selection
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.growing import on_snapshot
from gpu_gsp.plots.steps.named_columns import with_named_columns, without_nesting
from gpu_gsp.plots.steps.planning import asked_of, aspect_of_map
from gpu_gsp.plots.transition import transition
from gpu_gsp.render.export import formats, png
from gpu_gsp.render.raster import Image
from gpu_gsp.render.renderers import render

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from gpu_gsp.data.growing.stream import Stream
    from gpu_gsp.frontends.web.notebook.widget import PlotWidget

Answer = TypeVar("Answer")


class Plot:
    """A plot of any kind. It cannot be changed, and a notebook shows it by itself.

    Functions such as `scatter` make it. Its constructor is not public.

    Examples
    --------
    >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
    >>> plot.kind, plot.size
    ('scatter', (60, 40))
    >>> plot.summary.split("; ")[:2]
    ['4 records', 'none hidden']
    """

    def __init__(self, spec: PlotSpec, parent: "Plot | None" = None) -> None:
        """Run the pipeline. `parent` is a plot whose unchanged steps need not be repeated."""
        self._spec: PlotSpec = with_named_columns(gather_if_small(without_nesting(spec)), spec)
        spec, engine = self._spec, engine_for(self._spec)
        if parent and engine_for(parent._spec) is not engine:
            parent = None
        has_backend = parent and spec.inputs.agrees(parent._spec.inputs, BACKEND)
        self._computation: Computation[Result] = Computation(
            partial(run_pipeline, spec),
            parent._computation.backend if parent and has_backend else engine.open_backend(spec),
            may_move=spec.options.backend == "auto",
            earlier=parent._computation.use(lambda result: result) if parent else None,
        )
        self._use = self._computation.use
        self._size, self._point_size = self._use(lambda it: (it.layout.size, it.layout.point_size))

    def __repr__(self) -> str:
        return f"<Plot of {self._size[0]}×{self._size[1]} pixels: {self.summary}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _recipe(_plot_again, self._spec)

    def __deepcopy__(self, memo: object = None) -> "Plot":
        return self

    __copy__ = __deepcopy__

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        png.write_png(self.image(), file)
        return file.getvalue()

    @property
    def kind(self) -> str:
        """A value of the option `kind`; or for panels "facets", "matrix" or "comparison"."""
        return self._spec.kind.name

    @property
    def layout(self) -> Layout:
        """Where every record went, in a scatter plot or a binned one."""
        self._spec.source.note_row_numbers()
        return self._layout

    @cached_property
    def _layout(self) -> Layout:
        use = self._use  # So that the layout does not keep the plot alive.
        return Layout(
            lambda work: use(lambda result: work(result.placed)),
            partial(_recipe, _layout_again, self._spec),
            self._spec.source.first_row,
        )

    @property
    def bins(self) -> Bins:
        """The bins and their counts, in every kind but the scatter plot."""
        return self._bins

    @cached_property
    def _bins(self) -> Bins:
        return self._use(lambda result: result.layout.bins(result.data))

    @property
    def voronoi(self) -> Voronoi:
        """The k-means clusters that the option `voronoi` draws."""
        return self._voronoi

    @cached_property
    def _voronoi(self) -> Voronoi:
        layout, overlays = self.layout, self._spec.options.chosen_overlays
        if not (clusters := [overlay for overlay in overlays if isinstance(overlay, KMeans)]):
            raise BadValueError("This plot has no k-means overlay. Use replace(voronoi=True).")
        centers = self._use(lambda it: clusters[-1].find(subject_of(it.data, it.layout)).centers)
        return Voronoi(centers.copy(), layout.grid, lambda: layout.cells)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of the plot area, in pixels."""
        return self._size

    @property
    def point_size(self) -> int:
        """The pixels on a side of one cell."""
        return self._point_size

    @property
    def summary(self) -> str:
        """How many records are shown, left out and hidden, and how the picture is to be read."""
        return "; ".join(self._use(lambda result: result.scene().summary))

    @property
    def backend(self) -> str:
        """What computed the layout: "cuda", "cpu", or "dask" for a table in partitions."""
        name = self._computation.backend.name
        return "dask" if name == "cpu" and self._spec.source.came_partitioned else name

    def replace(self, **options: Unpack[Changes]) -> "Plot":
        """Return this plot with other options. Only the steps that they affect are repeated.

        On a GPU the data stays where it is.

        Parameters
        ----------
        **options
            Any options of the plot's kind, or another `kind`. `clusters` takes labels, the name of
            a column, or None.

        Returns
        -------
        Plot

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> plot.replace(size=(90, 60), title="Larger").size
        (90, 60)
        """
        return self._derive(self._spec, options)

    def _derive(self, spec: PlotSpec, changes: Mapping[str, Any]) -> "Plot":
        """Return the plot of a spec with a user's changes, reusing what it shares with this one."""
        spec = with_changes(spec, {key: changes[key] for key in changes if key != "clusters"})
        columns, options = spec.columns, spec.options
        spec.source.check_alignment(highlight=changes.get("highlight"))
        if "clusters" in changes:
            if changes["clusters"] is not None and not options.has("eps"):
                raise BadValueError(f"clusters does not apply to the kind {options.kind!r}.")
            labels, source = changes["clusters"], spec.source
            if source.is_name(labels) and source.known(labels) is None and not spec.is_intact():
                source = Source(None)
            columns = replace_column(source, columns, "clusters", labels)
        return Plot(spec._replace(columns=columns), self)

    def append(self, rows: Any, keep: Any = None) -> "Plot":
        """Return this plot with more rows, whose numbers follow the others.

        Categories keep their colours, the axes hold while they suit, and old records stay in their
        cells unless they must make room. Columns on a GPU stay there.

        Parameters
        ----------
        rows : table
            Any table that `scatter` takes, or a list of dicts, with the same columns and types.
            Columns that were given as values go by their names, or else by "x", "y" and "color".
        keep : int or duration, optional
            How many of the newest rows to keep, or a duration such as "90min" along a time axis.
            Older rows are dropped, and the others keep their numbers.

        Returns
        -------
        Plot

        Raises
        ------
        GSPError
            If the rows have other columns or types. The message names them.

        Examples
        --------
        >>> plot = gsp.scatter({"a": [1, 2, 3], "b": [3, 5, 9]}, "a", "b", size=(60, 40))
        >>> longer = plot.append({"a": [4, 5], "b": [8, 2]}, keep=4)
        >>> longer.select().rows.tolist()
        [1, 2, 3, 4]
        """
        from gpu_gsp.data.growing.appending import appended, growing
        from gpu_gsp.data.growing.keep import Keep

        require_memory(self._spec, "Appending rows")
        spec, checked = without_nesting(self._spec), Keep.checked(keep)
        source, names = growing(spec.source, spec.columns)
        checked = checked.along(source, names, spec.columns)
        return Plot(on_snapshot(spec, appended(source, rows, checked), names), self)

    @property
    def unusual(self) -> Selection:
        """The appended records that landed where earlier ones were very unlikely."""
        news = self._spec.news
        return self.select(rows=news.unusual + self._spec.source.first_row if news else [])

    def optimize(
        self, weight: float = 0.5, progress: Progress = None, objective: str = "paper"
    ) -> Optimum:
        """Find the settings at which this plot's records err least, at its size and order.

        Parameters
        ----------
        weight : float
            From 0 (only overlap counts) to 1 (only displacement counts).
        progress : bool or callable, optional
            Whether to show a bar, or a function that is called with the share that is done.
        objective : {"paper", "readable"}
            What is minimised, as for `gpu_gsp.optimize`.

        Returns
        -------
        Optimum

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> plot.optimize(weight=0).error
        0.0
        """
        weight = check_objective(objective, weight)
        if not self._spec.kind.warps_axes:
            raise BadValueError(
                "Only the kind 'scatter' has a distortion and an overlap to optimise."
            )
        if self._spec.options.aspect:
            raise BadValueError("An aspect keeps the axes linear, so there is nothing to optimise.")
        require_memory(self._spec, "The optimiser")
        if self._spec.facet:  # The axes are then chosen for its own rows.
            return self.select().plot().optimize(weight, progress, objective)
        options = self._spec.options
        changes = {} if objective == "paper" and options.asked_warp.is_fixed else STARTS[objective]
        held = options.at_point_size(self._point_size).changed(
            {"size": self._size, "max_shift": None}
        )
        with taking_notes():  # This plot has said them.
            start = self._derive(self._spec._replace(options=held), changes)

        def search(result: Result) -> Optimum:
            placed, warp = result.placed, result.layout.warp
            assert warp is not None
            if objective == "paper":
                surface = survey(placed, weight)
            else:
                surface = survey_readable(placed, result.data.family(), asked_of(result.data))
            scene = result.scene()
            return Optimum(surface, start, f"{scene.y.title} against {scene.x.title}", warp.stretch)

        with reporting(progress):
            return start._use(search)

    def compare(
        self,
        distortions: Any = USUAL_DISTORTIONS,
        overlaps: Any = USUAL_OVERLAPS,
        **options: Unpack[Changes],
    ) -> "Plot":
        """Return this plot in a grid: a column for each distortion, and a row for each overlap.

        Parameters
        ----------
        distortions : list of float
            From 1 to 12 values.
        overlaps : list of float or "auto"
            From 1 to 12 values. "auto" lies half way between 1 and 0, by the records that it shows.
        **options
            Changes of options for all panels. The figure chooses its own size, unless these give
            one.

        Returns
        -------
        Plot

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> plot.compare([0, 1], [0]).panel(0, 1).layout.distortion
        1.0
        """
        if self._spec.panel_grid and self.kind != COMPARISON.kind:
            raise BadValueError(f"Compare one panel of a {self._spec.kind.noun}, from `panel`.")
        if given := options.keys() & {"distortion", "overlap"}:
            raise BadValueError(
                f"A comparison has several values of {min(given)}. Use {min(given)}s."
            )
        spec = alone(self._spec)._replace(panel_grid=check_comparison(distortions, overlaps))
        return self._derive(spec, {"size": None, "point_size": "auto", **options})

    def panel(self, row: int, column: int, **options: Unpack[Changes]) -> "Plot":
        """Return one plot of some facets, a matrix or a comparison.

        Parameters
        ----------
        row, column : int
            The place of the panel, counted from 0 at the top left.
        **options
            Changes of options for the new plot.

        Returns
        -------
        Plot

        Examples
        --------
        >>> figure = gsp.matrix({"a": [1, 2, 3], "b": [2, 4, 8]}, ["a", "b"])
        >>> figure.panel(0, 1, size=(60, 40)).size
        (60, 40)
        """
        plan = self._use(lambda result: plan_at(result.layout, row, column))
        columns = plan.cast(self._spec.columns)
        spec = PlotSpec(self._spec.source, columns, plan.options, self._spec.only, None, plan.facet)
        return self._derive(spec._replace(names=self._spec.names, news=self._spec.news), options)

    def image(self, frame: bool = True) -> Image:
        """Return the picture as an array.

        Parameters
        ----------
        frame : bool
            Whether to draw the axes, key and summary around the plot area.

        Returns
        -------
        numpy.ndarray
            `(height, width, 4)` uint8 RGBA, top row first.

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> plot.image(frame=False).shape
        (40, 60, 4)
        """
        return saving.picture(self._savable(), frame)

    def _savable(self) -> Savable:
        use, renderer, device = self._use, self._spec.options.renderer, self._spec.options.device
        return Savable(
            lambda: use(lambda result: result.scene()),
            lambda: use(lambda result: render(result.raster(), renderer, device)),
            lambda work: use(lambda result: work()),
            lambda *asked: self._on_paper(*asked)._savable(),
            self._page,
            self._spec.options.labels is not False
            or bool(self._spec.options.chosen_overlays or self._spec.news),
            self._spec.options.size is not None,
            self._point_size,
        )

    def _page(self, tooltip: Any, frame: bool) -> bytes:
        from gpu_gsp.frontends.web.page.document import write_page

        self._spec.source.note_row_numbers()
        return self._use(lambda result: write_page(result, tooltip, frame))

    def _on_paper(self, text_scale: float, width: int | None, height: int | None) -> "Plot":
        """Return this plot with a plot area of that size. By default its height suits."""
        if width is None or height is not None:
            return self._resized((width, height) if width and height else None, text_scale)
        size, wrap = self._use(lambda result: result.layout.reflow(width, text_scale))
        return self._resized(size, text_scale, wrap)

    def _resized(
        self, size: tuple[int, int] | None, text_scale: float, wrap: int | None = None
    ) -> "Plot":
        """Return this plot at another size or its own, with room for text of that scale."""
        spec, side = self._spec._replace(text_scale=text_scale), self._spec.options.point_size
        if spec.panel_grid and wrap:
            spec = spec._replace(panel_grid=spec.panel_grid._replace(wrap=wrap))
        if size is None:
            return self._derive(spec, {})
        least = 1 if side == "auto" else side
        sized: dict[str, Any] = {
            "size": [min(max(length, least), checks.MAX_SIDE) for length in size]
        }
        if not spec.panel_grid and (aspect := aspect_of_map(spec)):
            sized["aspect"] = aspect
        with taking_notes() as notes:
            plot = self._derive(spec, sized)
            own = self._use(lambda result: result.layout)
            if plot._use(lambda it: is_flooded(it.data, it.layout, own)):
                notes.clear()
                if plot._use(lambda it: it.layout.max_shift is None):
                    plot = plot.replace(max_shift=usual_bound(plot.size))
                notes.append(
                    f"{size[0]}×{size[1]} pixels would push these records far from their places, "
                    "so they share cells. More pixels, as at a higher dpi, would part them."
                )
        for note in notes:
            warn(note)
        return plot

    def save(
        self,
        path: str | os.PathLike[str] | IO[Any],
        frame: bool = True,
        *,
        dpi: float | None = None,
        format: str | None = None,
        width: str | None = None,
        height: str | None = None,
        font: str | os.PathLike[str] | None = None,
        font_size: float | None = None,
        tooltip: Any = None,
    ) -> None:
        """Write a PNG, TIFF, SVG, PDF or HTML. A failure leaves an existing file as it was.

        SVG and PDF have a vector frame around the plot area, which is embedded pixel for pixel.
        HTML is one page with hover, zoom, search and selection, which needs no network. It holds
        the plotted columns, the row numbers and the columns of `tooltip`, and nothing else.

        Parameters
        ----------
        path : str, path-like or file object
            The file to write.
        frame : bool
            Whether to draw the axes, key and summary around the plot area.
        dpi : float, optional
            The resolution at which it will be printed, on which text is 7 to 9 points high. The
            plot area keeps its pixels, unless an automatic size would be under 76 × 51 mm.
        format : {"png", "tiff", "svg", "pdf", "html"}, optional
            By default the file's suffix chooses it. A file object without a name gets a PNG.
        width, height : str, optional
            Of the whole figure on paper, such as "89mm" or "3.5in". The plot is laid out again to
            fit them, at `dpi` or else at 300 dpi or more. One is enough.
        font : str or path-like, optional
            The name of an installed font, or a font file. By default it is that of Matplotlib's
            `rcParams`.
        font_size : float, optional
            The size of the ticks and the legend in points. Titles are a little larger.
        tooltip : list or dict, optional
            For HTML, further columns to show and search: their names, or a dict from names to
            values. An entry may also be an `Image` or a `Link`.

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> plot.save("plot.svg")
        >>> plot.save("column.tiff", width="89mm", dpi=300)
        >>> plot.save("plot.html", tooltip={"name": ["a", "b", "c", "d"]})
        """
        printed = Print.checked(dpi, width, height, font, font_size)
        saving.save(self._savable(), path, frame, format, printed, tooltip)

    def to_html(self, tooltip: Any = None) -> str:
        """Return the text of the page that `save` writes, to embed it in an `iframe`.

        The page fills whatever room it is given, and needs neither Python nor a network.

        Parameters
        ----------
        tooltip : list or dict, optional
            Further columns to show and search, as for `save`.

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> plot.to_html().startswith("<!doctype html>")
        True
        """
        return self._page(tooltip, True).decode()

    def save_transition(self, path: str | os.PathLike[str], frame: bool = True) -> None:
        """Write an animation in which the ordinary scatter plot turns into this one.

        Parameters
        ----------
        path : str or path-like
            A GIF or WebP file. WebP is lossless, and a GIF has 256 colours.
        frame : bool
            Whether to draw the axes, key and summary around the plot area.

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> plot.save_transition("plot.webp", frame=False)
        """
        path = Path(path).expanduser()
        kind = formats.kind_of(path, formats.ANIMATIONS)
        check_target(path)
        require_memory(self._spec, "A transition")
        images, durations = self._use(lambda result: transition(result, frame))
        with replacing(path) as file:
            formats.write_animation(images, durations, file, kind)

    def show(self, follow: Any = None, keep: Any = None) -> None:
        """Open the plot in a window to explore it, and return when that is closed.

        Parameters
        ----------
        follow : iterable of tables, or True, optional
            Tables to `append` as they come. It is read on a thread of its own, so it may wait. One
            with other columns or types is refused, and the stream goes on. True follows the plot's
            own file or folder.
        keep : int or duration, optional
            How many of the newest rows to keep, or a duration along a time axis, as for `append`.

        Raises
        ------
        GSPError
            If there is no display, or no OpenGL 3.3.

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> plot.show()
        """
        from gpu_gsp.frontends.desktop import show

        require_memory(self._spec, "The window")
        with self._following(follow, keep) as (spec, stream):
            show(spec, self, not self._spec.options.aspect, stream)

    def _following(
        self, follow: Any, keep: Any
    ) -> "contextlib.AbstractContextManager[tuple[PlotSpec, Stream | None]]":
        """Return the context of the spec that a front end opens on, and of any stream."""
        if follow is None or follow is False:
            if keep is not None:
                raise BadValueError("keep needs follow. For a table that is still, use where.")
            return contextlib.nullcontext((alone(self._spec), None))
        from gpu_gsp.plots.steps.following import following

        return following(alone(self._spec), follow, keep)

    def widget(
        self, tooltip: Any = None, *, tags: str | os.PathLike[str] | None = None
    ) -> "PlotWidget":
        """Return a widget in which a notebook's reader explores the plot.

        Parameters
        ----------
        tooltip : list or dict, optional
            The columns that hover shows beside the plotted ones, as for `save`. By default, all.
        tags : str or path-like, optional
            The file in which the reader's tags are saved. By default it is in your data folder.

        Returns
        -------
        anywidget.AnyWidget
            It has the traits `rows` and `options`, the attributes `selection`, `plot` and `tags`,
            and the method `append`.

        Raises
        ------
        GSPError
            If the extra "notebook" is not installed.

        Examples
        --------
        >>> widget = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40)).widget()
        >>> widget.rows = [1, 2]
        >>> widget.selection
        <Selection of 2 records>
        >>> widget.close()
        """
        from gpu_gsp.frontends.web.notebook import widget_of

        require_memory(self._spec, "The widget")
        self._spec.source.note_row_numbers()
        return widget_of(alone(self._spec), self, tooltip, tags)

    def serve(
        self,
        host: str = "127.0.0.1",
        port: int = 0,
        browser: bool = True,
        *,
        tooltip: Any = None,
        tags: str | os.PathLike[str] | None = None,
        allow_hosts: str | Sequence[str] = (),
        follow: Any = None,
        keep: Any = None,
    ) -> None:
        """Serve the plot to browsers, and return after Ctrl-C. It prints the address to open.

        The table stays here. The address has a random token, without which nothing is answered.

        Parameters
        ----------
        host : str
            The address to listen on. By default only this machine, or a tunnel to it, can connect.
        port : int
            The port to listen on. With 0, a free one is chosen.
        browser : bool
            Whether to open the address in this machine's browser, if it has a screen.
        tooltip, tags : optional
            As for `widget`.
        allow_hosts : str or list of str
            Further names by which the server may be reached, such as that of a proxy.
        follow, keep : optional
            As for `show`.

        Raises
        ------
        GSPError
            If the extra "serve" is not installed, or the port is taken.

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> plot.serve(port=8050)
        """
        from gpu_gsp.frontends.web import server

        require_memory(self._spec, "Serving")
        listening = server.Listening.checked(host, port, allow_hosts)
        browser = checks.flag("browser", browser)
        with (
            contextlib.suppress(KeyboardInterrupt),
            self._following(follow, keep) as (spec, stream),
        ):
            served = server.Served.of(spec, self, tooltip, tags, stream)
            server.serve(served, listening, browser)

    def draw(self, ax: "Axes", coordinates: str = "data") -> "Axes":
        """Draw into Matplotlib axes, with the key to their right.

        The plot is laid out again for the pixels that the axes have whenever they are shown or
        saved. With a `size`, it keeps its own pixels, and warns if the axes have fewer. A scatter
        plot of other records joins one that the axes already show.

        Parameters
        ----------
        ax : matplotlib.axes.Axes
            The axes to draw into. A subplot shrinks to make room for the key and the summary.
        coordinates : {"data", "pixels"}
            With "data", what you add to the axes lands where the ticks say, on stretched axes too.
            With "pixels", their units are the pixels of this very layout.

        Returns
        -------
        matplotlib.axes.Axes
            The same axes.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> ax = plot.draw(Figure().subplots())
        >>> line = ax.axvline(3)
        """
        from gpu_gsp.render.figure.drawing import drawn_in

        in_data = checks.choice("coordinates", coordinates, ("data", "pixels")) == "data"
        earlier = drawn_in(ax)
        (self if earlier is None else self._joined_to(earlier, in_data))._draw(ax, in_data)
        return ax

    def _joined_to(self, earlier: "Plot", in_data: bool) -> "Plot":
        """Return the plot to draw into axes that show an earlier one."""
        from gpu_gsp.plots.steps.joining import have_same_records, joined

        if have_same_records(earlier._spec, self._spec):
            return self
        both = [(it._spec, it._use(lambda result: result.data.coloring)) for it in (earlier, self)]
        if in_data and (spec := joined(*both)):
            return Plot(spec)
        warn(
            "This plot replaces an earlier one in the same axes. Only scatter plots of one colour "
            "or of categories are joined. Plot all the records at once, or call ax.clear() first."
        )
        return self

    def _draw(self, ax: "Axes", in_data: bool) -> None:
        from gpu_gsp.render.figure.drawing import Drawable, Request, draw_into

        def lay_out(size: tuple[int, int] | None, text_scale: float) -> Drawable:
            with taking_notes() as notes:
                plot = (self._resized(size, text_scale) if size else self)._savable()
            return Drawable(plot.scene(), plot.area(), notes)

        options = self._spec.options
        has_records = options.has("point_size")
        follows = "never" if options.size or not in_data else "always" if has_records else "once"
        traits = follows, has_records, bool(options.size), in_data
        self._use(lambda result: draw_into(ax, Request(self, result.scene(), lay_out, *traits)))

    def draw_clusters(self, ax: "Axes") -> "Axes":
        """Draw the plot in pixel coordinates, and outline and name its 200 largest clusters.

        Parameters
        ----------
        ax : matplotlib.axes.Axes
            The axes to draw into.

        Returns
        -------
        matplotlib.axes.Axes
            The same axes.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> x, y = np.random.default_rng(0).normal(size=(2, 300))
        >>> plot = gsp.scatter(x=x, y=y, placement="ellipsoid", size=(90, 60))
        >>> ax = plot.draw_clusters(Figure().subplots())
        """
        from gpu_gsp.render.figure.clusters import draw_outlines

        theme, layout = self._use(lambda result: result.data.theme), self.layout
        draw_outlines(
            self.draw(ax, "pixels"), layout.clusters, layout.capacity, self._point_size, theme
        )
        return ax

    def draw_reachability(self, ax: "Axes") -> "Axes":
        """Draw the reachability plot of `layout.clusters`, to choose `eps` by.

        Parameters
        ----------
        ax : matplotlib.axes.Axes
            The axes to draw into.

        Returns
        -------
        matplotlib.axes.Axes
            The same axes.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> x, y = np.random.default_rng(0).normal(size=(2, 300))
        >>> plot = gsp.scatter(x=x, y=y, placement="ellipsoid", size=(90, 60))
        >>> plot.draw_reachability(Figure().subplots()).get_ylabel()
        'Reachability (cells)'
        """
        from gpu_gsp.render.figure.clusters import draw_reachability

        draw_reachability(ax, self.layout.clusters)
        return ax

    def cluster_figure(self) -> "Figure":
        """Return a figure of the outlined clusters above their reachability plot.

        Returns
        -------
        matplotlib.figure.Figure
            Save it with `bbox_inches="tight"`.

        Examples
        --------
        >>> x, y = np.random.default_rng(0).normal(size=(2, 300))
        >>> plot = gsp.scatter(x=x, y=y, placement="ellipsoid", size=(90, 60))
        >>> plot.cluster_figure().savefig("clusters.png", bbox_inches="tight")
        """
        from gpu_gsp.render.figure.clusters import cluster_figure

        bars = None if self.layout.clusters.eps is None else self.draw_reachability
        theme = self._use(lambda result: result.data.theme)
        return cluster_figure(self._size, theme, self.draw_clusters, bars)

    def quality(self, neighbours: int = 20) -> Quality:
        """Measure how far records moved, in all and by the categories of the colours.

        Parameters
        ----------
        neighbours : int
            How many of each record's nearest neighbours are checked, up to 200.

        Returns
        -------
        Quality

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 4], y=[3, 5, 9], color=["a", "b", "a"])
        >>> sorted(plot.quality().shift_by_category)
        ['a', 'b']
        """
        color = self._spec.columns.get("color")
        has_categories = color is not None and (
            color.kind == "category" or self._spec.options.color_scale == "category"
        )
        return self.layout.quality(color if has_categories else None, neighbours)

    def records_at(self, px: int, py: int) -> NDArray[np.intp]:
        """Return the rows under a pixel of `image(frame=False)`.

        Parameters
        ----------
        px, py : int
            The pixel, counted from the left and from the top.

        Returns
        -------
        numpy.ndarray
            Row numbers, of which the first is the one seen. A halo counts as its record, and a tile
            as all the rows of its bin. Outside the image there are none.

        Examples
        --------
        >>> plot = gsp.scatter(x=[0, 1], y=[0, 1], size=(4, 4), point_size=1, distortion=0)
        >>> plot.records_at(3, 0).tolist()
        [1]
        """
        px, py = checks.pixel("px", px), checks.pixel("py", py)
        self._spec.source.note_row_numbers()
        rows = self._use(lambda result: result.rows_at((px, self._size[1] - 1 - py)))
        return rows + self._spec.source.first_row

    def select(
        self, x: Any = None, y: Any = None, *, lasso: Any = None, rows: Any = None, bins: Any = None
    ) -> Selection:
        """Select plotted records by their own values, and not by where they were moved.

        A record is selected if it meets every argument that is given.

        Parameters
        ----------
        x, y : (low, high), optional
            Limits on that axis, ends included. An end that is None is open.
        lasso : list of (x, y), optional
            The corners of a polygon, in the values of the axes.
        rows : array-like, optional
            Row numbers, or a mask of the rows.
        bins : array-like, optional
            Pairs of a column and a row of bins, or a mask like `bins.support`.

        Returns
        -------
        Selection

        Examples
        --------
        >>> plot = gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], size=(60, 40))
        >>> plot.select(x=(2, None), y=(0, 6)).rows.tolist()
        [1, 2]
        """
        columns = self._spec.columns
        self._spec.source.note_row_numbers()
        if not self._spec.kind.has_axes and any(each is not None for each in (x, y, lasso)):
            raise BadValueError("A matrix has no one x and y. Select in a `panel`, or by rows.")
        if lasso is not None or rows is not None:
            require_memory(self._spec, "Selecting by a lasso or by rows")
        plotted = self._use(lambda result: result.layout.plotted(result.data))
        chosen = plotted
        if bins is not None:
            chosen = self._use(lambda result: result.layout.plotted(result.data, bins))
        if rows is not None:
            rows = to_host(as_cupy(rows)) if is_on_gpu(rows) else rows
            chosen = chosen & checks.rows(rows, len(chosen), self._spec.source.first_row)
        for role, ends in (("x", x), ("y", y)):
            chosen = chosen if ends is None else region.between(chosen, columns, role, ends)
        if lasso is not None:
            chosen = region.in_lasso(chosen, columns, lasso)
        closer = self._spec.options.changed(
            self._use(lambda result: result.layout.drill_down(result.data))
        )
        spec = alone(self._spec)._replace(options=closer, only=chosen)
        return Selection(spec, plotted, self._derive)


def _recipe(make: Callable[..., Any], spec: PlotSpec) -> tuple[Any, ...]:
    """Return how a pickle makes a plot or its layout again. It leaves out the rest of the table."""
    require_memory(spec, "Pickling")
    options = spec.options.changed({"backend": "auto", "device": None})  # All give the same cells.
    return pickled_call(make, spec.columns, spec.source.detached(), options, *spec[3:])


def _plot_again(columns: Any, source: Source, *fields: Any) -> Plot:
    return Plot(PlotSpec(source, columns, *fields))


def _layout_again(*fields: Any) -> Layout:
    return _plot_again(*fields).layout


def with_result(plot: Plot, work: Callable[[Result], Answer]) -> Answer:
    """Call `work` on all that the pipeline has computed for a plot, with its backend active."""
    return plot._use(work)
