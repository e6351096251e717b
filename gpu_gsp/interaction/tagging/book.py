"""The tags of one table, which all its tabs and widgets share."""

import contextlib
import os
import secrets
import threading
import unicodedata
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
import polars as pl

from gpu_gsp.data import records, row_files
from gpu_gsp.data.containers import series
from gpu_gsp.errors import BadValueError, GSPError
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.conventions import LONGEST_TAG
from gpu_gsp.interaction.tagging import store
from gpu_gsp.interaction.tagging.identity import LOST, Identity, usual_file
from gpu_gsp.interaction.tagging.store import Change, Rows, Standing
from gpu_gsp.interaction.tagging.tags import TITLE, UNTAGGED, Numbers, Tags
from gpu_gsp.interaction.view import Mask
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.text import counted

MOST_TAGS = 200

_NONE = Tags()


class _Placed(NamedTuple):
    """The numbers that the rows of a change had, and those that they have in this table."""

    before: Numbers
    now: Numbers
    edition: int


class TagBook:
    """Keeps a table's tags and their file in step. Any thread may use it.

    A change is saved before it is shown.

    Attributes
    ----------
    listeners
        What is called after the tags have changed.
    news
        What the last change through this book has done, in words.
    note
        A warning about saved tags whose records are not in the table, or empty.
    """

    _open: ClassVar[weakref.WeakValueDictionary[Any, "TagBook"]] = weakref.WeakValueDictionary()

    def __init__(self, path: Path) -> None:
        self.path, self.news, self.note = path, "", ""
        self.listeners: list[Callable[[], None]] = []
        self._lock, self._tags = threading.RLock(), _NONE
        self._changes: list[Change] = []
        self._placed: dict[int, _Placed] = {}  # By a change's id.
        self._lineages: list[object] = [None]  # One for each time that the table was read.
        self._awaited = 0  # With so many rows, the table would have those of another change.

    @classmethod
    def of(cls, spec: PlotSpec, path: Any = None) -> "TagBook":
        """Return the book of a plot's table. `path` is a user's `tags`. No file is made yet."""
        if not isinstance(path, str | os.PathLike | None):
            raise BadValueError(f"tags must name a file, not be a {type(path).__name__}.")
        file = usual_file(spec) if path is None else Path(path).expanduser().absolute()
        if path is not None:
            store.read(file)  # So that a wrong file is refused at once.
        return cls._open.setdefault((file, spec.source.lineage), cls(file))

    def tags_of(self, catalog: Catalog) -> Tags:
        """Return the tags for a snapshot. One from before the table was read again has none."""
        source = catalog.source
        with self._lock:
            if source.lineage not in self._lineages:
                self._lineages.append(source.lineage)
                self._placed, self._changes, self._tags = {}, [], _NONE
                self._load(catalog)
            if source.lineage is not self._lineages[-1]:
                return _NONE
            if 0 < self._awaited <= source.first_row + catalog.length:
                placed, self._awaited = self._placed.items(), 0
                self._placed = {key: rows for key, rows in placed if LOST not in rows.now}
                self._load(catalog)
            return self._tags

    @property
    def last(self) -> Change | None:
        """The change that `undo` would take back."""
        return next(reversed(self._own(Standing.DONE)), None)

    @property
    def next(self) -> Change | None:
        """The change that `redo` would make again."""
        return next(iter(self._own(Standing.UNDONE)), None)

    def tag(self, catalog: Catalog, name: str | None, rows: Mask) -> None:
        """Give some rows of a snapshot a name in place of any other, or with None no name."""
        numbers = np.flatnonzero(rows) + catalog.source.first_row
        with self._lock:
            name = self._prepare(catalog, name)
            old = self._tags.of(numbers).cast(pl.String)
            done = f"tagged “{name}”" if name else "untagged"
            replaced = int((old != name).sum()) if name else 0
            news = f"{counted(len(numbers), 'record')} {done}"
            news += f", of which {replaced:,} had another tag" * (replaced > 0)
            if old.ne_missing(name).any():
                saved = Rows(numbers, Identity(catalog).fingerprint(numbers), self._edition())
                key = store.add(self.path, name, saved, self._own(Standing.UNDONE))
                self._placed[key] = _Placed(numbers, numbers, saved.edition)
            self._load(catalog, news)

    def rename(self, catalog: Catalog, old: str, name: str | None) -> None:
        """Give all rows of a tag another name, or with None no name."""
        with self._lock:
            if (name := self._prepare(catalog, name)) != old:
                store.add(self.path, name, old, self._own(Standing.UNDONE))
            self._load(catalog, f"“{old}” renamed to “{name}”" if name else f"“{old}” removed")

    def undo(self, catalog: Catalog) -> None:
        """Take back the last change, whoever made it."""
        with self._lock:
            self._mark(catalog, self.last, Standing.UNDONE, "undid")

    def redo(self, catalog: Catalog) -> None:
        """Make the last undone change again."""
        with self._lock:
            self._mark(catalog, self.next, Standing.DONE, "redid")

    def _mark(self, catalog: Catalog, change: Change | None, standing: Standing, verb: str) -> None:
        if change:
            self._prepare(catalog, None)
            store.mark(self.path, change, standing)
            self._load(catalog, f"{verb} {in_words(change)}")

    def _own(self, standing: Standing) -> list[Change]:
        """List the changes of some standing, but for those that have no record of this table."""
        changes = (change for change in self._changes if change.standing is standing)
        return [it for it in changes if it.old_tag or (self._placed[it.id].now != LOST).any()]

    def _edition(self) -> int:
        """Return the edition of a change whose rows still have their numbers, or else a new one."""
        placed = reversed(self._placed.values())
        in_place = (rows.edition for rows in placed if np.array_equal(rows.before, rows.now))
        return next(in_place, secrets.randbits(62))

    def _prepare(self, catalog: Catalog, name: str | None) -> str | None:
        """Take in what other processes have saved, and return a new name as it is to be saved."""
        self.tags_of(catalog)
        if catalog.source.lineage is not self._lineages[-1]:
            raise GSPError("The table has been read again since this picture. Let the plot go on.")
        self._load(catalog)
        if name is None:
            return None
        name = " ".join(unicodedata.normalize("NFC", name).split())
        if not 0 < len(name) <= LONGEST_TAG or name == UNTAGGED:
            raise BadValueError(
                f"A tag needs a name of 1 to {LONGEST_TAG} characters, other than “{UNTAGGED}”."
            )
        if name not in self._tags.counts and len(self._tags.counts) >= MOST_TAGS:
            raise BadValueError(f"There are {MOST_TAGS} tags already, which is the limit.")
        return name

    def _load(self, catalog: Catalog, news: str = "") -> None:
        """Read the file, find the records of any changes that are new, and tell the listeners."""
        changes, identity = store.read(self.path), Identity(catalog)
        new = [change for change in changes if not change.old_tag and change.id not in self._placed]
        for change in new:
            numbers, fingerprint, edition = store.read_rows(self.path, change)
            self._placed[change.id] = _Placed(numbers, identity.find(numbers, fingerprint), edition)
        before, done = (
            [it for it in some if it.standing is Standing.DONE] for some in (self._changes, changes)
        )
        self._changes, self.news = changes, news or self.news
        if not new and done[: len(before)] == before and not self.note:
            self._tags = self._replayed(self._tags, done[len(before) :])[0]
        elif new or done != before:
            self._tags, lost = self._replayed(_NONE, done)
            self._report(catalog, lost, done)
        for listener in [*self.listeners]:
            listener()

    def _replayed(self, tags: Tags, changes: list[Change]) -> tuple[Tags, dict[int, Tags]]:
        """Return some tags after changes; and by edition the lost records' tags, by old numbers."""
        # A record that a later change has lost must not show the tag which that has replaced.
        overruled: dict[int, Numbers] = {}
        is_lost = {}
        for change in (change for change in reversed(changes) if not change.old_tag):
            before, now, edition = self._placed[change.id]
            later = overruled.get(edition, before[:0])
            is_lost[change.id] = (now == LOST) | np.isin(before, later)
            overruled[edition] = np.union1d(later, before[now == LOST])
        lost = {edition: _NONE for edition, numbers in overruled.items() if len(numbers)}
        for change in changes:
            if change.old_tag:
                tags = tags.renamed(change.old_tag, change.tag)
                lost = {key: own.renamed(change.old_tag, change.tag) for key, own in lost.items()}
                continue
            (before, now, edition), gone = self._placed[change.id], is_lost[change.id]
            tags = tags.changed(change.tag, np.sort(now[~gone])) if not gone.all() else tags
            if edition in lost:
                lost[edition] = (
                    lost[edition].changed(None, before).changed(change.tag, before[gone])
                )
        return tags, {edition: own for edition, own in lost.items() if len(own.numbers)}

    def _report(self, catalog: Catalog, lost: dict[int, Tags], changes: list[Change]) -> None:
        """Write out the tags of the lost records, so that their owner can still have them."""
        length = catalog.source.first_row + catalog.length
        ends = (int(rows.before[-1]) + 1 for rows in self._placed.values() if LOST in rows.now)
        self._awaited, self.note = min((end for end in ends if end > length), default=0), ""
        if not lost:
            return
        ids: dict[tuple[int, int], str] = {}
        for change in changes:
            if not change.old_tag and LOST in self._placed[change.id].now:
                numbers, fingerprint, edition = store.read_rows(self.path, change)
                keys = ((edition, number) for number in numbers.tolist())
                ids |= zip(keys, fingerprint.get("ids", ()), strict=False)
        tables = []
        for edition, tags in lost.items():
            named = pl.Series(
                [ids.get((edition, n)) for n in tags.numbers.tolist()], dtype=pl.String
            )
            columns = ("identifier", named), (TITLE, tags.of(tags.numbers).cast(pl.String))
            tables.append(records.gather(columns, tags.numbers))
        table, path = pl.concat(tables), self.path.with_name(f"{self.path.name}-unmatched.csv")
        self.note = (
            f"The saved tags of {counted(len(table), 'record')} are not shown, since those records "
            f"have changed or are not in the table. They are kept, and {path} lists them."
        )
        row_files.write_rows(table, path)


def in_words(change: Change) -> str:
    """Name a change."""
    if change.old_tag:
        return f"the {'renaming' if change.tag else 'removal'} of “{change.old_tag}”"
    return f"the tagging as “{change.tag}”" if change.tag else "the untagging"


def table_of(catalog: Catalog, tags: Tags) -> pl.DataFrame:
    """Return the tagged rows: their numbers, any columns that identify them, and their tags."""
    rows = tags.numbers - catalog.source.first_row
    is_kept = (rows >= 0) & (rows < catalog.length)
    places = pl.Series(np.where(is_kept, np.cumsum(is_kept) - 1, np.nan), nan_to_null=True).cast(
        pl.Int64
    )
    identifiers = Identity(catalog).identifiers
    kept = {heading: series.take(column, rows[is_kept]) for heading, column in identifiers.items()}
    with contextlib.suppress(GSPError):  # Unless its file has changed, take them as it spells them.
        written = zip(catalog.titles, catalog.records(rows[is_kept]).get_columns()[1:], strict=True)
        kept |= {heading: values for heading, values in written if heading in kept}
    columns = [(heading, values.gather(places)) for heading, values in kept.items()]
    return records.gather([*columns, (TITLE, tags.of(tags.numbers))], tags.numbers)
