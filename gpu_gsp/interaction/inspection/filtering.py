"""Turn a selection into a filter, and the entries of a legend into a condition."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from gpu_gsp.data.column import all_of
from gpu_gsp.data.expressions.syntax import quoted
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.view import View
from gpu_gsp.plots.plot import with_result
from gpu_gsp.render.scene import Axis

_MOST_LISTED = 50


def filtered(view: View, picture: Picture | None) -> View:
    """Return a view of just its selected rows, on the axes that its picture has.

    A selection by a condition becomes `where`, so that it also holds for rows to come.
    """
    options, changes = view.options, dict[str, Any](keep_axes=True)
    if (options.where or view.only is not None) and not options.keep_axes:
        axes = picture.axes if picture else {}  # All rows would give others, so limits stand in.
        changes = {f"{role}lim": _ends(axes[role]) for role in "xy" if role in axes}
    if view.condition is None:
        only = all_of(view.only, view.selection)
        return replace(view, only=only, selection=None).changed(**changes)
    where = f"({options.where}) AND ({view.condition})" if options.where else view.condition
    return replace(view, selection=None).changed(where=where, **changes)


def _ends(axis: Axis) -> tuple[str, ...] | None:
    """Return the limits that an axis has in its picture. Categories need none."""
    if axis.column.kind == "category":
        return None
    low, high = axis.scale.coordinate.plain.low, axis.scale.coordinate.plain.high
    if axis.log:  # A little wider, so that rounding loses no record at an end.
        low, high = 10 ** (low - 1e-12), 10 ** (high + 1e-12)
    return axis.column.spell(low), axis.column.spell(high)


def condition_of(picture: Picture, color_indices: Collection[int]) -> str | None:
    """Return the condition that the records of some legend entries meet, if it is plain."""
    name = picture.view.names.get("color")
    coloring, column = with_result(
        picture.plot, lambda it: (it.layout.shown(it.data), it.data.spec.columns.get("color"))
    )
    if type(name) is not str or column is None or not column.labels or column.is_boolean:
        return None
    indices = coloring.color_indices.tolist()
    labels = [
        it for it, index in zip(column.labels, indices, strict=False) if index in color_indices
    ]
    if len(labels) != len(color_indices) or not 0 < len(labels) <= _MOST_LISTED:
        return None
    if column.name != name or picture.view.options.highlight is not None:
        return None
    listed = ", ".join(quoted(label, "'") for label in labels)
    return f"{quoted(name)} IN ({listed})"
