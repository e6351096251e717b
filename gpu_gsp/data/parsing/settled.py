"""Parse a column that comes in chunks, keeping the type and the spelling of its first values."""

import dataclasses
import itertools
import json
from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np
import polars as pl

from gpu_gsp.data.parsing import (
    dates,
    gap_words,
    numbers,
    parse_fields,
    report_unreadable,
    values_in,
)
from gpu_gsp.data.parsing.context import Context
from gpu_gsp.data.reading import DATE_ORDERS
from gpu_gsp.errors import BadValueError, taking_notes, warn

# For each parser: its setting, the choices, and a pattern for the fields that may show which holds.
_SPELLINGS: dict[ModuleType, tuple[str, tuple[str, ...], str]] = {
    numbers: ("decimal", (".", ","), "[.,]"),
    dates: ("dates", DATE_ORDERS, r"^\D*\d\d?[-/. ] ?\d\d?[-/. ]"),
}
_SAMPLE = 1_000


@dataclass(frozen=True)
class Settled:
    """What the chunks so far have shown of a column.

    Attributes
    ----------
    dtype
        Its type, which is `pl.Null` until it has a value.
    spelling
        Its decimal mark or the order of its dates, once a field has shown that.
    is_compact
        Whether its dates are written like 20240331.
    gaps
        In a column of text, the words that stand for a missing value.
    """

    dtype: pl.DataType = dataclasses.field(default_factory=pl.Null)
    spelling: str | None = None
    is_compact: bool = False
    gaps: list[str] | None = None

    def parse(self, fields: pl.Series, context: Context) -> tuple[pl.Series, "Settled"]:
        """Parse the next chunk, and return it with all that is known after it.

        The chunk may need a wider type than `dtype`, such as floats for integers. If the first
        values are ambiguous, it raises `BadValueError`. Later ambiguous ones become null.
        """
        if self.dtype == pl.Null:
            return _parse_first(fields, context)
        if self.dtype in (pl.String, pl.Categorical, pl.Enum):
            return self.parse_labels(fields)
        if self.dtype.is_numeric():
            return self._parse_numbers(fields, context)
        if not self.is_compact and (plain := dates.if_plain(fields, self.dtype)) is not None:
            return plain, self
        present = values_in(fields.str.strip_chars())
        if self.dtype.is_temporal() and not self.is_compact:
            return self._parse_values(dates, present, context)
        if self.is_compact:
            parsed, noun = present.str.to_date("%Y%m%d", strict=False), "dates"
        elif self.dtype == pl.Boolean:
            lower, noun = present.str.to_lowercase(), "true and false"
            parsed = lower.replace_strict({"true": True, "false": False}, default=None)
        else:
            parsed, noun = present.clear(len(present)), "nested values"
        report_unreadable(present, parsed, noun, context)
        return parsed, self

    def parse_labels(self, fields: pl.Series) -> tuple[pl.Series, "Settled"]:
        """Take the next chunk as text, whatever it looks like."""
        fields, gaps, settled = fields.str.strip_chars(), self.gaps, self
        if gaps is None:
            sample = values_in(fields).drop_nulls().head(_SAMPLE)
            gaps = gap_words(sample)
            settled = replace(self, gaps=gaps) if len(sample) else self
        is_gap = fields.is_in(gaps)
        return fields.set(is_gap.fill_null(False), None) if is_gap.any() else fields, settled

    def _parse_numbers(self, fields: pl.Series, context: Context) -> tuple[pl.Series, "Settled"]:
        if (plain := self._if_plain_numbers(fields)) is not None:
            values = plain.to_numpy()
            is_in_range = plain.dtype.is_integer() or (values.all() and not np.isinf(values).any())
            return plain if is_in_range else numbers.in_range(fields, plain, context), self
        present = values_in(fields.str.strip_chars())
        parsed, settled = self._parse_values(numbers, present, context)
        return numbers.in_range(present, parsed, context), settled

    def _if_plain_numbers(self, fields: pl.Series) -> pl.Series | None:
        """Parse the usual chunk, which needs little more than a cast. For others, return None."""
        is_whole = self.dtype.is_integer() or self.spelling is None
        has_commas = self.spelling == "," and not is_whole
        bare = fields.str.replace_many([",", "."], [".", "!"]) if has_commas else fields
        plain = bare.cast(pl.Int64 if is_whole else pl.Float64, strict=False)
        if plain.null_count() == fields.null_count():
            return plain
        return None if values_in(fields.filter(plain.is_null())).count() else plain

    def _parse_values(
        self, parser: ModuleType, present: pl.Series, context: Context
    ) -> tuple[pl.Series, "Settled"]:
        """Parse numbers or dates, and warn of the fields that are neither."""
        if not present.count():
            return present, self
        spelled = _with_spelling(context, parser, self.spelling)
        try:
            parsed = self._parse_alike(parser, present, spelled)
        except BadValueError as error:
            warn(f"{error} Until a cell shows it, such cells count as missing.")
            pairs = itertools.combinations(_readings(parser, present, context).values(), 2)
            for one, other in pairs:
                present = present.set((one != other).fill_null(False), None)
            parsed = self._parse_alike(parser, present, spelled)
        if parsed.count() < present.count():
            noun = "numbers" if parser is numbers else "dates or times"
            report_unreadable(present, parsed, noun, context)
        if self.spelling:
            return parsed, self
        return parsed, replace(self, spelling=_shown_spelling(parser, present, parsed, context))

    def _parse_alike(self, parser: ModuleType, present: pl.Series, context: Context) -> pl.Series:
        """Parse the fields that are like the first: with a zone, without, or times of day."""
        parsed: pl.Series = parser.parse(present, context)
        while parser is dates and parsed.count() and _sort_of(parsed.dtype) != _sort_of(self.dtype):
            present = present.set(parsed.is_not_null(), None)
            parsed = parser.parse(present, context) if present.count() else present
        return parsed


