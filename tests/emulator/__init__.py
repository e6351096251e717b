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


def is_plugged_in():
    """Tell whether `plugged_in` is in force, other than to pose as a real GPU."""
    return sys.modules.get("cupy") is cupy and not machine.state.poses_as_real


def _forget_cards():
    """Make the backend ask again what its GPUs can do."""
    if kernels := sys.modules.get("gpu_gsp.backends.cuda.kernels"):
        kernels._limits.cache_clear()
        kernels._kernel.cache_clear()


@contextlib.contextmanager
def plugged_in(card=machine.SMALL):
    """Give this process two emulated GPUs, and yield the state of that machine."""
    real = {name: sys.modules.pop(name) for name in list(sys.modules) if _is_swapped(name)}
    sys.modules.update(_modules)
    _forget_cards()
    try:
        with (
            mock.patch.object(machine, "state", machine.State(card)) as state,
            mock.patch.object(choose, "_faults", _faults),
        ):
            yield state
    finally:
        _modules.update(
            {name: sys.modules.pop(name) for name in list(sys.modules) if _is_swapped(name)}
        )
        sys.modules.update(real)
