"""The frame around the plot area: axes, titles, key, labels and summary, in Matplotlib axes."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from gpu_gsp.render import text
from gpu_gsp.render.colors import Theme
from gpu_gsp.render.figure.axes import PlotAxes
from gpu_gsp.render.figure.key import draw_key, draw_key_below
from gpu_gsp.render.figure.labels import LabelArtists
from gpu_gsp.render.figure.paths import PathArtist
from gpu_gsp.render.fonts import dress
from gpu_gsp.render.scene import SEPARATOR, Axis, Scene
from gpu_gsp.render.ticks import axis_title

_NARROWEST_TEXT = 300.0  # Points. Lines are not wrapped narrower than this, if there is room.
_MAGNIFIED = 1.1
_SMALLEST_SCALE, _FULL_WIDTH = 7 / text.SMALL, 500.0  # No text is below 7 points.


class Look(NamedTuple):
    """How a frame suits the room that it has. Lengths are in points.

    Attributes
    ----------
    scale
        The factor on the size of text, and on the gaps.
    width
        The room from the left of the plot area to the right of everything, if it is bounded.
    is_key_below
        Whether the legend stands under the plot area, and not to its right.
    in_data
        Whether the coordinates of the axes are the values of the columns, and not pixels.
    spare_lines
        Lines to keep free under the summary, which may grow with another layout.
    height
        With a `width`, the room for the height of a legend, if it may be longer than the axes.
    outside
        The theme of what lies around the plot area, if the figure has another background.
    for_ticks
        What `width` leaves to the left of the plot area. If the y axis needs more, text gets less.
    """

    scale: float = 1.0
    width: float | None = None
    is_key_below: bool = False
    in_data: bool = False
    spare_lines: int = 0
    height: float | None = None
    outside: Theme | None = None
    for_ticks: float = 0.0


def scale_for(width: float) -> float:
    """Return the scale of text for a figure that is so many points wide."""
    return min(max(width / _FULL_WIDTH, _SMALLEST_SCALE), 1.0)


class Frame:
    """Draws all of a scene but its plot area into axes, and can follow another layout of it.

    Attributes
    ----------
    axes
        The axes, with their coordinates.
    key_artists
        What makes up a key that stands beside the axes.
    labels
        The names on the data, if there are any. They are not placed before `labels.arrange`.
    overlays
        What draws the paths of the overlays, if there are any.
    """

    def __init__(self, ax: Axes, scene: Scene[Axis], look: Look) -> None:
        self._scene, self._look, scale, theme = scene, look, look.scale, look.outside or scene.theme
        self.axes = PlotAxes(ax, replace(scene, theme=theme), scale, look.in_data)
        self._panels: dict[int, PlotAxes] = {}
        self._names: dict[int, Any] = {}
        self._put_panels(ax, scene)
        for target, axis in ((ax.xaxis, scene.x), (ax.yaxis, scene.y)):
            title = text.printable(axis_title(axis)) * scene.has_axes
            target.set_label_text(title, **text.style(text.NORMAL * scale, theme.ink))
            target.labelpad = 6 * scale

        width = ax.bbox.width * 72 / ax.figure.dpi
        self._room = look.width or max(_NARROWEST_TEXT * scale, width)
        if look.for_ticks and (labelled := ax.yaxis.get_tightbbox()):
            self._room -= max((ax.bbox.x0 - labelled.x0) * 72 / ax.figure.dpi - look.for_ticks, 0)
        if scene.title:
            title = text.wrap_words(scene.title, text.LARGE * scale, self._room)
            style = text.style(text.LARGE * scale, theme.ink)
            ax.set_title(title, loc="left", pad=12 * scale, **style)
        self._key_reach = 0.0  # The points from the top of the axes down to the end of the key.
        self._below_axis = 0.0  # The same from the bottom of the x axis, for a key under it.
        self.key_artists: list[Any] = []
        self._key_height = 0.0  # That of the axes, in points, when the key was drawn beside them.
        if scene.key and look.is_key_below:
            drop = (ax.bbox.y0 - self._bottom(None)) * 72 / ax.figure.dpi
            self._below_axis = draw_key_below(ax, scene.key, theme, scale, self._room, drop)
        elif scene.key:
            self._draw_key()
        self._summary = ax.annotate(
            self._summary_text() + "\n" * look.spare_lines * scene.has_summary,
            (0, 0),
            (0, -9 * scale),
            xycoords=(ax.transAxes, self._above_summary),
            textcoords="offset points",
            va="top",
            linespacing=1.4,
            annotation_clip=False,
            **text.style(text.SMALL * scale, theme.faint_ink),
        )
        has_labels = bool(scene.all_crowds())
        self.labels = LabelArtists(ax, scene, self.axes.pixels, scale) if has_labels else None
        self.overlays = None
        if scene.all_paths():
            self.overlays = PathArtist(lambda: self._scene.all_paths(), self.axes.pixels, scale)
            ax.add_artist(self.overlays).set_clip_box(ax.bbox)
        dress(ax)

    def update(self, scene: Scene[Axis]) -> None:
        """Follow another layout of the same plot, such as one for more pixels."""
        self._scene = scene
        self.axes.update(scene)
        for number, axes in self._panels.items():
            axes.update(scene.panels[number].scene or scene)
        for number, name in self._names.items():
            left, bottom, width, height = scene.panels[number].box
            name.set_position((left + width / 2, bottom + height / 2))

    def fit_key(self) -> None:
        """Draw a key beside the axes again, if it no longer suits their height."""
        ax, key = self.axes.ax, self._scene.key
        height = ax.bbox.height * 72 / ax.figure.dpi
        has_changed = self.key_artists and abs(height - self._key_height) > 1
        if has_changed and key and (key.bar or self._key_reach > height):
            for artist in self.key_artists:
                artist.remove()
            self._draw_key()
            dress(ax)

    def _draw_key(self) -> None:
        ax, scene, look = self.axes.ax, self._scene, self._look
        assert scene.key is not None
        before, self._key_height = {*ax.get_children()}, ax.bbox.height * 72 / ax.figure.dpi
        room = (look.width / 2, look.height or self._key_height) if look.width else None
        theme = look.outside or scene.theme
        self._key_reach = draw_key(ax, scene.key, theme, scene.size[0], look.scale, room)
        self.key_artists = [artist for artist in ax.get_children() if artist not in before]

    def write_summary(self) -> None:
        """Bring the summary up to date. It keeps its height, if it has become shorter."""
        summary, lines = self._summary_text(), self._summary.get_text().count("\n")
        self._summary.set_text(summary + "\n" * (lines - summary.count("\n")))

    def _summary_text(self) -> str:
        size, scene = text.SMALL * self._look.scale, self._scene
        phrases = [*scene.summary] * scene.has_summary
        if phrases and max(self.axes.magnification) > _MAGNIFIED:
            phrases.append("a part is magnified: xlim and ylim would lay it out")
        summary = text.wrap(phrases, SEPARATOR, size, self._room)
        return f"{summary}\n{text.wrap_words(scene.caption, size, self._room)}".strip()

    def _put_panels(self, ax: Axes, scene: Scene[Axis]) -> None:
        scale, ink = self._look.scale, scene.theme.ink
        points = ax.bbox.width * 72 / ax.figure.dpi / scene.size[0]  # Of a pixel.
        for number, panel in enumerate(scene.panels):
            left, bottom, width, height = panel.box
            if panel.scene is None:
                name = text.wrap_words(panel.title, text.LARGE * scale, width * points)
                middle, style = (
                    (left + width / 2, bottom + height / 2),
                    text.style(text.LARGE * scale, ink),
                )
                self._names[number] = ax.text(*middle, name, ha="center", va="center", **style)
                continue
            inset = ax.inset_axes(panel.box, transform=ax.transData, facecolor="none")
            inset.set_axes_locator(partial(self._box_of, number))
            self._panels[number] = PlotAxes(inset, panel.scene, scale, self._look.in_data, True)
            style = text.style(text.SMALL * scale, ink)
            inset.set_title(panel.title, loc="left", y=1, pad=4 * scale, **style)
            if key := panel.scene.key:
                room = panel.key_room * points, height * points
                draw_key(inset, key, scene.theme, width, scale, room)
            dress(inset)

    def _box_of(self, number: int, *_: object) -> Bbox:
        """Return where a panel lies now, in shares of the figure."""
        box, ax = Bbox.from_bounds(*self._scene.panels[number].box), self.axes.ax
        return box.transformed(ax.transData - ax.figure.transSubfigure)

    def _bottom(self, renderer: Any) -> float:
        """Return the display's pixel at which the x axis ends below, with its labels."""
        ax = self.axes.ax
        labelled = ax.xaxis.get_tightbbox(renderer) if ax.axison else None
        return float(min((labelled or ax.bbox).y0, ax.bbox.y0))

    def _above_summary(self, renderer: Any) -> Bbox:
        """Return a box that reaches down as far as the x axis with its labels, and as the key."""
        box, point = self.axes.ax.bbox, self.axes.ax.figure.dpi / 72
        bottom = min(
            self._bottom(renderer) - self._below_axis * point, box.y1 - self._key_reach * point
        )
        return Bbox.from_extents(box.x0, bottom, box.x1, box.y1)
