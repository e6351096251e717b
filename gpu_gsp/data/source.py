"""Resolve the column names or values that a user passes, and cache the columns read.

A role is what a column is used for in a plot, such as "x", "y" or "color".
"""

import contextlib
import copy
import datetime as dt
import difflib
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data import forks
from gpu_gsp.data.annotated import AnnotatedTable
from gpu_gsp.data.column import EXPRESSION, Column
from gpu_gsp.data.containers.alignment import warn_if_misaligned
from gpu_gsp.data.containers.color_arrays import from_color_rows
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.containers.from_arrays import LONG
from gpu_gsp.data.containers.labels import with_tidy_labels
from gpu_gsp.data.device import are_equal, at_home, is_on_gpu, to_host
from gpu_gsp.data.expressions import syntax
from gpu_gsp.data.names import Repeated, match_name, title_of
from gpu_gsp.data.partitioned.gathered import GatheredTable, gather_columns
from gpu_gsp.data.partitioned.table import PartitionedTable
from gpu_gsp.data.paths import STANDARD_INPUT
from gpu_gsp.data.table import TableFile, open_table, table, with_layer
from gpu_gsp.data.text import is_worth_parsing, typed
from gpu_gsp.errors import BadValueError, unknown
from gpu_gsp.threads import each

_ORDERED_ROLE = re.compile(r"x|y|column \d+|priority")
_COLOR_ROLE = re.compile(r"color( \d+)?|z")
_MISSPELT = 0.85  # Text that is so like a column's name was meant as that, not as an expression.
_MOST_MASKS = 4  # Of earlier conditions, in the cache.

ColorAs = Literal["labels", "quantities", "colors"] | None


@dataclass(frozen=True)
class _Typed:
    """The key in `Source.columns` of a text column after parsing. The raw one has `name`."""

    name: Any


