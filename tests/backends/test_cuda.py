"""The CUDA backend beside the CPU's, emulated or on a real GPU."""

import datetime as dt
import importlib
import sys

import numpy as np
import pytest

import gpu_gsp as gsp
from gpu_gsp.backends import get_backend
from gpu_gsp.cli import main
from tests.helpers import assert_same_plot, exercise_every_kernel, quietly, shaped

SMALL = {"size": (120, 80), "point_size": 1}


@pytest.fixture
def cupy(cuda):
    return importlib.import_module("cupy")


@pytest.fixture
def table():
    random = np.random.default_rng(0)
    x, y = shaped("gaussian", 2_000, random)
    return {
        "x": np.where(random.random(2_000) < 0.05, np.nan, x),
        "y": np.exp(y),
        "count": random.poisson(3, 2_000),
        "kind": random.choice(np.array(["a", "b", "c", None]), 2_000),
        "day": np.datetime64("2020-01-01") + random.integers(0, 400, 2_000),
    }


class WithInterface:
    def __init__(self, array):
        self._array, self.__cuda_array_interface__ = array, array.__cuda_array_interface__


class WithDLPack:
    def __init__(self, array):
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


def test_small_plots_of_every_shape(cuda):
    exercise_every_kernel()


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("flights", ("dep_delay", "arr_delay", "carrier")),
        ("places", ("longitude", "latitude", "country")),
    ],
)
def test_the_sample_data_in_full(cuda, name, columns):
    plot = gsp.scatter(gsp.sample_path(name), *columns, backend=cuda)
    on_cpu = plot.replace(backend="cpu")
    assert (plot.backend, on_cpu.backend) == ("cuda", "cpu")
    assert_same_plot(plot, on_cpu, frame=True)
    assert plot.layout.displacement_error == pytest.approx(on_cpu.layout.displacement_error)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (("x", "y", "kind"), {"log_y": True, "ylim": (0.1, 10), "overlap": 0.5}),
        (("kind", "count", "x"), {"color_range": (-1, None), "order": "random"}),
        (("day", "count", "y"), {"xlim": (dt.date(2020, 3, 1), None), "color_scale": "log"}),
        (("count", "x", "count"), {"xlim": (-1e30, 4.5), "color_scale": "category"}),
        (("count", "y", "day"), {"xlim": (1e30, None), "color_scale": "equalized"}),
    ],
)
def test_every_kind_of_column_and_option(cuda, table, columns, options):
    plot = gsp.scatter(table, *columns, backend=cuda, **SMALL | options)
    on_cpu = plot.replace(backend="cpu")
    assert_same_plot(plot, on_cpu, frame=True)
    rows = on_cpu.layout.order[::500]
    assert (len(rows) == 0) == (options.get("xlim") == (1e30, None))
    taken = [(column, 79 - up) for column, up in on_cpu.layout.cells[rows].tolist()]
    assert all(row in plot.records_at(*pixel) for row, pixel in zip(rows, taken, strict=True))
    for pixel in (*taken, (60, 40), (0, 79), (-1, 0), (10**6, 0)):
        np.testing.assert_array_equal(plot.records_at(*pixel), on_cpu.records_at(*pixel))


@pytest.mark.parametrize("wrap", [lambda array: array, WithInterface, WithDLPack])
@pytest.mark.parametrize("where", ["cuda", "cpu"])
def test_arrays_on_the_gpu_are_read(cupy, table, wrap, where):
    arrays = table["x"].astype(np.float32), table["count"].astype(np.uint64), table["y"] > 1
    x, y, color = (wrap(cupy.asarray(array)) for array in arrays)
    plot = gsp.scatter(x=x, y=y, color=color, backend=where, **SMALL)
    expected = gsp.scatter(None, *arrays, backend="cpu", **SMALL)
    assert_same_plot(plot, expected, frame=True)
    assert_same_plot(*(each.select(x=(0, 1)).plot(log_x=True) for each in (plot, expected)))


