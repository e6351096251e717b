"""Draw the table of the selected rows.

It has scroll bars of its own. Dear ImGui scrolls by pixels in a float32, which cannot tell the
lines of a million rows apart.
"""

import itertools

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.conventions import MISSING, NO_ROWS, SORT_HINT
from gpu_gsp.interaction.inspection.rows import Line, RowTable

_LINE, _BAR, _LEAST_GRAB, _PADDING = 18, 10, 18, 12
_WIDEST_COLUMN = 220
_LINES_A_NOTCH, _PIXELS_A_NOTCH = 3, 60
_HINT = "The plot marks the row's record. Shift scrolls sideways, and T makes the table wide."


class RowPanel:
    """Draws a `RowTable`. Its columns only ever widen, so that they stay put while it scrolls."""

    def __init__(self, table: RowTable) -> None:
        self._table, self._across = table, 0.0
        self._widths: dict[int, float] = {}  # At a text scale of 1.
        self._measured: list[tuple[int, Line]] = []

    def draw(self, ui: Widgets) -> None:
        """Fill the rest of the current panel."""
        table, px = self._table, ui.px
        if table.error or len(table.rows) == 0:
            imgui.text_wrapped(table.error or NO_ROWS)
            return
        whole = ui.next_box(max(px(3 * _LINE), round(imgui.get_content_region_avail()[1])))
        box = whole._replace(right=whole.right - px(_BAR + 2), bottom=whole.bottom - px(_BAR + 2))
        in_view = max(1, box.size[1] // px(_LINE) - 1)
        imgui.invisible_button("rows", (max(1, box.size[0]), box.size[1]))
        ui.explain(_HINT)
        is_hovered, io = imgui.is_item_hovered(), imgui.get_io()
        up, sideways = (io.mouse_wheel, io.mouse_wheel_h) if is_hovered else (0.0, 0.0)
        up, sideways = (0.0, sideways + up) if io.key_shift else (up, sideways)

        total, width = len(table.rows), px(sum(self._widths.values()))
        down = Box(whole.right - px(_BAR), box.top + px(_LINE), whole.right, box.bottom)
        first = _scroll_bar(ui, "rows down", down, table.first, in_view, total)
        table.scroll_to(round(first - _LINES_A_NOTCH * up), in_view)
        along = Box(box.left, whole.bottom - px(_BAR), box.right, whole.bottom)
        across = _scroll_bar(ui, "rows across", along, self._across, box.size[0], width)
        self._across = max(0.0, min(across - px(_PIXELS_A_NOTCH) * sideways, width - box.size[0]))

        lines = table.lines(in_view)
        self._measure(ui, lines)
        pointed = int((imgui.get_mouse_pos()[1] - box.top) // px(_LINE)) - 1
        if is_hovered and pointed < 0:
            ui.hint = SORT_HINT
            if imgui.is_mouse_clicked(imgui.MouseButton.LEFT):
                self._sort_at(imgui.get_mouse_pos()[0] - box.left + self._across, ui.style.scale)
        ui.draw_list().push_clip_rect(box[:2], box[2:], True)
        self._draw_line(ui, [*table.headings], box, box.top, is_heading=True)
        for number, (row, line) in enumerate(lines):
            top = box.top + (number + 1) * px(_LINE)
            if is_hovered and number == pointed:
                table.pointed = row
                ui.fill((box.left, top), (box.right, top + px(_LINE)), ui.style.chosen)
            self._draw_line(ui, line, box, top)
        ui.fill(
            (box.left, box.top + px(_LINE) - 1), (box.right, box.top + px(_LINE)), ui.style.line
        )
        ui.draw_list().pop_clip_rect()

    def _sort_at(self, x: float, scale: float) -> None:
        """Sort by the column that lies so many pixels from the table's left edge."""
        for heading, stop in enumerate(itertools.accumulate(self._widths.values())):
            if x < stop * scale:
                self._table.sort_by(heading)
                self._measured = []  # Its heading has got an arrow.
                return

    def _measure(self, ui: Widgets, lines: list[tuple[int, Line]]) -> None:
        if lines != self._measured:
            self._measured = lines
            for n, texts in enumerate(
                zip(self._table.headings, *(line for _, line in lines), strict=False)
            ):
                longest = max((text or MISSING for text in texts), key=len)
                width = min(ui.measure(longest)[0] / ui.style.scale, _WIDEST_COLUMN) + _PADDING + 4
                self._widths[n] = max(self._widths.get(n, 0.0), width)

    def _draw_line(
        self, ui: Widgets, line: Line, box: Box, top: int, is_heading: bool = False
    ) -> None:
        left, style = box.left + ui.px(2) - self._across, ui.style
        for n, (text, width) in enumerate(zip(line, self._widths.values(), strict=False)):
            if left >= box.right:
                break
            if left + (width := width * style.scale) > box.left:
                ink = style.faint if is_heading or text is None or n == 0 else style.ink
                words = ui.fit(MISSING if text is None else text, width - ui.px(_PADDING - 4))
                ui.text((left, top + ui.px(2)), words, ink)
            left += width


def _scroll_bar(ui: Widgets, name: str, box: Box, at: float, in_view: float, total: float) -> float:
    """Draw a scroll bar along a box's longer side, if not all is in view. Return where it is."""
    if total <= in_view or min(box.size) <= 0:
        return at
    n = int(box.size[1] > box.size[0])
    grab = min(box.size[n] - 1, max(ui.px(_LEAST_GRAB), box.size[n] * in_view / total))
    imgui.set_cursor_screen_pos(box[:2])
    imgui.invisible_button(name, box.size)
    if is_active := imgui.is_item_active():
        share = (imgui.get_mouse_pos()[n] - box[n] - grab / 2) / (box.size[n] - grab)
        at = min(max(share, 0), 1) * (total - in_view)
    start, stop = [*map(float, box[:2])], [*map(float, box[2:])]
    start[n] += min(at / (total - in_view), 1) * (box.size[n] - grab)
    stop[n] = start[n] + grab
    color = ui.style.faint if is_active or imgui.is_item_hovered() else ui.style.line
    ui.fill((start[0], start[1]), (stop[0], stop[1]), color)
    return at
