"""Recognise a row of units, types or formats, which many instruments write below the names."""

import re

from gpu_gsp.data.files.structure.body import MOST_COLUMNS, Row, count_values, texts
from gpu_gsp.data.missing_words import NO_VALUE

_SYMBOL = (
    r"[fpnuµμmcdhkMGT]?(m|g|s|A|K|N|J|W|V|T|F|H|S|C|L|l|B|M|Pa|Hz|eV|Wh|mol|bar|rad|pc|Jy|Ω|[Oo]hm)"
)
_WORD = (
    r"(?i:°\s?[CFKNEW]?|deg(ree)?s?[ _]?([CFKNEWT]|celsius|north|east)?|arc(sec|min)|mas|mag|dex|au"
    r"|%|‰|percent|pp[mbt]v?|psu|psi|atm|rpm|dbm?|mmhg|ntu|lux|kn|knots?|mph|kph|cfs|ft|feet|in"
    r"|inch(es)?|mi|ha|t|lbs?|secs?|seconds?|min|minutes?|h|hrs?|hours?|d|days?|dy|mo|yrs?|years?|mjd"
    r"|met(er|re)s?|volts?|celsius|kelvin|counts?|px|eur|usd|[$€£]|unitless)"
)
_FACTOR = rf"({_SYMBOL}|{_WORD})((\^|\*\*)?-?\d|[²³])?"
_UNIT = re.compile(
    r"\[.*\]|\(.*\)"
    rf"|(1/)?{_FACTOR}( ?[/.*· ] ?{_FACTOR}){{0,4}}"
    r"|(?i:<?(u?int|float)\d*>?|<[a-z]+>|integer|long|double|real|char|str(ing)?|bool(ean)?"
    r"|numeric|continuous|discrete"  # Types.
    r"|\d+[sdn]"  # Widths and types, in the tables of the US Geological Survey.
    r"|ts|rn|avg|smp|max|tot|std|utc"  # What a data logger has recorded.
    r"|(yy|mm|dd|hh)[-/:. ymdhst]*)"
)
_LONGEST = 40  # Characters.


def are_units(row: Row) -> bool:
    """Tell whether most of a row's filled fields are units, types or formats."""
    fields = [text for text in texts(row[:MOST_COLUMNS]) if text.lower() not in NO_VALUE]
    units = sum(len(text) <= _LONGEST and bool(_UNIT.fullmatch(text)) for text in fields)
    return 2 * units > len(fields) or (2 * units == len(fields) > 2 and not count_values(fields))


def are_plain_units(row: Row) -> bool:
    """Tell whether a row is units, and not just letters such as t, m, s, which may be names."""
    fields = texts(row)
    are_letters = all(len(it) == 1 and it.isalpha() for it in fields) and len({*fields}) == len(row)
    return are_units(row) and not are_letters
