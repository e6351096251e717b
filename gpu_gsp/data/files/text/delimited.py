"""Read CSV and similar files, whose dialect is known, with Polars. All fields come as text."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data.files.content import Content, blocks, size_of, start_of
from gpu_gsp.data.files.part import POLARS_VERSION, Part, reading
from gpu_gsp.data.files.structure.body import is_blank
from gpu_gsp.data.files.structure.left_out import (
    COMMENTS,
    REPEATED_NAMES,
    has_content,
    note_left_out,
    ranges,
)
from gpu_gsp.data.files.text.dialect import Dialect
from gpu_gsp.data.files.text.encoding import Text
from gpu_gsp.data.files.text.lines import NO_SEPARATOR, Line, read_lines
from gpu_gsp.data.files.text.tidy import (
    collapse_spaces,
    has_comments,
    has_escaped_quotes,
    without_comments,
)
from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import GSPError, warn

_EXTRA = "extra 1", "extra 2", "extra 3"  # Spare columns that reveal rows with too many fields.
_END = "\x03"  # A sentinel line after the last one. An unclosed quote would swallow it.
_COLOR = re.compile(r"#([\dA-Fa-f]{3}|[\dA-Fa-f]{6}|[\dA-Fa-f]{8})\b")
# Before 1.39, Polars lacks the keyword, and fills short rows unasked.
_FILLING: dict[str, Any] = {} if POLARS_VERSION < (1, 39) else {"missing_columns": "insert"}


class _Special(NamedTuple):
    """Among the records: comments, records that start like one, and lines of repeated names."""

    comments: list[Line]
    marked: list[Line]
    repeated: list[int]


class Delimited(Part):
    """A delimited text file. What Polars would misread is first rewritten with Python's `csv`."""

    has_text = True

    def __init__(self, label: str, text: Text, dialect: Dialect) -> None:
        """Wrap a file's text; or if `dialect.start` is 0, a piece from `dialect.first_line` on."""
        self._text, self.dialect = text, dialect
        self._lines_above = dialect.first_line - 1 if dialect.start else 0
        self._is_rewritten = dialect.is_irregular
        self.may_group_by_points = dialect.syntax.separator not in (",", NO_SEPARATOR)
        self.suggests_decimal_commas = dialect.syntax.separator == ";"
        super().__init__(label, None, dialect.names, size_of(text.content))

    @property
    def is_plain(self) -> bool:
        """Whether the file is on the disk, and can be read in pieces."""
        return isinstance(self._text.content, Path) and not self.dialect.is_irregular

    @cached_property
    def _scan(self) -> pl.LazyFrame:
        content, separator, skipped = self._for_polars()
        if not skipped and start_of(content, 1) in (b"\n", b"\r"):
            # Before 1.37, Polars drops empty lines at the start, unless it has skipped a line.
            content, skipped = b"\n" + start_of(content), 1
        return pl.scan_csv(
            content,
            has_header=False,
            separator=separator,
            skip_lines=skipped,
            schema=dict.fromkeys([*map(str, range(len(self.names))), *_EXTRA], pl.String),
            truncate_ragged_lines=True,
            raise_if_empty=False,
            glob=False,
            **_FILLING,
        )

    def _for_polars(self) -> tuple[Content, str, int]:
        """Return text without comments and a footer, its separator, and the lines to skip."""
        content, (syntax, _, first_line, start, *_) = self._without_footer(), self.dialect
        is_spaced = syntax.separator == " "
        if start >= size_of(content):
            return b"", ",", 0
        if self._text.has_backslash and has_escaped_quotes(content):
            self._is_rewritten = True
        if self.dialect.repeated_header or (self._is_rewritten and not is_spaced):
            return self._rewritten(), ",", 0
        may_have_comments = syntax.comment != "#" or self._text.has_number_sign
        if not (is_spaced or (may_have_comments and has_comments(content, start, syntax))):
            return content, syntax.separator, self._lines_above
        records, comments, marked = without_comments(start_of(content)[start:], first_line, syntax)
        plain = collapse_spaces(records, syntax, len(self.names)) if is_spaced else records
        if plain is None:
            return self._rewritten(), ",", 0
        self._note_lines(comments, marked, [])
        return plain, NO_SEPARATOR if is_spaced else syntax.separator, 0

    def _without_footer(self) -> Content:
        content, footer = self._text.content, self.dialect.footer
        return start_of(content, size_of(content) - footer) if footer else content

    def _rewritten(self) -> bytes:
        """Return the records as standard CSV, parsed by Python's more lenient reader."""
        found = _Special([], [], [])
        with io.TextIOWrapper(rewritten := io.BytesIO(), "utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\r\n")  # Then it quotes both characters.
            writer.writerows(self._noting_short(self._records(found)))
            file.flush()
            self._note_lines(*found)
            return rewritten.getvalue()

    def _noting_short(self, records: Iterator[tuple[int, list[str]]]) -> Iterator[list[str]]:
        """Yield each row's fields. If spaces separate them, warn of the first short row."""
        least = len(self.names) * (self.dialect.syntax.separator == " ")
        for line, row in records:
            if 0 < len(row) < least:
                least = 0
                warn(
                    f"{self.label} has fewer cells than names in line {line:,}. Spaces do not show "
                    "which are missing, so the last are taken to be. Write NA in their place."
                )
            yield row

    def _note_lines(self, comments: list[Line], marked: list[Line], repeated: list[int]) -> None:
        """Warn of the lines of `_Special`, unless the user has named the comment mark."""
        noted = comments if self.dialect.is_comment_guessed else []
        filled = (line for line, text in noted if has_content(text))
        note_left_out(self.label, {COMMENTS: filled, REPEATED_NAMES: repeated})
        if doubtful := [line for line, text in marked if not _COLOR.match(text)]:
            mark = self.dialect.syntax.comment
            warn(
                f"{self.label} has records that start with {mark}, in {ranges(doubtful)}. If they "
                f"are comments, use {how_to_set('comment', mark)}."
            )

    def _records(self, special: _Special | None = None) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's line number and fields. Blank rows are included, as in Polars.

        The lists of `special` are filled in, if it is given.
        """
        syntax, first = self.dialect.syntax, self.dialect.first_line
        lines = read_lines(self._without_footer(), self.label, first - self._lines_above)
        line, (comments, marked, repeated) = first, special or _Special([], [], [])
        with contextlib.closing(lines), contextlib.suppress(csv.Error):  # Such as a huge field.
            records = itertools.islice(lines, self._lines_above, None)
            for line, row in syntax.rows(itertools.chain(records, [(0, _END)]), comments, marked):
                if line == 0:
                    return
                if row and row[-1].rstrip().endswith(_END):
                    break
                if is_repeated := row == self.dialect.repeated_header:
                    repeated.append(line)
                yield line, [] if is_repeated else row
        raise GSPError(
            f"Cannot read {self.label}: a quote in line {line:,} is never closed, or the file is "
            "truncated."
        )

    def _with_all_fields(self, blank: NDArray[np.intp]) -> NDArray[np.bool_]:
        separator = re.escape(self.dialect.syntax.separator)
        if len(self.names) == 1:
            return np.ones(len(blank), bool)
        # Most blank rows are empty lines, and a search shows that sooner than splitting would.
        ends_blank = re.compile(f'{separator}[ "]*(?:[\r\n]|\\Z)'.encode()).search
        if not any(map(ends_blank, blocks(self._text.content, self.dialect.start, overlap=8))):
            return np.zeros(len(blank), bool)
        rows = itertools.islice(self._records(), blank[-1] + 1)
        return np.isin(blank, [n for n, (_, row) in enumerate(rows) if row[1:] and is_blank(row)])

    def _place(self, row: int) -> str:
        line, _ = next(itertools.islice(self._records(), row, None), (0, None))
        return f"in line {line:,}" if line else super()._place(row)

    def _collect(self, columns: pl.Expr, rows: slice | None = None) -> pl.DataFrame:
        """Read columns, refusing rows with too many fields. If Polars fails, rewrite and retry."""
        has_extra = pl.any_horizontal(pl.col(_EXTRA).str.strip_chars() != "")
        too_long = has_extra.arg_true().first().alias("too long")
        try:
            with reading(self.label):
                df = self._lazy(rows).select(columns, too_long).collect()
        except GSPError as error:
            if self._is_rewritten or isinstance(error, MemoryError):
                raise
            self._is_rewritten = True  # Perhaps there is a quote inside a field, as in 5" disk.
            vars(self).pop("_scan", None)
            return self._collect(columns, rows)
        if len(df) and (row := df["too long"][0]) is not None:
            raise GSPError(
                f"Cannot read {self.label}: {self._place(row)} it has more cells than its "
                f"{len(self.names)} column names. Put quotes around cells with a separator, or "
                "say how the file is laid out, with --separator, --row-names, --footer-lines or "
                f"{how_to_set('header_line', 'N')}."
            )
        return df.drop("too long")
