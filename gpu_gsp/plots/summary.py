"""The line under every plot, which says what it shows and what it does not."""

from gpu_gsp.layout.result import Placed
from gpu_gsp.render.text import counted

_RINGS_SHOW = 3.0  # The mean shift, in cells, from which colours placed in turn form visible rings.


def summarise(placed: Placed, point_size: int, colors: int) -> list[str]:
    """Return the phrases of the summary, for records in that many different colours."""
    points = placed.points
    beyond = points.selected - len(points) - points.missing
    phrases = [counted(len(points), "record")]
    if points.selected < points.total:
        phrases[0] += f" selected from {points.total:,}"
    if points.missing:
        phrases.append(f"{points.missing:,} left out for having no position")
    if beyond:
        phrases.append(f"{beyond:,} outside the limits")
    if len(points) == 0:
        return phrases
    sharing, hidden = placed.crowding
    phrases.append(
        f"{sharing:,} share a cell ({hidden:,} hidden)" if sharing else "none shares a cell"
    )
    if placed.capacity_raised:
        phrases.append(f"capacity raised to {placed.capacity:,} a cell")
    phrases.append(f"mean shift {placed.mean_shift * point_size:,.1f} px")
    phrases.append(f"distortion {placed.distortion:.3g}")
    if placed.method.placement == "ellipsoid":
        phrases.append(counted(int((placed.grouping.shapes.records[1:] > 0).sum()), "cluster"))
    goes_by_color = (
        colors > 1 and placed.method.placement != "smooth" and not placed.priority.shuffled
    )
    if goes_by_color and placed.mean_shift >= _RINGS_SHOW:
        phrases.append("any colour rings come from the order of placement: try smooth")
    return phrases
