"""The Dear ImGui panels, which read the state and tell it what the user does."""

from collections.abc import Callable

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui import regions
from gpu_gsp.frontends.desktop.gui.controls import draw_controls, draw_toolbar
from gpu_gsp.frontends.desktop.gui.dialogs import draw_dialog
from gpu_gsp.frontends.desktop.gui.frame import TICK_ROOM, draw_frame
from gpu_gsp.frontends.desktop.gui.legend import draw_legend
from gpu_gsp.frontends.desktop.gui.pointer import draw_hover, follow_pointer
from gpu_gsp.frontends.desktop.gui.queries import draw_queries
from gpu_gsp.frontends.desktop.gui.status import draw_banner, draw_status
from gpu_gsp.frontends.desktop.gui.style import NORMAL, Fonts, Style
from gpu_gsp.frontends.desktop.gui.tooltip import draw_tile_tooltip
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.controls.actions import Actions
from gpu_gsp.interaction.controls.options import controls
from gpu_gsp.interaction.file_tasks import FileTasks
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.hover import Hover, tile_tooltip
from gpu_gsp.interaction.snapshot import Snapshot, take_snapshot
from gpu_gsp.interaction.state import State

_ANY_POPUP = imgui.PopupFlags.ANY_POPUP
_NAMED_KEYS = {
    "Enter": imgui.Key.KEY_ENTER,
    "Backspace": imgui.Key.KEY_BACKSPACE,
    "Home": imgui.Key.KEY_HOME,
    "Esc": imgui.Key.KEY_ESCAPE,
    "F1": imgui.Key.KEY_F1,
}


class Panels:
    """Builds each frame's panels. `regions`, `style` and `snapshot` are those of the last frame."""

    def __init__(
        self, state: State, tasks: FileTasks, copy: Callable[[str], None], close: Callable[[], None]
    ) -> None:
        self._state, self._tasks = state, tasks
        self._fonts = Fonts()
        self._gestures, self._hover = Gestures(state), Hover(tasks)
        self._actions = Actions(state, tasks, self._gestures, copy, close)
        self._wide_for: object = ...  # The y column whose labels have needed a wide margin.
        self.snapshot: Snapshot | None = None
        self.style = Style(state.view.options.background, 1.0)
        self.regions = regions.divide(regions.smallest_window(1.0), state.view, 1.0)

    def build(self, size: tuple[int, int], scale: float, typed: str) -> float | None:
        """Build one frame: take the user's input, advance the state, and queue all drawing.

        `size` is the framebuffer's, `scale` enlarges text, and `typed` has the characters typed
        since the last frame. Return the seconds until the next frame is due, or None if none is.
        """
        state = self._state
        shown = state.picture.view if state.picture else state.view
        if shown.options.background is not self.style.background or scale != self.style.scale:
            self.style = Style(shown.options.background, scale)
        ui, was_in_list = Widgets(self.style, self._fonts), imgui.is_popup_open("", _ANY_POPUP)
        self._fonts.load()
        imgui.new_frame()
        imgui.push_font(None, ui.px(NORMAL))
        if dialog := self._actions.dialog:
            if not draw_dialog(ui, dialog, self.regions.figure):
                self._actions.dialog = None
        elif not was_in_list:
            keys = ["Space" if character == " " else character.upper() for character in typed]
            keys += [name for name, key in _NAMED_KEYS.items() if imgui.is_key_pressed(key, False)]
            for key in keys:
                self._actions.press(key)

        self.regions = parts = regions.divide(size, state.view, scale, self._room_for_ticks(ui))
        with ui.panel("controls", parts.controls, scrolls=True):
            draw_controls(ui, state, controls(state, self._tasks.optimiser))
        if parts.queries.size[1]:
            with ui.panel("queries", parts.queries, scrolls=True):
                draw_queries(ui, self._tasks.queries, parts.queries)
        with ui.panel("toolbar", parts.toolbar):
            draw_toolbar(ui, self._actions.toolbar())
        if self.snapshot and self.snapshot.scene.key and state.view.has_colors:
            with ui.panel("legend", parts.legend, scrolls=True):
                draw_legend(ui, state, self.snapshot.scene.key)
        with ui.panel("stage", parts.figure._replace(right=parts.plot.right)):
            drawing = ui.draw_list()
            # The summary runs on below the legend.
            drawing.push_clip_rect(parts.figure[:2], parts.figure[2:], False)
            delay = self._build_figure(ui, scale)
            drawing.pop_clip_rect()
        with ui.panel("status", parts.status):
            draw_status(ui, self.snapshot, parts.status)
        imgui.pop_font()
        imgui.render()
        return 0.0 if self._fonts.are_wanted else delay

    def _build_figure(self, ui: Widgets, scale: float) -> float | None:
        """Build the plot area with its axes and tooltips. Return the delay from `State.advance`."""
        state, parts = self._state, self.regions
        pixel = follow_pointer(ui, self._gestures, parts.plot, self._canvas(parts.plot))
        state.resize(parts.plot.size, scale)
        before = state.picture, state.view
        delay = state.advance()  # After all input, and before anything is drawn of the picture.
        if before != (state.picture, state.view):  # The other panels are a frame behind.
            delay = 0.0
        self.regions = parts = parts._replace(canvas=self._canvas(parts.plot))
        self.snapshot, picture = take_snapshot(state), state.picture
        if self.snapshot:
            draw_frame(ui, self.snapshot, parts)
        if picture and pixel and (tile := tile_tooltip(picture, pixel)):
            draw_tile_tooltip(ui.on_top(), tile, pixel, parts)
        elif picture and pixel and state.is_still and not picture.tiles:
            draw_hover(ui, self._hover, picture, pixel, parts)
        draw_banner(ui, state, parts.plot)
        return delay

    def _canvas(self, plot: regions.Box) -> regions.Box:
        """Return where the picture lies. One that is larger than the plot area can be scrolled."""
        picture, (across, up) = self._state.picture, self._gestures.scroll(plot.size)
        width, height = plot.size if picture is None or picture.can_move else picture.raster.size
        return plot.part(-across, -up, width, height)

    def _room_for_ticks(self, ui: Widgets) -> int:
        """Return the width of the margin for the y axis's labels, before scaling.

        Once widened for a column it stays wide, or the plot area would jump at every zoom.
        """
        picture = self._state.picture
        if picture:
            labels = (tick.label for tick in picture.scene.y.ticks)
            widest = max((ui.measure(label)[0] for label in labels), default=0)
            if widest > ui.px(regions.TICKS - TICK_ROOM):
                self._wide_for = picture.view.names.get("y")
        is_wide = self._wide_for == self._state.view.names.get("y")
        return regions.WIDE_TICKS if is_wide else regions.TICKS
