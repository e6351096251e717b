"""Give every chunk of a stream the columns and the types of its first rows."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from gpu_gsp.data.files import find_categories
from gpu_gsp.data.files.concatenation import type_family
from gpu_gsp.data.files.part import Part
from gpu_gsp.data.parsing import numbers, values_in
from gpu_gsp.data.parsing.context import Context
from gpu_gsp.data.parsing.settled import Settled, as_fields
from gpu_gsp.data.reading import DATE_ORDERS, Reading
from gpu_gsp.errors import BadValueError, warn

_DECIMAL_SAMPLE_ROWS = 2_000  # Rows in which other columns are searched for the decimal mark.
_UNITS = "ms", "us", "ns"


class Schema:
    """The columns of a stream, with what is settled about each.

    A type only ever widens: from null to any, from integers to floats, from dates to times, and
    to a finer unit of time.

    Attributes
    ----------
    columns
        The columns by name, in order. There are none until the first rows.
    earlier
        The columns from before the source started over. They resolve ambiguous first values.
    """

    def __init__(self, settings: Reading, earlier: "Schema | None" = None) -> None:
        self._settings = settings
        self.columns: dict[Any, Settled] = {}
        self.earlier: dict[Any, Settled] = (earlier.columns or earlier.earlier) if earlier else {}
        self._labelled: set[Any] = set()

    def typed(
        self,
        chunk: Mapping[Any, pl.Series],
        part: Part,
        constants: Collection[Any] = (),
        is_strict: bool = False,
    ) -> pl.DataFrame:
        """Type the columns that were read from `part`, and add any that it lacks as nulls.

        The text of `constants` is parsed even in a typed file. If `is_strict`, a column of another
        family of types raises `BadValueError`, and the schema stays as it was.
        """
        if not self.columns:
            self._labelled = find_categories(self._settings, [*chunk])
        context = self._context(chunk, part)
        length = len(next(iter(chunk.values())))
        found, settled, misfits = [], {}, []
        for name in self.columns or chunk:
            raw = chunk[name] if name in chunk else pl.Series([None] * length)
            raw, known = raw.alias(_plain(name)), self.columns.get(name, Settled())
            is_text = part.has_text or name in constants
            column, after = self._parse(name, raw, context) if is_text else (raw, known)
            if name in self._labelled and not is_text:
                column, after = known.parse_labels(_as_labels(raw))
            if is_strict and (held := _misfit(raw, column, known.dtype)):
                misfits.append(f"{name!r} holds {held} instead of {_noun(known.dtype)}")
                continue
            dtype = _widened(known.dtype, column)
            settled[name] = after if after.dtype == dtype else replace(after, dtype=dtype)
            found.append(_cast(column, dtype).alias(str(name)))
        if misfits:
            raise BadValueError(f"{', and '.join(misfits)}.")
        self.columns = settled
        return pl.DataFrame(found)

    def joined(self, dfs: Sequence[pl.DataFrame]) -> pl.DataFrame:
        """Concatenate typed chunks, of which the earlier ones may have narrower types."""
        dtypes = [settled.dtype for settled in self.columns.values()]
        return pl.concat(pl.DataFrame([*map(_cast, df, dtypes)]) for df in dfs)

    def _parse(self, name: Any, raw: pl.Series, context: Context) -> tuple[pl.Series, Settled]:
        """Parse a column of a text file. One from JSON or a workbook may have a type already."""
        known = self.columns.get(name, Settled())
        if not raw.count():
            return raw, known
        if name in self._labelled:
            return known.parse_labels(_as_labels(raw))
        if raw.dtype != pl.String and (known.dtype == pl.Null or _are_akin(raw.dtype, known.dtype)):
            return raw, known
        fields = raw if raw.dtype == pl.String else as_fields(raw)
        try:
            return known.parse(fields, context)
        except BadValueError as error:
            if spelling := self.earlier.get(name, known).spelling:
                setting: dict[str, Any] = {
                    "dates" if spelling in DATE_ORDERS else "decimal": spelling
                }
                return known.parse(
                    fields, context._replace(reading=replace(self._settings, **setting))
                )
            if not (self.columns or self.earlier):
                raise
            warn(f"{error} Until a cell shows it, the column's cells count as missing.")
            return fields.clear(len(fields)), known

    def _context(self, chunk: Mapping[Any, pl.Series], part: Part) -> Context:
        @functools.cache
        def usual_decimal() -> str | None:
            marks = {settled.spelling for settled in self.columns.values()} & {".", ","}
            if len(marks) == 1:
                return marks.pop()
            texts = (column for column in chunk.values() if column.dtype == pl.String)
            return numbers.evident_decimal(text.head(_DECIMAL_SAMPLE_ROWS) for text in texts)

        return Context(
            self._settings,
            lambda row: f"{part.where(row)} of {part.label}",
            usual_decimal,
            part.may_group_by_points,
            part.suggests_decimal_commas,
        )


def _plain(name: Any) -> str:
    """Return a column's name in a form that Polars does not take for a pattern."""
    text = str(name)
    return f"{text} " if text == "*" or (text.startswith("^") and text.endswith("$")) else text


