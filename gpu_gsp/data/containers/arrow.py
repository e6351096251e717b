"""Convert an Arrow array to a Polars series, also where Polars lacks its type."""

from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import polars as pl

from gpu_gsp.data.containers.scientific import classes_of

_MOST_DIGITS = 38  # Of a decimal in Polars.


def arrow_to_series(array: Any) -> pl.Series:
    """Convert an array or a chunked array. Values of a type that Polars lacks may become text.

    Times in a zone that it lacks, such as +05:30, are given in UTC.
    """
    if not isinstance(array, classes_of("pyarrow", "Array", "ChunkedArray")):
        return pl.Series(array)
    import pyarrow as pa

    kind, types = array.type, pa.types
    if types.is_run_end_encoded(kind):
        from pyarrow.compute import run_end_decode

        return arrow_to_series(run_end_decode(array))
    if types.is_dictionary(kind) and not kind.ordered and not _is_text(kind.value_type, types):
        return arrow_to_series(array.cast(kind.value_type))
    if types.is_decimal(kind) and (kind.precision > _MOST_DIGITS or kind.bit_width > 128):
        array = array.cast(pa.float64())
    elif types.is_timestamp(kind) and kind.tz and not _is_known_zone(kind.tz):
        array = array.cast(pa.timestamp(kind.unit, "UTC"))
    elif any(word in str(kind) for word in ("interval", "union<", "list_view<", "decimal256")):
        texts = [None if value is None else str(value) for value in array.to_pylist()]
        return pl.Series(texts, dtype=pl.String)
    elif isinstance(kind, pa.BaseExtensionType) and not hasattr(pl, "BaseExtension"):  # Polars 1.35
        return arrow_to_series(array.cast(kind.storage_type))
    return pl.Series(array)


def _is_text(kind: Any, types: Any) -> bool:
    return bool(types.is_string(kind) or types.is_large_string(kind))


def _is_known_zone(name: str) -> bool:
    """Tell whether Polars has a time zone: one of IANA's, or an offset of whole hours."""
    try:
        return name.endswith("00") if name[0] in "+-" else bool(ZoneInfo(name))
    except (ZoneInfoNotFoundError, ValueError):
        return False
