"""`PartitionedArray`: a lazy array with one piece for each partition of a table.

The array is a formula over the table's columns. Operators, `apply` and a few NumPy functions extend
the formula, so code for arrays in memory also runs on it. Only a reduction (`reduce` or
`reduce_all`) evaluates it, in a pass that reads the partitions again and brings a small result back
to the client. Nothing is kept on the workers.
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
    """A partitioned table. `waiting` has the deferred reductions that its next pass also runs."""

    waiting: list["Later"]

    def run(self, work: "Work", combine: Combiner) -> Any:
        """Do `work` on each partition, and combine the results of neighbours until one is left."""


class Own:
    """An argument of a formula that differs by partition: partition `n` gets `values[n]`."""

    def __init__(self, values: Sequence[Any] | NDArray[Any]) -> None:
        self.values = values


class Rows:
    """The row counts of the partitions, shared by all arrays that have the same rows.

    `count` returns them. It may take a pass, so it is called only when needed, and only once.
    """

    def __init__(self, partitions: Partitions, count: Callable[[], Sequence[int]]) -> None:
        self.partitions, self._count = partitions, count
        self._lengths: NDArray[np.int64] | None = None

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The number of rows in each partition."""
        if self._lengths is None:
            self._lengths = np.array(self._count(), np.int64)
        return self._lengths

    @property
    def starts(self) -> Own:
        """The number of each partition's first row, as an argument for a formula."""
        return Own((np.cumsum(self.lengths) - self.lengths).tolist())


class _Formula:
    """A call to make on each partition. With no function, it is the column `arguments[0]`."""

    def __init__(self, function: Function | None, arguments: Sequence[Any]) -> None:
        self.function, self.arguments = function, arguments


class PartitionedArray(_Formula, NDArrayOperatorsMixin):
    """A lazy array whose piece in each partition is `function(*arguments)`.

    With no function, it is the table's column named `arguments[0]`.

    Attributes
    ----------
    rows
        The lengths of its pieces.
    example
        The piece that a partition without rows would give, which shows the dtype.
    extent
        Its least and greatest value, once they are known.
    counts
        If it holds category codes, how often each occurs, once that is known.
    chosen
        If it is a mask, the `Rows` of the arrays that it selects: its True values in each piece.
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
        """Pickle only the formula, which is all that a worker needs."""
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
        """Index the array, lazily if the key is a tuple such as `[:, 0]` or is partitioned.

        A partitioned key is a mask, or row numbers that lie in their own partition. A slice or a
        NumPy array of row numbers takes a pass, and gives a NumPy array.
        """
        if isinstance(key, tuple):
            return apply(operator.getitem, self, key)
        if isinstance(key, slice):
            key = np.arange(*key.indices(len(self)))
        if not isinstance(key, PartitionedArray):
            return fetch([self], key)[0]
        if key.dtype == bool:
            return apply(operator.getitem, self, key, rows=key.chosen)
        return apply(_take, self, key, self.rows.starts, rows=key.rows)

    @property
    def dtype(self) -> Any:
        """The NumPy dtype of the values."""
        return self.example.dtype

    def astype(self, dtype: Any, copy: bool = True) -> "PartitionedArray":
        """Return a lazy cast, or the array itself if it has that dtype. `copy` is ignored."""
        return self if dtype == self.dtype else apply(np.ndarray.astype, self, dtype)

    def any(self) -> bool:
        """Tell whether any value is true. This takes a pass, unless their count is known."""
        return bool(self.chosen.lengths.any())

    def all(self) -> bool:
        """Tell whether all values of a mask are true, from the same count as `any`."""
        return not (~self).any()

    def min(self) -> Any:
        """Return the least value. This takes a pass, unless `extent` is known."""
        return self._extent()[0]

    def max(self) -> Any:
        """Return the greatest value. This takes a pass, unless `extent` is known."""
        return self._extent()[1]

    def _extent(self) -> tuple[Any, Any]:
        if self.extent is None:
            ends = np.concatenate(reduce(_ends, self, combine=None))
            self.extent = ends.min().item(), ends.max().item()
        return self.extent


class Work:
    """The task that one pass runs on each partition. `names` lists the columns that it needs."""

    def __init__(self, function: Function, arguments: Sequence[Any]) -> None:
        self._formula = _Formula(function, arguments)
        self.names = list(dict.fromkeys(_names(self._formula)))

    def __call__(self, number: int, columns: Sequence[Any]) -> Any:
        """Evaluate the formula on partition `number`, given its columns in the order of `names`."""
        with np.errstate(all="ignore"):  # Missing values take part, and are dropped later.
            return _evaluate(self._formula, number, dict(zip(self.names, columns, strict=True)), {})


def needs_memory(what: str) -> BadValueError:
    """Build the error for a feature, named by `what`, that needs the records in memory."""
    return BadValueError(
        f"{what} needs the single records, which stay in their partitions. Filter the table "
        "itself, as in table[table.x < 0], until it fits the picture. Or if it fits in memory, "
        "plot it from there: in Python with .compute(), or in a shell without --workers and "
        "--scheduler."
    )


def apply(function: Function, *arguments: Any, rows: Rows | None = None) -> Any:
    """Return `function(*arguments)`: as a lazy array if any argument is partitioned, else at once.

    Pass `rows` if the result has other rows than the first partitioned argument.
    """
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
    """Call a function on each partition, in one pass, and merge the results with `combine`.

    If `combine` is None, return a list with the result of each partition. If no argument is
    partitioned, just return `function(*arguments)`.
    """
    if combine is None and any(isinstance(each, PartitionedArray) for each in arguments):
        function, combine = functools.partial(_listed, function), _chained
    return reduce_all([Reduction(function, arguments, combine or sum)])[0]


class Reduction(NamedTuple):
    """A job for `reduce_all`: a call to make on each partition, and how to merge the results."""

    function: Function
    arguments: Sequence[Any]
    combine: Combiner = sum

    @property
    def partitions(self) -> Partitions | None:
        """The table that its partitioned arguments come from, or None if there are none."""
        arrays = (each for each in self.arguments if isinstance(each, PartitionedArray))
        return next((array.rows.partitions for array in arrays), None)


class Later:
    """A deferred reduction, which joins the table's next pass. Call it to get the result."""

    def __init__(self, job: Reduction) -> None:
        self.job = job
        self.results: list[Any] = []
        if (partitions := job.partitions) is not None:
            partitions.waiting.append(self)

    def __call__(self) -> Any:
        """Return the result. If no pass has computed it yet, make one now."""
        if not self.results:
            if (partitions := self.job.partitions) is not None and self in partitions.waiting:
                partitions.waiting.remove(self)
            self.results = reduce_all([self.job])
        return self.results[0]


