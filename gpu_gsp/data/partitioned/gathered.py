"""A partitioned table that is small enough to be brought to the client, column by column."""

import dataclasses
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import Column
from gpu_gsp.data.names import HEAD_COLUMNS
from gpu_gsp.data.partitioned.array import PartitionedArray, Rows, gather, reduce
from gpu_gsp.data.partitioned.table import PartitionedTable


def gather_columns(columns: Sequence[Column]) -> list[Column]:
    """Bring the values of some columns of one table to the client, in one pass."""
    arrays = [array for each in columns for array in (each.values, each.missing)]
    found = gather(*arrays)
    return [
        dataclasses.replace(column, values=values, missing=missing)
        for column, values, missing in zip(columns, found[::2], found[1::2], strict=True)
    ]


class GatheredTable:
    """A `Table` that fetches a partitioned table's columns, with the types they have there."""

    def __init__(self, table: PartitionedTable) -> None:
        self.names, self.types_text, self._table = table.names, table.types_text, table

    def read(self, names: list[Any]) -> list[Column]:
        """Bring the named columns to the client."""
        return gather_columns(self._table.read(names))

    def head(self, rows: int) -> Sequence[Any]:
        """Return the first `rows` rows of each of the first `HEAD_COLUMNS` columns."""
        columns = self._all if rows else [() for _ in self.names]
        return [series[:rows] for series in columns[:HEAD_COLUMNS]]

    def take(self, rows: NDArray[np.intp]) -> Sequence[Any]:
        """Return every column, reduced to the rows with these numbers."""
        return [series[rows] for series in self._all]

    @cached_property
    def _all(self) -> list[Any]:
        """Every column as a Polars series. It is fetched when a whole record is first asked for."""
        import polars as pl

        rows = Rows(self._table, list)
        series = (PartitionedArray(None, (name,), rows, None) for name in self.names)
        partitions = reduce(_as_series, *series, combine=None)
        return [
            pl.concat([it.to_frame("") for it in pieces], how="vertical_relaxed").to_series()
            for pieces in zip(*partitions, strict=True)
        ]


def _as_series(*columns: Any) -> list[Any]:
    from gpu_gsp.data.containers.series import as_series  # Late, as it imports Polars.

    return [*map(as_series, columns)]
