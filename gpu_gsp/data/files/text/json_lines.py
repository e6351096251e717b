"""JSON Lines, and a JSON array of records. Nested objects become columns such as "a.b"."""

import io
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from gpu_gsp.data.files.content import Content, blocks, opened, size_of, start_of
from gpu_gsp.data.files.part import Part, truncated
from gpu_gsp.data.files.structure.header import column_names
from gpu_gsp.errors import GSPError, warn

DEEPEST = 100  # The limit on nesting. Far deeper input would overflow the parsers' stacks.

_JSON = re.compile(r'\{\s*["}]|(?<=\[\[)[-\d"]|(?<=\[\[\[\[)')
_BETWEEN = re.compile(r"[\s,\[\]\x1e]+|(?:#|//|```).*")  # What may stand between records.
_NO_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"\n'))
# Maps each mark to its change of depth, as int8.
_STEPS = bytes.maketrans(b'[{]}"\n', b"\x01\x01\xff\xff\0\0")
_TINY = re.compile(rb"-(?<=[eE]-)([3-9]\d\d|\d{4})")  # It starts with the rarest character.


def starts_like_json(content: Content) -> bool:
    """Tell whether UTF-8 text is meant to be JSON."""
    start = start_of(content, 4_096).decode("utf-8-sig", errors="ignore")
    return bool(_JSON.match(start, skip_between(start, 0)))


def skip_between(text: str, at: int) -> int:
    """Skip whitespace, commas, brackets and comments from `at` on, and return the new offset."""
    while found := _BETWEEN.match(text, at):
        at = found.end()
    return at


class JsonLines(Part):
    """A file of JSON records, read with Polars if it can, and else with Python's parser.

    The latter also accepts NaN, and objects that span several lines.
    """

    has_text = True

    def __init__(self, label: str, content: Content, first_line: int = 1) -> None:
        """Wrap a file's text, or a piece of it that starts in `first_line`."""
        self._content, self._first_line = content, first_line
        self._lines: list[int] | None = None
        self._is_left_open = _check_nesting(content, label) > 0
        try:
            df = pl.scan_ndjson(content, infer_schema_length=None)
            fields = _by_own_name(_flatten("", df.collect_schema()))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            df = self._parse(label).lazy()
            fields = {name: pl.nth(n) for n, name in enumerate(df.collect_schema())}
        self._keys = [*fields]
        if not fields:
            raise GSPError(f"{label} has no records with fields.")
        df = df.select(each.alias(str(n)) for n, each in enumerate(fields.values()))
        super().__init__(label, df, column_names([*fields]), size_of(content))

    def read(self, names: Sequence[Any]) -> list[pl.Series]:
        """Return the named columns. Numbers beyond floats come as text, so that they get a note."""
        columns = super().read(names)
        floats = [column for column in columns if column.dtype.is_float()]
        has_huge = any(column.is_infinite().any() for column in floats)
        if not (has_huge or (any((column == 0).any() for column in floats) and self._has_tiny)):
            return columns
        self._read_as_text()
        return super().read(names)

    def _collect(self, columns: pl.Expr, rows: slice | None = None) -> pl.DataFrame:
        """Read columns. If Polars fails, as older ones do at a large integer, Python takes over."""
        try:
            return super()._collect(columns, rows)
        except GSPError as error:
            if self._lines is not None or isinstance(error, MemoryError):
                raise
        self._read_as_text()
        return super()._collect(columns, rows)

    def _read_as_text(self) -> None:
        df = self._parse(self.label)
        own = (df[key] if key in df else pl.lit(None, pl.String) for key in self._keys)
        self._scan = df.select(it.alias(str(n)) for n, it in enumerate(own)).lazy()

    @cached_property
    def _has_tiny(self) -> bool:
        return any(b"-" in it and _TINY.search(it) for it in blocks(self._content, overlap=8))

    def _parse(self, label: str) -> pl.DataFrame:
        """Parse the file with Python's `json` into text columns, and note each record's line."""
        text = start_of(self._content).decode("utf-8-sig")
        decoder = json.JSONDecoder(parse_float=str)
        records, self._lines, at, line = [], [], 0, self._first_line
        while (start := skip_between(text, at)) < len(text):
            line += text.count("\n", at, start)
            try:
                record, at = decoder.raw_decode(text, start)
            except json.JSONDecodeError as error:
                if self._is_left_open and "\n" not in text[error.pos :].rstrip():
                    raise truncated(label) from None
                line = self._first_line + error.lineno - 1
                raise GSPError(
                    f"Cannot read {label}: line {line:,} is not JSON. {error.msg}."
                ) from None
            if not isinstance(record, dict):
                raise GSPError(
                    f"Cannot read {label}: line {line:,} is not an object with named fields."
                )
            records.append(_by_own_name(_text_fields("", record)))
            self._lines.append(line)
            line += text.count("\n", start, at)
        if self._is_left_open and text.lstrip().startswith("["):
            warn(f"{label} may be truncated: its array of records is never closed.")
        names = dict.fromkeys(name for record in records for name in record)
        return pl.DataFrame(
            [pl.Series(name, [it.get(name) for it in records], pl.String) for name in names]
        )

    def _place(self, row: int) -> str:
        if self._lines is not None:
            return f"in line {self._lines[row]:,}"
        with io.TextIOWrapper(opened(self._content), "utf-8") as lines:
            numbers = (n for n, line in enumerate(lines, self._first_line) if line.strip())
            return f"in line {next(itertools.islice(numbers, row, None)):,}"


