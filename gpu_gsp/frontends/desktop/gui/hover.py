"""Pass the pointer and the keys to `interaction.hover`, and mark the record that it finds."""

import math

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box, Point, Regions
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.tooltip import draw_tooltip
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.hover import Cell, Hover
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.selecting import Pixel, cell_at

_SNAP = 8  # Pixels within which the pointer finds the nearest record.
_RING, _CROSS = 5, 4
_ARROWS = {
    imgui.Key.KEY_LEFT_ARROW: (-1, 0),
    imgui.Key.KEY_RIGHT_ARROW: (1, 0),
    imgui.Key.KEY_UP_ARROW: (0, 1),
    imgui.Key.KEY_DOWN_ARROW: (0, -1),
}


def draw_hover(ui: Widgets, hover: Hover, picture: Picture, pixel: Pixel, regions: Regions) -> None:
    """Draw the markers and the tooltip, if a record is near the pixel."""
    hover.point(picture, pixel, ui.px(_SNAP))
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
        draw_tooltip(ui, tooltip, at, origin, regions.figure)
    elif hover.cell != cell_at(picture, pixel):  # The keys have led to an empty cell.
        _mark(ui, at, at, side)


def _middle(cell: Cell, side: int, plot: Box) -> Point:
    return plot.left + (cell[0] + 0.5) * side, plot.bottom - (cell[1] + 0.5) * side


def _mark(ui: Widgets, at: Point, origin: Point, side: int) -> None:
    """Ring a record, and draw a line from it to a cross on its origin."""
    drawing, style = imgui.get_foreground_draw_list(), ui.style
    radius, arm, (x, y) = 0.71 * side + ui.px(_RING), ui.px(_CROSS), origin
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
