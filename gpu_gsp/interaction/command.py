"""The command line, or the Python call, that draws a view again."""

import dataclasses
import shlex
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from gpu_gsp.data.column import Column
from gpu_gsp.data.growing.keep import Keep
from gpu_gsp.data.names import stem_of
from gpu_gsp.interaction.catalog import Catalog, Derived, Given, Tagged
from gpu_gsp.interaction.view import View
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.options.values import LIMITS, RANGE
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import COMPARISON, MATRIX, PanelGrid, color_roles, matrix_roles
from gpu_gsp.plots.steps.named_columns import with_named_columns

_ROLE_FLAGS = {"x": "-x", "y": "-y", "color": "-c", "clusters": "--clusters", "by": "--by"}


def reproduce(
    catalog: Catalog, view: View, rows_file: Path | None, keep: Keep | None = None
) -> str:
    """Return a shell command that draws the view, or a Python call if flags cannot express it.

    `rows_file` is a file that lists the view's rows, or None if the view has all rows. With
    `keep`, the command follows its file.
    """
    spec = catalog.spec(view)
    view = view.changed(size=spec.options.size)  # Panels may have outgrown the area.
    options = _plain_options(with_named_columns(spec, spec).columns, view)
    if not view.options.has("eps"):
        names = {role: name for role, name in view.names.items() if role != "clusters"}
        view = dataclasses.replace(view, names=names)
    has_names = not any(isinstance(name, Given | Tagged) for name in view.names.values())
    is_usual = view.panel_grid in (None, MATRIX, COMPARISON) or view.kind.name == "facets"
    fits_flags = _fits_flags(options) and is_usual
    colors = (view.names[role] for role in color_roles(view.names))
    fits_flags &= not any("," in str(name) and not isinstance(name, Derived) for name in colors)
    if view.panel_grid == MATRIX:
        fits_flags &= not any(str(name).startswith("-") for name in view.axis_names)
    if catalog.source.path and has_names and fits_flags:
        settings = catalog.source.file.reading.given() if catalog.source.file else {}
        if keep is not None:
            settings |= {"follow": True} | ({"keep": keep.spelled} if any(keep) else {})
        return _shell_command(catalog.source.path, view, settings | options, rows_file)
    return _python_call(catalog, view, options, rows_file)


def _shell_command(path: Path, view: View, options: dict[str, Any], rows_file: Path | None) -> str:
    """Write the `gpu-gsp render` or `gpu-gsp matrix` command, quoted for this platform's shell."""
    words, names = ["gpu-gsp", "render", str(path.absolute())], view.names
    if view.panel_grid == MATRIX:
        words[1], names = "matrix", {role: names[role] for role in names.keys() & {"color"}}
        words += map(str, view.axis_names)
    elif view.kind.name == "facets":
        names, options = _joined(names), _facet_settings(view) | options
        if isinstance(names.get("color"), list):
            names["color"] = ",".join(map(str, names["color"]))
    elif view.panel_grid:
        words.append("--compare")
    for role, name in ((role, str(name)) for role, name in names.items()):
        words += [f"--{role}={name}"] if name.startswith("-") else [_ROLE_FLAGS[role], name]
    if rows_file:
        words += ["--rows", str(rows_file.absolute())]
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool):
            words.append(flag if value else f"--no-{flag[2:]}")
        elif name == "categories":
            words += [f"{flag}={column}" for column in value]
        elif name == "labels" and isinstance(value, Mapping):
            words += [f"{flag}={category}={text}" for category, text in value.items()]
        elif name in OPTIONS and OPTIONS[name].type.flag_type == list[str]:
            words += [f"{flag}={category}" for category in value]
        elif name in OPTIONS and OPTIONS[name].type in (LIMITS, RANGE):
            words += [flag, *("auto" if end is None else end for end in value)]
        else:
            word = OPTIONS[name].type.write(value) if name in OPTIONS else str(value)
            words += [f"{flag}={word}"] if word.startswith("-") else [flag, word]
    words += ["-o", f"{stem_of(path)}.png"]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def _joined(names: Mapping[str, Any]) -> dict[str, Any]:
    """Return the names by role, with several columns of colours as one list."""
    several = color_roles(names)
    others = {role: name for role, name in names.items() if role not in several}
    return others | ({"color": [names[role] for role in several]} if several else {})


