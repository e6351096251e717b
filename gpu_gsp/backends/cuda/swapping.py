"""The host's side of swapping.cu."""

from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.protocol import EMPTY, FINE, TILE_ROWS, Stage, SwapGrid

MODULE = Module("swapping.cu", (f"{EMPTY=}", f"{FINE=}", f"{TILE_ROWS=}"), block=256)


def swap(grid: SwapGrid, stage: Stage) -> None:
    """See `Backend.swap`."""
    shape = grid.records.shape
    across, up = stage.tiles(shape[2], shape[1])
    tiles = across * up
    MODULE.launch(
        "swap_tiles", tiles * MODULE.block, *grid, *shape, *stage, len(stage.moves), across, tiles
    )
