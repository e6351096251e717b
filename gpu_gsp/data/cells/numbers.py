"""Numbers as people write them: with a decimal comma, thousands separators, money or percent."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import polars as pl

from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import BadValueError, warn

if TYPE_CHECKING:
    from gpu_gsp.data.cells import Context

_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|CZK|BRL|MXN|kr\\.?|zł|Kč|Fr\\.|円|元"
_UNIT = rf"[A-Z]{{0,2}}\p{{Sc}}|%|{_CODES}"
_GAP = r"[\s'\u2019]"  # Between groups of digits, and never a decimal mark.
_NARROW = [*"0123456789.,+-%"]
_WIDE = [chr(ord(sign) + 0xFEE0) for sign in _NARROW]  # As East Asian keyboards type them.
_POINT_OR_THOUSANDS = r"^-?[1-9]\d{0,2}\.\d{3}$"


def if_plain(cells: pl.Series, decimal: str | None, may_group_by_points: bool) -> pl.Series | None:
    """Return a column that is all written as 1234.5, which is the usual case and the quickest."""
    if decimal == "," or _cast(cells.head(64)).null_count() > cells.head(64).null_count():
        return None
    parsed = _cast(cells)
    if parsed.count() < cells.count():
        return None
    if may_group_by_points and decimal is None and parsed.dtype.is_float():
        dotted = cells.filter(cells.str.contains(".", literal=True))
        return None if dotted.str.contains(_POINT_OR_THOUSANDS).all() else parsed
    return parsed


def count_readable(cells: pl.Series) -> int:
    """Count the cells that are numbers, under the decimal mark that suits more of them."""
    bare = _bare(cells)
    return max(_under(bare, mark).count() for mark in ".,")


def evident_decimal(columns: Iterable[pl.Series]) -> str | None:
    """Return the decimal mark that some columns show beyond doubt, unless others show the other."""
    found = set()
    for cells in columns:
        counts = {mark: _under(_bare(cells), mark).count() for mark in ".,"}
        if counts["."] != counts[","] and max(counts.values()) > cells.count() / 2:
            found.add(max(counts, key=lambda mark: counts[mark]))
    return found.pop() if len(found) == 1 else None


def parse(cells: pl.Series, context: "Context") -> pl.Series:
    """Read the numbers. A sign of money or percent is dropped, so 5% is 5."""
    bare = _bare(cells)
    mark = context.reading.decimal
    if mark is None and not (context.may_group_by_points or bare.str.contains(",").any()):
        mark = "."
    parsed = _under(bare, mark) if mark else _under_either(cells, bare, context)
    units = cells.filter(parsed.is_not_null() & (parsed != 0)).str.extract(f"({_UNIT})").unique()
    if units.count() > 1 or ("%" in units.to_list() and len(units) > 1):
        named = " and ".join(sorted(unit or "no sign" for unit in units))
        warn(f"{cells.name!r} mixes numbers with {named}. They are plotted as they are written.")
    return parsed


def _under_either(cells: pl.Series, bare: pl.Series, context: "Context") -> pl.Series:
    by_point, by_comma = _under(bare, "."), _under(bare, ",")
    doubtful = (by_point != by_comma).arg_true()
    mark = None
    if by_point.count() != by_comma.count():
        mark = "." if by_point.count() > by_comma.count() else ","
    if len(doubtful) == 0:
        return by_comma if mark == "," else by_point
    mark = mark or context.usual_decimal()
    if mark is None and not context.is_piece and not bare.str.contains(",").any():
        mark = "."

    def found() -> str:
        return f"{cells.name!r} has {cells[doubtful[0]]!r} {context.where(doubtful[0])}"

    if mark is None:
        raise BadValueError(
            f"{found()}, and nothing shows whether that mark parts thousands or decimals. Name the "
            f"decimal mark, '.' or ',', as in {how_to_set('decimal', '.')}."
        )
    if mark == "," and context.has_numbers and "." in bare[doubtful[0]]:
        warn(f"{found()}. It is read as thousands, since other cells have decimal commas.")
    return by_point if mark == "." else by_comma


def _bare(cells: pl.Series) -> pl.Series:
    """Leave just a sign, digits and their marks."""
    if not cells.str.contains(r"[^0-9.,eE+-]|-$").any():
        return cells
    cells = cells.str.replace_many(_WIDE, _NARROW)
    for pattern, plain in (
        (r"""^(?:="(.*)"|'(.*)|"(.*)")$""", "$1$2$3"),  # Ways to keep a spreadsheet off them.
        ("[−–]", "-"),
        (rf"\s*(?:{_UNIT})\s*", ""),
        (rf"(\d){_GAP}(\d{{3}})\b", "${1}_$2"),
        (rf"(\d){_GAP}(\d{{3}})\b", "${1}_$2"),  # Again, as the groups overlap.
        (r"_(\d{3})", "$1"),
        (r"^\((.*)\)$|^([\d.,]+)-$", "-$1$2"),  # As accountants write them.
        (r"^\s*([+-]?)\s*", "$1"),
    ):
        cells = cells.str.replace_all(pattern, plain)
    return cells.str.strip_chars()


def _under(bare: pl.Series, decimal: str) -> pl.Series:
    """Read numbers with that decimal mark. The other must part groups of digits, as in 1,23,456."""
    other = "," if decimal == "." else "."
    if bare.str.contains(other, literal=True).any():
        grouped = rf"^[+-]?[1-9]\d{{0,2}}([{other}]\d{{2,3}})*[{other}]\d{{3}}([{decimal}]\d*)?$"
        is_wrong = bare.str.contains(other, literal=True) & ~bare.str.contains(grouped)
        bare = bare.set(is_wrong.fill_null(False), None).str.replace_all(other, "", literal=True)
    return _cast(bare.str.replace(",", ".", literal=True) if decimal == "," else bare)


def _cast(cells: pl.Series) -> pl.Series:
    floats = cells.cast(pl.Float64, strict=False)
    if (floats.head(64) % 1 > 0).any():
        return floats
    integers = cells.cast(pl.Int64, strict=False)
    return integers if integers.count() == floats.count() > 0 else floats
