"""Set the entries of a legend in columns, with long names on several lines. Lengths are points."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gpu_gsp.render import text
from gpu_gsp.render.scene import Entry

ROW, LINE = 14.4, 10.8  # The height of an entry, and what each further line of its name adds.
LABEL, GAP = 14.0, 12.0  # From the left of a swatch to its name; before a count or a column.
LONGEST_LINE = 170.0
_BAR_ROOM, _COUNT_ROOM, _PANEL_LINE, _PANEL_ROWS = 55.0, 30.0, 110.0, 24


class LegendColumn(NamedTuple):
    """Some entries, each with the lines of its name."""

    entries: list[tuple[Entry, list[str]]]

    @property
    def width(self) -> float:
        """The width of the longest entry, with its swatch and its count."""
        return max(_width_of(*each) for each in self.entries)

    @property
    def height(self) -> float:
        """The height of all the entries."""
        return sum(height_of(lines) for _, lines in self.entries)


def height_of(lines: list[str]) -> float:
    """Return the height of an entry whose name has those lines."""
    return ROW + LINE * (len(lines) - 1)


def _width_of(entry: Entry, lines: list[str]) -> float:
    count = entry.count_text and GAP + text.width(entry.count_text, text.SMALL)
    return LABEL + max(text.width(line, text.SMALL) for line in lines) + (count or 0)


def total_width(columns: Sequence[LegendColumn]) -> float:
    """Return the width of columns side by side."""
    return sum(column.width + GAP for column in columns) - GAP * bool(columns)


def in_columns(entries: Sequence[Entry], height: float, line: float) -> list[LegendColumn]:
    """Return the fewest columns that are no higher than `height`, all about as high.

    Names are wrapped at the width `line`.
    """
    wrapped = [(entry, text.wrap_name(entry.label, text.SMALL, line)) for entry in entries]

    def filled(most: float) -> list[LegendColumn]:
        columns: list[LegendColumn] = []
        used = math.inf
        for entry, lines in wrapped:
            used += height_of(lines)
            if used + ROW * entry.is_heading > most + 1e-6:  # A heading never ends a column.
                columns.append(LegendColumn([]))
                used = height_of(lines)
            columns[-1].entries.append((entry, lines))
        return columns

    count = len(filled(height))
    even = sum(height_of(lines) for _, lines in wrapped) / max(count, 1)
    while len(columns := filled(even)) > count:
        even += LINE / 3
    return columns


def room_in_panel(labels: Sequence[str]) -> int:
    """Guess the pixels across a panel's own key: for categories, or else for a bar."""
    if not labels:
        return round(text.in_pixels(_BAR_ROOM))
    longest = min(max(text.width(label, text.SMALL) for label in labels[:100]), _PANEL_LINE)
    columns = min(math.ceil(len(labels) / _PANEL_ROWS), 3)
    width = columns * (LABEL + longest + 2 * GAP + _COUNT_ROOM) + GAP
    return round(text.in_pixels(width))
