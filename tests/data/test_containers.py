"""The frames and arrays that people hold give their values, as a file would."""

import datetime as dt
import enum
import uuid

import astropy.units as u
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pint
import pint_pandas  # noqa: F401 (It registers its type with pandas.)
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray as xr
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time, TimeDelta
from astropy.utils.masked import Masked

import gpu_gsp as gsp
from gpu_gsp.data import records
from gpu_gsp.data.source import Source
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.render.ticks import choose_ticks
from tests.data.test_columns import DAY, values_of
from tests.helpers import scene
from tests.render.test_ticks import RULER

V = np.array([1.5, 0, -2])
GAP = [False, True, False]
UNSIGNED = np.uint64(2**63) + np.arange(-100, 400).astype(np.uint64)


def read(values, role="x", **options):
    return Source(None).read({role: values}, **options)[role]


def column_of(data, name):
    source = Source(data)
    read = source.read({"x": name})
    return (source.gather(read) if source.is_partitioned else read)["x"]


def masked_time():
    times = Time(["1970-01-02", "1970-01-03"], scale="tai")
    times[1] = np.ma.masked
    return times


@pytest.mark.parametrize(
    ("make", "title", "expected"),
    [
        (lambda: V * u.km / u.s, "x (km / s)", [*V]),
        (lambda: V * u.one, "x", [*V]),
        (lambda: Masked(V * u.km, GAP), "x (km)", [1.5, None, -2]),
        (lambda: MaskedColumn(V, "far", mask=GAP, unit="pc"), "far (pc)", [1.5, None, -2]),
        (lambda: pint.Quantity(V, "m/s"), "x (m/s)", [*V]),
        (lambda: pd.Series([1.5, None], dtype="pint[m]", name="d"), "d (m)", [1.5, None]),
        (lambda: Time(["1970-01-02T00:00:00.000000001"]), "x", [DAY + 1]),
        (lambda: Time([40_587.5], format="mjd"), "x", [DAY // 2]),
        (lambda: Time(["1500-01-01"], scale="tt"), "x (TT)", [-171_664 * DAY]),
        (masked_time, "x (TAI)", [DAY, None]),
        (lambda: TimeDelta([0.5] * u.day), "x", [DAY // 2]),
        (lambda: xr.DataArray(V, name="t", attrs={"units": "K"}), "t (K)", [*V]),
        (lambda: xr.DataArray(V).chunk(2), "x", [*V]),
        (lambda: xr.DataArray(pint.Quantity(V, "m"), name="d"), "d (m)", [*V]),
        (lambda: xr.DataArray(np.array([1], "M8[D]").astype("M8[ns]")), "x", [DAY]),
        (lambda: scipy.sparse.csr_matrix(np.diag(V)).sum(1), "x", [*V]),
        (lambda: scipy.sparse.csr_matrix(np.diag(V)).sum(0), "x", [*V]),
        (lambda: scipy.sparse.csr_matrix(V[:, None]), "x", [*V]),
        (lambda: scipy.sparse.coo_array(V), "x", [*V]),
        (lambda: pd.Series(V, ["unit", "units", "magnitude"]), "x", [*V]),
        (lambda: UNSIGNED, "x", UNSIGNED.tolist()),
        (lambda: UNSIGNED.astype(">u8"), "x", UNSIGNED.tolist()),
        (lambda: UNSIGNED.tolist(), "x", UNSIGNED.tolist()),
        (lambda: pl.Series([None, *UNSIGNED.tolist()], dtype=pl.UInt64), "x", [None, *UNSIGNED]),
        (lambda: pd.array([None, *UNSIGNED], "UInt64"), "x", [None, *UNSIGNED]),
        (lambda: [pd.Period("1970-01-02"), None], "x", [DAY, None]),
        (lambda: [uuid.UUID(int=10 << 124)], "x", ["a0000000-0000-0000-0000-000000000000"]),
        (lambda: [*enum.Enum("Side", "LEFT")], "x", ["Side.LEFT"]),
    ],
)
def test_values_come_out_of_their_containers(make, title, expected):
    column = read(make())
    assert (column.name, values_of(column)) == (title, expected)


def two_levels():
    frame = pd.DataFrame({"key": [*"abc"], "v": V}).groupby("key").agg({"v": ["mean", "size"]})
    return frame.reset_index()


@pytest.mark.parametrize(
    ("make", "name", "title"),
    [
        (two_levels, ("v", "mean"), "v mean"),
        (lambda: pd.DataFrame({"w": [1, 2, 3]}, pd.Index(V, name="v")), "v", "v"),
        (lambda: pd.DataFrame({"a": [*"abc"], "v": V, "w": 1}).set_index(["a", "v"]), "v", "v"),
        (lambda: pd.DataFrame({"v": V}, pd.Index([7, 8, 9], name="v")), "v", "v"),
        (lambda: pd.DataFrame(np.c_[V + 1, V, V + 2], columns=[*"ava"]), "v", "v"),
        (lambda: pd.DataFrame({0.5: V}), 0.5, "column 0.5"),
        (lambda: pa.table([V + 1, V, V + 2], names=[*"ava"]), "v", "v"),
        (lambda: Table({"v": V, "image": np.zeros((3, 2))}, units={"v": "m"}), "v", "v (m)"),
        (lambda: QTable({"v": V * u.m, "t": Time([1, 2, 3], format="unix")}), "v", "v (m)"),
        (lambda: xr.Dataset({"v": ("n", V), "grid": (("n", "m"), np.eye(3))}), "v", "v"),
        (lambda: xr.DataArray([1, 2, 3], {"v": V, "depth": 5}, "v"), "v", "v"),
        (lambda: xr.DataArray(np.c_[V, V + 1], {"k": ["v", "w"]}, ("n", "k")), "v", "v"),
        (lambda: scipy.sparse.coo_matrix(np.c_[V + 1, V]), 1, "column 1"),
        (lambda: scipy.sparse.csr_matrix(np.c_[V + 1, V]).todense(), 1, "column 1"),
        (lambda: np.c_[V + 1, V] * u.m, 1, "column 1 (m)"),
    ],
)
def test_tables_give_their_columns_and_records(make, name, title):
    plot = gsp.scatter(make(), name, name, size=(9, 9))
    assert scene(plot).x.title == title
    assert values_of(plot._spec.columns["x"]) == [*V]
    record = Catalog.of(plot._spec)[0].records(np.array([2]))
    assert "-2" in records.describe(record).values()


def test_two_level_names():
    frame = two_levels()
    assert values_of(column_of(frame, "key")) == [*"abc"]
    assert column_of(frame, frame["v", "size"]).name == "v size"
    with pytest.raises(ValueError, match=r"no column \('v', 'men'\).*\('v', 'mean'\)"):
        column_of(frame, ("v", "men"))
    answer = gsp.scatter(frame, "key", ("v", "size")).select().correlation(("v", "mean"))
    assert answer.table["column"].to_list() == ["v mean"]


def test_the_index_of_a_dask_frame():
    frame = dd.from_pandas(pd.DataFrame({"w": V}, pd.Index([4, 5, 7], name="t")), 2)
    assert values_of(column_of(frame, "t")) == [4, 5, 7]


TEXTS = [
    ["n/a", "1.5", "2", "", "-3e2"],
    ["1", "0", "1", "1", "0", "1", "refused", "unknown"],
    ["$1,200.50", "$3", "NA"],
    ["2024-03-31", "2024-04-01", "-"],
    ["13/04/2024 18:00", "01/05/2024 06:30"],
    ["north", "7", "south"],
]


@pytest.mark.filterwarnings("ignore:.*cannot be read")
@pytest.mark.parametrize("cells", TEXTS)
@pytest.mark.parametrize("library", ["list", "NumPy", "pandas", "Polars", "Parquet", "Dask"])
def test_text_is_typed_as_in_a_file(tmp_path, cells, library):
    frame = pl.DataFrame({"n": range(len(cells)), "v": cells})
    frame.write_csv(tmp_path / "t.csv"), frame.write_parquet(tmp_path / "t.parquet")
    data = {
        "list": lambda: {"v": cells},
        "NumPy": lambda: {"v": np.array(cells)},
        "pandas": frame.to_pandas,
        "Polars": lambda: frame,
        "Parquet": lambda: tmp_path / "t.parquet",
        "Dask": lambda: dd.from_pandas(frame.to_pandas(), len(cells)),
    }[library]()
    found, expected = column_of(data, "v"), column_of(tmp_path / "t.csv", "v")
    assert (found.kind, values_of(found)) == (expected.kind, values_of(expected))


@pytest.mark.parametrize("role", ["x", "color"])
def test_words_among_objects_are_missing(role):
    numbers = np.linspace(-5, 5, 50).tolist()
    assert values_of(read(pd.Series(["n/a", *numbers]), role)) == [None, *numbers]
    assert values_of(read([dt.date(1970, 1, 2), "?"], role)) == [DAY, None]
    with pytest.warns(gsp.GSPWarning, match="2 of its cells.*'low', in row 50"):
        assert values_of(read([*numbers, "low", "low"], role)) == [*numbers, None, None]


def test_text_in_doubt_is_refused_on_an_axis():
    with pytest.raises(ValueError, match=r"'03/04/2024' in row 0.*Convert the column to times"):
        read(["03/04/2024"])


def test_labels_that_are_digits_stay_labels():
    digits = [str(n % 12) for n in range(48)]
    frame = pd.DataFrame({"d": digits, "many": [*map(str, range(48))]})
    assert read(pd.Categorical(digits)).kind == "category"

    def kinds(color, **options):
        columns = gsp.scatter(frame, "d", "d", color, **options)._spec.columns
        return columns["x"].kind, columns["color"].kind

    assert kinds("d") == kinds("many", palette={"7": "red"}) == ("number", "category")
    assert kinds("many") == kinds("d", color_range=(0, 20)) == ("number", "number")


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ([object(), object()], "object"),
        (pd.Series(["a", 1j]), "complex"),
        (pd.Series([(1, 2), (3, 4)]), "tuple"),
        (pd.Series([{"a": 1}, None]), "dict"),
        (pd.Series([b"\x01\xff", b"\xfe"]), "binary"),
        ([1 * u.m, 2 * u.km], "Quantity"),
        (pl.Series([range(2), range(3)], dtype=pl.Object), "range"),
        (xr.DataArray(np.eye(2), dims=("lat", "lon")), "dimensions"),
        (scipy.sparse.eye(2), r"shape \(2, 2\)"),
    ],
)
def test_other_objects_are_refused_by_name(values, name):
    with pytest.raises(gsp.GSPError, match=name):
        read(values)


def test_an_index_in_another_order_gets_a_warning():
    frame = pd.DataFrame({"x": V, "y": [1, 2, 3]})
    with pytest.warns(gsp.GSPWarning, match=r"different order.*y.reindex\(data.index\)"):
        assert values_of(gsp.scatter(frame, "x", frame.y[::-1])._spec.columns["y"]) == [3, 2, 1]
    with pytest.warns(gsp.GSPWarning, match=r"color.reindex\(x.index\)"):
        gsp.scatter(x=frame.x, y=frame.y, color=frame.x.sort_values())
    gsp.scatter(frame, "x", frame.y[::-1].reindex(frame.index))
    gsp.scatter(x=frame.y[:-1], y=frame.y[1:])


def test_unsigned_integers_keep_their_values_throughout():
    base, steps = int(UNSIGNED[0]), np.arange(500)
    options = {"size": (500, 20), "distortion": 0}
    plot = gsp.scatter(x=UNSIGNED, y=steps, **options)
    assert (plot.layout.cells == gsp.scatter(x=steps, y=steps, **options).layout.cells).all()
    assert plot.select(x=(base + 99, base + 101)).rows.tolist() == [99, 100, 101]
    for each, slack in ((plot, 1), (gsp.scatter(x=UNSIGNED, y=steps, size=(900, 600)), 25)):
        ticks = choose_ticks(scene(each).x, RULER)
        assert len(ticks) > 2
        for tick in ticks:
            step = int(tick.label.replace(",", "")) - base
            assert step == pytest.approx(500 * tick.position, abs=slack)
    for kind in (gsp.binned, gsp.validity):
        edges = kind(None, UNSIGNED, steps, UNSIGNED).bins.x.tolist()
        assert base - 500 < edges[0] <= base < edges[2] < base + 499 <= edges[-1] < base + 999
    edges = [base, base + 100, base + 500]
    bins = gsp.histograms(x=UNSIGNED, z=steps, grid=edges).bins
    assert (bins.x.tolist(), bins.support.ravel().tolist()) == (edges, [100, 400])
    assert Catalog.of(plot._spec)[0].records(np.array([7]))["x"].item() == base + 7


@pytest.mark.parametrize("first", [int(UNSIGNED[0]), 0])
def test_unsigned_integers_in_partitions(first):
    values = np.append(np.uint64(first), UNSIGNED)
    found = column_of(dd.from_pandas(pd.DataFrame({"v": values}), 10), "v")
    assert values_of(found) == values_of(read(values))


class Tensor:
    """A PyTorch tensor on the host, which exports no gradients and no bfloat16."""

    def __init__(self, values, dtype, has_gradients):
        self.values, self.dtype, self.has_gradients = values, dtype, has_gradients
        self.shape = values.shape

    def detach(self):
        return Tensor(self.values, self.dtype, False)

    def float(self):
        return Tensor(self.values, "torch.float32", self.has_gradients)

    def __dlpack__(self, **keywords):
        if self.has_gradients or self.dtype != "torch.float32":
            raise BufferError("It cannot be exported.")
        return self.values.__dlpack__(**keywords)

    def __dlpack_device__(self):
        return 1, 0


@pytest.mark.parametrize("dtype", ["torch.float32", "torch.bfloat16", "torch.float8_e4m3fn"])
def test_a_tensor_may_have_gradients_and_short_floats(dtype):
    values = np.float32([[0, 1], [2, 0.5], [1, 4]])
    expected = gsp.scatter(values, 0, 1).layout.cells
    x, y, table = (Tensor(part, dtype, True) for part in (*values.T, values))
    for plot in (gsp.scatter(x=x, y=y), gsp.scatter(table, 0, 1)):
        np.testing.assert_array_equal(plot.layout.cells, expected)
