"""Binned plots, histograms and validity plots in the window."""

import shlex
from pathlib import Path

import numpy as np
import PIL.Image
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.interaction import selecting
from tests.desktop import Driver, assert_shows
from tests.helpers import quietly, shops
from tests.window.test_interaction import widgets

TABLE = shops()
COLUMNS = TABLE, "sales", "id", "region"
SIZE = 640, 480


def middle(user, plot, column, row):
    x, up = (
        int(spans[at].mean() * plot.point_size)
        for spans, at in ((plot.bins.x_cells, column), (plot.bins.y_cells, row))
    )
    return user.at(x, SIZE[1] - 1 - up)


def test_a_binned_plot_drills_down_from_a_band_and_a_click(screen, gl):
    plot = gsp.binned(*COLUMNS, size=SIZE)
    with Driver().opening(gsp.scatter(*COLUMNS, size=SIZE).show) as user:
        user.settle()
        user.choose("Kind", "binned")
        assert_shows(user, plot)
        assert "Overlap" not in user.widgets
        x, up = plot.layout.cells[7] * plot.point_size
        user.do("mousemove", *user.at(x, SIZE[1] - 1 - up))
        user.until(lambda: user.says("shop 7"))
        assert user.says(f"{plot.bins.support[tuple(plot.bins.of_rows[7])]} in its bin")

        user.drag(middle(user, plot, 1, 2), middle(user, plot, 2, 3))
        user.do("keydown", "shift", "mousemove", *middle(user, plot, 6, 0), "click", 1)
        user.do("keyup", "shift")
        user.settle()
        selection = plot.select(bins=[(1, 2), (1, 3), (2, 2), (2, 3), (6, 0)])
        assert user.says(f"{len(selection)} records selected")
        user.do("key", "Return")
        assert_shows(user, selection.plot())
        user.do("key", "BackSpace")
        user.do("key", "Escape")
        user.drag(user.on("Columns", 0.5), user.on("Columns", 0.01))
        assert_shows(user, plot.replace(bins=(1, "auto")))


def test_a_picture_that_has_grown_can_be_scrolled(screen, gl):
    x = np.linspace(0.5, 9.5, 3_000)
    plot = quietly(gsp.binned, x=x, y=x, color=x, point_size=6, size=(640, 2_000), bins=4)
    with Driver().opening(plot.show) as user:
        user.look_away()
        grown = quietly(plot.replace, size=user.area.size, bins=16)
        user.drag(user.on("Columns", 0.9), user.on("Columns", 0.39))
        user.drag(user.on("Rows", 0.9), user.on("Rows", 0.39))
        user.look_away()
        image, height = grown.image(frame=False), user.area.size[1]
        assert len(image) > height + 160
        assert_array_equal(user.shown(), image[-height:])
        user.do("mousemove", *user.at(9, 9), "click", 4, "click", 4)
        user.look_away()
        assert_array_equal(user.shown(), image[-height - 160 : -160])
        row = np.abs(grown.layout.cells[:, 1] - 60).argmin()
        across, up = grown.layout.cells[row] * 6
        user.do("mousemove", *user.at(across, height - 1 - up + 160))
        assert user.says(f"Record {row:,}")


def test_a_tile_shows_its_histogram_and_opens_to_its_records(screen, gl):
    plot = gsp.histograms(*COLUMNS, size=SIZE, grid=(4, 3))
    with Driver().opening(plot.show) as user:
        assert_shows(user, plot)
        assert user.says("Records")
        user.do("mousemove", *middle(user, plot, 1, 2))
        assert user.says(f"{plot.bins.support[1, 2]} records")
        assert {*map(str, plot.bins.counts[1, 2])} <= {*user.texts}
        user.do("click", 1)
        assert_shows(user, plot.select(bins=(1, 2)).plot(kind="scatter"))
        user.do("key", "BackSpace")
        user.choose("Support", "lightness")
        assert_shows(user, plot.replace(support="lightness"))
        user.choose("y", "none")
        assert_shows(
            user, gsp.histograms(TABLE, "sales", z="region", size=SIZE, support="lightness")
        )


def test_validity_follows_its_controls_and_tells_the_median(screen, gl):
    plot = gsp.validity(TABLE, "sales", "id", "change", size=SIZE, grid=3)
    with Driver().opening(plot.show) as user:
        assert_shows(user, plot)
        user.do("mousemove", *middle(user, plot, 1, 1))
        median = TABLE["change"][int(plot.bins.typical_rows[1, 1])]
        assert {"median change", f"{median:g}", "too little"} <= {*user.texts}
        user.choose("Tolerance", "±4")
        user.drag(user.on("Share", 0.9), user.on("Share", 0.01))
        assert_shows(user, plot.replace(share=0, tolerance=4))
        assert not user.says("no agreement")


@pytest.mark.parametrize("support", ["size", "lightness"])
def test_a_selection_lights_just_its_colours_in_its_tiles(bench, backend, support):
    plot = gsp.histograms(*COLUMNS, grid=3, size=(90, 90), support=support, backend=backend)
    it = bench(plot)
    plain, entry = it.state.picture.raster, it.state.picture.scene.key.entries[1]
    in_column = selecting.of_bins(it.state.picture, [(0, 0), (0, 1), (0, 2)])
    it.state.select(in_column & (TABLE["region"] == entry.label).to_numpy())
    is_lit = (it.settle().raster.color_indices == plain.color_indices) & (plain.color_indices > 0)
    expected = (plain.color_indices % 6 == entry.color_index) & (np.arange(90) < 30)
    assert_array_equal(is_lit, expected)
    assert expected.any()


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("binned", {"bins": ([-5, 10, 50, np.inf], 4)}),
        ("histograms", {"z_bins": np.array([-5.0, 0.0, 5.0]), "support": "none"}),
        ("validity", {"tolerance": np.float64(1.5), "spacing": "equal-depth"}),
    ],
)
def test_the_command_and_the_call_draw_each_kind_again(bench, kind, options):
    TABLE.write_parquet("shops.parquet")
    for data in ("shops.parquet", TABLE):
        plot = gsp.scatter(data, "sales", "opened", "change", overlap=0.5, clusters="region")
        it = bench(plot.replace(kind=kind, size=(400, 300), **options))
        for is_drilled in (False, True):
            if is_drilled:
                it.state.select(selecting.of_bins(it.state.picture, [(0, 0), (2, 2)]))
                it.state.drill_down()
                it.tasks.files.export(it.state.view.only, Path("rows.csv"))
                it.hears("Saved")
            expected, command = it.settle().plot.image(frame=False), it.tasks.files.command()
            if data is TABLE:
                again = eval(command, {"gsp": gsp, "data": TABLE, "polars": pl}).image(frame=False)
            else:
                assert main([*shlex.split(command)[1:], "--no-frame"]) == 0
                again = np.array(PIL.Image.open("shops.png"))
            assert_array_equal(again, expected)


def test_any_kind_can_follow_any_other(bench):
    it = bench(color=None, order="random", overlap=0.4)
    for kind in ("binned", "validity", "histograms", "scatter", "histograms"):
        widgets(it)["Kind"].choose(kind)
        assert it.settle().plot.kind == kind
    it.state.choose("y", None)
    it.state.open_tile(np.unravel_index(it.settle().plot.bins.support.argmax(), (99, 1)))
    assert it.settle().plot.kind == "scatter"
    assert it.state.message is None
