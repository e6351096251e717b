"""Find where the whole records of delimited text end, since a quoted field may span lines."""

import re
from typing import NamedTuple

import numpy as np

from gpu_gsp.data.files.text.lines import Syntax

_LONGEST_OPEN = 1 << 20  # A quote that is still open after so many bytes is stray.
_MOST_SWALLOWED = 20  # So is one that is followed by so many lines that look like records.


class Cut(NamedTuple):
    """Where whole records end.

    Attributes
    ----------
    end
        The offset past the last whole record.
    strays
        The offset of each line before it in which a quote opens a field that is never closed.
    is_irregular
        Whether a quote stands inside a field, as in 5" disk.
    """

    end: int
    strays: list[int]
    is_irregular: bool


def cut_records(
    lines: bytes, syntax: Syntax, width: int, least_swallowed: int | None = None
) -> Cut:
    """Cut whole lines, which start with a record, into records of `width` fields.

    A quote that is open at the end is given up as stray if many lines that look like records
    follow it, or `least_swallowed` of them if that is given.
    """
    if syntax.starts or b'"' not in lines or _is_simple(lines, syntax.separator):
        return Cut(len(lines), [], False)
    if b'\\"' in lines:  # This keeps all offsets.
        lines = "\n".join(map(syntax.with_doubled_quotes, lines.decode().split("\n"))).encode()
    least = _MOST_SWALLOWED if least_swallowed is None else least_swallowed
    separators = syntax.separator.encode() + b"\t" * (syntax.separator == " ")
    quoted = re.compile(rb'"[^"]*(?:""[^"]*)*(")?')
    ends_field = re.compile(b" *[" + re.escape(separators) + b"\r\n]")
    strays, is_irregular = [], False
    record = at = 0  # The start of the present record, and the offset up to which it is scanned.
    while (quote := lines.find(b'"', at)) >= 0:
        record = lines.rfind(b"\n", at, quote) + 1 or record
        if at <= record and _is_comment(lines, record, syntax):
            record = at = lines.index(b"\n", quote) + 1
            continue
        before = lines[max(record, at - 1) : quote]
        before = before if syntax.separator == " " else before.rstrip(b" ")
        if before and before[-1] not in separators:
            at, is_irregular = quote + 1, True
            continue
        field = quoted.match(lines, quote)
        assert field is not None
        is_closed = field[1] is not None
        if is_closed and ends_field.match(lines, field.end()):
            at = field.end()
        elif is_closed and b"\n" not in field[0]:
            at, is_irregular = field.end(), True
        elif is_closed or _is_stray(field[0], syntax, width, least):
            strays.append(record)
            record = at = lines.index(b"\n", record) + 1
        else:
            return Cut(record, strays, is_irregular)
    return Cut(len(lines), strays, is_irregular)


def _is_simple(lines: bytes, separator: str) -> bool:
    """Tell quickly whether all quotes enclose whole fields, each within one line."""
    codes = np.frombuffer(lines, np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    borders = np.zeros(256, bool)
    borders[[*f'{separator}"\r\n'.encode()]] = True
    if len(quotes) % 2 or (quotes.searchsorted(np.flatnonzero(codes == ord("\n"))) % 2).any():
        return False
    return bool(borders[codes[quotes[::2] - 1]].all() and borders[codes[quotes[1::2] + 1]].all())


def _is_comment(lines: bytes, start: int, syntax: Syntax) -> bool:
    is_marked = bool(syntax.comment) and lines.startswith((syntax.comment.encode(), b" "), start)
    return is_marked and syntax.is_comment(lines[start : lines.index(b"\n", start) + 1].decode())


def _is_stray(field: bytes, syntax: Syntax, width: int, least: int) -> bool:
    """Tell whether a field that is still open has rather swallowed `least` records or more."""
    if len(field) > _LONGEST_OPEN or not least:
        return True
    swallowed = field.decode().split("\n")[1:-1]
    records = sum(len(syntax.fields(line.replace("\r", ""))) == width for line in swallowed)
    return records >= max(least, len(swallowed) / 2)
