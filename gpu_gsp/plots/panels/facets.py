"""Facets: a panel for each group of rows, for each column of colours, or for each pair of those."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from gpu_gsp.data.column import Column
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.planning.aspect import cells_a_record, check_units, natural_shape
from gpu_gsp.layout.planning.sizes import CELLS_A_RECORD
from gpu_gsp.plots.kind import Kind, register
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout
from gpu_gsp.plots.panels.color_panels import options_by_color
from gpu_gsp.plots.panels.grid import MOST_PANELS, Facet, PanelPlan, color_roles
from gpu_gsp.plots.panels.groups import groups_of
from gpu_gsp.plots.panels.layout import GridLayout, Slot
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.planning import aspect_of_map
from gpu_gsp.plots.steps.summary import describe_hidden, describe_warp
from gpu_gsp.render import text
from gpu_gsp.render.legend import room_in_panel
from gpu_gsp.render.palettes import PALETTE
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import NO_INDEX, Axis, Entry, Key

_USUAL_PANEL_SHAPE, _USUAL_GRID_SHAPE = 1.3, 1.6  # Widths over heights.
_BLOCKS = 32  # On a side of the grid in whose blocks records count as neighbours.
_FEW_LEVELS = 8  # Of the 256 of a colour bar.
_LEAST_ON_PAPER = 110  # Pixels across a panel, where text is not enlarged.
_MOST_NAMES = 4  # In the title of a shared bar.
_MOST_FOR_KEY = 0.3  # The share of a panel's width that its own legend may take.
_FOR_AN_ENTRY = 9_000  # Square pixels of panels, so that they take twice the room of a legend.
_EMPTY_SLOT = 0.2  # What an empty slot costs, beside the logarithm of the grid's shape.
_ONE_LINE, _TWO_LINES, _SHORT_TITLE = 30, 46, 24  # Pixels above a panel; the letters of one line.


class FacetLayout(GridLayout):
    """Panels on the same axes, with the same point size, so that their areas can be compared."""

    _largest_grid = 7_680
    _bar_room = 0  # The pixels beside a panel for a colour bar.
    _entries = 0  # About so many have the panels' own legends together.
    _gathers_legends = False  # Whether the panels' legends stand together, beside all of them.
    _cells_a_record: float = CELLS_A_RECORD

    def __init__(self, data: PlotData, earlier: PlotLayout | None) -> None:
        spec, points, options = data.spec, data.points, data.spec.options
        assert spec.panel_grid is not None
        self._settings, self._roles = spec.panel_grid, color_roles(spec.columns)
        self._groups = self._count_groups(data)
        count = len(self._roles or [0]) * len(self._groups or [0])
        if count > MOST_PANELS:
            raise BadValueError(f"These facets have {count:,} panels; the limit is {MOST_PANELS}.")

        self._share = max(1, self._records(data)) / max(1, len(data.whole.points))
        self._crowding = max(self._share, _separation(data) if len(self._groups) > 1 else 0)
        self._options, self._has_one_key = {"color": options}, True
        if self._roles:
            columns = {role: spec.columns[role] for role in self._roles}
            is_shared = self._settings.share_colors
            self._options, self._has_one_key = options_by_color(
                points.backend, columns, options, is_shared, spec.names is not None
            )
            if options.legend and not self._has_one_key:
                self._make_room_for_keys(spec, [*columns.values()])
        self._aspect = _USUAL_PANEL_SHAPE
        if options.aspect:
            check_units(*data.dimensions)
            self._aspect = natural_shape(points, options.aspect) or self._aspect
            self._cells_a_record = cells_a_record(points)
        elif aspect := aspect_of_map(data.spec):
            self._aspect = natural_shape(points, aspect) or self._aspect

        self._titles = [
            self._name(spec, role, group)
            for role, group in itertools.product(self._options, self._groups or [None])
        ]
        self._title_lines = 1 + (max(map(len, self._titles)) > _SHORT_TITLE)
        self._above = _ONE_LINE if self._title_lines == 1 else _TWO_LINES
        super().__init__(data, earlier)

    def _make_room_for_keys(self, spec: PlotSpec, columns: list[Column]) -> None:
        """Give each panel room for its bar, and for its legend if all have one and are large."""
        is_named = spec.options.color_scale == "category"
        has_bars = not (is_named or all(column.labels for column in columns))
        self._entries = sum(min(len(it.labels), len(PALETTE)) + 1 for it in columns if it.labels)
        self._bar_room = room_in_panel(()) * has_bars
        room = max(room_in_panel(column.labels) for column in columns)
        size, across = spec.options.size, self._settings.wrap or math.sqrt(len(columns))
        is_tight = size is not None and room * across > _MOST_FOR_KEY * size[0]
        is_on_paper = size is not None and spec.text_scale is not None
        self._gathers_legends = has_bars or is_tight or is_on_paper
        self._right = self._bar_room if self._gathers_legends else room

    def _count_groups(self, data: PlotData) -> dict[int, int]:
        """Count the points of each group that has rows. Limits leave its panel, though empty."""
        if "by" not in data.spec.columns:
            return {}
        (titles, numbers), points = groups_of(data.spec.columns["by"]), data.points
        counts = points.backend.count(points.pick(points.backend.upload(numbers)), len(titles) or 1)
        counts, only = points.backend.download(counts), data.spec.rows_of_axes
        present = np.flatnonzero(np.bincount(numbers if only is None else numbers[only]))
        return {int(group): int(counts[group]) for group in present}

    def _name(self, spec: PlotSpec, role: str, group: int | None) -> str:
        parts = [spec.columns[role].name] if self._roles else []
        if group is not None:
            title = groups_of(spec.columns["by"]).titles[group]
            parts.append(f"{title} ({self._groups[group]:,})")
        return ", ".join(parts)

    def _records(self, data: PlotData) -> int:
        return max(self._groups.values(), default=len(data.points))

    def _room_for(self, data: PlotData) -> int:
        return round(self._crowding * len(data.whole.points))

    def _crowded_panels(self, data: PlotData) -> Iterator[PlotData]:
        facet = Facet(None, self._share, self._crowding, False, bool(self._roles))
        yield data._replace(spec=data.spec._replace(facet=facet))

    def _count_slots(self, spec: PlotSpec) -> tuple[int, int]:
        count, columns = len(self._titles), self._settings.wrap

        def cost(columns: int) -> float:
            rows = -(-count // columns)
            wanted = spec.options.size[0] / spec.options.size[1] if spec.options.size else None
            shape = columns * self._aspect / rows / (wanted or _USUAL_GRID_SHAPE)
            return abs(math.log(shape)) + _EMPTY_SLOT * (rows * columns - count)

        if columns is None and len(self._roles) > 1 and len(self._groups) > 1:
            columns = len(self._groups)
        elif columns is None:
            is_one_row = count <= 3 and not spec.options.size
            columns = count if is_one_row else min(range(1, count + 1), key=cost)
        return -(-count // columns), min(columns, count)

    def _upright_columns(self, spec: PlotSpec) -> list[Column]:
        return [spec.columns["y"]]

    def _plans(self, data: PlotData, size: tuple[int, int]) -> Iterator[tuple[Slot, PanelPlan]]:
        for n, (role, group) in enumerate(itertools.product(self._options, self._groups or [None])):
            facet = Facet(
                group,
                self._share,
                self._crowding,
                self._settings.backdrop,
                shares_layout=bool(self._roles),
            )
            options = replace(self._options[role], title=None)
            yield divmod(n, self.shape[1]), PanelPlan("x", "y", options, role, facet)

    def _title(self, slot: Slot) -> str:
        if slot not in self.panels:
            return ""
        title, size = self._titles[slot[0] * self.shape[1] + slot[1]], text.in_pixels(text.SMALL)
        room = self.panels[slot].result.layout.size[0] / self.text_scale + self._right
        return "\n".join(text.wrap_name(title, size, room, self._title_lines))

    def _panel_key(self, key: Key[Axis] | None) -> Key[Axis] | None:
        if self._has_one_key or key is None or (self._gathers_legends and not key.bar):
            return None
        entries = [entry for entry in key.entries if not entry.stroke]  # The whole lists overlays.
        return replace(key, title=key.title.partition("\n")[2], entries=entries)

    def _squeezed(self, data: PlotData) -> list[str]:
        """Name a column whose values get so little of a shared bar that they look constant."""
        for panel in (
            self.panels.values() if self._settings.share_colors and self._roles[1:] else ()
        ):
            coloring, column = panel.result.data.whole.coloring, data.spec.columns[panel.plan.color]
            used = np.flatnonzero(coloring.counts[:-1])
            is_varied = len(used) and column.extent and column.extent[0] < column.extent[1]
            if coloring.key and coloring.key.bar and is_varied and np.ptp(used) < _FEW_LEVELS:
                return [f"{column.name} takes little of the colour bar: try share_colors=False"]
        return []

    def reflow(self, width: int, text_scale: float) -> tuple[tuple[int, int], int]:
        """Return a size of that width and the panels in a row, for a page of any height."""
        left, below, above = (gap * text_scale / self.text_scale for gap in self._gaps[:3])
        columns, count, right = self.shape[1], len(self._titles), self._bar_room * text_scale

        def height_with(columns: int) -> int:
            panel = max((width / columns - left - right) / self._aspect, 1)
            return math.ceil((panel + below + above) * -(-count // columns))

        if self._settings.wrap is None:
            fitting = max(1, int(width / (left + right + _LEAST_ON_PAPER * text_scale)))
            is_table = len(self._roles) > 1 and len(self._groups) > 1
            suited = (
                n for n in range(1, min(columns, fitting) + 1) if not (is_table and columns % n)
            )
            least = self._entries * _FOR_AN_ENTRY * text_scale**2 / width
            columns = max(n for n in suited if n == 1 or height_with(n) >= least)
        return (width, height_with(columns)), columns

    def fullest(self) -> PlotLayout:
        """Return the layout of the panel with the most records."""
        return max(self.panels.values(), key=lambda it: len(it.result.data.points)).result.layout

    def key(self, data: PlotData) -> Key[Axis] | None:
        """Return the key that all panels share, if there is one."""
        if not self._roles:
            return super().key(data)
        keys = {it.plan.color: it.result.data.whole.shown.key for it in self.panels.values()}
        first, *others = keys.values()
        if not self._has_one_key:
            return _gathered(keys.values()) if self._gathers_legends else None
        if not (first and others):
            return first
        bars = [key.bar for key in keys.values() if key and key.bar]
        clipped = any(it.clipped[0] for it in bars), any(it.clipped[1] for it in bars)
        entries = {it.label: it for key in keys.values() if key for it in key.entries}
        notes, columns = first.title.splitlines()[1:], [data.spec.columns[role] for role in keys]
        return Key(
            "\n".join([data.spec.options.color_label or _what_they_measure(columns), *notes]),
            replace(bars[0], clipped=clipped) if bars else None,
            [entry._replace(records=None) for entry in entries.values()],
        )

    def axis(self, data: PlotData, axis: int) -> Axis:
        """Return an axis with a title but no ticks, since each panel has those."""
        return super().axis(data, axis)._replace(ticks=[])

    def describe(self, data: PlotData, raster: Callable[[], Raster]) -> list[str]:
        """Say what the panels share and hide, and how far records moved."""
        by_group = {it.plan.facet and it.plan.facet.group: it.result for it in self.panels.values()}
        layouts, first = [it.placed for it in by_group.values()], self.panels[0, 0].result
        hidden, bound = sum(placed.crowding.hidden for placed in layouts), first.layout.max_shift
        phrases = describe_hidden(
            sum(len(placed.points) for placed in layouts), hidden, bound is not None
        )
        phrases.append("all panels have the same " + ("scale" if self._groups else "layout"))
        if len(self._groups) > 1 and self._settings.backdrop:
            has_grey = any(it.result.data.highlighted for it in self.panels.values())
            grey = "a paler grey" if has_grey else "grey"
            phrases.append(f"the other panels' records are {grey}")
        phrases += self._squeezed(data)
        assert first.layout.warp is not None
        warp = describe_warp(first.layout.warp, first.placed.points)
        return [*dict.fromkeys((*phrases, *self.describe_shifts(layouts), *warp, *self.remarks()))]


def _gathered(keys: Iterable[Key[Axis] | None]) -> Key[Axis] | None:
    """Return the legends of several panels as one, each under its title."""
    entries = []
    for key in keys:
        if key and not key.bar:
            entries.append(Entry.heading(" ".join(key.title.splitlines())))
            entries += [entry._replace(color_index=NO_INDEX) for entry in key.entries]
    return Key("", None, entries) if entries else None


def _what_they_measure(columns: list[Column]) -> str:
    """Return the title of a bar that columns share: their quantity, or else their names."""
    quantities, names = {column.quantity for column in columns}, [it.name for it in columns]
    if len(quantities) == 1 and all(quantities):
        return quantities.pop()
    listed = [text.shorten(name) for name in names[: _MOST_NAMES - (len(names) > _MOST_NAMES)]]
    return ", ".join(listed) + f" and {len(names) - len(listed)} more" * (len(listed) < len(names))


def _separation(data: PlotData) -> float:
    """Return the chance that a record's neighbour is of its own group.

    Groups that lie apart are as crowded in their panels as they would be in one plot.
    """
    points, (titles, numbers) = data.points, groups_of(data.spec.columns["by"])
    if len(points) == 0:
        return 0.0
    groups = points.pick(points.backend.upload(numbers))
    held = points.count_in_blocks(groups, len(titles), _BLOCKS)
    return float((held * (held - 1.0) / np.maximum(held.sum(axis=0) - 1, 1)).sum() / len(points))


register(Kind("facets", "set of facets", FacetLayout))
