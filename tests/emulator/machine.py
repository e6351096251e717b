"""The state of the emulated machine: its GPUs, streams and counters."""

import dataclasses
import math
import threading
from collections import Counter
from typing import NamedTuple


class OutOfMemoryError(MemoryError):
    pass


class Card(NamedTuple):
    """A GPU's multiprocessors, and the most threads and shared memory that it gives a block."""

    processors: int
    threads: int
    shared_bytes: int


H100 = Card(132, 1_024, 227 * 1_024)
T4 = Card(40, 1_024, 64 * 1_024)
SMALL = H100._replace(processors=1, threads=64)  # Few threads are quick to emulate.


class Launch(NamedTuple):
    """A kernel that has run. `steps` is its longest chain of serial steps: see cuda.h."""

    name: str
    blocks: int
    threads: int
    steps: int


@dataclasses.dataclass
class State:
    """Set `log` to a list to have every launch measured and added to it."""

    card: Card = SMALL
    log: list[Launch] | None = None
    gpus: int = 2
    poses_as_real: bool = False
    allocations_left: float = math.inf
    counts: Counter = dataclasses.field(default_factory=Counter)
    kernels: set[str] = dataclasses.field(default_factory=set)  # Those that were launched.
    copies: list = dataclasses.field(default_factory=list)  # Unfinished: (source, its contents).


class _OfThread(threading.local):
    device = 0
    stream = None


state = State()
current = _OfThread()


def count(event, amount=1):
    if getattr(current.stream, "captured", None) is not None:
        raise RuntimeError(f"Only kernels can be captured in a graph, not {event}.")
    state.counts[event] += amount


def allocate():
    state.allocations_left -= 1
    if state.allocations_left < 0:
        raise OutOfMemoryError("Out of memory allocating on the emulated GPU")


class Device:
    def __init__(self, device=None):
        self.id = current.device if device is None else device
        self._before = []

    def __enter__(self):
        if not 0 <= self.id < state.gpus:
            raise RuntimeError("cudaErrorInvalidDevice: invalid device ordinal")
        self._before.append(current.device)
        current.device = self.id
        return self

    def __exit__(self, *_):
        current.device = self._before.pop()


class Graph:
    def __init__(self, launches):
        self._launches = launches

    def launch(self):
        count("graph launches")
        count("launches", len(self._launches))
        count("launches in graphs", len(self._launches))
        for launch in self._launches:
            launch()


class Stream:
    def __init__(self, null=False, non_blocking=False):
        self._null, self.captured = null, None
        self.ptr = 0 if null else id(self)

    def use(self):
        current.stream = self

    def begin_capture(self):
        if self._null:
            raise RuntimeError("cannot capture on the default (legacy) stream")
        self.captured = []

    def end_capture(self):
        launches, self.captured = self.captured, None
        count("graphs")
        return Graph(launches)

    def synchronize(self):
        count("synchronisations")
        while state.copies:
            source, contents = state.copies.pop()
            assert (source == contents).all(), (
                "The host wrote into memory that the GPU was reading."
            )


def get_current_stream():
    return current.stream or Stream(null=True)


def submit(launch):
    """Run a kernel now, or add it to the graph that is being captured."""
    if get_current_stream().captured is None:
        count("launches")
        launch()
    else:
        current.stream.captured.append(launch)
