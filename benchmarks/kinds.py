"""The other kinds of plot, from a frame of 1M records to the pixels of the plot area."""

import warnings
from collections.abc import Callable
from typing import Any

import datashader
import numpy as np

import gpu_gsp as gsp
from benchmarks.support import peers
from benchmarks.support.cases import SIZE, gaussian_frame
from benchmarks.support.harness import header, race, row


def run() -> None:
    """Print each kind's time, and its ratios to the scatter plot and to datashader."""
    warnings.filterwarnings("ignore", "The plot area has grown")
    frame = gaussian_frame()
    frame["z"] = frame["x"] + frame["y"]
    skewed = frame.assign(x=np.exp(frame["x"]).round(1), y=np.exp(frame["y"]).round(1))

    def ours(make: Callable[..., gsp.Plot], data: Any, color: str) -> Callable[[], object]:
        return lambda: make(data, "x", "y", color, size=SIZE).image(frame=False)

    def coarse() -> object:
        canvas = datashader.Canvas(*tiles)
        return datashader.tf.shade(canvas.points(frame, "x", "y", datashader.by("category")))

    tiles = gsp.histograms(frame, "x", "y", "category", size=SIZE).bins.support.shape
    times = race(
        {
            "scatter": ours(gsp.scatter, frame, "category"),
            "binned": ours(gsp.binned, frame, "category"),
            "histograms of 8 categories": ours(gsp.histograms, frame, "category"),
            "histograms of numbers": ours(gsp.histograms, frame, "z"),
            "validity": ours(gsp.validity, frame, "z"),
            "scatter, log-normal in piles": ours(gsp.scatter, skewed, "category"),
            "binned, log-normal in piles": ours(gsp.binned, skewed, "category"),
            "datashader, by category": lambda: peers.datashader_by_category(frame),
            "datashader, a pixel for each tile": coarse,
        }
    )
    header("plot", "seconds", "× scatter", "× datashader")
    for name, time in times.items():
        scatter = times["scatter, log-normal in piles" if "piles" in name else "scatter"]
        row(
            name,
            f"{time:.3f}",
            f"{time / scatter:.2f}",
            f"{time / times['datashader, by category']:.3f}",
        )
