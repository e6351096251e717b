"""Join two scatter plots that are drawn into the same axes, so that neither hides the other."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from gpu_gsp.data.column import Column
from gpu_gsp.data.containers import series
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.containers.from_arrays import categories
from gpu_gsp.data.containers.labels import with_tidy_labels
from gpu_gsp.data.device import are_equal, to_host
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError
from gpu_gsp.plots.coloring.result import Coloring
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.colors import Color, to_color, to_floats
from gpu_gsp.render.palettes import PALETTE

Drawn = tuple[PlotSpec, Coloring]


def have_same_records(one: PlotSpec, other: PlotSpec) -> bool:
    """Tell whether two plots show the same rows of the same x and y, so one replaces the other."""
    is_same = one.only is other.only and one.options.where == other.options.where
    return is_same and one.facet == other.facet and _have_same_axes(one, other)


def _have_same_axes(one: PlotSpec, other: PlotSpec) -> bool:
    def is_same(first: Column | None, second: Column | None) -> bool:
        if first is second or first is None or second is None:
            return first is second
        is_plain = not (one.source.is_partitioned or other.source.is_partitioned)
        return is_plain and first.labels == second.labels and are_equal(first.values, second.values)

    return all(is_same(one.columns.get(it), other.columns.get(it)) for it in "xy")


def joined(earlier: Drawn, later: Drawn) -> PlotSpec | None:
    """Return one plot of the records of both, in their colours, or None if there can be none.

    Each must be a scatter plot in memory, of one colour or of categories. The options are those
    that the later one sets, and else the earlier one's.
    """
    specs = first, second = earlier[0], later[0]
    if not (_can_join(*earlier) and _can_join(*later)):
        return None
    if any(_type_of(first.columns[it]) != _type_of(second.columns[it]) for it in "xy"):
        return None
    columns = {role: _concat([spec.columns[role] for spec in specs]) for role in "xy"}
    columns["color"], palette = _joined_colors(earlier, later)
    changes = {
        name: getattr(second.options, name) for name in second.options.differences(Options())
    }
    changes |= {"palette": palette, "color_scale": "auto"}
    if not (columns["color"].name or any(spec.options.color_label for spec in specs)):
        changes["legend"] = False  # It would only say "plot 1" and "plot 2".
    masks = [np.ones(len(it.columns["x"]), bool) if it.rows is None else it.rows for it in specs]
    if _have_same_axes(first, second):  # Rows that both show have the later one's colours.
        masks[0] = masks[0] & ~masks[1]
    only = None if first.rows is second.rows is None else np.concatenate(masks)
    try:
        options = first.options.changed(changes | {"color_label": None, "where": None})
    except BadValueError:  # Such as an aspect of one, and a stretch of the other.
        return None
    return PlotSpec(Source(None), columns, options, only)


def _can_join(spec: PlotSpec, coloring: Coloring) -> bool:
    is_single = spec.kind.name == "scatter" and not (spec.facet or spec.source.is_partitioned)
    has_classes = (
        "color" not in spec.columns or spec.columns["color"].labels == coloring.labels != ()
    )
    is_plain = spec.options.highlight is None and "clusters" not in spec.columns
    return is_single and has_classes and is_plain


def _type_of(column: Column) -> tuple[Any, ...]:
    return column.kind, str(column.zone)


def _concat(columns: list[Column]) -> Column:
    dfs = [series.take(it, np.arange(len(it))).to_frame("") for it in columns]
    values = pl.concat(dfs, how="vertical_relaxed").to_series()
    column = replace(to_column(values, columns[0].name), is_text=False)
    return with_tidy_labels(column)


def _joined_colors(*both: Drawn) -> tuple[Column, dict[str, Any]]:
    """Return a column with the categories of both, and their colours.

    A plot of one colour is a category. One whose colour is taken gets a free one, unless the user
    has chosen it.
    """
    codes_of: dict[str, int] = {}
    palette: dict[str, Color] = {}
    pieces, titles = [], []
    for spec, coloring in both:
        if (column := spec.columns.get("color")) is not None:
            labels, colors, codes = column.labels, coloring.palette(), to_host(column.codes())
            titles.append(spec.options.color_label or column.name)
        else:
            labels = (spec.options.color_label or f"plot {len(codes_of) + 1}",)
            colors, codes = {labels[0]: coloring.colors[1]}, np.zeros(len(spec.columns["x"]), int)
        if spec.options.palette is not None:  # A name with another chosen colour stays apart.
            own = {it: f"{it} (2)" for it in colors if palette.get(it, colors[it]) != colors[it]}
            labels = tuple(own.get(label, label) for label in labels)
            colors = {own.get(label, label): color for label, color in colors.items()}
        taken = {*palette.values()}
        usual = (to_color("palette", name) for name in PALETTE)
        free = (color for color in usual if color not in taken | {*colors.values()})
        for label, color in colors.items():
            if label not in palette:
                is_clash = color in taken and spec.options.palette is None
                palette[label] = next(free, color) if is_clash else color
        new_codes = [codes_of.setdefault(label, len(codes_of)) for label in labels]
        pieces.append(np.array([*new_codes, -1])[codes])
    title = ", ".join(dict.fromkeys(filter(None, titles)))
    joined = categories(title, np.concatenate(pieces), [*codes_of])
    return joined, {label: to_floats(color) for label, color in palette.items()}
