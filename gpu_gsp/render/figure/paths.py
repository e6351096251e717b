"""Draw the paths of overlays, and their samples in a legend. They are vectors in SVG and PDF."""

from collections.abc import Callable, Iterable
from typing import Any

from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.path import Path as MplPath
from matplotlib.transforms import Affine2D

from gpu_gsp.render.colors import Color, to_floats
from gpu_gsp.render.paths import Path

_MOST_AT_ONCE = 20_000  # Agg refuses a line that covers too many pixels.


class PathArtist(Artist):
    """Draws the paths that `get_paths` then returns. `scale` is the factor on their points."""

    def __init__(
        self, get_paths: Callable[[], Iterable[Path]], transform: Any, scale: float
    ) -> None:
        super().__init__()
        self._get_paths, self._scale = get_paths, scale
        self.set(transform=transform, in_layout=False, zorder=1.5)  # Under a user's own lines.

    def draw(self, renderer: Any) -> None:
        """Draw each path over its casing."""
        renderer.open_group("overlays", self.get_gid())
        for path in self._get_paths() if self.get_visible() else ():
            stroke = path.stroke
            if stroke.casing:
                self._draw(renderer, path, stroke.casing, stroke.casing_width, ())
            self._draw(renderer, path, stroke.color, stroke.width, stroke.dashes)
        renderer.close_group("overlays")

    def _draw(
        self, renderer: Any, path: Path, color: Color, width: float, dashes: tuple[float, ...]
    ) -> None:
        pen, transform, shape = renderer.new_gc(), self.get_transform(), path.stroke.shape
        if isinstance(renderer, RendererAgg) and not path.stroke.is_smooth:
            # It then fills every pixel that is touched at all.
            width = max(width - 1 / renderer.points_to_pixels(self._scale), 0.1)
        pen.set_clip_rectangle(self.get_clip_box() if self.get_clip_on() else None)
        pen.set_foreground(to_floats(color), isRGBA=True)
        pen.set_linewidth(width * self._scale * (shape == "line"))
        pen.set_antialiased(path.stroke.is_smooth)
        pen.set_joinstyle("round")
        pen.set_snap(False)
        if dashes:
            pen.set_dashes(0, [length * self._scale for length in dashes])
        if shape == "dots":
            size = Affine2D().scale(renderer.points_to_pixels(width * self._scale) / 2)
            circle, face = MplPath.unit_circle(), to_floats(color)
            if path.stroke.is_smooth:
                renderer.draw_markers(pen, circle, size, MplPath(path.points), transform, face)
            else:  # Markers always have smooth edges.
                for centre in transform.transform(path.points):
                    renderer.draw_path(pen, circle, size + Affine2D().translate(*centre), face)
        elif shape == "area":
            renderer.draw_path(pen, MplPath(path.points), transform, to_floats(color))
        else:
            for start in range(0, len(path.points), _MOST_AT_ONCE):
                line = MplPath(path.points[start : start + _MOST_AT_ONCE + 1])
                line.should_simplify = False  # That has been done.
                renderer.draw_path(pen, line, transform)
        pen.restore()
