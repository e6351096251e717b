"""The real window in the middle of a drag, and what it takes from a GPU."""

import sys
import threading
import types

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import gpu_gsp as gsp
from gpu_gsp.frontends.desktop.screen.glide_pass import GlidePass
from gpu_gsp.interaction import state
from gpu_gsp.plots.engine import Engine
from tests.desktop import Driver, assert_shows
from tests.emulator.driver import Driver as CudaDriver
from tests.helpers import WHITE, blobs

SIZE = 500, 360
TABLE = blobs(30_000, spread=0.1)
SETTINGS = {"size": SIZE, "point_size": 1, "distortion": 0.3, "ambient": 1}
BELOW_BANNER = np.s_[50:]


@pytest.fixture
def no_pause(monkeypatch):
    """Let a drag count as moving for as long as the button is held."""
    monkeypatch.setattr(state, "PAUSE", 1_000)


def let_glide(monkeypatch, points):
    monkeypatch.setattr(GlidePass, "measure", lambda _: points)


def assert_is_true(shown, plot):
    """The same colours lie in the same places, and solid crowds have no holes."""
    shown, exact = shown[BELOW_BANNER], plot.image(frame=False)[BELOW_BANNER]
    is_solid = ndimage.binary_erosion((exact != WHITE).any(axis=2), np.ones((9, 9)))
    assert is_solid.sum() > 3_000
    assert (shown[is_solid] == exact[is_solid]).all(axis=1).mean() > 0.99
    ink = [(it != WHITE).any(axis=2).sum() for it in (shown, exact)]
    assert ink[0] == pytest.approx(ink[1], rel=0.1)


@pytest.mark.quick
def test_a_large_table_shows_a_true_preview_in_mid_drag(screen, gl, monkeypatch, no_pause):
    let_glide(monkeypatch, 1_000)
    plot = gsp.scatter(TABLE, "x", "y", "kind", **SETTINGS)
    with Driver().opening(plot.show) as user:
        user.settle()
        user.hold(user.on("Distortion", 0.3), user.on("Distortion", 0.15), user.on("Distortion", 0))
        user.until(lambda: user.state.preview and user.state.preview.distortion == 0)
        user.digest()
        assert user.says("Preview of 30,000 records")
        assert not user.says("Exact")
        assert_is_true(user.shown(), plot.replace(distortion=0))
        ticks = dict(map(reversed, user.window.panels.snapshot.scene.x.ticks))
        x = TABLE["x"]
        assert ticks["2"] == pytest.approx((2 - x.min()) / (x.max() - x.min()), abs=1e-3)
        user.do("mouseup", 1)
        assert_shows(user, plot.replace(distortion=0))


def test_gliding_crowds_have_no_holes(screen, gl, monkeypatch, no_pause):
    let_glide(monkeypatch, 100_000)
    plot = gsp.scatter(TABLE, "x", "y", "kind", **SETTINGS | {"distortion": 0})
    with Driver().opening(plot.show) as user:
        user.settle()
        user.hold(user.on("Distortion", 0.12), user.on("Distortion", 0.075))
        user.until(lambda: len(user.state.glide.weights) == 2 and not user.state.glide.is_moving)
        user.digest()
        assert_is_true(user.shown(), plot.replace(distortion=user.state.glide.distortion))


def test_a_pan_moves_the_picture_and_counts_nothing_until_it_is_exact(screen, gl, monkeypatch):
    plot = gsp.scatter(TABLE, "x", "y", "kind", xlim=(1, 3), **SETTINGS)
    may_go, place = threading.Event(), Engine.place
    with Driver().opening(plot.show) as user:
        user.settle()
        monkeypatch.setattr(Engine, "place", lambda *given: may_go.wait() and place(*given))
        try:
            user.hold(user.at(300, 200), user.at(340, 200), button=3)
            assert_array_equal(user.shown()[50:, 40:], plot.image(frame=False)[50:, :-40])
            entries = user.window.panels.snapshot.scene.key.entries
            assert not user.says("Exact")
            assert {entry.count_text for entry in entries} == {""}
        finally:
            may_go.set()
        user.settle()  # The button is still held.
        scene = user.window.panels.snapshot.scene
        assert user.says(f"{sum(entry.records for entry in scene.key.entries):,} records")
        assert all(user.says(entry.count_text) for entry in scene.key.entries)


@pytest.mark.emulated
@pytest.mark.parametrize(("gliding", "works"), [(10**6, True), (0, True), (10**6, False)])
def test_a_slider_brings_no_array_of_all_records_from_a_gpu(
    screen, gl, machine, monkeypatch, gliding, works
):
    let_glide(monkeypatch, gliding)
    driver, records = CudaDriver(works), 6_000
    monkeypatch.setitem(sys.modules, "cuda.bindings", types.SimpleNamespace(driver=driver))
    x, y = np.random.default_rng(0).normal(size=(2, records))
    settings = {"size": (500, 240), "point_size": 4, "distortion": 0.5, "halo": True}
    plot = gsp.scatter(x=x, y=y, color=x > y, backend="cuda", **settings)
    with Driver().opening(plot.show) as user:
        user.settle()
        user.click(next(name for name in user.widgets if name.startswith("swatch")))
        user.until(lambda: user.window.tasks.histograms.worker.finished)
        user.scroll_to("Distortion")
        user.look_away()
        machine.counts.clear()
        copied = driver.bytes_copied
        user.drag(user.on("Distortion", 0.5), user.on("Distortion", 0.8))
        user.look_away()
        if works:
            assert machine.counts["bytes down"] < records / 4
            assert driver.bytes_copied - copied >= 8 * 125 * 60 + 8 * records * bool(gliding)
        else:
            assert machine.counts["bytes down"] > 8 * records
        user.do("key", "Escape")
        user.look_away()
        on_cpu = plot.replace(backend="cpu", size=user.area.size, distortion=user.state.warp[0])
        assert_array_equal(user.shown(), on_cpu.image(frame=False))
    assert (driver.registrations, driver.registered) == (works, set())
