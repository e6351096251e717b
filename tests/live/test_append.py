"""`Plot.append`: its tables, its row numbers and `keep`."""

import datetime as dt
import gc
import pickle
import weakref

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.data.device import gpu_of
from gpu_gsp.interaction.catalog import Catalog
from tests.helpers import legend, quietly, scene
from tests.live.helpers import rows, series

ROLES = "x", "y", "kind"
KINDS = {
    "scatter": lambda table: gsp.scatter(table, *ROLES),
    "ellipsoid": lambda table: gsp.scatter(table, *ROLES, placement="ellipsoid", invert_y=True),
    "distorted": lambda table: gsp.scatter(table, *ROLES, distortion=0.5, overlap=0.5),
    "overlays": lambda table: gsp.scatter(table, *ROLES, overlays=[gsp.Trend()], labels=True),
    "nested": lambda table: gsp.scatter(table, "x", "y", x_within="kind"),
    "binned": lambda table: gsp.binned(table, *ROLES),
    "histograms": lambda table: gsp.histograms(table, "x", "y", "x * y"),
    "bars": lambda table: gsp.histograms(table, "x", z="kind"),
    "validity": lambda table: gsp.validity(table, "x", "y", "x * y"),
    "facets": lambda table: gsp.facets(table, "x", "y", by="kind"),
    "colours": lambda table: gsp.facets(table, "x", "y", ["x", "kind"]),
    "matrix": lambda table: gsp.matrix(table, ["x", "y", "x + y"], "kind"),
    "comparison": lambda table: gsp.scatter(table, *ROLES).compare([0, 1], ["auto", 0]),
}


def table_of(plot):
    catalog, _ = Catalog.of(plot._spec)
    return catalog.records(np.arange(catalog.length))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_grows_and_its_rows_keep_their_numbers(kind):
    first = plot = KINDS[kind](rows(600))
    for seed in (1, 2, 3):
        plot = plot.append(rows(100, seed, kinds="abcd"), keep=700)
    assert plot.kind == first.kind
    assert plot.select().rows.tolist() == [*range(200, 900)]
    assert plot.summary.startswith("700 records; 200 older rows dropped")
    assert plot.image().std() > 10
    assert first.summary.startswith("600 records")  # The first plot has not changed.


def test_row_numbers_are_those_of_all_rows_everywhere():
    table = rows(500)
    plot = gsp.scatter(table[:300], *ROLES, voronoi=3).append(table[300:], keep=250)
    layout, side = plot.layout, plot.point_size
    assert (layout.cells[:250] == -1).all()
    assert sorted(layout.order) == [*range(250, 500)]
    column, row = layout.cells[400] * side + side // 2
    assert plot.records_at(column, plot.size[1] - 1 - row).tolist() == [400]
    assert plot.select(rows=[3, 260, 499]).rows.tolist() == [260, 499]
    high = plot.select(x=(1, None))
    assert_array_equal(high.rows, 250 + np.flatnonzero(table["x"][250:] >= 1))
    assert_array_equal(plot.select(rows=table["x"] >= 1).rows, high.rows)
    assert_array_equal(high.plot().select().rows, high.rows)
    assert_array_equal(np.flatnonzero(high.clusters().labels >= -1)[high.rows], high.rows)
    assert high.similarity().rows.min() >= 250
    assert f"{len(high)} highlighted" in plot.replace(highlight=table["x"] >= 1).summary
    assert len(plot.voronoi.labels) == len(layout.clusters.labels) == 500
    assert sorted(plot.quality().shift_by_category) == [*"abc"]
    bins = plot.replace(kind="validity", voronoi=0).bins
    typical = bins.typical_rows[bins.support > 0]
    assert_array_equal(bins.of_rows[typical], np.argwhere(bins.support > 0))
    assert_array_equal(pickle.loads(pickle.dumps(plot)).select().rows, plot.select().rows)
    assert table_of(plot).equals(table.with_row_index("record").cast({"record": int})[250:])


