"""Draw the widgets of `interaction.controls` with Dear ImGui, and call them when they are used."""

from collections.abc import Iterable

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.charts import draw_heat_map, draw_reachability
from gpu_gsp.frontends.desktop.gui.regions import TOOLBAR_LINE
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.controls import widgets
from gpu_gsp.interaction.state import State


def draw_controls(ui: Widgets, state: State, controls: Iterable[widgets.Widget]) -> None:
    """Fill the current panel with controls."""
    for control in controls:
        match control:
            case widgets.Heading(text):
                imgui.push_style_color(imgui.Col.TEXT, ui.style.faint)
                imgui.separator_text(text)
                imgui.pop_style_color()
            case list():
                ui.buttons(control)
            case widgets.Dropdown():
                ui.dropdown(control)
            case widgets.TextField():
                ui.text_field(control)
            case widgets.Slider():
                if ui.slider(control):
                    state.release()
            case widgets.HeatMap():
                draw_heat_map(ui, control)
            case widgets.CutLine():
                draw_reachability(ui, state, control)


def draw_toolbar(ui: Widgets, groups: Iterable[list[widgets.Button]], width: int) -> int:
    """Fill the current panel with buttons in groups, and return the lines that they take.

    A group that does not fit the line starts the next, and so does a button.
    """
    margin, padding = ui.px(8), 2 * imgui.get_style().frame_padding[0]
    left, line = float(margin), 0
    for group in groups:
        widths = [imgui.calc_text_size(button.label)[0] + padding + ui.px(3) for button in group]
        for number, (button, own) in enumerate(zip(group, widths, strict=True)):
            if left > margin and left + (own if number else sum(widths)) > width:
                left, line = margin, line + 1
            imgui.set_cursor_pos((left, margin + line * ui.px(TOOLBAR_LINE)))
            ui.buttons([button])
            left += own
        left += ui.px(13)
    return line + 1
