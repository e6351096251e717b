"""The edges of bins, and their labels."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.render.ticks import Ruler, choose_ticks
from tests.helpers import scene

RANDOM = np.random.default_rng(0)
DAY = np.datetime64("2024-03-01")
AWKWARD = {
    "two values": RANDOM.choice([0.5, 99.5], 500),
    "mostly zeros": np.where(RANDOM.random(500) < 0.8, 0, RANDOM.exponential(5, 500)),
    "mostly the greatest": np.minimum(RANDOM.integers(0, 400, 500), 100),
    "steps of 1e-8": 1 + 1e-8 * RANDOM.integers(0, 99, 500),
    "neighbouring floats": 1 + 2.0**-52 * RANDOM.integers(0, 3, 500),
    "all of int64": np.append(RANDOM.integers(-(2**63), 2**63, 500), [-(2**63), 2**63 - 1]),
    "top of int64": 2**63 - 1 - RANDOM.integers(0, 5, 500),
    "all of float64": np.append(RANDOM.uniform(-1, 1, 500), [-1, 1]) * np.finfo(float).max,
    "large whole floats": 2.0**60 + 256 * RANDOM.integers(0, 3, 500),
    "600 decades": 10 ** RANDOM.uniform(-300, 300, 500),
    "nanoseconds": DAY + RANDOM.integers(0, 900, 500).astype("m8[ns]"),
    "ten thousand years": np.datetime64("0001-01-05") + RANDOM.integers(0, 3_652_000, 500),
    "durations": RANDOM.lognormal(8, 2, 500).astype("m8[s]"),
}


def binned(x, bins="auto", **options):
    return gsp.binned(x=x, y=np.zeros(len(x)), bins=(bins, 1), **options)


def labels(plot):
    return [tick.label for tick in scene(plot).x.ticks]


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize(
    ("spacing", "bins"),
    [("auto", "auto"), ("equal-width", "auto"), ("equal-width", 7), ("equal-depth", 7)],
)
def test_edges_enclose_and_part_awkward_values(name, spacing, bins):
    x = AWKWARD[name]
    plot = binned(x, bins, spacing=spacing)
    for each in (plot, plot.select(bins=plot.bins.support > 0).plot()):
        edges = each.bins.x
        assert edges[0] <= x.min() < x.max() <= edges[-1]
        assert (edges[:-2] < edges[1:-1]).all()
        assert_array_equal(each.bins.of_rows[:, 0], np.searchsorted(edges[1:-1], x, "right"))
        assert np.count_nonzero(each.bins.support) >= 2


def test_edges_follow_the_density_in_round_numbers():
    plot = binned(np.random.default_rng(0).lognormal(8, 2.5, 20_000))
    assert all(len(f"{edge:.0f}".strip("0")) <= 2 for edge in plot.bins.x)
    assert {"K", "M"} <= {label[-1] for label in labels(plot)}
    assert 0 < plot.bins.support.min() <= plot.bins.support.max() < 20_000 / 5
    assert "unequal ranges" in plot.summary


def test_labels_are_short_and_exact():
    edges = [0, 1, 100, 1_000, 20_000, 123_456, 66_500_000]
    expected = ["0", "1", "100", "1K", "20K", "123,456", "66.5M"]
    assert labels(binned([0.5, 5e6], edges)) == expected
    assert labels(binned([1990.5, 2010], [1990, 2000, 2010])) == ["1990", "2000", "2010"]


def test_equal_width_and_equal_depth():
    x = np.random.default_rng(0).exponential(3, 10_000)
    widths = np.diff(binned(x, 7, spacing="equal-width").bins.x)
    assert widths == pytest.approx([np.ptp(x) / 7] * 7, rel=0.011)
    depths = binned(x, 7, spacing="equal-depth").bins.support.ravel()
    assert depths == pytest.approx([10_000 / 7] * 7, rel=0.11)
    assert binned(x / x.max(), 4, spacing="equal-width").bins.x.tolist() == [0, 0.25, 0.5, 0.75, 1]


def test_time_is_cut_by_the_calendar_of_its_zone():
    times = pl.datetime_range(
        pl.datetime(2024, 3, 28),
        pl.datetime(2024, 4, 4),
        "1m",
        time_zone="Europe/Paris",
        eager=True,
    )
    plot = binned(times)
    assert labels(plot) == [
        "28 Mar",
        "29 Mar",
        "30 Mar",
        "31 Mar",
        "Apr",
        "2 Apr",
        "3 Apr",
        "4 Apr",
    ]
    assert plot.bins.support.ravel().tolist()[2:5] == [1_440, 1_380, 1_440]  # The clocks change.
    assert plot.bins.x[0] == np.datetime64("2024-03-27T23:00")
    given = binned(times, ["2024-03-28T06:00", "2024-03-28T18:00", "2024-04-02T06:00"])
    assert labels(given) == ["28 Mar 06:00", "18:00", "2 Apr 06:00"]


def test_categories_and_few_whole_numbers_get_a_bin_each():
    for x, names in (([5, 8, 8, 6], ["5", "6", "7", "8"]), (list("dbbd"), ["b", "d"])):
        plot = binned(x, point_size=1)
        assert labels(plot) == names
        middles = plot.bins.x_cells.mean(axis=1)
        ticks = [tick.position * scene(plot).span[0] for tick in scene(plot).x.ticks]
        assert ticks == pytest.approx(middles)
        assert plot.layout.origins[:, 0] == pytest.approx(middles[plot.bins.of_rows[:, 0]], abs=1)


def test_whole_numbers_keep_clear_of_the_lines():
    plot = binned(np.arange(9), [0, 4, 8], size=(402, 50), point_size=1)
    assert plot.layout.positions[:, 0] == pytest.approx(
        [25, 75, 125, 175, 221, 261, 301, 341, 381], abs=0.1
    )


def test_limits_open_ends_and_log_axes():
    x = np.geomspace(1.5, 9_000, 2_000)
    assert binned(x, [-np.inf, 10, np.inf]).bins.x.tolist() == [0, 10, 10_000]
    assert binned(x, [0, 10, 100, 1_000], xlim=(5, 500)).bins.x.tolist() == [5, 10, 100, 500]
    assert binned(x, xlim=(3, 777)).bins.x[[0, -1]].tolist() == [3, 777]
    plot = binned(
        [1, 10, 99.9, 100, 1_000], [1, 100, 1_000], log_x=True, size=(202, 50), point_size=1
    )
    assert plot.layout.origins[:, 0].tolist() == [0, 50, 99, 101, 200]


def test_labels_that_do_not_fit_leave_the_roundest():
    axis = scene(binned(np.arange(50, 5_000), range(50, 5_001, 50))).x
    ticks = choose_ticks(axis, Ruler(0.05, lambda label: 0.06))
    assert [tick.label for tick in ticks][:4] == ["500", "1K", "1.5K", "2K"]


@pytest.mark.parametrize(
    ("x", "bins", "options", "message"),
    [
        ([1, 2], 0, {}, "from 1 to 256"),
        ([1, 2], "many", {}, "from 1 to 256"),
        ([1, 2], [3], {}, "from 2 to 257"),
        ([1, 2], range(10**12), {}, "from 2 to 257"),
        ([1, 2], [1, 3, 2], {}, "must rise, but 2 follows 3"),
        ([1, 2], [1, np.nan, 2], {}, "needs a number"),
        ([1, 2], [0, 1, 2], {"log_x": True}, "above zero"),
        ([1, 2], [None, 0, 2], {"log_x": True}, "above zero"),
        ([1, 2], [0, 1], {"xlim": (2, 3)}, "outside the limits"),
        (["a", "b"], [0, 1], {}, "takes no edges"),
        ([DAY], [0, 1], {}, "needs a time"),
        ([f"c{n}" for n in range(300)], "auto", {}, "300 categories"),
    ],
)
def test_bad_bins_are_named(x, bins, options, message):
    with pytest.raises(gsp.GSPError, match=message):
        binned(x, bins, **options)
