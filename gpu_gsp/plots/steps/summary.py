"""The line under every plot, which says what it shows and what it does not."""

import textwrap
from collections.abc import Sequence

import numpy as np

from gpu_gsp.backends.protocol import PALE_TONE, UNIT
from gpu_gsp.data.device import all_to_host
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.family import Warp
from gpu_gsp.layout.axes.stretch import Stretch
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.points import Points
from gpu_gsp.plots.bins.grid import BinGrid
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.text import counted

RINGS = "colour rings come from the order of placement: try placement='smooth'"
SPREAD_TIES, RELIEF = "spread ties", "relief shows density"
DARKER, BRIGHTER = "darker is denser", "brighter is denser"
PALE, DIM = "pale is overflow", "dim is overflow"
OUTLINES = "thin lines show the true density"
RARE_FIRST, TRY_BOUND = "rare colours are seen first", "max_shift would limit it"
ZEROS, _NONE_HIDDEN = "zeros are grey, and lie behind", "none hidden"
REMARKS = ZEROS, SPREAD_TIES, DARKER, BRIGHTER, PALE, DIM, OUTLINES, RELIEF, RINGS

LEAST_SHIFT = 1.0  # In pixels. A lesser mean shift changes nothing for the reader.
_LONGEST_CONDITION = 80
_FAR = 0.01  # A mean shift of this share of the longer side swells a crowd visibly.
_SEEN_NORMAL = UNIT // 16  # A lesser one changes a colour by a few levels at most.
_SEEN_DEPTH = 16  # A tone that a reader would wonder about.


def count_records(points: Points, spec: PlotSpec) -> list[str]:
    """Return the first phrases of every summary."""
    beyond = points.selected - len(points) - points.missing
    phrases = [counted(len(points), "record")]
    if points.selected < points.total:
        phrases[0] += f" out of {points.total:,}"
    if where := spec.options.where:
        phrases.append(f"where {textwrap.shorten(where, _LONGEST_CONDITION, placeholder=' …')}")
    if dropped := spec.source.first_row:
        phrases.append(f"{counted(dropped, 'older row')} dropped")
    if (late := spec.source.late_rows) is not None:
        phrases.append(f"{np.count_nonzero(late):,} came too late to keep")
    if points.missing:
        phrases.append(f"{points.missing:,} left out for having no position")
    if beyond:
        phrases.append(f"{beyond:,} outside the limits")
    return phrases


def describe_shift(placed: Placed, point_size: int) -> str:
    """Say how far placement moved the records."""
    return f"mean shift {placed.mean_shift * point_size:,.1f} px"


def describe_bins(bin_grid: BinGrid) -> str:
    """Count the bins, and warn of any that look alike but are not."""
    both_bins = [axis_bins for axis_bins in (bin_grid.x, bin_grid.y) if axis_bins]
    words = "×".join(str(axis_bins.bins) for axis_bins in both_bins) + " bins"
    return words if all(each.is_even for each in both_bins) else f"{words} of unequal ranges"


def describe_placement(placed: Placed, point_size: int, is_bounded: bool) -> list[str]:
    """Say how many records of a scatter plot are hidden, and how far they were moved."""
    phrases = describe_hidden(len(placed.points), placed.crowding.hidden, is_bounded)
    if placed.mean_shift * point_size >= LEAST_SHIFT:
        phrases.append(describe_shift(placed, point_size))
    if placed.request.placement.follows_clusters:
        phrases.append(counted(int((placed.grouping.shapes.records[1:] > 0).sum()), "cluster"))
    return phrases


def describe_hidden(records: int, hidden: int, is_bounded: bool) -> list[str]:
    """Say how many records lie under others, and under a bound on the shift how many are seen."""
    if not hidden:
        return [_NONE_HIDDEN]
    return [*[f"{records - hidden:,} seen"] * is_bounded, f"{hidden:,} hidden behind others"]


def with_zeros(phrases: list[str]) -> list[str]:
    """Take back that no record is hidden, if the dots of others may lie over muted zeros."""
    if not {ZEROS, _NONE_HIDDEN} <= {*phrases}:
        return phrases
    return [f"{it} but zeros (grey)" if it == _NONE_HIDDEN else it for it in phrases if it != ZEROS]


def describe_bound(layouts: Sequence[Placed], bound: float | None, options: Options) -> list[str]:
    """State a bound on the shift, or name the option where records have moved far without one."""
    phrases = [RARE_FIRST] * any(placed.rare.lifted for placed in layouts)
    if bound is not None:
        return [f"no shift over {bound:g} px", *phrases]
    is_far = any(placed.mean_shift > _FAR * max(placed.grid) for placed in layouts)
    return phrases + [TRY_BOUND] * (
        is_far and options.asked_max_shift == "auto" and options.has("max_shift")
    )


def describe_warp(warp: Warp, points: Points) -> list[str]:
    """Say which axes are not linear, and whether ties are spread."""
    x, y = map(_name_of_axis, warp.stretches, (points.x, points.y))
    if x != y and x.endswith("logarithmic") and y.endswith("logarithmic"):
        x = y = "nearly logarithmic"
    phrases = {
        f"both axes {x}": x and x == y,
        f"x axis {x}": x and x != y,
        f"y axis {y}": y and x != y,
        f"distortion {warp.distortion:.3g}": warp.distortion,
        SPREAD_TIES: any(axis.is_jittered and not axis.bands for axis in (points.x, points.y)),
    }
    return [phrase for phrase, is_due in phrases.items() if is_due]


def _name_of_axis(stretch: Stretch, axis: Coordinate) -> str:
    """Return the word for an axis that is not linear, and else nothing."""
    if not stretch.amount or axis.low == axis.high or stretch.tail_room == 1:
        return ""
    if stretch.amount != "log" or axis.bands:
        return "stretched"
    return "nearly logarithmic" if stretch.tail_room or axis.low <= 0 else "logarithmic"


def describe_shading(raster: Raster, options: Options, has_outlines: bool) -> list[str]:
    """Say what changes the records' own colours, where it can be seen."""
    if raster.tones is not None:
        palest, deepest = map(int, all_to_host([raster.tones.min(), raster.tones.max()]))
        if has_outlines:
            return [OUTLINES] * (deepest > 0)
        deep, faint = (BRIGHTER, DIM) if raster.ink else (DARKER, PALE)
        return [deep] * (deepest > _SEEN_DEPTH) + [faint] * (palest <= PALE_TONE)
    if raster.shading and options.chosen_relief:
        ends = all_to_host([raster.shading.normals.min(), raster.shading.normals.max()])
        return [RELIEF] * (max(abs(int(end)) for end in ends) > _SEEN_NORMAL)
    return []
