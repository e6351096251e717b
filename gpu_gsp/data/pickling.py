"""Pickles of plots and layouts, which carry the columns and compute the rest again when loaded.

They are for passing between processes. They are no storage format, so only their version loads.
"""

import sys
from collections.abc import Callable, Mapping
from typing import Any

from gpu_gsp.data.column import Column
from gpu_gsp.errors import GSPError, taking_notes


def pickled_call(
    make: Callable[..., Any], columns: Mapping[str, Column], *arguments: Any
) -> tuple[Any, ...]:
    """Return a value for `__reduce__` that calls `make(columns, *arguments)` on loading."""
    return _load, (_version(), make, dict(columns), *arguments)


def _version() -> str:
    return str(sys.modules["gpu_gsp"].__version__)


def _load(version: str, make: Callable[..., Any], *arguments: Any) -> Any:
    if version != _version():
        raise GSPError(
            f"This pickle is from gpu-gsp {version}, and this is {_version()}. A pickle is no "
            "storage format: make the plot again from its table."
        )
    with taking_notes():  # The original has said them.
        return make(*arguments)
