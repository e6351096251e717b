"""What a selection shows, and selecting by value, with no window."""

import datetime as dt
from pathlib import Path

import numpy as np
import PIL.Image
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.hover import find_record
from gpu_gsp.interaction.inspection.histograms import find_bars
from gpu_gsp.interaction.inspection.search import matches
from gpu_gsp.interaction.snapshot import take_snapshot
from gpu_gsp.plots.queries import Finding
from tests.helpers import shops, wait_until
from tests.window.test_interaction import PLOTS

TABLE = shops()
IS_BIG = (TABLE["sales"] > 50).to_numpy()


def along(it, role, start, stop, joining="replace"):
    Gestures(it.state).select_along(role, start, stop, joining)
    it.settle()
    return it.state.view.selection


@pytest.mark.parametrize(
    ("x", "options"),
    [
        ("sales", {}),
        ("sales", {"log_x": True, "invert_x": True}),
        ("sales", {"xlim": (5, 80), "distortion": 0, "stretch": 0.7, "margin": 0.1}),
        ("opened", {"point_size": 3, "size": (200, 152)}),
        ("change", {}),
    ],
    ids=str,
)
def test_a_drag_along_an_axis_goes_by_values_and_not_by_cells(bench, x, options):
    it = bench(x=x, **options)
    plot = it.state.picture.plot
    across = plot.layout.positions[:, 0] * plot.point_size / 200
    chosen = along(it, "x", 0.7, 0.3)
    assert chosen[abs(across - 0.5) < 0.195].all()
    assert not chosen[~(abs(across - 0.5) < 0.205)].any()
    low, high = TABLE[x].filter(chosen).min(), TABLE[x].filter(chosen).max()
    assert_array_equal(chosen, TABLE[x].is_between(low, high))
    high = 0 if high == 0 else high  # Whether -0.0 or 0.0 is the greater depends on Polars.
    assert str(high).removesuffix(".0") in it.state.selection_note.text


def test_a_drag_along_an_axis_takes_rows_that_are_out_of_view_but_none_beyond_its_limits(bench):
    it = bench(xlim=(10, 30), ylim=(0, 2))
    assert_array_equal(along(it, "x", 0, 1), TABLE["sales"].is_between(10, 30))


def test_a_drag_within_a_band_takes_its_whole_category(bench):
    it = bench(y="region", distortion="auto")
    up = it.state.picture.plot.layout.positions[:, 1] / 150
    is_north = (TABLE["region"] == "north").to_numpy()
    assert_array_equal(along(it, "y", *np.quantile(up[is_north], (0.1, 0.2))), is_north)
    assert it.state.selection_note.text == "region north"


@pytest.mark.parametrize("options", [{"color_range": (5, 60)}, {"color_scale": "log"}], ids=str)
def test_a_drag_to_an_end_of_the_colour_bar_takes_all_beyond(bench, options):
    it, sales = bench(color="sales", **options), TABLE["sales"].to_numpy()
    middle = 32.5 if "color_range" in options else np.sqrt(sales.min() * sales.max())
    assert_array_equal(along(it, "color", 0.5, 1), sales >= middle)


def test_a_drag_along_bins_takes_whole_columns_of_them(bench):
    it = bench(PLOTS["binned"]())
    bins, side = it.state.picture.plot.bins, it.state.picture.plot.point_size
    at = bins.x_cells[1].mean() * side / it.state.picture.raster.size[0]
    assert_array_equal(along(it, "x", at, at), bins.of_rows[:, 0] == 1)


def test_selections_add_and_narrow_and_an_empty_one_is_told(bench):
    it = bench()
    left, low = along(it, "x", 0, 0.3), along(it, "y", 0, 0.5)
    assert_array_equal(along(it, "x", 0, 0.3, "narrow"), left & low)
    assert ", and sales from" in it.state.selection_note.text
    assert_array_equal(along(it, "x", 0.8, 1, "narrow"), left & low)
    assert it.state.message.text.startswith("No selected record has sales")
    assert_array_equal(along(it, "y", 0, 0.5, "add"), low)


@pytest.mark.parametrize(
    ("values", "text", "rows"),
    [
        (["Ørsted", "OSLO", None, "a.b"], "øRS", [0]),
        (["Ørsted", "OSLO", None, "a.b"], ".", [3]),
        (["Zürich", "Zug", None], "zurich", [0]),
        (["Zürich", "missing link", None], "Missing", [1, 2]),
        ([1.5, None], "missing", [1]),
        ([1545, 15450, None, -2], "1,545", [0]),
        ([1545, 15450, None, -2], "−2", [3]),
        ([1545, 15450, None, -2], "0", []),
        ([2**62 + 1, 2**62], str(2**62 + 1), [0]),
        (np.array([0.1, 0.2], np.float32), "0.1", [0]),
        ([0.5, float("nan")], "nan", []),
        ([1, 2], "1e999", []),
        ([True, False], "true", [0]),
        ([dt.datetime(2013, 6, 30, 23), dt.datetime(2013, 7, 1)], "2013-06", [0]),
        ([dt.datetime(2013, 6, 30, 23, 5), dt.datetime(2013, 6, 30)], "2013-06-30 23", [0]),
        ([dt.date(2013, 6, 30)], "2013-13", []),
        ([dt.timedelta(minutes=90), dt.timedelta(0)], "90min", [0]),
    ],
)
def test_a_search_matches_text_numbers_and_times(values, text, rows):
    found = matches(to_column(pl.Series(values), "a"), text)
    assert ([] if found is None else np.flatnonzero(found).tolist()) == rows


