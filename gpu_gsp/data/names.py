"""The names of columns as people type them, and of the files that are made from a table."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


def match_name(name: Any, known: Sequence[Any]) -> Any:
    """Return the same name, or else the only one that differs just in letter case and spacing."""
    if name in known:
        return name
    for gaps in (r"\s+", r"[\s_-]+"):
        matches = [each for each in known if _folded(each, gaps) == _folded(name, gaps)]
        if len(matches) == 1:
            return matches[0]
    return None


def join_names(of_files: Iterable[Sequence[Any]]) -> list[Any]:
    """List the columns of several files, each as the first one spells it."""
    joined: list[Any] = []
    for names in of_files:
        joined += [name for name in dict.fromkeys(names) if match_name(name, joined) is None]
    return joined


def title_of(name: Any) -> str:
    """Return what a table's column is called in pictures and messages."""
    return name if isinstance(name, str) else f"column {name}"


def stem_of(path: Path) -> str:
    """Return a start for the names of files that are made from a file, a folder or a pattern."""
    return re.sub(r"[*?\[\]]", "", path.stem).strip("-_. ") or "plot"


def _folded(name: Any, gaps: str) -> str:
    return re.sub(gaps, "", unicodedata.normalize("NFKC", str(name))).casefold()
