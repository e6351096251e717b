"""Find the layout of a text file: its syntax, its column names, and where its records lie."""

import codecs
import contextlib
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from gpu_gsp.data.files.content import Content, start_of
from gpu_gsp.data.files.structure.body import count_values, extent, is_blank
from gpu_gsp.data.files.structure.header import Header, HeaderSearch, column_names
from gpu_gsp.data.files.structure.row_names import has_row_names
from gpu_gsp.data.files.text.commented import below_commented_names, names_in_comments, uncommented
from gpu_gsp.data.files.text.ending import Ending
from gpu_gsp.data.files.text.lines import RULE, Line, Syntax, first_lines, read_lines
from gpu_gsp.data.files.text.syntax import find_comment, find_syntax
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import GSPError


class Dialect(NamedTuple):
    """All that is needed to read the records.

    Attributes
    ----------
    first_line
        The number of the first record's line.
    start
        The bytes above it.
    footer
        The bytes below the last record that must be left out.
    is_irregular
        Whether the first lines show something that Polars would misread.
    repeated_header
        The cells of the header, if it stands again among the first records.
    """

    syntax: Syntax
    names: list[str]
    first_line: int
    start: int
    footer: int
    is_irregular: bool
    repeated_header: list[str] | None


def find_dialect(content: Content, settings: Reading, label: str) -> Dialect:
    """Look at the first and the last lines of UTF-8 text."""
    lines, syntax = _open(content, settings, label)
    comments: list[Line] = []
    numbered = [*syntax.rows(lines, comments)]
    if settings.header_line and syntax.is_comment(lines[0][1]):
        numbered.insert(0, (lines[0][0], syntax.fields(uncommented(lines[0][1], syntax))))
    if all(is_blank(row) for _, row in numbered):  # A header may be all that there is.
        numbered = [(n, syntax.fields(uncommented(text, syntax))) for n, text in lines[-1:]]
    elif settings.header_line is None:
        numbered = below_commented_names(numbered, comments, syntax)
    starts, rows = zip(*numbered, strict=True)
    search = HeaderSearch(rows, starts, lambda n: f"line {n:,} of {label}", syntax.separator == " ")

    above = [text for number, text in comments if number < starts[0]]
    in_comment = (
        names_in_comments(above, syntax, search.body) if settings.header_line is None else None
    )
    text_of = dict(lines)
    if syntax.starts and (bars := [n for n, it in enumerate(starts) if text_of[it][0] == "|"]):
        header = Header(bars[0], bars[-1] + 1)
    else:
        header = search.find(settings.header_line, in_comment is not None)
    records = [row for row in rows[header.records :] if not is_blank(row)]
    filled = (starts[n] for n in range(header.records, len(rows)) if not is_blank(rows[n]))
    first = next(filled, lines[-1][0] + 1)
    if header.records:  # So that these get their note.
        doubtful = (n for n, text in comments if syntax.may_be_record(text, search.body.width))
        first = min([first, *(n for n in doubtful if n > starts[header.records - 1])])

    if header.names is None and in_comment is None:
        names = [*map(str, range(search.body.width))]
    else:
        named = (in_comment or ()) if header.names is None else rows[header.names]
        fields = [field or "" for field in named]
        row_names = settings.row_names
        if row_names is None and header.names is not None and fields:
            is_quoted = all(text_of.get(n, "")[:1] == '"' for n in (starts[header.names], first))
            row_names = has_row_names(fields, records, syntax.separator, is_quoted, label)
        fields = [""] * bool(row_names) + fields
        names = column_names(fields[: max(map(extent, (fields, *records)))] or [""])

    below = [text for number, text in lines if number >= first]
    start = _offset_of(content, first, label)
    ending = Ending(content, syntax, start, first, label, max(map(len, below), default=0))
    footer = ending.footer(search.body, settings.footer_lines)
    top = None if header.names is None or not search.body.types else rows[header.names]
    repeated = top if top and top in records and not count_values(top) else None
    is_irregular = bool(repeated) or _is_irregular(lines, below, syntax)
    return Dialect(syntax, names, first, start, footer, is_irregular, repeated)


def _offset_of(content: Content, line: int, label: str) -> int:
    """Return the bytes before a line."""
    with contextlib.closing(read_lines(content, label)) as lines:
        above = sum(len(text.encode()) for _, text in itertools.islice(lines, line - 1))
    return above + len(codecs.BOM_UTF8) * (start_of(content, 3) == codecs.BOM_UTF8)


def _open(content: Content, settings: Reading, label: str) -> tuple[list[Line], Syntax]:
    """Return the first lines, from the header on if its line is given, and their syntax."""
    skipped = max(0, (settings.header_line or 0) - 1)

    def sample(comment: str) -> list[Line]:
        with contextlib.closing(read_lines(content, label)) as lines:
            return first_lines(itertools.islice(lines, skipped, None), Syntax(comment=comment))

    lines = sample("")
    announced = re.fullmatch(r'"?sep=([^"\r\n])"?\s*', lines[0][1]) if lines else None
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
    comment = find_comment(lines) if settings.comment is None else settings.comment
    separator = settings.separator or (announced and announced[1])
    comment = "" if comment in (separator, "none") else comment
    if comment and any(comment in text for _, text in lines):
        given = lines[:1] if settings.header_line else []
        lines = sorted({*given, *sample(comment)})
    if separator:
        return lines, Syntax(separator, comment)
    has_rows = not all(Syntax(comment=comment).is_comment(text) for _, text in lines)
    return lines, find_syntax(lines, comment) if has_rows else find_syntax(lines[-1:], "")


def _has_stray_quotes(text: str, syntax: Syntax) -> bool:
    """Tell whether any quote stands inside a cell, as in 5" disk, or after a space."""
    quoted_field = rf'(?<![^{re.escape(syntax.separator)}\n])"[^"]*(?:""[^"]*)*(?:"|\Z)'
    return '"' in text and '"' in re.sub(quoted_field, "", text)


def _is_irregular(lines: Sequence[Line], records: Sequence[str], syntax: Syntax) -> bool:
    is_rule = re.compile(RULE).match
    return (
        syntax.separator == " "
        or _has_stray_quotes("".join(itertools.filterfalse(syntax.is_comment, records)), syntax)
        or any(line.endswith("\r") for _, line in lines[:-1])
        or any(is_rule(line) or (line[0] == " " and syntax.is_comment(line)) for line in records)
    )
