"""One table of gestures and the rows that they select, for the window, a page and a served plot."""

import io

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import expect

import gpu_gsp as gsp
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.selecting import stencil_of
from tests.helpers import shops, wait_until
from tests.web.browser import is_selected, pixel_of, rows_selected
from tests.web.marks import in_both_browsers

TABLE = shops().cast({"change": pl.Int64})
TRIANGLE = (60, 40), (330, 120), (150, 281)
BOW_TIE = (40, 60), (360, 250), (350, 50), (45, 240)
KEYS = {"replace": None, "add": "Shift", "narrow": "Control"}


@pytest.fixture(scope="module")
def plot():
    options = {"size": (400, 300), "point_size": 2, "distortion": 0.5, "renderer": "cpu"}
    return gsp.scatter(TABLE, "sales", "change", "region", **options)


def gestures_on(plot):
    """Return the steps, each with its joining and the rows that are selected after it."""

    def box(left, top, right, bottom):
        return {*rows_selected(plot, [(left, top), (right, top), (right, bottom), (left, bottom)])}

    def where(condition):
        return {*TABLE.filter(condition)["id"]}

    triangle, half = {*rows_selected(plot, TRIANGLE)}, box(0, 0, 200, 299)
    east, south = (where(pl.col("region") == name) for name in ("east", "south"))
    named, line = where(pl.col("name").str.contains("shop 19")), box(20, 150, 380, 150)
    return [
        ("Lasso", TRIANGLE, "replace", triangle),
        ("Lasso", BOW_TIE, "replace", bow_tie := {*rows_selected(plot, BOW_TIE)}),
        ("Rectangle", [(200, 299), (0, 0)], "add", bow_tie | half),
        ("Lasso", TRIANGLE, "narrow", (bow_tie | half) & triangle),
        ("Rectangle", [(20, 150), (380, 150)], "replace", line),
        ("legend", "east", "replace", east),
        ("legend", "south", "add", east | south),
        ("legend", "east", "add", south),
        ("search", "SHOP 19", "narrow", south & named),
        ("search", "−3", "add", south & named | where(pl.col("change") == -3)),
        ("search", "shop 19", "replace", named),
        ("legend", "east", "narrow", named & east),
        ("Rectangle", [(398, 1)], "replace", set()),
    ]


def test_the_window(bench, plot):
    it = bench(plot)
    state, gestures = it.state, Gestures(it.state)
    for tool, target, joining, rows in gestures_on(plot):
        before = state.view
        if tool == "legend":
            (entry,) = (one for one in state.picture.scene.key.entries if one.label == target)
            state.single_out(entry.color_index, joining)
        elif tool == "search":
            it.tasks.search.text = target
            it.tasks.search.start(joining)
        else:
            gestures.tool = tool
            gestures.press(target[0])
            for pixel in target:
                gestures.drag(pixel, (0, 0))
            gestures.release(target[-1], joining)
        wait_until(lambda before=before: it.settle().view is not before)
        selection = state.view.selection
        assert {*np.flatnonzero([] if selection is None else selection)} == rows, (tool, target)


@in_both_browsers
@pytest.mark.parametrize("front_end", ["page", "server"])
def test_a_browser(opened, served, tab, plot, front_end):
    reader = opened(plot, ["name"]) if front_end == "page" else tab(served(plot, tooltip=["name"]))
    for tool, target, joining, rows in gestures_on(plot):
        key = KEYS[joining]
        if tool == "legend":
            reader.entry(target).click(modifiers=[key] if key else [])
        elif tool == "search":
            reader.search(target, key)
        else:
            reader.area.press(tool[0])
            reader.drag(*target, key=key)
        if not rows:
            expect(reader.root).not_to_contain_text("selected, and")
            continue
        said = reader.message if front_end == "page" else reader.root.get_by_role("status")
        expect(said).to_contain_text(f"{len(rows):,} records selected")
        if not reader.is_firefox:  # Its downloads are slow, and other tests have some.
            assert {*pl.read_csv(io.StringIO(reader.download()))["record"]} == rows, (tool, target)
        expect(reader.area).to_have_attribute("aria-busy", "false")


def test_a_tooltip_has_the_same_words_on_a_page_and_from_a_server(opened, served, tab, plot):
    crowded = plot.replace(overlap=0.1)
    readers = opened(crowded, ["name"]), tab(served(crowded, tooltip=["name"]))
    moved = np.hypot(*(crowded.layout.cells - crowded.layout.origins).T)
    for pixel in (pixel_of(crowded, row) for row in (moved.argmax(), moved.argmin())):
        for reader in readers:
            reader.read(pixel, crowded.records_at(*pixel)[0])
        assert readers[0].tooltip.inner_text() == readers[1].tooltip.inner_text()


@pytest.mark.parametrize("seed", range(20))
def test_the_stencil_follows_its_rule(seed):
    random = np.random.default_rng(seed)
    corners = [(*it,) for it in random.integers(-4, 18, (random.integers(1, 8), 2)).tolist()]
    wanted = [[is_selected((x, y), corners) for x in range(14)] for y in range(11)]
    assert stencil_of(corners, (14, 11)).tolist() == wanted
