"""The names of columns as people type them, and of the files that are made from a table."""

import re
import unicodedata
from collections.abc import Sequence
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


def stem_of(path: Path) -> str:
    """Return a start for the names of files that are made from a file, a folder or a pattern."""
    return re.sub(r"[*?\[\]]", "", path.stem).strip("-_. ") or "plot"


def _folded(name: Any, gaps: str) -> str:
    return re.sub(gaps, "", unicodedata.normalize("NFKC", str(name))).casefold()
