"""Turn one series or array, of any library, into a `Column`."""

import dataclasses
import datetime as dt
import math
import numbers
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks, memory
from gpu_gsp.data import clock
from gpu_gsp.data.column import Column, Kind, any_or_none, either, extent_of
from gpu_gsp.data.device import (
    all_to_host,
    as_cupy,
    at_home,
    card_of,
    is_on_gpu,
    module_of,
    to_host,
)
from gpu_gsp.errors import BadValueError

if TYPE_CHECKING:
    import polars as pl

_BOOLEANS = ("False", "True")


def to_column(values: Any, name: str) -> Column:
    """Read a pandas, Polars or Arrow series, an array on the host or a GPU, or a list."""
    if isinstance(values, Column):
        return values
    if _is_instance(values, "polars", "Series"):
        column = _from_polars(values, name)
    elif _is_instance(values, "pandas", "Series", "Index", "Categorical") or (
        _is_instance(values, "pandas.api.extensions", "ExtensionArray")
    ):
        column = _from_pandas(sys.modules["pandas"].Series(values), name)
    elif is_on_gpu(values):
        column = _from_gpu(values, name)
    elif hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__"):
        column = _from_arrow(values, name)
    else:
        column = _from_numpy(_as_array(values, name), name)
    if len(column) > checks.MAX_RECORDS:
        raise BadValueError(
            f"{name!r} has {len(column):,} rows; the limit is {checks.MAX_RECORDS:,}."
        )
    return column


def as_categories(column: Column) -> Column:
    """Make each distinct number of a column a category."""
    if column.kind == "category":
        return column
    if column.kind != "number":
        raise BadValueError(
            f"{column.name!r} holds {column.kind}s. Make it text to use it as categories."
        )
    xp = module_of(column.values)
    distinct, codes = xp.unique(column.values + 0, return_inverse=True)  # Adding 0 turns -0 into 0.
    labels = tuple(str(value).removesuffix(".0") for value in to_host(distinct).tolist())
    return Column(column.name, "category", codes.astype(np.int32), column.missing, labels, True)


def _is_instance(value: object, module: str, *classes: str) -> bool:
    """Test for classes of a library without importing it."""
    library = sys.modules.get(module)
    return bool(library) and isinstance(value, tuple(getattr(library, name) for name in classes))


def _as_array(values: Any, name: str) -> NDArray[Any]:
    if hasattr(values, "__dlpack__") and not hasattr(values, "__array__"):
        values = np.from_dlpack(values)
    try:
        array: NDArray[Any] = np.asanyarray(values)
    except ValueError:
        raise BadValueError(f"{name!r} must hold one value a row, but its rows differ.") from None
    array = _one_column(array, values, name)
    if array.dtype.kind == "U" and isinstance(values, list | tuple):
        return np.array(values, dtype=object)  # NumPy would have turned a NaN into "nan".
    return array


def _one_column(array: NDArray[Any], values: Any, name: str) -> NDArray[Any]:
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        found = repr(values) if array.ndim == 0 else f"an array of shape {array.shape}"
        raise BadValueError(f"{name!r} must be a column with one value a row, not {found}.")
    return array


def _from_gpu(values: Any, name: str) -> Column:
    """Copy an array on its own card. It never visits the host."""
    try:
        array = as_cupy(values)
    except (TypeError, ValueError, BufferError) as error:
        raise BadValueError(f"CuPy cannot read {name!r} from the GPU: {error}") from error
    with at_home(array):
        column = _from_numpy(_one_column(array, values, name), name)
        # After a wait, the caller may overwrite the array, and another card may read the column.
        _ = column.extent  # Finding it waits, and it is needed anyway.
    return column


