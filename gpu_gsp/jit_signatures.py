"""The kernels of a default scatter plot and their signatures, about in the order of their use.

`python -m tests.project.list_kernels` writes the list, and a test checks that it is current. It is
only a hint for compiling ahead, so a stale one costs time and nothing else.
"""

import json
import pkgutil
from pathlib import Path
from typing import Any

from numba import types

LIST = Path(__file__).with_suffix(".txt")


def name_of(thing: Any) -> str:
    """Name a function or a class as `pkgutil.resolve_name` takes it."""
    return f"{thing.__module__}:{thing.__name__}"


def line_for(function: Any, signature: tuple[Any, ...]) -> str:
    """Return the line of the list for one signature of a Python function."""
    return f"{name_of(function)} {json.dumps([*map(_encode, signature)])}"


def read_list() -> dict[str, list[Any]]:
    """Return the encoded signatures by the name of their kernel."""
    kernels: dict[str, list[Any]] = {}
    for line in LIST.read_text("utf-8").splitlines():
        name, _, signature = line.partition(" ")
        kernels.setdefault(name, []).append(json.loads(signature))
    return kernels


def decode(encoded: Any) -> Any:
    """Return the Numba type of an encoded argument."""
    if isinstance(encoded, list):
        return types.BaseTuple.from_types([*map(decode, encoded)])
    if isinstance(encoded, dict):
        [(name, fields)] = encoded.items()
        return types.BaseTuple.from_types([*map(decode, fields)], pkgutil.resolve_name(name))
    name, *array = encoded.split()
    scalar = types.boolean if name == "bool" else getattr(types, name)
    if not array:
        return scalar
    return types.Array(scalar, int(array[0][:-1]), array[1], readonly="readonly" in array)


def _encode(kind: Any) -> Any:
    """Write a tuple as a list, a named one as a dict, and an array as in "int32 2d C"."""
    if isinstance(kind, types.BaseNamedTuple):
        return {name_of(kind.instance_class): [*map(_encode, kind)]}
    if isinstance(kind, types.BaseTuple):
        return [*map(_encode, kind)]
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim}d {kind.layout}{'' if kind.mutable else ' readonly'}"
    return str(kind)
