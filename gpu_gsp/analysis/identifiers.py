"""Tell the columns that only number or name the records, which rankings pass over."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.analysis.values import Rows, sample, with_values
from gpu_gsp.data.column import Column, are_whole
from gpu_gsp.data.names import is_identifier

_FEWEST_ROWS = 20  # In fewer, any column may have no value twice.
_FEWEST_SHUFFLED = 1_000  # In fewer, a counter must also rise from row to row.
_LOOKED_AT = 20_000
_UNIQUE = 0.9  # The share of distinct values from which a column counts as unique.
_DENSE = 0.8  # The share of the whole numbers in its range that a counter has.
# Codes span so many numbers, use this share of them, and vary so many times as much as by chance.
_FEWEST_CODES, _FILLED, _UNEVEN = 200, 0.25, 5
_UNITS_OF_TIME = "month|week|day|hour|minute|second|time|t|epoch|step"  # "air_time" is no clock.
_COUNTS_TIME = re.compile(rf"(.*[\W_])?(year|date|timestamp)|{_UNITS_OF_TIME}", re.IGNORECASE)
_FOREIGN_KEY = re.compile(r"(?i:(.*[\W_])?id)|.*[a-z]I[dD]")


def counts_time(column: Column) -> bool:
    """Tell whether a column holds times, or numbers with a name such as "year"."""
    is_named = column.kind == "number" and bool(_COUNTS_TIME.fullmatch(column.name))
    return column.kind == "time" or is_named


def identifies_records(column: Column, rows: Rows | None = None) -> bool:
    """Tell whether a column on the host gives nearly each record a name or a number of its own.

    Numbers must be whole, and be called something like "id" or else leave few gaps. `rows` is the
    sample to judge them by, if one is at hand.
    """
    if column.count < _FEWEST_ROWS or column.kind == "duration" or counts_time(column):
        return False
    rows = sample(np.arange(len(column)), _LOOKED_AT) if rows is None else rows
    values = column.values[with_values(rows, column)]
    if len(values) == 0 or not are_whole(values):
        return False
    if column.kind == "category":
        return bool(np.count_nonzero(np.bincount(column.present())) >= _UNIQUE * column.count)
    distinct = len(np.unique(values))
    if is_identifier(column.name) or column.name.lower().endswith("id"):
        return distinct >= _UNIQUE * len(values)
    span = float(values.max()) - float(values.min()) + 1
    is_telling = column.count >= _FEWEST_SHUFFLED or bool((values[1:] > values[:-1]).all())
    return is_telling and distinct == len(values) and column.count >= _DENSE * span


def looks_like_codes(values: NDArray[Any]) -> bool:
    """Tell whether a sample of numbers is spread as flight numbers or postcodes are.

    Those fill their range, but one is common and the next rare. Values ten apart are compared,
    since true quantities are often heaped on round numbers.
    """
    if len(values) == 0 or not are_whole(values):
        return False
    with np.errstate(over="ignore", invalid="ignore"):  # A range may exceed the largest float.
        low, high = np.percentile(values, (10, 90))
        if not _FEWEST_CODES <= high - low <= len(values):
            return False
    counts = np.bincount((values[(values >= low) & (values <= high)] - low).astype(np.intp))
    one, other = counts[:-10], counts[10:]
    is_filled = np.count_nonzero(counts) >= _FILLED * len(counts)
    return bool(is_filled and ((one - other) ** 2).sum() > _UNEVEN * (one + other).sum())


def is_foreign_key(column: Column) -> bool:
    """Tell whether a column has numbers such as those of "store_id", whose order means nothing."""
    return column.kind == "number" and bool(_FOREIGN_KEY.fullmatch(column.name))
