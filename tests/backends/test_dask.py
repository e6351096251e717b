"""Tables in partitions give the pictures of tables in memory."""

import contextlib
import os
import pickle
import shlex
import tracemalloc
from collections import deque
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
from gpu_gsp import memory
from gpu_gsp.backends.cpu.axes import turns
from gpu_gsp.cli import main
from gpu_gsp.cli.dask_flags import local_cluster
from gpu_gsp.data.partitioned import files
from gpu_gsp.data.partitioned.array import PartitionedArray
from gpu_gsp.data.partitioned.table import PartitionedTable
from gpu_gsp.layout.smoothing import bundles
from gpu_gsp.partitioned import agreement, ordered, ties
from gpu_gsp.partitioned.tally import Tally
from gpu_gsp.plots import engine
from gpu_gsp.plots.plot import with_result
from gpu_gsp.progress import reported_to
from tests.helpers import SHAPES, legend, quietly, shaped, shops

TABLE = shops(3_000).to_pandas().sort_values("region")  # So partitions have different categories.
TABLE.loc[TABLE.index[:700], "change"] = np.nan
TABLE["noise"] = np.random.default_rng(0).normal(size=len(TABLE))
# A record alone in its cell has a round marker at its own position, which counts do not tell. Only
# the fixture `no_gathering` counts a table that is so small.
UNSHARED = {"marker": "square"}


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    """Work on this thread, and take several passes and instalments even for few records."""
    monkeypatch.setattr(ordered, "MOST_PILES", 2_000)
    monkeypatch.setattr(bundles, "_FEW_SLOTS", 0)
    monkeypatch.setattr(ordered, "_BATCH", 500)
    monkeypatch.setattr(agreement, "MOST_FETCHED", 200)
    monkeypatch.setattr(agreement, "_BUCKETS", 20_000)
    with dask.config.set(scheduler="sync"):
        yield


@pytest.fixture
def no_gathering(monkeypatch):
    """Count even a few records where they are, but for smooth placement, which needs many."""

    fits_picture = engine.fits_picture

    def fits(records, options):
        is_smooth = options.kind == "scatter" and options.chosen_placement.name == "smooth"
        return is_smooth and fits_picture(records, options)

    monkeypatch.setattr(engine, "fits_picture", fits)


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as local:
        yield local


def in_parts(table=TABLE, partitions=5):
    return dd.from_pandas(table.reset_index(drop=True), partitions)


def is_counted(plot):
    """Tell whether the records stayed in their partitions. The backend is "dask" either way."""
    return with_result(plot, lambda it: isinstance(it.data.points.x.values, PartitionedArray))


