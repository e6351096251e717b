"""The default picture and a slider's step on a GPU, beside the CPU backend. It needs CuPy."""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import gpu_gsp as gsp
from benchmarks.support.harness import header, race, row
from benchmarks.support.slider import drag
from gpu_gsp.backends import get_backend
from gpu_gsp.data.device import load_cupy
from gpu_gsp.render.gl import offscreen
from gpu_gsp.render.gl.context import NoGLError, headless_on

_ROUNDS = 3


def _plot(table: dict[str, Any], backend: str) -> gsp.Plot:
    renderer = "cpu" if backend == "cpu" else "auto"  # Or the GPU would draw for the CPU too.
    options = {"color_scale": "category", "backend": backend, "renderer": renderer}
    return gsp.scatter(table, "x", "y", "kind", **options)


def picture(table: dict[str, Any], backend: str) -> Any:
    """Draw the plot area with default options, from the columns to pixels on the host."""
    return _plot(table, backend).image(frame=False)


def _renderer() -> str:
    """Say what the renderer "auto" is on the current GPU."""
    headless = headless_on(get_backend("cuda").device)
    with contextlib.suppress(NoGLError):
        if not offscreen.is_software(headless):
            return f"OpenGL draws the picture ({offscreen.describe(headless)})"
    return "the CPU draws the picture, as there is no OpenGL on the GPU"


def print_times(sizes: Sequence[int]) -> None:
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
        plots = (_plot(table, backend) for backend in ("cpu", "cuda"))
        (cpu_step, expected), (cuda_step, found) = (drag(plot, records) for plot in plots)
        tasks = [(task, cpu_picture, cuda) for task, cuda in times.items()]
        height, width = images[0].shape[:2]
        for task, cpu, cuda in (*tasks, ("a slider's step", cpu_step, cuda_step)):
            figures = f"{1e3 * cpu:,.1f}", f"{1e3 * cuda:,.1f}", f"{cpu / cuda:.2f}"
            row(f"{records:,}", f"{width}×{height}", task, *figures)
        pairs = *itertools.pairwise(images), (expected, found)
        if not all(itertools.starmap(np.array_equal, pairs)):
            raise AssertionError(f"The backends' pixels differ at {records:,} records.")
