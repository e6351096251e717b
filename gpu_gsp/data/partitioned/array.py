"""An array that is partitioned over the partitions of a table, and is never in one place.

It is a formula of the table's columns. Operators and a few NumPy functions extend the formula, so
the code for arrays in memory also runs on it. Only `reduce` does any work: it reads the partitions
again, and brings back a small result. Nothing is kept on the workers.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn, Protocol

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from gpu_gsp.errors import BadValueError

MOST_DISTINCT = 1_000_000  # The most categories that a partitioned column may have.

Function = Callable[..., Any]
Combiner = Callable[[list[Any]], Any]  # Merges the results of neighbouring partitions into one.


class Partitions(Protocol):
    """A table in pieces. `waiting` has the reductions that its next pass is to do besides."""

    waiting: list["Later"]

    def run(self, work: "Work", combine: Combiner) -> Any:
        """Do `work` on each partition, and combine the results of neighbours until one is left."""


class Own:
    """An argument that has a value of its own for each partition."""

    def __init__(self, values: Sequence[Any] | NDArray[Any]) -> None:
        self.values = values


class Rows:
    """How many rows each partition has. It is counted once, for all arrays with these rows."""

    def __init__(self, partitions: Partitions, count: Callable[[], Sequence[int]]) -> None:
        self.partitions, self._count = partitions, count
        self._lengths: NDArray[np.int64] | None = None

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The rows of each partition."""
        if self._lengths is None:
            self._lengths = np.array(self._count(), np.int64)
        return self._lengths

    @property
    def starts(self) -> Own:
        """The number of each partition's first row."""
        return Own((np.cumsum(self.lengths) - self.lengths).tolist())


class _Formula:
    """A call to make on each partition. With no function, it is the column `arguments[0]`."""

    def __init__(self, function: Function | None, arguments: Sequence[Any]) -> None:
        self.function, self.arguments = function, arguments


class PartitionedArray(_Formula, NDArrayOperatorsMixin):
    """`function(*arguments)` on each partition; or with no function, the column `arguments[0]`.

    Attributes
    ----------
    example
        The array of a partition with no rows.
    extent
        Its least and greatest value, once they are known.
    counts
        Of category codes: how often each occurs, if that is known.
    """

    __hash__ = object.__hash__

    def __init__(
        self, function: Function | None, arguments: Sequence[Any], rows: Rows, example: Any
    ) -> None:
        super().__init__(function, arguments)
        self.rows, self.example = rows, example
        self.extent: tuple[Any, Any] | None = None
        self.counts: NDArray[np.int32] | None = None
        self.chosen = Rows(rows.partitions, lambda: reduce(np.count_nonzero, self, combine=None))
        self._opposite: PartitionedArray | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker needs just the formula."""
        return _Formula, (self.function, self.arguments)

    def __len__(self) -> int:
        return int(self.rows.lengths.sum())

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise needs_memory("This")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **settings: Any) -> Any:
        return apply(ufunc, *inputs) if method == "__call__" else NotImplemented

    def __array_function__(self, function: Any, _: Any, arguments: Any, settings: Any) -> Any:
        if function in (np.where, np.clip):
            return apply(function, *arguments)
        if function is np.count_nonzero:
            return int(self.chosen.lengths.sum())
        if function is np.flatnonzero:
            return apply(_flagged, self, self.rows.starts, rows=self.chosen)
        if function is np.unique and settings == {"return_inverse": True}:
            distinct = reduce(np.unique, self, combine=_union)
            return distinct, apply(np.searchsorted, distinct, self)
        raise needs_memory("This")

    def __invert__(self) -> "PartitionedArray":
        if self._opposite is None:
            self._opposite = apply(np.invert, self)
            self._opposite.chosen = Rows(
                self.rows.partitions, lambda: [*self.rows.lengths - self.chosen.lengths]
            )
        return self._opposite

    def __getitem__(self, key: Any) -> Any:
        """Take a column, or by a mask or its indices. Rows that the host names are fetched."""
        if isinstance(key, tuple):
            return apply(operator.getitem, self, key)
        if isinstance(key, slice):
            key = np.arange(*key.indices(len(self)))
        if not isinstance(key, PartitionedArray):
            return self._fetch(key)
        if key.dtype == bool:
            return apply(operator.getitem, self, key, rows=key.chosen)
        return apply(_take, self, key, self.rows.starts, rows=key.rows)

    def _fetch(self, indices: NDArray[np.integer]) -> NDArray[Any]:
        rising = np.argsort(indices)
        pieces = reduce(_take_own, self, indices[rising], self.rows.starts, combine=None)
        found = np.empty(len(indices), self.dtype)
        found[rising] = np.concatenate(pieces)
        return found

    @property
    def dtype(self) -> Any:
        """As NumPy's."""
        return self.example.dtype

    def astype(self, dtype: Any, copy: bool = True) -> "PartitionedArray":
        """As NumPy's."""
        return self if dtype == self.dtype else apply(np.ndarray.astype, self, dtype)

    def any(self) -> bool:
        """As NumPy's."""
        return bool(self.chosen.lengths.any())

    def all(self) -> bool:
        """As NumPy's."""
        return not (~self).any()

    def min(self) -> Any:
        """As NumPy's."""
        return self._extent()[0]

    def max(self) -> Any:
        """As NumPy's."""
        return self._extent()[1]

    def _extent(self) -> tuple[Any, Any]:
        if self.extent is None:
            ends = np.concatenate(reduce(_ends, self, combine=None))
            self.extent = ends.min().item(), ends.max().item()
        return self.extent


