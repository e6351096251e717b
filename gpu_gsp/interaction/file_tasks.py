"""Save pictures, export rows and read whole records, without blocking the window's thread."""

import re
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.data import records, row_files
from gpu_gsp.data.names import stem_of
from gpu_gsp.errors import BadValueError, taking_notes
from gpu_gsp.interaction.background import Worker, explain
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.command import reproduce
from gpu_gsp.interaction.live.revision import Revision
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.interaction.view import Mask
from gpu_gsp.output import check_target
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.saving.paper import Print
from gpu_gsp.render.export.formats import ANIMATIONS, FIGURES, PAGES, kind_of

Fields = dict[str, str | None]


class _PendingWrite(NamedTuple):
    """A file that is being written, and what to call once it has been."""

    future: Future[list[str]]
    path: Path
    then: Callable[[], None]


class _Wanted(NamedTuple):
    """The number of a row to read, and how many columns the catalog then had."""

    catalog: Catalog
    row: int
    columns: int


def _in_pixels(size: str) -> tuple[int, int] | None:
    """Return the size that text such as "800x600" gives, or None for "auto"."""
    if not (found := re.fullmatch(r"auto|(\d+) *[x×] *(\d+)", size.strip().lower())):
        raise BadValueError(f"The size must look like 1920x1080, auto or 89mm, not {size!r}.")
    return (int(found[1]), int(found[2])) if found[1] else None


def _on_paper(size: str) -> dict[str, Any]:
    """Return the `width` and any `height` of text such as "89x60mm". Pixels give neither."""
    if not (found := re.fullmatch(r"(.*?)(mm|cm|in|pt)", size.strip().lower())):
        return {}
    lengths = (
        it.strip().removesuffix(found[2]) + found[2]
        for it in re.split("[x×]", found[1], maxsplit=1)
    )
    paper = dict(zip(("width", "height"), lengths, strict=False))
    Print.checked(**paper)
    return paper


def picture_writer(state: State, path: Path, size: str | None = None) -> Callable[[], None]:
    """Return what writes the view as a figure that shows the selection, a page or a transition.

    `size` is what the user has typed. Without it, the picture has the size that it has now.
    """
    kind = kind_of(path, FIGURES + PAGES + ANIMATIONS)
    view = state.view if kind in FIGURES else replace(state.view, selection=None)
    paper = _on_paper(size or "")
    if paper and kind not in FIGURES:
        raise BadValueError(f"A {kind.upper()} is not for paper. Give its size in pixels.")
    if size is not None and not paper:
        view = view.changed(size=_in_pixels(size))
    catalog, parent = state.catalog, state.picture.plot if state.picture else None

    def write() -> None:
        plot = Plot(catalog.spec(view), parent)
        plot.save_transition(path) if kind in ANIMATIONS else plot.save(path, **paper)

    return write


class FileTasks:
    """Runs the window's file input and output in the background."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._writer = ThreadPoolExecutor(1, "gpu-gsp-save")
        self._pending: list[_PendingWrite] = []
        self._rows_file: tuple[Mask, Path] | None = None  # The last export's rows and file.
        self._reader = Worker(self._read_record, state.wake)

    def revise(self, revision: Revision) -> None:
        """Carry the rows of the last export to a later snapshot."""
        written = self._rows_file
        rows = revision.mask(written[0]) if written else None
        self._rows_file = (rows, written[1]) if written and rows is not None else None
        if revision.starts_over:
            self._reader.cancel()

    def close(self) -> list[str]:
        """Stop its threads, after finishing every pending file. Return the errors not yet shown."""
        self._reader.close(timeout=0.1)
        self._writer.shutdown()
        errors = (writing.future.exception() for writing in self._pending)
        return [explain(error) for error in errors if error]

    def advance(self) -> None:
        """Report finished files."""
        while self._pending and self._pending[0].future.done():
            future, path, then = self._pending.pop(0)
            if error := future.exception():
                self._state.show_error(error)
            else:
                self._state.message = Message(
                    " ".join([f"Saved {path.absolute()}", *future.result()])
                )
                then()

    def record(self, row: int) -> Fields | Exception:
        """Return the values of the row with some number as text, or the error from reading them.

        The row is read in the background. Until it arrives, every value is "…".
        """
        catalog, asked = self._state.catalog, self._reader.asked
        if not (asked and (asked.row, asked.columns) == (row, len(catalog.names))):
            self._reader.ask(asked := _Wanted(catalog, row, len(catalog.names)))
        if (finished := self._reader.finished) and finished[0] is asked:
            return finished[1]
        return dict.fromkeys(catalog.titles, "…")

    def _read_record(self, wanted: _Wanted) -> Fields:
        record = wanted.catalog.records(np.array([wanted.row - wanted.catalog.source.first_row]))
        return records.describe(record.drop(records.ROW_NUMBER))

    @property
    def is_writing(self) -> bool:
        """Whether a file has yet to be finished."""
        return bool(self._pending)

    def free_name(self, ending: str) -> str:
        """Suggest an unused file name in the current folder: the table's stem plus `ending`."""
        source, (tail, _, suffix) = self._state.catalog.source.path, ending.rpartition(".")
        stem, number = (stem_of(source) if source else "plot") + tail, 1
        while (path := Path(f"{stem}{f'-{number}' * (number > 1)}.{suffix}")).exists():
            number += 1
        return str(path)

    def save_picture(self, path: Path, size: str | None = None) -> None:
        """Start to write the view, as `picture_writer` does."""
        self._start(path, picture_writer(self._state, path, size))

    def export(self, rows: Mask, path: Path, then: Callable[[], None] = lambda: None) -> None:
        """Start to write whole records. `advance` calls `then` once they are written."""
        row_files.check_suffix(path)
        catalog = self._state.catalog

        def write() -> None:
            row_files.write_rows(catalog.records(np.flatnonzero(rows)), path)

        def remember() -> None:
            self._rows_file = rows, path
            then()

        self._start(path, write, remember)

    def command(self) -> str | None:
        """Return the command or call that draws the view, or None if its rows need exporting."""
        view, written = self._state.view, self._rows_file
        if view.only is None:
            feed = self._state.feed
            return reproduce(self._state.catalog, view, None, feed.stream.keep if feed else None)
        if written and written[0] is view.only:
            return reproduce(self._state.catalog, view, written[1])
        return None

    def _start(
        self, path: Path, write: Callable[[], None], then: Callable[[], None] = lambda: None
    ) -> None:
        """Queue `write` on the writer thread. Raise `GSPError` at once if the path is unusable."""
        check_target(path)
        table = self._state.catalog.source.path
        if table and table.exists() and path.exists() and path.samefile(table):
            raise BadValueError(f"{path} is the table itself. Choose another name.")

        def quietly() -> list[str]:
            with taking_notes() as notes:
                if path.suffix.lower() in (".csv", ".parquet", ".html"):
                    self._state.catalog.source.note_row_numbers(again=True)
            with taking_notes():  # Drop the plot's warnings, which the window has shown.
                write()
            return notes

        future = self._writer.submit(quietly)
        future.add_done_callback(lambda _: self._state.wake())
        self._pending.append(_PendingWrite(future, path, then))
        self._state.message = Message(f"Saving {path}…")