@pytest.mark.parametrize(
    ("color", "options"),
    [
        ("many", {"invert_x": True, "aspect": 3}),
        ("day", {"ylim": (2, -2), "placement": "circular", "size": (90, 70)}),
        ("change", {"color_range": ("p5", "p90"), "color_center": 0}),
        ("paint", {"color_scale": "literal"}),
    ],
)
def test_the_options_for_figures_work_from_counts(no_gathering, color, options):
    many, days = (TABLE["sales"].rank() // 100).astype(str), np.array(["Tue", "Fri", "Mon"])
    table = TABLE.assign(
        many="k" + many, day=days[TABLE["id"] % 3], paint="#12ab" + many.str[:1] + "0"
    )
    settings = {"size": (24, 16), "renderer": "cpu"} | options
    plots = [
        quietly(gsp.scatter, it, "sales", "noise", color, **settings)
        for it in (in_parts(table), table)
    ]
    assert_alike(*plots, frame=True)


def test_counted_records_get_labels_but_no_highlight_or_pickle(no_gathering):
    plot = quietly(gsp.scatter, in_parts(), "sales", "noise", "region", size=(24, 16), labels=True)
    found = with_result(plot, lambda result: result.scene().all_crowds())
    assert [crowd.name for crowd in found] == ["north", "south", "east"]
    for refused in (lambda: plot.replace(highlight="east"), lambda: pickle.dumps(plot)):
        with pytest.raises(gsp.GSPError, match="needs the single records"):
            refused()


@pytest.mark.parametrize("placement", ["smooth", "circular"])
def test_round_markers_follow_from_counts_too(placement):
    options = {"size": (54, 36), "point_size": 3, "marker": "round", "placement": placement}
    plots = (quietly(gsp.scatter, it, "sales", "noise", **options) for it in (in_parts(), TABLE))
    assert_alike(*plots)


def assert_alike(partitioned, whole, frame=False, counted=True):
    assert_array_equal(partitioned.image(frame), whole.image(frame))
    assert partitioned.summary == whole.summary
    assert (partitioned.backend, whole.backend) == ("dask", "cpu")
    assert is_counted(partitioned) == counted


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "options",
    [
        {"size": (24, 16)},
        {"size": (24, 16), "distortion": 0, "overlap": 0.1, "relief": False},
        {"size": (90, 70), "placement": "circular"},
        {"size": (30, 20), "placement": "circular", "distortion": 0.2, "light": "across"},
        {"size": (90, 70), "overlap": 0.1, "placement": "ellipsoid", "order": "descending"},
    ],
    ids=["default", "hills", "roomy", "too small", "ellipsoid"],
)
def test_scatter_plots_of_every_shape(no_gathering, shape, options):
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
def test_every_kind_with_its_frame(no_gathering, make, columns, options):
    if make is gsp.scatter:
        options = {"placement": "circular", **options, **UNSHARED}
    partitioned, whole = (make(it, *columns.split(), **options) for it in (in_parts(), TABLE))
    assert_alike(partitioned, whole, frame=True)
    if make is not gsp.scatter:
        for name in ("x", "support", "counts", "agreement"):
            assert_array_equal(getattr(partitioned.bins, name), getattr(whole.bins, name))
    if make is gsp.validity:
        z = TABLE[columns.split()[2]].to_numpy()
        assert_array_equal(z[partitioned.bins.typical_rows], z[whole.bins.typical_rows])


@pytest.mark.parametrize("placement", ["smooth", "circular"])
def test_partitions_that_differ_in_type_or_are_empty(no_gathering, placement):
    days = pd.to_datetime(["2024-01-01", "2024-01-05"])
    parts = [
        pd.DataFrame({"x": [1, 5], "y": days.as_unit("s"), "c": [None, None]}),
        pd.DataFrame({"x": [], "y": days[:0], "c": []}),
        pd.DataFrame({"x": [2.5, 1], "y": days.as_unit("ms"), "c": ["b", "a"]}),
    ]
    partitioned = gsp.scatter(
        dd.from_map(lambda n: parts[n], range(3), meta=parts[2], enforce_metadata=False),
        *"xyc",
        placement=placement,
        **UNSHARED,
    )
    whole = {"x": [1, 5, 2.5, 1], "y": [*days] * 2, "color": [None, None, "b", "a"]}
    assert_alike(
        partitioned,
        gsp.scatter(**whole, placement=placement, **UNSHARED),
        counted=placement != "smooth",
    )
    assert legend(partitioned) == [("a", 1), ("b", 1), ("missing", 2)]


def large_table(name, rows=20_000):
    random = np.random.default_rng(0)
    x, y, z = random.normal(size=(3, rows))
    rare = np.append(random.choice([*"abc"], rows - 4), [*"defg"])
    x, y, color = {
        "rare colours": (x, y, rare),
        "a number": (np.exp(x), y, np.where(y < 2, x + z, np.nan)),
        "a skewed number": (np.where(z < 2, x, np.nan), y, np.exp(3 * z)),
        "ties": ((8 * x).round(), (8 * y).round(), rare),
        "ties of x": ((8 * x).round(), y, z),
        "bands": (x.round(), np.exp(y), rare),
        "crossed bands": (x.round(), (x + y).round(), z),
        "a pile": (x * (z > -0.5), y * (z > -0.5), rare),
    }[name]
    return pd.DataFrame({"x": x, "y": y, "c": color})


