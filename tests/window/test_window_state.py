"""The window's state, with no window and no OpenGL."""

import shlex
import threading
import time
from itertools import pairwise

import numpy as np
import PIL.Image
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.interaction import hover, selecting
from gpu_gsp.interaction.background import Worker
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.command import reproduce
from gpu_gsp.interaction.pictures import builder
from gpu_gsp.interaction.state import PAUSE
from gpu_gsp.interaction.zoom import Lens
from gpu_gsp.layout.capacity import OverlapScale
from gpu_gsp.progress import Cancelled, Watcher, checkpoint, watched_by
from tests.bench import OPTIONS
from tests.helpers import assert_same_plot, scene, shops, wait_until

TABLE = shops()


def test_the_newest_question_cancels_the_others():
    began, started = threading.Event(), []

    def work(question):
        started.append(question)
        began.set()
        while question != "last":
            checkpoint()
            time.sleep(0.001)
        return question.upper()

    background = Worker(work, lambda: None)
    background.ask("first")
    began.wait()
    with background._changed:
        background.ask("skipped")
        background.ask("last")
    assert wait_until(background.collect) == ("last", "LAST")
    assert (started, background.collect()) == (["first", "last"], None)
    background.close(1)


@pytest.mark.parametrize("placement", ["circular", "ellipsoid", "smooth"])
def test_a_layout_stops_between_its_batches(backend, placement):
    class StopsLater(threading.Event):
        checks = 0

        def is_set(self):
            self.checks += 1
            return self.checks > 1

    with watched_by(Watcher(StopsLater())), pytest.raises(Cancelled):
        gsp.arrange(*np.zeros((2, 40_000)), grid=(300, 300), placement=placement, backend=backend)


def test_every_step_gives_the_plot_that_python_gives(bench, backend):
    it = bench(backend=backend)
    state, plot = it.state, gsp.scatter(TABLE, "sales", "change", "region", **OPTIONS)
    state.change(placement="smooth", light="across")
    plot = plot.replace(placement="smooth", light="across")
    assert_same_plot(it.settle().plot, plot)

    state.select(selecting.inside(state.picture, selecting.rectangle((20, 30), (90, 140))))
    x, up = plot.layout.cells.T
    rows = np.flatnonzero((x >= 20) & (x <= 90) & (up <= 149 - 30) & (up >= 149 - 140))
    assert it.settle().selected == (len(rows), len(rows))
    state.drill_down()
    state.look(lambda axis, lens: lens.zoomed(2, 0.5))  # It has no picture to zoom into yet.
    assert_same_plot(it.settle().plot, plot.select(rows=rows).plot())
    state.look(lambda axis, lens: lens.zoomed(2, 0.5))
    limits = {"xlim": state.view.options.xlim, "ylim": state.view.options.ylim}
    assert_same_plot(it.settle().plot, plot.select(rows=rows).plot(**limits))
    state.go_back()
    state.go_back()
    assert it.settle().selected == (len(rows), len(rows))
    state.select(None)
    assert_same_plot(it.settle().plot, plot)


def test_a_moving_slider_lays_out_only_its_stops_and_a_resting_one_exactly(bench):
    it = bench()
    for value in (0.61, 0.62, 0.63):
        it.state.slide("distortion", value)
        it.step(PAUSE / 10)
    wait_until(lambda: (it.step(), it.state.picture.distortion == 0.6)[1])
    assert not it.state.is_exact
    assert it.settle().distortion == 0.63
    assert it.step(1) is None
    assert [each.distortion for each in it.state.builder.recent] == [0.63, 0.5]

    it.state.slide("distortion", 0.59)  # The shifts at its stop are still known.
    it.step()
    assert it.state._worker.asked.view.options.distortion == 0.63


def test_points_glide_without_a_jump_and_blend_the_layouts_on_both_sides(bench):
    it = bench(distortion=0.2)
    state, low = it.state, it.state.picture.keyframe
    state.change(distortion=0.4)
    path = [state.glide.distortion]
    while state.glide.distortion != 0.4:
        it.step(0.05)
        path.append(state.glide.distortion)
    assert max(abs(after - before) for before, after in pairwise(path)) < 0.02
    high = it.settle().keyframe
    weights = state.glide.between(state.view, 0.25, state.overlap_scale)
    assert weights == pytest.approx({low: 0.75, high: 0.25})


def test_recent_layouts_are_used_again_and_stay_under_the_cap(bench, monkeypatch):
    first = bench().state.picture
    monkeypatch.setattr(builder, "MOST_BYTES", 3.5 * first.nbytes)
    it, pictures = bench(), {}
    for value in (0.1, 0.2, 0.3, 0.4, 0.3):
        it.state.change(distortion=value)
        assert pictures.setdefault(value, it.settle()) is it.state.picture
    assert [each.distortion for each in it.state.builder.recent] == [0.3, 0.4, 0.2]


