"""Where each part of the window lies. All lengths are whole framebuffer pixels."""

from typing import NamedTuple

from gpu_gsp.checks import MAX_SIDE
from gpu_gsp.interaction.view import View

# Widths and heights of the parts, at a text scale of 1.
TICKS, WIDE_TICKS = 68, 150  # The margin for the y axis's labels.
TOOLBAR_LINE = 28  # What each further line adds to the toolbar.
_CONTROLS, _SIDEBAR, _SEARCH = 276, 228, 38
_TOOLBAR, _ABOVE, _TITLE, _X_AXIS, _SUMMARY, _STATUS = 40, 32, 24, 48, 36, 26
# The margins left of, above and below a panel grid, whose panels have their own ticks.
_AROUND_PANEL_GRID = {"matrix": (0, 8, 0), "comparison": (0, _ABOVE, 24), "facets": (0, _ABOVE, 24)}
_LAST_TICK = 14  # Between the plot area and the sidebar, for the label of the last tick.
_SUMMARY_LINE = 14
_NARROW = 1_000, 800  # Below each of these widths, the summary gets a line more.
_ANSWERS = 300  # Below the controls, while there is a selection.
_DRAWER = 220  # For the table of rows, below the figure.
_SMALLEST, _AMPLE = (640, 440), (1_080, 520)  # In the second, every part has its full size.
# In a smaller window, the controls, the sidebar, and the answers or the drawer get these shares.
_CONTROLS_SHARE, _SIDEBAR_SHARE, _LOWER_SHARE = 0.36, 0.22, 0.45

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
    `answers` has the rows and the queries, and `sidebar` the legend and the histograms.
    """

    controls: Box
    answers: Box
    toolbar: Box
    figure: Box
    plot: Box
    canvas: Box
    summary: Box
    search: Box
    sidebar: Box
    drawer: Box
    status: Box


class Needs(NamedTuple):
    """What the contents ask for: the margin for ticks, the toolbar's lines, and the drawer."""

    ticks: int = TICKS
    toolbar_lines: int = 1
    has_drawer: bool = False


def divide(size: tuple[int, int], view: View, scale: float, needs: Needs) -> Regions:
    """Divide a window of that size into regions. The plot area gets all that the others leave.

    A selection never changes the plot area, since its records would then move.
    """

    def px(length: int) -> int:
        return round(length * scale)

    width, height = size
    left = min(px(_CONTROLS), round(_CONTROLS_SHARE * width))
    right = width - min(px(_SIDEBAR), round(_SIDEBAR_SHARE * width))
    top = min(px(_TOOLBAR + (needs.toolbar_lines - 1) * TOOLBAR_LINE), height // 3)
    floor = max(top, height - px(_STATUS))
    lower = round(_LOWER_SHARE * (floor - top))
    bottom = floor - min(px(_DRAWER), lower) * needs.has_drawer
    split = floor - min(px(_ANSWERS), lower) * (view.selection is not None)
    beside, above, below = (
        _AROUND_PANEL_GRID[view.kind.name] if view.panel_grid else (needs.ticks, _ABOVE, _X_AXIS)
    )
    x = left + min(px(beside), (right - left) // 2)
    y = top + px(above + _TITLE * bool(view.options.title))
    summary_height = px(_SUMMARY + _SUMMARY_LINE * sum(width < px(it) for it in _NARROW))
    room = right - px(_LAST_TICK) - x, bottom - px(below) - summary_height - y
    plot_width, plot_height = (min(max(side, 1), MAX_SIDE) for side in room)
    plot = Box(x, y, x + plot_width, y + plot_height)
    summary = Box(plot.left, max(top, bottom - summary_height), width, bottom)
    below_search = min(top + px(_SEARCH), summary.top)
    return Regions(
        controls=Box(0, 0, left, split),
        answers=Box(0, split, left, floor),
        toolbar=Box(left, 0, width, top),
        figure=Box(left, top, width, bottom),
        plot=plot,
        canvas=plot,
        summary=summary,
        search=Box(right, top, width, below_search),
        sidebar=Box(right, below_search, width, summary.top),
        drawer=Box(left, bottom, width, floor),
        status=Box(0, floor, width, height),
    )


def window_for(size: tuple[int, int], view: View, scale: float) -> tuple[int, int]:
    """Return the size of the window whose plot area has that size."""
    ample = round(_AMPLE[0] * scale), round(_AMPLE[1] * scale)
    plot = divide(ample, view, scale, Needs()).plot
    width, height = (max(a, a + s - p) for a, s, p in zip(ample, size, plot.size, strict=True))
    return width, height


def smallest_window(scale: float) -> tuple[int, int]:
    """Return the size below which a window is of no use. A tiling desktop may still go lower."""
    return round(_SMALLEST[0] * scale), round(_SMALLEST[1] * scale)
