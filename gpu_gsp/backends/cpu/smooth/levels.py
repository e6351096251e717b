"""Move between the levels of smooth placement: coarsen positions, and expand swap grids.

Each four records in a row are one record of the next coarser level, whose grid has half the columns
and rows. The methods of `Backend` with the same names have the contracts.
"""

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.smooth.homing import send_strays
from gpu_gsp.backends.cpu.smooth.sliding import slide_strays
from gpu_gsp.backends.cpu.smooth.swapping import flat
from gpu_gsp.backends.protocol import EMPTY, FINE, STRAY, Array, Shape, SwapGrid
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import parts, row_parts, run_all


@kernel
def _coarsen(values: Array, out: Array) -> None:
    """Write half the mean of each four values, which is their sum over 8, made odd."""
    whole = len(values) // 4
    for group in range(whole):
        at = 4 * group
        out[group] = (values[at] + values[at + 1] + values[at + 2] + values[at + 3]) >> 3 | 1
    if whole < len(out):
        total = 0
        for member in range(4):
            total += values[min(4 * whole + member, len(values) - 1)]
        out[whole] = total >> 3 | 1


def coarsen(x: Array, y: Array) -> tuple[Array, Array]:
    """Merge each four consecutive positions into one, on a grid of half the resolution."""
    groups = -(-len(x) // 4)
    coarse_x, coarse_y = memory.empty(groups, np.int32), memory.empty(groups, np.int32)

    def coarsen_part(part: slice) -> None:
        for values, out in ((x, coarse_x), (y, coarse_y)):
            _coarsen(values[4 * part.start : 4 * part.stop], out[part])

    run_all(coarsen_part, parts(groups))
    return coarse_x, coarse_y


@helper
def _clear(records: Array, start: int, stop: int) -> None:
    for slot in range(np.uint64(start), np.uint64(stop)):
        records[slot] = EMPTY


@helper
def _list_taken(records: Array, start: int, columns: Array) -> int:
    """Write the taken columns of the row at `start` to `columns`, and return their number.

    It has no branch to mispredict.
    """
    count = 0
    for column in range(len(columns) - 1):
        columns[np.uint64(count)] = column
        count += records[np.uint64(start + column)] != EMPTY
    return count


@kernel
def _expand(
    coarse: SwapGrid,
    positions: tuple[Array, Array],
    grid: SwapGrid,
    shape: Shape,
    first: int,
    stop: int,
    taken: Array,
    strays: Array,
) -> int:
    """Expand the rows of `coarse` from `first` to `stop`, counted through all its layers.

    The slots of the strays go to `strays`. Return their number. `taken` is scratch space for a row.
    """
    (_, rows, columns), (x, y), count = shape, positions, np.uint64(0)
    for line in range(first, stop):
        layer, row = divmod(line, rows // 2)
        start = (layer * rows + 2 * row) * columns
        _clear(grid.records, start, start + 2 * columns)
        for at in range(_list_taken(coarse.records, line * (columns // 2), taken)):
            parent = np.uint64(line * (columns // 2) + taken[at])
            group, corner = coarse.records[parent], start + 2 * taken[at]
            centre_x, centre_y = 2 * coarse.x[parent], 2 * coarse.y[parent]
            for member in range(4):
                record = np.uint64(4 * group + member)
                right, up = member >> 1, ((member + 1) >> 1) & 1  # Clockwise from the bottom left.
                slot = np.uint64(corner + right + up * columns)
                if record < len(x):
                    own_x, own_y = x[record], y[record]
                    grid.records[slot], grid.x[slot], grid.y[slot] = record, own_x, own_y
                    strays[count] = slot
                    count += np.uint64(max(abs(own_x - centre_x), abs(own_y - centre_y)) >= STRAY)
    return int(count)


def start(slots: Array, x: Array, y: Array, shape: Shape) -> SwapGrid:
    """Build the coarsest grid with each record in its entry of `slots`, and send all homeward."""
    grid = SwapGrid(*(memory.empty(shape, np.int32) for _ in SwapGrid._fields))
    fields, strays = flat(grid), np.arange(len(x), dtype=np.int32)
    fields.records[:] = EMPTY
    fields.records[slots], fields.x[slots], fields.y[slots] = strays, x, y
    send_strays(grid, strays, slots)
    return grid


def expand(coarse: SwapGrid, x: Array, y: Array, shape: Shape) -> SwapGrid:
    """Build the next finer grid from `coarse`, and send its strays toward home."""
    grid = SwapGrid(*(memory.empty(shape, np.int32) for _ in SwapGrid._fields))
    fields = flat(grid)
    capacity, rows, columns = coarse.records.shape
    grid.records[:, 2 * rows :] = EMPTY

    def expand_part(part: slice) -> Array:
        found = np.empty(min(len(x), 4 * (part.stop - part.start) * columns) + 1, np.int32)
        lists = np.empty(columns + 1, np.int32), found
        return found[: _expand(flat(coarse), (x, y), fields, shape, part.start, part.stop, *lists)]

    found = np.concatenate(run_all(expand_part, row_parts(capacity * rows, columns)))
    strays, slots = fields.records[found], memory.empty(len(x), np.int32)
    slots[strays] = found
    send_strays(grid, strays, slots)
    slide_strays(grid, strays, slots)
    return grid


@kernel
def _read(records: Array, rows: int, first: int, stop: int, spare: int, cells: Array) -> None:
    """Write each record's cell as one int32, for the rows from `first` to `stop` of all layers.

    Empty slots write to the entry `spare`, since a branch would often be mispredicted.
    """
    for line in range(first, stop):
        row = (line % rows) << 16
        for column in range(records.shape[1]):
            cells[min(np.uint32(records[line, column]), np.uint32(spare))] = row | column


def read_cells(grid: SwapGrid, records: int) -> Array:
    """Return the cell of each of the grid's records, as `(records, 2)` int16."""
    capacity, rows, columns = grid.records.shape
    lines, shares = grid.records.reshape(-1, columns), row_parts(capacity * rows, columns)
    apart = 32  # Each thread's spare entry has a cache line to itself.
    cells = memory.empty(records + apart * (len(shares) + 1), np.int32)

    def read_part(number: int) -> None:
        part = shares[number]
        _read(lines, rows, part.start, part.stop, records + apart * (number + 1), cells)

    run_all(read_part, range(len(shares)))
    return cells[:records].view(np.int16).reshape(records, 2)


@kernel
def _list_displaced(x: Array, y: Array, cells: Array, has_room: Array, found: Array) -> int:
    """List in `found` the records that are away from a home with room, and return their number.

    `cells` has each cell as one int32.
    """
    count = 0
    for record in range(len(x)):
        column, row = x[record] // FINE, y[record] // FINE
        if has_room[np.uint64(row), np.uint64(column)] & (cells[record] != (row << 16 | column)):
            found[count] = record
            count += 1
    return count


@kernel
def _find_slots(records: Array, cells: Array, wanted: Array, slots: Array) -> None:
    """Write the flat slot of each `wanted` record, by searching the layers of its cell."""
    _, rows, columns = records.shape
    for record in wanted:
        column, row, layer = cells[record, 0], cells[record, 1], 0
        while records[layer, row, column] != record:
            layer += 1
        slots[record] = (layer * rows + row) * columns + column


def send_home(grid: SwapGrid, x: Array, y: Array) -> Array:
    """Let the records whose home has room claim it, and return the cell of every record."""
    (_, rows, columns), cells = grid.records.shape, read_cells(grid, len(x))
    has_room, words = memory.empty((rows, columns), bool), cells.ravel().view(np.int32)

    def find_room(part: slice) -> None:
        np.less(grid.records[0, part], 0, out=has_room[part])
        for layer in grid.records[1:]:
            has_room[part] |= layer[part] < 0

    def list_part(part: slice) -> Array:
        found = np.empty(part.stop - part.start, np.int32)
        return part.start + found[: _list_displaced(x[part], y[part], words[part], has_room, found)]

    run_all(find_room, row_parts(rows, columns))
    strays = np.concatenate(run_all(list_part, parts(len(x))))
    slots = memory.empty(len(x), np.int32)
    _find_slots(grid.records, cells, strays, slots)
    send_strays(grid, strays, slots)
    cells[strays, 1], cells[strays, 0] = np.divmod(slots[strays] % (rows * columns), columns)
    return cells
