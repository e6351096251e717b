"""The optimiser's heat map, on which a click sets both sliders."""

import functools

import numpy as np
from slimgui import imgui

from gpu_gsp.analysis.optimiser import HEAT, SETTINGS
from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.controls.widgets import HeatMap
from gpu_gsp.render.colors import BLACK, Color, sample_color_map

_ROW, _LEVELS = 9, 64


@functools.cache
def _heat() -> list[Color]:
    return sample_color_map(HEAT, _LEVELS)


def draw_heat_map(ui: Widgets, widget: HeatMap) -> None:
    """Draw the cost of every setting across the panel, with a ring on the best."""
    surface, go_to = widget
    count, errors = len(SETTINGS), surface.combined
    left, top = map(round, imgui.get_cursor_screen_pos())
    box = Box(
        left, top, left + round(imgui.get_content_region_avail()[0]), top + count * ui.px(_ROW)
    )
    is_clicked = imgui.invisible_button("heat map", box.size)
    if is_clicked or imgui.is_item_hovered():
        column, row = (
            min(max(int(at * count), 0), count - 1) for at in box.shares(imgui.get_mouse_pos())
        )
        about = "" if surface.is_exact[column, row] else "about "
        ui.hint = (
            f"Distortion {SETTINGS[column]:g}, stretch {SETTINGS[row]:g}: the mean shift is "
            f"{about}{surface.displacement[column, row]:,.1f} cells. Click to go there."
        )
        if is_clicked:
            go_to((column, row))
    above = np.sqrt(errors - errors.min())  # Which tells the good settings apart.
    levels = above / (float(above.max()) or 1.0) * (_LEVELS - 1)
    for (column, row), level in np.ndenumerate(levels.astype(int)):
        corners = (
            box.at(column / count, (row + 1) / count),
            box.at((column + 1) / count, row / count),
        )
        ui.fill(*corners, _heat()[level])
    middle = box.at(*((index + 0.5) / count for index in surface.ranking()[0]))
    imgui.get_window_draw_list().add_circle(
        middle, ui.px(6), packed(BLACK), thickness=1.5 * ui.style.scale
    )
    imgui.text_disabled("distortion →   stretch ↑")