class Work:
    """What one pass computes on each partition, from the columns that it `names`."""

    def __init__(self, function: Function, arguments: Sequence[Any]) -> None:
        self._formula = _Formula(function, arguments)
        self.names = list(dict.fromkeys(_names(self._formula)))

    def __call__(self, number: int, columns: Sequence[Any]) -> Any:
        """Work on the partition of that number."""
        with np.errstate(all="ignore"):  # Missing values are computed on, and then left out.
            return _evaluate(self._formula, number, dict(zip(self.names, columns, strict=True)), {})


def needs_memory(what: str) -> BadValueError:
    """Build the error for something that takes single records."""
    return BadValueError(
        f"{what} needs the single records, which stay in their partitions. Filter the table "
        "itself, as in table[table.x < 0], until it fits the picture. Or if it fits in memory, "
        "plot it from there: in Python with .compute(), or in a shell without --workers and "
        "--scheduler."
    )


def apply(function: Function, *arguments: Any, rows: Rows | None = None) -> Any:
    """Call a function, or extend the formula of partitioned arguments. `rows` are the result's."""
    partitioned = [each for each in arguments if isinstance(each, PartitionedArray)]
    if not partitioned:
        return function(*arguments)
    example = function(*map(_example, arguments))
    return PartitionedArray(function, arguments, rows or partitioned[0].rows, example)


def _example(argument: Any) -> Any:
    """Return what stands for an argument in a partition without rows."""
    if isinstance(argument, PartitionedArray):
        return argument.example
    return argument.values[0] if isinstance(argument, Own) else argument


def reduce(function: Function, *arguments: Any, combine: Combiner | None = sum) -> Any:
    """Call a function on each partition, and combine the results; or with None, list them."""
    if combine is None and any(isinstance(each, PartitionedArray) for each in arguments):
        function, combine = functools.partial(_listed, function), _chained
    return reduce_all([Reduction(function, arguments, combine or sum)])[0]


class Reduction(NamedTuple):
    """The arguments of `reduce`."""

    function: Function
    arguments: Sequence[Any]
    combine: Combiner = sum

    @property
    def partitions(self) -> Partitions | None:
        """Those of its arguments, if any is partitioned."""
        arrays = (each for each in self.arguments if isinstance(each, PartitionedArray))
        return next((array.rows.partitions for array in arrays), None)