def _as_labels(raw: pl.Series) -> pl.Series:
    fields = as_fields(raw)
    return fields.str.strip_suffix(".0") if raw.dtype.is_float() else fields


def _are_akin(one: pl.DataType, other: pl.DataType) -> bool:
    """Tell whether values of two types can be in one column."""
    if isinstance(one, pl.List) and isinstance(other, pl.List):
        return pl.Null in (one.inner, other.inner) or _are_akin(one.inner, other.inner)  # type: ignore[arg-type]
    return _noun(one) == _noun(other) == "text" or type_family(one) == type_family(other)


def _noun(dtype: pl.DataType) -> str:
    """Name a family of types for a message."""
    if dtype in (pl.String, pl.Categorical, pl.Enum):
        return "text"
    if dtype in (pl.Date, pl.Datetime):
        return "times with a zone" if getattr(dtype, "time_zone", None) else "times"
    nouns = {"Boolean": "true and false", "Duration": "durations", "Time": "times of day"}
    return "numbers" if dtype.is_numeric() else nouns.get(type(dtype).__name__, str(dtype))


def _misfit(raw: pl.Series, column: pl.Series, dtype: pl.DataType) -> str | None:
    """Name what a file's column holds if it does not fit `dtype`. `column` is `raw` as parsed."""
    if dtype == pl.Null or not raw.count():
        return None
    if column is raw:
        return None if _are_akin(raw.dtype, dtype) else _noun(raw.dtype)
    if 2 * column.count() >= raw.count():
        return None
    filled = values_in(as_fields(raw).str.strip_chars()).count()
    return _noun(raw.dtype) if 2 * column.count() < filled else None


def _widened(dtype: pl.DataType, column: pl.Series) -> pl.DataType:
    """Return a type for both the earlier values, which have `dtype`, and those of `column`."""
    new = column.dtype
    if new == dtype or not column.count():
        return dtype
    if dtype == pl.Null or (dtype in (pl.Date, pl.Time) and new != pl.Time):
        return new
    if dtype.is_integer() and new.is_integer():
        for whole in [dtype] if dtype == pl.UInt64 else [dtype, pl.Int64()]:
            if column.cast(whole, strict=False).count() == column.count():
                return whole
    if dtype.is_numeric():
        return pl.Float64()
    if isinstance(dtype, pl.List):
        return pl.List(_widened(dtype.inner, column.explode()))  # type: ignore[arg-type]
    if isinstance(dtype, pl.Datetime | pl.Duration):
        unit: Any = max(dtype.time_unit, getattr(new, "time_unit", "ms"), key=_UNITS.index)
        is_time = isinstance(dtype, pl.Datetime)
        return (
            pl.Datetime(unit, getattr(dtype, "time_zone", None)) if is_time else pl.Duration(unit)
        )
    return pl.String()


def _cast(column: pl.Series, dtype: pl.DataType) -> pl.Series:
    if column.dtype == dtype:
        return column
    if not column.count():
        return pl.Series(column.name, dtype=dtype).clear(len(column))
    return column.cast(dtype, strict=False)
