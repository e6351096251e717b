"""Write figures, rows and tags for a browser to download. It never names a path."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from gpu_gsp.data import row_files
from gpu_gsp.data.names import stem_of
from gpu_gsp.errors import taking_notes
from gpu_gsp.interaction.background import Worker
from gpu_gsp.interaction.controls.widgets import Button
from gpu_gsp.interaction.file_tasks import picture_writer
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.interaction.tagging.book import table_of
from gpu_gsp.interaction.tagging.tagger import Tagger

_FIGURES = {"png": "PNG", "svg": "SVG", "pdf": "PDF", "html": "HTML"}
_TABLES = {"csv": "CSV", "parquet": "Parquet"}


class Download:
    """A file in a private folder, which goes when this object does.

    Attributes
    ----------
    asker
        The batch of events that asked for it, so that only its view saves the file.
    """

    def __init__(self, name: str, asker: str, writer: Callable[[Path], Callable[[], None]]) -> None:
        self._folder = tempfile.mkdtemp(prefix="gpu-gsp-")
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self.path, self.asker = Path(self._folder, name), asker
        self.write = writer(self.path)


class Downloads:
    """Makes one file at a time, in the background. `asker` is the batch that is being handled."""

    def __init__(self, state: State, tagger: Tagger) -> None:
        self._state, self._tagger, self.asker = state, tagger, ""
        self.worker = Worker(_write, state.wake)

    def buttons(self) -> Iterator[tuple[str, Button]]:
        """Yield a button for each file, with its heading."""
        state = self._state
        for heading, ending, formats, writer, is_possible in (
            ("Figure", "", _FIGURES, partial(picture_writer, state), state.picture is not None),
            ("Selected rows", "-selected", _TABLES, self._rows, state.view.selection is not None),
            ("Tags", "-tags", _TABLES, self._tags, bool(self._tagger.tags.counts)),
        ):
            for suffix, label in formats.items():
                start, hint = (
                    partial(self._start, f"{ending}.{suffix}", writer),
                    f"{heading} as {label}",
                )
                can = is_possible and not self.worker.is_busy
                yield heading, Button(f"download{ending}.{suffix}", label, hint, start, can)

    def finished(self) -> Download | None:
        """Return a file that has just been written, or show why it has not."""
        if (finished := self.worker.collect()) is None:
            return None
        self.worker.cancel()
        download, error = finished
        self._state.message = None
        if error:
            self._state.show_error(error)
        return None if error else download

    def _start(self, ending: str, writer: Callable[[Path], Callable[[], None]]) -> None:
        path = self._state.catalog.source.path
        name = re.sub(r"[^\w. -]", "_", stem_of(path))[:100] if path else "plot"
        self.worker.ask(Download(name + ending, self.asker, writer))
        self._state.message = Message(f"Preparing {name}{ending}…")

    def _rows(self, path: Path) -> Callable[[], None]:
        catalog, rows = self._state.catalog, self._state.view.selection
        assert rows is not None
        return lambda: row_files.write_rows(catalog.records(np.flatnonzero(rows)), path)

    def _tags(self, path: Path) -> Callable[[], None]:
        catalog, tags = self._state.catalog, self._tagger.tags
        return lambda: row_files.write_rows(table_of(catalog, tags), path)


def _write(download: Download) -> None:
    with taking_notes():  # The figure has shown the plot's warnings.
        download.write()
