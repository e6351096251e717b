"""Find the tags file of a table, and the tagged records in a table that may have changed.

Records are followed by an identifier if they have one. Otherwise they must lie in the same rows,
with the same values. The constants and checksums here are part of the file's format.
"""

import contextlib
import hashlib
import json
import re
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
import polars as pl

from gpu_gsp.analysis.identifiers import identifies_records
from gpu_gsp.backends import get_backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers import series
from gpu_gsp.data.device import take_to_host
from gpu_gsp.data.names import stem_of
from gpu_gsp.errors import GSPError, taking_notes
from gpu_gsp.interaction.catalog import Catalog, Derived, Tagged, title
from gpu_gsp.interaction.tagging.tags import Numbers
from gpu_gsp.plots.panels.grid import matrix_roles
from gpu_gsp.plots.spec import PlotSpec

LOST = -1  # In place of the number of a record that is not found.

_KEY_ROWS = 1_024  # The values that name a table in memory.
_MOST_COLUMNS = 48  # These are read, and any others that have been read already are used too.
_PARTS, _ROWS_A_PART = 8, 8_192  # A change's rows are checked in parts, on samples of this size.
_TELLING = 0.9  # A column with this share of distinct values cannot agree by chance.

# "columns" has by title a checksum for each part. With an identifier, "key" is its title,
# "ids" its texts in the tagged rows, and "counts" whether it only numbers the rows.
Fingerprint = dict[str, Any]


def usual_file(spec: PlotSpec) -> Path:
    """Return the tags file in the user's data folder: by a table's path, or else by x and y."""
    source, digest, stem = spec.source, hashlib.sha256(), "table"
    if source.path and source.file:
        stem, sheet = stem_of(source.path), source.file.reading.sheet
        digest.update(json.dumps([str(source.path.resolve()), sheet and str(sheet)]).encode())
    else:
        for column in (spec.columns[role] for role in matrix_roles(spec.columns)):
            rows = _spread(np.arange(len(column)), _KEY_ROWS)
            values = np.nan_to_num(take_to_host(column.values, rows).astype("<f8"))
            if column.missing is not None:
                values[take_to_host(column.missing, rows)] = 0
            digest.update(json.dumps([column.name, len(column)]).encode() + values.tobytes())
    name = re.sub(r"[^\w-]", "_", stem)[:40]
    folder = platformdirs.user_data_path("gpu-gsp", appauthor=False) / "tags"
    return folder / f"{name}-{digest.hexdigest()[:16]}.tags"


