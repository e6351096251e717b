"""Figures of our own, in which the plot area falls on whole pixels and is never resampled.

Matplotlib draws them, without pyplot.
"""

import math
from collections.abc import Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from gpu_gsp.render import text
from gpu_gsp.render.colors import to_floats
from gpu_gsp.render.export.formats import write_figure
from gpu_gsp.render.figure.agg import Renderer
from gpu_gsp.render.figure.frame import Frame, Look, scale_for
from gpu_gsp.render.figure.key import width_beside
from gpu_gsp.render.figure.labels import LabelArtists
from gpu_gsp.render.figure.lean import LeanAxes
from gpu_gsp.render.figure.paths import PathArtist
from gpu_gsp.render.raster import Image
from gpu_gsp.render.scene import Axis, Scene

_MARGIN, _PRINT_MARGIN = 12.0, 3.0  # Points around everything; and at a given width.
_WITH_FRAME = 1.25  # About so much wider than its plot area is a figure.
_MOST_FOR_KEY = 0.3  # The share of a given width that a legend may take beside the plot area.
_PAGE_HEIGHT = 650.0  # The points that a legend may take on a printed page.
_FOR_TICKS = 40.0  # About the points to the left of a plot area with axes.


class Paper(NamedTuple):
    """The resolution that a figure is for, the scale of its text, and any size in pixels."""

    dpi: float
    scale: float = 1.0
    width: int | None = None
    height: int | None = None

    @classmethod
    def usual(cls, scene: Scene[Axis]) -> "Paper":
        """Return the paper of a figure for the screen, whose text grows with its plot area."""
        return cls(
            text.DPI * (scene.text_scale or text.enlargement(scene.size, bool(scene.panels)))
        )

    @classmethod
    def at(
        cls,
        dpi: float,
        area_width: int,
        has_panels: bool,
        scale: float | None = None,
        width: int | None = None,
    ) -> "Paper":
        """Return the paper for a resolution. Panels and narrow figures get a smaller `scale`."""
        points = 0 if has_panels else (width or _WITH_FRAME * area_width) * 72 / dpi
        return cls(dpi, scale or scale_for(points), width)

    @property
    def text_scale(self) -> float:
        """The factor by which text has more pixels than in a figure of the usual size."""
        return self.scale * self.dpi / text.DPI


