"""Find the columns that a user names or gives, and keep the way to the rest of their table."""

import copy
import dataclasses
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gpu_gsp.data.column import Column
from gpu_gsp.data.convert import to_column
from gpu_gsp.data.device import is_on_gpu, to_host
from gpu_gsp.data.names import match_name, title_of
from gpu_gsp.data.paths import STANDARD_INPUT
from gpu_gsp.data.spread.gathered import GatheredTable, gather_columns
from gpu_gsp.data.spread.table import SpreadTable
from gpu_gsp.data.table import TableFile, open_table, table
from gpu_gsp.errors import BadValueError, taking_notes, unknown
from gpu_gsp.threads import each


class Source:
    """A user's table, if there is one, and the columns that have been read from it, by name."""

    def __init__(self, data: Any) -> None:
        data = table(data) if isinstance(data, str | os.PathLike) else data
        self.file = data if isinstance(data, TableFile) else None
        self.table = None if data is None else open_table(data)
        self.columns: dict[Any, Column] = {}

    @property
    def path(self) -> Path | None:
        """Where the table can be read again, if it is in files and was not piped in."""
        return self.file.path if self.file and self.file.path != STANDARD_INPUT else None

    @property
    def is_partitioned(self) -> bool:
        """Whether the table came in partitions, gathered or not."""
        return isinstance(self.table, SpreadTable | GatheredTable)

    @property
    def is_spread(self) -> bool:
        """Whether the table stays in its partitions."""
        return isinstance(self.table, SpreadTable)

    @cached_property
    def gathered(self) -> "Source":
        """A table in partitions, with each column brought to the client when it is read."""
        assert isinstance(self.table, SpreadTable)
        other = Source(None)
        other.file, other.table = self.file, GatheredTable(self.table)
        return other

    def gather(self, columns: Mapping[str, Column]) -> dict[str, Column]:
        """Return some of the columns that have been read, as `gathered` has them."""
        names = {id(column): name for name, column in self.columns.items()}
        known = self.gathered.columns
        if lacking := [
            *{names[id(it)]: 0 for it in columns.values() if names[id(it)] not in known}
        ]:
            known |= zip(lacking, gather_columns([self.columns[it] for it in lacking]), strict=True)
        return {role: known[names[id(column)]] for role, column in columns.items()}

    def read(
        self, needed: Mapping[str, Any], optional: Mapping[str, Any] | None = None
    ) -> dict[str, Column]:
        """Read each role's column, given by name or as values. An optional one may be None."""
        extra = {role: spec for role, spec in (optional or {}).items() if spec is not None}
        wanted = {**needed, **extra}
        named = {role: spec for role, spec in wanted.items() if _is_name(spec)}
        if named and self.table is None:
            role, name = next(iter(named.items()))
            raise BadValueError(f"{role}={name!r} names a column, but no data was given.")
        if self.is_spread and (unnamed := wanted.keys() - named.keys()):
            raise BadValueError(
                f"With a Dask table, {min(unnamed)} must name one of its columns. "
                "Assign the values to one."
            )
        named = {role: self.find(name) for role, name in named.items()}
        names = [name for name in dict.fromkeys(named.values()) if name not in self.columns]
        if names and self.table is not None:
            read = dict(zip(names, self.table.read(names), strict=True))
            convert = _one_by_one if any(map(is_on_gpu, read.values())) else each
            for name, column in zip(
                names, convert(lambda it: to_column(read[it], title_of(it)), names), strict=True
            ):
                self.columns.setdefault(name, column)
        return of_one_length(
            {
                role: self.columns[named[role]] if role in named else _given(spec, role)
                for role, spec in wanted.items()
            }
        )

    def read_all(self, rows: int) -> dict[Any, Column]:
        """Read every column that can be plotted and has so many rows."""
        if self.table is None:
            return {}
        unread = [name for name in self.table.names if name not in self.columns]
        self.read_ahead(unread)
        found = ((name, self.columns.get(name)) for name in self.table.names)
        return {name: it for name, it in found if it is not None and len(it) == rows}

    def read_ahead(self, names: Iterable[Any]) -> None:
        """Read columns in one pass if it can. Any that fail are left for `read` to refuse."""
        known = self.table.names if self.table else ()
        names = [name for name in dict.fromkeys(names) if match_name(name, known) is not None]
        try:
            self.read({str(n): name for n, name in enumerate(names)})
        except BadValueError:
            for name in names * (len(names) > 1):
                self.read_ahead([name])

    def is_intact(self, rows: int) -> bool:
        """Tell whether the table is as it was when its columns were read, with so many rows."""
        if self.table is None:
            return True
        known = dict(self.columns)
        try:
            if self.file:
                return bool(self.table.head(0))  # A file that has changed refuses.
            if self.is_partitioned:  # Which cannot be changed in place.
                return True
            fresh = copy.copy(self)
            fresh.columns = {}
            with taking_notes():
                again = [fresh.read({"": name})[""] for name in known]
            is_as_long = len(self.table.read([self.table.names[0]])[0]) == rows
        except Exception:  # A frame that has lost a column raises an error of its own library.
            return False
        return (bool(again) or is_as_long) and all(
            old.labels == new.labels
            and np.array_equal(to_host(old.values), to_host(new.values), equal_nan=True)
            for old, new in zip(known.values(), again, strict=True)
        )

    def find(self, name: Any) -> Any:
        """Return a name as the table has it. In a file, letter case and spacing may differ."""
        known = self.table.names if self.table else ()
        found = match_name(name, known) if self.file else name
        if found not in known:
            raise unknown("column", name, known)
        return found


def replace_column(columns: Mapping[str, Column], role: str, spec: Any) -> dict[str, Column]:
    """Give a role other values, or one of the columns by its name, or with None nothing."""
    others = {name: column for name, column in columns.items() if name != role}
    if spec is None:
        return others
    by_name = {column.name: column for column in columns.values()}
    if isinstance(spec, str) and spec not in by_name:
        raise BadValueError(f"The plot has not read a column {spec!r}. Give {role} its values.")
    return of_one_length(
        others | {role: by_name[spec] if isinstance(spec, str) else _given(spec, role)}
    )


def of_one_length(columns: dict[str, Column]) -> dict[str, Column]:
    """Require the columns of all roles to have the same rows."""
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{role} has {len(column):,}" for role, column in columns.items())
        raise BadValueError(f"The columns must have the same number of rows, but {lengths}.")
    return columns


def _one_by_one(work: Callable[[Any], Column], names: Sequence[Any]) -> list[Column]:
    """Do as `each`, on this thread: a card's arrays must be copied in the caller's stream."""
    return [*map(work, names)]


def _is_name(spec: Any) -> bool:
    return isinstance(spec, str | numbers.Integral)


def _given(values: Any, role: str) -> Column:
    """Read values that were passed directly. A series keeps its own name."""
    column, name = to_column(values, role), getattr(values, "name", None)
    return dataclasses.replace(column, name=name) if name and isinstance(name, str) else column
