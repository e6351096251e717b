"""Read the columns that options name: those of `x_within`, `y_within` and `labels`."""

import contextlib
import unicodedata

from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.convert import as_categories
from gpu_gsp.data.device import at_home
from gpu_gsp.errors import BadValueError
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.nesting import nested


def without_nesting(spec: PlotSpec) -> PlotSpec:
    """Return a spec whose axes have the table's own columns."""
    plain = {role: it.nesting.inner for role, it in spec.columns.items() if it.nesting}
    return spec._replace(columns={**spec.columns, **plain}) if plain else spec


def with_named_columns(spec: PlotSpec, earlier: PlotSpec) -> PlotSpec:
    """Give a spec that is `without_nesting` its nested axes and its column of names.

    A column that the table no longer has, as after pickling, is taken from the `earlier` spec.
    """
    columns, options = dict(spec.columns), spec.options
    known = [it.nesting.outer for it in earlier.columns.values() if it.nesting]
    known += [] if earlier.names is None else [earlier.names]
    for role in "xy":
        name = getattr(options, option := f"{role}_within")
        if name is not None and options.has(option):
            if getattr(options, f"log_{role}") or options.aspect:
                other = "an aspect" if options.aspect else f"log_{role}"
                raise BadValueError(
                    f"{option} makes an axis of sections, which cannot have {other}."
                )
            columns[role] = nested(columns[role], _read(spec, option, name, known), option)
    return spec._replace(columns=columns, names=_names(spec, known))


def _read(spec: PlotSpec, option: str, name: object, known: list[Column]) -> Column:
    if spec.source.table is None:
        for column in (*known, *spec.columns.values()):
            if column.name == name:
                return column
    column = spec.source.read({"color": name}, None, "labels")["color"]  # Text stays as it is.
    if len(column) != len(spec.columns["x"]):
        raise BadValueError(f"{option} has {len(column):,} rows, but x {len(spec.columns['x']):,}.")
    return column


def _names(spec: PlotSpec, known: list[Column]) -> Column | None:
    """Return the column that `labels` names. A category of the colours with that name wins."""
    asked = spec.options.labels
    if not (isinstance(asked, tuple) and len(asked) == 1 and spec.options.has("labels")):
        return None
    name = unicodedata.normalize("NFC", asked[0])
    for role, column in spec.columns.items():
        if role.startswith("color") and spec.options.color_scale == "category":
            with contextlib.suppress(BadValueError), at_home(column.values):
                column = as_categories(column) if name[:1] in "-0123456789" else column
        if role.startswith("color") and {name, f"{name}.0"} & {*column.labels}:
            return None
    if not any(column.name == name for column in (*known, *spec.columns.values())):
        try:
            spec.source.find(name)
        except BadValueError:
            colors = (it for role, it in spec.columns.items() if role.startswith("color"))
            has_categories = (
                any(it.labels for it in colors) or spec.options.color_scale == "category"
            )
            if has_categories or spec.source.table is None:
                return None  # It is reported as an unknown category.
            raise
    return _read(spec, "labels", name, known)
