"""Show a selection: its records keep their colours and lie on top, and the others turn grey."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import OWNER_BITS, SUBPIXELS, Array, Backend
from gpu_gsp.layout.shading.dots import DotStyle, draw_dots
from gpu_gsp.layout.shading.tone import with_emphasis
from gpu_gsp.plots.bins.grid import BinGrid
from gpu_gsp.plots.coloring.result import Coloring
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout
from gpu_gsp.render.colors import greys_of
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis, Key

_LEAST_COVER = SUBPIXELS // 3  # A fainter part of a dot would only bleach the record under it.


def with_selection(data: PlotData, layout: PlotLayout, raster: Raster) -> Raster:
    """Return a single plot's raster with all but `data.selected` in grey.

    The greys are appended to the table, so index `i` becomes `i + len(raster.colors)`.
    """
    backend, placed = data.points.backend, layout.placed
    if placed is None:
        lit = _lit_tiles(data, layout.shown(data), layout.require_bins(data), raster)
        return _greyed(get_backend("cpu"), raster, lit, None)
    chosen = backend.xp.flatnonzero(placed.sort(data.selected)).astype(np.int32)
    cells, indices = (backend.take(it, chosen) for it in (placed.cells, layout.color_indices(data)))
    lit = backend.paint(cells, indices, placed.grid, placed.capacity)
    return _greyed(backend, raster, lit, layout.dot_style(data))


def _lit_tiles(data: PlotData, shown: Coloring, bin_grid: BinGrid, raster: Raster) -> Array:
    """Return the colour indices of tiles, with 0 for a colour that no selected point has there."""
    backend, plain = data.points.backend, len(shown.colors)  # Higher indices are lighter copies.
    own = backend.take(backend.upload(shown.color_indices), shown.classes)
    is_lit = (
        _count(data, bin_grid.binning.numbers * plain + own, bin_grid.binning.support.size * plain)
        > 0
    )
    column, row = (
        np.maximum(strips.at(np.arange(length)), 0)
        for strips, length in zip(bin_grid.strips, raster.size, strict=True)
    )
    bins = column * len(bin_grid.strips[1].starts) + row[:, np.newaxis]
    return raster.color_indices * is_lit[bins * plain + raster.color_indices % plain]


def _count(data: PlotData, numbers: Array, length: int) -> NDArray[np.int32]:
    """Count the selected points that have each number below `length`, on the host."""
    backend = data.points.backend
    return backend.download(backend.count((numbers + 1) * data.selected, length + 1))[1:]


def _greyed(backend: Backend, raster: Raster, lit: Array, style: DotStyle | None) -> Raster:
    """Return the raster with the `lit` colour indices that are not 0, and grey elsewhere."""
    own, is_lit = raster.color_indices, lit > 0
    shading, tones, dots = raster.shading, raster.tones, raster.dots
    color_indices = backend.xp.where(is_lit, lit, own + (own > 0) * np.uint16(len(raster.colors)))
    if shading:  # Flatten the relief under grey records, or their shading would stay dark.
        shading = shading._replace(normals=shading.normals * is_lit[..., np.newaxis])
    if tones is not None:
        tones = with_emphasis(backend, tones, ~is_lit)
    if style and not style.is_round and (halos := draw_dots(backend, lit, style)):
        # A lone selected record gets a halo even over grey ones.
        dots = backend.xp.where(halos.pixels >= _LEAST_COVER << OWNER_BITS, halos.pixels, dots)
    colors = np.concatenate((raster.colors, greys_of(raster.colors)))
    return raster._replace(
        color_indices=color_indices,
        colors=colors,
        shading=shading,
        tones=tones,
        dots=dots,
        exact=None,
    )


def with_selected_counts(key: Key[Axis], data: PlotData, shown: Coloring) -> Key[Axis]:
    """Return a key whose entries say how many of their records are selected."""
    by_class = _count(data, shown.classes, len(shown.color_indices))
    counts = np.bincount(shown.color_indices, by_class, len(shown.colors)).astype(int).tolist()
    return replace(
        key, entries=[it._replace(selected=counts[it.color_index]) for it in key.entries]
    )


def count_selected(data: PlotData) -> int:
    """Return the number of selected points. Selected rows that are not plotted do not count."""
    return int(data.points.backend.xp.count_nonzero(data.selected))
