"""Random tables with awkward names and labels, as pandas, Polars and R write them."""

import random

import pandas as pd
import polars as pl

NAMES = [
    *("x", "y", "t", "m", "kg", "id", "name", "count", "total", "Mean", "days", "first name"),
    *("mass (kg)", "a,b", "p;q", "# of items", "%", "in", "of", "Source: x", "größe", 'the "z"'),
]
# Many of these resemble comments, totals, units or footnotes.
LABELS = [
    *("north", "New York", "Zürich", "a,b", "semi;colon", "x|y", "tab\tbed", 'say "hi"', "B2b"),
    *("two\nlines", "#python", "# of items", "#000000", "#569BBD", "% off", "// here", "!", "m"),
    *("Total", "Sum", "mean", "All", "summer", "World", "count", "kg", "(mm)", "created", "*HLA"),
    *("Source: our own survey", "Note: see below", "(12 rows)", "© us", "End of the report"),
    "All of these figures are provisional, and may change.",
]


def random_columns(seed):
    """Return a dict of lists. Each row has a value, and so has each column."""
    rng = random.Random(seed)
    rows, width = rng.choice([1, 2, 3, 5, 12, 40, 260]), rng.randint(1, 6)
    labels, gaps = rng.sample(LABELS, rng.choice([2, 5, len(LABELS)])), rng.choice([0, 0, 0.3, 0.7])
    makers = {
        "float": lambda: round(rng.gauss(0, 300), 2),
        "count": lambda: rng.randrange(6),
        "year": lambda: rng.randrange(1990, 2030),
        "label": lambda: rng.choice(labels),
    }
    kinds = rng.choices([*makers], [3, 2, 1, 4], k=width)
    table = [[makers[kind]() for kind in kinds] for _ in range(rows)]
    whole = rng.randrange(rows)
    for row in table[:whole] + table[whole + 1 :]:
        kept = rng.randrange(width)
        row[:] = [None if n != kept and rng.random() < gaps else it for n, it in enumerate(row)]
    # Nothing could show that a single name, written with tabs, is not split at its comma.
    names = rng.sample([it for it in NAMES if width > 1 or it not in ("a,b", "p;q")], width)
    return dict(zip(names, map(list, zip(*table, strict=True)), strict=True))


def like_r(columns, separator, decimal=".", row_names=True, is_csv=False):
    """Write as R's `write.table` does, or with `is_csv` as its `write.csv`."""

    def cell(value):
        if isinstance(value, str):
            return '"' + value.replace('"', '""' if is_csv else '\\"') + '"'
        return "NA" if value is None else f"{value:.15g}".replace(".", decimal)

    lines = [[""] * (row_names and is_csv) + [*columns]]
    for number, row in enumerate(zip(*columns.values(), strict=True), 1):
        lines.append([str(number)] * row_names + [*row])
    return "".join(separator.join(map(cell, line)) + "\n" for line in lines)


def _with_pandas(**settings):
    return lambda columns: pd.DataFrame(columns).to_csv(**settings)


WRITERS = {
    "pandas": _with_pandas(),
    "pandas without an index": _with_pandas(index=False),
    "pandas with tabs": _with_pandas(index=False, sep="\t"),
    "pandas with semicolons": _with_pandas(sep=";", decimal=","),
    "Polars": lambda columns: pl.DataFrame(columns).write_csv(),
    "Polars with tabs": lambda columns: pl.DataFrame(columns).write_csv(separator="\t"),
    "write.csv": lambda columns: like_r(columns, ",", is_csv=True),
    "write.csv without row names": lambda it: like_r(it, ",", row_names=False, is_csv=True),
    "write.csv2": lambda columns: like_r(columns, ";", ",", is_csv=True),
    "write.table": lambda columns: like_r(columns, " "),
    "write.table with tabs": lambda columns: like_r(columns, "\t"),
    "write.table without row names": lambda columns: like_r(columns, " ", row_names=False),
}
