"""The tags of one table, which all its tabs and widgets share."""

import functools
import os
import threading
import unicodedata
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import polars as pl

from gpu_gsp.analysis.identifiers import identifies_records
from gpu_gsp.backends import get_backend
from gpu_gsp.data import records, row_files
from gpu_gsp.errors import BadValueError, GSPError
from gpu_gsp.interaction.catalog import Catalog, Derived, Tagged, title
from gpu_gsp.interaction.conventions import LONGEST_TAG
from gpu_gsp.interaction.inspection.histograms import MOST_COLUMNS
from gpu_gsp.interaction.tagging import identity, store
from gpu_gsp.interaction.tagging.store import Change, Standing
from gpu_gsp.interaction.tagging.tags import TITLE, UNTAGGED, Tags
from gpu_gsp.interaction.view import Mask
from gpu_gsp.plots.spec import PlotSpec

MOST_TAGS = 200

_NONE = Tags()


class TagBook:
    """Keeps a table's tags and their file in step. Any thread may use it.

    A change is saved before it is shown. Only the changes whose rows are still the same count.

    Attributes
    ----------
    listeners
        What is called after the tags have changed.
    note
        A warning about saved changes that do not count, or empty.
    """

    _open: ClassVar[weakref.WeakValueDictionary[Any, "TagBook"]] = weakref.WeakValueDictionary()

    def __init__(self, path: Path) -> None:
        self.path, self.note = path, ""
        self.listeners: list[Callable[[], None]] = []
        self._lock, self._tags = threading.RLock(), _NONE
        self._changes: list[Change] = []  # Those that count.
        self._is_ours: dict[int, bool] = {}  # By a change's id.
        self._lineages: list[object] = [None]  # One for each time that the table was read.
        self._awaited = 0  # With so many rows, the table would have those of another change.

    @classmethod
    def of(cls, spec: PlotSpec, path: Any = None) -> "TagBook":
        """Return the book of a plot's table. `path` is a user's `tags`. No file is made yet."""
        if not isinstance(path, str | os.PathLike | None):
            raise BadValueError(f"tags must name a file, not be a {type(path).__name__}.")
        file = identity.usual_file(spec) if path is None else Path(path).expanduser().absolute()
        if path is not None:
            store.read(file)  # So that a wrong file is refused at once.
        return cls._open.setdefault((file, spec.source.lineage), cls(file))

    def tags_of(self, catalog: Catalog) -> Tags:
        """Return the tags for a snapshot. One from before the table was read again has none."""
        source = catalog.source
        with self._lock:
            if source.lineage not in self._lineages:
                self._lineages.append(source.lineage)
                self._is_ours = {}
                self._load(catalog)
            if source.lineage is not self._lineages[-1]:
                return _NONE
            if 0 < self._awaited <= source.first_row + catalog.length:
                self._is_ours = {change.id: True for change in self._changes}
                self._load(catalog)
            return self._tags

    @property
    def last(self) -> Change | None:
        """The change that `undo` would take back."""
        return next(reversed(self._with(Standing.DONE)), None)

    @property
    def next(self) -> Change | None:
        """The change that `redo` would make again."""
        return next(iter(self._with(Standing.UNDONE)), None)

    def tag(self, catalog: Catalog, name: str | None, rows: Mask) -> None:
        """Give some rows of a snapshot a name in place of any other, or with None no name."""
        name, numbers = (
            None if name is None else _checked(name),
            np.flatnonzero(rows) + catalog.source.first_row,
        )
        with self._lock:
            self._refresh(catalog)
            if name and name not in self._tags.counts and len(self._tags.counts) >= MOST_TAGS:
                raise BadValueError(f"There are {MOST_TAGS} tags already, which is the limit.")
            if self._tags.of(numbers).cast(pl.String).ne_missing(name).any():
                fingerprint = identity.fingerprint_of(catalog, numbers)
                store.add(self.path, name, numbers, fingerprint, self._with(Standing.UNDONE))
                self._load(catalog)

    def undo(self, catalog: Catalog) -> None:
        """Take back the last change, whoever made it."""
        self._mark(catalog, self.last, Standing.UNDONE)

    def redo(self, catalog: Catalog) -> None:
        """Make the last undone change again."""
        self._mark(catalog, self.next, Standing.DONE)

    def _mark(self, catalog: Catalog, change: Change | None, standing: Standing) -> None:
        with self._lock:
            if change:
                store.mark(self.path, change, standing)
                self._refresh(catalog)

    def _with(self, standing: Standing) -> list[Change]:
        return [change for change in self._changes if change.standing is standing]

    def _refresh(self, catalog: Catalog) -> None:
        """Take in what other processes have saved."""
        self.tags_of(catalog)
        if catalog.source.lineage is not self._lineages[-1]:
            raise GSPError("The table has been read again since this picture. Let the plot go on.")
        self._load(catalog)

    def _load(self, catalog: Catalog) -> None:
        self._awaited *= any(not is_ours for is_ours in self._is_ours.values())
        changes, before = store.read(self.path), [it.id for it in self._with(Standing.DONE)]
        if new := [change for change in changes if change.id not in self._is_ours]:
            verdicts = identity.matching(catalog, [change.fingerprint for change in new])
            self._is_ours |= zip((change.id for change in new), verdicts, strict=True)
        self._changes = [change for change in changes if self._is_ours[change.id]]
        done = self._with(Standing.DONE)
        is_sequel = [change.id for change in done[: len(before)]] == before
        self._tags = _after(self._tags, done[len(before) :]) if is_sequel else _after(_NONE, done)
        if new:
            self._set_aside(catalog, [it for it in changes if not self._is_ours[it.id]])
        for listener in [*self.listeners]:
            listener()

    def _set_aside(self, catalog: Catalog, changes: list[Change]) -> None:
        """Write out the tags that are for other rows, so that their owner can still have them."""
        ends = (change.fingerprint["rows"][-1] + 1 for change in changes)
        length = catalog.source.first_row + catalog.length
        self._awaited = min((end for end in ends if end > length), default=0)
        others = _after(_NONE, [change for change in changes if change.standing is Standing.DONE])
        self.note = ""
        if len(others.numbers):
            path = self.path.with_name(f"{self.path.name}-unmatched.csv")
            row_files.write_rows(
                records.gather([(TITLE, others.of(others.numbers))], others.numbers), path
            )
            self.note = (
                f"Some saved tags are not shown, since their rows have changed or are not in the "
                f"table. They are kept, and {path} lists them by their old row numbers."
            )


