"""Split the lines of a text file into rows of fields in Python: slower than Polars, but lenient."""

import csv
import io
import itertools
import re
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from gpu_gsp.data.files.content import Content, opened
from gpu_gsp.data.files.structure.body import SAMPLE_ROWS, field_type
from gpu_gsp.errors import GSPError

LONGEST_LINE = 64 << 20  # Characters.
NO_SEPARATOR = "\x1f"  # A control character, for a file of one column: it splits nothing.
# A rule is a decorative line, such as "-----" or "===+===".
RULE = r"(?=[-=_─+|:,;\s]*$).*?(?:---|===|___|───)"

Line = tuple[int, str]  # Its number in the file, from 1 on, and its text.

_SAMPLE = 1 << 20  # After this many characters, a few rows are enough for a sample.
_FEW_ROWS, _KEPT_COMMENTS = 8, 8
# What follows # in a field that is not a comment: a spreadsheet's error, or a hex colour.
_IN_A_FIELD = r"N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|(?=\d*[A-Fa-f])[\dA-Fa-f]{6}[,;|\t]"

# The default limit is too low for real fields, such as a country's outline. It is process-wide.
csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))


@dataclass(frozen=True)
class Syntax:
    """How the lines of a file are split into fields.

    Attributes
    ----------
    comment
        The mark that starts a comment line, or "" for none.
    starts
        If the fields have fixed widths, the offset in a line at which each starts.
    nulls
        With fixed widths, the text that stands for a missing value in each column.
    is_loose
        Whether lines are split at spaces, and by `starts` only if that gives too few fields.
    record_width, value_columns
        If the width is not 0, a line that starts with the mark is still a record if it has so many
        fields, and no word in these columns.
    has_remarks
        Whether the mark and a space start a comment in any case.
    """

    separator: str = NO_SEPARATOR
    comment: str = ""
    starts: tuple[int, ...] = ()
    nulls: tuple[str, ...] = ()
    is_loose: bool = False
    record_width: int = 0
    value_columns: tuple[int, ...] = ()
    has_remarks: bool = False

    @cached_property
    def comment_start(self) -> str:
        """A pattern for the start of a comment line. A field such as #N/A starts none."""
        exception = f"(?!{_IN_A_FIELD})" * (self.comment == "#")
        return f" *{re.escape(self.comment)}{exception}" if self.comment else "(?!)"

    def is_comment(self, line: str) -> bool:
        """Tell whether a line is a comment. It does not know if the line is in quotes."""
        is_marked = self.comment in line and bool(re.match(self.comment_start, line))
        return is_marked and not self.is_marked_record(line)

    def is_marked_record(self, line: str) -> bool:
        """Tell whether a line that starts with the comment mark is a record, as #python,3 is."""
        is_remark = self.has_remarks and not line[len(self.comment) :][:1].strip()
        if not self.record_width or is_remark or line[0] == " " or self.has_stray_quotes(line):
            return False
        row = self.fields(line)
        goes_on = line.count('"') % 2 and f'{self.separator}"' in line  # In a quoted field.
        if len(row) != self.record_width and not (goes_on and len(row) < self.record_width):
            return False
        return all(field_type(row[n]) != "word" for n in self.value_columns if n < len(row))

    def fields(self, line: str) -> list[str]:
        """Split a single line, even if it is a comment. A rule has no fields."""
        if re.match(RULE, line):
            return []
        return next(Syntax(self.separator, "", self.starts, (), self.is_loose)._split(iter([line])))

    def rows(
        self,
        lines: Iterable[Line],
        comments: list[Line] | None = None,
        marked: list[Line] | None = None,
    ) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's first line number and its fields. A rule gives a blank row.

        Comments give no rows. They are appended to `comments`, and records that start like one to
        `marked`, if those are given.
        """
        is_special = re.compile(f"({self.comment_start})|{RULE}").match
        start: int | None = None  # The first line of the row being read, or None between rows.

        def feed() -> Iterator[str]:
            nonlocal start
            for number, line in lines:
                if start is None:
                    special = is_special(line)
                    if special and special[1]:
                        is_record = self.is_marked_record(line)
                        if (listed := marked if is_record else comments) is not None:
                            listed.append((number, line))
                        if not is_record:
                            continue
                    start, line = number, "" if special and not special[1] else line
                yield line

        for row in self._split(feed()):
            yield start or 0, row
            start = None

    def _split(self, lines: Iterator[str]) -> Iterator[list[str]]:
        if self.starts:
            return map(self._cut, lines)
        lines = map(self.with_doubled_quotes, lines)
        if self.separator == " ":
            lines = map(self._single_spaced, lines)
        lines = (line.replace("\0", "") for line in lines)  # Python 3.10's csv refuses NUL.
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True)

    def has_stray_quotes(self, text: str) -> bool:
        """Tell whether any quote stands inside a field, as in 5" disk, or after a space."""
        quoted_field = rf'(?<![^{re.escape(self.separator)}\n])"[^"]*(?:""[^"]*)*(?:"|\Z)'
        return '"' in text and '"' in re.sub(quoted_field, "", text)

    def with_doubled_quotes(self, line: str) -> str:
        """Rewrite quotes that a backslash escapes, as R writes them, in the way of CSV."""
        if '\\"' not in line:
            return line
        ends_field = rf'\\"({re.escape(self.separator)}|\s*$)'  # As in the path "C:\".
        is_escaped = len(re.findall(ends_field, line)) < line.count('\\"')
        is_standard = not is_escaped or not self.has_stray_quotes(line)
        return line if is_standard else line.replace('\\"', '""')

    def _single_spaced(self, line: str) -> str:
        if "\t" in line:
            line = re.sub(r'((?<!\S)"[^"]*"?)|\t', lambda found: found[1] or " ", line)
        if self.comment and '"' not in line:
            line = line.partition(f" {self.comment} ")[0]
        return line.strip(" \r\n") + "\n"

    def _cut(self, line: str) -> list[str]:
        """Split a line of fixed-width fields."""
        if self.is_loose and len(words := line.split()) >= len(self.starts):
            return words
        spans = itertools.pairwise((*self.starts, len(line)))
        fields = [line[start:stop].strip(" |\r\n") for start, stop in spans]
        pairs = itertools.zip_longest(fields, self.nulls[: len(fields)])
        return ["" if field == null else field for field, null in pairs]


def read_lines(content: Content, label: str, first: int = 1) -> Generator[Line, None, None]:
    """Yield the numbered lines of UTF-8 text, with their line breaks, counting from `first`."""
    with io.TextIOWrapper(opened(content), "utf-8-sig", newline="") as file:
        for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE + 1), ""), first):
            if len(line) > LONGEST_LINE:
                raise GSPError(
                    f"Cannot read {label}: line {number:,} is longer than the limit of "
                    f"{LONGEST_LINE >> 20} MB."
                )
            yield number, line


def first_lines(lines: Iterable[Line], syntax: Syntax) -> list[Line]:
    """Take enough lines to find a file's layout. Of a run of comments, keep only the last few."""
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
