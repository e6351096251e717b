"""Warn if columns are paired by position although their indexes would pair them differently."""

from collections.abc import Mapping
from typing import Any

from gpu_gsp.data.containers.scientific import has
from gpu_gsp.errors import warn


def warn_if_misaligned(table_index: Any, given: Mapping[str, Any]) -> None:
    """Warn if the table and the series `given` for roles have the same index in different orders.

    Indexes with different labels, as in a series against its own shift, are taken as intended.
    """
    indexes = {"data": table_index} | {role: _index_of(values) for role, values in given.items()}
    labelled = [(role, index) for role, index in indexes.items() if index is not None]
    for role, index in labelled[1:]:
        first_role, first = labelled[0]
        if len(index) == len(first) and not index.equals(first) and _have_same_labels(index, first):
            warn(
                f"The indexes of {first_role} and {role} have the same labels in a different "
                f"order, but rows are paired by position. To align them, pass "
                f"{role}.reindex({first_role}.index). To keep this pairing, pass {role}.to_numpy()."
            )


def _index_of(values: Any) -> Any:
    if has(values, "iloc", "array"):  # A pandas Series.
        return values.index
    if has(values, "indexes", "dims") and len(values.dims) == 1:  # An xarray DataArray.
        return values.indexes.get(values.dims[0])
    return None


def _have_same_labels(one: Any, other: Any) -> bool:
    if (one.nlevels, one.dtype.kind) != (other.nlevels, other.dtype.kind):
        return False
    return bool(one.isin(other).all() and other.isin(one).all())
