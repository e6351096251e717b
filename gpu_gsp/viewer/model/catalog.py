"""The columns that the window can choose from: the table's, and any that came as values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data import records
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import to_host
from gpu_gsp.data.source import Source, of_one_length, title_of
from gpu_gsp.errors import taking_notes
from gpu_gsp.plots.recipe import Recipe
from gpu_gsp.viewer.model.view import View

_CHANGED = "The table has changed since it was plotted, so only the plotted columns can be shown."


@dataclass(frozen=True)
class Given:
    """The name of a column that is not in the table."""

    column: Column


class Catalog:
    """All columns by name. `note` says what is amiss with the table, if anything is."""

    def __init__(self, source: Source, given: tuple[Given, ...] = (), note: str = "") -> None:
        self.source, self._given, self.note = source, given, note
        self.names = [*(source.table.names if source.table else ()), *given]

    @classmethod
    def of(cls, recipe: Recipe) -> tuple["Catalog", View]:
        """Return the catalog of a plot, and the view that it shows."""
        is_intact = _is_intact(recipe)
        source = recipe.source if is_intact else Source(None)
        known = {column: name for name, column in source.columns.items()}
        names = {role: known.get(each, Given(each)) for role, each in recipe.columns.items()}
        given = tuple(dict.fromkeys(name for name in names.values() if isinstance(name, Given)))
        catalog = cls(source, given, "" if is_intact else _CHANGED)
        return catalog, View(names, recipe.options, recipe.only)

    def recipe(self, view: View) -> Recipe:
        """Read what a view needs."""
        given = {role: name.column for role, name in view.names.items() if isinstance(name, Given)}
        named = {role: name for role, name in view.names.items() if role not in given}
        columns = of_one_length(self.source.read(named) | given)
        return Recipe(self.source, columns, view.options, view.only)

    def known(self, name: Any) -> Column | None:
        """Return a column if it has been read."""
        return name.column if isinstance(name, Given) else self.source.columns.get(name)

    def records(self, rows: NDArray[np.intp]) -> pl.DataFrame:
        """Return those rows of every column, after their row numbers."""
        table = self.source.table
        columns = [*table.take(rows)] if table else []
        columns += [records.take(name.column, rows) for name in self._given]
        return records.gather(zip(map(title, self.names), columns, strict=True), rows)


def title(name: Any) -> str:
    """Return what a column is called in the window."""
    return name.column.name if isinstance(name, Given) else title_of(name)


def _is_intact(recipe: Recipe) -> bool:
    """Tell whether the table still has the plotted rows, or hover would show the wrong records."""
    source = recipe.source
    if source.table is None:
        return True
    try:
        if source.path:
            return bool(source.table.head(0))  # A file that has changed refuses.
        with taking_notes():
            again = source.reopened().read({str(n): key for n, key in enumerate(source.columns)})
        is_as_long = len(source.table.read([source.table.names[0]])[0]) == len(recipe.columns["x"])
    except Exception:  # A frame that has lost a column raises an error of its own library.
        return False
    pairs = zip(source.columns.values(), again.values(), strict=True)
    return (bool(again) or is_as_long) and all(
        old.labels == new.labels
        and np.array_equal(to_host(old.values), to_host(new.values), equal_nan=True)
        for old, new in pairs
    )