class Later:
    """A reduction that needs no pass of its own, if another is made before it is called."""

    def __init__(self, job: Reduction) -> None:
        self.job = job
        self.results: list[Any] = []
        if (partitions := job.partitions) is not None:
            partitions.waiting.append(self)

    def __call__(self) -> Any:
        """Return the result."""
        if not self.results:
            if (partitions := self.job.partitions) is not None and self in partitions.waiting:
                partitions.waiting.remove(self)
            self.results = reduce_all([self.job])
        return self.results[0]


def reduce_all(jobs: Sequence[Reduction]) -> list[Any]:
    """Do several reductions over the same partitions in one pass."""
    if (partitions := jobs[0].partitions) is None:
        return [job.function(*job.arguments) for job in jobs]
    deferred, partitions.waiting = partitions.waiting, []
    every = [*jobs, *(later.job for later in deferred)]
    work = Work(_together, [_Formula(job.function, job.arguments) for job in every])
    results = partitions.run(work, functools.partial(_combine_each, [it.combine for it in every]))
    for later, result in zip(deferred, results[len(jobs) :], strict=True):
        later.results = [result]
    return list(results[: len(jobs)])


def _together(*results: Any) -> tuple[Any, ...]:
    return results


def _combine_each(combines: list[Function], results: list[Any]) -> tuple[Any, ...]:
    return tuple(combine([each[n] for each in results]) for n, combine in enumerate(combines))


def gather(*arrays: Any) -> list[Any]:
    """Bring partitioned arrays of one table to the client, in one pass. None stays None."""
    partitions = reduce(_together, *arrays, combine=None)
    return [
        None if array is None else np.concatenate(pieces)
        for array, pieces in zip(arrays, zip(*partitions, strict=True), strict=True)
    ]


def host_rows(mask: Any) -> NDArray[np.intp]:
    """Return the numbers of the rows that a mask flags, on the host."""
    rows = np.flatnonzero(mask)
    return gather(rows)[0] if isinstance(rows, PartitionedArray) else rows


def given(result: PartitionedArray, source: PartitionedArray, values: Any) -> Any:
    """Compute `result`, which follows from `source` alone, for some values of that on the host."""
    return _evaluate(result, 0, {}, {id(source): values})


def _evaluate(node: Any, number: int, columns: dict[Any, Any], known: dict[int, Any]) -> Any:
    if isinstance(node, Own):
        return node.values[number]
    if not isinstance(node, _Formula):
        return node
    if node.function is None:
        return columns[node.arguments[0]]
    if id(node) not in known:
        arguments = (_evaluate(each, number, columns, known) for each in node.arguments)
        known[id(node)] = node.function(*arguments)
    return known[id(node)]


def _names(node: Any) -> list[Any]:
    if not isinstance(node, _Formula):
        return []
    if node.function is None:
        return [node.arguments[0]]
    return _chained([*map(_names, node.arguments)])


def _listed(function: Function, *arguments: Any) -> list[Any]:
    return [function(*arguments)]


def _chained(lists: list[list[Any]]) -> list[Any]:
    return [item for each in lists for item in each]


def _flagged(mask: NDArray[np.bool_], start: int) -> NDArray[np.intp]:
    return np.flatnonzero(mask) + start


def _take(values: NDArray[Any], indices: NDArray[np.integer], start: int) -> NDArray[Any]:
    return values[indices - start]


def _take_own(values: NDArray[Any], rising: NDArray[np.integer], start: int) -> NDArray[Any]:
    first, stop = rising.searchsorted([start, start + len(values)])
    return values[rising[first:stop] - start]


def _ends(values: NDArray[Any]) -> NDArray[Any]:
    return np.array([values.min(), values.max()]) if len(values) else values


def _union(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    distinct = np.unique(np.concatenate(arrays))
    if len(distinct) > MOST_DISTINCT:
        raise BadValueError(
            f"A column in partitions can have at most {MOST_DISTINCT:,} categories."
        )
    return distinct