def passes_of(make):
    tasks = set()
    with reported_to(lambda task, share: tasks.add(task)):
        result = quietly(make)
        result.image(frame=False)
    return result, sum(task.startswith("Pass") for task in tasks)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *(
            (name, {})
            for name in (
                *("rare colours", "a number", "a skewed number", "ties", "ties of x"),
                *("bands", "crossed bands", "a pile"),
            )
        ),
        ("ties", {"log_x": True}),
        ("rare colours", {"max_shift": 6, "light": "along", "tone": False}),
        ("a pile", {"overlap": 0.01}),
        ("bands", {"max_shift": None}),
        ("a number", {"stretch": 0.5, "distortion": 0.3, "ylim": (-1, None)}),
        ("a number", {"xlim": (8, None)}),  # Which leaves few.
    ],
)
def test_a_table_larger_than_the_picture_gets_the_default_picture(name, options):
    table, options = large_table(name), {"size": (50, 36), "renderer": "cpu", **options}
    plots = (quietly(gsp.scatter, it, *"xyc", **options) for it in (in_parts(table), table))
    assert_alike(*plots, counted="xlim" not in options)


@pytest.mark.parametrize(
    ("name", "options"),
    [("a skewed number", {}), ("ties", {}), ("a pile", {}), ("rare colours", {"overlap": 0.5})],
)
def test_hover_finds_the_record_that_is_seen_in_memory(name, options):
    table, options = large_table(name), {"size": (50, 36), "halo": False, **options}
    counted, whole = (
        quietly(gsp.scatter, it, *"xyc", **options) for it in (in_parts(table), table)
    )
    pixels = [(x, y) for x in range(0, 50, 3) for y in range(0, 36, 3)]
    found = [counted.records_at(*pixel).tolist() for pixel in pixels]
    assert found == [whole.records_at(*pixel)[:1].tolist() for pixel in pixels]
    assert [] in found
    assert sum(map(len, found)) > 30


def test_under_an_order_hover_finds_a_record_of_the_origin_and_colour_that_are_seen():
    table, options = large_table("rare colours"), {"size": (50, 36), "placement": "circular"}
    counted, whole = (
        quietly(gsp.scatter, it, *"xyc", **options) for it in (in_parts(table), table)
    )
    found, expected = ([it.records_at(x, 18)[0] for x in range(15, 35)] for it in (counted, whole))
    assert_array_equal(whole.layout.origins[found], whole.layout.origins[expected])
    assert table["c"][found].tolist() == table["c"][expected].tolist()


@pytest.mark.parametrize(("name", "most"), [("rare colours", 3), ("a number", 8)])
def test_the_default_picture_takes_few_passes(name, most):
    frame = in_parts(large_table(name, 100_000))
    assert 0 < passes_of(lambda: gsp.scatter(frame, *"xyc", size=(50, 36)))[1] <= most


@pytest.mark.parametrize("by_sorting", [False, True])
@pytest.mark.parametrize(("name", "is_exact"), [("ties of x", True), ("ties", False)])
def test_ties_with_too_many_piles_to_list(monkeypatch, name, is_exact, by_sorting):
    monkeypatch.setattr(turns, "MOST_IN_TABLE", 1 if by_sorting else turns.MOST_IN_TABLE)
    table = large_table(name)
    options = {"size": (50, 36), "stretch": 0.6, "max_shift": None}  # Each record gets an offset.
    whole = quietly(gsp.scatter, table, *"xyc", **options)
    assert_alike(quietly(gsp.scatter, in_parts(table), *"xyc", **options), whole)
    monkeypatch.setattr(ties, "MOST_LISTED", 1_000)
    partitioned = quietly(gsp.scatter, in_parts(table), *"xyc", **options)
    assert (partitioned.image(frame=False) == whole.image(frame=False)).all() == is_exact
    assert partitioned.layout.mean_shift == pytest.approx(whole.layout.mean_shift, abs=0.05)


def test_a_table_that_fits_the_picture_is_gathered_and_can_do_everything():
    partitioned, passes = passes_of(lambda: gsp.scatter(in_parts(), "sales", "change", "region"))
    whole = gsp.scatter(TABLE, "sales", "change", "region")
    assert passes == 2
    assert_alike(partitioned, whole, frame=True, counted=False)
    assert_array_equal(partitioned.layout.cells, whole.layout.cells)
    column, row = whole.layout.cells[-1] * whole.point_size
    assert partitioned.records_at(column, whole.size[1] - 1 - row).tolist() == [len(TABLE) - 1]
    ours, theirs = (it.select(x=(10, 30)).correlation().table for it in (partitioned, whole))
    assert ours.equals(theirs)
    assert_alike(*(it.replace(kind="binned") for it in (partitioned, whole)), counted=False)
    fields = [series[0] for series in partitioned._spec.source.table.take(np.array([2_999]))]
    assert fields[TABLE.columns.get_loc("name")] == TABLE["name"].iloc[-1]


