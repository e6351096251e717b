"""Infer the type of a column of text, and parse its fields.

A column is typed as a whole, so that a late decimal or one stray word can neither fail the read nor
turn numbers into categories.
"""

import re

import numpy as np
import polars as pl

from gpu_gsp.data.missing_words import NEVER_A_LABEL, NO_VALUE
from gpu_gsp.data.names import is_identifier, label_order
from gpu_gsp.data.parsing import dates, numbers
from gpu_gsp.data.parsing.context import Context
from gpu_gsp.errors import BadValueError, warn

_READABLE_SHARE = 2 / 3  # A column has a type if at least this share of its fields do.
_SAMPLE = 1_000
_LONGEST_QUOTED = 80

# A number, perhaps with a sign or a unit, or something like a date: "7 kg", "3 janv. 2024".
_NUMBER_OR_DATE = (
    r"^[^\w#]?\d+([.,' ]\d+)*\W?( \pL+)?$|^\d{1,4}[-/.]\d\d?[-/.]\d\d(\d\d)?\b|^\d+:\d\d(:\d\d)?\b"
    r"|^\d\d?\W+\pL{3,9}\W+\d\d(\d\d)?\b|^\pL{3,9}\.? (\d\d?,? )?(19|20)\d\d$"
)


def parse_fields(fields: pl.Series, context: Context) -> pl.Series:
    """Parse a text series as numbers, dates, times of day or booleans, or leave it as text.

    Fields that do not fit the column's type become null, with a warning. Ambiguous numbers or dates
    raise `BadValueError`.
    """
    if re.fullmatch(r"\*|\^.*\$", fields.name):  # Polars would take the name for a pattern.
        return parse_fields(fields.rename(f"{fields.name} "), context)
    if (plain := numbers.if_plain(fields, context)) is not None:
        return dates.if_compact(numbers.in_range(fields, plain, context))
    fields = fields.str.strip_chars()
    present = values_in(fields)
    if not (filled := context.rows(present.is_not_null())):
        return present.cast(pl.Float64)

    sample = _sample(present, context)
    for noun, module in (("numbers", numbers), ("dates or times", dates)):
        if module.count_readable(sample) < len(sample) / 2:
            continue
        parsed: pl.Series = module.parse(present, context)
        if context.rows(parsed.is_not_null()) >= _READABLE_SHARE * filled:
            report_unreadable(present, parsed, noun, context)
            dates.note_rounding(present, parsed)
            return dates.if_compact(numbers.in_range(present, parsed, context))
    if sample.str.to_lowercase().is_in(["true", "false"]).all():
        lower = present.str.to_lowercase()
        if lower.is_in(["true", "false"]).all():
            return lower == "true"
    _report_lookalikes(sample, context)
    return _without_gaps(fields, sample)


def as_labels(fields: pl.Series) -> pl.Series:
    """Convert a series of any type to an Enum of its values as written, with 2 before 10."""
    try:
        text = fields.cast(pl.String).str.strip_chars()
    except pl.exceptions.PolarsError:
        raise BadValueError(f"{fields.name!r} cannot be read as categories.") from None
    if fields.dtype.is_float():
        text = text.str.strip_suffix(".0")
    labels = _without_gaps(text, text.drop_nulls().head(_SAMPLE))
    return labels.cast(pl.Enum(sorted(labels.unique().drop_nulls(), key=label_order)))


def _sample(present: pl.Series, context: Context) -> pl.Series:
    """Sample the filled fields evenly, weighted by the number of rows that each stands for."""
    if context.counts is None:
        filled = present.drop_nulls()
        return filled.gather_every(max(1, len(filled) // _SAMPLE))
    ends = (context.counts * present.is_not_null()).cum_sum().to_numpy()
    rows = np.arange(0, ends[-1], max(1, ends[-1] // _SAMPLE))
    return present.gather(ends.searchsorted(rows, "right"))


def values_in(fields: pl.Series) -> pl.Series:
    """Replace trimmed fields that stand for a missing number or date, such as "-", with null."""
    return fields.set(fields.str.to_lowercase().is_in(NO_VALUE).fill_null(False), None)


def gap_words(sample: pl.Series) -> list[str]:
    """List the words that stand for a missing value in a column with such labels."""
    are_codes = (
        sample.str.contains(r"^[A-Z][A-Z0-9]{1,3}$|^\d[A-Z]$").all()
        and (sample.str.len_chars() == 2).any()
    )
    return NEVER_A_LABEL + ["NA"] * (not are_codes)  # As a code, NA is Namibia or North America.


def _without_gaps(fields: pl.Series, sample: pl.Series) -> pl.Series:
    """Replace words such as "NULL" with null in a column of labels."""
    return fields.set(fields.is_in(gap_words(sample)).fill_null(False), None)


def _report_lookalikes(sample: pl.Series, context: Context) -> None:
    """Warn if a column stays text although half or more of it resembles numbers or dates."""
    looks = sample.str.contains(_NUMBER_OR_DATE)
    if looks.sum() >= len(sample) / 2 and not is_identifier(sample.name):
        warn(
            f"{sample.name!r} is read as categories, though it has cells such as "
            f"{sample.filter(looks)[0]!r}. "
            + context.advice("If they are labels, say so with", "categories", sample.name)
            + " If not, write all of them as plain numbers or dates."
        )


def report_unreadable(fields: pl.Series, parsed: pl.Series, noun: str, context: Context) -> None:
    """Warn of the fields that were filled but could not be parsed."""
    flags = fields.is_not_null() & parsed.is_null()
    if count := context.rows(flags):
        first = flags.arg_true()[0]
        warn(
            f"{fields.name!r} holds {noun}, but {count:,} of its cells cannot be read and count as "
            f"missing. The first is {fields[first][:_LONGEST_QUOTED]!r}, {context.where(first)}. "
            + context.advice("To read all as labels, use", "categories", fields.name)
        )
