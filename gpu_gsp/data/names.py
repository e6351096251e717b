"""The names of columns as people type them, and of the files that are made from a table."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HEAD_COLUMNS = 256  # Of a wider table, only so many are looked at to choose from.

# What names may differ in, from the least to the most. A mark may start a line of names.
_IGNORED = re.compile(r"\s+"), re.compile(r"[\s_-]+|^#+")
_IDENTIFIER = re.compile(r"(.*[\W_])?(id|index|key|record|row)|unnamed.*|", re.IGNORECASE)


@dataclass(frozen=True)
class Repeated:
    """Stands for one of a frame's columns that share a name, by its place from 0 on."""

    name: Any
    place: int

    def __repr__(self) -> str:
        return repr(self.name)


def is_identifier(name: str) -> bool:
    """Tell whether a column's name says that it only tells the records apart."""
    return bool(_IDENTIFIER.fullmatch(name))


def match_name(name: Any, known: Collection[Any]) -> Any:
    """Return the same name, or else the only one that differs just in letter case and spacing."""
    if name in known:
        return name
    for ignored in _IGNORED:
        wanted = _folded(name, ignored)
        matches = [each for each in known if _folded(each, ignored) == wanted]
        if len(matches) == 1:
            return matches[0]
    return None


def join_names(of_files: Iterable[Sequence[Any]]) -> list[Any]:
    """List the columns of several files, each as the first one spells it."""
    joined: dict[Any, None] = {}
    for names in of_files:
        new = [name for name in names if not joined or match_name(name, joined) is None]
        joined |= dict.fromkeys(new)
    return [*joined]


def title_of(name: Any) -> str:
    """Return what a table's column is called in pictures and messages."""
    if isinstance(name, Repeated):
        return f"{title_of(name.name)} (column {name.place})"
    if isinstance(name, tuple):  # Of several levels.
        return " ".join(filter(None, map(str, name)))
    return name if isinstance(name, str) else f"column {name}"


def natural_order(text: str) -> list[Any]:
    """Give the key that sorts 2 before 10."""
    pieces = re.split(r"(\d{1,100})", text)
    return [int(piece) if n % 2 else piece for n, piece in enumerate(pieces)]


def label_order(label: str) -> tuple[Any, ...]:
    """Give the key that sorts numbers by their values, and after them the other labels."""
    number = float(label) if re.fullmatch(r"[-+]?\d{0,30}\.?\d{1,30}", label) else math.inf
    return number, natural_order(label), label


def stem_of(path: Path) -> str:
    """Return a start for the names of files that are made from a file, a folder or a pattern."""
    return re.sub(r"[*?\[\]]", "", path.stem).strip("-_. ") or "plot"


def _folded(name: Any, ignored: re.Pattern[str]) -> str:
    return ignored.sub("", unicodedata.normalize("NFKC", str(name))).casefold()
