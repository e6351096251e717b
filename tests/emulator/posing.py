"""Let the emulator pose as a real GPU, to rehearse what is meant for one.

As a plugin, `pytest -p tests.emulator.posing -m gpu`, it does so for the whole run.
"""

import contextlib
import sys
import types
from unittest import mock

import pytest

from gpu_gsp.render.gl import context
from tests import emulator
from tests.emulator.driver import Driver


@contextlib.contextmanager
def as_real_gpu():
    """Plug in the emulator, with a driver for the interop, as the GPU behind OpenGL."""
    bindings = types.SimpleNamespace(driver=Driver())
    with emulator.plugged_in() as machine, mock.patch.object(context, "_egl_index", return_value=0):
        machine.poses_as_real = True
        sys.modules["cuda.bindings"] = bindings
        try:
            yield
        finally:
            del sys.modules["cuda.bindings"]


@pytest.fixture(scope="session", autouse=True)
def posing():
    with as_real_gpu():
        yield