def _from_numpy(array: NDArray[Any], name: str) -> Column:
    if np.ma.isMaskedArray(array):
        column = _from_numpy(np.ma.getdata(array), name)
        return _with_missing(column, np.ma.getmaskarray(array).copy())
    match array.dtype.kind:
        case "b":
            return Column(name, "category", array.astype(np.int32), None, _BOOLEANS, ordered=True)
        case "i" | "u" if array.dtype != np.uint64 or not (array.view(np.int64) < 0).any():
            return Column(name, "number", copy_as(array, np.int64))
        case "f" | "u":
            return _from_floats(copy_as(array, np.float64), name)
        case "M" | "m":
            kind: Kind = "time" if array.dtype.kind == "M" else "duration"
            plain, unit = clock.in_plain_unit(array)
            return Column(
                name, kind, plain.astype(np.int64), any_or_none(np.isnat(plain)), unit=unit
            )
        case "U" | "S":
            import polars as pl

            text = np.char.decode(array, errors="replace") if array.dtype.kind == "S" else array
            return _from_polars(pl.Series(text, dtype=pl.String), name)
        case "O" | "T":
            return _from_objects(array.tolist(), name)
    raise _unusable(name, array.dtype)


def copy_as(array: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """Do as `astype`, for one column."""
    if not isinstance(array, np.ndarray):
        return array.astype(dtype)
    copy = memory.empty(len(array), dtype)
    copy[:] = array
    return copy


def _from_floats(values: NDArray[np.float64], name: str) -> Column:
    """The extent is needed anyway, and tells whether any value is missing."""
    if card_of(values) is not None and len(values):
        return _from_floats_on_card(values, name)
    extent = extent_of(values)
    if extent and not all(map(math.isfinite, extent)):
        return Column(name, "number", values, ~np.isfinite(values))
    return Column(name, "number", values).knowing(extent=extent)


def _from_floats_on_card(values: Any, name: str) -> Column:
    """Find all that later steps ask of the column, so that the card is waited for just once."""
    xp = module_of(values)
    missing = ~xp.isfinite(values)
    figures = (
        xp.count_nonzero(missing),
        xp.where(missing, math.inf, values).min(),
        xp.where(missing, -math.inf, values).max(),
        (xp.floor(values) < values).any(),
    )
    gaps, least, greatest, has_fraction = (figure.item() for figure in all_to_host(figures))
    count = len(values) - gaps
    return Column(name, "number", values, missing if gaps else None).knowing(
        count=count, extent=(least, greatest) if count else None, is_whole=not has_fraction
    )


def _from_objects(items: list[Any], name: str) -> Column:
    """Read Python objects: as numbers or times if all are such, and else as text."""
    import polars as pl

    items = [None if _is_missing(item) else item for item in items]
    types = {type(item) for item in items if item is not None}

    def all_are(*classes: Any) -> bool:
        return all(issubclass(found, classes) for found in types)

    if types and all_are(bool, np.bool_):
        return _from_polars(pl.Series([None if v is None else bool(v) for v in items]), name)
    if types and all_are(dt.date, np.datetime64):
        zone = next((item.tzinfo for item in items if getattr(item, "tzinfo", None)), None)
        instants = [None if item is None else clock.instant(item, zone) for item in items]
        return _from_nanoseconds(instants, name, "time", zone)
    if types and all_are(dt.timedelta, dt.time, np.timedelta64):
        spans = [None if item is None else clock.duration(item) for item in items]
        return _from_nanoseconds(spans, name, "duration", None)
    if all_are(numbers.Real, Decimal):
        exact = all_are(numbers.Integral) and all(-(2**63) <= (v or 0) < 2**63 for v in items)
        filled = np.array([item or 0 for item in items], np.int64 if exact else np.float64)
        missing = np.array([item is None for item in items], bool)
        return _with_missing(_from_numpy(filled, name), missing)
    if any(issubclass(found, list | dict | set | np.ndarray) for found in types):
        raise _unusable(name, "nested")
    text = [None if item is None else str(item) for item in items]
    return _from_polars(pl.Series(text, dtype=pl.String), name)


def _from_nanoseconds(
    items: list[int | None], name: str, kind: Kind, zone: dt.tzinfo | None
) -> Column:
    units = (clock.DAY, clock.MICROSECOND, 1)
    unit = next(unit for unit in units if not any((item or 0) % unit for item in items))
    values = np.array([(item or 0) // unit for item in items], np.int64)
    missing = any_or_none(np.array([item is None for item in items]))
    return Column(name, kind, values, missing, unit=unit, zone=zone)


def _is_missing(item: Any) -> bool:
    if item is None or item is getattr(sys.modules.get("pandas"), "NA", None):
        return True
    can_be_nan = isinstance(item, float | np.generic | Decimal | dt.datetime)
    return can_be_nan and bool(item != item)


def _from_pandas(series: Any, name: str) -> Column:
    pandas = sys.modules["pandas"]
    dtype = series.dtype
    if isinstance(dtype, pandas.CategoricalDtype):
        codes = series.cat.codes.to_numpy()
        return _categories(name, codes, [str(label) for label in dtype.categories], dtype.ordered)
    if isinstance(dtype, pandas.DatetimeTZDtype):
        column = _from_numpy(series.dt.tz_convert(None).to_numpy(), name)
        return dataclasses.replace(column, zone=dtype.tz)
    if isinstance(dtype, pandas.PeriodDtype):
        return _from_pandas(series.dt.to_timestamp(), name)
    if isinstance(dtype, pandas.ArrowDtype):
        return _from_arrow(series.array.__arrow_array__(), name)
    if pandas.api.types.infer_dtype(series) == "string":
        codes, labels = pandas.factorize(series, sort=True)
        return _categories(name, codes, list(labels), ordered=False)
    if hasattr(dtype, "numpy_dtype"):  # Nullable integers, floats and booleans.
        filled = series.to_numpy(dtype.numpy_dtype, na_value=0)
        return _with_missing(_from_numpy(filled, name), series.isna().to_numpy())
    return _from_numpy(series.to_numpy(), name)


def _from_arrow(array: Any, name: str) -> Column:
    import polars as pl

    if getattr(getattr(array, "type", None), "ordered", False):  # Polars would drop the order.
        whole = array.combine_chunks() if hasattr(array, "combine_chunks") else array
        codes = pl.Series(whole.indices).cast(pl.Int32).fill_null(-1).to_numpy()
        return _categories(name, codes, [str(v) for v in whole.dictionary.to_pylist()], True)
    return _from_polars(pl.Series(array), name)


def _from_polars(series: "pl.Series", name: str) -> Column:
    import polars as pl

    dtype = series.dtype
    if dtype == pl.Categorical and series.count():  # Its codes are quicker to compare than text.
        used = series.unique().drop_nulls()
        used = used.gather(used.cast(pl.String).arg_sort())
        theirs = used.to_physical().to_numpy()
        ours = np.full(theirs.max() + 2, -1, np.int32)
        ours[theirs] = np.arange(len(used))
        codes = ours.take(series.to_physical().fill_null(len(ours) - 1).to_numpy())
        return _categories(name, codes, used.cast(pl.String).to_list(), ordered=False)
    if dtype in (pl.String, pl.Categorical, pl.Enum):
        ordered = isinstance(dtype, pl.Enum)
        if not isinstance(dtype, pl.Enum):
            dtype = pl.Enum(series.unique().drop_nulls().cast(pl.String).sort())
        codes = series.cast(dtype).to_physical().cast(pl.Int32).fill_null(-1).to_numpy()
        return _categories(name, codes, dtype.categories.to_list(), ordered)
    if dtype == pl.Object:
        return _from_objects(series.to_list(), name)
    if dtype.is_temporal():
        column = _from_numpy(
            (series.cast(pl.Duration("ns")) if dtype == pl.Time else series).to_numpy(), name
        )
        return dataclasses.replace(column, zone=clock.zone_named(getattr(dtype, "time_zone", None)))
    if dtype in (pl.Decimal, pl.Null, pl.Int128):
        series = series.cast(pl.Float64)
    elif not (dtype.is_numeric() or dtype == pl.Boolean):
        raise _unusable(name, dtype)
    column = _from_numpy(series.fill_null(strategy="zero").to_numpy(), name)
    return _with_missing(column, series.is_null().to_numpy()) if series.has_nulls() else column


def _categories(name: str, codes: NDArray[Any], labels: Sequence[str], ordered: bool) -> Column:
    """Build a category column from codes in which -1 means missing."""
    values = copy_as(codes, np.int32)
    return Column(name, "category", values, any_or_none(codes < 0), tuple(labels), bool(ordered))


def _with_missing(column: Column, missing: NDArray[np.bool_]) -> Column:
    return dataclasses.replace(column, missing=either(column.missing, missing))


def _unusable(name: str, dtype: object) -> BadValueError:
    return BadValueError(
        f"{name!r} holds {dtype} values, which cannot be plotted. "
        "Convert it to numbers, times, durations or text."
    )