class Page:
    """The figure of a scene. Without `frame` it is the plot area, with its labels and overlays.

    Attributes
    ----------
    needed
        The box that the frame takes, in pixels from the bottom left of the plot area.
    """

    def __init__(self, scene: Scene[Axis], paper: Paper | None = None, frame: bool = True) -> None:
        self._scene, (width, height) = scene, scene.size
        self._paper = paper = paper or Paper.usual(scene)
        background = to_floats(scene.theme.background)
        figure = Figure((width / paper.dpi, height / paper.dpi), paper.dpi, facecolor=background)
        figure.set_layout_engine("none")
        self._canvas: Any = FigureCanvasAgg(figure)
        self.ax = ax = figure.add_axes((0, 0, 1, 1), axes_class=LeanAxes, facecolor="none")
        self.needed, self._labels = Bbox.from_bounds(0, 0, width, height), None
        self._overlays: PathArtist | None = None
        if frame:
            drawn = Frame(ax, scene, self._look())
            self._labels, self._overlays = drawn.labels, drawn.overlays
            self.measure()
        else:
            ax.set(xlim=(0, width), ylim=(0, height))
            ax.set_axis_off()
            if scene.all_crowds():
                self._labels = LabelArtists(ax, scene, ax.transData, paper.scale)
            if scene.all_paths():
                self._overlays = PathArtist(scene.all_paths, ax.transData, paper.scale)
                ax.add_artist(self._overlays)

    def _look(self) -> Look:
        scene, (dpi, scale, pixels, tall) = self._scene, self._paper
        if pixels is None:
            return Look(scale)
        width, height, key = pixels * 72 / dpi, scene.size[1] * 72 / dpi, scene.key
        is_below = False
        if key and key.entries and not (key.bar or key.steps):
            is_flat = tall is not None and tall < pixels  # Then it has no height to spare.
            is_wide = width_beside(key, height, scale) > _MOST_FOR_KEY * width
            # The few entries of overlays would leave most of a column empty.
            is_below = (is_wide and not is_flat) or all(entry.stroke for entry in key.entries)
        left = _FOR_TICKS * scale * scene.has_axes
        room = height if tall else max(height, _PAGE_HEIGHT)
        across = max(width - left - 2 * _PRINT_MARGIN, width / 2)
        return Look(scale, across, is_below, height=room, for_ticks=left)

    def measure(self) -> None:
        """Find `needed` again, after a change to the axes."""
        ax, (dpi, scale, width, _) = self.ax, self._paper
        tight: Any = ax.get_tightbbox(Renderer(1, 1, dpi))
        titles = (it.label for it in (ax.xaxis, ax.yaxis) if it.label.get_text())  # Not in `tight`.
        needed = Bbox.union([tight, *(title.get_window_extent() for title in titles)])
        self.needed = needed.padded((_PRINT_MARGIN if width else _MARGIN * scale) * dpi / 72)

    @property
    def size(self) -> tuple[int, int]:
        """The pixels across and up that the figure needs."""
        left, bottom, right, top = self.needed.extents
        return math.ceil(-left) + math.ceil(right), math.ceil(-bottom) + math.ceil(top)

    def finish(self, for_pixels: bool = False) -> tuple[int, int]:
        """Grow the figure to `needed`, and place the labels. Return the plot area's bottom left."""
        figure, size, needed = self._canvas.figure, self._scene.size, self.needed
        across, up = self.size
        width, height = max(across, self._paper.width or 0), max(up, self._paper.height or 0)
        left = math.ceil(-needed.x0) + (width - across) // 2
        bottom = math.ceil(-needed.y0) + (height - up) // 2
        # A little more, since it rounds down.
        figure.set_size_inches((width + 1e-6) / figure.dpi, (height + 1e-6) / figure.dpi)
        self.ax.set_position((left / width, bottom / height, size[0] / width, size[1] / height))
        if self._labels:
            self._labels.arrange(self._scene, for_pixels)
        return left, bottom

    def image(self, area: Image) -> Image:
        """Return the whole figure, with that plot area."""
        (left, bottom), scene = self.finish(for_pixels=True), self._scene
        names = self._labels.artists if self._labels else []
        for artist in filter(None, (self._overlays, *names)):
            artist.set_animated(True)  # Which leaves it out when the axes are drawn.
        figure, (across, up) = self._canvas.figure, self._canvas.get_width_height()
        renderer = Renderer(across, up, figure.dpi)
        image, background = np.asarray(renderer.buffer_rgba()), scene.theme.background
        if background[3] == 255:  # This is quicker than Agg's own filling.
            image.view(np.uint32)[:] = np.array(background, np.uint8).view(np.uint32)[0]
        else:
            figure.patch.draw(renderer)
        self.ax.draw(renderer)
        boxes = [panel.box for panel in scene.panels if panel.scene] or [(0, 0, *scene.size)]
        for x, y, width, height in boxes:
            place = np.s_[y : y + height, x : x + width]
            image[::-1][bottom:, left:][place] = area[::-1][place]
        if self._overlays:
            self._overlays.draw(renderer)
        if self._labels:
            self._labels.stamp(image, renderer)
        return image

    def write_vector(self, area: Image, file: BinaryIO, kind: str) -> None:
        """Write an SVG or a PDF that embeds the plot area pixel for pixel."""
        self.finish()
        figure, extent = self._canvas.figure, (0, self._scene.size[0], 0, self._scene.size[1])
        self.ax.imshow(area, origin="upper", extent=extent, aspect="auto", interpolation="none")
        whole = Bbox.from_bounds(0, 0, *figure.get_size_inches())
        write_figure(figure, file, kind, dpi=figure.dpi, facecolor="auto", bbox_inches=whole)


def steady_frames(scenes: Sequence[Scene[Axis]], areas: Sequence[Image]) -> list[Image]:
    """Return figures of one size, in which the plot area and the axis titles do not move."""
    pages, (width, height) = [*map(Page, scenes)], scenes[0].size
    left = min(page.ax.yaxis.label.get_position()[0] for page in pages) / width
    below = min(page.ax.xaxis.label.get_position()[1] for page in pages) / height
    for page in pages:
        page.ax.yaxis.set_label_coords(left, 0.5)
        page.ax.xaxis.set_label_coords(0.5, below)
        page.measure()
    needed = Bbox.union([page.needed for page in pages])
    for page in pages:
        page.needed = needed
    return [page.image(area) for page, area in zip(pages, areas, strict=True)]
