"""Pass input on the plot and its axes to `Gestures` and `Hover`, and draw outlines and markers."""

import math

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box, Point, Regions
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.tooltip import draw_record_tooltip
from gpu_gsp.frontends.desktop.gui.widgets import Widgets, joining
from gpu_gsp.interaction.conventions import ALONG_HINT, CROSS, NOT_IN_VIEW, RING, SNAP
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.hover import Cell, Hover, find_record
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.selecting import Pixel, cell_at

_FLAGS = imgui.ButtonFlags
_BUTTONS = _FLAGS.MOUSE_BUTTON_LEFT | _FLAGS.MOUSE_BUTTON_RIGHT | _FLAGS.MOUSE_BUTTON_MIDDLE
_X_HANDLE, _RANGE_OPACITY = 30, 0.25
_ARROWS = {
    imgui.Key.KEY_LEFT_ARROW: (-1, 0),
    imgui.Key.KEY_RIGHT_ARROW: (1, 0),
    imgui.Key.KEY_UP_ARROW: (0, 1),
    imgui.Key.KEY_DOWN_ARROW: (0, -1),
}


def follow_pointer(ui: Widgets, gestures: Gestures, plot: Box, canvas: Box) -> Pixel | None:
    """Pass presses, drags and the wheel to `gestures`, and draw any selection outline.

    Return the pointer's pixel on the canvas if it hovers over the plot area with no button held.
    """
    imgui.set_cursor_screen_pos(plot[:2])
    imgui.invisible_button("plot", plot.size, _BUTTONS)
    io, (x, y) = imgui.get_io(), imgui.get_mouse_pos()
    pixel = (
        int(min(max(x, plot.left - 1), plot.right)) - canvas.left,
        int(min(max(y, plot.top - 1), plot.bottom)) - canvas.top,
    )
    ui.explain(gestures.hint(pixel, has_grown=canvas.size != plot.size))
    if imgui.is_item_activated():
        gestures.press(pixel, imgui.is_mouse_down(imgui.MouseButton.LEFT))
    elif imgui.is_item_active():
        gestures.drag(pixel, io.mouse_delta)
        drawing, style = ui.draw_list(), ui.style
        points = [(canvas.left + x + 0.5, canvas.top + y + 0.5) for x, y in gestures.outline]
        for color, width in ((style.paper, 4), (style.ink, 1.5)) if points else ():
            drawing.add_polyline(points, packed(color), imgui.DrawFlags.CLOSED, width * style.scale)
    elif imgui.is_item_deactivated():
        gestures.release(pixel, joining())
    elif imgui.is_item_hovered():
        if io.mouse_wheel:
            gestures.wheel(io.mouse_wheel, plot.shares((x, y)))
        return pixel
    return None


def select_along(ui: Widgets, gestures: Gestures, role: str, handle: Box, length: Box) -> None:
    """Let a drag in `handle` select by value, along an axis or a colour bar that spans `length`."""
    imgui.set_cursor_screen_pos(handle[:2])
    imgui.invisible_button(f"{role} axis", (max(1, handle.size[0]), max(1, handle.size[1])))
    ui.explain(ALONG_HINT)
    if drag := ui.dragged(length):
        n = int(role != "x")
        start, stop = sorted(min(max(end[n], 0), 1) for end in drag)
        if imgui.is_item_deactivated():
            gestures.select_along(role, start, stop, joining())
            return
        (left, bottom), (right, top) = length.at(start, start), length.at(stop, stop)
        across = min(handle.left, length.left), max(handle.right, length.right)
        up = min(handle.top, length.top), max(handle.bottom, length.bottom)
        corners = ((across[0], top), (across[1], bottom)) if n else ((left, up[0]), (right, up[1]))
        ui.fill(corners[0], corners[1], (*ui.style.accent[:3], _RANGE_OPACITY))


def follow_axes(ui: Widgets, gestures: Gestures, picture: Picture, regions: Regions) -> None:
    """Let drags along the ticks of x and of y select by value."""
    plot = regions.plot
    handles = {
        "x": plot._replace(top=plot.bottom + 1, bottom=plot.bottom + ui.px(_X_HANDLE)),
        "y": plot._replace(left=regions.figure.left, right=plot.left - 1),
    }
    for role in handles.keys() & picture.axes:
        select_along(ui, gestures, role, handles[role], regions.canvas)


def mark_row(ui: Widgets, picture: Picture, row: int, regions: Regions) -> None:
    """Mark a row's record with a ring, and lead lines from the axes to its origin."""
    plot, side, drawing = regions.plot, picture.raster.point_size, imgui.get_foreground_draw_list()
    own = row - picture.source.first_row
    places = find_record(picture, own) if own >= 0 else []
    pairs = ([_middle(it, side, regions.canvas) for it in cells] for cells in places)
    found = [pair for pair in pairs if all(0 <= share <= 1 for share in plot.shares(pair[0]))]
    if not found:
        ui.hint = NOT_IN_VIEW.format(number=f"{row:,}")
    for at, origin in found:
        gap, (x, y) = ui.px(2 * RING), origin
        guides = [((plot.left, y), (x - gap, y)), ((x, plot.bottom), (x, y + gap))]
        for color, width in ((ui.style.paper, 3), (ui.style.ink, 1)) * (len(found) == 1):
            for start, stop in guides:
                drawing.add_line(start, stop, packed(color), width * ui.style.scale)
        _mark(ui, at, origin, side)


def draw_hover(ui: Widgets, hover: Hover, picture: Picture, pixel: Pixel, regions: Regions) -> None:
    """Pass the pixel, the arrow keys and Tab to `hover`, and draw its markers and tooltip."""
    hover.point(picture, pixel, ui.px(SNAP))
    for key, (across, up) in _ARROWS.items():
        if imgui.is_key_pressed(key):
            hover.step(picture, across, up)
    if imgui.is_key_pressed(imgui.Key.KEY_TAB):
        hover.next_record()
    side = picture.raster.point_size
    at = _middle(hover.cell, side, regions.canvas)
    if tooltip := hover.tooltip(picture):
        origin, ui.hint = _middle(tooltip.origin, side, regions.canvas), tooltip.error or ui.hint
        _mark(ui, at, origin, side)
        draw_record_tooltip(ui.on_top(), tooltip, at, origin, regions.figure)
    elif hover.cell != cell_at(picture, pixel):  # The keys have led to an empty cell.
        _mark(ui, at, at, side)


def _middle(cell: Cell, side: int, plot: Box) -> Point:
    return plot.left + (cell[0] + 0.5) * side, plot.bottom - (cell[1] + 0.5) * side


def _mark(ui: Widgets, at: Point, origin: Point, side: int) -> None:
    """Ring a record, and draw a line from it to a cross on its origin."""
    drawing, style = imgui.get_foreground_draw_list(), ui.style
    radius, arm, (x, y) = 0.71 * side + ui.px(RING), ui.px(CROSS), origin
    strokes = []
    if (distance := math.dist(at, origin)) > 0:
        strokes = [[(x - arm, y - way * arm), (x + arm, y + way * arm)] for way in (1, -1)]
    if distance > radius:
        share = radius / distance
        strokes.append([(at[0] + share * (x - at[0]), at[1] + share * (y - at[1])), origin])
    for color, width in ((style.paper, 4 * style.scale), (style.ink, 1.5 * style.scale)):
        drawing.add_circle(at, radius, packed(color), thickness=width)
        for stroke in strokes:
            drawing.add_polyline(stroke, packed(color), imgui.DrawFlags.NONE, width)
