"""The pixel validity plot: a bin shows its median of z only if its records agree on it."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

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
from gpu_gsp.layout.binning.agreement import Agreement
from gpu_gsp.layout.binning.bins import Integers
from gpu_gsp.layout.planning.sizes import SMALLEST_SIZE
from gpu_gsp.plots.bins.grid import BinGrid, Bins
from gpu_gsp.plots.coloring.result import Coloring
from gpu_gsp.plots.engine import engine_for
from gpu_gsp.plots.kind import Kind, register
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout, TileContents
from gpu_gsp.plots.kinds.tiles import (
    bin_axes,
    planned_records,
    share_area,
    usual_bins,
    with_round_ticks,
)
from gpu_gsp.plots.steps.summary import describe_bins
from gpu_gsp.render.colors import BLACK, WHITE
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis, Entry
from gpu_gsp.render.ticks.numbers import NumberLadder
from gpu_gsp.render.ticks.times import DurationLadder

_USUAL_PITCH, _RECORDS_A_BIN = 10, 25
_LARGEST_SIDE = 64
_MULTIPLES = "0.1", "0.25", "0.5", "1", "2", "4", "10"  # Of the usual tolerance.


class ValidityLayout(PlotLayout):
    """The typical record of each bin, and how many of the bin's records agree with it.

    Attributes
    ----------
    tolerance
        How near to the median counts as near, in the terms of z. It is None for categories.
    agreement
        The counts of each bin. Its `typical` records are numbers among the points.
    """

    bin_grid: BinGrid

    def __init__(self, data: PlotData, earlier: PlotLayout | None) -> None:
        options = data.spec.options
        self._points, self._coloring, self._theme = data.points, data.coloring, data.theme
        self._z, self._share = data.spec.columns["color"], options.share
        self.planned = planned_records(data)
        x, y, binning = bin_axes(data, usual_bins(data, _USUAL_PITCH, _RECORDS_A_BIN))
        shape, side = binning.support.shape, options.tile_size
        if side == "auto":
            fitting = min(length // bins for length, bins in zip(SMALLEST_SIZE, shape, strict=True))
            side = 1 if options.size else min(fitting, _LARGEST_SIDE)
        need = f"Tiles have a tile_size of {side}"
        self.size, strips = share_area(options.size, shape, (side, side), 0, need)
        self.bin_grid = BinGrid(x, y, binning, strips, side=1, gap=0)
        self.span = self.bin_grid.span
        self.tolerance, self.agreement = self._compare(data, binning.numbers, binning.support.size)

    def suits(self, data: PlotData) -> bool:
        """Tell whether the colours are the same, since each bin takes that of a record."""
        return data.coloring is self._coloring

    def _compare(self, data: PlotData, bins: Array, length: int) -> tuple[Number | None, Agreement]:
        """Return the tolerance, and how each bin's records agree within it."""
        options, points, backend = data.spec.options, data.points, data.points.backend
        column = self._z.on(backend)
        if options.color_scale == "category":
            column = as_categories(column)
        # Records without a colour have no say.
        values, voters = column.values if points.rows is None else column.values[points.rows], None
        if self._coloring.counts[-1]:
            has_z = self._coloring.classes < len(self._coloring.counts) - 1
            voters = backend.xp.flatnonzero(has_z).astype(np.int32)
            values, bins = values[voters], backend.take(bins, voters)
        tolerance = None
        if column.kind != "category":
            tolerance = self._read_tolerance(column, options.tolerance)
        elif not checks.is_auto(options.tolerance):
            raise BadValueError(f"{column.name!r} holds categories, so tolerance does not apply.")
        found = engine_for(data.spec).agree(backend, values, bins, length, tolerance)
        if voters is not None:
            found = found._replace(typical=self._look_up(voters, found.typical))
        return tolerance, found

    def _look_up(self, array: Array, indices: Integers) -> Integers:
        """Return `array[indices]` on the host. An index of -1 stays -1."""
        backend, found = self._points.backend, indices.copy()
        asked = backend.upload(indices[indices >= 0].astype(np.int32))
        found[indices >= 0] = backend.download(backend.take(array, asked))
        return found

    def _read_tolerance(self, column: Column, asked: Any) -> Number:
        if checks.is_auto(asked):
            return self.usual_tolerance
        kind = "number" if column.kind == "number" else "duration"
        tolerance = replace(column, kind=kind, offset=0).encode("tolerance", asked)  # type: ignore[arg-type]
        if tolerance < 0:
            raise BadValueError(f"tolerance must not be below zero, but is {asked!r}.")
        return tolerance

    @cached_property
    def usual_tolerance(self) -> Number:
        """A round value near half the interquartile range of the whole column."""
        column = self._z.on(self._points.backend)
        values = column.present()
        ranks = Scale(
            Coordinate(self._points.backend, values, (None, None), column.extent), 1.0, 4_096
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
        share, (counted, near, _) = Fraction(str(self._share)), self.agreement
        needed = [math.ceil(share * count) for count in counted.tolist()]
        return np.asarray((near >= needed) & (counted > 0))

    @cached_property
    def _classes(self) -> Integers:
        """The colour class of each bin: that of missing values for no agreement, -1 for no z."""
        classes = self._look_up(self._coloring.classes, self.agreement.typical)
        return np.where(self.is_valid | (classes < 0), classes, len(self._coloring.counts) - 1)

    def shown(self, data: PlotData) -> Coloring:
        """Return the colours of the bins, in place of the records' own."""
        return self._shown

    @cached_property
    def _shown(self) -> Coloring:
        """Give each point the colour of its bin. A last class is for bins that show nothing."""
        coloring, backend, key = self._coloring, self._points.backend, self._coloring.key
        assert key is not None
        of_bins = (self._classes % (len(coloring.counts) + 1)).astype(np.int32)
        _, numbers, support = self.bin_grid.binning
        classes = backend.take(backend.upload(of_bins), numbers)
        counts = np.bincount(of_bins, support.ravel(), len(coloring.counts) + 1).astype(np.int32)
        color_indices, colors = (
            np.append(coloring.color_indices, np.int32(0)),
            list(coloring.colors),
        )
        discord = int(coloring.color_indices[-1])
        colors[discord] = BLACK if self._theme.ink[0] < 128 else WHITE
        lines = [entry for entry in key.entries if entry.color_index != discord]
        lines.append(Entry("no agreement", colors[discord], 0, discord))
        records = np.bincount(color_indices, counts, len(colors)).astype(int).tolist()
        entries = [line._replace(records=records[line.color_index]) for line in lines]
        key = replace(key, entries=[entry for entry in entries if entry.records])
        return Coloring(classes, counts, color_indices, colors, coloring.order, key)

    def paint(self, data: PlotData) -> Raster:
        """Fill each bin with one colour."""
        (x, y), shown = self.bin_grid.strips, self._shown
        color_indices = (
            shown.color_indices[self._classes].astype(np.uint16).reshape(len(x.starts), -1)
        )
        canvas = color_indices.T.repeat(y.lengths, axis=0).repeat(x.lengths, axis=1)
        return Raster(canvas, np.array(shown.colors, np.uint8), 1, self.size)

    def axis(self, data: PlotData, axis: int) -> Axis:
        """Return an axis of bins."""
        return with_round_ticks(super().axis(data, axis), (self.bin_grid.x, self.bin_grid.y)[axis])

    def in_words(self, tolerance: Number) -> str:
        """Write a tolerance as a number or a duration."""
        value = Fraction(repr(tolerance)) * self._z.unit
        return self._ladder(self._z, value).label(value)

    def describe(self, data: PlotData, raster: Callable[[], Raster]) -> list[str]:
        """State the rule of agreement, and count the bins that meet it."""
        share, counted = f"{self._share * 100:.4g}%", self.agreement.counted
        rule = f"a bin shows its category if {share} of its records have it"
        if self.tolerance is not None:
            near = self.in_words(self.tolerance)
            rule = f"a bin shows its median if {share} lie within ±{near} of it"
        phrases = [describe_bins(self.bin_grid), rule]
        phrases.append(f"{self.is_valid.sum():,} of {np.count_nonzero(counted):,} do")
        if lone := np.count_nonzero(counted == 1):
            phrases[-1] += f", {lone:,} of them with just one record"
        if silent := len(self._points) - int(counted.sum()):
            phrases.insert(0, f"{silent:,} ignored for having no z")
        return phrases

    def typical_rows(self) -> Integers:
        """Return the input row of each bin's typical record, or -1."""
        rows, typical = self._points.rows, self.agreement.typical
        return typical.copy() if rows is None else self._look_up(rows, typical)

    def bins(self, data: PlotData) -> Bins:
        """Return the bins, with the typical row and the agreement of each."""
        bins, (counted, near, _) = super().bins(data), self.agreement
        shares = np.where(counted > 0, near / np.maximum(counted, 1), np.nan)
        rows, shape = self.typical_rows(), bins.support.shape
        rows[rows >= 0] += data.spec.source.first_row
        return replace(bins, typical_rows=rows.reshape(shape), agreement=shares.reshape(shape))

    def tiles(self, data: PlotData) -> TileContents:
        """Return a way to read each bin's typical value, and some multiples of the tolerance."""
        backend, z, rows = data.points.backend, self._z, self.typical_rows()
        values = np.zeros(len(rows), z.values.dtype)
        values[rows >= 0] = backend.download(z.on(backend).values[backend.upload(rows[rows >= 0])])
        (counted, near, _), is_valid = self.agreement, self.is_valid
        shape = self.bin_grid.binning.support.shape
        typical, agreeing, tolerances = "most frequent", "with that", dict[str, Any]()
        if self.tolerance is not None:
            typical, agreeing = "median", f"within ±{self.in_words(self.tolerance)}"
            for multiple in _MULTIPLES:
                value = Fraction(repr(self.usual_tolerance)) * Fraction(multiple)
                value = min(value, Fraction(sys.float_info.max))
                tolerances[f"±{self.in_words(float(value))}"] = (
                    float(value)
                    if z.kind == "number"
                    else clock.spell_duration(round(value * z.unit))
                )

        def read(at: tuple[int, int]) -> tuple[list[tuple[str, str]], list[Entry]]:
            n = np.ravel_multi_index(at, shape)
            if counted[n] == 0:
                return [(z.name, "missing")], []
            return [
                (f"{typical} {z.name}", z.spell(values[n].item())),
                (agreeing, f"{near[n]:,} of {counted[n]:,} ({near[n] / counted[n]:.0%})"),
                ("agreement", "enough" if is_valid[n] else "too little"),
            ], []

        return TileContents(read, 0, tolerances)


register(
    Kind(
        "validity",
        "validity plot",
        ValidityLayout,
        roles=("x", "y", "color"),
        supports_partitions=True,
        most_bins=200,
    )
)
