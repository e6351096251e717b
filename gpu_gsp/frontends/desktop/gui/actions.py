"""Everything that a button of the toolbar or a key can do, in one table."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.dialogs import Dialog, FileDialog, KeyList
from gpu_gsp.frontends.desktop.gui.gestures import Gestures
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.file_tasks import FileTasks
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.render.text import counted

_NAMED_KEYS = {
    "Enter": imgui.Key.KEY_ENTER,
    "Backspace": imgui.Key.KEY_BACKSPACE,
    "Home": imgui.Key.KEY_HOME,
    "Esc": imgui.Key.KEY_ESCAPE,
    "F1": imgui.Key.KEY_F1,
}
_POINTER = (
    ("Point", "Read a record. A line leads to its origin"),
    ("Arrow keys", "Move on from there, a cell at a time"),
    ("Tab", "Show the next record in a shared cell"),
    ("Drag", "Select. With Shift, add to the selection"),
    ("Right-drag", "Pan"),
    ("Wheel", "Zoom, and lay out what is in view again; or scroll a binned plot"),
    ("Click", "Select a bin, show the records of a tile, or open a panel"),
)
_TOOLBAR = (
    ("Back", "Whole plot"),
    ("Rectangle", "Lasso", "Pan"),
    ("Drill down", "Export"),
    ("Save", "Copy command", "Keys"),
)


class Action(NamedTuple):
    """A name, the keys for it, what it means, how it is done, and whether it can be now."""

    name: str
    keys: tuple[str, ...]
    meaning: str
    do: Callable[[], None]
    is_possible: bool = True


class Actions:
    """Draws the toolbar, answers the keys, and holds the dialog that is open."""

    def __init__(
        self,
        state: State,
        tasks: FileTasks,
        gestures: Gestures,
        copy: Callable[[str], None],
        close: Callable[[], None],
    ) -> None:
        self._state, self._tasks, self._gestures = state, tasks, gestures
        self._copy, self._close = copy, close
        self.dialog: Dialog | None = None

    def _all(self) -> list[Action]:
        state, gestures, view = self._state, self._gestures, self._state.view
        has_picture, has_selection = state.picture is not None, view.selection is not None
        optimiser = self._tasks.optimiser
        is_zoomed = bool(view.options.xlim or view.options.ylim)

        def tool(name: str, meaning: str) -> Action:
            return Action(
                name, (name[0],), meaning, functools.partial(setattr, gestures, "tool", name)
            )

        return [
            Action(
                "",
                ("Space",),
                "Glide to an ordinary scatter plot, and back",
                state.flip,
                view.kind == "scatter",
            ),
            tool("Rectangle", "Select with a rectangle"),
            tool("Lasso", "Select with a lasso"),
            tool("Pan", "Pan by dragging"),
            Action("", ("+", "="), "Zoom in", lambda: gestures.zoom(2)),
            Action("", ("-",), "Zoom out", lambda: gestures.zoom(-2)),
            Action("Whole plot", ("Home",), "Undo all zoom", state.zoom_out, is_zoomed),
            Action(
                "Drill down",
                ("Enter",),
                "Lay out just the selected records",
                state.drill_down,
                has_selection,
            ),
            Action(
                "Back",
                ("Backspace",),
                "Go back from a drill-down or a zoom",
                state.go_back,
                bool(state.history),
            ),
            Action(
                "", ("O",), "Optimise distortion and overlap", optimiser.start, optimiser.can_start
            ),
            Action("", ("Esc",), "Clear the selection or a message", self._clear),
            Action("Export", ("E",), "Export the selected rows", self._export, has_selection),
            Action("Save", ("S",), "Save the picture, or its transition", self._save, has_picture),
            Action(
                "Copy command",
                ("C",),
                "Copy the command that draws this view",
                self._command,
                has_picture,
            ),
            Action("Keys", ("?", "F1"), "List the keys", self._list_keys),
            Action("", ("Q",), "Close the window", self._close),
        ]

    def draw_toolbar(self, ui: Widgets) -> None:
        """Fill the current panel with buttons."""
        by_name = {action.name: action for action in self._all()}
        imgui.set_cursor_pos((ui.px(8), ui.px(8)))
        for group in _TOOLBAR:
            for name in group:
                action = by_name[name]
                hint = f"{action.meaning} ({action.keys[0]})."
                if ui.button(name, hint, action.is_possible, lit=name == self._gestures.tool):
                    action.do()
                imgui.same_line(spacing=ui.px(16 if name == group[-1] else 3))
        imgui.new_line()

    def answer_keys(self, typed: str) -> None:
        """Do what the characters typed in this frame, and the keys pressed in it, stand for."""
        keys = ["Space" if character == " " else character.upper() for character in typed]
        keys += [name for name, key in _NAMED_KEYS.items() if imgui.is_key_pressed(key, False)]
        for key in keys:
            for action in self._all():
                if key in action.keys and action.is_possible and self.dialog is None:
                    action.do()

    def _clear(self) -> None:
        self._gestures.cancel()
        if self._state.message:
            self._state.message = None
        else:
            self._state.select(None)

    def _list_keys(self) -> None:
        keys = [(action.keys[0], action.meaning) for action in self._all()]
        self.dialog = KeyList([*_POINTER, *keys])

    def _save(self) -> None:
        advice = (
            "PNG, SVG or PDF for the figure. GIF or WebP for its transition from an ordinary plot."
        )
        name = self._tasks.free_name(".png")
        self.dialog = FileDialog("Save the picture", advice, name, self._tasks.save_picture)

    def _export(self) -> None:
        rows = self._state.view.selection
        assert rows is not None
        title = f"Export {counted(int(rows.sum()), 'record')}"
        advice = "CSV or Parquet, with every column and the row numbers."
        name = self._tasks.free_name("-selected.csv")
        self.dialog = FileDialog(title, advice, name, functools.partial(self._tasks.export, rows))

    def _command(self) -> None:
        if command := self._tasks.command():
            self._copy(command)
            self._state.message = Message(f"Copied: {command}")
            return
        rows = self._state.view.only
        assert rows is not None

        def export_and_copy(path: Path) -> None:
            self._tasks.export(rows, path, then=self._command)

        advice = "This view shows some of the records, so its command needs a file that lists them."
        name = self._tasks.free_name("-selected.csv")
        self.dialog = FileDialog("Copy the command", advice, name, export_and_copy)
