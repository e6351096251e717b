"""Expressions and `where` in Python, flags, job files and Dask."""

import json
import pickle
import shlex
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import PIL.Image
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.layout.smoothing import bundles
from tests.helpers import assert_same_plot, quietly, scene, shops

TABLE = shops().select("sales", "change", "region").with_columns(p=pl.col("sales") / 1e6)
MET = (TABLE["change"] > 0).fill_null(False).to_numpy()
SMALL = {"size": (300, 200), "renderer": "cpu"}
KINDS = [gsp.scatter, gsp.binned, gsp.histograms, gsp.validity]


@pytest.mark.parametrize("kind", KINDS)
def test_an_expression_plots_as_its_column_would(kind):
    roles = "-log10(p) AS u", "change * 2 AS v", "case when sales > 50 then 'a' else 'b' end AS w"
    columns = {"u": -pl.col("p").log10(), "v": 2 * pl.col("change")}
    columns["w"] = pl.when(pl.col("sales") > 50).then(pl.lit("a")).otherwise(pl.lit("b"))
    assert_array_equal(kind(TABLE, *roles).image(), kind(TABLE.select(**columns), *"uvw").image())


def test_a_column_of_that_exact_name_wins():
    table = {"a": [1, 2], "b": [5, 3], "a-b": [10, 20], "a > b": [True, False]}
    assert gsp.scatter(table, "a-b", "b").select(x=(15, None)).rows.tolist() == [1]
    assert gsp.scatter(table, "a - b", "b").select(x=(-2, 0)).rows.tolist() == [1]
    assert gsp.scatter(table, "a", "b", where="a > b").select().rows.tolist() == [0]


def test_in_a_file_a_leading_minus_is_no_spelling_of_the_name(tmp_path):
    (file := tmp_path / "t.csv").write_text("depth,dep_delay,-log10(P)\n1,5,7\n2,6,8\n")
    plot = gsp.scatter(file, "dep-delay", "-Depth", "-log10(p)")
    assert (scene(plot).x.title, scene(plot).key.title) == ("dep_delay", "-log10(P)")
    assert plot.select(y=(None, -2)).rows.tolist() == [1]


def test_a_misspelt_name_with_signs_is_no_wrong_expression():
    with pytest.raises(gsp.GSPError, match=r"^There is no column .* Did you mean 'price \(\$\)'"):
        gsp.scatter({"price ($)": [1], "b": [1]}, "prize ($)", "b")


@pytest.mark.parametrize("kind", KINDS)
def test_where_plots_the_rows_that_meet_it_and_keeps_all_numbers(kind):
    table = TABLE.with_columns(
        region=pl.col("region").cast(pl.Enum(TABLE["region"].unique().drop_nulls()))
    )
    plot = kind(table, "sales", "change", "region", where="change > 0")
    alone = kind(table.filter(MET), "sales", "change", "region")
    assert_array_equal(plot.image(frame=False), alone.image(frame=False))
    assert_array_equal(plot.select().rows, np.flatnonzero(MET)[alone.select().rows])
    assert f"out of {len(TABLE):,}; where change > 0" in plot.summary


def test_other_rows_have_no_cell_and_replace_equals_a_fresh_plot():
    whole = gsp.scatter(TABLE, "sales", "change", "region", **SMALL)
    plot = whole.replace(where="change > 0")
    assert (plot.layout.cells[~MET] == -1).all()
    fresh = gsp.scatter(TABLE, "sales", "change", "region", where="change > 0", **SMALL)
    for same in (fresh, pickle.loads(pickle.dumps(plot))):
        assert_same_plot(plot, same, frame=True)
    assert_same_plot(plot.replace(where=None), whole, frame=True)
    assert plot.replace(where="change > 1e9").summary.startswith("0 records")


