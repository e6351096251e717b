"""Facets, labels, highlights, an aspect and inverted axes in the window."""

import shlex
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.interaction.command import reproduce
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.snapshot import take_snapshot
from gpu_gsp.render.renderers import render
from tests.desktop import Driver, assert_shows
from tests.figures.test_embedding import cells, written
from tests.helpers import blobs, shops
from tests.window.test_interaction import assert_is_plain, widgets

TABLE = blobs(1_500, 4)


def test_an_inverted_axis_has_its_ticks_and_zooms_the_right_way(bench):
    it = bench(TABLE, "x", "y", "kind", xlim=(9, -9), distortion=0)
    ticks = take_snapshot(it.state).scene.x.ticks
    values = [float(tick.label.replace("−", "-")) for tick in ticks]
    assert [tick.position for tick in ticks] == pytest.approx([(9 - at) / 18 for at in values])
    it.state.zoom_out()
    it.settle()
    it.state.look(lambda axis, lens: lens if axis else lens.zoomed(2, 0.0))  # To the left half.
    plot = it.settle().plot
    assert TABLE["x"][plot.layout.order].min() > 0.5
    assert (
        np.corrcoef(TABLE["x"][plot.layout.order], plot.layout.cells[plot.layout.order, 0])[0, 1]
        < -0.9
    )


def test_points_glide_where_an_inverted_layout_has_them(bench):
    picture = bench(TABLE, "x", "y", "kind", invert_y=True).state.picture
    places = picture.keyframe.places
    halfway = (places[:, :2] / 2 + places[:, 2:] / 2) / 2**16 * (200, 150)
    assert abs(halfway - picture.plot.layout.origins).max() < 2


def test_a_slider_gives_up_the_aspect_and_the_list_brings_it_back(bench):
    it = bench(TABLE, "x", "y", "kind", distortion="auto", aspect="equal")
    assert not widgets(it)["Optimise"].enabled
    widgets(it)["Overlap"].move(0.3)
    assert it.settle().view.options.aspect == 1
    widgets(it)["Stretch"].move(0.6)
    assert it.settle().view.options.aspect is None
    widgets(it)["Aspect"].choose(1.0)
    assert "stretch" not in it.settle().plot.summary


def test_the_controls_make_facets_and_labels_and_a_click_opens_a_panel(bench):
    it = bench(TABLE, "x", "y", "kind", size=(500, 400))
    widgets(it)["Labels"].press()
    widgets(it)["Panels"].choose("kind")
    picture = it.settle()
    assert_is_plain(snapshot := take_snapshot(it.state))
    assert [label.text for label in snapshot.labels] == [f"kind {n}" for n in range(4)]
    left, bottom, *_ = picture.scene.panels[2].box
    gestures, pixel = Gestures(it.state), (left + 5, picture.scene.size[1] - bottom - 5)
    gestures.press(pixel), gestures.release(pixel)
    assert {*TABLE["kind"][it.settle().plot.layout.order]} == {"kind 2"}
    it.state.go_back()
    widgets(it)["Panels"].choose(None)
    assert len(it.settle().plot.layout.order) == len(TABLE)


def test_a_selection_keeps_each_panels_own_colours(bench):
    it = bench(gsp.facets(TABLE, "x", "y", ["kind", "value"], size=(700, 300), ambient=1))
    before = render(it.state.picture.raster, "cpu", None)
    it.state.select(np.ones(len(TABLE), bool))
    assert_array_equal(render(it.settle().raster, "cpu", None), before)
    widgets(it)["Kind"].choose("scatter")
    assert it.settle().view.names["color"] == "kind"


@pytest.mark.parametrize(
    "make",
    [
        lambda size: gsp.facets(
            "t.csv", "sales", "change", ["id", "sales"], "region", 2, size=size
        ),
        lambda size: gsp.facets(
            "t.csv", "sales", "change", by="region", backdrop=True, axes=False, size=size
        ),
        lambda size: gsp.scatter(
            "t.csv",
            "sales",
            "change",
            "region",
            labels=["east"],
            highlight=["east", "north"],
            size=size,
        ),
        lambda size: gsp.scatter(
            "t.csv", "sales", "change", "change", color_range=("p2", 3), color_center=-1, size=size
        ),
        lambda size: gsp.scatter("t.csv", "sales", "change", xlim=(90, 2), aspect=2, size=size),
        lambda size: gsp.embedding("a.h5ad", color="LYZ", layer="counts", size=size),
    ],
)
def test_the_copied_command_draws_the_same(bench, make):
    shops(600).write_csv("t.csv")
    written(cells(), Path("a.h5ad"))
    it = bench(plot := make((600, 500)))
    words = shlex.split(reproduce(it.state.catalog, it.state.view, None))
    assert main(words[1:]) == 0
    with PIL.Image.open(words[-1]) as picture:
        assert_array_equal(picture, plot.image())


def test_the_window_shows_an_h5ad_file(screen, gl, tmp_path):
    path = written(cells(), tmp_path / "a.h5ad")
    with Driver().opening(lambda: main(["view", str(path), "-c", "type,LYZ"])) as user:
        user.settle()
        figure = gsp.embedding(path, color=["type", "LYZ"], size=user.area.size)
        assert user.says("NK")
        left, bottom, *_ = user.state.picture.scene.panels[1].box
        x, up = figure.panel(0, 1).layout.cells[7] * figure.point_size + (left, bottom)
        user.do("mousemove", *user.at(x, figure.size[1] - 1 - up))
        user.until(lambda: user.says("Record 7"))
        user.do("click", 1)
        user.settle()
        plot = gsp.embedding(path, color="LYZ", size=user.area.size)
        assert_shows(user, plot)
