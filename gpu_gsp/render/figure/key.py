"""The legend and the colour bar, beside the plot area. Lengths are in points, at a scale of 1."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.transforms import Affine2D, ScaledTranslation

from gpu_gsp.errors import warn
from gpu_gsp.render import text
from gpu_gsp.render.colors import Color, Theme, to_floats
from gpu_gsp.render.figure.axes import put_ticks
from gpu_gsp.render.figure.coordinates import Pixels
from gpu_gsp.render.figure.paths import PathArtist
from gpu_gsp.render.legend import (
    GAP,
    LABEL,
    LINE,
    LONGEST_LINE,
    ROW,
    LegendColumn,
    height_of,
    in_columns,
    total_width,
)
from gpu_gsp.render.paths import sample_of
from gpu_gsp.render.scene import STEPS_TITLE, Axis, ColorBar, Entry, Key, SupportStep

_LEFT = 16.0
_SWATCH, _SAMPLE_OVERHANG = 8.64, 1.8
_STEP_GAP = 3.0
_BAR_WIDTH = 11.52
_BAR_HEIGHT = 60.0, 280.0  # The least and the most.
_TITLE_WIDTH = 130.0
_FEWEST_ROWS = 12  # Before the legend starts another column.
# In a bounded room, a legend tries these widths of a name's lines, and then these smaller scales.
_LINES, _SHRINKING = (LONGEST_LINE, 110.0, 75.0), (1.0, 0.9, 0.8, 0.7)


class _Pen(NamedTuple):
    """Draws in points from one corner of some axes."""

    ax: Axes
    theme: Theme
    scale: float
    points: Any

    @classmethod
    def at(cls, ax: Axes, corner: int, theme: Theme, scale: float) -> "_Pen":
        """Return the pen whose origin is the bottom left for 0, and the top right for 1."""
        figure: Any = ax.figure
        in_axes: Any = ax.transAxes
        in_inches = Affine2D().scale(scale / 72) + figure.dpi_scale_trans
        return cls(ax, theme, scale, in_inches + ScaledTranslation(corner, corner, in_axes))

    def write(self, x: float, y: float, words: str, size: float = text.SMALL, **style: Any) -> None:
        """Write a text, by default in the theme's ink."""
        style = text.style(size * self.scale, self.theme.ink) | style
        self.ax.text(x, y, words, transform=self.points, **style)

    def fill(self, shapes: Sequence[Any], colors: Sequence[Color]) -> None:
        """Fill polygons, each with its colour."""
        faces = [*map(to_floats, colors)]
        filled = PolyCollection(shapes, facecolors=faces, linewidths=0, transform=self.points)
        self.ax.add_collection(filled, autolim=False).set(clip_on=False, in_layout=False)


def _square(left: float, bottom: float, side: float) -> Any:
    return np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * side + (left, bottom)


def width_beside(key: Key[Axis], height: float, scale: float) -> float:
    """Return the width that a legend would take beside axes of that height."""
    columns = in_columns(key.entries, max(_FEWEST_ROWS * ROW, height / scale), LONGEST_LINE)
    return scale * (_LEFT + total_width(columns))


def draw_key(
    ax: Axes,
    key: Key[Axis],
    theme: Theme,
    pixels: int,
    scale: float,
    room: tuple[float, float] | None,
) -> float:
    """Draw a key to the right of axes that show so many pixels across, and return its height.

    `room` is the width and height that it must keep within, if those are bounded.
    """
    height = ax.bbox.height * 72 / ax.figure.dpi / scale
    widest = (
        min(_TITLE_WIDTH, room[0] / scale / (1 + bool(key.bar)) - _LEFT) if room else _TITLE_WIDTH
    )
    title = text.wrap_words(key.title, text.NORMAL, widest)
    top = -(title.count("\n") + 1.4) * ROW if title else 0.0
    pen = _Pen.at(ax, 1, theme, scale)
    pen.write(_LEFT, 0, title, text.NORMAL, va="top")
    if key.bar:
        top -= ROW / 2
        least = min(_BAR_HEIGHT[0], height / 2)
        length = float(np.clip(height + top - ROW * (len(key.entries) + 1), least, _BAR_HEIGHT[1]))
        _draw_bar(pen, key.bar, top, length)
        top -= length + ROW

    shrunk, columns = (
        1.0,
        in_columns(key.entries, max(_FEWEST_ROWS * ROW, height + top), LONGEST_LINE),
    )
    if room and key.entries:
        shrunk, columns = _fit(
            key.entries, room[0] / scale - _LEFT, max(room[1] / scale + top, 2 * ROW)
        )
    _draw_columns(_Pen.at(ax, 1, theme, scale * shrunk), columns, _LEFT / shrunk, top / shrunk)
    used = shrunk * max((column.height for column in columns), default=0) - top
    if not key.steps:
        return used * scale

    pixel = ax.bbox.width * 72 / ax.figure.dpi / pixels / scale
    sides = [_SWATCH if step.side is None else step.side * pixel for step in key.steps]
    needed = 1.4 * ROW + sum(max(ROW, side + _STEP_GAP) for side in sides)
    is_below = used + ROW + needed <= max(height, _FEWEST_ROWS * ROW)
    lines = (text.width(line, text.NORMAL) for line in title.split("\n"))
    left = _LEFT + 2 * GAP + max(shrunk * total_width(columns), *lines)
    corner = (_LEFT, -used - ROW) if is_below else (left, 0.0)
    _draw_steps(pen, key.steps, sides, corner)
    return max(used, needed - corner[1]) * scale


