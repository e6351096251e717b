"""The window's first view, its controls and its parts at any size, and on Wayland."""

import itertools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.frontends.desktop.gui import regions
from gpu_gsp.interaction.catalog import Catalog
from tests.desktop import Driver, assert_shows
from tests.helpers import blobs, shops, wait_until

SIZE = 640, 480
TOOLBAR = (
    "Back",
    "Whole plot",
    "Rectangle",
    "Pan",
    "Table",
    "Export",
    "Save",
    "Copy command",
    "Keys",
)


@pytest.fixture
def plot(gl):
    return gsp.scatter(shops(), "sales", "change", size=SIZE, distortion=0.5)


def test_view_opens_on_the_first_suggestion_and_lists_the_others(screen, gl, tmp_path):
    table = shops().with_columns(
        heat=(pl.col("opened").to_physical() / 50).sin() + pl.col("change") / 20
    )
    table.write_parquet(file := tmp_path / "shops.parquet")
    first, second = gsp.suggest(table, 2).rows()
    assert first[:2] == ("opened", "heat")
    with Driver().opening(lambda: main(["view", str(file), "--size", "640x480"])) as user:
        assert_shows(user, gsp.scatter(table, *first[:3], size=SIZE))
        user.click("Suggested")
        line = f"{second[1]} against {second[0]}"
        user.until(lambda: any(line in name for name in user.widgets))
        user.digest()
        user.click(next(name for name in user.widgets if line in name))
        assert_shows(user, gsp.scatter(table, *second[:3], size=SIZE))


def test_a_map_opens_in_its_true_aspect_and_is_not_swollen(screen, gl, tmp_path, places):
    europe = places.filter(continent="Europe").select("latitude", "longitude").gather_every(2)
    europe.write_parquet(file := tmp_path / "europe.parquet")
    with Driver().opening(lambda: main(["view", str(file), "--size", "640x480"])) as user:
        user.until(lambda: user.says("so records share cells"))
        user.settle()
        view, plot = user.state.view, user.state.picture.plot
        assert (view.names, view.options.aspect > 1.5) == (
            {"x": "longitude", "y": "latitude"},
            True,
        )
        assert plot.layout.mean_shift < 0.3 * plot.replace(max_shift=None).layout.mean_shift
        user.choose("y", "longitude")
        assert (user.state.view.options.overlap, user.state.view.options.max_shift) == (0, "auto")


@pytest.mark.parametrize(
    ("opener", "shares"),
    [
        (lambda: main(["demo", "places", "--live"]), True),
        (lambda: main(["view", "places", "-x", "longitude", "-y", "latitude"]), True),
        (lambda: gsp.scatter("places", "longitude", "latitude").show(), True),
        (lambda: main(["view", "places", "-x", "longitude", "--overlap", "0"]), False),
        (lambda: gsp.scatter("places", "longitude", "latitude", aspect=1).show(), False),
    ],
    ids=["demo", "view", "show", "given overlap", "given aspect"],
)
def test_a_map_is_not_swollen_however_it_is_opened_unless_that_is_asked(screen, gl, opener, shares):
    with Driver().opening(opener) as user:
        user.settle()
        user.settle()  # Sharing follows the first picture.
        assert user.says("so records share cells") == shares
        assert (user.state.picture.plot.layout.mean_shift < 15) == shares
        assert not user.says("one pixel each")


def test_no_button_is_wider_than_the_controls(user):
    assert user.widgets["Halo"][2] <= user.widgets["Placement"][2]


def test_no_control_moves_when_a_chart_comes_or_goes_and_escape_closes_a_list(user):
    def places():
        return {name: user.widgets[name] for name in ("Halo", "Placement", "Background")}

    before = places()
    user.click("Optimise")
    user.until(lambda: "heat map" in user.widgets)
    assert places() == before
    user.choose("Point size", "2 px")
    assert "heat map" not in user.widgets
    user.scroll_to("Kind")
    assert places() == before

    user.drag(user.at(50, 50), user.at(400, 400))
    user.click("Kind")
    assert "validity" in user.widgets
    user.do("key", "Escape")
    assert "validity" not in user.widgets
    assert user.state.view.selection is not None


def test_labels_aspect_and_facets_have_controls(screen, gl):
    table = blobs(1_500, 3)
    plot = gsp.scatter(table, "x", "y", "kind", size=SIZE, renderer="gl", background="none")
    with Driver().opening(plot.show) as user:
        user.settle()
        user.choose("Aspect", "equal")
        user.look_away()
        expected = plot.replace(aspect="equal", background="white").image(frame=False)
        assert np.abs(user.shown().astype(int) - expected).max() <= 1
        user.scroll_to("Labels")
        user.click("Labels")
        user.settle()
        assert user.texts.count("kind 2") == 11  # The legend, the name on the data and its outline.
        user.choose("Panels", "kind")
        user.choose("In a row", "3")
        user.click("Backdrop")
        user.settle()
        settings = {"size": user.area.size, "aspect": "equal", "wrap": 3, "backdrop": True}
        facets = gsp.facets(
            table, "x", "y", "kind", "kind", background="none", labels=True, **settings
        )
        assert (user.state.picture.plot.image(frame=False) == facets.image(frame=False)).all()


