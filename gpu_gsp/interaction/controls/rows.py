"""The controls of a stream and its unusual records, and the fields for expressions."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gpu_gsp.interaction.controls.widgets import Button, Dropdown, Heading, TextField, Widget
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.interaction.tasks import Tasks
from gpu_gsp.render.text import counted

FILTER = "Show just the selected records, on the same axes"

_UNUSUAL = "unusual when they arrived"


def live_controls(state: State) -> Iterator[Widget]:
    """Yield the controls of a growing table, and the list of its unusual records."""
    if not (state.feed or state.catalog.news):
        return
    yield Heading("Live")
    count = len(state.catalog.news.unusual) if state.catalog.news else 0
    hint = "Select all records that landed where earlier ones were very unlikely (U)."
    row = [
        Button("select_unusual", "Select unusual", hint, partial(select_unusual, state), count > 0)
    ]
    if feed := state.feed:
        hint = "Hold the picture still (H)."
        row.insert(0, Button("pause", "Pause", hint, feed.toggle, lit=feed.is_paused))
    yield row
    entries = state.picture.unusual if state.picture else []
    hint = "The newest unusual records. Choose one to select it."
    shown = counted(count, "record") if count else "none"
    yield Dropdown("unusual", "Unusual", hint, shown, entries, partial(_select_row, state))


def select_unusual(state: State) -> None:
    """Select all the unusual records that are kept."""
    if news := state.catalog.news:
        rows = np.zeros(state.catalog.length, bool)
        rows[news.unusual] = True
        state.select(rows, note=Message(_UNUSUAL))


def _select_row(state: State, number: int) -> None:
    row = number - state.catalog.source.first_row
    state.select(np.arange(state.catalog.length) == row, note=Message(f"record {number:,}"))


def expression_controls(state: State, tasks: Tasks) -> Iterator[Widget]:
    """Yield the fields for a condition and for a derived column."""
    options = state.view.options

    def set_where(text: str) -> None:
        state.change(where=state.catalog.expanded(text))

    yield Heading("Expressions")
    hint = "Plot only the rows that meet an SQL condition. Enter applies it."
    yield TextField("where", "Where", hint, options.where or "", "votes > 1000", set_where)
    if state.catalog.source.table:
        hint = "Add a column that an SQL expression computes. Enter adds it to the lists."
        yield TextField("derive", "Derive", hint, "", "a / b AS ratio", tasks.deriving.start)
    can_filter, is_on = state.view.selection is not None, options.keep_axes
    hint = "Take the axes from all rows, and not just from the filtered ones."
    can_keep = is_on or bool(options.where) or state.view.only is not None
    yield [
        Button("filter", "Filter to selection", f"{FILTER} (W).", state.filter, can_filter),
        Button(
            "keep_axes",
            "Keep axes",
            hint,
            partial(state.change, keep_axes=not is_on),
            can_keep,
            is_on,
        ),
    ]
