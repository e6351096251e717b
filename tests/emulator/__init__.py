"""A stand-in for CuPy and its GPU, on which the real host code drives the real kernels.

It offers only what the package uses, and rejects what CuPy would reject or misread.
"""

import contextlib
import sys
from unittest import mock

from gpu_gsp.backends import choose
from tests.emulator import cupy, machine

_modules = {"cupy": cupy}  # And those of the package that have imported it.
_faults = {}  # Apart from those on any real GPUs.


def _is_swapped(name):
    return name == "cupy" or name.startswith("gpu_gsp.backends.cuda")


@contextlib.contextmanager
def plugged_in():
    """Give this process two emulated GPUs, and yield the state of that machine."""
    real = {name: sys.modules.pop(name) for name in list(sys.modules) if _is_swapped(name)}
    sys.modules.update(_modules)
    try:
        with (
            mock.patch.object(machine, "state", machine.State()) as state,
            mock.patch.object(choose, "_faults", _faults),
        ):
            yield state
    finally:
        _modules.update(
            {name: sys.modules.pop(name) for name in list(sys.modules) if _is_swapped(name)}
        )
        sys.modules.update(real)
