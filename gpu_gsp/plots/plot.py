"""The `Plot`: a finished layout with its colours, to draw, save and query."""

import io
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.backends import get_backend
from gpu_gsp.data.column import Column
from gpu_gsp.layout.arrange import place_points
from gpu_gsp.layout.order import priority_by_class
from gpu_gsp.layout.points import Dimension, dimension, find_points
from gpu_gsp.layout.result import Layout
from gpu_gsp.layout.scale import Coordinate, Scale
from gpu_gsp.output import replacing
from gpu_gsp.plots.coloring import color_points, warn_if_unseen
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.selection import Selection
from gpu_gsp.plots.sizing import choose_point_size, choose_size
from gpu_gsp.plots.summary import summarise
from gpu_gsp.render import export
from gpu_gsp.render.colors import theme_for, to_color
from gpu_gsp.render.raster import Image, Raster
from gpu_gsp.render.renderers import render
from gpu_gsp.render.scene import Axis, Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plot:
    """A plot, as `scatter` returns it. It cannot be changed, and a notebook shows it by itself."""

    def __init__(
        self, columns: Mapping[str, Column], options: Options, only: NDArray[np.bool_] | None = None
    ) -> None:
        self._columns, self._options = columns, options
        self._theme = theme_for(to_color("background", options.background))
        self._dimensions = (
            dimension(columns["x"], "xlim", options.xlim, "log_x" if options.log_x else None),
            dimension(columns["y"], "ylim", options.ylim, "log_y" if options.log_y else None),
        )
        backend = get_backend(options.backend)
        points = find_points(backend, *self._dimensions, only)

        self._size = options.size or choose_size(len(points), options.point_size)
        side = options.point_size
        self._point_size = choose_point_size(len(points), self._size) if side == "auto" else side
        grid = self._size[0] // self._point_size, self._size[1] // self._point_size

        self._coloring = coloring = color_points(points, columns.get("color"), options, self._theme)
        warn_if_unseen(coloring)
        order = coloring.order if options.order == "auto" else options.order
        priority = priority_by_class(backend, coloring.classes, coloring.counts, order)
        self._placed = place_points(points, priority, grid, options.distortion, options.overlap)
        self._layout = Layout(self._placed)

    def __repr__(self) -> str:
        return f"<Plot of {self._size[0]}×{self._size[1]} pixels: {self.summary}>"

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        export.write_png(self.image(), file)
        return file.getvalue()

    @property
    def layout(self) -> Layout:
        """Where every record went."""
        return self._layout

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
        return "; ".join(self._scene.summary)

    def image(self, frame: bool = True) -> Image:
        """Return `(height, width, 4)` RGBA, top row first: the figure, or just the plot area."""
        area = render(self._raster, self._options.renderer)
        if not frame:
            return area
        from gpu_gsp.render.frame import framed_image  # Matplotlib's figures are slow to import.

        return framed_image(self._scene, area)

    def save(self, path: str | os.PathLike[str], frame: bool = True) -> None:
        """Write a PNG, SVG or PDF, by the suffix. A failure leaves an existing file as it was.

        SVG and PDF have a vector frame around the plot area, which is embedded pixel for pixel.
        """
        path = Path(path).expanduser()
        kind = export.kind_of(path)
        image = self.image(frame and kind == "png")
        with replacing(path) as file:
            if kind == "png":
                export.write_png(image, file)
            else:
                from gpu_gsp.render.frame import write_vector

                write_vector(self._scene, image, file, kind, frame)

    def draw(self, ax: "Axes") -> "Axes":
        """Draw into Matplotlib axes, with the key to their right, and return them.

        Each record keeps its own pixel only if the axes have at least as many pixels as `size`.
        """
        from gpu_gsp.render.frame import draw_into

        draw_into(ax, self._scene, self.image(frame=False))
        return ax

    def records_at(self, px: int, py: int) -> NDArray[np.intp]:
        """Return the row numbers under a pixel of `image(frame=False)`, the one seen first.

        `px` counts from the left and `py` from the top. Outside the image there are none.
        """
        px, py = checks.pixel("px", px), checks.pixel("py", py)
        column, row = px // self._point_size, (self._size[1] - 1 - py) // self._point_size
        cells = self._placed.cells
        found = np.flatnonzero((cells[:, 0] == column) & (cells[:, 1] == row))
        return self._layout.order.take(self._placed.points.backend.download(found))

    def select(self, x: Any = None, y: Any = None) -> Selection:
        """Select the plotted records whose own values lie in `(low, high)`, ends included.

        An axis or an end that is None sets no limit.
        """
        chosen = np.zeros(self._placed.points.total, bool)
        chosen[self._layout.order] = True
        for name, ends in (("x", x), ("y", y)):
            column = self._columns[name]
            if (outside := column.outside(column.limits(name, ends))) is not None:
                chosen &= ~outside
        unlimited = self._options.changed({"xlim": None, "ylim": None})
        return Selection(
            chosen, lambda changes: Plot(self._columns, unlimited.changed(changes), chosen)
        )

    @cached_property
    def _raster(self) -> Raster:
        placed, coloring = self._placed, self._coloring
        backend = placed.points.backend
        classes = backend.take(coloring.classes, placed.order)
        swatches = backend.take(backend.upload(coloring.swatches), classes)
        canvas = backend.download(
            backend.paint(placed.cells, swatches, placed.grid, placed.capacity)
        )
        return Raster(canvas, np.array(coloring.colors, np.uint8), self._point_size, self._size)

    @cached_property
    def _scene(self) -> Scene:
        placed, options = self._placed, self._options
        columns, rows = placed.grid

        def axis(dimension: Dimension, label: str | None, values: Coordinate, cells: int) -> Axis:
            title = dimension.column.name if label is None else label
            scale = Scale(values, placed.distortion, cells)
            return Axis(title, dimension.column, scale, dimension.log)

        return Scene(
            size=self._size,
            span=(columns * self._point_size, rows * self._point_size),
            x=axis(self._dimensions[0], options.x_label, placed.points.x, columns),
            y=axis(self._dimensions[1], options.y_label, placed.points.y, rows),
            key=self._coloring.key,
            title=options.title or "",
            summary=summarise(placed, self._layout.mean_shift * self._point_size),
            caption=options.caption or "",
            theme=self._theme,
        )
