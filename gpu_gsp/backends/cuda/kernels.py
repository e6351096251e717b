"""Compile the `.cu` files of `sources/` with NVRTC, and launch their kernels."""

import functools
import re
from pathlib import Path
from typing import Any, NamedTuple

import cupy
import numpy as np

from gpu_gsp.backends import protocol

BLOCK = 128  # Threads in a block, unless a module asks for more.
NOBODY = 2**31 - 1  # Stands for no record, as in common.cuh.

_BLOCKS_A_PROCESSOR = 4
_FOLDER = Path(__file__).with_name("sources")
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


class Module(NamedTuple):
    """One `.cu` file, the macros that it is compiled with, and the threads of a block."""

    file: str
    macros: tuple[str, ...] = ()
    block: int = BLOCK

    @property
    def source(self) -> str:
        """The code with its headers in place, so that CuPy's cache sees a change in any."""
        return _INCLUDE.sub(lambda include: _read(include[1]), _read(self.file))

    @property
    def options(self) -> tuple[str, ...]:
        """The options for NVRTC. A fused multiply-add would round differently from the CPU."""
        macros = (f"-D{macro}" for macro in (f"BLOCK={self.block}", *self.macros))
        return "--std=c++17", "--fmad=false", *macros

    def launch(self, name: str, threads: int, *arguments: Any) -> None:
        """Queue a kernel that can keep `threads` busy. A Python `int` arrives as a C `int`.

        CuPy checks no argument: arrays must be contiguous, and other scalars of a NumPy type.
        """
        if threads:
            typed = tuple(np.int32(item) if type(item) is int else item for item in arguments)
            kernel = _compiled(self).get_function(name)
            kernel((blocks_for(threads, self.block),), (self.block,), typed)


def for_each_dtype(file: str, macros: tuple[str, ...] = ()) -> dict[str, Module]:
    """Return the float64 and the int64 build of a `.cu` file, by the `kind` of their dtype."""
    return {kind: Module(file, (f"FLOATS={int(kind == 'f')}", *macros)) for kind in "fi"}


def constants(*names: str) -> tuple[str, ...]:
    """Return macros that give a `.cu` file the named constants of `protocol`."""
    return tuple(f"{name}={getattr(protocol, name)}" for name in names)


def blocks_for(threads: int, block: int = BLOCK) -> int:
    """Return enough blocks for that many threads, but no more than fill the current GPU."""
    processors = _processors(cupy.cuda.runtime.getDevice())
    return min(-(-threads // block), processors * _BLOCKS_A_PROCESSOR)


def _read(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


@functools.cache
def _compiled(module: Module) -> Any:
    return cupy.RawModule(code=module.source, options=module.options)


@functools.cache
def _processors(device: int) -> int:
    return int(cupy.cuda.Device(device).attributes["MultiProcessorCount"])
