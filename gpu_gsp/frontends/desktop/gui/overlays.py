"""Draw the paths of overlays, where the axes and the zoom put them now."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from slimgui import imgui

from gpu_gsp.backends.protocol import Curve, Floats
from gpu_gsp.frontends.desktop.gui.regions import Box, Regions
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.snapshot import Snapshot
from gpu_gsp.render.colors import Color
from gpu_gsp.render.paths import Path, Stroke, joined, project
from gpu_gsp.render.text import in_pixels

_MOST_AT_ONCE = 8_000  # Vertices of a line, since Dear ImGui's indices have 16 bits.


def draw_overlays(ui: Widgets, snapshot: Snapshot, regions: Regions) -> None:
    """Draw the overlays of a plot and of its panels."""
    scene, canvas = snapshot.scene, regions.canvas
    if not (paths := scene.all_paths()):
        return
    ui.draw_list().push_clip_rect(regions.plot[:2], regions.plot[2:], True)
    curves = []
    for axis, lens, length, room in zip(
        (scene.x, scene.y), snapshot.lenses, scene.size, canvas.size, strict=True
    ):
        places = np.array(axis.moves or (0.0, 1.0))
        rest = np.linspace(0, length, len(places))
        curves.append(Curve(rest, np.maximum.accumulate((places - lens.start) / lens.width) * room))
    is_still = all(np.array_equal(*curve) for curve in curves)
    for path in paths:
        draw_path(ui, path if is_still else project(path, curves, canvas.size), canvas)
    ui.draw_list().pop_clip_rect()


def draw_path(ui: Widgets, path: Path, box: Box) -> None:
    """Draw a path whose pixels count from the bottom left of a box."""
    stroke, unit = path.stroke, in_pixels(ui.style.scale)
    on_screen = path._replace(points=path.points * (1, -1) + (box.left, box.bottom))
    if stroke.casing:
        _draw(ui.draw_list(), on_screen, stroke.casing, stroke.casing_width * unit)
    if stroke.dashes and stroke.shape == "line":
        dashes = (dash for piece in on_screen.pieces() for dash in _dashed(piece, stroke, unit))
        on_screen = on_screen._replace(points=joined([*dashes]))
    _draw(ui.draw_list(), on_screen, stroke.color, stroke.width * unit)


def _draw(drawing: Any, path: Path, color: Color, width: float) -> None:
    tint, shape = packed(color), path.stroke.shape
    line = functools.partial(
        drawing.add_polyline, col=tint, flags=imgui.DrawFlags.NONE, thickness=width
    )
    for piece in path.pieces():
        if shape == "dots":
            for centre in piece.tolist():
                drawing.add_circle_filled(centre, width / 2, tint)
        elif shape == "area":
            for column, top, bottom in _columns(piece).tolist():
                drawing.add_rect_filled((column, top), (column + 1, bottom), tint)
        else:
            for start in range(0, len(piece) - 1, _MOST_AT_ONCE):
                line(_as_floats(piece[start : start + _MOST_AT_ONCE + 1]))


def _columns(outline: Floats) -> Floats:
    """Return each column of pixels inside a polygon, with its top and its bottom.

    Dear ImGui's own filling fails where an outline touches itself, as a clipped one does.
    """
    (x, y), (next_x, next_y) = outline.T, np.roll(outline, -1, axis=0).T
    firsts, stops = np.sort(np.ceil(np.array([x, next_x]) - 0.5).astype(int), axis=0)
    edges = np.repeat(np.arange(len(x)), counts := stops - firsts)
    columns = np.arange(len(edges)) - (np.cumsum(counts) - counts - firsts)[edges]
    heights = y[edges] + (columns + 0.5 - x[edges]) * (next_y - y)[edges] / (next_x - x)[edges]
    order = np.lexsort((heights, columns))
    return np.column_stack((columns[order][::2], heights[order].reshape(-1, 2)))


def _as_floats(points: Floats) -> Any:
    return np.ascontiguousarray(points, np.float32)


def _dashed(piece: Floats, stroke: Stroke, unit: float) -> Iterator[Floats]:
    """Yield the dashes of a line, since Dear ImGui has none."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(piece, axis=0).T)))
    pattern = np.multiply(stroke.dashes, unit)
    repeats = int(along[-1] // pattern.sum()) + 1
    cuts = np.append(0, np.cumsum(np.tile(pattern, repeats)))[:-1].clip(0, along[-1])
    ends = np.column_stack([np.interp(cuts, along, values) for values in piece.T])
    inner = along.searchsorted(cuts, "right")
    for n in np.flatnonzero(cuts[::2] < cuts[1::2]) * 2:
        yield np.vstack((ends[n], piece[inner[n] : inner[n + 1]], ends[n + 1]))
