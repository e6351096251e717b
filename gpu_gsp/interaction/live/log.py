"""Collect the unusual records of a stream, so that they outlast `keep`."""

import numpy as np
import polars as pl

from gpu_gsp.data.files.concatenation import concat
from gpu_gsp.interaction.catalog import Catalog

_MOST = 100_000


class UnusualLog:
    """The newest unusual records of all snapshots so far. `count` has the older ones too."""

    def __init__(self) -> None:
        self.count = 0
        self._records = pl.DataFrame()
        self._lineage, self._next = object(), 0  # The table, and its first row that is unseen.

    def add(self, catalog: Catalog) -> pl.DataFrame:
        """Take the new unusual records of a later snapshot, and return all that are logged."""
        source, news = catalog.source, catalog.news
        rows = news.unusual if news else np.empty(0, np.intp)
        if source.lineage is self._lineage:
            rows = rows[rows + source.first_row >= self._next]
        self._lineage, self._next = source.lineage, source.first_row + catalog.length
        self.count, new = self.count + len(rows), catalog.records(rows)
        if self._records.is_empty():
            self._records = new
        elif len(new):
            both = (concat([self._records[it.name], it]).alias(it.name) for it in new)
            self._records = pl.DataFrame([*both]).rechunk().tail(_MOST)
        return self._records
