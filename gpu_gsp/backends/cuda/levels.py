"""Move between the levels of smooth placement on the GPU, with levels.cu and sliding.cu.

The methods of `Backend` with the same names have the contracts. They only allocate and launch, so
that a graph can replay them.
"""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.cells import filled
from gpu_gsp.backends.cuda.kernels import NOBODY, WARP, Module, constants
from gpu_gsp.backends.protocol import CLAIM_ROUNDS, EMPTY, SLIDES, Array, Shape, SwapGrid

MODULE = Module("levels.cu", constants("EMPTY", "FINE", "STRAY"))
SLIDING = Module("sliding.cu", constants("EMPTY", "FINE"))


def coarsen(x: Array, y: Array) -> tuple[Array, Array]:
    """Merge each four consecutive positions into one, on a grid of half the resolution."""
    groups = -(-len(x) // 4)
    coarse = cupy.empty(groups, np.int32), cupy.empty(groups, np.int32)
    MODULE.launch("coarsen", groups, x, y, len(x), groups, *coarse)
    return coarse


def start(slots: Array, x: Array, y: Array, shape: Shape) -> SwapGrid:
    """Build the coarsest grid with each record in its entry of `slots`, and send all homeward."""
    positions = (cupy.empty(shape, np.int32) for _ in range(2))
    grid = SwapGrid(filled(shape, EMPTY), *positions)
    MODULE.launch("start", len(x), *grid, x, y, len(x), slots)
    _send_strays(grid, slots)
    return grid


def expand(coarse: SwapGrid, x: Array, y: Array, shape: Shape) -> SwapGrid:
    """Build the next finer grid from `coarse`, and send its strays toward home."""
    grid = SwapGrid(*(cupy.empty(shape, np.int32) for _ in SwapGrid._fields))
    strays = cupy.empty(len(x), np.int32)
    MODULE.launch("expand", grid.records.size, *grid, *shape, x, y, len(x), strays, *coarse)
    _send_strays(grid, strays)
    MODULE.launch("drop_arrived", len(x), *grid, *shape, len(x), strays)
    _slide_strays(grid, strays)
    return grid


def send_home(grid: SwapGrid, x: Array, y: Array) -> Array:
    """Let the records whose home has room claim it, and return the cell of every record."""
    strays = cupy.empty(len(x), np.int32)
    MODULE.launch("find_displaced", grid.records.size, *grid, *grid.records.shape, strays)
    _send_strays(grid, strays)
    return read_cells(grid, len(x))


def read_cells(grid: SwapGrid, records: int) -> Array:
    """Return the cell of each of the grid's records, as `(records, 2)` int16."""
    cells = cupy.empty((records, 2), np.int16)
    MODULE.launch("read_cells", grid.records.size, *grid, *grid.records.shape, cells)
    return cells


def _send_strays(grid: SwapGrid, strays: Array) -> None:
    """Run the rounds of claims. `strays` has each record's slot, or -1 if it is not a stray."""
    shape, records, targets = grid.records.shape, len(strays), cupy.empty(len(strays), np.int32)
    for number in range(CLAIM_ROUNDS):
        MODULE.launch("claim", records, *grid, *shape, records, strays, int(number == 0), targets)
        MODULE.launch("move_winners", records, *grid, records, strays, targets)


def _slide_strays(grid: SwapGrid, strays: Array) -> None:
    """Let the strays slide in each direction of `SLIDES`."""
    capacity, rows, columns = shape = grid.records.shape
    lines = capacity * (rows + columns - 1)  # The diagonals of every layer are the most.
    marks, lists = filled((len(SLIDES), lines, 2), NOBODY), cupy.empty(len(strays), np.int32)
    for number, step in enumerate(SLIDES):
        SLIDING.launch("mark_lines", len(strays), *shape, *step, len(strays), strays, marks[number])
        SLIDING.launch("slide", WARP * lines, *grid, *shape, *step, marks[number], strays, lists)
