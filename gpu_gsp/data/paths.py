"""Expand a path, a folder or a glob pattern into the files of a table."""

import glob
import os
import re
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
    if is_zarr(path):
        return [path]
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises if the name is too long.)
        found = [each for each in path.rglob("*") if not _is_hidden(each.relative_to(path))]
        suffixes = {each: _TABLE.search(each.name.lower()) for each in found if _has_content(each)}
        tables = {each: match[1] for each, match in suffixes.items() if match}
        found = [each for each in tables if tables[each] not in _OFTEN_NO_TABLE] or [*tables]
        if not found:
            raise GSPError(
                f"The folder {path} holds no CSV, Parquet, Arrow, Excel or JSON Lines file."
            )
    elif os.path.lexists(path) or not _WILDCARD.search(str(path)):
        return [path]
    else:
        matches = map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207
        found = [each for each in matches if _has_content(each) and not _is_hidden(Path(each.name))]
        if not found:
            raise GSPError(f"No file matches {path}.")
    return sorted(found, key=lambda each: natural_order(str(each)))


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


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "_", "~$")) and "=" not in part for part in path.parts)
