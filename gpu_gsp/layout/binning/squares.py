"""Draw each pile (the records of one origin) as a square, filled row by row in colour order."""

from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend, Grid
from gpu_gsp.layout.binning.bins import Integers, Strips

SMALLEST_PILE = 4  # Up to three records fill a corner of a square by taking the nearest cells.
REACH = 3  # How far a square may move to find room, in its own sides.


class Squares(NamedTuple):
    """The result of `form_squares`.

    Attributes
    ----------
    members
        The indices of the points that lie in squares.
    cells
        The cell of each of those points.
    is_crowded
        For every point, whether it shares its origin with another.
    """

    members: Array
    cells: Array
    is_crowded: Array


def form_squares(
    backend: Backend, origins: Array, ranks: Array, rows: Strips, grid: Grid
) -> Squares:
    """Give squares to the piles of one column of bins, the largest first, while there is room.

    `origins` has each point's cell number, counted row by row, and `ranks` its place in the order
    of the colours. `rows` has the cells of each bin, and `grid` is the size of the column.
    """
    xp = backend.xp
    tally = backend.count(origins, grid[0] * grid[1])
    piles = xp.flatnonzero(tally >= SMALLEST_PILE).astype(np.int32)
    homes, sizes = backend.download(piles), backend.download(backend.take(tally, piles))
    by_size = np.argsort(-sizes, kind="stable")
    homes, sizes = homes[by_size], sizes[by_size].astype(np.int64)
    corners, widths = _find_room(np.column_stack(divmod(homes, grid[0])[::-1]), sizes, rows, grid)
    fits = corners[:, 0] >= 0
    homes, sizes, corners, widths = homes[fits], sizes[fits], corners[fits], widths[fits]

    # Overwrite the count of each such origin with ~(the number of its square), which is negative.
    inverted = ~np.arange(len(homes), dtype=np.int32)
    backend.put(tally, backend.upload(homes), backend.upload(inverted))
    found = backend.take(tally, origins)
    members = xp.flatnonzero(found < 0).astype(np.int32)
    square_of = ~backend.take(found, members)
    by_color = backend.sort_by(square_of, backend.take(ranks, members))
    members, square_of = backend.take(members, by_color), backend.take(square_of, by_color)

    def of_members(by_square: Integers) -> Array:
        return backend.take(backend.upload(by_square.astype(np.int32)), square_of)

    turn = xp.arange(len(members)).astype(np.int32) - of_members(np.cumsum(sizes) - sizes)
    width = of_members(widths)
    row = turn // width
    cells = xp.empty((len(members), 2), np.int16)
    cells[:, 0] = of_members(corners[:, 0]) + turn - row * width
    cells[:, 1] = of_members(corners[:, 1]) + row
    return Squares(members, cells, found != 1)


def _find_room(
    origins: Integers, sizes: Integers, rows: Strips, grid: Grid
) -> tuple[Integers, Integers]:
    """Return each square's bottom left corner, or -1 if it found no room, and its width."""
    from gpu_gsp.layout.binning.squares_kernel import settle

    row = rows.at(origins[:, 1])
    first = np.column_stack((np.zeros_like(row), rows.starts[row]))
    room = np.column_stack((np.full_like(row, grid[0]), rows.lengths[row]))

    # A bin that is too low or too narrow for the square gets a rectangle.
    side = np.ceil(np.sqrt(sizes)).astype(np.int64)
    widths = np.clip(side, -(-sizes // room[:, 1]), room[:, 0])
    heights = np.where(widths > side, room[:, 1], -(-sizes // widths))
    sides = np.column_stack((widths, heights))
    last = first + room - sides
    targets = np.clip(origins - (sides - 1) // 2, first, last)
    return settle(targets, sides, np.hstack((first, last)), REACH * side, grid), widths
