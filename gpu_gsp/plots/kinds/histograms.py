"""Shape-embedded histograms: a tile for each bin, in which z has its shares of the pixels."""

import dataclasses
import math

import numpy as np

from gpu_gsp.backends import get_backend
from gpu_gsp.data.column import Column
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.binning.bins import Integers, Strips
from gpu_gsp.layout.binning.tiles import Tiles, paint_tiles
from gpu_gsp.plots.bins.grid import BinGrid, Bins
from gpu_gsp.plots.kinds import support
from gpu_gsp.plots.kinds.tiles import TileStages
from gpu_gsp.plots.sizing import SMALLEST_SIZE
from gpu_gsp.plots.summary import describe_bins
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


class HistogramStages(TileStages):
    """Counts the records of each bin by their colour.

    Attributes
    ----------
    entries
        The bins of z, in the order of the snake.
    counts
        `(columns, rows, len(entries))`.
    """

    entries: list[Entry]
    counts: Integers

    def _lay_out(self, earlier: "HistogramStages | None") -> None:
        usual = self._usual_bins(_USUAL_PITCH, _RECORDS_A_TILE)
        if self._has_bars:
            width = (self.options.size or SMALLEST_SIZE)[0]
            usual = max(1, min(_USUAL_BARS, len(self.points) // _RECORDS_A_BAR, width // _ROOMY)), 1
        x, y, binning = self._divide(usual)
        self.entries, shape = self._list_entries(), binning.support.shape

        backend, coloring, length = self.points.backend, self.coloring, len(self.entries)
        slot_of_color_index = np.zeros(len(coloring.colors), np.int32)
        slot_of_color_index[[entry.color_index for entry in self.entries]] = range(length)
        slots = backend.take(
            backend.upload(slot_of_color_index[coloring.color_indices]), coloring.classes
        )
        counts = backend.count(binning.numbers * length + slots, math.prod(shape) * length)
        self.counts = backend.download(counts).reshape(*shape, length).astype(np.int64)

        self._most_bins = max(1, int(np.count_nonzero(self.counts, axis=2).max()))
        self._least_side = math.isqrt(self._most_bins - 1) + 1
        strips = self._set_bars(shape) if self._has_bars else self._set_tiles(shape)
        self.bin_grid = BinGrid(x, y, binning, strips, side=1, gap=1)

        held, most = binning.support[binning.support > 0], len(support.SIDES)
        if self.options.support == "size":
            most = min(most, self._side - self._least_side + 1)
        has_steps = self.options.support == "lightness" or self._shows_sizes
        self._steps = support.choose_steps(held, most if has_steps else 1)

    @property
    def _has_bars(self) -> bool:
        return "y" not in self.columns

    @property
    def _shows_sizes(self) -> bool:
        return self.options.support == "size" and not self._has_bars

    def _list_entries(self) -> list[Entry]:
        """List the lines of the legend; and for a quantity its empty bins too."""
        coloring, axis_bins = self.coloring, self.coloring.axis_bins
        assert coloring.key is not None
        if axis_bins is None:
            return coloring.key.entries
        empty = (
            Entry(axis_bins.name(n), coloring.colors[n + 1], 0, n + 1)
            for n in range(axis_bins.bins)
        )
        return [*{entry.color_index: entry for entry in (*empty, *coloring.key.entries)}.values()]

    def _set_tiles(self, shape: tuple[int, ...]) -> tuple[Strips, Strips]:
        asked, size, least = self.options.tile_size, self.options.size, self._least_side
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
        return self._spread(shape, (pitch, pitch), 1, f"{need} tile_size of {self._side}")

    def _set_bars(self, shape: tuple[int, ...]) -> tuple[Strips, Strips]:
        asked, size = self.options.tile_size, self.options.size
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
        return self._spread(shape, (pitch, max(1, height) + 1), 1, need)

    def tiles(self) -> Tiles:
        """Return the rectangle and the counts of each bin that has records."""
        bin_grid = self.require_bin_grid()
        (x, y), held = bin_grid.strips, bin_grid.binning.support
        column, row = np.nonzero(held)
        counts, sides = self.counts[column, row], np.full((len(row), 2), self._side)
        if self._shows_sizes:
            sides[:] = np.array(self._step_sides())[self._steps.of_tiles, np.newaxis]
        elif self._has_bars:
            sides[:, 1] = y.lengths[0]
            if self.options.support == "size":  # But high enough for a pixel of each colour.
                heights = np.rint(held[column, row] / max(1, held.max()) * y.lengths[0])
                sides[:, 1] = np.maximum(
                    heights, -(-np.count_nonzero(counts, axis=1) // self._side)
                )
        left = x.starts[column] + (x.lengths[column] - sides[:, 0]) // 2
        bottom = y.starts[row] + (y.lengths[row] - sides[:, 1]) // 2 * (not self._has_bars)
        return Tiles(np.column_stack((left, bottom)), sides, counts)

    def _step_sides(self) -> list[int]:
        """Return sides that all differ, and of which the least still has room for every bin."""
        steps, sides = len(self._steps.labels), [self._side]
        for step in range(1, steps):
            wanted = min(round(support.SIDES[step] * self._side), sides[-1] - 1)
            sides.append(max(wanted, self._least_side + steps - 1 - step))
        return sides

    def _draw(self) -> Raster:
        colors, theme, tiles = self.coloring.colors, self.theme, self.tiles()
        color_indices = np.tile(
            [entry.color_index for entry in self.entries], (len(tiles.counts), 1)
        )
        if self.options.support == "lightness":  # Each step has a paler copy of all colours.
            color_indices += len(colors) * self._steps.of_tiles[:, np.newaxis]
            strengths = support.STRENGTHS
            colors = [
                mixed(theme.background, color, each) for each in strengths for color in colors
            ]
        canvas = np.zeros(self.size[::-1], np.uint16)
        paint_tiles(canvas, tiles, color_indices, by_rows=self._has_bars)
        rules = None
        if self._side >= _ROOMY and not self._has_bars:
            rules = self.require_bin_grid().rules(mixed(theme.background, theme.ink, _RULE_INK))
        return Raster(canvas, np.array(colors, np.uint8), 1, self.size, None, rules)

    def _key(self) -> Key | None:
        key, labels, theme = self.coloring.key, self._steps.labels, self.theme
        assert key is not None
        if self._shows_sizes:
            grey = mixed(theme.background, theme.ink, 0.3)
            return key._replace(
                steps=tuple(map(SupportStep, labels, [grey] * len(labels), self._step_sides()))
            )
        if self.options.support == "lightness" and key.entries:
            color = max(key.entries, key=lambda entry: entry.records).color
            paled = (mixed(theme.background, color, each) for each in support.STRENGTHS)
            return key._replace(steps=tuple(map(SupportStep, labels, paled, [None] * len(labels))))
        return key

    def _span(self) -> tuple[int, int]:
        return self.size[0], self.size[1] - self._has_bars

    def _axis(self, axis: int) -> Axis:
        if axis == 0 or not self._has_bars:
            return super()._axis(axis)
        name, top = "Share of the records (%)", 100
        if self.options.support == "size":
            name, top = "Records", max(1, int(self.require_bin_grid().binning.support.max()))
        ends, label = np.array([0, top]), self.options.y_label
        scale = Scale(Coordinate(get_backend("cpu"), ends, (None, None)), 0.0, self.size[1])
        return Axis(
            name if label is None else label, Column(name, "number", ends), scale, log=False
        )

    def _describe(self) -> list[str]:
        shape = "bar" if self._has_bars else "tile"
        return [
            describe_bins(self.require_bin_grid()),
            f"each colour has its share of a {shape}, and at least a pixel",
        ]

    def bins(self) -> Bins:
        """See `Stages`."""
        axis_bins, labels = self.coloring.axis_bins, tuple(entry.label for entry in self.entries)
        edges = axis_bins.as_array() if axis_bins else None
        return dataclasses.replace(
            super().bins(), counts=self.counts.copy(), labels=labels, z=edges
        )
