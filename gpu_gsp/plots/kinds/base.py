"""What the pipeline gives a kind of plot, and what it gets back."""

import abc
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import OWNER_BITS, SUBPIXELS, Array
from gpu_gsp.data.device import to_host
from gpu_gsp.data.partitioned.array import apply, host_rows
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.family import AxisFamily, Warp
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.axes.ties import AxisColumn, spread_ties
from gpu_gsp.layout.clustering.groups import Labelling
from gpu_gsp.layout.order import Priority, priority_by_class
from gpu_gsp.layout.placement import Placed, read_clusters
from gpu_gsp.layout.planning.sizes import scale_of
from gpu_gsp.layout.points import Dimension, Points, fill
from gpu_gsp.layout.shading.dots import LEAST_MARKER, DotStyle, owner_of
from gpu_gsp.layout.shading.relief import Reliefs
from gpu_gsp.plots.bins.grid import BinGrid, Bins
from gpu_gsp.plots.coloring.result import Coloring, all_alike
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.colors import Theme
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis, Entry, Key, Panel

Value = TypeVar("Value")


class Ties(NamedTuple):
    """What is done to the ties of a plot's points, before its axes are chosen."""

    are_spread: bool
    is_to_scale: bool
    is_counted: bool


def no_families() -> dict[Ties, AxisFamily]:
    """Return an empty cache for `PlotData.families`."""
    return {}


class PlotData(NamedTuple):
    """The records of a plot before they are laid out: their positions and their colours.

    Attributes
    ----------
    dimensions
        The columns of x and y, with their limits and logarithms.
    families
        The results of `family`, by what was done to ties. Plots with the same classes share it.
    highlighted
        The colours with all but the highlighted points in grey. The layout takes no account of it.
    selected
        If there is a selection: 1 for each point in it and 0 for the others, on the backend.
    parent, members
        For some rows on the axes of all: the data of all, and the numbers of its points there.
    past
        While it is laid out, the plot of an earlier snapshot that had the same options.
    """

    spec: PlotSpec
    theme: Theme
    dimensions: tuple[Dimension, Dimension]
    points: Points
    coloring: Coloring
    families: dict[Ties, AxisFamily]
    highlighted: Coloring | None = None
    selected: Array | None = None
    parent: "PlotData | None" = None
    members: Array | None = None
    past: "Past | None" = None

    @property
    def whole(self) -> "PlotData":
        """The data of all facets together."""
        return self.parent or self

    @property
    def shown(self) -> Coloring:
        """The colours with any highlight."""
        return self.highlighted or self.coloring

    @property
    def has_muted_zeros(self) -> bool:
        """Whether the records that `highlighted` has turned grey are those of `mute_zeros`."""
        return self.highlighted is not None and self.spec.options.highlight is None

    @property
    def inverted(self) -> tuple[bool, bool]:
        """Whether x and y run from high to low."""
        options = self.spec.upright_options
        return options.invert_x, options.invert_y

    def some(self, members: Array) -> "PlotData":
        """Return the data of the points with those numbers, on the same axes and colour scale."""
        backend = self.points.backend
        return self._replace(
            points=self.points.some(members),
            coloring=self.coloring.some(backend, members),
            highlighted=self.highlighted and self.highlighted.some(backend, members),
            selected=None if self.selected is None else backend.take(self.selected, members),
            parent=self,
            members=members,
        )

    def without_colors(self) -> "PlotData":
        """Return the data with all points in one class."""
        coloring = all_alike(self.points, self.coloring.colors)
        return self._replace(coloring=coloring, parent=self.parent and self.parent.without_colors())

    def on_axes(self, shaped: Points) -> Points:
        """Take the points of `family` on some axes. Return this plot's own, as they are drawn."""
        points = shaped if self.members is None else shaped.some(self.members)
        return points.mirrored(*self.inverted)

    @property
    def order(self) -> str:
        """The order of placement, with "auto" decided by the type of the colours."""
        asked = self.spec.options.order
        return self.coloring.order if asked == "auto" else asked

    def priority(self, merged: NDArray[np.int32] | None = None) -> Priority:
        """Rank the points by their colour class. Classes that agree in `merged` share a rank."""
        classes, counts = self.coloring.classes, self.coloring.counts
        return priority_by_class(self.points.backend, classes, counts, self.order, merged)

    def clusters(self) -> tuple[Labelling | None, float | None]:
        """Return the user's own clusters, or else the `eps` by which OPTICS finds them."""
        return read_clusters(self.points, self.spec.columns.get("clusters"), self.spec.options.eps)

    def family(self) -> AxisFamily:
        """Return the axes that the points can have, with their ties spread if the options say.

        It has the points of all facets, on axes that are not inverted.
        """
        facet, points = self.spec.facet, self.whole.points
        if (ties := self.ties) not in self.families:
            if ties.is_counted:
                points = replace(points, x=points.x.counted(), y=points.y.counted())
            if ties.are_spread:
                whole = self.whole.without_colors() if facet and facet.shares_layout else self.whole
                points = spread_ties(points, self.axis_columns, *whole._tie_breakers())
            self.families[ties] = AxisFamily(points)
        return self.families[ties]

    @property
    def ties(self) -> Ties:
        """What the options do to ties."""
        options = self.spec.options
        is_counted = not self.spec.facet and options.outnumber_cells(len(self.whole.points))
        return Ties(options.chosen_spread_ties, bool(options.chosen_aspect), is_counted)

    @property
    def axis_columns(self) -> tuple[AxisColumn, AxisColumn]:
        """The columns of x and y, as their ties are spread."""
        axes, is_to_scale = zip("xy", self.dimensions, strict=True), self.ties.is_to_scale
        x, y = (AxisColumn(self.spec.columns[role], axis.log, is_to_scale) for role, axis in axes)
        return x, y

    def _tie_breakers(self) -> tuple[Array, int]:
        """Return a class that tells points of equal values apart, and the number of classes."""
        classes, (given, _) = self.coloring.classes, self.clusters()
        if given is None:
            return classes, len(self.coloring.counts)
        pairs = classes.astype(np.int64) << 32 | given.groups
        distinct, ranks = self.points.backend.xp.unique(pairs, return_inverse=True)
        return ranks.astype(np.int32), len(distinct)


