"""The demo for Streamlit, on a real server on loopback and in Chromium."""

import io
import os
import re
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from playwright.sync_api import expect
from scipy.spatial import KDTree

import gpu_gsp as gsp
from gpu_gsp.data.records import describe
from tests.helpers import wait_until
from tests.web.browser import VIEWPORT, Reader, pixel_of
from tests.web.lab import ROOT

COLUMNS = ["dep_delay", "arr_delay", "origin", "carrier", "flight", "dest"]
_FLAGS = (
    "--server.address=127.0.0.1 --server.port=0 --server.headless=true "
    "--server.fileWatcherType=none --browser.gatherUsageStats=false"
)

pytestmark = pytest.mark.xdist_group("streamlit")  # One server is enough.


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """Start the app, with a home folder of its own."""
    folder = tmp_path_factory.mktemp("streamlit")
    app, log = ROOT / "demos/streamlit_app.py", folder / "log"
    command = [sys.executable, "-u", "-m", "streamlit", "run", app, *_FLAGS.split()]
    own = os.environ | {"HOME": str(folder), "PYTHONPATH": str(ROOT)}

    def announced():
        assert server.poll() is None, log.read_text()
        return re.search(r"(http://127\.0\.0\.1:\d+)\s", log.read_text())

    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=folder, env=own, stdout=output, stderr=output) as server,
    ):
        try:
            yield wait_until(announced)[1]
        finally:
            server.terminate()
    assert "deprecat" not in log.read_text().lower()


@pytest.fixture
def reader(chromium, address):
    """The reader of the app's frame. The app may raise no error, and ask no other server."""
    page, faults = chromium.new_page(viewport=VIEWPORT), []
    own = (f"{address}/", "data:", "blob:")
    page.route(lambda url: not url.startswith(own), lambda it: faults.append(it.request.url))
    page.on("pageerror", lambda it: faults.append(it.stack))
    page.goto(address)
    reader = Reader(page.frame_locator("iframe").locator("body"))
    yield reader
    page.close()
    assert faults == []


def plotted(table, color="origin"):
    return gsp.scatter(table, "dep_delay", "arr_delay", color, size=(800, 500))


def shown(reader):
    expect(reader.area).to_have_attribute("aria-busy", "false")
    return reader.canvas()


def isolated(plot):
    """Return the row that lies farthest from all others and from the edges, and its pixel."""
    pixels = np.array([pixel_of(plot, it) for it in range(len(plot.layout.cells))])
    to_others = KDTree(pixels).query(pixels, 2)[0][:, 1]
    room = np.minimum(to_others, np.c_[pixels, plot.size - pixels].min(axis=1))
    assert room.max() > 10
    pixel = tuple(pixels[room.argmax()].tolist())
    return plot.records_at(*pixel).item(), pixel


def test_the_frame_has_the_pixels_and_the_records_and_downloads_them(reader, flights):
    table = flights.filter(month=1)
    plot = plotted(table)
    assert_array_equal(shown(reader), plot.image(frame=False))
    row, (x, y) = isolated(plot)
    wanted = table.select(COLUMNS)[row]
    assert reader.read((x, y), row) == describe(wanted)
    reader.button("Rectangle").click()
    reader.drag((x - 6, y - 6), (x + 6, y + 6))
    assert pl.read_csv(io.StringIO(reader.download())).rows() == [(row, *wanted.row(0))]


def test_the_select_boxes_change_the_plot(reader, flights):
    for box, choice in ("Month", "7"), ("Colour", "hour"):
        reader.page.get_by_role("combobox", name=box).click()
        reader.page.get_by_role("option", name=choice, exact=True).click()
    expect(reader.root.get_by_role("img", name="Colours show hour")).to_be_visible()
    plot = plotted(flights.filter(month=7), "hour")
    assert_array_equal(shown(reader), plot.image(frame=False))
