"""Run kernels on all cores.

Kernels release the GIL, so plain threads do. Numba's own `parallel=True` compiles several times
more slowly, and its threading layers abort the process after a fork or on concurrent calls.
"""

import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")

SMALLEST_PART = 32_768  # Less work than this is done sooner than a thread wakes.


def thread_count() -> int:
    """Return the cores that this process may use, or `NUMBA_NUM_THREADS` if that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="gpu-gsp")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def parts(length: int, smallest: int = 0) -> list[slice]:
    """Cut `range(length)` into one part a thread, or fewer if they would be too small."""
    count = max(1, min(thread_count(), length // max(smallest, SMALLEST_PART)))
    edges = [length * index // count for index in range(count + 1)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def run_all(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Do `work` on each item at once, the first on this thread. It must not call `run_all`."""
    others = [_pool().submit(work, item) for item in items[1:]]
    return [work(items[0]), *(future.result() for future in others)]
