"""Parse numbers as people write them: with decimal commas, grouped digits, money or percent."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from gpu_gsp.data.containers.from_arrays import SMALLEST, note_range
from gpu_gsp.data.parsing.context import Context
from gpu_gsp.errors import BadValueError, warn

_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|CZK|BRL|MXN|kr\\.?|zł|Kč|Fr\\.|円|元"
_UNIT = rf"[A-Z]{{0,2}}\p{{Sc}}|%|{_CODES}"
_GAP = r"[\s'\u2019]"  # Between groups of digits, and never a decimal mark.
_NARROW = [*"0123456789.,+-%"]
_WIDE = [chr(ord(sign) + 0xFEE0) for sign in _NARROW]  # Their full-width East Asian forms.
_POINT_OR_THOUSANDS = r"^-?[1-9]\d{0,2}\.\d{3}$"
_BEYOND_FLOATS = r"^[^eE]*[1-9]"  # If such a field gives 0 or infinity, that is not what it says.
_SHOWS_GROUPS = r"[.,]\d*[.,]"
# With more ambiguous fields than this for each that shows the decimal mark, those may be typos.
_AMBIGUOUS_PER_DECISIVE = 50


def if_plain(fields: pl.Series, context: Context) -> pl.Series | None:
    """Parse a column that is all written like 1234.5, the usual and fastest case. Else None."""
    decimal = context.settings.decimal
    if decimal == "," or _cast(fields.head(64)).null_count() > fields.head(64).null_count():
        return None
    parsed = _cast(fields)
    if parsed.count() < fields.count():
        return None
    if context.may_group_by_points and decimal is None and parsed.dtype.is_float():
        dotted = fields.filter(fields.str.contains(".", literal=True))
        return None if dotted.str.contains(_POINT_OR_THOUSANDS).all() else parsed
    return parsed


def in_range(fields: pl.Series, parsed: pl.Series, context: Context) -> pl.Series:
    """Warn of numbers that became 0 or infinite, and give the former the smallest float."""
    if not parsed.dtype.is_float() or not (is_end := (parsed == 0) | parsed.is_infinite()).any():
        return parsed
    rows = (is_end & (fields.str.len_bytes() >= len("1e309"))).arg_true()
    rows = rows.filter(fields.gather(rows).str.contains(_BEYOND_FLOATS))
    for is_tiny in (False, True) if len(rows) else ():
        if len(own := rows.filter((parsed.gather(rows) == 0) == is_tiny)):
            count = context.rows(pl.int_range(len(parsed), eager=True).is_in(own.implode()))
            first = f"{fields[own[0]][:40]}, {context.where(own[0])}"
            note_range(fields.name, count, is_tiny, first)
            if is_tiny:
                parsed = parsed.scatter(own, np.copysign(SMALLEST, parsed.gather(own).to_numpy()))
    return parsed


def count_readable(fields: pl.Series) -> int:
    """Count the fields that are numbers, under the decimal mark that suits more of them."""
    bare = _bare(fields)
    return max(_parse_with(bare, mark).count() for mark in ".,")


def evident_decimal(columns: Iterable[pl.Series]) -> str | None:
    """Return the decimal mark that these text columns prove, or None if none do or they differ."""
    found = set()
    for fields in columns:
        counts = {mark: _parse_with(_bare(fields), mark).count() for mark in ".,"}
        if counts["."] != counts[","] and max(counts.values()) > fields.count() / 2:
            found.add(max(counts, key=lambda mark: counts[mark]))
    return found.pop() if len(found) == 1 else None


def parse(fields: pl.Series, context: Context) -> pl.Series:
    """Parse numbers; other fields become null. Currency and percent signs are dropped: 5% is 5."""
    bare = _bare(fields)
    mark = context.settings.decimal
    if mark is None and not (context.may_group_by_points or bare.str.contains(",").any()):
        mark = "."
    parsed = _parse_with(bare, mark) if mark else _parse_guessing_mark(fields, bare, context)
    units = fields.filter(parsed.is_not_null() & (parsed != 0)).str.extract(f"({_UNIT})").unique()
    if units.count() > 1 or ("%" in units.to_list() and len(units) > 1):
        named = " and ".join(sorted(unit or "no sign" for unit in units))
        warn(f"{fields.name!r} mixes numbers with {named}. They are plotted as they are written.")
    return parsed


def _parse_guessing_mark(fields: pl.Series, bare: pl.Series, context: Context) -> pl.Series:
    """Parse numbers whose decimal mark is not known. `bare` is `fields` after `_bare`.

    The column's own fields decide, or else the other columns. An uncertain choice gets a warning,
    except that 1.234 is usually read as written. With no evidence it raises `BadValueError`.
    """
    readings = {mark: _parse_with(bare, mark) for mark in ".,"}
    doubtful = (readings["."] != readings[","]).arg_true()
    lead = readings["."].count() - readings[","].count()
    shown = "," if lead < 0 else "."
    if len(doubtful) == 0:
        return readings[shown]
    has_points = "." in bare[doubtful[0]]
    shows_groups = bare.filter(readings[shown].is_not_null()).str.contains(_SHOWS_GROUPS).any()
    is_outweighed = abs(lead) * _AMBIGUOUS_PER_DECISIVE < len(doubtful)
    if lead and (shows_groups or (shown == "." if has_points else not is_outweighed)):
        return readings[shown]

    def found() -> str:  # Finding the line may take a pass over the file.
        return f"{fields.name!r} has {fields[doubtful[0]]!r} {context.where(doubtful[0])}"

    if lead:
        mark, reason = "." if has_points and is_outweighed else shown, "by the column's other cells"
    elif (usual := context.usual_decimal()) == "," and has_points and not _may_group(bare, context):
        mark, reason = ".", "though other columns seem to have decimal commas"
    elif has_points and (usual == "." or not (usual or context.is_piece)):
        return readings["."]
    elif usual:
        mark, reason = usual, "by the marks in other columns"
    else:
        raise BadValueError(
            f"{found()}, and nothing shows whether that mark parts thousands or decimals. "
            + context.advice("Name the decimal mark, '.' or ',', as in", "decimal", ".")
        )
    warn(
        f"{found()}. It is read as {'decimals' if (mark == '.') == has_points else 'thousands'}, "
        f"{reason}. " + context.advice("If that is wrong, use", "decimal", ".,"[mark == "."])
    )
    return readings[mark]


def _may_group(bare: pl.Series, context: Context) -> bool:
    """Tell whether anything but other columns suggests that 1.500 is a whole number.

    A program that pads decimals to 1.500 would also write 850 as 850.000.
    """
    has_point = bare.str.contains(".", literal=True)
    is_padded = (has_point & bare.str.ends_with("0")).any()
    return context.suggests_decimal_commas or (is_padded and not has_point.all())


def _bare(fields: pl.Series) -> pl.Series:
    """Reduce each number to its sign, digits, points and commas: "($1 200.5)" to "-1200.5"."""
    if not fields.str.contains(r"[^0-9.,eE+-]|-$").any():
        return fields
    fields = fields.str.replace_many(_WIDE, _NARROW)
    for pattern, plain in (
        (r"""^(?:="(.*)"|'(.*)|"(.*)")$""", "$1$2$3"),  # Quoting meant for spreadsheets.
        ("[−–]", "-"),
        (rf"\s*(?:{_UNIT})\s*", ""),
        (rf"(\d){_GAP}(\d{{3}})\b", "${1}_$2"),
        (rf"(\d){_GAP}(\d{{3}})\b", "${1}_$2"),  # Again, as the groups overlap.
        (r"_(\d{3})", "$1"),
        (r"^\((.*)\)$|^([\d.,]+)-$", "-$1$2"),  # Accountants' negatives: (5) and 5-.
        (r"^\s*([+-]?)\s*", "$1"),
    ):
        fields = fields.str.replace_all(pattern, plain)
    return fields.str.strip_chars()


def _parse_with(bare: pl.Series, decimal: str) -> pl.Series:
    """Parse numbers with this decimal mark. The other may only group digits, as in 1,23,456."""
    other = "," if decimal == "." else "."
    if bare.str.contains(other, literal=True).any():
        grouped = rf"^[+-]?[1-9]\d{{0,2}}([{other}]\d{{2,3}})*[{other}]\d{{3}}([{decimal}]\d*)?$"
        is_wrong = bare.str.contains(other, literal=True) & ~bare.str.contains(grouped)
        bare = bare.set(is_wrong.fill_null(False), None).str.replace_all(other, "", literal=True)
    return _cast(bare.str.replace(",", ".", literal=True) if decimal == "," else bare)


def _cast(fields: pl.Series) -> pl.Series:
    """Cast plain numbers to integers if all are written as such, and else to floats."""
    floats = fields.cast(pl.Float64, strict=False)
    if (floats.head(64) % 1 > 0).any():
        return floats
    integers = fields.cast(pl.Int64, strict=False)
    if integers.count() < floats.count() and (floats >= 2.0**63).any():
        integers = fields.cast(pl.UInt64, strict=False)
    return integers if integers.count() == floats.count() > 0 else floats
