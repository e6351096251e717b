"""A saved page beside plotly's, in Chromium with software WebGL."""

import base64
import tempfile
import time
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

import gpu_gsp as gsp
from benchmarks.support.cases import headline
from benchmarks.support.harness import header, row, seconds
from tests.web.browser import PLOT, decoded, playing

VIEWPORT = {"width": 2_300, "height": 1_700}
ROUNDS = 3


def write_plotly(frame: pd.DataFrame, size: tuple[int, int], path: Path) -> None:
    """Write a page that needs no network, with a trace of the smallest dots for each category."""
    traces = [
        go.Scattergl(x=part["x"], y=part["y"], name=name, mode="markers", marker={"size": 1})
        for name, part in frame.groupby("category", observed=True)
    ]
    figure = go.Figure(traces, {"width": size[0], "height": size[1], "template": "simple_white"})
    figure.write_html(path, post_script="document.body.dataset.ready = '';")


def load(browser: Any, path: Path, drawn: str) -> tuple[float, float]:
    """Open a page in a new tab. Return the seconds until its picture shows, and until it is ready.

    When the element `drawn` appears, a screenshot waits for its pixels, and proves them.
    """
    page = browser.new_page(viewport=VIEWPORT, offline=True)
    page.set_default_timeout(300_000)
    device, start = page.context.new_cdp_session(page), time.perf_counter()
    page.goto(path.as_uri(), wait_until="commit")
    page.wait_for_function("it => document.querySelector(it)", arg=drawn, polling=10)
    clip = {"x": 100, "y": 100, "width": 1_600, "height": 1_000, "scale": 0.25}
    shot = device.send("Page.captureScreenshot", {"clip": clip, "optimizeForSpeed": True})
    shown = time.perf_counter() - start
    page.wait_for_function("document.querySelector('[data-ready]')", polling=10)
    ready = time.perf_counter() - start
    page.close()
    colors = np.ptp(decoded(base64.b64decode(shot["data"]))[..., :3], axis=2)
    assert (colors > 10).sum() > 20, f"{path.name} shows no points."
    return shown, ready


def pages(browser: Any, folder: Path) -> None:
    """Print the size of each page, and the time that it takes to open."""
    sizes, times = ("bytes a record", "plotly"), ("picture, s", "hover, s", "plotly, s")
    header("page", *sizes, *times, "picture ÷ plotly", "saving, s")
    ours, theirs = folder / "ours.html", folder / "plotly.html"
    for name, frame in headline():
        plot = gsp.scatter(frame, "x", "y", "category")
        saving = seconds(partial(plot.save, ours))
        write_plotly(frame, plot.size, theirs)
        turns = [
            (*load(browser, ours, PLOT), load(browser, theirs, "[data-ready]")[0])
            for _ in range(ROUNDS)
        ]
        shown, ready, peer = np.median(turns, axis=0)
        sizes = (f"{it.stat().st_size / len(frame):.1f}" for it in (ours, theirs))
        row(name, *sizes, *(f"{it:.2f}" for it in (shown, ready, peer, shown / peer, saving)))


def run() -> None:
    """Print the table."""
    with playing() as launch, tempfile.TemporaryDirectory() as folder:
        browser = launch()
        print(f"Chromium {browser.version}, plotly {version('plotly')}\n")
        pages(browser, Path(folder))
