"""Draw the search box."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.widgets import Widgets, joining
from gpu_gsp.interaction.inspection.search import Search

_FLAGS = imgui.InputTextFlags.AUTO_SELECT_ALL
_HINT = (
    "Enter selects by a condition such as a > 5, or by a text, number or date in any column (F)."
)


def draw_search(ui: Widgets, search: Search) -> bool:
    """Draw the box across the current panel, and tell whether it has the keyboard."""
    if search.wants_focus:
        imgui.set_keyboard_focus_here()
    imgui.set_next_item_width(-1e-3)
    ui.as_typed(search.text)  # Loads any font that it needs.
    _, search.text = imgui.input_text_with_hint(
        "##search", "Search, or a condition", search.text, _FLAGS
    )
    ui.explain(_HINT)
    if imgui.is_item_deactivated() and imgui.is_key_pressed(imgui.Key.KEY_ENTER, False):
        search.start(joining())
    if search.worker.is_busy:
        ui.hint = "Searching…"
    has_keyboard, search.wants_focus = search.wants_focus or imgui.is_item_active(), False
    return has_keyboard
