"""What the pointer does on the plot area: select, pan, zoom and scroll."""

import math

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box, Point
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction import selecting
from gpu_gsp.interaction.pictures.panels import pane_at
from gpu_gsp.interaction.selecting import Pixel
from gpu_gsp.interaction.state import State

TOOLS = ("Rectangle", "Lasso", "Pan")

_ZOOM_STEP = 1.25  # For one notch of the wheel.
_SCROLL_STEP = 80
_SHORTEST_DRAG = 4
_LASSO_STEP = 3
_BUTTONS = (
    imgui.ButtonFlags.MOUSE_BUTTON_LEFT
    | imgui.ButtonFlags.MOUSE_BUTTON_RIGHT
    | imgui.ButtonFlags.MOUSE_BUTTON_MIDDLE
)


class Gestures:
    """The tool in use, and the outline that is being drawn with it."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.tool = TOOLS[0]
        self._path: list[Pixel] = []
        self._is_panning = False
        self._scroll = 0, 0  # The pixels of the picture left of the plot area, and below it.

    def canvas(self, plot: Box) -> Box:
        """Return where the picture lies. One that is larger than the plot area can be scrolled."""
        picture = self._state.picture
        if picture is None or picture.can_move:
            return plot
        (width, height), (across, up) = picture.raster.size, self._scroll
        across, up = (
            max(0, min(across, width - plot.size[0])),
            max(0, min(up, height - plot.size[1])),
        )
        self._scroll, left, bottom = (across, up), plot.left - across, plot.bottom + up
        return Box(left, bottom - height, left + width, bottom)

    def follow(self, ui: Widgets, plot: Box) -> Pixel | None:
        """React to the pointer. Return its pixel if it just hovers over the plot area."""
        imgui.set_cursor_screen_pos(plot[:2])
        imgui.invisible_button("plot", plot.size, _BUTTONS)
        canvas = self.canvas(plot)
        ui.explain(self._hint(canvas.size != plot.size))
        io, (x, y) = imgui.get_io(), imgui.get_mouse_pos()
        pixel = (
            int(min(max(x, plot.left - 1), plot.right)) - canvas.left,
            int(min(max(y, plot.top - 1), plot.bottom)) - canvas.top,
        )
        if imgui.is_item_activated():
            self._is_panning = self.tool == "Pan" or not imgui.is_mouse_down(imgui.MouseButton.LEFT)
            self._path = [] if self._is_panning else [pixel]
        elif imgui.is_item_active() and self._is_panning:
            self._scroll_by(-io.mouse_delta[0], io.mouse_delta[1])
            self._pan((io.mouse_delta[0] / plot.size[0], -io.mouse_delta[1] / plot.size[1]))
        elif imgui.is_item_active() and self._path:
            self._extend(pixel, ui.px(_LASSO_STEP))
            self._draw_outline(ui, canvas)
        elif imgui.is_item_deactivated():
            self._finish(pixel, ui.px(_SHORTEST_DRAG), adds=io.key_shift)
        elif imgui.is_item_hovered():
            if io.mouse_wheel:
                self._scroll_by(0, io.mouse_wheel * ui.px(_SCROLL_STEP))
                self.zoom(io.mouse_wheel, plot.shares((x, y)))
            return pixel
        return None

    def zoom(self, notches: float, about: Point = (0.5, 0.5)) -> None:
        """Zoom in, or out if `notches` is negative."""
        self._state.look(lambda axis, lens: lens.zoomed(_ZOOM_STEP**notches, about[axis]))

    def cancel(self) -> None:
        """Drop the outline that is being drawn."""
        self._path = []

    def _hint(self, has_grown: bool) -> str:
        picture = self._state.picture
        if picture and picture.layout.panes:
            return "Click a panel to open it. Drag to select records in all panels."
        if picture and picture.tiles:
            return "Point at a tile to read it, and click to see its records. Drag to select tiles."
        if picture and not picture.can_move:
            more = " Scroll to see the rest." * has_grown
            return f"Point at a record to read it. Click or drag to select bins.{more}"
        drag = "Drag to pan" if self.tool == "Pan" else "Drag to select, right-drag to pan"
        return f"Point at a record to read it. {drag}, and scroll to zoom. ? lists the keys."

    def _scroll_by(self, across: float, up: float) -> None:
        self._scroll = self._scroll[0] + round(across), self._scroll[1] + round(up)

    def _pan(self, by: Point) -> None:
        if any(by):
            self._state.look(lambda axis, lens: lens.panned(by[axis]))

    def _extend(self, pixel: Pixel, step: int) -> None:
        if self.tool == "Rectangle":
            self._path = selecting.rectangle(self._path[0], pixel)
        elif math.dist(self._path[-1], pixel) >= step:
            self._path.append(pixel)

    def _finish(self, pixel: Pixel, shortest: int, adds: bool) -> None:
        state = self._state
        state.release()
        if not self._path or state.picture is None or not state.is_still:
            return
        self._extend(pixel, 1)
        if any(math.dist(self._path[0], point) >= shortest for point in self._path):
            state.select(selecting.inside(state.picture, self._path), adds)
        elif (pane := pane_at(state.picture, pixel)) and pane.part:
            state.visit(state.picture.view.with_panel(pane.part))
        elif (at := selecting.bin_at(state.picture, pixel)) and state.picture.tiles and not adds:
            state.open_tile(at)
        elif at:
            state.select(selecting.of_bins(state.picture, at), adds)
        elif not adds:
            state.select(None)

    def _draw_outline(self, ui: Widgets, plot: Box) -> None:
        drawing, style = imgui.get_window_draw_list(), ui.style
        points = [(plot.left + x + 0.5, plot.top + y + 0.5) for x, y in self._path]
        for color, width in ((style.paper, 4), (style.ink, 1.5)):
            drawing.add_polyline(points, packed(color), imgui.DrawFlags.CLOSED, width * style.scale)
