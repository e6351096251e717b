"""Run work on all cores.

Kernels, NumPy and zlib release the GIL, so plain threads are enough. Numba's own `parallel=True`
compiles much more slowly, and its threading layers abort the process after a fork or on concurrent
calls.
"""

import contextlib
import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, TypeVar

from gpu_gsp.progress import set_within

Item = TypeVar("Item")
Result = TypeVar("Result")

SMALLEST_PART = 32_768  # Fewer items than this are not worth waking a thread for.

_BLAS_LOCK = threading.RLock()  # Its limit on threads holds for the whole process.
_is_alone = ContextVar("is_alone", default=False)  # Set by `alone`: work must not be split up.


@functools.cache
def thread_count() -> int:
    """Return the cores that this process may use, or `NUMBA_NUM_THREADS` if that is set."""
    given = os.environ.get("NUMBA_NUM_THREADS", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(given) if given.isdecimal() else cores or 1)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="gpu-gsp")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def alone() -> contextlib.AbstractContextManager[None]:
    """Keep the work that is started inside the block on this thread."""
    return set_within(_is_alone, True)


def parts(length: int, smallest: int = 0) -> list[slice]:
    """Cut `range(length)` into one slice a thread, or fewer if they would be too small.

    A slice is too small below `smallest` or `SMALLEST_PART` items, whichever is more.
    """
    threads = 1 if _is_alone.get() else thread_count()
    count = max(1, min(threads, length // max(smallest, SMALLEST_PART)))
    edges = [length * index // count for index in range(count + 1)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def row_parts(rows: int, columns: int) -> list[slice]:
    """Cut the rows of a grid into one slice a thread, or fewer if they would have too few cells."""
    return [slice(part.start // columns, part.stop // columns) for part in parts(rows * columns)]


def run_all(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Call `work` on all items concurrently, and return the results in order.

    The first item runs on this thread, and the others in the pool. `work` must not call `run_all`.
    """
    others = [_pool().submit(work, item) for item in items[1:]]
    return [work(items[0]), *(future.result() for future in others)]


def each(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Return `[work(item) for item in items]`, computed on all cores.

    Whichever thread is free takes the next item. It runs that item `alone`, since the other threads
    are busy too.
    """
    if len(items) <= 1 or _is_alone.get():
        return [work(item) for item in items]
    waiting, results = deque(enumerate(items)), {}

    def serve(_: int) -> None:
        try:
            with alone():
                while turn := _next(waiting):
                    results[turn[0]] = work(turn[1])
        finally:
            waiting.clear()  # So that a failure or a cancellation stops the other threads.

    run_all(serve, range(min(thread_count(), len(items))))
    return [results[index] for index in range(len(items))]


def _next(waiting: deque[Item]) -> Item | None:
    """Pop the first item, or return None if there is none. Other threads may pop meanwhile."""
    try:
        return waiting.popleft()
    except IndexError:
        return None


@contextlib.contextmanager
def blas_alone() -> Iterator[None]:
    """Multiply matrices on one thread. After a product, those of BLAS would spin on our cores."""
    with _BLAS_LOCK, _blas().limit(limits=1):
        yield


@functools.cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
