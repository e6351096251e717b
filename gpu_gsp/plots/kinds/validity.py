"""The pixel validity plot: a bin shows its median of z only if its records agree on it."""

import dataclasses
import math
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.backends.protocol import Array
from gpu_gsp.data import clock
from gpu_gsp.data.column import Column, Number
from gpu_gsp.data.containers.convert import as_categories
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.binning.agreement import Agreement, around_medians, around_modes
from gpu_gsp.layout.binning.bins import Integers
from gpu_gsp.plots.bins.grid import BinGrid, Bins
from gpu_gsp.plots.coloring import Coloring
from gpu_gsp.plots.kinds.tiles import TileStages
from gpu_gsp.plots.sizing import SMALLEST_SIZE
from gpu_gsp.plots.summary import describe_bins
from gpu_gsp.render.colors import BLACK, WHITE
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Entry
from gpu_gsp.render.ticks.numbers import NumberLadder
from gpu_gsp.render.ticks.times import DurationLadder

_USUAL_PITCH, _RECORDS_A_BIN = 10, 25
_LARGEST_SIDE = 64


class ValidityStages(TileStages):
    """Finds each bin's typical record, and how many agree with it.

    Attributes
    ----------
    tolerance
        In the terms of z's values. It is None for categories.
    agreement
        Its `typical` records are points.
    """

    tolerance: Number | None
    agreement: Agreement

    def _lay_out(self, earlier: "ValidityStages | None") -> None:
        x, y, binning = self._divide(self._usual_bins(_USUAL_PITCH, _RECORDS_A_BIN))
        shape, side = binning.support.shape, self.options.tile_size
        if side == "auto":
            fitting = min(length // bins for length, bins in zip(SMALLEST_SIZE, shape, strict=True))
            side = 1 if self.options.size else min(fitting, _LARGEST_SIDE)
        strips = self._spread(shape, (side, side), 0, f"Tiles have a tile_size of {side}")
        self.bin_grid = BinGrid(x, y, binning, strips, side=1, gap=0)
        self._compare(binning.numbers, binning.support.size)

    def _compare(self, bins: Array, length: int) -> None:
        points, backend, column = self.points, self.points.backend, self.columns["color"]
        column = column.on(backend)
        if self.options.color_scale == "category":
            column = as_categories(column)
        # Records without a colour have no say.
        values, voters = column.values if points.rows is None else column.values[points.rows], None
        if self.coloring.counts[-1]:
            has_z = self.coloring.classes < len(self.coloring.counts) - 1
            voters = backend.xp.flatnonzero(has_z).astype(np.int32)
            values, bins = values[voters], backend.take(bins, voters)
        if column.kind != "category":
            self.tolerance = self._read_tolerance(column)
            found = around_medians(backend, values, bins, length, self.tolerance)
        elif checks.is_auto(self.options.tolerance):
            self.tolerance, found = None, around_modes(backend, values, bins, length)
        else:
            raise BadValueError(f"{column.name!r} holds categories, so tolerance does not apply.")
        if voters is not None:
            found = found._replace(typical=self._look_up(voters, found.typical))
        self.agreement = found

    def _look_up(self, array: Array, indices: Integers) -> Integers:
        """Return `array[indices]` on the host. An index of -1 stays -1."""
        backend, found = self.points.backend, indices.copy()
        asked = backend.upload(indices[indices >= 0].astype(np.int32))
        found[indices >= 0] = backend.download(backend.take(array, asked))
        return found

    def _read_tolerance(self, column: Column) -> Number:
        asked = self.options.tolerance
        if checks.is_auto(asked):
            return self.usual_tolerance
        kind = "number" if column.kind == "number" else "duration"
        tolerance = dataclasses.replace(column, kind=kind, offset=0).encode("tolerance", asked)  # type: ignore[arg-type]
        if tolerance < 0:
            raise BadValueError(f"tolerance must not be below zero, but is {asked!r}.")
        return tolerance

    @cached_property
    def usual_tolerance(self) -> Number:
        """A round value near half the interquartile range of the whole column."""
        column = self.columns["color"].on(self.points.backend)
        values = column.present()
        ranks = Scale(
            Coordinate(self.points.backend, values, (None, None), column.extent), 1.0, 4_096
        )
        half = (ranks.value(0.75) - ranks.value(0.25)) / 2 * column.unit
        if half == 0 or len(values) == 0:
            return 0
        for rung in self._ladder(column, half).rungs():
            if found := rung.between(half * Fraction(3, 4), half * Fraction(4, 3)):
                value = min(found, key=lambda each: abs(each - half)) / column.unit
                return int(value) if value.denominator == 1 else float(value)
        return 0

    @staticmethod
    def _ladder(column: Column, value: Fraction) -> NumberLadder | DurationLadder:
        if column.kind == "number":
            return NumberLadder(value, value, whole=False)
        return DurationLadder(value, value, min(column.unit, clock.SECOND), "")

    @cached_property
    def is_valid(self) -> NDArray[np.bool_]:
        """For each bin, whether enough of its records agree."""
        share, (counted, near, _) = Fraction(str(self.options.share)), self.agreement
        needed = [math.ceil(share * count) for count in counted.tolist()]
        return np.asarray((near >= needed) & (counted > 0))

    @cached_property
    def _classes(self) -> Integers:
        """The class of each bin. The one for missing values stands for no agreement; -1, no z."""
        classes = self._look_up(self.coloring.classes, self.agreement.typical)
        return np.where(self.is_valid | (classes < 0), classes, len(self.coloring.counts) - 1)

    @property
    def shown(self) -> Coloring:
        """See `Stages`."""
        return self._shown

    @cached_property
    def _shown(self) -> Coloring:
        """Give each point the colour of its bin. A last class is for bins that show nothing."""
        coloring, backend, key = self.coloring, self.points.backend, self.coloring.key
        assert key is not None
        of_bins = (self._classes % (len(coloring.counts) + 1)).astype(np.int32)
        _, numbers, support = self.require_bin_grid().binning
        classes = backend.take(backend.upload(of_bins), numbers)
        counts = np.bincount(of_bins, support.ravel(), len(coloring.counts) + 1).astype(np.int32)
        color_indices, colors = (
            np.append(coloring.color_indices, np.int32(0)),
            list(coloring.colors),
        )
        discord = int(coloring.color_indices[-1])
        colors[discord] = BLACK if self.theme.ink[0] < 128 else WHITE
        lines = [entry for entry in key.entries if entry.color_index != discord]
        lines.append(Entry("no agreement", colors[discord], 0, discord))
        records = np.bincount(color_indices, counts, len(colors)).astype(int).tolist()
        entries = [line._replace(records=records[line.color_index]) for line in lines]
        key = key._replace(entries=[entry for entry in entries if entry.records])
        return Coloring(classes, counts, color_indices, colors, coloring.order, key)

    def _draw(self) -> Raster:
        (x, y), shown = self.require_bin_grid().strips, self.shown
        color_indices = (
            shown.color_indices[self._classes].astype(np.uint16).reshape(len(x.starts), -1)
        )
        canvas = color_indices.T.repeat(y.lengths, axis=0).repeat(x.lengths, axis=1)
        return Raster(canvas, np.array(shown.colors, np.uint8), 1, self.size, None)

    def in_words(self, tolerance: Number) -> str:
        """Write a tolerance."""
        column = self.columns["color"]
        value = Fraction(repr(tolerance)) * column.unit
        return self._ladder(column, value).label(value)

    def _describe(self) -> list[str]:
        share, counted = f"{self.options.share * 100:.4g}%", self.agreement.counted
        rule = f"a bin shows its category if {share} of its records have it"
        if self.tolerance is not None:
            near = self.in_words(self.tolerance)
            rule = f"a bin shows its median if {share} lie within ±{near} of it"
        phrases = [describe_bins(self.require_bin_grid()), rule]
        phrases.append(f"{self.is_valid.sum():,} of {np.count_nonzero(counted):,} do")
        if lone := np.count_nonzero(counted == 1):
            phrases[-1] += f", {lone:,} of them with just one record"
        if silent := len(self.points) - int(counted.sum()):
            phrases.insert(0, f"{silent:,} ignored for having no z")
        return phrases

    def typical_rows(self) -> Integers:
        """Return the input row of each bin's typical record, or -1."""
        rows, typical = self.points.rows, self.agreement.typical
        return typical.copy() if rows is None else self._look_up(rows, typical)

    def bins(self) -> Bins:
        """See `Stages`."""
        bins, (counted, near, _) = super().bins(), self.agreement
        shares = np.where(counted > 0, near / np.maximum(counted, 1), np.nan)
        rows, shape = self.typical_rows(), bins.support.shape
        return dataclasses.replace(
            bins, typical_rows=rows.reshape(shape), agreement=shares.reshape(shape)
        )
