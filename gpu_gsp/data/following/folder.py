"""Follow a folder or a pattern that gains files, each of which is read whole."""

import time
from collections import deque
from pathlib import Path
from typing import Any

import polars as pl

from gpu_gsp.data.files.delta import NoLiveFilesError, live_files
from gpu_gsp.data.files.part import reading
from gpu_gsp.data.files.snapshot import Version
from gpu_gsp.data.following.follower import MOST_BYTES, BaseFollower
from gpu_gsp.data.following.notes import kind_of
from gpu_gsp.data.following.whole import Loaded, WholeFile
from gpu_gsp.data.names import match_name, natural_order
from gpu_gsp.data.paths import folder_values, list_files
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import BadValueError, GSPError, taking_notes

LEAST_PAUSE_SECONDS = 0.1  # Between two listings.

_PAUSE_PER_LISTING = 30  # A pause lasts so many times as long as the listing took.
_JOINING_SECONDS = 0.05  # For so long, further files are added to one arrival.
_MOST_NAMED = 8


class FolderFollower(BaseFollower):
    """Lists the files now and then, and reads the new ones in natural order."""

    def __init__(self, root: Path, settings: Reading) -> None:
        super().__init__(str(root), settings)
        self._root = root
        self._read: dict[str, Version] = {}  # The files whose rows were given.
        self._removed: set[str] = set()  # Those of them that have gone since.
        self._unused: dict[str, Version] = {}  # The files that were refused, or had no rows.
        self._waiting: dict[str, WholeFile] = {}
        self._queue: deque[str] = deque()  # The waiting files that are yet to be tried.
        self._next_listing = 0.0
        self._list(is_first=True)

    def _next_rows(self) -> pl.DataFrame | None:
        if not self._queue and time.monotonic() >= self._next_listing:
            self._list()
        dfs, size, deadline = list[pl.DataFrame](), 0, time.monotonic() + _JOINING_SECONDS
        while self._queue and time.monotonic() < deadline:
            own = self._waiting[self._queue[0]].version.size
            if dfs and (size + own > MOST_BYTES or self._queue[0] in self._read):
                break
            self.unread -= own
            if (df := self._try(self._queue.popleft())) is not None:
                dfs, size = [*dfs, df], size + own
        return self._schema.joined(dfs) if dfs else None

    def _list(self, is_first: bool = False) -> None:
        """Queue the files that are new or have changed."""
        began = time.monotonic()
        try:
            with reading(self._label):
                listed = self._live(
                    {file: Version.of(it) for file, it in list_files(self._root).items()}
                )
                self._check_unlisted(listed)
        finally:
            pause = max(LEAST_PAUSE_SECONDS, _PAUSE_PER_LISTING * (time.monotonic() - began))
            self._next_listing = began + pause
        earlier, self._waiting = self._waiting, {}
        for file, version in listed.items():
            if version != self._read.get(file) and version != self._unused.get(file):
                is_same = file in earlier and earlier[file].version == version
                self._waiting[file] = (
                    earlier[file] if is_same else WholeFile(Path(file), version, is_first)
                )
        self._queue = deque(sorted(self._waiting, key=natural_order))
        self.unread = sum(waiting.version.size for waiting in self._waiting.values())

    def _live(self, listed: dict[str, Version]) -> dict[str, Version]:
        """Leave out the files that a Delta log omits. Elsewhere, only new files are checked."""
        is_delta = (self._root / "_delta_log").is_dir()
        new = listed.keys() - self._read.keys() - self._unused.keys()
        asked = {Path(file): file for file in (listed if is_delta else new)}
        try:
            live = {*live_files([*asked], self._root)} if asked else set()
        except NoLiveFilesError:
            live = set()
        omitted = {file for path, file in asked.items() if path not in live}
        return {file: version for file, version in listed.items() if file not in omitted}

    def _check_unlisted(self, listed: dict[str, Version]) -> None:
        """Start over if a file that was read is still there, but no longer part of the table.

        A Delta log may remove it, or it is a .txt file that true tables have joined.
        """
        for file in self._read.keys() - listed.keys() - self._removed:
            try:
                is_there = Version.of(Path(file).stat()) == self._read[file]
            except OSError:
                is_there = False
            if is_there:
                return self._forget(f"{file} is no longer part of the table")
            self._removed.add(file)

    def _forget(self, cause: str) -> None:
        self._start_over(f"{cause}, so {self._label} is read again.")
        self._read, self._unused, self._removed = {}, {}, set()

    def _try(self, file: str) -> pl.DataFrame | None:
        """Return a file's rows, unless it is incomplete, or is refused, or starts all over."""
        waiting, is_loaded = self._waiting[file], False
        try:
            with taking_notes() as notes:
                loaded = waiting.load(self._settings)
                is_loaded = loaded is not None
                df = (
                    self._typed(waiting.path, loaded) if loaded and file not in self._read else None
                )
        except GSPError as error:
            if is_loaded and not (self._has_given_rows or self._read):
                raise
            self._unused[file] = waiting.version
            reason = str(error).removeprefix(f"Cannot read {waiting.path}: ")
            self._notes.add(f"{waiting.path} is left out: {reason}", topic="a refused file")
            return None
        if is_loaded and file in self._read:
            self._forget(f"{waiting.path} has changed")
            self._list()
            return None
        for note in notes:
            self._notes.add(note, topic=kind_of(note.replace(str(waiting.path), "")))
        if is_loaded:
            (self._unused if df is None else self._read)[file] = waiting.version
        return df

    def _typed(self, path: Path, loaded: Loaded) -> pl.DataFrame | None:
        """Type a file's columns and those of its folders, or raise an error if they do not fit."""
        part, columns = loaded
        if not (columns and len(part)):
            return None
        constants = folder_values(path, self._root)
        constants = {
            name: it for name, it in constants.items() if match_name(name, columns) is None
        }
        for name, value in constants.items():
            columns[name] = pl.repeat(value, len(part), dtype=pl.String, eager=True)
        if names := self._schema.columns:
            own = {name: match_name(name, columns) for name in names}
            _require_same(
                [name for name in names if own[name] is None],
                [name for name in columns if name not in own.values()],
            )
            columns = {name: columns[own[name]] for name in names}
        with reading(str(path)):
            return self._schema.typed(columns, part, constants, is_strict=True)


def _require_same(lacking: list[Any], extra: list[Any]) -> None:
    """Raise an error that names the columns in which a file differs from the earlier ones."""

    def named(names: list[Any]) -> str:
        more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
        return ", ".join(map(repr, names[:_MOST_NAMED])) + more

    faults = [
        f"{verb} {named(names)}" for verb, names in (("lacks", lacking), ("has", extra)) if names
    ]
    if faults:
        raise BadValueError(f"unlike the earlier files, it {' and '.join(faults)}.")
