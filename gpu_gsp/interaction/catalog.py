"""The columns that the window can choose from: the table's, and any that came as values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data import records
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers import series
from gpu_gsp.data.names import title_of
from gpu_gsp.data.source import Source, of_one_length
from gpu_gsp.errors import taking_notes
from gpu_gsp.interaction.room import roomy_size
from gpu_gsp.interaction.view import View
from gpu_gsp.plots.panels.grid import Facet
from gpu_gsp.plots.panels.groups import rows_of
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.named_columns import without_nesting

_CHANGED = "The table has changed since it was plotted, so only the plotted columns can be shown."


@dataclass(frozen=True)
class Given:
    """Stands in for the name of a column that was given as values, and is not in the table."""

    column: Column


class Catalog:
    """The columns that a window can plot, by name. It converts between views and plot specs.

    `note` is a warning about the table to show when the window opens, or empty.
    """

    def __init__(self, source: Source, note: str = "") -> None:
        self.source, self.note = source, note
        self.names: list[Any] = [*(source.table.names if source.table else ())]

    @classmethod
    def of(cls, spec: PlotSpec) -> tuple["Catalog", View]:
        """Return the catalog of a plot, and the view that it shows."""
        catalog = cls(spec.source) if spec.is_intact() else cls(Source(None), _CHANGED)
        view = catalog.view_of(spec)
        given = (name for name in view.names.values() if isinstance(name, Given))
        catalog.names += dict.fromkeys(given)
        return catalog, view

    def view_of(self, spec: PlotSpec) -> View:
        """Return the view that shows a plot spec, with column names in place of its columns."""
        known = self.source.names_by_column()
        columns = without_nesting(spec).columns
        names = {role: known.get(each, Given(each)) for role, each in columns.items()}
        return View(names, spec.upright_options, spec.only, panel_grid=spec.panel_grid)

    def spec(self, view: View) -> PlotSpec:
        """Read the columns that a view names, and return its plot spec."""
        given = {role: name.column for role, name in view.names.items() if isinstance(name, Given)}
        named = {role: name for role, name in view.names.items() if role not in given}
        color_as = view.options.color_as
        given = self.source.retyped(given, color_as)
        columns = of_one_length(self.source.read(named, None, color_as) | given)
        spec = PlotSpec(self.source, columns, view.options, view.only, view.panel_grid)
        options = view.options if view.fits_area else replace(view.options, size=roomy_size(spec))
        return spec._replace(options=options, selection=view.selection)

    def columns(self, rows: int | None, most: int | None = None) -> dict[Any, Column]:
        """Read every column that can be plotted, as `Source.read_all` does, and add the given."""
        given = {name: name.column for name in self.names if isinstance(name, Given)}
        with taking_notes():  # Unreadable fields are reported if their column is plotted.
            return self.source.read_all(rows, most) | given

    def rows_of(self, view: View, facet: Facet | None) -> NDArray[np.bool_] | None:
        """Return the mask of the rows that one of a view's panels shows, or None for all."""
        by = self.known(view.names.get("by"))
        return view.only if facet is None or by is None else rows_of(by, facet, view.only)

    def known(self, name: Any) -> Column | None:
        """Return the named column if it has already been read, or else None."""
        return name.column if isinstance(name, Given) else self.source.known(name)

    def records(self, rows: NDArray[np.intp]) -> pl.DataFrame:
        """Return a table of those rows: their row numbers, and then every column."""
        table = self.source.table
        columns = [*table.take(rows)] if table else []
        columns += [series.take(name.column, rows) for name in self.names[len(columns) :]]
        return records.gather(zip(map(title, self.names), columns, strict=True), rows)


def title(name: Any) -> str:
    """Return what a column is called in the window."""
    return name.column.name if isinstance(name, Given) else title_of(name)
