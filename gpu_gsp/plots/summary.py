"""The line under every plot, which says what it shows and what it does not."""

from gpu_gsp.layout.result import Placed
from gpu_gsp.render.text import counted


def summarise(placed: Placed, mean_shift: float) -> list[str]:
    """Return the phrases of the summary. `mean_shift` is in pixels."""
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
    return [*phrases, f"mean shift {mean_shift:,.1f} px", f"distortion {placed.distortion:.3g}"]