def test_the_status_explains_the_displacement_error(user):
    status = user.window.panels.regions.status
    user.do("mousemove", status.right - 300, status.top + 10)
    assert user.says("The mean shift is only the move that they do not show.")


def test_validity_takes_a_third_column_for_z(user):
    user.choose("Kind", "validity")
    assert_shows(user, gsp.validity(shops(), "sales", "change", "region", size=SIZE))


def test_the_toolbar_wraps_in_a_narrow_window(user):
    for size in ((900, 600), (640, 440)):
        user.do("windowsize", user.id, *size)
        user.settle()
        toolbar = user.window.panels.regions.toolbar
        assert toolbar.right == size[0]
        for left, top, right, bottom in map(user.widgets.get, TOOLBAR):
            assert toolbar.left <= left < right <= toolbar.right
            assert toolbar.top <= top < bottom <= toolbar.bottom
    user.do("windowsize", user.id, 90, 60)  # Only a window manager would keep to the least size.
    user.settle()


@pytest.mark.parametrize(
    "size", [(1, 1), (90, 60), (300, 200), (500, 900), (900, 300), (2_000, 1_200)]
)
def test_no_two_parts_overlap_at_any_size(size):
    _, view = Catalog.of(gsp.scatter(x=[1], y=[1], color=["a"], title="Title")._spec)
    view = type(view)(view.names, view.options, selection=np.ones(1, bool))
    parts = regions.divide(size, view, 1.0, regions.Needs(150, 3, True))._asdict()
    boxes = [box for name, box in parts.items() if name not in ("figure", "plot", "canvas")]
    boxes += [parts["plot"]] * (min(parts["plot"].size) > 1)
    for one, other in itertools.combinations(boxes, 2):
        assert any(min(one[n + 2], other[n + 2]) <= max(one[n], other[n]) for n in (0, 1))


@pytest.mark.parametrize("kind", ["matrix", "comparison"])
def test_panels_grow_until_each_record_has_a_cell_unless_they_must_fit(screen, gl, kind):
    table = blobs(22_000).drop("kind").with_columns(value=pl.col("value").shuffle(0))
    with Driver().opening(gsp.scatter(table, "x", "y", size=(500, 400)).show) as user:
        user.settle()
        user.choose("Kind", kind)
        user.settle()
        grown, at = user.state.picture.plot, (0, 1) if kind == "matrix" else (2, 1)
        assert grown.panel(*at).layout.capacity == 1
        assert user.window.panels.regions.canvas.top == user.area.top
        user.do("mousemove", *user.at(9, 9), "click", "--repeat", 12, "--delay", 1, 5)
        assert user.window.panels.regions.canvas.bottom == user.area.bottom
        user.click("Fit the window")
        user.settle()
        assert user.state.picture.plot.size == user.area.size
        assert user.state.picture.plot.panel(*at).layout.capacity > 1
        assert "no shift over" in user.state.picture.plot.panel(*at).summary


def test_on_wayland_at_200_percent_the_window_fits_the_screen(screen, gl, needs, python):
    needs(shutil.which("weston"), "Weston is not installed")
    program = """
import glfw, gpu_gsp as gsp
from gpu_gsp.frontends.desktop.screen.window import Window
draw = Window._frame
def frame(window):
    if window.state.is_exact and window.state.scale == 2:
        left, top, right, bottom = glfw.get_window_frame_size(window._handle)
        width, height = glfw.get_window_size(window._handle)
        is_wayland = glfw.get_platform() == glfw.PLATFORM_WAYLAND
        print(is_wayland, left + width + right, top + height + bottom)
        raise SystemExit
    return draw(window)
Window._frame = frame
gsp.histograms(x=[1, 2], y=[1, 2], z=[1, 2], size=(1_500, 1_000)).show()
"""
    command = "weston --backend=x11-backend.so --use-pixman --no-config --socket=screen --scale=2"
    with tempfile.TemporaryDirectory() as folder:  # The path of a socket must be short.
        session = {"XDG_RUNTIME_DIR": folder}
        words = [*command.split(), "--width=800", "--height=500"]
        with subprocess.Popen(words, env=os.environ | session, stderr=subprocess.DEVNULL) as weston:
            try:
                wait_until(Path(folder, "screen").exists)
                session |= {"WAYLAND_DISPLAY": "screen", "XDG_SESSION_TYPE": "wayland"}
                is_wayland, width, height = python("-c", program, **session).stdout.split()
            finally:
                weston.terminate()
    assert is_wayland == "True"
    assert 700 < int(width) <= 800
    assert 400 < int(height) <= 500
