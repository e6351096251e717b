"""The frame around the plot area: axes, titles, key and summary.

Matplotlib draws it, without pyplot. In a figure of our own the plot area falls on whole pixels and
is never resampled.
"""

import math
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from gpu_gsp.render import text
from gpu_gsp.render.colors import to_floats
from gpu_gsp.render.export.formats import write_figure
from gpu_gsp.render.figure.axes import check_axes, put_axes
from gpu_gsp.render.figure.key import draw_key
from gpu_gsp.render.fonts import dress
from gpu_gsp.render.raster import Image
from gpu_gsp.render.scene import SEPARATOR, Axis, Scene
from gpu_gsp.render.ticks import axis_title

_DPI = 100
_MARGIN = 12.0  # Points around everything.
_NARROWEST_TEXT = 300.0  # Points. Lines are not wrapped narrower than this.


def draw_into(ax: Axes, scene: Scene[Axis], area: Image) -> None:
    """Draw the plot area and its frame into a user's axes, whose data units become its pixels."""
    check_axes(ax)
    _show(ax, scene, area, "antialiased")
    ax.set_aspect("equal")
    ax.apply_aspect()
    _decorate(ax, scene)


def framed_image(scene: Scene[Axis], area: Image) -> Image:
    """Return the whole figure."""
    canvas, _, corner = _build_figure(scene)
    return _with_area(canvas, corner, scene, area)


def steady_frames(scenes: Sequence[Scene[Axis]], areas: Sequence[Image]) -> list[Image]:
    """Return figures of one size, in which the plot area and the axis titles do not move."""
    figures = [_decorated_figure(scene) for scene in scenes]
    for _, ax in figures:
        ax.get_tightbbox(RendererAgg(1, 1, ax.figure.dpi))  # Which places the titles.
    left = min(ax.yaxis.label.get_position()[0] for _, ax in figures) / scenes[0].size[0]
    below = min(ax.xaxis.label.get_position()[1] for _, ax in figures) / scenes[0].size[1]
    for _, ax in figures:
        ax.yaxis.set_label_coords(left, 0.5)
        ax.xaxis.set_label_coords(0.5, below)
    needed = Bbox.union([_room_needed(ax) for _, ax in figures])
    return [
        _with_area(canvas, _grow(ax, needed, scene), scene, area)
        for (canvas, ax), scene, area in zip(figures, scenes, areas, strict=True)
    ]


def _with_area(canvas: Any, corner: tuple[int, int], scene: Scene[Axis], area: Image) -> Image:
    canvas.draw()
    image, (left, bottom) = np.array(canvas.buffer_rgba()), corner
    boxes = [panel.box for panel in scene.panels if panel.scene] or [(0, 0, *scene.size)]
    for x, y, width, height in boxes:
        place = np.s_[y : y + height, x : x + width]
        image[::-1][bottom:, left:][place] = area[::-1][place]
    return image


def write_vector(scene: Scene[Axis], area: Image, file: BinaryIO, kind: str, frame: bool) -> None:
    """Write an SVG or a PDF that embeds the plot area pixel for pixel."""
    canvas, ax, _ = _build_figure(scene) if frame else _bare_figure(scene)
    _show(ax, scene, area, "none")
    figure = canvas.figure
    whole = Bbox.from_bounds(0, 0, *figure.get_size_inches())
    write_figure(figure, file, kind, dpi=figure.dpi, facecolor="auto", bbox_inches=whole)


def _bare_figure(scene: Scene[Axis]) -> tuple[Any, Axes, tuple[int, int]]:
    """Make a figure that its axes fill."""
    width, height = scene.size
    dpi = _DPI * text.enlargement(scene.size, bool(scene.panels))
    background = to_floats(scene.theme.background)
    figure = Figure((width / dpi, height / dpi), dpi, facecolor=background)
    figure.set_layout_engine("none")
    ax = figure.add_axes((0, 0, 1, 1), facecolor="none")
    ax.set_axis_off()
    return FigureCanvasAgg(figure), ax, (0, 0)


def _build_figure(scene: Scene[Axis]) -> tuple[Any, Axes, tuple[int, int]]:
    """Draw the frame and grow the figure around it. Also give the plot area's bottom left."""
    canvas, ax = _decorated_figure(scene)
    return canvas, ax, _grow(ax, _room_needed(ax), scene)


def _decorated_figure(scene: Scene[Axis]) -> tuple[Any, Axes]:
    canvas, ax, _ = _bare_figure(scene)
    ax.set_axis_on()
    _decorate(ax, scene)
    return canvas, ax


