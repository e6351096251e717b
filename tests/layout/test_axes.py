"""Spread ties, bands, stretch and margins, and the ticks that follow them."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpu_gsp as gsp
from benchmarks.support.shapes_of_data import SHAPES
from cpu_reference import axes as reference
from gpu_gsp.backends import get_backend
from gpu_gsp.backends.cpu.axes import turns
from gpu_gsp.layout.smoothing.banded import level_band
from gpu_gsp.render.ticks import Ruler, choose_ticks
from tests.helpers import assert_same_plot, quietly, scene

COUNT = 6_000
LINEAR = {"stretch": 0, "margin": 0, "size": (600, 300), "point_size": 1}
SPREAD = {"distortion": 0, "spread_ties": True, "overlap": 1}  # Which skips placement.


@pytest.fixture
def random():
    return np.random.default_rng(0)


def along_x(x, **options):
    """Return the plot of values against noise, and their positions from 0 to 1."""
    y = np.random.default_rng(9).random(len(x))
    plot = gsp.scatter(x=x, y=y, **{"renderer": "cpu"} | options)
    return plot, plot.layout.positions[:, 0] / plot.layout.grid[0]


def ticks_of(plot):
    return choose_ticks(scene(plot).x, Ruler(0.06, lambda label: 0.01 * len(label)))


@pytest.mark.parametrize("kind", [np.int64, np.float64])
@pytest.mark.parametrize("most_in_table", [9, turns.MOST_IN_TABLE])
def test_offsets_equal_the_reference(backend, random, monkeypatch, kind, most_in_table):
    monkeypatch.setattr(turns, "MOST_IN_TABLE", most_in_table)
    x, y = random.integers(-3, 4, (2, 2_000)).astype(kind)
    classes, engine = random.integers(0, 5, 2_000, np.int32), get_backend(backend)
    found = engine.jitter(*map(engine.upload, (x, y, classes)), 5)
    assert_array_equal(
        np.column_stack([*map(engine.download, found)]), reference.offsets(x, y, classes)
    )


ROUNDED = {
    "whole numbers": (lambda k: k, 1),
    "fives": (lambda k: 5 * k + 2, 5),
    "tenths": (lambda k: k * 0.1, 0.1),
    "float32": (lambda k: (1_000 + k * 0.01).astype(np.float32), 0.01),
    "rounded twice": (lambda k: (k * 0.44704 + (np.arange(len(k)) % 2) / 100).round(2), 0.447),
    "sums": (lambda k: np.where(np.arange(len(k)) % 2, k * 0.1, k / 10), 0.1),
    "beyond 2^53": (lambda k: 2**60 + k, 1),
}


@pytest.mark.parametrize("name", ROUNDED)
def test_rounded_values_fill_their_intervals_and_no_more(backend, random, name):
    make, step = ROUNDED[name]
    x = make(random.integers(0, 40, COUNT))
    plot, found = along_x(x, backend=backend, **LINEAR | SPREAD)
    scale = scene(plot).x.scale
    true = {value: scale.position(Fraction(value)) for value in np.unique(x).tolist()}
    offsets = (found - [true[value] for value in x.tolist()]) * 40
    assert abs(offsets).max() < 0.52
    assert np.histogram(found, 160)[0].min() > 15  # 37 on average, and a comb would have 0.
    assert float(scale.value(0.7) - scale.value(0.2)) == pytest.approx(20 * step, rel=0.02)


@pytest.mark.parametrize("unit", ["D", "M", "h"])
def test_dates_are_spread_over_their_unit(random, unit):
    x = np.datetime64("2021-01-01", unit) + random.integers(0, 40, COUNT)
    assert np.histogram(along_x(x, **LINEAR | SPREAD)[1], 60)[0].min() > 50


def test_ties_on_a_log_axis_fill_their_intervals(backend, random):
    x = random.geometric(0.1, COUNT)
    plot, found = along_x(x, log_x=True, backend=backend, **LINEAR | SPREAD)
    scale = scene(plot).x.scale
    start, decade = scale.position(Fraction(0)), scale.position(Fraction(1))
    offsets = 10 ** ((found - start) / (decade - start)) - x
    assert 0.49 < offsets.max() < 0.502
    assert -0.502 < offsets.min() < -0.49


@pytest.mark.parametrize(
    "make",
    [
        lambda random: random.normal(size=COUNT),
        lambda random: np.arange(COUNT),
        lambda random: np.repeat(random.normal(size=300), 20),
        lambda random: random.normal(size=COUNT) * (random.random(COUNT) < 0.3),
        lambda random: random.choice([1, 2], COUNT) + random.choice(random.random(30) / 50, COUNT),
        lambda random: np.full(COUNT, 3),
        lambda random: np.append(np.maximum(random.normal(-0.2, 1, COUNT), 0), [9_999] * 500),
    ],
    ids=[
        "continuous",
        "no ties",
        "irregular ties",
        "many zeros",
        "tight clusters",
        "constant",
        "sentinel",
    ],
)
def test_what_is_not_rounded_stays_where_it_is(random, make):
    x = make(random)
    plot, found = along_x(x, **LINEAR | SPREAD)
    assert "spread ties" not in plot.summary
    assert_array_equal(found, along_x(x, **LINEAR | SPREAD | {"spread_ties": False})[1])


@pytest.mark.parametrize("sentinel", [999_999, 1e30, 2**63 - 1])
def test_a_far_sentinel_does_not_merge_a_rating(random, sentinel):
    x = np.append(random.integers(1, 6, COUNT), [sentinel] * 900)
    found = along_x(x)[1]
    assert all(found[x == value].max() < found[x > value].min() for value in range(1, 6))
    assert np.ptp(found[x <= 5]) > 0.3


@pytest.mark.parametrize("is_log", [False, True])
def test_a_few_uneven_values_each_get_a_band(backend, random, is_log):
    x = random.choice([1, 10, 100, 1_000], COUNT)
    plot = along_x(x, log_x=is_log, backend=backend, size=(300, 200))[0]
    assert assert_in_bands(plot, 0, x).min() > 0.1 * plot.layout.grid[0]


def test_bands_lie_as_on_a_linear_axis_until_it_is_stretched(random):
    plot = along_x(random.choice([1, 2, 3, 7], COUNT), xlim=(0, 10), **LINEAR | SPREAD)[0]
    positions = [tick.position for tick in ticks_of(plot)]
    assert positions == pytest.approx([0.1, 0.2, 0.3, 0.7], abs=0.02)


def test_a_sentinel_does_not_press_the_tail_beside_it_into_a_line(random):
    x = np.append(random.normal(20, 5, 20_000), [-999] * 800)
    found = along_x(x, stretch=0.4, overlap=1)[1][:20_000]
    low, high = np.diff(np.quantile(found, [0.0005, 0.01, 0.99, 0.9995]))[::2]
    assert low > 0.5 * high


def test_a_spike_fills_its_interval_evenly(random):
    x = np.append(random.choice([0, 100], 20_000), random.integers(1, 100, 200))
    counts = np.histogram(along_x(x, **LINEAR | SPREAD)[1][x == 0], 4)[0]
    assert counts.max() < 1.1 * counts.min()


def test_a_tiny_table_keeps_its_piles():
    assert "spread ties" not in gsp.scatter(x=[1, 2] * 4, y=[10, 50] * 4).summary


def test_the_margin_widens_along_bands_too(random):
    x = random.integers(0, 5, 20_000)
    plot = gsp.scatter(x=x, y=np.maximum(random.normal(-0.5, 1, 20_000), -1), size=(450, 300))
    assert plot.replace(margin=0.03).layout.cells[:, 1].min() == 0
    assert plot.layout.cells[:, 1].min() > 0


def test_a_precise_value_among_rounded_ones_is_not_moved(random):
    x = np.append(random.integers(0, 40, COUNT), [7.25, 20.5])
    plot, found = along_x(x, **LINEAR | SPREAD)
    assert "spread ties" in plot.summary
    expected = [scene(plot).x.scale.position(Fraction(value)) for value in x[-2:]]
    assert found[-2:] == pytest.approx(expected, abs=1e-6)


def test_no_seam_parts_intervals_of_different_counts(random):
    x = random.geometric(0.3, 200_000)
    plot, found = along_x(x, **LINEAR | SPREAD)
    border = scene(plot).x.scale.position(Fraction(5, 2))
    width = (scene(plot).x.scale.position(Fraction(3)) - border) / 3
    before, after = np.histogram(found, [border - width, border, border + width])[0]
    assert 1 < before / after < 1.15  # Even offsets give 1 / 0.7.


def test_selections_use_true_values_and_colour_moves_no_cell(random):
    x, y = SHAPES["rounded"](COUNT, random)
    plot = gsp.scatter(x=x, y=y, color=random.integers(0, 9, COUNT))
    assert_array_equal(plot.select(x=(2, 2)).rows, np.flatnonzero(x == 2))
    assert {*map(tuple, plot.layout.cells)} == {*map(tuple, gsp.scatter(x=x, y=y).layout.cells)}


def assert_in_bands(plot, axis, values):
    """Each value's cells lie apart from the others', and around its tick."""
    cells, distinct = plot.layout.cells[:, axis], np.unique(values)
    ranges = np.array([(cells[values == it].min(), cells[values == it].max()) for it in distinct])
    assert (ranges[1:, 0] > ranges[:-1, 1]).all()
    ticks = choose_ticks(getattr(scene(plot), "xy"[axis]), Ruler(0, lambda label: 0))
    assert [tick.label for tick in ticks] == list(map(str, distinct))
    middles = np.array([tick.position for tick in ticks]) * plot.layout.grid[axis]
    assert ((ranges[:, 0] <= middles) & (middles <= ranges[:, 1] + 1)).all()
    return np.ptp(ranges, axis=1) + 1


@pytest.mark.parametrize("size", [None, (270, 180), (210, 150)], ids=["auto", "41%", "63%"])
def test_no_record_leaves_the_bands_of_a_category_and_a_rating(backend, random, size):
    x, y = SHAPES["category and rating"](20_000, random)
    plot = gsp.scatter(x=x, y=y, size=size, backend=backend)
    widths, heights = assert_in_bands(plot, 0, x), assert_in_bands(plot, 1, y)
    if size:  # Only then do the fullest bands need more room than the others.
        assert (widths.argmax(), heights.argmax()) == (1, 4)
    assert (len(np.unique(plot.layout.cells, axis=0)), plot.layout.mean_shift) == (20_000, 0)


@pytest.mark.parametrize("count", [3_000, 100_000])
def test_the_picture_makes_room_for_categories_that_agree(random, count):
    x = random.integers(0, 8, count)
    y = np.where(random.random(count) < 0.97, x, random.integers(0, 8, count))
    x, y = np.array([*"abcdefgh"])[[x, y]]
    plot = gsp.scatter(x=x, y=y)
    assert_in_bands(plot, 0, x)
    assert_in_bands(plot, 1, y)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(
    "options", [{}, {"distortion": 0.5, "spread_ties": True}, {"overlap": 0.3}]
)
def test_a_crowded_category_spreads_along_its_band(backend, random, axis, options):
    names, values = SHAPES["category and number"](COUNT, random)
    columns = dict(zip("xy", (names, values)[:: 1 - 2 * axis], strict=True))
    plot = gsp.scatter(**columns, size=(180, 180), point_size=1, backend=backend, **options)
    assert_in_bands(plot, axis, names)
    assert np.unique(plot.layout.cells, axis=0, return_counts=True)[1].max() <= plot.layout.capacity
    own = (it[names == "b", 1 - axis] for it in (plot.layout.cells, plot.layout.positions))
    along = (cells := next(own))[np.lexsort((cells, next(own)))]  # Positions have a finite step.
    assert (np.diff(along) >= 0).all()
    assert_array_equal(list(plot.layout.settling())[-1], plot.layout.cells)


def test_bands_without_room_still_give_each_record_a_cell(random):
    x, y = SHAPES["category and rating"](COUNT, random)
    layout = gsp.scatter(x=x, y=y, size=(100, 70), stretch=0).layout
    assert len(np.unique(layout.cells, axis=0)) == COUNT
    assert layout.mean_shift > 1


@pytest.mark.parametrize("seed", range(12))
def test_a_band_is_levelled_with_nearly_the_least_shift(seed):
    random = np.random.default_rng(seed)
    room = int(random.integers(1, 7))
    lines = random.choice(random.integers(0, 30, 5), int(random.integers(1, 30 * room + 1)))
    given = level_band(np.bincount(lines, minlength=30), room)
    assert (given.sum(), given.max() <= room, given.min() >= 0) == (len(lines), True, True)
    moved = ((np.arange(30).repeat(given) - np.sort(lines)) ** 2).sum()
    least = reference.least_shift_in_band(lines, 30, room)
    assert least <= moved <= 1.01 * least + 2


@pytest.mark.parametrize("distortion", [0, 0.4])
@pytest.mark.parametrize("stretch", [0, 0.3, 0.7, 1])
@pytest.mark.parametrize("name", ["Gaussian", "log-normal"])
def test_stretched_axes_are_near_the_reference(backend, random, name, stretch, distortion):
    x = SHAPES[name](20_000, random)[0]
    settings = {"stretch": stretch, "distortion": distortion, "margin": 0.05, "overlap": 1}
    plot, found = along_x(x, backend=backend, **settings)
    expected = reference.positions(x, stretch, distortion, 0.05)
    assert_allclose(found, expected, atol=0.02 if stretch else 2e-4)
    assert (np.diff(found[np.argsort(x)]) >= 0).all()
    scale = scene(plot).x.scale
    assert_allclose([scale.position(Fraction(value)) for value in x[:50]], found[:50], atol=2e-4)


@pytest.mark.parametrize("stretch", [0.3, 0.6, 0.8])
def test_a_stretch_adds_no_peak_and_no_seam(random, stretch):
    def counts(x):
        found = along_x(x, stretch=stretch, margin=0, overlap=1)[1]
        return np.histogram(found, 60, (0, 1))[0]

    falling = counts(random.exponential(size=400_000))
    assert (np.diff(falling) < 4 * np.sqrt(2 * falling[:-1] + 1)).all()
    assert (falling[1:30] > 0.85 * falling[:29]).all()
    # An even crowd that ends sharply keeps its level up to the edge.
    even = counts(np.append(random.random(400_000), 5))
    assert even.max() < 1.12 * np.median(even[even > 0])


@pytest.mark.parametrize("count", [100, 5_000, 30_000])
@pytest.mark.parametrize("draw", ["random", "standard_normal"])
def test_data_that_needs_no_stretch_gets_none(random, draw, count):
    x, y = getattr(random, draw)((2, count))
    plot = gsp.scatter(x=x, y=y, point_size=1)
    assert "stretch" not in plot.summary
    assert_allclose(plot.layout.positions[:, 0], 27 + 846 * (x - x.min()) / np.ptp(x), atol=1e-3)


@pytest.mark.parametrize("count", [60, 2_000, 100_000])
@pytest.mark.parametrize("far", [30, 1e9])
def test_one_outlier_neither_empties_the_picture_nor_joins_the_crowd(random, count, far):
    found = along_x(np.append(random.normal(size=count), far))[1]
    assert np.ptp(found[:-1]) > (0.3 if far > 30 else 0.1)  # The nearer leaves the axis linear.
    assert found[-1] - found[:-1].max() > 0.03


def test_a_margin_is_left_at_each_end_without_a_limit(random):
    x = random.random(500)
    for options, ends in (
        ({"margin": 0.1}, (0.1, 0.9)),
        ({"margin": (0.2, 0.05, 0, 0)}, (0.2, 0.95)),
        ({"margin": 0.1, "xlim": (x.min(), None)}, (0, 0.9)),
        ({"margin": 0.1, "distortion": 1}, (0.1, 0.9)),
    ):
        found = along_x(x, **options)[1]
        assert (found.min(), found.max()) == pytest.approx(ends, abs=1e-3)


def test_the_margin_widens_where_a_crowd_would_be_cut_flat(random):
    x, y = random.random((2, 30_000))
    x[:9_000], y[:9_000] = 1, 0.5
    plot = gsp.scatter(x=x, y=y, size=(900, 600))
    cells, (columns, _) = plot.layout.cells[:, 0], plot.layout.grid
    assert cells.min() <= 0.03 * columns
    assert cells.max() < columns - 1
    assert (plot.replace(margin=0.03).layout.cells[:, 0] == columns - 1).sum() > 50


@pytest.mark.parametrize("name", ["log-normal", "far outliers", "rounded"])
def test_ticks_are_round_and_lie_among_their_records(random, name):
    x = SHAPES[name](50_000, random)[0]
    plot, found = along_x(x, stretch=0.7)
    ticks = ticks_of(plot)
    assert len(ticks) >= 6
    for position, label in ticks:
        value = float(label.replace("−", "-"))
        assert value == float(f"{value:.2g}")
        assert (
            found[x < value].max(initial=0)
            <= position + 1e-6
            <= found[x > value].min(initial=1) + 2e-6
        )


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (np.float32([0.1, 0.2, 0.4]), ["0.1", "0.2", "0.4"]),
        ([1, 2, 3, 4, 5, -999], ["−999", "1", "2", "3", "4", "5"]),
        ([0.99, 1.99, 2.99, 9.99, 99.99], ["0.99", "1.99", "2.99", "9.99", "99.99"]),
        ([0, 1 / 3, 1], ["0", "0.3333", "1"]),
        ([3.7, 100.2], ["3.7", "100.2"]),
        (np.array(["2024-01", "2024-02", "2024-03"], "M8[M]"), ["Jan", "Feb", "Mar"]),
    ],
)
def test_bands_are_labelled_with_their_own_values(random, values, labels):
    assert [tick.label for tick in ticks_of(along_x(random.choice(values, 400))[0])] == labels


@pytest.mark.parametrize(
    "values",
    [
        [],
        [5],
        [0, 0, 0, 0, 0, 1],
        [-1.7e308, 1.7e308, 0, 1] * 60,
        [-1.7e308, 1.7e308] * 60,
        [-(2**63), 2**63 - 1, *range(5)] * 60,
        [2**63 - 1, 2**63 - 2] * 60,
        [0, 5e-324, 1e-323] * 60,
        [1, 1 + 2**-52] * 60,
        [0] * 999 + [1e-9],
        10.0 ** np.arange(-300, 300),
        [True, False] * 60,
        [f"name {number // 4:03}" for number in range(1_200)],
    ],
    ids=range(13),
)
@pytest.mark.parametrize("options", [{}, {"stretch": 1, "distortion": 0.5, "spread_ties": True}])
def test_extreme_values_keep_their_order(backend, values, options):
    values = np.array(values)
    plot = quietly(gsp.scatter, x=values, y=values, size=(90, 60), backend=backend, **options)
    found = plot.layout.positions[np.argsort(values), 0]
    starts = np.unique(np.sort(values), return_index=True)[1]
    if len(values):
        assert (
            np.minimum.reduceat(found, starts)[1:] >= np.maximum.reduceat(found, starts)[:-1]
        ).all()
        assert 0 <= found.min() <= found.max() <= plot.layout.grid[0]
    assert_same_plot(plot, quietly(plot.replace, backend="cpu"), frame=backend == "cpu")
