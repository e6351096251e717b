"""The two charts among the controls: the reachability plot, and the optimiser's heat map."""

import functools
import math
from collections.abc import Callable

import numpy as np
from slimgui import imgui

from gpu_gsp.analysis.optimiser import HEAT, SETTINGS, Setting, Surface
from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.controls.widgets import CutLine, HeatMap
from gpu_gsp.interaction.state import State
from gpu_gsp.render.colors import BLACK, Color, sample_color_map
from gpu_gsp.render.text import counted

_REACHABILITY_HEIGHT = 84
_HEADROOM = 1.5  # The factor by which the log scale extends beyond the lowest and the highest bar.
_HEAT_ROW, _LEVELS = 6, 64
_BUTTON_ROOM, _LINE = 92, 16


def draw_reachability(ui: Widgets, state: State, widget: CutLine) -> None:
    """Draw the reachability plot, with a line at `eps` to drag that cuts it into clusters."""
    style, (plot, hint, eps, move, reset) = ui.style, widget
    box = ui.next_box(ui.px(_REACHABILITY_HEIGHT))
    imgui.invisible_button("eps", box.size)
    ui.fill(box[:2], box[2:], style.paper)
    if plot is None:
        ui.buttons([reset])
        return
    real = plot.distances[np.isfinite(plot.distances) & (plot.distances > 0)]
    low, high = (real.min(), real.max()) if len(real) else (1.0, 1.0)
    low, high = math.log(low / _HEADROOM), math.log(high * _HEADROOM)

    ui.explain(hint)
    if imgui.is_item_active():
        height = min(max(box.shares(imgui.get_mouse_pos())[1], 0), 1)
        eps = float(f"{math.exp(low + height * (high - low)):.3g}")
        move(eps)
    elif imgui.is_item_deactivated():
        state.release()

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
    """Draw the optimiser's button, and beside it the room for its heat map."""
    whole = ui.next_box(len(SETTINGS) * ui.px(_HEAT_ROW))
    box = whole._replace(left=min(whole.left + ui.px(_BUTTON_ROOM), whole.right - 1))
    ui.buttons([widget.start])
    if widget.surface:
        for line, words in enumerate(("stretch ↑", "distortion →"), -2):
            ui.text((whole.left, whole.bottom + line * ui.px(_LINE)), words, ui.style.faint)
    imgui.set_cursor_screen_pos(box[:2])
    if widget.surface:
        _draw_costs(ui, widget.surface, widget.go_to, box)
    else:
        imgui.dummy(box.size)
        ui.draw_list().add_rect(box[:2], box[2:], packed(ui.style.line))
        ui.text(
            box.at(0.5, 0.5), ui.fit("map of settings", box.size[0]), ui.style.faint, (0.5, 0.5)
        )


def _draw_costs(ui: Widgets, surface: Surface, go_to: Callable[[Setting], None], box: Box) -> None:
    """Draw the cost of every setting, with a ring on the best. A click goes to a setting."""
    count, errors = len(SETTINGS), surface.combined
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
    ui.draw_list().add_circle(best, ui.px(5), packed(BLACK), thickness=1.5 * ui.style.scale)
