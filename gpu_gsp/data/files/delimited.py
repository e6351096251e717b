"""CSV and its like. Polars reads the cells as text, once the layout of the file has been found."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import polars as pl

from gpu_gsp.data.files.content import Content, opened, size_of, start_of
from gpu_gsp.data.files.header import LOOK, column_names, filled, find_header, usual_width
from gpu_gsp.data.files.part import Part, reading
from gpu_gsp.data.reading import Reading, how_to_set
from gpu_gsp.errors import GSPError

_SEPARATORS = "\t;|,"  # Of two that fit equally, the first is less likely to stand inside cells.
_NO_SEPARATOR = "\x1f"
_SAMPLE = 1 << 20
_EXTRA = "extra 1", "extra 2", "extra 3"  # Columns after the last, which must stay empty.
_END = "\x03"  # A line after the last, which an open quote would swallow.


class Dialect(NamedTuple):
    """The separator, the names, and the lines that come before the first record."""

    separator: str
    names: list[str]
    lines_before: int
    has_spaced_quotes: bool


def find_dialect(content: Content, settings: Reading, label: str) -> Dialect:
    """Look at the first lines of UTF-8 text."""
    start = start_of(content, _SAMPLE)
    text = start.decode("utf-8-sig", errors="ignore")
    lines = io.StringIO(text, newline=None).readlines()
    lines = lines[:-1] if len(start) == _SAMPLE and len(lines) > 1 else lines
    announced = re.fullmatch(r'"?sep=(.)"?\n?', lines[0]) if lines else None
    skipped = settings.header_line - 1 if settings.header_line else int(bool(announced))
    lines = lines[skipped:]
    if not "".join(lines).strip():
        raise GSPError(
            f"{label} is empty{f' from line {skipped + 1} on' * bool(skipped)}. "
            "It needs at least a line of column names."
        )

    separator = settings.separator or (announced[1] if announced else _find_separator(lines))
    rows, ends = zip(*_rows(iter(lines), separator, LOOK), strict=True)
    is_spaced = f'{separator} "' in text
    if settings.header_line == 0:
        return Dialect(separator, [*map(str, range(usual_width(rows)[0]))], skipped, is_spaced)

    def where(row: int) -> str:
        return f"line {skipped + ends[row]} of {label}"

    at = 0 if settings.header_line else find_header(rows, where)
    header = [cell.removeprefix("# ") if n == 0 else cell for n, cell in enumerate(rows[at])]
    while len(header) > 1 and not any(filled(row[len(header) - 1 :]) for row in rows[at:]):
        header.pop()
    is_quoted = all(line.startswith('"') for line in lines[ends[at] - 1 : ends[at] + 1])
    if is_quoted and {*map(filled, rows[at + 1 :])} == {len(header) + 1}:  # As R writes row names.
        header.insert(0, "")
    return Dialect(separator, column_names(header or [""]), skipped + ends[at], is_spaced)


def _find_separator(lines: list[str]) -> str:
    """Return the one that splits most lines alike. For a single column, one that never occurs."""
    samples = {
        each: [row for row, _ in _rows(iter(lines), each, LOOK) if filled(row)]
        for each in f"{_SEPARATORS} "
    }

    def lines_alike(separator: str, least_share: float) -> int:
        width, count = usual_width(samples[separator])
        return count if width > 1 and count >= least_share * (len(samples[separator]) - 1) else 0

    best = max(_SEPARATORS, key=lambda separator: lines_alike(separator, 0.3))
    first, *others = samples[best] or [[]]
    has_decimal_commas = (
        best == ","
        and len(first) == 1
        and all(re.fullmatch(r"-?[\d.]+(,\d+)?", ",".join(row)) for row in others)
    )
    if lines_alike(best, 0.3) and not has_decimal_commas:
        return best
    has_numbers = any(re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", cell) for cell in samples[" "][-1])
    return " " if has_numbers and lines_alike(" ", 0.9) else _NO_SEPARATOR


def _rows(
    lines: Iterator[str], separator: str, most: int | None = None
) -> Iterator[tuple[list[str], int]]:
    """Yield the cells of each row, and the line on which it ends."""
    if separator == " ":
        lines = (line.removeprefix("# ").strip(" \n").replace("\t", " ") + "\n" for line in lines)
    lines = (line.replace("\0", "") for line in lines)  # Which Python 3.10 would refuse.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for row in itertools.islice(reader, most):
        yield row, reader.line_num


class Delimited(Part):
    """A text file. What Polars would misread is first rewritten by Python's more lenient reader."""

    has_types, has_text = False, True

    def __init__(self, label: str, content: Content, dialect: Dialect, first_line: int = 1) -> None:
        """`first_line` is the number of the content's first line in its file."""
        self._content, self.dialect, self._first_line = content, dialect, first_line
        self.label = label
        self.may_group_by_points = dialect.separator not in (",", _NO_SEPARATOR)
        start = start_of(content, _SAMPLE)
        self._is_rewritten = (
            dialect.separator == " "
            or dialect.has_spaced_quotes
            or bool(re.search(rb"\r[^\n]", start))
        )
        super().__init__(label, self._scan(), dialect.names, size_of(content))

    @property
    def is_plain(self) -> bool:
        """Whether the file on the disk can be read as it is, and so also in pieces."""
        return isinstance(self._content, Path) and not self._is_rewritten

    def _scan(self) -> pl.LazyFrame:
        content, (separator, names, skipped, _) = self._content, self.dialect
        if self._is_rewritten:
            rewritten = io.StringIO()
            csv.writer(rewritten, lineterminator="\n").writerows(row for row, _ in self._records())
            content, separator, skipped = rewritten.getvalue().encode(), ",", 0
        return pl.scan_csv(
            content,
            has_header=False,
            separator=separator,
            skip_lines=skipped,
            schema=dict.fromkeys([*map(str, range(len(names))), *_EXTRA], pl.String),
            missing_columns="insert",
            truncate_ragged_lines=True,
            raise_if_empty=False,
            glob=False,
        )

    def _records(self) -> Iterator[tuple[list[str], int]]:
        skipped, last = self.dialect.lines_before, 0
        with io.TextIOWrapper(opened(self._content), "utf-8-sig") as file:
            lines = itertools.chain(itertools.islice(file, skipped, None), [_END])
            with contextlib.suppress(csv.Error):  # A cell that is too long has the same cause.
                for row, end in _rows(lines, self.dialect.separator):
                    if row == [_END]:
                        return
                    if row and row[-1].rstrip().endswith(_END):
                        break
                    yield row, end
                    last = end
        line = self._first_line + skipped + last
        raise GSPError(f"Cannot read {self.label}: a quote in line {line:,} is never closed.")

    def _place(self, row: int) -> str:
        ends = [end for _, end in itertools.islice(self._records(), max(0, row - 1), row)]
        return f"in line {self._first_line + self.dialect.lines_before + sum(ends):,}"

    def _collect(self, columns: pl.Expr, rows: slice | None = None) -> pl.DataFrame:
        too_long = (
            pl.any_horizontal(pl.col(_EXTRA).str.strip_chars() != "")
            .arg_true()
            .first()
            .alias("too long")
        )
        try:
            with reading(self.label):
                frame = self._lazy(rows).select(columns, too_long).collect()
        except GSPError:
            if self._is_rewritten:
                raise
            self._is_rewritten = True  # Perhaps there is a quote inside a cell, as in 5" disk.
            self._frame = self._scan()
            return self._collect(columns, rows)
        if len(frame) and (row := frame["too long"][0]) is not None:
            raise GSPError(
                f"Cannot read {self.label}: {self._place(row)} it has more cells than its "
                f"{len(self.names)} column names. Put quotes around cells with a separator, "
                "remove a note below the table, "
                f"or name the line of the column names with {how_to_set('header_line', 'N')}."
            )
        return frame.drop("too long")
