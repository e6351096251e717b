"""Find what a column of text means: numbers or times, as in a CSV file."""

import dataclasses
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data import forks
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.missing_words import NO_VALUE
from gpu_gsp.data.partitioned.array import PartitionedArray, apply
from gpu_gsp.data.reading import Reading

_MAY_BE_A_VALUE = re.compile(
    r"\W*(\d|[A-Z]{3} \d|[A-Z]{1,2}\$|(kr|Fr)\b)"
    r"|\s*(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun).*\d"
)
_SAMPLE = 200
_FEW_LABELS, _MOST_LABELS = 20, 256  # Text with so many values is always, and may be, labels.


def is_worth_parsing(column: Column) -> bool:
    """Tell whether a column is text with too many distinct values to serve as labels.

    Wherever a column may group records, as a colour does, text with few values such as "0" to "7"
    stays labels. Only text with more is passed to `typed`.
    """
    most = max(_FEW_LABELS, min(_MOST_LABELS, len(column) // 2))
    return column.is_text and len(column.labels) > most


def typed(column: Column, reading: Reading | None = None) -> Column:
    """Return the numbers or times that a text column spells, or else the column itself.

    Each distinct text is parsed once. `reading` has the settings of the column's file, if any.
    """
    some = column.labels[:: max(1, len(column.labels) // _SAMPLE)] if column.is_text else ()
    if not any(map(_MAY_BE_A_VALUE.match, some)):
        return column
    counts = _counts(column)
    if not _may_spell_values(column.labels, counts):
        return column
    forks.require_polars()
    import polars as pl

    from gpu_gsp.data.parsing import parse_fields
    from gpu_gsp.data.parsing.context import Context

    def where(code: int) -> str:
        if isinstance(column.values, PartitionedArray):
            return "in one of the partitions"
        return f"in row {np.argmax(column.codes() == code):,}"

    labels = pl.Series(column.name, column.labels, pl.String)
    parsed = parse_fields(labels, Context(reading, where, counts=pl.Series(counts)))
    if parsed.dtype in (pl.String, pl.Boolean):
        return column
    by_label, codes = to_column(parsed, column.name), column.codes()
    gaps = np.zeros(len(counts), bool) if by_label.missing is None else by_label.missing
    has_gaps = column.missing is not None or gaps.any()
    return dataclasses.replace(
        by_label,
        values=apply(np.take, np.append(by_label.values, by_label.values[:1]), codes),
        missing=apply(np.take, np.append(gaps, True), codes) if has_gaps else None,
        text=None if isinstance(codes, PartitionedArray) else column,
    )


def _counts(column: Column) -> NDArray[Any]:
    """Count the rows of each label."""
    if isinstance(column.values, PartitionedArray):
        assert column.values.counts is not None
        return column.values.counts[:-1].astype(np.int64)
    return np.bincount(column.present(), minlength=len(column.labels))


def _may_spell_values(labels: tuple[str, ...], counts: NDArray[Any]) -> bool:
    """Tell whether at least a third of a sample of the filled rows look like numbers or dates.

    This rough check spares most columns of labels the slow import of Polars.
    """
    ends = np.cumsum(counts)
    rows = np.linspace(0, ends[-1], _SAMPLE, endpoint=False)
    sample = [labels[code] for code in ends[:-1].searchsorted(rows, "right")]
    filled = [label for label in sample if label.strip().lower() not in NO_VALUE]
    return 3 * sum(bool(_MAY_BE_A_VALUE.match(label)) for label in filled) >= len(filled)