def test_a_smooth_placement_shows_drafts_while_it_settles(monkeypatch):
    monkeypatch.setattr(builder, "_DRAFT_SECONDS", 0)
    catalog, view = Catalog.of(gsp.scatter(TABLE, "sales", "change", **OPTIONS)._spec)
    drafts = []
    maker = builder.PictureBuilder(catalog, 5_000, drafts.append)
    maker.build(builder.PictureRequest(view, 1))
    with watched_by(Watcher(threading.Event(), maker.on_draft)):
        final = maker.build(builder.PictureRequest(view.changed(placement="smooth"), 1))
    shifts = final.keyframe.shifts
    assert np.abs(drafts[0].shifts - shifts).sum() > np.abs(drafts[-1].shifts - shifts).sum()


@pytest.mark.parametrize(
    "overlap_scale", [OverlapScale(1, 3_000), OverlapScale(3, 40), OverlapScale(1, 1_000_000)]
)
def test_the_overlap_slider_multiplies_the_capacity_evenly(overlap_scale):
    assert (overlap_scale.overlap(0), overlap_scale.overlap(1)) == (0, 1)
    for position in (0.25, 0.5, 0.75):
        wanted = overlap_scale.least * (overlap_scale.pile / overlap_scale.least) ** position
        assert overlap_scale.capacity(overlap_scale.overlap(position)) == pytest.approx(
            wanted, rel=0.1
        )
        assert overlap_scale.position(overlap_scale.overlap(position)) == pytest.approx(
            position, abs=0.03
        )


@pytest.mark.parametrize(
    ("x", "log"), [("sales", False), ("sales", True), ("opened", False), ("name", False)]
)
def test_zoom_keeps_the_records_under_the_lens_and_leads_out_again(bench, x, log):
    it = bench(x=x, log_x=log)
    across = it.state.picture.plot.layout.positions[:, 0] / 200
    it.state.look(lambda axis, lens: lens if axis else Lens(0.25, 0.75))
    is_kept = it.settle().plot.layout.cells[:, 0] >= 0
    assert is_kept[np.abs(across - 0.5) < 0.245].all()
    assert not is_kept[np.abs(across - 0.5) > 0.255].any()
    it.state.look(lambda axis, lens: lens.zoomed(0.1, 0.5))
    assert (it.settle().view.options.xlim, it.state.view.options.ylim) == (None, None)


def test_a_bad_choice_is_told_and_undone(bench):
    it = bench(TABLE.with_columns(parts=pl.concat_list("id", "id")))
    picture = it.state.picture
    it.state.choose("x", "parts")
    it.hears("parts")
    assert it.state.message.is_error
    assert it.settle() is picture


def test_hover_finds_the_nearest_record_and_all_that_share_its_cell(bench):
    picture = bench(None, [0, 0, 1], [0, 0, 1], None, overlap=1, distortion=0).state.picture
    hit = hover.nearest_record(picture, (3, 2), 4)
    assert (hit.cell, hit.rows.tolist()) == ((0, 0), picture.plot.records_at(0, 149).tolist())
    assert hover.nearest_record(picture, (30, 20), 4) is None
    around = hover.surroundings(picture, (0, 0), 1)
    assert_array_equal(around[:2, 1:], picture.plot.image(frame=False)[-2:, :2])


def test_a_table_that_was_changed_after_plotting_is_not_shown_as_the_records(bench):
    table = {"a": [3, 1, 2], "b": [1, 2, 3], "c": list("uvw")}
    plot = gsp.scatter(table, "a", "b", **OPTIONS)
    assert bench(plot).state.catalog.records(np.array([1])).row(0) == (1, 1, 2, "v")
    for values in table.values():
        values.append(values.pop(0))
    state = bench(plot).state
    assert state.catalog.records(np.array([1])).row(0) == (1, 1, 2)
    assert "has changed" in state.message.text


@pytest.mark.parametrize(
    "options",
    [
        {"xlim": (-5, 90.5), "ylim": (None, -1), "log_x": False, "title": "-$5 'a' b"},
        {"palette": {"north": (1, 0, 0), "south": "teal", "east": "w"}, "background": (0, 0, 0)},
        {"x": "opened", "xlim": (np.datetime64("2020-06-01"), None), "light": 30, "overlap": 0.3},
        {"color": "sales", "cmap": "magma", "color_range": (5, 50), "placement": "ellipsoid"},
    ],
)
def test_the_command_draws_the_view_again(bench, options):
    TABLE.write_parquet("my shops.parquet")
    it = bench("my shops.parquet", **options)
    it.state.select((TABLE["id"] % 3 > 0).to_numpy())
    it.state.drill_down()
    it.state.change(**{name: options.get(name) for name in ("xlim", "ylim")})
    image = it.settle().plot.image()
    assert it.tasks.files.command() is None
    it.tasks.files.export(it.state.view.only, it.state.catalog.source.path.with_name("rows.csv"))
    it.hears("Saved")
    assert main(shlex.split(it.tasks.files.command())[1:]) == 0
    assert_array_equal(PIL.Image.open("my shops.png").convert("RGBA"), image)


