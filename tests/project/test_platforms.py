"""Other consoles, missing packages, forked workers, and wheels for other machines."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
WITHOUT = "import sys; sys.modules.update(dict.fromkeys({}.split()))\n"
MAIN = "from gpu_gsp.cli import main; sys.exit(main(sys.argv[1:]))"


@pytest.fixture
def table(tmp_path):
    (tmp_path / "t.csv").write_text("a,b,c\n1,4,東\n2,0,東\n3,2,v\n", "utf-8")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.slow
def test_any_console_encoding(table, tmp_path, encoding):
    def run(line):
        command = [sys.executable, "-m", "gpu_gsp", *line.split()]
        environment = os.environ | {"PYTHONIOENCODING": encoding}
        return subprocess.check_output(command, cwd=tmp_path, env=environment).decode(encoding)

    assert run("render t.csv -x a -y b -o Łódź.png").startswith("\\u0141")
    assert (tmp_path / "Łódź.png").exists()
    assert "\\u6771" in run("query similarity t.csv -x a -y b --select-x 1 2")
    assert "--categories" in run("render --help")


@pytest.mark.parametrize("package", ["moderngl", "slimgui"])
def test_without_a_package_that_has_no_wheel_only_the_window_is_lost(table, python, package):
    program = WITHOUT.format(repr(package)) + MAIN
    words = shlex.split("render t.csv -x a -y b -o t.png")
    assert "3 records" in python("-c", program, *words).stdout
    (line,) = python("-c", program, "view", "t.csv", check=False).stderr.splitlines()
    assert f"{package} is not installed" in line
    assert "[window]" in line


def test_dask_without_distributed(python):
    program = """
import dask.dataframe as dd, numpy as np, pandas as pd, gpu_gsp as gsp
frame = pd.DataFrame(np.random.default_rng(0).normal(size=(2_000, 2)), columns=["x", "y"])
plots = (gsp.scatter(it, "x", "y", size=(10, 10)) for it in (frame, dd.from_pandas(frame, 3)))
print(np.array_equal(*(plot.image(frame=False) for plot in plots)))
"""
    assert python("-c", WITHOUT.format("'distributed'") + program).stdout == "True\n"


FORKING = """
import multiprocessing, polars

def work(data):
    import gpu_gsp as gsp
    try:
        return len(gsp.scatter(data, "a", "c").layout.cells)
    except gsp.GSPError as error:
        return "spawn" if "'spawn'" in str(error) else str(error)

{}
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(*pool.map_async(work, ["t.csv", dict(a=[1, 2], c=["u", "v"])]).get(120))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="There is no fork.")
@pytest.mark.parametrize(
    ("in_parent", "expected"),
    [
        ("import gpu_gsp", "3 2"),
        ("work('t.csv')", "spawn 2"),
        ("polars.read_csv('t.csv')", "spawn 2"),
    ],
)
def test_a_forked_worker_finishes_or_asks_for_spawn(table, python, in_parent, expected):
    assert python("-c", FORKING.format(in_parent)).stdout.strip() == expected


@pytest.mark.install
@pytest.mark.parametrize(
    "platform",
    ["aarch64-manylinux_2_28", "x86_64-apple-darwin", "aarch64-apple-darwin"],
)
def test_wheels_alone_resolve(platform):
    command = [sys.executable, "-m", "uv", "pip", "compile", ROOT / "pyproject.toml", "--quiet"]
    command += ["--python-platform", platform, "--python-version", "3.13", "--only-binary=:all:"]
    assert "numba==" in subprocess.check_output([*command, "--extra", "dask"], text=True)
