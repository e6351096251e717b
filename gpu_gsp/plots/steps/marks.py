"""Rings around single records: the unusual ones, and those that have just arrived."""

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats
from gpu_gsp.layout.counting.sampled import Sampled
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout
from gpu_gsp.render.colors import paper_of, to_color
from gpu_gsp.render.paths import Path, Stroke, joined
from gpu_gsp.render.text import enlargement

MOST_RINGS = 200  # Of the newest unusual records.

_ALARM, _ALARM_ON_DARK = "#d7191c", "#ff6b5e"
_RADIUS, _CORNERS = 7.0, 32  # In pixels, where text is not enlarged.


def unusual_rings(data: PlotData, layout: PlotLayout) -> tuple[list[Path], list[str]]:
    """Return the rings of a plot's unusual records, and what the summary says of them."""
    news, options = data.spec.news, data.spec.options
    if news is None or not (len(news.unusual) and options.ring_unusual):
        return [], []
    if not len(points := points_of(data, news.unusual)):
        return [], []
    which = f"the newest {MOST_RINGS} " if len(points) > MOST_RINGS else ""
    color = to_color("color", _ALARM_ON_DARK if data.theme.deepest else _ALARM)
    stroke = Stroke(color, 1.2, casing=paper_of(data.theme))
    radius = _RADIUS * enlargement(layout.size, False) + layout.point_size / 2
    centres = pixels_of(data, layout, points[-MOST_RINGS:])
    paths = [_outline(centres, radius, stroke)] if len(centres) else []
    return paths, [f"{len(points):,} unusual, {which}ringed"]


def _outline(centres: Floats, radius: float, stroke: Stroke) -> Path:
    """Return rings without the parts that lie inside others, which would blot out a crowd."""
    centres = centres[np.sort(np.unique(centres // (radius / 4), axis=0, return_index=True)[1])]
    corners = centres[:, np.newaxis] + _circle(radius, _CORNERS)
    own, other = np.nonzero(np.hypot(*(centres[:, np.newaxis] - centres).T) < 2 * radius)
    steps = corners[own] - centres[other, np.newaxis]
    pair, corner = np.nonzero(np.hypot(steps[..., 0], steps[..., 1]) < 0.97 * radius)
    is_inside = np.zeros(corners.shape[:2], bool)
    is_inside[own[pair], corner] = True
    # An arc goes one corner further at each end, so that it meets the next.
    corners[is_inside & np.roll(is_inside, 1, 1) & np.roll(is_inside, -1, 1)] = np.nan
    arcs = Path(joined([*corners]), stroke).pieces()
    return Path(joined([arc for arc in arcs if len(arc) > 1]), stroke, in_pixels=True)


def points_of(data: PlotData, rows: NDArray[np.intp]) -> NDArray[np.int32]:
    """Return the numbers of the points of some rising rows, as far as those are plotted."""
    backend, own, wanted = data.points.backend, data.points.rows, rows.astype(np.int32)
    if own is None or len(own) == 0:
        return wanted if own is None else wanted[:0]
    found = backend.xp.searchsorted(own[:-1], backend.upload(wanted))
    return np.asarray(backend.download(found)[backend.download(own[found]) == wanted], np.int32)


def pixels_of(data: PlotData, layout: PlotLayout, points: NDArray[np.int32]) -> Floats:
    """Return the middles of some points' cells or tiles, as `(n, 2)`. A panel grid has none."""
    backend, placed, bin_grid = data.points.backend, layout.placed, layout.bin_grid
    chosen = backend.upload(points)
    if isinstance(placed, Sampled):  # Its records lie within a few pixels of their origins.
        cells = placed.points.some(chosen).origins(placed.request.distortion, placed.grid)
    elif placed:
        flags = backend.xp.zeros(len(data.points), bool)
        flags[chosen] = True
        cells = placed.cells[backend.xp.flatnonzero(backend.xp.take(flags, placed.order))]
    elif bin_grid:
        bins = np.unique(backend.download(bin_grid.binning.numbers[chosen]))
        pairs = zip(
            bin_grid.strips, np.divmod(bins, bin_grid.binning.support.shape[1]), strict=True
        )
        return np.column_stack([(strips.starts[n] + strips.stops[n]) / 2 for strips, n in pairs])
    else:
        return np.empty((0, 2))
    return np.asarray((backend.download(cells) + 0.5) * layout.point_size)


def rings(centres: Floats, radius: float, stroke: Stroke, corners: int) -> Path:
    """Return a path in pixels with a ring around each centre."""
    ring = _circle(radius, corners)
    return Path(joined([centre + ring for centre in centres]), stroke, in_pixels=True)


def _circle(radius: float, corners: int) -> Floats:
    angles = np.linspace(0, 2 * np.pi, corners + 1)
    return np.asarray(radius * np.column_stack((np.cos(angles), np.sin(angles))))
