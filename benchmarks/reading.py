"""From a file to two typed columns, beside pandas, which is told the file's layout."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

import gpu_gsp as gsp
from benchmarks.support.harness import header, race, row
from gpu_gsp.data.source import Source
from gpu_gsp.errors import taking_notes


def _read(path: Path, names: list[str]) -> None:
    with taking_notes():  # Of the comments.
        Source(path).read(dict(zip("xy", names, strict=True)))


def run() -> None:
    """Print the time for each form of a table, and pandas' as a multiple of it."""
    flights, delays = pl.read_parquet(gsp.sample_path("flights")), ["dep_delay", "arr_delay"]
    text, random = flights.write_csv(), np.random.default_rng(0)
    wide = pl.from_numpy(random.integers(0, 9, (20, 50_000))).write_csv()
    lines = text.splitlines(keepends=True)
    commented = "".join(["# Flights\n", *lines[:200_000], "# Checked\n", *lines[200_000:]])
    points = pl.from_numpy(random.normal(size=(len(flights), 2)), ["x", "y"])
    spaced = "# " + points.write_csv(separator=" ")
    cases = {
        "flights as CSV": (text, delays, {}),
        "flights as Parquet": (None, delays, {}),
        "with a comment among the records": (commented, delays, {"comment": "#"}),
        "as many points between spaces": (
            spaced,
            ["x", "y"],
            {"sep": r"\s+", "comment": "#", "names": ["x", "y"]},
        ),
        "20 rows of 50,000 columns": (wide, ["column_7", "column_49999"], {}),
    }
    header("file", "gpu-gsp", "pandas, all columns", "pandas, the two")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        for title, (content, names, layout) in cases.items():
            if content is None:
                flights.write_parquet(path)
                whole = partial(pd.read_parquet, path)
                some = partial(whole, columns=names)
            else:
                path.write_text(content)
                whole = partial(pd.read_csv, path, **layout)
                some = partial(whole, usecols=names)
            times = race({"ours": partial(_read, path, names), "whole": whole, "some": some})
            ratios = (f"{times[peer] / times['ours']:.2f}×" for peer in ("whole", "some"))
            row(title, f"{times['ours'] * 1e3:,.0f} ms", *ratios)
