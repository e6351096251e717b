"""What crosses between host and GPU, and what happens when a GPU or a library lets us down."""

import gc
import importlib
import operator
import sys
import types
import warnings
import weakref
from unittest import mock

import numpy as np
import pytest

import gpu_gsp as gsp
from gpu_gsp import errors
from gpu_gsp.backends import choose, get_backend
from gpu_gsp.backends.protocol import DOT_SPAN, Span
from gpu_gsp.cli import main
from gpu_gsp.data import device
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.layout.trial import trial_layouts
from gpu_gsp.plots.plot import with_result
from gpu_gsp.render.gl import context, egl, interop
from gpu_gsp.render.gl import offscreen as gl_renderer
from tests.emulator import cupy
from tests.emulator import machine as emulated
from tests.emulator.driver import Driver
from tests.emulator.kernels import KERNEL
from tests.helpers import assert_same_plot, quietly, shaped

pytestmark = pytest.mark.emulated

RECORDS = 20_000
X, Y = shaped("gaussian", RECORDS, np.random.default_rng(0))


def scatter(records=RECORDS, **options):
    options = {"size": (300, 200), "point_size": 1, "renderer": "cpu"} | options
    return gsp.scatter(x=X[:records], y=Y[:records], color=X[:records] > Y[:records], **options)


@pytest.fixture
def gpu(machine):
    """A machine whose first GPU has passed its check, with its counters at zero."""
    scatter(10, backend="cuda")
    machine.counts.clear()
    return machine


@pytest.fixture
def notices(monkeypatch):
    """Let what is said once be said again, and list it."""
    monkeypatch.setattr(errors, "_said", set())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield lambda: [str(warning.message) for warning in caught]


def test_data_goes_up_once_and_nothing_large_comes_down(gpu):
    plot = scatter(backend="auto", distortion=0.5, placement="circular")
    assert plot.backend == "cuda"
    assert 20 * RECORDS <= gpu.counts["bytes up"] < 20 * RECORDS + 1_000  # Two floats and a code.
    assert gpu.counts["synchronisations"] <= 100

    gpu.counts["bytes up"] = 0
    changes = {"overlap": 0.5}, {"distortion": 0.9}, {"xlim": (0, 1)}, {"palette": ["red", "blue"]}
    for change in changes:
        plot = plot.replace(**change)
        assert plot.layout.displacement_error > plot.layout.overlap_error > 0
    assert gpu.counts["bytes up"] < 1_000
    assert gpu.counts["bytes down"] < RECORDS / 4


def test_arrays_on_a_gpu_never_visit_the_host(machine):
    with cupy.cuda.Device(1):
        x, y = cupy.asarray(X), cupy.asarray(Y)
    gsp.arrange([0], [0], grid=(1, 1), device=1)
    machine.counts.clear()
    layout = gsp.arrange(x, y, grid=(300, 200), distortion=0.5, priority=y)
    assert layout._use(lambda placed: placed.cells.device.id) == 1
    assert machine.counts["bytes up"] + machine.counts["bytes down"] < 2_000
    for settings in ({"device": 0}, {"backend": "cpu"}):
        moved = gsp.arrange(x, y, grid=(300, 200), distortion=0.5, priority=y, **settings)
        np.testing.assert_array_equal(moved.cells, layout.cells)


@pytest.mark.parametrize(
    ("settings", "stride"),
    [({"placement": "circular", "stretch": 0, "spread_ties": False, "margin": 0}, 3), ({}, 31)],
    ids=["papers", "default"],
)
def test_memory_can_run_out_at_any_point(gpu, notices, tmp_path, settings, stride):
    def use_fully(plot):
        layout = plot.layout
        results = layout.cells, layout.displacement_error, layout.overlap_error, plot.summary
        return *results, plot.image(frame=False), plot.records_at(15, 10)

    options = {"size": (30, 20), "overlap": 0.4, "xlim": (-1, None), **settings}
    expected = use_fully(scatter(200, backend="cpu", **options))
    gpu.allocations_left = plenty = 10_000
    use_fully(scatter(200, **options))
    assert notices() == []
    for allocations in range(0, plenty - gpu.allocations_left, stride):
        gpu.allocations_left = allocations
        plot = scatter(200, **options)
        for found, wanted in zip(use_fully(plot), expected, strict=True):
            assert found == pytest.approx(wanted)
        assert plot.backend == "cpu"
    assert len(notices()) == 1
    assert "Computing on the CPU, which gives the same layout. GPU 0 ran out" in notices()[0]

    gpu.allocations_left = plenty
    plot = scatter(200, distortion=0.5)
    plot.image(frame=False)
    gpu.allocations_left = 0  # The ticks are still to be found.
    plot.save(tmp_path / "plot.svg")
    assert (plot.backend, (tmp_path / "plot.svg").read_text().count("<svg")) == ("cpu", 1)


