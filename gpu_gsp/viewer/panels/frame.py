"""The title, the axes, the lines between bins and the summary. Ticks move with the points."""

from collections.abc import Iterator

from slimgui import imgui

from gpu_gsp.render.text import counted, wrap
from gpu_gsp.viewer.model.marks import TEXT_SIZE, Mark, Marks
from gpu_gsp.viewer.model.picture import Picture
from gpu_gsp.viewer.model.state import State
from gpu_gsp.viewer.model.zoom import Lens
from gpu_gsp.viewer.panels.kit import Kit
from gpu_gsp.viewer.panels.regions import Regions
from gpu_gsp.viewer.panels.style import LARGE, NORMAL

_GAP, _TICK = 4, 5  # Between the plot area and an axis line, which so hides no record; a tick.
TICK_ROOM = _GAP + _TICK + 8  # What the labels left of the plot area need besides their width.


def draw_frame(kit: Kit, state: State, picture: Picture, regions: Regions) -> None:
    """Draw the frame of what is shown, at rest or moving."""
    style, px, plot = kit.style, kit.px, regions.plot
    line, left, bottom = max(1, px(0.9)), plot.left - px(_GAP), plot.bottom + px(_GAP)
    kit.fill((left - line, plot.top), (left, plot.bottom), style.faint)
    kit.fill((plot.left, bottom), (plot.right, bottom + line), style.faint)

    canvas = regions.canvas
    _draw_rules(kit, picture, regions)
    _draw_scroll_bars(kit, regions)

    for share, label in _ticks(state, picture, 0, canvas.size[0] / style.scale):
        if (
            not plot.left
            <= (x := min(int(canvas.at(share, 0)[0]), canvas.right - line))
            < plot.right
        ):
            continue
        kit.fill((x, bottom), (x + line, bottom + px(_TICK)), style.faint)
        room = 2 * (regions.stage.right - x)
        kit.text((x, bottom + px(_TICK + 2)), kit.fit(label, room), style.ink, anchor=(0.5, 0))
    for share, label in _ticks(state, picture, 1, canvas.size[1] / style.scale):
        if (
            not plot.top
            <= (y := min(int(canvas.at(0, share)[1]), canvas.bottom - line))
            < plot.bottom
        ):
            continue
        kit.fill((left - px(_TICK), y), (left, y + line), style.faint)
        label = kit.fit(label, plot.left - regions.stage.left - px(TICK_ROOM))
        kit.text((left - px(_TICK + 3), y), label, style.ink, anchor=(1, 0.5))

    x_title, y_title = picture.arrangement.titles
    x_title = kit.fit(f"{x_title}  →", plot.size[0], NORMAL)
    kit.text((plot.at(0.5, 0)[0], bottom + px(24)), x_title, style.ink, (0.5, 0), NORMAL)
    margin, room = regions.stage.left + px(16), regions.stage.size[0] - px(32)
    y_title = kit.fit(f"↑  {y_title}", room, NORMAL)
    kit.text((margin, plot.top - px(10)), y_title, style.ink, (0, 1), NORMAL)
    if title := picture.scene.title:
        kit.text(
            (margin, regions.stage.top + px(9)), kit.fit(title, room, LARGE), style.ink, size=LARGE
        )

    phrases = (
        [*picture.scene.summary, picture.scene.caption] if state.is_still else [_moving(picture)]
    )
    summary = wrap([*filter(None, phrases)], "  ·  ", TEXT_SIZE, room / style.scale)
    kit.text((margin, regions.summary.top), summary, style.faint, room=room)


def _draw_rules(kit: Kit, picture: Picture, regions: Regions) -> None:
    if rules := picture.raster.rules:
        drawing, canvas = imgui.get_window_draw_list(), regions.canvas
        drawing.push_clip_rect(regions.plot[:2], regions.plot[2:], True)
        for left, bottom, width, height in rules.lines:
            x, y = canvas.left + left, canvas.bottom - bottom
            kit.fill((x, y - height), (x + width, y), rules.color)
        drawing.pop_clip_rect()


def _draw_scroll_bars(kit: Kit, regions: Regions) -> None:
    """Show which part is in view, of a picture that is larger than the plot area."""
    plot, canvas, near, far = regions.plot, regions.canvas, kit.px(2), kit.px(7)
    (left, top), (right, bottom) = (plot.at(*canvas.shares(at)) for at in (plot[:2], plot[2:]))
    if canvas.size[1] > plot.size[1]:
        kit.fill((plot.right + near, plot.top), (plot.right + far, plot.bottom), kit.style.line)
        kit.fill((plot.right + near, top), (plot.right + far, bottom), kit.style.accent)
    if canvas.size[0] > plot.size[0]:
        kit.fill((left, plot.top - far), (right, plot.top - near), kit.style.accent)


def _moving(picture: Picture) -> str:
    drawn, records = len(picture.looks), len(picture.colors.classes)
    some = f"{drawn:,} of " * (drawn < records)
    return f"Preview of {some}{counted(records, 'record')}: positions are approximate"


def _ticks(state: State, picture: Picture, axis: int, length: float) -> Iterator[tuple[float, str]]:
    """Yield the ticks of an axis as shares of the plot area, without those that would collide."""
    span = picture.scene.span[axis] / picture.raster.size[axis]
    distortion = state.glide.distortion if state.glide else picture.distortion
    marks, lens = picture.arrangement.marks[axis], state.lenses[axis]
    for position, mark in _spaced(marks, distortion, lens, span * length):
        yield position * span, mark.label


def _spaced(
    marks: Marks, distortion: float, lens: Lens, length: float
) -> Iterator[tuple[float, Mark]]:
    free_from = -length
    for position, mark in marks.at(distortion):
        shown = lens.shows(position)
        if -1e-6 <= shown <= 1 + 1e-6 and shown * length - mark.room / 2 >= free_from - 1:
            free_from = shown * length + mark.room / 2
            yield shown, mark
