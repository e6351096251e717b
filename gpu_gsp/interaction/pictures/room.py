"""Let a panel grid outgrow the plot area, and scroll, so that each record still gets a cell."""

import math

import numpy as np

from gpu_gsp.layout.planning.sizes import LARGEST_SIZE
from gpu_gsp.plots.panels.grid import color_roles, matrix_roles
from gpu_gsp.plots.panels.groups import groups_of
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.text import enlargement

_CELLS_A_RECORD = 1.6  # Fewer than in a saved figure, so that more of the grid is in view.
_TALLEST = 1.3  # The longer side of a grown panel over its shorter one.
_GAPS = 64, 56  # About so many pixels beside and below a panel are for its ticks and its title.


def roomy_size(spec: PlotSpec) -> tuple[int, int] | None:
    """Return the spec's size, grown as far as its panels need, up to the largest automatic one."""
    options, panel_grid = spec.options, spec.panel_grid
    if panel_grid is None or options.size is None or options.kind != "scatter" or options.overlap:
        return options.size
    rows = spec.rows
    records = len(spec.columns["x"]) if rows is None else int(np.count_nonzero(rows))
    groups = 1
    if "by" in spec.columns:
        numbers = groups_of(spec.columns["by"]).numbers
        counts = np.bincount(numbers if rows is None else numbers[rows], minlength=1)
        records, groups = int(counts.max()), max(1, int(np.count_nonzero(counts)))
    point_size = 1 if options.point_size == "auto" else options.point_size
    pixels = _CELLS_A_RECORD * records * point_size**2

    if panel_grid.kind == "facets":
        panels = groups * max(1, len(color_roles(spec.columns)))
        fitting = max(1, int(options.size[0] / (math.sqrt(pixels) + _GAPS[0])))
        columns = min(panels, panel_grid.wrap or fitting)
        shape = columns, -(-panels // columns)
    elif panel_grid.kind == "matrix":
        shape = (len(matrix_roles(spec.columns)),) * 2
    else:
        shape = len(panel_grid.distortions), len(panel_grid.overlaps)
    size = options.size
    for _ in range(2):  # The gaps grow with the text, which grows with the size.
        size = _grown(options.size, shape, pixels, enlargement(size, has_panels=True))
    return size


def _grown(
    area: tuple[int, int], shape: tuple[int, int], pixels: float, scale: float
) -> tuple[int, int]:
    """Return a size in which so many columns and rows of panels each have so many pixels.

    It keeps its width if that leaves the panels nearly square, so that it only scrolls down.
    """
    gaps = _GAPS[0] * scale, _GAPS[1] * scale
    width, height = (max(1.0, area[n] / shape[n] - gaps[n]) for n in (0, 1))
    if width * height >= pixels:
        return area
    if _TALLEST * width**2 >= pixels:
        return area[0], min(math.ceil((pixels / width + gaps[1]) * shape[1]), LARGEST_SIZE[0])
    panel = math.sqrt(pixels * _TALLEST), math.sqrt(pixels / _TALLEST)
    across, up = (min(math.ceil((panel[n] + gaps[n]) * shape[n]), LARGEST_SIZE[0]) for n in (0, 1))
    return max(area[0], across), max(area[1], up)
