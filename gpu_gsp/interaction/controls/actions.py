"""Everything that a button of the toolbar or a key can do, in one table."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gpu_gsp.errors import GSPError
from gpu_gsp.interaction.controls.rows import FILTER, select_unusual
from gpu_gsp.interaction.controls.widgets import Button
from gpu_gsp.interaction.conventions import KEY_NOTCHES, TOOLS
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.interaction.tasks import Tasks
from gpu_gsp.render.text import counted

_POINTER = (
    ("Point", "Read a record. A line leads to its origin"),
    ("Arrow keys", "Move on from there, a cell at a time"),
    ("Tab", "Show the next record in a shared cell"),
    ("Drag", "Select. Shift adds to the selection, and Ctrl narrows it"),
    ("", "Along an axis, the colour bar or a histogram, select by value"),
    ("Right-drag", "Pan"),
    ("Wheel", "Zoom, and lay out what is in view again; or scroll a binned plot"),
    ("Click", "Select a bin, show the records of a tile, or open a panel"),
)
SIZE_ADVICE = "Size: the plot area in pixels, or auto; or the figure on paper, as 89mm or 89x60mm."
_TOOLBAR = (
    {"back": "Back", "whole": "Whole plot"},
    {tool.lower(): tool for tool in TOOLS},
    {"drill_down": "Drill down", "table": "Table", "export": "Export"},
    {"save": "Save", "copy": "Copy command", "keys": "Keys"},
)


class Action(NamedTuple):
    """One command of the window, with its keys and whether it is possible at present."""

    id: str
    keys: tuple[str, ...]
    meaning: str
    do: Callable[[], None]
    is_possible: bool = True


@dataclass
class FileDialog:
    """A dialog that asks for a file name and passes it to `write`.

    An existing file needs a second confirmation: `may_replace` is the path that the user has been
    asked about. `error` is the text to show below the name. A picture also has a `size` to edit.
    """

    title: str
    advice: str
    name: str
    write: Callable[..., None]
    size: str | None = None
    error: str = ""
    may_replace: Path | None = None
    needs_focus: bool = True  # Whether the name field should take the keyboard focus.

    def edit(self, name: str) -> None:
        """Take the name as it has been typed."""
        self.name, self.error, self.may_replace = name, "", None

    def resize(self, size: str) -> None:
        """Take the size as it has been typed."""
        self.size, self.error, self.may_replace = size, "", None

    def confirm(self) -> bool:
        """Start to write the file and return True, or set `error` and return False."""
        try:
            path = Path(self.name.strip()).expanduser()
            if path.is_file() and path != self.may_replace:
                self.error, self.may_replace = f"{path} exists. Replace it?", path
                return False
            self.write(path) if self.size is None else self.write(path, self.size)
        except (GSPError, OSError, RuntimeError) as error:
            self.error, self.may_replace = str(error), None
            return False
        return True


class KeyList(NamedTuple):
    """A dialog that lists the keys and gestures beside what they do."""

    rows: list[tuple[str, str]]


class Actions:
    """Describes the toolbar, handles key presses, and holds the dialog that is open.

    The front end supplies `copy`, which puts text on the clipboard, and `close`, which closes the
    window. It sets `whole_area` to the size that the plot area has when no drawer is open.
    """

    whole_area: tuple[int, int] | None = None

    def __init__(
        self,
        state: State,
        tasks: Tasks,
        gestures: Gestures,
        copy: Callable[[str], None],
        close: Callable[[], None],
    ) -> None:
        self._state, self._gestures = state, gestures
        self._tasks, self._files = tasks, tasks.files
        self._copy, self._close = copy, close
        self._dialog: FileDialog | KeyList | None = None

    @property
    def dialog(self) -> FileDialog | KeyList | None:
        """The dialog that is open. A file's holds a live plot still, since it is about its rows."""
        return self._dialog

    @dialog.setter
    def dialog(self, dialog: FileDialog | KeyList | None) -> None:
        self._dialog, self._tasks.has_dialog = dialog, isinstance(dialog, FileDialog)
        self._tasks.hold_feed()

    def table(self) -> list[Action]:
        """Return every action for the present state, in the order of the list of keys."""
        state, gestures, view = self._state, self._gestures, self._state.view
        has_picture, has_selection = state.picture is not None, view.selection is not None
        optimiser = self._tasks.optimiser

        def tool(name: str, meaning: str) -> Action:
            return Action(
                name.lower(), (name[0],), meaning, lambda: setattr(gestures, "tool", name)
            )

        flip = "Glide to an ordinary scatter plot, and back"
        drill = "Lay out just the selected records"
        back, copy = (
            "Go back from a drill-down, a filter or a zoom",
            "Copy the command that draws this view",
        )
        feed = state.feed
        pause, unusual = "Pause a live plot, or go on", "Select a live plot's unusual records"
        optimise = "Find the most readable axes"
        return [
            Action("flip", ("Space",), flip, state.flip, view.kind.warps_axes),
            tool("Rectangle", "Select with a rectangle"),
            tool("Lasso", "Select with a lasso"),
            tool("Pan", "Pan by dragging"),
            Action("zoom_in", ("+", "="), "Zoom in", lambda: gestures.zoom(KEY_NOTCHES)),
            Action("zoom_out", ("-",), "Zoom out", lambda: gestures.zoom(-KEY_NOTCHES)),
            Action("whole", ("Home",), "Undo all zoom", state.zoom_out, view.is_zoomed),
            Action("drill_down", ("Enter",), drill, state.drill_down, has_selection),
            Action("filter", ("W",), FILTER, state.filter, has_selection),
            Action("pause", ("H",), pause, feed.toggle if feed else lambda: None, feed is not None),
            Action(
                "select_unusual",
                ("U",),
                unusual,
                lambda: select_unusual(state),
                bool(state.catalog.news),
            ),
            Action("back", ("Backspace",), back, state.go_back, bool(state.history)),
            Action("optimise", ("O",), optimise, optimiser.start, optimiser.can_start),
            Action("clear", ("Esc",), "Clear the selection or a message", self._clear),
            Action(
                "search",
                ("F", "/"),
                "Search all columns, or select by a condition",
                self._tasks.search.focus,
            ),
            Action(
                "table", ("T",), "List the selected rows below the plot", self._tasks.rows.toggle
            ),
            Action("export", ("E",), "Export the selected rows", self._export, has_selection),
            Action("save", ("S",), "Save the picture, or its transition", self._save, has_picture),
            Action("copy", ("C",), copy, self._copy_command, has_picture),
            Action("keys", ("?", "F1"), "List the keys", self._list_keys),
            Action("close", ("Q",), "Close the window", self._close),
        ]

    def toolbar(self) -> list[list[Button]]:
        """Return the buttons of the toolbar, in groups."""
        lit = {self._gestures.tool.lower(), "table" if self._tasks.rows.is_wide else None}
        actions = {action.id: action for action in self.table()}

        def button(name: str, label: str) -> Button:
            _, keys, meaning, do, is_possible = actions[name]
            return Button(name, label, f"{meaning} ({keys[0]}).", do, is_possible, name in lit)

        return [[button(*pair) for pair in group.items()] for group in _TOOLBAR]

    def press(self, key: str) -> None:
        """Run the action of a key: a capital letter, a symbol, or a name such as "Esc"."""
        for action in self.table():
            if key in action.keys and action.is_possible and self.dialog is None:
                action.do()

    def _clear(self) -> None:
        self._gestures.outline = []
        if self._state.message:
            self._state.message = None
        else:
            self._state.select(None)

    def _list_keys(self) -> None:
        keys = [(action.keys[0], action.meaning) for action in self.table()]
        self.dialog = KeyList([*_POINTER, *keys])

    def _save(self) -> None:
        advice = (
            "PNG, TIFF, SVG or PDF for the figure, and HTML for a page with hover. GIF or WebP for "
            "its way from an ordinary plot."
        )
        name, area = self._files.free_name(".png"), self.whole_area or self._state.view.options.size
        size = f"{area[0]}x{area[1]}" if area else "auto"
        self.dialog = FileDialog("Save the picture", advice, name, self._files.save_picture, size)

    def _export(self) -> None:
        rows = self._state.view.selection
        assert rows is not None
        title = f"Export {counted(int(rows.sum()), 'record')}"
        advice = "CSV or Parquet, with every column and the row numbers."
        name = self._files.free_name("-selected.csv")
        self.dialog = FileDialog(title, advice, name, functools.partial(self._files.export, rows))

    def _copy_command(self) -> None:
        """Copy the view's command. If that needs a file of rows, first ask where to write it."""
        if command := self._files.command():
            self._copy(command)
            self._state.message = Message(f"Copied: {command}")
            return
        rows = self._state.view.only
        assert rows is not None
        export_and_copy = functools.partial(self._files.export, rows, then=self._copy_command)
        advice = "This view shows some of the records, so its command needs a file that lists them."
        name = self._files.free_name("-selected.csv")
        self.dialog = FileDialog("Copy the command", advice, name, export_and_copy)
