"""From one snapshot of a table to the next."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gpu_gsp.data.annotated import AnnotatedTable, is_annotated
from gpu_gsp.data.column import Column
from gpu_gsp.data.growing.keep import Keep
from gpu_gsp.data.growing.table import GrowingTable
from gpu_gsp.data.names import match_name
from gpu_gsp.data.partitioned.array import needs_memory
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import Table, TableFile
from gpu_gsp.errors import BadValueError, taking_notes


def growing(source: Source, columns: Mapping[str, Column]) -> tuple[Source, dict[str, Any]]:
    """Return a source that can be appended to, and there the name of the column in each role.

    It has a copy of the whole table. A column that came as values joins it, under its own name or
    else that of its role.
    """
    known = source.names_by_column()
    names = {role: known[column] for role, column in columns.items() if column in known}
    if isinstance(source.table, GrowingTable) and len(names) == len(columns):
        return source, names
    if source.is_partitioned:
        raise needs_memory("Appending rows")
    if isinstance(source.table, AnnotatedTable):
        raise BadValueError("An AnnData cannot gain rows. Plot a data frame of its columns.")
    if not source.is_intact(len(next(iter(columns.values())))):
        raise BadValueError("The table has changed since it was plotted. Plot it again first.")
    with taking_notes():  # Unreadable fields are reported if their column is plotted.
        values = _all_columns(source.table) if source.table else {}
    for name in values:
        if (column := source.known(name)) is not None and column.text is not None:
            values[name] = column
    given: dict[Column, Any] = {}
    titles = dict(getattr(source.table, "titles", {}))
    for role, column in columns.items():
        if role not in names and column not in given:
            name = role if column.name in values else column.name
            while name in values:
                name += "_"
            given[column], values[name], titles[name] = name, column, column.name
        names.setdefault(role, given.get(column))
    titles |= {name: column.name for column, name in known.items() if name in values}
    table = GrowingTable.of(values, titles)
    return source.revised(table.starting_at(source.first_row)), {it: names[it] for it in columns}


def appended(source: Source, rows: Any, keep: Keep) -> Source:
    """Return the next snapshot of a source from `growing`. `rows` is a table of any kind."""
    table = source.table
    assert isinstance(table, GrowingTable)
    if rows is None or is_annotated(rows):
        raise BadValueError(f"The new rows must be a table, not {type(rows).__name__}.")
    if isinstance(rows, list) and rows and all(isinstance(row, Mapping) for row in rows):
        keys = dict.fromkeys(key for row in rows for key in row)
        rows = {key: [row.get(key) for row in rows] for key in keys}
    if isinstance(rows, list) and not rows:
        return source.revised(table.trimmed(keep))
    new = Source(rows)
    assert new.table is not None
    columns = _all_columns(new.gathered.table if new.is_partitioned else new.table)
    if new.file:  # Its names may differ in letter case and spacing.
        columns = {match_name(name, table.types) or name: it for name, it in columns.items()}
    return source.revised(table.appended(columns, keep))


def _all_columns(table: Table | None) -> dict[Any, Any]:
    """Read every column. One of a file whose text is ambiguous stays text."""
    assert table is not None
    names = [*table.names]
    try:
        return dict(zip(names, table.read(names), strict=True))
    except BadValueError:
        found = {}
        for name in names:
            try:
                (found[name],) = table.read([name])
            except BadValueError:
                continue
        if not found:
            raise
        texts = table.take(np.arange(len(next(iter(found.values())))))
        return dict(zip(names, texts, strict=True)) | found


def started(rows: Any, file: TableFile | None, keep: Keep, like: Source | None = None) -> Source:
    """Return the first snapshot of a followed file. One that is read again must be `like` it."""
    table = GrowingTable.of(_all_columns(Source(rows).table), {})
    if like and isinstance(like.table, GrowingTable):
        like.table.check(table.types)
    source = Source(None).revised(table.trimmed(keep))
    source.file = file
    return source


def length_of(source: Source) -> int:
    """Return the number of rows that a snapshot has kept."""
    assert isinstance(source.table, GrowingTable)
    return source.table.length
