"""Tables in partitions give the pictures of tables in memory."""

import os
import shlex
import tracemalloc
from dataclasses import replace

import dask
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
import PIL.Image
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.cli.dask_flags import local_cluster
from gpu_gsp.data.spread import files
from gpu_gsp.layout import counted, spread_agreement
from gpu_gsp.progress import reported_to
from tests.helpers import SHAPES, legend, quietly, shaped, shops

TABLE = shops(3_000).to_pandas().sort_values("region")  # So partitions have different categories.
TABLE.loc[TABLE.index[:700], "change"] = np.nan
TABLE["noise"] = np.random.default_rng(0).normal(size=len(TABLE))

PAPERS = {"stretch": 0, "spread_ties": False, "margin": 0}  # What "auto" means for partitions.


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    """Work on this thread, and take several passes and instalments even for few records."""
    monkeypatch.setattr(counted, "MOST_PILES", 2_000)
    monkeypatch.setattr(counted, "_INSTALMENT", 500)
    monkeypatch.setattr(spread_agreement, "MOST_FETCHED", 200)
    monkeypatch.setattr(spread_agreement, "_BUCKETS", 20_000)
    with dask.config.set(scheduler="sync"):
        yield


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as local:
        yield local


def in_parts(table=TABLE, partitions=5):
    return dd.from_pandas(table.reset_index(drop=True), partitions)


def assert_alike(spread, whole, frame=False):
    if whole.kind == "scatter" and "cluster" not in whole.summary:
        whole = quietly(whole.replace, **PAPERS, placement="circular")
    elif whole.kind == "scatter":
        whole = quietly(whole.replace, **PAPERS)
    assert_array_equal(spread.image(frame), whole.image(frame))
    assert spread.summary == whole.summary
    assert (spread.backend, whole.backend) == ("dask", "cpu")


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "options",
    [
        {"size": (90, 70)},
        {"size": (30, 20), "distortion": 0.2, "light": "across"},
        {"size": (90, 70), "overlap": 0.1, "placement": "ellipsoid", "order": "descending"},
    ],
    ids=["roomy", "too small", "ellipsoid"],
)
def test_scatter_plots_of_every_shape(shape, options):
    random = np.random.default_rng(0)
    x, y = shaped(shape, 2_500, random)
    table = pd.DataFrame({"x": x, "y": y, "c": random.choice([*"abc"], len(x), p=[0.7, 0.2, 0.1])})
    plots = (
        quietly(gsp.scatter, it, *"xyc", renderer="cpu", **options)
        for it in (in_parts(table, 3), table)
    )
    assert_alike(*plots)


@pytest.mark.parametrize(
    ("make", "columns", "options"),
    [
        (gsp.scatter, "sales change", {"light": "cluster-along"}),
        (gsp.scatter, "opened region change", {"color_range": (-3, 3)}),
        (gsp.scatter, "change sales sales", {"log_x": True, "ylim": (5, 90), "color_scale": "log"}),
        (gsp.scatter, "sales noise change", {"color_scale": "category"}),
        (gsp.scatter, "sales noise name", {"xlim": (-2, -1)}),
        (gsp.histograms, "sales change region", {}),
        (
            gsp.histograms,
            "opened region change",
            {"spacing": "equal-depth", "support": "lightness"},
        ),
        (gsp.validity, "sales change noise", {"share": 0.4}),
        (gsp.validity, "id sales change", {"share": 0.3}),
        (gsp.validity, "id noise opened", {"share": 0.3}),
        (gsp.validity, "sales change region", {"share": 0.6}),
    ],
)
def test_every_kind_with_its_frame(make, columns, options):
    spread, whole = (make(it, *columns.split(), **options) for it in (in_parts(), TABLE))
    assert_alike(spread, whole, frame=True)
    if make is not gsp.scatter:
        for name in ("x", "support", "counts", "agreement"):
            assert_array_equal(getattr(spread.bins, name), getattr(whole.bins, name))
    if make is gsp.validity:
        z = TABLE[columns.split()[2]].to_numpy()
        assert_array_equal(z[spread.bins.typical_rows], z[whole.bins.typical_rows])


def test_partitions_that_differ_in_type_or_are_empty():
    days = pd.to_datetime(["2024-01-01", "2024-01-05"])
    parts = [
        pd.DataFrame({"x": [1, 5], "y": days.as_unit("s"), "c": [None, None]}),
        pd.DataFrame({"x": [], "y": days[:0], "c": []}),
        pd.DataFrame({"x": [2.5, 1], "y": days.as_unit("ms"), "c": ["b", "a"]}),
    ]
    spread = gsp.scatter(
        dd.from_map(lambda n: parts[n], range(3), meta=parts[2], enforce_metadata=False), *"xyc"
    )
    assert_alike(spread, gsp.scatter(x=[1, 5, 2.5, 1], y=[*days] * 2, color=[None, None, "b", "a"]))
    assert legend(spread) == [("a", 1), ("b", 1), ("missing", 2)]


