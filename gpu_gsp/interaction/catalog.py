"""The columns that the window can choose from: the table's, and any that came as values."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data import records
from gpu_gsp.data.column import Column, all_of
from gpu_gsp.data.containers import series
from gpu_gsp.data.expressions import syntax
from gpu_gsp.data.names import title_of
from gpu_gsp.data.source import Source, of_one_length
from gpu_gsp.errors import taking_notes
from gpu_gsp.interaction.pictures.room import roomy_size
from gpu_gsp.interaction.tagging.tags import Tags
from gpu_gsp.interaction.view import Mask, View
from gpu_gsp.plots.panels.grid import Facet
from gpu_gsp.plots.panels.groups import rows_of
from gpu_gsp.plots.spec import News, PlotSpec
from gpu_gsp.plots.steps.growing import moved
from gpu_gsp.plots.steps.named_columns import without_nesting

_CHANGED = "The table has changed since it was plotted, so only the plotted columns can be shown."


@dataclass(frozen=True)
class Given:
    """Stands in for the name of a column that was given as values, and is not in the table."""

    column: Column


@dataclass(frozen=True)
class Tagged:
    """Stands in for the name of the column of some tags, which every snapshot has."""

    title: str
    tags: Tags


class Derived(str):
    """An expression in place of the name of a column."""

    @cached_property
    def title(self) -> str:  # type: ignore[override]
        """What the window calls it."""
        return syntax.title_of(self)


class Catalog:
    """The columns of one snapshot of a table, by name. It converts between views and plot specs.

    Attributes
    ----------
    names
        The table's names, and then the others: given, derived and tagged. Later snapshots share it.
    note
        A warning about the table to show when the window opens, or empty.
    news
        What the last appended rows have brought.
    joined
        The name that each `Given` of an earlier snapshot has in this one's table.
    """

    def __init__(self, source: Source, note: str = "") -> None:
        self.source, self.note = source, note
        self.names: list[Any] = [*(source.table.names if source.table else ())]
        self.news: News | None = None
        self.joined: dict[Any, Any] = {}
        self.length = 0  # Its rows, if it is from `of` or `revised`.
        self._tagged: dict[Tagged, Column] = {}  # The last one.

    @classmethod
    def of(cls, spec: PlotSpec) -> tuple["Catalog", View]:
        """Return the catalog of a plot, and the view that it shows."""
        catalog = cls(spec.source) if spec.is_intact() else cls(spec.source.detached(), _CHANGED)
        view = catalog.view_of(spec)
        others = (name for name in view.names.values() if isinstance(name, Given | Derived))
        catalog.names += dict.fromkeys(others)
        catalog.news, catalog.length = spec.news, len(spec.columns["x"])
        return catalog, view

    def revised(self, source: Source, joined: dict[Any, Any]) -> "Catalog":
        """Return the catalog of a later snapshot, whose table has `joined` the given columns."""
        later = Catalog(source)
        is_same = self.names[: len(later.names)] == later.names
        derived = [name for name in self.names if isinstance(name, Derived | Tagged)]
        later.names = self.names if is_same else later.names + derived
        later.joined, later.length = joined, getattr(source.table, "length", 0)
        return later

    def carried(self, mask: Mask, earlier: "Catalog") -> Mask:
        """Return a mask of an earlier snapshot as one of this. It has none of the new rows."""
        if earlier is self:
            return mask
        if not self.source.follows(earlier.source):
            return np.zeros(self.length, bool)
        mask = mask[len(mask) - earlier.length :]  # A user's own also has the dropped rows.
        return moved(mask, self.source.dropped_since(earlier.source), self.length)

    def view_of(self, spec: PlotSpec) -> View:
        """Return the view that shows a plot spec, with column names in place of its columns."""
        source, columns = self.source, without_nesting(spec).columns
        known = source.names_by_column() | {column: name for name, column in self._tagged.items()}
        names = {role: known.get(each, Given(each)) for role, each in columns.items()}
        names |= {role: Derived(name) for role, name in names.items() if source.is_expression(name)}
        return View(names, spec.upright_options, spec.only, panel_grid=spec.panel_grid)

    def spec(self, view: View) -> PlotSpec:
        """Read the columns that a view names, and return its plot spec."""
        given = {role: name.column for role, name in view.names.items() if isinstance(name, Given)}
        tagged = {role: name for role, name in view.names.items() if isinstance(name, Tagged)}
        if tagged and view.options.where:  # A condition is cached, so it must not name the tags.
            self.meeting(view.options.where)
        given |= {role: self.column(name) for role, name in tagged.items()}
        named = {role: name for role, name in view.names.items() if role not in given}
        color_as = view.options.color_as
        given = self.source.retyped(given, color_as)
        columns = of_one_length(self.source.read(named, None, color_as) | given)
        spec = PlotSpec(self.source, columns, view.options, view.only, view.panel_grid)
        options = view.options if view.fits_area else replace(view.options, size=roomy_size(spec))
        return spec._replace(
            options=options, selection=view.selection, news=self.news, fills_room=view.fills_room
        )

    def columns(self, rows: int | None, most: int | None = None) -> dict[Any, Column]:
        """Read every column that can be plotted, as `Source.read_all` does, and add the others."""
        with taking_notes():  # Unreadable fields are reported if their column is plotted.
            own = self.source.read_all(rows, most)
            return own | {name: self.column(name) for name in self._others}

    def column(self, name: Any) -> Column:
        """Read one column."""
        if isinstance(name, Tagged):
            if (column := self._tagged.get(name)) is None:
                column = name.tags.column(name.title, self.source.first_row, self.length)
                self._tagged = {name: column}
            return column
        return name.column if isinstance(name, Given) else self.source.read({"sort": name})["sort"]

    @property
    def _others(self) -> list[Any]:
        return [name for name in self.names if isinstance(name, Given | Derived | Tagged)]

    @property
    def titles(self) -> list[str]:
        """What the columns are called in the window."""
        return [*map(title, self.names)]

    def expanded(self, text: str) -> str:
        """Return an expression with the expression of each derived column in place of its name."""
        return syntax.expand(text, [name for name in self.names if isinstance(name, Derived)])

    def meeting(self, condition: str) -> Mask:
        """Flag the rows for which a condition is true."""
        given = (name.column for name in self.names if isinstance(name, Given))
        return self.source.meeting(condition, given)

    def plotted(self, view: View) -> Mask | None:
        """Return the mask of the rows that a view's filters leave, or None for all."""
        where = view.options.where
        return all_of(view.only, where and self.meeting(where), self.source.timely_rows)

    def rows_of(self, view: View, facet: Facet | None) -> Mask | None:
        """Return the mask of the rows that one of a view's panels shows, or None for all."""
        by = self.known(view.names.get("by"))
        return view.only if facet is None or by is None else rows_of(by, facet, view.only)

    def known(self, name: Any) -> Column | None:
        """Return the named column if it has already been read, or else None."""
        return self.column(name) if isinstance(name, Given | Tagged) else self.source.known(name)

    def records(self, rows: NDArray[np.intp]) -> pl.DataFrame:
        """Return a table of those rows: their numbers as users know them, and then every column."""
        table, names = self.source.table, [*self.names]
        columns = [*table.take(rows)] if table else []
        numbers = rows + self.source.first_row
        for name in names[len(columns) :]:
            is_tagged = isinstance(name, Tagged)
            columns.append(
                name.tags.of(numbers) if is_tagged else series.take(self.column(name), rows)
            )
        return records.gather(zip(map(title, names), columns, strict=True), numbers)


def title(name: Any) -> str:
    """Return what a column is called in the window."""
    if isinstance(name, Derived | Tagged):
        return name.title
    return name.column.name if isinstance(name, Given) else title_of(name)
