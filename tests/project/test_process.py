"""Faults of the process: threads at the start, Ctrl-C during imports, and a full disk."""

import os
import sys
import types
from pathlib import Path

import pytest

import gpu_gsp as gsp
from gpu_gsp.cli import main
from tests.helpers import shops

THREADS = """
import threading, warnings
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import gpu_gsp as gsp
warnings.simplefilter("ignore")
barrier = threading.Barrier(8)
def plot(number):
    barrier.wait()
    data = "t.csv" if number % 4 == 0 else {"x": [1, 2], "y": [3, 4], "c": np.array(["a", "b"])}
    return (gsp.scatter, gsp.binned)[number % 2](data, "x", "y", "c", size=(30, 20)).image().ndim
print(*ThreadPoolExecutor(8).map(plot, range(8)))
"""
# Sends the process Ctrl-C when it first imports a module, which may turn that into another error.
INTERRUPTED = """
import os, runpy, signal, sys
class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                os.kill(os.getpid(), signal.SIGINT), sum(range(10**6))
            except KeyboardInterrupt:
                raise ImportError(name) from None
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
sys.argv = ["gpu-gsp", "render", "flights", "-x", "hour", "-y", "hour", "-o", "a.png"]
from gpu_gsp.__main__ import run
run()
"""


@pytest.mark.slow
def test_the_first_plots_may_come_from_many_threads(python, tmp_path):
    (tmp_path / "t.csv").write_text("x,y,c\n1,3,a\n2,4,b\n")
    assert python("-c", THREADS).stdout.split() == ["3"] * 8


@pytest.mark.parametrize("library", ["polars", "pandas", "pyarrow"])
def test_a_library_that_another_thread_is_importing_is_passed_over(monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, types.ModuleType(library))
    assert len(gsp.scatter({"x": [1, 2]}, "x", "x").layout.order) == 2


@pytest.mark.skipif(os.name != "posix", reason="It sends a signal.")
@pytest.mark.parametrize("module", ["numpy", "cyclopts", "numba"])
def test_ctrl_c_during_the_imports_ends_quietly(python, module):
    done = python("-c", INTERRUPTED.format(module=module), check=False)
    assert (done.returncode, done.stderr) == (130, "")


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has /dev/full.")
@pytest.mark.parametrize(
    ("command", "flag", "name"),
    [
        *(("render", "--positions", name) for name in ("p.parquet", "p.csv")),
        *(("render", "-o", f"p.{suffix}") for suffix in ("png", "svg", "pdf", "tiff", "html")),
        *(("query", "--rows-out", name) for name in ("r.parquet", "r.csv")),
    ],
)
def test_a_full_disk_gets_our_message(tmp_path, monkeypatch, capsys, command, flag, name):
    monkeypatch.chdir(tmp_path)
    shops(300).write_parquet("t.parquet")
    Path(name).symlink_to("/dev/full")
    words = [
        command,
        *["correlation"] * (command == "query"),
        "t.parquet",
        "-x",
        "id",
        "-y",
        "sales",
    ]
    assert main([*words, flag, name, *["-o", "a.png"] * (flag != "-o")]) == 1
    assert f"error: Cannot write {name}: No space left on device." in capsys.readouterr().err
