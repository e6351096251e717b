"""Format the answer to a query as the lines of a small table, for any front end to draw."""

from collections.abc import Iterator
from typing import NamedTuple

from gpu_gsp.plots.queries import Finding

# For each query: the hint on its button, and the headings of its table.
MEANINGS = {
    "correlation": "Which other columns go with x or y, among the selected records.",
    "similarity": "Which columns set the selection apart, and which other records are most alike.",
    "clusters": "The clusters that the selection holds.",
}
HEADINGS = {
    "correlation": ("Column", "outside", "inside"),
    "similarity": ("Column", "", "difference"),
    "clusters": ("Cluster", "records", "share"),
}
_MOST_LINES = 200


class AnswerLine(NamedTuple):
    """A line's three texts, the length of the bar behind them (0 to 1), and its details."""

    texts: tuple[str, str, str]
    bar: float
    hint: str


def answer_lines(query: str, answer: Finding) -> Iterator[AnswerLine]:
    """Yield a line for each of the first rows of the table that answers `query`."""
    for row in answer.table.head(_MOST_LINES).iter_rows():
        if query == "correlation":
            name, partner, measure, inside, outside, records = row
            hint = f"{name} with {partner}: {measure} on {records:,} records."
            if inside is None:
                hint = f"{name} or {partner} has one value, or too few, among the selected records."
            texts = f"{name} ~ {partner}", _two_decimals(outside), _two_decimals(inside)
            yield AnswerLine(texts, abs(inside or 0), hint)
        elif query == "similarity":
            name, difference, *sides = row
            inside, outside = (side or "missing" for side in sides)
            hint = f"{name} is typically {inside} inside, and {outside} outside."
            yield AnswerLine((name, "", _two_decimals(difference)), difference or 0, hint)
        else:
            number, records, share, *values = row
            named = zip(answer.table.columns[3:6], values, strict=False)
            hint = ", ".join(f"{name} {value}" for name, value in named if value)
            texts = "noise" if number < 0 else str(number), f"{records:,}", f"{share:.0%}"
            yield AnswerLine(texts, share, f"Typically {hint}.")


def _two_decimals(value: float | None) -> str:
    """Format a number with a true minus sign, or None as a dash. Adding 0 turns -0.0 into 0.0."""
    return "–" if value is None else f"{round(value, 2) + 0:.2f}".replace("-", "−")
