"""The line under every plot, which says what it shows and what it does not."""

from gpu_gsp.layout.points import Points
from gpu_gsp.layout.result import Placed
from gpu_gsp.plots.bins.lattice import Lattice
from gpu_gsp.render.text import counted

RINGS = "any colour rings come from the order of placement: try smooth"

_RINGS_SHOW = 3.0  # The mean shift, in cells, from which colours placed in turn form visible rings.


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


def describe_bins(lattice: Lattice) -> str:
    """Count the bins, and warn of any that look alike but are not."""
    divisions = [division for division in (lattice.x, lattice.y) if division]
    words = "×".join(str(division.bins) for division in divisions) + " bins"
    return words if all(each.is_even for each in divisions) else f"{words} of unequal ranges"


def describe_placement(placed: Placed, point_size: int, colors: int) -> list[str]:
    """Return the phrases for a scatter plot, whose records have that many different colours."""
    sharing, hidden = placed.crowding
    phrases = [f"{sharing:,} share a cell ({hidden:,} hidden)" if sharing else "none shares a cell"]
    if placed.capacity_raised:
        phrases.append(f"capacity raised to {placed.capacity:,} a cell")
    phrases.append(describe_shift(placed, point_size))
    phrases.append(f"distortion {placed.distortion:.3g}")
    if placed.method.placement == "ellipsoid":
        phrases.append(counted(int((placed.grouping.shapes.records[1:] > 0).sum()), "cluster"))
    goes_by_color = (
        colors > 1 and placed.method.placement != "smooth" and not placed.priority.shuffled
    )
    if goes_by_color and placed.mean_shift >= _RINGS_SHOW:
        phrases.append(RINGS)
    return phrases
