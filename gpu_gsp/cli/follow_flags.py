"""The flags that follow a growing table, and the loop that writes its picture again and again."""

import contextlib
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Group, Parameter

from gpu_gsp.cli.flags import Switch
from gpu_gsp.cli.report import tell
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import TableFile
from gpu_gsp.errors import BadValueError, GSPError, taking_notes
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.growing import names_of, on_snapshot

if TYPE_CHECKING:
    from gpu_gsp.data.growing.stream import Stream

LIVE = Group("Live", sort_key=-1)
_USUAL_INTERVAL, _LONGEST_SLEEP = 1.0, 0.2  # Seconds. A wait for news is cut short for Ctrl-C.
_MOST_REMEMBERED = 1_000  # Notes that are not repeated.

Interval = Annotated[
    float | None,
    Parameter(
        group=LIVE, help="With --follow, the least seconds between two pictures. Default: 1."
    ),
]


@Parameter(name="*", group=LIVE, show_default=False)
@dataclass(frozen=True, kw_only=True)
class FollowFlags:
    """How to follow a table that grows.

    Attributes
    ----------
    follow
        Draw the rows that the file, the folder or standard input gains, as they come.
    keep
        With --follow, how many of the newest rows to keep, or a duration such as 90min along a
        time axis.
    """

    follow: Switch = False
    keep: str | None = None

    def check(self, file: TableFile, targets: Iterable[Path] = (), **others: object) -> None:
        """Refuse flags that conflict. `others` has those that need --follow, and "rows"."""
        has_rows = others.pop("rows", None) is not None
        given = [name for name, it in ({"keep": self.keep} | others).items() if it is not None]
        if given and not self.follow:
            raise BadValueError(f"--{given[0]} needs --follow.")
        if self.follow and (has_rows or file.in_partitions):
            other = "--rows. Use --where" if has_rows else "--workers or --scheduler"
            raise BadValueError(f"--follow does not go with {other}.")
        interval = others.get("interval")
        if isinstance(interval, float) and not 0 <= interval < math.inf:
            raise BadValueError(f"--interval must be 0 or more seconds, not {interval}.")
        followed = Path(os.path.realpath(file.path))
        for target in (Path(os.path.realpath(it)) for it in targets if self.follow):
            is_table = target.suffix.lower() in (".csv", ".parquet")
            is_read = target.is_relative_to(followed) or target.match(str(followed))
            if target == followed or (is_table and is_read):
                raise BadValueError(f"{target} would be read as new rows. Write it elsewhere.")

    @contextlib.contextmanager
    def opened(
        self, file: TableFile, make_spec: Callable[[Source], PlotSpec]
    ) -> "Iterator[tuple[PlotSpec, Stream | None]]":
        """Yield the spec that `make_spec` makes of a table, and with --follow its stream."""
        if not self.follow:
            yield make_spec(Source(file)), None
            return
        from gpu_gsp.plots.steps.following import following_files

        with following_files(file, self.keep, make_spec, _note) as followed:
            yield followed


NO_FOLLOW_FLAGS = FollowFlags()


def _note(text: str) -> None:
    tell(f"note: {text}")


def keep_writing(
    spec: PlotSpec,
    stream: "Stream",
    interval: float | None,
    write: Callable[[Plot, list[str]], None],
) -> None:
    """Pass `write` a plot whenever there are new rows, until the stream ends.

    It also gets the stream's notes since the last one. The first plot must succeed. A later one
    that fails leaves the files as they are.
    """
    names, news, said = names_of(spec), threading.Event(), set[str]()
    stream.wake, unwritten = news.set, deque[str](maxlen=_MOST_REMEMBERED)

    def draw(source: Source, last: Plot | None) -> Plot:
        with taking_notes() as notes:
            plot = Plot(on_snapshot(last._spec, source, names) if last else spec, last)
            write(plot, [*unwritten])
        unwritten.clear()
        for note in (it for it in dict.fromkeys(notes) if it not in said):
            said.add(note)
            _note(note)
        if len(said) > _MOST_REMEMBERED:
            said.clear()
        return plot

    started, taken, has_ended = time.monotonic(), spec.source, False
    plot, failure = draw(taken, None), None
    while not has_ended:
        news.wait(_LONGEST_SLEEP)
        news.clear()
        has_ended = stream.progress().has_ended
        for note in stream.take_notes():
            unwritten.append(note)
            _note(note)
        left = started + (_USUAL_INTERVAL if interval is None else interval) - time.monotonic()
        if stream.source is not taken and (has_ended or left <= _LONGEST_SLEEP):
            time.sleep(0 if has_ended else max(left, 0))
            started, (taken, _) = time.monotonic(), stream.take()
            try:
                plot, failure = draw(taken, plot), None
            except GSPError as error:
                _note(f"The picture was not renewed. {error}")
                failure = error
    if failure := failure or stream.failure:
        raise failure