def test_a_table_in_memory_gets_a_python_call(bench):
    it = bench(ylim=(-4, 2))
    again = eval(it.tasks.files.command(), {"gsp": gsp, "data": TABLE})
    assert_same_plot(again, it.state.picture.plot)


def test_the_table_itself_is_never_written_over(bench, tmp_path):
    TABLE.write_csv("shops.csv")
    with pytest.raises(gsp.GSPError, match="the table itself"):
        bench("shops.csv").tasks.files.export(np.ones(len(TABLE), bool), tmp_path / "shops.csv")


@pytest.fixture
def automatic(bench):
    """A window on the default picture, which has a logarithm, spread ties and halos."""
    shops(6_000).write_parquet("shops.parquet")
    plot = gsp.scatter("shops.parquet", "sales", "change", "region", size=(200, 150))
    assert all(word in plot.summary for word in ("logarithmic", "spread ties"))
    return bench(plot), plot


@pytest.mark.parametrize("slider", ["distortion", "stretch", "overlap"])
def test_a_slider_holds_the_automatic_axes_and_the_command_draws_them(automatic, slider):
    (it, plot), state = automatic, automatic[0].state
    held = {**state.warp.as_options(), "spread_ties": True}
    assert (held["stretch"], held["distortion"]) == (("log", 1), 0)
    state.slide_overlap(0.6) if slider == "overlap" else state.slide(slider, 0.25)
    state.change(tone=False)
    held |= {slider: getattr(state.view.options, slider), "tone": False}
    if slider == "stretch":  # It sets both axes alike.
        held["tail_room"] = state.view.options.tail_room
    assert_same_plot(it.settle().plot, plot.replace(**held))
    words = shlex.split(reproduce(state.catalog, state.view, None))
    assert {"--spread-ties", "--no-tone"} <= set(words)
    assert main([*words[1:], "--no-frame"]) == 0
    with PIL.Image.open("shops.png") as drawn:
        assert_array_equal(drawn, state.picture.plot.image(frame=False))
    state.choose_axes()
    assert_same_plot(it.settle().plot, plot.replace(tone=False, overlap=state.view.options.overlap))


def test_the_overlap_slider_keeps_its_scale_in_bands(bench):
    it = bench(x="region", distortion="auto")
    before = it.state.overlap_scale
    it.state.slide_overlap(0.6)
    assert it.settle().motion.overlap_scale == before


def test_the_ordinary_plot_has_none_of_the_warp_and_the_way_back_restores_it(automatic):
    it, plot = automatic
    it.state.slide("stretch", 0.9)
    stretched = it.settle().plot
    it.state.flip()
    assert_same_plot(it.settle().plot, plot.replace(distortion=0, overlap=1))
    assert it.state.is_ordinary
    it.state.flip()
    assert_same_plot(it.settle().plot, stretched)


def test_points_and_ticks_glide_between_two_stretches(automatic):
    state, keyframes = automatic[0].state, []
    for stretch in (0.8, 1.0):
        state.slide("stretch", stretch)
        keyframes.append(automatic[0].settle().keyframe)
    low, high = keyframes
    weights = state.glide.between(state.view.changed(stretch=0.85), 0.0, state.overlap_scale)
    assert weights == pytest.approx({low: 0.75, high: 0.25})

    picture = state.picture
    places = high.places[:, :2] / 2**16 * high.grid + (high.shifts >> 1)
    assert abs(np.floor(places) - picture.plot.layout.cells).max() <= 1
    scale = scene(picture.plot.replace(stretch=0.8)).x.scale
    for position, tick in picture.scene.x.at(0.0, [(low.bases[0], 1.0)]):
        if tick.label != "0":  # That lies in the margin, below the least value.
            assert position == pytest.approx(scale.position(tick.value))


def test_a_zoom_on_stretched_axes_keeps_the_records_that_were_in_view(automatic):
    it, plot = automatic
    it.state.look(lambda axis, lens: lens.zoomed(2, 0.5))
    kept = it.settle().plot.layout.cells[:, 0] >= 0
    reach = abs(plot.layout.positions / plot.layout.grid - 0.5).max(axis=1)
    assert kept[reach < 0.2].all()
    assert not kept[reach > 0.3].any()


def test_a_selection_greys_the_halos_of_the_others_and_has_dots_of_its_own(automatic):
    it, plot = automatic
    it.state.select(np.arange(6_000) < 50)
    pixels = it.settle().plot.image(frame=False)[::-1, :, :3].astype(int)
    is_inked, is_coloured = (pixels < 255).any(axis=2), np.ptp(pixels, axis=2) > 12
    assert 0.005 < is_coloured.sum() / is_inked.sum() < 0.1
    column, row = plot.layout.cells[:50].T  # Each selected record has a dot, even in a crowd.
    assert is_coloured[row, np.minimum(column + 1, 199)].mean() > 0.9
