"""Select records by where they are shown or by their colour, and make a selection stand out."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import PIL.Image
import PIL.ImageDraw
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import cell_numbers
from gpu_gsp.interaction.pictures.picture import Colors, Picture, Records
from gpu_gsp.interaction.view import Mask
from gpu_gsp.layout.shading.halos import draw_halos
from gpu_gsp.plots.bins.grid import BinGrid
from gpu_gsp.plots.panels.grid import PanelPlan
from gpu_gsp.render.raster import Raster

Pixel = tuple[int, int]  # x and y from the top left of the picture.

_PALED = 0.16  # The share of its colour that an unselected record keeps against the background.


def cell_at(picture: Picture, pixel: Pixel) -> tuple[int, int]:
    """Return the column and row of the cell under a pixel. They may lie outside the grid."""
    side, height = picture.raster.point_size, picture.raster.size[1]
    return pixel[0] // side, (height - 1 - pixel[1]) // side


def rectangle(corner: Pixel, opposite: Pixel) -> list[Pixel]:
    """Return the four corners of a selection rectangle, given two opposite ones."""
    return [corner, (opposite[0], corner[1]), opposite, (corner[0], opposite[1])]


def inside(picture: Picture, outline: Sequence[Pixel]) -> Mask:
    """Return a mask of the rows whose cells lie inside or on an outline, even if hidden.

    In a plot that has bins, the mask has all rows of each bin that the outline touches.
    """
    records, grid = picture.layout.records, picture.layout.grid
    stencil = PIL.Image.new("1", grid)
    corners = [cell_at(picture, pixel) for pixel in outline]
    PIL.ImageDraw.Draw(stencil).polygon([*corners, corners[0]], fill=1, outline=1)
    if bin_grid := picture.layout.bin_grid:
        x, y = bin_grid.strips
        reached = np.asarray(stencil)[: y.stops[-1], : x.stops[-1]]
        by_row = np.logical_or.reduceat(reached, y.starts)
        return of_bins(picture, np.logical_or.reduceat(by_row, x.starts, axis=1).T)
    is_inside = np.asarray(stencil).ravel().take(cell_numbers(records.cells, grid[0]))
    return records.mask_of(records.order[is_inside])


def of_bins(picture: Picture, bins: Any) -> Mask:
    """Return a mask of the rows in some bins, which are given as `Plot.select` takes them."""
    bin_grid, records = picture.layout.bin_grid, picture.layout.records
    assert bin_grid is not None
    return records.mask_of(np.flatnonzero(bin_grid.flag(bins).take(bin_grid.binning.numbers)))


def bin_at(picture: Picture, pixel: Pixel) -> tuple[int, int] | None:
    """Return the bin under a pixel, if there is one and it holds records."""
    bin_grid = picture.layout.bin_grid
    at = bin_grid.bin_at(cell_at(picture, pixel)) if bin_grid else None
    return at if bin_grid and at and bin_grid.binning.support[at] else None


def panel_at(picture: Picture, pixel: Pixel) -> PanelPlan | None:
    """Return the plan of the panel under a pixel, if the picture has a plot there."""
    x, y = pixel[0], picture.raster.size[1] - 1 - pixel[1]
    for panel, plan in zip(picture.scene.panels, picture.plans, strict=True):
        left, bottom, width, height = panel.box
        if 0 <= x - left < width and 0 <= y - bottom < height:
            return plan
    return None


def of_color_indices(picture: Picture, color_indices: Collection[int]) -> Mask:
    """Return a mask of the rows with those colour indices, as in some legend entries."""
    colors = picture.colors
    is_chosen = np.isin(colors.color_indices, list(color_indices)).take(colors.classes)
    return picture.layout.records.mask_of(np.flatnonzero(is_chosen))


def highlight(
    raster: Raster, records: Records, colors: Colors | None, is_chosen: NDArray[np.bool_]
) -> Raster:
    """Return the raster with all but the chosen points paled, and those on top in their cells.

    With no `colors`, as for panels that differ in theirs, a chosen cell keeps the colour it has.
    """
    indices = np.flatnonzero(is_chosen.take(records.order))
    color_indices = colors.of(records.order[indices]) if colors else np.ones(len(indices), np.int32)
    grid = raster.color_indices.shape[::-1]
    chosen = get_backend("cpu").paint(records.cells[indices], color_indices, grid, capacity=2)
    return _paled(raster, chosen if colors else chosen * raster.color_indices)


def highlight_tiles(
    raster: Raster, bin_grid: BinGrid, colors: Colors, plain: int, is_chosen: NDArray[np.bool_]
) -> Raster:
    """Return the raster with each colour of each tile paled, unless a chosen point has it there.

    `plain` is the number of base colours. Higher colour indices are lighter copies of those.
    """
    is_lit = np.zeros((bin_grid.binning.support.size, plain), bool)
    is_lit[bin_grid.binning.numbers[is_chosen], colors.of(np.flatnonzero(is_chosen))] = True
    column, row = (
        np.maximum(strips.at(np.arange(length)), 0)
        for strips, length in zip(bin_grid.strips, raster.size, strict=True)
    )
    bins = column * len(bin_grid.strips[1].starts) + row[:, np.newaxis]
    return _paled(raster, raster.color_indices * is_lit[bins, raster.color_indices % plain])


def _paled(raster: Raster, chosen: NDArray[np.uint16]) -> Raster:
    """Return the raster with `chosen` colour indices where those are not 0, and paled elsewhere.

    The paled colours are appended to the table, so index `i` becomes `i + len(raster.colors)`.
    """
    paled = np.where(raster.color_indices > 0, raster.color_indices + len(raster.colors), 0)
    background = raster.colors[0].astype(float)
    pale_colors = np.rint(background + _PALED * (raster.colors - background)).astype(np.uint8)
    shading = raster.shading
    if shading:  # Flatten the relief under paled records, or their shading would stay dark.
        shading = shading._replace(normals=shading.normals * (chosen > 0)[..., np.newaxis])
    color_indices, halos = np.where(chosen > 0, chosen, paled), raster.halos
    if halos is not None:  # Recolour only existing halo pixels, so gaps between panels stay free.
        halos = (halos > 0) * draw_halos(get_backend("cpu"), color_indices, raster.point_size)
    return raster._replace(
        color_indices=color_indices,
        halos=halos,
        colors=np.concatenate((raster.colors, pale_colors)),
        shading=shading,
        exact=None,
    )
