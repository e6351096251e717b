"""Make one `Column` of the partitions' series, which may differ in their types and categories."""

import dataclasses
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.data.column import Column, extent_of
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.containers.from_arrays import copy_as
from gpu_gsp.data.containers.joining import (
    Piece,
    codes_by_label,
    common_extent,
    common_schema,
    conform,
)
from gpu_gsp.data.partitioned import array
from gpu_gsp.data.partitioned.array import PartitionedArray, Partitions, Rows
from gpu_gsp.errors import BadValueError

_CHUNK = 1 << 13  # Codes counted at a time: few enough to stay in the CPU's nearest caches.


class _Summary(NamedTuple):
    """Statistics of one column in one partition. `schema` is that column without any rows."""

    schema: Column
    rows: int
    missing: int
    extent: tuple[Any, ...]
    counts: NDArray[np.int32] | None  # The number of rows with each label.


def partitioned_columns(partitions: Partitions, titles: dict[Any, str]) -> list[Column]:
    """Return partitioned columns, after one pass that finds their types, extents and labels.

    `titles` maps the name of each wanted column to its title in pictures and messages.
    """
    lengths: list[int] = []
    rows = Rows(partitions, lambda: lengths)
    series = [PartitionedArray(None, (name,), rows, None) for name in titles]
    return typed_columns(series, [*titles.values()], lengths)


def typed_columns(
    series: Sequence[PartitionedArray], titles: list[str], lengths: list[int] | None = None
) -> list[Column]:
    """Return the column of each formula that gives series. `lengths` gets each partition's rows."""
    summaries = array.reduce(_summarize, titles, *series, combine=None)
    found = [each[0].rows for each in summaries]
    if lengths is not None:
        lengths += found
    if sum(found) > checks.MAX_RECORDS:
        raise BadValueError(
            f"The table has {sum(found):,} rows; the limit is {checks.MAX_RECORDS:,}."
        )
    return [*map(_column, titles, series, zip(*summaries, strict=True))]


def _summarize(titles: list[str], *series: Any) -> list[_Summary]:
    """Summarise each series of one partition. This runs on a worker."""
    summaries = []
    for title, each in zip(titles, series, strict=True):
        if plain := _summarize_floats(each, title):
            summaries.append(plain)
            continue
        column = to_column(each, title)
        values, extent = column.present(), column.extent or ()
        schema = dataclasses.replace(column, values=np.empty(0, values.dtype), missing=None)
        counts = _count_codes(values, len(column.labels)) if column.labels else None
        summaries.append(_Summary(schema, len(column), len(column) - len(values), extent, counts))
    return summaries


def _summarize_floats(series: Any, title: str) -> _Summary | None:
    """Summarise plain floats without copying them. Return None unless all are finite floats."""
    dtype = getattr(series, "dtype", None)
    if not isinstance(dtype, np.dtype) or dtype not in (np.float32, np.float64):
        return None
    extent = extent_of(np.asarray(series))
    if extent is None or not np.isfinite(extent).all():
        return None
    return _Summary(Column(title, "number", np.empty(0)), len(series), 0, extent, None)


def _count_codes(codes: NDArray[np.int32], labels: int) -> NDArray[np.int32]:
    """Count each category code, in chunks, since `np.bincount` first makes a wider copy."""
    piece, counts = max(_CHUNK, 8 * labels), np.zeros(labels, np.int32)
    for start in range(0, len(codes), piece):
        counts += np.bincount(codes[start : start + piece], minlength=labels)
    return counts


def _column(title: str, series: PartitionedArray, summaries: Sequence[_Summary]) -> Column:
    """Build a column whose lazy values convert each partition's series to their common schema."""
    schema = _common_schema(title, [each for each in summaries if each.extent] or summaries[:1])
    gaps, missing = [each.missing for each in summaries], None
    arguments = series, title, schema
    if any(gaps):
        example = schema.values, np.empty(0, bool)
        both = PartitionedArray(_conform, arguments, series.rows, example)
        values, missing = (array.apply(operator.itemgetter(n), both) for n in (0, 1))
        missing.chosen = Rows(series.rows.partitions, lambda: gaps)
    else:
        values = PartitionedArray(_conform_whole, arguments, series.rows, schema.values)
    column = dataclasses.replace(schema, values=values, missing=missing)
    if schema.kind == "category":
        values.counts = _count_labels(schema.labels, summaries)
        used = np.flatnonzero(values.counts[:-1]).tolist()
        extent: tuple[Any, Any] | None = (used[0], used[-1]) if used else None
    else:
        extent = common_extent([Piece(it.schema, it.extent) for it in summaries], schema)
    values.extent = None if any(gaps) else extent
    return column.knowing(extent=extent)


def _count_labels(labels: tuple[str, ...], summaries: Sequence[_Summary]) -> NDArray[np.int32]:
    """Count the rows of each label over all partitions. A last entry counts the missing ones."""
    codes = {label: code for code, label in enumerate(labels)}
    counts = np.zeros(len(labels) + 1, np.int32)
    for each in summaries:
        counts[-1] += each.missing
        if each.extent and each.counts is not None:
            np.add.at(counts, [codes[label] for label in each.schema.labels], each.counts)
    return counts


def _common_schema(title: str, summaries: Sequence[_Summary]) -> Column:
    """Merge the partitions' schemas into one, whose dtype, unit and labels suit them all."""
    if len(kinds := {each.schema.kind for each in summaries}) > 1:
        found = " in some partitions, and as a ".join(sorted(kinds))
        raise BadValueError(f"{title!r} reads as a {found} in others. Give it one type.")
    schema = common_schema(title, [Piece(it.schema, it.extent) for it in summaries])
    if len(schema.labels) > array.MOST_DISTINCT:
        raise BadValueError(
            f"{title!r} has {len(schema.labels):,} categories; "
            f"the limit in partitions is {array.MOST_DISTINCT:,}."
        )
    return schema


def _conform_whole(series: Any, title: str, schema: Column) -> NDArray[Any]:
    """Convert a partition's series without missing values to the values of `schema`.

    Plain numbers are just cast, without the checks of `_conform`.
    """
    dtype = getattr(series, "dtype", None)
    is_plain = isinstance(dtype, np.dtype) and dtype.kind in "if"
    if is_plain and schema.kind == "number" and not schema.offset:
        return copy_as(np.asarray(series), schema.values.dtype)
    return _conform(series, title, schema)[0]


def _conform(series: Any, title: str, schema: Column) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """Convert a partition's series to `schema`, and return its values and its missing mask."""
    column = to_column(series, title)
    missing = np.zeros(len(column), bool) if column.missing is None else column.missing
    codes = {} if column.labels == schema.labels else codes_by_label(schema)
    return conform(column, schema, codes), missing