def test_a_larger_picture_gathers_what_a_small_one_counted():
    partitioned, whole = (
        quietly(gsp.scatter, it, "sales", "noise", "region", size=(16, 12), xlim=(15, None))
        for it in (in_parts(), TABLE)
    )
    assert_alike(partitioned, whole)
    assert len(whole.select(y=(0, 1))) > 0
    for size in ((24, 22), (300, 200), (16, 12)):
        partitioned, whole = (quietly(it.replace, size=size) for it in (partitioned, whole))
        assert_alike(partitioned, whole, counted=False)
        assert_array_equal(partitioned.select(y=(0, 1)).rows, whole.select(y=(0, 1)).rows)


@pytest.mark.parametrize("values", ["600 decades", "ties", "huge", "integers"])
def test_medians_are_exact_whatever_the_values(no_gathering, values):
    random = np.random.default_rng(0)
    signs = random.choice([-1, 1], 4_000)
    z = {
        "600 decades": signs * 10 ** random.uniform(-300, 300, 4_000),
        "ties": signs * random.integers(0, 3, 4_000) / 10,
        "huge": signs * random.uniform(1e308, 1.7e308, 4_000),
        "integers": random.integers(-(2**63), 2**63 - 1, 4_000),
    }[values]
    table = pd.DataFrame({"x": random.random(4_000), "y": random.random(4_000), "z": z})
    partitioned, whole = (gsp.validity(it, *"xyz", grid=(3, 2)) for it in (in_parts(table), table))
    assert_array_equal(z[partitioned.bins.typical_rows], z[whole.bins.typical_rows])
    assert_array_equal(partitioned.bins.agreement, whole.bins.agreement)


def test_a_selection_asks_the_partitions(no_gathering):
    partitioned, whole = (
        gsp.histograms(it, "sales", "change", "region") for it in (in_parts(), TABLE)
    )
    assert_array_equal(partitioned.records_at(90, 200), whole.records_at(90, 200))
    assert len(whole.records_at(90, 200))
    partitioned, whole = (
        each.select(x=(10, 30), bins=each.bins.support > 9) for each in (partitioned, whole)
    )
    assert len(partitioned) == len(whole) > 0
    assert_array_equal(partitioned.rows, whole.rows)
    assert_alike(partitioned.plot(), whole.plot())
    closer = (each.plot(kind="scatter").replace(palette="Set1") for each in (partitioned, whole))
    assert_alike(*closer, counted=False)


@pytest.mark.parametrize(
    "ask",
    [
        lambda it: it.layout.cells,
        lambda it: it.layout.displacement_error,
        lambda it: it.quality(),
        lambda it: it.show(),
        lambda it: it.optimize(),
        lambda it: it.compare(size=(4, 4)),
        lambda it: it.save_transition("t.gif"),
        lambda it: it.select(rows=[1]),
        lambda it: it.select().correlation(),
        lambda it: it.replace(placement="smooth", order="rarest"),
        lambda it: it.replace(placement="circular", relief=True),
        lambda it: it.replace(order="random"),
        lambda it: it.replace(voronoi=True),
        lambda it: it.replace(kind="binned"),
    ],
)
def test_what_needs_single_records_says_so(ask):
    plot = quietly(gsp.scatter, in_parts(TABLE[:90], 2), "sales", "id", size=(4, 4))
    with pytest.raises(gsp.GSPError, match="needs the single records"):
        quietly(ask, plot)


@pytest.mark.parametrize(
    ("law", "options"), [("uniform", {}), ("normal", {"placement": "circular", "distortion": 0.5})]
)
def test_the_memory_of_the_client_follows_the_picture_and_not_the_rows(
    cluster, monkeypatch, law, options
):
    monkeypatch.setattr(ordered, "_BATCH", 20_000)
    monkeypatch.setattr(memory, "_spare", deque(maxlen=0))  # A reused block would not be traced.

    def peak(rows):
        def part(seed):
            values = getattr(np.random.default_rng(seed), law)(size=(rows, 2))
            return pd.DataFrame(values, columns=[*"xy"])

        frame = dd.from_map(part, range(2), meta={"x": float, "y": float})
        tracemalloc.start()
        quietly(gsp.scatter, frame, "x", "y", size=(60, 40), **options)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    with dask.config.set(scheduler=None), distributed.Client(cluster):
        # Fewer rows would leave the histograms of the default axes partly empty.
        few, many = (50_000, 2_000_000) if options else (1_000_000, 5_000_000)
        least = [peak(few) for _ in range(2)][-1]  # The first has imports in it.
        assert peak(many) - least < many - few  # Half a byte for each further row.


