import datetime as dt
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import gpu_gsp as gsp
from gpu_gsp.data.containers.convert import to_column
from tests.helpers import scene

DATA = {"a": [0.0, 1.0, 2.0, None], "b": [4, 0, 2, 1], "c": ["u", "v", None, "u"]}
CELLS = [[0, 2], [1, 0], [2, 1], [-1, -1]]
OSLO = ZoneInfo("Europe/Oslo")


def values_of(column):
    missing = np.zeros(len(column), bool) if column.missing is None else column.missing

    def decode(value):
        is_label = column.kind == "category"
        return column.labels[value] if is_label else value * column.unit + column.offset

    return [
        None if gap else decode(v) for v, gap in zip(column.values.tolist(), missing, strict=True)
    ]


@pytest.mark.parametrize(
    "make",
    [
        dict,
        pd.DataFrame,
        lambda data: pd.DataFrame(data, index=[9, 3, 7, 1]).convert_dtypes(),
        lambda data: pd.DataFrame(data).convert_dtypes(dtype_backend="pyarrow"),
        pl.DataFrame,
        pl.LazyFrame,
        pa.table,
        pa.record_batch,
        lambda data: pa.table(data).to_reader(),
        lambda data: pd.DataFrame(data).to_records(),
    ],
)
def test_every_kind_of_table(make):
    plot = gsp.scatter(make(DATA), x="a", y="b", color="c", size=(3, 3))
    assert plot.layout.cells.tolist() == CELLS
    expected = gsp.scatter(x=DATA["a"], y=DATA["b"], color=DATA["c"], size=(3, 3))
    np.testing.assert_array_equal(plot.image(frame=False), expected.image(frame=False))


@pytest.mark.parametrize("make", [np.asarray, np.ndarray.tolist, pd.DataFrame])
def test_columns_by_number(make):
    array = np.array([DATA["b"], DATA["a"]], float).T
    assert gsp.scatter(make(array), x=1, y=0, size=(3, 3)).layout.cells.tolist() == CELLS


def test_names_and_values_can_be_mixed():
    plot = gsp.scatter(DATA, x="a", y=pd.Series(DATA["b"], name="own"), size=(3, 3))
    assert plot.layout.cells.tolist() == CELLS
    assert (scene(plot).x.title, scene(plot).y.title) == ("a", "own")


BIG = 2**62 + 1
DAY = 86_400 * 10**9
NOON = dt.datetime(1970, 1, 1, 13, tzinfo=OSLO)


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        ([BIG, None], "number", [BIG, None]),
        (pd.array([BIG, None], "Int64"), "number", [BIG, None]),
        (pl.Series([BIG, None]), "number", [BIG, None]),
        (pa.chunked_array([[BIG], [None]], pa.int64()), "number", [BIG, None]),
        (pd.array([1.5, None], "Float64"), "number", [1.5, None]),
        (np.array([1.5, np.inf], np.float16), "number", [1.5, None]),
        (np.array([1, 2**64 - 2**11], np.uint64), "number", [1, 2**64 - 2**11]),
        (np.ma.array([1, 2], mask=[False, True]), "number", [1, None]),
        (np.arange(6, dtype=">i4")[::-3], "number", [5, 2]),
        (range(2), "number", [0, 1]),
        ([Decimal("1.5"), None], "number", [1.5, None]),
        (pl.Series([Decimal("1.5"), None]), "number", [1.5, None]),
        (pd.Series(pd.arrays.SparseArray([1.5, np.nan])), "number", [1.5, None]),
        (pl.Series([None, None]), "number", [None, None]),
        ([None, None], "number", [None, None]),
        (["b", np.nan, "a"], "category", ["b", None, "a"]),
        (["b", 1], "category", ["b", "1"]),
        (np.array([b"b", b"a"]), "category", ["b", "a"]),
        (np.array(["b", "a"], np.dtypes.StringDType()), "category", ["b", "a"]),
        (pd.Categorical([3, None], [5, 3]), "category", ["3", None]),
        (pl.Series(["b", None, "a"], dtype=pl.Categorical), "category", ["b", None, "a"]),
        (pl.Series([None], dtype=pl.String), "category", [None]),
        (pa.array(["b", None]).dictionary_encode(), "category", ["b", None]),
        ([True, None, False], "category", ["True", None, "False"]),
        (pd.array([True, None], "boolean"), "category", ["True", None]),
        ([dt.date(1970, 1, 2), None], "time", [DAY, None]),
        (pl.Series([dt.date(1970, 1, 2), None]), "time", [DAY, None]),
        (np.array(["1970-02", "NaT"], "M8[M]"), "time", [31 * DAY, None]),
        (pd.period_range("1970-01-02", periods=1, freq="D"), "time", [DAY]),
        (pd.to_datetime([BIG, None]), "time", [BIG, None]),
        ([pd.Timestamp(BIG), pd.NaT], "time", [BIG, None]),
        ([NOON], "time", [DAY // 2]),
        (pd.Series([NOON, None]), "time", [DAY // 2, None]),
        (pl.Series([NOON, None]), "time", [DAY // 2, None]),
        ([dt.timedelta(days=-1), None], "duration", [-DAY, None]),
        (pd.to_timedelta([1, None]), "duration", [1, None]),
        (pl.Series([dt.time(12), None]), "duration", [DAY // 2, None]),
    ],
)
def test_every_kind_of_column(values, kind, expected):
    column = to_column(values, "name")
    assert (column.kind, values_of(column)) == (kind, expected)


@pytest.mark.parametrize(
    "values",
    [
        pd.Categorical(["high", "low"], ["low", "high"], ordered=True),
        pl.Series(["high", "low"], dtype=pl.Enum(["low", "high"])),
        pa.DictionaryArray.from_arrays([1, 0], ["low", "high"], ordered=True),
    ],
)
def test_categories_keep_their_own_order(values):
    assert gsp.arrange(values, [0, 0], grid=(4, 1)).cells.tolist() == [[3, 0], [1, 0]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": {"dep_delay": [1], "y": [1]}, "x": "dep_dealy", "y": "y"}, "mean 'dep_delay'"),
        ({"data": {" Height": [1]}, "x": "height", "y": "height"}, "mean ' Height'"),
        ({"data": DATA, "x": "a", "y": "zzz"}, "Choose from 'a', 'b', 'c'"),
        ({"data": np.zeros((3, 2)), "x": 0, "y": 2}, "no column 2"),
        ({"data": np.zeros(3), "x": 0, "y": 1}, "shape"),
        ({"data": 5, "x": "a", "y": "b"}, "not int"),
        ({"data": pd.DataFrame([[1, 2]], columns=["a", "a"]), "x": "a", "y": "a"}, "different"),
        ({"data": DATA, "x": "a"}, "both x and y"),
        ({"x": "a", "y": "b"}, "no data"),
        ({"x": [1, 2], "y": [1]}, "x has 2, y has 1"),
        ({"x": 1.5, "y": [1]}, "one value a row"),
        ({"x": np.zeros((2, 2)), "y": [1, 2]}, "shape"),
        ({"x": [[1], [1, 2]], "y": [1, 2]}, "rows differ"),
        ({"x": [1j], "y": [1]}, "complex"),
        ({"x": pl.Series([[1]]), "y": [1]}, "cannot be plotted"),
    ],
)
def test_bad_data_is_explained(arguments, message):
    with pytest.raises(gsp.GSPError, match=message) as caught:
        gsp.scatter(**arguments)
    assert isinstance(caught.value, ValueError)
