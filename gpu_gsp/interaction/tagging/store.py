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
    state TEXT NOT NULL DEFAULT 'done',
    tag TEXT,
    old_tag TEXT,
    edition INTEGER,
    first_row INTEGER,
    rows BLOB,
    fingerprint BLOB
)"""


class Standing(enum.Enum):
    """Whether a change counts. An undone one is abandoned once another is made in its place."""

    DONE, UNDONE, ABANDONED = "done", "undone", "abandoned"


class Change(NamedTuple):
    """Some rows, or all those of an `old_tag`, got a `tag`. With None they lost theirs."""

    id: int
    standing: Standing
    tag: str | None
    old_tag: str | None


class Rows(NamedTuple):
    """The rows of a change as they were, and what tells whether a table still has them.

    The changes of one `edition` were made on tables in which row numbers meant the same.
    """

    numbers: Numbers
    fingerprint: dict[str, Any]
    edition: int


def read(path: Path) -> list[Change]:
    """Return the changes that are not abandoned, oldest first. A missing file has none."""
    if not path.exists():
        return []
    with _transaction(path, "read") as database:
        if not _has_changes(database, path):
            return []
        found = database.execute(
            "SELECT id, state, tag, old_tag FROM changes WHERE state != 'abandoned' ORDER BY id"
        )
        return [Change(number, Standing(state), *tags) for number, state, *tags in found]


def read_rows(path: Path, change: Change) -> Rows:
    """Return the rows of a change that has no `old_tag`."""
    with _transaction(path, "read") as database:
        first, bits, fingerprint, edition = database.execute(
            "SELECT first_row, rows, fingerprint, edition FROM changes WHERE id = ?", [change.id]
        ).fetchone()
        flags = np.unpackbits(np.frombuffer(zlib.decompress(bits), np.uint8))
        numbers = np.flatnonzero(flags) + first
        return Rows(numbers, json.loads(zlib.decompress(fingerprint)), edition)


def add(path: Path, tag: str | None, target: Rows | str, undone: list[Change]) -> int:
    """Add a change of some rows or of an old tag, and return its id once it is on the disk.

    It abandons the `undone` changes.
    """
    fields: dict[str, Any] = {"tag": tag}
    if isinstance(target, str):
        fields["old_tag"] = target
    else:
        numbers, fingerprint, edition = target
        flags = np.zeros(numbers[-1] - numbers[0] + 1, bool)
        flags[numbers - numbers[0]] = True
        fields |= {"edition": edition, "first_row": int(numbers[0])}
        fields["rows"] = zlib.compress(np.packbits(flags).tobytes(), 1)
        fields["fingerprint"] = zlib.compress(json.dumps(fingerprint).encode(), 1)
    with _transaction(path, "save") as database:
        if not _has_changes(database, path):
            database.execute(_SCHEMA)
            database.execute(f"PRAGMA application_id = {_APPLICATION}")
            database.execute(f"PRAGMA user_version = {VERSION}")
        _mark(database, undone, Standing.ABANDONED)
        names, places = ", ".join(fields), ", ".join(f":{name}" for name in fields)
        return (
            database.execute(f"INSERT INTO changes ({names}) VALUES ({places})", fields).lastrowid
            or 0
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
    except (sqlite3.Error, zlib.error, OSError) as error:
        reason = getattr(error, "strerror", None) or error
        raise GSPError(
            f"Cannot {verb} the tags in {path}: {reason}. Name another file with tags= or --tags."
        ) from error