class Identity:
    """Describes and finds records in one snapshot of a table. Rows go by the users' numbers."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog, self._first = catalog, catalog.source.first_row

    @cached_property
    def _names(self) -> dict[str, Any]:
        own = (name for name in self._catalog.names if not isinstance(name, Derived | Tagged))
        return {title(name): name for name in own}

    def _column(self, heading: str) -> Column | None:
        """Return a column on the host, if the table has it and it can be read."""
        with contextlib.suppress(GSPError, KeyError), taking_notes():
            column = self._catalog.column(self._names[heading]).on(get_backend("cpu"))
            return column if len(column) == self._catalog.length else None
        return None

    @cached_property
    def _columns(self) -> dict[str, Column]:
        with contextlib.suppress(GSPError):  # If its file has changed, those in memory must do.
            self._catalog.columns(self._catalog.length, _MOST_COLUMNS)
        known = (heading for heading, name in self._names.items() if self._catalog.known(name))
        return {
            heading: column for heading in known if (column := self._column(heading)) is not None
        }

    @cached_property
    def identifiers(self) -> dict[str, Column]:
        """The columns that give nearly each record a name or a number of its own, by title."""
        return {heading: it for heading, it in self._columns.items() if identifies_records(it)}

    def fingerprint(self, numbers: Numbers) -> Fingerprint:
        """Describe some rows, so that `find` can tell their records."""
        counters = {heading for heading, it in self.identifiers.items() if _is_even(it)}
        columns = {
            heading: [self._checksum(column, numbers[part]) for part in _parts(numbers)]
            for heading, column in self._columns.items()
            if heading not in counters
        }
        for heading in sorted(self.identifiers, key=counters.__contains__):
            values = series.take(self.identifiers[heading], None)
            if values.null_count() == 0 and values.n_unique() == len(values):
                ids = _as_ids(values.gather(numbers - self._first)).to_list()
                return {
                    "columns": columns,
                    "key": heading,
                    "ids": ids,
                    "counts": heading in counters,
                }
        return {"columns": columns}

    def find(self, numbers: Numbers, fingerprint: Fingerprint) -> Numbers:
        """Return the number that each of some described rows has now, or `LOST`."""
        key = self._column(fingerprint["key"]) if "key" in fingerprint else None
        by_key = None if key is None else self._look_up(key, fingerprint["ids"])
        if by_key is not None and not fingerprint["counts"]:
            found = by_key
        else:  # A counter may have been written afresh, so the values must agree too.
            found = self._checked(numbers, fingerprint)
            if by_key is not None and (found == LOST).any():
                moved = self._checked(by_key, fingerprint)
                found = moved if (moved != LOST).sum() > (found != LOST).sum() else found
        if self._catalog.source.path and numbers[0] < self._first:
            found = self._with_dropped(numbers, found, is_by_key=found is by_key)
        return found

    def _with_dropped(self, numbers: Numbers, found: Numbers, is_by_key: bool) -> Numbers:
        """Trust the rows that a followed file has dropped, if all the others are in place."""
        is_unchecked = (numbers < self._first) & (found == LOST)
        for part in () if is_by_key else _parts(numbers):
            is_unchecked[part] |= is_unchecked[part].any()
        return numbers if (found == numbers)[~is_unchecked].all() else found

    def _look_up(self, key: Column, ids: list[str]) -> Numbers:
        present = pl.DataFrame({"id": _as_ids(series.take(key, None))}).with_row_index("row")
        present = present.unique("id", keep="none")
        wanted = pl.DataFrame({"id": pl.Series(ids, dtype=pl.String)})
        rows = wanted.join(present, "id", "left", maintain_order="left")["row"]
        return (rows.cast(pl.Int64) + self._first).fill_null(LOST).to_numpy()

    def _checked(self, numbers: Numbers, fingerprint: Fingerprint) -> Numbers:
        """Return the numbers of the parts whose values are as they were, and `LOST` for the rest.

        All columns that are still there must agree, or else one that tells the records apart.
        """
        found, stored = np.full(len(numbers), LOST), fingerprint["columns"]
        columns = {heading: it for heading in stored if (it := self._column(heading)) is not None}
        is_enough = len(columns) == len(stored) or any(map(_varies, columns.values()))
        for n, part in enumerate(_parts(numbers)):
            rows = numbers[part] - self._first
            if rows.min() < 0 or rows.max() >= self._catalog.length:
                continue
            agreeing = [
                column
                for heading, column in columns.items()
                if self._checksum(column, numbers[part]) == stored[heading][n]
            ]
            if (is_enough and len(agreeing) == len(columns)) or any(map(_is_telling, agreeing)):
                found[part] = numbers[part]
        return found

    def _checksum(self, column: Column, numbers: Numbers) -> int:
        """Return the CRC-32 of some values as doubles: a label's own CRC-32, or nanoseconds."""
        rows = _spread(numbers, _ROWS_A_PART) - self._first
        if column.kind == "category":
            labels = (*column.labels, "")
            codes = column.values[rows].clip(0, len(labels) - 1).tolist()
            values = np.array(
                [zlib.crc32(labels[code].encode(errors="replace")) for code in codes], "<f8"
            )
        else:
            values = column.values[rows].astype("<f8") * column.unit + 0.0  # Which makes -0 into 0.
        if column.missing is not None:
            values[column.missing[rows]] = np.inf
        return zlib.crc32(values.tobytes())


def _parts(numbers: Numbers) -> Iterator[slice]:
    length = -(-len(numbers) // _PARTS)
    return (slice(start, start + length) for start in range(0, len(numbers), length))


def _spread(rows: Numbers, count: int) -> Numbers:
    """Return at most so many rows, evenly spaced."""
    return rows[:: -(-len(rows) // count) or 1]


def _as_ids(values: pl.Series) -> pl.Series:
    """Return identifiers as text. Whole numbers have one text, though a gap makes them floats."""
    text = values.cast(pl.String)
    return text.str.strip_suffix(".0") if values.dtype.is_float() else text


def _is_even(column: Column) -> bool:
    """Tell whether a column steps evenly from row to row, as a counter or a clock does."""
    if column.kind == "category" or len(column) < 3:
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(column.values[:_KEY_ROWS].astype(float))
        return bool(np.isclose(steps, np.median(steps), atol=0).mean() >= _TELLING)


def _varies(column: Column) -> bool:
    return len(np.unique(_spread(column.present(), _KEY_ROWS))) > 1


def _is_telling(column: Column) -> bool:
    """Tell whether a column's value all but names its record."""
    values = column.present()[: _ROWS_A_PART * _PARTS]
    is_full = column.count >= _TELLING * len(column) and len(values) >= _PARTS
    return is_full and len(np.unique(values)) >= _TELLING * len(values) and not _is_even(column)
