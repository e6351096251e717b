"""Draw the widgets of `interaction.controls` with Dear ImGui, and call them when they are used."""

from collections.abc import Iterable

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.charts import draw_heat_map, draw_reachability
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
            case widgets.Slider():
                if ui.slider(control):
                    state.release()
            case widgets.HeatMap():
                draw_heat_map(ui, control)
            case widgets.CutLine():
                draw_reachability(ui, state, control)


def draw_toolbar(ui: Widgets, groups: Iterable[list[widgets.Button]]) -> None:
    """Fill the current panel with a line of buttons, in groups."""
    imgui.set_cursor_pos((ui.px(8), ui.px(8)))
    for group in groups:
        ui.buttons(group, spacing=ui.px(3))
        imgui.same_line(spacing=ui.px(16))
    imgui.new_line()
