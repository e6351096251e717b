"""The CUDA backend on a real GPU, beside the CPU backend and datashader on the same machine."""

import itertools
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gpu_gsp as gsp
from benchmarks.picture import ours
from benchmarks.support import cases
from benchmarks.support.harness import header, race, row
from benchmarks.support.peers import datashader_by_category
from benchmarks.support.slider import drag
from gpu_gsp.backends import get_backend
from gpu_gsp.data.device import NoCudaError, load_cupy

SIZES = 10_000_000, 100_000_000
MOST_GLIDING = 4_000_000
ROUNDS = 3

_ON_CPU = {"backend": "cpu", "renderer": "cpu"}


def run() -> None:
    """Print the tables. Fail if the GPU's pixels are not the CPU's."""
    try:
        print(f"{get_backend('cuda').describe()}\n")
    except NoCudaError as error:
        print(f"There is no GPU to time. {error}")
        return
    warnings.filterwarnings("ignore", "The plot area has grown")
    for table in (
        _default_pictures,
        _hard_sliders,
        _other_plots,
        _ordered_placement,
        _from_the_shell,
    ):
        table()
        print()


def _frames() -> Iterator[tuple[str, pd.DataFrame]]:
    yield from cases.headline()
    for records, shape in itertools.product(SIZES, cases.MANY_SHAPES):
        yield f"{records // 10**6}M {shape}", cases.many(shape, records)


def _milliseconds(*times: float) -> list[str]:
    return [f"{1e3 * time:,.{time < 0.1:d}f}" for time in times]


def _race_alike(name: str, rivals: dict[str, Callable[[], Any]]) -> list[float]:
    """Time some ways to the same pixels or cells, after checking that they are the same.

    A GPU's OpenGL may round the light on a pixel differently, by one level.
    """
    first, *others = (work() for work in rivals.values())
    tolerance = int(first.dtype == np.uint8)
    if any(abs(first.astype(int) - other).max() > tolerance for other in others):
        raise AssertionError(f"The backends disagree on {name}.")
    return [*race(rivals, ROUNDS).values()]


def _default_pictures() -> None:
    titles = "datashader", "cpu", "cuda", "cuda, from CuPy", "cuda ÷ datashader", "a slider's step"
    header("default picture, ms", *titles)
    cupy = load_cupy()
    for name, frame in _frames():
        columns = frame.assign(category=frame["category"].cat.codes).items()
        arrays = {title: cupy.asarray(column.to_numpy()) for title, column in columns}
        rivals = {"cpu": partial(ours, frame, **_ON_CPU), "cuda": partial(ours, frame)}
        cpu, cuda = _race_alike(name, rivals)
        others = {
            "datashader": partial(datashader_by_category, frame),
            "CuPy": partial(ours, arrays, color_scale="category"),
        }
        peer, from_cupy = race(others, ROUNDS).values()
        step, _ = drag(gsp.scatter(frame, "x", "y", "category", size=cases.SIZE), MOST_GLIDING)
        times = _milliseconds(peer, cpu, cuda, from_cupy)
        row(name, *times, f"{cuda / peer:.3f}", *_milliseconds(step))


def _hard_sliders() -> None:
    random = load_cupy().random.default_rng(0)
    x, y = random.standard_normal((2, max(SIZES)))
    codes, is_off_pile = random.integers(0, 200, len(x)), random.random(len(x)) < 0.5
    plots = {
        "half of them in one pile": (x * is_off_pile, y * is_off_pile, is_off_pile, "auto"),
        "a colour that is a number": (x, y, x + y, "auto"),
        "200 categories, mixed at random": (x, y, codes, "category"),
    }
    header(f"{len(x) // 10**6}M Gaussian, ms", "a slider's step")
    for name, (*columns, scale) in plots.items():
        plot = gsp.scatter(None, *columns, color_scale=scale, size=cases.SIZE)
        row(name, *_milliseconds(drag(plot, MOST_GLIDING)[0]))


def _other_plots() -> None:
    frame = cases.gaussian_frame()
    frame["z"] = frame["x"] + frame["y"]
    scatter = partial(gsp.scatter, frame, "x", "y", "category")
    laid_out = scatter(size=cases.SIZE)
    plots: dict[str, Callable[..., gsp.Plot]] = {
        "a colour that is a number": partial(gsp.scatter, frame, "x", "y", "z"),
        "circular placement": partial(scatter, placement="circular"),
        "ellipsoid placement": partial(scatter, placement="ellipsoid"),
        "binned": partial(gsp.binned, frame, "x", "y", "category"),
        "histograms": partial(gsp.histograms, frame, "x", "y", "category"),
        "validity": partial(gsp.validity, frame, "x", "y", "z"),
        "8 facets": partial(gsp.facets, frame, "x", "y", by="category"),
    }

    def draw(make: Callable[..., gsp.Plot], **options: Any) -> Any:
        return make(size=cases.SIZE, **options).image(frame=False)

    header("1M Gaussian, ms", "cpu", "auto", "cpu ÷ auto")
    for name, make in plots.items():
        rivals = {"cpu": partial(draw, make, **_ON_CPU), "auto": partial(draw, make)}
        cpu, auto = _race_alike(name, rivals)
        row(name, *_milliseconds(cpu, auto), f"{cpu / auto:.1f}")
    finished = {"cpu": laid_out.replace(**_ON_CPU), "auto": laid_out}
    rivals = {name: partial(plot.image, frame=False) for name, plot in finished.items()}
    cpu, auto = _race_alike("the pixels", rivals)
    row("the renderer alone", *_milliseconds(cpu, auto), f"{cpu / auto:.1f}")


def _ordered_placement() -> None:
    backends = {
        "cpu": get_backend("cpu"),
        "cuda": get_backend("cuda"),
        "auto": get_backend("cuda", hands_over=True),
    }

    def place(backend: Any, origins: Any) -> Any:
        return backend.download(backend.place(origins, cases.SIZE, 1))

    header("circular placement of 1M, ms", *backends)
    gaussian, *crowded, _ = cases.crowded()
    piles = next(case for case in cases.awkward() if case.name == "400 piles")
    spread = gaussian._replace(name="Gaussian, d = 1", distortion=1.0)
    for case in (spread, gaussian, *crowded, piles, cases.one_pile()):
        layout = gsp.arrange(case.x, case.y, grid=cases.SIZE, distortion=case.distortion)
        origins = layout.origins[layout.order].astype(np.int16)
        rivals = {
            name: partial(place, backend, backend.upload(origins))
            for name, backend in backends.items()
        }
        row(case.name, *_milliseconds(*_race_alike(case.name, rivals)))


def _from_the_shell() -> None:
    words = "-m gpu_gsp render flights -x dep_delay -y arr_delay -c carrier -o"
    with tempfile.TemporaryDirectory() as folder:
        render = partial(subprocess.run, check=True, capture_output=True)
        command = [sys.executable, *words.split(), f"{folder}/flights.png"]
        on_cpu = [*command, "--backend", "cpu", "--renderer", "cpu"]
        times = race({"cpu": partial(render, on_cpu), "auto": partial(render, command)}, ROUNDS)
    header("a new process, ms", *times)
    row("`gpu-gsp render flights`", *_milliseconds(*times.values()))
