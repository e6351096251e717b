"""The loop of the window: wait for an event, build the panels, and draw."""

import contextlib
import math
import time
from typing import TYPE_CHECKING, Any

import glfw
from slimgui import imgui

from gpu_gsp.errors import GSPError
from gpu_gsp.frontends.desktop.gui import Panels, regions
from gpu_gsp.frontends.desktop.screen import display
from gpu_gsp.frontends.desktop.screen.area_pass import AreaPass, Corners
from gpu_gsp.frontends.desktop.screen.bridge import Bridge
from gpu_gsp.frontends.desktop.screen.events import Events
from gpu_gsp.frontends.desktop.screen.glide_pass import GlidePass
from gpu_gsp.frontends.desktop.screen.gui_pass import GuiPass, contents_of
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.interaction.tasks import Tasks
from gpu_gsp.interaction.view import View
from gpu_gsp.interaction.zoom import Lens
from gpu_gsp.plots.plot import Plot

if TYPE_CHECKING:
    from gpu_gsp.data.growing.stream import Stream

_LONGEST_SLEEP = 0.2  # Seconds between two checks for Ctrl-C, which does not wake GLFW.


def run(
    catalog: Catalog,
    view: View,
    size: tuple[int, int],
    parent: Plot | None,
    may_share: bool,
    stream: "Stream | None" = None,
) -> None:
    """Open a window on a view, and return when the user closes it.

    The plot area has `size` pixels if the screen has room. `parent` is a plot of the same table,
    whose work the first layout may reuse. With `may_share`, the records of a map share cells if it
    would swell. It follows any `stream` of the table.
    """
    path = catalog.source.path
    subject = view.options.title or (path.name if path else "")
    title = f"{subject} – gpu-gsp" if subject else "gpu-gsp"
    with contextlib.ExitStack() as cleanup:
        handle, context = cleanup.enter_context(display.open_window(title))
        if theirs := imgui.get_current_context():
            cleanup.callback(imgui.set_current_context, theirs)
        gui = imgui.create_context()
        imgui.set_current_context(gui)
        cleanup.callback(imgui.destroy_context, gui)
        window = Window(handle, context, catalog, view, parent)
        cleanup.callback(window.bridge.staging.release)
        if may_share:
            window.tasks.suggested.watch(view)
        if stream:
            window.state.follow(stream)
        window.run(size)


