"""The boxes that open over the plot: a file's name, and the list of keys."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.controls.actions import SIZE_ADVICE, FileDialog, KeyList

_WIDTH = 440
_NAME = "dialog"
_FLAGS = (
    imgui.WindowFlags.ALWAYS_AUTO_RESIZE
    | imgui.WindowFlags.NO_TITLE_BAR
    | imgui.WindowFlags.NO_MOVE
)


def _ask_for_file(ui: Widgets, dialog: FileDialog) -> bool:
    """Draw the contents of a file dialog, and tell whether it stays open."""
    imgui.text(dialog.title)
    imgui.push_text_wrap_pos(ui.px(_WIDTH))
    imgui.text_disabled(dialog.advice)
    if dialog.needs_focus:
        imgui.set_keyboard_focus_here()
    imgui.set_next_item_width(ui.px(_WIDTH))
    is_edited, name = imgui.input_text("##name", dialog.name, imgui.InputTextFlags.AUTO_SELECT_ALL)
    if is_edited:
        dialog.edit(name)
    if dialog.size is not None:
        imgui.text_disabled(SIZE_ADVICE)
        imgui.set_next_item_width(ui.px(_WIDTH // 3))
        is_edited, size = imgui.input_text(
            "##size", dialog.size, imgui.InputTextFlags.AUTO_SELECT_ALL
        )
        if is_edited:
            dialog.resize(size)
    if dialog.error:
        imgui.text_colored(ui.style.alarm, dialog.error)
    imgui.pop_text_wrap_pos()
    is_confirmed = ui.button("Replace###yes" if dialog.may_replace else "Save###yes", "", lit=True)
    imgui.same_line()
    if ui.button("Cancel", ""):
        return False
    is_confirmed |= imgui.is_key_pressed(imgui.Key.KEY_ENTER, False)
    dialog.needs_focus = is_confirmed
    return not (is_confirmed and dialog.confirm())


def _list_keys(ui: Widgets, dialog: KeyList) -> bool:
    """Draw the list of keys, and tell whether it stays open."""
    imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (0, ui.px(4)))
    for key, meaning in dialog.rows:
        imgui.text(key)
        imgui.same_line(ui.px(130))
        imgui.text_disabled(meaning)
    imgui.pop_style_var()
    imgui.dummy((0, ui.px(2)))
    return not (ui.button("Close", "") or imgui.is_key_pressed(imgui.Key.KEY_ENTER))


def draw_dialog(ui: Widgets, dialog: FileDialog | KeyList, figure: Box) -> bool:
    """Draw a dialog over the middle of the figure, and tell whether it stays open."""
    if not imgui.is_popup_open(_NAME):
        imgui.open_popup(_NAME)
    imgui.set_next_window_pos(figure.at(0.5, 0.5), pivot=(0.5, 0.5))
    imgui.push_style_var(imgui.StyleVar.WINDOW_BORDER_SIZE, 1)
    imgui.push_style_var(imgui.StyleVar.WINDOW_ROUNDING, ui.px(6))
    imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (ui.px(18), ui.px(16)))
    imgui.push_style_color(imgui.Col.BORDER, ui.style.faint)
    is_visible = imgui.begin_popup_modal(_NAME, flags=_FLAGS)[0]
    imgui.pop_style_color()
    imgui.pop_style_var(3)
    stays = True
    if is_visible:
        is_new = imgui.is_window_appearing()  # The key that opened it is not meant for it.
        stays = _list_keys(ui, dialog) if isinstance(dialog, KeyList) else _ask_for_file(ui, dialog)
        stays = stays and (is_new or not imgui.is_key_pressed(imgui.Key.KEY_ESCAPE))
        if not stays:
            imgui.close_current_popup()
        imgui.end_popup()
    return stays
