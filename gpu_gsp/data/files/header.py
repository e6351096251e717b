"""Find the row that names the columns, below any title or notes."""

import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from gpu_gsp.data.cells import NO_VALUE
from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import warn

LOOK = 200  # The rows that are looked at.

Row = Sequence[str | None]

_MOST_NOTES = 20  # Filled rows above the header.
_VALUE = re.compile(r"\W*\d[\d\W]*([eE][-+]?\d+)?")


def filled(row: Row) -> int:
    """Count the cells that are not blank."""
    return sum(bool(cell and cell.strip()) for cell in row)


def usual_width(rows: Sequence[Row]) -> tuple[int, int]:
    """Return the most frequent length of the rows that are not blank, and how many have it."""
    lengths = Counter(len(row) for row in rows if filled(row))
    return max(lengths.items(), key=lambda pair: (pair[0] > 1, pair[1], pair[0]), default=(1, 0))


def find_header(rows: Sequence[Row], where: Callable[[int], str]) -> int:
    """Take the first row that is mostly filled. If a later one is plainly the header, say so."""
    used = max(map(filled, rows), default=0)
    least = used if used <= 2 else used // 2 + 1
    candidates = [
        number
        for number, row in enumerate(rows)
        if filled(row) + _lacks_first_name(row) >= max(1, least) and not _is_comment(rows, number)
    ]
    best, *others = candidates or [0]
    usual = statistics.mode(filled(rows[number]) for number in reversed(candidates or [0]))
    for number in others[:_MOST_NOTES]:
        row = rows[number]
        if _has_values(row):
            may_be_notes = filled(row) < usual or (usual <= 2 and _has_values(rows[best]))
            if not may_be_notes:
                break
        elif any(map(_has_values, rows[number:])) and not _has_gaps(row):
            is_fuller = filled(row) > filled(rows[best]) + _lacks_first_name(rows[best])
            best = number if is_fuller or not filled(rows[number - 1]) else best
    if candidates and best != candidates[0]:
        warn(
            f"The column names are taken from {where(best)}, and all above is skipped. If that is "
            f"wrong, use {how_to_set('header_line', 'N')}."
        )
    elif candidates and _is_a_record(rows[best]):
        warn(
            f"The column names are taken from {where(best)}, though it holds only values. If there "
            f"are none, use {how_to_set('header_line', '0')}."
        )
    return best


def _is_a_record(row: Row) -> bool:
    """Tell values from names such as years, or 0, 1, 2."""
    cells = [cell.strip() for cell in row if cell and cell.strip()]
    are_names = cells == [*map(str, range(len(cells)))] or all(
        re.fullmatch(r"(19|20)\d\d", it) for it in cells
    )
    return all(_has_values([cell]) for cell in cells) and not are_names


def _has_gaps(row: Row) -> bool:
    return any(cell and cell.strip().lower() in NO_VALUE[1:] for cell in row)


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
