"""The Dear ImGui panels, which read the state and tell it what the user does."""

from collections.abc import Callable

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui import regions
from gpu_gsp.frontends.desktop.gui.controls import draw_controls, draw_toolbar
from gpu_gsp.frontends.desktop.gui.dialogs import draw_dialog
from gpu_gsp.frontends.desktop.gui.frame import TICK_ROOM, draw_frame
from gpu_gsp.frontends.desktop.gui.inspection.histograms import draw_histograms
from gpu_gsp.frontends.desktop.gui.inspection.queries import draw_answers
from gpu_gsp.frontends.desktop.gui.inspection.rows import RowPanel
from gpu_gsp.frontends.desktop.gui.inspection.search import draw_search
from gpu_gsp.frontends.desktop.gui.legend import draw_legend
from gpu_gsp.frontends.desktop.gui.pointer import draw_hover, follow_axes, follow_pointer, mark_row
from gpu_gsp.frontends.desktop.gui.status import draw_banner, draw_status
from gpu_gsp.frontends.desktop.gui.style import NORMAL, Fonts, Style
from gpu_gsp.frontends.desktop.gui.tooltip import draw_tile_tooltip
from gpu_gsp.frontends.desktop.gui.widgets import Drafts, Widgets
from gpu_gsp.interaction.controls.actions import Actions
from gpu_gsp.interaction.controls.options import controls
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.hover import Hover, tile_tooltip
from gpu_gsp.interaction.snapshot import Snapshot, take_snapshot
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.tasks import Tasks

