"""Write the list of the kernels that `gpu-gsp demo` calls: to a path, or into the package."""

import os
import sys
import tempfile
from pathlib import Path

from gpu_gsp import jit, jit_signatures
from gpu_gsp.cli import main


def write_list(path):
    lines, load = [], jit._QuickCache.load_overload

    def noting(cache, signature, context):
        lines.append(f"{jit_signatures.line_for(cache._py_func, signature)}\n")
        return load(cache, signature, context)

    jit._QuickCache.load_overload = noting
    os.environ["NUMBA_NUM_THREADS"] = "2"
    with tempfile.TemporaryDirectory() as folder:
        on_cpu = "--backend", "cpu", "--renderer", "cpu"
        assert main(["demo", *on_cpu, "--output", f"{folder}/demo.png"]) == 0
    # Workers come to the start last, so they compile these while Matplotlib draws the frame.
    lines.sort(key=lambda line: not line.startswith("gpu_gsp.render."))
    path.write_text("".join(lines), "utf-8")


if __name__ == "__main__":
    write_list(Path(sys.argv[1]) if sys.argv[1:] else jit_signatures.LIST)
