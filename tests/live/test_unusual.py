"""The records that land where earlier ones were very unlikely."""

import numpy as np
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.analysis.unusual import find_unusual
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.live.log import UnusualLog
from tests.helpers import scene
from tests.live.helpers import rows, series


def found(x, y, start, first_row=0):
    return find_unusual([to_column(x, "x"), to_column(y, "y")], None, start, first_row).tolist()


def test_a_record_in_a_hole_or_off_a_line_is_unusual_though_both_its_values_are_common():
    random = np.random.default_rng(0)
    angles, noise = random.uniform(0, 7, 5_000), random.normal(0, 0.03, (2, 5_000))
    ring, line = np.array([np.cos(angles), np.sin(angles)]) + noise, np.cos(angles) + noise
    for (x, y), odd, usual in ((ring, (0, 0), (0, 1)), (line, (0.7, -0.7), (0.7, 0.7))):
        assert found(np.r_[x, usual[0], odd[0]], np.r_[y, usual[1], odd[1]], 5_000) == [5_001]


def test_a_new_category_or_a_new_pair_of_them_is_unusual():
    x, y = [*"ab"] * 500, [*"uv"] * 500
    assert found([*x, *"aac"], [*y, *"uvu"], 1_000) == [1_001, 1_002]


@pytest.mark.parametrize("shape", [lambda it: it, np.exp, np.round, lambda it: it / it[::-1, ::-1]])
@pytest.mark.parametrize("against_time", [False, True])
def test_a_stationary_stream_has_few_false_alarms(shape, against_time):
    x, y = shape(np.random.default_rng(0).normal(size=(2, 60_000)))
    x = np.arange(60_000) if against_time else x
    windows = (slice(start, start + 11_000) for start in range(0, 49_001, 1_000))
    assert sum(len(found(x[it], y[it], 10_000, it.start)) for it in windows) <= 50


def test_against_time_a_value_is_judged_by_the_recent_past():
    time, random = np.arange(8_000), np.random.default_rng(0)
    values = time / 100 + random.normal(size=8_000)  # A trend is no surprise.
    values[7_000] = 20  # This was common long ago.
    assert found(time, values, 1_000) == [7_000]
    assert found(values + 50 * random.normal(size=8_000), time, 1_000) == []
    in_batches = [found(time[: it + 37], values[: it + 37], it) for it in range(1_000, 8_000, 37)]
    assert [row for some in in_batches for row in some] == [7_000]


def test_few_records_and_odd_values_give_no_alarm_and_no_warning():
    assert found([1, 2, 1e9], [1, 2, 3], 2) == []
    for values in (np.zeros(900), np.tile([-1e308, 1e308], 450), np.full(900, np.nan)):
        assert found(values, values, 800) == found(np.arange(900), values, 800) == []


@pytest.mark.parametrize("kind", [gsp.scatter, gsp.binned, gsp.histograms, gsp.validity])
def test_they_are_ringed_and_listed_until_they_are_dropped(kind):
    odd = {"x": [0.0, 9.0], "y": [0.0, 9.0], "kind": ["a", "a"]}
    first = kind(rows(2_000), "x", "y", "kind")
    plot = first.append(odd).append(rows(5, 1, lambda it: it / 2), keep=1_000)
    assert (len(first.unusual), plot.unusual.rows.tolist()) == (0, [2_001])
    assert "1 unusual, ringed" in plot.summary
    (ring,) = scene(plot).paths
    across, up = np.nanmean(ring.points, axis=0)
    assert 2_001 in plot.records_at(across, plot.size[1] - up)
    assert not scene(plot.replace(ring_unusual=False)).paths
    assert (plot.image(frame=False) != plot.replace(ring_unusual=False).image(frame=False)).any()
    assert len(plot.append(rows(1_000, 2, lambda it: it / 2), keep=1_000).unusual) == 0


def test_only_the_rows_that_a_filter_leaves_are_judged():
    spike = series(1_000, 1_002).with_columns(y=pl.lit(30.0))
    plot = gsp.scatter(series(0, 2_000), "x", "y", where="kind = 'a'")
    assert plot.append(
        spike.with_columns(pl.col("x") + pl.duration(minutes=1_000))
    ).unusual.rows.tolist() == [2_000]


def test_a_crowd_of_them_gets_one_outline_that_covers_none():
    shifted = series(3_000, 3_150).with_columns(y=pl.col("y") + 30)
    plot = gsp.scatter(series(0, 3_000), "x", "y", point_size=1).append(shifted)
    (path,) = scene(plot).paths
    corners = path.points[~np.isnan(path.points[:, 0])]
    records = plot.layout.cells[plot.unusual.rows] + 0.5
    assert len(records) == 150
    distances = np.linalg.norm(corners[:, np.newaxis] - records, axis=2).min(axis=1)
    assert 4 < distances.min() <= distances.max() < 8
    assert (corners.min(axis=0) < records.min(axis=0)).all()
    assert (corners.max(axis=0) > records.max(axis=0)).all()


def test_the_log_keeps_those_that_the_table_has_dropped():
    plot, log = gsp.scatter(rows(2_000), "x", "y"), UnusualLog()
    for odd in (9, -9, 90):
        for batch in ({"x": [odd], "y": [odd], "kind": ["a"]}, rows(2_000)):
            plot = plot.append(batch, keep=2_000)
            records = log.add(Catalog.of(plot._spec)[0])
    assert len(plot.unusual) == 0
    assert records.select("record", "x").rows() == [(2_000, 9), (4_001, -9), (6_002, 90)]
