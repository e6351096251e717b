"""Choose default columns for a plot, from the names and the first rows of the table."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.device import to_host
from gpu_gsp.data.names import is_identifier, title_of
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import Table
from gpu_gsp.data.text import is_worth_parsing, typed
from gpu_gsp.errors import BadValueError, taking_notes

_ROWS = 50_000
_MANY_VALUES = 50  # A column with at least this many distinct values makes a good axis.
_MOST_CATEGORIES = 20  # A column with more is not chosen for the colour.
_MATRIX_COLUMNS = 4

# The names of columns that belong along x and y, as patterns.
GEOGRAPHIC = r"(.*[\W_])?(lon|lng|long|longitude)", r"(.*[\W_])?(lat|latitude)"
_PAIRS = GEOGRAPHIC, ("x", "y")


class _Profile(NamedTuple):
    """What the first rows show of a column: its kind, and how many distinct values it has."""

    name: Any
    kind: str
    distinct: int
    is_identifier: bool

    @property
    def unfitness(self) -> tuple[bool, ...]:
        """A sort key that is lower for a column that makes a better axis."""
        is_poor = self.distinct < 2 or self.is_identifier
        return is_poor, self.kind == "category", self.distinct < _MANY_VALUES, self.kind != "number"


def guess_columns(source: Source, named: dict[str, Any]) -> dict[str, Any]:
    """Complete `named`, which maps roles such as "x" to column names, or to None if open.

    An open x or y is guessed. The colour is guessed too if the user has named no column at all.
    """
    named = {role: name if name is None else source.find(name) for role, name in named.items()}
    if named["x"] is not None and named["y"] is not None:
        return named
    profiles = _profiles(source.table) if source.table else []
    if not profiles:
        raise BadValueError("The table has no column that can be plotted.")
    chosen, pair = dict(named), pair_by_name([it.name for it in profiles if it.kind == "number"])

    def unused() -> list[_Profile]:
        return [profile for profile in profiles if profile.name not in chosen.values()]

    for axis, role in enumerate(("x", "y")):
        if chosen[role] is None:
            fittest = sorted(unused() or profiles, key=lambda profile: profile.unfitness)
            is_unused = pair and pair[axis] not in chosen.values()
            is_free = is_unused and chosen["yx"[axis]] in (None, pair[1 - axis])
            chosen[role] = pair[axis] if is_free else fittest[0].name
    if all(name is None for name in named.values()):
        chosen["color"] = _color(unused())
    return chosen


def guess_matrix(source: Source, color: Any, first: Sequence[Any] = ()) -> list[Any]:
    """Choose the columns of a scatter matrix: those in `first`, then those best for an axis.

    The column called `color` is passed over, unless too few others are suitable.
    """
    profiles = sorted(_profiles(source.table) if source.table else [], key=lambda it: it.unfitness)
    fit = [each.name for each in profiles if each.name != color and not any(each.unfitness[:2])]
    names = list(dict.fromkeys((*first, *fit)))
    return (names if len(names) > 1 else [each.name for each in profiles])[:_MATRIX_COLUMNS]


def guess_color(source: Source, used: Sequence[Any]) -> Any:
    """Name a column for the colour that is not among those `used`, or None if none suits."""
    profiles = _profiles(source.table) if source.table else []
    return _color([profile for profile in profiles if profile.name not in used])


def pair_by_name(
    names: Sequence[Any], pairs: Sequence[tuple[str, str]] = _PAIRS
) -> tuple[Any, ...]:
    """Return the two names that mark their columns as x and y, such as lon and lat, or else ()."""
    for patterns in pairs:
        found = [
            [name for name in names if re.fullmatch(pattern, str(name).strip().lower())]
            for pattern in patterns
        ]
        if all(found):
            return tuple(matches[0] for matches in found)
    return ()


def _color(profiles: list[_Profile]) -> Any:
    """Name a column for the colour: one with few categories, or else one of numbers or times."""
    varied = [each for each in profiles if each.distinct > 1 and not each.is_identifier]
    few = [each for each in varied if each.kind == "category" and each.distinct <= _MOST_CATEGORIES]
    fit = few or [each for each in varied if each.kind != "category"]
    return fit[0].name if fit else None


def _profiles(table: Table) -> list[_Profile]:
    """Profile each column that can be plotted, from the table's first rows."""
    with taking_notes():  # Unreadable fields are reported if their column is used.
        heads = table.head(_ROWS)
    profiles = []
    for name, head in zip(table.names, heads, strict=False):
        try:
            column = to_column(head, title_of(name))
            if not table.types_text and is_worth_parsing(column):
                with taking_notes():
                    column = typed(column)
        except BadValueError:
            continue
        values = to_host(column.values)
        values = values if column.missing is None else values[~to_host(column.missing)]
        counts_rows = column.kind == "number" and len(values) > 2 and (np.diff(values) == 1).all()
        identifies = bool(counts_rows or is_identifier(column.name))
        profiles.append(_Profile(name, column.kind, len(np.unique(values)), identifies))
    return profiles
