"""Find the layout of a text file: its syntax, its column names, and where its records lie."""

import codecs
import contextlib
import dataclasses
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from gpu_gsp.data.files.content import Content, start_of
from gpu_gsp.data.files.structure.body import Row, count_values, extent, is_blank
from gpu_gsp.data.files.structure.header import Header, HeaderSearch, column_names
from gpu_gsp.data.files.structure.left_out import (
    COMMENTS,
    FOOTER,
    PREAMBLE,
    UNITS,
    has_content,
    note_left_out,
)
from gpu_gsp.data.files.structure.row_names import has_row_names
from gpu_gsp.data.files.text.commented import below_commented_names, names_in_comments, uncommented
from gpu_gsp.data.files.text.ending import Ending
from gpu_gsp.data.files.text.lines import RULE, Line, Syntax, first_lines, read_lines
from gpu_gsp.data.files.text.syntax import evident_separator, find_comment, find_syntax
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import GSPError

_ANNOUNCED = re.compile(r'"?sep=([^"\r\n])"?\s*')


class Dialect(NamedTuple):
    """The layout of a text file: all that is needed to read its records.

    Attributes
    ----------
    first_line
        The line number of the first record.
    start
        The byte offset of that line.
    footer
        The number of bytes at the end of the file that must be left out.
    is_irregular
        Whether the first lines show something that Polars would misread.
    repeated_header
        The fields of the header, if it occurs again among the first records.
    is_comment_guessed
        Whether the user has not named the comment mark, so that comments get a warning.
    """

    syntax: Syntax
    names: list[str]
    first_line: int
    start: int
    footer: int
    is_irregular: bool
    repeated_header: list[str] | None
    is_comment_guessed: bool


def find_dialect(content: Content, settings: Reading, label: str) -> Dialect:
    """Find the dialect of UTF-8 text from its first and last lines. `label` names the file."""
    sample = _Sample(content, settings, label)
    header, commented_names = sample.find_header()
    lines, syntax = sample.lines, sample.syntax_of_records()
    records = [row for row in sample.rows[header.records :] if not is_blank(row)]
    first = sample.first_record_line(header, syntax)
    names = sample.find_names(header, commented_names, records, first)

    below = [text for number, text in lines if number >= first]
    with contextlib.closing(read_lines(content, label)) as all_lines:
        above = [*itertools.islice(all_lines, first - 1)]
    start = sum(len(text.encode()) for _, text in above)
    start += len(codecs.BOM_UTF8) * (start_of(content, 3) == codecs.BOM_UTF8)
    ending = Ending(content, syntax, start, first, label, max(map(len, below), default=0))
    footer, footnotes = ending.footer(sample.body, settings.footer_lines)
    note_left_out(label, {**sample.left_out(above, header, commented_names), FOOTER: footnotes})

    repeated = sample.repeated_header(header, records)
    is_irregular = bool(repeated) or _is_irregular(lines, below, syntax)
    return Dialect(
        syntax, names, first, start, footer, is_irregular, repeated, not settings.comment
    )


