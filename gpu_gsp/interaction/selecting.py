"""Select records by where they are shown or by their colour."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Grid, cell_numbers
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.view import Mask
from gpu_gsp.plots.panels.grid import PanelPlan

Pixel = tuple[int, int]  # x and y from the top left of the picture.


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
    records, stencil = picture.records, _stencil(picture, outline)
    if bin_grid := picture.layout.bin_grid:
        x, y = bin_grid.strips
        reached = stencil[: y.stops[-1], : x.stops[-1]]
        by_row = np.logical_or.reduceat(reached, y.starts)
        return of_bins(picture, np.logical_or.reduceat(by_row, x.starts, axis=1).T)
    return records.mask_of(records.order[_covers(stencil, records.cells)])


def share_from_outside(picture: Picture, outline: Sequence[Pixel]) -> float:
    """Return the share of the records inside an outline whose origins lie outside it.

    Bins are selected whole, so for those it is 0.
    """
    if picture.layout.bin_grid:
        return 0.0
    records, stencil = picture.records, _stencil(picture, outline)
    origins = records.origins[_covers(stencil, records.cells)]
    return 1 - float(_covers(stencil, origins).mean()) if len(origins) else 0.0


def _covers(stencil: NDArray[np.bool_], cells: NDArray[np.int16]) -> NDArray[np.bool_]:
    return np.asarray(stencil.take(cell_numbers(cells, stencil.shape[1])))


def _stencil(picture: Picture, outline: Sequence[Pixel]) -> NDArray[np.bool_]:
    return stencil_of([cell_at(picture, pixel) for pixel in outline], picture.layout.grid)


def stencil_of(corners: Sequence[tuple[int, int]], grid: Grid) -> NDArray[np.bool_]:
    """Flag the cells inside or on the polygon through some cells, as `(rows, columns)`.

    Inside is by the even-odd rule. All arithmetic is on integers, so that `stencilOf` in the
    browser's page/selecting.js flags exactly the same cells.
    """
    columns, rows = grid
    crossings, on_edge = np.zeros((rows, columns + 1), bool), np.zeros((rows, columns), bool)
    for (u, v), (next_u, next_v) in zip(corners, [*corners[1:], corners[0]], strict=True):
        across, up = next_u - u, next_v - v
        y = np.arange(max(min(v, next_v), 0), min(max(v, next_v), rows))
        crossings[y, np.clip(u + (y - v) * across // (up or 1) + 1, 0, columns)] ^= True
        length = max(abs(across), abs(up), 1)
        steps = np.arange(length)
        x, y = (
            at + (2 * way * steps + length) // (2 * length) for at, way in ((u, across), (v, up))
        )
        is_in_grid = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
        on_edge[y[is_in_grid], x[is_in_grid]] = True
    return on_edge | np.logical_xor.accumulate(crossings[:, :-1], axis=1)


def of_bins(picture: Picture, bins: Any) -> Mask:
    """Return a mask of the rows in some bins, which are given as `Plot.select` takes them."""
    bin_grid, records = picture.layout.bin_grid, picture.records
    assert bin_grid is not None
    assert records.bins is not None
    return records.mask_of(np.flatnonzero(bin_grid.flag(bins).take(records.bins)))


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
    is_chosen = np.isin(picture.color_indices, list(color_indices))
    return picture.records.mask_of(np.flatnonzero(is_chosen))