def test_a_selection_asks_the_partitions():
    spread, whole = (gsp.histograms(it, "sales", "change", "region") for it in (in_parts(), TABLE))
    assert_array_equal(spread.records_at(90, 200), whole.records_at(90, 200))
    assert len(whole.records_at(90, 200))
    spread, whole = (
        each.select(x=(10, 30), bins=each.bins.support > 9) for each in (spread, whole)
    )
    assert len(spread) == len(whole) > 0
    assert_array_equal(spread.rows, whole.rows)
    assert_alike(spread.plot(), whole.plot())
    assert_alike(*(each.plot(kind="scatter").replace(palette="Set1") for each in (spread, whole)))


@pytest.mark.parametrize(
    "ask",
    [
        lambda it: it.layout.cells,
        lambda it: it.layout.displacement_error,
        lambda it: it.records_at(0, 0),
        lambda it: it.quality(),
        lambda it: it.show(),
        lambda it: it.optimize(),
        lambda it: it.compare(),
        lambda it: it.save_transition("t.gif"),
        lambda it: it.select(rows=[1]),
        lambda it: it.select().correlation(),
        lambda it: it.replace(placement="smooth"),
        lambda it: it.replace(stretch=0.5),
        lambda it: it.replace(margin=0.1),
        lambda it: it.replace(spread_ties=True),
        lambda it: it.replace(relief=True),
        lambda it: it.replace(order="random"),
        lambda it: it.replace(voronoi=True),
        lambda it: it.replace(kind="binned"),
    ],
)
def test_what_needs_single_records_says_so(ask):
    with pytest.raises(gsp.GSPError, match="needs the single records"):
        ask(gsp.scatter(in_parts(TABLE[:9], 2), "sales", "id"))


def test_the_memory_of_the_client_follows_the_picture_and_not_the_rows(cluster, monkeypatch):
    monkeypatch.setattr(counted, "_INSTALMENT", 20_000)

    def peak(rows):
        def part(seed):
            return pd.DataFrame(np.random.default_rng(seed).normal(size=(rows, 2)), columns=[*"xy"])

        frame = dd.from_map(part, range(2), meta={"x": float, "y": float})
        tracemalloc.start()
        quietly(gsp.scatter, frame, "x", "y", size=(60, 40), distortion=0.5)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    with dask.config.set(scheduler=None), distributed.Client(cluster):
        few = [peak(50_000) for _ in range(2)][-1]  # The first has imports in it.
        assert peak(2_000_000) - few < 2_000_000  # Half a byte for each further row.


def test_a_real_cluster_draws_the_same_also_if_a_worker_is_killed(cluster, tmp_path):
    def fatal(part):
        """End the process that gets here first, once the flag is there."""
        try:
            (tmp_path / "flag").unlink()
        except FileNotFoundError:
            return part
        os._exit(1)

    shares = []

    def hear(task, share):
        if task.startswith("Pass 4") and not shares:
            (tmp_path / "flag").touch()
        if task.startswith("Pass 4"):
            shares.append(share)

    frame = in_parts(partitions=6)
    frame = frame.map_partitions(fatal, meta=frame._meta)
    with dask.config.set(scheduler=None), distributed.Client(cluster) as client:
        workers = set(client.run(os.getpid).values())
        with reported_to(hear):
            plot = gsp.scatter(frame, "sales", "change", "region")
        assert_alike(plot, gsp.scatter(TABLE, "sales", "change", "region"))
        assert not (tmp_path / "flag").exists()
        assert workers - set(client.run(os.getpid).values())
        assert (shares[0], shares[-1]) == (0, 1)


def test_the_command_line_on_a_cluster(cluster, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(files, "ROWS", 1_000)
    monkeypatch.setattr(files, "BYTES", 50_000)
    table = pl.from_pandas(TABLE).with_columns(pl.col("name") + ',\n"')
    table.write_parquet("t.parquet")
    (tmp_path / "t.csv").write_text("A title\n" + table.write_csv() + "3000,oops,1,east\n")
    for file, kind, flag in (
        ("t.parquet", "validity", f"--scheduler {cluster.scheduler_address}"),
        ("t.csv", "scatter", "--workers 1"),
    ):
        command = f"render {file} -x Sales -y change -c region --kind {kind} --no-frame -o"
        with dask.config.set(scheduler=None):
            assert main(shlex.split(f"{command} spread.png {flag}")) == 0
        told = capsys.readouterr().err
        papers = "--placement circular --stretch 0 --no-spread-ties --margin 0"
        assert main(shlex.split(f"{command} whole.png {papers * (kind == 'scatter')}")) == 0
        assert_array_equal(
            *(np.array(PIL.Image.open(name)) for name in ("spread.png", "whole.png"))
        )
        assert "100%" in told
    assert "'oops', in line 6,003" in told


def test_a_partition_does_not_guess_what_the_others_would_settle(tmp_path):
    (tmp_path / "0.csv").write_text("x;y\n1.234;1\n")
    (tmp_path / "1.csv").write_text("x;y\n1.234,5;3\n")
    with pytest.raises(ValueError, match="--decimal"):
        gsp.scatter(replace(gsp.table(tmp_path), in_partitions=True), "x", "y")
    plot = gsp.scatter(replace(gsp.table(tmp_path, decimal=","), in_partitions=True), "x", "y")
    assert_alike(plot, gsp.scatter(tmp_path, "x", "y"))
