"""The bound on the shift in the window: its slider, and tables with more records than cells."""

import numpy as np
import pytest

import gpu_gsp as gsp
from gpu_gsp.interaction import selecting
from gpu_gsp.interaction.controls.options import controls
from gpu_gsp.interaction.hover import nearest_record
from gpu_gsp.layout.counting.sampled import Sampled
from tests.bench import Bench


@pytest.fixture
def open_bench():
    benches = []

    def opened(plot, most_gliding=0):
        benches.append(Bench(plot, most_gliding))
        return benches[-1]

    yield opened
    for bench in benches:
        bench.tasks.close()
        bench.state.close()


def cloud(records, **options):
    x, y = np.random.default_rng(0).normal(size=(2, records))
    return gsp.scatter({"x": x, "y": y}, "x", "y", size=(120, 80), renderer="cpu", **options)


def slider(bench, label="Max shift"):
    return next(
        (it for it in controls(bench.state, bench.tasks) if getattr(it, "label", "") == label), None
    )


@pytest.mark.parametrize("most_gliding", [0, 50_000])
def test_the_slider_sets_the_bound_and_gives_way_to_an_overlap(open_bench, most_gliding):
    bench = open_bench(cloud(6_000), most_gliding)
    state = bench.state
    assert (slider(bench).shown, slider(bench).value) == ("auto: none", 1)
    slider(bench).move(0.3)
    layout = bench.settle().plot.layout
    assert (slider(bench).shown, np.hypot(*(layout.cells - layout.origins).T).max()) == ("4 px", 4)
    state.flip()
    state.flip()
    assert state.view.options.max_shift == 4
    slider(bench, "Overlap").move(0.5)
    assert (state.view.options.max_shift, state.view.options.overlap > 0) == ("auto", True)
    slider(bench).move(0)
    assert (state.view.options.max_shift, state.view.options.overlap) == (0, 0)
    state.change(placement="circular")
    assert (state.view.options.max_shift, state.message, slider(bench)) == ("auto", None, None)


def test_sliders_and_hover_list_no_records_and_a_lasso_takes_the_hidden_ones(
    open_bench, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(Sampled, "_listed", property(lambda self: pytest.fail("It listed all.")))
        bench = open_bench(cloud(50_000))
        assert slider(bench).shown == "auto: 2 px"
        bench.state.slide("distortion", 0.2)
        picture = bench.settle()
        hit = nearest_record(picture, (60, 40), 0)
    cells = picture.plot.layout.cells
    assert sorted(hit.rows) == np.flatnonzero((cells == (60, 40)).all(axis=1)).tolist()
    assert len(hit.rows) > 5
    mask = selecting.inside(picture, selecting.rectangle((0, 0), (59, 79)))
    assert np.array_equal(mask, cells[:, 0] < 60)

    bench.state.select(np.isin(np.arange(len(cells)), hit.rows[-1]))
    raster = bench.settle().raster
    assert np.argwhere(raster.color_indices == 1).tolist() == [[40, 60]]


def test_a_map_keeps_its_bound_until_a_zoom_leaves_few_records(open_bench):
    bench = open_bench(cloud(8_000, aspect=1))
    state = bench.state
    bench.tasks.suggested.watch(state.view)
    bench.hears("records share cells")
    assert "no shift over 2 px" in bench.settle().plot.summary
    for reach, bound in ((1, 2), (0.1, "auto")):
        state.change(xlim=(-reach, reach), ylim=(-reach, reach))
        bench.settle()
        bench.settle()
        assert state.view.options.max_shift == bound
    assert "none hidden" in bench.settle().plot.summary
