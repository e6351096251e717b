"""What the window says of itself: the line at the bottom, and messages over the plot."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.style import NORMAL, SMALL, Tint, packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.state import State
from gpu_gsp.render.text import counted

_WIDEST_MESSAGE = 620
_LONGEST_MESSAGE = 900


def draw_status(ui: Widgets, state: State, box: Box) -> None:
    """Put the hint on the left, and on the right whether the picture is exact."""
    style, px, picture = ui.style, ui.px, state.picture
    ui.fill(box[:2], (box.right, box.top + 1), style.line)
    middle, facts = box.at(0, 0.5)[1], []
    if picture and picture.selected:
        facts.append(f"{counted(picture.selected, 'record')} selected")
    if picture and (errors := picture.layout.errors):
        facts.append(f"Displacement error {errors[0]:,.1f} px, overlap error {errors[1]:.1%}")
    if picture:
        facts.append("Exact" if state.is_exact else "Settling…")
    words = "  ·  ".join(facts)
    ui.text((box.right - px(12), middle), words, style.ink, anchor=(1, 0.5))
    hint = ui.hint or (picture.notes[-1] if picture and picture.notes else "")
    room = box.size[0] - ui.measure(words)[0] - px(40)
    ui.text((box.left + px(12), middle), ui.fit(hint, room), style.faint, anchor=(0, 0.5))


def draw_banner(ui: Widgets, state: State, plot: Box) -> None:
    """Show the message, or else that the picture is not yet the one asked for."""
    if message := state.message:
        text = message.text[:_LONGEST_MESSAGE] + ("\nEsc closes this." if message.is_error else "")
        _draw_box(ui, text, plot, ui.style.alarm if message.is_error else ui.style.faint, NORMAL)
    elif state.picture is None:
        text = (
            "Laying out the records…\nThe first run also compiles its kernels, which takes a while."
        )
        _draw_box(ui, text, plot, ui.style.faint, NORMAL)
    elif not state.is_exact:
        _draw_box(ui, "Settling…", plot, ui.style.accent, SMALL)


def _draw_box(ui: Widgets, text: str, plot: Box, border: Tint, size: float) -> None:
    px, drawing = ui.px, imgui.get_window_draw_list()
    room = max(px(120), min(px(_WIDEST_MESSAGE), plot.size[0] - px(40)))
    width, height = ui.measure(text, size, room)
    left, top = round(plot.at(0.5, 0)[0] - width / 2), plot.top + px(14)
    corners = (left - px(12), top - px(7)), (left + round(width) + px(12), top + height + px(7))
    drawing.add_rect_filled(*corners, packed(ui.style.paper), px(6))
    drawing.add_rect(*corners, packed(border), px(6), thickness=1.5 * ui.style.scale)
    ui.text((left, top), text, ui.style.ink, size=size, room=room)
