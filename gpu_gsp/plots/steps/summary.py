"""The line under every plot, which says what it shows and what it does not."""

from gpu_gsp.backends.protocol import COLOR_BITS, SUBPIXELS, UNIT
from gpu_gsp.data.device import all_to_host
from gpu_gsp.layout.axes.choose import USUAL_MARGIN
from gpu_gsp.layout.axes.family import Warp
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.points import Points
from gpu_gsp.plots.bins.grid import BinGrid
from gpu_gsp.plots.options import Options
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.text import counted

RINGS = "colour rings come from the order of placement: try placement='smooth'"
_SEEN_NORMAL = UNIT // 16  # A lesser one changes a colour by a few levels at most.
_SEEN_COVER = SUBPIXELS // 8  # The rim of a solid crowd has a fainter halo.
SPREAD_TIES, RELIEF, HALO = "spread ties", "relief shows density", "lone records have a halo"


def count_records(points: Points) -> list[str]:
    """Return the first phrases of every summary."""
    beyond = points.selected - len(points) - points.missing
    phrases = [counted(len(points), "record")]
    if points.selected < points.total:
        phrases[0] += f" out of {points.total:,}"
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


def describe_placement(placed: Placed, point_size: int) -> list[str]:
    """Say how many records share a cell in a scatter plot, and how far they were moved."""
    sharing, hidden = placed.crowding
    phrases = [f"{sharing:,} share a cell ({hidden:,} hidden)" if sharing else "none shares a cell"]
    if placed.capacity_raised:
        phrases.append(f"capacity raised to {placed.capacity:,} a cell")
    phrases.append(describe_shift(placed, point_size))
    if placed.request.placement.follows_clusters:
        phrases.append(counted(int((placed.grouping.shapes.records[1:] > 0).sum()), "cluster"))
    return phrases


def describe_warp(warp: Warp, points: Points, options: Options) -> list[str]:
    """Say what was done to the axes. Each phrase names the option that undoes it."""
    phrases = {
        f"distortion {warp.distortion:.3g}": warp.distortion or options.distortion != "auto",
        f"stretch {warp.stretch:.3g}": warp.stretch,
        SPREAD_TIES: points.x.is_jittered or points.y.is_jittered,
        "wider margin": options.margin == "auto" and max(warp.margins) > USUAL_MARGIN,
    }
    return [phrase for phrase, is_due in phrases.items() if is_due]


def describe_shading(raster: Raster, options: Options) -> list[str]:
    """Say what is drawn besides the records' own colours, where it can be seen."""
    has_relief = False
    if raster.shading and options.chosen_relief:
        ends = all_to_host([raster.shading.normals.min(), raster.shading.normals.max()])
        has_relief = max(abs(int(end)) for end in ends) > _SEEN_NORMAL
    has_halo = raster.halos is not None and int(raster.halos.max()) >> COLOR_BITS > _SEEN_COVER
    return [RELIEF] * has_relief + [HALO] * has_halo