def _room_needed(ax: Axes) -> Bbox:
    dpi = ax.figure.dpi
    needed: Any = ax.get_tightbbox(RendererAgg(1, 1, dpi))
    needed = Bbox.union([needed, *(label.get_window_extent() for label in _titles(ax))])
    return Bbox.padded(needed, _MARGIN * dpi / 72)


def _grow(ax: Axes, needed: Bbox, scene: Scene[Axis]) -> tuple[int, int]:
    """Make the figure cover a box around its axes, and return their bottom left corner in it."""
    figure: Any = ax.figure
    left, bottom = math.ceil(-needed.x0), math.ceil(-needed.y0)
    width, height = left + math.ceil(needed.x1), bottom + math.ceil(needed.y1)
    # A little more, since it rounds down.
    figure.set_size_inches((width + 1e-6) / figure.dpi, (height + 1e-6) / figure.dpi)
    ax.set_position((left / width, bottom / height, scene.size[0] / width, scene.size[1] / height))
    return left, bottom


def _titles(ax: Axes) -> list[Any]:
    """List the texts whose length Matplotlib leaves out of a tight box."""
    return [label for label in (ax.xaxis.label, ax.yaxis.label) if label.get_text()]


def _show(ax: Axes, scene: Scene[Axis], area: Image, interpolation: str) -> None:
    extent = 0, scene.size[0], 0, scene.size[1]
    ax.imshow(area, origin="upper", extent=extent, aspect="auto", interpolation=interpolation)


def _decorate(ax: Axes, scene: Scene[Axis]) -> None:
    theme = scene.theme
    if scene.panels:
        _put_panels(ax, scene)
    else:
        put_axes(ax, scene)
    for target, axis in ((ax.xaxis, scene.x), (ax.yaxis, scene.y)):
        target.set_label_text(
            text.printable(axis_title(axis)), **text.style(text.NORMAL, theme.ink)
        )
        target.labelpad = 6

    room = max(_NARROWEST_TEXT, ax.bbox.width * 72 / ax.figure.dpi)
    if scene.title:
        title = text.wrap_words(scene.title, text.LARGE, room)
        ax.set_title(title, loc="left", pad=12, **text.style(text.LARGE, theme.ink))
    key_height = draw_key(ax, scene.key, theme, scene.size[0]) if scene.key else 0.0
    summary = text.wrap(scene.summary, SEPARATOR, text.SMALL, room)
    ax.annotate(
        f"{summary}\n{text.wrap_words(scene.caption, text.SMALL, room)}".rstrip(),
        (0, 0),
        (0, -9),
        xycoords=(ax.transAxes, lambda renderer: _above_summary(ax, key_height, renderer)),
        textcoords="offset points",
        va="top",
        linespacing=1.4,
        annotation_clip=False,
        **text.style(text.SMALL, theme.faint_ink),
    )
    dress(ax)


def _put_panels(ax: Axes, scene: Scene[Axis]) -> None:
    ax.set(xlim=(0, scene.size[0]), ylim=(0, scene.size[1]), xticks=[], yticks=[], frame_on=False)
    points_a_pixel, ink = ax.bbox.width * 72 / ax.figure.dpi / scene.size[0], scene.theme.ink
    for panel in scene.panels:
        (left, bottom, width, height), its_scene, title = panel.box, panel.scene, panel.title
        if its_scene is None:
            name = text.wrap_words(title, text.LARGE, width * points_a_pixel)
            middle = left + width / 2, bottom + height / 2
            ax.text(*middle, name, ha="center", va="center", **text.style(text.LARGE, ink))
            continue
        inset = ax.inset_axes(
            (left, bottom, width, height), transform=ax.transData, facecolor="none"
        )
        put_axes(inset, its_scene, is_panel=True)
        inset.set_title(title, loc="left", y=1, pad=4, **text.style(text.SMALL, ink))


def _above_summary(ax: Axes, key_height: float, renderer: Any) -> Bbox:
    """Return a box that reaches down as far as the x axis with its labels, and as the key."""
    labelled = ax.xaxis.get_tightbbox(renderer) or ax.bbox
    bottom = min(labelled.y0, ax.bbox.y0, ax.bbox.y1 - key_height * ax.figure.dpi / 72)
    return Bbox.from_extents(ax.bbox.x0, bottom, ax.bbox.x1, ax.bbox.y1)
