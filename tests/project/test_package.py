"""What holds for the package as a whole, mostly checked in fresh processes."""

import re

from gpu_gsp.data.device import has_nvidia_gpu
from tests.render.test_rendering import HIDE_GL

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


def test_the_demo_needs_no_gl_and_compiles_only_once(python, tmp_path):
    settings = {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1", **HIDE_GL}
    first, second = (python("-m", "gpu_gsp", "demo", **settings) for _ in range(2))
    assert first.stdout.count("data saved") == second.stdout.count("data loaded") > 0
    assert "data saved" not in second.stdout
    assert second.stderr.count("Drawing on the CPU") == has_nvidia_gpu()
    assert (tmp_path / "flights.png").stat().st_size > 100_000


def test_threads_and_simd_width_change_nothing(python):
    plain = python("-c", DIGEST, NUMBA_NUM_THREADS="1", NUMBA_CPU_NAME="generic").stdout
    assert re.fullmatch(r"[0-9a-f]{64}\n", plain)
    assert python("-c", DIGEST, NUMBA_NUM_THREADS="5").stdout == plain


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
