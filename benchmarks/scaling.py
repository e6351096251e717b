"""Ten times the records on ten times the area: time, the gain from more cores, and peak memory."""

import functools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

import gpu_gsp as gsp
from benchmarks.support.cases import RECORDS, SIZE, gaussian_frame
from benchmarks.support.harness import header, peak_memory, race, row
from gpu_gsp import threads

MANY = 10 * RECORDS
LARGE = round(SIZE[0] * 10**0.5), round(SIZE[1] * 10**0.5)


def draw(frame: pd.DataFrame, size: tuple[int, int], distortion: object = "auto") -> object:
    """Make the picture."""
    plot = gsp.scatter(frame, "x", "y", "category", size=size, distortion=distortion)
    return plot.image(frame=False)


def peak_bytes_a_record() -> float:
    """Measure by how much resident memory peaks above the libraries and the input."""
    draw(gaussian_frame(20_000), (200, 100))
    return peak_memory(functools.partial(draw, gaussian_frame(MANY), LARGE)) / MANY


def on_one_core(frame: pd.DataFrame, size: tuple[int, int]) -> object:
    """Make the picture with one thread."""
    with threads.alone():
        return draw(frame, size)


def run() -> None:
    """Print the times, and the memory as a fresh process measures it."""
    few, many = gaussian_frame(), gaussian_frame(MANY)
    header("options", "1M, seconds", f"10M at {LARGE[0]}×{LARGE[1]}, seconds", "ratio")
    for name, distortion in (("default", "auto"), ("`distortion=0`", 0)):
        small = functools.partial(draw, few, SIZE, distortion)
        large = functools.partial(draw, many, LARGE, distortion)
        one, ten = race({"1M": small, "10M": large}, rounds=7).values()
        row(name, f"{one:.2f}", f"{ten:.2f}", f"{ten / one:.1f}")
    print()
    header(
        "default options", "one core, seconds", f"{threads.thread_count()} cores, seconds", "gain"
    )
    for name, frame, size in (("1M", few, SIZE), ("10M", many, LARGE)):
        rivals = {it.__name__: functools.partial(it, frame, size) for it in (on_one_core, draw)}
        one, every = race(rivals, rounds=5).values()
        row(name, f"{one:.2f}", f"{every:.2f}", f"{one / every:.2f}")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        peak = pool.submit(peak_bytes_a_record).result()
    print(f"\nPeak memory at 10M, beyond the input: {peak:.0f} bytes a record.")
