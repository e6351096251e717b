"""The two charts among the controls: the reachability plot, and the optimiser's heat map."""

import functools
import math

import numpy as np
from slimgui import imgui

from gpu_gsp.analysis.optimiser import HEAT, SETTINGS
from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.controls.widgets import CutLine, HeatMap
from gpu_gsp.interaction.state import State
from gpu_gsp.render.colors import BLACK, Color, sample_color_map
from gpu_gsp.render.text import counted

_REACHABILITY_HEIGHT = 84
_HEADROOM = 1.5  # The factor by which the log scale extends beyond the lowest and the highest bar.
_HEAT_ROW, _LEVELS = 9, 64


def draw_reachability(ui: Widgets, state: State, widget: CutLine) -> None:
    """Draw the reachability plot, with a line at `eps` to drag that cuts it into clusters."""
    style, (plot, hint, eps, move, reset) = ui.style, widget
    box = _full_width_box(ui.px(_REACHABILITY_HEIGHT))
    real = plot.distances[np.isfinite(plot.distances) & (plot.distances > 0)]
    low, high = (real.min(), real.max()) if len(real) else (1.0, 1.0)
    low, high = math.log(low / _HEADROOM), math.log(high * _HEADROOM)

    imgui.invisible_button("eps", box.size)
    ui.explain(hint)
    if imgui.is_item_active():
        height = min(max(box.shares(imgui.get_mouse_pos())[1], 0), 1)
        eps = float(f"{math.exp(low + height * (high - low)):.3g}")
        move(eps)
    elif imgui.is_item_deactivated():
        state.release()

    ui.fill(box[:2], box[2:], style.paper)
    starts = np.arange(box.size[0]) * len(plot.distances) // box.size[0]
    tallest = np.maximum.reduceat(plot.distances, starts)
    heights = np.clip((np.log(np.maximum(tallest, 1e-9)) - low) / (high - low), 0.01, 1)
    for x, (height, label) in enumerate(zip(heights, plot.labels[starts], strict=True), box.left):
        color = style.line if label < 0 else (style.faint, style.ink)[label % 2]
        ui.fill((x, box.at(0, height)[1]), (x + 1, box.bottom), color)

    y = box.at(0, min(max((math.log(eps) - low) / (high - low), 0), 1))[1]
    ui.fill((box.left, y - ui.px(1)), (box.right, y + ui.px(1)), style.accent)
    ui.draw_list().add_circle_filled((box.right, y), ui.px(5), packed(style.accent))

    ui.buttons([reset])
    imgui.same_line()
    imgui.text_disabled(f"eps {eps:.3g}: {counted(plot.labels.max() + 1, 'cluster')}")


@functools.cache
def _heat() -> list[Color]:
    return sample_color_map(HEAT, _LEVELS)


def draw_heat_map(ui: Widgets, widget: HeatMap) -> None:
    """Draw the cost of every setting, with a ring on the best. A click goes to a setting."""
    surface, go_to = widget
    count, errors = len(SETTINGS), surface.combined
    box = _full_width_box(count * ui.px(_HEAT_ROW))
    is_clicked = imgui.invisible_button("heat map", box.size)
    if is_clicked or imgui.is_item_hovered():
        shares = box.shares(imgui.get_mouse_pos())
        column, row = (min(max(int(share * count), 0), count - 1) for share in shares)
        about = "" if surface.is_exact[column, row] else "about "
        ui.hint = (
            f"Distortion {SETTINGS[column]:g}, stretch {SETTINGS[row]:g}: the mean shift is "
            f"{about}{surface.displacement[column, row]:,.1f} cells. Click to go there."
        )
        if is_clicked:
            go_to((column, row))
    excess = np.sqrt(errors - errors.min())  # The square root tells the good settings apart.
    levels = excess / (float(excess.max()) or 1.0) * (_LEVELS - 1)
    for (column, row), level in np.ndenumerate(levels.astype(int)):
        top_left = box.at(column / count, (row + 1) / count)
        ui.fill(top_left, box.at((column + 1) / count, row / count), _heat()[level])
    best = box.at(*((index + 0.5) / count for index in surface.ranking()[0]))
    ui.draw_list().add_circle(best, ui.px(6), packed(BLACK), thickness=1.5 * ui.style.scale)
    imgui.text_disabled("distortion →   stretch ↑")


def _full_width_box(height: int) -> Box:
    """Return the box that starts at ImGui's cursor and spans the rest of the panel's width."""
    left, top = map(round, imgui.get_cursor_screen_pos())
    return Box(left, top, left + round(imgui.get_content_region_avail()[0]), top + height)
