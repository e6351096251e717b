"""Smooth placement on GPUs of several sizes: its tiles, its slides and its graph."""

import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import EMPTY, FINE, SwapGrid, SwapMove, SwapStage
from gpu_gsp.interaction import state
from gpu_gsp.interaction.snapshot import take_snapshot
from gpu_gsp.layout.smoothing.swap_plan import plan_levels
from tests import emulator
from tests.emulator.machine import H100, SMALL, T4
from tests.emulator.swaps import pairs_in, swaps_by_blocks
from tests.helpers import assert_same_plot, scene, shaped, wait_until

X, Y = shaped("corner", 2_000, np.random.default_rng(0))
OPTIONS = {"size": (120, 90), "point_size": 1, "stretch": 0.3, "renderer": "cpu"}


def random_grid(shape, random):
    records = random.permutation(np.prod(shape)).reshape(shape)
    records[random.random(shape) < 0.3] = EMPTY
    x, y = (random.integers(0, FINE * side, shape) for side in (shape[2], shape[1]))
    return SwapGrid(*(field.astype(np.int32) for field in (records, x, y)))


def random_stage(shape, reach, random):
    moves = []
    for _ in range(random.integers(1, 14)):
        steps = int(random.choice([0, random.integers(1, 10)]))
        dx = int(random.integers(-reach if steps else 1, reach + 1))
        phase, turn = random.integers(0, 2 * (steps or dx)), random.integers(0, 2**31 - 1)
        moves.append(SwapMove(dx, steps, phase, turn, *random.integers(-999, 999, 2)))
    width = int(random.choice([shape[2], 64]))
    shifts = int(random.integers(0, width)) * (width < shape[2]), int(random.integers(0, 32))
    return SwapStage(width, int(random.integers(1, 4)), *shifts, np.array(moves, np.int32))


def assert_same_grid(found, expected):
    assert_array_equal(found.records.get(), expected.records)
    is_taken = expected.records != EMPTY
    for ours, theirs in zip(found[1:], expected[1:], strict=True):
        assert_array_equal(ours.get()[is_taken], theirs[is_taken])


def assert_swaps_as_the_cpu(shape, reach):
    gpu, random = get_backend("cuda"), np.random.default_rng([*shape, reach])
    expected = random_grid(shape, random)
    found, before = SwapGrid(*map(gpu.upload, expected)), expected.records.copy()
    for _ in range(6):
        stage = random_stage(shape, reach, random)
        get_backend("cpu").swap(expected, stage, stage.moves)
        gpu.swap(found, stage, gpu.upload(stage.moves))
        assert_same_grid(found, expected)
    assert (expected.records != before).any()


SHAPES = [(1, 40, 50), (1, 70, 333), (1, 5, 1_100), (1, 200, 3), (3, 45, 150), (40, 9, 30)]


@pytest.mark.parametrize("reach", [2, 12, 45])
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_any_stage_swaps_as_on_the_cpu(cuda, shape, reach):
    assert_swaps_as_the_cpu(shape, reach)


@pytest.mark.emulated
@pytest.mark.parametrize("card", [H100, T4, SMALL._replace(shared_bytes=3_000)], ids=str)
def test_the_size_of_the_gpu_changes_no_swap(card):
    with emulator.plugged_in(card) as machine:
        for shape in SHAPES:
            assert_swaps_as_the_cpu(shape, 2)
            assert_swaps_as_the_cpu(shape, 12)
    assert machine.kernels == {"swap_tiles", "swap_once"}


@pytest.mark.parametrize("shape", [(1, 150, 170), (2, 7, 301), (3, 260, 4)], ids=str)
def test_many_strays_slide_far_through_a_full_grid(cuda, shape):
    """A line then has dozens of strays, which pass each other and cross over 32 cells."""
    (capacity, rows, columns), random = shape, np.random.default_rng(0)
    half = capacity, rows // 2, columns // 2
    groups = random.permutation(np.prod(half)).reshape(half)
    coarse = SwapGrid(groups.astype(np.int32), *random_grid(half, random)[1:])
    x, y = (random.integers(0, FINE * it, 4 * groups.size, np.int32) for it in (columns, rows))
    gpu = get_backend(cuda)
    found = gpu.expand(SwapGrid(*map(gpu.upload, coarse)), gpu.upload(x), gpu.upload(y), shape)
    assert_same_grid(found, get_backend("cpu").expand(coarse, x, y, shape))


def test_the_pairs_of_a_stage_are_counted_by_its_contract():
    moves = np.array([SwapMove(1, 0, 0, 0, 1, 0), SwapMove(-1, 1, 1, 0, -1, 1)], np.int32)
    assert pairs_in(SwapStage(10, 1, 0, 0, moves), (2, 5, 10)) == 2 * (5 * 5 + 9 * 2)
    assert pairs_in(SwapStage(5, 1, 0, 30, moves), (1, 5, 10)) == 4 * 5 + 8 * 1


