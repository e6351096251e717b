"""What labels and overlays add to a saved figure, and gene panels beside scanpy's."""

import gc
import io
import sys
import warnings
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd

import gpu_gsp as gsp
from benchmarks.support.harness import header, race, row

RECORDS = 1_000_000


def crowds(count: int, spread: float, records: int = RECORDS) -> pd.DataFrame:
    """Return so many categories, each a round crowd at a random place."""
    random = np.random.default_rng(0)
    kind = random.integers(0, count, records)
    x, y = (random.random((count, 2))[kind] + random.normal(0, spread, (records, 2))).T
    names = [f"Category number {n}" for n in range(count)]
    return pd.DataFrame({"x": x, "y": y, "kind": pd.Categorical.from_codes(kind, names)})


def saved(frame: pd.DataFrame, form: str, **options: Any) -> None:
    """Go from a frame to the bytes of a figure."""
    gsp.scatter(frame, "x", "y", "kind", **options).save(io.BytesIO(), format=form)


def by_scanpy(adata: Any, genes: list[str]) -> None:
    """Draw the panels with scanpy's defaults, and save them at its default resolution."""
    import scanpy
    from matplotlib import pyplot

    figure = scanpy.pl.embedding(adata, "umap", color=genes, show=False, return_fig=True)
    figure.savefig(io.BytesIO(), format="png")
    pyplot.close(figure)


def time_overlays() -> None:
    """Print what each overlay adds to a PNG."""
    overlays = {
        "trend": gsp.Trend(),
        "with band": gsp.Trend(band=0.9),
        "contours": gsp.Contours(),
        "trend by colour": gsp.Trend(by_color=True),
        "contours by colour": gsp.Contours(by_color=True),
    }
    header("added to a PNG", "seconds without", *overlays)
    for records in (RECORDS, 10 * RECORDS):
        even = crowds(10, 0.04, records)
        skewed = even.assign(x=np.exp(8 * even["x"]), y=np.exp(8 * even["y"]))
        for name, frame in (("crowds", even), ("skewed", skewed)):
            lists = {"none": None, **overlays}
            rivals = {key: partial(saved, frame, "png", overlays=it) for key, it in lists.items()}
            plain, *others = race(rivals, rounds=41, before=gc.collect).values()
            added = (f"{seconds / plain - 1:.0%}" for seconds in others)
            row(f"{records // RECORDS}M, {name}", f"{plain:.3f}", *added)


def time_labels() -> None:
    """Print what labels add to a figure."""
    header("seconds", "without labels", "with labels", "added")
    for name, frame, form in (
        ("10 crowds, PNG", crowds(10, 0.04), "png"),
        ("30 crowds, PNG", crowds(30, 0.03), "png"),
        ("30 crowds, PDF", crowds(30, 0.03), "pdf"),
        ("100 crowds, PNG", crowds(100, 0.015), "png"),
        ("100 mixed categories, PNG", crowds(100, 0.5), "png"),
    ):
        rivals = {
            str(labels): partial(saved, frame, form, labels=labels) for labels in (False, True)
        }
        plain, named = race(rivals, rounds=15).values()
        row(name, f"{plain:.3f}", f"{named:.3f}", f"{named / plain - 1:.0%}")


def time_genes() -> None:
    """Print the time of gene panels beside scanpy's."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "demos"))
    from synthetic import cells

    matplotlib.use("Agg")
    warnings.simplefilter("ignore", FutureWarning)
    adata = cells(RECORDS)
    genes = [*adata.var_names]
    ours, theirs = race(
        {
            "ours": lambda: gsp.embedding(adata, color=genes).save(io.BytesIO()),
            "scanpy": partial(by_scanpy, adata, genes),
        },
        rounds=3,
    ).values()
    header("seconds", "gpu-gsp", f"scanpy {version('scanpy')}", "÷ scanpy")
    row(f"{len(genes)} gene panels, PNG", f"{ours:.2f}", f"{theirs:.1f}", f"{ours / theirs:.3f}")


def run() -> None:
    """Print the three tables."""
    for table in (time_overlays, time_labels, time_genes):
        table()
        print()
