"""The host's side of levels.cu."""

import cupy
import numpy as np

from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.protocol import (
    CLAIM_ROUNDS,
    EMPTY,
    FINE,
    SLIDES,
    STRAY,
    Array,
    Shape,
    SwapGrid,
)

MODULE = Module("levels.cu", (f"{EMPTY=}", f"{FINE=}", f"{STRAY=}"))


def coarsen(x: Array, y: Array) -> tuple[Array, Array]:
    """See `Backend.coarsen`."""
    groups = -(-len(x) // 4)
    coarse = cupy.empty(groups, np.int32), cupy.empty(groups, np.int32)
    MODULE.launch("coarsen", groups, x, y, len(x), groups, *coarse)
    return coarse


def start(slots: Array, x: Array, y: Array, shape: Shape) -> SwapGrid:
    """See `Backend.start`."""
    positions = (cupy.empty(shape, np.int32) for _ in range(2))
    grid = SwapGrid(cupy.full(shape, EMPTY, np.int32), *positions)
    MODULE.launch("start", len(x), *grid, x, y, len(x), slots)
    _send_strays(grid, slots)
    return grid


def expand(coarse: SwapGrid, x: Array, y: Array, shape: Shape) -> SwapGrid:
    """See `Backend.expand`."""
    grid = SwapGrid(*(cupy.empty(shape, np.int32) for _ in SwapGrid._fields))
    strays, chains = (cupy.empty(len(x), np.int32) for _ in range(2))
    MODULE.launch("expand", grid.records.size, *grid, *shape, x, y, len(x), strays, *coarse)
    _send_strays(grid, strays)
    MODULE.launch("drop_arrived", len(x), *grid, *shape, len(x), strays)
    for step in SLIDES:
        MODULE.launch(
            "slide", shape[0] * (shape[1] + shape[2]), *grid, *shape, *step, strays, chains
        )
    return grid


def send_home(grid: SwapGrid, x: Array, y: Array) -> Array:
    """See `Backend.send_home`."""
    strays = cupy.empty(len(x), np.int32)
    MODULE.launch("find_displaced", grid.records.size, *grid, *grid.records.shape, strays)
    _send_strays(grid, strays)
    return read_cells(grid, len(x))


def read_cells(grid: SwapGrid, records: int) -> Array:
    """See `Backend.read_cells`."""
    cells = cupy.empty((records, 2), np.int16)
    MODULE.launch("read_cells", grid.records.size, *grid, *grid.records.shape, cells)
    return cells


def _send_strays(grid: SwapGrid, strays: Array) -> None:
    shape, records, targets = grid.records.shape, len(strays), cupy.empty(len(strays), np.int32)
    for number in range(CLAIM_ROUNDS):
        MODULE.launch("claim", records, *grid, *shape, records, strays, int(number == 0), targets)
        MODULE.launch("move_winners", records, *grid, records, strays, targets)
