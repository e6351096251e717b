"""Raw kernels: compiled by g++ through cuda.h, and checked at every launch."""

import ctypes
import functools
import hashlib
import itertools
import os
import re
import subprocess
import threading
from pathlib import Path

import numpy as np

from tests.emulator import machine
from tests.emulator.arrays import contents, ndarray

HEADER = Path(__file__).with_name("cuda.h")
KERNEL = re.compile(r'extern "C" __global__ void (?:__launch_bounds__\(\w+\) )?(\w+)')
# Fibers would confuse the checks of stack frames. All other memory is checked.
SANITIZE = "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "--param=asan-stack=0"
WORKERS = max(2, min(4, os.cpu_count()))

_FLAGS = (
    *("-std=c++17", "-O2", "-shared", "-fPIC", "-fopenmp", "-Wl,-Bsymbolic", "-Wall", "-Werror"),
    *("-ffp-contract=off", "-fno-strict-aliasing"),  # As NVRTC compiles.
    *("-fcf-protection=none", "-U_FORTIFY_SOURCE"),  # Both would object to fibers.
    *(SANITIZE if "libasan" in os.environ.get("LD_PRELOAD", "") else ()),
)
_MOST_BLOCKS, _MOST_THREADS = 2**31 - 1, 1_024
_one_at_a_time = threading.Lock()
_seeds = itertools.count()
_BUILT = Path(__file__).parents[2] / "build" / "emulator"


@functools.cache
def _build(code, macros):
    text = code + "".join(f"\nEXPORT_KERNEL({name})" for name in KERNEL.findall(code))
    spec = repr((text, macros, _FLAGS, HEADER.read_bytes()))
    target = _BUILT / f"{hashlib.sha256(spec.encode()).hexdigest()[:16]}.so"
    if not target.exists():
        _BUILT.mkdir(parents=True, exist_ok=True)
        draft = target.with_suffix(f".{os.getpid()}")
        command = "g++", *_FLAGS, *macros, "-include", HEADER, "-x", "c++", "-", "-o", draft
        done = subprocess.run(command, input=text, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        draft.replace(target)
    os.environ.setdefault("GOMP_SPINCOUNT", "0")  # A thread that spins starves the other tests.
    return ctypes.CDLL(str(target))


def _packed(argument, declared):
    """Return the bytes of one argument, if the kernel would read them as they were meant."""
    if not declared.startswith("*"):
        widened = {int: np.int64, float: np.float64}.get(type(argument), lambda same: same)
        scalar = widened(argument)
        if not isinstance(scalar, np.generic) or scalar.dtype != declared:
            raise TypeError(f"{argument!r} was passed for a parameter of type {declared}.")
        return np.array(scalar)
    if not isinstance(argument, ndarray):
        raise TypeError(f"{type(argument)} was passed for a device pointer.")
    array, element = contents(argument), np.dtype(declared[1:])
    if array.dtype != element.base or (element.shape and array.shape[-1:] != element.shape):
        raise TypeError(f"{array.dtype}{array.shape} was passed for {declared}.")
    if not array.flags.c_contiguous or array.ctypes.data % element.itemsize:
        raise ValueError("A kernel would misread a strided or misaligned view.")
    return np.array(array.ctypes.data, np.uintp)


class RawKernel:
    def __init__(self, library, name):
        self._launch, signature = library[f"launch_{name}"], library[f"signature_of_{name}"]
        self._launch.restype = signature.restype = ctypes.c_char_p
        self._name, self._parameters = name, signature().decode().split()

    def __call__(self, grid, block, args):
        (blocks,), (threads,) = grid, block
        if not (0 < blocks <= _MOST_BLOCKS and 0 < threads <= _MOST_THREADS):
            raise RuntimeError("CUDA_ERROR_INVALID_VALUE: the launch is empty or too large")
        if not isinstance(args, tuple) or len(args) != len(self._parameters):
            raise TypeError(f"{self._name} takes a tuple of {len(self._parameters)} arguments.")
        values = list(map(_packed, args, self._parameters))
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))

        def launch(keep_alive=(args, values)):
            with _one_at_a_time:
                failure = self._launch(blocks, threads, WORKERS, next(_seeds) % 2**31, pointers)
            if failure:
                raise RuntimeError(f"In {self._name}, {failure.decode()}.")

        machine.submit(launch)


class RawModule:
    def __init__(self, *, code, options=()):
        if not isinstance(options, tuple):
            raise TypeError("options must be a tuple")
        self._code, self._macros = code, tuple(item for item in options if item.startswith("-D"))

    def get_function(self, name):
        return RawKernel(_build(self._code, self._macros), name)