@pytest.mark.parametrize(
    "values",
    [
        TABLE["sales"],
        TABLE["opened"],
        TABLE["change"],
        pl.Series([*range(7, 107)] * 3 + [None]),
        pl.Series([0.0] * 999 + [*np.arange(40) + 0.5]),
        pl.Series([-1e308, 1e308, *np.arange(40) + 0.5]),
        pl.Series([3.5] * 5),
        pl.Series([f"sort {n % 40}" for n in range(400)] + [None]),
    ],
)
def test_every_row_has_one_bar_and_bars_follow_the_values(values):
    bars = find_bars(to_column(values, "a"))
    assert bars.numbers.max() < len(bars.labels) <= 33
    assert_array_equal(bars.numbers == len(bars.labels) - bars.has_missing, values.is_null())
    if values.dtype != pl.String:
        assert (np.diff(bars.numbers[values.arg_sort(nulls_last=True)].astype(int)) >= 0).all()


def test_whole_numbers_draw_no_comb():
    bars = find_bars(to_column(pl.Series([*range(100)] * 5), "a"))
    assert set(np.bincount(bars.numbers)) == {20}


def test_histograms_count_the_other_columns_and_enlarge_a_small_selection(bench):
    it = bench()
    it.state.select(IS_BIG)
    wait_until(lambda: (it.step(), not isinstance(it.tasks.histograms.shown, str))[1])
    region, opened = it.tasks.histograms.shown  # The others are on the axes, or identifiers.
    assert (region.bars.labels, opened.title) == (["north", "south", "east"], "opened")
    for name, total, selected in zip(
        region.bars.labels, region.totals, region.selected, strict=True
    ):
        is_own = TABLE["region"] == name
        assert (total, selected) == (is_own.sum(), is_own.filter(IS_BIG).sum())
    assert region.magnification == 3
    assert region.magnification * region.selected.max() <= region.totals.max()


@pytest.mark.parametrize("kind", PLOTS)
def test_a_selection_is_counted_in_the_legend_and_shown_in_the_saved_figure(bench, kind):
    it, table = bench(PLOTS[kind]()), shops(500)
    plain = it.state.picture.plot.image(frame=False)
    it.state.select(is_chosen := (table["sales"] > 50).to_numpy())
    picture, scene = it.settle(), take_snapshot(it.state).scene
    assert f"{is_chosen.sum()} selected, and the rest grey" in scene.summary
    if scene.key.title == "region":
        counts = table.filter(is_chosen)["region"].value_counts().rows()
        assert {(entry.label, entry.selected) for entry in scene.key.entries} == set(counts)
    it.tasks.files.save_picture(Path("saved.png"))
    it.hears("Saved")
    saved = np.array(PIL.Image.open("saved.png").convert("RGBA"))
    assert_array_equal(saved, picture.plot.image())
    assert (255 - picture.plot.image(frame=False)).mean() < 0.8 * (255 - plain).mean()
    assert len(find_record(picture, 7)) == (2 if kind == "matrix" else 1)


def test_the_table_reads_only_the_rows_in_view(bench, monkeypatch):
    it = bench(shops(30_000), size=(300, 200))
    asked, read, table = [], it.state.catalog.records, it.tasks.rows
    monkeypatch.setattr(
        it.state.catalog, "records", lambda rows: asked.append(len(rows)) or read(rows)
    )
    it.state.select(np.arange(30_000) % 3 > 0)
    it.step()
    table.scroll_to(10**9, 10)
    wait_until(lambda: table.lines(10)[-1][1][-1] == "shop 29999")
    assert [row for row, _ in table.lines(10)][-3:] == [29_996, 29_998, 29_999]
    assert sum(asked) <= 256


def test_queries_answer_about_the_whole_selection_after_a_deep_zoom(bench):
    it = bench()
    it.state.select(IS_BIG)
    it.state.change(xlim=(1, 2))
    it.tasks.queries.choose("correlation")
    wait_until(lambda: (it.step(1), isinstance(it.tasks.queries.answer, Finding))[1])
    expected = gsp.scatter(TABLE, "sales", "change", "region").select(rows=IS_BIG).correlation()
    assert it.tasks.queries.answer.table.equals(expected.table)
    assert take_snapshot(it.state).status[0][0] == f"{IS_BIG.sum()} records selected, 0 in view"