@pytest.mark.parametrize("seed", range(6))
def test_any_batches_give_exactly_the_newest_rows(seed):
    random = np.random.default_rng(seed)
    table = rows(3_000, seed).with_columns(
        n=pl.int_range(3_000), late=pl.when(pl.int_range(3_000) > 900).then(pl.col("kind"))
    )
    table = table.with_columns(pl.when(pl.col("y") < 2).then("x").alias("x"))
    cuts, keep = (
        np.sort(random.integers(1, 3_000, 25)).tolist(),
        int(random.choice([7, 500, 9_000])),
    )
    plot = gsp.scatter(table[: cuts[0]], *ROLES, size=(200, 150))
    forms = [lambda it: it, pl.DataFrame.to_pandas, pl.DataFrame.to_arrow, pl.DataFrame.to_dicts]
    for start, stop in zip(cuts, [*cuts[1:], 3_000], strict=True):
        plot = plot.append(
            forms[random.integers(4)](table[start:stop].select(table.columns[::-1])), keep
        )
    assert table_of(plot).drop("record").equals(table.tail(keep))
    cells = plot.layout.cells[plot.layout.order]
    assert len(np.unique(cells, axis=0)) == len(cells) == table.tail(keep)["x"].count()


def test_values_go_by_their_names_or_roles_and_are_copied():
    import pandas as pd  # A machine that runs only the GPU tests has none.

    x, buffer = pd.Series([1, 2], name="width"), np.array([3.5, 4.5])
    plot = gsp.scatter(x=x, y=[5, 6], color=["u", "v"])
    plot = plot.append({"width": buffer, "y": buffer, "color": ["w", "u"]})
    buffer[:] = 0
    assert table_of(plot)["width"].to_list() == [1, 2, 3.5, 4.5]
    assert scene(plot).x.title == "width"
    assert plot.append([]).summary.startswith("4 records")


def test_types_widen_and_text_is_read_as_before():
    import pandas as pd

    days = [f"2024-01-{day:02}" for day in (1, 2)]
    sizes = pd.Categorical(["small", "large"], ["small", "medium", "large"], ordered=True)
    plot = gsp.scatter(pd.DataFrame({"day": days, "n": [1, 2], "size": sizes}), "day", "n", "size")
    plot = plot.append({"day": ["2024-01-03 12:00"], "n": [2.5], "size": ["medium"]})
    plot = plot.append({"day": [dt.datetime(2024, 1, 4)], "n": [None], "size": [None]})
    assert plot.select(x=("2024-01-03 12:00", None), y=(2.5, 2.5)).rows.tolist() == [2]
    assert [*dict(legend(plot))] == ["small", "medium", "large"]


@pytest.mark.parametrize(
    ("batch", "words"),
    [
        (rows(5).drop("y"), "they lack 'y'"),
        (rows(5).rename({"y": "z"}), "they lack 'y', and have 'z', which the table has not"),
        (rows(5).with_columns(x=pl.lit("text")), "'x' holds text, but the table has numbers"),
        (rows(5).with_columns(kind=1), "'kind' holds numbers, but the table has text"),
        (series(0, 5), "'x' holds times, but the table has numbers"),
        ({"x": [1], "y": [1, 2], "kind": ["a"]}, "one length"),
        ({"x": 1, "y": 1, "kind": "a"}, "For one row, put its value in a list"),
        (None, "must be a table"),
    ],
)
def test_other_columns_or_types_are_refused_by_name(batch, words):
    with pytest.raises(gsp.GSPError, match=words):
        gsp.scatter(rows(20), *ROLES).append(batch)


@pytest.mark.parametrize("keep", [0, -1, 2.5, True, "soon", "-1h", "1h", [3]])
def test_a_bad_keep_is_refused(keep):
    with pytest.raises(gsp.GSPError, match="keep"):
        gsp.scatter(rows(20), *ROLES).append(rows(5), keep)


@pytest.mark.parametrize("keep", ["90min", dt.timedelta(minutes=90), np.timedelta64(90, "m")])
def test_a_duration_keeps_the_newest_times_even_if_rows_come_late(keep):
    plot = gsp.scatter(series(0, 100), *ROLES).append(series(100, 200), keep)
    assert plot.select().rows.tolist() == [*range(109, 200)]
    plot = plot.append(pl.concat([series(5, 6), series(200, 201), series(150, 151)]), keep)
    assert plot.select().rows.tolist() == [*range(110, 200), 201, 202]


