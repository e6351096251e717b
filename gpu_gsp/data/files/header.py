"""Find the row that names the columns, below any title or notes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

LOOK = 200  # The rows that are looked at.

Row = Sequence[str | None]

_VALUE = re.compile(r"\W*\d[\d\W]*")


def filled(row: Row) -> int:
    """Count the cells that are not blank."""
    return sum(bool(cell and cell.strip()) for cell in row)


def usual_width(rows: Sequence[Row]) -> tuple[int, int]:
    """Return the most frequent length of the rows that are not blank, and how many have it."""
    lengths = Counter(len(row) for row in rows if filled(row))
    return max(lengths.items(), key=lambda pair: (pair[0] > 1, pair[1], pair[0]), default=(1, 0))


def find_header(rows: Sequence[Row]) -> int:
    """Take the first row that is mostly filled, unless a later one is plainly the header."""
    used = max(map(filled, rows), default=0)
    least = used if used <= 2 else used // 2 + 1
    candidates = [
        number
        for number, row in enumerate(rows)
        if filled(row) + _lacks_first_name(row) >= max(1, least) and not _is_comment(rows, number)
    ]
    best, *others = candidates or [0]
    for number in others:
        is_apart = not all(map(filled, rows[best:number]))
        is_fuller = filled(rows[number]) > filled(rows[best]) + _lacks_first_name(rows[best])
        is_pair = filled(rows[best]) <= 2 and _has_values(rows[best])  # Such as "Date,2024-01-31".
        if _has_values(rows[number]) and not (is_pair and _ends_a_block(rows, number)):
            break
        if not ((is_apart and any(map(_has_values, rows[number:]))) or is_fuller or is_pair):
            break
        best = number
    return best


def _ends_a_block(rows: Sequence[Row], number: int) -> bool:
    return any(filled(row) and not _has_values(row) for row in rows[number : number + 8])


def _lacks_first_name(row: Row) -> bool:
    """Pandas and R leave the column of row names without one."""
    return filled(row[1:]) > 0 and not filled(row[:1])


def _is_comment(rows: Sequence[Row], number: int) -> bool:
    """A line after a number sign is the header only if values follow it at once."""
    following = rows[number + 1] if number + 1 < len(rows) else ["0"]
    is_last = _has_values(following) and not (following[0] or "").startswith("#")
    return (rows[number][0] or "").startswith("# ") and not is_last


def _has_values(row: Row) -> bool:
    return any(cell and _VALUE.fullmatch(cell) for cell in row)


def column_names(header: Row) -> list[str]:
    """Trim the names, and make them differ."""
    names: list[str] = []
    for number, cell in enumerate(header, 1):
        name = " ".join(unicodedata.normalize("NFC", cell or "").replace("\ufeff", "").split())
        name = wanted = name or f"unnamed {number}"
        copies = 1
        while name in names:
            name = f"{wanted} ({(copies := copies + 1)})"
        names.append(name)
    return names
