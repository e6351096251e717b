"""Expand a path, a folder or a glob pattern into the files of a table."""

import contextlib
import glob
import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import unquote

from gpu_gsp.data.names import natural_order
from gpu_gsp.errors import GSPError

STANDARD_INPUT = Path("-")

# The columns that the folders of a file stand for, such as year=2024, with their one value each.
Constants = dict[str, str | None]

_TABLE = re.compile(
    r"\.(parquet|pq|parq|arrows?|feather|ipc|xls[xmb]?|ods|npy|npz|jsonl|ndjson|e?csv|tsv|tab|txt|json)"
    r"(\.(gz|bz2|xz|zip))?$"
)
_WILDCARD = re.compile(r"[*?[]")
_ZARR_FILES = "zarr.json", ".zgroup", ".zarray"
_OFTEN_NO_TABLE = "txt", "json"  # In a folder, these count only if there is nothing else.


def find_files(path: Path) -> list[Path]:
    """List the files that `path` stands for, in natural order (2 before 10).

    A file or a Zarr store stands for itself, a folder for the tables in and below it, and a
    pattern for its matches. Empty and hidden files are left out of the last two.
    """
    if not names_many(path):
        return [path]
    if found := list_files(path):
        return [*map(Path, sorted(found, key=natural_order))]
    if os.path.isdir(path):  # noqa: PTH112
        raise GSPError(f"The folder {path} holds no CSV, Parquet, Arrow, Excel or JSON Lines file.")
    raise GSPError(f"No file matches {path}.")


def names_many(path: Path) -> bool:
    """Tell whether a path is a folder of tables or a pattern, as opposed to one file."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises if the name is too long.)
        return not is_zarr(path)
    return not os.path.lexists(path) and bool(_WILDCARD.search(str(path)))


def list_files(path: Path) -> dict[str, os.stat_result]:
    """Return the status of each file that a folder or a pattern stands for, in no order.

    Paths stay text here, which is several times quicker.
    """
    if not os.path.isdir(path):  # noqa: PTH112
        matches = glob.glob(str(path), recursive=True)  # noqa: PTH207
        return _with_content(it for it in matches if not _is_hidden(os.path.basename(it)))  # noqa: PTH119
    suffixes = {
        file: found[1] for file in _walk(str(path)) if (found := _TABLE.search(file.lower()))
    }
    surely_tables = (file for file, suffix in suffixes.items() if suffix not in _OFTEN_NO_TABLE)
    return _with_content(surely_tables) or _with_content(suffixes)


def folder_values(path: Path, root: Path) -> Constants:
    """Return the columns that a file's Hive-style folders, such as year=2024, stand for.

    Only folders below `root` count; if it is a pattern, those from its first wildcard on.
    """
    fixed = next((n for n, it in enumerate(root.parts) if _WILDCARD.search(it)), len(root.parts))
    pairs = (part.partition("=") for part in path.parts[fixed:-1])
    return {
        unquote(name): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for name, sign, value in pairs
        if sign
    }


def is_zarr(path: Path) -> bool:
    """Tell whether a path is the folder of a Zarr group or array."""
    return any(os.path.isfile(path / name) for name in _ZARR_FILES)  # noqa: PTH113


def _walk(folder: str) -> Iterator[str]:
    """Yield the files in and below a folder, without hidden ones and links to folders."""
    with contextlib.suppress(PermissionError, FileNotFoundError), os.scandir(folder) as entries:
        for entry in entries:
            if not _is_hidden(entry.name):
                yield from (
                    _walk(entry.path) if entry.is_dir(follow_symlinks=False) else [entry.path]
                )


def _with_content(files: Iterable[str]) -> dict[str, os.stat_result]:
    """Return the status of those files that are regular and not empty."""
    found = {}
    for file in files:
        try:
            status = os.stat(file)  # noqa: PTH116
        except OSError:  # A broken link, or a file that was just removed.
            continue
        if stat.S_ISREG(status.st_mode) and status.st_size:
            found[file] = status
    return found


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "_", "~$")) and "=" not in name
