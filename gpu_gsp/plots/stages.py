"""What a scatter plot computes on its backend, stage by stage.

A plot made from another takes over every stage that the changed options leave alone.
"""

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import wait_for
from gpu_gsp.layout.method import read_method
from gpu_gsp.layout.order import priority_by_class
from gpu_gsp.layout.points import Dimension, Points, dimension, find_points
from gpu_gsp.layout.relief import Landscape
from gpu_gsp.layout.result import Placed
from gpu_gsp.layout.scale import Coordinate, Scale
from gpu_gsp.layout.steps import place_points
from gpu_gsp.plots.coloring import Coloring, color_points, warn_if_unseen
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.sizing import choose_point_size, choose_size
from gpu_gsp.plots.summary import summarise
from gpu_gsp.render.colors import theme_for, to_color
from gpu_gsp.render.raster import Raster, Shading
from gpu_gsp.render.scene import Axis, Scene

# The options that each stage depends on.
POINTS_OPTIONS = {"xlim", "ylim", "log_x", "log_y"}
CLASSES_OPTIONS = POINTS_OPTIONS | {"color_scale", "color_range"}
COLORING_OPTIONS = CLASSES_OPTIONS | {
    "palette",
    "cmap",
    "missing_color",
    "background",
    "color_label",
}
PLACED_OPTIONS = CLASSES_OPTIONS | {
    "size",
    "point_size",
    "distortion",
    "overlap",
    "placement",
    "eps",
    "order",
}


class Stages:
    """The points, their colours and their layout; and, when asked for, the raster and the scene."""

    options: Options
    points: Points
    coloring: Coloring
    placed: Placed
    _landscape: Landscape
    _canvas: Array | None

    def __init__(
        self,
        backend: Backend,
        columns: Mapping[str, Column],
        options: Options,
        only: NDArray[np.bool_] | None,
        earlier: "Stages | None",
    ) -> None:
        """`earlier` has the same columns and records."""
        if earlier is not None and earlier.points.backend is not backend:
            earlier = None
        changed = options.differences(earlier.options) if earlier else set()

        def keeps(stage: Collection[str]) -> bool:
            return changed.isdisjoint(stage)

        self.options = options
        self.theme = theme_for(to_color("background", options.background))
        self.dimensions = (
            dimension(columns["x"], "xlim", options.xlim, "log_x" if options.log_x else None),
            dimension(columns["y"], "ylim", options.ylim, "log_y" if options.log_y else None),
        )
        if earlier and keeps(POINTS_OPTIONS):
            self.points = earlier.points
        else:
            self.points = find_points(backend, *self.dimensions, only)

        self.size = options.size or choose_size(len(self.points), options.point_size)
        side = options.point_size
        self.point_size = choose_point_size(len(self.points), self.size) if side == "auto" else side

        if earlier and keeps(COLORING_OPTIONS):
            self.coloring = earlier.coloring
        else:
            self.coloring = color_points(self.points, columns.get("color"), options, self.theme)
            warn_if_unseen(self.coloring)
        if earlier and keeps(PLACED_OPTIONS):
            self.placed, self._landscape = earlier.placed, earlier._landscape
        else:
            self.placed = self._place(columns.get("clusters"))
            self._landscape = Landscape(self.placed)
        self._canvas = (
            earlier._canvas if earlier and keeps(PLACED_OPTIONS | COLORING_OPTIONS) else None
        )

    def _place(self, clusters: Column | None) -> Placed:
        options, coloring = self.options, self.coloring
        grid = self.size[0] // self.point_size, self.size[1] // self.point_size
        order = coloring.order if options.order == "auto" else options.order
        priority = priority_by_class(self.points.backend, coloring.classes, coloring.counts, order)
        method = read_method(self.points, options.placement, clusters, options.eps)
        return place_points(
            self.points, priority, grid, options.distortion, options.overlap, method
        )

    @cached_property
    def raster(self) -> Raster:
        """What a renderer draws. Its cells stay on the backend."""
        if self._canvas is None:
            self._canvas = self.paint(self.placed.cells, self.placed.capacity)
        colors, shading = np.array(self.coloring.colors, np.uint8), self._shading()
        wait_for(self._canvas)  # OpenGL reads it from another thread.
        return Raster(self._canvas, colors, self.point_size, self.size, shading)

    def paint(self, cells: Array, capacity: int) -> Array:
        """Return the swatch of each cell, for the records in these cells in their placed order."""
        coloring, backend = self.coloring, self.points.backend
        classes = backend.take(coloring.classes, self.placed.order)
        swatches = backend.take(backend.upload(coloring.swatches), classes)
        return backend.paint(cells, swatches, self.placed.grid, capacity)

    def _shading(self) -> Shading | None:
        ambient, light = self.options.chosen_ambient, self.options.light
        if ambient == 1:
            return None
        return Shading(*self._landscape.under("along" if light is None else light), ambient)

    @cached_property
    def scene(self) -> Scene:
        """What the frame shows."""
        placed, options = self.placed, self.options
        columns, rows = placed.grid

        def axis(dimension: Dimension, label: str | None, values: Coordinate, cells: int) -> Axis:
            title = dimension.column.name if label is None else label
            scale = Scale(values, placed.distortion, cells)
            return Axis(title, dimension.column, scale, dimension.log)

        return Scene(
            size=self.size,
            span=(columns * self.point_size, rows * self.point_size),
            x=axis(self.dimensions[0], options.x_label, self.points.x, columns),
            y=axis(self.dimensions[1], options.y_label, self.points.y, rows),
            key=self.coloring.key,
            title=options.title or "",
            summary=summarise(
                placed,
                self.point_size,
                len(np.unique(self.coloring.swatches[self.coloring.counts > 0])),
            ),
            caption=options.caption or "",
            theme=self.theme,
        )
