"""The layout of a variable binned plot: every record gets a cell of its own inside its bin."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Grid, Rooms
from gpu_gsp.layout.binning.bins import PART_BITS, PARTS, Binning, Cuts, Integers, Strips
from gpu_gsp.layout.binning.shares import share_out
from gpu_gsp.layout.binning.squares import form_squares
from gpu_gsp.layout.order import Priority
from gpu_gsp.layout.placement import Placed, Request
from gpu_gsp.layout.placements import circular
from gpu_gsp.layout.points import Points

_LOWEST_ROW = 1 / 30  # Of the height, where it can be spared. It leaves room for a label.

Positions = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class PlacedInBins(Placed):
    """A binned layout. `along` has, for x and y, the position in cells of each of `places`."""

    places: tuple[Array, Array]
    along: tuple[Positions, Positions]

    def positions(self) -> Positions:
        """See `Placed.positions`."""
        backend = self.points.backend
        places = (backend.download(backend.take(axis, self.order)) for axis in self.places)
        return np.column_stack([*map(np.take, self.along, places)])


def least_heights(support: Integers, width: int) -> Integers:
    """Return the cells that each row of bins needs for its fullest bin."""
    return np.asarray(np.maximum(1, -(-support.max(axis=0) // width)))


def lay_strips(support: Integers, grid: Grid) -> tuple[Strips, Strips]:
    """Make the columns equally wide, and the rows as high as their fullest bins are full.

    A gap of one cell follows each. If the records do not fit, the rows go on above the grid.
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
    """Put each column of bins in order by itself, in the cache. Then fill all bins in one go."""
    backend, xp, (x, y) = points.backend, points.backend.xp, strips
    along = _positions(cuts[0], x), _positions(cuts[1], y)
    columns = backend.upload((along[0] - x.starts.repeat(PARTS)).astype(np.int32))
    rows = backend.upload(along[1].astype(np.int32))
    places = binning.axes[0].places, binning.axes[1].places
    held = binning.support.sum(axis=1)
    order, across, up, colors = backend.group(
        binning.axes[0].bins, len(held), *places, priority.values
    )
    origins, targets = (xp.empty((len(points), 2), np.int16) for _ in range(2))

    def put_in_order(column: int) -> None:
        here = slice(int(held[:column].sum()), int(held[: column + 1].sum()))
        records = _Column(
            backend.take(columns, across[here]),
            backend.take(rows, up[here]),
            up[here] >> PART_BITS,
            priority._replace(values=colors[here]),
        )
        turns, own, own_targets = _order_column(
            backend, records, int(x.lengths[0]), y, binning.support[column]
        )
        order[here] = backend.take(order[here], turns)
        for into, source in ((origins, own), (targets, own_targets)):  # One cell moves as one word.
            into.view(np.int32)[here] = source.view(np.int32) + int(x.starts[column])

    backend.each(put_in_order, np.argsort(-held, kind="stable")[: np.count_nonzero(held)].tolist())
    corners = (
        np.meshgrid(*ends, indexing="ij")
        for ends in ((x.starts, y.starts), (x.stops - 1, y.stops - 1))
    )
    boxes = np.stack([axis.ravel() for corner in corners for axis in corner], axis=1)
    cells = backend.place_in_rooms(
        targets, Rooms(boxes.astype(np.int32), binning.support.ravel()), grid
    )
    request = Request(circular.PLACEMENT, points, priority, grid)
    return PlacedInBins(request, 1, False, order, origins, cells, None, places, along)


def _positions(cuts: Cuts, strips: Strips) -> Positions:
    """Return the position of the middle of each part of each bin, in cells."""
    start, stop = cuts.shown.T[..., np.newaxis]
    shares = start + (stop - start) * ((np.arange(PARTS) + 0.5) / PARTS)
    shares = np.minimum(shares, 1 - 0.5 / PARTS)  # A bin's steps end before its upper edge.
    positions: Positions = strips.starts[:, np.newaxis] + strips.lengths[:, np.newaxis] * shares
    return positions.ravel()


class _Column(NamedTuple):
    """The records of one column of bins: their origins in it, their rows, and their colours."""

    x: Array
    y: Array
    rows: Array
    priority: Priority


def _order_column(
    backend: Backend, records: _Column, width: int, strips: Strips, support: Integers
) -> tuple[Array, Array, Array]:
    """Return the order of placement, and in that order the origins and the cells asked for.

    In each bin the members of squares go first, and ask for their cells in those. Next come records
    that are alone at their origin, and then the rest.
    """
    x, y, rows, (colors, levels, *_) = records
    grid = width, int(strips.stops[-1])
    origins = (y << 16 | x).reshape(-1, 1).view(np.int16)
    squares = form_squares(backend, y * width + x, colors, strips, grid)
    targets = origins.copy()
    backend.put(targets, squares.members, squares.cells)

    # Colours are turned by the origin, so that none comes early everywhere and forms a ring.
    turns = 1 << (levels - 1).bit_length()
    ranks = 1 + (1 + ((colors + x + y) & (turns - 1))) * squares.is_crowded
    ranks[squares.members] = 0
    order = backend.order(targets, rows * (turns + 2) + ranks, len(support) * (turns + 2), grid)

    return order, backend.take(origins, order), backend.take(targets, order)
