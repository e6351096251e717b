"""A served plot and a widget in Chromium: a slider beside datashader, and hover among ten tabs."""

import contextlib
import os
import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.support.cases import RECORDS, SIZE, gaussian_frame, headline, many
from benchmarks.support.harness import header, race, row
from benchmarks.support.peers import datashader_by_category
from tests.web.browser import KEEP_SLIDING, QUICK_FRAMES, Reader, playing
from tests.web.hosting import Tab, commanded
from tests.web.lab import Notebook, serving

DISTORTIONS = 0.33, 0.47, 0.62, 0.28, 0.74, 0.56, 0.41, 0.67, 0.22
WARM_UP = 0.15, 0.5, 0.8, 0.37
TABS, HOVERS = 10, 60
LAPTOP = {"width": 1_366, "height": 700}
COLUMNS = "-x", "x", "-y", "y", "-c", "category"
# Gives the seconds from the button's release until a frame with the exact picture has been painted.
AWAIT_EXACT = """root => {
  const area = root.querySelector("[data-gsp]");
  const slider = root.querySelector("[aria-label=Distortion]");
  window.waited = new Promise(done => addEventListener("pointerup", ({ timeStamp }) => {
    const finish = () => done((performance.now() - timeStamp) / 1000);
    const check = () => {
      const isNew = root.querySelector(".gsp-summary").textContent.includes(`n ${slider.value}`);
      if (isNew && area.ariaBusy === "false") setTimeout(finish);
    };
    new MutationObserver(check).observe(area, { attributes: true });
    check();
  }, { once: true, capture: true }));
}"""
# Gives the seconds from the pointer's next move until a frame with another record's tooltip.
AWAIT_TOOLTIP = """root => {
  const heading = () => root.querySelector("[role=tooltip] b")?.textContent;
  const before = heading();
  window.waited = new Promise(done => addEventListener("pointermove", ({ timeStamp }) => {
    const observer = new MutationObserver(() => {
      if (!heading() || heading() === before) return;
      observer.disconnect();
      setTimeout(() => done((performance.now() - timeStamp) / 1000));
    });
    observer.observe(root, { childList: true });
  }, { once: true, capture: true }));
}"""


def _frames() -> Iterator[tuple[str, pd.DataFrame]]:
    yield from ((name, frame) for name, frame in headline() if len(frame) == RECORDS)
    yield "10M Gaussian", gaussian_frame(10 * RECORDS)
    yield "10M log-normal", many("log-normal", 10 * RECORDS)


def _fit(reader: Reader) -> None:
    """Size the browser's window so that the plot area has the pixels of datashader's canvas."""
    for _ in range(10):
        reader.page.wait_for_timeout(500)
        reader.root.locator('[aria-busy="false"]').wait_for()
        box, window = reader.area.bounding_box(), reader.page.viewport_size
        if (box["width"], box["height"]) == SIZE:
            return
        sides = zip(("width", "height"), SIZE, strict=True)
        reader.page.set_viewport_size(
            {side: round(window[side] + wanted - box[side]) for side, wanted in sides}
        )
    raise AssertionError(f"The plot area is {box}.")


def _releases(reader: Reader, frame: pd.DataFrame) -> list[str]:
    """Let go of the slider in the middle of a drag, in turns with datashader's redraw."""
    _fit(reader)
    redraw, waits, redraws = partial(datashader_by_category, frame), [], []
    for distortion in WARM_UP:  # The first pictures wait for fresh memory, as datashader's do.
        reader.hold("Distortion", distortion)
        reader.page.mouse.up()
        reader.page.wait_for_timeout(1_500)
    for distortion in DISTORTIONS:
        reader.root.evaluate(AWAIT_EXACT)
        reader.hold("Distortion", *np.linspace(0.9, distortion, 12))
        reader.page.mouse.up()
        waits.append(reader.page.evaluate("waited"))
        reader.page.wait_for_timeout(200)
        redraws.append(race({"": redraw}, 1)[""])  # Its first run after a pause is much slower.
    own, peer = statistics.median(waits), statistics.median(redraws)
    return [f"{1_000 * own:.0f}", f"{1_000 * peer:.0f}", f"{own / peer:.2f}"]


def sliders(browser: Any, folder: Path) -> None:
    """Print the wait for the exact picture, served and in JupyterLab."""
    columns = "datashader, ms", "÷ datashader"
    header("release to exact", "served, ms", *columns, "widget, ms", *columns)
    viewport, file = {"width": 2_450, "height": 1_380}, folder / "frame.parquet"
    with serving(folder) as lab:
        for name, frame in _frames():
            frame.to_parquet(file)
            with commanded(file, *COLUMNS) as (address, _):
                tab = Tab(browser, address, viewport=viewport)
                served = _releases(tab, frame)
                tab.page.close()
            notebook = Notebook(browser, lab, folder / "slider.ipynb", viewport=viewport)
            plot = "plot = gsp.scatter('frame.parquet', 'x', 'y', 'category')"
            notebook.value(after=f"import gpu_gsp as gsp; {plot}")
            notebook.run("plot.widget()")
            row(name, *served, *_releases(notebook.reader(), frame))
            notebook.close()


def _hovers(reader: Reader) -> list[str]:
    width, height = (reader.area.bounding_box()[side] for side in ("width", "height"))
    waits = []
    for x, y in np.random.default_rng(0).uniform(0.4, 0.6, (HOVERS, 2)):
        reader.root.evaluate(AWAIT_TOOLTIP)
        reader.point((x * width, y * height))
        waits.append(1_000 * reader.page.evaluate("waited"))
    return [f"{wait:.0f}" for wait in np.percentile(waits, (50, 95))]


def hover(browser: Any, folder: Path) -> None:
    """Print the wait for a tooltip: alone, among idle tabs, and while one of those is dragged."""
    cases = "one tab", f"{TABS} tabs", f"{TABS} tabs, one sliding"
    header("hover, ms: median and 95th percentile", *cases)
    for records in (RECORDS, 10 * RECORDS):
        gaussian_frame(records).to_parquet(file := folder / "frame.parquet")
        with commanded(file, *COLUMNS) as (address, _), contextlib.ExitStack() as cleanup:
            tabs = []
            for number in range(TABS):
                tabs.append(Tab(browser, address, viewport=LAPTOP).settle())
                cleanup.callback(tabs[-1].page.close)
                if number == 0:
                    alone = _hovers(tabs[0])
            among = _hovers(tabs[0])
            tabs[-1].slider("Distortion").evaluate(KEEP_SLIDING)
            waits = alone, among, _hovers(tabs[0])
        row(f"{records // RECORDS}M Gaussian", *map(", ".join, waits))


def run() -> None:
    """Print both tables."""
    with playing() as launch, tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_DATA_HOME"] = folder
        browser = launch(QUICK_FRAMES)
        print(f"Chromium {browser.version}\n")
        sliders(browser, Path(folder))
        print()
        hover(browser, Path(folder))
