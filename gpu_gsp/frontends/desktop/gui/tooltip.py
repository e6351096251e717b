"""The tooltip beside the pointer: a magnifier, and the whole record in its middle."""

from collections.abc import Sequence
from typing import NamedTuple

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box, Point
from gpu_gsp.frontends.desktop.gui.style import NORMAL, packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.hover import Field, RecordTooltip
from gpu_gsp.render.raster import Image

_LENS_CELL = 9
PADDING, LINE, HEADING = 10, 17, 22
_AWAY = 24
_WIDEST_NAME, _WIDEST_VALUE = 140, 220


class _Column(NamedTuple):
    fields: list[Field]
    names: float  # The width that the names take, with the gap after them.
    width: float


def draw_tooltip(
    ui: Widgets, tooltip: RecordTooltip, at: Point, away_from: Point, room: Box
) -> None:
    """Draw a tooltip beside a point, if it can on the side that leaves another point in view."""
    style, px, drawing = ui.style, ui.px, imgui.get_foreground_draw_list()
    pad, line, lens = px(PADDING), px(LINE), px(_LENS_CELL) * len(tooltip.magnified)
    lines = max(2, (room.size[1] - 2 * pad - px(HEADING)) // line)
    columns = _set_out(ui, tooltip.fields, lines, room.size[0] - lens - 3 * pad)
    text = max(
        sum(column.width for column in columns), ui.measure(tooltip.heading, NORMAL)[0] + pad
    )
    rows = max((len(column.fields) for column in columns), default=0)
    inner = max(lens + px(6) + line * len(tooltip.notes), px(HEADING) + line * rows)
    size = round(2 * pad + lens + text), 2 * pad + inner
    left, top = draw_blank(ui, size, at, away_from, room)
    _draw_magnifier(ui, tooltip.magnified, (left + pad, top + pad))
    for number, note in enumerate(tooltip.notes):
        y = top + pad + lens + px(6) + number * line
        ui.text((left + pad, y), ui.fit(note, lens + pad), style.faint, onto=drawing)

    x, top = left + lens + 2.0 * pad, top + pad
    ui.text((x, top), tooltip.heading, style.ink, size=NORMAL, onto=drawing)
    for column in columns:
        for number, (name, value) in enumerate(column.fields):
            y, ink = top + px(HEADING) + number * line, style.faint if value is None else style.ink
            ui.text((x, y), name, style.faint, onto=drawing)
            ui.text((x + column.names, y), "missing" if value is None else value, ink, onto=drawing)
        x += column.width


def draw_blank(ui: Widgets, size: tuple[int, int], at: Point, away_from: Point, room: Box) -> Point:
    """Draw an empty tooltip as `draw_tooltip` places it, and return its top left corner."""
    drawing, px = imgui.get_foreground_draw_list(), ui.px
    left, top = (
        _beside(at[n], away_from[n], size[n], room[n], room[n + 2], px(_AWAY)) for n in (0, 1)
    )
    corners = (left, top), (left + size[0], top + size[1])
    drawing.add_rect_filled(*corners, packed(ui.style.paper), px(6))
    drawing.add_rect(*corners, packed(ui.style.faint), px(6))
    return left, top


def _set_out(ui: Widgets, fields: Sequence[Field], lines: int, room: float) -> list[_Column]:
    """Break the fields into as many columns as there is room for, and count any left over."""
    columns: list[_Column] = []
    for start in range(0, len(fields), lines):
        part = [
            (ui.fit(name, ui.px(_WIDEST_NAME)), value and ui.fit(value, ui.px(_WIDEST_VALUE)))
            for name, value in fields[start : start + lines]
        ]
        names = max(ui.measure(name)[0] for name, _ in part) + ui.px(PADDING)
        values = max(ui.measure("missing" if value is None else value)[0] for _, value in part)
        width = names + values + ui.px(PADDING)
        if columns and width > room:
            columns[-1].fields[-1] = f"+{len(fields) - start + 1:,}", ""
            break
        columns.append(_Column(part, names, width))
        room -= width
    return columns


def _beside(at: float, other: float, length: int, first: int, last: int, gap: int) -> int:
    """Return where the tooltip starts along one axis."""
    before, after = at - gap - length, at + gap
    sides = (before, after) if other > at + gap else (after, before)
    start = next((side for side in sides if first <= side <= last - length), sides[0])
    return round(max(min(start, last - length), first))


def _draw_magnifier(ui: Widgets, cells: Image, corner: Point) -> None:
    drawing, side, (left, top) = imgui.get_foreground_draw_list(), ui.px(_LENS_CELL), corner
    for row, colors in enumerate(cells.view("<u4")[..., 0].tolist()):
        for column, color in enumerate(colors):
            x, y = left + column * side, top + row * side
            drawing.add_rect_filled((x, y), (x + side, y + side), color)
    far, middle = len(cells) * side, len(cells) // 2 * side
    drawing.add_rect((left - 1, top - 1), (left + far + 1, top + far + 1), packed(ui.style.line))
    for grown, color in ((ui.px(3), ui.style.paper), (ui.px(1.5), ui.style.ink)):
        start, stop = middle - grown, middle + side + grown
        corners = (left + start, top + start), (left + stop, top + stop)
        drawing.add_rect(*corners, packed(color), thickness=1.5 * ui.style.scale)
