"""The options of facets that differ in their column of colours, which may be of any type."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.convert import as_categories
from gpu_gsp.errors import BadValueError
from gpu_gsp.plots.coloring.categories import find_categories
from gpu_gsp.plots.coloring.percentiles import resolve_range
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.steps.labels import short_names
from gpu_gsp.render.palettes import PALETTE

ByRole = dict[str, Column]


def options_by_color(
    backend: Backend, columns: ByRole, options: Options, is_shared: bool, has_names: bool
) -> tuple[dict[str, Options], bool]:
    """Return the options of the panel of each colour role, and whether one key serves them all.

    An option for categories applies to the panels that have any, and likewise for quantities.
    With `has_names`, the labels come from a column of their own, and so suit every panel.
    """
    if options.order not in ("auto", "random"):
        raise BadValueError(
            "Panels of several colours share one layout, so no colour can go first."
        )
    if options.color_scale == "literal":
        return dict.fromkeys(columns, options), False
    if options.color_scale == "category":
        columns = {role: as_categories(it.on(get_backend("cpu"))) for role, it in columns.items()}
    named = {role: it for role, it in columns.items() if it.kind == "category"}
    measured = {role: it for role, it in columns.items() if role not in named}

    changes: dict[str, dict[str, Any]] = {role: {} for role in columns}
    if named and measured:
        for role in named:
            changes[role] |= {"color_scale": "auto", "color_range": None, "color_center": None}
        for role in measured:
            changes[role] |= {"palette": None, "labels": has_names and options.labels}
    categories = tuple(label for column in named.values() for label in column.labels)
    if named and not has_names and not isinstance(options.labels, bool):
        short = short_names(options.labels, categories)
        for role, names in _names_in_each("labels", (*(short or options.labels),), named).items():
            texts = {name: short.get(name, name) for name in names} if short else names
            changes[role]["labels"] = texts or False
    is_by_category = isinstance(options.highlight, tuple) and (
        not has_names or {*options.highlight} <= {*categories}
    )
    if named and is_by_category:
        for role, highlight in _highlights(options.highlight, named, [*columns]).items():
            changes[role]["highlight"] = highlight
    if is_shared and options.palette is None:
        for role, palette in _common_palettes(named).items():
            changes[role]["palette"] = palette
    is_one_scale = (
        is_shared and len({(it.kind, it.unit, it.offset) for it in measured.values()}) == 1
    )
    if is_one_scale and len(measured) > 1:
        scale = _common_scale(backend, [*measured.values()], options)
        for role in measured:
            changes[role] |= scale
    by_role = {role: replace(options, **own) for role, own in changes.items()}
    return by_role, len(columns) == 1 or (is_one_scale and not named)


def _names_in_each(
    option: str, names: tuple[str, ...], named: ByRole
) -> dict[str, tuple[str, ...]]:
    """Return those of some categories that each column has. Each must be in one."""
    known = [*dict.fromkeys(label for column in named.values() for label in column.labels)]
    found = {known[code] for code in find_categories(option, names, known)}
    return {role: (*(it for it in each.labels if it in found),) for role, each in named.items()}


def _highlights(names: tuple[str, ...], named: ByRole, roles: list[str]) -> dict[str, Any]:
    """Highlight the same records in every panel: those of the first column with the categories."""
    own = _names_in_each("highlight", names, named)
    first = max(own, key=lambda role: len(own[role]))
    column = named[first].on(get_backend("cpu"))
    mask = np.isin(column.codes(), [column.labels.index(name) for name in own[first]])
    return dict.fromkeys(roles, mask) | {first: own[first]}


def _common_palettes(named: ByRole) -> dict[str, dict[str, str]]:
    """Give a category one colour in all the columns that have it, if any two share some."""
    plain = {role: it for role, it in named.items() if not it.colors}
    listed = [label for column in plain.values() for label in column.declared or column.labels]
    labels = [*dict.fromkeys(listed)]
    if len(labels) == len(listed) or len(labels) > len(PALETTE):
        return {}
    return {role: dict(zip(labels, PALETTE, strict=False)) for role in plain}


def _common_scale(backend: Backend, columns: list[Column], options: Options) -> dict[str, Any]:
    """Return the options that give quantities one colour bar, which spans all their values."""
    if options.color_scale == "equalized":
        raise BadValueError("An equalised colour bar is for one column. Set share_colors=False.")
    is_log, first = options.color_scale == "log", columns[0]
    low, high = resolve_range(backend, columns, options.color_range, is_log) or (None, None)
    extents = [it.extent for it in columns if it.extent]
    if low is None and is_log:
        low = resolve_range(backend, columns, ("p0", None), is_log)[0]
    elif low is None and extents:
        low = first.spell(min(it[0] for it in extents))
    if high is None and extents and (low is not None or not is_log):
        high = first.spell(max(it[1] for it in extents))
    return {"color_range": (low, high), "color_scale": "log" if is_log else "linear"}
