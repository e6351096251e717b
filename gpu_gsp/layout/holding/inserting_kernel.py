"""The kernels of `inserting.py`, which run on the host. A cell is `row << 16 | column`.

`owners` has the record in each cell as `(rows, columns)`, and `free` counts the cells without one
in each block of 8×8.
"""

from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel

NOWHERE = -1
BLOCK_BITS, GUIDE_BITS = 3, 2

_SIDE = 1 << BLOCK_BITS
_HOPS = 4  # So many records may move far for one new record.
_DRAWS = 8  # Of the guide's records in a block, the nearest of so many is followed.
_EMPTY_ENOUGH = 40  # With so many free cells in its block, an origin is in no crowd.


@helper
def _squared(one: int, other: int) -> int:
    dx, dy = (one & 0xFFFF) - (other & 0xFFFF), (one >> 16) - (other >> 16)
    return dx * dx + dy * dy


@kernel
def index_guide(origins: Array, starts: Array, counts: Array) -> None:
    """Find the records of each block of origins. They are adjacent on the Hilbert curve."""
    for record in range(len(origins)):
        row, column = origins[record] >> 16 + GUIDE_BITS, (origins[record] & 0xFFFF) >> GUIDE_BITS
        if counts[row, column] == 0:
            starts[row, column] = record
        counts[row, column] += 1


@kernel
def aim(
    origins: Array, guide: tuple[Array, Array, Array, Array], grid: tuple[int, int], targets: Array
) -> None:
    """Give each origin the shift that a record from near it has in the guide, as its target."""
    guide_origins, guide_cells, starts, counts = guide
    for record in range(len(origins)):
        origin = targets[record] = origins[record]
        x, y, least, draw = origin & 0xFFFF, origin >> 16, 1 << 30, (origin + record) & 0x7FFFFFFF
        start, count = (
            starts[y >> GUIDE_BITS, x >> GUIDE_BITS],
            counts[y >> GUIDE_BITS, x >> GUIDE_BITS],
        )
        for _ in range(min(count, _DRAWS)):
            draw = (draw * 1_103_515_245 + 12_345) & 0x7FFFFFFF
            other = start + (draw * count >> 31)
            old, cell = guide_origins[other], guide_cells[other]
            if _squared(old, origin) < least and _squared(old, cell) > 4:
                least = _squared(old, origin)
                column = min(max(x + (cell & 0xFFFF) - (old & 0xFFFF), 0), grid[0] - 1)
                targets[record] = (
                    min(max(y + (cell >> 16) - (old >> 16), 0), grid[1] - 1) << 16 | column
                )


@kernel
def occupy(cells: Array, first: int, owners: Array) -> None:
    """Enter the records from the number `first` on, which have these cells, among the owners."""
    for at in range(len(cells)):
        owners[cells[at] >> 16, cells[at] & 0xFFFF] = first + at


@kernel
def count_free(owners: Array, free: Array) -> None:
    """Count the free cells of each block."""
    for row in range(owners.shape[0]):
        line, blocks = owners[row], free[row >> BLOCK_BITS]
        for block in range(len(blocks)):
            count = 0
            for column in range(block << BLOCK_BITS, min(block + 1 << BLOCK_BITS, len(line))):
                count += line[column] == NOWHERE
            blocks[block] += count


@helper
def _take(record: int, cell: int, cells: Array, owners: Array, free: Array) -> int:
    """Give a cell to a record, and return its former owner."""
    row, column = cell >> 16, cell & 0xFFFF
    evicted, owners[row, column], cells[record] = owners[row, column], record, cell
    if evicted == NOWHERE:
        free[row >> BLOCK_BITS, column >> BLOCK_BITS] -= 1
    return int(evicted)


@kernel
def send_home(origins: Array, cells: Array, owners: Array, free: Array) -> None:
    """Move each record to its origin, if that is free and the crowd there has gone."""
    for record in range(len(origins)):
        origin, cell = origins[record], cells[record]
        row, column = origin >> 16, origin & 0xFFFF
        is_open = free[row >> BLOCK_BITS, column >> BLOCK_BITS] >= _EMPTY_ENOUGH
        if is_open and cell != origin and owners[row, column] == NOWHERE:
            owners[cell >> 16, cell & 0xFFFF] = NOWHERE
            free[cell >> 16 + BLOCK_BITS, (cell & 0xFFFF) >> BLOCK_BITS] += 1
            _take(record, origin, cells, owners, free)


