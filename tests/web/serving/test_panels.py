"""What a selection holds, in the browser's panels: histograms, rows, queries and tags."""

import re

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import expect

import gpu_gsp as gsp
from tests.helpers import shops
from tests.web.browser import pixel_of, shows

TABLE = shops()


@pytest.fixture
def reader(served, tab, plot):
    return tab(served(plot))


def drag_along(reader, handle, start, stop, key=None):
    """Drag over some shares of an element's longer side, from its left or its bottom."""
    handle.scroll_into_view_if_needed()
    x, y, width, height = handle.bounding_box().values()
    ends = [
        (x + share * width, y + height / 2)
        if width > height
        else (x + width / 2, y + (1 - share) * height)
        for share in (start, stop)
    ]
    reader.drag_on_screen(*ends, key=key)


def test_a_drag_along_an_axis_or_the_colour_bar_selects_by_value(served, tab):
    x, y = np.meshgrid(np.arange(101.0), np.arange(11.0))
    table = pl.DataFrame({"x": x.ravel(), "y": y.ravel(), "z": (x * y).ravel() / 10})
    ordinary = {"distortion": 0, "color_scale": "linear", "color_range": (0, 100)}
    reader = tab(served(gsp.scatter(table, "x", "y", "z", size=(500, 300), **ordinary)))
    for role, ends, key, words, condition in (
        ("x", (0.205, 0.405), None, "x from 21 to 40", pl.col("x").is_between(21, 40)),
        (
            "y",
            (0.95, 0.75),
            "Control",
            "x from 21 to 40, and y from 8 to 9",
            pl.col("y").is_in([8.0, 9.0]) & pl.col("x").is_between(21, 40),
        ),
    ):
        drag_along(reader, reader.root.locator(f'[data-along="{role}"]'), *ends, key)
        expect(reader.root).to_contain_text(f"By value: {words}")
        expect(reader.summary).to_contain_text(f"{len(table.filter(condition))} selected")
        reader.settle()
    drag_along(reader, reader.root.locator(".gsp-ramp"), 0.905, 1.02)
    expect(reader.summary).to_contain_text(f"{(table['z'] > 90.5).sum()} selected")


def test_histograms_count_the_selection_and_select(reader):
    reader.search("sales > 30")
    chosen, histogram = (
        TABLE.filter(pl.col("sales") > 30),
        reader.root.get_by_label("Histogram of region"),
    )
    for bar, region in enumerate(("north", "south", "east")):
        some, total = ((table["region"] == region).sum() for table in (chosen, TABLE))
        hint = histogram.locator("[title]").nth(bar).get_attribute("title")
        assert hint.startswith(f"region {region}: {some:,} of {total:,} records selected.")
    drag_along(reader, histogram.locator(".gsp-histogram-bars"), 0.5, 0.9, "Control")
    expect(reader.summary).to_contain_text(f"{(chosen['region'] != 'north').sum()} selected")


def test_the_table_lists_sorts_and_marks(reader, plot):
    reader.button("Table").click()
    expect(reader.root).to_contain_text("Select some records to list")
    reader.entry("east").click()
    east, lines = TABLE.filter(region="east"), reader.root.locator("tbody tr")
    expect(lines.first.locator("td").last).to_have_text(east["name"][0])
    for heading in ("sales", "sales ↑"):
        reader.button(heading).click()
    best = east["id"][east["sales"].arg_max()]
    expect(lines.first.locator("td").last).to_have_text(f"shop {best}")
    lines.first.hover()
    ring = reader.root.locator(".gsp-mark")
    expect(ring).to_have_count(1)
    left, middle = map(float, ring.get_attribute("d")[1:].partition("a")[0].split())
    assert (left + 6.42, middle) == pytest.approx(np.add(pixel_of(plot, best), (1, 0)), abs=0.01)