def test_a_gpu_that_was_asked_for_is_not_given_up(gpu):
    gpu.allocations_left = 5
    with pytest.raises(gsp.GSPError, match=r"GPU 0 ran out of memory.*backend 'cpu'"):
        scatter(backend="cuda")


def test_a_replaced_plot_is_freed(gpu):
    plot = scatter(100)
    cells = weakref.ref(with_result(plot, lambda result: result.placed.cells))
    plot = plot.replace(distortion=0.3)
    gc.collect()
    assert cells() is None


def wrong_cells(monkeypatch):
    backend = importlib.import_module("gpu_gsp.backends.cuda").CudaBackend
    monkeypatch.setattr(backend, "place", lambda self, origins, *_: origins)


def failing(owner, name, error):
    def fail(*_, **__):
        raise error

    return lambda monkeypatch: monkeypatch.setattr(owner, name, fail)


def no_cupy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr(device, "ctypes", types.SimpleNamespace(CDLL=lambda name: None))


def no_driver(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr(device, "_DRIVER", "absent.so")


@pytest.mark.parametrize(
    ("trouble", "cause", "cure"),
    [
        (no_driver, "no NVIDIA driver", "--gpus all"),
        (no_cupy, "CuPy is not installed", "[cuda12]"),
        (
            failing(cupy.cuda.runtime, "getDeviceCount", RuntimeError("cudaErrorNoDevice")),
            "finds no card (cudaErrorNoDevice)",
            "CUDA_VISIBLE_DEVICES",
        ),
        (
            failing(
                cupy.cuda.runtime, "getDeviceCount", RuntimeError("cudaErrorInsufficientDriver")
            ),
            "InsufficientDriver",
            "newer NVIDIA driver",
        ),
        (
            failing(
                cupy.RawModule, "get_function", OSError("\n====\nlibnvrtc.so: not found\nmore")
            ),
            "cannot run the kernels (libnvrtc.so: not found)",
            "[cuda12]",
        ),
        (
            wrong_cells,
            "disagree on a test layout, first in the cells of circular",
            "doctor --benchmark",
        ),
    ],
)
def test_without_a_sound_gpu(machine, monkeypatch, notices, trouble, cause, cure):
    with monkeypatch.context() as patch:
        patch.setattr(choose, "_faults", {})
        patch.setattr(choose, "has_nvidia_gpu", lambda: True)
        trouble(patch)
        for _ in range(2):
            plot = scatter(300)
        with pytest.raises(gsp.GSPError) as refusal:
            scatter(300, backend="cuda")
    assert plot.backend == "cpu"
    assert_same_plot(plot, scatter(300, backend="cpu"))
    assert cause in str(refusal.value)
    assert cure in str(refusal.value)
    assert notices() == [f"Computing on the CPU, which gives the same layout. {refusal.value}"]


def test_the_default_picture_brings_no_array_of_the_records_down(gpu, monkeypatch):
    lengths, get = set(), cupy.ndarray.get
    monkeypatch.setattr(cupy.ndarray, "get", lambda it: lengths.update(it.shape) or get(it))
    x, y = (np.round(each * 8) for each in (X, Y))
    plot = gsp.scatter(x=x, y=y, color=x > y, size=(300, 200), renderer="cpu")
    plot.image()
    assert (plot.backend, "spread ties" in plot.summary) == ("cuda", True)
    assert RECORDS not in lengths
    assert len(plot.layout.cells) in lengths


def test_a_machine_without_nvidia_hardware_hears_nothing_of_drivers(python, tmp_path):
    program = """
import pathlib, sys
from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Span
from gpu_gsp.cli import main
from gpu_gsp.data import device
device._DRIVER, device._NVIDIA_FILES, device._PCI_DEVICES = "absent.so", [], pathlib.Path("pci")
main(["demo", "places", "--xlim", "0", "1", "--no-frame"])
main(["doctor"])
"""
    for number, (vendor, kind, notes) in enumerate(
        [("0x1002", "0x030000", 0), ("0x10de", "0x040300", 0), ("0x10de", "0x030200", 1)]
    ):
        folder = tmp_path / "pci" / str(number)
        folder.mkdir(parents=True)
        (folder / "vendor").write_text(f"{vendor}\n")
        (folder / "class").write_text(f"{kind}\n")
        if number:
            done = python("-c", program)
            assert "no NVIDIA driver" in done.stdout
            assert done.stderr.count("note:") == done.stderr.count("no NVIDIA driver") == notes


def test_the_doctor_fails_on_a_gpu_that_disagrees(machine, monkeypatch, capsys):
    monkeypatch.setattr(choose, "_faults", {})
    wrong_cells(monkeypatch)
    assert main(["doctor", "--benchmark", "--records", "500"]) == 1
    out, err = capsys.readouterr()
    assert "backend   cpu" in out
    assert out.splitlines()[-1].endswith("| 499 |")  # All of one pile but the first.
    assert "The backends disagree" in err


@pytest.fixture
def driver(monkeypatch):
    """Give CUDA a driver, and OpenGL a device that is GPU 0."""
    driver = Driver()
    monkeypatch.setitem(sys.modules, "cuda.bindings", types.SimpleNamespace(driver=driver))
    monkeypatch.setattr(context, "_egl_index", lambda gpu: 0)
    monkeypatch.setattr(context.headless, "reaches_cuda", True)
    monkeypatch.delenv("DISPLAY", raising=False)
    yield driver
    gl_renderer._cell_pass.cache_clear()  # Its buffer is registered with this driver.


@pytest.mark.parametrize("tile", [2_048, 64])
def test_the_picture_reaches_gl_without_the_host(gl, gpu, driver, monkeypatch, tile):
    monkeypatch.setattr(gl_renderer, "CHUNK", tile)
    plot = scatter(3_000, renderer="gl", halo=True)
    gpu.counts.clear()
    image = plot.image(frame=False)
    color_indices, tones, normals, dots = 2, 1, 8, 2  # Bytes a cell. Normals are padded.
    cells = 300 * 200
    if tile < 300:  # Chunks overlap by as much as a dot can reach.
        starts = [range(0, length, tile - 2 * DOT_SPAN) for length in (300, 200)]
        cells = np.prod(
            [sum(min(tile, it.stop - max(at - DOT_SPAN, 0)) for at in it) for it in starts]
        )
    copied = cells * (color_indices + tones + normals + dots)
    assert (gpu.counts["bytes down"], driver.bytes_copied) == (0, copied)
    assert len(driver.registered) == driver.registrations == 1
    np.testing.assert_array_equal(image, plot.replace(backend="cpu", renderer="cpu").image(False))


def test_the_buffer_for_gl_is_registered_again_only_to_grow(gl, gpu, driver, monkeypatch):
    monkeypatch.setattr(interop, "_LEAST_BYTES", 2**15)
    for size, registrations in (((60, 40), 1), ((50, 50), 1), ((100, 80), 2), ((60, 40), 2)):
        plot = scatter(900, renderer="gl", size=size)
        expected = plot.replace(backend="cpu", renderer="cpu").image(frame=False)
        np.testing.assert_array_equal(plot.image(frame=False), expected)
        assert (driver.registrations, len(driver.registered)) == (registrations, 1)


def test_without_interop_it_takes_one_copy(gl, gpu, driver, monkeypatch, notices):
    monkeypatch.setattr(gl_renderer, "CHUNK", 64)
    driver.works = False
    plot, expected = scatter(3_000, renderer="gl"), scatter(3_000, backend="cpu").image(frame=False)
    for _ in range(2):
        gpu.counts.clear()
        np.testing.assert_array_equal(plot.image(frame=False), expected)
        assert gpu.counts["bytes down"] == 300 * 200 * (2 + 1 + 6)  # Colours, tones and normals.
    (notice,) = notices()
    assert "cuGraphicsGLRegisterBuffer gave CUDA_ERROR_OPERATING_SYSTEM" in notice


def test_the_interop_is_kept_for_a_window_where_one_may_open(gl, gpu, driver, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    expected = scatter(900, backend="cpu").image(frame=False)
    np.testing.assert_array_equal(scatter(900, renderer="gl").image(frame=False), expected)
    assert driver.registrations == 0


def test_one_number_picks_the_gpu_for_cuda_and_gl(machine, monkeypatch, notices):
    def query_devices(_most, devices, count):
        devices[0], devices[1], devices[2], count[0] = 10, 11, 12, 3
        return True

    def query_attribute(handle, attribute, value):
        value[0] = {11: 0, 12: 1}.get(handle, -1)  # EGL lists another maker's device first.
        return attribute == 0x323A and handle != 10

    def function(name, prototype):
        return prototype(query_devices if name == "eglQueryDevicesEXT" else query_attribute)

    monkeypatch.setattr(egl, "_function", function)
    monkeypatch.setattr(context, "_egl_index", context._egl_index.__wrapped__)
    monkeypatch.setattr(context, "_by_egl_index", {})
    used = []
    monkeypatch.setattr(
        gl_renderer,
        "draw",
        lambda headless, raster: used.append(
            (headless._egl_index, device.gpu_of(raster.color_indices))
        ),
    )
    for settings in ({"device": 1}, {}, {"device": 1, "backend": "cpu"}):
        scatter(10, renderer="gl", **settings).image(frame=False)
    assert (used, notices()) == ([(2, 1), (1, 0), (2, None)], [])

    scatter(10, renderer="gl", device=5, backend="cpu").image(frame=False)
    assert used[-1] == (0, None)
    assert "OpenGL does not see GPU 5" in notices()[0]


def test_the_real_egl_lists_its_devices(gl):
    numbers = egl.cuda_numbers()
    assert len(numbers) >= 1
    assert all(number is None or number >= 0 for number in numbers)


def hard_tables(records):
    random = np.random.default_rng(0)
    x, y, z = random.normal(size=(3, records))
    color, gaps = random.integers(0, 5, records).astype(str), np.where(z < 2, 1, np.nan)
    centres = random.random((2, 30))[:, random.integers(0, 30, records)]
    return {
        "log-normal": (np.exp(x), np.exp(y), color),
        "rounded, with gaps": ((10 * x).round() * gaps, (10 * y).round(), color),
        "clusters": (*(centres + 0.005 * np.array((x, y))), color),
        "one pile": (0 * x, 0 * y, color),
        "600 decades": (*10 ** random.uniform(-300, 300, (2, records)), color),
        "bands": (x.round(), y, color),
        "crossed bands": (x.round() * gaps, y.round(), z),
        "a skewed colour": ((10 * x).round(), y, np.exp(3 * z)),
        "all at once": ((10 * x).round() * gaps, y.round(), np.exp(3 * z).round() * gaps[::-1]),
    }


@pytest.mark.parametrize(
    ("name", "records", "size"),
    [
        ("rounded, with gaps", 1_000_000, (1_920, 1_080)),
        *((name, 20_000, (300, 170)) for name in hard_tables(1)),
    ],
)
def test_the_default_picture_takes_a_bounded_amount_of_work(gpu, name, records, size):
    x, y, color = hard_tables(records)[name]
    plot = gsp.scatter(x=x, y=y, color=color, size=size, renderer="cpu")
    image, counts = plot.image(frame=False), gpu.counts.copy()
    assert plot.backend == "cuda"
    assert counts["launches"] + counts["library calls"] <= 500
    assert counts["synchronisations"] <= 10
    np.testing.assert_array_equal(image, plot.replace(backend="cpu").image(frame=False))


@pytest.mark.parametrize("options", [{}, {"overlap": 0.5}], ids=["bound", "bundles"])
def test_with_more_records_than_cells_no_array_of_them_reaches_the_host(gpu, options):
    random, moved = np.random.default_rng(0), []
    for records in (400_000, 1_000_000):  # With fewer, the density grids are not yet full.
        x, y = random.normal(size=(2, records)).round(1)
        columns = {"x": x, "y": y, "color": random.geometric(0.8, records) > 3}
        columns = {role: cupy.asarray(values) for role, values in columns.items()}
        gpu.counts.clear()
        plot = quietly(gsp.scatter, **columns, size=(40, 30), renderer="cpu", **options)
        plot.image()
        moved.append(gpu.counts["bytes up"] + gpu.counts["bytes down"])
        assert plot.backend == "cuda"
    assert moved[1] - moved[0] < 30_000


def test_what_adds_to_the_waits_for_a_gpu(gpu):
    def waits(columns, size, frame=False, **options):
        gpu.counts.clear()
        x, y, color = columns
        plot = gsp.scatter(x=x, y=y, color=color, size=size, renderer="cpu", **options)
        image, count = plot.image(frame=frame), gpu.counts["synchronisations"]
        assert (plot.backend, count > 0) == ("cuda", True)
        np.testing.assert_array_equal(image, plot.replace(backend="cpu").image(frame=frame))
        return count

    columns = hard_tables(20_000)["all at once"]
    least = waits(columns, (300, 170))
    assert waits([*map(cupy.asarray, columns)], (300, 170)) <= least + 3
    with pytest.warns(gsp.GSPWarning, match="do not fit"):
        assert waits(columns, (100, 70), max_shift=None) <= least + 2
    assert waits(columns, (100, 70)) <= least + 17
    assert waits(columns, (300, 170), frame=True) <= least + 3


@pytest.mark.parametrize(
    "values",
    [[1.0, np.nan, -3.0, np.inf], [0.0, 0.5, 1.0], [np.nan, -np.inf], [2, 7], [True, False]],
    ids=str,
)
def test_a_column_on_a_gpu_is_complete_after_one_wait(gpu, monkeypatch, values):
    events, count = [], emulated.count
    monkeypatch.setattr(emulated, "count", lambda *given: events.append(given) or count(*given))
    expected, column = (to_column(xp.asarray(values), "x") for xp in (np, cupy))
    figures = operator.attrgetter("extent", "count", "is_whole")
    assert figures(column) == figures(expected)
    # Another GPU may read it at once, so no work may follow the wait.
    assert [event for event, *_ in events[-2:]] == ["synchronisations", "bytes down"]
    assert gpu.counts["synchronisations"] == 1
    np.testing.assert_array_equal(column.present().get(), expected.present())


def test_only_the_leaves_that_hold_values_come_down(gpu):
    values = np.random.default_rng(0).poisson(9, 100_000).astype(float)
    span = Span(cupy.asarray(values), values.min(), values.max())
    ((_, leaves),) = get_backend("cuda").densities([span], [4_096], True)
    assert leaves.least.tolist() == np.unique(values).tolist()
    assert gpu.counts["bytes down"] < sum(field.nbytes for field in leaves) + 100


def test_opening_a_window_or_a_widget_brings_no_column_down(gpu, bench):
    x, y = np.tile((X.round(1), Y.round(1)), 3)  # Rounded, so the tables for the ticks are short.
    table = {name: cupy.asarray(it) for name, it in zip("xyz", (x, y, x * y), strict=True)}
    table["z"][0] = np.nan
    plot = gsp.scatter(
        table, "x", "y", "z", size=(150, 100), distortion=0, overlap=1, renderer="cpu"
    )
    plot.image()
    gpu.counts.clear()
    catalog = bench(plot).state.catalog
    assert catalog.note == ""
    assert catalog.records(np.array([7]))["y"].to_list() == [y[7]]
    plot.widget().close()
    assert gpu.counts["bytes down"] < x.nbytes

    table["y"][-1] = 9
    assert "has changed" in Catalog.of(plot._spec)[0].note


def test_values_that_came_without_a_table_come_down_row_by_row(gpu):
    plot = gsp.scatter(x=cupy.asarray(X), y=cupy.asarray(np.append(np.nan, Y[1:])), size=(200, 150))
    gpu.counts.clear()
    assert Catalog.of(plot._spec)[0].records(np.array([0, 7]))["y"].to_list() == [None, Y[7]]
    assert gpu.counts["bytes down"] < 100


def test_the_trial_of_a_gpu_launches_every_kernel(machine):
    from gpu_gsp.backends.cuda import MODULES

    list(trial_layouts(get_backend("cuda")))
    kernels = {name for module in MODULES for name in KERNEL.findall(module.source)}
    assert kernels - machine.kernels == set()


def test_a_density_grid_that_outgrows_its_room_is_built_again(gpu):
    from gpu_gsp.backends.cuda import bucket_tree

    values = np.random.default_rng(0).standard_cauchy(9_000) ** 5
    span, cpu = (values.min(), values.max()), get_backend("cpu")
    ((_, expected),) = cpu.densities([Span(values, *span)], [512], True)
    with mock.patch.multiple(bucket_tree, _BUCKETS_A_CELL=1, _LEAVES_A_CELL=1):
        ((_, leaves),) = bucket_tree.densities([Span(cupy.asarray(values), *span)], [512], True)
    assert gpu.counts["synchronisations"] > 1
    np.testing.assert_array_equal(leaves, expected)


@pytest.mark.parametrize("placement", ["circular", "ellipsoid"])
def test_the_cpu_takes_over_from_batches_that_collapse(gpu, placement):
    x, y = np.random.default_rng(0).lognormal(0, 1.5, (2, 30_000))
    launches, cells = {}, {}
    for backend in ("auto", "cuda", "cpu"):
        gpu.counts.clear()
        layout = gsp.arrange(x, y, grid=(250, 200), placement=placement, backend=backend)
        launches[backend], cells[backend] = gpu.counts["launches"], layout.cells
    assert 0 < launches["auto"] < launches["cuda"] / 4
    np.testing.assert_array_equal([cells["auto"], cells["cuda"]], [cells["cpu"]] * 2)


def test_batches_that_stay_large_stay_on_the_gpu(gpu):
    x, y = np.random.default_rng(0).random((2, 30_000))
    gsp.arrange(x, y, grid=(400, 300))
    assert gpu.counts["launches"] > 0
    assert gpu.counts["bytes down"] < 2_000


def test_a_binned_plot_fills_all_its_bins_in_one_go(gpu):
    x, y = np.random.default_rng(0).normal(size=(2, 20_000))
    plot = gsp.binned(x=x, y=y, size=(300, 200), backend="cuda")
    assert np.count_nonzero(plot.bins.support > 1) > 50
    assert gpu.counts["graphs"] == 1
    np.testing.assert_array_equal(plot.layout.cells, plot.replace(backend="cpu").layout.cells)


@pytest.mark.parametrize("backend", ["auto", "cuda", "cpu"])
def test_data_on_a_full_gpu_gives_our_own_error_or_the_fallback(gpu, notices, backend):
    def use(table):
        plot = gsp.scatter(table, 0, 1, 2, size=(30, 20), log_x=True, backend=backend)
        chosen = plot.select(x=(0.5, None), y=(None, 1))
        return chosen.rows.tolist(), chosen.plot().summary, plot.quality().rms_shift

    table = np.random.default_rng(0).lognormal(size=(60, 3))
    table[0] = np.nan
    expected, on_gpu, gpu.allocations_left = use(table), cupy.asarray(table), 10_000
    assert use(on_gpu) == expected
    used, outcomes = 10_000 - gpu.allocations_left, set()
    for allocations in {*range(min(used, 40)), *range(0, used, 29), *range(used - 5, used)}:
        gpu.allocations_left = allocations
        try:
            outcomes.add("the same" if use(on_gpu) == expected else "another result")
        except gsp.GSPError as error:
            outcomes.add("our error" if "GPU 0 ran out of memory" in str(error) else str(error))
    assert outcomes == ({"the same", "our error"} if backend == "auto" else {"our error"})
