"""A front end with no toolkit: it passes in input, and gets plain data to draw."""

import dataclasses
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.interaction.controls.actions import Actions
from gpu_gsp.interaction.controls.options import controls
from gpu_gsp.interaction.controls.widgets import Button, Dropdown, HeatMap, Slider
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.hover import Hover
from gpu_gsp.interaction.snapshot import take_snapshot
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.render.renderers import render
from tests.bench import OPTIONS as SETTINGS
from tests.helpers import scene, shops, wait_until

TABLE = shops(500)
PLOTS = {
    "scatter": lambda: gsp.scatter(TABLE, "sales", "change", "id", voronoi=3, **SETTINGS),
    "binned": lambda: gsp.binned(TABLE, "sales", "change", "region", size=(300, 240)),
    "histograms": lambda: gsp.histograms(TABLE, "sales", "change", "id", size=(300, 200)),
    "validity": lambda: gsp.validity(TABLE, "sales", "change", "id", size=(300, 200)),
    "matrix": lambda: gsp.matrix(TABLE, ["sales", "change"], "region", size=(400, 400)),
    "facets": lambda: gsp.facets(TABLE, "sales", "change", "region", "region", size=(500, 300)),
}


def leaves(value):
    if dataclasses.is_dataclass(value):
        value = [*vars(value).values()]
    if isinstance(value, tuple | list):
        return [leaf for each in value for leaf in leaves(each)]
    return [value]


def assert_is_plain(snapshot):
    plain = str | int | float | np.ndarray | None
    assert {type(leaf) for leaf in leaves(snapshot) if not isinstance(leaf, plain)} == set()


def widgets(it):
    """Return the labelled controls by their labels."""
    rows = controls(it.state, it.tasks)
    rows = (row.start if isinstance(row, HeatMap) else row for row in rows)
    each = (widget for row in rows for widget in (row if isinstance(row, list) else [row]))
    return {one.label: one for one in each if isinstance(one, Button | Dropdown | Slider)}


@pytest.mark.parametrize("kind", PLOTS)
def test_a_snapshot_is_plain_data_that_draws_the_plot(bench, kind):
    plot = PLOTS[kind]()
    snapshot = take_snapshot(bench(plot).state)
    assert_is_plain(snapshot)
    bare = plot.replace(voronoi=False) if kind == "scatter" else plot
    assert_array_equal(render(snapshot.raster, "cpu", None), bare.image(frame=False))
    figure, shown = scene(plot), snapshot.scene
    assert len(shown.paths) == 2 * (kind == "scatter")
    for drawn, saved in zip(shown.paths, figure.paths, strict=True):
        assert_array_equal(drawn.points, saved.points)
    assert (shown.summary, shown.key.entries) == (figure.summary, figure.key.entries)
    assert len((shown.panels[1].scene if shown.panels else shown).x.ticks) > 1


def test_a_snapshot_of_gliding_points_is_plain_too(bench):
    it = bench(TABLE)
    widgets(it)["Distortion"].move(0.83)
    it.step(), it.step(0.05)
    snapshot = take_snapshot(it.state)
    assert_is_plain(snapshot)
    assert 0.5 < snapshot.moving.distortion < 0.83
    assert snapshot.scene.summary == ["Preview of 500 records: positions are approximate"]


def test_every_control_in_the_table_is_offered_by_some_plot(bench):
    offered = {label for make in PLOTS.values() for label in widgets(bench(make()))}
    wanted = {option.control.label for option in OPTIONS.values() if option.control}
    assert wanted - offered == {"eps"}  # Which is a line over a chart, under ellipsoid placement.


def test_controls_change_the_view(bench):
    it = bench(TABLE)
    placements = widgets(it)["Placement"]
    placements.choose(dict(placements.entries)["circular"])
    widgets(it)["Halo"].press()
    widgets(it)["Ambient light"].move(0.314)
    options = it.settle().view.options
    assert (options.placement, options.halo, options.ambient) == ("circular", True, 0.31)
    assert (widgets(it)["Placement"].shown, widgets(it)["Halo"].lit) == ("circular", True)


