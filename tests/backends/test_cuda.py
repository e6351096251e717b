"""The CUDA backend beside the CPU's, emulated or on a real GPU."""

import datetime as dt
import importlib
import io
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpu_gsp as gsp
from gpu_gsp.backends import get_backend
from gpu_gsp.cli import main
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.device import rank, to_host
from gpu_gsp.render.ticks import Ruler, choose_ticks
from tests.helpers import (
    assert_same_plot,
    exercise_every_kernel,
    legend,
    quietly,
    scene,
    shaped,
    shops,
)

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


def test_each_test_gets_the_backend_it_asks_for(backend):
    """So a test with no mark runs on the CPU, even beside those for a real GPU."""
    assert gsp.scatter(x=[0], y=[0], size=(8, 8)).backend == backend


@pytest.mark.quick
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


def test_a_nan_with_its_sign_set_is_missing_like_any_other(cupy, table):
    """Such a NaN comes from 0 / 0, and CuPy sorts it before all numbers."""
    labels = np.resize([1, 2, -np.nan, 3, np.nan], 2_000)
    assert np.signbit(labels[2]) != np.signbit(labels[4])
    x, y, settings = table["count"], table["y"], {"color_scale": "category", "backend": "cuda"}
    for given in (labels, cupy.asarray(labels)):
        plot = gsp.scatter(x=x, y=y, color=given, **settings | SMALL)
        assert legend(plot) == [("1", 400), ("2", 400), ("3", 400), ("missing", 800)]
    for plot in (
        gsp.validity(x=x, y=y, z=labels, grid=4, share=0.3, **settings),
        gsp.validity(x=x, y=y, z=labels, grid=4, share=0.3, backend="cuda"),
        gsp.scatter(x=x, y=y, clusters=labels, placement="ellipsoid", backend="cuda", **SMALL),
    ):
        np.testing.assert_array_equal(plot.image(), plot.replace(backend="cpu").image())
    layout = gsp.arrange([0] * 4, [0] * 4, grid=(2, 2), priority=labels[:4], backend="cuda")
    assert layout.order.tolist() == [0, 1, 3, 2]


def test_powers_of_ten_on_the_gpu_lie_on_their_limits_and_ticks(cupy):
    powers = np.array([float(f"1e{exponent}") for exponent in range(-300, 301)])
    logarithms = to_column(cupy.asarray(powers), "x").log10("log_x").values.get()
    assert logarithms.tolist() == [*range(-300, 301)]

    x = np.resize([1e-3, 0.01, 0.1, 1, 10, 100, 1e3], 70)
    options = {"log_x": True, "xlim": (0.01, 100), "distortion": 0, "overlap": 1} | SMALL
    plot = gsp.scatter(x=cupy.asarray(x), y=np.arange(70), **options)
    assert plot.layout.origins[:7, 0].tolist() == [-1, 0, 30, 60, 90, 119, -1]
    ticks = choose_ticks(scene(plot).x, Ruler(0.2, lambda label: 0.1))
    assert ticks == [(0, "0.01"), (0.25, "0.1"), (0.5, "1"), (0.75, "10"), (1, "100")]


def test_ties_on_a_log_axis_spread_alike_wherever_the_data_lies(cupy, table):
    x, y = table["count"] + 1, table["y"].round(1) + 0.1
    on_gpu, on_host = (
        gsp.scatter(x=xp.asarray(x), y=xp.asarray(y), log_x=True, log_y=True, stretch=0, **SMALL)
        for xp in (cupy, np)
    )
    assert "spread ties" in on_gpu.summary
    np.testing.assert_array_equal(on_gpu.layout.origins, on_host.layout.origins)


def test_every_backend_writes_the_same_page(cuda):
    pages = io.BytesIO(), io.BytesIO()
    for page, backend in zip(pages, (cuda, "cpu"), strict=True):
        options = {"size": (200, 150), "backend": backend, "renderer": "cpu"}
        plot = gsp.scatter(shops(300), "sales", "change", "region", **options)
        plot.save(page, format="html", tooltip="name")
    assert pages[0].getvalue() == pages[1].getvalue()


def test_the_callers_stream_stays_current(cupy):
    before, own = cupy.cuda.get_current_stream(), cupy.cuda.Stream(non_blocking=True)
    own.use()
    try:
        plot = gsp.scatter(x=np.zeros(900), y=np.zeros(900), backend="cuda", **SMALL)
        assert_same_plot(plot, plot.replace(backend="cpu"))
        assert cupy.cuda.get_current_stream() == own
    finally:
        before.use()


def test_threads_share_one_gpu_as_the_tabs_of_a_server_do(cupy, table):
    plot = gsp.scatter({it: cupy.asarray(table[it]) for it in "xy"}, "x", "y", **SMALL)
    on_cpu = gsp.scatter(table, "x", "y", backend="cpu", **SMALL)
    distortions = np.linspace(0.5, 1, 8).tolist()
    with ThreadPoolExecutor(4) as pool:
        plots = [*pool.map(lambda it: plot.replace(distortion=it), distortions)]
    for slid, distortion in zip(plots, distortions, strict=True):
        assert slid.backend == "cuda"
        assert_same_plot(slid, on_cpu.replace(distortion=distortion))


def test_expressions_and_conditions_read_columns_on_the_gpu(cupy, table):
    host = {name: table[name] for name in ("x", "y", "count")}
    own, on_cpu = (
        gsp.scatter(data, "x * y", "y + 1", "count", where="count <> 2", backend=backend, **SMALL)
        for data, backend in (({it: cupy.asarray(host[it]) for it in host}, "cuda"), (host, "cpu"))
    )
    assert_same_plot(own, on_cpu)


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


@pytest.mark.parametrize("shape", [(1_024,), (1_025,), (2_048,), (2_501, 2)])
def test_a_long_array_goes_up_in_pieces(cuda, monkeypatch, shape):
    backend = get_backend(cuda)
    monkeypatch.setattr(sys.modules["gpu_gsp.backends.cuda.upload"], "BUFFER_BYTES", 4_096)
    array = np.random.default_rng(0).normal(size=shape)
    for given in (array, array > 0, array[::-1], array.T):
        np.testing.assert_array_equal(backend.download(backend.upload(given)), given, strict=True)


@pytest.mark.parametrize("dtype", [np.int8, np.int32, np.int64])
@pytest.mark.parametrize("end", ["min", "max", "both"])
def test_integers_are_ranked_as_by_a_sort(backend, dtype, end):
    limits, steps = np.iinfo(dtype), np.random.default_rng(0).integers(0, 40, 300) * 3
    near = {"min": [limits.min + steps], "max": [limits.max - steps]}
    values = np.concatenate(near.get(end) or near["min"] + near["max"]).astype(dtype)
    distinct, ranks = map(to_host, rank(get_backend(backend).upload(values)))
    np.testing.assert_array_equal(distinct, np.unique(values), strict=True)
    np.testing.assert_array_equal(distinct[ranks], values)
