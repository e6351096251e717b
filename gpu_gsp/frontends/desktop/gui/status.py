"""The status line at the bottom of the window, and the messages over the plot."""

from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.style import NORMAL, SMALL, Tint
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.snapshot import Snapshot
from gpu_gsp.interaction.state import State
from gpu_gsp.render.scene import SEPARATOR

_WIDEST_MESSAGE = 620
_LONGEST_MESSAGE = 900


def draw_status(ui: Widgets, snapshot: Snapshot | None, box: Box) -> None:
    """Put the hint or the last warning on the left, and the status on the right."""
    style, px, middle = ui.style, ui.px, box.at(0, 0.5)[1]
    ui.fill(box[:2], (box.right, box.top + 1), style.line)
    words = SEPARATOR.join(snapshot.status if snapshot else [])
    ui.text((box.right - px(12), middle), words, style.ink, anchor=(1, 0.5))
    hint = ui.hint or (snapshot.notes[-1] if snapshot and snapshot.notes else "")
    room = box.size[0] - ui.measure(words)[0] - px(40)
    ui.text((box.left + px(12), middle), ui.fit(hint, room), style.faint, anchor=(0, 0.5))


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
