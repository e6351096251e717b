"""`gpu-gsp demo` from the shell, with no compiled kernels and then with them."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.support.harness import header, row

ROOT, RELEASE, COMMIT = Path(__file__).parents[1], "0.2", "feba887"
ROUNDS = 3


def run() -> None:
    """Print median times, and how many kernels are compiled. With git, race the last release."""
    with tempfile.TemporaryDirectory() as folder:
        sources = {"now": ROOT}
        if _unpack_release(Path(folder)):
            sources[f"release {RELEASE}"] = Path(folder, "release")
        turns = [{name: _run_twice(it) for name, it in sources.items()} for _ in range(ROUNDS)]
    header("`gpu-gsp demo`", "first run, seconds", "ratio", "kernels compiled", "second run")
    medians = {
        name: [*map(statistics.median, zip(*(turn[name] for turn in turns), strict=True))]
        for name in sources
    }
    for name, (first, kernels, second) in medians.items():
        ratio = first / [*medians.values()][-1][0]
        row(name, f"{first:.1f}", f"{ratio:.2f}", f"{kernels:.0f}", f"{second:.1f}")


def _unpack_release(folder: Path) -> bool:
    archive = folder / "release.zip"
    command = ["git", "archive", "--output", archive, COMMIT]
    if not shutil.which("git") or subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        return False
    shutil.unpack_archive(archive, folder / "release")
    return True


def _run_twice(source: Path) -> tuple[float, int, float]:
    """Return the first run's seconds, the kernels that Numba saves in it, and the second's."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"NUMBA_CACHE_DIR": folder, "NUMBA_DEBUG_CACHE": "1", "PYTHONPATH": str(source)}
        command, runs = [sys.executable, "-m", "gpu_gsp", "demo"], []
        for _ in range(2):
            start = time.perf_counter()
            log = subprocess.check_output(command, cwd=folder, env=os.environ | settings, text=True)
            runs.append((time.perf_counter() - start, log.count("data saved")))
    return *runs[0], runs[1][0]
