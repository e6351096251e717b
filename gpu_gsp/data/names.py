"""Match, title and sort column names and labels, and derive names for output files."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HEAD_COLUMNS = 256  # Default columns are chosen from only the first so many of a table.
DIGITS = 20  # The natural order pads each run of digits to this length.
NUMERIC_LABEL = r"[-+]?[0-9]{0,30}\.?[0-9]{1,30}"

# What `match_name` ignores, strictest first. A header line may start with the comment mark #.
_IGNORED = re.compile(r"\s+"), re.compile(r"[\s_-]+|^#+")
_IDENTIFIER = re.compile(r"(.*[\W_])?(id|index|key|record|row)|unnamed.*|", re.IGNORECASE)
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_MONTHS = "january february march april may june july august september october november december"


@dataclass(frozen=True)
class Repeated:
    """The key of a column whose name occurs twice or more: that name, and its 0-based position."""

    name: Any
    place: int

    def __repr__(self) -> str:
        return repr(self.name)


def is_identifier(name: str) -> bool:
    """Tell whether a column's name, such as "id" or "row", marks it as a mere identifier."""
    return bool(_IDENTIFIER.fullmatch(name))


def match_name(name: Any, known: Collection[Any]) -> Any:
    """Find `name` in `known`: exactly, or as the only match up to case and spacing. Else None."""
    if name in known:
        return name
    for ignored in _IGNORED:
        wanted = _folded(name, ignored)
        matches = [each for each in known if _folded(each, ignored) == wanted]
        if len(matches) == 1:
            return matches[0]
    return None


def join_names(of_files: Iterable[Sequence[Any]]) -> list[Any]:
    """Merge the column names of several files, each spelled as in the first file that has it."""
    joined: dict[Any, None] = {}
    for names in of_files:
        new = [name for name in names if not joined or match_name(name, joined) is None]
        joined |= dict.fromkeys(new)
    return [*joined]


def title_of(name: Any) -> str:
    """Return what a table's column is called in pictures and messages."""
    if isinstance(name, Repeated):
        return f"{title_of(name.name)} (column {name.place})"
    if isinstance(name, tuple):  # A name with several levels, as in a pandas MultiIndex.
        return " ".join(filter(None, map(str, name)))
    return name if isinstance(name, str) else f"column {name}"


def natural_order(text: str) -> str:
    """Return a sort key that compares runs of digits as numbers, so that 2 precedes 10."""
    return re.sub("[0-9]+", lambda run: "\0" + run[0].lstrip("0").zfill(DIGITS), text)


def label_order(label: str) -> tuple[float, str, str]:
    """Return a sort key that puts numeric labels first, by value, and then the others."""
    number = float(label) if re.fullmatch(NUMERIC_LABEL, label) else math.inf
    return number, natural_order(label), label


def calendar_places(labels: Sequence[str]) -> list[int] | None:
    """Return each label's place in the week or the year, if all are English weekdays or months.

    They may be shortened to three letters or more.
    """
    for names in (_WEEKDAYS.split(), _MONTHS.split()):
        if 2 <= len(labels) <= 2 * len(names):
            words = [label.strip().rstrip(".").casefold() for label in labels]
            places = {name[:end]: n for n, name in enumerate(names) for end in range(3, 10)}
            if all(word in places for word in words):
                return [places[word] for word in words]
    return None


def stem_of(path: Path) -> str:
    """Return the stem for output file names, given the input's file, folder or pattern."""
    return re.sub(r"[*?\[\]]", "", path.stem).strip("-_. ") or "plot"


def _folded(name: Any, ignored: re.Pattern[str]) -> str:
    return ignored.sub("", unicodedata.normalize("NFKC", str(name))).casefold()