def test_where_names_columns_that_came_as_values_and_works_in_panels():
    assert gsp.scatter(x=[1, 2, 3], y=[3, 2, 1], where="x >= y").select().rows.tolist() == [1, 2]
    facets = gsp.facets(TABLE, "sales", "change", by="sales > 50", where="change > 0")
    panels = [facets.panel(0, n).select().rows for n in (0, 1)]
    matrix = gsp.matrix(TABLE, ["sales", "change", "ln(p)"], where="change > 0")
    assert MET[np.concatenate([*panels, matrix.panel(0, 2).select().rows])].all()
    assert min(map(len, panels)) > 10


@pytest.mark.parametrize(
    ("where", "words"),
    [("sales + 1", "is no condition"), ("region", "is no condition"), (MET, "select")],
)
def test_where_needs_a_condition(where, words):
    with pytest.raises(gsp.GSPError, match=words):
        gsp.scatter(TABLE, "sales", "change", where=where)


@pytest.mark.parametrize("kind", KINDS)
def test_keep_axes_leaves_the_axes_of_all_rows(kind):
    whole = kind(TABLE, "sales", "change", "region")
    plot = whole.replace(where="change > 0", keep_axes=True)
    assert_array_equal(plot.select().rows, np.intersect1d(whole.select().rows, np.flatnonzero(MET)))
    if kind is gsp.scatter:
        assert_array_equal(plot.layout.positions[MET, 0], whole.layout.positions[MET, 0])
        assert_array_equal(scene(plot).y.scale.curve, scene(whole).y.scale.curve)
        assert (
            plot.select().plot().layout.positions[MET, 1].min()
            < whole.layout.positions[MET, 1].min() / 2
        )
    else:
        assert_array_equal(plot.bins.y, whole.bins.y)
        assert plot.bins.support.sum() == len(plot.select())


@pytest.mark.parametrize("size", [(300, 200), (16, 12)], ids=["gathered", "counted"])
def test_a_dask_table_gives_the_picture_of_one_in_memory(size, monkeypatch):
    monkeypatch.setattr(bundles, "_FEW_SLOTS", 0)
    roles = "-log10(p)", "change / 2", "upper(region)"
    options = {"where": "region != 'north' and sales > 5", "size": size, "marker": "square"}
    parted = dd.from_pandas(TABLE.to_pandas(), npartitions=3)
    plot, expected = (quietly(gsp.scatter, it, *roles, **options) for it in (parted, TABLE))
    assert plot._spec.source.is_partitioned == (size == (16, 12))
    assert_same_plot(plot, expected, frame=True)
    with pytest.raises(gsp.GSPError, match="at character 1"):
        gsp.scatter(parted, "ln(region)", "sales", size=size)


def test_flags_and_job_files_take_expressions(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    TABLE.write_parquet("t.parquet")
    roles = "change", "-log10(p)", "round(sales, 1)"
    expected = gsp.scatter(TABLE, *roles, where="-change < 0").image()
    line = "render t.parquet -x change -y -log10(p) -c 'round(sales, 1)' --where '-change < 0'"
    assert main(shlex.split(f"{line} -o a.png --json")) == 0
    assert json.loads(capsys.readouterr().out)["records"] <= MET.sum()
    job = dict(zip(("x", "y", "color"), roles, strict=True)) | {"where": "-change < 0"}
    keys = "".join(f"{key} = {value!r}\n" for key, value in job.items())
    Path("jobs.toml").write_text(f"[[jobs]]\nfile = 't.parquet'\noutput = 'b.png'\n{keys}")
    assert main(["batch", "jobs.toml"]) == 0
    for name in ("a.png", "b.png"):
        assert_array_equal(np.array(PIL.Image.open(name).convert("RGBA")), expected)
    assert main(shlex.split("render t.parquet -x p -y sales --where 'slaes > 1' -o a.png")) == 1
    assert "Did you mean 'sales'?" in capsys.readouterr().err


def test_a_page_shows_an_expression_in_its_tooltip(tmp_path):
    gsp.scatter(TABLE, "sales", "change").save(tmp_path / "a.html", tooltip=["sales * 2 AS twice"])
    assert "twice" in (tmp_path / "a.html").read_text("utf-8")
