"""What the CUDA backend asks of a GPU. On the emulator: counts, and the host's times alone."""

import statistics
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import gpu_gsp as gsp
from benchmarks.support.cases import (
    RECORDS,
    SIZE,
    Case,
    crowded,
    gaussian_frame,
    headline,
    one_pile,
)
from benchmarks.support.emulated import swaps_by_blocks, without_emulating
from benchmarks.support.harness import header, row, seconds
from benchmarks.support.slider import Slider
from gpu_gsp.plots.plot import with_result
from tests import emulator
from tests.emulator.machine import H100, SMALL, Launch

EVENTS = "launches", "library calls", "synchronisations", "bytes up", "bytes down"
TITLES = "launches", "CuPy calls", "synchronisations", "bytes up", "bytes down"
STEPS = np.linspace(0.1, 0.9, 9).tolist()  # Of a slider.
RUNS = 25  # Each of the host's times is the least of so many, which leaves out a busy machine.


def count(
    work: Callable[[str], NDArray[Any]], backend: str, is_measured: bool = False
) -> Counter[str]:
    """Count what some work asks of the GPU, after checking its result against the CPU's.

    If `is_measured`, the GPU has the size of an H100, and serial steps and swaps are counted too.
    """
    log: list[Launch] = []
    with emulator.plugged_in(H100 if is_measured else SMALL) as machine:
        gsp.arrange([0], [0], grid=(1, 1), backend="cuda")  # The GPU's check is not counted.
        machine.counts.clear()
        machine.log = log if is_measured else None
        with swaps_by_blocks(log) as swaps:
            result, counts = work(backend), machine.counts.copy()
    if not np.array_equal(result, work("cpu")):
        raise AssertionError("The backends disagree.")
    counts["steps"], counts["swaps"] = sum(launch.steps for launch in log), swaps.total()
    counts["wide swaps"] = sum(n for blocks, n in swaps.items() if blocks >= H100.processors)
    return counts


def picture(make: Callable[..., gsp.Plot], frame: pd.DataFrame, backend: str) -> NDArray[Any]:
    """Draw on the host, so that the cells and their shading are counted as they come down."""
    plot = make(frame, "x", "y", "category", size=SIZE, backend=backend, renderer="cpu")
    return plot.image(frame=False)


def cells(case: Case, backend: str) -> NDArray[Any]:
    """Place in circles."""
    return gsp.arrange(case.x, case.y, grid=SIZE, distortion=case.distortion, backend=backend).cells


def drag(frame: pd.DataFrame, option: str, most_gliding: int) -> tuple[list[float], Counter[str]]:
    """Draw the default picture, drag a slider as the window does, and let it rest.

    Return the seconds of the picture, of each step and of the rest, and the last step's counts.
    """
    start, counts = time.perf_counter(), emulator.machine.state.counts
    plot = gsp.scatter(frame, "x", "y", "category", size=SIZE, backend="cuda")
    with_result(plot, lambda result: result.raster())
    times = [time.perf_counter() - start]
    step = Slider(plot, option, most_gliding).step
    for value in STEPS:
        counts.clear()
        times.append(seconds(partial(step, value)))
    last = counts.copy()
    return [*times, seconds(partial(step, STEPS[-1], is_passing=False))], last


def slider(frame: pd.DataFrame, option: str, most_gliding: int) -> tuple[list[str], list[str]]:
    """Return the counts of a slider's step, and the host's own times, as cells of a table."""
    with emulator.plugged_in(H100):
        gsp.scatter(frame, "x", "y", "category", size=SIZE, backend="cuda")  # Loads the kernels.
        (_, counts), *runs = without_emulating(partial(drag, frame, option, most_gliding), RUNS)
    counts["launches"] -= counts["launches in graphs"]
    graphs = f"{counts['graph launches']} of {counts['launches in graphs']} kernels"
    graphs = graphs if counts["graph launches"] else "none"
    picture, capture, *steps, rest = np.min([times for times, _ in runs], axis=0)
    times = statistics.median(steps), max(steps), capture, rest, picture
    return [graphs, *(f"{counts[it]:,}" for it in EVENTS)], [f"{1e3 * it:.1f}" for it in times]


def print_sliders() -> None:
    """Print what a slider's step asks of the GPU, and then what it costs the host."""
    frames, found = dict(headline()) | {"10M Gaussian": gaussian_frame(10 * RECORDS)}, {}
    for name, option, most_gliding in (
        ("1M Gaussian", "distortion", RECORDS),
        ("1M Gaussian", "stretch", RECORDS),
        ("1M Gaussian", "distortion", 0),
        ("1M in 30 tight clusters", "stretch", RECORDS),
        ("1M rounded to whole numbers", "distortion", RECORDS),
        ("10M Gaussian", "distortion", 0),
    ):
        title = f"{name}, {option}{', too many to glide' * (not most_gliding)}"
        found[title] = slider(frames[name], option, most_gliding)
    header("a slider's step", "graphs", "other launches", *TITLES[1:])
    for title, (counts, _) in found.items():
        row(title, *counts)
    print()
    header(
        "the host's own work, ms",
        "median step",
        "slowest step",
        "first step",
        "at rest",
        "first picture",
    )
    for title, (_, times) in found.items():
        row(title, *times)


def run() -> None:
    """Print the default picture of each frame, a drag of a slider, and circular placement."""
    header("default picture", *TITLES, f"swaps on {H100.processors} blocks or more", "serial steps")
    plots = [(name, gsp.scatter, frame) for name, frame in headline()]
    plots.append(("10M Gaussian", gsp.scatter, gaussian_frame(10 * RECORDS)))
    for name, make, frame in (*plots, ("1M Gaussian, binned", gsp.binned, gaussian_frame())):
        counts = count(partial(picture, make, frame), "auto", is_measured=True)
        share = f"{counts['wide swaps'] / counts['swaps']:.1%}" if counts["swaps"] else ""
        row(name, *(f"{counts[event]:,}" for event in EVENTS), share, f"{counts['steps']:,}")

    print()
    print_sliders()

    print()
    header("circular `arrange` of 1M", 'launches, `"cuda"`', 'launches, `"auto"`', "handed over")
    for case in (*crowded(), one_pile()):
        kept, free = (count(partial(cells, case), backend) for backend in ("cuda", "auto"))
        is_handed_over = free["bytes up"] > kept["bytes up"]
        row(
            case.name,
            f"{kept['launches']:,}",
            f"{free['launches']:,}",
            "yes" if is_handed_over else "no",
        )
