"""Where the time goes, from a Parquet file of 1M records to a framed PNG."""

import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest import mock

import gpu_gsp as gsp
from benchmarks.support.cases import SIZE, gaussian_frame
from benchmarks.support.harness import header, row, seconds

# A step's time is without that of the steps inside it.
STEPS = {
    "file": "data.files.Files.read",
    "columns": "data.source.Source.read",
    "colours": "plots.pipeline.color_points",
    "density grids": "layout.points.survey",
    "ties": "plots.kinds.base.spread_ties",
    "plan": "plots.kinds.scatter.make_plan",
    "positions, sorted": "layout.smoothing.run.Smoothing.__init__",
    "placement": "layout.placement.Request.place",
    "tone": "plots.steps.shading.tone_of",
    "light": "layout.shading.relief.Reliefs.under",
    "dots": "plots.steps.shading.draw_dots",
    "painting the cells": "plots.kinds.base.PlotLayout.paint",
    "pixels": "plots.plot.render",
    "frame": "plots.saving.picture",
    "PNG": "render.export.png.write_png",
}
ROUNDS = 9


def run() -> None:
    """Print the median time of each step."""
    spent: list[dict[str, float]] = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as patches:
        table, inner = Path(folder, "t.parquet"), [0.0]
        gaussian_frame().to_parquet(table)
        for name, target in STEPS.items():
            patch = mock.patch(f"gpu_gsp.{target}")
            timed = _timed(patch.get_original()[0], name, spent, inner)
            patches.enter_context(mock.patch(f"gpu_gsp.{target}", timed))
        for _ in range(ROUNDS + 1):
            spent.append(defaultdict(float))
            whole = seconds(
                lambda: gsp.scatter(table, "x", "y", "category", size=SIZE).save(
                    Path(folder, "t.png")
                )
            )
            spent[-1] |= {"the rest": whole - sum(spent[-1].values()), "all": whole}
    header("step", "ms")
    for name in (*STEPS, "the rest", "all"):
        row(name, f"{1_000 * statistics.median(each[name] for each in spent[1:]):.0f}")


def _timed(
    function: Callable[..., Any], name: str, spent: list[dict[str, float]], inner: list[float]
) -> Callable[..., Any]:
    def timed(*arguments: Any, **keywords: Any) -> Any:
        inner.append(0.0)
        start = time.perf_counter()
        result = function(*arguments, **keywords)
        elapsed = time.perf_counter() - start
        spent[-1][name] += elapsed - inner.pop()
        inner[-1] += elapsed
        return result

    return timed
