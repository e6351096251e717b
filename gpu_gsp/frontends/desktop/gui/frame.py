"""The title, the axes, the lines between bins and the summary. Ticks move with the points."""

from collections.abc import Iterable, Iterator, Sequence

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box, Regions
from gpu_gsp.frontends.desktop.gui.style import LARGE, NORMAL, packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.pictures.ticks import TEXT_SIZE, SlidingTick
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.zoom import Lens
from gpu_gsp.render.overlay import DOT, DOT_RADIUS, HALO
from gpu_gsp.render.text import counted, wrap

_GAP, _TICK = 4, 5  # Between the plot area and an axis line, which so hides no record; a tick.
TICK_ROOM = _GAP + _TICK + 8  # What the labels left of the plot area need besides their width.


def draw_frame(ui: Widgets, state: State, picture: Picture, regions: Regions) -> None:
    """Draw the frame of what is shown, at rest or moving."""
    style, px, plot = ui.style, ui.px, regions.plot
    _draw_over(ui, picture, regions, state.is_still)
    _draw_scroll_bars(ui, regions)
    if picture.layout.panes:
        _draw_panes(ui, picture, regions)
    else:
        ticks = [_ticks(state, picture, n, regions.canvas.size[n] / style.scale) for n in (0, 1)]
        _draw_axes(ui, plot, regions.canvas, ticks, regions.figure)

    x_title, y_title = picture.layout.titles
    if x_title:
        x_title = ui.fit(f"{x_title}  →", plot.size[0], NORMAL)
        at = plot.at(0.5, 0)[0], regions.summary.top - px(20)
        ui.text(at, x_title, style.ink, (0.5, 0), NORMAL)
    margin, room = regions.figure.left + px(16), regions.figure.size[0] - px(32)
    y_title = ui.fit(y_title and f"↑  {y_title}", room, NORMAL)
    ui.text((margin, plot.top - px(10)), y_title, style.ink, (0, 1), NORMAL)
    if title := picture.scene.title:
        ui.text(
            (margin, regions.figure.top + px(9)), ui.fit(title, room, LARGE), style.ink, size=LARGE
        )

    phrases = (
        [*picture.scene.summary, picture.scene.caption] if state.is_still else [_moving(picture)]
    )
    summary = wrap([*filter(None, phrases)], "  ·  ", TEXT_SIZE, room / style.scale)
    ui.text((margin, regions.summary.top), summary, style.faint, room=room)


def _draw_axes(
    ui: Widgets, plot: Box, canvas: Box, ticks: Sequence[Iterable[tuple[float, str]]], room: Box
) -> None:
    """Draw the lines and ticks of the part `plot` of a canvas, with labels that keep to `room`."""
    style, px = ui.style, ui.px
    line, left, bottom = max(1, px(0.9)), plot.left - px(_GAP), plot.bottom + px(_GAP)
    ui.fill((left - line, plot.top), (left, plot.bottom), style.faint)
    ui.fill((plot.left, bottom), (plot.right, bottom + line), style.faint)
    for share, label in ticks[0]:
        x = min(int(canvas.at(share, 0)[0]), canvas.right - line)
        if plot.left <= x < plot.right:
            ui.fill((x, bottom), (x + line, bottom + px(_TICK)), style.faint)
            label = ui.fit(label, 2 * (room.right - x))
            ui.text((x, bottom + px(_TICK + 2)), label, style.ink, anchor=(0.5, 0))
    for share, label in ticks[1]:
        y = min(int(canvas.at(0, share)[1]), canvas.bottom - line)
        if plot.top <= y < plot.bottom:
            ui.fill((left - px(_TICK), y), (left, y + line), style.faint)
            label = ui.fit(label, plot.left - room.left - px(TICK_ROOM))
            ui.text((left - px(_TICK + 3), y), label, style.ink, anchor=(1, 0.5))


