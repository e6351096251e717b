"""The kernels of `settling.py`, which run on the host. A cell is `row << 16 | column`."""

from typing import NamedTuple

from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel

NOWHERE = -1


class Leeway(NamedTuple):
    """How far from its target a record may lie, as squared distances in cells.

    It may lie within `close`; or within `reach`, where the fresh layout has its colour too.

    Attributes
    ----------
    near
        A move of up to this length goes unnoticed.
    bits
        The bits of a cell that count in those distances: none of an axis that has bands.
    shift, pitch
        The blocks that `list_colors` fills are `1 << shift` cells wide, and `pitch` to a row.
    """

    near: int
    close: int
    reach: int
    bits: int
    shift: int
    pitch: int


@helper
def _squared(one: int, other: int) -> int:
    dx, dy = (one & 0xFFFF) - (other & 0xFFFF), (one >> 16) - (other >> 16)
    return dx * dx + dy * dy


@helper
def _index(cell: int, pitch: int, shift: int) -> int:
    return (cell >> 16 + shift) * pitch + ((cell & 0xFFFF) >> shift)


@helper
def _suits(cell: int, target: int, color: int, blocks: Array, leeway: Leeway) -> bool:
    distance = _squared(cell & leeway.bits, target & leeway.bits)
    if distance <= leeway.close or distance > leeway.reach:
        return distance <= leeway.close
    return bool(blocks[_index(cell, leeway.pitch, leeway.shift)] >> (color & 31) & 1)


@kernel
def list_colors(targets: Array, colors: Array, leeway: Leeway, blocks: Array) -> None:
    """Set a bit in each block of cells for every colour that the fresh layout has there."""
    for record in range(len(targets)):
        blocks[_index(targets[record], leeway.pitch, leeway.shift)] |= 1 << (colors[record] & 31)


@kernel
def settle(
    targets: Array,
    origins: Array,
    before: Array,
    colors: Array,
    blocks: Array,
    leeway: Leeway,
    owners: Array,
    pitch: int,
    waiting: Array,
    cells: Array,
) -> int:
    """Write each record's cell, and return how many old ones moved more than `leeway.near`.

    `targets` is a fresh layout, and `before` has each record's earlier cell or `NOWHERE`. `owners`
    has `pitch` cells to a row, all `NOWHERE`, and `waiting` is scratch space.

    Invariant: every record that has a cell lies within the leeway of its target. One without a cell
    follows a chain: its target, the target of that cell's owner, and so on. Targets are distinct,
    so chains never meet, and each ends at a free cell. The record takes the last cell of its chain
    that suits it, and the owner of that cell goes on from there.
    """
    count = 0
    for record in range(len(targets)):
        cell = before[record]
        if cell != NOWHERE and _suits(cell, targets[record], colors[record], blocks, leeway):
            cells[record], owners[_index(cell, pitch, 0)] = cell, record
        else:
            waiting[count] = record
            count += 1

    for record in waiting[:count]:
        while record != NOWHERE:
            cell = last = target = targets[record]
            is_near = before[record] != NOWHERE and _squared(before[record], target) <= leeway.near
            while not is_near and owners[_index(cell, pitch, 0)] != NOWHERE:
                cell = targets[owners[_index(cell, pitch, 0)]]
                if _squared(cell & leeway.bits, target & leeway.bits) > leeway.reach:
                    break
                if _suits(cell, target, colors[record], blocks, leeway):
                    last = cell
            evicted = owners[_index(last, pitch, 0)]
            cells[record], owners[_index(last, pitch, 0)] = last, record
            record = evicted

    # A record takes a free target that is its origin, or clearly nearer to that. So a crowd that
    # loses records closes up.
    moved = 0
    for record in range(len(targets)):
        cell, target, bits = cells[record], targets[record], leeway.bits
        if (cell ^ target) & bits and owners[_index(target, pitch, 0)] == NOWHERE:
            origin = origins[record] & bits
            now, then = _squared(cell & bits, origin), _squared(target & bits, origin)
            if then == 0 or now**0.5 - then**0.5 >= 2:
                cell = cells[record] = target
        moved += before[record] != NOWHERE and _squared(cell, before[record]) > leeway.near
    return moved
