"""Shape-embedded histograms: a tile for each bin, in which z has its shares of the pixels."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpu_gsp.backends import get_backend
from gpu_gsp.data.column import Column
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.binning.bins import Strips
from gpu_gsp.layout.binning.tiles import Tiles, paint_tiles
from gpu_gsp.layout.planning.sizes import SMALLEST_SIZE
from gpu_gsp.plots.bins.grid import BinGrid, Bins
from gpu_gsp.plots.kind import Kind, register
from gpu_gsp.plots.kinds import support
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout, TileContents
from gpu_gsp.plots.kinds.tiles import (
    Size,
    bin_axes,
    planned_records,
    share_area,
    usual_bins,
    with_round_ticks,
)
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.steps.summary import describe_bins
from gpu_gsp.render.colors import mixed
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis, Entry, Key, SupportStep

_USUAL_PITCH, _RECORDS_A_TILE = 50, 12
_USUAL_BARS, _RECORDS_A_BAR = 24, 50
_USUAL_ROOM = 1_140, 660
_LARGEST_SIDE = 64  # Unless the user asks for more.
_ROOMY = 14  # From this side on, tiles have a margin, and lines between them.
_BAR_HEIGHT = 480
_RULE_INK = 0.1

_BothStrips = tuple[Strips, Strips]


class HistogramLayout(PlotLayout):
    """The records of each bin, counted by their colour, and the size of each tile.

    Attributes
    ----------
    entries
        The bins of z, in the order in which a tile is filled.
    counts
        `(columns, rows, len(entries))`: the records of each bin of z in each tile.
    """

    bin_grid: BinGrid

    def __init__(self, data: PlotData, earlier: PlotLayout | None) -> None:
        options, backend, coloring = data.spec.options, data.points.backend, data.coloring
        self._coloring, self._has_bars = coloring, "y" not in data.spec.columns
        self._support = options.support
        self._shows_sizes = options.support == "size" and not self._has_bars
        self.planned, usual = planned_records(data), usual_bins(data, _USUAL_PITCH, _RECORDS_A_TILE)
        if self._has_bars:
            width = (options.size or SMALLEST_SIZE)[0]
            usual = max(1, min(_USUAL_BARS, self.planned // _RECORDS_A_BAR, width // _ROOMY)), 1
        x, y, binning = bin_axes(data, usual)
        self.entries, shape = self._list_entries(), binning.support.shape

        length = len(self.entries)
        slot_of_color_index = np.zeros(len(coloring.colors), np.int32)
        slot_of_color_index[[entry.color_index for entry in self.entries]] = range(length)
        slots = backend.take(
            backend.upload(slot_of_color_index[coloring.color_indices]), coloring.classes
        )
        counts = backend.count(binning.numbers * length + slots, math.prod(shape) * length)
        self.counts = backend.download(counts).reshape(*shape, length).astype(np.int64)

        self._most_bins = max(1, int(np.count_nonzero(self.counts, axis=2).max()))
        self._least_side = math.isqrt(self._most_bins - 1) + 1
        fit = self._fit_bars if self._has_bars else self._fit_tiles
        self.size, strips = fit(options, shape)
        self.bin_grid = BinGrid(x, y, binning, strips, side=1, gap=1)
        self.span = self.size[0], self.size[1] - self._has_bars

        held, most = binning.support[binning.support > 0], len(support.SIDES)
        if self._support == "size":
            most = min(most, self._side - self._least_side + 1)
        has_steps = self._support == "lightness" or self._shows_sizes
        self._steps = support.choose_steps(held, most if has_steps else 1)

    def suits(self, data: PlotData) -> bool:
        """Tell whether the colours are the same, since the entries of the legend are counted."""
        return data.coloring is self._coloring

    def _list_entries(self) -> list[Entry]:
        """List the lines of the legend; and for a quantity its empty bins too."""
        coloring, axis_bins = self._coloring, self._coloring.axis_bins
        assert coloring.key is not None
        if axis_bins is None:
            return coloring.key.entries
        empty = (
            Entry(axis_bins.name(n), coloring.colors[n + 1], 0, n + 1)
            for n in range(axis_bins.bins)
        )
        return [*{entry.color_index: entry for entry in (*empty, *coloring.key.entries)}.values()]

    def _fit_tiles(self, options: Options, shape: tuple[int, ...]) -> tuple[Size, _BothStrips]:
        """Choose the side of a whole tile, and return what `share_area` does."""
        asked, size, least = options.tile_size, options.size, self._least_side
        need = f"A tile has {self._most_bins} bins of z that are not empty"
        if asked != "auto" and asked < least:
            raise BadValueError(
                f"{need}, and each needs a pixel. Use a tile_size of at least {least}."
            )
        room = min(length // bins for length, bins in zip(size or _USUAL_ROOM, shape, strict=True))
        fitting = room - 3 if room - 3 >= _ROOMY else room - 1
        if not size:
            fitting = min(max(fitting, _ROOMY), _LARGEST_SIDE)
        self._side = max(fitting, least) if asked == "auto" else asked
        pitch = self._side + (3 if self._side >= _ROOMY and not size else 1)
        need = f"{need} and needs a" if asked == "auto" else "Tiles have a"
        return share_area(size, shape, (pitch, pitch), 1, f"{need} tile_size of {self._side}")

    def _fit_bars(self, options: Options, shape: tuple[int, ...]) -> tuple[Size, _BothStrips]:
        """Choose the width of a bar, and return what `share_area` does."""
        asked, size = options.tile_size, options.size
        height = size[1] - 1 if size else _BAR_HEIGHT
        least = -(-self._most_bins // max(1, height))
        if asked != "auto" and asked < least:
            raise BadValueError(
                f"A bar has {self._most_bins} bins of z that are not empty, and each needs a "
                f"pixel. Use a tile_size of at least {least}."
            )
        room = (size or SMALLEST_SIZE)[0] // shape[0]
        room = room if size else min(max(room, _ROOMY), 2 * _LARGEST_SIDE)
        self._side = max(room - 1 - room // 8, least) if asked == "auto" else asked
        pitch = self._side + 1 + (0 if size else self._side // 7)
        need = f"Bars have a tile_size of {self._side}"
        return share_area(size, shape, (pitch, max(1, height) + 1), 1, need)

    def _tiles(self) -> Tiles:
        """Return the rectangle and the counts of each bin that has records."""
        (x, y), held = self.bin_grid.strips, self.bin_grid.binning.support
        column, row = np.nonzero(held)
        counts, sides = self.counts[column, row], np.full((len(row), 2), self._side)
        if self._shows_sizes:
            sides[:] = np.array(self._step_sides())[self._steps.of_tiles, np.newaxis]
        elif self._has_bars:
            sides[:, 1] = y.lengths[0]
            if self._support == "size":  # But high enough for a pixel of each colour.
                heights = np.rint(held[column, row] / max(1, held.max()) * y.lengths[0])
                sides[:, 1] = np.maximum(
                    heights, -(-np.count_nonzero(counts, axis=1) // self._side)
                )
        left = x.starts[column] + (x.lengths[column] - sides[:, 0]) // 2
        bottom = y.starts[row] + (y.lengths[row] - sides[:, 1]) // 2 * (not self._has_bars)
        return Tiles(np.column_stack((left, bottom)), sides, counts)

    def _step_sides(self) -> list[int]:
        """Return a tile's side at each step of support. All differ, and all fit every colour."""
        steps, sides = len(self._steps.labels), [self._side]
        for step in range(1, steps):
            wanted = min(round(support.SIDES[step] * self._side), sides[-1] - 1)
            sides.append(max(wanted, self._least_side + steps - 1 - step))
        return sides

    def paint(self, data: PlotData) -> Raster:
        """Return the tiles or bars, and any lines between them."""
        colors, theme, tiles = data.coloring.colors, data.theme, self._tiles()
        color_indices = np.tile(
            [entry.color_index for entry in self.entries], (len(tiles.counts), 1)
        )
        if self._support == "lightness":  # Each step has a paler copy of all colours.
            color_indices += len(colors) * self._steps.of_tiles[:, np.newaxis]
            strengths = support.STRENGTHS
            colors = [
                mixed(theme.background, color, each) for each in strengths for color in colors
            ]
        canvas = np.zeros(self.size[::-1], np.uint16)
        paint_tiles(canvas, tiles, color_indices, by_rows=self._has_bars)
        raster = Raster(canvas, np.array(colors, np.uint8), 1, self.size)
        if self._side < _ROOMY or self._has_bars:
            return raster
        ink = mixed(theme.background, theme.ink, _RULE_INK)
        return raster._replace(layers=(self.bin_grid.rules(ink),))

    def key(self, data: PlotData) -> Key[Axis] | None:
        """Return the legend of z, with the steps in which tiles show their support."""
        key, labels, theme = data.coloring.key, self._steps.labels, data.theme
        assert key is not None
        if self._shows_sizes:
            grey = mixed(theme.background, theme.ink, 0.3)
            return replace(
                key, steps=tuple(map(SupportStep, labels, [grey] * len(labels), self._step_sides()))
            )
        if self._support == "lightness" and key.entries:
            color = max(key.entries, key=lambda entry: entry.records).color
            paled = (mixed(theme.background, color, each) for each in support.STRENGTHS)
            return replace(key, steps=tuple(map(SupportStep, labels, paled, [None] * len(labels))))
        return key

    def axis(self, data: PlotData, axis: int) -> Axis:
        """Return an axis of bins; or for the y axis of bars, one of records or of shares."""
        if axis == 0 or not self._has_bars:
            return with_round_ticks(
                super().axis(data, axis), (self.bin_grid.x, self.bin_grid.y)[axis]
            )
        name, top = "Share of the records (%)", 100
        if self._support == "size":
            name, top = "Records", max(1, int(self.bin_grid.binning.support.max()))
        ends, label = np.array([0, top]), data.spec.options.y_label
        scale = Scale(Coordinate(get_backend("cpu"), ends, (None, None)), 0.0, self.size[1])
        return Axis(
            name if label is None else label, Column(name, "number", ends), scale, log=False
        )

    def describe(self, data: PlotData, raster: Callable[[], Raster]) -> list[str]:
        """Count the bins, and say how to read one."""
        shape = "bar" if self._has_bars else "tile"
        return [
            describe_bins(self.bin_grid),
            f"each colour has its share of a {shape}, and at least a pixel",
        ]

    def bins(self, data: PlotData) -> Bins:
        """Return the bins, with the counts of z in each."""
        z, labels = data.coloring.axis_bins, tuple(entry.label for entry in self.entries)
        edges = z.as_array() if z else None
        return replace(super().bins(data), counts=self.counts.copy(), labels=labels, z=edges)

    def tiles(self, data: PlotData) -> TileContents:
        """Return a way to read each tile's histogram. Only a quantity lists its empty bins."""
        entries, counts, z = self.entries, self.counts, data.coloring.axis_bins

        def read(at: tuple[int, int]) -> tuple[list[tuple[str, str]], list[Entry]]:
            pairs = zip(entries, counts[at].tolist(), strict=True)
            return [], [entry._replace(records=count) for entry, count in pairs if count or z]

        return TileContents(read, z.bins if z else 0, {})


register(
    Kind(
        "histograms",
        "histogram plot",
        HistogramLayout,
        roles=("x", "color"),
        supports_partitions=True,
        most_bins=60,
    )
)
