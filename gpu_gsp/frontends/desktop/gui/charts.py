"""The reachability plot, with a line to drag that cuts it into clusters."""

import math

import numpy as np
from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.controls.widgets import CutLine
from gpu_gsp.interaction.state import State
from gpu_gsp.render.text import counted

_HEIGHT = 84
_HEADROOM = 1.5  # Of the scale, which is logarithmic, beyond the lowest and the highest bar.


def draw_reachability(ui: Widgets, state: State, widget: CutLine) -> None:
    """Draw the plot across the panel, and pass the line's height on."""
    style, (plot, hint, eps, move, reset) = ui.style, widget
    left, top = map(round, imgui.get_cursor_screen_pos())
    box = Box(left, top, left + round(imgui.get_content_region_avail()[0]), top + ui.px(_HEIGHT))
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
    imgui.get_window_draw_list().add_circle_filled((box.right, y), ui.px(5), packed(style.accent))

    ui.buttons([reset])
    imgui.same_line()
    imgui.text_disabled(f"eps {eps:.3g}: {counted(plot.labels.max() + 1, 'cluster')}")