class _Sample:
    """The first lines of a text file, split into rows. Its methods are steps of `find_dialect`.

    Attributes
    ----------
    lines
        The lines with their numbers, comments included.
    comments
        Those lines that are comments.
    rows
        The fields of each row. A quoted field can make a row span several lines.
    row_lines
        The number of the line in which each row starts.
    body
        What the records among the rows look like.
    """

    def __init__(self, content: Content, settings: Reading, label: str) -> None:
        self.settings, self.label = settings, label
        self.lines, self.syntax = _lines_and_syntax(content, settings, label)
        self.comments: list[Line] = []
        self.row_lines, self.rows = zip(*self._split_rows(), strict=True)
        self._text_of = dict(self.lines)
        is_spaced = self.syntax.separator == " " and not self.lines[0][1].startswith('"')
        self._search = HeaderSearch(
            self.rows, self.row_lines, lambda n: f"line {n:,} of {label}", is_spaced
        )
        self.body = self._search.body

    def _split_rows(self) -> list[tuple[int, list[str]]]:
        """Return the line number and the fields of each row, and fill in `comments`."""
        lines, syntax, header_line = self.lines, self.syntax, self.settings.header_line
        rows = [*syntax.rows(lines, self.comments)]
        if header_line and syntax.is_comment(lines[0][1]):
            rows.insert(0, (lines[0][0], syntax.fields(uncommented(lines[0][1], syntax))))
        if all(is_blank(row) for _, row in rows):  # A commented header may be all that there is.
            return [(n, syntax.fields(uncommented(text, syntax))) for n, text in lines[-1:]]
        return below_commented_names(rows, self.comments, syntax) if header_line is None else rows

    def find_header(self) -> tuple[Header, Row | None]:
        """Locate the header among the rows. Also return any names in a comment above them."""
        header_line, commented_names = self.settings.header_line, None
        if header_line is None:
            above = [text for number, text in self.comments if number < self.row_lines[0]]
            commented_names = names_in_comments(above, self.syntax, self.body)
        if self.syntax.starts:  # In an IPAC table, the header is the rows that start with a bar.
            bars = [n for n, line in enumerate(self.row_lines) if self._text_of[line][0] == "|"]
            if bars:
                self._search.accounted.update(bars)
                return Header(bars[0], bars[-1] + 1), commented_names
        return self._search.find(header_line, commented_names is not None), commented_names

    def syntax_of_records(self) -> Syntax:
        """Return the syntax below the header, where a record may start with the comment mark.

        None may if the user has named the mark, or if the first column holds numbers or dates.
        """
        if self.settings.comment or 0 in self.body.types:
            return dataclasses.replace(self.syntax, record_width=0)
        syntax = dataclasses.replace(
            self.syntax, record_width=self.body.width, value_columns=tuple(self.body.types)
        )
        first = self.row_lines[0]
        has_comments = any(n < first or syntax.is_comment(text) for n, text in self.comments)
        return dataclasses.replace(syntax, has_remarks=has_comments or syntax.separator == " ")

    def first_record_line(self, header: Header, syntax: Syntax) -> int:
        """Return the number of the line from which the records are to be read."""
        below = zip(self.row_lines[header.records :], self.rows[header.records :], strict=True)
        firsts = (line for line, row in below if row or self.body.width == 1)
        first = next(firsts, self.lines[-1][0] + 1)
        if not header.records:
            return first
        # The sample lacks most of a long run of marked lines, so start right below the header.
        end = self.row_lines[header.records - 1] + self._breaks_in(header.records - 1)
        is_marked = any(end < n < first and not syntax.is_comment(it) for n, it in self.comments)
        return end + 1 if is_marked else first

    def _breaks_in(self, row: int) -> int:
        """Count the line breaks inside the quoted fields of the row at that index."""
        return len(re.findall("\r\n?|\n", " ".join(self.rows[row])))

    def left_out(
        self, above: Sequence[Line], header: Header, commented_names: Row | None
    ) -> dict[str, list[int]]:
        """List, by reason, the lines `above` the records that no setting or warning explains."""
        used = {*self._search.accounted, *(() if header.names is None else [header.names])}
        known = {self.row_lines[n] + k for n in used for k in range(self._breaks_in(n) + 1)}
        names_line = self.row_lines[0 if header.names is None else header.names]
        if header.names is None and commented_names:
            holding = (n for n, it in above if all((name or "") in it for name in commented_names))
            known |= {names_line := max(holding, default=0)}
        found: dict[str, list[int]] = {COMMENTS: [], PREAMBLE: [], UNITS: []}
        for line, text in above[max(0, (self.settings.header_line or 0) - 1) :]:
            if line in known or not has_content(text) or _ANNOUNCED.fullmatch(text):
                continue
            if not self.syntax.is_comment(text):
                found[UNITS if line > names_line else PREAMBLE].append(line)
            elif not self.settings.comment:
                found[COMMENTS].append(line)
        return found

    def find_names(
        self, header: Header, commented_names: Row | None, records: Sequence[Row], first_line: int
    ) -> list[str]:
        """Return the column names: from the header, from a comment, or else "0", "1" and so on."""
        written = commented_names if header.names is None else self.rows[header.names]
        if written is None:
            return [*map(str, range(self.body.width))]
        fields, row_names = [field or "" for field in written], self.settings.row_names
        if row_names is None and header.names is not None and fields:
            checked = self.row_lines[header.names], first_line
            is_quoted = all(self._text_of.get(n, "")[:1] == '"' for n in checked)
            row_names = has_row_names(fields, records, self.syntax.separator, is_quoted, self.label)
        fields = ["", *fields] if row_names else fields
        return column_names(fields[: max(map(extent, (fields, *records)))] or [""])

    def repeated_header(self, header: Header, records: Sequence[Row]) -> list[str] | None:
        """Return the header's fields if they occur again among records of numbers or dates."""
        names = None if header.names is None or not self.body.types else self.rows[header.names]
        return names if names and names in records and not count_values(names) else None


def _lines_and_syntax(content: Content, settings: Reading, label: str) -> tuple[list[Line], Syntax]:
    """Return the first lines, from `header_line` on if it is set, and their syntax.

    A first line such as "sep=;", which Excel understands, names the separator and is skipped.
    """
    skipped = max(0, (settings.header_line or 0) - 1)

    def sample(comment: str) -> list[Line]:
        with contextlib.closing(read_lines(content, label)) as lines:
            return first_lines(itertools.islice(lines, skipped, None), Syntax(comment=comment))

    lines = sample("")
    announced = _ANNOUNCED.fullmatch(lines[0][1]) if lines else None
    if announced and announced[1].isascii() and not settings.header_line:
        skipped = lines[0][0]
        lines = sample("")
    else:
        announced = None
    if not lines:
        raise GSPError(
            f"{label} is empty{f' from line {skipped + 1} on' * bool(skipped)}. "
            "It needs at least a line of column names."
        )
    evident = evident_separator(lines)
    comment = find_comment(lines, bool(evident)) if settings.comment is None else settings.comment
    separator = settings.separator or (announced and announced[1]) or evident
    comment = "" if comment in (separator, "none") else comment
    if comment and not evident and any(comment in text for _, text in lines):
        given = lines[:1] if settings.header_line else []
        lines = sorted({*given, *sample(comment)})
    if separator:
        is_named = separator == evident and not settings.comment
        width = len(Syntax(separator).fields(lines[0][1])) * is_named
        return lines, Syntax(separator, comment, record_width=width)
    has_rows = not all(Syntax(comment=comment).is_comment(text) for _, text in lines)
    return lines, find_syntax(lines, comment) if has_rows else find_syntax(lines[-1:], "")


def _is_irregular(lines: Sequence[Line], records: Sequence[str], syntax: Syntax) -> bool:
    """Tell whether the first lines have something that Polars would misread.

    That is spaces as separators, stray quotes, bare carriage returns, rules or indented comments.
    """
    is_rule = re.compile(RULE).match
    return (
        syntax.separator == " "
        or syntax.has_stray_quotes("".join(itertools.filterfalse(syntax.is_comment, records)))
        or any(line.endswith("\r") for _, line in lines[:-1])
        or any(is_rule(line) or (line[0] == " " and syntax.is_comment(line)) for line in records)
    )
