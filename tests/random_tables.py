"""Write random tables as programs and people do, and keep the values that they hold."""

import datetime as dt
import random
from typing import NamedTuple

NAMES = [
    *("alpha", "beta", "depth", "flux", "height", "lat", "lon", "mass", "price", "score"),
    *("speed", "temp", "weight", "width", "x", "y", "z"),
]
LABELS = ["north", "south", "Zürich", "red", "cat", "B2", "type_a", "Oslo", "pine", "oak"]
AWKWARD_LABELS = ["New York", "a,b", "semi;colon", 'say "hi"', "two\nlines", "x|y", "no #1"]
UNITS = ["m", "kg", "degC", "m/s", "[K]", "(mm)", "%", "hPa", "deg", "W/m2"]
COMMENTS = [
    "made by a script",
    "Station: 12, height 45.5 m",
    'the "raw" data; not checked',
    "version=2.1",
    "",
    "-----",
    "a\tb",
    "1 2 3 4 5 6 7 8 9",
    'an open " quote',
]
TITLES = [
    "Results",
    "Readings of the northern stations",
    "Exported on 2024-03-31",
    "Units: see below",
    "Site: 14",
    "==========",
    "",
]
FOOTERS = [
    "Source: our own survey",
    "Note: values are provisional, and may change, at any time, without notice",
    "(12 rows)",
    "* estimated",
    "End of the report",
    "-----------",
]


class Written(NamedTuple):
    text: str
    columns: dict
    traits: set


def random_table(seed):
    rng, traits = random.Random(seed), set()

    def chance(trait, share):
        if rng.random() < share:
            traits.add(trait)
        return trait in traits

    separator = rng.choice(",,\t\t;| ")
    traits.add(repr(separator))
    has_commas = separator in ";\t" and chance("decimal commas", 0.3)
    rows, width = rng.choice([3, 5, 12, 40, 260]), rng.randint(2, 7)
    kinds = ["float", *rng.choices(["float", "float", "int", "label", "date"], k=width - 1)]
    rng.shuffle(kinds)
    labels = LABELS + AWKWARD_LABELS * chance("awkward labels", 0.3)
    values = [[_value(rng, kind, labels) for _ in range(rows)] for kind in kinds]
    if chance("gaps", 0.3):
        for row in rng.sample(range(rows), rows // 3):
            values[rng.randrange(width)][row] = None
    names, gap = rng.sample(NAMES, width), "NA" if separator == " " else rng.choice(["", "N/A"])
    gap = "NaN" if gap == "NA" else gap
    is_quoted = chance("quoted", 0.3)

    def cell(value):
        if isinstance(value, str):
            needs_quotes = is_quoted or any(sign in value for sign in (separator, '"', "\n"))
            return '"' + value.replace('"', '""') + '"' if needs_quotes else value
        if isinstance(value, float):
            return repr(value).replace(".", ",") if has_commas else repr(value)
        return gap if value is None else str(value)

    def line(cells):
        return (separator * rng.randint(1, 3) if separator == " " else separator).join(cells)

    def comment():
        return f"# {rng.choice(COMMENTS)}".rstrip()

    records = [[*map(cell, row)] for row in zip(*values, strict=True)]
    if chance("row names", 0.2):
        records = [[cell(f"r{n}"), *row] for n, row in enumerate(records)]
    lines = []
    if chance("comments above", 0.4):
        lines += [comment() for _ in range(rng.choice([1, 2, 5, 300]))]
    if chance("titles", 0.25):
        lines += rng.sample(TITLES, rng.randint(1, 4))
    if not traits & {"titles", "row names"} and chance("commented names", 0.2):
        lines.append(rng.choice(["# ", "#"]) + line(names))
    else:
        lines.append(line(map(cell, names)))
        if "row names" not in traits and chance("units", 0.2):
            lines.append(line(rng.choice(UNITS) if it in ("float", "int") else "-" for it in kinds))
        if chance("rule", 0.1):
            lines.append("-" * 20)
    chance("comments inside", 0.2), chance("blank lines", 0.15)
    starts_with_label = "row names" in traits or kinds[0] == "label"
    for record in records:
        if "comments inside" in traits and rng.random() < 0.1:
            # With a label first, and no other comment, such a line would be a record.
            is_evident = "comments above" in traits or not starts_with_label
            choices = [comment(), "# " + line(record).replace("\n", " ")]
            lines.append(rng.choice(choices if is_evident else choices[:1]))
        if "blank lines" in traits and rng.random() < 0.1:
            lines.append("")
        lines.append(line(record))
    if kinds[0] == "label" and "row names" not in traits and chance("totals", 0.3):
        sums = [
            round(sum(filter(None, column)), 2) if kind in ("float", "int") else None
            for kind, column in zip(kinds[1:], values[1:], strict=True)
        ]
        lines.append(line(map(cell, ["Total", *sums])))
    if chance("footer", 0.25):
        lines += [""] * rng.randint(0, 1) + rng.sample(FOOTERS, rng.randint(1, 3))
    end = rng.choice(["\n", "\n", "\r\n"])
    text = end.join(lines) + rng.choice([end, end, "", end * 2])
    return Written(text, dict(zip(names, values, strict=True)), traits)


def _value(rng, kind, labels):
    if kind == "float":
        return round(rng.gauss(0, 300), rng.choice([1, 2, 4]))
    if kind == "int":
        return rng.randint(-50, 5_000)
    if kind == "date":
        return dt.date(2020, 1, 1) + dt.timedelta(rng.randrange(2_000))
    return rng.choice(labels)
