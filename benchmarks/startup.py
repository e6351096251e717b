"""`gpu-gsp demo` from the shell, with no compiled kernels and then with them."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.support.harness import header, row


def run() -> None:
    """Print the time of each run, and how many kernels Numba reports compiling in it."""
    header("`gpu-gsp demo`", "seconds", "kernels compiled")
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder, "NUMBA_DEBUG_CACHE": "1"}
        for name in ("first run", "second run"):
            start = time.perf_counter()
            command = [sys.executable, "-m", "gpu_gsp", "demo"]
            log = subprocess.check_output(command, cwd=folder, env=environment, text=True)
            row(name, f"{time.perf_counter() - start:.1f}", str(log.count("data saved")))
