"""The boxes that open over the plot: a file's name, and the list of keys."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from slimgui import imgui

from gpu_gsp.errors import GSPError
from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.widgets import Widgets

_WIDTH = 440
_NAME = "dialog"
_FLAGS = (
    imgui.WindowFlags.ALWAYS_AUTO_RESIZE
    | imgui.WindowFlags.NO_TITLE_BAR
    | imgui.WindowFlags.NO_MOVE
)


@dataclass
class FileDialog:
    """Asks for a file, and hands it to `write`. A file that exists needs a second yes."""

    title: str
    advice: str
    name: str
    write: Callable[[Path], None]
    complaint: str = ""
    may_replace: Path | None = None
    needs_focus: bool = True

    def draw(self, ui: Widgets) -> bool:
        """Draw the contents, and tell whether the dialog stays open."""
        imgui.text(self.title)
        imgui.push_text_wrap_pos(ui.px(_WIDTH))
        imgui.text_disabled(self.advice)
        if self.needs_focus:
            imgui.set_keyboard_focus_here()
            self.needs_focus = False
        imgui.set_next_item_width(ui.px(_WIDTH))
        is_edited, self.name = imgui.input_text(
            "##name", self.name, imgui.InputTextFlags.AUTO_SELECT_ALL
        )
        if is_edited:
            self.complaint, self.may_replace = "", None
        if self.complaint:
            imgui.text_colored(ui.style.alarm, self.complaint)
        imgui.pop_text_wrap_pos()
        is_confirmed = ui.button(
            "Replace###yes" if self.may_replace else "Save###yes", "", lit=True
        )
        imgui.same_line()
        if ui.button("Cancel", ""):
            return False
        return not (
            (is_confirmed or imgui.is_key_pressed(imgui.Key.KEY_ENTER, False)) and self._try()
        )

    def _try(self) -> bool:
        self.needs_focus = True
        try:
            path = Path(self.name.strip()).expanduser()
            if path.is_file() and path != self.may_replace:
                self.complaint, self.may_replace = f"{path} exists. Replace it?", path
                return False
            self.write(path)
        except (GSPError, OSError, RuntimeError) as error:
            self.complaint, self.may_replace = str(error), None
            return False
        return True


@dataclass
class KeyList:
    """Lists keys and gestures beside what they do."""

    rows: Sequence[tuple[str, str]]

    def draw(self, ui: Widgets) -> bool:
        """Draw the contents, and tell whether the dialog stays open."""
        imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (0, ui.px(4)))
        for key, meaning in self.rows:
            imgui.text(key)
            imgui.same_line(ui.px(130))
            imgui.text_disabled(meaning)
        imgui.pop_style_var()
        imgui.dummy((0, ui.px(2)))
        return not (ui.button("Close", "") or imgui.is_key_pressed(imgui.Key.KEY_ENTER))


Dialog = FileDialog | KeyList


def draw_dialog(ui: Widgets, dialog: Dialog, figure: Box) -> bool:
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
        stays = dialog.draw(ui) and (is_new or not imgui.is_key_pressed(imgui.Key.KEY_ESCAPE))
        if not stays:
            imgui.close_current_popup()
        imgui.end_popup()
    return stays
