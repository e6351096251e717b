"""Pass GLFW's events on to Dear ImGui, and count the frames that they call for."""

from typing import Any

import glfw
from slimgui import imgui

from gpu_gsp.frontends.desktop.screen.display import pixels_in_unit

_FRAMES_TO_REACT = 3  # Dear ImGui sizes a new popup in one frame, and shows it in the next.
_NOWHERE = -3.4e38  # Dear ImGui's pointer position for "outside the window".

_NAMED_KEYS = "TAB HOME END PAGE_UP PAGE_DOWN DELETE BACKSPACE ENTER ESCAPE F1 A C V X Y Z"
# For each key that is passed on: its name in GLFW, and its name in Dear ImGui.
_IMGUI_NAMES = {name: name for name in _NAMED_KEYS.split()} | {"KP_ENTER": "ENTER"}
_IMGUI_NAMES |= {way: f"{way}_ARROW" for way in ("LEFT", "RIGHT", "UP", "DOWN")}
_KEYS = {getattr(glfw, f"KEY_{key}"): imgui.Key[f"KEY_{_IMGUI_NAMES[key]}"] for key in _IMGUI_NAMES}
_MODIFIERS = {
    imgui.Key.MOD_CTRL: (glfw.KEY_LEFT_CONTROL, glfw.KEY_RIGHT_CONTROL),
    imgui.Key.MOD_SHIFT: (glfw.KEY_LEFT_SHIFT, glfw.KEY_RIGHT_SHIFT),
    imgui.Key.MOD_ALT: (glfw.KEY_LEFT_ALT, glfw.KEY_RIGHT_ALT),
    imgui.Key.MOD_SUPER: (glfw.KEY_LEFT_SUPER, glfw.KEY_RIGHT_SUPER),
}


class Events:
    """The input of one window.

    Attributes
    ----------
    frames_owed
        The frames still to draw before the window may sleep.
    """

    def __init__(self, window: Any) -> None:
        self._io = imgui.get_io()
        self._typed: list[str] = []
        self.frames_owed, self._is_exposed = _FRAMES_TO_REACT, True
        glfw.set_cursor_pos_callback(window, self._on_move)
        glfw.set_cursor_enter_callback(window, self._on_enter)
        glfw.set_mouse_button_callback(window, self._on_button)
        glfw.set_scroll_callback(window, self._on_scroll)
        glfw.set_key_callback(window, self._on_key)
        glfw.set_char_callback(window, self._on_character)
        glfw.set_window_focus_callback(window, self._on_focus)
        for register in (
            glfw.set_framebuffer_size_callback,
            glfw.set_window_refresh_callback,
            glfw.set_window_content_scale_callback,
        ):
            register(window, self._on_exposed)

    def ask_for_frames(self, queued: int = 0) -> None:
        """Schedule enough frames to react to an event, and `queued` more.

        Dear ImGui takes just one press or release from its queue in each frame.
        """
        self.frames_owed = max(self.frames_owed, _FRAMES_TO_REACT) + queued

    def take_typed(self) -> str:
        """Return the characters since the last call. They follow the keyboard's layout."""
        typed, self._typed = self._typed, []
        return "".join(typed)

    def take_exposed(self) -> bool:
        """Tell whether the system has asked for the window's contents since the last call."""
        was_exposed, self._is_exposed = self._is_exposed, False
        return was_exposed

    def _on_exposed(self, *_: object) -> None:
        self._is_exposed = True
        self.ask_for_frames()

    def _on_move(self, window: Any, x: float, y: float) -> None:
        ratio = pixels_in_unit(window)
        self._io.add_mouse_pos_event(x * ratio, y * ratio)
        self.ask_for_frames()

    def _on_enter(self, window: Any, has_entered: int) -> None:
        if has_entered:
            self._on_move(window, *glfw.get_cursor_pos(window))
        elif not any(self._io.mouse_down):
            self._io.add_mouse_pos_event(_NOWHERE, _NOWHERE)
            self.ask_for_frames()

    def _on_button(self, window: Any, button: int, action: int, modifiers: int) -> None:
        if button < imgui.MouseButton.COUNT.value:
            self._io.add_mouse_button_event(button, action == glfw.PRESS)
        self.ask_for_frames(queued=2)

    def _on_scroll(self, window: Any, across: float, up: float) -> None:
        self._io.add_mouse_wheel_event(across, up)
        self.ask_for_frames(queued=1)

    def _on_key(self, window: Any, key: int, scancode: int, action: int, modifiers: int) -> None:
        for modifier, keys in _MODIFIERS.items():
            self._io.add_key_event(modifier, any(glfw.get_key(window, each) for each in keys))
        if key in _KEYS and action != glfw.REPEAT:
            self._io.add_key_event(_KEYS[key], action == glfw.PRESS)
        self.ask_for_frames(queued=1)

    def _on_character(self, window: Any, code: int) -> None:
        self._io.add_input_character(code)
        self._typed.append(chr(code))
        self.ask_for_frames(queued=1)

    def _on_focus(self, window: Any, has_focus: int) -> None:
        self._io.add_focus_event(bool(has_focus))
        self.ask_for_frames()
