import datetime as dt

import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.data.source import Source
from tests.test_columns import CELLS, DATA, DAY, values_of


def read(tmp_path, cells):
    path = tmp_path / "table.csv"
    path.write_text("n,v\n" + "".join(f"0,{cell}\n" for cell in cells), encoding="utf-8")
    return Source(path).read({"x": "v"})["x"]


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("t.csv", pl.DataFrame.write_csv),
        ("t [1]*.csv", pl.DataFrame.write_csv),
        ("t.tsv", lambda frame, path: frame.write_csv(path, separator="\t")),
        ("t.csv", lambda frame, path: frame.write_csv(path, separator=";", include_bom=True)),
        ("t.csv", lambda frame, path: path.write_text(frame.write_csv(), encoding="utf-16")),
        ("t.parquet", pl.DataFrame.write_parquet),
        ("t.pq", pl.DataFrame.write_parquet),
        ("t.arrow", pl.DataFrame.write_ipc),
        ("t.arrows", pl.DataFrame.write_ipc_stream),
    ],
)
def test_every_format(tmp_path, name, write):
    write(pl.DataFrame(DATA), tmp_path / name)
    for path in (tmp_path / name, str(tmp_path / name)):
        assert gsp.scatter(path, "a", "b", "c", size=(3, 3)).layout.cells.tolist() == CELLS


@pytest.mark.parametrize(
    ("cells", "kind", "expected"),
    [
        (["1", "NA", "", " 2 ", "n/a"], "number", [1, None, None, 2, None]),
        (["1e3", "-inf", "+.5"], "number", [1000, None, 0.5]),
        ([str(2**62 + 1), ""], "number", [2**62 + 1, None]),
        (["1"] * 100_000 + ["1.5"], "number", [1] * 100_000 + [1.5]),
        (["", "NA"], "number", [None, None]),
        ([], "number", []),
        (["NA", "EU", ""], "category", ["NA", "EU", None]),
        (["9E", "12", "UA"], "category", ["9E", "12", "UA"]),
        (["1970-01-02", "NA"], "time", [DAY, None]),
        (["1970-01-01 12:00", "1970-01-01T00:00:01", "1970-01-02"], "time", [DAY // 2, 10**9, DAY]),
        (["1970-01-01T13:00:00+01:00", "1970-01-02T00:00:00Z"], "time", [DAY // 2, DAY]),
        (["1970-01-01 00:00:00.000000001"], "time", [1]),
        (["12:00", "00:00:01"], "duration", [DAY // 2, 10**9]),
    ],
)
def test_text_columns_are_typed_as_a_whole(tmp_path, cells, kind, expected):
    column = read(tmp_path, cells)
    assert (column.kind, values_of(column)) == (kind, expected)


def test_a_stray_word_does_not_turn_numbers_into_categories(tmp_path):
    with pytest.warns(gsp.GSPWarning, match="1 of its cells.*'oops', in record 20"):
        column = read(tmp_path, [*range(20), "oops"])
    assert values_of(column) == [*range(20), None]


@pytest.mark.parametrize(
    "cell", ['"1,234.5"', "$5", "7 kg", "31/03/2024", "3 Jan 2024", "3-Jan-24"]
)
def test_other_spellings_are_not_silently_categories(tmp_path, cell):
    with pytest.warns(gsp.GSPWarning, match="read as categories"):
        assert read(tmp_path, [cell]).kind == "category"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.csv", None, "No such file"),
        ("t.csv", b"", "is empty"),
        ("t.parquet", b"PAR1 and no more", "Cannot read"),
        ("t.arrow", b"ARROW1 and no more", "Cannot read"),
        ("t.png", b"\x89PNG", "not a CSV, Parquet or Arrow file"),
        ("t.csv", b"a,b\n1,caf\xe9\n", "Save it as UTF-8"),
        ("t.csv", b"a,b\n1,2,3\n", "Cannot read"),
    ],
)
def test_unreadable_files_are_explained(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(gsp.GSPError, match=message):
        gsp.scatter(tmp_path / name, "a", "b")


def test_the_samples_are_whole(flights, places):
    assert (len(flights), len(places)) == (336_776, 234_908)
    assert flights["scheduled"][0] == dt.datetime(2013, 1, 1, 5, 15)
    assert "Namibia" in places["country"]
    assert places.null_count().sum_horizontal().item() == 0
