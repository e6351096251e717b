"""Bring the pieces of one column to a common type: the partitions of a table, or its batches."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import memory
from gpu_gsp.data import clock
from gpu_gsp.data.column import Column, Number
from gpu_gsp.data.containers.from_arrays import NARROW_SPAN
from gpu_gsp.data.device import at_home, gpu_of, module_of, to_host
from gpu_gsp.data.names import label_order


class Piece(NamedTuple):
    """One piece of a column: its type, as a column, and its least and greatest value if any."""

    schema: Column
    extent: tuple[Any, ...]


def common_schema(title: str, pieces: Sequence[Piece]) -> Column:
    """Return a column without rows whose dtype, unit and labels suit pieces of one kind."""
    schemas = [piece.schema for piece in pieces]
    labels = [*dict.fromkeys(label for schema in schemas for label in schema.labels)]
    if not any(schema.ordered or schema.declared == schema.labels != () for schema in schemas):
        labels.sort()
    elif len({schema.labels for schema in schemas}) > 1 and all(map(_is_in_natural_order, schemas)):
        labels.sort(key=label_order)  # Each piece has listed just its own.
    dtype = np.result_type(*(schema.values.dtype for schema in schemas))
    offset = max(schema.offset for schema in schemas)
    if offset:
        ends = [end + piece.schema.offset for piece in pieces for end in piece.extent]
        if dtype != np.int64 or max(ends) - min(ends) >= NARROW_SPAN:
            dtype, offset = np.dtype(np.float64), 0
    unit = min(schema.unit for schema in schemas)
    if schemas[0].kind in ("time", "duration"):
        ends = [end * piece.schema.unit for piece in pieces for end in piece.extent]
        if (fitting := clock.fitting_unit(unit, ends)) != unit:
            clock.note_rounding(title, unit := fitting)
    return dataclasses.replace(
        schemas[0],
        name=title,
        values=np.empty(0, dtype),
        missing=None,
        text=None,
        labels=tuple(labels),
        unit=unit,
        offset=offset,
        declared=tuple(labels) if any(schema.declared for schema in schemas) else (),
    )


def common_extent(pieces: Sequence[Piece], schema: Column) -> tuple[Number, Number] | None:
    """Return the least and the greatest number or time of all pieces, in the terms of `schema`."""
    convert = schema.values.dtype.type
    ends = [
        convert(_in_unit(end, own.unit, schema.unit) + own.offset - schema.offset).item()
        for own, extent in pieces
        for end in extent
    ]
    return (min(ends), max(ends)) if ends else None


def codes_by_label(schema: Column) -> dict[str, int]:
    """Return the code of each category."""
    return {label: code for code, label in enumerate(schema.labels)}


def conform(column: Column, schema: Column, codes: dict[str, int]) -> NDArray[Any]:
    """Return the values of a piece in the terms of `schema`, whose `codes_by_label` are given."""
    values, xp = column.values, module_of(column.values)
    if column.count == 0:
        values = xp.zeros(len(values), schema.values.dtype)
    elif column.labels != schema.labels:
        recoded = np.array([codes.get(label, 0) for label in column.labels], np.int32)
        values = xp.take(xp.asarray(recoded), xp.clip(values, 0, len(recoded) - 1))
    elif column.offset != schema.offset:
        values = values + (-schema.offset or float(column.offset))
    elif column.unit != schema.unit:
        values = _in_unit(values, column.unit, schema.unit)
    return values.astype(schema.values.dtype, copy=False)


def joined(title: str, columns: Sequence[Column]) -> Column:
    """Concatenate columns of one kind. If any is on a GPU, the result is on that GPU."""
    pieces = [Piece(it, it.extent) for it in columns if it.extent] or [Piece(columns[0], ())]
    schema = common_schema(title, pieces)
    parts, codes = [], codes_by_label(schema)
    for column in columns:
        with at_home(column.values):
            parts.append(conform(column, schema, codes))
    home = next((it.values for it in columns if gpu_of(it.values) is not None), schema.values)
    with at_home(home):
        values, missing = _concatenate(parts, home), None
        if (count := sum(column.count for column in columns)) < len(values):
            flags = [
                np.zeros(len(it), bool) if it.missing is None else it.missing for it in columns
            ]
            missing = _concatenate(flags, home)
    whole = dataclasses.replace(schema, values=values, missing=missing).knowing(count=count)
    return whole if schema.labels else whole.knowing(extent=common_extent(pieces, schema))


def _concatenate(parts: Sequence[Any], home: Any) -> Any:
    """Concatenate arrays where `home` is."""
    if (gpu := gpu_of(home)) is None:
        return np.concatenate(parts, out=memory.empty(sum(map(len, parts)), parts[0].dtype))
    xp = module_of(home)
    return xp.concatenate([it if gpu_of(it) == gpu else xp.asarray(to_host(it)) for it in parts])


def _in_unit(values: Any, unit: int, wanted: int) -> Any:
    return values * (unit // wanted) if unit >= wanted else values // (wanted // unit)


def _is_in_natural_order(schema: Column) -> bool:
    return schema.ordered and [*schema.labels] == sorted(schema.labels, key=label_order)
