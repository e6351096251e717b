"""Prepare regular text for Polars quickly, without splitting it into fields."""

import re

from gpu_gsp.data.files.content import Content, blocks
from gpu_gsp.data.files.text.lines import NO_SEPARATOR, Line, Syntax

_OVERLAP = 32  # Bytes in which the start of a comment may span two blocks.
_NEED_SPLITTING = '"', "---", "===", "___", "─"  # Quotes and rules.


def has_comments(content: Content, start: int, syntax: Syntax) -> bool:
    """Tell whether any line after the first `start` bytes starts like a comment."""
    if not syntax.comment:
        return False
    mark, search = syntax.comment.encode(), re.compile(f"\n{syntax.comment_start}".encode()).search
    window = b"\n"
    for block in blocks(content, start):
        window = window[-_OVERLAP:] + block
        if mark in window and search(window):
            return True
    return False


def has_escaped_quotes(content: Content) -> bool:
    """Tell whether a backslash and a quote stand before a word, as R's `write.table` has them."""
    return any(map(re.compile(rb'\\"[^"\s,;|]').search, blocks(content, overlap=2)))


def without_comments(
    records: bytes, first_line: int, syntax: Syntax
) -> tuple[bytes, list[Line], list[Line]]:
    """Return the text without its comments, those, and the records that start like one.

    Lines are numbered from `first_line`. A line inside a quoted field is not a comment.
    """
    if not syntax.comment or syntax.comment.encode() not in records:
        return records, [], []
    text, kept, comments, marked = b"\n" + records, [], [], []
    at, quotes, line = 0, 0, first_line
    for found in re.finditer(f"\n{syntax.comment_start}[^\r\n]*(?:\r(?=\n))?".encode(), text):
        kept.append(between := text[at : found.start()])
        quotes, line, at = quotes + between.count(b'"'), line + between.count(b"\n"), found.start()
        if quotes % 2:
            continue
        if syntax.is_marked_record(content := found[0][1:].decode()):
            marked.append((line, content))
        else:
            comments.append((line, content))
            line, at = line + 1, found.end()
    return b"".join([*kept, text[at:]])[1:], comments, marked


def collapse_spaces(records: bytes, syntax: Syntax, width: int) -> bytes | None:
    """Replace each run of spaces with `NO_SEPARATOR`, or return None if that is not safe.

    It is safe without fixed widths, quotes, rules and comments, and if the number of fields comes
    to `width` for each row.
    """
    marks = filter(None, (*_NEED_SPLITTING, syntax.comment))
    if syntax.starts or any(mark.encode() in records for mark in marks):
        return None
    separator = NO_SEPARATOR.encode()
    lines = [*map(separator.join, map(bytes.split, records.splitlines()))]
    text = b"\n".join(lines)
    return text if text.count(separator) == (width - 1) * (len(lines) - lines.count(b"")) else None
