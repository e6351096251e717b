"""The real window under Xvfb, driven by xdotool. What it shows is compared with headless plots."""

import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from unittest import mock

import numpy as np
import PIL.Image
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.plots.engine import Engine
from gpu_gsp.progress import checkpoint
from tests.desktop import Driver, assert_shows, virtual_screen, xdotool
from tests.helpers import WHITE, coloured, shops, wait_until

SIZE = 640, 480
TABLE = shops()


@pytest.fixture
def plot(tmp_path, monkeypatch, gl):
    monkeypatch.chdir(tmp_path)
    TABLE.write_parquet("shops.parquet")
    options = {"size": SIZE, "point_size": 3, "distortion": 0.5}
    return gsp.scatter("shops.parquet", "sales", "change", "region", **options)


def pixels_of(plot):
    """Return the middle pixel of each record."""
    x, up = (plot.layout.cells * plot.point_size + plot.point_size // 2).T
    return x, plot.size[1] - 1 - up


def assert_singles_out(user, plot, rows):
    """Just these records keep their colours."""
    user.look_away()
    x, y = pixels_of(plot)
    is_unchanged = (user.shown()[y, x] == plot.image(frame=False)[y, x]).all(axis=1)
    assert_array_equal(np.flatnonzero(is_unchanged), rows)
    assert user.says(f"{len(rows):,} records selected")


def band(user, plot):
    """Drag a rectangle between the middles of two cells, and return the rows inside."""
    user.drag(user.at(100, 100), user.at(200, 200), user.at(301, 301))
    x, y = pixels_of(plot)
    return np.flatnonzero((x >= 100) & (x <= 301) & (y >= 100) & (y <= 301))


def answer(user, key, name):
    user.do("key", key)
    user.do("type", name)
    user.do("key", "Return")


def clipboard(user):
    return subprocess.run(
        ["xclip", "-selection", "clipboard", "-out"], capture_output=True, text=True, check=True
    ).stdout


def test_each_slider_ends_on_the_headless_picture(user, plot):
    assert_shows(user, plot)
    for slider, option, start, stop in (
        ("Distortion", "distortion", 0.5, 0.2),
        ("Ambient light", "ambient", 0.98, 0.3),
        ("Stretch", "stretch", 0.02, 0.7),
        ("Overlap", "overlap", 0.02, 0.6),
    ):
        before = user.shown()
        user.scroll_to(slider)
        user.drag(*(user.on(slider, share) for share in np.linspace(start, stop, 4)))
        value = getattr(user.state.view.options, option)
        assert (user.state.overlap_position if option == "overlap" else value) == pytest.approx(
            stop, abs=0.07
        )
        plot = plot.replace(**{option: value}, **({"tone": True} if option == "ambient" else {}))
        assert_shows(user, plot)
        assert (user.shown() != before).any()
    user.choose("Light", "at an angle")
    user.scroll_to("Angle")
    user.drag(user.on("Angle", 0.4), user.on("Angle", 1.1))
    assert_shows(user, plot.replace(light=359))


def test_points_glide_and_say_so_while_the_layout_is_late(user, plot, monkeypatch):
    may_go, place = threading.Event(), Engine.place
    monkeypatch.setattr(Engine, "place", lambda *given: may_go.wait() and place(*given))
    ordinary = gsp.arrange(TABLE["sales"], TABLE["change"], grid=plot.layout.grid, overlap=1)
    try:
        user.do("key", "space")
        assert user.says("Settling")
        assert user.says("Preview of 2,000 records")
        # Below the notice, each record lies within a cell of its place in an ordinary plot.
        is_ink = (user.shown() != WHITE).any(axis=2)[::-1][:420]
        ink = np.argwhere(is_ink)[:, ::-1] // 3
        origins = np.unique(ordinary.origins[ordinary.origins[:, 1] < 142], axis=0)
        distances = np.abs(ink[:, np.newaxis] - origins).max(axis=2)
        assert distances.min(axis=1).max() <= 1
        assert distances[:, origins[:, 1] < 139].min(axis=0).max() <= 1
    finally:
        may_go.set()
    assert_shows(user, plot.replace(distortion=0, overlap=1))
    user.do("key", "space")
    assert_shows(user, plot)


def test_the_switches_undo_what_the_summary_says(screen, gl):
    plot = gsp.scatter(shops(30_000), "sales", "change", "region", size=SIZE)
    with Driver().opening(plot.show) as user:
        assert_shows(user, plot)
        for label, option in (
            ("Tone", "tone"),
            ("Relief", "relief"),
            ("Halo", "halo"),
            ("Spread ties", "spread_ties"),
        ):
            user.scroll_to(label)
            user.click(label)
            plot = plot.replace(**{option: False})
            assert_shows(user, plot)
        user.choose("Margin", "10%")
        assert_shows(user, plot.replace(margin=0.1))
        user.scroll_to("Auto axes")
        user.click("Auto axes")
        assert_shows(user, plot.replace(spread_ties="auto"))


def test_gliding_points_lie_on_the_stretched_axes(screen, gl):
    plot = gsp.scatter(TABLE, "sales", "change", size=SIZE, point_size=3, stretch=0.8)
    with Driver().opening(plot.show) as user:
        user.look_away()
        at_rest = (user.shown() != WHITE).any(axis=2)
        with mock.patch.object(type(user.state), "is_still", False):
            user.do("mousemove", 3, 3)
            gliding = (user.shown() != WHITE).any(axis=2)
    below_banner = np.s_[50:]
    near = ndimage.binary_dilation(at_rest, iterations=3, structure=np.ones((3, 3)))
    assert (gliding & ~near)[below_banner].sum() == 0
    assert gliding[below_banner].sum() > 0.6 * at_rest[below_banner].sum()


def test_lists_change_the_picture_its_axes_and_its_legend(user, plot):
    for name, entry in (("Placement", "smooth"), ("Order", "random"), ("Point size", "2 px")):
        user.choose(name, entry)
    user.choose("Palette", "Dark2")
    user.choose("Background", "black")
    options = {"placement": "smooth", "order": "random", "point_size": 2, "background": "black"}
    assert_shows(user, plot.replace(palette="Dark2", **options))
    assert user.says("north")

    user.choose("x", "opened")
    user.choose("Colour", "sales")
    other = gsp.scatter(TABLE, "opened", "change", "sales", size=SIZE, distortion=0.5, **options)
    assert_shows(user, other)
    assert user.says("opened  →")
    assert user.says("2021")
    assert not user.says("north")


def test_the_eps_line_cuts_the_clusters(user, plot):
    user.choose("Placement", "ellipsoid")
    assert_shows(user, plot.replace(placement="ellipsoid"))
    user.scroll_to("eps")
    user.drag(user.on("eps"), user.on("eps", down=0.03))
    merged = plot.replace(placement="ellipsoid", eps=user.state.view.options.eps)
    assert_shows(user, merged)
    assert user.says(": 1 cluster")


def test_hover_shows_the_whole_record_and_marks_its_origin(user, plot):
    layout, (x, y) = plot.layout, pixels_of(plot)
    row = int(np.abs(layout.cells - layout.origins).sum(axis=1).argmax())
    user.do("mousemove", *user.at(x[row], y[row]))
    user.until(lambda: user.says(f"shop {row}"))
    user.digest()
    sales, change, region, opened = TABLE.row(row)[1:5]
    fields = f"Record {row:,}", "opened", f"{sales:g}", f"{change:g}", region, str(opened)
    assert set(fields) <= set(user.texts)
    across, up = layout.origins[row] * 3 + 1
    assert user.shown()[SIZE[1] - 1 - up, across, :3].max() < 90  # The cross, in ink.

    # An arrow key moves on by one cell, here towards the origin.
    axis = int(np.abs(layout.origins[row] - layout.cells[row]).argmax())
    step = int(np.sign(layout.origins[row, axis] - layout.cells[row, axis]))
    user.do("key", (("", "Right", "Left"), ("", "Up", "Down"))[axis][step])
    (beside,) = plot.records_at(x[row] + 3 * step * (1 - axis), y[row] - 3 * step * axis)
    assert f"Record {beside:,}" in user.texts


def test_select_export_drill_down_and_go_back(user, plot):
    rows = band(user, plot)
    assert_singles_out(user, plot, rows)
    answer(user, "e", "some.parquet")
    user.until(lambda: user.says("Saved"))
    assert pl.read_parquet("some.parquet").equals(TABLE.with_row_index("record")[rows])

    user.click("Drill down")
    assert_shows(user, plot.select(rows=rows).plot())
    user.do("key", "BackSpace")
    assert_singles_out(user, plot, rows)
    user.do("key", "Escape")
    assert_shows(user, plot)


def test_a_lasso_selects_what_it_surrounds(user, plot):
    user.do("key", "l")
    user.drag(user.at(1, 1), user.at(478, 1), user.at(1, 478))
    x, y = pixels_of(plot)
    assert_singles_out(user, plot, np.flatnonzero(x + y <= 479))


def test_the_legend_singles_out_categories(user, plot):
    first, _, third = (name for name in user.widgets if name.startswith("swatch"))
    user.click(third)
    assert_singles_out(user, plot, np.flatnonzero(TABLE["region"] == "east"))
    user.do("keydown", "shift")
    user.click(first)
    user.do("keyup", "shift")
    assert_singles_out(user, plot, np.flatnonzero(TABLE["region"] != "south"))


def test_zoom_and_pan_lay_out_again_and_the_copied_command_draws_the_same(user, plot):
    user.do("mousemove", *user.at(250, 300), "click", "--repeat", 3, "--delay", 1, 4)
    user.settle()
    zoomed = user.state.view.options
    user.drag(user.at(300, 300), user.at(260, 280), button=3)
    user.look_away()
    options = user.state.view.options
    assert float(options.xlim[0]) > float(zoomed.xlim[0]) > TABLE["sales"].min()
    assert float(options.ylim[0]) < float(zoomed.ylim[0]) < 0
    assert user.says("outside the limits")
    shown = user.shown()

    user.do("key", "c")
    program, *arguments = shlex.split(clipboard(user))
    assert (program, main([*arguments, "--no-frame"])) == ("gpu-gsp", 0)
    assert_array_equal(PIL.Image.open("shops.png").convert("RGBA"), shown)
    user.do("key", "Home")
    assert_shows(user, plot)


def test_a_resized_window_keeps_cells_on_whole_pixels(user, plot):
    width, height = user.screenshot().size
    user.do("windowsize", user.id, width + 77, height - 41)
    assert_shows(user, plot.replace(size=(SIZE[0] + 77, SIZE[1] - 41)))


def test_hidpi_enlarges_the_panels_and_not_the_cells(plot, screen):
    plot = plot.replace(size=(1_000, 750))
    with virtual_screen((2_200, 1_200), dpi=192), Driver().opening(plot.show) as user:
        assert_shows(user, plot)
        assert user.area.left == 2 * 344


def test_saving_writes_the_figure_and_asks_before_it_replaces_a_file(user, plot, tmp_path):
    (tmp_path / "old.png").write_text("mine")
    answer(user, "s", "old.png")
    assert user.says("old.png exists")
    assert (tmp_path / "old.png").read_text() == "mine"
    user.do("key", "Return")
    user.until(lambda: user.says("Saved"))
    assert_array_equal(PIL.Image.open("old.png").convert("RGBA"), plot.image())

    answer(user, "s", "nowhere/a.png")
    assert user.says("Save the picture")
    assert user.says("nowhere")


def test_a_key_lists_the_keys_and_an_idle_window_draws_nothing(user):
    user.do("key", "question")
    assert user.says("Select with a lasso")
    user.do("key", "Escape")
    assert not user.says("Select with a lasso")
    frames, waits = len(user.frame_times), len(user._waits)
    user.until(lambda: len(user._waits) > waits + 2)
    assert len(user.frame_times) == frames


def test_a_failed_layout_is_told_and_the_picture_stays(user, plot, monkeypatch):
    def fail(*given):
        raise RuntimeError("No luck.")

    monkeypatch.setattr(Engine, "place", fail)
    user.choose("Order", "random")
    user.until(lambda: user.says("RuntimeError: No luck."))
    user.do("key", "Escape")
    assert_shows(user, plot)


def test_closing_cancels_the_layout_under_way(user, monkeypatch):
    began = threading.Event()

    def forever(*given):
        began.set()
        while True:
            checkpoint()
            time.sleep(0.001)

    monkeypatch.setattr(Engine, "place", forever)
    user.choose("Order", "random")
    user.until(began.is_set)
    xdotool("key", "q")
    wait_until(lambda: not any("window" in thread.name for thread in threading.enumerate()))
    wait_until(lambda: not user.thread.is_alive())


def test_windows_and_headless_pictures_can_take_turns(plot, screen):
    for each in (plot, plot.replace(light="across")):
        before = each.image(frame=False)
        with Driver().opening(each.show) as user:
            assert_shows(user, each)
            with pytest.raises(gsp.GSPError, match="open already"):
                each.show()
        assert_array_equal(each.image(frame=False), before)


@pytest.mark.gpu
@pytest.mark.parametrize("first", ["plot.image()", ""])
def test_a_gpu_draws_windows_and_headless_pictures_in_either_order(screen, python, first):
    script = f"""
import gpu_gsp as gsp
from tests.desktop import Driver, assert_shows
plot = gsp.scatter("flights", "hour", "distance", size=(800, 600), backend="cuda")
{first}
with Driver().opening(plot.show) as user:
    assert_shows(user, plot)
    assert not user.says("through the host")
"""
    search_path = os.pathsep.join(sys.path)
    assert "Warning" not in python("-c", script, PYTHONPATH=search_path).stderr


def test_view_chooses_the_columns_that_are_not_named(plot, screen):
    words = ["view", "shops.parquet", "-c", "region", "--size", "640x480"]
    with Driver().opening(lambda: main(words)) as user:
        assert_shows(user, gsp.scatter(TABLE, "sales", "opened", "region", size=SIZE))
        assert coloured(user.shown()) > len(TABLE)


def test_without_a_display_the_error_points_to_render(plot, monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert main(["view", "shops.parquet"]) == 1
    assert "gpu-gsp render" in capsys.readouterr().err


def test_ctrl_c_ends_the_program_during_a_layout_that_cannot_be_cancelled(plot, screen):
    program = """
import sys, threading
from gpu_gsp.cli import main
from gpu_gsp.plots.engine import Engine
Engine.place = lambda *given: print(flush=True) or threading.Event().wait()
sys.exit(main(["view", "shops.parquet", "--backend", "cpu"]))
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        try:
            process.stdout.readline()
            os.kill(process.pid, signal.SIGINT)
            assert (process.wait(60), process.stderr.read()) == (130, b"")
        finally:
            process.kill()
