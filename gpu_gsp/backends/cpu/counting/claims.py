"""Let origins claim free cells, ring by ring. `Backend.claim` has the contract.

Only origins on the rim of the region that still has records need to try. An origin inside it has a
neighbour that is nearer to any given cell, and that would have claimed the cell in an earlier ring.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.hashing import bits, mix
from gpu_gsp.backends.protocol import HASH_PART, Array, Claims, Rings
from gpu_gsp.jit import helper, kernel
from gpu_gsp.progress import checkpoint
from gpu_gsp.threads import row_parts, run_all

_FREE, _BLOCKED = -1, -2  # In place of the owner of a cell.


class _Board(NamedTuple):
    """The state of all cells. The first four arrays are `(rows, columns)`.

    Attributes
    ----------
    owners, rests
        The origin that has claimed each cell, and the supply that it had just before.
    is_inside
        Whether an origin has records, and is not yet on the rim.
    """

    supply: Array
    owners: Array
    rests: Array
    is_inside: Array
    column_zones: Array
    row_zones: Array


@kernel
def _claim_homes(board: _Board, is_free: Array, first: int, stop: int) -> int:
    """Start the board in some rows, with each origin in its own cell. Count the cells left free."""
    columns, free = is_free.shape[1], 0
    for row in range(first, stop):
        supply, owners, rests, is_open = (
            board.supply[row],
            board.owners[row],
            board.rests[row],
            is_free[row],
        )
        for column in range(columns):
            is_claimed = is_open[column] & (supply[column] > 0)
            unclaimed = _FREE if is_open[column] else _BLOCKED
            owners[column] = row * columns + column if is_claimed else unclaimed
            rests[column] = supply[column]
            supply[column] -= is_claimed
            free += is_open[column] & ~is_claimed
    return free


@kernel
def _find_rim(board: _Board, rim: Array) -> int:
    """List the origins that have records, beside one that has none. Return how many there are."""
    (rows, columns), listed = board.supply.shape, 0
    for row in range(rows):
        own, is_inside = board.supply[row], board.is_inside[row]
        below, above = board.supply[max(row - 1, 0)], board.supply[min(row + 1, rows - 1)]
        for column in range(columns):
            beside = min(own[np.uint32(max(column - 1, 0))], own[min(column + 1, columns - 1)])
            is_inside[column] = min(own[column], beside, below[column], above[column]) > 0
        for column in range(columns):
            if own[column] and not is_inside[column]:
                rim[listed] = row << 16 | column
                listed += 1
    return listed


@helper
def _try_offset(board: _Board, rim: Array, dx: int, dy: int, turn: int, size: int) -> int:
    """Let the origins of the rim claim at one offset, and return how many do.

    The offset is number `turn` of the two laps of a ring of that `size`.
    """
    (rows, columns), claimed = board.supply.shape, 0
    for origin in rim:
        column, row = origin & 0xFFFF, origin >> 16
        x, y = np.uint32(column + dx), np.uint32(row + dy)
        if x >= columns or y >= rows or board.owners[y, x] != _FREE:
            continue
        number, left = row * columns + column, board.supply[row, column]
        is_near = board.column_zones[x] == board.column_zones[column]
        is_near &= board.row_zones[y] == board.row_zones[row]
        if left and is_near and turn >= bits(mix(number), 0, HASH_PART) * size >> HASH_PART:
            board.owners[y, x], board.rests[y, x] = number, left
            board.supply[row, column] = left - 1
            claimed += 1
    return claimed


@helper
def _renew_rim(board: _Board, rim: Array, listed: int) -> int:
    """Replace each origin of the rim that has no record left by its neighbours from the inside."""
    (rows, columns), kept, at = board.supply.shape, 0, 0
    while at < listed:
        column, row = rim[at] & 0xFFFF, rim[at] >> 16
        rim[kept], at = rim[at], at + 1
        if board.supply[row, column]:
            kept += 1
            continue
        for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1)):
            x, y = np.uint32(column + dx), np.uint32(row + dy)
            if x < columns and y < rows and board.is_inside[y, x]:
                board.is_inside[y, x], rim[listed] = False, y << 16 | x
                listed += 1
    return kept


@kernel
def _claim_rings(board: _Board, rings: Rings, rim: Array, listed: int) -> tuple[int, int]:
    """Go through some rings. Return the new length of the rim, and the number of claims."""
    start = claimed = 0
    for stop in rings.stops:
        size = stop - start
        for turn in range(2 * size):
            dx, dy = rings.offsets[start + turn % size, 0], rings.offsets[start + turn % size, 1]
            claimed += _try_offset(board, rim[:listed], dx, dy, turn, size)
        start, listed = stop, _renew_rim(board, rim, listed)
    return listed, claimed


@kernel
def _list_claims(owners: Array, rests: Array, first: Array, claims: Claims) -> None:
    """List the claimed cells, given the `first` supply. A spare last claim saves a branch."""
    (cells, origins, turns), at = claims, np.uint64(0)
    for cell in range(len(owners)):
        cells[at] = cell
        at += np.uint64(owners[cell] >= 0)
    for claim in range(at):
        taken = np.uint32(cells[claim])
        origins[claim], turns[claim] = owners[taken], first[np.uint32(owners[taken])] - rests[taken]


def claim(
    supply: Array, is_free: Array, zones: tuple[Array, Array], rings: Iterable[Rings]
) -> Claims:
    """Let each origin claim up to `supply` of the nearest free cells, and lower its supply."""
    shape, first = supply.shape, memory.empty(supply.size, np.int32)
    first[:] = supply.ravel()
    owners, rests, rim = (memory.empty(size, np.int32) for size in (shape, shape, supply.size))
    board = _Board(supply, owners, rests, memory.empty(shape, bool), *zones)
    free = sum(
        run_all(lambda it: _claim_homes(board, is_free, it.start, it.stop), row_parts(*shape))
    )
    listed = _find_rim(board, rim)
    for some in rings:
        if not (listed and free):
            break
        checkpoint()
        listed, claimed = _claim_rings(board, some, rim, listed)
        free -= claimed
    total = int(np.count_nonzero(is_free)) - free
    claims = Claims(*(memory.empty(total + 1, np.int32) for _ in range(3)))
    _list_claims(owners.ravel(), rests.ravel(), first, claims)
    return Claims(*(field[:total] for field in claims))
