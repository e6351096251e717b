"""From a user's arguments for facets or an embedding to the roles and options of a plot spec."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gpu_gsp.data.annotated import AnnotatedTable
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.color_arrays import from_color_rows
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.containers.labels import with_tidy_labels
from gpu_gsp.data.device import is_on_gpu
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import MOST_PANELS, as_color_roles
from gpu_gsp.plots.spec import PlotSpec


def roles_of_colors(source: Source, x: Any, color: Any) -> dict[str, Any]:
    """Return the role of one column of colours, or a role for each of several.

    Several are a list or an array of names, or a dict from a title to values. An array that has an
    item for each row is the values of one column, and so is such a list unless it is all names.
    """
    if isinstance(color, Mapping):
        columns = [_titled(values, str(title)) for title, values in color.items()]
    elif (names := _names_in(source, x, color)) is not None:
        columns = names
    else:
        return {} if color is None else {"color": color}
    if not 1 <= len(columns) <= MOST_PANELS:
        raise BadValueError(
            f"color has {len(columns):,} columns, and facets can have 1 to {MOST_PANELS} panels."
        )
    return as_color_roles(columns)


def _titled(values: Any, title: str) -> Column:
    return from_color_rows(values, title) or with_tidy_labels(to_column(values, title))


def _names_in(source: Source, x: Any, items: Any) -> list[Any] | None:
    """Return the names in a list, or in a short array or index of text. None if they are values."""
    if source.table is None or isinstance(items, str) or source.is_name(items):
        return None
    is_list = isinstance(items, list | tuple)
    is_short = len(getattr(items, "shape", ())) == 1 and 0 < len(items) <= MOST_PANELS
    if not (all(map(source.is_name, items)) if is_list else is_short and _are_texts(items)):
        return None
    names = [*items] if is_list else [*map(str, items)]
    if len(names) != len(source.read({"x": x})["x"]):
        return names
    with contextlib.suppress(BadValueError):
        return names if is_list and names == [*map(source.find, names)] else None
    return None


def _are_texts(items: Any) -> bool:
    return not is_on_gpu(items) and all(isinstance(item, str) for item in items)


def check_by(source: Source, x: Any, by: Any) -> Any:
    """Require one column for `by`."""
    if not (names := _names_in(source, x, by)):
        return by
    if len(names) > 1:
        raise BadValueError(f"by takes one column, not {len(names):,}. Join them into one first.")
    return names[0]


def are_comparable(source: Source, columns: Mapping[str, Column]) -> bool:
    """Tell whether an AnnData's quantities among the colours are all genes, which have one unit."""
    names, table = source.names_by_column(), source.table
    quantities = [it for role, it in columns.items() if "color" in role and it.kind != "category"]
    if len(quantities) < 2 or not isinstance(table, AnnotatedTable):
        return True
    return all(table.is_gene(names.get(column)) for column in quantities)


def embedding_axes(source: Source, basis: Any) -> tuple[str, str]:
    """Name the columns of x and y of an AnnData's embedding."""
    if not isinstance(source.table, AnnotatedTable):
        raise BadValueError(
            "An embedding needs an AnnData or its file. For another table, name x and y, and "
            "set aspect to 'equal'."
        )
    return source.table.axes_of(basis)


def embedding_options(given: Mapping[str, Any], basis: Any) -> Options:
    """Return a user's options over those of an embedding: linear, to scale, and without axes.

    Spatial coordinates are those of an image, so their y runs downwards.
    """
    usual = {"axes": False, "invert_y": str(basis).removeprefix("X_") == "spatial"}
    options = Options().changed({**usual, **given})
    return options if "aspect" in given else _to_scale(options)


def _to_scale(options: Options) -> Options:
    """Give the options an equal aspect, if their kind and their warp allow one."""
    start = options.asked_warp.start
    is_linear = options.kind == "scatter" and not (start.stretch or start.distortion)
    return options.changed({"aspect": "equal"}) if is_linear else options


def implied_by(options: Options, given: Mapping[str, Any]) -> frozenset[str]:
    """Name the options of an embedding that follow from the others, for `PlotSpec.implied`."""
    is_implied = {"aspect": "aspect" not in given, "color_scale": options.color_scale == "auto"}
    return frozenset(filter(is_implied.get, is_implied))


def with_changes(spec: PlotSpec, changes: Mapping[str, Any]) -> PlotSpec:
    """Return a spec with a user's changes of options, as a fresh call would have made it."""
    implied = spec.implied or frozenset()
    before = replace(spec.options, **{name: OPTIONS[name].default for name in implied})
    options, columns = before.changed(changes), spec.columns
    if options.color_as != before.color_as:
        columns = spec.source.retyped(columns, options.color_as)
    if spec.implied is None:
        return spec._replace(columns=columns, options=options)
    implied = implied_by(options, changes if "aspect" in implied else {"aspect": ...})
    options = with_linear_colors(_to_scale(options) if "aspect" in implied else options, columns)
    return spec._replace(columns=columns, options=options, implied=implied)


def with_linear_colors(options: Options, columns: Mapping[str, Column]) -> Options:
    """Make an embedding's automatic colour scale linear, since most cells have none of a gene.

    An equalised bar would make a trace of it look like much.
    """
    colors = (column for role, column in columns.items() if role.startswith("color"))
    has_quantity = any(column.kind != "category" for column in colors)
    is_auto = has_quantity and options.color_scale == "auto"
    return options.changed({"color_scale": "linear"}) if is_auto else options
