"""Drive a page and the widget in Chromium, and renew their pictures in the docs.

Run it from the project's root, as `python -m scripts.record_browser`.
"""

import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import expect

import gpu_gsp as gsp
from tests.web.browser import QUICK_FRAMES, Reader, pixel_of, playing
from tests.web.lab import Notebook, serving

IMAGES = Path(__file__).parents[1] / "docs" / "images"
FLIGHTS = (
    'plot = gsp.scatter("flights", "dep_delay", "arr_delay", "origin", size=(1200, 840))\n'
    "plot.widget()"
)


def record_widget(browser: Any, folder: Path) -> None:
    """Select the long delays with the lasso, and point at one."""
    with serving(folder) as address:
        viewport = {"width": 1_680, "height": 1_300}
        notebook = Notebook(browser, address, folder / "flights.ipynb", viewport=viewport)
        notebook.value(after="import gpu_gsp as gsp")
        notebook.run(FLIGHTS)
        reader = notebook.reader()
        reader.button("Lasso").click()
        reader.drag((800, 90), (940, 2), (1_198, 2), (1_198, 260), (1_060, 300), (900, 220))
        expect(reader.summary).to_contain_text("selected")
        reader.point((1_000, 190))
        expect(reader.tooltip).to_contain_text("carrier")
        notebook.page.screenshot(path=IMAGES / "widget.png")


def record_page(browser: Any, folder: Path) -> None:
    """Search the places, and point at one that was found."""
    settings = {"size": (1_100, 640), "background": "black", "title": "The places of the world"}
    plot = gsp.scatter("places", "longitude", "latitude", "continent", **settings)
    plot.save(path := folder / "places.html", tooltip=["name", "country"])
    page = browser.new_page(viewport={"width": 1_420, "height": 860}, color_scheme="dark")
    page.goto(path.as_uri())
    reader = Reader(page.locator(".gsp[data-ready]"))
    reader.search("santa")
    row = int(reader.download().splitlines()[300].partition(",")[0])
    reader.read(pixel_of(plot, row), row)
    page.screenshot(path=IMAGES / "page.png")


if __name__ == "__main__":
    with playing() as launch, tempfile.TemporaryDirectory() as scratch:
        for record in (record_page, record_widget):
            record(launch(QUICK_FRAMES), Path(scratch))