@pytest.mark.parametrize("can_skip_tuning", [True, False])
def test_every_pass_sees_the_same_partitions_in_few_tasks(tmp_path, monkeypatch, can_skip_tuning):
    in_parts(TABLE, 12).to_parquet(tmp_path)
    frame = dd.read_parquet(tmp_path)
    frame["twice"] = 2 * frame["sales"]
    assert frame[["twice"]].optimize().npartitions < 12
    if not can_skip_tuning:  # As in older versions of Dask.
        monkeypatch.setattr(dask.config, "set", lambda *_, **__: contextlib.nullcontext())
    table = PartitionedTable.of_frame(frame)
    for names in (["noise"], ["twice"], [*frame.columns]):
        tasks = table._load(names)
        assert [len(task.compute()) for task in tasks] == [250] * 12
    assert len(tasks[0].dask) == 12  # A partition is read and doubled in one task.


@pytest.mark.parametrize(("most", "width"), [(255, 1), (256, 2), (65_535, 2), (65_536, 4)])
def test_counts_travel_in_few_bytes_and_never_wrap(most, width):
    tally = Tally.total([Tally(3, [np.repeat(np.int32([0, 2]), [most, 1])], [])])
    assert tally.nbytes == 3 * width
    thrice = Tally.total([tally, tally, tally]).counts()
    assert (thrice.dtype, thrice.tolist()) == (np.int32, [3 * most, 0, 3])


def test_local_workers_keep_freed_memory_unless_the_user_says_otherwise(monkeypatch):
    trim, mapped = "MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"
    monkeypatch.setenv(mapped, "1000000")
    monkeypatch.delenv(trim, raising=False)
    with local_cluster(1) as local, distributed.Client(local) as client:
        (found,) = client.run(lambda: [os.getenv(trim), os.getenv(mapped)]).values()
    assert found == [str(memory.MOST_KEPT), "1000000"]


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

    frame, columns = in_parts(partitions=6), ("sales", "change", "region")
    frame = frame.map_partitions(fatal, meta=frame._meta)
    with dask.config.set(scheduler=None), distributed.Client(cluster) as client:
        workers = set(client.run(os.getpid).values())
        with reported_to(hear):
            plot = quietly(gsp.scatter, frame, *columns, size=(24, 16))
        assert_alike(plot, quietly(gsp.scatter, TABLE, *columns, size=(24, 16)))
        assert not (tmp_path / "flag").exists()
        assert workers - set(client.run(os.getpid).values())
        assert (shares[0], shares[-1]) == (0, 1)


def test_the_command_line_on_a_cluster(no_gathering, cluster, tmp_path, monkeypatch, capsys):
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
            assert main(shlex.split(f"{command} partitioned.png {flag}")) == 0
        told = capsys.readouterr().err
        assert main(shlex.split(f"{command} whole.png")) == 0
        assert_array_equal(
            *(np.array(PIL.Image.open(name)) for name in ("partitioned.png", "whole.png"))
        )
        assert "100%" in told
    assert "'oops', in line 6,003" in told


def test_a_partition_does_not_guess_what_the_others_would_settle(tmp_path):
    (tmp_path / "0.csv").write_text("x;y\n1.234;1\n")
    (tmp_path / "1.csv").write_text("x;y\n1.234,5;3\n")
    with pytest.raises(ValueError, match="--decimal"):
        gsp.scatter(replace(gsp.table(tmp_path), in_partitions=True), "x", "y")
    plot = gsp.scatter(replace(gsp.table(tmp_path, decimal=","), in_partitions=True), "x", "y")
    assert_alike(plot, gsp.scatter(tmp_path, "x", "y"), counted=False)
