"""`KMeans`: the overlay of the option `voronoi`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from gpu_gsp import checks
from gpu_gsp.analysis.voronoi import MOST_CENTERS, USUAL_CENTERS, find_borders, find_centers
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.overlays.base import Overlay, Subject, register
from gpu_gsp.render.colors import BLACK, WHITE
from gpu_gsp.render.paths import Path, Stroke, joined
from gpu_gsp.render.text import counted

DOT = 224, 16, 24, 255
_WIDTH, _DIAMETER = 0.72, 4.8


class Found(NamedTuple):
    """The centres in cells; and in pixels, the centres and the borders between their clusters."""

    centers: Floats
    dots: Floats
    borders: Floats


@register
@dataclass(frozen=True, eq=False, repr=False)
class KMeans(Overlay):
    """The k-means clusters of the displayed positions: a dot on each centre, and their borders."""

    count: int = USUAL_CENTERS
    seed: int = 0

    follows_layout: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.whole("The count of KMeans", self.count, 1, MOST_CENTERS)
        checks.whole("The seed of KMeans", self.seed, 0, 2**32 - 1)

    def find(self, plot: Subject) -> Found:
        """Return the clusters, which last as long as the layout."""

        def make() -> Found:
            centers, side = find_centers(plot.placed, self.count, self.seed), plot.point_size
            borders = find_borders(centers, plot.placed.grid) * side
            return Found(centers, centers * side, joined([*borders]))

        return plot.remembered("k-means", (self.count, self.seed), make)

    def _paths(self, plot: Subject) -> Iterator[Path]:
        """Yield the borders and the dots. They describe the picture, and so are in its pixels."""
        found, ink = self.find(plot), BLACK if plot.theme.ink[0] < 128 else WHITE
        line = self._stroke(plot.theme._replace(ink=ink), _WIDTH)
        dots = Stroke(DOT, _DIAMETER, (), WHITE if ink == BLACK else BLACK, "dots", False)
        yield Path(found.borders, line._replace(casing=None, is_smooth=False), in_pixels=True)
        yield Path(found.dots, dots, self._label("k-means centre"), in_pixels=True)

    def describe(self, plot: Subject) -> list[str]:
        """Say how many clusters there are."""
        count = len(self.find(plot).centers)
        return [f"{counted(count, 'k-means cluster')}, drawn over the records"]
