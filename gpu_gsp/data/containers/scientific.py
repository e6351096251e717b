"""Unwrap the containers of xarray, pint, astropy, unyt and SciPy into plain arrays.

None of these libraries is imported: containers are recognised by their attributes. Those are looked
up on the class, since a pandas or xarray object also exposes its labels as attributes.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data import clock
from gpu_gsp.data.device import exportable
from gpu_gsp.errors import BadValueError

_YEARS_IN_NANOSECONDS = 1678, 2261  # The years whose nanoseconds since 1970 fit an int64.


class Unwrapped(NamedTuple):
    """Values of NumPy, pandas, Polars, Arrow or a GPU, and the unit that they came with."""

    values: Any
    unit: str = ""


def has(values: Any, *attributes: str) -> bool:
    """Tell whether the class of an object has all these attributes."""
    return all(hasattr(type(values), attribute) for attribute in attributes)


def classes_of(module: str, *names: str) -> tuple[Any, ...]:
    """Return the named classes of a library for `isinstance`, or () if it is not imported.

    Another thread may be halfway through importing it, and then some are still missing.
    """
    known = getattr(sys.modules.get(module), "__dict__", {})
    return tuple(known[name] for name in names if name in known)


def unwrap(values: Any, name: str) -> Unwrapped:
    """Return a container's plain values and unit. Other values pass through unchanged.

    `name` is the column's name in error messages.
    """
    if has(values, "dims", "attrs", "data"):  # xarray.
        if values.ndim > 1 and values.shape[1:] != (1,):
            raise BadValueError(
                f"{name!r} has the dimensions {values.dims}, but a column has one. Select or "
                "stack them, or plot what .to_dataframe() gives."
            )
        inner = unwrap(values.data, name)
        return Unwrapped(inner.values, inner.unit or str(values.attrs.get("units", "")))
    if has(values, "iloc", "array") and has(values.array, "quantity"):  # pint in pandas.
        return unwrap(values.array, name)
    if has(values, "quantity", "isna"):
        return unwrap(values.quantity, name)
    if has(values, "magnitude", "units"):  # pint.
        return Unwrapped(unwrap(values.magnitude, name).values, format(values.units, "~P"))
    if has(values, "jd1", "jd2", "scale"):
        return _from_astropy_time(values)
    if is_sparse(values) or isinstance(values, np.matrix):
        return Unwrapped(_as_vector(values, name))
    if isinstance(values, np.ndarray) and type(values) is not np.ndarray:  # astropy, unyt.
        unit = getattr(values, "unit", None) or getattr(values, "units", None)
        return Unwrapped(_as_numpy(values), "" if unit is None else str(unit))
    return Unwrapped(exportable(values))


def is_sparse(values: Any) -> bool:
    """Tell whether something is a sparse array or matrix."""
    return has(values, "todense", "nnz")


def _as_vector(values: Any, name: str) -> NDArray[Any]:
    """Flatten a sparse array or a matrix that has a single row or column to a dense 1-D array."""
    if sum(length != 1 for length in values.shape) > 1:
        raise BadValueError(
            f"{name!r} must be a column with one value a row, not a matrix of shape {values.shape}."
        )
    return np.asarray(values.todense() if is_sparse(values) else values).ravel()


def _as_numpy(values: Any) -> Any:
    """Convert an ndarray subclass to a plain array, or to a masked array if it has a mask."""
    if has(values, "unmasked"):
        return np.ma.array(np.asarray(values.unmasked), mask=values.mask)
    if np.ma.isMaskedArray(values):
        return np.ma.array(np.asarray(np.ma.getdata(values)), mask=np.ma.getmask(values))
    return np.asarray(values)


def _from_astropy_time(values: Any) -> Unwrapped:
    """Convert an astropy Time or TimeDelta to a masked NumPy array.

    Times stay in their own scale, such as TAI, since converting them may need a download.
    """
    if has(values, "to"):  # A TimeDelta.
        seconds = _as_numpy(values.to_value("sec"))
        spans = np.rint(np.ma.filled(seconds, 0) * clock.SECOND)
        if abs(spans).max(initial=0) >= 2**63:
            return Unwrapped(seconds, "s")
        return Unwrapped(np.ma.array(spans.astype("m8[ns]"), mask=values.mask))
    parts = np.asarray(values.ymdhms)
    years = parts["year"][~np.asarray(values.mask)]
    first, last = _YEARS_IN_NANOSECONDS
    unit = "ns" if ((first <= years) & (years <= last)).all() else "us"
    months = ((parts["year"].astype(np.int64) - 1970) * 12 + parts["month"] - 1).astype("M8[M]")
    minutes = ((parts["day"] - 1) * 24 + parts["hour"]) * 60 + parts["minute"]
    rest = np.rint(parts["second"] * (clock.SECOND // clock.NUMPY_UNITS[unit]))
    times = months.astype("M8[m]") + minutes.astype("m8[m]") + rest.astype(f"m8[{unit}]")
    scale = "" if values.scale == "utc" else values.scale.upper()
    return Unwrapped(np.ma.array(times, mask=values.mask), scale)
