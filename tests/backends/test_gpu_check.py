"""`scripts/gpu-check` and `pytest -m gpu`, rehearsed on the emulator and on a bare machine."""

import os
import re
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from packaging.requirements import Requirement

from gpu_gsp.backends import get_backend
from gpu_gsp.layout.trial import trial_layouts
from scripts.gpu_check.command import PARTS, ROOT, SCRIPT
from scripts.gpu_check.comparison import STEPS, ComparedBackend
from tests.helpers import PATIENCE

pytestmark = pytest.mark.emulated

SANITIZER = """#!/bin/sh
test "$1 $3 $4" = "--tool --error-exitcode 1" || exit 9
tool=$2
shift 10
case "$TROUBLE $tool" in
  "hang racecheck") sleep 600 ;;
  "race racecheck") echo "========= RACECHECK SUMMARY: 1 hazard displayed"; exit 1 ;;
  unsupported*) echo "========= Error: Device not supported."; exit 1 ;;
  " memcheck") "$@" || exit ;;
esac
echo "========= ERROR SUMMARY: 0 errors"
"""


def needed_by(names):
    """Return the installed distributions that some need, with no extras."""
    found, waiting = {}, [*names]
    while waiting:
        distribution = metadata.distribution(waiting.pop())
        if found.setdefault(distribution.name, distribution) is distribution:
            asked = map(Requirement, distribution.requires or ())
            waiting += [
                it.name for it in asked if not it.marker or it.marker.evaluate({"extra": ""})
            ]
    return found.values()


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    """A Python that has just pytest and the package's own dependencies."""
    venv.create(folder := tmp_path_factory.mktemp("bare"), symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "posix_prefix", {"base": folder}))
    for distribution in needed_by(["gpu-gsp", "pytest"]):
        for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(distribution.locate_file(top))
    python = folder / "bin" / "python"
    assert subprocess.run([python, "-c", "import pandas"], capture_output=True).returncode == 1
    return python


@pytest.fixture
def check(bare_python, tmp_path):
    """Run the script, with a stand-in for the sanitizer. Return the process and the report."""
    (sanitizer := tmp_path / "compute-sanitizer").write_text(SANITIZER)
    sanitizer.chmod(0o755)

    def run(*words, **environment):
        environment |= {"PATH": f"{tmp_path}:{os.environ['PATH']}", "DISPLAY": ""}
        settings = {"cwd": tmp_path, "env": os.environ | environment, "timeout": 4 * PATIENCE}
        command = bare_python, SCRIPT, "out", *words
        done = subprocess.run(command, capture_output=True, text=True, **settings)
        return done, (tmp_path / "out" / "report.md").read_text("utf-8")

    return run


def results(report):
    return dict(re.findall(r"^\| ([a-z]+) \| (.+) \| \d+ \|$", report, re.MULTILINE))


def test_every_part_passes_on_the_emulator(gl, check, tmp_path):
    words = "--emulate", "--records", "300", "--tests", "powers_of_ten or who_goes_first"
    done, report = check(*words)
    assert results(report) == dict.fromkeys(PARTS, "passed"), report
    assert done.returncode == 0
    for phrase in (
        "Nothing ran on a GPU",
        f"{len(STEPS)} of the backend's {len(STEPS)} steps",
        "gives the pixels of the CPU backend",
        "through the interop",
        "| 300 | 900×600 | a slider's step |",
        "racecheck: ERROR SUMMARY: 0 errors",
        "9 tests in 2 files",
        "8 passed",
        "None of the arrays differed",
    ):
        assert phrase in report
    with PIL.Image.open(tmp_path / "out" / "flights.png") as picture:
        assert np.array(picture.convert("L")).std() > 10


@pytest.mark.parametrize(
    ("trouble", "seconds", "result", "text"),
    [
        ("race", 400, "FAILED", "1 hazard"),
        ("hang", 8, "FAILED: it ran out of time", "synccheck: ERROR SUMMARY: 0 errors"),
        ("unsupported", 400, "skipped", "Device not supported"),
    ],
)
def test_it_goes_on_after_a_failure(check, tmp_path, trouble, seconds, result, text):
    (tmp_path / "out" / "flights.png").mkdir(parents=True)
    words = "--emulate", "--only", "sanitizer", "--only", "flights", "--seconds", str(seconds)
    done, report = check(*words, TROUBLE=trouble)
    assert results(report) == {"machine": "passed", "flights": "FAILED", "sanitizer": result}
    assert (done.returncode, "flights.png" in report, text in report) == (1, True, True)


def test_with_no_gpu_it_says_so_and_fails(check):
    done, report = check()
    assert (done.returncode, results(report)) == (1, {"machine": "FAILED"})
    assert "There is no GPU to check." in done.stderr
    assert "There is no GPU to check." in report


def test_it_takes_under_eight_minutes_whatever_hangs():
    assert sum(part.seconds for part in PARTS.values()) < 8 * 60


def test_the_comparison_names_just_the_step_and_the_array_that_differ(machine, monkeypatch):
    gpu, told = get_backend("cuda"), []

    def coarsen(x, y, right=gpu.coarsen):
        x, y = right(x, y)
        y[5:7] = 1
        return x, y

    monkeypatch.setattr(gpu, "coarsen", coarsen)
    compared = ComparedBackend(gpu, lambda *words: told.append(words))
    list(trial_layouts(compared))
    ((step, array, difference),) = told
    assert (step, array) == ("coarsen", "result[1]")
    assert re.fullmatch(
        r"2 of 750 entries differ; that at \[5\] is 1, and on the CPU \d+", difference
    )
    assert [step for step in STEPS if not compared.calls[step]] == []


def run_pytest(python, *words):
    command = python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *words
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stdout
    return done.stdout


def test_a_bare_machine_collects_all_gpu_tests_but_the_widgets(bare_python):
    bare, full = (
        {*re.findall(r"^tests/.*::.*", run_pytest(it, "-m", marks, "--collect-only"), re.MULTILINE)}
        for it, marks in ((bare_python, "not slow and gpu"), (sys.executable, "gpu and not slow"))
    )
    assert len(bare) > 600
    assert {name.partition("::")[0] for name in bare ^ full} == {"tests/web/test_widget_kernel.py"}


def test_beside_other_tests_only_those_for_the_gpu_see_it(bare_python):
    test = (
        f"{Path(__file__).with_name('test_cuda.py')}::test_each_test_gets_the_backend_it_asks_for"
    )
    out = run_pytest(bare_python, "-p", "tests.emulator.posing", "-m", "gpu or not install", test)
    assert "3 passed" in out
