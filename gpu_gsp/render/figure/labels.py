"""Draw the names of categories and records on the data. They are real text, in SVG and PDF too."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import Stroke
from matplotlib.text import Text

from gpu_gsp.errors import warn
from gpu_gsp.render import text
from gpu_gsp.render.colors import paper_of, to_floats
from gpu_gsp.render.figure.stamp import stamp_text
from gpu_gsp.render.fonts import families
from gpu_gsp.render.labels import OUTLINE, TIP, Label
from gpu_gsp.render.raster import Image
from gpu_gsp.render.scene import Axis, Scene
from gpu_gsp.render.text import counted

_LEADER, _LEADER_CASING = 0.55, 1.2  # Widths of lines, in points.
_ZORDER = 5.5  # Above panels.


class _OutlinedText(Text):
    """A text over its outline. A path effect alone would turn the letters into shapes."""

    outline: Any = None

    def draw(self, renderer: Any) -> None:
        """Draw the outline, and then the text."""
        width = 2 * OUTLINE * float(self.get_fontsize())
        effect = Stroke(linewidth=width, foreground=self.outline, joinstyle="round")
        self._path_effects = [effect]  # The setter would ask for the figure to be drawn again.
        super().draw(renderer)
        self._path_effects = []
        super().draw(renderer)


class LabelArtists:
    """The leaders and the texts of a scene's labels. `pixels` leads from its plot area."""

    def __init__(self, ax: Axes, scene: Scene[Axis], pixels: Any, scale: float) -> None:
        self._ax, self._scale, self._pixels = ax, scale, pixels
        self._casing, ink = paper_of(scene.theme), to_floats(scene.theme.ink)
        common: dict[str, Any] = {"transform": pixels, "in_layout": False, "zorder": _ZORDER}
        paper = to_floats(self._casing)
        self._leaders = [
            LineCollection([], colors=[color], linewidths=width * scale, capstyle="round", **common)
            for color, width in ((paper, _LEADER_CASING), (ink, _LEADER))
        ]
        for collection in self._leaders:
            ax.add_collection(collection, autolim=False)
        rim: Any = {"markeredgecolor": paper, "markeredgewidth": _LEADER * scale}
        self._tips = Line2D([], [], ls="", marker="o", color=ink, **rim, **common)
        ax.add_artist(self._tips)
        self._style = text.style(text.SMALL, scene.theme.ink)
        self._style.update(common, linespacing=1.1, clip_on=True, ha="center", va="center")
        self._texts: list[_OutlinedText] = []
        self._stamped: list[Label] = []

    @property
    def artists(self) -> list[Artist]:
        """All that it has added to the axes, from the lowest up."""
        return [*self._leaders, self._tips, *self._texts]

    def stamp(self, image: Image, renderer: Any) -> None:
        """Draw the labels onto the renderer's own `image`, after `arrange` with `for_pixels`."""
        for artist in self.artists:
            artist.draw(renderer)
        for label in self._stamped:
            x, y = self._pixels.transform(label.middle)
            stamp_text(
                image, label.text, (x, len(image) - y), label.em, (label.color, self._casing)
            )

    def arrange(self, scene: Scene[Axis], for_pixels: bool = False) -> None:
        """Place the labels for the size that the axes have now.

        With `for_pixels`, plain names are left to `stamp`, which is ten times as quick.
        """
        points = self._ax.bbox.width * 72 / self._ax.figure.dpi / scene.size[0]  # Of a pixel.
        labels = scene.labels(text.SMALL * self._scale / points)
        if lacking := len(scene.all_crowds()) - len(labels):
            warn(
                f"There is no room for {counted(lacking, 'label')}. Use a larger size or width, "
                "or name fewer."
            )
        for lines in self._leaders:
            lines.set_segments([label.leader for label in labels if label.leader])
        tips = [label.leader[1] for label in labels if label.leader and label.has_tip]
        self._tips.set_data([x for x, _ in tips], [y for _, y in tips])
        self._tips.set_markersize(2 * TIP * labels[0].em * points + _LEADER if labels else 0)
        if for_pixels:
            self._stamped = [label for label in labels if label.text.isascii()]
            labels = [label for label in labels if not label.text.isascii()]
        while len(self._texts) < (len(labels) if for_pixels else len(scene.all_crowds())):
            self._texts.append(added := _OutlinedText(0, 0, "", **self._style))
            added.outline = to_floats(self._casing)
            self._ax.add_artist(added)
        for artist in self._texts:
            artist.set_text("")
        for artist, label in zip(self._texts, labels, strict=False):
            artist.set(text=label.text, position=label.middle, color=to_floats(label.color))
            artist.set(fontsize=label.em * points, fontfamily=families(label.text))
