"""Run the swaps of smooth placement on the GPU, with the kernels of swapping.cu.

That file explains slabs, tiles and aprons. This one chooses their sizes for the GPU at hand.
"""

import functools
import itertools

from gpu_gsp.backends.cuda.graphs import scratch
from gpu_gsp.backends.cuda.kernels import BLOCK, WARP, Blocks, Module, constants, limits
from gpu_gsp.backends.protocol import PATCH_ROWS, Array, SwapGrid, SwapStage

MODULE = Module("swapping.cu", constants("EMPTY", "FINE", "PATCH_ROWS"))

_BYTES_A_SLOT = 12
_PAIRS_A_COLUMN = PATCH_ROWS // 2  # In one layer of a slab, for one move.
# A slab with no more slots in a row is a single tile. That is five pairs for each of 1,024 threads.
_NARROW = 320
_LEAST_WIDTH, _MOST_WIDTH, _MOST_APRON = 32, 96, 32  # Of the tiles of a wider slab, in columns.


def swap(grid: SwapGrid, stage: SwapStage, moves: Array) -> None:
    """Run one stage of swap passes in place. `Backend.swap` has the contract."""
    (capacity, rows, columns), gpu = grid.records.shape, limits()
    slabs = stage.patches(columns, rows)[1]
    room = gpu.shared_bytes // (_BYTES_A_SLOT * PATCH_ROWS * capacity)  # In columns.
    if columns <= room and columns * capacity <= _NARROW:
        _swap_tiles(grid, grid, stage, moves, columns, 0)
        return

    # Tiles are as wide as still gives every multiprocessor one.
    width = min(max(columns * slabs // gpu.processors, _LEAST_WIDTH), _MOST_WIDTH, room // 2)
    most_apron = min(_MOST_APRON, (room - width) // 2)
    reaches = tuple(abs(stage.moves[:, 0]).tolist())
    if width and max(reaches) <= most_apron:
        spare = scratch((len(grid), *grid.records.shape))
        source, target = grid, SwapGrid(spare[0], spare[1], spare[2])
        for start, stop in _batches(reaches, most_apron):
            _swap_tiles(source, target, stage, moves[start:stop], width, sum(reaches[start:stop]))
            source, target = target, source
        return

    pairs = capacity * columns * _PAIRS_A_COLUMN
    parts = -(-MODULE.blocks_for(slabs * pairs) // slabs)
    for number in range(len(reaches)):
        arguments = *grid, *grid.records.shape, *stage[:4], moves[number], parts
        MODULE.launch_blocks("swap_once", Blocks(slabs * parts, BLOCK), *arguments)


def _swap_tiles(
    source: SwapGrid, target: SwapGrid, stage: SwapStage, moves: Array, width: int, apron: int
) -> None:
    """Launch a block for each tile of `width` columns, which also loads an `apron` on each side."""
    capacity, rows, columns = shape = source.records.shape
    parts, slabs = -(-columns // width), stage.patches(columns, rows)[1]
    slots_a_row = capacity * min(width + 2 * apron, columns)
    threads = min(-(-slots_a_row * _PAIRS_A_COLUMN // WARP) * WARP, limits().threads)
    blocks = Blocks(slabs * parts, threads, _BYTES_A_SLOT * PATCH_ROWS * slots_a_row)
    arguments = *source, *shape, *stage[:4], moves, len(moves), parts, width, apron, *target
    MODULE.launch_blocks("swap_tiles", blocks, *arguments)


@functools.lru_cache(1_024)
def _batches(reaches: tuple[int, ...], most: int) -> list[tuple[int, int]]:
    """Divide moves into batches whose reaches across sum to at most `most`, as `(start, stop)`.

    Their number is even, so that the last one writes to the grid that the first one read.
    """
    for count in itertools.count(2, 2):
        batches = [*itertools.pairwise(len(reaches) * n // count for n in range(count + 1))]
        if all(sum(reaches[start:stop]) <= most for start, stop in batches):
            break
    return batches
