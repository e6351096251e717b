"""Drive the real window on a virtual screen, with real pointer and key events.

The window runs on a thread of this process. Spies on Dear ImGui note where each widget lies and
which texts are drawn, and screenshots come from the X server.
"""

import contextlib
import os
import subprocess
import threading
import time
from unittest import mock

import glfw
import moderngl
import numpy as np
import PIL.ImageGrab
from numpy.testing import assert_array_equal
from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.frontends.desktop.screen.window import Window
from tests.helpers import PATIENCE, wait_until

TOOLS = ("Xvfb", "xdotool", "xclip", "xprop")
WIDGETS = (
    "button",
    "begin_combo",
    "selectable",
    "slider_float",
    "checkbox",
    "invisible_button",
    "input_text_with_hint",
)
LABELS = ("text", "text_disabled", "text_wrapped", "text_colored")


@contextlib.contextmanager
def virtual_screen(size=(1_600, 1_000), dpi=96):
    """Start an X server, and make it the display of this process."""
    reader, writer = os.pipe()
    screen = ["-screen", "0", f"{size[0]}x{size[1]}x24"]
    command = ["Xvfb", "-displayfd", str(writer), "-noreset", "-nolisten", "tcp", *screen]
    with subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL) as server:
        try:
            os.close(writer)
            with os.fdopen(reader) as announcement:
                display = ":" + announcement.readline().strip()
            with mock.patch.dict(os.environ, DISPLAY=display, XDG_SESSION_TYPE="x11"):
                resource = ["RESOURCE_MANAGER", "8s", "-set", "RESOURCE_MANAGER", f"Xft.dpi:{dpi}"]
                subprocess.run(["xprop", "-root", "-f", *resource], check=True)
                yield display
        finally:
            server.terminate()


def xdotool(*words):
    done = subprocess.run(
        ["xdotool", *map(str, words)], check=True, capture_output=True, text=True, timeout=PATIENCE
    )
    return done.stdout.strip()


class Driver:
    """The user of one window. `widgets` and `texts` are those of its last frame."""

    def __init__(self):
        self.window = self.failure = None
        self.inexact_at = 0.0  # When the last frame that was not exact ended.
        self.widgets, self.texts, self.frame_times = {}, [], []
        self.changes, self._shown = 0, None  # The frames that showed the records anew.
        self._widgets, self._texts, self._was_drawn = {}, [], False
        self._waits = []  # For each time that the window took its events: whether it then slept.

    @contextlib.contextmanager
    def opening(self, show):
        """Call `show` on another thread, and close its window afterwards."""
        self.thread = threading.Thread(target=self._run, args=[show])
        with contextlib.ExitStack() as patches:
            patches.enter_context(mock.patch.object(moderngl._store, "default_context"))
            for spy in self._spies():
                patches.enter_context(spy)
            self.thread.start()
            try:
                self.until(lambda: self.frame_times)
                self.id = glfw.get_x11_window(self.window._handle)
                xdotool("windowmove", self.id, 0, 0, "windowfocus", self.id, "mousemove", 2, 2)
                yield self
            finally:
                xdotool("mouseup", 1, "mouseup", 3, "keyup", "shift", "keyup", "ctrl")
                if self.window and self.thread.is_alive():
                    self.window._quit()
                self.thread.join()
            if self.failure:
                raise self.failure

    def _run(self, show):
        try:
            show()
        except BaseException as error:
            self.failure = error

    def _spies(self):
        def after(owner, name, note):
            original = getattr(owner, name)

            def spy(*arguments, **keywords):
                start = time.perf_counter()
                result = original(*arguments, **keywords)
                note(arguments, result, start)
                return result

            return mock.patch.object(owner, name, spy)

        def widget(arguments, result, start):
            name = arguments[0].removeprefix("##").split("##")[0]
            self._widgets[name] = *imgui.get_item_rect_min(), *imgui.get_item_rect_max()

        def frame(arguments, result, start):
            self.window = arguments[0]
            assert self.window._context.error == "GL_NO_ERROR"
            self.widgets, self.texts, self._widgets, self._texts = (
                self._widgets,
                self._texts,
                {},
                [],
            )
            if self._was_drawn:
                self.frame_times.append((start, time.perf_counter()))
            self._was_drawn = False
            if snapshot := self.window.panels.snapshot:
                self.changes += bool(snapshot.moving) or snapshot.raster is not self._shown
                self._shown = snapshot.raster
            if not self.state.is_exact:
                self.inexact_at = time.perf_counter()

        yield from (after(imgui, name, widget) for name in WIDGETS)
        yield from (after(imgui, name, lambda a, *_: self._texts.append(a[-1])) for name in LABELS)
        yield after(Widgets, "text", lambda arguments, *_: self._texts.append(arguments[2]))
        yield after(Window, "_draw_plot", lambda *_: setattr(self, "_was_drawn", True))
        yield after(Window, "_frame", frame)
        yield after(Window, "_wait", lambda _, is_due, start: self._waits.append(not is_due))

    @property
    def state(self):
        return self.window.state

    @property
    def area(self):
        return self.window.panels.regions.plot

    def until(self, condition):
        def holds():
            if self.failure:
                raise self.failure
            return condition()

        return wait_until(holds)

    def digest(self):
        """Wait until the window has dealt with all events so far, and sleeps."""
        first = len(self._waits)
        self.until(lambda: glfw.post_empty_event() or self._waits[first:][-3:] == [True] * 3)

    def settle(self):
        self.digest()
        self.until(lambda: self.state.is_exact)
        self.digest()

    def do(self, *words):
        xdotool(*words)
        self.digest()

    def says(self, text):
        return any(text in line for line in self.texts)

    def screenshot(self):
        width, height = glfw.get_framebuffer_size(self.window._handle)
        return PIL.ImageGrab.grab((0, 0, width, height), xdisplay=os.environ["DISPLAY"])

    def shown(self):
        """Return the plot area as it is on the screen."""
        return np.array(self.screenshot().crop(self.area).convert("RGBA"))

    def scroll_to(self, widget):
        """Bring a widget into view, if it is one of the controls."""
        panel = self.window.panels.regions.controls
        for _ in range(20):
            left, top, _, bottom = self.widgets[widget]
            if left >= panel.right or panel.top <= top <= bottom <= panel.bottom:
                return
            self.do("mousemove", 3, panel.top + 3, "click", 4 if top < panel.top else 5)

    def on(self, widget, across=0.5, down=0.5):
        left, top, right, bottom = self.widgets[widget]
        return round(left + across * (right - left)), round(top + down * (bottom - top))

    def at(self, x, y):
        """Turn a pixel of the plot area into one of the screen."""
        return self.area.left + x, self.area.top + y

    def click(self, widget):
        self.do("mousemove", *self.on(widget), "click", 1)

    def choose(self, widget, entry):
        self.scroll_to(widget)
        self.click(widget)
        self.click(entry)

    def hold(self, *points, button=1):
        """Press at the first point, and move through the others."""
        self.do("mousemove", *points[0], "mousedown", button)
        for point in points[1:]:
            self.do("mousemove", *point)

    def drag(self, *points, button=1):
        self.hold(*points, button=button)
        self.do("mouseup", button)

    def look_away(self):
        self.do("mousemove", 2, 2)
        self.settle()


def assert_shows(user, plot):
    user.look_away()
    assert user.says("Exact")
    assert all(user.says(phrase) for phrase in plot.summary.split("; "))
    assert_array_equal(user.shown(), plot.image(frame=False))
