"""What the parsers need to know about a text column besides its fields."""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from gpu_gsp.data.reading import Reading, how_to_set

_DATA_FRAME_ADVICE = {
    "decimal": "Convert the column to numbers first.",
    "dates": "Convert the column to times first.",
    "categories": "If they are labels, make the column a categorical.",
}


class Context(NamedTuple):
    """Where a column's fields come from, and what that suggests about their spelling.

    Attributes
    ----------
    reading
        The file's settings, or None for a table that does not come from a file.
    where
        Takes a field's index and describes its place, as "in line 3 of t.csv".
    usual_decimal
        Returns the decimal mark that the table's other columns show, if any.
    may_group_by_points
        Whether 1.234 may mean 1234, because the file's separator is something other than a comma.
    suggests_decimal_commas
        Whether semicolons separate the fields, as is usual where the comma is the decimal mark.
    is_piece
        Whether the fields are just one partition, so that others might resolve an ambiguity.
    counts
        If the fields are a column's distinct values, the number of rows that each stands for.
    """

    reading: Reading | None
    where: Callable[[int], str]
    usual_decimal: Callable[[], str | None] = lambda: None
    may_group_by_points: bool = False
    suggests_decimal_commas: bool = False
    is_piece: bool = False
    counts: pl.Series | None = None

    @property
    def settings(self) -> Reading:
        """The user's settings, all None for a table that does not come from a file."""
        return self.reading or Reading()

    def rows(self, flags: pl.Series) -> int:
        """Count the table rows that the flagged fields stand for."""
        return int((flags if self.counts is None else self.counts.filter(flags)).sum())

    def advice(self, start: str, setting: str, value: str) -> str:
        """Word how to resolve an ambiguity: `start`, followed by how to set `setting` to `value`.

        A data frame has no such settings, so there the advice is to convert the column.
        """
        if self.reading:
            return f"{start} {how_to_set(setting, value)}."
        return _DATA_FRAME_ADVICE[setting]
