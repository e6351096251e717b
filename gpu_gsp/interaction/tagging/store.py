"""The tags file: an SQLite database with a row for each change. docs/tags.md states its format.

Nothing is ever deleted from it. SQLite makes each change atomic and durable, across processes.
"""

import contextlib
import enum
import json
import sqlite3
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.errors import GSPError
from gpu_gsp.interaction.tagging.tags import Numbers

VERSION = 1

_APPLICATION = int.from_bytes(b"GSPT", "big")
_SCHEMA = """
CREATE TABLE changes (
    id INTEGER PRIMARY KEY,
    made TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    tag TEXT,
    first_row INTEGER NOT NULL,
    rows BLOB NOT NULL,
    fingerprint TEXT NOT NULL,
    state TEXT NOT NULL
)"""


class Standing(enum.Enum):
    """Whether a change counts. An undone one is abandoned once another is made in its place."""

    DONE, UNDONE, ABANDONED = "done", "undone", "abandoned"


class Change(NamedTuple):
    """Some rows got a tag, or with None lost theirs. `bits` flags them from `first_row` on."""

    id: int
    tag: str | None
    first_row: int
    bits: bytes
    fingerprint: dict[str, Any]
    standing: Standing

    @property
    def numbers(self) -> Numbers:
        """The numbers of its rows."""
        flags = np.unpackbits(np.frombuffer(zlib.decompress(self.bits), np.uint8))
        return np.flatnonzero(flags) + self.first_row


def read(path: Path) -> list[Change]:
    """Return the changes that are not abandoned, oldest first. A missing file has none."""
    if not path.exists():
        return []
    with _transaction(path, "read") as database:
        if not _has_changes(database, path):
            return []
        found = database.execute(
            "SELECT id, tag, first_row, rows, fingerprint, state FROM changes "
            "WHERE state != 'abandoned' ORDER BY id"
        )
        return [
            Change(number, tag, first, bits, json.loads(fingerprint), Standing(state))
            for number, tag, first, bits, fingerprint, state in found
        ]


def add(
    path: Path, tag: str | None, numbers: Numbers, fingerprint: dict[str, Any], undone: list[Change]
) -> None:
    """Add a change, which abandons the `undone` ones. It is on the disk when this returns."""
    flags = np.zeros(numbers[-1] - numbers[0] + 1, bool)
    flags[numbers - numbers[0]] = True
    bits = zlib.compress(np.packbits(flags).tobytes(), 1)
    with _transaction(path, "save") as database:
        if not _has_changes(database, path):
            database.execute(_SCHEMA)
            database.execute(f"PRAGMA application_id = {_APPLICATION}")
            database.execute(f"PRAGMA user_version = {VERSION}")
        _mark(database, undone, Standing.ABANDONED)
        database.execute(
            "INSERT INTO changes (tag, first_row, rows, fingerprint, state) VALUES (?, ?, ?, ?, ?)",
            (tag, int(numbers[0]), bits, json.dumps(fingerprint), Standing.DONE.value),
        )


def mark(path: Path, change: Change, standing: Standing) -> None:
    """Undo a change, or do it again."""
    with _transaction(path, "save") as database:
        _mark(database, [change], standing)


def _mark(database: sqlite3.Connection, changes: list[Change], standing: Standing) -> None:
    values = [(standing.value, change.id) for change in changes]
    database.executemany("UPDATE changes SET state = ? WHERE id = ?", values)


def _has_changes(database: sqlite3.Connection, path: Path) -> bool:
    """Tell a tags file from an empty one, and refuse any other."""
    queries = "PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master"
    application, version, tables = (database.execute(query).fetchone()[0] for query in queries)
    if tables and application != _APPLICATION:
        raise GSPError(f"{path} is not a tags file. Name another, or a new one.")
    if version > VERSION:
        raise GSPError(f"The tags in {path} were saved by a later gpu-gsp. Upgrade to read them.")
    return bool(tables)


@contextlib.contextmanager
def _transaction(path: Path, verb: str) -> Iterator[sqlite3.Connection]:
    """Open the file to "read" or to "save". Nothing is saved unless the block ends well."""
    try:
        if verb == "save":
            path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute("BEGIN IMMEDIATE" if verb == "save" else "BEGIN")
            yield database
            database.execute("COMMIT")
    except (sqlite3.Error, OSError) as error:
        reason = getattr(error, "strerror", None) or error
        raise GSPError(
            f"Cannot {verb} the tags in {path}: {reason}. Name another file with tags= or --tags."
        ) from error
