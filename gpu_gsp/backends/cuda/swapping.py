"""The host's side of swapping.cu."""

from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.protocol import BAND, CLOSED, EMPTY, FINE, MARGIN, Arena, Stage

MODULE = Module("swapping.cu", (f"{BAND=}", f"{CLOSED=}", f"{EMPTY=}", f"{FINE=}", f"{MARGIN=}"))


def swap(arena: Arena, stage: Stage) -> None:
    """See `Backend.swap`."""
    slots = len(arena.x)
    for move in stage.moves:
        common = arena.x, arena.y, arena.columns, arena.rows, *move, stage.stride, stage.shift
        if arena.capacity == 1:
            MODULE.launch("swap_cells", slots, *common)
        else:
            sharing = slots, arena.capacity, arena.open_cells, arena.numbers
            MODULE.launch("swap_slots", slots, *common, *sharing)
