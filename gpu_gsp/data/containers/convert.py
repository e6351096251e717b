"""Turn one series or array, of any library, into a `Column`."""

import contextlib
import dataclasses
import reprlib
import sys
from collections.abc import Sequence
from operator import length_hint
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.data import clock, forks
from gpu_gsp.data.column import UNSIGNED, Column, Kind, any_or_none
from gpu_gsp.data.containers.from_arrays import categories, from_numbers, unusable, with_missing
from gpu_gsp.data.containers.objects import from_objects, from_text
from gpu_gsp.data.containers.scientific import classes_of, unwrap
from gpu_gsp.data.device import as_cupy, at_home, is_on_gpu, rank, to_host
from gpu_gsp.errors import BadValueError, warn

if TYPE_CHECKING:
    import polars as pl


def to_column(values: Any, name: str) -> Column:
    """Convert a series, a list, or an array on the host or a GPU. Text becomes categories.

    The unit of a quantity is appended to `name`.
    """
    if isinstance(values, Column):
        return values
    values, unit = unwrap(values, name)
    shape = getattr(values, "shape", None)  # Before anything is copied.
    _check_length(shape[0] if isinstance(shape, tuple) and shape else length_hint(values), name)
    of_pandas = classes_of("pandas", "Series", "Index", "Categorical")
    of_pandas += classes_of("pandas.api.extensions", "ExtensionArray")
    if isinstance(values, classes_of("polars", "Series")):
        column = _from_polars(values, name)
    elif isinstance(values, of_pandas):
        column = _from_pandas(sys.modules["pandas"].Series(values), name)
    elif is_on_gpu(values):
        column = _from_gpu(values, name)
    elif hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__"):
        column = _from_arrow(values, name)
    else:
        column = _from_numpy(_as_array(values, name), name)
    _check_length(len(column), name)
    has_unit = unit not in ("", "1") and column.kind != "category"
    return dataclasses.replace(column, name=f"{name} ({unit})") if has_unit else column


def _check_length(rows: Any, name: str) -> None:
    if isinstance(rows, int) and rows > checks.MAX_RECORDS:
        raise BadValueError(f"{name!r} has {rows:,} rows; the limit is {checks.MAX_RECORDS:,}.")


def as_categories(column: Column) -> Column:
    """Make each distinct number of a column a category."""
    if column.kind == "category":
        return column
    if column.kind != "number":
        raise BadValueError(
            f"{column.name!r} holds {column.kind}s. Make it text to use it as categories."
        )
    has_floats = column.values.dtype.kind == "f"
    distinct, codes = rank(column.values + 0 if has_floats else column.values)  # -0 becomes 0.
    labels = tuple(map(column.spell, to_host(distinct).tolist()))
    return Column(column.name, "category", codes.astype(np.int32), column.missing, labels, True)


def _as_array(values: Any, name: str) -> NDArray[Any]:
    if hasattr(values, "__dlpack__") and not hasattr(values, "__array__"):
        values = np.from_dlpack(values)
    if isinstance(values, list | tuple) and _would_be_coerced(values):
        return np.fromiter(values, object, len(values))
    try:
        array = np.asanyarray(values)
    except ValueError:
        raise BadValueError(f"{name!r} must hold one value a row, but its rows differ.") from None
    except TypeError:
        unsupported = values[0] if isinstance(values, list) else values
        raise unusable(name, type(unsupported).__name__) from None
    return _one_column(array, values, name)


def _would_be_coerced(items: Sequence[Any]) -> bool:
    """Tell whether NumPy might spoil a list: NaN among text to "nan", or huge ints to floats."""
    types = {*map(type, items)}
    return any(issubclass(it, str) for it in types) or (types == {int} and max(items) >= UNSIGNED)


def _one_column(array: NDArray[Any], values: Any, name: str) -> NDArray[Any]:
    """Return a 1-D or (n, 1) array as 1-D, and refuse any other. `values` is for the message."""
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        found = reprlib.repr(values) if array.ndim == 0 else f"an array of shape {array.shape}"
        may_be_colors = name == "color" and array.shape[1:] in ((3,), (4,))
        advice = " If its rows are colours, set color_scale to 'literal'." * may_be_colors
        raise BadValueError(f"{name!r} must be a column with one value a row, not {found}.{advice}")
    return array


