"""How truthful the default picture is, beside that of release 0.1. Nothing here is timed."""

from typing import Any

import numpy as np
import polars as pl

import cpu_reference
import gpu_gsp as gsp
from benchmarks.support.cases import AS_IN_0_1
from benchmarks.support.harness import header, row
from benchmarks.support.shapes_of_data import SHAPES, random_colors

RECORDS = 200_000
PAIRS = {
    "flights": [
        ("dep_delay", "arr_delay"),
        ("distance", "air_time"),
        ("hour", "dep_delay"),
        ("scheduled", "dep_delay"),
        ("origin", "carrier"),
    ],
    "places": [("longitude", "latitude")],
}


def measure(name: str, x: Any, y: Any) -> None:
    """Print one row, for records that have their colours at random."""
    colors = random_colors(len(x))
    plot = gsp.scatter(x=x, y=y, color=colors, color_scale="category")
    figures = [
        (
            f"{cpu_reference.false_structure(each.layout.cells, colors):.2f}",
            f"{each.layout.mean_shift * each.point_size:.1f}",
            f"{cpu_reference.span(each.layout.cells, each.layout.grid):.2f}",
        )
        for each in (plot.replace(**AS_IN_0_1), plot)
    ]
    row(name, *map(" → ".join, zip(*figures, strict=True)))


def run() -> None:
    """Print the samples, and then the seeded shapes."""
    header("0.1 → default", "false structure", "mean shift, px", "span")
    for name, pairs in PAIRS.items():
        for pair in pairs:
            table = pl.read_parquet(gsp.sample_path(name), columns=list(pair)).drop_nulls()
            measure(f"{name}: {', '.join(pair)}", *table[pair])
    for name, make in SHAPES.items():
        measure(name, *make(RECORDS, np.random.default_rng(0)))
