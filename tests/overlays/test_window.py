"""Overlays in the window: their controls, and how they follow the axes."""

import shlex
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.frontends.desktop.gui.overlays import _columns
from gpu_gsp.interaction.inspection import by_value
from gpu_gsp.interaction.snapshot import take_snapshot
from tests.desktop import Driver
from tests.helpers import pixels_of, scene, shops, wait_until
from tests.overlays.helpers import variants
from tests.window.test_interaction import widgets

TABLE, RED = shops(1_000), (255, 0, 0)


def choose(it, label, text):
    dropdown = widgets(it)[label]
    dropdown.choose(dict(dropdown.entries)[text])


def listed(it):
    return [*map(repr, it.settle().view.options.overlays)]


def test_the_controls_add_change_and_remove_them(bench):
    it = bench(TABLE, overlays=[gsp.Trend(color="red")])
    (
        choose(it, "Trend", "running mean"),
        choose(it, "Band", "middle 90%"),
        choose(it, "Contours", "90%"),
    )
    widgets(it)["By colour"].press(), widgets(it)["x line"].press(), widgets(it)["y = x"].press()
    it.settle()
    widgets(it)["Line 1"].move(0.7), it.state.release(), widgets(it)["Remove"].press()
    assert listed(it)[:2] == [
        "Trend(method='mean', band=0.9, by_color=True, color='red')",
        "Contours(levels=(0.9,), by_color=True)",
    ]
    assert len(listed(it)) == 3
    assert_allclose(take_snapshot(it.state).scene.paths[-1].points[:, 0], 0.7 * 200, atol=1)
    assert widgets(it)["Line 1"].value == pytest.approx(0.7, abs=0.004)
    it.state.choose("color", "id")
    choose(it, "Trend", "none")
    assert listed(it)[0] == "Contours(levels=(0.9,))"
    it.state.choose("x", "region")
    assert listed(it) == []
    assert "Trend" not in widgets(it)


def test_a_warning_lasts_as_long_as_its_overlay(bench):
    it = bench(TABLE)
    it.state.change(overlays=[gsp.Line(y=500)])
    it.settle(), it.state.change(distortion=0.2)
    assert ["outside the range" in note for note in it.settle().notes] == [True]
    it.state.change(overlays=[])
    assert it.settle().notes == []


@pytest.mark.parametrize("most_gliding", [0, 10_000])
@pytest.mark.parametrize("slider", ["Distortion", "Stretch"])
@pytest.mark.parametrize("invert_x", [False, True])
def test_a_line_stays_on_its_tick_during_a_drag(bench, most_gliding, slider, invert_x):
    options = {"size": (600, 200), "invert_x": invert_x, "stretch": 0.1}
    it = bench(TABLE, most_gliding=most_gliding, overlays=[gsp.Line(x=50)], **options)
    before = take_snapshot(it.state).scene.paths[0].points[0, 0] / 600
    widgets(it)[slider].move(0.93)

    def moving():
        it.step(0.002)
        shown = take_snapshot(it.state).scene
        tick = next((tick.position for tick in shown.x.ticks if tick.label == "50"), before)
        return shown.x.moves and abs(tick - before) > 0.02 and (shown, tick)

    shown, tick = wait_until(moving)
    rest = np.linspace(0, 600, len(shown.x.moves))
    assert np.interp(shown.paths[0].points[0, 0], rest, shown.x.moves) == pytest.approx(
        tick, abs=0.004
    )


def test_a_nested_axis_can_be_zoomed_selected_and_copied(bench):
    variants().write_csv("variants.csv")
    options = {"x_within": "chromosome", "overlays": ["trend", "line(y=0.5)"], "size": (600, 200)}
    it = bench(
        gsp.scatter(
            "variants.csv", "position", "p", "chromosome", labels={"chr2": "two"}, **options
        )
    )
    rows = by_value.along(it.state.picture, "x", 0.42, 0.55)
    assert {*variants().filter(rows)["chromosome"]} == {"chr2"}
    it.state.look(lambda axis, lens: lens if axis else lens._replace(start=0.3, stop=0.7))
    it.state.release()
    assert [end.partition(":")[0] for end in it.settle().view.options.xlim] == ["chr1", "chr10"]
    assert main(shlex.split(it.tasks.files.command())[1:]) == 0
    assert_array_equal(
        PIL.Image.open("variants.png").convert("RGBA"), it.state.picture.plot.image()
    )


@pytest.mark.parametrize(
    ("size", "options", "paper"),
    [
        ("320 × 120", {"size": (320, 120)}, {}),
        ("auto", {"size": None}, {}),
        ("89mm", {}, {"width": "89mm"}),
        ("4x3 in", {}, {"width": "4in", "height": "3in"}),
    ],
)
def test_save_takes_a_size(bench, size, options, paper):
    it = bench(TABLE)
    it.tasks.files.save_picture(Path("saved.png"), size)
    it.hears("Saved")
    it.state.picture.plot.replace(**options).save("wanted.png", **paper)
    assert Path("saved.png").read_bytes() == Path("wanted.png").read_bytes()


@pytest.mark.parametrize(("name", "size"), [("a.png", "big"), ("a.png", "0mm"), ("a.html", "9cm")])
def test_save_refuses_a_bad_size_at_once(bench, name, size):
    with pytest.raises(gsp.GSPError, match=r"size|width"):
        bench(TABLE).tasks.files.save_picture(Path(name), size)


def test_a_band_that_touches_itself_is_filled_inside_only():
    outline = np.array([(0, 0), (2, 0), (4, 0), (6, 4), (6, 6), (4, 2), (2, 0), (0, 0)], float)
    wanted = [(0, 0, 0), (1, 0, 0), (2, 0, 0.5), (3, 0, 1.5), (4, 1, 3), (5, 3, 5)]
    assert_array_equal(_columns(outline), wanted)


def test_the_window_draws_them_and_saves_without_the_drawer(screen, gl, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    overlays = [gsp.Trend(band=0.9), gsp.Line(x=50, color="red", width=2)]
    plot = gsp.scatter(
        TABLE, "sales", "change", "region", overlays=overlays, labels=True, size=(660, 480)
    )
    with Driver().opening(plot.show) as user:
        user.look_away()
        assert all(map(user.says, ("running median", "middle 90%", "sales = 50")))
        across, down = pixels_of(user.shown(), RED)
        assert abs(across.mean() - scene(plot).paths[-1].points[0, 0]) < 1.5
        assert 200 < len({*down}) < 400  # It is dashed.
        differs = (user.shown().astype(int) - plot.image(frame=False)).max(axis=2) > 30
        is_shaded = (plot.image(frame=False) != plot.replace(overlays=()).image(frame=False)).any(
            axis=2
        )
        assert differs.mean() < 0.1 * is_shaded.mean()
        user.choose("Contours", "90%")
        user.until(lambda: user.says("90% of the records"))

        user.do("key", "t")
        user.settle()
        assert user.area.size[1] < 300
        user.do("key", "s")
        user.do("key", "Return")
        user.until(lambda: user.says("Saved"))
    with PIL.Image.open("plot.png") as saved:
        assert saved.height == plot.image().shape[0]