@pytest.mark.parametrize("strays", [1, 3, 10])
def test_times_far_ahead_do_not_end_a_stream(strays):
    plot = gsp.scatter(series(0, 100), *ROLES)
    plot = plot.append(series(0, strays).with_columns(x=dt.datetime(2099, 1, 1)), "1h")
    if strays <= 3:  # They are plotted, and the others stay.
        assert plot.select().rows.tolist() == [*range(39, 100 + strays)]
    for start in range(100, 300, 20):
        plot = plot.append(series(start, start + 20), "1h")
    assert (plot.select().rows - strays).tolist() == [*range(239, 300)]
    assert plot._spec.source.table.length == 61


def test_a_stream_goes_on_after_a_pause_or_a_clock_that_is_set_back():
    plot = gsp.scatter(series(5_000, 5_100), *ROLES).append(series(9_000, 9_070), "1 hour")
    assert plot.select().rows.tolist() == [*range(109, 170)]
    plot = plot.append(series(0, 40), "1h")
    assert "61 records out of 101" in plot.summary
    assert "40 came too late to keep" in plot.summary
    plot = plot.append(series(40, 80), "1h")
    assert plot.select().rows.tolist() == [*range(189, 250)]


def test_filters_selections_and_highlights_go_on():
    table = rows(400)
    plot = gsp.scatter(table[:200], *ROLES, where="x > 0", highlight=table["y"][:200] > 0)
    grown, is_met = plot.append(table[200:], keep=300), (table["x"] > 0).to_numpy()
    assert_array_equal(grown.select().rows, 100 + np.flatnonzero(is_met[100:]))
    assert f"{(is_met & (table['y'] > 0).to_numpy())[100:200].sum()} highlighted" in grown.summary
    some = gsp.scatter(table[:200], *ROLES).select(rows=[1, 2]).plot().append(table[200:202])
    assert some.select().rows.tolist() == [1, 2, 200, 201]


def test_a_plot_grows_from_nothing_and_from_a_file(tmp_path):
    plot = gsp.scatter({"x": [], "y": [], "kind": []}, *ROLES)
    for seed in range(4):
        plot = plot.append(rows(1, seed))
    assert plot.summary.startswith("4 records")
    rows(50).write_csv(tmp_path / "a.csv")
    rows(30, 1).write_parquet(tmp_path / "b.parquet")
    assert (
        len(gsp.scatter(tmp_path / "a.csv", *ROLES).append(tmp_path / "b.parquet").select()) == 80
    )


@pytest.mark.parametrize("kind", ["scatter", "binned", "validity", "facets"])
def test_old_snapshots_are_freed_without_the_garbage_collector(kind):
    plot = KINDS[kind](rows(500)).append(rows(5, 1), keep=500)
    old = [weakref.ref(it) for it in (plot._spec.source, plot._spec.columns["x"])]
    gc.disable()
    try:
        for seed in (2, 3):
            (plot := plot.append(rows(5, seed), keep=500)).image(frame=False)
        assert [it() for it in old] == [None, None]
    finally:
        gc.enable()
    assert len(plot._spec.source.table.batches) <= 3


@pytest.mark.parametrize("kind", [gsp.scatter, gsp.binned])
def test_frames_on_a_gpu_stay_there_and_give_the_cpus_cells(cuda, kind):
    import cupy

    def grown(convert, backend):
        tables = [
            rows(n, n, lambda it: it * [[1], [3]]).with_columns(pl.col("y").round())
            for n in (1_500, 30, 31)
        ]
        tables[2][0, "x"] = 30.0
        first, *later = ({it: convert(table[it].to_numpy()) for it in "xy"} for table in tables)
        plot = quietly(kind, first, "x", "y", size=(120, 90), backend=backend)
        plots = [plot := quietly(plot.append, batch, 1_520) for batch in later]
        return plots

    for plot, expected in zip(grown(cupy.asarray, cuda), grown(np.asarray, "cpu"), strict=True):
        assert gpu_of(plot._spec.columns["x"].values) is not None
        assert_array_equal(plot.layout.cells, expected.layout.cells)
        assert plot.summary == expected.summary
    assert plot.unusual.rows.tolist() == [1_530]
