"""Find the record or tile under the pointer, and gather the contents of its tooltip."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.interaction.background import explain
from gpu_gsp.interaction.conventions import MAGNIFIER_REACH, MOVED, NEXT, NOT_MOVED, RECORD, SHARED
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.selecting import Pixel, bin_at, cell_at
from gpu_gsp.plots.bins.grid import BinGrid
from gpu_gsp.plots.kinds.base import TileContents
from gpu_gsp.render import cpu
from gpu_gsp.render.raster import Image
from gpu_gsp.render.scene import Entry

_FOLLOWED = 2  # A record that moves stays hovered within so many times the pointer's reach.

Cell = tuple[int, int]
Field = tuple[str, str | None]  # A name, and its value or None for a missing one.


class Hit(NamedTuple):
    """A cell, and the row numbers and origins of its records. The visible record comes first."""

    cell: Cell
    rows: NDArray[np.intp]
    origins: NDArray[np.int16]


class RecordTooltip(NamedTuple):
    """The contents of a record's tooltip.

    `magnified` is an image of the cells around the record, a pixel each. `notes` go below it.
    """

    cell: Cell
    origin: Cell
    magnified: Image
    notes: list[str]
    heading: str
    fields: list[Field]
    error: str  # Why the table cannot be read, if it cannot.


class TileTooltip(NamedTuple):
    """The contents of a tile's tooltip.

    `box` is the tile's left, bottom, right and top, in pixels from the picture's bottom left.
    """

    box: tuple[int, int, int, int]
    records: int
    facts: list[tuple[str, str]]
    bars: list[Entry]


class Hover:
    """Follows the pointer to the nearest record. Keys move on from there, a cell at a time.

    Attributes
    ----------
    cell
        The cell of the hovered record, or else the empty cell that the pointer or keys led to.
    """

    def __init__(
        self, read: Callable[[int], dict[str, str | None] | Exception], next_key: str = "Tab"
    ) -> None:
        """`read` returns a numbered row's fields, or an error. `next_key` calls `next_record`."""
        self._read, self._next_key, self.cell = read, next_key, (0, 0)
        self._pointed_at: tuple[Pixel, int, Picture] | None = None
        self._hit: Hit | None = None
        self._shown = 0  # Which of the records in a shared cell is shown.

    @property
    def has_record(self) -> bool:
        """Whether there is a record in `cell`."""
        return self._hit is not None

    @property
    def row(self) -> int | None:
        """The row of the hovered record in its picture's snapshot, if there is one."""
        return int(self._hit.rows[self._shown]) if self._hit else None

    def point(self, picture: Picture, pixel: Pixel, snap: int) -> None:
        """Find the nearest record within `snap` pixels, if the pixel or the picture has changed."""
        before, self._pointed_at = self._pointed_at, (pixel, snap, picture)
        if before == self._pointed_at:
            return
        reach = max(1, snap // picture.raster.point_size)
        is_revised = before and before[0] == pixel and picture.source.follows(before[2].source)
        if not (before and is_revised and self._stay(before[2], picture, reach)):
            self._go_to(picture, cell_at(picture, pixel), reach)

    def _stay(self, before: Picture, picture: Picture, reach: int) -> bool:
        """Stay on the record in a later snapshot's picture, unless it has gone or moved far."""
        dropped = picture.source.dropped_since(before.source)
        if self._hit is None or (row := int(self._hit.rows[self._shown]) - dropped) < 0:
            return False
        cells = (
            [self.cell]
            if picture.layout.is_counted
            else [it for it, _ in find_record(picture, row)]
        )
        for cell in (it for it in cells if math.dist(it, self.cell) <= _FOLLOWED * reach):
            if (hit := nearest_record(picture, cell, 0)) and row in hit.rows:
                self._hit, self.cell, self._shown = hit, cell, int((hit.rows == row).argmax())
                return True
        return False

    def step(self, picture: Picture, across: int, up: int) -> None:
        """Move by some cells, unless that leaves the grid."""
        cell = self.cell[0] + across, self.cell[1] + up
        if all(0 <= at < length for at, length in zip(cell, picture.layout.grid, strict=True)):
            self._go_to(picture, cell, 0)

    def next_record(self) -> None:
        """Show the next of the records that share the cell."""
        self._shown = (self._shown + 1) % len(self._hit.rows) if self._hit else 0

    def turn_to(self, row: int) -> bool:
        """Show a row's record if the cell has it, and tell whether it has."""
        if self._hit is None or row not in self._hit.rows:
            return False
        self._shown = int((self._hit.rows == row).argmax())
        return True

    def tooltip(self, picture: Picture) -> RecordTooltip | None:
        """Return the tooltip of the hovered record, or None if the cell is empty."""
        if (hit := self._hit) is None:
            return None
        column, row = hit.origins[self._shown].tolist()
        distance = math.dist(hit.cell, (column, row)) * picture.raster.point_size
        notes = [MOVED.format(pixels=f"{distance:,.0f}") if distance else NOT_MOVED]
        if len(hit.rows) > 1:
            notes.append(SHARED.format(turn=f"{self._shown + 1:,}", records=f"{len(hit.rows):,}"))
            notes.append(NEXT.format(key=self._next_key))
        if (bin_grid := picture.layout.bin_grid) and (its_bin := bin_grid.bin_at(hit.cell)):
            notes.append(f"{bin_grid.binning.support[its_bin]:,} in its bin")
        number = int(hit.rows[self._shown]) + picture.source.first_row
        record, error = self._read(number), ""
        if isinstance(record, Exception):
            error = explain(record)
            record = {"": "The table cannot be read."}
        magnified = surroundings(picture, hit.cell, MAGNIFIER_REACH)
        heading, fields = RECORD.format(number=f"{number:,}"), [*record.items()]
        return RecordTooltip(hit.cell, (column, row), magnified, notes, heading, fields, error)

    def _go_to(self, picture: Picture, cell: Cell, reach: int) -> None:
        self._hit, self._shown = nearest_record(picture, cell, reach), 0
        self.cell = self._hit.cell if self._hit else cell


def find_record(picture: Picture, row: int) -> list[tuple[Cell, Cell]]:
    """Return the cell and the origin of a row's record, for each panel that has it.

    In a plot of tiles, both are the middle of its tile.
    """
    records, bin_grid = picture.records, picture.layout.bin_grid
    if (point := records.point_of(row)) is None:
        return []
    if picture.tiles and bin_grid and records.bins is not None:
        at = divmod(int(records.bins[point]), bin_grid.binning.support.shape[1])
        x, y = (
            int(it.starts[n] + it.stops[n]) // 2 for it, n in zip(bin_grid.strips, at, strict=True)
        )
        return [((x, y), (x, y))]
    found = np.flatnonzero(records.order == point)
    pairs = zip(records.cells[found].tolist(), records.origins[found].tolist(), strict=True)
    return [(tuple(cell), tuple(origin)) for cell, origin in pairs]


def tile_tooltip(picture: Picture, pixel: Pixel) -> TileTooltip | None:
    """Describe the tile under a pixel, if there is one that has records."""
    bin_grid, at = picture.layout.bin_grid, bin_at(picture, pixel)
    if not (bin_grid and picture.tiles and at):
        return None
    return describe_tile(bin_grid, picture.tiles, (picture.scene.x.name, picture.scene.y.name), at)


def describe_tile(
    bin_grid: BinGrid, tiles: TileContents, names: tuple[str, str], at: tuple[int, int]
) -> TileTooltip:
    """Describe the tile in a column and a row. `names` are those of x and y."""
    (x, y), (facts, bars) = bin_grid.strips, tiles.read(at)
    box = int(x.starts[at[0]]), int(y.starts[at[1]]), int(x.stops[at[0]]), int(y.stops[at[1]])
    axes = zip(names, (bin_grid.x, bin_grid.y), at, strict=True)
    ranges = [(name, bins.name(index)) for name, bins, index in axes if bins]
    return TileTooltip(box, int(bin_grid.binning.support[at]), ranges + facts, bars)


def nearest_record(picture: Picture, cell: Cell, reach: int) -> Hit | None:
    """Return the records of the nearest occupied cell within `reach` cells, or else None."""
    rows, columns = _around(cell, reach)
    found = np.argwhere(picture.host_raster.color_indices[rows, columns])[:, ::-1]
    if len(found) == 0:
        return None
    found += columns.start, rows.start
    column, row = found[((found - cell) ** 2).sum(axis=1).argmin()].tolist()

    here, origins = picture.records_in((column, row))
    if picture.view.selection is not None:  # A selected record lies on top.
        on_top = np.argsort(~picture.view.selection[here], kind="stable")
        here, origins = here[on_top], origins[on_top]
    return Hit((column, row), here, origins)


def surroundings(picture: Picture, cell: Cell, reach: int) -> Image:
    """Return the square of cells around one, a pixel each, top row first."""
    (rows, columns), side = _around(cell, reach), 2 * reach + 1
    part = picture.host_raster.cut(
        (columns.start, rows.start), (columns.stop - columns.start, rows.stop - rows.start)
    )
    height, width = part.color_indices.shape
    square = np.tile(part.colors[0], (side, side, 1))
    left, bottom = columns.start - (cell[0] - reach), rows.start - (cell[1] - reach)
    seen = cpu.draw(part._replace(point_size=1, size=(width, height), dots=None, is_round=False))
    square[side - bottom - height : side - bottom, left : left + width] = seen
    return square


def _around(cell: Cell, reach: int) -> tuple[slice, slice]:
    """Return the slices of rows and of columns within `reach` of a cell."""
    columns, rows = (slice(max(0, at - reach), max(0, at + reach + 1)) for at in cell)
    return rows, columns
