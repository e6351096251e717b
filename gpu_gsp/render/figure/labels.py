"""Draw the names of categories on the data. They are real text, in SVG and PDF too."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.text import Text

from gpu_gsp.errors import warn
from gpu_gsp.render import text
from gpu_gsp.render.colors import paper_of, to_floats
from gpu_gsp.render.figure.stamp import stamp_text
from gpu_gsp.render.fonts import families
from gpu_gsp.render.labels import OPACITY, TIP, Label
from gpu_gsp.render.raster import Image
from gpu_gsp.render.scene import Axis, Scene
from gpu_gsp.render.text import counted

_RIM, _LEADER, _LEADER_CASING = 0.7, 0.6, 1.5  # Widths of lines, in points.
_ZORDER = 5.5  # Above panels.


class LabelArtists:
    """The plates, leaders and texts of a scene's labels. `pixels` leads from its plot area."""

    def __init__(self, ax: Axes, scene: Scene[Axis], pixels: Any, scale: float) -> None:
        self._ax, self._scale = ax, scale
        theme, self._ink = scene.theme, scene.theme.ink
        common: dict[str, Any] = {"transform": pixels, "in_layout": False, "zorder": _ZORDER}
        paper = *to_floats(paper_of(theme))[:3], OPACITY
        self._leaders = [
            LineCollection([], colors=[color], linewidths=width * scale, capstyle="round", **common)
            for color, width in ((paper, _LEADER_CASING), (to_floats(theme.ink), _LEADER))
        ]
        self._plates = PolyCollection([], facecolors=[paper], linewidths=_RIM * scale, **common)
        rim: Any = {"markeredgecolor": paper, "markeredgewidth": _LEADER * scale}
        self._tips = Line2D([], [], ls="", marker="o", color=to_floats(theme.ink), **rim, **common)
        ax.add_artist(self._tips)
        self._style = text.style(text.SMALL, theme.ink)
        self._style.update(common, linespacing=1.1, clip_on=True)
        for collection in (*self._leaders, self._plates):
            ax.add_collection(collection, autolim=False)
        self._texts: list[Text] = []
        self._stamped: list[Label] = []

    @property
    def artists(self) -> list[Artist]:
        """All that it has added to the axes, from the lowest up."""
        return [*self._leaders, self._plates, self._tips, *self._texts]

    def stamp(self, image: Image, renderer: Any) -> None:
        """Draw the labels onto the renderer's own `image`, after `arrange` with `for_pixels`."""
        for artist in self.artists:
            artist.draw(renderer)
        for label in self._stamped:
            x, y = self._plates.get_transform().transform(label.middle)
            stamp_text(image, label.text, (x, len(image) - y), label.em, self._ink)

    def arrange(self, scene: Scene[Axis], for_pixels: bool = False) -> None:
        """Place the labels for the size that the axes have now.

        With `for_pixels`, plain names are left to `stamp`, which is ten times as quick.
        """
        points = self._ax.bbox.width * 72 / self._ax.figure.dpi / scene.size[0]  # Of a pixel.
        labels = scene.labels(text.SMALL * self._scale / points)
        if lacking := len(scene.all_crowds()) - len(labels):
            warn(
                f"There is no room for {counted(lacking, 'label')}. Use a larger size or width, "
                "or list the categories to name."
            )
        # A user's limits magnify the picture, but not the text.
        zoom = (
            abs(np.diag(self._plates.get_transform().get_matrix())[:2])
            * scene.size
            / self._ax.bbox.size
        )
        halves = ((it.middle, np.subtract(it.box[2:], it.middle) / zoom) for it in labels)
        boxes = ((*(middle - half), *(middle + half)) for middle, half in halves)
        self._plates.set_verts([((x, y), (u, y), (u, v), (x, v)) for x, y, u, v in boxes])
        self._plates.set_edgecolor([to_floats(label.color) for label in labels])
        for lines in self._leaders:
            lines.set_segments([label.leader for label in labels if label.leader])
        tips = [label.leader[1] for label in labels if label.leader]
        self._tips.set_data([x for x, _ in tips], [y for _, y in tips])
        self._tips.set_markersize(2 * TIP * labels[0].em * points + _LEADER if labels else 0)
        if for_pixels:
            self._stamped = [label for label in labels if label.text.isascii()]
            labels = [label for label in labels if not label.text.isascii()]
        while len(self._texts) < (len(labels) if for_pixels else len(scene.all_crowds())):
            self._texts.append(self._ax.text(0, 0, "", ha="center", va="center", **self._style))
        for artist in self._texts:
            artist.set_text("")
        for artist, label in zip(self._texts, labels, strict=False):
            artist.set_text(label.text)
            artist.set_position(label.middle)
            artist.set_fontsize(label.em * points)
            artist.set_fontfamily(families(label.text))
