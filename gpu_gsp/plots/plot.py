"""The `Plot`: a finished layout with its colours, to draw, save and query."""

import io
import os
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.analysis.optimiser import survey
from gpu_gsp.analysis.readable import survey_readable
from gpu_gsp.analysis.voronoi import Voronoi
from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.device import as_cupy, is_on_gpu, to_host
from gpu_gsp.data.source import replace_column
from gpu_gsp.errors import BadValueError, taking_notes
from gpu_gsp.layout.job import Job, choose_backend
from gpu_gsp.layout.quality import Quality
from gpu_gsp.layout.result import Layout
from gpu_gsp.output import check_target, replacing
from gpu_gsp.plots import region
from gpu_gsp.plots.bins.grid import Bins
from gpu_gsp.plots.kinds import Stages, build_stages
from gpu_gsp.plots.kinds.scatter import ScatterStages
from gpu_gsp.plots.optimum import STARTS, Optimum, Progress, check_objective, reporting
from gpu_gsp.plots.panels.grid import USUAL_DISTORTIONS, USUAL_OVERLAPS, check_comparison
from gpu_gsp.plots.panels.layout import piece_in
from gpu_gsp.plots.selection import Selection
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.transition import transition
from gpu_gsp.render.export import formats, png
from gpu_gsp.render.raster import Image
from gpu_gsp.render.renderers import render

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Result = TypeVar("Result")