class Past(NamedTuple):
    """The last plot of a growing table. No layout may keep it, or all would stay in memory."""

    data: PlotData
    layout: "PlotLayout"


class TileContents(NamedTuple):
    """What the tiles of a plot say. It holds no array of the backend.

    Attributes
    ----------
    read
        Takes a bin's column and row. Returns some named facts, and the bars of its histogram.
    z_bins
        The number of bins of z, if it is a quantity in a histogram.
    tolerances
        Values of the option `tolerance` to choose from, by their text.
    """

    read: Callable[[tuple[int, int]], tuple[list[tuple[str, str]], list[Entry]]]
    z_bins: int
    tolerances: dict[str, Any]


class PlotLayout(abc.ABC):
    """Where the records or the bins of a plot lie. Each kind has a subclass, which computes it.

    A layout outlives changes of colour, light and text, so its methods take the present `data`.

    Attributes
    ----------
    size, span
        The pixels of the plot area, and the pixels of it that the axes span.
    text_scale
        The enlargement of text that the gaps between panels allow for, if the kind has panels.
    placed
        The cell of each record, if the kind places records.
    bin_grid
        The bins, if the kind has any.
    warp
        The stretch, distortion and margins, if the kind warps its axes.
    max_shift
        The bound on the shift of its records in pixels, if it has one.
    planned
        The number of records that its sizes or its bins were chosen for.
    """

    planned = 0
    size: tuple[int, int]
    span: tuple[int, int]
    point_size = 1
    text_scale: float | None = None
    placed: Placed | None = None
    bin_grid: BinGrid | None = None
    warp: Warp | None = None
    max_shift: float | None = None

    @abc.abstractmethod
    def suits(self, data: PlotData) -> bool:
        """Tell whether it holds for `data`, which has the same classes but maybe other colours."""

    @abc.abstractmethod
    def describe(self, data: PlotData, raster: Callable[[], Raster]) -> list[str]:
        """Return the phrases of the summary that follow the count of records."""

    def paint(self, data: PlotData) -> Raster:
        """Return the plot area in plain colours. By default it shows the placed records."""
        placed, backend = self.require_placed(data), data.points.backend
        if known := self.known_classes(data):
            indices = backend.take(backend.upload(data.shown.color_indices), known[1])
            cells = backend.paint(known[0], indices, placed.grid, 1)
        else:
            cells = self._canvas(data, self.color_indices(data))
        raster = Raster(cells, np.array(data.shown.colors, np.uint8), self.point_size, self.size)
        if (exact := data.shown.exact) is not None:
            words = placed.sort(exact)
            low, high = (self._canvas(data, it & 0xFFFF) for it in (words, words >> 16))
            raster = raster._replace(exact=high.astype(np.uint32) << 16 | low.astype(np.uint32))
        return raster

    def known_classes(self, data: PlotData) -> tuple[Array, Array] | None:
        """Return the placement's `known_classes`, if those are the classes that are drawn."""
        is_own = not (data.highlighted or (data.spec.facet and data.spec.facet.shares_layout))
        return self.require_placed(data).known_classes() if is_own else None

    def classes_in_cells(self, data: PlotData) -> tuple[Array, Array]:
        """Return the cells and the colour classes of records that show where each class lies."""
        placed = self.require_placed(data)
        return self.known_classes(data) or (placed.cells, placed.classes(data.shown.classes))

    def _canvas(self, data: PlotData, values: Array) -> Array:
        """Paint a value of each record into its cell. A highlighted record is the one seen."""
        placed, backend = self.require_placed(data), data.points.backend
        cells = placed.cells
        if (order := self.highlighted_first(data)) is not None:
            cells, values = backend.take(cells, order), backend.take(values, order)
        return backend.paint(cells, values, placed.grid, placed.capacity)

    def highlighted_first(self, data: PlotData) -> Array | None:
        """Return the order of the records with the grey ones last, if they can share cells."""
        if data.highlighted is None or self.require_placed(data).capacity == 1:
            return None
        classes = self.require_placed(data).classes(data.highlighted.classes)
        return data.points.backend.sort_by((classes == len(data.coloring.counts)).astype(np.int32))

    def color_indices(self, data: PlotData) -> Array:
        """Return the colour index of each record, in the order of placement."""
        backend, coloring = data.points.backend, data.shown
        classes = self.require_placed(data).classes(coloring.classes)
        return backend.take(backend.upload(coloring.color_indices), classes)

    @cached_property
    def reliefs(self) -> Reliefs:
        """The normals of the placed records, which are kept from one light to the next."""
        assert self.placed is not None
        return Reliefs(self.placed)

    @cached_property
    def _remembered(self) -> dict[str, tuple[Hashable, Any]]:
        return {}

    def remembered(self, name: str, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return `make()`, which depends on the layout and `key` alone, and keep the last."""
        if (known := self._remembered.get(name)) is None or known[0] != key:
            known = self._remembered[name] = key, make()
        value: Value = known[1]
        return value

    def dot_style(self, data: PlotData) -> DotStyle:
        """Return how the records are drawn, by the options and the size of the picture."""
        options, side = data.spec.options, self.point_size
        is_round = options.chosen_marker == "round"
        scale = scale_of(self.size) if is_round else None
        return DotStyle(side, is_round and side >= LEAST_MARKER, options.chosen_halo, scale)

    def overlay_notes(self) -> list[str]:
        """Return the warnings of the overlays in its panels, if it has any."""
        return []

    def shown(self, data: PlotData) -> Coloring:
        """Return the colours as the picture has them."""
        return data.shown

    def key(self, data: PlotData) -> Key[Axis] | None:
        """Return the legend or colour bar."""
        return self.shown(data).key

    def axis(self, data: PlotData, axis: int) -> Axis:
        """Return the x axis for 0, or the y axis for 1. By default it is linear, or has bins."""
        (column, _, is_log), points, options = data.dimensions[axis], data.points, data.spec.options
        label = (options.x_label, options.y_label)[axis]
        scale = Scale((points.x, points.y)[axis], 0.0, self.size[axis])
        ticks = self.bin_grid.ticks(axis) if self.bin_grid else None
        bins = self.bin_grid and (self.bin_grid.x, self.bin_grid.y)[axis]
        marks = ticks, bins.upright.edges if bins else (), data.inverted[axis]
        return Axis(column.name if label is None else label, column, scale, is_log, *marks)

    def deepest_load(self, data: PlotData) -> float | None:
        """Return the load that gets the deepest tone, if the usual tones do not serve."""
        return None

    def backdrop(self, data: PlotData) -> Array | None:
        """Flag the cells of the other facets' records, if the kind can be a facet."""
        return None

    def reflow(self, width: int, text_scale: float) -> tuple[tuple[int, int], int | None]:
        """Return a size of that width for a page of any height, and any new `wrap` of facets."""
        return (width, -(-width * self.size[1] // self.size[0])), None

    def fullest(self) -> "PlotLayout | None":
        """Return the layout of the scatter plot, or of the facet with the most records."""
        return None

    def panel_like(self, spec: PlotSpec) -> Any:
        """Return the `Result` of a panel that has the layout of a spec, if it has one."""
        return None

    def frames(self) -> tuple[Panel[Axis], ...]:
        """Return the frame of each panel, if the kind has panels."""
        return ()

    def tiles(self, data: PlotData) -> TileContents | None:
        """Bring what the tiles say to the host, if the kind has tiles."""
        return None

    def is_like(self, other: "PlotLayout") -> bool:
        """Tell whether two results have the very same layout, so that it was not repeated."""
        return self is other

    def require_placed(self, data: PlotData) -> Placed:
        """Return `placed`, or tell the user that the kind has no layout."""
        if self.placed is None:
            raise BadValueError(
                f"The kind {data.spec.kind.name!r} does not place records, so it has no layout. "
                "Its bins say which records lie where."
            )
        return self.placed

    def require_bins(self, data: PlotData) -> BinGrid:
        """Return `bin_grid`, or tell the user that the kind has no bins."""
        if self.bin_grid is None:
            raise BadValueError(
                f"A {data.spec.kind.noun} has no bins. Use binned, histograms or validity."
            )
        return self.bin_grid

    def bins(self, data: PlotData) -> Bins:
        """Return the bins as users read them."""
        return self.require_bins(data).for_users(data.points, data.spec.source.first_row)

    def plotted(self, data: PlotData, bins: Any = None) -> NDArray[np.bool_]:
        """Flag the rows that are plotted, or just those in a user's choice of bins."""
        points, download = data.points, data.points.backend.download
        if bins is None:
            flags = points.flag_all()
        else:
            bin_grid = self.require_bins(data)
            flags = apply(np.take, bin_grid.flag(bins), download(bin_grid.binning.numbers))
        rows, like = points.rows, data.spec.columns["x"].values
        plotted: NDArray[np.bool_] = (
            flags if rows is None else fill(like, download(rows), flags, np.False_)
        )
        return plotted

    def rows_at(
        self, data: PlotData, raster: Callable[[], Raster], pixel: tuple[int, int]
    ) -> NDArray[np.intp]:
        """Return the rows under a pixel, which counts from the bottom left.

        The record that is seen comes first, and a dot belongs to its record. A tile has all the
        rows of its bin.
        """
        placed, side = self.placed, self.point_size
        if placed is None:
            at = self.require_bins(data).bin_at(pixel)
            return host_rows(self.plotted(data, [at] if at else []))
        cell = pixel[0] // side, pixel[1] // side
        if not all(0 <= at < length for at, length in zip(cell, placed.grid, strict=True)):
            return np.empty(0, np.intp)
        if self.dot_style(data).is_seen:
            cell = _cell_seen_at(raster(), pixel)
        return self.records_in(data, cell)[0]

    def records_in(
        self, data: PlotData, cell: tuple[int, int]
    ) -> tuple[NDArray[np.intp], NDArray[np.int16]]:
        """Return the rows and the origins of a cell's records. The first is the one seen."""
        rows, origins = map(to_host, self.require_placed(data).rows_in(cell))
        if data.highlighted and len(rows) > 1:
            order = self.require_placed(data).records_in(cell).order
            is_grey = to_host(data.highlighted.classes[order]) == len(data.coloring.counts)
            first = np.argsort(is_grey, kind="stable")
            rows, origins = rows[first], origins[first]
        return rows.astype(np.intp), origins

    def drill_down(self, data: PlotData) -> dict[str, Any]:
        """Return the changes of options for a plot of some of these records."""
        finer = self.bin_grid.finer(data.spec.options.bins_option) if self.bin_grid else {}
        inverted = {
            f"invert_{role}": True for role, it in zip("xy", data.inverted, strict=True) if it
        }
        return {"xlim": None, "ylim": None, "keep_axes": False, **inverted, **finer}


def _cell_seen_at(raster: Raster, pixel: tuple[int, int]) -> tuple[int, int]:
    """Return the cell whose dot is seen at a pixel. A taken cell always has its own middle."""
    side = raster.point_size
    cell, dot = (pixel[0] // side, pixel[1] // side), int(raster.dots[pixel[::-1]])
    is_middle = all(abs(2 * (at % side) + 1 - side) <= 1 for at in pixel)
    is_rim = 2 * (dot >> OWNER_BITS) <= SUBPIXELS
    if dot == 0 or ((is_middle or is_rim) and int(raster.color_indices[cell[::-1]])):
        return cell
    return owner_of(dot, cell)