_LEGEND_SHARE = 0.6  # The most of the sidebar that the legend keeps from the histograms.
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
        self, state: State, tasks: Tasks, copy: Callable[[str], None], close: Callable[[], None]
    ) -> None:
        self._state, self._tasks = state, tasks
        self._fonts = Fonts()
        self._gestures, self._hover = Gestures(state), Hover(tasks.files.record)
        self._actions = Actions(state, tasks, self._gestures, copy, close)
        self._wide_for: object = ...  # The y column whose labels have needed a wide margin.
        self._rows = RowPanel(tasks.rows)
        # As they were in the last frame.
        self._toolbar_lines, self._legend_height, self._is_typing = 1, 0, False
        self._drafts: Drafts = {}
        self._built_for: object = None
        self.snapshot: Snapshot | None = None
        self.style = Style(state.view.options.background, 1.0)
        self.regions = regions.divide(
            regions.smallest_window(1.0), state.view, 1.0, regions.Needs()
        )

    def build(self, size: tuple[int, int], scale: float, typed: str) -> float | None:
        """Build one frame: take the user's input, advance the state, and queue all drawing.

        `size` is the framebuffer's, `scale` enlarges text, and `typed` has the characters typed
        since the last frame. Return the seconds until the next frame is due, or None if none is.
        """
        state = self._state
        shown = state.picture.view if state.picture else state.view
        if shown.options.background is not self.style.background or scale != self.style.scale:
            self.style = Style(shown.options.background, scale)
        ui = Widgets(self.style, self._fonts, drafts=self._drafts)
        was_in_list = imgui.is_popup_open("", _ANY_POPUP)
        self._fonts.load()
        imgui.new_frame()
        imgui.push_font(None, ui.px(NORMAL))
        if dialog := self._actions.dialog:
            if not draw_dialog(ui, dialog, self.regions.figure):
                self._actions.dialog = None
        elif not (was_in_list or self._is_typing):
            keys = ["Space" if character == " " else character.upper() for character in typed]
            keys += [name for name, key in _NAMED_KEYS.items() if imgui.is_key_pressed(key, False)]
            for key in keys:
                self._actions.press(key)

        tasks = self._tasks
        needs = regions.Needs(self._room_for_ticks(ui), self._toolbar_lines, tasks.rows.is_wide)
        self.regions = parts = regions.divide(size, state.view, scale, needs)
        whole = regions.divide(size, state.view, scale, needs._replace(has_drawer=False))
        self._actions.whole_area = whole.plot.size
        with ui.panel("controls", parts.controls, scrolls=True):
            draw_controls(ui, state, controls(state, tasks))
        with ui.panel("toolbar", parts.toolbar):
            self._toolbar_lines = draw_toolbar(ui, self._actions.toolbar(), parts.toolbar.size[0])
        self._build_rows_and_answers(ui)
        with ui.panel("stage", parts.figure._replace(right=parts.sidebar.left)):
            drawing = ui.draw_list()
            # The summary runs on below the sidebar.
            drawing.push_clip_rect(parts.figure[:2], parts.figure[2:], False)
            delay = self._build_figure(ui, scale)
            drawing.pop_clip_rect()
        self._build_sidebar(ui)  # After the figure, so that both count the same picture.
        # What was built before a change, or sized by the last frame, needs another frame.
        sized_by = self._toolbar_lines, self._legend_height, tasks.suggested.worker.is_busy
        before, self._built_for = self._built_for, (state.view, state.picture, sized_by)
        delay = delay if before == self._built_for else 0.0
        with ui.panel("status", parts.status):
            draw_status(ui, self.snapshot, parts.status)
        imgui.pop_font()
        imgui.render()
        return 0.0 if self._fonts.are_wanted else delay

    def _build_rows_and_answers(self, ui: Widgets) -> None:
        parts, table = self.regions, self._tasks.rows
        table.pointed = None
        for box in (parts.answers, parts.drawer):
            if box.size[1] > 0:
                with ui.panel("answers" if box is parts.answers else "drawer", box):
                    ui.fill(box[:2], (box.right, box.top + 1), ui.style.faint)
                    if box is parts.drawer:
                        self._rows.draw(ui)
                    else:
                        rows = None if table.is_wide else self._rows
                        draw_answers(ui, self._state, self._tasks.queries, rows)

    def _build_sidebar(self, ui: Widgets) -> None:
        """Build the search box, the legend, and below that the histograms of any selection."""
        state, box = self._state, self.regions.sidebar
        key = self.snapshot and self.snapshot.scene.key
        has_selection = state.view.selection is not None
        with ui.panel("search", self.regions.search):
            self._is_typing = draw_search(ui, self._tasks.search) or ui.is_typing
        split = box.top
        if key:
            room = round(_LEGEND_SHARE * box.size[1])
            split = box.top + min(self._legend_height, room) if has_selection else box.bottom
            with ui.panel("legend", box._replace(bottom=split), scrolls=True):
                draw_legend(ui, state, self._gestures, key)
                self._legend_height = round(imgui.get_cursor_pos_y()) + ui.px(8)
        if has_selection:
            with ui.panel("histograms", box._replace(top=split), scrolls=True):
                draw_histograms(ui, self._tasks.histograms)

    def _build_figure(self, ui: Widgets, scale: float) -> float | None:
        """Build the plot area with its axes and tooltips. Return the delay from `State.advance`."""
        state, parts = self._state, self.regions
        pixel = follow_pointer(ui, self._gestures, parts.plot, self._canvas(parts.plot))
        if state.picture:
            follow_axes(
                ui, self._gestures, state.picture, parts._replace(canvas=self._canvas(parts.plot))
            )
        state.resize(parts.plot.size, scale)
        delay = state.advance()  # After all input, and before anything is drawn of the picture.
        self.regions = parts = parts._replace(canvas=self._canvas(parts.plot))
        self.snapshot, picture = take_snapshot(state), state.picture
        if self.snapshot:
            draw_frame(ui, self.snapshot, parts)
        if picture and pixel and (tile := tile_tooltip(picture, pixel)):
            draw_tile_tooltip(ui.on_top(), tile, pixel, parts)
        elif picture and pixel and state.is_still and not picture.tiles:
            draw_hover(ui, self._hover, picture, pixel, parts)
        elif picture and state.is_still and self._tasks.rows.pointed is not None:
            mark_row(ui, picture, self._tasks.rows.pointed, parts)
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