class Source:
    """A snapshot of a user's table, if there is one, and the columns that were read, by name.

    Its rows never change. A name is that of one of the table's columns, or else an expression.

    Attributes
    ----------
    lineage, revision
        What all snapshots of one growing table share, and how many came before this one.
    first_row
        The number that users know its first row by. Inside the package, rows count from 0.
    """

    def __init__(self, data: Any, layer: str | None = None) -> None:
        data = table(data) if isinstance(data, str | os.PathLike) else data
        data = data if layer is None else with_layer(data, layer)
        self.file = data if isinstance(data, TableFile) else None
        self.table = None if data is None else open_table(data)
        self.columns: dict[Any, Column] = {}
        self.lineage, self.revision, self.first_row = object(), 0, 0
        self._conditions: dict[str, NDArray[np.bool_]] = {}
        self._has_noted_numbers = False
        self._of_text: dict[Column, Column] = {}  # What text that came as values was parsed to.

    def revised(self, table: Any) -> "Source":
        """Return the snapshot after this one, which has a `GrowingTable`."""
        other = Source(None)
        other.table, other.first_row = table, table.first_row
        other.file = self.file if self.revision else None  # Only a followed file has those rows.
        other.lineage, other.revision = self.lineage, self.revision + 1
        return other

    def detached(self) -> "Source":
        """Return a source without a table, which still knows its rows' numbers and conditions."""
        other = Source(None)
        other.first_row, other._conditions = self.first_row, self._conditions
        other.late_rows = self.late_rows
        return other

    def follows(self, other: "Source") -> bool:
        """Tell whether it is a later snapshot of the same table."""
        return self.lineage is other.lineage and self.revision > other.revision

    def dropped_since(self, earlier: "Source") -> int:
        """Return how many of the oldest rows have gone since an earlier snapshot."""
        return self.first_row - earlier.first_row

    @property
    def path(self) -> Path | None:
        """The path from which the table can be read again. None for memory or standard input."""
        return self.file.path if self.file and self.file.path != STANDARD_INPUT else None

    @property
    def came_partitioned(self) -> bool:
        """Whether the table was given in partitions, even if it has since been gathered."""
        return isinstance(self.table, PartitionedTable | GatheredTable)

    @property
    def is_partitioned(self) -> bool:
        """Whether the table stays in its partitions."""
        return isinstance(self.table, PartitionedTable)

    @cached_property
    def gathered(self) -> "Source":
        """A source for the same partitioned table, which brings columns to the client."""
        assert isinstance(self.table, PartitionedTable)
        other = Source(None)
        other.file, other.table = self.file, GatheredTable(self.table)
        return other

    def gather(self, columns: Mapping[str, Column]) -> dict[str, Column]:
        """Bring partitioned columns of this source to the client, and cache them in `gathered`.

        Both the argument and the result map roles to columns.
        """
        keys = {column: key for key, column in self.columns.items()}
        known = self.gathered.columns
        if lacking := [*{keys[it]: 0 for it in columns.values() if keys[it] not in known}]:
            known |= zip(lacking, gather_columns([self.columns[it] for it in lacking]), strict=True)
        return {role: known[keys[column]] for role, column in columns.items()}

    def names_by_column(self) -> dict[Column, Any]:
        """Return the name of each column that has been read."""
        keys = dict(self.columns).items()  # Another thread may be reading more.
        return {column: key.name if isinstance(key, _Typed) else key for key, column in keys}

    def known(self, name: Any) -> Column | None:
        """Return a column if it has been read, in its parsed form if it has one. Else None."""
        return self.columns.get(_Typed(name), self.columns.get(name))

    def read(
        self,
        needed: Mapping[str, Any],
        optional: Mapping[str, Any] | None = None,
        color_as: ColorAs = None,
    ) -> dict[str, Column]:
        """Return a column for each role, given a column name or the values themselves.

        A role in `optional` is left out if it is None. Text that spells numbers or dates is parsed
        for an axis or a priority. In other roles, text with few distinct values stays labels. For
        the colours and z, `color_as` overrules that unless it is None.
        """
        extra = {role: spec for role, spec in (optional or {}).items() if spec is not None}
        wanted = {**needed, **extra}
        named = {role: spec for role, spec in wanted.items() if self.is_name(spec)}
        given = {role: spec for role, spec in wanted.items() if role not in named}
        if named and self.table is None:
            role, name = next(iter(named.items()))
            raise BadValueError(f"{role}={name!r} names a column, but no data was given.")
        if self.is_partitioned and given:
            raise BadValueError(
                f"With a Dask table, {min(given)} must name one of its columns. "
                "Assign the values to one."
            )
        named = {role: self.find(name) for role, name in named.items()}
        if color_as == "colors":
            self._load_colors(name for role, name in named.items() if _COLOR_ROLE.fullmatch(role))
        self._load(named.values())
        read = of_one_length(
            {
                role: self.columns[named[role]] if role in named else _given(spec, role, color_as)
                for role, spec in wanted.items()
            }
        )
        warn_if_misaligned(getattr(self.table, "index", None) if named else None, given)
        for role, column in read.items():
            if column.is_text and _should_parse(role, column, color_as):
                read[role] = self._typed(named[role]) if role in named else self._parsed(column)
        return read

    def retyped(self, columns: Mapping[str, Column], color_as: ColorAs) -> dict[str, Column]:
        """Return columns by role, with the colours typed as `read` would with this `color_as`."""
        names = self.names_by_column()
        self._of_text |= {it.text: it for it in columns.values() if it.text is not None}
        colors = {
            role: names.get(column, _as_text(column))
            for role, column in columns.items()
            if _COLOR_ROLE.fullmatch(role)
        }
        return {**columns, **self.read(colors, None, color_as)}

    def evaluate(self, text: str, given: Iterable[Column] = ()) -> Column:
        """Return the column of an expression, which may also name some `given` columns."""
        others = {it.name: it for it in given if not self._has_column(it.name)}

        def find(name: str) -> Any:
            if self.table is None and name not in others:
                raise unknown("column", name, others)
            return name if name in others else self.find_column(name)

        expression = syntax.parse(text, find)
        forks.require_polars()
        from gpu_gsp.data.expressions.evaluation import derive

        self._load(own := [name for name in expression.names if name not in others])
        columns = {name: others[name] for name in expression.names if name in others}
        return derive(expression, of_one_length(columns | {it: self._operand(it) for it in own}))

    def _operand(self, name: Any) -> Column:
        """Return a loaded column for an expression: parsed, if its text has many values."""
        with contextlib.suppress(BadValueError):  # Ambiguous text stays text.
            return self._typed(name) if is_worth_parsing(self.columns[name]) else self.columns[name]
        return self.columns[name]

    def meeting(self, condition: str, given: Iterable[Column] = ()) -> NDArray[np.bool_]:
        """Flag the rows for which a condition is true, on the host or in their partitions."""
        if (mask := self._conditions.get(condition)) is None:
            if self._has_column(condition):
                column = self.read({"color": condition}, None, "labels")["color"]
            else:
                column = self.evaluate(condition, given)
            if not column.is_boolean and column.count:
                raise BadValueError(
                    f"{condition!r} is no condition, since it is not true or false for each row. "
                    "Compare it with something, as in votes > 1000."
                )
            with at_home(column.values):
                mask = to_host(column.codes() == (1 if column.count else -1))
            self._conditions = {**dict([*self._conditions.items()][-_MOST_MASKS:]), condition: mask}
        return mask

    @cached_property
    def late_rows(self) -> NDArray[np.bool_] | None:
        """The rows that a duration for `keep` leaves out, though later ones hold them in place."""
        return getattr(self.table, "late_rows", lambda: None)()

    @property
    def timely_rows(self) -> NDArray[np.bool_] | None:
        """The rows that are not late. None stands for all."""
        return None if self.late_rows is None else ~self.late_rows

    def note_row_numbers(self, again: bool = False) -> None:
        """Warn if row numbers are not those that other programs give: once, or else `again`."""
        note = getattr(self.table, "note_row_numbers", None)
        if note and (again or not self._has_noted_numbers):
            self._has_noted_numbers = True
            note()

    def check_alignment(self, **given: Any) -> None:
        """Warn if a series such as a mask is in another order than the table."""
        warn_if_misaligned(getattr(self.table, "index", None), given)

    def _load(self, names: Iterable[Any]) -> None:
        """Read into `columns` those that are not there yet, without parsing their text."""
        names = [name for name in dict.fromkeys(names) if name not in self.columns]
        for name in [it for it in names if self.is_expression(it)]:
            names.remove(name)
            self.columns.setdefault(name, with_tidy_labels(self.evaluate(name)))
        if names and self.table is not None:
            read = dict(zip(names, self.table.read(names), strict=True))

            def convert(name: Any) -> Column:
                column = with_tidy_labels(to_column(read[name], title_of(name)))
                if isinstance(self.table, AnnotatedTable) and self.table.is_gene(name):
                    layer = f" ({self.table.layer})" if self.table.layer else ""
                    return replace(column, quantity=EXPRESSION + layer)
                return column

            # GPU arrays are converted on this thread, so that they are copied in its CUDA stream.
            # A long array is copied on all cores by itself.
            in_turn = any(
                is_on_gpu(it) or getattr(it, "shape", ()) >= (LONG,) for it in read.values()
            )
            columns = [*map(convert, names)] if in_turn else each(convert, names)
            for name, column in zip(names, columns, strict=True):
                self.columns.setdefault(name, column)

    def _load_colors(self, names: Iterable[Any]) -> None:
        """Read into `columns` those that hold a row of RGB or RGBA numbers for each record."""
        for name in names:
            is_unread = name not in self.columns and not self.is_expression(name)
            if self.table and not self.came_partitioned and is_unread:
                (values,) = self.table.read([name])
                if (column := from_color_rows(values, title_of(name))) is not None:
                    self.columns[name] = column

    def _typed(self, name: Any) -> Column:
        """Return a loaded text column as the numbers or times it spells, if any, and cache it."""
        if self.table is None or self.table.types_text:
            return self.columns[name]
        if _Typed(name) not in self.columns:
            column = typed(self.columns[name], self.file.reading if self.file else None)
            self.columns.setdefault(_Typed(name), column)
        return self.columns[_Typed(name)]

    def _parsed(self, text: Column) -> Column:
        if text not in self._of_text:
            self._of_text[text] = typed(text)
        return self._of_text[text]

    def read_all(self, rows: int | None, most: int | None = None) -> dict[Any, Column]:
        """Return, by name, every column that can be plotted, among the first `most`.

        They have exactly so many `rows`, or with None as many as the first.
        """
        names, found = [*self.table.names][:most] if self.table else [], {}
        self.read_ahead(names)
        for name in names:
            if (column := self.known(name)) is None:
                continue
            if len(column) == (rows := len(column) if rows is None else rows):
                with contextlib.suppress(BadValueError):  # Ambiguous text stays text.
                    column = self._typed(name) if is_worth_parsing(column) else column
                found[name] = column
        return found

    def read_ahead(self, names: Iterable[Any]) -> None:
        """Load columns into the cache, in one pass if possible. Bad ones are left for `read`.

        An unknown name or an unusable column raises no error here.
        """
        found = []
        for name in names:
            with contextlib.suppress(BadValueError):
                found.append(self.find(name))
        try:
            self._load(found)
        except BadValueError:
            for name in found * (len(found) > 1):
                self.read_ahead([name])

    def is_intact(self, rows: int) -> bool:
        """Tell whether the table, which had `rows` rows, is unchanged since it was read."""
        if self.table is None or self.revision:
            return True
        known = {
            key: column
            for key, column in dict(self.columns).items()
            if not (isinstance(key, _Typed) or self.is_expression(key))
        }
        try:
            if self.file:
                return bool(self.table.head(0))  # This raises if a file has changed.
            if self.came_partitioned:  # A Dask table cannot be changed in place.
                return True
            fresh = copy.copy(self)
            fresh.columns = {}
            fresh._load(known)
            is_as_long = bool(known) or len(self.table.read([self.table.names[0]])[0]) == rows
        except Exception:  # A data frame that has lost a column raises its library's error.
            return False
        return is_as_long and all(
            old.labels == new.labels and are_equal(old.values, new.values)
            for old, new in zip(known.values(), fresh.columns.values(), strict=True)
        )

    @cached_property
    def _names(self) -> dict[Any, Any]:
        """A map from each name that a user may give to the table's own name for that column."""
        names = self.table.names if self.table else ()
        # After `reset_index`, a column with two-level names is ("day", ""), and goes by "day".
        tops = {it[0]: it for it in names if isinstance(it, tuple) and it and {*it[1:]} == {""}}
        return tops | {name: name for name in names}

    def is_name(self, spec: Any) -> bool:
        """Tell whether `spec` is a column's name, as opposed to its values.

        A tuple is a name only if the table has names that are tuples of the same length.
        """
        if isinstance(spec, tuple):
            return any(isinstance(it, tuple) and len(it) == len(spec) for it in self._names)
        is_label = isinstance(spec, float | dt.date | Repeated) and spec in self._names
        return is_label or isinstance(spec, str | numbers.Integral)

    def find(self, name: Any) -> Any:
        """Return a name as `find_column` does, or else as it is if it is a valid expression."""
        try:
            return self.find_column(name)
        except BadValueError as no_column:
            if not (isinstance(name, str) and self.table and syntax.has_operator(name)):
                raise
            try:
                syntax.parse(name, self.find_column)
            except BadValueError as error:
                near = difflib.get_close_matches(name, map(str, self._names), 1, _MISSPELT)
                raise (no_column if near else error) from None
        return name

    def _has_column(self, name: Any) -> bool:
        try:
            self.find_column(name)
        except BadValueError:
            return False
        return True

    def is_expression(self, found: Any) -> bool:
        """Tell whether a name from `find` is an expression."""
        return isinstance(found, str) and syntax.has_operator(found) and not self._has_column(found)

    def find_column(self, name: Any) -> Any:
        """Return the table's own spelling of a column name, or raise `BadValueError`.

        For a file, letter case and spacing may differ, but a leading minus is an operator.
        """
        if isinstance(self.table, AnnotatedTable):
            found = self.table.find(name, is_lenient=bool(self.file))
            return self.table.find(name, False) if _lacks_minus(found, name) else found
        found = match_name(name, self._names) if self.file else name
        with contextlib.suppress(KeyError, TypeError):
            return self._names[name if _lacks_minus(found, name) else found]
        if any(isinstance(it, Repeated) and it.name == name for it in self._names):
            raise BadValueError(f"Several columns are called {name!r}. Give them different names.")
        raise unknown("column", name, self.table.names if self.table else ())


