"""The table of `gpu-gsp doctor --benchmark`: the same layouts on the CPU and on a GPU."""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import NoCudaError
from gpu_gsp.errors import GSPError
from gpu_gsp.layout.order import no_priority
from gpu_gsp.layout.placement import Request
from gpu_gsp.layout.placements import PLACEMENTS
from gpu_gsp.layout.points import Dimension, find_points

_RUNS = 3  # Only the fastest run counts, which leaves out compilation.


class _Case(NamedTuple):
    name: str
    values: NDArray[np.float64]
    distortion: float
    overlap: float = 0.0
    placement: str = "circular"


def compare_backends(records: int, device: int | None) -> None:
    """Print a Markdown table of timings, and then raise `GSPError` if any cell differed."""
    try:  # Skip the GPU's self-check: one that fails it is just the one to examine.
        gpu = get_backend("cuda", device)
    except NoCudaError:
        gpu = None
    scale = math.sqrt(records / 1_000_000)
    grid = math.ceil(1_920 * scale), math.ceil(1_080 * scale)
    print(f"\n{records:,} synthetic records on {grid[0]}×{grid[1]} cells, from and to the host:\n")
    print("| layout | cpu, ms | cuda, ms | cpu ÷ cuda | cells that differ |")
    print("| --- | --- | --- | --- | --- |")

    wrong = 0
    for case in _cases(records):
        expected, cpu_time = _time(get_backend("cpu"), case, grid)
        figures = ["no card", "", ""]
        if gpu is not None:
            found, gpu_time = _time(gpu, case, grid)
            differing = int((found != expected).any(axis=1).sum())
            figures = [f"{1000 * gpu_time:.1f}", f"{cpu_time / gpu_time:.2f}", f"{differing:,}"]
            wrong += differing
        print("|", " | ".join([case.name, f"{1000 * cpu_time:.1f}", *figures]), "|", flush=True)
    if wrong:
        raise GSPError("The backends disagree. Use the backend 'cpu', and please report the above.")


def _cases(records: int) -> Iterator[_Case]:
    random = np.random.default_rng(0)
    normal = random.normal(size=(2, records))
    centres = random.random((2, 30))[:, random.integers(0, 30, records)]
    yield _Case("Gaussian, distortion 1", normal, 1.0)
    yield _Case("Gaussian, distortion 0.5", normal, 0.5)
    yield _Case("Gaussian, distortion 0", normal, 0.0)
    yield _Case("Gaussian, overlap 0.3", normal, 0.0, 0.3)
    yield _Case("30 clusters, distortion 0.5", centres + 0.02 * normal, 0.5)
    yield _Case("30 clusters, ellipsoid", centres + 0.02 * normal, 0.5, placement="ellipsoid")
    yield _Case("30 clusters, smooth", centres + 0.02 * normal, 0.5, placement="smooth")
    yield _Case("log-normal, distortion 0", np.exp(normal), 0.0)
    yield _Case("one pile", np.zeros_like(normal), 0.0)


def _time(backend: Backend, case: _Case, grid: tuple[int, int]) -> tuple[NDArray[Any], float]:
    """Return the cells in input order, and the seconds that they took."""
    fastest = math.inf
    for _ in range(_RUNS):
        x, y = (Dimension(Column("", "number", values)) for values in case.values)
        start = time.perf_counter()
        with backend.active():
            points = find_points(backend, x, y)
            priority = no_priority(backend, len(points))
            placement = PLACEMENTS[case.placement]
            request = Request(placement, points, priority, grid, case.distortion, case.overlap)
            placed = request.place()
            cells, order = backend.download(placed.cells), backend.download(placed.order)
        fastest = min(fastest, time.perf_counter() - start)
    return cells[np.argsort(order)], fastest
