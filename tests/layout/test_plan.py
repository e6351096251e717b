"""The plan: room before warp, and axes that a reader can read."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpu_gsp as gsp
from cpu_reference.axes import logarithmic
from demos.synthetic import telephone_calls
from gpu_gsp.layout.planning import model
from gpu_gsp.plots.plot import with_result
from gpu_gsp.render.ticks import Ruler, choose_ticks
from tests.helpers import assert_same_plot, quietly, scene


@pytest.fixture
def random():
    return np.random.default_rng(5)


def stretches(plot):
    return [it.amount for it in with_result(plot, lambda result: result.layout.warp.stretches)]


def places(plot, cells=False):
    """Return where the records belong, or where they lie, from 0 to 1 on each axis."""
    return ((plot.layout.cells + 0.5 if cells else plot.layout.positions) / plot.layout.grid).T


def labels(axis):
    return [tick.label for tick in choose_ticks(axis, Ruler(0.06, lambda text: 0.01 * len(text)))]


@pytest.mark.parametrize("count", [1_000, 200_000])
def test_a_gaussian_cloud_is_round_on_linear_axes(random, count):
    plot = gsp.scatter(x=random.normal(size=count), y=random.normal(size=count))
    x, y = ((at - at.mean()) / at.std() for at in places(plot, cells=True))
    on_diagonal = abs(np.log(abs(x / y))) < 0.88  # Within 22.5° of one.
    radii = (np.quantile(np.hypot(x, y)[side], 0.8) for side in (on_diagonal, ~on_diagonal))
    assert stretches(plot) == [0, 0]
    assert next(radii) == pytest.approx(next(radii), rel=0.1 if count == 1_000 else 0.02)


def test_a_crowd_gets_smaller_points_and_then_a_larger_picture(random):
    even = gsp.scatter(x=random.random(20_000), y=random.random(20_000))
    x = random.random(20_000)
    thin = gsp.scatter(x=x, y=x + random.normal(0, 0.001, 20_000))
    assert even.point_size > thin.point_size == 1
    assert even.size[0] < thin.size[0] <= 2_400
    assert stretches(thin) == [0, 0]
    assert thin.layout.mean_shift < 0.7 * thin.replace(size=(900, 600)).layout.mean_shift


def test_each_axis_is_chosen_by_itself(backend, random):
    x, y = random.lognormal(0, 1.5, 5_000), random.normal(size=5_000)
    plot = gsp.scatter(x=x, y=y, size=(300, 200), backend=backend)
    assert stretches(plot) == ["log", 0]
    assert_same_plot(plot, plot.replace(backend="cpu"))
    assert stretches(plot.replace(stretch=("auto", 0.4))) == ["log", 0.4]
    assert stretches(plot.replace(stretch=(0, "auto"))) == [0, 0]


@pytest.mark.parametrize(("month", "size"), [(1, None), (4, None), (7, (1_200, 840))])
def test_a_straight_line_is_not_bent_into_growth(flights, month, size):
    plot = gsp.scatter(flights.filter(month=month), "dep_delay", "arr_delay", size=size)
    assert len({"log" if amount == "log" else bool(amount) for amount in stretches(plot)}) == 1


@pytest.mark.parametrize("records", [2_000, 40_000, 200_000])
def test_a_charge_by_the_minute_gets_axes_of_one_kind(records):
    plot = gsp.scatter(telephone_calls(records), "minutes", "charge")
    x, y = stretches(plot)
    assert 0 not in (x, y)
    assert (x == "log") == (y == "log")
    assert plot.layout.mean_shift * plot.point_size < 15


def test_a_step_of_the_stretch_slider_takes_no_samples(random, monkeypatch):
    x, y = random.lognormal(0, 1.5, (2, 5_000))
    given = {"size": (300, 200), "point_size": 1, "margin": 0.03}
    monkeypatch.delattr(model, "_draw_samples")
    assert stretches(gsp.scatter(x=x, y=y, stretch=0.4, **given)) == [0.4, 0.4]


def test_one_axis_takes_a_logarithm_where_that_straightens_the_line(random):
    x = random.lognormal(0, 1.5, 5_000)
    assert stretches(gsp.scatter(x=x, y=np.log(x) + random.normal(0, 0.3, 5_000))) == ["log", 0]


def test_the_hits_of_a_volcano_have_a_fifth_of_the_axis(random):
    from scipy.stats import norm

    scores, errors = random.normal(size=100_000), random.lognormal(0, 0.6, 100_000)
    scores[0] = 6
    y = -np.log10(2 * norm.sf(abs(scores)))
    up = places(gsp.scatter(x=scores * errors, y=y))[1]
    assert up.max() - np.quantile(up, 0.99) >= 0.2


def test_times_stay_linear_and_a_positive_series_is_never_drawn_below_zero(random):
    days = np.datetime64("1900-01-01") + (30_000 * random.random(30_000) ** 8).astype(int)
    index = np.exp(np.linspace(0, 8, 30_000))
    assert stretches(gsp.scatter(x=days, y=index))[0] == 0
    plot = gsp.scatter(x=np.arange(30_000), y=index, stretch=0)
    bottom, top = places(plot)[1][[0, -1]]
    zero = bottom - (top - bottom) * index[0] / np.ptp(index)
    assert places(plot, cells=True)[1].min() >= zero
    assert plot.layout.mean_shift > 1
    assert "0" in labels(scene(plot).y)


@pytest.mark.parametrize(("latitude", "aspect"), [(0, 1), (60, 2)])
def test_a_map_is_linear_and_has_its_true_aspect(random, latitude, aspect):
    table = {"lon": random.standard_t(2, 3_000).clip(-20, 20), "lat": random.uniform(-5, 5, 3_000)}
    table["lat"] += latitude
    plot = gsp.scatter(table, "lon", "lat")
    across, up = np.ptp(plot.layout.positions, axis=0) / [np.ptp(it) for it in table.values()]
    assert up / across == pytest.approx(aspect, rel=0.01)
    assert stretches(plot) == stretches(plot.replace(size=(90, 600))) == [0, 0]


@pytest.mark.parametrize("room", [0, 0.3])
def test_a_logarithm_equals_the_reference(backend, random, room):
    x = random.lognormal(0, 2, 2_000)
    options = {"stretch": ("log", 0), "tail_room": room, "margin": 0, "size": (300, 200)}
    plot = gsp.scatter(x=x, y=random.random(2_000), backend=backend, **options)
    assert_allclose(places(plot)[0], logarithmic(x, room), atol=5e-4)
    assert ("nearly" in plot.summary) == bool(room)


def test_tail_room_keeps_outliers_apart(random):
    x = random.lognormal(0, 1, 5_000)
    plot = gsp.scatter(x=x, y=random.random(5_000), stretch=(0.9, 0), margin=0)
    tails = [
        1 - np.quantile(places(plot.replace(tail_room=room))[0], 0.99) for room in (0, "auto", 0.5)
    ]
    assert tails[0] < tails[1] < 0.15 < 0.3 < tails[2]
    assert_array_equal(places(plot), places(plot.replace(tail_room=0.08)))
    assert_allclose(places(plot.replace(tail_room=1)), places(plot.replace(stretch=0)), atol=1e-4)


@pytest.mark.parametrize(
    "values",
    [
        [],
        [0.0],
        [0, 0, 0, 1],
        [-3.0, -2, -1],
        [5e-324, 1.0, 1.7e308],
        [-1.7e308, 0, 1.7e308],
        [2**62, 2**62 + 1, 2**62 + 2],
        [-(2**63) + 1, 7, 2**63 - 1],
        np.array([1e-45, 1, 3e38], np.float32),
    ],
)
@pytest.mark.parametrize("stretch", ["auto", "log"])
def test_any_values_keep_their_order(values, stretch):
    values = np.repeat(values, 20)
    plot = quietly(gsp.scatter, x=values, y=np.arange(len(values)), stretch=stretch, size=(90, 60))
    across = places(plot)[0]
    assert (np.diff(across) >= 0).all()
    assert len(set(values)) < 2 or across[-1] - across[0] > 0.5
    assert plot.image().shape[0] > 60


def test_a_logarithm_of_times_is_refused():
    days = np.datetime64("2020-01-01") + np.arange(9)
    with pytest.raises(gsp.GSPError, match=r"time column.*give a pair"):
        gsp.scatter(x=days, y=range(9), stretch="log")


def test_ticks_reach_both_ends_of_a_warped_axis(random):
    x = np.append(random.normal(size=5_000), [-870, 4_300])
    ticks = labels(scene(gsp.scatter(x=x, y=random.random(5_002), stretch=(0.9, 0))).x)
    low, high = (float(it.replace("−", "-").replace(",", "")) for it in (ticks[0], ticks[-1]))
    assert high >= 3_000
    assert low <= -100
