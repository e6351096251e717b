"""The controls of what is plotted: the kind, and the columns."""

from slimgui import imgui

from gpu_gsp.data.guess import guess_matrix
from gpu_gsp.errors import GSPError
from gpu_gsp.frontends.desktop.gui.settings import HINTS
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.catalog import title
from gpu_gsp.interaction.state import State
from gpu_gsp.plots.options import KINDS
from gpu_gsp.plots.panels.grid import COMPARISON, MATRIX, MOST_COLUMNS, PANEL_KINDS

ALL_KINDS = (*KINDS, "matrix", "comparison")

_SPARE = 56  # For a checkbox at the end of a row.


def draw_kind(ui: Widgets, state: State) -> None:
    """Draw the list of kinds."""
    chosen = ui.choice("Kind", state.view.kind, {kind: kind for kind in ALL_KINDS}, HINTS["kind"])
    if chosen and chosen[0] != state.view.kind:
        _choose_kind(state, *chosen)


def _choose_kind(state: State, kind: str) -> None:
    view = state.view
    if kind == "comparison":
        state.switch(view.with_panel_grid(COMPARISON))
    elif kind == "matrix":
        try:
            columns = guess_matrix(state.catalog.source, view.names.get("color"), view.axis_names)
        except GSPError:  # The table has changed, but the plotted columns are still there.
            columns = []
        columns = columns if len(columns) > 1 else view.with_kind("scatter").axis_names
        state.switch(view.with_panel_grid(MATRIX, columns))
    else:
        state.choose_kind(kind)


def draw_matrix(ui: Widgets, state: State) -> None:
    """Draw the controls of a matrix."""
    view, used = state.view, state.view.axis_names
    names = [("✓ " * (name in used) + title(name), name) for name in state.catalog.names]
    if chosen := ui.choice("Columns", ", ".join(map(title, used)), names, HINTS["matrix"]):
        columns = [name for name in used if name != chosen[0]] + [*chosen] * (chosen[0] not in used)
        if 2 <= len(columns) <= MOST_COLUMNS:
            state.switch(view.with_panel_grid(MATRIX, columns))
    _column(ui, state, "color", "Colour", is_optional=True)
    kinds = {kind: kind for kind in PANEL_KINDS}
    if chosen := ui.choice("Panels", view.options.kind, kinds, HINTS["panels"]):
        state.switch(view.with_kind(*chosen).with_panel_grid(MATRIX, used))


def draw_columns(ui: Widgets, state: State) -> None:
    """Draw the lists for x, y and the colour."""
    kind, has_z = state.view.kind, state.view.options.has("grid")
    for role in "xy":
        _column(ui, state, role, role, is_optional=(role, kind) == ("y", "histograms"))
        column, option = state.catalog.known(state.view.names.get(role)), f"log_{role}"
        imgui.same_line()
        imgui.begin_disabled(column is None or column.kind != "number")
        is_changed, is_log = imgui.checkbox(f"log##{role}", getattr(state.view.options, option))
        imgui.end_disabled()
        ui.explain(HINTS["log"])
        if is_changed:  # The old limits and edges may lie below zero.
            state.change(**{option: is_log, f"{role}lim": None}, bins="auto", grid="auto")
    _column(ui, state, "color", "z" if has_z else "Colour", is_optional=not has_z)


def _column(ui: Widgets, state: State, role: str, label: str, is_optional: bool) -> None:
    name = state.view.names.get(role)
    choices = [("none", None)] * is_optional + [(title(each), each) for each in state.catalog.names]
    shown, spare = "none" if name is None else title(name), _SPARE * (role != "color")
    if chosen := ui.choice(label, shown, choices, HINTS[role], spare):
        state.choose(role, *chosen)
