"""The tooltip of the tile under the pointer: its bins, its support, and its histogram or median."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Point, Regions
from gpu_gsp.frontends.desktop.gui.style import NORMAL, packed
from gpu_gsp.frontends.desktop.gui.tooltip import HEADING, LINE, PADDING, draw_blank
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.hover import TileTooltip
from gpu_gsp.interaction.selecting import Pixel
from gpu_gsp.render.scene import Entry
from gpu_gsp.render.text import counted

_WIDEST_NAME, _WIDEST_VALUE, _LONGEST_BAR, _NUMBERS = 200, 340, 110, 104


def draw_tile(ui: Widgets, tile: TileTooltip, pixel: Pixel, regions: Regions) -> None:
    """Outline a tile, and draw its tooltip beside a pixel."""
    px, style, canvas, drawing = ui.px, ui.style, regions.canvas, imgui.get_foreground_draw_list()
    start = canvas.left + tile.box[0] - 1, canvas.bottom - tile.box[3] - 1
    stop = canvas.left + tile.box[2] + 1, canvas.bottom - tile.box[1] + 1
    for color, width in ((style.paper, 3.5), (style.ink, 1.5)):
        drawing.add_rect(start, stop, packed(color), thickness=width * style.scale)

    facts = [
        (ui.fit(name, px(_WIDEST_NAME)), ui.fit(value, px(_WIDEST_VALUE)))
        for name, value in tile.facts
    ]
    pad, line = px(PADDING), px(LINE)
    bars = _fitted(
        ui, tile.bars, (regions.figure.size[1] - 3 * pad - px(HEADING)) // line - len(facts)
    )
    names = max(ui.measure(name)[0] for name in [*dict(facts), *(bar.label for bar in bars)]) + pad
    values = max(
        *(ui.measure(value)[0] for _, value in facts), px(_LONGEST_BAR + _NUMBERS) * bool(bars)
    )
    heading = counted(tile.records, "record")
    width = max(names + values, ui.measure(heading, NORMAL)[0])
    size = (
        round(width) + 2 * pad,
        (2 + bool(bars)) * pad + px(HEADING) + line * (len(facts) + len(bars)),
    )
    pointer = canvas.left + pixel[0], canvas.top + pixel[1]
    left, top = (side + pad for side in draw_blank(ui, size, pointer, pointer, regions.figure))

    ui.text((left, top), heading, style.ink, size=NORMAL, onto=drawing)
    top += px(HEADING)
    for name, value in facts:
        ui.text((left, top), name, style.faint, onto=drawing)
        ui.text((left + names, top), value, style.ink, onto=drawing)
        top += line
    _draw_bars(ui, bars, tile.records, (left, top + pad), names)


def _fitted(ui: Widgets, bars: list[Entry], lines: int) -> list[Entry]:
    """Shorten the labels, and sum up the bars that there are no lines for."""
    if len(bars) > (lines := max(2, lines)):
        rest = bars[lines - 1 :]
        summed = f"{len(rest):,} more", (128, 128, 128, 255), sum(bar.records for bar in rest)
        bars = [*bars[: lines - 1], Entry(*summed, color_index=0)]
    return [bar._replace(label=ui.fit(bar.label, ui.px(_WIDEST_NAME))) for bar in bars]


def _draw_bars(ui: Widgets, bars: list[Entry], support: int, corner: Point, names: float) -> None:
    drawing, px, style = imgui.get_foreground_draw_list(), ui.px, ui.style
    most, start = max((bar.records for bar in bars), default=1), corner[0] + names
    right = start + px(_LONGEST_BAR + _NUMBERS)
    for number, bar in enumerate(bars):
        top = corner[1] + number * px(LINE)
        length = max(px(_LONGEST_BAR) * bar.records / most, bar.records > 0)
        ui.text((corner[0], top), bar.label, style.ink, onto=drawing)
        ui.fill((start, top + px(2)), (start + length, top + px(LINE - 4)), bar.color, drawing)
        ui.text((right - px(44), top), f"{bar.records:,}", style.ink, (1, 0), onto=drawing)
        share = bar.records / support
        percent = "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"
        ui.text((right, top), percent, style.faint, (1, 0), onto=drawing)
