"""Frames as people hold them, from the column to the cells, the ticks and the legend."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.render.ticks import Ruler, choose_ticks
from tests.helpers import coloured, legend, scene

STEPS = np.array([0, 4, 1, 2])  # On five columns of cells, each is its own cell.
READ_ONLY = np.broadcast_to(STEPS, 4)
NOON = pd.Timestamp("2024-03-31 12:00")

# The fifth value of each is missing.
COLUMNS = {
    "Int64": pd.array([*STEPS, None], "Int64"),
    "Float64": pd.array([*STEPS / 8, None], "Float64"),
    "categories in their own order": pd.Categorical([*"zvyx", None], [*"zyxwv"], ordered=True),
    "unused categories": pd.Categorical([*"bfcd", None], [*"abcdefg"]),
    "decimals": [*(Decimal(int(step)) / 10 for step in STEPS), None],
    "durations": pd.to_timedelta([*STEPS, None], "h"),
    "times across a change of the clocks": pd.to_datetime(
        [*STEPS + 475_510, None], unit="h", utc=True
    ).tz_convert("Europe/Oslo"),
    "nanoseconds apart": NOON + pd.to_timedelta([*STEPS, None], "ns"),
    "steps of 1e-8": [*(1 + 1e-8 * STEPS), np.nan],
    "the top of int64": pd.array([*(2**63 - 5 + STEPS), None], "Int64"),
    "all of int64": pd.array([-(2**63), 2**63 - 1, -(2**62), 0, None], "Int64"),
    "near 1e308": [*((STEPS - 2) * 8.5e307), np.inf],
}


@pytest.mark.parametrize("name", COLUMNS)
def test_each_value_has_its_cell_its_ticks_and_its_colour(name):
    frame = pd.DataFrame({"v": COLUMNS[name], "zero": 0})
    plot = gsp.scatter(frame, "v", "zero", size=(500, 100), point_size=100, distortion=0)
    assert plot.layout.cells[:, 0].tolist() == [*STEPS, -1]
    labels = [tick.label for tick in choose_ticks(scene(plot).x, Ruler(0.1, lambda _: 0.1))]
    assert len(set(labels)) == len(labels) >= 2

    colored = gsp.scatter(frame, range(5), "zero", "v", size=(5, 1))
    assert len(np.unique(colored.image(frame=False)[0], axis=0)) == 5
    assert legend(colored)[-1] == ("missing", 1)
    assert colored.image().ndim == 3
    for make in (gsp.binned, gsp.histograms, gsp.validity):
        assert make(frame, "v", "v", "v").bins.support.sum() == 4


@pytest.mark.parametrize(
    "values",
    [
        READ_ONLY,
        np.repeat(STEPS, 3)[::3],
        STEPS[::-1].copy()[::-1],
        np.ma.array([*STEPS, 99], mask=np.arange(5) == 4),
    ],
    ids=["read-only", "strided", "backwards", "masked"],
)
def test_arrays(values):
    assert gsp.arrange(values, values, grid=(5, 5)).cells[:4, 1].tolist() == [*STEPS]


def test_the_legend_has_used_categories_in_their_own_order():
    color = pd.Categorical(["low", "high", "high", None], ["low", "middle", "high"], ordered=True)
    plot = gsp.scatter(x=STEPS, y=STEPS, color=color)
    assert legend(plot) == [("low", 1), ("high", 2), ("missing", 1)]


def test_booleans():
    flags = pd.array([True, False, True, None], "boolean")
    plot = gsp.scatter(x=flags, y=STEPS, color=flags, size=(2, 5), distortion=0)
    assert plot.layout.cells[:, 0].tolist() == [1, 0, 1, -1]
    assert legend(plot) == [("False", 1), ("True", 2)]


def test_ticks_follow_the_time_zone():
    times = pd.date_range("2024-07-01 09:00", periods=3, freq="h", tz="Asia/Tokyo")
    ticks = choose_ticks(scene(gsp.scatter(x=times, y=[1, 2, 3])).x, Ruler(0.3, lambda _: 0))
    assert (ticks[1].position, ticks[1].label) == (0.5, "10:00")


def test_dates_whose_first_y_is_missing():
    frame = pd.DataFrame({"day": [dt.date(2024, 1, n) for n in (1, 2, 4)], "y": [None, 1, 2]})
    plot = gsp.scatter(frame, "day", "y", size=(3, 2))
    assert plot.layout.cells.tolist() == [[-1, -1], [0, 0], [2, 1]]
    assert scene(plot).x.column.kind == "time"


def test_an_all_missing_column():
    frame = pd.DataFrame({"v": STEPS, "gone": None})
    assert gsp.scatter(frame, "v", "gone").summary == "0 records; 4 left out for having no position"
    assert legend(gsp.scatter(frame, "v", "v", "gone")) == [("missing", 4)]


def test_zero_and_negative_values_on_a_log_axis():
    plot = gsp.scatter(x=[1, 0, 100, -5, 10], y=[0] * 5, log_x=True, size=(3, 1), distortion=0)
    assert plot.layout.cells[:, 0].tolist() == [0, -1, 2, -1, 1]
    assert "2 left out" in plot.summary


def test_integer_names_and_a_gappy_index():
    frame = pd.DataFrame({5: [9, *STEPS], 0: [9, 0, 0, 0, 0]}, index=[7, 30, 2, 2, 11])
    plot = gsp.scatter(frame[frame[5] < 9], 5, 0, size=(5, 1), distortion=0)
    assert plot.layout.cells[:, 0].tolist() == [*STEPS]
    assert_array_equal(plot.select(x=(2, None)).rows, [1, 3])


def test_ten_thousand_categories():
    names = pd.Series([f"name {n:04}" for n in range(10_000)])
    plot = gsp.scatter(x=names, y=names, color=names, distortion=0, size=(10_000, 10), point_size=1)
    assert_array_equal(plot.layout.cells[:, 0], range(10_000))
    assert coloured(plot.image(frame=False)) == 10_000
    assert legend(plot)[-1] == ("9,900 others", 9_900)
    assert plot.replace(size=(300, 300)).image().shape[1] < 2_000
    with pytest.raises(ValueError, match="10,000 categories, and an axis at most 256"):
        gsp.binned(x=names, y=names)


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (gsp.scatter, {"size": (16_385, 1)}),
        (gsp.binned, {"bins": 257}),
        (gsp.histograms, {"z_bins": 10**9}),
        (gsp.scatter, {"voronoi": 2_001}),
    ],
)
def test_limits_are_refused_before_the_table_is_opened(make, options):
    with pytest.raises(ValueError, match="whole number from"):
        make("no such file", "x", "y", "z", **options)