def test_the_table_reaches_every_one_of_many_rows(served, tab):
    x, y = np.random.default_rng(0).normal(size=(2, 300_000))
    reader = tab(served(gsp.scatter(x=x, y=y, size=(300, 200))))
    reader.search("x < 99")
    reader.button("Table").click()
    numbers, rows = reader.root.locator("tbody td:first-child"), reader.root.locator(".gsp-rows")
    expect(numbers.first).to_have_text("0")
    rows.press("ArrowDown")
    expect(numbers.first).to_have_text("1")
    rows.hover()
    reader.page.mouse.wheel(0, 60)
    expect(numbers.first).to_have_text("4")
    rows.evaluate("it => { it.scrollTop = it.scrollHeight; }")
    expect(numbers.last).to_have_text("299,999")
    expect(numbers.last).to_be_in_viewport(ratio=1)


def test_the_queries_answer_as_in_python_and_a_line_plots(reader, plot):
    reader.search("sales > 30")
    selection = plot.select(rows=TABLE["sales"] > 30)
    lines = reader.root.locator(".gsp-answer button span:first-child")
    reader.button("Similarity").click()
    expect(lines).to_have_text(selection.similarity().table["column"].to_list())
    reader.button("Clusters").click()
    expect(lines).to_have_count(len(selection.clusters().table))
    reader.button("Correlation").click()
    pairs = [row[:2] for row in selection.correlation().table.iter_rows()]
    expect(lines).to_have_text([" ~ ".join(pair) for pair in pairs])
    lines.first.click()
    expect(reader.summary).to_contain_text(f"{len(selection)} records")
    assert all(name in reader.area.get_attribute("aria-label") for name in pairs[0])


def test_a_suggested_view_can_be_chosen(reader):
    best = gsp.suggest(TABLE).row(0, named=True)
    reader.root.get_by_text("Suggested").click()
    reader.root.get_by_role("button", name=f"{best['y']} against {best['x']}").first.click()
    expect(reader.button("Back")).to_be_enabled()
    expect(reader.root.locator(".gsp-x-title")).to_contain_text(best["x"])


def test_tags_are_named_shown_selected_and_undone(reader, plot):
    def tagged():
        return dict(pl.read_csv(reader.fetch("Tags", "CSV"))["tag"].value_counts().iter_rows())

    for condition, name in ("id < 300", "<b>early</b>"), ("id < 100", "first"):
        reader.search(condition)
        expect(reader.summary).to_contain_text(f"{condition[5:]} selected")
        reader.tag(name)
    expect(reader.message).to_contain_text("of which 100 had another tag")
    assert tagged() == {"<b>early</b>": 200, "first": 100}
    assert reader.read(pixel_of(plot, 700), 700)["tag"] == "untagged"
    assert reader.read(pixel_of(plot, 7), 7)["tag"] == "first"

    reader.button("Colour by tags").click()
    legend = reader.root.get_by_label("Legend").get_by_role("button")
    expect(legend).to_have_text(["<b>early</b> 200", "first 100", "untagged 1,700"])
    swatches = reader.root.locator(".gsp-entry", has_text="first").locator("i")
    assert len({*swatches.evaluate_all("all => all.map(it => it.style.color)")}) == 1
    reader.button("Undo").click()
    expect(legend).to_have_text(["<b>early</b> 300", "untagged 1,700"])
    expect(reader.message).to_have_text("Saved: undid the tagging as “first”.")
    reader.button("Redo").click()
    reader.root.get_by_role("tabpanel").get_by_role("button", name="first 100").click()
    reader.button("Untag").click()
    expect(reader.message).to_contain_text("“first” removed")
    assert tagged() == {"<b>early</b>": 200}
    expect(reader.page).to_have_url(re.compile("color=tag"))
    reader.button("Clear").click()
    reader.button("Colour by tags").click()
    shows(reader, plot)


def test_the_table_the_histograms_and_a_pin_follow_the_tags(reader, plot):
    reader.search("id < 10")
    reader.button("Table").click()
    reader.read(pixel_of(plot, 3), 3)
    reader.area.press("K")
    for name in ("one", "other"):
        reader.tag(name)
        expect(reader.root.locator("tbody td").last).to_have_text(name)
        expect(reader.root.locator(".gsp-pinned dd").last).to_have_text(name)
        expect(reader.root.get_by_label("Histogram of tag")).to_contain_text(name)


def test_every_format_of_a_figure_downloads(reader):
    for label, start in ("SVG", b"<?xml"), ("PDF", b"%PDF"), ("HTML", b"<!doctype html>"):
        assert reader.fetch("Figure", label).read_bytes().startswith(start)
