"""A partitioned `Table`, and the passes that Dask makes over its partitions."""

import concurrent.futures
import contextlib
import functools
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from gpu_gsp.data.column import Column
from gpu_gsp.data.containers.scientific import classes_of
from gpu_gsp.data.names import title_of
from gpu_gsp.data.partitioned.array import Later, Work, needs_memory
from gpu_gsp.data.partitioned.columns import partitioned_columns
from gpu_gsp.errors import GSPError, taking_notes, warn
from gpu_gsp.progress import report, shown_in_terminal

_FAN_IN = 3  # Results that one task combines. More would all have to be in memory together.
_MOST_WATCHED = 20  # Partitions tracked for the progress bar. Each costs the scheduler a task.
_MOST_NOTES = 5
_POLL_SECONDS = 0.1  # The time between two reports of progress.

# Takes column names, and returns one Dask task for each partition. A task gives a data frame, or
# the result of `load_partition`.
Loader = Callable[[list[Any]], list[Any]]


class PartitionedTable:
    """A `Table` whose columns hold lazy `PartitionedArray`s in place of values.

    It also implements `Partitions`, through which those arrays are computed.
    """

    def __init__(self, names: Sequence[Any], load: Loader, types_text: bool = False) -> None:
        self.names, self._load, self.types_text = list(names), load, types_text
        self.waiting: list[Later] = []
        self._passes = 0
        self._said: set[str] = set()

    @classmethod
    def of_frame(cls, df: Any) -> "PartitionedTable":
        """Open a Dask DataFrame. An index with a name is a column too."""
        import dask

        index = df.index.name
        has_index = index is not None and index not in df.columns

        def load(names: list[Any]) -> list[Any]:
            # Each pass must see the same partitions. Dask's tuning would join them, by how many
            # columns are read, and older versions cannot fuse a partition's tasks without it.
            whole = df.reset_index() if has_index and index in names else df
            plain = whole[names].simplify()
            with dask.config.set({"optimization.tune.active": False}):
                fused = plain.optimize()
            chosen = fused if fused.npartitions == plain.npartitions else plain
            return list(chosen.to_delayed(optimize_graph=False))

        return cls([*df.columns, *[index] * has_index], load)

    def read(self, names: list[Any]) -> list[Column]:
        """Return the named columns as lazy ones. Finding their types takes one pass."""
        return partitioned_columns(self, {name: title_of(name) for name in names})

    def head(self, rows: int) -> NoReturn:
        """Raise `BadValueError`, since single rows stay in their partitions."""
        raise needs_memory("Choosing columns")

    def take(self, rows: Any) -> NoReturn:
        """Raise `BadValueError`, since single rows stay in their partitions."""
        raise needs_memory("Reading records")

    def run(self, work: Work, combine: Callable[[list[Any]], Any]) -> Any:
        """Make one pass: do `work` on each partition, and merge the results with `combine`.

        Neighbouring results are combined in a tree until one is left. Warnings from reading the
        partitions are issued here, each only once.
        """
        import dask

        shared = dask.delayed(_Opaque(work), traverse=False)
        tasks = leaves = [
            dask.delayed(_work_on)(shared, *each) for each in enumerate(self._load(work.names))
        ]
        while len(tasks) > 1:
            groups = (tasks[at : at + _FAN_IN] for at in range(0, len(tasks), _FAN_IN))
            tasks = [dask.delayed(_combine)(_Opaque(combine), *group) for group in groups]
        self._passes += 1
        task = f"Pass {self._passes} over {len(leaves):,} partitions"
        with shown_in_terminal():
            result = _compute(tasks[0], leaves, functools.partial(report, task))
        news = [note for note in result.notes if note not in self._said]
        self._said.update(news)
        for note in news[:_MOST_NOTES]:
            warn(f"In one partition: {note}")
        if len(news) > _MOST_NOTES:
            warn(f"The partitions have {len(news) - _MOST_NOTES:,} more such notes.")
        return result.content


class _Opaque:
    """A wrapper that Dask passes on without looking inside, with any warnings for its content."""

    def __init__(self, content: Any, notes: Sequence[str] = ()) -> None:
        self.content, self.notes = content, notes

    def __sizeof__(self) -> int:
        """Let the scheduler see large results, so that it moves the small ones to them."""
        return _bytes_in(self.content)


def _bytes_in(result: Any) -> int:
    if hasattr(result, "nbytes"):
        return int(result.nbytes)
    return sum(map(_bytes_in, result)) if isinstance(result, tuple | list) else 64


def load_partition(read: Callable[..., list[Any]], *arguments: Any) -> _Opaque:
    """Call `read(*arguments)` for one partition's columns, and keep its warnings with them."""
    with taking_notes() as notes:
        return _Opaque(read(*arguments), notes)


def _work_on(work: _Opaque, number: int, columns: Any) -> _Opaque:
    if not isinstance(columns, _Opaque):
        columns = _Opaque([series for _, series in columns.items()])
    return _Opaque(work.content(number, columns.content), columns.notes)


def _combine(combine: _Opaque, *results: _Opaque) -> _Opaque:
    notes = [*dict.fromkeys(note for each in results for note in each.notes)]
    return _Opaque(combine.content([each.content for each in results]), notes)


def _compute(total: Any, leaves: list[Any], tell: Callable[[float], None]) -> Any:
    """Compute `total` on the current cluster, or else on Dask's threads.

    `tell` is called repeatedly with the share of the per-partition tasks, `leaves`, that is done.
    """
    import dask

    tell(0.0)
    client = getattr(dask.base.get_scheduler(collections=[total]), "__self__", None)
    if not isinstance(client, classes_of("distributed", "Client")):  # It is optional.
        waiting = {leaf.key for leaf in leaves}

        def after(key: Any, *_: Any) -> None:
            waiting.discard(key)
            tell(1 - len(waiting) / len(leaves))

        return total.compute(optimize_graph=False, callbacks=[(None, None, None, after, None)])

    import distributed

    # Futures of the leaves themselves would keep their results in memory.
    watched = leaves[:: -(-len(leaves) // _MOST_WATCHED)]
    # A pass may carry an array as large as the picture. Users cannot help that, so do not warn.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "4GB"}):
        tasks = [total, *map(dask.delayed(bool), watched)]
        whole, *probes = client.compute(tasks, optimize_graph=False)
    try:
        while not whole.done():
            tell(sum(probe.done() for probe in probes) / len(probes))
            with contextlib.suppress(distributed.TimeoutError):
                whole.exception(timeout=_POLL_SECONDS)
        result = whole.result()
    except (distributed.KilledWorker, concurrent.futures.CancelledError, ConnectionError) as error:
        raise GSPError(
            f"The cluster has given up ({type(error).__name__}). "
            "Its workers may lack memory, or the scheduler is gone."
        ) from error
    finally:
        for future in (whole, *probes):
            future.release()
    tell(1.0)
    return result
