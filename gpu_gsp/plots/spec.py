"""The plot spec: all that a plot is made from."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import EXPRESSION, Column, all_of
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError
from gpu_gsp.plots.changes import Inputs
from gpu_gsp.plots.kind import KINDS, Kind
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import Facet, PanelGrid, color_roles


class News(NamedTuple):
    """What appending has brought: the first new row, and all the unusual rows that are kept."""

    start: int
    unusual: NDArray[np.intp]


class PlotSpec(NamedTuple):
    """A table, the column in each role, the options, and a mask of the rows to plot if not all.

    With a `panel_grid` it stands for several plots side by side, and with a `facet` for one of
    those. `text_scale` enlarges the gaps between panels, for text of another size than usual.
    `selection` is a mask of the rows that keep their colours, while the others turn grey. In an
    embedding, `implied` names the options that the user has left to follow from the others.
    `names` is the column that the option `labels` names, if it names one. `news` is about
    the rows that were appended last. With `fills_room`, the size is a browser's, not the user's.
    """

    source: Source
    columns: Mapping[str, Column]
    options: Options
    only: NDArray[np.bool_] | None = None
    panel_grid: PanelGrid | None = None
    facet: Facet | None = None
    text_scale: float | None = None
    selection: NDArray[np.bool_] | None = None
    implied: frozenset[str] | None = None
    names: Column | None = None
    news: News | None = None
    fills_room: bool = False

    @property
    def rows(self) -> NDArray[np.bool_] | None:
        """The mask of the rows to plot, by `only`, `where` and `keep`. None stands for all."""
        where = self.options.where
        met = None if where is None else self.source.meeting(where, self.columns.values())
        if met is not None and len(met) != (rows := len(self.columns["x"])):
            raise BadValueError(f"where has {len(met):,} rows, but x {rows:,}.")
        return all_of(self.only, met, self.source.timely_rows)

    @property
    def rows_of_axes(self) -> NDArray[np.bool_] | None:
        """The mask of the rows that the axes are chosen for."""
        return self.source.timely_rows if self.options.keep_axes else self.rows

    @property
    def kind(self) -> Kind:
        """The kind of the whole plot. The option `kind` of a panel grid is that of its panels."""
        return KINDS[(self.panel_grid or self.options).kind]

    @property
    def inputs(self) -> Inputs:
        """What to compare with another spec's, to know which steps the two can share."""
        masks = self.only, self.selection
        return Inputs(self.columns, self.options, *masks, self.panel_grid, self.facet, self.names)

    @property
    def mutes_zeros(self) -> bool:
        """Whether records whose colour value is 0 are to be grey."""
        options, column = self.options, self.columns.get("color")
        if column is None or column.kind != "number" or column.offset:
            return False
        if options.highlight is not None or not options.has("mute_zeros"):
            return False
        if options.mute_zeros != "auto":
            return options.mute_zeros
        return column.quantity.startswith(EXPRESSION) and (column.extent or [1])[0] == 0

    @property
    def has_color_panels(self) -> bool:
        """Whether it stands for facets that each have their own column of colours."""
        return bool(color_roles(self.columns))

    @property
    def upright_options(self) -> Options:
        """The options, with limits given as `(high, low)` turned round and their axis inverted."""
        changes: dict[str, Any] = {}
        for role in "xy":
            ends = getattr(self.options, name := f"{role}lim")
            if ends and role in self.columns:
                first, second = self.columns[role].ends(name, ends)
                if first is not None and second is not None and first > second:
                    changes |= {name: ends[::-1], f"invert_{role}": True}
        return replace(self.options, **changes) if changes else self.options

    def is_intact(self) -> bool:
        """Tell whether the table still has the plotted rows."""
        return self.source.is_intact(len(self.columns["x"]))
