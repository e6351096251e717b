"""What the kinds with bins share: dividing the axes, and sharing the plot area between tiles."""

import math
import sys
from typing import Any

import numpy as np

from gpu_gsp.checks import MAX_SIDE
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.binning.bins import Binning, Integers, Strips, bin_points, locate
from gpu_gsp.layout.binning.spec import BinSpec
from gpu_gsp.layout.holding.axes import AHEAD, is_about, room_at_ends
from gpu_gsp.layout.holding.rows import count_kept
from gpu_gsp.layout.planning.sizes import SMALLEST_SIZE
from gpu_gsp.plots.bins.axis_bins import AxisBins, divide, held_bins
from gpu_gsp.plots.bins.edges import survey_for
from gpu_gsp.plots.kinds.base import PlotData
from gpu_gsp.plots.steps.holding import kept_points
from gpu_gsp.render.scene import Axis

_MOST_LABELLED = 40  # Up to so many bins, the ticks lie on their edges.
_MOST_GROWTH = 3  # Bins hold for this many times the records that they were chosen for.
_EQUAL = 1.03  # Widths within this factor count as equal.

Size = tuple[int, int]


def bin_axes(
    data: PlotData, usual: tuple[int, int], **habits: Any
) -> tuple[AxisBins, AxisBins | None, Binning]:
    """Return the bins of x and of y, and the bin of each point. Bars have no bins of y.

    "auto" gives about the `usual` columns and rows. `habits` are further fields of `BinSpec`.
    """
    options, points = data.spec.options, data.points
    coordinates = (points.x, points.y) if "y" in data.spec.columns else (points.x,)
    specs = [
        BinSpec(options.bins_option, bins, options.spacing, most, options.refine, **habits)
        for bins, most, _ in zip(options.asked_bins, usual, coordinates, strict=False)
    ]
    held, whole, specs = _held_axes(data, specs)
    if not all(held):
        survey_for(data.dimensions, whole, specs)
    both, located = [], []
    for n, (dimension, values) in enumerate(zip(data.dimensions, coordinates, strict=False)):
        both.append(held[n] or divide(dimension, whole[n], specs[n]))
        located.append(locate(values, both[-1].cuts, with_places=data.spec.kind.places_records))
        if data.inverted[len(both) - 1]:
            both[-1], located[-1] = both[-1].mirrored(), located[-1].mirrored(both[-1].bins)
    x, y = both[0], both[1] if len(both) > 1 else None
    return x, y, bin_points(points.backend, located, (x.bins, y.bins if y else 1))


def planned_records(data: PlotData) -> int:
    """Return the number of records that the bins are chosen for. It changes in steps."""
    records, before = len(data.whole.points), data.past.layout.planned if data.past else 0
    return before if is_about(records, before, _MOST_GROWTH) else records


def _held_axes(
    data: PlotData, specs: list[BinSpec]
) -> tuple[list[AxisBins | None], list[Coordinate], list[BinSpec]]:
    """Return any bins of a growing table that hold, and else the values to divide, and how.

    An axis that advances, as time does, gets room ahead. Its bins are even, since those that follow
    the density would make a burst of whatever fills that room.
    """
    points, held = data.whole.points, list[AxisBins | None]([None] * len(specs))
    axes, specs = [points.x, points.y][: len(specs)], [*specs]
    if not data.past or not (grid := data.past.layout.bin_grid):
        return held, axes, specs
    before, is_alike = data.past.data.whole, planned_records(data) == data.past.layout.planned
    kept = kept_points(data.whole, before)
    for n, (axis, bins) in enumerate(zip(axes, (grid.x, grid.y), strict=False)):
        held[n] = held_bins(bins, data.dimensions[n], axis) if is_alike else None
        is_free = specs[n].spacing != "equal-depth" and not isinstance(specs[n].bins, tuple)
        if held[n] or kept is None or not (is_free and bins) or bins.is_single:
            continue
        old = (before.points.x, before.points.y)[n]
        if axis.is_open[1] and room_at_ends(axis, old, count_kept(kept))[1] == AHEAD:
            axes[n] = _with_room_ahead(axis, data.dimensions[n].log)
            specs[n] = specs[n]._replace(spacing="equal-width")
    return held, axes, specs


def _with_room_ahead(axis: Coordinate, is_log: bool) -> Coordinate:
    """Raise the high end of an axis, unless its numbers could not hold that."""
    high = axis.high + type(axis.high)(AHEAD * (axis.high - axis.low))
    if not abs(high) < (sys.float_info.max_10_exp if is_log else 2**62):
        return axis
    longer = Coordinate(axis.backend, axis.values, (axis.low, high), axis.extent, axis.column)
    longer.is_open = axis.is_open[0], False
    return longer


def usual_bins(data: PlotData, pitch: int, records_a_bin: int) -> tuple[int, int]:
    """Return the columns and rows at a pitch, or fewer if they would hold too few records."""
    options = data.spec.options
    size = options.size or SMALLEST_SIZE
    if options.tile_size != "auto" and options.size:
        pitch = max(pitch, 2 * options.tile_size)
    thinning = max(
        1, math.sqrt(math.prod(size) * records_a_bin / max(1, planned_records(data))) / pitch
    )
    columns, rows = (min(max(1, round(length / pitch / thinning)), 128) for length in size)
    return columns, rows


def share_area(
    asked: Size | None, shape: tuple[int, ...], pitch: Size, gap: int, need: str
) -> tuple[Size, tuple[Strips, Strips]]:
    """Return the size of the plot area, and the pixels of each column and row of tiles.

    If no size is `asked` for, tiles lie a `pitch` apart. Otherwise that pitch is the least, and
    `need` starts the error by saying why.
    """
    least = shape[0] * pitch[0], shape[1] * pitch[1]
    size = asked or least
    if max(least) > MAX_SIDE or least[0] > size[0] or least[1] > size[1]:
        cure = "a larger size" if max(least) <= MAX_SIDE else "smaller tiles"
        raise BadValueError(
            f"{need}, so {shape[0]}×{shape[1]} tiles need {least[0]:,}×{least[1]:,} pixels. "
            f"Use a coarser grid, or {cure}."
        )

    def along(axis: int) -> Strips:
        starts: Integers = np.arange(shape[axis] + 1) * size[axis] // shape[axis]
        return Strips(starts[:-1], np.diff(starts) - gap)

    return size, (along(0), along(1))


def with_round_ticks(axis: Axis, bins: AxisBins | None) -> Axis:
    """Give an axis of many equal bins the ticks of a linear one, which are rounder."""
    if bins is None or bins.is_single or bins.bins <= _MOST_LABELLED:
        return axis
    edges, points = bins.upright.cuts.edges, axis.scale.coordinate
    widths = np.diff(edges / 2)
    if widths.max() / _EQUAL > widths.min():
        return axis
    ends = edges[0].item(), edges[-1].item()
    whole = Coordinate(points.backend, points.values, ends, points.extent)
    return axis._replace(scale=Scale(whole, 0.0, axis.scale.cells), ticks=None)
