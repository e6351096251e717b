"""One snapshot of a growing table."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.joining import joined
from gpu_gsp.data.files.concatenation import concat
from gpu_gsp.data.growing.batch import TEXT, Batch, Values, copied, merged, type_of
from gpu_gsp.data.growing.keep import Keep
from gpu_gsp.data.growing.timespan import TimeSpan, advanced
from gpu_gsp.data.names import HEAD_COLUMNS, title_of
from gpu_gsp.data.text import typed
from gpu_gsp.errors import BadValueError

_SMALL = 16_384  # Batches are merged up to so many rows, so that there are never many.
_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class GrowingTable:
    """A `Table` of batches. Appending gives a new one, which shares them.

    Attributes
    ----------
    types
        What each column holds, from `type_of`.
    titles
        What pictures call the columns whose names do not say it.
    first_row
        The number of its first row, which is how many `keep` has dropped.
    """

    batches: tuple[Batch, ...]
    types: dict[Any, str | None]
    titles: dict[Any, str]
    first_row: int = 0
    _span: TimeSpan | None = None
    _cut: int = 0  # The dropped rows that the first batch still keeps alive.

    types_text = False

    @classmethod
    def of(cls, columns: Mapping[Any, Any], titles: dict[Any, str]) -> "GrowingTable":
        """Return the first snapshot, with a copy of each column."""
        values = {name: copied(column, name) for name, column in columns.items()}
        _require_one_length(values, "The table")
        return cls(
            (Batch(values),), {name: type_of(it, name) for name, it in values.items()}, titles
        )

    def starting_at(self, first_row: int) -> "GrowingTable":
        """Return the same rows, numbered from `first_row` on."""
        return replace(self, first_row=first_row)

    @property
    def names(self) -> list[Any]:
        """The column names."""
        return [*self.types]

    @property
    def length(self) -> int:
        """The number of rows that are kept."""
        return sum(map(len, self.batches))

    def read(self, names: list[Any]) -> list[Column]:
        """Return the named columns in full."""
        return [
            joined(self.titles.get(name, title_of(name)), [it.column(name) for it in self.batches])
            for name in names
        ]

    def head(self, rows: int) -> list[pl.Series]:
        """Return the first `rows` rows of each of the first `HEAD_COLUMNS` columns."""
        return self.take(np.arange(min(rows, self.length)))[:HEAD_COLUMNS]

    def take(self, rows: NDArray[np.intp]) -> list[pl.Series]:
        """Return every column, reduced to some rows. They count from the first that is kept."""
        starts = np.cumsum([0, *map(len, self.batches[:-1])])
        owners = starts.searchsorted(rows, "right") - 1
        order = np.argsort(owners, kind="stable")
        used, firsts = np.unique(owners[order], return_index=True)
        parts = zip(used.tolist() or [0], np.split(rows[order], firsts[1:]), strict=True)
        own, places = [(self.batches[n], some - starts[n]) for n, some in parts], np.argsort(order)
        return [
            concat([batch.take(name, some) for batch, some in own]).gather(places)
            for name in self.types
        ]

    def late_rows(self) -> NDArray[np.bool_] | None:
        """Flag the rows that are too old to keep, but came after one that is kept."""
        span = self._span
        return span and span.late_rows([batch.column(span.name) for batch in self.batches])

    def appended(self, columns: Mapping[Any, Any], keep: Keep) -> "GrowingTable":
        """Return the table with more rows. If they do not suit it, raise `BadValueError`."""
        self._check_names(columns)
        values = {name: self._parsed(copied(columns[name], name), name) for name in self.types}
        _require_one_length(values, "The new rows")
        types = {name: type_of(it, name) for name, it in values.items()}
        self.check(types)
        batches = [batch for batch in (*self.batches, Batch(values)) if len(batch)]
        while len(batches) > 1 and len(batches[-2]) <= min(2 * len(batches[-1]), _SMALL):
            batches[-2:] = [merged(batches[-2:])]
        types = {name: self.types[name] or types[name] for name in types}
        grown = replace(self, batches=tuple(batches) or self.batches, types=types)
        grown = grown.trimmed(keep, grown.length - self.length)
        if grown.length > checks.MAX_RECORDS:
            raise BadValueError(f"A table has at most {checks.MAX_RECORDS:,} rows. Set keep.")
        return grown

    def trimmed(self, keep: Keep, new: int = 0) -> "GrowingTable":
        """Return the table without the oldest rows that are not to be kept. The last are `new`."""
        if keep.nanoseconds is None:
            table = replace(self, _span=None)
            return table._without(self.length - keep.rows) if keep.rows else table
        columns = [batch.column(keep.name) for batch in self.batches]
        span = advanced(self._span, keep, columns, new)
        return replace(self, _span=span)._without(span.rows_before(columns)) if span else self

    def _without(self, oldest: int) -> "GrowingTable":
        if oldest <= 0:
            return self
        batches, left, cut = [*self.batches], oldest, self._cut
        while left >= len(batches[0]):
            left, cut = left - len(batches.pop(0)), 0
        if left:  # A copy frees the dropped rows, once they are as many as all the others.
            is_copied = (cut := cut + left) > self.length - oldest
            batches[0], cut = batches[0].tail(left, is_copied), 0 if is_copied else cut
        return replace(self, batches=tuple(batches), first_row=self.first_row + oldest, _cut=cut)

    def _parsed(self, values: Values, name: Any) -> Values:
        """Parse text as the numbers or times that the table has there, if it spells them."""
        if self.types[name] in (None, TEXT) or type_of(values, name) != TEXT:
            return values
        with contextlib.suppress(BadValueError):
            return replace(typed(Batch({name: values}).column(name)), text=None)
        return values

    def _check_names(self, columns: Mapping[Any, Any]) -> None:
        lacking = [name for name in self.types if name not in columns]
        extra = [name for name in columns if name not in self.types]
        faults = [f"lack {_listed(lacking)}"] * bool(lacking)
        faults += [f"have {_listed(extra)}, which the table has not"] * bool(extra)
        if faults:
            raise BadValueError(f"The new rows are refused: they {', and '.join(faults)}.")

    def check(self, types: Mapping[Any, str | None]) -> None:
        """Refuse new rows whose columns have other names or `types`."""
        self._check_names(types)
        if faults := [
            f"{title_of(name)!r} holds {new}, but the table has {old} there"
            for name, old in self.types.items()
            if old and (new := types[name]) and new != old
        ]:
            raise BadValueError(f"The new rows are refused: {'; '.join(faults[:_MOST_NAMED])}.")


def _require_one_length(values: Mapping[Any, Values], subject: str) -> None:
    by_length = {len(column): name for name, column in values.items()}
    if len(by_length) > 1:
        found = ", ".join(f"{title_of(name)!r} has {n:,}" for n, name in by_length.items())
        raise BadValueError(f"{subject} must have columns of one length, but {found}.")


def _listed(names: Sequence[Any]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(repr(title_of(it)) for it in names[:_MOST_NAMED]) + f" and {more:,} more" * (
        more > 0
    )