def _facet_settings(view: View) -> dict[str, Any]:
    """Return those arguments of `facets` that differ from their defaults."""
    assert view.panel_grid is not None
    usual = PanelGrid("facets")._asdict()
    return {name: it for name, it in view.panel_grid._asdict().items() if it != usual[name]}


def _fits_flags(options: dict[str, Any]) -> bool:
    """Tell whether every option's value can be written as a command-line flag."""
    palette = options.get("palette")
    has_comma = isinstance(palette, Mapping) and any("," in label for label in palette)
    return not has_comma and ... not in options.values()


def _python_call(
    catalog: Catalog, view: View, options: dict[str, Any], rows_file: Path | None
) -> str:
    """Write the Python expression for a view. Values that have no literal appear as `...`."""
    source = catalog.source
    data = [repr(str(source.path.absolute()))] if source.path else ["data"] * bool(source.table)
    if source.path and source.file and (settings := source.file.reading.given()):
        data = [f"gsp.table({_arguments(data, settings)})"]
    elif layer := getattr(source.table, "layer", None):
        options["layer"] = layer
    roles = {
        role: ... if isinstance(name, Given | Tagged) else name for role, name in view.names.items()
    }
    kind = options.pop("kind", "scatter")
    if view.kind.has_z:
        roles["z"] = roles.pop("color")
    ending = ""
    if view.panel_grid == MATRIX:
        columns = [_literal(roles.pop(role)) for role in matrix_roles(roles)]
        data.append(f"columns=[{', '.join(columns)}]")
        kind, options["kind"] = "matrix", kind
    elif view.kind.name == "facets":
        kind, roles, options = "facets", _joined(roles), _facet_settings(view) | options
    elif view.panel_grid:
        sizes = _pop(options, "size", "point_size")
        ending = f".compare({_arguments(map(repr, view.panel_grid[1:3]), sizes)})"
    if rows_file:
        # `Selection.plot` resets the limits and the bins, so they are passed to it.
        own = _pop(options, "xlim", "ylim", "keep_axes")
        if view.options.has("refine"):
            bins = view.options.bins_option
            own |= {bins: options.pop(bins, "auto"), "refine": options.pop("refine", False)}
        reader = "read_csv" if rows_file.suffix.lower() == ".csv" else "read_parquet"
        rows = f"polars.{reader}({str(rows_file.absolute())!r})['record']"
        ending = f".select(rows={rows}).plot({_arguments([], own)}){ending}"
    return f"gsp.{kind}({_arguments(data, roles | options)}){ending}"


def _pop(options: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove the named options that are present, and return them."""
    return {name: options.pop(name) for name in names if name in options}


def _arguments(positional: Iterable[str], keywords: Mapping[str, Any]) -> str:
    """Write an argument list, from positional arguments as source text and keywords as values."""
    return ", ".join([*positional, *(f"{key}={_literal(it)}" for key, it in keywords.items())])


def _literal(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    return "..." if value is ... else repr(value)


def _plain_options(by_role: Mapping[str, Column], view: View) -> dict[str, Any]:
    """Return the options that differ from their defaults, as plain text and numbers.

    A value that has no such form is returned as `...`.
    """
    options, changed = {}, view.options.differences(Options())
    for name, option in OPTIONS.items():
        if name in changed and view.options.has(name):
            columns = map(by_role.get, option.about)
            options[name] = option.type.plain(name, getattr(view.options, name), *columns)
    return options
