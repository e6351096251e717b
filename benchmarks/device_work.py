"""What the CUDA backend asks of a GPU. On the emulator: counts, and no times."""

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
from benchmarks.support.harness import header, row
from tests import emulator
from tests.bench import Bench

EVENTS = "launches", "library calls", "synchronisations", "bytes up", "bytes down"
TITLES = "launches", "CuPy calls", "synchronisations", "bytes up", "bytes down"


def count(work: Callable[[str], NDArray[Any]], backend: str) -> Counter[str]:
    """Count what some work asks of the GPU, after checking its result against the CPU's."""
    with emulator.plugged_in() as machine:
        gsp.arrange([0], [0], grid=(1, 1), backend="cuda")  # The GPU's check is not counted.
        machine.counts.clear()
        result, counts = work(backend), machine.counts.copy()
    if not np.array_equal(result, work("cpu")):
        raise AssertionError("The backends disagree.")
    return counts


def picture(make: Callable[..., gsp.Plot], frame: pd.DataFrame, backend: str) -> NDArray[Any]:
    """Draw on the host, so that the cells and their shading are counted as they come down."""
    plot = make(frame, "x", "y", "category", size=SIZE, backend=backend, renderer="cpu")
    return plot.image(frame=False)


def cells(case: Case, backend: str) -> NDArray[Any]:
    """Place in circles."""
    return gsp.arrange(case.x, case.y, grid=SIZE, distortion=case.distortion, backend=backend).cells


def slider(most_gliding: int) -> Counter[str]:
    """Count what the window asks for a new distortion of 1M points, up to its OpenGL buffers."""
    with emulator.plugged_in() as machine:
        plot = gsp.scatter(gaussian_frame(), "x", "y", "category", size=SIZE, backend="cuda")
        window = Bench(plot, most_gliding)
        for distortion in (
            0.3,
            0.6,
        ):  # The first also brings down the table of ranks for the ticks.
            machine.counts.clear()
            window.state.slide("distortion", distortion)
            window.settle()
        window.state.close()
        return machine.counts.copy()


def run() -> None:
    """Print the default picture of each frame, a move of a slider, and circular placement."""
    header("default picture", *TITLES)
    plots = [(name, gsp.scatter, frame) for name, frame in headline()]
    for name, make, frame in (*plots, ("1M Gaussian, binned", gsp.binned, gaussian_frame())):
        counts = count(partial(picture, make, frame), "auto")
        row(name, *(f"{counts[event]:,}" for event in EVENTS))

    print()
    header("a slider in the window, 1M Gaussian", *TITLES)
    for name, most_gliding in (("all points glide", RECORDS), ("too many to glide", 0)):
        counts = slider(most_gliding)
        row(name, *(f"{counts[event]:,}" for event in EVENTS))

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