def as_fields(column: pl.Series) -> pl.Series:
    """Write a column of any type as text."""
    if not column.dtype.is_nested():
        return column.cast(pl.String)
    texts = [
        None if value is None else json.dumps(value, default=str) for value in column.to_list()
    ]
    return pl.Series(column.name, texts, pl.String)


def _parse_first(fields: pl.Series, context: Context) -> tuple[pl.Series, Settled]:
    """Parse a chunk of a column that has had no value yet."""
    present = values_in(fields.str.strip_chars())
    if not present.count():
        return present, Settled()
    parsed = parse_fields(fields, context)
    if parsed.dtype == pl.String:
        return parsed, Settled(gaps=gap_words(present.drop_nulls().head(_SAMPLE)))
    if parsed.dtype == pl.Boolean:
        return parsed, Settled()
    if (
        parsed.dtype == pl.Date
        and present.filter(parsed.is_not_null()).str.contains(r"^\d{8}$").all()
    ):
        return parsed, Settled(is_compact=True)
    parser = numbers if parsed.dtype.is_numeric() else dates
    return parsed, Settled(spelling=_shown_spelling(parser, present, parsed, context))


def _shown_spelling(
    parser: ModuleType, present: pl.Series, parsed: pl.Series, context: Context
) -> str | None:
    """Return the decimal mark or the order of dates that was used, if it made a difference."""
    setting, _, pattern = _SPELLINGS[parser]
    if given := getattr(context.settings, setting):
        return str(given)
    shows = (present.str.contains(pattern) & parsed.is_not_null()).fill_null(False)
    if not shows.any():
        return None
    readings, wanted = _readings(parser, present.filter(shows), context), parsed.filter(shows)
    fitting = [spelling for spelling, reading in readings.items() if reading.equals(wanted)]
    return fitting[0] if len(fitting) == 1 else None


def _readings(parser: ModuleType, present: pl.Series, context: Context) -> dict[str, pl.Series]:
    """Parse fields with each decimal mark, or in each order of dates."""
    with taking_notes():
        return {
            spelling: parser.parse(present, _with_spelling(context, parser, spelling))
            for spelling in _SPELLINGS[parser][1]
        }


def _with_spelling(context: Context, parser: ModuleType, spelling: str | None) -> Context:
    if spelling is None:
        return context
    if parser is numbers:
        return context._replace(reading=replace(context.settings, decimal=spelling))
    return context._replace(reading=replace(context.settings, dates=spelling))


def _sort_of(dtype: pl.DataType) -> tuple[bool, bool]:
    """Tell whether a temporal type has a date, and whether it has a time zone."""
    return dtype in (pl.Date, pl.Datetime), getattr(dtype, "time_zone", None) is not None
