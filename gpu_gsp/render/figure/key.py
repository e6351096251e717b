"""The legend and the colour bar, to the right of the plot area. Lengths are in points."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon, Rectangle
from matplotlib.transforms import Affine2D, ScaledTranslation

from gpu_gsp.render import text
from gpu_gsp.render.colors import Theme, to_floats
from gpu_gsp.render.figure.axes import put_ticks
from gpu_gsp.render.scene import STEPS_TITLE, Axis, ColorBar, Entry, Key, SupportStep

_LEFT = 16.0
_ROW = 14.4
_SWATCH = 8.64
_LABEL = 14.0  # From the left of a swatch to its label.
_GAP = 12.0
_STEP_GAP = 3.0
_BAR_WIDTH = 11.52
_BAR_HEIGHT = 60.0, 280.0  # The least and the most.
_TITLE_WIDTH = 130.0
_FEWEST_ROWS = 12  # Before the legend starts another column.


def draw_key(ax: Axes, key: Key[Axis], theme: Theme, pixels: int) -> float:
    """Draw a key beside axes that show so many pixels across, and return its height."""
    figure: Any = ax.figure
    in_axes: Any = ax.transAxes
    points = Affine2D().scale(1 / 72) + figure.dpi_scale_trans + ScaledTranslation(1, 1, in_axes)
    height = ax.bbox.height * 72 / figure.dpi
    title = text.wrap_words(key.title, text.NORMAL, _TITLE_WIDTH)
    ax.text(_LEFT, 0, title, transform=points, va="top", **text.style(text.NORMAL, theme.ink))
    top = -(title.count("\n") + 1.4) * _ROW

    if key.bar:
        top -= _ROW / 2
        length = float(np.clip(height + top - _ROW * (len(key.entries) + 1), *_BAR_HEIGHT))
        _draw_bar(ax, key.bar, points, top, length, theme)
        top -= length + _ROW

    rows = max(_FEWEST_ROWS, int((height + top) // _ROW))
    left = _LEFT
    for start in range(0, len(key.entries), rows):
        left += (
            _draw_entries(ax, key.entries[start : start + rows], points, left, top, theme) + _GAP
        )
    used = min(rows, len(key.entries)) * _ROW - top
    if not key.steps:
        return used

    pixel = ax.bbox.width * 72 / figure.dpi / pixels
    sides = [_SWATCH if step.side is None else step.side * pixel for step in key.steps]
    needed = 1.4 * _ROW + sum(max(_ROW, side + _STEP_GAP) for side in sides)
    is_below = used + _ROW + needed <= max(height, _FEWEST_ROWS * _ROW)
    left = max(
        left, _LEFT + _GAP + max(text.width(line, text.NORMAL) for line in title.split("\n"))
    )
    corner = (_LEFT, -used - _ROW) if is_below else (left + _GAP, 0.0)
    _draw_steps(ax, key.steps, sides, points, corner, theme)
    return max(used, needed - corner[1])


def _draw_steps(
    ax: Axes,
    steps: tuple[SupportStep, ...],
    sides: list[float],
    points: Any,
    corner: tuple[float, float],
    theme: Theme,
) -> None:
    """Draw the legend of support, with tiles at their true size."""
    left, top = corner
    ax.text(*corner, STEPS_TITLE, transform=points, va="top", **text.style(text.NORMAL, theme.ink))
    top -= 1.4 * _ROW
    for step, side in zip(steps, sides, strict=True):
        room = max(_ROW, side + _STEP_GAP)
        at = left + (max(sides) - side) / 2, top - (room + side) / 2
        sample = Rectangle(at, side, side, facecolor=to_floats(step.color), linewidth=0)
        ax.add_artist(sample).set(transform=points, clip_on=False)
        at = left + max(sides) + _LABEL - _SWATCH, top - room / 2
        style = text.style(text.SMALL, theme.ink)
        ax.text(*at, step.label, transform=points, va="center_baseline", **style)
        top -= room


def _draw_entries(
    ax: Axes, entries: list[Entry], points: Any, left: float, top: float, theme: Theme
) -> float:
    """Draw one column of swatches, labels and counts, and return its width.

    Only the last line is measured for the size of the figure, since it reaches as far as any.
    """
    lines = [(text.shorten(entry.label), f"{entry.records:,}") for entry in entries]
    width = (
        _LABEL + _GAP + max(sum(text.width(part, text.SMALL) for part in line) for line in lines)
    )
    for row, (entry, (label, count)) in enumerate(zip(entries, lines, strict=True)):
        bottom = top - row * _ROW - _SWATCH - 2
        fill = to_floats(entry.color)
        swatch = Rectangle((left, bottom), _SWATCH, _SWATCH, facecolor=fill, linewidth=0)
        ax.add_artist(swatch).set(transform=points, clip_on=False)
        for x, words, align, ink in (
            (left + _LABEL, label, "left", theme.ink),
            (left + width, count, "right", theme.faint_ink),
        ):
            style = text.style(text.SMALL, ink)
            style["in_layout"] = row == len(entries) - 1
            ax.text(x, bottom + 1, words, transform=points, ha=align, **style)
    return width


def _draw_bar(
    ax: Axes, bar: ColorBar[Axis], points: Any, top: float, length: float, theme: Theme
) -> None:
    inset = ax.inset_axes((_LEFT, top - length, _BAR_WIDTH, length), transform=points)
    ramp = np.array(bar.colors, np.uint8)[:, np.newaxis]
    inset.imshow(ramp, origin="lower", extent=(0, 1, 0, 1), aspect="auto", interpolation="nearest")
    inset.set_frame_on(False)
    inset.xaxis.set_visible(False)
    inset.yaxis.tick_right()
    put_ticks(inset.yaxis, bar.axis, 1.0, theme)

    # A pointed end says that records beyond it have its colour.
    for is_clipped, base, way, color in (
        (bar.clipped[0], top - length, -1, bar.colors[0]),
        (bar.clipped[1], top, 1, bar.colors[-1]),
    ):
        if is_clipped:
            tip = _LEFT + _BAR_WIDTH / 2, base + way * _ROW / 2
            corners = [(_LEFT, base), tip, (_LEFT + _BAR_WIDTH, base)]
            point = Polygon(corners, facecolor=to_floats(color), linewidth=0)
            ax.add_artist(point).set(transform=points, clip_on=False)
