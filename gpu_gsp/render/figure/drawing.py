"""A plot in a user's Matplotlib axes, laid out for the pixels that those have when they are drawn.

A layout engine, a resized window or `savefig(dpi=…)` changes those pixels after `Plot.draw` has
returned. So the image asks for its layout at each draw, before the rest of the axes is drawn.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.image import AxesImage

from gpu_gsp.errors import BadValueError, taking_notes, warn
from gpu_gsp.render import text
from gpu_gsp.render.colors import theme_for, to_color
from gpu_gsp.render.figure.axes import check_axes
from gpu_gsp.render.figure.frame import Frame, Look, scale_for
from gpu_gsp.render.figure.room import make_room
from gpu_gsp.render.raster import Image
from gpu_gsp.render.scene import Axis, Scene

_USUAL_FONT = 10.0  # Matplotlib's default size of text. Ours follows a user's other one.

Size = tuple[int, int]


class Drawable(NamedTuple):
    """One layout of a plot, with the warnings that it has raised and that are not yet said."""

    scene: Scene[Axis]
    area: Image
    notes: list[str]


class Request(NamedTuple):
    """What to draw.

    Attributes
    ----------
    plot
        What `drawn_in` is to return.
    scene
        The plot's own frame.
    lay_out
        Takes a size and a scale of text, and returns the plot for those. With None for a size, it
        returns the plot as it is.
    follows_size
        Whether the plot is laid out again for the axes: "never", "once" or "always".
    has_records
        Whether its pixels are records, which reducing the picture would lose.
    has_size
        Whether the user has chosen its size. A loss is then reported at once, not only when drawn.
    """

    plot: Any
    scene: Scene[Axis]
    lay_out: Callable[[Size | None, float], Drawable]
    follows_size: str
    has_records: bool
    has_size: bool
    in_data: bool


def drawn_in(ax: Axes) -> Any:
    """Return the plot that some axes show, or None."""
    check_axes(ax)
    return next((image.plot for image in ax.images if isinstance(image, PlotImage)), None)


def draw_into(ax: Axes, request: Request) -> None:
    """Draw a plot area and its frame into axes, in place of any earlier plot there."""
    if ax.name != "rectilinear":
        raise BadValueError(f"A plot needs ordinary Matplotlib axes, and not {ax.name} ones.")
    _check_sharing(ax)
    for image in [it for it in ax.images if isinstance(it, PlotImage)]:
        image.remove_with_frame()
    width, font = ax.bbox.width * 72 / ax.figure.dpi, rcParams["font.size"]
    scale = scale_for(1.5 * width) if font == _USUAL_FONT else font / _USUAL_FONT
    outside = theme_for(to_color("The figure", _face_color(ax)))
    spare_lines = int(request.follows_size == "always")
    look = Look(scale, width, in_data=request.in_data, spare_lines=spare_lines, outside=outside)
    ax.set_aspect("auto")
    if request.follows_size == "never":
        drawable = request.lay_out(None, 1.0)
    else:  # The frame of its own layout shows about how much room the plot area will have.
        with taking_notes():  # The second frame says them.
            first = PlotImage(ax, request, look, None)
        make_room(ax, lambda: None)
        first.remove_with_frame()
        drawable = first.lay_out(_pixels_of(ax, 1.0))
    image = PlotImage(ax, request, look, drawable)
    if request.follows_size != "always":
        ax.set_aspect("equal")
    make_room(ax, image.fit_key)
    image.arrange_labels()
    if request.has_size:
        saved = rcParams["savefig.dpi"]
        image.warn_if_reduced(1.0 if saved == "figure" else max(1.0, saved / ax.figure.dpi))


class PlotImage(AxesImage):
    """The plot area, which also owns its frame. With no `drawable` it only measures that."""

    def __init__(self, ax: Axes, request: Request, look: Look, drawable: Drawable | None) -> None:
        super().__init__(ax, origin="upper", interpolation="none")
        self._ax, self._request, self._look, self.plot = ax, request, look, request.plot
        self._scene = drawable.scene if drawable else request.scene
        self._notes = drawable.notes if drawable else []
        self._asked, self._has_warned = _pixels_of(ax, 1.0), False
        before = {*ax.get_children()}
        self._frame = Frame(ax, self._scene, look)
        if self._frame.labels and drawable:
            with taking_notes():  # This adds their texts. They get their places later.
                self.arrange_labels()
        self._added = [artist for artist in ax.get_children() if artist not in before]
        self.set(transform=self._frame.axes.pixels, in_layout=False, clip_path=ax.patch)
        if drawable:
            self.set_data(drawable.area)
            ax.add_image(self)
            self._added.append(self)

    def remove_with_frame(self) -> None:
        """Take all that it has added out of the axes."""
        present = {*self._ax.get_children()}
        for artist in {*self._added, *self._frame.key_artists} & present:
            artist.remove()

    def fit_key(self) -> None:
        """Draw the key again, if the axes still show this plot and their height has changed."""
        if self in self._ax.images:
            self._frame.fit_key()

    def get_extent(self) -> tuple[float, float, float, float]:
        """Return the pixels of the plot area, which its transform takes."""
        return 0, self._scene.size[0], 0, self._scene.size[1]

    def can_composite(self) -> bool:
        """Return False, so that Matplotlib calls `draw`."""
        return False

    def lay_out(self, size: Size) -> Drawable:
        """Return the plot for so many pixels in the axes as they are now."""
        pixels_a_point = size[0] / (self._ax.bbox.width * 72 / self._ax.figure.dpi)
        return self._request.lay_out(size, self._look.scale * pixels_a_point / text.in_pixels(1))

    def draw(self, renderer: Any) -> None:
        """Lay the plot out for the renderer's pixels if that is due, and draw it."""
        self._frame.axes.check_scales()
        if self._request.follows_size == "always":
            self._frame.axes.check_aspect()
        zoom, is_vector = renderer.get_image_magnification(), renderer.option_scale_image()
        if is_vector:  # The file can hold any number of pixels, so the plot gets those it wants.
            wanted = math.prod(self._request.scene.size) / math.prod(self._ax.bbox.size)
            zoom = max(zoom, math.sqrt(wanted))
        size = _pixels_of(self._ax, zoom)
        if self._request.follows_size == "always" and size != self._asked:
            self._asked, (self._scene, area, self._notes) = size, self.lay_out(size)
            self.set_data(area)
            self._frame.update(self._scene)
        self._frame.write_summary()
        while self._notes:
            warn(self._notes.pop(0))
        self.arrange_labels()
        is_reduced = not is_vector and self.warn_if_reduced(zoom)
        self.set_interpolation("antialiased" if is_reduced else "none")
        super().draw(renderer)

    def arrange_labels(self) -> None:
        """Place any labels, for the size that the axes have now."""
        if labels := self._frame.labels:
            labels.arrange(self._scene)

    def warn_if_reduced(self, zoom: float) -> bool:
        """Tell whether the axes have fewer pixels than the plot area, and say so once."""
        (width, height), size = np.multiply(self._ax.bbox.size, zoom), self._scene.size
        is_reduced = bool(width < size[0] - 0.5 or height < size[1] - 0.5)
        if is_reduced and self._request.has_records and not self._has_warned:
            self._has_warned = True
            cure = "Use a smaller size, or" if self._request.follows_size == "never" else "Use"
            warn(
                f"The axes have {width:.0f}×{height:.0f} pixels for a plot area of "
                f"{size[0]}×{size[1]}, so records are blurred or lost. {cure} a higher dpi."
            )
        return is_reduced


def _face_color(ax: Axes) -> Any:
    """Return the colour around some axes. A subfigure has none of its own by default."""
    root: Any = ax.get_figure(root=True)
    return own if (own := to_rgba(ax.figure.get_facecolor()))[3] else root.get_facecolor()


def _pixels_of(ax: Axes, zoom: float) -> Size:
    width, height = (max(1, int(length * zoom + 1e-6)) for length in ax.bbox.size)
    return width, height


def _check_sharing(ax: Axes) -> None:
    """Refuse axes that share x or y with another plot's, since each has a mapping of its own."""
    for name, group in (("x", ax.get_shared_x_axes()), ("y", ax.get_shared_y_axes())):
        others = (other for other in group.get_siblings(ax) if other is not ax)
        if any(isinstance(image, PlotImage) for other in others for image in other.images):
            raise BadValueError(
                f"These axes share {name} with those of another plot, whose ticks would be false "
                "for this one. Use axes that share nothing, or gsp.facets."
            )
