"""No value is changed or dropped without a word, and no unreadable column stops the others."""

import datetime as dt
import importlib.util
import json
import warnings
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

import gpu_gsp as gsp
from gpu_gsp.data.containers import labels
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import TableFile
from tests.data.test_columns import values_of
from tests.helpers import legend, scene

FAR = [dt.datetime(1400, 5, 6), dt.datetime(2001, 2, 3, 4, 5, 6, 7), dt.datetime(9999, 12, 31)]


def column(data, name="v"):
    source = Source(data)
    read = source.read({"x": name})
    return (source.gather(read) if source.is_partitioned else read)["x"]


def times(data):
    return [np.datetime64(value // 1_000, "us") for value in values_of(column(data))]


@pytest.mark.parametrize("in_partitions", [False, True])
def test_the_timestamps_of_spark_have_any_year(tmp_path, in_partitions):
    table, path = pa.table({"v": FAR, "w": FAR[1:2] * 3}), tmp_path / "t.parquet"
    parquet.write_table(table, path, use_deprecated_int96_timestamps=True, store_schema=False)
    assert [*times(TableFile(path, in_partitions=in_partitions))] == [*map(np.datetime64, FAR)]
    assert [it[0] for it in Source(path).table.take(np.array([0]))] == FAR[:2]


@pytest.mark.parametrize(("dtype", "end"), [(pl.Date, 2**31 - 1), (pl.Datetime("us"), 2**63 - 1)])
def test_infinite_times_are_missing(dtype, end):
    assert values_of(column({"v": pl.Series([end, 0, -end]).cast(dtype)})) == [None, 0, None]


def test_json_keeps_a_dotted_key_beside_a_nested_one(tmp_path):
    (tmp_path / "t").write_text('{"a.b": 1, "a": {"b": 2}}')
    assert values_of(column(tmp_path / "t", "a.b (2)")) == [2]


def test_bytes_that_are_no_text_are_refused():
    with pytest.raises(gsp.GSPError, match="Binary"):
        column({"v": pl.Series([b"\1\0\0\2"])})


def test_the_last_nanosecond_stays(tmp_path):
    pd.DataFrame({"v": [pd.Timestamp.max]}).to_parquet(tmp_path / "t.parquet")
    assert values_of(column(tmp_path / "t.parquet")) == [2**63 - 1]


@pytest.mark.parametrize("form", ["text", "objects", "files", "partitions"])
def test_far_times_beside_nanoseconds_are_rounded_with_a_note(tmp_path, form):
    fine = "2001-02-03 04:05:06.000007008"
    pl.DataFrame({"v": FAR[:1]}).write_parquet(tmp_path / "1.parquet")
    pd.DataFrame({"v": [pd.Timestamp(fine)]}).to_parquet(tmp_path / "2.parquet")
    data = {"text": {"v": [str(FAR[0]), fine]}, "objects": {"v": [FAR[0], pd.Timestamp(fine)]}}
    with pytest.warns(gsp.GSPWarning, match="'v' is rounded to whole us"):
        found = times(data.get(form) or TableFile(tmp_path, in_partitions=form == "partitions"))
    assert [*found] == [*map(np.datetime64, FAR[:2])]


@pytest.mark.parametrize("make", [list, pd.PeriodIndex])
def test_far_periods(make):
    periods = make([pd.Period("1400-05"), pd.Period("2900-01")])
    assert [*times({"v": periods})] == [np.datetime64("1400-05"), np.datetime64("2900-01")]


def test_a_page_has_years_that_python_lacks(tmp_path):
    days = np.array(["-0400-01-01", "12000-01-01"], "M8[D]")
    gsp.scatter(x=days, y=[1, 2]).save(tmp_path / "p.html")
    assert (tmp_path / "p.html").stat().st_size


def spelt(form, tmp_path, words):
    if form in ("csv", "jsonl"):
        lines = ["v", *words] if form == "csv" else [f'{{"v": {word}}}' for word in words]
        (tmp_path / "t").write_text("\n".join(lines))
        return tmp_path / "t"
    return {"v": words if form == "text" else [*map(Decimal, words)]}


@pytest.mark.parametrize(
    ("form", "place"), [("csv", "line 3"), ("jsonl", "line 2"), ("text", "row 1"), ("", "row 1")]
)
def test_numbers_beyond_floats_get_a_note(tmp_path, form, place):
    data = spelt(form, tmp_path, ["0.1", "7e-512", "1e-30", "0.0"])
    with pytest.warns(gsp.GSPWarning, match=f"(?i)close to 0.*1 in all.*7e-512, in {place}"):
        plot = gsp.scatter(data, "v", "v", log_x=True)
    x = plot.layout.cells[:, 0]
    assert x[3] == -1 < x[1] < x[2] < x[0]
    with pytest.warns(gsp.GSPWarning, match=f"too large.*{place}"):
        assert values_of(column(spelt(form, tmp_path, ["0.1", "7e512"]))) == [0.1, None]


def test_json_keeps_the_digits_of_large_integers(tmp_path):
    numbers = [2**64 - 1, 2**64 - 2]
    assert values_of(column(spelt("jsonl", tmp_path, numbers))) == numbers


ODD = {
    "wide decimals": (pa.array([5, 6], pa.decimal256(50, 1)), [5, 6]),
    "bytes": (pa.array(["Zürich".encode(), b"b"]), ["Zürich", "b"]),
    "coded bytes": (pa.array([b"a", b"b"]).dictionary_encode(), ["a", "b"]),
    "an extension": (pa.array(["a", "b"], pa.json_()), ["a", "b"]),
    "an offset": (pa.array([1, 2], pa.timestamp("ms", "+05:45")), [10**6, 2 * 10**6]),
}


@pytest.mark.filterwarnings("ignore:.*is shown in UTC")
@pytest.mark.parametrize("write", [None, parquet.write_table, feather.write_feather])
@pytest.mark.parametrize("kind", ODD)
def test_types_that_polars_lacks(tmp_path, kind, write):
    data = pa.table({"v": [3, 4], "odd": ODD[kind][0]})
    if write:
        write(data, data := tmp_path / "t")
    assert values_of(column(data)) == [3, 4]
    assert values_of(column(data, "odd")) == ODD[kind][1]
    assert len(Source(data).table.take(np.array([1]))) == 2


def test_a_damaged_column_does_not_stop_the_others(tmp_path):
    path = tmp_path / "t.parquet"
    parquet.write_table(pa.table({"v": range(99), "bad": range(99)}), path, use_dictionary=False)
    at = parquet.read_metadata(path).row_group(0).column(1).data_page_offset
    path.write_bytes(path.read_bytes()[:at] + b"\xff" * 40 + path.read_bytes()[at + 40 :])
    table = Source(path).table
    assert [it.to_list() for it in table.take(np.array([7]))] == [[7], [None]]
    with pytest.raises(gsp.GSPError, match="Cannot read 'bad' of"):
        column(path, "bad")


@pytest.mark.skipif(pl.__version__.startswith("1."), reason="Polars 1 does not report such names.")
def test_a_repeated_name_in_a_parquet_file(tmp_path):
    parquet.write_table(pa.table([[1], [2], [3]], ["v", "a", "a"]), tmp_path / "t")
    assert [values_of(column(tmp_path / "t", name)) for name in ("v", "a (2)")] == [[1], [3]]


def test_an_archive_of_arrays_may_hold_other_things(tmp_path):
    np.savez(path := tmp_path / "t.npz", v=[1, 2], seed=3, more=np.array([{}, {}]))
    assert values_of(column(path)) == [1, 2]
    with pytest.raises(gsp.GSPError, match=r"'more' of .* holds objects"):
        column(path, "more")


def test_old_feather_is_read_or_named(tmp_path, monkeypatch):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        feather.write_feather(pd.DataFrame({"v": [1.5, 2]}), tmp_path / "t", version=1)
    assert values_of(column(tmp_path / "t")) == [1.5, 2]
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(gsp.GSPError, match=r"version 1 of Feather.*pip install pyarrow"):
        column(tmp_path / "t")


@pytest.fixture
def delta(tmp_path):
    """A Delta table of three files, with a function that adds a commit to its log."""
    (log := tmp_path / "_delta_log").mkdir()
    (tmp_path / "k=a b").mkdir()
    for number in range(3):
        pl.DataFrame({"v": [number]}).write_parquet(tmp_path / f"k=a b/{number}.parquet")

    def commit(version, *actions):
        (log / f"{version:020}.json").write_text("\n".join(map(json.dumps, actions)) + "\n")

    commit(0, file_action("add", 0), file_action("add", 1))  # File 2 is of a write that failed.
    return commit


def file_action(action, number, **more):
    return {action: {"path": f"k=a%20b/{number}.parquet", **more}}


def test_a_delta_table_has_only_its_live_rows(tmp_path, delta):
    assert values_of(column(tmp_path)) == [0, 1]
    delta(1, file_action("add", 1), file_action("remove", 1), file_action("remove", 0))
    for path in (tmp_path, tmp_path / "k=a b", tmp_path / "*/*.parquet"):
        assert values_of(column(path)) == [1]
    assert values_of(column(TableFile(tmp_path, in_partitions=True))) == [1]
    assert values_of(column(tmp_path / "k=a b/0.parquet")) == [0]
    checkpoint = pl.DataFrame([file_action("add", 2), {"add": None}])
    checkpoint.write_parquet(tmp_path / f"_delta_log/{10:020}.checkpoint.parquet")
    delta(11, file_action("add", 0))
    assert values_of(column(tmp_path)) == [0, 2]


@pytest.mark.parametrize(
    ("version", "action", "message"),
    [
        (1, file_action("add", 1, deletionVector={"cardinality": 1}), "deletion vectors"),
        (1, {"protocol": {"readerFeatures": ["v2Checkpoint"]}}, "v2Checkpoint"),
        (1, file_action("add", 7), "names a file elsewhere"),
        (2, file_action("remove", 0), "has gaps"),
    ],
)
def test_a_delta_log_that_cannot_be_followed_is_refused(tmp_path, delta, version, action, message):
    delta(version, action)
    with pytest.raises(gsp.GSPError, match=f"Delta table.*{message}.*scan_delta"):
        column(tmp_path)


def test_an_iceberg_table_is_refused(tmp_path):
    for name in ("data/0.csv", "metadata/v1.metadata.json"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("v\n1\n")
    with pytest.raises(gsp.GSPError, match=r"Iceberg.*scan_iceberg"):
        column(tmp_path)


NATURAL = ("-3", "2.5", "10", "chr1", "chr2", "chr2_b", "chr10", "chrX", "run 9a", "run 10a")
HELD = {
    "list": lambda it: {"v": it},
    "pandas": lambda it: pd.DataFrame({"v": it}),
    "an alphabetical categorical": lambda it: pd.DataFrame({"v": it}, dtype="category"),
    "Polars": lambda it: pl.DataFrame({"v": it}, {"v": pl.Categorical}),
    "Dask": lambda it: dd.from_pandas(pd.DataFrame({"v": it}), npartitions=3),
}


@pytest.mark.parametrize("held", HELD)
def test_labels_have_their_natural_order_and_one_spelling(held):
    texts = [*sorted(NATURAL), "é", "e\u0301"]
    found = column(HELD[held](texts))
    assert found.labels == (*NATURAL, "é")
    assert values_of(found) == [*texts[:-1], "é"]


@pytest.mark.parametrize("form", ["{0}", "s{1}", "{1}", "{2}-{1:03}"])
def test_many_labels_have_the_same_order_as_few(monkeypatch, form):
    random = np.random.default_rng(0)
    pieces = ["a", "b-", ".", "0", "007", "1", "19", "-", " ", "é", "9" * 25]
    texts = ["".join(random.choice(pieces, random.integers(1, 5))) for _ in range(900)]
    texts = [form.format(text, n, "ACGT"[n % 4]) for n, text in enumerate(texts)]
    few = column({"v": pd.Categorical(texts)}).labels
    monkeypatch.setattr(labels, "_MANY", 0)
    assert column({"v": pd.Categorical(texts)}).labels == few
    assert (few == tuple(sorted(few))) == form.endswith("03}")


def test_the_natural_order_shows_on_axes_in_bins_and_in_legends():
    names = ["s10", "s10", "s10", "s9", "s9", "s1"]
    plot = gsp.scatter(x=names, y=range(6), color=names, palette=["r", "g", "b"])
    assert [*np.argsort(plot.layout.cells[[0, 3, 5], 0])] == [2, 1, 0]
    assert legend(plot) == [("s1", 1), ("s9", 2), ("s10", 3)]
    assert scene(plot).key.entries[2].color[:3] == (0, 0, 255)
    bins = gsp.histograms(x=names, z=names).bins
    assert (bins.labels, bins.support.ravel().tolist()) == (("s1", "s9", "s10"), [1, 2, 3])


def test_a_declared_order_stays():
    declared = pd.Categorical(["s1"], ["s10", "s9", "s1"])
    assert column({"v": declared}).labels == ("s10", "s9", "s1")


def test_options_name_a_category_in_either_form():
    split = "e\u0301"
    options = {"highlight": [split], "palette": {split: "r", "a": "b"}, "xlim": ("a", split)}
    plot = gsp.scatter(x=["a", split], y=[1, 2], color=["a", split], **options)
    assert "1 highlighted" in plot.summary
