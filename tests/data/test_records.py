"""Whole records, the choice of columns, and selections by row."""

import datetime as dt

import numpy as np
import pandas as pd
import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.data import records, row_files
from gpu_gsp.data.guess import guess_columns
from gpu_gsp.data.source import Source
from gpu_gsp.interaction.catalog import Catalog

TABLE = pl.DataFrame(
    {
        "n": [1, None, 2**62],
        "f": pl.Series([0.5, 2.0, 0.1], dtype=pl.Float32),
        "text": ["a", None, "=1+1"],
        "when": [dt.datetime(2020, 1, day, 12, 30) for day in (1, 2, 3)],
    }
)
NONE = {"x": None, "y": None, "color": None}


@pytest.mark.parametrize(
    "form", ["polars", "pandas", "arrow", "dict", "csv", "parquet", "arrow file"]
)
def test_a_record_reads_the_same_from_every_kind_of_table(form, tmp_path):
    for write in ("csv", "parquet", "ipc"):
        getattr(TABLE, f"write_{write}")(tmp_path / f"t.{write.replace('ipc', 'arrow')}")
    data = {
        "polars": TABLE,
        "pandas": TABLE.to_pandas(use_pyarrow_extension_array=True).set_index(pd.Index([9, 5, 7])),
        "arrow": TABLE.to_arrow(),
        "dict": TABLE.to_dict(as_series=False),
    }.get(form, tmp_path / f"t.{form.split()[0]}")
    catalog = Catalog(Source(data))
    second, third = (records.describe(catalog.records(np.array([row]))) for row in (1, 2))
    as_written = ("2.0", "2020-01-02T12:30:00.000000")
    number, time = as_written if form == "csv" else ("2", "2020-01-02 12:30:00")
    assert list(second.values()) == ["1", None, number, None, time]
    assert (third["n"], third["text"]) == (str(2**62), "=1+1")
    assert float(third["f"]) == pytest.approx(0.1)


def test_a_file_that_has_changed_is_refused(tmp_path):
    TABLE.write_csv(tmp_path / "t.csv")
    catalog = Catalog(Source(tmp_path / "t.csv"))
    TABLE.reverse().head(2).write_csv(tmp_path / "t.csv")
    with pytest.raises(gsp.GSPError, match="changed"):
        catalog.records(np.array([0]))


def test_exported_text_cannot_run_as_a_formula(tmp_path):
    table = pl.DataFrame({"=a": ["=1+1", "-2", "@x", "-", "b", None], "n": [-1] * 6})
    row_files.write_rows(table, tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines == ["'=a,n", "'=1+1,-1", "-2,-1", "'@x,-1", "-,-1", "b,-1", ",-1"]


@pytest.mark.parametrize(
    ("sample", "named", "expected"),
    [
        ("flights", {}, ("dep_delay", "arr_delay", "carrier")),
        ("places", {}, ("longitude", "latitude", "continent")),
        ("places", {"y": "latitude"}, ("longitude", "latitude", None)),
        ("flights", {"x": "arr_delay", "color": "dest"}, ("arr_delay", "dep_delay", "dest")),
    ],
)
def test_columns_are_chosen_sensibly(sample, named, expected):
    chosen = guess_columns(Source(gsp.sample_path(sample)), NONE | named)
    assert tuple(chosen.values()) == expected


def test_identifiers_and_constants_are_chosen_last():
    table = {
        "user_id": [7, 3, 9],
        "n": [0, 1, 2],
        "same": [1] * 3,
        "a": [5, 1, 2],
        "b": list("uvu"),
    }
    assert guess_columns(Source(table), NONE) == {"x": "a", "y": "b", "color": None}


def test_select_takes_row_numbers_or_a_mask():
    plot = gsp.scatter(x=[0, 1, np.nan, 3], y=[0, 1, 2, 3])
    assert plot.select(rows=[3, 2, 0]).rows.tolist() == [0, 3]
    assert plot.select(x=(1, 3), rows=[True, True, True, False]).rows.tolist() == [1]
    for bad in ([4], [-1], [0.5], [True], "all"):
        with pytest.raises(gsp.GSPError, match="row"):
            plot.select(rows=bad)
