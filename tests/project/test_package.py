"""What holds for the package as a whole, mostly checked in fresh processes."""

import re
import shutil
from pathlib import Path

import pytest

from gpu_gsp import jit, jit_signatures
from gpu_gsp.data.device import has_nvidia_gpu
from tests.render.test_rendering import HIDE_GL

TESTS = Path(__file__).parents[1]
DIGEST = """
import hashlib, gpu_gsp as gsp
plot = gsp.scatter(gsp.sample_path("places"), "longitude", "latitude", "country", renderer="cpu")
plots = plot, plot.replace(placement="ellipsoid"), plot.replace(placement="circular")
parts = (each.layout.cells.tobytes() + each.image(frame=False).tobytes() for each in plots)
print(hashlib.sha256(b"".join(parts)).hexdigest())
"""


def test_importing_loads_nothing_heavy(python):
    loaded = set(python("-c", "import sys, gpu_gsp; print(*sys.modules)").stdout.split())
    assert "numpy" in loaded
    assert not loaded & {
        "moderngl",
        "glfw",
        "slimgui",
        "cupy",
        "sklearn",
        "scipy",
        "numba",
        "matplotlib",
        "polars",
    }


@pytest.fixture(scope="module")
def plain_cpu(tmp_path_factory):
    """Settings for a CPU without wide SIMD, and a new cache of kernels that two tests share."""
    return {"NUMBA_CACHE_DIR": str(tmp_path_factory.mktemp("kernels")), "NUMBA_CPU_NAME": "generic"}


@pytest.mark.xdist_group("plain cpu")
def test_the_demo_needs_no_gl_and_compiles_only_once(python, tmp_path, plain_cpu):
    settings = {"NUMBA_DEBUG_CACHE": "1", **plain_cpu, **HIDE_GL}
    first, second = (python("-m", "gpu_gsp", "demo", **settings) for _ in range(2))
    assert first.stdout.count("data saved") == second.stdout.count("data loaded") > 0
    assert "data saved" not in second.stdout
    assert second.stderr.count("Drawing on the CPU") == has_nvidia_gpu()
    assert (tmp_path / "flights.png").stat().st_size > 100_000


@pytest.mark.xdist_group("plain cpu")
def test_the_list_of_kernels_to_compile_ahead_is_current(python, tmp_path, plain_cpu):
    python(TESTS / "project" / "list_kernels.py", "list", **plain_cpu)
    found, listed = (it.read_text().splitlines() for it in (tmp_path / "list", jit_signatures.LIST))
    assert sorted(found) == sorted(listed), "Run: python -m tests.project.list_kernels"


@pytest.mark.xdist_group("plain cpu")
def test_threads_and_simd_width_change_nothing(python, plain_cpu):
    plain = python("-c", DIGEST, NUMBA_NUM_THREADS="1", **plain_cpu).stdout
    assert re.fullmatch(r"[0-9a-f]{64}\n", plain)
    assert python("-c", DIGEST, NUMBA_NUM_THREADS="5").stdout == plain


def test_an_edit_renews_just_the_kernels_that_import_it(tmp_path, monkeypatch):
    package = Path(jit.__file__).parent
    shutil.copytree(
        package, tmp_path / "gpu_gsp", ignore=shutil.ignore_patterns("__pycache__", "*.parquet")
    )
    monkeypatch.setattr(jit, "_ROOT", tmp_path)
    paths = [it for it in tmp_path.rglob("*.py") if "@kernel" in it.read_text("utf-8")]

    def fingerprints():
        jit._read.cache_clear(), jit.fingerprint.cache_clear()
        return {(path.stem, jit.fingerprint(path)) for path in paths}

    def renewed_by(name):
        before = fingerprints()
        with (tmp_path / "gpu_gsp" / name).open("a") as file:
            file.write("# An edit.\n")
        return {stem for stem, _ in fingerprints() - before}

    assert renewed_by("backends/cpu/shading/dots.py") == {"dots"}
    assert renewed_by("backends/cpu/smooth/hilbert.py") >= {"curve", "curve_radix"}
    assert renewed_by("backends/cpu/ordered/elliptical.py") - {"elliptical"} == {"placement"}
    assert renewed_by("backends/cpu/hashing.py") == {"jitter", "claims", "ranks"}
    assert renewed_by("backends/protocol.py") == {path.stem for path in paths} - {"copy_kernel"}
    assert renewed_by("plots/plot.py") == set()


def test_the_quick_tests_touch_every_folder_and_few_that_are_slow(python):
    listed = python("-m", "pytest", "--quick", "--collect-only", "-q", str(TESTS)).stdout
    files = {Path(line.partition("::")[0]) for line in listed.splitlines() if "::" in line}
    assert {it.parent.name for it in files} == {it.parent.name for it in TESTS.rglob("test_*.py")}
    assert listed.count("[emulated") == 1


def test_kernels_run_where_no_cache_can_be_written(python):
    program = """
import tempfile
def refuse(*args, **kwargs):
    raise PermissionError
tempfile.TemporaryFile = refuse  # Numba tries each cache folder with it.
import gpu_gsp as gsp
print(gsp.arrange([0, 0], [0, 0], grid=(2, 1)).cells.tolist())
"""
    assert python("-c", program, NUMBA_DEBUG_CACHE="1").stdout == "[[1, 0], [0, 0]]\n"