class Window:
    """Joins the state, the panels and the passes that draw them."""

    def __init__(
        self, handle: Any, context: Any, catalog: Catalog, view: View, parent: Plot | None
    ) -> None:
        self._handle, self._context = handle, context
        io = imgui.get_io()
        io.ini_filename, io.config_input_text_cursor_blink = None, False
        self._events = Events(handle)
        self.bridge = bridge = Bridge(context, self._tell)
        self._area, self._points = AreaPass(context, bridge), GlidePass(context, bridge)
        self._gui = GuiPass(context)
        self._was_woken = False
        self._drawn: object = None
        self._drawn_raster: object = None
        self._last_frame = time.monotonic()
        self.state = State(catalog, view, self._points.measure(), self._wake, parent)
        self.tasks = Tasks(self.state)
        self.panels = Panels(self.state, self.tasks, self._copy, self._quit)

    def run(self, size: tuple[int, int]) -> None:
        """Draw until the window is closed. It sleeps whenever nothing changes."""
        try:
            scale = display.first_text_scale(self._handle)
            wanted = regions.window_for(size, self.state.view, scale)
            display.present(self._handle, wanted, regions.smallest_window(scale))
            due: float | None = 0.0
            while not glfw.window_should_close(self._handle):
                due = self._frame() if self._wait(due) else due
        finally:
            glfw.hide_window(self._handle)
            self.state.close()
            unsaved = self.tasks.close()
        if unsaved:
            raise GSPError(unsaved[0])

    def _wait(self, due: float | None) -> bool:
        """Process events, and tell whether a frame is needed. If none is, first sleep briefly.

        `due` is the time of the next scheduled frame, or None.
        """
        left = _LONGEST_SLEEP if due is None else due - time.monotonic()
        if self._events.frames_owed or self._was_woken or left <= 0:
            glfw.poll_events()
            return True
        glfw.wait_events_timeout(min(left, _LONGEST_SLEEP))
        return False

    def _frame(self) -> float | None:
        """Draw one frame, and return when the next is due if nothing happens."""
        self._was_woken, self._events.frames_owed = False, max(0, self._events.frames_owed - 1)
        size = glfw.get_framebuffer_size(self._handle)
        if min(size) == 0:  # Minimised.
            return None
        now, io = time.monotonic(), imgui.get_io()
        io.display_size, io.delta_time = size, max(now - self._last_frame, 1e-4)
        self._last_frame = now

        self.tasks.advance()
        delay = self.panels.build(size, display.text_scale(self._handle), self._events.take_typed())
        if self._has_changed(size):
            self._draw_plot(size)
            self._gui.draw(imgui.get_draw_data(), size)
            glfw.swap_buffers(self._handle)
        return None if delay is None else time.monotonic() + delay

    def _has_changed(self, size: tuple[int, int]) -> bool:
        """Tell whether this frame differs from what the screen has.

        Most events are followed by frames that do not, which would take the cores from a layout.
        """
        snapshot, was_exposed = self.panels.snapshot, self._events.take_exposed()
        raster, lenses = (snapshot.raster, snapshot.lenses) if snapshot else (None, None)
        is_moving = bool(snapshot and snapshot.moving)
        frame = size, self.panels.regions, lenses, is_moving, contents_of(imgui.get_draw_data())
        is_same = frame == self._drawn and raster is self._drawn_raster
        self._drawn, self._drawn_raster = frame, raster
        return was_exposed or is_moving or not is_same

    def _draw_plot(self, size: tuple[int, int]) -> None:
        """Clear the backgrounds, and draw the records: a raster, or the moving points."""
        context, snapshot, area = self._context, self.panels.snapshot, self.panels.regions.plot
        style, parts = self.panels.style, self.panels.regions
        if snapshot and not snapshot.moving:
            self._area.load(snapshot.raster, self.state.view.options.renderer, style.paper)
        context.fbo.depth_mask = bool(snapshot and snapshot.moving)
        # On a software renderer, clearing is several times as fast as Dear ImGui's rectangles.
        context.clear(*style.paper)
        left_side = parts.controls._replace(bottom=parts.status.top)
        for box in (left_side, parts.toolbar, parts.drawer, parts.status):
            if min(box.size) > 0:
                context.clear(*style.panel, viewport=(box.left, size[1] - box.bottom, *box.size))
        if snapshot is None:
            return
        raster, moving = snapshot.raster, snapshot.moving
        context.scissor = context.viewport = area.left, size[1] - area.bottom, *area.size
        if moving is None:
            self._area.draw(_magnified(parts.canvas, snapshot.lenses, size[1]))
        else:
            context.enable_only(
                context.NOTHING if raster.colors[:, 3].min() == 255 else context.BLEND
            )
            growth = math.sqrt(math.prod(area.size) / math.prod(raster.size))  # During a resize.
            self._points.draw(moving, raster.colors, max(1.0, raster.point_size * growth))
        context.scissor = None

    def _tell(self, text: str) -> None:
        self.state.message = Message(text)
        self._wake()

    def _wake(self) -> None:
        self._was_woken = True
        glfw.post_empty_event()

    def _copy(self, text: str) -> None:
        glfw.set_clipboard_string(None, text)  # type: ignore[arg-type]
        print(text, flush=True)  # On X11 the clipboard goes with the window.

    def _quit(self) -> None:
        glfw.set_window_should_close(self._handle, True)


def _magnified(canvas: regions.Box, lenses: tuple[Lens, Lens], height: int) -> Corners:
    """Return where the picture's corners lie under the lenses, in a framebuffer of that height."""
    (left, bottom), (right, top) = (canvas.at(*(it.shows(end) for it in lenses)) for end in (0, 1))
    return round(left), round(height - bottom), round(right), round(height - top)