def test_a_drag_selects_and_keys_export_the_selection(bench):
    it = bench(TABLE)
    gestures, cells = Gestures(it.state), it.state.picture.plot.layout.cells
    actions = Actions(it.state, it.tasks, gestures, copy=print, close=print)
    gestures.press((0, 0))
    gestures.drag((60, 149), by=(60, 149))
    gestures.release((60, 149))
    assert_array_equal(it.state.view.selection, cells[:, 0] <= 60)
    actions.press("E")
    actions.dialog.edit("chosen.csv")
    assert actions.dialog.confirm()
    it.hears("Saved")
    assert len(Path("chosen.csv").read_text().splitlines()) == 1 + (cells[:, 0] <= 60).sum() > 1


def test_hover_describes_the_record_under_a_pixel(bench):
    it = bench(TABLE)
    picture, hover = it.state.picture, Hover(it.tasks.files.record)
    column, row = picture.plot.layout.cells[7].tolist()
    hover.point(picture, (column, 149 - row), snap=8)
    wait_until(lambda: (it.step(), ("name", "shop 7") in hover.tooltip(picture).fields)[1])
    assert hover.tooltip(picture).origin == tuple(picture.plot.layout.origins[7])


def test_hover_starts_with_the_highlighted_record_that_a_shared_cell_shows(bench):
    it = bench(TABLE, size=(12, 9), overlap=1, highlight="east")
    picture, hover = it.state.picture, Hover(it.tasks.files.record)
    for row in np.flatnonzero(TABLE["region"] == "east"):
        column, from_bottom = picture.plot.layout.cells[row].tolist()
        hover.point(picture, pixel := (column, 8 - from_bottom), snap=0)
        seen = picture.plot.records_at(*pixel)[0]
        assert hover.tooltip(picture).heading == f"Record {seen}"
        assert TABLE["region"][int(seen)] == "east"


def test_the_view_is_saved_as_a_page_without_its_selection(bench):
    it = bench(TABLE)
    it.state.picture.plot.save("wanted.html")
    it.state.select(np.arange(len(TABLE)) < 9)
    it.tasks.files.save_picture(Path("saved.html"))
    it.hears("Saved")
    assert Path("saved.html").read_bytes() == Path("wanted.html").read_bytes()


def test_a_click_opens_a_panel_in_the_present_colours(bench):
    it = bench(PLOTS["matrix"]())
    it.state.change(background="black", palette="Set1")
    left, bottom, *_ = it.settle().scene.panels[1].box
    gestures, pixel = Gestures(it.state), (left + 5, it.state.picture.scene.size[1] - bottom - 5)
    gestures.press(pixel)
    gestures.release(pixel)
    view = it.state.view
    assert (view.kind.name, view.names["x"]) == ("scatter", "change")
    assert (view.options.background, view.options.palette) == ("black", "Set1")


def notes_after(it, **change):
    it.state.change(**change)
    it.settle()
    return " ".join(take_snapshot(it.state).notes)


@pytest.mark.parametrize("kind", PLOTS)
def test_a_warning_about_colours_lasts_until_they_are_mended(bench, kind):
    it = bench(PLOTS[kind]())
    it.state.choose("color", "region")
    assert "background's colour" in notes_after(it, palette=["white"] * 3)
    assert "background's colour" in notes_after(it, title="Another")
    assert "background's colour" not in notes_after(it, palette="tab10")


@pytest.mark.parametrize("kind", ["scatter", "histograms", "validity"])
def test_a_warning_about_the_data_outlasts_a_change_of_colours(bench, kind):
    dirty = ["many", *map(str, range(1, len(TABLE)))]
    TABLE.with_columns(dirty=pl.Series(dirty)).write_csv("dirty.csv")
    it = bench(getattr(gsp, kind)("dirty.csv", "sales", "change", "id", size=(300, 200)))
    it.state.choose("color", "dirty")
    assert "cannot be read" in notes_after(it)
    assert "cannot be read" in notes_after(it, cmap="viridis", background="black")


def test_a_matrix_that_is_given_room_no_longer_says_that_it_has_grown(bench):
    it = bench(PLOTS["matrix"]())
    widgets(it)["Fit the window"].press()
    assert "has grown" in notes_after(it, size=(100, 100), point_size=1)
    size = tuple(side + 1 for side in it.state.picture.raster.size)
    assert "has grown" not in notes_after(it, size=size)
    assert it.state.picture.layout.grid == size
