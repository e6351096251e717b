"""JSON Lines, and a JSON array of records. Nested objects become columns such as "a.b"."""

import io
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

import polars as pl

from gpu_gsp.data.files.content import Content, opened, size_of, start_of
from gpu_gsp.data.files.header import column_names
from gpu_gsp.data.files.part import Part
from gpu_gsp.errors import GSPError

BETWEEN = re.compile(r"(?:[\s,\[\]\x1e]|(?:#|//|```).*(?:\n|$))*")  # Records: also comments.


class JsonLines(Part):
    """Polars reads it if it can. Python's parser also takes NaN, and objects over several lines."""

    has_text = True

    def __init__(self, label: str, content: Content) -> None:
        self._content = content
        self._lines: list[int] | None = None
        try:
            frame = pl.scan_ndjson(content, infer_schema_length=None)
            fields = dict(_flatten("", frame.collect_schema()))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            frame = self._parse(label).lazy()
            fields = {name: pl.nth(n) for n, name in enumerate(frame.collect_schema())}
        if not fields:
            raise GSPError(f"{label} has no records with fields.")
        frame = frame.select(each.alias(str(n)) for n, each in enumerate(fields.values()))
        size = size_of(content)
        super().__init__(label, frame, column_names([*fields]), size)

    def _parse(self, label: str) -> pl.DataFrame:
        text, decoder = (
            start_of(self._content).decode("utf-8-sig"),
            json.JSONDecoder(parse_float=str),
        )
        records, self._lines, at, line = [], [], 0, 1
        while (start := BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            line += text.count("\n", at, start)
            try:
                record, at = decoder.raw_decode(text, start)
            except json.JSONDecodeError as error:
                raise GSPError(
                    f"Cannot read {label}: line {error.lineno:,} is not JSON. {error.msg}."
                ) from None
            if not isinstance(record, dict):
                raise GSPError(
                    f"Cannot read {label}: line {line:,} is not an object with named fields."
                )
            records.append(dict(_cells("", record)))
            self._lines.append(line)
            line += text.count("\n", start, at)
        names = dict.fromkeys(name for record in records for name in record)
        return pl.DataFrame(
            [pl.Series(name, [it.get(name) for it in records], pl.String) for name in names]
        )

    def _place(self, row: int) -> str:
        if self._lines is not None:
            return f"in line {self._lines[row]:,}"
        with io.TextIOWrapper(opened(self._content), "utf-8") as lines:
            numbers = (number for number, line in enumerate(lines, 1) if line.strip())
            return f"in line {next(itertools.islice(numbers, row, None)):,}"


def _flatten(
    prefix: str, schema: Any, parent: pl.Expr | None = None
) -> Iterator[tuple[str, pl.Expr]]:
    for number, (name, dtype) in enumerate(schema.items()):
        field = pl.nth(number) if parent is None else parent.struct[number]
        if isinstance(dtype, pl.Struct):
            yield from _flatten(f"{prefix}{name}.", dtype.to_schema(), field)
        else:
            yield prefix + name, field


def _cells(prefix: str, record: dict[str, Any]) -> Iterator[tuple[str, str | None]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _cells(f"{prefix}{name}.", value)
        else:
            yield prefix + name, None if value is None else str(value)
