"""Drive a page and the widget in Chromium, and renew their pictures in the docs.

Run it from the project's root, as `python -m scripts.record_browser`.
"""

import io
import tempfile
from pathlib import Path
from typing import Any

import PIL.Image
from playwright.sync_api import expect

import gpu_gsp as gsp
from scripts.make_gallery import save_for_docs
from tests.web.browser import QUICK_FRAMES, Reader, pixel_of, playing
from tests.web.lab import Notebook, serving

FLIGHTS = (
    'july = pl.read_parquet(gsp.sample_path("flights")).filter(month=7)\n'
    'plot = gsp.scatter(july, "dep_delay", "arr_delay", "origin", size=(1200, 840))\n'
    "plot.widget()"
)


LATE = (  # The pixel of a flight that left five hours late.
    "(plot.layout.cells[plot.select(x=(300, 310)).rows[0]] * plot.point_size * (1, -1) + (0, 839))"
    ".tolist()"
)


def record_widget(browser: Any, folder: Path) -> None:
    """Select the long delays with the lasso, and point at one."""
    with serving(folder) as address:
        viewport = {"width": 1_680, "height": 1_300}
        notebook = Notebook(browser, address, folder / "flights.ipynb", viewport=viewport)
        notebook.value(after="import gpu_gsp as gsp, polars as pl")
        notebook.run(FLIGHTS)
        reader = notebook.reader()
        reader.button("Lasso").click()
        reader.drag((720, 170), (940, 2), (1_198, 2), (1_198, 260), (1_000, 400), (820, 330))
        expect(reader.summary).to_contain_text("selected")
        reader.point(notebook.value(LATE))
        expect(reader.tooltip).to_contain_text("carrier")
        save_for_docs(PIL.Image.open(io.BytesIO(notebook.page.screenshot())), "widget.png")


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
    save_for_docs(PIL.Image.open(io.BytesIO(page.screenshot())), "page.png")


if __name__ == "__main__":
    with playing() as launch, tempfile.TemporaryDirectory() as scratch:
        for record in (record_page, record_widget):
            record(launch(QUICK_FRAMES), Path(scratch))