def test_a_table_on_the_gpu_is_read_and_copied(cupy):
    values = np.random.default_rng(0).normal(size=(500, 3))
    on_gpu = cupy.asarray(values)
    plot = gsp.scatter(WithInterface(on_gpu), 0, 2, 1, backend="cuda", **SMALL)
    on_gpu[...] = 0
    expected = gsp.scatter(values, 0, 2, 1, backend="cpu", distortion=1, **SMALL)
    assert_same_plot(plot.replace(distortion=1), expected)


def test_the_callers_stream_stays_current(cupy):
    before, own = cupy.cuda.get_current_stream(), cupy.cuda.Stream(non_blocking=True)
    own.use()
    try:
        plot = gsp.scatter(x=np.zeros(900), y=np.zeros(900), backend="cuda", **SMALL)
        assert_same_plot(plot, plot.replace(backend="cpu"))
        assert cupy.cuda.get_current_stream() == own
    finally:
        before.use()


def test_bad_arrays_on_the_gpu_get_clear_errors(cupy):
    good = cupy.zeros(4)
    with pytest.raises(gsp.GSPError, match="complex128 values"):
        gsp.scatter(x=cupy.zeros(4, complex), y=good)
    with pytest.raises(gsp.GSPError, match=r"shape \(2, 2\)"):
        gsp.scatter(x=cupy.zeros((2, 2)), y=good)
    with pytest.raises(gsp.GSPError, match="There is no device 200"):
        gsp.scatter(x=good, y=good, device=200)


@pytest.mark.parametrize("capacity", [1, 2, 5, 300])
def test_a_sudden_crowd_cuts_the_batch(cuda, capacity):
    """Easy records let the batch grow, and then hundreds of origins want the same few cells."""
    from gpu_gsp.backends.cuda.placement import place_and_count

    random, grid = np.random.default_rng(capacity), (300, 200)
    spread = random.integers(0, grid, (20_000, 2))
    origins = np.concatenate((spread, random.integers(0, 12, (4_000, 2)))).astype(np.int16)
    origins[20_000:] //= 1 if capacity < 300 else 6
    cells, progress = place_and_count(get_backend(cuda).upload(origins), grid, capacity)
    np.testing.assert_array_equal(cells.get(), get_backend("cpu").place(origins, grid, capacity))
    assert progress.searches < 2.5 * len(origins)


@pytest.mark.parametrize("shape", ["one pile", "piles", "corner", "gaussian"])
def test_work_grows_no_faster_than_the_records(cuda, shape):
    from gpu_gsp.backends.cuda.placement import place_and_count

    for side in (40, 160):
        x, y = shaped(shape, side * side // 2, np.random.default_rng(0))
        layout = quietly(gsp.arrange, x, y, grid=(side, side), backend="cpu")
        origins = get_backend(cuda).upload(layout.origins[layout.order].astype(np.int16))
        cells, progress = place_and_count(origins, layout.grid, 1)
        np.testing.assert_array_equal(cells.get(), layout.cells[layout.order])
        assert len(x) <= progress.searches <= (1.01 if shape == "one pile" else 5) * len(x)
        assert progress.rounds < len(x) / 2


def test_the_doctor_compares_the_backends(cuda, capsys):
    assert main(["doctor", "--benchmark", "--records", "1000"]) == 0
    out = capsys.readouterr().out
    assert "backend   cuda (device 0: " in out
    rows = [line for line in out.splitlines() if line.startswith("|")][2:]
    assert [row.split("|")[-2].strip() for row in rows] == ["0"] * 9


def test_a_mask_on_the_gpu_selects(cuda):
    x = sys.modules["cupy"].asarray(np.arange(5.0))
    assert gsp.scatter(x=x, y=x, size=(9, 9)).select(rows=x > 2).rows.tolist() == [3, 4]
