"""Leave out the files that a Delta table's log has removed. They stay on the disk for a while."""

import functools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import polars as pl

from gpu_gsp.data.files.part import reading
from gpu_gsp.errors import GSPError

_LOG = "_delta_log"
_COMMIT = re.compile(r"(\d{20})\.json")
_CHECKPOINT = re.compile(r"(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet")
# What a table may ask of its readers without changing which rows its files stand for. Deletion
# vectors and column mapping are refused only where they are used.
_HARMLESS = {"timestampNtz", "deletionVectors", "columnMapping", "vacuumProtocolCheck"}
_HARMLESS |= {"typeWidening", "variantType", "variantType-preview"}

Action = dict[str, Any]


class NoLiveFilesError(GSPError):
    """A Delta log has removed or omits all the files."""


def live_files(paths: list[Path], root: Path) -> list[Path]:
    """Return those of the files, found under `root`, that no Delta log has removed or omits.

    Other table formats that keep removed files, Iceberg and Hudi, are refused.
    """
    live_in = functools.cache(_live_in)

    @functools.cache
    def table_of(folder: Path) -> Path | None:
        _refuse_others(folder)
        if (folder / _LOG).is_dir():
            return folder
        return None if folder == folder.parent else table_of(folder.parent)

    def is_live(path: Path) -> bool:
        whole = path.parent.resolve() / path.name
        return (table := table_of(whole.parent)) is None or whole in live_in(table)

    with reading(str(root)):
        found = [*filter(is_live, paths)]
    if not found:
        raise NoLiveFilesError(f"{root} has no rows: its Delta log has removed all its files.")
    return found


def _refuse_others(folder: Path) -> None:
    if (folder / ".hoodie").is_dir():
        raise _refusal(folder, "an Apache Hudi table", "the package hudi")
    if (folder / "data").is_dir() and any(folder.glob("metadata/*.metadata.json")):
        raise _refusal(folder, "an Apache Iceberg table", "polars.scan_iceberg")


def _refusal(table: Path, what: str, reader: str = "polars.scan_delta(path)") -> GSPError:
    return GSPError(
        f"{table} is {what}, so its files may hold deleted rows. Read it in Python with {reader} "
        "and plot that, or save it as Parquet."
    )


def _live_in(table: Path) -> set[Path]:
    """Replay a table's log, and return the files that it leaves."""
    live: dict[str, Action] = {}
    latest: Action = {}
    for actions in _commits(table):
        for action in actions:  # A commit may remove a file and add it again, in either order.
            live.pop((action.get("remove") or {}).get("path", ""), None)
        for action in actions:
            live |= {added["path"]: added} if (added := action.get("add")) else {}
            latest |= {key: it for key in ("protocol", "metaData") if (it := action.get(key))}
    features = set(latest.get("protocol", {}).get("readerFeatures") or ()) - _HARMLESS
    if any(added.get("deletionVector") for added in live.values()):
        features.add("deletion vectors")
    if "delta.columnMapping.physicalName" in latest.get("metaData", {}).get("schemaString", ""):
        features.add("column mapping")
    if features:
        raise _refusal(table, f"a Delta table with {min(features)}")
    paths = {table / unquote(name) for name in live}
    if lacking := sorted(path for path in paths if not path.is_file()):
        raise _refusal(table, f"a Delta table whose log names a file elsewhere, {lacking[0].name}")
    return paths


def _commits(table: Path) -> Iterator[list[Action]]:
    """Yield the actions of the last whole checkpoint, and then those of each later commit."""
    commits, checkpoints = dict[int, Path](), dict[tuple[int, int], list[Path]]()
    for path in (table / _LOG).iterdir():
        if found := _COMMIT.fullmatch(path.name):
            commits[int(found[1])] = path
        elif found := _CHECKPOINT.fullmatch(path.name):
            checkpoints.setdefault((int(found[1]), int(found[2] or 1)), []).append(path)
    whole = (key for key, parts in checkpoints.items() if len(parts) == key[1])
    start, count = max(whole, default=(-1, 0))
    later = sorted(version for version in commits if version > start)
    if later != [*range(start + 1, start + 1 + len(later))] or not (later or count):
        raise _refusal(table, "a Delta table whose log has gaps or an unknown kind of checkpoint")
    for path in checkpoints.get((start, count), ()):
        wanted = pl.selectors.matches("^(add|protocol|metaData)$")
        yield pl.scan_parquet(path, glob=False).select(wanted).collect().to_dicts()
    for version in later:
        yield [json.loads(line) for line in commits[version].read_bytes().splitlines() if line]
