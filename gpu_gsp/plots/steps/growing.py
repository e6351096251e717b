"""From the spec of one snapshot of a growing table to that of a later one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.analysis.unusual import find_unusual
from gpu_gsp.data.column import freeze
from gpu_gsp.data.source import Source
from gpu_gsp.plots.panels.grid import matrix_roles
from gpu_gsp.plots.spec import News, PlotSpec
from gpu_gsp.plots.steps.named_columns import without_nesting

Mask = NDArray[np.bool_]


def moved(mask: Mask, dropped: int, length: int, fill: bool = False) -> Mask:
    """Return a mask without its first rows, and with `fill` for the new ones up to a length."""
    result, kept = np.full(length, fill), mask[dropped:]
    result[: len(kept)] = kept
    freeze(result)
    return result


def names_of(spec: PlotSpec) -> dict[str, Any]:
    """Return by role the names of those columns of a spec that are from its table."""
    known, columns = spec.source.names_by_column(), without_nesting(spec).columns
    return {role: known[column] for role, column in columns.items() if column in known}


def on_snapshot(
    spec: PlotSpec, source: Source, names: Mapping[str, Any], is_judged: bool = True
) -> PlotSpec:
    """Return a spec with the columns of a later snapshot, which has those `names` by role.

    The new rows are plotted, and are neither selected nor highlighted. A table that was read again
    keeps no mask. With `is_judged`, the unusual ones among the new rows are found.
    """
    columns, options = source.read(names, None, spec.options.color_as), spec.options
    if source.lineage is not spec.source.lineage:
        if isinstance(options.highlight, np.ndarray):
            options = replace(options, highlight=None)
        return PlotSpec(source, columns, options, panel_grid=spec.panel_grid)
    shape = source.dropped_since(spec.source), len(columns["x"])
    if isinstance(options.highlight, np.ndarray):
        old = options.highlight[len(options.highlight) - len(spec.columns["x"]) :]
        options = replace(options, highlight=moved(old, *shape))
    only = None if spec.only is None else moved(spec.only, *shape, fill=True)
    selection = None if spec.selection is None else moved(spec.selection, *shape)
    later = spec._replace(source=source, columns=columns, options=options, names=None)
    later = later._replace(only=only, selection=selection, news=None)
    return with_news(later, spec) if is_judged else later


def with_news(spec: PlotSpec, before: PlotSpec) -> PlotSpec:
    """Judge the rows that a spec has gained since an earlier snapshot."""
    dropped = spec.source.dropped_since(before.source)
    start, options = max(len(before.columns["x"]) - dropped, 0), spec.options
    roles = matrix_roles(spec.columns)
    axes = [spec.columns[role] for role in roles]
    for n, role in enumerate(roles):
        if getattr(options, option := f"log_{role}", False):
            axes[n] = axes[n].log10(option)
    earlier = before.news.unusual - dropped if before.news else np.empty(0, np.intp)
    found = find_unusual(axes, spec.rows, start, spec.source.first_row)
    unusual = np.append(earlier[earlier >= 0], found)
    return spec._replace(news=News(start, unusual))