@kernel
def map_room(free: Array, nearest: Array) -> None:
    """Write for each block the nearest one with a free cell, by a sweep down and a sweep up."""
    rows, columns = free.shape
    for way in (1, -1):
        for step in range(rows):
            row = step if way > 0 else rows - 1 - step
            for along in range(columns):
                column = along if way > 0 else columns - 1 - along
                here = row << 16 | column
                best = here if free[row, column] else NOWHERE if way > 0 else nearest[row, column]
                for dx, dy in ((1, 0), (1, 1), (0, 1), (-1, 1)):
                    x, y = column - way * dx, row - way * dy
                    if best != here and 0 <= x < columns and 0 <= y < rows:
                        other = nearest[y, x]
                        is_nearer = best == NOWHERE or _squared(other, here) < _squared(best, here)
                        best = other if other != NOWHERE and is_nearer else best
                nearest[row, column] = best


@helper
def _free_cell(target: int, owners: Array, free: Array, nearest: Array) -> int:
    """Return a free cell that is about the nearest to a target. There must be one."""
    start = nearest[target >> 16 + BLOCK_BITS, (target & 0xFFFF) >> BLOCK_BITS]
    middle_x, middle_y, best, least, radius = start & 0xFFFF, start >> 16, NOWHERE, 1 << 30, 0
    while best == NOWHERE or radius <= 1:  # Rings of blocks, since `nearest` may be out of date.
        for y in range(max(middle_y - radius, 0), min(middle_y + radius + 1, free.shape[0])):
            is_edge = abs(y - middle_y) == radius
            for x in range(middle_x - radius, middle_x + radius + 1, 1 if is_edge else 2 * radius):
                left, bottom = x << BLOCK_BITS, y << BLOCK_BITS
                near_x = min(max(target & 0xFFFF, left), left + _SIDE - 1)
                near_y = min(max(target >> 16, bottom), bottom + _SIDE - 1)
                if not (0 <= x < free.shape[1] and free[y, x]):
                    continue
                if _squared(near_y << 16 | near_x, target) >= least:
                    continue
                for row in range(bottom, min(bottom + _SIDE, owners.shape[0])):
                    for column in range(left, min(left + _SIDE, owners.shape[1])):
                        if owners[row, column] == NOWHERE:
                            cell = row << 16 | column
                            if _squared(cell, target) < least:
                                best, least = cell, _squared(cell, target)
        radius += 1
    return best


@helper
def _short_step(at: int, end: int, steps: Array, owners: Array, has_moved: Array) -> int:
    """Return the cell a step away that is nearest to `end`, and whose owner has yet to move."""
    best, least = NOWHERE, _squared(at, end)
    least -= int(least**0.5)  # It must gain half a cell.
    for dx, dy in steps:
        x, y = (at & 0xFFFF) + dx, (at >> 16) + dy
        is_inside = 0 <= x < owners.shape[1] and 0 <= y < owners.shape[0]
        if is_inside and _squared(y << 16 | x, end) < least:  # noqa: SIM102
            if owners[y, x] == NOWHERE or not has_moved[owners[y, x]]:
                best, least = y << 16 | x, _squared(y << 16 | x, end)
    return best


@kernel
def insert(
    first: int,
    targets: Array,
    steps: Array,
    room: tuple[Array, Array, Array],
    has_moved: Array,
    cells: Array,
) -> None:
    """Put the records from `first` on at their targets, and push others towards the nearest room.

    Invariant: one record at a time is without a cell. It takes one of the `steps` if it has not
    moved before, and evicts a record that has not either. Otherwise it covers a share of the way in
    one hop, and the last of the hops ends at the free cell.
    """
    owners, free, nearest = room
    for new in range(len(targets)):
        at = end = targets[new]
        if owners[at >> 16, at & 0xFFFF] != NOWHERE:
            end = _free_cell(at, owners, free, nearest)
        at, hops = end if _squared(at, end) <= 2 else at, _HOPS
        record = _take(first + new, at, cells, owners, free)
        while record != NOWHERE:
            step = NOWHERE if has_moved[record] else _short_step(at, end, steps, owners, has_moved)
            if step == NOWHERE:
                dx, dy = (end & 0xFFFF) - (at & 0xFFFF), (end >> 16) - (at >> 16)
                parts = min(hops, max(abs(dx), abs(dy)))
                step, hops = at + (round(dy / parts) << 16) + round(dx / parts), hops - 1
            at, has_moved[record] = step, True
            record = _take(record, at, cells, owners, free)
