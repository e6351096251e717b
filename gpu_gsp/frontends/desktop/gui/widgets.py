"""The few kinds of widget and drawing that the panels are made of."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box, Point
from gpu_gsp.frontends.desktop.gui.style import SMALL, Fonts, Style, Tint, packed
from gpu_gsp.interaction.controls.widgets import Button, Dropdown, Slider, TextField
from gpu_gsp.interaction.state import Joining

Drafts = dict[str, tuple[str, str]]  # By label: a field's text, and what it has been edited to.

_LABEL_WIDTH, _CHECKBOX_WIDTH = 86, 56
_FIXED = (
    imgui.WindowFlags.NO_TITLE_BAR
    | imgui.WindowFlags.NO_RESIZE
    | imgui.WindowFlags.NO_MOVE
    | imgui.WindowFlags.NO_BRING_TO_FRONT_ON_FOCUS
    | imgui.WindowFlags.NO_NAV
    | imgui.WindowFlags.NO_BACKGROUND
)


def joining() -> Joining:
    """Return what the keys that are held make of a new selection."""
    io = imgui.get_io()
    return "add" if io.key_shift else "narrow" if io.key_ctrl else "replace"


class Widgets:
    """Draws widgets, text and shapes for one frame. `hint` explains the hovered widget."""

    def __init__(
        self, style: Style, fonts: Fonts, on_top: bool = False, drafts: Drafts | None = None
    ) -> None:
        self._fonts, self._drafts = fonts, {} if drafts is None else drafts
        self.is_typing = False  # Whether a text field has the keyboard.
        self.style, self.px, self.hint = style, style.px, ""
        self.draw_list = imgui.get_foreground_draw_list if on_top else imgui.get_window_draw_list

    def on_top(self) -> "Widgets":
        """Return a `Widgets` whose shapes and text are drawn over all panels, for tooltips."""
        return Widgets(self.style, self._fonts, on_top=True)

    @contextlib.contextmanager
    def panel(self, name: str, box: Box, scrolls: bool = False) -> Iterator[None]:
        """Open a borderless ImGui window over one region, for the length of a `with` block."""
        flags = _FIXED
        if not scrolls:
            flags |= imgui.WindowFlags.NO_SCROLLBAR | imgui.WindowFlags.NO_SCROLL_WITH_MOUSE
        imgui.set_next_window_pos(box[:2])
        imgui.set_next_window_size(box.size)
        imgui.push_style_var(imgui.StyleVar.WINDOW_MIN_SIZE, (1, 1))
        imgui.begin(name, flags=flags)
        imgui.pop_style_var()
        yield
        imgui.end()

    def explain(self, hint: str) -> None:
        """Show a hint in the status line, if the last widget is hovered or in use."""
        if imgui.is_item_hovered(imgui.HoveredFlags.ALLOW_WHEN_DISABLED) or imgui.is_item_active():
            self.hint = hint

    def next_box(self, height: int) -> Box:
        """Return the box that starts at ImGui's cursor and spans the rest of the panel's width."""
        left, top = map(round, imgui.get_cursor_screen_pos())
        return Box(
            left, top, left + max(1, round(imgui.get_content_region_avail()[0])), top + height
        )

    def dragged(self, box: Box) -> tuple[Point, Point] | None:
        """If the last widget is held or just let go, return the drag's ends as shares of a box."""
        if not (imgui.is_item_active() or imgui.is_item_deactivated()):
            return None
        (x, y), (across, down) = imgui.get_mouse_pos(), imgui.get_mouse_drag_delta(lock_threshold=0)
        return box.shares((x - across, y - down)), box.shares((x, y))

    def button(self, label: str, hint: str, enabled: bool = True, lit: bool = False) -> bool:
        """Draw a button, and tell whether it was pressed."""
        imgui.begin_disabled(not enabled)
        if lit:
            for part in (imgui.Col.BUTTON, imgui.Col.BUTTON_HOVERED):
                imgui.push_style_color(part, self.style.chosen)
        is_pressed = imgui.button(label)
        imgui.pop_style_color(2 * lit)
        imgui.end_disabled()
        self.explain(hint)
        return is_pressed

    def buttons(self, row: Sequence[Button], spacing: float = -1) -> None:
        """Draw buttons side by side, and call any that was pressed. They narrow to fit."""
        style = imgui.get_style()
        spacing = style.item_spacing[0] if spacing < 0 else spacing
        labels = sum(imgui.calc_text_size(it.label, True)[0] + spacing for it in row) - spacing
        room = (imgui.get_content_region_avail()[0] - labels) // (2 * max(len(row), 1))
        across, down = style.frame_padding
        imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (max(0, min(across, room)), down))
        for number, button in enumerate(row):
            if number:
                imgui.same_line(spacing=spacing)
            if self.button(button.label, button.hint, button.enabled, button.lit):
                button.press()
        imgui.pop_style_var()

    def dropdown(self, widget: Dropdown) -> None:
        """Draw a label, its dropdown and any checkbox in one row, and run their callbacks."""
        _, label, hint, shown, entries, choose, checkbox, opened = widget
        imgui.align_text_to_frame_padding()
        imgui.text(label)
        imgui.same_line(imgui.get_style().window_padding[0] + self.px(_LABEL_WIDTH))
        imgui.set_next_item_width(-self.px(_CHECKBOX_WIDTH) if checkbox else -1e-3)
        if imgui.begin_combo(f"##{label}", self.as_typed(shown), imgui.ComboFlags.HEIGHT_LARGE):
            if opened:
                opened()
            if imgui.is_key_pressed(imgui.Key.KEY_ESCAPE, False):
                imgui.close_current_popup()
            for number, (text, value) in enumerate(entries):
                if imgui.selectable(f"{self.as_typed(text)}##{number}", text == shown)[0]:
                    choose(value)
                if text == shown:
                    imgui.set_item_default_focus()
            imgui.end_combo()
        self.explain(hint)
        if checkbox:
            imgui.same_line()
            imgui.begin_disabled(not checkbox.enabled)
            if imgui.checkbox(f"{checkbox.label}##{label}", checkbox.lit)[0]:
                checkbox.press()
            imgui.end_disabled()
            self.explain(checkbox.hint)

    def text_field(self, widget: TextField) -> None:
        """Draw a label and its field in one row. What was typed stays until the text changes."""
        _, label, hint, text, example, submit = widget
        imgui.align_text_to_frame_padding()
        imgui.text(label)
        imgui.same_line(imgui.get_style().window_padding[0] + self.px(_LABEL_WIDTH))
        imgui.set_next_item_width(-1e-3)
        known, draft = self._drafts.get(label, (text, text))
        self.as_typed(draft := draft if known == text else text)  # Loads any font that it needs.
        _, draft = imgui.input_text_with_hint(f"##{label}", example, draft)
        self._drafts[label], self.is_typing = (
            (text, draft),
            self.is_typing or imgui.is_item_active(),
        )
        self.explain(hint)
        if imgui.is_item_deactivated() and imgui.is_key_pressed(imgui.Key.KEY_ENTER, False):
            submit(draft)

    def slider(self, widget: Slider) -> bool:
        """Draw a slider under its label, and call it if it moved. Tell whether it was let go."""
        _, label, hint, shown, value, move, top = widget
        left, width = imgui.get_cursor_screen_pos(), imgui.get_content_region_avail()[0]
        imgui.text(label)
        self.text((left[0] + width, left[1] + self.px(1)), shown, self.style.faint, anchor=(1, 0))
        imgui.set_next_item_width(width)
        imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (0, self.px(1)))
        flags = imgui.SliderFlags.NO_INPUT | imgui.SliderFlags.NO_ROUND_TO_FORMAT
        is_moved, moved_to = imgui.slider_float(f"##{label}", value, 0, top, "", flags)
        imgui.pop_style_var()
        self.explain(hint)
        if is_moved:
            move(moved_to)
        return imgui.is_item_deactivated()

    def measure(self, text: str, size: float = SMALL, room: float = -1) -> Point:
        """Return the width and height of text, wrapped to `room` if that is given."""
        imgui.push_font(None, self.px(size))
        extent = imgui.calc_text_size(text, wrap_width=room)
        imgui.pop_font()
        return extent

    def fit(self, text: str, room: float, size: float = SMALL) -> str:
        """Put text on one line, and cut its end off if it is too long."""
        text = " ".join(text[:400].splitlines())
        if (width := self.measure(text, size)[0]) <= room:
            return text
        keep = int(len(text) * room / width)
        while keep > 0 and self.measure(text[:keep] + "…", size)[0] > room:
            keep -= 1
        return text[: max(keep, 0)] + "…"

    def text(
        self,
        at: Point,
        text: str,
        color: Tint,
        anchor: Point = (0, 0),
        size: float = SMALL,
        room: float = -1,
    ) -> None:
        """Draw text at a point, wrapped to the width `room` if that is given.

        `anchor` says which point of the text's box lies there: (0, 0) is its top left, and (1, 1)
        its bottom right.
        """
        self._fonts.need(text)
        width, height = self.measure(text, size, room) if any(anchor) else (0, 0)
        corner = round(at[0] - anchor[0] * width), round(at[1] - anchor[1] * height)
        font = imgui.get_font()
        self.draw_list().add_text(font, self.px(size), corner, packed(color), text, max(room, 0))

    def fill(self, start: Point, stop: Point, color: Any) -> None:
        """Fill a rectangle of whole pixels."""
        corners = (round(start[0]), round(start[1])), (round(stop[0]), round(stop[1]))
        self.draw_list().add_rect_filled(*corners, packed(color))

    def rounded_box(self, start: Point, stop: Point, border: Tint, thickness: float = 1) -> None:
        """Draw the background and border of a tooltip or a message, between two corners."""
        self.draw_list().add_rect_filled(start, stop, packed(self.style.paper), self.px(6))
        self.draw_list().add_rect(start, stop, packed(border), self.px(6), thickness=thickness)

    def as_typed(self, text: str) -> str:
        """Escape a user's text for an ImGui widget, which would hide whatever follows "##"."""
        self._fonts.need(text)
        return text.replace("#", "#\N{ZERO WIDTH SPACE}")
