"""Count the swaps that the CUDA backend tries, and the blocks that try them."""

import contextlib
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np

from gpu_gsp.backends.protocol import PATCH_ROWS, Shape, SwapGrid, SwapMove, SwapStage
from tests.emulator import machine


def pairs_in(stage: SwapStage, shape: Shape) -> int:
    """Count the pairs of slots that a stage tries to swap, from the contract of `SwapStage`."""
    (capacity, rows, columns), pairs = shape, 0
    row, column = np.arange(rows), np.arange(columns)
    patch_row = (row // stage.stride + stage.shift_y) % PATCH_ROWS
    for dx, steps, phase, *_ in map(SwapMove._make, stage.moves.tolist()):
        inside = (column + stage.shift_x) % stage.width + dx
        across = (inside >= 0) & (inside < stage.width) & np.isin(column + dx, column)
        up = (patch_row + steps < PATCH_ROWS) & (row + steps * stage.stride < rows)
        if steps:
            up &= (patch_row + phase) // steps % 2 == 0
        else:
            across &= (column + phase) // dx % 2 == 0
        pairs += capacity * int(across.sum()) * int(up.sum())
    return pairs


@contextlib.contextmanager
def swaps_by_blocks(log: list[machine.Launch]) -> Iterator[Counter[int]]:
    """Count the swaps that are tried, by the fewest blocks of any launch of their stage."""
    backend, found = sys.modules["gpu_gsp.backends.cuda"].CudaBackend, Counter[int]()
    swap = backend.swap

    def counted(grid: SwapGrid, stage: SwapStage, moves: Any) -> None:
        before = len(log)
        swap(grid, stage, moves)
        found[min(launch.blocks for launch in log[before:])] += pairs_in(stage, grid.records.shape)

    with mock.patch.object(backend, "swap", staticmethod(counted)):
        yield found
