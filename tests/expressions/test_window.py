"""Conditions, filters, derived columns and the sorted table, in the window and the widget."""

import shlex

import numpy as np
import PIL.Image
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from tests.helpers import shops, wait_until
from tests.web.test_widget_kernel import shown  # noqa: F401

TABLE = shops()
MET = (TABLE["sales"] > 60).fill_null(False).to_numpy()
OPTIONS = {"size": (500, 340), "renderer": "cpu"}


@pytest.fixture
def it(bench):
    TABLE.write_parquet("t.parquet")
    return bench(gsp.scatter("t.parquet", "sales", "change", "region", **OPTIONS))


def search(it, text, joining="replace"):
    it.tasks.search.text = text
    it.tasks.search.start(joining)
    wait_until(lambda: (it.step(), it.tasks.search.worker.asked is None)[1])
    return it.settle()


def test_the_search_box_takes_a_condition(it):
    search(it, "sales > 60")
    assert_array_equal(it.state.view.selection, MET)
    search(it, "change < 0", "narrow")
    assert it.state.view.condition == "(sales > 60) AND (change < 0)"
    search(it, "slaes > 60")
    assert "Did you mean 'sales'?" in it.state.message.text
    search(it, "north")
    assert it.state.view.condition is None
    assert_array_equal(it.state.view.selection, (TABLE["region"] == "north").fill_null(False))


def test_text_with_signs_is_still_found(bench):
    it = bench(gsp.scatter({"a": [1, 2], "age": ["<25", "in (old)"]}, "a", "a", **OPTIONS))
    for row, text in enumerate(("<25", "in (old)")):
        search(it, text)
        assert np.flatnonzero(it.state.view.selection).tolist() == [row]


@pytest.mark.parametrize("by_condition", [True, False])
def test_a_selection_becomes_a_filter_on_the_same_axes(it, by_condition):
    before = it.state.picture
    search(it, "sales > 60") if by_condition else it.state.select(MET)
    it.state.filter()
    after = it.settle()
    assert (after.view.options.where == "sales > 60") == by_condition == (after.view.only is None)
    assert_array_equal(*(it.plot.layout.positions[MET, 0] for it in (after, before)))
    assert (after.plot.layout.cells[~MET] == -1).all()
    assert after.scene.y.at_rest().ticks == before.scene.y.at_rest().ticks
    search(it, "change > -1e9")
    assert MET[it.state.view.selection].all()
    it.state.go_back()
    assert it.settle().layout.points == before.layout.points


def test_a_filter_of_a_drill_down_keeps_its_range(it):
    it.state.select(MET)
    it.state.drill_down()
    before = it.settle().axes["x"].scale
    after = (search(it, "sales > 90"), it.state.filter(), it.settle())[2].axes["x"].scale
    assert (after.low, after.high) == (before.low, before.high)


def test_a_derived_column_can_be_plotted_searched_and_copied(it):
    it.tasks.deriving.start("round(change / sales, 4) AS rate")
    it.hears("“rate” is now")
    it.state.choose("y", it.state.catalog.names[-1])
    search(it, "rate < 0")
    it.state.filter()
    picture = it.settle()
    assert picture.scene.y.title == "rate"
    record = it.state.catalog.records(picture.plot.select().rows[:50])
    assert (record["rate"] - record["change"] / record["sales"]).abs().max() <= 5e-5
    assert record["rate"].max() < 0
    assert main(shlex.split(it.tasks.files.command())[1:]) == 0
    assert_array_equal(np.array(PIL.Image.open("t.png").convert("RGBA")), picture.plot.image())


@pytest.mark.parametrize(
    ("text", "words"),
    [("ln(region)", "not text"), ("sales", "a column already"), ("sales * 2 AS change", "another")],
)
def test_a_column_that_cannot_be_derived_is_not_listed(it, text, words):
    it.tasks.deriving.start(text)
    it.hears(words)
    assert it.state.catalog.names == TABLE.columns


def test_a_wrong_condition_leaves_the_picture_as_it_was(it):
    it.state.change(where="sales >")
    it.hears("at its end")
    assert it.settle().view.options.where is None


@pytest.mark.parametrize("name", ["change", "region"])
def test_the_table_sorts_up_then_down_then_not_at_all(it, name):
    table, heading = it.tasks.rows, TABLE.columns.index(name) + 1
    it.state.select(MET)
    it.settle()
    listed = TABLE.with_row_index("row").filter(MET).with_columns(pl.col("change").fill_nan(None))
    orders = [
        listed.sort(name, descending=way, nulls_last=True, maintain_order=True)
        for way in (False, True)
    ]
    for expected, arrow in zip((*orders, listed), (" ↑", " ↓", ""), strict=True):
        table.sort_by(heading)
        wait_until(lambda: (it.step(), table.sorter.asked is None)[1])
        assert table.rows.tolist() == expected["row"].to_list()
        assert table.headings[heading] == name + arrow


def test_in_the_real_window(screen):
    from tests.desktop import Driver

    plot = gsp.scatter(TABLE, "sales", "change", "region", size=(500, 520), renderer="cpu")
    with Driver().opening(plot.show) as user:
        user.settle()
        user.scroll_to("Where")
        user.click("Where")
        user.do("type", "sales > 60 and region is not null")  # Its letters are no shortcuts.
        user.do("key", "Return")
        user.until(lambda: user.says("where sales > 60"))
        user.look_away()
        user.do("key", "f")
        user.do("type", "change < 0")
        user.do("key", "Return")
        user.until(lambda: user.state.view.selection is not None)
        user.do("key", "t")
        left, top, *_ = user.widgets["rows"]
        user.do("mousemove", round(left) + 10, round(top) + 8, "click", 1)
        user.until(lambda: user.says("record ↓"))
        assert (np.diff(user.window.tasks.rows.rows) < 0).all()
        user.do("key", "w")
        user.until(lambda: user.state.view.options.where.endswith("AND (change < 0)"))


def test_in_the_widget(shown):  # noqa: F811
    client = shown(gsp.scatter(TABLE, "sales", "change", **OPTIONS))
    client.use("derive", "sales / 2 AS half")
    wait_until(lambda: "half" in dict(client.parts["choices"])["x"])
    client.use("x", "half")
    client.send("search", text="half > 30", joining="replace")
    wait_until(lambda: client.widget.rows == np.flatnonzero(MET).tolist())
    client.use("filter")
    wait_until(lambda: client.widget.options == {"where": "(sales / 2) > 30", "keep_axes": True})
    assert_array_equal(client.settle(), client.widget.plot.image(frame=False))
