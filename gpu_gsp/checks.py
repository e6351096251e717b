"""Validate the arguments that users pass.

A check returns its value in a plain form, such as a Python int, or raises `BadValueError`. `name`
is what the error message calls the argument.
"""

import itertools
import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.errors import BadValueError, unknown

MAX_SIDE = 16_384  # Cells are stored as int16, and squared distances as int32.
MAX_RECORDS = 2**31 - 1


def is_auto(value: object) -> bool:
    """Tell whether a value is the word "auto", without comparing arrays to it."""
    return isinstance(value, str) and value == "auto"


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    """Require one of the words in `allowed`."""
    if not isinstance(value, str) or value not in allowed:
        raise unknown(name, value, allowed)
    return value


def flag(name: str, value: object) -> bool:
    """Require True or False."""
    if not isinstance(value, bool | np.bool_):
        raise BadValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def share(name: str, value: Any, most: float = 1) -> float:
    """Require a number from 0 to `most`."""
    if not isinstance(value, numbers.Real) or not 0 <= float(value) <= most:
        raise BadValueError(f"{name} must be a number from 0 to {most:g}, not {value!r}.")
    return float(value)


def whole(name: str, value: Any, low: int, high: int) -> int:
    """Require a whole number from `low` to `high`. 3.0 passes, but True does not."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and value == int(value)):
        raise BadValueError(
            f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}."
        )
    return int(value)


def device(value: Any) -> int | None:
    """Require the number of a GPU, or None."""
    return None if value is None else whole("device", value, 0, 255)


def eps(value: Any) -> float | str:
    """Require the cut-off distance of OPTICS: "auto", or a finite number of cells above zero."""
    if is_auto(value):
        return "auto"
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise BadValueError(f"eps must be 'auto' or a number of cells above zero, not {value!r}.")
    return float(value)


def pixel(name: str, value: Any) -> int:
    """Require a finite coordinate, and return the pixel that it lies in."""
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise BadValueError(f"{name} must be a number of pixels, not {value!r}.")
    return math.floor(float(value))


def pair(name: str, value: Any, example: str) -> tuple[Any, Any]:
    """Require an iterable of exactly two values, other than text. The error shows `example`."""
    try:
        first, second = [value] if isinstance(value, str) else list(itertools.islice(value, 3))
    except (TypeError, ValueError):
        raise BadValueError(f"{name} must be a pair such as {example}, not {value!r}.") from None
    return first, second


def extent(name: str, value: Any) -> tuple[int, int]:
    """Require a width and a height, each a whole number from 1 to `MAX_SIDE`."""
    width, height = pair(name, value, "(900, 600)")
    return (
        whole(f"The width of {name}", width, 1, MAX_SIDE),
        whole(f"The height of {name}", height, 1, MAX_SIDE),
    )


def rows(value: Any, kept: int, first: int = 0) -> NDArray[np.bool_]:
    """Require row numbers or a boolean mask, and return a new mask of the rows that are `kept`.

    The rows before `first` have been dropped from the table.
    """
    total = first + kept
    given = np.asarray(value.toarray() if hasattr(type(value), "toarray") else value)
    if given.dtype == bool and given.shape in ((total,), (total, 1)):
        return given.flatten()[first:]
    if given.ndim != 1 or (len(given) and given.dtype.kind not in "iu"):
        raise BadValueError(f"rows must be row numbers, or a mask of {total:,} True and False.")
    if len(beyond := given[(given < 0) | (given >= total)]):
        raise BadValueError(f"There is no row {beyond[0]}: the table has {total:,}, from 0 on.")
    mask = np.zeros(kept, bool)
    mask[given[given >= first].astype(np.intp) - first] = True
    return mask
