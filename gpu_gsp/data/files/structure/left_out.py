"""Name the lines of a file that have content, but are not read as records."""

import re
from collections.abc import Iterable, Mapping

from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import warn

COMMENTS, PREAMBLE, UNITS = "comments", "preamble", "units"
FOOTER, REPEATED_NAMES = "footer", "repeated names"

_MOST_RANGES = 5
_CURES: dict[str, tuple[str, str | int]] = {
    FOOTER: ("footer_lines", 0),
    PREAMBLE: ("header_line", "N"),
    COMMENTS: ("comment", "none"),
}


def has_content(text: str) -> bool:
    """Tell whether text has a letter or a digit, which blank lines and rules lack."""
    return bool(re.search(r"[^\W_]", text))


def note_left_out(label: str, numbers: Mapping[str, Iterable[int]], noun: str = "line") -> None:
    """Warn of the lines, or the rows of a sheet, whose `numbers` are listed for each reason."""
    listed = {reason: [*each] for reason, each in numbers.items()}
    if parts := [f"{ranges(each, noun)} ({reason})" for reason, each in listed.items() if each]:
        cures = [how_to_set(*cure) for reason, cure in _CURES.items() if listed.get(reason)]
        advice = "".join(f" If that is wrong, use {cure}." for cure in cures[:1])
        warn(f"Left out of {label}: {'; '.join(parts)}.{advice}")


def ranges(numbers: list[int], noun: str = "line") -> str:
    """Word rising numbers as "lines 1–3, 7". Beyond a few ranges, the rest are counted."""
    runs: list[list[int]] = []
    for count, number in enumerate(numbers):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        elif len(runs) < _MOST_RANGES:
            runs.append([number, number])
        else:
            return f"{ranges(numbers[:count], noun)} and {len(numbers) - count:,} more"
    spans = (f"{first}–{last}" if first < last else str(first) for first, last in runs)
    return f"{noun}{'s' * (len(numbers) > 1)} {', '.join(spans)}"
