"""The stages that all kinds of plot share: the points, their colours, and the frame.

A plot made from another takes over every stage that the changed options leave alone.
"""

import abc
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.partitioned.array import apply, host_rows
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.binning.bins import Binning, bin_points, locate
from gpu_gsp.layout.binning.spec import BinSpec, within_edges
from gpu_gsp.layout.points import Dimension, Points, dimension, fill, find_points, zeros_for
from gpu_gsp.layout.result import Placed
from gpu_gsp.plots.bins.axis_bins import AxisBins, divide
from gpu_gsp.plots.bins.edges import survey_for
from gpu_gsp.plots.bins.grid import BinGrid, Bins
from gpu_gsp.plots.coloring import Coloring, color_points, warn_if_unseen
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.summary import count_records
from gpu_gsp.render.colors import theme_for, to_color
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis, Key, Panel, Scene

# The options that each stage depends on.
POINTS_OPTIONS = {"kind", "xlim", "ylim", "log_x", "log_y", "bins", "grid", "refine"}
CLASSES_OPTIONS = POINTS_OPTIONS | {
    *("color_scale", "chosen_color_scale", "color_range", "z_bins", "z_spacing"),
}
COLORING_OPTIONS = CLASSES_OPTIONS | {
    "palette",
    "cmap",
    "missing_color",
    "background",
    "color_label",
}
PLACED_OPTIONS = CLASSES_OPTIONS | {
    *("size", "point_size", "distortion", "overlap", "placement", "eps", "order"),
    *("stretch", "spread_ties", "margin"),
    *("spacing", "tile_size", "support", "share", "tolerance"),
}

Self = TypeVar("Self", bound="Stages")