def table_of(catalog: Catalog, tags: Tags) -> pl.DataFrame:
    """Return the tagged rows: their numbers, any columns that identify them, and their tags."""
    identifiers = {
        title(name)
        for name, column in catalog.columns(catalog.length, MOST_COLUMNS).items()
        if not isinstance(name, Derived | Tagged)
        if identifies_records(column.on(get_backend("cpu")))
    }
    rows = tags.numbers - catalog.source.first_row
    kept = catalog.records(rows[(rows >= 0) & (rows < catalog.length)])
    names = [
        name for name in kept.columns[1:] if name.rstrip("_") in identifiers or name in identifiers
    ]
    table = pl.DataFrame({records.ROW_NUMBER: tags.numbers}).join(
        kept.select(records.ROW_NUMBER, *map(kept.get_column, names)), records.ROW_NUMBER, "left"
    )
    columns = [(values.name, values) for values in table.sort(records.ROW_NUMBER).get_columns()[1:]]
    return records.gather([*columns, (TITLE, tags.of(tags.numbers))], tags.numbers)


def _after(tags: Tags, changes: list[Change]) -> Tags:
    return functools.reduce(lambda old, new: old.changed(new.tag, new.numbers), changes, tags)


def _checked(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", name).split())
    if not 0 < len(name) <= LONGEST_TAG or name == UNTAGGED:
        raise BadValueError(
            f"A tag needs a name of 1 to {LONGEST_TAG} characters, other than “{UNTAGGED}”."
        )
    return name
