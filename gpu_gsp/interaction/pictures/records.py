"""Which record lies where in a picture, and in which colour, copied to the host."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.device import to_host
from gpu_gsp.interaction.view import Mask
from gpu_gsp.layout.placement import PlacedPoints
from gpu_gsp.layout.points import Points
from gpu_gsp.plots.panels.layout import GridLayout
from gpu_gsp.plots.pipeline import Result

_NO_POINTS = PlacedPoints(np.empty(0, np.int32), *[np.empty((0, 2), np.int16)] * 2)


class Records(NamedTuple):
    """The records of a picture. A point is a row of the table that is plotted.

    Attributes
    ----------
    total
        The number of rows in the table.
    rows
        Each point's row, or None if every row is a point.
    order
        The points in the order of `origins` and `cells`, in which the first of a cell is the one
        seen. A panel grid has those of all panels. All three are empty in a plot of tiles.
    bins
        The number of each point's bin, if the plot has bins.
    """

    total: int
    rows: NDArray[np.int32] | None
    order: NDArray[np.int32]
    origins: NDArray[np.int16]
    cells: NDArray[np.int16]
    bins: NDArray[np.int32] | None

    def rows_of(self, points: NDArray[np.integer]) -> NDArray[np.intp]:
        """Return the row numbers of some points."""
        return (points if self.rows is None else self.rows[points]).astype(np.intp)

    def point_of(self, row: int) -> int | None:
        """Return the number of a row's point, or None if the row is not plotted."""
        if self.rows is None:
            return row
        point = int(self.rows.searchsorted(np.int32(row)))
        return point if point < len(self.rows) and self.rows[point] == row else None

    def mask_of(self, points: NDArray[np.integer]) -> Mask:
        """Return a mask over the table's rows that is True for some points."""
        mask = np.zeros(self.total, bool)
        mask[self.rows_of(points)] = True
        return mask


def records_of(result: Result) -> Records:
    """Copy the records of a result to the host."""
    layout, points, moves = result.layout, result.data.points, _NO_POINTS
    if layout.placed:
        moves = _seen_first(result)
    if isinstance(layout, GridLayout):
        moves = _join_panels(layout, points)
    rows = None if points.rows is None else to_host(points.rows)
    bins = to_host(layout.bin_grid.binning.numbers) if layout.bin_grid else None
    order, origins, cells = map(to_host, moves)
    return Records(points.total, rows, order, origins, cells, bins)


def color_indices_on_host(result: Result) -> NDArray[np.int32]:
    """Return the colour index that the legend has for each point."""
    shown = result.layout.shown(result.data)
    return shown.color_indices.take(to_host(shown.classes))


def _seen_first(result: Result) -> PlacedPoints:
    """Return the placed points so that the first of each cell is the one that is seen."""
    placed, order = result.placed, result.layout.highlighted_first(result.data)
    arrays = placed.order, placed.origins, placed.cells
    take = placed.points.backend.take
    return PlacedPoints(*(it if order is None else take(it, order) for it in arrays))


def _join_panels(layout: GridLayout, points: Points) -> PlacedPoints:
    """Join the records of all panels, so that hover and selection reach across them."""
    point_of_row, parts = np.arange(points.total, dtype=np.int32), []
    if points.rows is not None:
        point_of_row[to_host(points.rows)] = np.arange(len(points))
    for slot, panel in layout.panels.items():
        own, corner = records_of(panel.result), np.array(layout.corner(slot), np.int16)
        order = point_of_row.take(own.rows_of(own.order))
        parts.append((order, own.origins + corner, own.cells + corner))
    return PlacedPoints(*map(np.concatenate, zip(*parts, strict=True)))
