"""Compile the `.cu` files of `sources/` with NVRTC, and launch their kernels."""

import functools
import re
from pathlib import Path
from typing import Any, NamedTuple

import cupy
import numpy as np

from gpu_gsp.backends import protocol
from gpu_gsp.backends.cuda.graphs import Launch, submit

BLOCK = 128  # Threads in a block, unless a launch asks for others.
WARP = 32
NOBODY = 2**31 - 1  # Stands for no record, as in common.cuh.

_FOLDER = Path(__file__).with_name("sources")
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_as_int32 = functools.lru_cache(4_096)(np.int32)  # A NumPy scalar is slow to make.


class Limits(NamedTuple):
    """A GPU's multiprocessors, and the most threads and shared memory that it gives a block."""

    processors: int
    threads: int
    shared_bytes: int


class Blocks(NamedTuple):
    """The blocks of a launch: how many, and the threads and dynamic shared memory of each."""

    number: int
    threads: int = BLOCK
    shared_bytes: int = 0


class Module(NamedTuple):
    """One `.cu` file, and the macros that it is compiled with.

    `blocks_a_processor` bounds its launches. The default is the 2,048 threads that a multiprocessor
    can hold at most.
    """

    file: str
    macros: tuple[str, ...] = ()
    blocks_a_processor: int = 16

    @property
    def source(self) -> str:
        """The code with its headers in place, so that CuPy's cache sees a change in any."""
        return _INCLUDE.sub(lambda include: _read(include[1]), _read(self.file))

    @property
    def options(self) -> tuple[str, ...]:
        """The options for NVRTC. A fused multiply-add would round differently from the CPU."""
        macros = (f"-D{macro}" for macro in (f"BLOCK={BLOCK}", *self.macros))
        return "--std=c++17", "--fmad=false", *macros

    def blocks_for(self, threads: int) -> int:
        """Return enough blocks for that many threads, but no more than fill the current GPU."""
        return min(-(-threads // BLOCK), limits().processors * self.blocks_a_processor)

    def launch(self, name: str, threads: int, *arguments: Any) -> None:
        """Queue a kernel with a grid-stride loop, which can keep so many `threads` busy."""
        if threads:
            kernel = _kernel(self, name, cupy.cuda.runtime.getDevice(), False)
            submit(Launch(kernel, self.blocks_for(threads), BLOCK, 0, _typed(arguments)))

    def launch_blocks(self, name: str, blocks: Blocks, *arguments: Any) -> None:
        """Queue a kernel on exactly those blocks."""
        kernel = _kernel(self, name, cupy.cuda.runtime.getDevice(), blocks.shared_bytes > 0)
        submit(Launch(kernel, *blocks, _typed(arguments)))


def for_each_dtype(file: str, macros: tuple[str, ...] = ()) -> dict[str, Module]:
    """Return the float64 and the int64 build of a `.cu` file, by the `kind` of their dtype."""
    return {kind: Module(file, (f"FLOATS={int(kind == 'f')}", *macros)) for kind in "fi"}


def constants(*names: str) -> tuple[str, ...]:
    """Return macros that give a `.cu` file the named constants of `protocol`."""
    return tuple(f"{name}={getattr(protocol, name)}" for name in names)


def limits() -> Limits:
    """Return the limits of the current GPU."""
    return _limits(cupy.cuda.runtime.getDevice())


def _typed(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Make each Python `int` among a kernel's arguments a C `int`.

    CuPy checks no argument: arrays must be contiguous, and other scalars of a NumPy type.
    """
    return tuple([_as_int32(item) if type(item) is int else item for item in arguments])


def _read(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


@functools.cache
def _compiled(module: Module) -> Any:
    return cupy.RawModule(code=module.source, options=module.options)


@functools.cache
def _kernel(module: Module, name: str, device: int, shares_memory: bool) -> Any:
    """Load a kernel on the current GPU, which is `device`."""
    kernel = _compiled(module).get_function(name)
    if shares_memory:  # A kernel has to ask for more than 48 KiB, on each GPU.
        kernel.max_dynamic_shared_size_bytes = _limits(device).shared_bytes
    return kernel


@functools.cache
def _limits(device: int) -> Limits:
    attributes = (
        cupy.cuda.runtime.cudaDevAttrMultiProcessorCount,
        cupy.cuda.runtime.cudaDevAttrMaxThreadsPerBlock,
        cupy.cuda.runtime.cudaDevAttrMaxSharedMemoryPerBlockOptin,
    )
    return Limits(*(cupy.cuda.runtime.deviceGetAttribute(it, device) for it in attributes))
