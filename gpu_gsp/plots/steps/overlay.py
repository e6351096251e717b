"""The k-means overlay, as layers that any front end can draw."""

from gpu_gsp.analysis.voronoi import find_borders
from gpu_gsp.backends.protocol import Floats, Grid
from gpu_gsp.render.colors import BLACK, WHITE, Theme
from gpu_gsp.render.layers import Dots, Layer, Lines

DOT = 224, 16, 24, 255
_RADIUS, _RIM = 3.0, 1.2  # In line widths.


def voronoi_layers(centers: Floats, grid: Grid, point_size: int, theme: Theme) -> list[Layer]:
    """Return the borders between the clusters, and a red dot with a rim on each centre."""
    ink, rim = (BLACK, WHITE) if theme.ink[0] < 128 else (WHITE, BLACK)
    borders, dots = find_borders(centers, grid) * point_size, centers * point_size
    return [Lines(borders, ink), Dots(dots, rim, _RADIUS + _RIM), Dots(dots, DOT, _RADIUS)]
