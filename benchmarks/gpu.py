"""The default picture and a slider's step on a GPU, beside the CPU backend. It needs CuPy."""

import contextlib
import itertools
import statistics
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import gpu_gsp as gsp
from benchmarks.support.harness import header, race, row, seconds
from benchmarks.support.slider import Slider
from gpu_gsp.backends import get_backend
from gpu_gsp.data.device import load_cupy, to_host, wait_for
from gpu_gsp.render.gl import offscreen
from gpu_gsp.render.gl.context import NoGLError, headless_on

_ROUNDS = 3
_STEPS = 0.1, 0.2, 0.3, 0.4, 0.5, 0.6  # The first is not timed: it captures the graph.


def picture(table: dict[str, Any], backend: str) -> Any:
    """Draw the plot area with default options, from the columns to pixels on the host."""
    renderer = "cpu" if backend == "cpu" else "auto"  # Or the GPU would draw for the CPU too.
    options = {"color_scale": "category", "backend": backend, "renderer": renderer}
    return gsp.scatter(table, "x", "y", "kind", **options).image(frame=False)


def drag(table: dict[str, Any], backend: str) -> tuple[float, Any]:
    """Return the median seconds of an exact step of the distortion, and the last step's colours."""
    plot = gsp.scatter(table, "x", "y", "kind", color_scale="category", backend=backend)
    slider, shown = Slider(plot, "distortion", len(table["x"])), []

    def step(value: float) -> None:
        shown[:] = [slider.step(value).raster.color_indices]
        wait_for(shown[0])

    times = [seconds(partial(step, value)) for value in _STEPS]
    return statistics.median(times[1:]), to_host(shown[0])


def _renderer() -> str:
    """Say what the renderer "auto" is on the current GPU."""
    headless = headless_on(get_backend("cuda").device)
    with contextlib.suppress(NoGLError):
        if not offscreen.is_software(headless):
            return f"OpenGL draws the picture ({offscreen.describe(headless)})"
    return "the CPU draws the picture, as there is no OpenGL on the GPU"


def run(sizes: Sequence[int] = (1_000_000, 10_000_000)) -> None:
    """Print the times for Gaussian points in 8 categories. Fail if the backends' pixels differ."""
    cupy = load_cupy()
    print(f"The column `cpu` uses no GPU. In the column `cuda`, {_renderer()}.\n")
    header("records", "plot area", "task", "cpu, ms", "cuda, ms", "cpu ÷ cuda")
    for records in sizes:
        random = np.random.default_rng(0)
        x, y = random.normal(size=(2, records))
        table = {"x": x, "y": y, "kind": random.integers(0, 8, records)}
        on_gpu = {name: cupy.asarray(column) for name, column in table.items()}
        rivals: dict[str, Callable[[], Any]] = {
            "cpu": partial(picture, table, "cpu"),
            "default picture, from NumPy": partial(picture, table, "cuda"),
            "default picture, from CuPy": partial(picture, on_gpu, "cuda"),
        }
        images = [draw() for draw in rivals.values()]
        times = race(rivals, _ROUNDS)
        cpu_picture = times.pop("cpu")
        (cpu_step, expected), (cuda_step, found) = (drag(table, it) for it in ("cpu", "cuda"))
        tasks = [(task, cpu_picture, cuda) for task, cuda in times.items()]
        height, width = images[0].shape[:2]
        for task, cpu, cuda in (*tasks, ("a slider's step", cpu_step, cuda_step)):
            figures = f"{1e3 * cpu:,.1f}", f"{1e3 * cuda:,.1f}", f"{cpu / cuda:.2f}"
            row(f"{records:,}", f"{width}×{height}", task, *figures)
        pairs = *itertools.pairwise(images), (expected, found)
        if not all(itertools.starmap(np.array_equal, pairs)):
            raise AssertionError(f"The backends' pixels differ at {records:,} records.")