def reduce_all(jobs: Sequence[Reduction]) -> list[Any]:
    """Run reductions over the same table in one pass, and return the result of each.

    The pass also computes the table's deferred reductions.
    """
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


def fetch(arrays: Sequence[Any], indices: NDArray[np.integer]) -> list[Any]:
    """Bring some rows of partitioned arrays to the client, in one pass. None stays None."""
    rising, starts = np.argsort(indices), arrays[0].rows.starts
    partitions = reduce(_take_own, indices[rising], starts, *arrays, combine=None)
    back = np.argsort(rising)
    return [
        None if array is None else np.concatenate(pieces)[back]
        for array, pieces in zip(arrays, zip(*partitions, strict=True), strict=True)
    ]


def host_rows(mask: Any) -> NDArray[np.intp]:
    """Return the numbers of the rows that a mask flags, as a NumPy array, even if it is lazy."""
    rows = np.flatnonzero(mask)
    return gather(rows)[0] if isinstance(rows, PartitionedArray) else rows


def given(result: PartitionedArray, source: PartitionedArray, values: Any) -> Any:
    """Evaluate the formula `result` on the client, with `values` in place of the array `source`.

    `result` must depend on the table only through `source`.
    """
    return _evaluate(result, 0, {}, {id(source): values})


def _evaluate(node: Any, number: int, columns: dict[Any, Any], known: dict[int, Any]) -> Any:
    """Evaluate a formula on partition `number`. `known` caches shared subformulas by their id."""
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
    """List the columns that a formula reads, with repeats."""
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


def _take_own(rising: NDArray[np.integer], start: int, *arrays: Any) -> list[Any]:
    """Return one partition's values at those of the sorted row numbers that lie in it."""
    first, stop = rising.searchsorted([start, start + len(arrays[0])])
    return [None if values is None else values[rising[first:stop] - start] for values in arrays]


def _ends(values: NDArray[Any]) -> NDArray[Any]:
    return np.array([values.min(), values.max()]) if len(values) else values


def _union(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    """Merge the distinct values of several partitions, and refuse more than `MOST_DISTINCT`."""
    distinct = np.unique(np.concatenate(arrays))
    if len(distinct) > MOST_DISTINCT:
        raise BadValueError(
            f"A column in partitions can have at most {MOST_DISTINCT:,} categories."
        )
    return distinct