def _draw_panes(ui: Widgets, picture: Picture, regions: Regions) -> None:
    canvas, drawing = regions.canvas, imgui.get_window_draw_list()
    drawing.push_clip_rect(regions.plot[:2], (regions.figure.right, regions.plot.bottom), True)
    for (
        (left, bottom, width, height),
        margin,
        scene,
        title,
    ), _, ticks in picture.layout.panes:
        left, bottom = canvas.left + left, canvas.bottom - bottom
        box = Box(left, bottom - height, left + width, bottom)
        if scene is None:
            ui.text(box.at(0.5, 0.5), title, ui.style.ink, (0.5, 0.5), LARGE, room=width)
            continue
        shares = [
            [
                (at * scene.span[n] / box.size[n], tick.label)
                for at, tick in each.at(each.distortion)
            ]
            for n, each in enumerate(ticks)
        ]
        _draw_axes(ui, box, box, shares, regions.figure._replace(left=left - margin))
        ui.text((left, box.top - ui.px(3)), title, ui.style.ink, (0, 1))
    drawing.pop_clip_rect()


def _draw_over(ui: Widgets, picture: Picture, regions: Regions, is_still: bool) -> None:
    """Draw the lines between bins, and the k-means overlay unless the records are moving."""
    drawing, canvas, raster = imgui.get_window_draw_list(), regions.canvas, picture.raster
    drawing.push_clip_rect(regions.plot[:2], regions.plot[2:], True)
    if rules := raster.rules:
        for left, bottom, width, height in rules.lines:
            x, y = canvas.left + left, canvas.bottom - bottom
            ui.fill((x, y - height), (x + width, y), rules.color)
    if (overlay := raster.overlay) and is_still:
        ink, corner = packed(overlay.ink), (canvas.left, canvas.bottom)
        lines, dots = ((each * (1, -1) + corner).tolist() for each in (overlay.lines, overlay.dots))
        for start, stop in lines:
            drawing.add_line(start, stop, ink, ui.style.scale)
        for radius, color in ((DOT_RADIUS + HALO, packed(overlay.halo)), (DOT_RADIUS, packed(DOT))):
            for dot in dots:
                drawing.add_circle_filled(dot, radius * ui.style.scale, color)
    drawing.pop_clip_rect()


def _draw_scroll_bars(ui: Widgets, regions: Regions) -> None:
    """Show which part is in view, of a picture that is larger than the plot area."""
    plot, canvas, near, far = regions.plot, regions.canvas, ui.px(2), ui.px(7)
    (left, top), (right, bottom) = (plot.at(*canvas.shares(at)) for at in (plot[:2], plot[2:]))
    if canvas.size[1] > plot.size[1]:
        ui.fill((plot.right + near, plot.top), (plot.right + far, plot.bottom), ui.style.line)
        ui.fill((plot.right + near, top), (plot.right + far, bottom), ui.style.accent)
    if canvas.size[0] > plot.size[0]:
        ui.fill((left, plot.top - far), (right, plot.top - near), ui.style.accent)


def _moving(picture: Picture) -> str:
    drawn, records = len(picture.vertex_styles), len(picture.colors.classes)
    some = f"{drawn:,} of " * (drawn < records)
    return f"Preview of {some}{counted(records, 'record')}: positions are approximate"


def _ticks(state: State, picture: Picture, axis: int, length: float) -> Iterator[tuple[float, str]]:
    """Yield the ticks of an axis as shares of the plot area, without those that would collide."""
    span = picture.scene.span[axis] / picture.raster.size[axis]
    distortion = state.glide.distortion if state.glide else picture.distortion
    ticks, lens = picture.layout.ticks[axis], state.lenses[axis]
    bending = state.glide.bending(picture.motion.keyframe) if state.glide else {}
    bases = [(keyframe.bases[axis], share) for keyframe, share in bending.items()]
    for position, tick in _spaced(ticks.at(distortion, bases), lens, span * length):
        yield position * span, tick.label


def _spaced(
    ticks: Iterable[tuple[float, SlidingTick]], lens: Lens, length: float
) -> Iterator[tuple[float, SlidingTick]]:
    free_from = -length
    for position, tick in ticks:
        shown = lens.shows(position)
        if -1e-6 <= shown <= 1 + 1e-6 and shown * length - tick.room / 2 >= free_from - 1:
            free_from = shown * length + tick.room / 2
            yield shown, tick
