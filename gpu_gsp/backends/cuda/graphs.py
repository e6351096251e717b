"""Capture runs of kernels as CUDA graphs, each of which one call from Python then launches.

Capture has two steps. First the Python code runs with its launches held back, and allocates its
arrays as usual. Then just those launches are captured. So nothing is allocated during a capture,
and the graph can keep alive every array that its kernels use.
"""

import contextlib
import contextvars
import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import cupy
import numpy as np

from gpu_gsp.backends.protocol import Array


class Launch(NamedTuple):
    """One launch of a kernel. It holds its arrays, and so keeps them alive."""

    kernel: Any
    blocks: int
    threads: int
    shared_bytes: int
    arguments: tuple[Any, ...]

    def run(self) -> None:
        """Queue the kernel on the current stream."""
        kernel, blocks, threads, shared_bytes, arguments = self
        kernel((blocks,), (threads,), arguments, shared_mem=shared_bytes)


class _Recording(NamedTuple):
    launches: list[Launch]
    scratch: dict[tuple[int, ...], Array]


_recording: contextvars.ContextVar[_Recording | None] = contextvars.ContextVar(
    "recording", default=None
)


def submit(launch: Launch) -> None:
    """Launch a kernel now, or hold it back if a graph is being made."""
    if recording := _recording.get():
        recording.launches.append(launch)
    else:
        launch.run()


def scratch(shape: tuple[int, ...]) -> Array:
    """Return an int32 array whose contents last until the next call. A graph reuses its own."""
    known = recording.scratch if (recording := _recording.get()) else {}
    if shape not in known:
        known[shape] = cupy.empty(shape, np.int32)
    return known[shape]


class Graph:
    """The kernels that `work` launches, as a CUDA graph. None of them runs before `launch`.

    `work` may allocate arrays and upload constants. It may not compute with CuPy's own functions or
    read a result, since those would run just once, and too early.

    Attributes
    ----------
    result
        What `work` returned. Each launch fills its arrays anew.
    """

    def __init__(self, work: Callable[[], Any]) -> None:
        self._recording = _Recording([], {})
        context = contextvars.Context()  # Empty, so that no `checkpoint` asks for a draft.
        context.run(_recording.set, self._recording)
        self.result = context.run(work)

        # Leaving a `with stream` block would drop a stream that the caller had chosen by `use`.
        callers, stream = cupy.cuda.get_current_stream(), cupy.cuda.Stream(non_blocking=True)
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(callers.use)
            stream.use()
            stream.begin_capture()
            try:
                for launch in self._recording.launches:
                    launch.run()
            finally:
                self._graph = stream.end_capture()

    def launch(self) -> None:
        """Queue all the kernels on the current stream."""
        self._graph.launch()


class _Kept(NamedTuple):
    """A graph with its input arrays. Only one thread and stream may use them, to avoid a race."""

    key: Hashable
    user: tuple[int, int]
    inputs: list[Array]
    graph: Graph


class Replayer:
    """Implements `Backend.replay`. It keeps one graph, which it makes when a key comes again.

    So a plot that is drawn just once holds no memory for a graph.
    """

    def __init__(self) -> None:
        self._last_key: Hashable = None
        self._kept: _Kept | None = None

    def __call__(self, key: Hashable, work: Callable[..., Array], *arrays: Array) -> Array:
        """Return `work(*arrays)`."""
        kept, user = self._kept, (threading.get_ident(), cupy.cuda.get_current_stream().ptr)
        is_repeated, self._last_key = key == self._last_key, key
        if kept is None or (kept.key, kept.user) != (key, user):
            self._kept = kept = None
            with contextlib.suppress(MemoryError):  # A graph holds all its arrays at once.
                if is_repeated:
                    inputs = [cupy.empty(array.shape, array.dtype) for array in arrays]
                    self._kept = kept = _Kept(key, user, inputs, Graph(lambda: work(*inputs)))
        if kept is None:
            return work(*arrays)
        for own, array in zip(kept.inputs, arrays, strict=True):
            own[...] = array
        kept.graph.launch()
        return kept.graph.result.copy()
