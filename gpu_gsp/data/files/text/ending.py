"""Read the last lines of a text file, and find its footer there."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from gpu_gsp.data.files.content import Content, count_lines, end_of, size_of
from gpu_gsp.data.files.structure.body import Body, Row, is_blank
from gpu_gsp.data.files.structure.footer import MOST_FOOTER_ROWS, Footer, find_footer
from gpu_gsp.data.files.structure.left_out import has_content
from gpu_gsp.data.files.text.lines import Syntax, read_lines
from gpu_gsp.errors import warn

_LARGEST_SUMMED = 16 << 20  # Unlabelled totals are looked for only in files up to this many bytes.
_ENOUGH = 1 << 18  # After reading this many bytes, a few lines are enough.


@dataclass(frozen=True)
class Ending:
    """Reads a text file from its end, but never above its first record.

    Attributes
    ----------
    start
        The byte offset of the first record.
    first_line
        The line number of the first record.
    usual_length
        The length of a long line in characters, which sets how much is read at first.
    """

    content: Content
    syntax: Syntax
    start: int
    first_line: int
    label: str
    usual_length: int

    def footer(self, body: Body, given_lines: int | None) -> tuple[int, list[int]]:
        """Return the footer's size in bytes, and those of its lines that no warning has named.

        `given_lines` is the number of footer lines, if the user set it.
        """
        if given_lines is not None:
            lines = self._last(given_lines, size_of(self.content))
            return sum(map(len, lines)) if any(map(bytes.strip, lines)) else 0, []
        lines = self._last(MOST_FOOTER_ROWS, _ENOUGH)
        lines = lines[self._after_quotes(lines) :]
        start, unnamed = self._end_of_records([it.decode() for it in lines], body)
        filled = (n for n in range(unnamed, len(lines)) if has_content(lines[n].decode()))
        return sum(map(len, lines[start:])), [
            self._last_line - (len(lines) - 1 - n) for n in filled
        ]

    def _last(self, count: int, enough: int) -> list[bytes]:
        """Return the last `count` lines, plus any blank ones that follow them.

        Fewer are returned if the file is short, or if they take more than about `enough` bytes.
        """
        room, length = size_of(self.content) - self.start, 1_024 + 4 * self.usual_length
        while True:
            lines = end_of(self.content, min(length, room)).splitlines(keepends=True)
            filled = next((n for n in range(len(lines), 0, -1) if lines[n - 1].strip()), 0)
            if length >= room:
                return lines[max(0, filled - count) :]
            if filled > count or (length > enough and filled > 3) or length > 64 * enough:
                return lines[max(1, filled - count) :]
            length *= 4

    def _after_quotes(self, lines: Sequence[bytes]) -> int:
        """Return the index of the first line past any quoted field that spans several lines."""
        closing = re.compile(f'"({re.escape(self.syntax.separator)}|\\s*$)')
        odd = ((n, line.decode()) for n, line in enumerate(lines) if line.count(b'"') % 2)
        ends = (
            n + 1 for n, text in odd if closing.search(text) or not self.syntax.is_comment(text)
        )
        return max(ends, default=0)

    def _end_of_records(self, lines: Sequence[str], body: Body) -> Footer:
        """Find the footer among the last lines. It starts with any blank lines above it."""
        found = dict(self.syntax.rows(enumerate(lines, 1)))
        rows: list[Row] = [found.get(n + 1, []) for n in range(len(lines))]
        self._note_if_truncated(lines, rows, body)
        start, unnamed = find_footer(
            rows,
            body,
            lambda n: f"line {self._last_line - (len(lines) - 1 - n):,} of {self.label}",
            lambda n: self._records_without_last(len(lines) - n),
            self.syntax.separator == " ",
        )
        end = start
        while end and is_blank(rows[end - 1]) and not has_content(lines[end - 1]):
            end -= 1
        # Blank rows at the very end stay, since they may be records. Polars would misread a rule.
        if start < len(rows) or any(lines[n].strip() and not rows[n] for n in range(end, start)):
            start = end
        return Footer(start, unnamed)

    @cached_property
    def _last_line(self) -> int:
        return count_lines(self.content)

    def _records_without_last(self, count: int) -> Iterator[Row]:
        """Yield all records but those in the last `count` lines. Yield none for a large file."""
        if size_of(self.content) <= _LARGEST_SUMMED:
            with contextlib.closing(read_lines(self.content, self.label)) as lines:
                some = itertools.islice(lines, self.first_line - 1, self._last_line - count)
                yield from (row for _, row in self.syntax.rows(some))

    def _note_if_truncated(self, lines: Sequence[str], rows: Sequence[Row], body: Body) -> None:
        if len(rows) < 3 or lines[-1].endswith(("\n", "\r")) or not 0 < len(rows[-1]) < body.width:
            return
        are_whole = all(len(row) == body.width for row in rows[:-1])
        if are_whole and (body.fit(rows[-1]).values or lines[-1][0].isdigit()):
            warn(f"{self.label} may be truncated: its last line breaks off, and lacks cells.")
