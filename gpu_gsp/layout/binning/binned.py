"""The layout of a variable binned plot: every record gets a cell of its own inside its bin."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Grid, Rooms, as_cells
from gpu_gsp.layout.binning.bins import PART_BITS, PARTS, Binning, Cuts, Integers, Strips
from gpu_gsp.layout.binning.shares import share_out
from gpu_gsp.layout.binning.squares import form_squares
from gpu_gsp.layout.order import Priority
from gpu_gsp.layout.placement import Placed, Request
from gpu_gsp.layout.placements import circular
from gpu_gsp.layout.points import Points

# The least height of a row of bins, as a share of the grid's, if there is room. It fits a label.
_LOWEST_ROW = 1 / 30

Positions = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class PlacedInBins(Placed):
    """The layout of a binned plot.

    Attributes
    ----------
    places
        For x and y, each point's bin times `PARTS`, plus its part of that bin.
    along
        For x and y, a table from such a place to its position in cells.
    """

    places: tuple[Array, Array]
    along: tuple[Positions, Positions]

    def positions(self) -> Positions:
        """Return where each record would lie without placement, as `(n, 2)` in cells."""
        backend = self.points.backend
        places = (backend.download(backend.take(axis, self.order)) for axis in self.places)
        return np.column_stack([*map(np.take, self.along, places)])


def least_heights(support: Integers, width: int) -> Integers:
    """Return the height in cells that each row of bins needs for its fullest bin.

    `support` counts each bin's records, as `(columns, rows)`. A bin is `width` cells wide.
    """
    return np.asarray(np.maximum(1, -(-support.max(axis=0) // width)))


def lay_strips(support: Integers, grid: Grid) -> tuple[Strips, Strips]:
    """Divide a grid into the columns and the rows of bins, whose record counts are `support`.

    Columns are equally wide, and a row's height follows the count of its fullest bin. A gap of one
    cell follows each. If the records do not fit, the rows extend above the grid.
    """
    columns, rows = support.shape
    width, room = grid[0] // columns - 1, grid[1] - rows
    needed, lowest = least_heights(support, width), int(grid[1] * min(_LOWEST_ROW, 0.5 / rows))
    while needed.sum() <= room < np.maximum(needed, lowest).sum():
        lowest -= 1
    heights = np.maximum(needed, lowest)
    if heights.sum() < room:
        fullest = support.max(axis=0) if support.any() else np.ones(rows, np.int64)
        heights = share_out(fullest, np.zeros(rows, np.int64), np.array([room]), heights)
    return Strips.apart(np.full(columns, width), 1), Strips.apart(heights, 1)


def place_in_bins(
    points: Points,
    priority: Priority,
    binning: Binning,
    cuts: tuple[Cuts, Cuts],
    strips: tuple[Strips, Strips],
    grid: Grid,
) -> PlacedInBins:
    """Give every point a cell of its own inside its bin. `strips` comes from `lay_strips`.

    Each column of bins is put in the order of placement by itself, so that its data stays in the
    cache. In a bin, the members of squares go first, and ask for their cells in those. Next come
    records that are alone at their origin, and then the rest. One call then fills all bins.
    """
    backend, xp, (x, y) = points.backend, points.backend.xp, strips
    along = _positions(cuts[0], x), _positions(cuts[1], y)
    columns = backend.upload((along[0] - x.starts.repeat(PARTS)).astype(np.int32))
    rows = backend.upload(along[1].astype(np.int32))
    on_x, on_y = binning.axes
    places, held = (on_x.places, on_y.places), binning.support.sum(axis=1)
    order, across, up, colors = backend.group(on_x.bins, len(held), *places, priority.values)
    origins, targets = (xp.empty((len(points), 2), np.int16) for _ in range(2))

    width, height = int(x.lengths[0]), int(y.stops[-1])  # Of a column of bins.
    turns = 1 << (priority.levels - 1).bit_length()

    def put_in_order(column: int) -> None:
        """Sort one column's part of `order`, and fill in its part of `origins` and `targets`."""
        here = slice(int(held[:column].sum()), int(held[: column + 1].sum()))
        at_x, at_y = backend.take(columns, across[here]), backend.take(rows, up[here])
        homes = as_cells(at_x, at_y)
        squares = form_squares(backend, at_y * width + at_x, colors[here], y, (width, height))
        wanted = homes.copy()
        backend.put(wanted, squares.members, squares.cells)

        # The order of the colours is rotated by the origin, so that no colour comes early
        # everywhere and forms a ring.
        ranks = 1 + (1 + ((colors[here] + at_x + at_y) & (turns - 1))) * squares.is_crowded
        ranks[squares.members] = 0
        keys = (up[here] >> PART_BITS) * (turns + 2) + ranks
        own_order = backend.order(wanted, keys, len(y.starts) * (turns + 2), (width, height))

        order[here] = backend.take(order[here], own_order)
        for into, source in ((origins, homes), (targets, wanted)):  # A cell moves as one int32.
            words = backend.take(source, own_order).view(np.int32)
            into.view(np.int32)[here] = words + int(x.starts[column])

    backend.each(put_in_order, np.argsort(-held, kind="stable")[: np.count_nonzero(held)].tolist())
    cells = backend.place_in_rooms(targets, _rooms(strips, binning), grid)
    request = Request(circular.PLACEMENT, points, priority, grid)
    return PlacedInBins(request, 1, False, order, origins, cells, None, places, along)


def insert_in_bins(
    points: Points,
    priority: Priority,
    binning: Binning,
    before: PlacedInBins,
    strips: tuple[Strips, Strips],
    old: Array,
) -> PlacedInBins:
    """Leave the first points in their `old` cells, and give the others the nearest free ones.

    The bins must be those of `before`, and have room.
    """
    backend, places = points.backend, (binning.axes[0].places, binning.axes[1].places)
    columns, rows = (
        backend.take(backend.upload(along.astype(np.int32)), own)
        for along, own in zip(before.along, places, strict=True)
    )
    origins, order = as_cells(columns, rows), backend.sort_by(binning.numbers)
    targets = origins.copy()
    targets[: len(old)] = old
    cells = backend.place_in_rooms(
        backend.take(targets, order), _rooms(strips, binning), before.grid
    )
    request = Request(circular.PLACEMENT, points, priority, before.grid)
    origins = backend.take(origins, order)
    return PlacedInBins(request, 1, False, order, origins, cells, None, places, before.along)


def _rooms(strips: tuple[Strips, Strips], binning: Binning) -> Rooms:
    x, y = strips
    ends = (x.starts, y.starts), (x.stops - 1, y.stops - 1)
    sides = [side.ravel() for corner in ends for side in np.meshgrid(*corner, indexing="ij")]
    return Rooms(np.stack(sides, axis=1).astype(np.int32), binning.support.ravel())


def _positions(cuts: Cuts, strips: Strips) -> Positions:
    """Return the position of the middle of each part of each bin, in cells."""
    start, stop = cuts.shown.T[..., np.newaxis]
    shares = start + (stop - start) * ((np.arange(PARTS) + 0.5) / PARTS)
    shares = shares.clip(0, 1 - 0.5 / PARTS)  # A bin's steps end before its upper edge.
    positions: Positions = strips.starts[:, np.newaxis] + strips.lengths[:, np.newaxis] * shares
    return positions.ravel()
