"""From the lines of a text file to rows of cells, in Python: slower than Polars, but lenient."""

import csv
import dataclasses
import io
import itertools
import re
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from gpu_gsp.data.files.content import Content, opened
from gpu_gsp.data.files.structure.body import SAMPLE_ROWS
from gpu_gsp.errors import GSPError

LONGEST_LINE = 64 << 20  # Characters.
NO_SEPARATOR = "\x1f"
RULE = r"(?=[-=_─+|:,;\s]*$).*?(?:---|===|___|───)"

Line = tuple[int, str]  # Its number in the file, from 1 on, and its text.

_SAMPLE = 1 << 20  # Characters, after which a few rows are enough.
_FEW_ROWS, _KEPT_COMMENTS = 8, 8
# What follows the number sign in a spreadsheet's error, and in a colour.
_IN_A_FIELD = r"N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|(?=\d*[A-Fa-f])[\dA-Fa-f]{6}[,;|\t]"

# The usual limit is below real cells, such as a country's outline. It can only be set for all.
csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))


@dataclass(frozen=True)
class Syntax:
    """How the lines of a file hold its cells.

    Attributes
    ----------
    comment
        The mark that starts a comment line, or "" for none.
    starts
        If the cells have fixed widths, where each starts in a line.
    nulls
        What then stands for a missing value in each column.
    is_loose
        Whether the widths are needed only for lines that have blank cells.
    """

    separator: str = NO_SEPARATOR
    comment: str = ""
    starts: tuple[int, ...] = ()
    nulls: tuple[str, ...] = ()
    is_loose: bool = False

    @cached_property
    def comment_start(self) -> str:
        """A pattern for the start of a comment line. A cell such as #N/A starts none."""
        exception = f"(?!{_IN_A_FIELD})" * (self.comment == "#")
        return f" *{re.escape(self.comment)}{exception}" if self.comment else "(?!)"

    def is_comment(self, line: str) -> bool:
        """Tell whether a line is a comment, unless it lies inside quotes."""
        return self.comment in line and bool(re.match(self.comment_start, line))

    def may_be_record(self, line: str, width: int) -> bool:
        """Tell whether a comment is written like a record whose first cell starts with the mark."""
        return bool(re.match(rf"{self.comment_start}\w", line)) and len(self.fields(line)) == width

    def fields(self, line: str) -> list[str]:
        """Split a single line, even if it is a comment."""
        plain = dataclasses.replace(self, comment="", nulls=())
        return next((row for _, row in plain.rows([(0, line)])), [])

    def rows(
        self, lines: Iterable[Line], comments: list[Line] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """Yield the line in which each row starts, and its cells. A rule is a blank row.

        Comments are no rows. They are added to `comments` if that is given.
        """
        is_special = re.compile(f"({self.comment_start})|{RULE}").match
        start: int | None = None  # Of the row that the reader is in.

        def feed() -> Iterator[str]:
            nonlocal start
            for number, line in lines:
                if start is None:
                    special = is_special(line)
                    if special and special[1]:
                        if comments is not None:
                            comments.append((number, line))
                        continue
                    start, line = number, "" if special else line
                yield line

        for row in self._split(feed()):
            yield start or 0, row
            start = None

    def _split(self, lines: Iterator[str]) -> Iterator[list[str]]:
        if self.starts:
            return map(self._cut, lines)
        if self.separator == " ":
            lines = map(self._single_spaced, lines)
        lines = (line.replace("\0", "") for line in lines)  # Which Python 3.10 would refuse.
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True)

    def _single_spaced(self, line: str) -> str:
        line = line.replace("\t", " ")
        if self.comment and '"' not in line:
            line = line.partition(f" {self.comment} ")[0]
        return line.strip(" \r\n") + "\n"

    def _cut(self, line: str) -> list[str]:
        if self.is_loose and len(words := line.split()) >= len(self.starts):
            return words
        spans = itertools.pairwise((*self.starts, len(line)))
        fields = [line[start:stop].strip(" |\r\n") for start, stop in spans]
        pairs = itertools.zip_longest(fields, self.nulls[: len(fields)])
        return ["" if field == null else field for field, null in pairs]


def read_lines(content: Content, label: str, first: int = 1) -> Generator[Line, None, None]:
    """Yield the lines of UTF-8 text, with their ends. `first` is the number of the first."""
    with io.TextIOWrapper(opened(content), "utf-8-sig", newline="") as file:
        for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE + 1), ""), first):
            if len(line) > LONGEST_LINE:
                raise GSPError(
                    f"Cannot read {label}: line {number:,} is longer than the limit of "
                    f"{LONGEST_LINE >> 20} MB."
                )
            yield number, line


def first_lines(lines: Iterable[Line], syntax: Syntax) -> list[Line]:
    """Take enough lines to tell a file's layout. Of a run of comments, only the last are kept."""
    is_comment = re.compile(syntax.comment_start).match
    comments: deque[Line] = deque(maxlen=_KEPT_COMMENTS)
    taken, rows, size = [], 0, 0
    for line in lines:
        if is_comment(line[1]):
            comments.append(line)
        elif rows or line[1].strip():
            taken += [*comments, line]
            comments.clear()
            rows, size = rows + 1, size + len(line[1])
            if rows >= SAMPLE_ROWS or (size > _SAMPLE and rows >= _FEW_ROWS):
                break
    return [*taken, *comments]
