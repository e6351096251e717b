"""Build a `Column` from a plain array of numbers, on the host or a GPU, or of category codes."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import memory
from gpu_gsp.data.column import UNSIGNED, Column, any_or_none, extent_of
from gpu_gsp.data.device import all_to_host, gpu_of, module_of
from gpu_gsp.errors import BadValueError, warn
from gpu_gsp.threads import parts, run_all

# A column with values beyond int64 stays integer only if it spans less than this. Over a wider
# span, float64 tells the values apart well enough.
NARROW_SPAN = 2**53

SMALLEST = math.ulp(0)  # Stands in for numbers nearer to 0, so that a logarithmic axis has them.

LONG = 2_000_000  # From so many rows on, a copy is worth a kernel, and all cores to itself.

_FLOATS = np.dtype(np.float64), np.dtype(np.float32)
_BOOLEANS = ("False", "True")


def from_numbers(array: NDArray[Any], name: str) -> Column:
    """Copy an array of booleans, integers or floats into a column. Booleans become categories."""
    if array.dtype.kind == "b":
        return Column(name, "category", array.astype(np.int32), None, _BOOLEANS, ordered=True)
    if array.dtype.kind == "u" and array.dtype.itemsize == 8:
        low, high = extent_of(array) or (0, 0)
        if high >= UNSIGNED and high - low < NARROW_SPAN:
            values = (array ^ np.uint64(UNSIGNED)).view(np.int64)
            return Column(name, "number", values, offset=UNSIGNED)
        if high >= UNSIGNED:
            return _from_floats(array, name)
    if array.dtype.kind == "f" and array.dtype.itemsize > 8:
        with np.errstate(over="ignore"):
            values = array.astype(np.float64)
        mend_range(values, array, name)
        return _from_floats(values, name)
    if array.dtype.kind == "f":
        return _from_floats(array, name)
    return Column(name, "number", copy_as(array, np.int64))


def mend_range(values: NDArray[np.float64], exact: Any, name: str) -> None:
    """Give `SMALLEST` to floats whose `exact` numbers were rounded to 0. Warn of infinities too."""
    tiny = [row for row in np.flatnonzero(values == 0) if exact[row] != 0]
    huge = [row for row in np.flatnonzero(np.isinf(values)) if abs(exact[row]) != math.inf]
    values[tiny] = np.copysign(SMALLEST, values[tiny])
    for rows, is_tiny in ((tiny, True), (huge, False)):
        if rows:
            note_range(name, len(rows), is_tiny, f"{exact[rows[0]]!s}, in row {rows[0]:,}")


def note_range(name: str, count: int, is_tiny: bool, first: str) -> None:
    """Warn of numbers that float64 cannot hold. `first` has the first one and its place."""
    outcome = f"drawn at {SMALLEST}, the smallest" if is_tiny else "missing"
    warn(
        f"{name!r} has numbers too {'close to 0' if is_tiny else 'large'} for a float: {count:,} "
        f"in all, the first {first}. They are {outcome}. To keep them apart, plot their logarithms."
    )


def copy_as(array: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """Return a copy of a 1-D array in another dtype. On the host it is made on all cores."""
    if not isinstance(array, np.ndarray):
        return array.astype(dtype)
    copy = memory.empty(len(array), dtype)
    run_all(lambda part: np.copyto(copy[part], array[part], "unsafe"), parts(len(copy)))
    return copy


def _from_floats(array: NDArray[Any], name: str) -> Column:
    """Copy numbers into a column of floats. Their extent shows whether any is not finite."""
    if type(array) is np.ndarray and array.dtype in _FLOATS and len(array) >= LONG:
        from gpu_gsp.data.containers.copy_kernel import copy_floats

        values = memory.empty(len(array), np.float64)
        ends = run_all(lambda part: copy_floats(array[part], values[part]), parts(len(values)))
        extent = extent_of(np.concatenate(ends))
    elif gpu_of(values := copy_as(array, np.float64)) is not None and len(values):
        return _from_floats_on_gpu(values, name)
    else:
        extent = extent_of(values)
    if extent and not all(map(math.isfinite, extent)):
        return Column(name, "number", values, ~np.isfinite(values))
    return Column(name, "number", values).knowing(extent=extent)


def _from_floats_on_gpu(values: Any, name: str) -> Column:
    """Wrap floats in a column, with all its statistics found in one wait for the GPU."""
    xp = module_of(values)
    missing = ~xp.isfinite(values)
    statistics = (
        xp.count_nonzero(missing),
        xp.where(missing, math.inf, values).min(),
        xp.where(missing, -math.inf, values).max(),
        (xp.floor(values) < values).any(),
    )
    gaps, least, greatest, has_fraction = (it.item() for it in all_to_host(statistics))
    count = len(values) - gaps
    return Column(name, "number", values, missing if gaps else None).knowing(
        count=count, extent=(least, greatest) if count else None, is_whole=not has_fraction
    )


def categories(name: str, codes: NDArray[Any], labels: Sequence[str], **traits: Any) -> Column:
    """Build a category column from codes in which -1 means missing.

    `traits` are further attributes of `Column`, such as `ordered`.
    """
    values, missing = copy_as(codes, np.int32), codes < 0 if codes.min(initial=0) < 0 else None
    return Column(name, "category", values, missing, tuple(labels), **traits)


def with_missing(column: Column, missing: NDArray[np.bool_]) -> Column:
    """Return a copy of the column in which the flagged rows are missing too."""
    return dataclasses.replace(column, missing=any_or_none(column.missing, missing))


def unusable(name: str, dtype: object) -> BadValueError:
    """Build the error for a column whose type cannot be plotted.

    The type's parameters, such as the members of a struct, may run to pages and are left out.
    """
    kind = str(dtype)
    if kind == "geometry" or "geoarrow" in kind[:40] or (name, kind) == ("geometry", "Binary"):
        return BadValueError(
            f"{name!r} holds geometries, which are no single values. Plot their coordinates, as in "
            "x=frame.geometry.x, y=frame.geometry.y. For a file, geopandas.read_parquet gives "
            "that frame."
        )
    kind = kind.partition("(")[0].strip("[") or "structured"
    return BadValueError(
        f"{name!r} holds {kind} values, which cannot be plotted. "
        "Convert it to numbers, times, durations or text."
    )
