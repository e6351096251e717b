"""The parts of the check. Each prints its section of the report, and returns an exit status."""

import contextlib
import faulthandler
import io
import math
import os
import platform
import shutil
import subprocess
import sys
import warnings
from argparse import Namespace
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import numpy as np
import PIL.Image

import gpu_gsp as gsp
from gpu_gsp.backends import get_backend
from gpu_gsp.data.device import NoCudaError, load_cupy
from gpu_gsp.layout.trial import trial_layouts
from scripts.gpu_check.command import ROOT, SKIPPED, child_command, quoted
from scripts.gpu_check.comparison import STEPS, ComparedBackend, describe_difference

# racecheck warns of CuPy's own kernel for `nonzero`, so it watches only ours.
_OURS_ONLY = "--kernel-name-exclude", "kns=cupy_", "--kernel-name-exclude", "kns=cub"
_SANITIZERS = {"memcheck": (), "racecheck": _OURS_ONLY, "synccheck": ()}
_MOST_TEST_PROCESSES = 8


def run_here(settings: Namespace) -> int:
    """Run the part `settings.child` in this process."""
    faulthandler.enable()  # A crash, or the signal at the time limit, then shows where it was.
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A core file would take gigabytes.
    with contextlib.ExitStack() as cleanup:
        if settings.emulate:
            from tests.emulator.posing import as_real_gpu

            cleanup.enter_context(as_real_gpu())
        return int(_PARTS[settings.child](settings))


def machine(settings: Namespace) -> int:
    """Name the hardware and the software, or say why there is no GPU."""
    try:
        gpu = get_backend("cuda")
    except NoCudaError as error:
        print(f"There is no GPU to check. {error}")
        return 1
    print(f"- GPU: {gpu.describe()}")
    print(f"- CPU: {platform.machine()}, {os.cpu_count()} cores; {get_backend('cpu').describe()}")
    print(
        f"- gpu-gsp {gsp.__version__}, Python {platform.python_version()} on {sys.platform}", end=""
    )
    print(f", NumPy {version('numpy')}")
    return 0


