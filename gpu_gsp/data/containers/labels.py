"""Tidy a column's categories: one spelling for each, in natural order or that of the calendar."""

import dataclasses
import operator
import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data import forks
from gpu_gsp.data.column import Column
from gpu_gsp.data.names import DIGITS, NUMERIC_LABEL, calendar_places, label_order
from gpu_gsp.data.partitioned.array import PartitionedArray, apply

_MANY = 20_000  # From so many labels on, sorting them is worth the import of Polars.


def with_tidy_labels(column: Column) -> Column:
    """Merge labels that differ only in their Unicode form, and sort them for people.

    Weekdays and months become ordered categories, and chr2 comes before chr10. An order that the
    column's type declares stays, unless it is just the alphabet's.
    """
    if not column.labels:
        return column
    is_declared = column.declared != tuple(sorted(column.declared))
    if not all(map(str.isascii, column.labels)):
        column = _composed(column, is_sorted=not (column.ordered or is_declared))
    if column.ordered:
        return column
    if (places := calendar_places(column.labels)) is not None:
        column = dataclasses.replace(column, ordered=True)
    if is_declared:
        return column
    order = _natural(column.labels) if places is None else np.argsort(places, kind="stable")
    if order is None or (np.diff(order) > 0).all():
        return column
    new_codes = np.empty_like(order)
    new_codes[order] = np.arange(len(order))
    return _recoded(column, new_codes, operator.itemgetter(*order.tolist())(column.labels))


def _composed(column: Column, is_sorted: bool) -> Column:
    """Spell each label in the normal form NFC, in which é is one character."""
    spelt = [unicodedata.normalize("NFC", label) for label in column.labels]
    if spelt == [*column.labels]:
        return column
    labels = tuple(sorted({*spelt}) if is_sorted else dict.fromkeys(spelt))
    code_of = {label: code for code, label in enumerate(labels)}
    declared = tuple(unicodedata.normalize("NFC", label) for label in column.declared)
    merged = _recoded(column, np.array([code_of[label] for label in spelt]), labels)
    return dataclasses.replace(merged, declared=declared)


def _natural(labels: Sequence[str]) -> NDArray[np.integer] | None:
    """Return the indices that sort alphabetical labels by `label_order`, or None if they are."""
    if not re.search("[0-9]", whole := "".join(labels)):
        return None
    if len(labels) < _MANY or forks.may_hang():
        return np.array(sorted(range(len(labels)), key=lambda code: label_order(labels[code])))
    lengths = np.fromiter(map(len, labels), np.int32, len(labels))
    if whole.isascii() and np.ptp(lengths) == 0 and labels[0][0] >= "A":  # Such as barcodes.
        is_digit = np.frombuffer(whole.encode(), np.uint8).reshape(len(labels), -1) - ord("0") < 10
        if (is_digit == is_digit[0]).all():
            return None
    import polars as pl

    texts, prefix = pl.Series(labels), re.match("[A-Za-z][A-Za-z _-]*|", labels[0])
    if prefix and texts.str.contains(f"^{prefix[0]}(0|[1-9][0-9]{{0,14}})$").all():
        return np.argsort(lengths, kind="stable")
    text = pl.first()
    number = pl.when(text.str.contains(f"^{NUMERIC_LABEL}$")).then(text.cast(float, strict=False))
    padded = text.str.replace_all("[0-9]+", f"\0{'0' * DIGITS}$0")
    padded = padded.str.replace_all(f"\0[0]*([0-9]{{{DIGITS}}})", "\0$1")
    keys = number.fill_null(np.inf).alias("number"), padded.alias("padded"), text
    return texts.to_frame().select(pl.arg_sort_by(keys)).to_series().to_numpy().astype(int)


def _recoded(column: Column, new_codes: NDArray[np.integer], labels: tuple[str, ...]) -> Column:
    """Return a column with other labels. `new_codes` has the place among them of each old one."""
    values = apply(_look_up, new_codes.astype(np.int32), column.values)
    if isinstance(column.values, PartitionedArray) and (counts := column.values.counts) is not None:
        values.counts = np.zeros(len(labels) + 1, counts.dtype)
        np.add.at(values.counts, np.append(new_codes, len(labels)), counts)
    return dataclasses.replace(column, values=values, labels=labels)


def _look_up(new_codes: NDArray[np.int32], codes: NDArray[np.int32]) -> NDArray[np.int32]:
    return new_codes.take(codes, mode="clip")
