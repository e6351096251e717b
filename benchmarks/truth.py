"""How truthful the default picture is, beside that of release 0.1. Nothing here is timed."""

from typing import Any

import numpy as np
import polars as pl

import gpu_gsp as gsp
from benchmarks.support.cases import AS_IN_0_1
from benchmarks.support.harness import header, row
from benchmarks.support.shapes_of_data import PAIRS, SHAPES, measure_truth

RECORDS = 200_000


def measure(name: str, x: Any, y: Any) -> None:
    """Print one row."""
    old, new = (measure_truth(x, y, **options) for options in (AS_IN_0_1, {}))
    forms = "{:.2f}", "{}", "{:.2f}", "{:.1f}"
    columns = zip(forms, old, new, strict=False)
    row(name, *(" → ".join(map(form.format, both)) for form, *both in columns))


def run() -> None:
    """Print the samples, and then the seeded shapes."""
    header("0.1 → default", "agreement", "false peaks", "false structure", "mean shift, px")
    for name, *pair in PAIRS:
        table = pl.read_parquet(gsp.sample_path(name), columns=pair).drop_nulls()
        measure(f"{name}: {', '.join(pair)}", *table[pair])
    for name, make in SHAPES.items():
        measure(name, *make(RECORDS, np.random.default_rng(0)))
