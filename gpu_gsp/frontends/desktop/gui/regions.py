"""Where each part of the window lies. All lengths are whole framebuffer pixels."""

from typing import NamedTuple

from gpu_gsp.checks import MAX_SIDE
from gpu_gsp.interaction.view import View

# Widths and heights of the parts, at a text scale of 1.
TICKS, WIDE_TICKS = 68, 150  # The margin for the y axis's labels.
_CONTROLS, _LEGEND, _NO_LEGEND = 276, 196, 28
_TOOLBAR, _ABOVE, _TITLE, _X_AXIS, _SUMMARY, _STATUS = 40, 32, 24, 48, 36, 26
# The margins left of, above and below a panel grid, whose panels have their own ticks.
_AROUND_PANEL_GRID = {"matrix": (0, 8, 0), "comparison": (0, _ABOVE, 24), "facets": (0, _ABOVE, 24)}
_QUERIES = 262  # Below the controls, while there is a selection.
_SMALLEST = 1_020, 520

Point = tuple[float, float]


class Box(NamedTuple):
    """A rectangle, from the top left of the window. It ends before `right` and `bottom`."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def size(self) -> tuple[int, int]:
        """Its width and height."""
        return self.right - self.left, self.bottom - self.top

    def at(self, across: float, up: float) -> Point:
        """Return the point at those shares of the box, from its bottom left."""
        return self.left + across * self.size[0], self.bottom - up * self.size[1]

    def part(self, left: int, bottom: int, width: int, height: int) -> "Box":
        """Return the box of that size whose bottom left corner is so far from this one's, y up."""
        left, bottom = self.left + left, self.bottom - bottom
        return Box(left, bottom - height, left + width, bottom)

    def shares(self, point: Point) -> Point:
        """Return a point's position as shares of the box, from its bottom left."""
        return (point[0] - self.left) / self.size[0], (self.bottom - point[1]) / self.size[1]


class Regions(NamedTuple):
    """The parts of the window. `figure` is the plot area with its axes and summary.

    `canvas` is where the picture lies. It equals `plot`, unless the picture is larger and scrolls.
    """

    controls: Box
    queries: Box
    toolbar: Box
    figure: Box
    plot: Box
    canvas: Box
    summary: Box
    legend: Box
    status: Box


def divide(size: tuple[int, int], view: View, scale: float, ticks: int = TICKS) -> Regions:
    """Divide a window of that size into regions. The plot area gets all that the others leave."""

    def px(length: int) -> int:
        return round(length * scale)

    width, height = size
    left, top, bottom = px(_CONTROLS), px(_TOOLBAR), height - px(_STATUS)
    right = width - px(_LEGEND if view.has_colors else _NO_LEGEND)
    beside, above, below = (
        _AROUND_PANEL_GRID[view.kind.name] if view.panel_grid else (ticks, _ABOVE, _X_AXIS)
    )
    x, y = left + px(beside), top + px(above + _TITLE * bool(view.options.title))
    room = right - x, bottom - px(below) - px(_SUMMARY) - y
    plot_width, plot_height = (min(max(side, 1), MAX_SIDE) for side in room)
    plot = Box(x, y, x + plot_width, y + plot_height)
    split = bottom - px(_QUERIES) * view.can_query
    return Regions(
        controls=Box(0, 0, left, split),
        queries=Box(0, split, left, bottom),
        toolbar=Box(left, 0, width, top),
        figure=Box(left, top, width, bottom),
        plot=plot,
        canvas=plot,
        summary=Box(plot.left, bottom - px(_SUMMARY), width, bottom),
        legend=Box(right, plot.top, width, bottom - px(_SUMMARY)),
        status=Box(0, bottom, width, height),
    )


def window_for(size: tuple[int, int], view: View, scale: float) -> tuple[int, int]:
    """Return the size of the window whose plot area has that size."""
    ample = smallest_window(scale)
    plot = divide(ample, view, scale).plot
    width, height = (max(a, a + s - p) for a, s, p in zip(ample, size, plot.size, strict=True))
    return width, height


def smallest_window(scale: float) -> tuple[int, int]:
    """Return the size below which the panels would not fit."""
    return round(_SMALLEST[0] * scale), round(_SMALLEST[1] * scale)
