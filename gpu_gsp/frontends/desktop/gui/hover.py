"""Find the record that the user points at, mark it and its origin, and fill its tooltip."""

import math

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box, Point, Regions
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.tooltip import Field, Tooltip, draw_tooltip
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction import probe
from gpu_gsp.interaction.background import explain
from gpu_gsp.interaction.file_tasks import FileTasks
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.probe import Cell, Hit
from gpu_gsp.interaction.selecting import Pixel, cell_at

_SNAP = 8  # Pixels within which the pointer finds the nearest record.
_REACH = 7  # Cells on each side of the magnifier's middle.
_RING, _CROSS = 5, 4
_ARROWS = {
    imgui.Key.KEY_LEFT_ARROW: (-1, 0),
    imgui.Key.KEY_RIGHT_ARROW: (1, 0),
    imgui.Key.KEY_UP_ARROW: (0, 1),
    imgui.Key.KEY_DOWN_ARROW: (0, -1),
}


class Hover:
    """Follows the pointer. The arrow keys move on from there a cell at a time."""

    def __init__(self, tasks: FileTasks) -> None:
        self._tasks = tasks
        self._start: tuple[Pixel, Picture] | None = None
        self._cell: Cell = (0, 0)
        self._hit: Hit | None = None
        self._turn = 0  # Which of the records in a shared cell is shown.

    def draw(self, ui: Widgets, picture: Picture, pixel: Pixel, regions: Regions) -> None:
        """Draw the markers and the tooltip, if a record is near the pixel."""
        side = picture.raster.point_size
        self._follow(picture, pixel, max(1, ui.px(_SNAP) // side))
        at, hit = _middle(self._cell, side, regions.canvas), self._hit
        if hit is None:
            if self._cell != cell_at(picture, pixel):  # The keys have led to an empty cell.
                _mark(ui, at, at, side)
            return
        origin = _middle(hit.origins[self._turn].tolist(), side, regions.canvas)
        _mark(ui, at, origin, side)
        notes = [
            f"{math.dist(at, origin):,.0f} px from its origin ×"
            if at != origin
            else "at its origin"
        ]
        if len(hit.rows) > 1:
            notes += [f"{self._turn + 1:,} of {len(hit.rows):,} here", "Tab shows the next"]
        bin_grid = picture.layout.bin_grid
        if bin_grid and (its_bin := bin_grid.bin_at(hit.cell)):
            notes.append(f"{bin_grid.binning.support[its_bin]:,} in its bin")
        row, cells = int(hit.rows[self._turn]), probe.surroundings(picture, hit.cell, _REACH)
        tooltip = Tooltip(cells, notes, f"Record {row:,}", self._fields(ui, row))
        draw_tooltip(ui, tooltip, at, origin, regions.figure)

    def _follow(self, picture: Picture, pixel: Pixel, snap: int) -> None:
        if self._start != (pixel, picture):
            self._start = pixel, picture
            self._go_to(picture, cell_at(picture, pixel), snap)
        (column, row), (columns, rows) = self._cell, picture.layout.grid
        for key, (across, up) in _ARROWS.items():
            if (
                imgui.is_key_pressed(key)
                and 0 <= column + across < columns
                and 0 <= row + up < rows
            ):
                self._go_to(picture, (column + across, row + up), 0)
        if self._hit and imgui.is_key_pressed(imgui.Key.KEY_TAB):
            self._turn = (self._turn + 1) % len(self._hit.rows)

    def _go_to(self, picture: Picture, cell: Cell, snap: int) -> None:
        self._hit, self._turn = probe.nearest_record(picture, cell, snap), 0
        self._cell = self._hit.cell if self._hit else cell

    def _fields(self, ui: Widgets, row: int) -> list[Field]:
        record = self._tasks.record(row)
        if isinstance(record, Exception):
            ui.hint = explain(record)
            return [("", "The table cannot be read.")]
        return list(record.items())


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