@pytest.mark.emulated
def test_a_million_records_fill_an_h100_and_no_thread_has_a_long_way():
    x, y = np.random.default_rng(0).normal(size=(2, 1_000_000))
    with emulator.plugged_in(H100) as machine:
        gsp.arrange([0], [0], grid=(1, 1), backend="cuda")  # The check of the GPU is not counted.
        machine.log = []
        with swaps_by_blocks(machine.log) as swaps:
            plot = gsp.scatter(x=x, y=y, color=x > y, size=(1_920, 1_080), renderer="cpu")
            image = plot.image(frame=False)
    assert_array_equal(image, plot.replace(backend="cpu").image(frame=False))
    levels = plan_levels(len(x), (1_920, 1_080), 1)
    assert swaps.total() == sum(pairs_in(it, shape) for shape, stages, _ in levels for it in stages)
    assert sum(swaps[blocks] for blocks in swaps if blocks >= 132) >= 0.8 * swaps.total()
    assert sum(launch.steps for launch in machine.log) <= 7_600


def test_a_replayed_layout_is_that_of_the_cpu_and_leaves_earlier_ones_alone(cuda):
    plots = [gsp.scatter(x=X, y=Y, backend=cuda, distortion=0, **OPTIONS)]
    for change in ({"distortion": 0.2}, {"stretch": 0}, {"overlap": 0.01}, {"overlap": 0}, {}):
        plots.append(plots[-1].replace(**change or {"distortion": 0.1}))
    for plot in plots:
        assert_same_plot(plot, plot.replace(backend="cpu"))


@pytest.fixture
def plot(machine):
    plot = gsp.scatter(x=X, y=Y, distortion=0, **OPTIONS)
    machine.counts.clear()
    return plot


@pytest.mark.emulated
def test_a_plan_is_captured_when_it_comes_again_and_then_replayed(machine, plot):
    def graphs(**changes):
        machine.counts.clear()
        assert_same_plot(plot.replace(**changes), plot.replace(**changes, backend="cpu"))
        return machine.counts["graphs"], machine.counts["graph launches"]

    assert [graphs(distortion=it) for it in (0.1, 0.2, 0.3)] == [(1, 1), (0, 1), (0, 1)]
    assert machine.counts["launches in graphs"] > machine.counts["launches"] / 2
    assert [graphs(size=(100, 80), stretch=it) for it in (0.1, 0.2)] == [(0, 0), (1, 1)]


@pytest.mark.emulated
def test_another_thread_or_stream_gets_a_graph_of_its_own(machine, plot):
    cupy = sys.modules["cupy"]
    plot.replace(distortion=0.1)
    thread = threading.Thread(target=lambda: plot.replace(distortion=0.2))
    thread.start()
    thread.join()
    plot.replace(distortion=0.3)
    before = cupy.cuda.get_current_stream()
    cupy.cuda.Stream().use()
    try:
        plot.replace(distortion=0.4)
    finally:
        before.use()
    assert machine.counts["graphs"] == 4


@pytest.mark.emulated
def test_without_memory_for_a_graph_the_kernels_are_launched_one_by_one(machine, plot, monkeypatch):
    graphs = sys.modules["gpu_gsp.backends.cuda.graphs"]
    submit = graphs.submit

    def run_out_in_mid_capture(launch):
        if (recording := graphs._recording.get()) and len(recording.launches) == 30:
            raise MemoryError
        submit(launch)

    monkeypatch.setattr(
        sys.modules["gpu_gsp.backends.cuda.kernels"], "submit", run_out_in_mid_capture
    )
    moved = plot.replace(distortion=0.2)
    assert (moved.backend, machine.counts["graphs"]) == ("cuda", 0)
    assert_same_plot(moved, moved.replace(backend="cpu"))


@pytest.mark.parametrize("most_gliding", [0, 10_000])
@pytest.mark.parametrize("option", ["distortion", "stretch"])
def test_in_a_drag_the_ticks_slide_and_at_rest_they_are_chosen(cuda, bench, option, most_gliding):
    def plotted(backend, **changes):
        options = OPTIONS | {"size": (400, 240), "point_size": 4, "distortion": 0.25} | changes
        return gsp.scatter(x=X, y=days, backend=backend, **options)

    days = np.datetime64("2020-01-01") + abs(Y).astype(int)
    window = bench(plotted(cuda), most_gliding=most_gliding)
    before = window.state.picture.scene
    window.state.slide(option, 0.75)
    wait_until(lambda: (window.step(), window.state.picture.scene is not before)[1])
    passing = window.state.picture
    exact = scene(plotted("cpu", **{option: getattr(passing.view.options, option)}))
    for role in "xy":
        ticks, scale = getattr(passing.scene, role).ticks, getattr(exact, role).scale
        assert [it.label for it in ticks] == [it.label for it in getattr(before, role).ticks] != []
        true = [scale.position(tick.value) for tick in ticks]
        assert [tick.chosen for tick in ticks] == pytest.approx(true, abs=1e-4)
    window.step(state.PAUSE / 2)
    assert not window.state.is_exact

    window.settle()
    fresh = bench(plotted("cpu", **{option: 0.75}))
    assert take_snapshot(window.state).scene.x == take_snapshot(fresh.state).scene.x
    assert window.state.picture.scene.x != passing.scene.x