def _from_gpu(values: Any, name: str) -> Column:
    """Copy a GPU array into a column on the same GPU, without passing through the host."""
    try:
        array = as_cupy(values)
    except (TypeError, ValueError, BufferError) as error:
        raise BadValueError(f"CuPy cannot read {name!r} from the GPU: {error}") from error
    with at_home(array):
        column = _from_numpy(_one_column(array, values, name), name)
        # Wait for the copy, so the caller may overwrite the array and another GPU may read it.
        _ = column.extent  # Computing the extent waits, and it is needed anyway.
    return column


def _from_numpy(array: NDArray[Any], name: str) -> Column:
    if np.ma.isMaskedArray(array) and not array.dtype.names:
        return _from_masked(np.ma.getdata(array), np.ma.getmaskarray(array).copy(), name)
    match array.dtype.kind:
        case "b" | "i" | "u" | "f":
            return from_numbers(array, name)
        case "M" | "m":
            kind: Kind = "time" if array.dtype.kind == "M" else "duration"
            plain, unit = clock.in_plain_unit(array)
            missing = any_or_none(np.isnat(plain))
            if np.datetime_data(array.dtype)[0] in ("ps", "fs", "as") and (plain < array).any():
                warn(f"{name!r} is rounded to whole ns.")
            return Column(name, kind, plain.astype(np.int64), missing, unit=unit)
        case "U" | "S":
            text = np.char.decode(array, errors="replace") if array.dtype.kind == "S" else array
            if forks.may_hang():
                return from_text(text.tolist(), name)
            import polars as pl

            return _from_polars(pl.Series(text, dtype=pl.String), name)
        case "O" | "T":
            return from_objects(array.tolist(), name)
    raise unusable(name, array.dtype)


def _from_masked(array: NDArray[Any], missing: NDArray[np.bool_], name: str) -> Column:
    if array.dtype.kind in "uOUS" and 0 < missing.sum() < len(array):
        # Overwrite the masked entries with a present one, so that they do not sway the type.
        array = np.where(missing, array[[missing.argmin()]], array)
    return with_missing(_from_numpy(array, name), missing)


def _from_pandas(series: Any, name: str) -> Column:
    pandas = sys.modules["pandas"]
    dtype = series.dtype
    if isinstance(dtype, pandas.CategoricalDtype):
        codes, labels = series.cat.codes.to_numpy(), tuple(map(str, dtype.categories))
        return categories(name, codes, labels, ordered=bool(dtype.ordered), declared=labels)
    if isinstance(dtype, pandas.DatetimeTZDtype):
        column = _from_numpy(series.dt.tz_convert(None).to_numpy(), name)
        return dataclasses.replace(column, zone=dtype.tz)
    if isinstance(dtype, pandas.PeriodDtype):
        unit = "ns" if str(dtype) == "period[ns]" else "us"  # `to_timestamp` ends in 2262.
        return _from_numpy(series.array.asfreq(unit, "start").asi8.view(f"M8[{unit}]"), name)
    if isinstance(dtype, pandas.ArrowDtype):
        return _from_arrow(series.array.__arrow_array__(), name)
    if pandas.api.types.infer_dtype(series) == "string":
        codes, labels = pandas.factorize(series, sort=True)
        return categories(name, codes, list(labels), is_text=True)
    if hasattr(dtype, "numpy_dtype"):  # Nullable integers, floats and booleans.
        filled = series.to_numpy(dtype.numpy_dtype, na_value=0)
        return _from_masked(filled, series.isna().to_numpy(), name)
    if dtype.name == "geometry":
        raise unusable(name, dtype.name)
    return _from_numpy(series.to_numpy(), name)


def _from_arrow(array: Any, name: str) -> Column:
    import polars as pl

    from gpu_gsp.data.containers.arrow import arrow_to_series

    kind: Any = getattr(array, "type", None)
    if not hasattr(kind, "ordered"):
        column = _from_polars(arrow_to_series(array), name)
        has_offset = (getattr(kind, "tz", None) or " ")[0] in "+-"  # Polars may have dropped it.
        return dataclasses.replace(column, zone=clock.zone_named(kind.tz)) if has_offset else column
    # A dictionary array: Polars would drop the order of its labels, and the unused ones.
    whole = array.combine_chunks() if hasattr(array, "combine_chunks") else array
    labels = tuple(
        it.decode(errors="replace") if isinstance(it, bytes) else str(it)
        for it in whole.dictionary.to_pylist()
    )
    if array.type.ordered:
        codes = pl.Series(whole.indices).cast(pl.Int32).fill_null(-1).to_numpy()
        return categories(name, codes, labels, ordered=True, declared=labels)
    column = _from_polars(arrow_to_series(array), name)
    return dataclasses.replace(column, declared=tuple(sorted(labels))) if column.labels else column