def compare(settings: Namespace) -> int:
    """Compare every step of the GPU's self-check, and of default pictures, with the CPU's."""
    from gpu_gsp.plots.pipeline import run_pipeline

    records = min(settings.records)
    x, y, z = np.random.default_rng(0).normal(size=(3, records))
    x = np.where(z < 2, (10 * x).round(), np.nan)
    plot, side = gsp.scatter(x=x, y=np.exp(y), color=z, backend="cpu"), math.isqrt(records // 4) + 1
    crowded = plot.replace(size=(side, side))  # With more records than cells.
    specs = [it._spec for it in (plot, crowded, crowded.replace(spread_ties=False))]
    gpu, cpu = ComparedBackend(get_backend("cuda"), _print_difference), get_backend("cpu")
    with gpu.active():
        for (name, found), (_, expected) in zip(
            trial_layouts(gpu), trial_layouts(cpu), strict=True
        ):
            gpu.compare("trial_layouts", name, found, expected)
        for spec in specs:
            found, expected = (run_pipeline(spec, it).raster() for it in (gpu, cpu))
            gpu.compare("run_pipeline", "raster", found, expected)
    steps = [step for step in STEPS if gpu.calls[step]]
    print(
        f"\nThe GPU's self-check and the default pictures of {records:,} records, "
        "with a cell for each and with too few cells, made "
        f"{sum(map(gpu.calls.get, steps)):,} calls of {len(steps)} of the backend's "
        f"{len(STEPS)} steps. The CPU repeated each from the same input. "
        f"{len(gpu.differences) or 'None'} of the arrays differed."
    )
    return bool(gpu.differences)


def _print_difference(step: str, array: str, difference: str) -> None:
    """Print a difference at once, since a wrong result may make a later step crash or hang."""
    print(f"- Step `{step}`, array `{array}`: {difference}.")


def flights(settings: Namespace) -> int:
    """Draw the flights with the command line on both backends, and compare the files."""
    from gpu_gsp.cli import main

    words = "render flights -x dep_delay -y arr_delay -c carrier --backend"
    paths = {"cuda": settings.folder / "flights.png", "cpu": settings.folder / "flights-cpu.png"}
    for backend, path in paths.items():
        path.unlink(missing_ok=True)
        with contextlib.redirect_stdout(io.StringIO()):
            if main([*words.split(), backend, "-o", str(path)]):
                return 1
    difference = describe_difference(*(np.array(PIL.Image.open(it)) for it in paths.values()))
    if difference:
        print(f"`gpu-gsp {words} cuda` differs from `{paths['cpu'].name}`: {difference}.")
    else:
        print(f"`gpu-gsp {words} cuda` gives the pixels of the CPU backend.")
        paths["cpu"].unlink()
    print("\n![The flights, laid out by the CUDA backend](flights.png)")
    return bool(difference)


def opengl(settings: Namespace) -> int:
    """Draw a GPU's arrays with OpenGL, through EGL and the interop, and compare the pixels."""
    from gpu_gsp.render.gl import offscreen
    from gpu_gsp.render.gl.context import CONTAINER_HINT, NoGLError, headless_on

    os.environ.pop("DISPLAY", None)  # Or the interop would be kept for a window.
    headless = headless_on(get_backend("cuda").device)
    try:
        print(f"- OpenGL: {offscreen.describe(headless)}")
    except NoGLError as error:
        print(f"{error}\n\n{CONTAINER_HINT}")
        return SKIPPED
    if offscreen.is_software(headless) and not settings.emulate:
        print(f"- It runs on the CPU, so there is no interop to try. {CONTAINER_HINT}")
        return SKIPPED

    x, y = np.random.default_rng(0).normal(size=(2, min(settings.records)))
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", gsp.GSPWarning)
        first = gsp.scatter(x=x, y=y, color=x > y, backend="cuda", renderer="gl")
        plots = first, first.replace(distortion=0.5)  # The second reuses the registered buffer.
        images = [(it.image(frame=False), it.replace(renderer="cpu").image(False)) for it in plots]
    for note in notes:
        print(f"- {note.message}")
    if headless.reaches_cuda:
        print("- The pictures reached OpenGL through the interop, and not through the host.")
    differences = [*filter(None, (describe_difference(*pair) for pair in images))]
    print(f"- OpenGL's pixels: {differences[0] if differences else 'those of the CPU renderer'}.")
    return bool(differences) or not headless.reaches_cuda


def timings(settings: Namespace) -> int:
    """Time the default picture and a slider's step, beside the CPU backend."""
    from scripts.gpu_check.timings import print_times

    print("Gaussian points in 8 categories, with default options. Each time is a warm median.\n")
    if settings.emulate:
        print("**The column `cuda` times the emulator, and says nothing about a GPU.**\n")
    print_times(settings.records)
    return 0


def sanitizer(settings: Namespace) -> int:
    """Run the GPU's self-check, which launches every kernel, under NVIDIA's sanitizers."""
    toolkits = os.environ.get("CUDA_PATH"), os.environ.get("CUDA_HOME"), "/usr/local/cuda"
    folders = [*os.get_exec_path(), *(str(Path(it, "bin")) for it in toolkits if it)]
    program = shutil.which("compute-sanitizer", path=os.pathsep.join(folders))
    if program is None:
        print("`compute-sanitizer` is not installed. It comes with NVIDIA's CUDA toolkit.")
        return SKIPPED
    # CuPy makes calls that it expects to fail, and Python is slow to make its first.
    flags = ["--error-exitcode", "1", "--report-api-errors", "no", "--launch-timeout", "120"]
    flags += ["--require-cuda-init", "no" if settings.emulate else "yes"]
    work = child_command("every-kernel")
    commands = {
        tool: [program, "--tool", tool, *flags, *own_flags, *work]
        for tool, own_flags in _SANITIZERS.items()
    }
    failures = _side_by_side(commands, settings.folder)
    if failures and all("Device not supported" in text for text in failures.values()):
        return SKIPPED
    return bool(failures)


def every_kernel(settings: Namespace) -> int:
    """Launch every kernel, as the work that the sanitizers watch."""
    load_cupy().cuda.set_allocator(None)  # CuPy's pool would hide the ends of the arrays.
    gpu = get_backend("cuda")
    with gpu.active():
        for _, array in trial_layouts(gpu):
            gpu.download(array)
    return 0


def tests(settings: Namespace) -> int:
    """Run `pytest -m gpu`, with its files dealt among several processes."""
    os.environ.pop("CI", None)  # With it, a test would fail for lack of OpenGL.
    folder = settings.folder.resolve()
    os.chdir(ROOT)
    command = [sys.executable, "-m", "pytest", "-m", "gpu", "-q", "-p", "no:cacheprovider"]
    command += ["-p", "tests.emulator.posing"] * settings.emulate
    command += ["-k", settings.tests] if settings.tests else []
    listed = subprocess.run([*command, "--collect-only"], capture_output=True, encoding="utf-8")
    if listed.returncode:
        print(f"The tests cannot be collected:\n\n{quoted(listed.stdout + listed.stderr)}")
        return 1
    sizes = Counter(it.partition("::")[0] for it in listed.stdout.splitlines() if "::" in it)
    files = [file for file, _ in sizes.most_common()]
    count = min(max((os.cpu_count() or 1) // 2, 2), _MOST_TEST_PROCESSES, len(files))
    print(f"{sizes.total():,} tests in {len(files)} files, on {count} processes.\n")
    command += ["--tb=short", "-rfE"]
    commands = {f"tests-{n + 1}": command + files[n::count] for n in range(count)}
    return bool(_side_by_side(commands, folder))


def _side_by_side(commands: dict[str, list[str]], folder: Path) -> dict[str, str]:
    """Run some commands at once, and say how each ends. Return the output of those that failed.

    Each writes to a log of its own in `folder`, which stays only if it fails or never ends.
    """

    def run(name: str) -> str:
        with (path := folder / f"{name}.log").open("wb") as log:
            status = subprocess.call(commands[name], stdout=log, stderr=subprocess.STDOUT)
        text = path.read_text("utf-8", "replace").strip() or "It printed nothing."
        if status:
            print(
                f"- {name} ended with status {status}. See `{path.name}`:\n\n{quoted(text)}\n\n",
                end="",
            )
            return text
        print(f"- {name}: {text.splitlines()[-1].strip('= ')}\n", end="")
        path.unlink()
        return ""

    with ThreadPoolExecutor(len(commands)) as pool:
        return {
            name: text for name, text in zip(commands, pool.map(run, commands), strict=True) if text
        }


_PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (machine, compare, flights, opengl, timings, sanitizer, every_kernel, tests)
}
