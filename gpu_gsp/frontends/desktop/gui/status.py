"""The status line at the bottom of the window, and the messages over the plot."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.style import NORMAL, SMALL, Tint
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.snapshot import Snapshot
from gpu_gsp.interaction.state import State
from gpu_gsp.render.scene import SEPARATOR

_WIDEST_MESSAGE, _WIDEST_MEANING = 620, 420
_LONGEST_MESSAGE = 900


def draw_status(ui: Widgets, snapshot: Snapshot | None, box: Box) -> None:
    """Put the hint or the last warning on the left, and the status on the right."""
    style, px, middle = ui.style, ui.px, box.at(0, 0.5)[1]
    ui.fill(box[:2], (box.right, box.top + 1), style.line)
    right, (x, y) = box.right - px(12.0), imgui.get_mouse_pos()
    for number, (phrase, meaning) in enumerate(reversed(snapshot.status if snapshot else [])):
        phrase += SEPARATOR * bool(number)
        left = right - ui.measure(phrase)[0]
        if left < box.left + px(12):
            continue
        ui.text((right, middle), phrase, style.ink, anchor=(1, 0.5))
        if left <= x < right and box.top <= y < box.bottom:
            _draw_meaning(ui.on_top(), meaning, box)
        right = round(left)
    hint = ui.hint or (snapshot.notes[-1] if snapshot and snapshot.notes else "")
    hint = ui.fit(hint, room) if (room := right - box.left - px(28)) > px(40) else ""
    ui.text((box.left + px(12), middle), hint, style.faint, anchor=(0, 0.5))


def _draw_meaning(ui: Widgets, meaning: str, line: Box) -> None:
    """Explain a phrase of the status, in a box above the right end of its line."""
    pad, room = ui.px(8), min(ui.px(_WIDEST_MEANING), line.size[0] - ui.px(32))
    width, height = ui.measure(meaning, SMALL, room)
    left, top = round(line.right - 2 * pad - width), round(line.top - 2 * pad - height)
    ui.rounded_box((left - pad, top - pad), (line.right - pad, line.top - pad), ui.style.faint)
    ui.text((left, top), meaning, ui.style.ink, room=room)


def draw_banner(ui: Widgets, state: State, plot: Box) -> None:
    """Show the state's message, or else a notice while the picture is not yet exact."""
    if message := state.message:
        text = message.text[:_LONGEST_MESSAGE] + ("\nEsc closes this." if message.is_error else "")
        _draw_box(ui, text, plot, ui.style.alarm if message.is_error else ui.style.faint, NORMAL)
    elif state.picture is None:
        advice = "The first run also compiles its kernels, which takes a while."
        _draw_box(ui, f"Laying out the records…\n{advice}", plot, ui.style.faint, NORMAL)
    elif not state.is_exact:
        _draw_box(ui, "Settling…", plot, ui.style.accent, SMALL)


def _draw_box(ui: Widgets, text: str, plot: Box, border: Tint, size: float) -> None:
    px = ui.px
    room = max(px(120), min(px(_WIDEST_MESSAGE), plot.size[0] - px(40)))
    width, height = ui.measure(text, size, room)
    left, top = round(plot.at(0.5, 0)[0] - width / 2), plot.top + px(14)
    corners = (left - px(12), top - px(7)), (left + round(width) + px(12), top + height + px(7))
    ui.rounded_box(*corners, border, thickness=1.5 * ui.style.scale)
    ui.text((left, top), text, ui.style.ink, size=size, room=room)
