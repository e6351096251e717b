"""Limit how often a stream repeats a note."""

import re
import time
from dataclasses import dataclass

_AT_ONCE = 5  # So many notes of one kind are all given.
_PAUSE_SECONDS = 60  # After those, one is given in so much time.
_MOST_KINDS = 200  # Any further kinds count as one.
# What differs among notes of one kind: numbers, and quoted text, except for a leading name.
_DETAILS = re.compile(
    r"""(?<= )('.*?'|".*?")(?=\W)|lines?|\d[\d,–]*( \d[\d,–]*)*( and \S+ more)?"""
)
_NAME = re.compile(r"'.*?'|")


@dataclass
class _Kind:
    given: int = 0
    withheld: int = 0
    last_time: float = 0


def kind_of(note: str) -> str:
    """Reduce a note to its wording and the column's name that it may start with."""
    return f"{_NAME.findall(note)[0]} {_DETAILS.sub('', note)}"


class Notes:
    """Collects notes until they are taken, and withholds those of a kind that keeps coming."""

    def __init__(self) -> None:
        self._kinds: dict[str, _Kind] = {}
        self._waiting: list[str] = []

    def add(self, note: str, topic: str = "") -> None:
        """Add a note, whose kind is `topic` if that is given."""
        key = topic or kind_of(note)
        is_known = key in self._kinds or len(self._kinds) < _MOST_KINDS
        kind, now = self._kinds.setdefault(key if is_known else "", _Kind()), time.monotonic()
        if kind.given >= _AT_ONCE and now - kind.last_time < _PAUSE_SECONDS:
            kind.withheld += 1
            return
        if kind.withheld:
            note += f" Similar notes that were not shown: {kind.withheld:,}."
        elif kind.given == _AT_ONCE - 1:
            note += " From now on, at most one such note a minute is shown."
        kind.given, kind.withheld, kind.last_time = kind.given + 1, 0, now
        self._waiting.append(note)

    def take(self) -> list[str]:
        """Return the notes that were added since the last call."""
        notes, self._waiting = self._waiting, []
        return notes
