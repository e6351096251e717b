import contextlib
import gc
import os
import shutil
import subprocess
import sys
import uuid
import warnings
from unittest import mock

import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp import backends
from gpu_gsp.data.device import NoGpuError
from gpu_gsp.render.gl.context import NoGLError, headless
from tests import emulator
from tests.bench import OPTIONS, Bench
from tests.helpers import shops

EMULATED = pytest.param("emulated", marks=pytest.mark.emulated)
REAL = pytest.param("gpu", marks=pytest.mark.gpu)


pytest_plugins = ["tests.selection"]


def pytest_collection_finish():
    gc.freeze()  # So that the garbage collector skips the modules and tests that are loaded.


@contextlib.contextmanager
def hidden_gpu():
    """Make this process and its children find no real GPU, even if CUDA has been started."""
    absent = NoGpuError("The tests hide the GPU.")

    def load_emulator():
        if not emulator.is_plugged_in():
            raise absent
        return emulator.cupy

    with (
        mock.patch.dict(os.environ, CUDA_VISIBLE_DEVICES=""),
        mock.patch.object(backends, "load_cupy", load_emulator),
    ):
        yield


@pytest.fixture(scope="session", autouse=True)
def uses_gpu(request):
    """Whether any chosen test needs a real GPU. If none does, CUDA is told to show none."""
    found = any(item.get_closest_marker("gpu") for item in request.session.items)
    if not found:
        os.environ["CUDA_VISIBLE_DEVICES"] = ""
    return found


@pytest.fixture(autouse=True)
def same_on_every_machine(request, uses_gpu):
    """Beside tests for a real GPU, hide it from all the others."""
    is_hidden = uses_gpu and not request.node.get_closest_marker("gpu")
    with hidden_gpu() if is_hidden else contextlib.nullcontext():
        yield


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path_factory, monkeypatch):
    """Keep the tags of each test from the user's, and from those of other tests."""
    folder = tmp_path_factory.getbasetemp() / f"data-{uuid.uuid4().hex}"
    monkeypatch.setenv("XDG_DATA_HOME", str(folder))


@pytest.fixture(scope="session")
def flights():
    return pl.read_parquet(gsp.sample_path("flights"))


@pytest.fixture(scope="session")
def places():
    return pl.read_parquet(gsp.sample_path("places"))


@pytest.fixture(scope="session", autouse=True)
def cuda_notice(uses_gpu):
    """Use up the notice that the CPU computes, on a machine where it does."""
    with warnings.catch_warnings(), hidden_gpu() if uses_gpu else contextlib.nullcontext():
        warnings.filterwarnings("ignore", "Computing on the CPU")
        gsp.scatter(x=[0], y=[0])


@pytest.fixture(scope="session", autouse=True)
def gl_failure(cuda_notice):
    """Why there is no OpenGL, if there is none. Any notice about it is used up here."""
    try:
        headless.run(lambda context: None)
    except NoGLError as error:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Drawing on the CPU")
            gsp.scatter(x=[0], y=[0]).image(frame=False)
        return str(error)


@pytest.fixture(scope="session")
def needs():
    """Skip a test for what this machine lacks. In CI, which installs it all, fail."""

    def check(is_there, reason):
        if not is_there:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return check


@pytest.fixture
def gl(gl_failure, needs):
    needs(not gl_failure, gl_failure)
    yield
    assert headless.run(lambda context: context.error) == "GL_NO_ERROR"


@pytest.fixture(scope="session")
def screen(needs):
    """A virtual screen for the window."""
    from tests import desktop

    missing = [tool for tool in desktop.TOOLS if not shutil.which(tool)]
    needs(not missing, f"Not installed: {missing}")
    with desktop.virtual_screen():
        yield


@pytest.fixture(params=["gl", "cpu"])
def renderer(request):
    if request.param == "gl":
        request.getfixturevalue("gl")
    return request.param


@pytest.fixture
def machine():
    """Plug in the emulated GPUs, and give the state of their machine."""
    with emulator.plugged_in() as state:
        yield state


@pytest.fixture(params=[EMULATED, REAL])
def cuda(request):
    """Make the backend "cuda" work: on the emulator, or under `-m gpu` on a real GPU."""
    return _open(request)


@pytest.fixture(params=["cpu", EMULATED, REAL])
def backend(request):
    return request.param if request.param == "cpu" else _open(request)


def _open(request):
    if request.param == "emulated":
        request.getfixturevalue("machine")
    with warnings.catch_warnings():  # Use up what is said once about a GPU and OpenGL.
        warnings.filterwarnings("ignore", "OpenGL does not see|Pictures pass|Drawing on the CPU")
        renderer = "cpu" if request.getfixturevalue("gl_failure") else "gl"
        gsp.scatter(x=[0], y=[0], size=(8, 8), backend="cuda", renderer=renderer).image(frame=False)
    return "cuda"


@pytest.fixture
def python(tmp_path):
    """Run Python in a new process, in a scratch folder."""

    def run(*arguments, check=True, **environment):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert not check or done.returncode == 0, done.stderr
        return done

    return run


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    benches = []

    def make(data=None, x="sales", y="change", color="region", most_gliding=10_000, **options):
        plot = data = shops() if data is None else data
        if not isinstance(plot, gsp.Plot):
            plot = gsp.scatter(data, x, y, color, **OPTIONS | options)
        benches.append(Bench(plot, most_gliding))
        return benches[-1]

    yield make
    for each in benches:
        each.state.close()
        assert each.tasks.close() == []
