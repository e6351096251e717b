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
from gpu_gsp.data.containers.from_arrays import NARROW_SPAN, copy_as
from gpu_gsp.data.names import label_order
from gpu_gsp.data.partitioned.array import (
    MOST_DISTINCT,
    PartitionedArray,
    Partitions,
    Rows,
    apply,
    reduce,
)
from gpu_gsp.errors import BadValueError

_CACHED = 1 << 13  # Values that stay in the nearest caches.


class _Glance(NamedTuple):
    """What one partition has of a column. Its `form` is the column without any rows."""

    form: Column
    rows: int
    missing: int
    extent: tuple[Any, ...]
    counts: NDArray[np.int32] | None  # Of each label.


def partitioned_columns(partitions: Partitions, titles: dict[Any, str]) -> list[Column]:
    """Look at all rows of some columns, in one pass. `titles` has what each name is called."""
    lengths: list[int] = []
    rows = Rows(partitions, lambda: lengths)
    series = [PartitionedArray(None, (name,), rows, None) for name in titles]
    glances = reduce(_glance_at, [*titles.values()], *series, combine=None)
    lengths += [each[0].rows for each in glances]
    if sum(lengths) > checks.MAX_RECORDS:
        raise BadValueError(
            f"The table has {sum(lengths):,} rows; the limit is {checks.MAX_RECORDS:,}."
        )
    return [*map(_column, titles.values(), series, zip(*glances, strict=True))]


def _glance_at(titles: list[str], *series: Any) -> list[_Glance]:
    glances = []
    for title, each in zip(titles, series, strict=True):
        if plain := _glance_at_floats(each, title):
            glances.append(plain)
            continue
        column = to_column(each, title)
        values, extent = column.present(), column.extent or ()
        form = dataclasses.replace(column, values=np.empty(0, values.dtype), missing=None)
        counts = _count_codes(values, len(column.labels)) if column.labels else None
        glances.append(_Glance(form, len(column), len(column) - len(values), extent, counts))
    return glances


def _glance_at_floats(series: Any, title: str) -> _Glance | None:
    """Look at plain floats without copying them. Return None for anything else, or with gaps."""
    dtype = getattr(series, "dtype", None)
    if not isinstance(dtype, np.dtype) or dtype not in (np.float32, np.float64):
        return None
    extent = extent_of(np.asarray(series))
    if extent is None or not np.isfinite(extent).all():
        return None
    return _Glance(Column(title, "number", np.empty(0)), len(series), 0, extent, None)


def _count_codes(codes: NDArray[np.int32], labels: int) -> NDArray[np.int32]:
    """Count in pieces, since `np.bincount` first makes a wider copy."""
    piece, counts = max(_CACHED, 8 * labels), np.zeros(labels, np.int32)
    for start in range(0, len(codes), piece):
        counts += np.bincount(codes[start : start + piece], minlength=labels)
    return counts


def _column(title: str, series: PartitionedArray, glances: Sequence[_Glance]) -> Column:
    form = _common_form(title, [each for each in glances if each.extent] or glances[:1])
    gaps, missing = [each.missing for each in glances], None
    if any(gaps):
        example = form.values, np.empty(0, bool)
        both = PartitionedArray(_conform, (series, title, form), series.rows, example)
        values, missing = (apply(operator.itemgetter(n), both) for n in (0, 1))
        missing.chosen = Rows(series.rows.partitions, lambda: gaps)
    else:
        values = PartitionedArray(_conform_whole, (series, title, form), series.rows, form.values)
    column = dataclasses.replace(form, values=values, missing=missing)
    if form.kind == "category":
        values.counts = _count_labels(form.labels, glances)
        used = np.flatnonzero(values.counts[:-1]).tolist()
        ends = used[:1] + used[-1:]
    else:
        convert = form.values.dtype.type
        ends = [
            convert(end * (each.form.unit // form.unit) + each.form.offset - form.offset).item()
            for each in glances
            for end in each.extent
        ]
    extent = (min(ends), max(ends)) if ends else None
    values.extent = None if any(gaps) else extent
    return column.knowing(extent=extent)


def _count_labels(labels: tuple[str, ...], glances: Sequence[_Glance]) -> NDArray[np.int32]:
    """Count the rows of each label, and last those that have none."""
    codes, counts = (
        {label: code for code, label in enumerate(labels)},
        np.zeros(len(labels) + 1, np.int32),
    )
    for each in glances:
        counts[-1] += each.missing
        if each.extent and each.counts is not None:
            np.add.at(counts, [codes[label] for label in each.form.labels], each.counts)
    return counts


def _common_form(title: str, glances: Sequence[_Glance]) -> Column:
    forms = [each.form for each in glances]
    if len(kinds := {form.kind for form in forms}) > 1:
        found = " in some partitions, and as a ".join(sorted(kinds))
        raise BadValueError(f"{title!r} reads as a {found} in others. Give it one type.")
    labels = [*dict.fromkeys(label for form in forms for label in form.labels)]
    if len(labels) > MOST_DISTINCT:
        raise BadValueError(
            f"{title!r} has {len(labels):,} categories; "
            f"the limit in partitions is {MOST_DISTINCT:,}."
        )
    if not any(form.ordered or form.declared == form.labels != () for form in forms):
        labels.sort()
    elif len({form.labels for form in forms}) > 1 and all(map(_is_in_natural_order, forms)):
        labels.sort(key=label_order)  # Each partition has listed just its own.
    dtype = np.result_type(*(form.values.dtype for form in forms))
    offset = max(form.offset for form in forms)
    if offset:
        ends = [end + each.form.offset for each in glances for end in each.extent]
        if dtype != np.int64 or max(ends) - min(ends) >= NARROW_SPAN:
            dtype, offset = np.dtype(np.float64), 0
    return dataclasses.replace(
        forms[0],
        values=np.empty(0, dtype),
        labels=tuple(labels),
        unit=min(form.unit for form in forms),
        offset=offset,
        declared=tuple(labels) if any(form.declared for form in forms) else (),
    )


def _is_in_natural_order(form: Column) -> bool:
    return form.ordered and [*form.labels] == sorted(form.labels, key=label_order)


def _conform_whole(series: Any, title: str, form: Column) -> NDArray[Any]:
    """Do as `_conform`, for a column in which nothing is missing. Plain numbers need no checks."""
    dtype = getattr(series, "dtype", None)
    if (
        form.kind != "number"
        or form.offset
        or not isinstance(dtype, np.dtype)
        or dtype.kind not in "if"
    ):
        return _conform(series, title, form)[0]
    return copy_as(np.asarray(series), form.values.dtype)


def _conform(series: Any, title: str, form: Column) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    column = to_column(series, title)
    values = column.values
    missing = np.zeros(len(values), bool) if column.missing is None else column.missing
    if missing.all():
        values = np.zeros(len(values), form.values.dtype)
    elif column.labels != form.labels:
        codes = {label: code for code, label in enumerate(form.labels)}
        values = np.array([codes.get(label, 0) for label in column.labels], np.int32).take(
            values, mode="clip"
        )
    elif column.offset != form.offset:
        values = values + (-form.offset or float(column.offset))
    elif column.unit != form.unit:
        values = values * (column.unit // form.unit)
    return values.astype(form.values.dtype, copy=False), missing
