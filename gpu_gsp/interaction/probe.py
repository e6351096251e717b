"""Find the record under the pointer, and the cells around it for the magnifier."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.render import cpu
from gpu_gsp.render.raster import Image

Cell = tuple[int, int]


class Hit(NamedTuple):
    """A cell, and the row numbers and origins of its records. The one that is seen comes first."""

    cell: Cell
    rows: NDArray[np.intp]
    origins: NDArray[np.int16]


def nearest_record(picture: Picture, cell: Cell, reach: int) -> Hit | None:
    """Return what is in a cell, or else in the nearest one within `reach` that is not empty."""
    rows, columns = _around(cell, reach)
    found = np.argwhere(picture.raster.color_indices[rows, columns])[:, ::-1]
    if len(found) == 0:
        return None
    found += columns.start, rows.start
    column, row = found[((found - cell) ** 2).sum(axis=1).argmin()].tolist()

    records = picture.layout.records
    turns = np.flatnonzero(records.cells.view(np.int32)[:, 0] == row << 16 | column)
    here = records.rows_of(records.order[turns])
    if picture.view.selection is not None:  # A selected record lies on top.
        on_top = np.argsort(~picture.view.selection[here], kind="stable")
        turns, here = turns[on_top], here[on_top]
    return Hit((column, row), here, records.origins[turns])


def surroundings(picture: Picture, cell: Cell, reach: int) -> Image:
    """Return the square of cells around one, a pixel each, top row first."""
    (rows, columns), side = _around(cell, reach), 2 * reach + 1
    part = picture.raster.cut(rows, columns)
    height, width = part.color_indices.shape
    square = np.tile(part.colors[0], (side, side, 1))
    left, bottom = columns.start - (cell[0] - reach), rows.start - (cell[1] - reach)
    seen = cpu.draw(part._replace(point_size=1, size=(width, height), halos=None))
    square[side - bottom - height : side - bottom, left : left + width] = seen
    return square


def _around(cell: Cell, reach: int) -> tuple[slice, slice]:
    columns, rows = (slice(max(0, at - reach), max(0, at + reach + 1)) for at in cell)
    return rows, columns
