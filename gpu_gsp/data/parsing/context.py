"""What is known of a column of text beyond its cells."""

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
    """Where the cells come from.

    Attributes
    ----------
    reading
        The file's settings, or None for a table that is no file.
    where
        Says where a cell stands, as "in line 3 of t.csv".
    usual_decimal
        Gives the decimal mark that the other columns show, if any.
    may_group_by_points
        Whether 1.234 may be a whole number: commas do not separate the cells.
    suggests_decimal_commas
        Whether semicolons do, as where the comma is the decimal mark.
    is_piece
        Whether it is one partition, whose doubts the others might have settled.
    counts
        The rows that each cell stands for, if the cells are a column's distinct values.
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
        """What the user has said."""
        return self.reading or Reading()

    def rows(self, flags: pl.Series) -> int:
        """Count the rows that some cells stand for."""
        return int((flags if self.counts is None else self.counts.filter(flags)).sum())

    def advice(self, start: str, setting: str, value: str) -> str:
        """End a sentence with the setting that removes a doubt. A frame has types for that."""
        if self.reading:
            return f"{start} {how_to_set(setting, value)}."
        return _DATA_FRAME_ADVICE[setting]
