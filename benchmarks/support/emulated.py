"""Measures of the CUDA backend that the emulator can give, though it cannot time a GPU."""

import contextlib
import inspect
import itertools
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, TypeVar
from unittest import mock

import numpy as np

from gpu_gsp.backends.protocol import PATCH_ROWS, Shape, SwapGrid, SwapMove, SwapStage
from tests.emulator import arrays, cupy, kernels, machine

Function = Callable[..., Any]
Result = TypeVar("Result")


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


def without_emulating(work: Callable[[], Result], runs: int) -> list[Result]:
    """Run some work on the emulator, and then `runs` times with only the host's part of it.

    The first run records the answer to each call of the stand-in for CuPy. The others get those
    answers at once, with no kernel run and no array computed. So they must make the very same
    calls. Return the result of every run.
    """
    answers: list[tuple[Function, int | None, Any]] = []
    depth = 0

    def recording(function: Function) -> Function:
        def record(*arguments: Any, **keywords: Any) -> Any:
            nonlocal depth
            depth += 1
            answer = function(*arguments, **keywords)
            depth -= 1
            if depth == 0:
                same = next((n for n, given in enumerate(arguments) if given is answer), None)
                answers.append((function, same, _hollow(answer)))
            return answer

        return record

    def playing(function: Function) -> Function:
        def play(*arguments: Any, **_: Any) -> Any:
            recorded, same, answer = next(tape)
            if recorded is not function:
                raise AssertionError("A later run differs from the first.")
            return answer if same is None else arguments[same]

        return play

    with _wrapped(recording):
        results = [work()]
    tape = itertools.cycle(answers)
    with _wrapped(playing):
        return results + [work() for _ in range(runs)]


@contextlib.contextmanager
def _wrapped(wrap: Callable[[Function], Function]) -> Iterator[None]:
    """Wrap each function and method of the stand-in that may compute."""
    with contextlib.ExitStack() as patches:
        for owner in (cupy, arrays.ndarray, kernels.RawKernel, machine.Graph):
            for name, value in [*vars(owner).items()]:
                if inspect.isfunction(value) and name not in ("__init__", "__len__"):
                    patches.enter_context(mock.patch.object(owner, name, wrap(value)))
        yield


def _hollow(answer: Any) -> Any:
    """Return an answer, with each array of the GPU replaced by one that takes no memory."""
    if isinstance(answer, arrays.ndarray):
        return arrays.ndarray(np.broadcast_to(np.zeros((), answer.dtype), answer.shape))
    return tuple(map(_hollow, answer)) if isinstance(answer, tuple) else answer
