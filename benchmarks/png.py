"""From a frame in memory to a framed PNG, beside the package xy."""

import functools
import tempfile
import warnings
from pathlib import Path

import pandas as pd
import xy

import gpu_gsp as gsp
from benchmarks.support.cases import RECORDS, SIZE, gaussian_frame
from benchmarks.support.harness import header, race, row
from gpu_gsp.render.figure import agg


def ours(frame: pd.DataFrame, path: Path, is_text_new: bool = False) -> None:
    """Lay the records out, and write the figure."""
    if is_text_new:
        agg.forget_text()
    gsp.scatter(frame, "x", "y", "category", size=SIZE).save(path)


def theirs(frame: pd.DataFrame, path: Path, is_split: bool = False) -> None:
    """Colour one mark by the column, or give each category a mark of its own."""
    if is_split:
        parts = frame.groupby("category", observed=True)
        marks = [xy.scatter("x", "y", data=part, name=name, size=1) for name, part in parts]
    else:
        marks = [xy.scatter("x", "y", data=frame, color="category", size=1)]
    xy.scatter_chart(*marks, width=SIZE[0], height=SIZE[1]).to_png(str(path), scale=1)


WAYS = {
    "gpu-gsp": ours,
    "gpu-gsp, with all its text new": functools.partial(ours, is_text_new=True),
    "xy, `color=`": theirs,
    "xy, a mark a category": functools.partial(theirs, is_split=True),
}


def run() -> None:
    """Print the time of each way as a multiple of ours, and the size of its file."""
    warnings.simplefilter("ignore")  # At 10M, our cells are shared, and xy draws densities.
    header("records", "by", "ms", "× ours", "MB")
    for records, rounds in ((RECORDS, 7), (10 * RECORDS, 3)):
        with tempfile.TemporaryDirectory() as folder:
            frame = gaussian_frame(records)
            paths = {name: Path(folder, f"{number}.png") for number, name in enumerate(WAYS)}
            rivals = {it: functools.partial(WAYS[it], frame, paths[it]) for it in WAYS}
            times = race(rivals, rounds)
            for name, time in times.items():
                ratio, size = time / times["gpu-gsp"], paths[name].stat().st_size / 1e6
                row(f"{records:,}", name, f"{1_000 * time:.0f}", f"{ratio:.2f}", f"{size:.1f}")