def replace_column(
    source: Source, columns: Mapping[str, Column], role: str, spec: Any
) -> dict[str, Column]:
    """Return a copy of `columns` in which `role` is replaced, or removed if `spec` is None.

    `spec` is either values, or the name of a column of the source or of one of `columns`.
    """
    others = {name: column for name, column in columns.items() if name != role}
    if spec is None:
        return others
    by_name = {column.name: column for column in columns.values()}
    if isinstance(spec, str) and spec in by_name and source.known(spec) is None:
        spec = _as_text(by_name[spec])
    elif isinstance(spec, str) and source.table is None:
        raise BadValueError(f"The plot has not read a column {spec!r}. Give {role} its values.")
    return of_one_length(others | source.read({role: spec}))


def of_one_length(columns: dict[str, Column]) -> dict[str, Column]:
    """Return the columns unchanged, or raise `BadValueError` if their lengths differ."""
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{role} has {len(column):,}" for role, column in columns.items())
        raise BadValueError(f"The columns must have the same number of rows, but {lengths}.")
    return columns


def _lacks_minus(found: Any, name: Any) -> bool:
    return str(name).startswith("-") and not str(found).lstrip().startswith("-")


def _as_text(column: Column) -> Column:
    """Return the text that a column was parsed from, or else the column."""
    return column if column.text is None else column.text


def _should_parse(role: str, column: Column, color_as: ColorAs) -> bool:
    """Tell whether a text column in this role is to become the numbers or dates that it spells."""
    if _COLOR_ROLE.fullmatch(role) and color_as is not None:
        return color_as == "quantities"
    return bool(_ORDERED_ROLE.fullmatch(role)) or is_worth_parsing(column)


def _given(values: Any, role: str, color_as: ColorAs = None) -> Column:
    """Convert values that were passed directly. They are named after the role if unnamed."""
    if isinstance(values, Column):
        return values
    name = getattr(values, "name", None)
    title = title_of(name) if name and isinstance(name, str | tuple) else role
    is_literal = color_as == "colors" and _COLOR_ROLE.fullmatch(role)
    if is_literal and (column := from_color_rows(values, title)) is not None:
        return column
    return with_tidy_labels(to_column(values, title))
