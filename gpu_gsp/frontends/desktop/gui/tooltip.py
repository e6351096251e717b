"""The tooltips beside the pointer: a record with a magnifier, or a tile with its histogram.

The functions draw with the `Widgets` that they are given, so pass them `ui.on_top()`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gpu_gsp.frontends.desktop.gui.regions import Box, Point, Regions
from gpu_gsp.frontends.desktop.gui.style import NORMAL, packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.conventions import MISSING
from gpu_gsp.interaction.hover import Field, RecordTooltip, TileTooltip
from gpu_gsp.interaction.selecting import Pixel
from gpu_gsp.render.raster import Image
from gpu_gsp.render.scene import Entry
from gpu_gsp.render.text import counted

_MAGNIFIED_CELL = 9
_PADDING, _LINE, _HEADING = 10, 17, 22
_AWAY = 24
_WIDEST_NAME, _WIDEST_VALUE = 140, 220
_WIDEST_TILE_NAME, _WIDEST_TILE_VALUE, _LONGEST_BAR, _NUMBERS = 200, 340, 110, 104


class _Column(NamedTuple):
    fields: list[Field]
    names: float  # The width that the names take, with the gap after them.
    width: float


def draw_record_tooltip(
    ui: Widgets, tooltip: RecordTooltip, at: Point, away_from: Point, room: Box
) -> None:
    """Draw a record's tooltip beside `at`, inside `room`, and if possible clear of `away_from`."""
    style, px = ui.style, ui.px
    pad, line, magnifier = px(_PADDING), px(_LINE), px(_MAGNIFIED_CELL) * len(tooltip.magnified)
    lines = max(2, (room.size[1] - 2 * pad - px(_HEADING)) // line)
    columns = _split_into_columns(ui, tooltip.fields, lines, room.size[0] - magnifier - 3 * pad)
    heading_width = ui.measure(tooltip.heading, NORMAL)[0] + pad
    text = max(sum(column.width for column in columns), heading_width)
    rows = max((len(column.fields) for column in columns), default=0)
    inner = max(magnifier + px(6) + line * len(tooltip.notes), px(_HEADING) + line * rows)
    size = round(2 * pad + magnifier + text), 2 * pad + inner
    left, top = _draw_background(ui, size, at, away_from, room)
    _draw_magnifier(ui, tooltip.magnified, (left + pad, top + pad))
    for number, note in enumerate(tooltip.notes):
        y = top + pad + magnifier + px(6) + number * line
        ui.text((left + pad, y), ui.fit(note, magnifier + pad), style.faint)

    x, top = left + magnifier + 2.0 * pad, top + pad
    ui.text((x, top), tooltip.heading, style.ink, size=NORMAL)
    for column in columns:
        for number, (name, value) in enumerate(column.fields):
            y, ink = top + px(_HEADING) + number * line, style.faint if value is None else style.ink
            ui.text((x, y), name, style.faint)
            ui.text((x + column.names, y), MISSING if value is None else value, ink)
        x += column.width


def _draw_background(ui: Widgets, size: Point, at: Point, away_from: Point, room: Box) -> Point:
    """Draw an empty tooltip beside `at` and inside `room`, and return its top left corner."""
    gap = ui.px(_AWAY)
    left, top = (_beside(at[n], away_from[n], size[n], room[n], room[n + 2], gap) for n in (0, 1))
    ui.rounded_box((left, top), (left + size[0], top + size[1]), ui.style.faint)
    return left, top


def _split_into_columns(
    ui: Widgets, fields: Sequence[Field], lines: int, room: float
) -> list[_Column]:
    """Split the fields into columns of `lines` each, as far as they fit the width `room`.

    If some are left over, the last line gives their number.
    """
    columns: list[_Column] = []
    for start in range(0, len(fields), lines):
        part = [
            (ui.fit(name, ui.px(_WIDEST_NAME)), value and ui.fit(value, ui.px(_WIDEST_VALUE)))
            for name, value in fields[start : start + lines]
        ]
        names = max(ui.measure(name)[0] for name, _ in part) + ui.px(_PADDING)
        values = max(ui.measure(MISSING if value is None else value)[0] for _, value in part)
        width = names + values + ui.px(_PADDING)
        if columns and width > room:
            columns[-1].fields[-1] = f"+{len(fields) - start + 1:,}", ""
            break
        columns.append(_Column(part, names, width))
        room -= width
    return columns


def _beside(at: float, other: float, length: float, first: int, last: int, gap: int) -> int:
    """Return where a tooltip of that length starts along one axis, between `first` and `last`.

    It lies `gap` away from `at`, preferably on the side that does not cover `other`.
    """
    before, after = at - gap - length, at + gap
    sides = (before, after) if other > at + gap else (after, before)
    start = next((side for side in sides if first <= side <= last - length), sides[0])
    return round(max(min(start, last - length), first))


def _draw_magnifier(ui: Widgets, cells: Image, corner: Point) -> None:
    """Draw an image of cells enlarged, with a frame around the middle cell."""
    drawing, side, (left, top) = ui.draw_list(), ui.px(_MAGNIFIED_CELL), corner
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


def draw_tile_tooltip(ui: Widgets, tile: TileTooltip, pixel: Pixel, regions: Regions) -> None:
    """Outline a tile, and draw its tooltip beside a pixel."""
    px, style, canvas, room = ui.px, ui.style, regions.canvas, regions.figure
    start = canvas.left + tile.box[0] - 1, canvas.bottom - tile.box[3] - 1
    stop = canvas.left + tile.box[2] + 1, canvas.bottom - tile.box[1] + 1
    for color, width in ((style.paper, 3.5), (style.ink, 1.5)):
        ui.draw_list().add_rect(start, stop, packed(color), thickness=width * style.scale)

    name_room, value_room = px(_WIDEST_TILE_NAME), px(_WIDEST_TILE_VALUE)
    facts = [(ui.fit(name, name_room), ui.fit(value, value_room)) for name, value in tile.facts]
    pad, line = px(_PADDING), px(_LINE)
    bars = _fit_bars(ui, tile.bars, (room.size[1] - 3 * pad - px(_HEADING)) // line - len(facts))
    names = max(ui.measure(name)[0] for name in [*dict(facts), *(bar.label for bar in bars)]) + pad
    bars_width = px(_LONGEST_BAR + _NUMBERS) if bars else 0
    values = max(*(ui.measure(value)[0] for _, value in facts), bars_width)
    heading = counted(tile.records, "record")
    width = max(names + values, ui.measure(heading, NORMAL)[0])
    height = px(_HEADING) + line * (len(facts) + len(bars)) + pad * bool(bars)
    size = round(width) + 2 * pad, height + 2 * pad
    pointer = canvas.left + pixel[0], canvas.top + pixel[1]
    left, top = (side + pad for side in _draw_background(ui, size, pointer, pointer, room))

    ui.text((left, top), heading, style.ink, size=NORMAL)
    top += px(_HEADING)
    for name, value in facts:
        ui.text((left, top), name, style.faint)
        ui.text((left + names, top), value, style.ink)
        top += line
    _draw_bars(ui, bars, tile.records, (left, top + pad), names)


def _fit_bars(ui: Widgets, bars: list[Entry], lines: int) -> list[Entry]:
    """Shorten the labels, and sum up the bars that there are no lines for."""
    if len(bars) > (lines := max(2, lines)):
        rest = bars[lines - 1 :]
        summed = f"{len(rest):,} more", (128, 128, 128, 255), sum(bar.records for bar in rest)
        bars = [*bars[: lines - 1], Entry(*summed, color_index=0)]
    return [bar._replace(label=ui.fit(bar.label, ui.px(_WIDEST_TILE_NAME))) for bar in bars]


def _draw_bars(ui: Widgets, bars: list[Entry], support: int, corner: Point, names: float) -> None:
    """Draw a tile's histogram, with each bar's label, count and share of the tile's `support`.

    `names` is the width of the column of labels.
    """
    px, style = ui.px, ui.style
    most, start = max((bar.records for bar in bars), default=1), corner[0] + names
    right = start + px(_LONGEST_BAR + _NUMBERS)
    for number, bar in enumerate(bars):
        top = corner[1] + number * px(_LINE)
        length = max(px(_LONGEST_BAR) * bar.records / most, bar.records > 0)
        ui.text((corner[0], top), bar.label, style.ink)
        ui.fill((start, top + px(2)), (start + length, top + px(_LINE - 4)), bar.color)
        ui.text((right - px(44), top), f"{bar.records:,}", style.ink, (1, 0))
        share = bar.records / support
        percent = "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"
        ui.text((right, top), percent, style.faint, (1, 0))
