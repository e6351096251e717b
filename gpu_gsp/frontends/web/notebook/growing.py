"""Append rows to the table of a widget, from any thread."""

import threading
from typing import Any

from gpu_gsp.errors import taking_notes
from gpu_gsp.frontends.web.remote.driver import Driver
from gpu_gsp.interaction.catalog import Given
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.named_columns import without_nesting


class Appender:
    """Turns a driver's table into a stream when the first rows come."""

    def __init__(self, driver: Driver, spec: PlotSpec) -> None:
        self._driver, self._columns = driver, dict(without_nesting(spec).columns)
        self._starting = threading.Lock()
        self._names: dict[str, Any] = {}  # Of the first columns, once the table grows.

    def append(self, rows: Any, keep: Any) -> None:
        """Add rows to the table. The next picture has them."""
        from gpu_gsp.data.growing.appending import growing
        from gpu_gsp.data.growing.keep import Keep
        from gpu_gsp.data.growing.stream import Stream

        checked, state = Keep.checked(keep), self._driver.state
        with self._starting:
            if state.feed is None:
                with self._driver.changing():
                    given = [name for name in state.catalog.names if isinstance(name, Given)]
                    role_of = {column: role for role, column in self._columns.items()}
                    source, self._names = growing(state.catalog.source, self._columns)
                    joined = {name: self._names[role_of[name.column]] for name in given}
                    state.follow(Stream(source, Keep(), state.clock), joined)
        assert state.feed is not None
        stream = state.feed.stream
        stream.append(rows, checked.along(stream.source, self._names, self._columns))

    def catch_up(self, parent: Plot) -> None:
        """Go to the newest snapshot at once, unless it is paused. `parent` is a recent plot."""
        if (feed := self._driver.state.feed) is None:
            return
        with self._driver.changing() as state:
            if revision := feed.next(state.catalog, state.view, at_once=True):
                with taking_notes():  # The widget shows them.
                    revision.judge(state.view)
                    spec = revision.after.spec(revision.view(state.view))
                    earlier = state.picture.plot if state.picture else state.builder.parent
                    state.jump(revision, Plot(spec, earlier or parent))