def with_plain_type(series: "pl.Series", name: str) -> "pl.Series":
    """Make text of bytes that are UTF-8, unwrap an extension type, and narrow wide integers."""
    import polars as pl

    dtype = series.dtype
    extension = getattr(pl, "BaseExtension", ())  # Polars has them since 1.36.
    if isinstance(dtype, extension) and "geo" not in str(dtype)[:40].lower():
        return with_plain_type(series.ext.storage(), name)
    if dtype == pl.Binary and name != "geometry":
        forks.require_polars()
        with contextlib.suppress(pl.exceptions.PolarsError):
            text = series.cast(pl.String).str.strip_chars_end("\0")
            return series if text.str.contains(r"[\x00-\x08]").any() else text
    for narrow in (pl.Int64, pl.UInt64, pl.Float64) if dtype in (pl.Int128, pl.UInt128) else ():
        if (cast := series.cast(narrow, strict=False)).count() == series.count():
            return cast
    return series


def _without_infinities(times: "pl.Series") -> "pl.Series":
    """Blank the infinite dates and times of DuckDB and PostgreSQL, which are the integers' ends."""
    ticks, unit = times.to_physical(), getattr(times.dtype, "time_unit", "days")
    end = 2**31 - 1 if unit == "days" else 2**63 - 1
    if unit == "ns" or not {ticks.max(), ticks.min()} & {end, -end}:
        return times
    return times.clone().scatter(((ticks == end) | (ticks == -end)).arg_true(), None)


def _from_polars(series: "pl.Series", name: str) -> Column:
    import polars as pl

    series = with_plain_type(series.alias(""), name)  # A name such as "*" would be a pattern.
    dtype = series.dtype
    if dtype == pl.String and forks.may_hang():
        return from_text(series.to_list(), name)
    if not (dtype.is_numeric() or dtype.is_temporal() or dtype == pl.Boolean):
        forks.require_polars()
    if dtype == pl.Categorical and series.count():  # Its codes are quicker to compare than text.
        used = series.unique().drop_nulls()
        used = used.gather(used.cast(pl.String).arg_sort())
        theirs = used.to_physical().to_numpy()
        ours = np.full(theirs.max() + 2, -1, np.int32)
        ours[theirs] = np.arange(len(used))
        codes = ours.take(series.to_physical().fill_null(len(ours) - 1).to_numpy())
        return categories(name, codes, used.cast(pl.String).to_list())
    if dtype in (pl.String, pl.Categorical, pl.Enum):
        if not isinstance(dtype, pl.Enum):
            dtype = pl.Enum(series.unique().drop_nulls().cast(pl.String).sort())
        codes = series.cast(dtype).to_physical().cast(pl.Int32).fill_null(-1).to_numpy()
        labels = tuple(dtype.categories.to_list())
        if series.dtype == pl.Enum:
            return categories(name, codes, labels, ordered=True, declared=labels)
        return categories(name, codes, labels, is_text=series.dtype == pl.String)
    if dtype == pl.Object:
        return from_objects(series.to_list(), name)
    if dtype.is_temporal():
        series = series.cast(pl.Duration("ns")) if dtype == pl.Time else series
        column = _from_numpy(_without_infinities(series).to_numpy(), name)
        return dataclasses.replace(column, zone=clock.zone_named(getattr(dtype, "time_zone", None)))
    if dtype in (pl.Decimal, pl.Null):
        series = series.cast(pl.Float64)
    elif not (dtype.is_numeric() or dtype == pl.Boolean):
        raise unusable(name, dtype)
    if not series.has_nulls():
        return _from_numpy(series.to_numpy(), name)
    filled = series.fill_null(strategy="zero").to_numpy()
    return _from_masked(filled, series.is_null().to_numpy(), name)
