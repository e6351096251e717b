"""Find a text file's comment mark and separator from its first lines."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from gpu_gsp.data.files.structure.body import (
    MOST_COLUMNS,
    SAMPLE_ROWS,
    Row,
    count_values,
    field_type,
    field_types,
    is_blank,
    usual_width,
)
from gpu_gsp.data.files.text.lines import Line, Syntax

_SEPARATORS = "\t;|, "  # In a tie the earlier one wins, as it is rarer inside fields.
_OTHER_MARKS = "%", "!", "//", "\\"
_QUOTED = r'"(?:[^"\\]|""|\\.)*"'
_TYPED_ROWS = 6  # The number of rows whose fields are classified, for each separator.


def evident_separator(lines: Sequence[Line]) -> str | None:
    """Return the separator of a table as programs write it, with its names in the first line.

    It stands between quoted names, or gives all rows as many fields as the first, which spaces
    do not. Of several such, the one that gives most values wins.
    For any other text, return None.
    """
    first, *others = (line for _, line in lines)
    for separator in _SEPARATORS:
        between = re.escape(separator)
        if re.fullmatch(rf"{_QUOTED}({between}{_QUOTED})+\s*", first):
            return separator
        # R writes no name for its row names.
        if re.fullmatch(rf"{_QUOTED}\s*", first) and re.match(f'"1"{between}', "".join(others[:1])):
            return separator
    if re.match("#(?! of )", first):
        return None
    regular = [it for it in _SEPARATORS if it in first and _is_regular(lines, Syntax(it))]
    if not regular or " " in regular:
        return None

    def values(separator: str) -> int:
        rows = itertools.islice(Syntax(separator).rows(lines), 1, 1 + _TYPED_ROWS)
        return sum(count_values(row) for _, row in rows)

    best = max(regular, key=values) if regular[1:] else regular[0]
    return None if count_values(Syntax(best).fields(first)) else best


def _is_regular(lines: Sequence[Line], syntax: Syntax) -> bool:
    """Tell whether all rows have the same number of fields, and several. The last may be cut."""
    lengths = [len(row) for _, row in syntax.rows(lines) if row]
    is_cut = len(lines) >= SAMPLE_ROWS
    return len({*lengths[: len(lengths) - is_cut]}) == 1 and lengths[0] > 1 and len(lengths) > 1


def find_comment(lines: Sequence[Line], is_plain: bool) -> str:
    """Return the comment mark: "#", unless the file starts with several lines of another.

    `is_plain` says that the first line has the names. There is no mark if "#" starts the first
    name, as in "# of items", or the first field of every record, as in a list of colours.
    """
    filled = [line for _, line in lines if line.strip()]
    if filled[0].startswith("# of "):
        return ""
    for mark in () if is_plain else _OTHER_MARKS:
        if len(filled) > 2 and all(line.startswith(mark) for line in filled[:2]):
            is_in_fields = all(re.match(rf"{re.escape(mark)}+\w", line) for line in filled)
            return "#" if is_in_fields else mark
    tagged = [*itertools.takewhile(re.compile(r"#\w+\b(?! [^\W\d])").match, reversed(filled))]
    above = [line for line in filled[: len(filled) - len(tagged)] if not line.startswith("#")]
    is_header = len(above) == 1 and not count_values(re.split(r"[\s,;|]+", above[0]))
    return "" if tagged and is_header else "#"


def find_syntax(lines: Sequence[Line], comment: str) -> Syntax:
    """Detect the separator, or the fixed widths, of the fields. Comment lines are ignored."""
    plain = Syntax(comment=comment)
    texts = [line.rstrip() for _, line in lines if line.strip() and not plain.is_comment(line)]
    if fixed := _between_bars(texts, comment) or _under_a_rule(texts, comment):
        return fixed
    whole = "".join(texts)
    tried = (_split(lines, Syntax(it, comment)) for it in _SEPARATORS if it in whole)
    splits = [split for split in tried if split]
    best = _best(splits) if splits else None
    if best and best.separator == " " and (starts := _aligned(dict(lines), best)):
        return Syntax(" ", comment, starts, is_loose=True)
    return Syntax(best.separator, comment) if best else plain


def _between_bars(texts: list[str], comment: str) -> Syntax | None:
    """Return the syntax of an IPAC table, whose header rows stand between bars, or None."""
    texts = [*itertools.dropwhile(lambda line: line.startswith("\\"), texts)]
    heads = [*itertools.takewhile(lambda line: line[0] == line[-1] == "|", texts)]
    records = texts[len(heads) :]
    if not (heads and records) or "|" in records[0] or heads[0].count("|") < 2:
        return None
    starts = tuple(bar.start() for bar in re.finditer(r"\|", heads[0][:-1]))
    nulls = Syntax(" ", "", starts).fields(heads[3]) if len(heads) > 3 else ()
    return Syntax(" ", comment, starts, tuple(nulls))


def _under_a_rule(texts: list[str], comment: str) -> Syntax | None:
    """Return a fixed-width syntax if a rule has a run of dashes for each column, or None."""
    is_rule = re.compile(r"(?=.*(---|===)) *[-=]+( +[-=]+)+").fullmatch
    at = next((n for n, line in enumerate(texts) if n and is_rule(line)), None)
    if at is None:
        return None
    starts = (0, *(gap.end() for gap in re.finditer(r"(?<=[-=]) +", texts[at])))
    lines = texts[at - 1 :]
    apart = [all(line[n - 1 : n] in " " for n in starts[1:]) and "\t" not in line for line in lines]
    return Syntax(" ", comment, starts) if all(apart[:3]) and sum(apart) > len(apart) / 2 else None


class _Split(NamedTuple):
    """The result of splitting the lines at one candidate separator.

    Attributes
    ----------
    rows
        The rows that have about the usual number of fields, by line number.
    lines
        The line numbers of all rows that are not blank.
    values
        The mean number of numbers and dates in a row.
    purity
        The share of a row's fields that are numbers or dates.
    """

    separator: str
    rows: dict[int, Row]
    lines: list[int]
    values: float
    purity: float


def _split(lines: Sequence[Line], syntax: Syntax) -> _Split | None:
    """Split the lines, and return None if that does not give a table."""
    rows = {line: row for line, row in syntax.rows(lines) if not is_blank(row)}
    width, is_spaced = usual_width([*rows.values()]), syntax.separator == " "
    least = width if is_spaced else (width + 1) // 2
    fitting: dict[int, Row] = {n: it for n, it in rows.items() if max(2, least) <= len(it) <= width}
    alike = [row for row in fitting.values() if len(row) == width]
    if not alike:
        return None
    judged = [field_types(row) for row in alike[len(alike) // 2 :][:_TYPED_ROWS]]
    values = sum(it.count("number") + it.count("date") for it in judged) / len(judged)
    first = min(fitting)
    below = [row for line, row in rows.items() if line >= first]
    above = [row for line, row in rows.items() if line < first]
    singles = [row for row in rows.values() if len(row) == 1]
    if sum(field_type(row[0]) != "word" for row in singles[-2 * len(fitting) :]) > len(fitting):
        return None  # A column of values, below a title.
    if len(fitting) < 0.3 * (len(below if values and len(alike) > 1 else rows) - 1):
        return None
    is_one_name = (
        len(above) == len(above[0] if above else ()) == 1 and field_type(above[0][0]) == "word"
    )
    if is_one_name and _is_one_column(syntax.separator, below):
        return None
    is_table = len(alike) >= 0.9 * len(below) and rows[first] not in alike[1:] and len(alike) > 1
    among = [row for line, row in rows.items() if first < line < max(fitting)]
    has_singles = 4 * sum(len(row) == 1 for row in among) > len(among)
    if not is_table and ((has_singles and is_spaced) or (above and (has_singles or not values))):
        return None  # Labels, some of which hold the separator.
    is_one_of_many = len(alike) == 1 < len(rows) - 1
    if is_spaced and (is_one_of_many or not any("number" in types for types in judged)):
        return None
    return _Split(syntax.separator, fitting, [*rows], values, values / min(width, MOST_COLUMNS))


def _is_one_column(separator: str, rows: Sequence[Row]) -> bool:
    """Tell whether the rows below a single name are better taken whole, as 1,5 or 7 kg are."""
    if separator == " ":
        with_words = sum("word" in field_types(row) for row in rows)
        in_groups = sum(all(len(field or "") == 3 for field in row[1:]) for row in rows)
        return bool(count_values(rows[0])) and 2 * max(with_words, in_groups) > len(rows)
    is_number = re.compile(r"-?\d+(\.\d{3})*(,\d+)?").fullmatch
    return separator == "," and all(is_number(",".join(map(str, row))) for row in rows)


def _best(splits: list[_Split]) -> _Split:
    """Choose the best split.

    The split with the most values shows which lines are records. Among the splits that agree on
    those, the one that best fits the records and the line of names above them wins.
    """
    richest = max(splits, key=lambda it: len(it.rows) * (0.2 + it.values))
    rivals = [it for it in splits if 2 * len(it.rows.keys() & richest.rows) > len(richest.rows)]
    if len(rivals) == 1:
        return richest
    shared = [line for line in richest.rows if all(line in it.rows for it in rivals)]
    records = [line for line in shared if count_values(richest.rows[line])] or richest.lines
    first = max((line for line in richest.lines if line < records[0]), default=0)

    compared = {line for line in richest.lines if first <= line <= records[-1]}
    compared.intersection_update(*(it.lines for it in rivals))  # A field may span lines.

    def merit(split: _Split) -> tuple[int, float]:
        return len(compared & split.rows.keys()), split.purity

    best = max((it for it in rivals if it.separator != " "), key=merit)
    spaces = rivals[-1]
    is_spaced = spaces.separator == " " and best.separator != "\t" and spaces.purity > best.purity
    is_spaced &= merit(spaces)[0] > merit(best)[0] - (spaces.purity == 1)
    return spaces if is_spaced else best


def _aligned(text_of: dict[int, str], spaces: _Split) -> tuple[int, ...]:
    """Return the fields' offsets if space-separated columns are aligned and have blanks, or ()."""
    first, last = min(spaces.rows), max(spaces.rows)
    numbers = [line for line in spaces.lines if first <= line <= last]
    texts = [text_of[line].rstrip() for line in numbers]
    if len(numbers) == len(spaces.rows) or re.search('["\t]', "".join(texts)):
        return ()
    letters = itertools.zip_longest(*texts, fillvalue=" ")
    occupied = "".join(" " if {*column} == {" "} else "x" for column in letters)
    starts = [found.start() for found in re.finditer("x+", occupied)]
    return (0, *starts[1:]) if len(starts) == len(spaces.rows[first]) else ()
