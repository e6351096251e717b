"""Repeat each step of a GPU on the CPU, from the same input, to find the very step that differs."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import EMPTY, Array, Backend, SwapGrid
from gpu_gsp.data.device import is_on_gpu, to_host

_NO_STEPS = {"describe", "active", "each", "empty", "upload", "download", "replay", "cell_edges"}
STEPS = [name for name in vars(Backend) if not name.startswith("_") and name not in _NO_STEPS]


class ComparedBackend:
    """A GPU's backend that compares the result of each step with that of the CPU's.

    `tell` gets the step, the array and a description, the first time that they differ.

    Attributes
    ----------
    calls
        How often each step was compared.
    differences
        The steps and arrays that have differed.
    """

    def __init__(self, gpu: Backend, tell: Callable[[str, str, str], None]) -> None:
        self._gpu, self._cpu, self._is_replaying = gpu, get_backend("cpu"), False
        self._tell = tell
        self.calls: Counter[str] = Counter()
        self.differences: set[tuple[str, str]] = set()

    def __getattr__(self, name: str) -> Any:
        is_compared = name in STEPS and not self._is_replaying
        return partial(self._step, name) if is_compared else getattr(self._gpu, name)

    def replay(self, key: Hashable, work: Callable[..., Array], *arrays: Array) -> Array:
        """Do the work step by step, and compare that with what the GPU's own `replay` gives."""
        expected = work(*(array.copy() for array in arrays))
        self._is_replaying = True  # The kernels of a graph do not run as they are called.
        try:
            found = self._gpu.replay(key, work, *arrays)
        finally:
            self._is_replaying = False
        self.compare("replay", "result", found, expected)
        return found

    def histograms(
        self, keys_of: Callable[..., list[Array]], arrays: Sequence[Array], lengths: Sequence[int]
    ) -> list[Array]:
        """Let the CPU count the GPU's own keys. The steps that make those are compared apart."""
        found, keys = self._gpu.histograms(keys_of, arrays, lengths), _copied(keys_of(*arrays))
        expected = self._cpu.histograms(lambda *lists: [*lists], keys, lengths)
        self.compare("histograms", "result", found, expected)
        return found

    def compare(self, step: str, name: str, found: Any, expected: Any) -> None:
        """Note any difference between two results, which may be nested tuples of arrays."""
        self.calls[step] += 1
        pairs = zip(_arrays(name, found), _arrays(name, expected), strict=True)
        for (array, ours), (_, theirs) in pairs:
            difference = describe_difference(ours, theirs)
            if difference and (step, array) not in self.differences:
                self.differences.add((step, array))
                self._tell(step, array, difference)

    def _step(self, step: str, *arguments: Any, **keywords: Any) -> Any:
        given = inspect.signature(getattr(Backend, step)).bind(self, *arguments, **keywords)
        names, arguments = [*given.arguments][1:], given.args[1:]
        arguments = tuple([*it] if isinstance(it, Iterator) else it for it in arguments)
        copies = _copied(arguments)
        found, expected = getattr(self._gpu, step)(*arguments), getattr(self._cpu, step)(*copies)
        if found is None:  # It has written into `out`, or else into its first argument.
            at = names.index("out") if "out" in names else 0
            self.compare(step, names[at], arguments[at], copies[at])
        elif step == "densities":  # Backends may number their buckets differently.
            for (_, leaves), (_, theirs) in zip(found, expected, strict=True):
                self.compare(step, "leaves", leaves, leaves and theirs)
        else:
            self.compare(step, "result", found, expected)
        return found


def describe_difference(found: NDArray[Any], expected: NDArray[Any]) -> str:
    """Say how two arrays differ, or return "" if they do not. A single sum may be rounded apart."""
    if found.shape != expected.shape:
        return f"the shape is {found.shape}, and on the CPU {expected.shape}"
    if found.ndim == 0 and found.dtype.kind == "f" and math.isclose(found, expected):
        return ""
    if len(wrong := np.argwhere(found != expected)) == 0:
        return ""
    first = tuple(wrong[0].tolist())
    return (
        f"{len(wrong):,} of {found.size:,} entries differ; "
        f"that at {[*first]} is {found[first]}, and on the CPU {expected[first]}"
    )


def _copied(value: Any) -> Any:
    """Return a value with each of its arrays of the GPU copied to the host."""
    if is_on_gpu(value):
        return np.ascontiguousarray(to_host(value))
    if not isinstance(value, tuple | list):
        return value
    return getattr(value, "_make", type(value))(map(_copied, value))


def _arrays(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield the arrays and numbers within a value, on the host, each with its path."""
    if isinstance(value, SwapGrid):  # The position in an empty slot means nothing.
        records, x, y = _copied(value)
        value = SwapGrid(records, x * (records != EMPTY), y * (records != EMPTY))
    if isinstance(value, tuple | list):
        for number, part in enumerate(value):
            field = f".{value._fields[number]}" if hasattr(value, "_fields") else f"[{number}]"
            yield from _arrays(name + field, part)
    else:
        yield name, np.asarray(_copied(value))