def _check_nesting(content: Content, label: str) -> int:
    """Refuse JSON that is nested too deeply, and return how many brackets are open at its end."""
    depth, escape, string = 0, b"", b""  # The last two: a \ or " left open by the previous block.
    for block in blocks(content):
        if escape or b"\\" in block:
            block = (escape + block).replace(b"\\\\", b"").replace(b'\\"', b"")
            escape = b"\\" * block.endswith(b"\\")
        marks = (string + block.translate(None, _NO_STRUCTURE)).replace(b'""', b"")
        string = b'"' * (marks.count(b'"', marks.rfind(b"\n") + 1) % 2)
        outside = re.sub(rb'"[^"\n]*"?', b"", marks) if b'"' in marks else marks
        depths = depth + np.frombuffer(outside.translate(_STEPS) + b"\0", np.int8).cumsum()
        if depths.max() > DEEPEST:
            raise GSPError(
                f"Cannot read {label}: it is nested beyond the limit of {DEEPEST} levels."
            )
        depth = max(0, int(depths[-1]))
    return depth


def _by_own_name(leaves: Iterator[tuple[str, Any]]) -> dict[str, Any]:
    """Gather leaves in a dict. A key "a.b" and a "b" inside an "a" must both stay."""
    found: dict[str, Any] = {}
    for name, leaf in leaves:
        found[f"{name} (2)" if name in found else name] = leaf
    return found


def _flatten(
    prefix: str, schema: Any, parent: pl.Expr | None = None
) -> Iterator[tuple[str, pl.Expr]]:
    """Yield the dotted name and the expression of each leaf column of a nested schema."""
    for number, (name, dtype) in enumerate(schema.items()):
        field = pl.nth(number) if parent is None else parent.struct[number]
        if isinstance(dtype, pl.Struct):
            yield from _flatten(f"{prefix}{name}.", dtype.to_schema(), field)
        else:
            yield prefix + name, field


def _text_fields(prefix: str, record: dict[str, Any]) -> Iterator[tuple[str, str | None]]:
    """Yield the dotted name and the text of each leaf value of a nested record."""
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _text_fields(f"{prefix}{name}.", value)
        else:
            yield prefix + name, None if value is None else str(value)
