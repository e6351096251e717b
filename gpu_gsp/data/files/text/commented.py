"""Find column names that stand in a comment, as NumPy's `savetxt` writes them."""

import re
from collections.abc import Sequence

from gpu_gsp.data.files.structure.body import (
    Body,
    Row,
    count_values,
    extent,
    is_blank,
    is_prose,
    usual_width,
)
from gpu_gsp.data.files.structure.numbered_names import has_measurements
from gpu_gsp.data.files.structure.units import are_plain_units
from gpu_gsp.data.files.text.lines import Line, Syntax

_MOST_REMARKS = 2  # Other comments that may stand between commented names and the records.


def below_commented_names(
    numbered: list[tuple[int, list[str]]], comments: Sequence[Line], syntax: Syntax
) -> list[tuple[int, list[str]]]:
    """Drop the rows of a preamble above a comment that has as many fields as the records.

    `numbered` and the result hold the line number and the fields of each row.
    """
    if not comments or syntax.separator == " ":
        return numbered
    width = usual_width([row for _, row in numbered if not is_blank(row)])
    first = next((line for line, row in numbered if len(row) >= max(2, width - 1)), 0)
    named = [line for line, text in comments if line < first and len(syntax.fields(text)) == width]
    return [it for it in numbered if it[0] > named[-1]] if named else numbered


def uncommented(line: str, syntax: Syntax) -> str:
    """Strip the comment mark from a line, unless the mark alone is the first column's name."""
    if not syntax.comment:
        return line
    rest = line.lstrip(" ").lstrip(syntax.comment)
    return line if syntax.separator != " " and rest[:1] == syntax.separator else rest


def names_in_comments(comments: Sequence[str], syntax: Syntax, body: Body) -> Row | None:
    """Return the names in the comments above the first row, if they hold any."""

    def ways(line: str) -> list[Row]:
        bare = line.lstrip(" ").lstrip(syntax.comment).strip()
        others = (Syntax(separator).fields(bare) for separator in ",\t ")
        own = [syntax.fields(uncommented(line, syntax)), syntax.fields(bare)]
        return [*others, *own] if syntax.separator == " " else [*own, *others]

    said = [it for it in comments if re.search(r"\w", it) and not re.match(r" *##\w+=", it)]
    if syntax.separator != " ":
        said = [it for it in said if len(syntax.fields(it)) >= body.width] or said
    if not body.types and not (said and re.match(rf"{syntax.comment_start}\S", said[-1])):
        return None  # Above words, a comment is names only if it is written as a first field.
    return _choose([ways(line) for line in reversed(said)], body)


def _choose(comments: Sequence[Sequence[Row]], body: Body) -> Row | None:
    """Pick the names from the last comment, or from one just above if that is units or a remark.

    `comments` runs from the last comment upwards, and has several alternative splits of each.
    """
    found, remarks = None, 0
    for ways in comments:
        row = next((it for it in ways if extent(it) == body.width == len(it)), None)
        row = row or next((it for it in ways if body.usually_filled <= len(it) <= body.width), None)
        if row is None or is_prose(row):
            if found or (remarks := remarks + 1) > _MOST_REMARKS:
                break
            continue
        values, misfits = body.fit(row)
        if not (count_values(row) or are_plain_units(row)):
            return row
        if values <= len(misfits) or (misfits and not has_measurements(row)):
            found = found or row
    return found