class Stages(abc.ABC):
    """The points, their colours and their layout; and, when asked for, the raster and the scene."""

    options: Options
    points: Points
    coloring: Coloring
    size: tuple[int, int]
    point_size = 1
    bin_grid: BinGrid | None = None
    centers: NDArray[np.float64] | None = None  # Of the k-means overlay.

    def __init__(
        self: Self,
        backend: Backend,
        columns: Mapping[str, Column],
        options: Options,
        only: NDArray[np.bool_] | None,
        earlier: Any,
    ) -> None:
        """`earlier` is None, or stages of the same columns and records."""
        _require_roles(columns, options.kind)
        self.columns, self.options, self._backend = columns, options, backend
        changed = options.differences(earlier.options) if earlier else set()

        def keeps(stage: Collection[str]) -> bool:
            return bool(earlier and self._can_take_over(earlier) and changed.isdisjoint(stage))

        self.theme = theme_for(to_color("background", options.background))
        x = self._dimension(0)
        self.dimensions = x, self._dimension(1) if "y" in columns else x
        if keeps(POINTS_OPTIONS):
            self.points = earlier.points
        else:
            self.points = self._chosen(find_points(backend, *self.dimensions, only))
        if keeps(COLORING_OPTIONS):
            self.coloring = earlier.coloring
        else:
            self.coloring = color_points(self.points, columns.get("color"), options, self.theme)
            warn_if_unseen(self.coloring)
        self._take_over(earlier if keeps(CLASSES_OPTIONS) else None)
        self._lay_out(earlier if keeps(PLACED_OPTIONS) else None)

    def _can_take_over(self, earlier: "Stages") -> bool:
        return earlier.points.backend is self._backend

    def _chosen(self, points: Points) -> Points:
        """Return the points as the kind works on them."""
        return points

    def _dimension(self, axis: int) -> Dimension:
        options, role = self.options, "xy"[axis]
        limits, log = f"{role}lim", f"log_{role}"
        asked = getattr(options, limits), log if getattr(options, log) else None
        limited = dimension(self.columns[role], limits, *asked)
        if options.refine:
            return limited
        return within_edges(limited, options.bins_option, options.asked_bins[axis])

    def _take_over(self, earlier: "Stages | None") -> None:  # noqa: B027
        """Keep any work on the points and their classes, which `earlier` has too."""

    @abc.abstractmethod
    def _lay_out(self: Self, earlier: Self | None) -> None:
        """Set `size` and what the kind draws from. `earlier` has the same, but for its colours."""

    @abc.abstractmethod
    def _draw(self) -> Raster:
        """See `raster`."""

    @abc.abstractmethod
    def _describe(self) -> list[str]:
        """Return the phrases of the summary that follow the count of records."""

    def _remarks(self) -> list[str]:
        """Return any phrases that end the summary."""
        return []

    @property
    def placed(self) -> Placed:
        """Where each record lies, if the kind places records."""
        raise BadValueError(
            f"The kind {self.options.kind!r} does not place records, so it has no layout. "
            "Its bins say which records lie where."
        )

    @property
    def shown(self) -> Coloring:
        """The colours as the picture and its key have them."""
        return self.coloring

    @cached_property
    def raster(self) -> Raster:
        """What a renderer draws. Its cells stay on the backend."""
        return self._draw()

    @cached_property
    def scene(self) -> Scene:
        """What the frame shows."""
        options, phrases = self.options, count_records(self.points)
        return Scene(
            size=self.size,
            span=self._span(),
            x=self._axis(0),
            y=self._axis(1),
            key=self._key(),
            title=options.title or "",
            summary=phrases + self._describe() + self._remarks() if len(self.points) else phrases,
            caption=options.caption or "",
            theme=self.theme,
            panels=self._panels(),
        )

    def _panels(self) -> tuple[Panel, ...]:
        return ()

    def _span(self) -> tuple[int, int]:
        return self.require_bin_grid().span

    def _key(self) -> Key | None:
        return self.shown.key

    def _axis(self, axis: int) -> Axis:
        (column, _, is_log), points = self.dimensions[axis], self.points
        label = (self.options.x_label, self.options.y_label)[axis]
        scale = Scale((points.x, points.y)[axis], 0.0, self.size[axis])
        ticks = self.bin_grid.ticks(axis) if self.bin_grid else None
        return Axis(column.name if label is None else label, column, scale, is_log, ticks)

    def _divide(
        self, usual: tuple[int, int], **habits: Any
    ) -> tuple[AxisBins, AxisBins | None, Binning]:
        """Put the points into bins. "auto" gives about the `usual` columns and rows."""
        options, points = self.options, self.points

        both_bins, axes, coordinates = [], [], (points.x, points.y)[: 1 + ("y" in self.columns)]
        bin_specs = [
            BinSpec(options.bins_option, bins, options.spacing, most, options.refine, **habits)
            for bins, most, _ in zip(options.asked_bins, usual, coordinates, strict=False)
        ]
        survey_for(self.dimensions, coordinates, bin_specs)
        for along, values, bin_spec in zip(self.dimensions, coordinates, bin_specs, strict=False):
            both_bins.append(divide(along, values, bin_spec))
            axes.append(locate(values, both_bins[-1].cuts, with_places=options.kind == "binned"))
        x, y = both_bins[0], both_bins[1] if len(both_bins) > 1 else None
        return x, y, bin_points(points.backend, axes, (x.bins, y.bins if y else 1))

    def require_bin_grid(self) -> BinGrid:
        """Return the bins, if the kind has any."""
        if self.bin_grid is None:
            raise BadValueError("A scatter plot has no bins. Use binned, histograms or validity.")
        return self.bin_grid

    def plotted(self, bins: Any = None) -> NDArray[np.bool_]:
        """Flag the rows that are plotted, or just those in a user's choice of bins."""
        points, download = self.points, self.points.backend.download
        if bins is None:
            flags = (
                zeros_for(points.x.values) == 0
                if points.is_partitioned
                else np.ones(len(points), bool)
            )
        else:
            bin_grid = self.require_bin_grid()
            flags = apply(np.take, bin_grid.flag(bins), download(bin_grid.binning.numbers))
        rows, like = points.rows, self.columns["x"].values
        plotted: NDArray[np.bool_] = (
            flags if rows is None else fill(like, download(rows), flags, np.False_)
        )
        return plotted

    def rows_at(self, pixel: tuple[int, int]) -> NDArray[np.intp]:
        """Return the rows under a pixel, counted from the bottom left. A tile has its bin's."""
        at = self.require_bin_grid().bin_at(pixel)
        return host_rows(self.plotted([at] if at else []))

    def closer(self) -> dict[str, Any]:
        """Return the changes of options for a plot of some of these records."""
        finer = self.bin_grid.finer(self.options.bins_option) if self.bin_grid else {}
        return {"xlim": None, "ylim": None, **finer}

    def bins(self) -> Bins:
        """Return the bins as users read them."""
        bin_grid, points = self.require_bin_grid(), self.points
        backend, support = points.backend, bin_grid.binning.support
        of_rows = np.full((0 if points.is_partitioned else points.total, 2), -1, np.int16)
        if not points.is_partitioned:
            rows = slice(None) if points.rows is None else backend.download(points.rows)
            numbers = backend.download(bin_grid.binning.numbers)
            of_rows[rows] = np.column_stack(divmod(numbers, support.shape[1]))
        edges = bin_grid.x.as_array(), bin_grid.y.as_array() if bin_grid.y else None
        x, y = (np.column_stack((each.starts, each.stops)) for each in bin_grid.strips)
        return Bins(*edges, x, y, support.copy(), None if points.is_partitioned else of_rows)


def _require_roles(columns: Mapping[str, Column], kind: str) -> None:
    if "y" not in columns and kind != "histograms":
        raise BadValueError(f"The kind {kind!r} needs a y. Only histograms can do without.")
    if "color" not in columns and kind in ("histograms", "validity"):
        raise BadValueError(f"The kind {kind!r} needs a z, which is its column of colours.")
