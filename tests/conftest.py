import os
import subprocess
import sys

import polars as pl
import pytest

import gpu_gsp as gsp
from gpu_gsp.render.context import NoGLError, headless


@pytest.fixture(scope="session")
def flights():
    return pl.read_parquet(gsp.sample_path("flights"))


@pytest.fixture(scope="session")
def places():
    return pl.read_parquet(gsp.sample_path("places"))


@pytest.fixture(scope="session", autouse=True)
def gl_failure():
    """Why there is no OpenGL, if there is none. The notice about it is used up here."""
    try:
        headless.run(lambda context: None)
    except NoGLError as error:
        with pytest.warns(gsp.GSPWarning, match="Drawing on the CPU"):
            gsp.scatter(x=[0], y=[0]).image(frame=False)
        return str(error)


@pytest.fixture
def gl(gl_failure):
    if gl_failure:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(gl_failure)
    yield
    assert headless.run(lambda context: context.error) == "GL_NO_ERROR"


@pytest.fixture(params=["gl", "cpu"])
def renderer(request):
    if request.param == "gl":
        request.getfixturevalue("gl")
    return request.param


@pytest.fixture(params=["cpu"])
def backend(request):
    return request.param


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
