"""Smooth placement beside circular placement: time, shift and neighbours kept."""

import functools
from typing import Any

import numpy as np
import polars as pl
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import gpu_gsp as gsp
from benchmarks.support.cases import SIZE, crowded
from benchmarks.support.harness import header, race, row

PLACEMENTS = "circular", "smooth"
SAMPLE, SAMPLE_GRID = 2_500, (96, 64)  # The exact optimum takes time in the cube of the records.


def compare(name: str, x: Any, y: Any, grid: tuple[int, int], distortion: float) -> None:
    """Print one row."""
    arrange = functools.partial(gsp.arrange, x, y, grid=grid, distortion=distortion)
    rivals = {name: functools.partial(arrange, placement=name) for name in PLACEMENTS}
    circular, smooth = race(rivals).values()
    figures = [work().quality() for work in rivals.values()]
    row(
        name,
        f"{circular:.3f} → {smooth:.3f}",
        f"{smooth / circular:.1f}",
        " → ".join(f"{quality.rms_shift:.1f}" for quality in figures),
        " → ".join(f"{quality.neighbours_kept:.3f}" for quality in figures),
    )


def against_optimum(name: str, x: Any, y: Any, distortion: float) -> None:
    """Print one row for a sample."""
    settings = {"grid": SAMPLE_GRID, "distortion": distortion}
    layouts = [gsp.arrange(x, y, placement=name, **settings) for name in PLACEMENTS]
    centres = np.indices(SAMPLE_GRID).reshape(2, -1).T + 0.5
    costs = cdist(layouts[0].positions, centres, "sqeuclidean")
    best = np.sqrt(costs[linear_sum_assignment(costs)].mean())
    row(name, f"{best:.3f}", *(f"{each.quality().rms_shift / best - 1:.1%}" for each in layouts))


def run() -> None:
    """Print the large cases, then samples beside their exact optimum."""
    columns = {"places": ["longitude", "latitude"], "flights": ["dep_delay", "arr_delay"]}
    tables = {
        name: pl.read_parquet(gsp.sample_path(name), columns=pair).drop_nulls()
        for name, pair in columns.items()
    }
    header("circular → smooth", "seconds", "ratio", "RMS shift", "20 neighbours kept")
    for case in crowded():
        compare(f"1M, {case.name}", case.x, case.y, SIZE, case.distortion)
    for name, distortion in (("places", 0.8), ("places", 0), ("flights", 0.8)):
        compare(f"{name} at 900×700, d = {distortion}", *tables[name], (900, 700), distortion)

    print()
    header(f"{SAMPLE:,} records at 96×64", "least RMS shift", "circular, above", "smooth, above")
    for name, table in tables.items():
        for distortion in (0, 0.8):
            against_optimum(f"{name}, d = {distortion}", *table.sample(SAMPLE, seed=0), distortion)
