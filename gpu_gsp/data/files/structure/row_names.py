"""Tell whether a header is one name short because the first column holds row names, as in R."""

import re
from collections.abc import Sequence

from gpu_gsp.data.files.structure.body import Row, count_values, extent, field_type
from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import warn

_NAMES_LABELS = re.compile(
    r"(.*[\W_])?(id|name|key|label|code|index|date|time|sample|gene|city|country|region)s?",
    re.IGNORECASE,
)
_NAMES_AN_AXIS = re.compile(r"[xX]|\D+1")


def has_row_names(
    header: Sequence[str], records: Sequence[Row], separator: str, is_quoted: bool, label: str
) -> bool:
    """Tell whether the first records start with a row name, for which `header` has no field.

    `is_quoted` says whether the header and the first record start with a quote, as R writes them.
    The extra field may also come from a separator at the end of each record, or inside a field.
    Where that is possible, a warning about the file `label` says which reading was chosen.
    """
    if len(header) + 1 not in map(len, records):
        return False
    records = [row for row in records if count_values(row) or is_quoted] or records
    longer = [row for row in records if len(row) == len(header) + 1]
    firsts = [row[0] for row in longer]
    if 2 * len(longer) < len(records) or not longer or len({*firsts} - {""}) < len(firsts):
        return False
    are_words = all(field_type(field) == "word" for field in firsts)
    is_first_named = bool(_NAMES_LABELS.fullmatch(header[0].strip()))
    are_counted = firsts == [*map(str, range(1, len(firsts) + 1))]  # R's usual row names.
    if are_counted and (is_quoted or separator == " "):
        return True
    if separator == " " or any(extent(row) > len(header) for row in longer):
        found = is_quoted or separator == "\t" or not is_first_named
        is_sure = is_quoted or separator == "\t" or not found
    else:
        is_like_r = separator == "\t" or is_quoted or _NAMES_AN_AXIS.fullmatch(header[0].strip())
        found = are_words and not is_first_named and bool(is_like_r)
        is_sure = is_first_named or not (are_words or (are_counted and separator == "\t"))
    if not is_sure:
        reading = "first is taken for a row name" if found else "last is blank, and is ignored"
        warn(
            f"The records of {label} have one cell more than there are names. The {reading}, so "
            f"{header[0].strip()!r} starts with {str(longer[0][found]).strip()!r}. If that is "
            f"wrong, use {how_to_set('row_names', not found)}."
        )
    return found
