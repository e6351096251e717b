"""Drive a page, the widget and served plots in Chromium, and renew their pictures in the docs.

Run it from the project's root, as `python -m scripts.record_browser`.
"""

import io
import runpy
import tempfile
from pathlib import Path
from typing import Any

import PIL.Image
from playwright.sync_api import expect

import gpu_gsp as gsp
from scripts.make_gallery import save_for_docs
from tests.web import hosting
from tests.web.browser import QUICK_FRAMES, Reader, pixel_of, playing
from tests.web.lab import ROOT, Notebook, serving

FLIGHTS = (
    'july = pl.read_parquet(gsp.sample_path("flights")).filter(month=7)\n'
    'widget = gsp.scatter(july, "dep_delay", "arr_delay", "origin").widget()\n'
    "widget"
)
LAPTOP = {"width": 1_366, "height": 768}


def _at(reader: Reader, *shares: tuple[float, float]) -> list[tuple[float, float]]:
    """Return the pixels at some shares of the plot area, from its top left."""
    box = reader.area.bounding_box()
    return [(x * box["width"], y * box["height"]) for x, y in shares]


def _lasso_long_delays(reader: Reader) -> None:
    reader.button("Lasso").click()
    reader.drag(*_at(reader, (0.6, 0.25), (0.78, 0.01), (0.99, 0.01), (0.99, 0.3), (0.72, 0.45)))
    expect(reader.root.get_by_label("Histogram of distance")).to_be_attached()


def _save(page: Any, name: str) -> None:
    save_for_docs(PIL.Image.open(io.BytesIO(page.screenshot())), name)


def record_widget(browser: Any, folder: Path) -> None:
    """Select the long delays with the lasso, and point at one."""
    with serving(folder) as address:
        viewport = {"width": 1_440, "height": 1_000}
        notebook = Notebook(browser, address, folder / "flights.ipynb", viewport=viewport)
        notebook.value(after="import gpu_gsp as gsp, polars as pl")
        notebook.run(FLIGHTS)
        _lasso_long_delays(reader := notebook.reader())
        reader.point(*_at(reader, (0.75, 0.26)))
        expect(reader.tooltip).to_contain_text("carrier")
        notebook.page.locator(".jp-Cell-inputWrapper").first.scroll_into_view_if_needed()
        _save(notebook.page, "widget.png")


def record_served(browser: Any, folder: Path) -> None:
    """Select the long delays, and tag them."""
    plot = gsp.scatter("flights", "dep_delay", "arr_delay", "origin")
    with hosting.serving(plot, tags=folder / "flights.tags") as address:
        _lasso_long_delays(reader := hosting.Tab(browser, address, viewport=LAPTOP).settle())
        reader.tag("long delays")
        _save(reader.page, "served.png")


def record_digits(browser: Any, folder: Path) -> None:
    """Select the ones, and pin the tooltip of one."""
    plot = runpy.run_path(str(ROOT / "demos" / "digits_page.py"))["plot"]
    with hosting.serving(plot, tooltip=[gsp.Image("picture")], tags=folder / "tags") as address:
        reader = hosting.Tab(browser, address, viewport=LAPTOP).settle()
        reader.search("digit = 1")
        expect(reader.root.get_by_label("Pictures").locator("img").first).to_be_visible()
        shown = plot.replace(size=reader.settle().canvas().shape[1::-1])
        reader.drag(pixel_of(shown, 1))
        expect(reader.button("Close")).to_be_visible()
        _save(reader.page, "digits-served.png")


def record_page(browser: Any, folder: Path) -> None:
    """Search the places, and point at one that was found."""
    settings = {"size": (1_100, 640), "background": "black", "title": "The places of the Americas"}
    limits = {"xlim": (-130, -30), "ylim": (-5, 53)}
    plot = gsp.scatter("places", "longitude", "latitude", "continent", **settings, **limits)
    plot.save(path := folder / "places.html", tooltip=["name", "country"])
    page = browser.new_page(viewport={"width": 1_420, "height": 860}, color_scheme="dark")
    page.goto(path.as_uri())
    reader = Reader(page.locator(".gsp[data-ready]"))
    reader.search("santa")
    row = int(reader.download().splitlines()[300].partition(",")[0])
    reader.read(pixel_of(plot, row), row)
    _save(page, "page.png")


if __name__ == "__main__":
    with playing() as launch, tempfile.TemporaryDirectory() as scratch:
        for record in (record_page, record_widget, record_served, record_digits):
            record(launch(QUICK_FRAMES), Path(scratch))
