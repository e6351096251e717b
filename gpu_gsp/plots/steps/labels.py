"""The option `labels`: which categories or records are named, and by what text."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.convert import as_categories
from gpu_gsp.data.device import all_to_host, index_of, rank, take_to_host
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.planning.sizes import scale_of
from gpu_gsp.plots.coloring.categories import find_categories
from gpu_gsp.plots.coloring.result import OTHER, Coloring
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout
from gpu_gsp.plots.steps.crowds import find_crowds, ink_of
from gpu_gsp.render.colors import Color, readable
from gpu_gsp.render.labels import MOST_LABELS, Crowd, Crowds
from gpu_gsp.render.scene import Axis, Key

_CLEARANCE = 3.5  # Pixels between a record's middle and its leader, in a picture of the usual size.


class NamedCategories(NamedTuple):
    """The text and its colour for each class to name, the largest first.

    Attributes
    ----------
    classes, length
        The class of each point and the number of classes, if they are not those of the colours.
    short
        The texts that stand for categories of the legend.
    """

    names: dict[int, tuple[str, Color]]
    classes: Array | None = None
    length: int = 0
    short: Mapping[str, str] = {}

    def find(self, data: PlotData, layout: PlotLayout) -> Crowds:
        """Find where each category lies."""
        if self.classes is None:
            return find_crowds(
                layout, *layout.classes_in_cells(data), len(data.shown.counts), self.names
            )
        placed = layout.require_placed(data)
        return find_crowds(layout, placed.cells, placed.sort(self.classes), self.length, self.names)

    def in_key(self, key: Key[Axis]) -> Key[Axis]:
        """Put the short names before the long ones."""
        entries = [
            entry._replace(label=f"{self.short[entry.label]}: {entry.label}")
            if self.short.get(entry.label, entry.label) not in (entry.label, "")
            else entry
            for entry in key.entries
        ]
        return replace(key, entries=entries)


class NamedRecords(NamedTuple):
    """A flag for each point to name, and their names in the order of the points."""

    is_named: Array
    names: list[str]

    def find(self, data: PlotData, layout: PlotLayout) -> Crowds:
        """Find the cell of each record."""
        placed, side = layout.require_placed(data), layout.point_size
        places = index_of(self.is_named[placed.order], len(self.names))
        points, cells = all_to_host([placed.order[places], placed.cells[places]])
        anchors = ((cells[np.argsort(points)] + 0.5) * side).tolist()
        clearance = max(_CLEARANCE * scale_of(layout.size), 0.7 * side)
        crowds = [
            Crowd(name, data.theme.ink, (x, y), 0.0, clearance)
            for name, (x, y) in zip(self.names, anchors, strict=True)
        ]
        # Those among the others go first, since they have the fewest places near them.
        middle = np.median(anchors, axis=0)
        crowds.sort(key=lambda crowd: (float(np.hypot(*(crowd.anchor - middle))), crowd.name))
        return Crowds(crowds, *ink_of(layout, placed.cells))

    def in_key(self, key: Key[Axis]) -> Key[Axis]:
        """Return the key as it is."""
        return key


Named = NamedCategories | NamedRecords


def choose_named(data: PlotData) -> Named | None:
    """Return what the option `labels` names of the points, or None if that is nothing."""
    asked, column, coloring = data.spec.options.labels, data.spec.names, data.shown
    if not data.spec.options.has("labels") or data.spec.has_color_panels:
        return None
    if not asked or not (coloring.labels or coloring.counts.any()):  # Or the table is empty.
        return None
    if column is not None and (column is not data.spec.columns.get("color") or _are_many(coloring)):
        named = _from_column(data, column.on(data.points.backend))
    else:
        named = _from_colors(data, True if column is not None else asked)
    return named if named.names else None


def _are_many(coloring: Coloring) -> bool:
    return not coloring.labels or len(coloring.labels) > MOST_LABELS


def short_names(asked: object, categories: tuple[str, ...]) -> Mapping[str, str] | None:
    """Return the text for each category, if `labels` is a dict or has words such as "Europe=EU"."""
    if isinstance(asked, tuple) and all("=" in word and word not in categories for word in asked):
        return dict(word.rpartition("=")[::2] for word in asked)
    return asked if isinstance(asked, Mapping) else None


def _from_colors(data: PlotData, asked: bool | tuple[str, ...] | dict[str, str]) -> NamedCategories:
    coloring, labels = data.shown, data.shown.labels
    if short := short_names(asked, labels):
        texts = {find_categories("labels", [name], labels)[0]: short[name] for name in short}
    else:
        codes = find_categories("labels", () if isinstance(asked, bool) else asked, labels)
        if asked is True:
            present = np.flatnonzero(coloring.counts[: len(labels)])
            if len(present) > MOST_LABELS:
                raise BadValueError(
                    f"The colours have {len(present):,} categories, and the limit of labels is "
                    f"{MOST_LABELS}. List those to name, or highlight some."
                )
            codes = [int(code) for code in present if coloring.color_indices[code] != OTHER]
        texts = {code: labels[code] for code in codes}
    colors = {code: coloring.colors[coloring.color_indices[code]] for code in texts}
    names = {
        code: (texts[code], readable(colors[code], data.theme))
        for code in sorted(texts, key=lambda code: -coloring.counts[code])
        if coloring.counts[code] and texts[code]
    }
    return NamedCategories(names, short={labels[code]: texts[code] for code in texts})


def _from_column(data: PlotData, column: Column) -> Named:
    """Name the categories of a column, or with identifiers the records, that are highlighted."""
    points, backend, xp = data.points, data.points.backend, data.points.backend.xp
    is_chosen = xp.full(len(points), True)
    highlighted = None if data.has_muted_zeros else data.highlighted
    if highlighted:
        is_chosen = highlighted.classes != len(data.coloring.counts)
    if column.missing is not None:
        is_chosen &= points.pick(column.missing.astype(np.int32)) == 0
    if not _has_identifiers(column, data):
        column = as_categories(column)
        count = len(column.labels) + 1
        classes = xp.where(is_chosen, points.pick(column.codes()), np.int32(count - 1))
        held = backend.download(backend.count(classes, count))[:-1]
        codes = np.argsort(-held, kind="stable")[: np.count_nonzero(held)].tolist()
        names = {code: (column.labels[code], data.theme.ink) for code in codes}
        return NamedCategories(names, classes, count)

    if (count := int(xp.count_nonzero(is_chosen))) > MOST_LABELS:
        which = "highlighted records" if highlighted else "records"
        raise BadValueError(
            f"{column.name!r} would name {count:,} {which}, and the limit of labels is "
            f"{MOST_LABELS}. Set highlight to those to name: a mask of the rows, or their names."
        )
    chosen = backend.download(xp.flatnonzero(is_chosen))
    rows = chosen if points.rows is None else take_to_host(points.rows, chosen)
    values = take_to_host(column.values, rows).tolist()
    return NamedRecords(is_chosen, [*map(column.spell, values)])


def _has_identifiers(column: Column, data: PlotData) -> bool:
    """Tell whether a column has too many values to be categories: over 256, or one for two rows."""
    backend = data.points.backend
    if column.kind == "category":
        held = backend.count(column.codes(), len(column.labels) + 1)[:-1]
        distinct = int(backend.xp.count_nonzero(held))
    else:
        distinct = len(rank(column.present())[0])
    is_label = column.kind in ("category", "number")
    return not is_label or distinct > min(MOST_LABELS, column.count / 2)
