"""Helpers that the queries share, for columns on the host: samples, ranks and typical values."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data.column import Column, Number
from gpu_gsp.render.ticks.times import DurationLadder

Rows = NDArray[np.intp]

MOST_ROWS = 50_000  # The size of a sample. A correlation on it is off by about 0.005.


def sample(rows: Rows, most: int = MOST_ROWS) -> Rows:
    """Return the rows if there are at most `most`, or else a sorted, seeded sample of them."""
    if len(rows) <= most:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, most, replace=False, shuffle=False))


def with_values(rows: Rows, *columns: Column) -> Rows:
    """Return those of the rows in which none of the columns is missing."""
    for column in columns:
        rows = rows if column.missing is None else rows[~column.missing[rows]]
    return rows


def ranks(values: NDArray[Any]) -> Floats:
    """Return the share of the values below each, plus half the share equal to it."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(((np.cumsum(counts) - counts / 2) / max(1, len(values)))[which])


def as_floats(values: NDArray[Any], origin: Any) -> Floats:
    """Return `(values - origin) / 2` as floats, without overflow or blurring of timestamps."""
    if values.dtype.kind == "f":
        return np.asarray(values / 2 - origin / 2)
    return np.asarray((values >> 1) - (origin >> 1) + ((values & 1) - (origin & 1)) / 2)


def in_words(column: Column, value: Number, digits: int = 6) -> str:
    """Write one of a quantity's values for people to read. A fraction gets so many digits."""
    if column.kind == "duration":
        length = Fraction(value * column.unit)
        return DurationLadder(length, length, column.unit, "").label(length)
    if not isinstance(value, float):
        return column.spell(value)
    is_long = 10**digits <= abs(value) < 1e15  # An exponent would be no shorter.
    return f"{value:.0f}" if is_long else f"{value:.{digits}g}"


def typical(column: Column, rows: Rows) -> str | None:
    """Describe some rows in words: their median, or their most frequent category and its share.

    Return None if all of them are missing.
    """
    values = column.values[with_values(rows, column)]
    if len(values) == 0:
        return None
    if column.kind == "category":
        counts = np.bincount(values)
        return f"{column.labels[counts.argmax()]} ({counts.max() / len(rows):.0%})"
    middle = (len(values) - 1) // 2
    median = np.partition(values, middle)[middle].item()
    words = in_words(column, median)
    absent = 1 - len(values) / len(rows)
    return f"{words} ({absent:.0%} missing)" if absent >= 0.05 else words