class Plot:
    """A plot of any kind. It cannot be changed, and a notebook shows it by itself.

    Functions such as `scatter` make it. Its constructor is not public.
    """

    _job: Job[Stages]

    def __init__(self, spec: PlotSpec, parent: "Plot | None" = None) -> None:
        """`parent` is a plot of the same table to take work from."""
        self._spec = spec = spec.gathered()
        columns, options = spec.columns, spec.options
        if parent and parent._spec.source.is_partitioned != spec.source.is_partitioned:
            parent = None
        if parent and options.differences(parent._spec.options).isdisjoint({"backend", "device"}):
            backend = parent._job.backend
        else:
            backend = choose_backend(options.backend, options.device, columns.values())
        # Handed over just once, so that a chain of plots does not keep all earlier ones alive.
        is_alike = parent and spec.has_records_of(parent._spec)
        earlier = [parent._job.use(lambda old: old)] if parent and is_alike else []

        def build(backend: Backend) -> Stages:
            return build_stages(backend, spec, earlier.pop() if earlier else None)

        self._job = job = Job(build, backend, may_move=options.backend == "auto")
        self._size, self._point_size = job.use(lambda stages: (stages.size, stages.point_size))

    def __repr__(self) -> str:
        return f"<Plot of {self._size[0]}×{self._size[1]} pixels: {self.summary}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "A Plot cannot be pickled or copied. Keep its image, or its layout's arrays."
        )

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        png.write_png(self.image(), file)
        return file.getvalue()

    @property
    def kind(self) -> str:
        """One of "scatter", "binned", "histograms", "validity", "matrix" and "comparison"."""
        return (self._spec.panel_grid or self._spec.options).kind

    @property
    def layout(self) -> Layout:
        """Where every record went, in a scatter plot or a binned one."""
        return self._layout

    @cached_property
    def _layout(self) -> Layout:
        job = self._job
        return Layout(lambda work: job.use(lambda stages: work(stages.placed)))

    @property
    def bins(self) -> Bins:
        """The bins and their counts, in every kind but the scatter plot."""
        return self._bins

    @cached_property
    def _bins(self) -> Bins:
        return self._job.use(lambda stages: stages.bins())

    @property
    def voronoi(self) -> Voronoi:
        """The k-means clusters that the option `voronoi` draws."""
        return self._voronoi

    @cached_property
    def _voronoi(self) -> Voronoi:
        layout, centers = self.layout, self._job.use(lambda stages: stages.centers)
        if centers is None:
            raise BadValueError("This plot has no k-means overlay. Use replace(voronoi=True).")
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
        """How many records are shown, left out and sharing a cell, and how far they were moved."""
        return "; ".join(self._job.use(lambda stages: stages.scene.summary))

    @property
    def backend(self) -> str:
        """What computed the layout: "cuda", "cpu", or "dask" for a table in partitions."""
        name = self._job.backend.name
        return "dask" if name == "cpu" and self._spec.source.came_partitioned else name

    def replace(self, **options: Any) -> "Plot":
        """Return this plot with other options. Only the steps that they affect are repeated.

        On a GPU the data stays where it is. `clusters` takes labels, None, or the name of a column
        that the plot already uses.
        """
        return self._derive(self._spec, options)

    def _derive(self, spec: PlotSpec, changes: Mapping[str, Any]) -> "Plot":
        columns = spec.columns
        options = spec.options.changed(
            {key: it for key, it in changes.items() if key != "clusters"}
        )
        if "clusters" in changes:
            if changes["clusters"] is not None and not options.has("eps"):
                raise BadValueError(f"clusters does not apply to the kind {options.kind!r}.")
            columns = replace_column(columns, "clusters", changes["clusters"])
        return Plot(spec._replace(columns=columns, options=options), self)

    def optimize(
        self, weight: float = 0.5, progress: Progress = None, objective: str = "paper"
    ) -> Optimum:
        """Do as `gpu_gsp.optimize`, for this plot's records, size and order."""
        weight = check_objective(objective, weight)
        if self.kind != "scatter":
            raise BadValueError(
                "Only the kind 'scatter' has a distortion and an overlap to optimise."
            )
        self._spec.require_memory("The optimiser")
        start = self
        if objective == "readable" or self._spec.options.distortion == "auto":
            with taking_notes():  # This plot has said them.
                start = self.replace(**STARTS[objective])

        def search(stages: Stages) -> Optimum:
            assert isinstance(stages, ScatterStages)
            placed, warp, options = stages.placed, stages.warp, stages.options
            if objective == "paper":
                surface = survey(placed, weight)
            else:
                asked = options.asked_warp, options.spreads_ties
                surface = survey_readable(placed, warp, stages.family(), *asked)
            x, y = stages.scene[2:4]
            return Optimum(surface, start, f"{y.title} against {x.title}", warp.stretch)

        with reporting(progress):
            return start._job.use(search)

    def compare(
        self, distortions: Any = USUAL_DISTORTIONS, overlaps: Any = USUAL_OVERLAPS, **options: Any
    ) -> "Plot":
        """Return this plot in a grid: a column for each distortion, and a row for each overlap.

        An overlap of "auto" lies half way between 1 and 0, by the records that it shows. The
        figure chooses its own size, unless `options` give one.
        """
        if self.kind == "matrix":
            raise BadValueError("Compare one panel of a matrix, from `panel`.")
        if given := options.keys() & {"distortion", "overlap"}:
            raise BadValueError(
                f"A comparison has several values of {min(given)}. Use {min(given)}s."
            )
        spec = self._spec._replace(panel_grid=check_comparison(distortions, overlaps))
        return self._derive(spec, {"size": None, "point_size": "auto"} | options)

    def panel(self, row: int, column: int, **options: Any) -> "Plot":
        """Return one plot of a matrix or a comparison, counted from 0 at the top left."""
        part = self._job.use(lambda stages: piece_in(stages, row, column).part)
        columns = part.cast(self._spec.columns)
        return self._derive(
            self._spec._replace(columns=columns, options=part.options, panel_grid=None), options
        )

    def image(self, frame: bool = True) -> Image:
        """Return `(height, width, 4)` RGBA, top row first: the figure, or just the plot area."""
        renderer, device = self._spec.options.renderer, self._spec.options.device
        area = self._job.use(lambda stages: render(stages.raster, renderer, device))
        if not frame:
            return area
        from gpu_gsp.render.figure.frame import framed_image

        return self._job.use(lambda stages: framed_image(stages.scene, area))

    def save(self, path: str | os.PathLike[str], frame: bool = True) -> None:
        """Write a PNG, SVG or PDF, by the suffix. A failure leaves an existing file as it was.

        SVG and PDF have a vector frame around the plot area, which is embedded pixel for pixel.
        """
        path = Path(path).expanduser()
        kind = formats.kind_of(path)
        image = self.image(frame and kind == "png")
        with replacing(path) as file:
            if kind == "png":
                png.write_png(image, file)
            else:
                from gpu_gsp.render.figure.frame import write_vector

                def write(stages: Stages) -> None:
                    file.seek(0)  # In case a GPU gave up half way.
                    file.truncate()
                    write_vector(stages.scene, image, file, kind, frame)

                self._job.use(write)

    def save_transition(self, path: str | os.PathLike[str], frame: bool = True) -> None:
        """Write a GIF or WebP in which the ordinary scatter plot turns into this one."""
        path = Path(path).expanduser()
        kind = formats.kind_of(path, formats.ANIMATIONS)
        check_target(path)
        self._spec.require_memory("A transition")
        images, durations = self._job.use(lambda stages: transition(stages, frame))
        with replacing(path) as file:
            formats.write_animation(images, durations, file, kind)

    def show(self) -> None:
        """Open the plot in a window to explore it, and return when that is closed.

        Raises
        ------
        GSPError
            If there is no display, or no OpenGL 3.3.
        """
        from gpu_gsp.frontends.desktop import show  # The one import that points the other way.

        self._spec.require_memory("The window")
        show(self._spec, self)

    def draw(self, ax: "Axes") -> "Axes":
        """Draw into Matplotlib axes, with the key to their right, and return them.

        Each record keeps its own pixel only if the axes have at least as many pixels as `size`.
        """
        from gpu_gsp.render.figure.frame import draw_into

        area = self.image(frame=False)
        self._job.use(lambda stages: draw_into(ax, stages.scene, area))
        return ax

    def draw_clusters(self, ax: "Axes") -> "Axes":
        """Do as `draw`, and outline and name each of `layout.clusters`, up to the largest 200."""
        from gpu_gsp.render.figure.clusters import draw_outlines

        theme, layout = self._job.use(lambda stages: stages.theme), self.layout
        draw_outlines(self.draw(ax), layout.clusters, layout.capacity, self._point_size, theme)
        return ax

    def draw_reachability(self, ax: "Axes") -> "Axes":
        """Draw the reachability plot of `layout.clusters`, to choose `eps` by. Return the axes."""
        from gpu_gsp.render.figure.clusters import draw_reachability

        draw_reachability(ax, self.layout.clusters)
        return ax

    def cluster_figure(self) -> "Figure":
        """Return a figure with both of those. Save it with `bbox_inches="tight"`."""
        from gpu_gsp.render.figure.clusters import cluster_figure

        bars = None if self.layout.clusters.eps is None else self.draw_reachability
        theme = self._job.use(lambda stages: stages.theme)
        return cluster_figure(self._size, theme, self.draw_clusters, bars)

    def quality(self, neighbours: int = 20) -> Quality:
        """Do as `layout.quality`, by the categories of the colours if there are any."""
        color = self._spec.columns.get("color")
        has_categories = color is not None and (
            color.kind == "category" or self._spec.options.color_scale == "category"
        )
        return self.layout.quality(color if has_categories else None, neighbours)

    def records_at(self, px: int, py: int) -> NDArray[np.intp]:
        """Return the row numbers under a pixel of `image(frame=False)`, the one seen first.

        `px` counts from the left and `py` from the top. Outside the image there are none. A
        halo counts as its record. In histograms and validity plots they are all the rows of a bin.
        """
        px, py = checks.pixel("px", px), checks.pixel("py", py)
        return self._job.use(lambda stages: stages.rows_at((px, self._size[1] - 1 - py)))

    def select(
        self, x: Any = None, y: Any = None, *, lasso: Any = None, rows: Any = None, bins: Any = None
    ) -> Selection:
        """Select the plotted records whose own values lie in `(low, high)`, ends included.

        An axis or an end that is None sets no limit. The other arguments narrow the choice:
        `lasso` to a polygon of `(x, y)` values; `rows` to row numbers, or the rows that a mask
        flags; and `bins` to some `(column, row)`, or those that a mask like `bins.support` flags.
        """
        columns = self._spec.columns
        if self.kind == "matrix" and any(each is not None for each in (x, y, lasso)):
            raise BadValueError("A matrix has no one x and y. Select in a `panel`, or by rows.")
        if lasso is not None or rows is not None:
            self._spec.require_memory("Selecting by a lasso or by rows")
        plotted = self._job.use(lambda stages: stages.plotted())
        chosen = plotted if bins is None else self._job.use(lambda stages: stages.plotted(bins))
        if rows is not None:
            chosen = chosen & checks.rows(
                to_host(as_cupy(rows)) if is_on_gpu(rows) else rows, len(chosen)
            )
        for role, ends in (("x", x), ("y", y)):
            chosen = chosen if ends is None else region.between(chosen, columns, role, ends)
        if lasso is not None:
            chosen = region.in_lasso(chosen, columns, lasso)
        closer = self._spec.options.changed(self._job.use(lambda stages: stages.closer()))
        return Selection(self._spec._replace(options=closer, only=chosen), plotted, self._derive)


def with_stages(plot: Plot, work: Callable[[Stages], Result]) -> Result:
    """Call `work` on the stages of a plot, as `Job.use` does."""
    return plot._job.use(work)
