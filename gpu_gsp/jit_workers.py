"""Compile kernels ahead on the other cores, when many are missing from the disk cache.

Numba compiles one function at a time, so this takes processes. They work through the list of
`jit_signatures` from its end and fill the cache, while this process compiles from the start as it
goes. Whatever a worker fails to do is compiled here as usual.
"""

import atexit
import contextlib
import gc
import multiprocessing
import os
import pkgutil
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import numba

from gpu_gsp import memory
from gpu_gsp.jit_signatures import decode, read_list
from gpu_gsp.threads import thread_count

_MOST_WORKERS = 7
_MEMORY_A_PROCESS = 1 << 30  # A worker needs up to half of this.
_KERNELS_A_WORKER = 5  # Fewer take less time to compile than a worker does to start.
_PATIENCE = 60.0  # Seconds to wait for a kernel that a worker has begun.
_CPU_BACKEND = "gpu_gsp.backends.cpu."  # A plot on a GPU needs few of the listed kernels.
_READY = "ready"
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Workers:
    """Processes that compile the named kernels, the last first. They end with this one."""

    def __init__(self, names: list[str], count: int) -> None:
        self._owner, self._lock = os.getpid(), threading.Lock()
        self._waiting = dict.fromkeys(names)
        self._begun: dict[str, threading.Event] = {}
        self.processes: list[subprocess.Popen[bytes]] = []
        atexit.register(self.stop)
        with contextlib.suppress(OSError, RuntimeError):  # No more processes, or no more threads.
            for _ in range(count):
                self.processes.append(process := _spawn())
                threading.Thread(target=self._feed, args=(process,), daemon=True).start()

    def claim(self, name: str) -> bool:
        """Keep a kernel from the workers. If one has begun it, wait for that and return True."""
        if os.getpid() != self._owner:  # A forked child has neither the threads nor the workers.
            return False
        with self._lock:
            self._waiting.pop(name, None)
            done = self._begun.get(name)
        if done and not done.wait(_PATIENCE):
            self.stop()
        return done is not None

    def stop(self) -> None:
        """End the workers. Numba renames whole files into its cache, so they may end any time."""
        if os.getpid() == self._owner:
            for process in self.processes:
                process.kill()
                process.wait()

    def _feed(self, process: "subprocess.Popen[bytes]") -> None:
        """Give a worker one kernel after another, until none is left or it has died."""
        pipes: Any = process
        name = None
        with contextlib.suppress(OSError), process:
            try:
                for _ in (line for line in pipes.stderr if line.strip() == _READY.encode()):
                    if name:
                        self._begun[name].set()
                    if not (name := self._take()):
                        break
                    pipes.stdin.write(f"{name}\n".encode())
                    pipes.stdin.flush()
            finally:
                process.kill()
                if name:
                    self._begun[name].set()

    def _take(self) -> str | None:
        with self._lock:
            if not self._waiting:
                return None
            name, _ = self._waiting.popitem()
            self._begun[name] = threading.Event()
            return name


_workers: Workers | None = None


def await_kernel(name: str) -> bool:
    """Take note that a kernel is not in the cache. Return whether a worker has tried it since.

    The first miss of a listed kernel of the CPU starts the workers. Numba's lock must be held.
    """
    global _workers
    is_first = _workers is None and name.startswith(_CPU_BACKEND)
    if is_first and _may_spawn() and name in (kernels := read_list()):
        cached = {it: _is_cached(it, signatures) for it, signatures in kernels.items()}
        wanted = [*cached.values()].count(False) // _KERNELS_A_WORKER
        missing = [it for it in kernels if not cached[it] and it != name]
        processes = min(thread_count(), memory.usable() // _MEMORY_A_PROCESS)
        _workers = Workers(missing, min(wanted, processes - 1, _MOST_WORKERS))
    return _workers is not None and _workers.claim(name)


def serve() -> None:
    """Be a worker: compile the kernels that are named on stdin. Stderr says when it is ready."""
    global _workers
    _workers, kernels = Workers([], 0), read_list()
    gc.disable()  # It lives too briefly to gain by it.
    while os.write(2, f"\n{_READY}\n".encode()) and (name := sys.stdin.readline().strip()):
        with contextlib.suppress(Exception):  # The list may be stale.
            for signature in kernels[name]:
                pkgutil.resolve_name(name).compile(tuple(map(decode, signature)))


def _may_spawn() -> bool:
    """Tell whether there is an interpreter to start, and this is no worker of a pool or of Dask."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not hasattr(sys, "frozen") and not multiprocessing.parent_process()


def _is_cached(name: str, signatures: list[Any]) -> bool | None:
    """Tell whether the cache has a kernel, or return None if that cannot be known.

    Its module is not imported for this, which could deadlock under Numba's lock.
    """
    module, _, function = name.partition(":")
    with contextlib.suppress(Exception):  # The list may be stale.
        kernel = getattr(sys.modules[module], function)
        cache, codegen = kernel._cache, kernel.targetctx.codegen()
        keys = (cache._index_key(tuple(map(decode, it)), codegen) for it in signatures)
        return {*keys} <= {*cache._cache_file._load_index()}
    return None


def _spawn() -> "subprocess.Popen[bytes]":
    """Start a new interpreter, which unlike a fork is safe with threads, and runs no user code."""
    settings = {"NUMBA_CACHE_DIR": numba.config.CACHE_DIR, "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-u", "-c", _PROGRAM, *map(str, sys.path)]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stderr=pipe, env=os.environ | settings)
