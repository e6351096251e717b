"""The card of the tile under the pointer: its bins, its support, and its histogram or median."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Point, Regions
from gpu_gsp.frontends.desktop.gui.style import NORMAL, packed
from gpu_gsp.frontends.desktop.gui.tooltip import HEADING, LINE, PADDING, draw_blank
from gpu_gsp.frontends.desktop.gui.widgets import Kit
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.selecting import Pixel, bin_at
from gpu_gsp.render.scene import Entry
from gpu_gsp.render.text import counted

_WIDEST_NAME, _WIDEST_VALUE, _LONGEST_BAR, _NUMBERS = 200, 340, 110, 104


def draw_tile(kit: Kit, picture: Picture, pixel: Pixel, regions: Regions) -> None:
    """Outline the tile under a pixel and draw its card, if it has records."""
    lattice, at, px, style = picture.arrangement.lattice, bin_at(picture, pixel), kit.px, kit.style
    if not (lattice and picture.tiles and at):
        return
    (x, y), canvas, drawing = lattice.strips, regions.canvas, imgui.get_foreground_draw_list()
    start = canvas.left + int(x.starts[at[0]]) - 1, canvas.bottom - int(y.stops[at[1]]) - 1
    stop = canvas.left + int(x.stops[at[0]]) + 1, canvas.bottom - int(y.starts[at[1]]) + 1
    for color, width in ((style.paper, 3.5), (style.ink, 1.5)):
        drawing.add_rect(start, stop, packed(color), thickness=width * style.scale)

    reading, support = picture.tiles.read(at), int(lattice.binning.support[at])
    axes = zip((picture.scene.x, picture.scene.y), (lattice.x, lattice.y), at, strict=True)
    facts = [(axis.title, division.name(index)) for axis, division, index in axes if division]
    facts = [
        (kit.fit(name, px(_WIDEST_NAME)), kit.fit(value, px(_WIDEST_VALUE)))
        for name, value in facts + reading.facts
    ]
    pad, line = px(PADDING), px(LINE)
    bars = _fitted(
        kit, reading.bars, (regions.stage.size[1] - 3 * pad - px(HEADING)) // line - len(facts)
    )
    names = max(kit.measure(name)[0] for name in [*dict(facts), *(bar.label for bar in bars)]) + pad
    values = max(
        *(kit.measure(value)[0] for _, value in facts), px(_LONGEST_BAR + _NUMBERS) * bool(bars)
    )
    heading = counted(support, "record")
    width = max(names + values, kit.measure(heading, NORMAL)[0])
    size = (
        round(width) + 2 * pad,
        (2 + bool(bars)) * pad + px(HEADING) + line * (len(facts) + len(bars)),
    )
    pointer = canvas.left + pixel[0], canvas.top + pixel[1]
    left, top = (side + pad for side in draw_blank(kit, size, pointer, pointer, regions.stage))

    kit.text((left, top), heading, style.ink, size=NORMAL, onto=drawing)
    top += px(HEADING)
    for name, value in facts:
        kit.text((left, top), name, style.faint, onto=drawing)
        kit.text((left + names, top), value, style.ink, onto=drawing)
        top += line
    _draw_bars(kit, bars, support, (left, top + pad), names)


def _fitted(kit: Kit, bars: list[Entry], lines: int) -> list[Entry]:
    """Shorten the labels, and sum up the bars that there are no lines for."""
    if len(bars) > (lines := max(2, lines)):
        rest = bars[lines - 1 :]
        summed = f"{len(rest):,} more", (128, 128, 128, 255), sum(bar.records for bar in rest)
        bars = [*bars[: lines - 1], Entry(*summed, swatch=0)]
    return [bar._replace(label=kit.fit(bar.label, kit.px(_WIDEST_NAME))) for bar in bars]


def _draw_bars(kit: Kit, bars: list[Entry], support: int, corner: Point, names: float) -> None:
    drawing, px, style = imgui.get_foreground_draw_list(), kit.px, kit.style
    most, start = max((bar.records for bar in bars), default=1), corner[0] + names
    right = start + px(_LONGEST_BAR + _NUMBERS)
    for number, bar in enumerate(bars):
        top = corner[1] + number * px(LINE)
        length = max(px(_LONGEST_BAR) * bar.records / most, bar.records > 0)
        kit.text((corner[0], top), bar.label, style.ink, onto=drawing)
        kit.fill((start, top + px(2)), (start + length, top + px(LINE - 4)), bar.color, drawing)
        kit.text((right - px(44), top), f"{bar.records:,}", style.ink, (1, 0), onto=drawing)
        share = bar.records / support
        percent = "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"
        kit.text((right, top), percent, style.faint, (1, 0), onto=drawing)
