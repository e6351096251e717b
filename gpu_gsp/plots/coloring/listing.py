"""The order in which a legend lists categories that have one of their own."""

import re
from collections import Counter
from collections.abc import Sequence

_NUMBERED = re.compile(r"(\D*?)(-?\d+(?:\.\d+)?)(?:\D.*)?")  # A prefix, a number, and any rest.
_LEAST_NUMBERED = 0.75  # The share of the labels that must have a number after one prefix.
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_MONTHS = "january february march april may june july august september october november december"


def natural_ranks(labels: Sequence[str]) -> list[float] | None:
    """Return a key to sort each label by, or None if the labels have no order.

    Weekdays and months have one, and so have numbers, alone or as in "chr2" or "10-19". The few
    labels that lack a number come last.
    """
    words = [label.lower().removesuffix(".") for label in labels]
    for names in (_WEEKDAYS.split(), _MONTHS.split()):
        found = [_number_in(names, word) for word in words]
        if len(words) > 2 and min(found) >= 0 and min(map(len, words)) >= 3:
            return [*map(float, found)]
    matches = [_NUMBERED.fullmatch(word) for word in words]
    parts = [_split(match) if match else None for match in matches]
    prefixes = Counter(part[0] for part in parts if part)
    if not prefixes or max(prefixes.values()) < _LEAST_NUMBERED * len(labels):
        return None
    usual = max(prefixes, key=prefixes.__getitem__)
    return [part[1] if part and part[0] == usual else float("inf") for part in parts]


def _number_in(names: list[str], word: str) -> int:
    """Return the number of the first name that starts with a word, or -1."""
    return next((number for number, name in enumerate(names) if name.startswith(word)), -1)


def _split(match: re.Match[str]) -> tuple[str, float]:
    """Return a label's prefix and its number. A dash after a word is no minus, as in "run-2"."""
    prefix, number = match[1].strip("<>≤≥ "), float(match[2])
    return prefix, abs(number) if match[1][-1:].isalpha() else number
