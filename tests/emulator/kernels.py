"""Raw kernels: compiled by g++ through cuda.h, and checked at every launch."""

import ctypes
import functools
import hashlib
import itertools
import os
import re
import subprocess
import sys
import threading
import weakref
from pathlib import Path

import numpy as np

from tests.emulator import machine
from tests.emulator.arrays import contents, ndarray

KERNEL = re.compile(r'extern "C" __global__ void (?:__launch_bounds__\(\w+\) )?(\w+)')
_DYNAMIC_SHARED = re.compile(r"extern __shared__ int (\w+)\[\];")
# Fibers would confuse the checks of stack frames. All other memory is checked.
SANITIZE = "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "--param=asan-stack=0"
WORKERS = max(2, min(4, os.cpu_count()))

_FLAGS = (
    *("-std=c++17", "-O2", "-fPIC", "-fopenmp", "-Wl,-Bsymbolic", "-Wall", "-Werror"),
    *("-ffp-contract=off", "-fno-strict-aliasing"),  # As NVRTC compiles.
    *("-fcf-protection=none", "-U_FORTIFY_SOURCE"),  # Both would object to fibers.
    *(SANITIZE if "libasan" in os.environ.get("LD_PRELOAD", "") else ()),
)
_MOST_BLOCKS, _MOST_THREADS = 2**31 - 1, 1_024
_USUAL_SHARED_BYTES = 48 * 1_024  # A kernel has to ask for more.
_one_at_a_time = threading.Lock()
_seeds = itertools.count()
_FOLDER = Path(__file__).parent
_COUNT_STEPS = "-DCOUNT_STEPS"
_WIDENED = {int: np.int64, float: np.float64}  # As CuPy passes them.
_BUILT = Path(__file__).parents[2] / "build" / "emulator"


def _compiled(text, *arguments):
    """Compile C++ with g++, unless that was done before, and return the path of the result."""
    headers = [path.read_bytes() for path in sorted(_FOLDER.glob("*.h"))]
    spec = repr((text, arguments, _FLAGS, headers))
    target = _BUILT / hashlib.sha256(spec.encode()).hexdigest()[:16]
    if not target.exists():
        _BUILT.mkdir(parents=True, exist_ok=True)
        draft = target.with_suffix(f".{os.getpid()}")
        command = "g++", *_FLAGS, f"-I{_FOLDER}", "-x", "c++", "-", "-x", "none", *arguments
        settings = {"input": text, "env": os.environ | {"LD_PRELOAD": ""}}  # No sanitizer for g++.
        done = subprocess.run([*command, "-o", draft], capture_output=True, text=True, **settings)
        if done.returncode:
            raise RuntimeError(done.stderr)
        draft.replace(target)
    return target


@functools.cache
def _build(code, macros):
    counting = [macro for macro in macros if macro == _COUNT_STEPS]
    scheduler = _compiled((_FOLDER / "scheduler.cpp").read_text(), "-c", *counting)
    code = _DYNAMIC_SHARED.sub(r"int* \1 = emulator::shared_memory;", code)
    exports = "".join(f"\nEXPORT_KERNEL({name})" for name in KERNEL.findall(code))
    library = _compiled(code + exports, "-shared", "-include", "cuda.h", scheduler, *macros)
    os.environ.setdefault("GOMP_SPINCOUNT", "0")  # A thread that spins starves the other tests.
    return ctypes.CDLL(str(library))


def _packed(argument, is_pointer, declared):
    """Return the 8 bytes of one argument, if the kernel would read them as they were meant."""
    if not is_pointer:
        widened = _WIDENED.get(type(argument))
        scalar = widened(argument) if widened else argument
        if not isinstance(scalar, np.generic) or scalar.dtype != declared:
            raise TypeError(f"{argument!r} was passed for a parameter of type {declared.str[1:]}.")
        return bytes(scalar.data).ljust(8)
    if not isinstance(argument, ndarray):
        raise TypeError(f"{type(argument)} was passed for a device pointer.")
    array = contents(argument)
    if array.dtype != declared.base or (declared.shape and array.shape[-1:] != declared.shape):
        raise TypeError(f"{array.dtype}{array.shape} was passed for a pointer to {declared}.")
    if not array.flags.c_contiguous or (address := array.ctypes.data) % declared.itemsize:
        raise ValueError("A kernel would misread a strided or misaligned view.")
    return address.to_bytes(8, sys.byteorder)


@functools.cache
def _load(code, macros, name):
    """Return the function that launches a kernel, and for each parameter what `_packed` needs."""
    library, signature = _build(code, macros), ctypes.create_string_buffer(1_024)
    library[f"signature_of_{name}"](signature)
    library.launch.restype = ctypes.c_char_p
    types = [(it[0] == "*", np.dtype(it.lstrip("*"))) for it in signature.value.decode().split()]
    return functools.partial(library.launch, library[f"run_{name}"]), types


class RawKernel:
    def __init__(self, code, macros, name):
        self._code, self._macros, self._name = code, macros, name
        self._shared_bytes = {}  # By GPU.

    @property
    def max_dynamic_shared_size_bytes(self):
        return self._shared_bytes.get(machine.current.device, _USUAL_SHARED_BYTES)

    @max_dynamic_shared_size_bytes.setter
    def max_dynamic_shared_size_bytes(self, bytes):
        if bytes > machine.state.card.shared_bytes:
            raise RuntimeError("CUDA_ERROR_INVALID_VALUE: the GPU has less shared memory")
        self._shared_bytes[machine.current.device] = bytes

    def __call__(self, grid, block, args, *, shared_mem=0):
        (blocks,), (threads,) = grid, block
        is_valid = 0 < blocks <= _MOST_BLOCKS and 0 < threads <= _MOST_THREADS
        most_shared = min(self.max_dynamic_shared_size_bytes, machine.state.card.shared_bytes)
        if not is_valid or shared_mem > most_shared:
            raise RuntimeError("CUDA_ERROR_INVALID_VALUE: the launch is empty or too large")
        machine.state.kernels.add(self._name)
        log = machine.state.log
        macros = self._macros if log is None else (*self._macros, _COUNT_STEPS)
        run, parameters = _load(self._code, macros, self._name)
        if not isinstance(args, tuple) or len(args) != len(parameters):
            raise TypeError(f"{self._name} takes a tuple of {len(parameters)} arguments.")
        packed = b"".join(_packed(it, *its) for it, its in zip(args, parameters, strict=True))
        # As on a GPU, a graph holds only addresses. Its owner has to keep the arrays.
        memory = [weakref.ref(_owner(it)) for it in args if isinstance(it, ndarray)]

        def launch():
            if any(array() is None for array in memory):
                raise RuntimeError(f"An array of {self._name} was freed before its launch.")
            with _one_at_a_time:
                seed = next(_seeds) % 2**31
                steps = ctypes.c_longlong()
                failure = run(
                    packed, blocks, threads, shared_mem, WORKERS, seed, ctypes.byref(steps)
                )
                if log is not None:
                    log.append(machine.Launch(self._name, blocks, threads, steps.value))
            if failure:
                raise RuntimeError(f"In {self._name}, {failure.decode()}.")

        machine.submit(launch)


def _owner(array):
    """Return the NumPy array that owns the memory of a device array, which may be a view."""
    found = contents(array)
    return found.base if isinstance(found.base, np.ndarray) else found


class RawModule:
    def __init__(self, *, code, options=()):
        if not isinstance(options, tuple):
            raise TypeError("options must be a tuple")
        self._code, self._macros = code, tuple(item for item in options if item.startswith("-D"))

    def get_function(self, name):
        return RawKernel(self._code, self._macros, name)
