"""The controls that choose what is plotted: the kind of plot, and the column in each role."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from gpu_gsp.data.guess import guess_color, guess_matrix
from gpu_gsp.errors import GSPError
from gpu_gsp.interaction.catalog import title
from gpu_gsp.interaction.controls.widgets import Button, Dropdown, Heading, Widget
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.interaction.view import View
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.plots.kind import KINDS
from gpu_gsp.plots.panels.grid import (
    COMPARISON,
    MATRIX,
    MOST_COLUMNS,
    PanelGrid,
    color_roles,
    panel_kinds,
)

_KINDS = *OPTIONS["kind"].type.choices, MATRIX.kind, COMPARISON.kind
_MOST_IN_ROW = 8
_HINTS = {
    "x": "The column along the horizontal axis.",
    "y": "The column along the vertical axis.",
    "color": "The column that gives the records their colours.",
    "by": "The column whose values get a panel each, on the same axes.",
}


def column_controls(state: State) -> Iterator[Widget]:
    """Yield the dropdown of kinds, and a dropdown for each column that the kind takes."""
    hint = "A point for each record or a tile for each bin; or several plots side by side."
    kinds = [(kind, kind) for kind in _KINDS]
    yield Dropdown("kind", "Kind", hint, state.view.kind.name, kinds, partial(_choose_kind, state))
    if state.view.panel_grid:
        view, hint = state.view, "Keep all panels in view, even if records must then share cells."
        fit = partial(state.switch, replace(view, fits_area=not view.fits_area))
        yield [Button("fits_area", "Fit the window", hint, fit, lit=view.fits_area)]
    if not state.view.kind.has_axes:
        yield from _matrix(state)
        return
    yield Heading("Columns")
    for role in "xy":
        yield _column(state, role, role)._replace(checkbox=_log(state, role))
    view = state.view
    for number, role in enumerate(color_roles(view.names), 1):
        yield _column(state, role, f"Colour {number}")
    if not color_roles(view.names):
        yield _column(state, "color", "z" if view.kind.has_z else "Colour")
    if view.kind.warps_axes or view.kind.name == "facets":
        panels = _column(state, "by", "Panels")
        yield panels._replace(choose=lambda name: state.switch(view.with_panels_by(name)))
    if view.panel_grid and view.kind.name == "facets":
        yield from _facets(state, view.panel_grid)


def _facets(state: State, settings: PanelGrid) -> Iterator[Widget]:
    """Yield the controls of the arguments of `facets`."""
    view = state.view

    def change(**fields: Any) -> None:
        state.switch(replace(view, panel_grid=settings._replace(**fields)))

    wraps = [("auto", None), *((str(count), count) for count in range(1, _MOST_IN_ROW + 1))]
    hint, shown = "The panels in a row.", str(settings.wrap or "auto")
    yield Dropdown("wrap", "In a row", hint, shown, wraps, lambda wrap: change(wrap=wrap))
    hint, is_on = "Draw the records of the other panels in grey.", settings.backdrop
    row = [
        Button(
            "backdrop",
            "Backdrop",
            hint,
            partial(change, backdrop=not is_on),
            "by" in view.names,
            is_on,
        )
    ]
    if color_roles(view.names):
        hint, is_on = "Give the columns of colours one scale.", settings.share_colors
        row.append(
            Button(
                "share_colors",
                "Share colours",
                hint,
                partial(change, share_colors=not is_on),
                lit=is_on,
            )
        )
    yield row


def _choose_kind(state: State, kind: str) -> None:
    """Switch to another kind of plot, or to a comparison, or to a matrix of guessed columns."""
    view = state.view
    if kind == view.kind.name:
        return
    if kind == COMPARISON.kind:
        state.switch(view.as_comparison())
    elif kind == MATRIX.kind:
        try:
            columns = guess_matrix(state.catalog.source, view.names.get("color"), view.axis_names)
        except GSPError:  # The table has changed, but the plotted columns are still there.
            columns = []
        columns = columns if len(columns) > 1 else view.with_kind("scatter").axis_names
        state.switch(view.as_matrix(columns))
    elif KINDS[kind].has_z and "color" not in (view := view.with_kind(kind)).names:
        _choose_z(state, view)
    else:
        state.switch(view.with_kind(kind))


def _choose_z(state: State, view: View) -> None:
    """Go to a view that lacks its z, with a third column for it. If there is none, say so."""
    try:
        name = guess_color(state.catalog.source, view.axis_names)
    except GSPError:  # The table has changed.
        name = None
    if name is None:
        state.message = Message(f"The kind {view.kind.name!r} needs a z. Choose a colour first.")
    else:
        state.switch(view.with_column("color", name))


def _matrix(state: State) -> Iterator[Widget]:
    """Yield the controls of a matrix: its columns, its colours, and the kind of its panels."""
    view, used = state.view, state.view.axis_names

    def toggle(column: Any) -> None:
        columns = [name for name in used if name != column] + [column] * (column not in used)
        if 2 <= len(columns) <= MOST_COLUMNS:
            state.switch(view.as_matrix(columns))

    def choose_panels(kind: str) -> None:
        state.switch(view.with_kind(kind).as_matrix(used))

    yield Heading("Matrix")
    names = [("✓ " * (name in used) + title(name), name) for name in state.catalog.names]
    hint = "Choose a column to add it to the matrix, or to take it out."
    yield Dropdown("columns", "Columns", hint, ", ".join(map(title, used)), names, toggle)
    yield _column(state, "color", "Colour")
    hint, kinds = "The kind of the plots above the diagonal.", [(it, it) for it in panel_kinds()]
    yield Dropdown("panel_kind", "Panels", hint, view.options.kind, kinds, choose_panels)


def _column(state: State, role: str, label: str) -> Dropdown:
    name, is_optional = state.view.names.get(role), role not in state.view.kind.roles
    is_optional &= role not in color_roles(state.view.names)
    entries = [("none", None)] * is_optional + [(title(it), it) for it in state.catalog.names]
    shown = "none" if name is None else title(name)
    hint = _HINTS[role.split()[0]]
    return Dropdown(role, label, hint, shown, entries, partial(state.choose, role))


def _log(state: State, role: str) -> Button:
    """Return the checkbox for a log axis. It resets limits and bin edges, which may be negative."""
    column, option = state.catalog.known(state.view.names.get(role)), f"log_{role}"
    is_log = getattr(state.view.options, option)
    changes = {option: not is_log, f"{role}lim": None, "bins": "auto", "grid": "auto"}
    hint = "Make this axis logarithmic. Zero and negative values are then left out."
    is_possible = column is not None and column.kind == "number"
    return Button(option, "log", hint, partial(state.change, **changes), is_possible, is_log)
