"""The host's side of swapping.cu."""

from gpu_gsp.backends.cuda.kernels import Module
from gpu_gsp.backends.protocol import EMPTY, FINE, PATCH_ROWS, SwapGrid, SwapStage

MODULE = Module("swapping.cu", (f"{EMPTY=}", f"{FINE=}", f"{PATCH_ROWS=}"), block=256)


def swap(grid: SwapGrid, stage: SwapStage) -> None:
    """See `Backend.swap`."""
    shape = grid.records.shape
    across, up = stage.patches(shape[2], shape[1])
    patches = across * up
    MODULE.launch(
        "swap_patches",
        patches * MODULE.block,
        *grid,
        *shape,
        *stage,
        len(stage.moves),
        across,
        patches,
    )
