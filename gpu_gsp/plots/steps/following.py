"""Open the stream that a plot is to follow: an iterable of tables, or files."""

import contextlib
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from gpu_gsp.data.following import Follower, follow
from gpu_gsp.data.growing.appending import growing, started
from gpu_gsp.data.growing.keep import Keep
from gpu_gsp.data.growing.stream import POLL, Stream
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import TableFile
from gpu_gsp.errors import BadValueError, GSPError, warn
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.growing import names_of, on_snapshot
from gpu_gsp.plots.steps.named_columns import without_nesting

_CATCH_UP, _PATIENCE = 5.0, 1.0  # Seconds: to read the rows that there are, and to wait silently.

Followed = Iterator[tuple[PlotSpec, Stream]]


@contextlib.contextmanager
def following(spec: PlotSpec, batches: Any, keep: Any) -> Followed:
    """Yield a spec on a table that can grow, and the stream that appends a user's `follow`."""
    spec = without_nesting(spec)
    if batches is True:
        names, file = names_of(spec), spec.source.file
        is_whole = len(names) == len(spec.columns) and spec.only is None
        if not (file and spec.source.path and is_whole):
            raise BadValueError("follow=True needs a plot of all rows of a file, by column names.")

        def on_file(source: Source) -> PlotSpec:
            return on_snapshot(spec, source, names)

        with following_files(file, keep, on_file) as followed:
            yield followed
        return
    is_one = isinstance(batches, str | os.PathLike | Mapping) or hasattr(batches, "columns")
    if is_one or not isinstance(batches, Iterable):
        raise BadValueError(
            f"follow must be an iterable of tables, or True, not {type(batches).__name__}."
        )
    source, names = growing(spec.source, spec.columns)
    stream = Stream(source, Keep.checked(keep).along(source, names, spec.columns))
    stream.append([])  # This drops the rows that are not to be kept.
    with contextlib.closing(stream):
        live = on_snapshot(spec, stream.source, names)
        stream.follow(batches)
        yield live, stream


@contextlib.contextmanager
def following_files(
    file: TableFile,
    keep: Any,
    make_spec: Callable[[Source], PlotSpec],
    tell: Callable[[str], None] = warn,
) -> Followed:
    """Yield the spec of the rows that a file has, and the stream of those that it gains.

    It waits for the first rows, and `make_spec` gets their table. `tell` takes messages.
    """
    checked, follower = Keep.checked(keep), follow(file.path, file.reading)
    try:
        source = started(_first_rows(follower, file, tell), file, Keep())
        spec = make_spec(source)
        names = names_of(spec)
        stream = Stream(source, checked.along(source, names, spec.columns))
        stream.append([])
        stream.catch_up(follower, _CATCH_UP)
        for note in stream.take_notes():
            tell(note)
        source, _ = stream.take()
        spec = spec._replace(source=source, columns=source.read(names, None, spec.options.color_as))
    except BaseException:
        follower.close()
        raise
    with contextlib.closing(stream):
        stream.follow_files(follower)
        yield spec, stream


def _first_rows(follower: Follower, file: TableFile, tell: Callable[[str], None]) -> Any:
    name = "standard input" if str(file.path) == "-" else file.path
    due = time.monotonic() + _PATIENCE
    while not follower.is_finished:
        arrival = follower.read()
        for note in arrival.notes if arrival else ():
            tell(note)
        if arrival and arrival.rows is not None and len(arrival.rows):
            return arrival.rows
        if time.monotonic() > due:
            due = float("inf")
            tell(f"Waiting for the first rows of {name}.")
        time.sleep(POLL)
    raise GSPError(f"Cannot read {name}: it has ended without a row.")
