"""Run the swaps of smooth placement on the GPU, with the kernel of swapping.cu."""

from gpu_gsp.backends.cuda.kernels import Module, constants
from gpu_gsp.backends.protocol import SwapGrid, SwapStage

MODULE = Module("swapping.cu", constants("EMPTY", "FINE", "PATCH_ROWS"), block=256)


def swap(grid: SwapGrid, stage: SwapStage) -> None:
    """Run one stage of swap passes in place. `Backend.swap` has the contract."""
    shape = grid.records.shape
    across, up = stage.patches(shape[2], shape[1])
    patches = across * up
    threads = patches * MODULE.block  # A block for each patch.
    MODULE.launch("swap_patches", threads, *grid, *shape, *stage, len(stage.moves), across, patches)
