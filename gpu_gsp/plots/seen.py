"""Cut a plot that was made from counts down to the records that it shows, which fit the picture."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import take_to_host, to_host
from gpu_gsp.data.partitioned.array import PartitionedArray, fetch
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.points import Points
from gpu_gsp.plots.pipeline import Result


class SeenOnly(NamedTuple):
    """A result whose table has only the seen records, in memory.

    Attributes
    ----------
    rows
        The number that each of them has in the whole table.
    columns
        By each column of the whole table that was asked for or is plotted, its seen records.
    """

    result: Result
    rows: NDArray[np.intp]
    columns: dict[Column, Column]


def only_seen(result: Result, others: Sequence[Column]) -> SeenOnly:
    """Fetch the seen records of a scatter plot with `known_classes`, and some other columns."""
    data, placed = result.data, result.placed
    known, spec = placed.known_classes(), data.spec
    assert known is not None
    rows, (cells, classes) = to_host(placed.seen_rows()).astype(np.intp), map(to_host, known)
    wanted = [*spec.columns.values(), *(axis.column for axis in data.dimensions), *others]
    wanted += [part for it in wanted if it.nesting for part in it.nesting[:2]]
    columns = _take([*dict.fromkeys(wanted)], rows)
    for column in columns:
        if nesting := column.nesting:
            nesting = nesting._replace(inner=columns[nesting.inner], outer=columns[nesting.outer])
            columns[column] = replace(columns[column], nesting=nesting)

    count, axes = len(rows), zip((data.points.x, data.points.y), data.dimensions, strict=True)
    x, y = (
        own.holding(columns[given.column].values.astype(own.values.dtype)) for own, given in axes
    )
    points, order = (
        Points(get_backend("cpu"), x, y, count, None, count, 0),
        np.arange(count, dtype=np.int32),
    )
    result.raster()  # So that the copy of the layout has its tone and its dots.
    layout = copy.copy(result.layout)
    layout.placed = Placed(
        placed.request._replace(points=points), 1, False, order, cells, cells, None
    )
    spec = spec._replace(columns={role: columns[column] for role, column in spec.columns.items()})
    data = data._replace(spec=spec, points=points, coloring=data.coloring._replace(classes=classes))
    return SeenOnly(result._replace(data=data, layout=layout), rows, columns)


def _take(columns: list[Column], rows: NDArray[np.intp]) -> dict[Column, Column]:
    """Bring some rows of some columns to the host: from partitions, in one pass."""
    arrays = [array for column in columns for array in (column.values, column.missing)]
    if isinstance(arrays[0], PartitionedArray):
        found: list[Any] = fetch(arrays, rows)
    else:
        found = [None if array is None else take_to_host(array, rows) for array in arrays]
    taken = zip(columns, found[::2], found[1::2], strict=True)
    return {
        column: replace(column, values=values, missing=missing) for column, values, missing in taken
    }