def draw_key_below(
    ax: Axes, key: Key[Axis], theme: Theme, scale: float, width: float, drop: float
) -> float:
    """Draw a legend of that width under axes, `drop` below their bottom. Return its height.

    It is no higher than the axes with their labels, unless those are tiny.
    """
    pen, width, start = _Pen.at(ax, 0, theme, scale), width / scale, -drop / scale
    title, top = text.wrap_words(key.title, text.NORMAL, width), start - ROW / 2
    pen.write(0, top, title, text.NORMAL, va="top")
    top -= (title.count("\n") + 1.2) * ROW if title else 0
    line = min(LONGEST_LINE, width / 2 - 4 * GAP - LABEL)
    for rows in itertools.count(1):
        columns = in_columns(key.entries, rows * ROW, max(line, _LINES[-1] / 2))
        if total_width(columns) <= width or len(columns) == 1:
            break
    most = max((ax.bbox.height * 72 / ax.figure.dpi + drop) / scale, _FEWEST_ROWS * ROW)
    shrunk = 1.0
    if max(column.height for column in columns) > most:
        shrunk, columns = _fit(key.entries, width, most)
    _draw_columns(_Pen.at(ax, 0, theme, scale * shrunk), columns, 0, top / shrunk)
    return (start - top + shrunk * max(column.height for column in columns)) * scale


def _fit(entries: list[Entry], width: float, height: float) -> tuple[float, list[LegendColumn]]:
    """Return a factor on the scale, and the columns, with which a legend fits a room.

    If none does, the counts are left out. Then the last entries are summed up, with a warning.
    """
    for shrunk, line in itertools.product(_SHRINKING, _LINES):
        columns = in_columns(entries, height / shrunk, line)
        if shrunk * total_width(columns) <= width:
            return shrunk, columns
    if any(entry.count_text for entry in entries):
        return _fit([entry._replace(records=None) for entry in entries], width, height)
    for kept in range(len(entries) - 2, 0, -1):
        rest = Entry(f"{len(entries) - kept} more", (0, 0, 0, 0), None, 0)
        columns = in_columns([*entries[:kept], rest], height / shrunk, _LINES[1])
        if shrunk * total_width(columns) <= width or len(columns) == 1:
            warn(f"The legend has room for {kept} of {len(entries)} entries. Use a larger figure.")
            break
    return shrunk, columns


def _draw_steps(
    pen: _Pen, steps: tuple[SupportStep, ...], sides: list[float], corner: tuple[float, float]
) -> None:
    """Draw the legend of support, with tiles at their true size."""
    (left, top), squares = corner, []
    pen.write(left, top, STEPS_TITLE, text.NORMAL, va="top")
    top -= 1.4 * ROW
    for step, side in zip(steps, sides, strict=True):
        room = max(ROW, side + _STEP_GAP)
        squares.append(_square(left + (max(sides) - side) / 2, top - (room + side) / 2, side))
        at = left + max(sides) + LABEL - _SWATCH, top - room / 2
        pen.write(*at, step.label, va="center_baseline")
        top -= room
    pen.fill(squares, [step.color for step in steps])


def _draw_columns(pen: _Pen, columns: list[LegendColumn], left: float, start: float) -> None:
    """Draw columns of swatches, names and counts.

    Of a column, only the last entry and the last count are measured for the size of the figure,
    since a count reaches as far as any text does.
    """
    squares, colors, samples, faint = [], [], [], to_floats(pen.theme.faint_ink)
    for column in columns:
        top, right = start, left + column.width
        counted = max(
            (n for n, (it, _) in enumerate(column.entries, 1) if it.count_text), default=0
        )
        for number, (entry, lines) in enumerate(column.entries, 1):
            bottom, is_last = top - _SWATCH - 2, number == len(column.entries)
            if entry.stroke:
                box = left - _SAMPLE_OVERHANG, bottom, left + _SWATCH + _SAMPLE_OVERHANG, top - 2
                samples.append(sample_of(entry.stroke, box))
            elif not entry.is_heading:
                squares.append(_square(left, bottom, _SWATCH))
                colors.append(entry.color)
            for row, line in enumerate(lines):
                at = left + LABEL * (not entry.is_heading), bottom + 1 - row * LINE
                pen.write(*at, line, in_layout=is_last or not counted)
            if count := entry.count_text:
                look = {"ha": "right", "color": faint, "in_layout": number == counted}
                pen.write(right, bottom + 1, count, text.SMALL, **look)
            top -= height_of(lines)
        left = right + GAP
    pen.fill(squares, colors)
    if samples:
        pen.ax.add_artist(PathArtist(lambda: samples, pen.points, pen.scale)).set_clip_on(False)


def _draw_bar(pen: _Pen, bar: ColorBar[Axis], top: float, length: float) -> None:
    inset = pen.ax.inset_axes((_LEFT, top - length, _BAR_WIDTH, length), transform=pen.points)
    ramp = np.array(bar.colors, np.uint8)[:, np.newaxis]
    inset.imshow(ramp, origin="lower", extent=(0, 1, 0, 1), aspect="auto", interpolation="nearest")
    inset.set_frame_on(False)
    inset.xaxis.set_visible(False)
    inset.yaxis.tick_right()
    put_ticks(inset.yaxis, Pixels(bar.axis, 1.0), pen.theme, pen.scale)

    # A pointed end says that records beyond it have its colour.
    for is_clipped, base, way, color in (
        (bar.clipped[0], top - length, -1, bar.beyond[0]),
        (bar.clipped[1], top, 1, bar.beyond[1]),
    ):
        if is_clipped:
            tip = _LEFT + _BAR_WIDTH / 2, base + way * ROW / 2
            pen.fill([[(_LEFT, base), tip, (_LEFT + _BAR_WIDTH, base)]], [color])
