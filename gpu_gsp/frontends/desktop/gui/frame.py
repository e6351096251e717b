"""The title, the axes, the lines between bins and the summary. Ticks move with the points."""

import itertools
from collections.abc import Sequence

from gpu_gsp.frontends.desktop.gui.legend import draw_panel_key
from gpu_gsp.frontends.desktop.gui.overlays import draw_overlays
from gpu_gsp.frontends.desktop.gui.regions import Box, Regions
from gpu_gsp.frontends.desktop.gui.style import LARGE, NORMAL, SMALL, packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.pictures.ticks import TEXT_SIZE
from gpu_gsp.interaction.snapshot import Snapshot
from gpu_gsp.render.colors import Color, paper_of
from gpu_gsp.render.labels import LINE, OUTLINE, TIP, Label
from gpu_gsp.render.layers import Boxes
from gpu_gsp.render.scene import SEPARATOR, FixedAxis, Scene
from gpu_gsp.render.text import wrap

_GAP = 4  # Pixels between the plot area and an axis line, so that the line hides no record.
_TICK = 5  # The length of a tick.
TICK_ROOM = _GAP + _TICK + 8  # What the labels left of the plot area need besides their width.


def draw_frame(ui: Widgets, snapshot: Snapshot, regions: Regions) -> None:
    """Draw all that surrounds or overlays the records: axes, titles, layers and the summary."""
    style, px, plot, scene = ui.style, ui.px, regions.plot, snapshot.scene
    _draw_layers(ui, snapshot.layers, regions)
    draw_overlays(ui, snapshot, regions)
    _draw_scroll_bars(ui, regions)
    if scene.panels:
        _draw_panels(ui, scene, regions)
    else:
        _draw_axes(ui, scene, plot, regions.canvas, regions.figure)
    ui.draw_list().push_clip_rect(plot[:2], plot[2:], True)
    _draw_labels(ui, snapshot.labels, regions.canvas, paper_of(scene.theme))
    ui.draw_list().pop_clip_rect()

    x_title, y_title = scene.x.title * scene.has_axes, scene.y.title * scene.has_axes
    if x_title:
        x_title = f"←  {x_title}" if scene.x.is_inverted else f"{x_title}  →"
        x_title = ui.fit(x_title, plot.size[0], NORMAL)
        at = plot.at(0.5, 0)[0], regions.summary.top - px(20)
        ui.text(at, x_title, style.ink, (0.5, 0), NORMAL)
    margin, room = regions.figure.left + px(16), regions.figure.size[0] - px(32)
    above = plot.right - margin  # The sidebar reaches up to the toolbar.
    y_title = ui.fit(y_title and f"{'↓' if scene.y.is_inverted else '↑'}  {y_title}", above, NORMAL)
    ui.text((margin, plot.top - px(10)), y_title, style.ink, (0, 1), NORMAL)
    if title := scene.title:
        at = margin, regions.figure.top + px(9)
        ui.text(at, ui.fit(title, above, LARGE), style.ink, size=LARGE)

    phrases = [*filter(None, (*scene.summary * scene.has_summary, scene.caption))]
    summary = wrap(phrases, SEPARATOR, TEXT_SIZE, room / style.scale)
    ui.text((margin, regions.summary.top), summary, style.faint, room=room)


def _draw_axes(ui: Widgets, scene: Scene[FixedAxis], plot: Box, canvas: Box, room: Box) -> None:
    """Draw the axis lines around `plot`, and the ticks of `canvas` that fall within it.

    Labels are shortened to stay inside `room`.
    """
    if not scene.has_axes:
        return
    style, px = ui.style, ui.px
    line, left, bottom = max(1, px(0.9)), plot.left - px(_GAP), plot.bottom + px(_GAP)
    ui.fill((left - line, plot.top), (left, plot.bottom), style.faint)
    ui.fill((plot.left, bottom), (plot.right, bottom + line), style.faint)
    across, up = (span / size for span, size in zip(scene.span, scene.size, strict=True))
    for position, label in scene.x.ticks:
        x = min(int(canvas.at(position * across, 0)[0]), canvas.right - line)
        if plot.left <= x < plot.right:
            ui.fill((x, bottom), (x + line, bottom + px(_TICK)), style.faint)
            label = ui.fit(label, 2 * (room.right - x))
            ui.text((x, bottom + px(_TICK + 2)), label, style.ink, anchor=(0.5, 0))
    for position, label in scene.y.ticks:
        y = min(int(canvas.at(0, position * up)[1]), canvas.bottom - line)
        if plot.top <= y < plot.bottom:
            ui.fill((left - px(_TICK), y), (left, y + line), style.faint)
            label = ui.fit(label, plot.left - room.left - px(TICK_ROOM))
            ui.text((left - px(_TICK + 3), y), label, style.ink, anchor=(1, 0.5))


def _draw_panels(ui: Widgets, scene: Scene[FixedAxis], regions: Regions) -> None:
    """Draw the axes and the title of each panel of a panel grid."""
    canvas, drawing = regions.canvas, ui.draw_list()
    drawing.push_clip_rect(
        regions.plot[:2],
        (regions.plot.right + ui.px(12) * (canvas.size == regions.plot.size), regions.plot.bottom),
        True,
    )
    for panel in scene.panels:
        box = canvas.part(*panel.box)
        left, width = box.left, box.size[0]
        if panel.scene is None:
            ui.text(box.at(0.5, 0.5), panel.title, ui.style.ink, (0.5, 0.5), LARGE, room=width)
        else:
            _draw_axes(ui, panel.scene, box, box, regions.figure._replace(left=left - panel.margin))
            ui.text((left, box.top - ui.px(3)), panel.title, ui.style.ink, (0, 1))
            if key := panel.scene.key:
                draw_panel_key(
                    ui, key, box._replace(left=box.right, right=box.right + panel.key_room)
                )
    drawing.pop_clip_rect()


def _draw_labels(ui: Widgets, labels: Sequence[Label], canvas: Box, casing: Color) -> None:
    """Draw the names on the data, each with an outline and any leader."""
    drawing, style = ui.draw_list(), ui.style

    def on_screen(x: float, y: float) -> tuple[float, float]:
        return canvas.left + x, canvas.bottom - y

    for label in labels:
        if label.leader:
            start, tip = (on_screen(*end) for end in label.leader)
            for color, width in ((casing, 2.2), (style.ink, 1.0)):
                drawing.add_line(start, tip, packed(color), width * style.scale)
            if label.has_tip:
                drawing.add_circle_filled(tip, TIP * label.em, packed(style.ink))
    for label in labels:
        lines, reach = label.text.split("\n"), round(OUTLINE * label.em)
        (x, y), size = on_screen(*label.middle), SMALL * label.em / (TEXT_SIZE * style.scale)
        around = [*itertools.product((-reach, 0, reach), repeat=2)]
        for tint, offsets in ((casing, around), (label.color, [(0, 0)])):
            for (right, down), row in itertools.product(offsets, range(len(lines))):
                at = x + right, y + down + (row - (len(lines) - 1) / 2) * LINE * label.em
                ui.text(at, lines[row], tint, (0.5, 0.5), size)


def _draw_layers(ui: Widgets, layers: Sequence[Boxes], regions: Regions) -> None:
    """Draw the lines between bins."""
    drawing, canvas = ui.draw_list(), regions.canvas
    drawing.push_clip_rect(regions.plot[:2], regions.plot[2:], True)
    for layer in layers:
        for start, stop in (layer.points * (1, -1) + (canvas.left, canvas.bottom)).tolist():
            drawing.add_rect_filled(start, stop, packed(layer.color))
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
