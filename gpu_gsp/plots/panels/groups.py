"""The groups of rows that facets show: one for each value of the column `by`."""

import weakref
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import Column
from gpu_gsp.data.device import to_host
from gpu_gsp.errors import BadValueError
from gpu_gsp.plots.panels.grid import MOST_PANELS, Facet
from gpu_gsp.plots.spec import PlotSpec


class Groups(NamedTuple):
    """The title of each group, and the number of each row's group, on the host."""

    titles: list[str]
    numbers: NDArray[np.int32]


_KNOWN: "weakref.WeakKeyDictionary[Column, Groups]" = weakref.WeakKeyDictionary()


def groups_of(column: Column) -> Groups:
    """Return the groups of a column, in the order of its values. Missing values come last."""
    if column not in _KNOWN:
        _KNOWN[column] = _find_groups(column)
    return _KNOWN[column]


def rows_of(by: Column, facet: Facet, only: NDArray[np.bool_] | None) -> NDArray[np.bool_]:
    """Flag the rows of a facet's group, among `only` some if that is given."""
    is_own: NDArray[np.bool_] = groups_of(by).numbers == facet.group
    return is_own if only is None else is_own & only


def alone(spec: PlotSpec) -> PlotSpec:
    """Return a facet's spec as a plot of just its own rows, and any other spec as it is."""
    if spec.facet is None:
        return spec
    columns = {role: column for role, column in spec.columns.items() if role != "by"}
    only = rows_of(spec.columns["by"], spec.facet, spec.only) if "by" in spec.columns else spec.only
    return spec._replace(columns=columns, only=only, facet=None)


def _find_groups(column: Column) -> Groups:
    values = to_host(column.values)
    is_present = np.ones(len(values), bool) if column.missing is None else ~to_host(column.missing)
    if column.kind == "category":
        distinct = np.flatnonzero(np.bincount(values[is_present]))
    else:
        distinct = np.unique(values[is_present] + 0)  # Adding 0 turns -0 into 0.
    if len(distinct) > MOST_PANELS:
        raise BadValueError(
            f"{column.name!r} has {len(distinct):,} values, and the limit of panels is "
            f"{MOST_PANELS}. Use a column with fewer, or put its values into bins."
        )
    titles = [*map(column.spell, distinct.tolist())]
    numbers = np.full(len(values), len(distinct), np.int32)
    numbers[is_present] = distinct.searchsorted(values[is_present])
    if column.labels == ("False", "True") or not any(map(str.isalpha, "".join(titles))):
        titles = [f"{column.name} = {title}" for title in titles]  # They say nothing by themselves.
    return Groups(titles + [f"{column.name} is missing"] * (not is_present.all()), numbers)
