"""The widget as Python sees it: its traits, and the plot and the selection that they stand for."""

import asyncio
import contextlib
import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NoReturn

import anywidget
import numpy as np
import PIL.Image
import polars as pl
import traitlets
from IPython.display import display
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError, taking_notes, warn
from gpu_gsp.frontends.web import bundle
from gpu_gsp.frontends.web.notebook.growing import Appender
from gpu_gsp.frontends.web.notebook.stand_in import stand_in
from gpu_gsp.frontends.web.remote import events
from gpu_gsp.frontends.web.remote.downloads import Download
from gpu_gsp.frontends.web.remote.driver import Driver
from gpu_gsp.frontends.web.remote.updates import LARGEST_PIECE, Send, Updates
from gpu_gsp.frontends.web.tooltip import read_tooltip
from gpu_gsp.interaction.tagging.book import TagBook
from gpu_gsp.interaction.view import Mask, View
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.selection import Selection
from gpu_gsp.plots.spec import PlotSpec

_LARGEST_DOWNLOAD = (
    200_000_000  # Bytes. They pass through the memory of kernel, server and browser.
)


class Changes(dict[str, Any]):
    """The value of the trait `options`. It refuses changes in place, which would go unnoticed."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise BadValueError("Assign the options, as in widget.options |= {'distortion': 0.5}.")

    __setitem__ = __delitem__ = clear = pop = popitem = setdefault = update = _refuse

    def __ior__(self, other: Any) -> Any:  # type: ignore[misc]
        return {**self, **other}

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, ({**self},)


class _Checked(traitlets.Any):
    """A trait whose validator sees every value, None too."""

    allow_none = False


class _Host:
    """What a driver needs of a widget. `on_change` is called after the view has changed."""

    def __init__(self, send: Send, on_change: Callable[[], None]) -> None:
        self._send, self._on_change = send, on_change
        self._told_of: View | None = None

    def send(self, message: dict[str, Any], buffers: list[Any]) -> None:
        self._send(message, buffers)

    def on_view(self, view: View) -> None:
        if view is not self._told_of:
            self._told_of = view
            self._on_change()

    def offer(self, download: Download, updates: Updates) -> None:
        if (size := download.path.stat().st_size) > _LARGEST_DOWNLOAD:
            raise BadValueError(
                f"This file has {size / 1e6:,.0f} MB, and a widget's limit is "
                f"{_LARGEST_DOWNLOAD / 1e6:g} MB. Use widget.selection or widget.tags in Python."
            )
        updates.add_download(download)


class PlotWidget(anywidget.AnyWidget):  # type: ignore[misc]
    """A plot to explore in a notebook. `Plot.widget` makes it.

    Attributes
    ----------
    rows : list of int
        A trait: the selected row numbers, rising. It also takes an array, a mask or a `Selection`.
    options : dict
        A trait: the options that have been changed since the widget was made.
    """

    rows = _Checked()  # A list, since `traitlets.link` cannot compare arrays.
    options = _Checked()
    _esm = f"export default {bundle.script('notebook/main.js')}.widget({bundle.shaders()});"
    _css = traitlets.Unicode(bundle.style()).tag(sync=True)
    _poster = traitlets.Bytes().tag(sync=True)  # Shown until a kernel answers.

    def __init__(self, spec: PlotSpec, plot: Plot, tooltip: Any, tags: Any) -> None:
        host, read = _Host(self.send, _on_this_loop(self._publish)), read_tooltip(spec, tooltip)
        self._driver = Driver(spec, plot, read, TagBook.of(spec, tags), host)
        self._appender = Appender(self._driver, spec)
        self._first = view = self._driver.state.view
        self._plotted = view, plot if plot._spec.facet is None else Plot(spec, plot)
        self._pictured = self._plotted[1], self._plotted[1]._repr_png_()
        self._mask: Mask | None = None  # That of `rows`.
        self._published: object = ...  # The value that `_publish` is giving a trait.
        super().__init__(_poster=_within_a_piece(self._pictured[1]))
        self.on_msg(lambda _, message, buffers: self._driver.receive(events.checked(message)))

    def __repr__(self) -> str:
        return f"<Widget of {self._plotted[1]!r}>"

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        """Add the PNG, which a saved notebook keeps."""
        if (plot := self.plot) is not self._pictured[0]:
            self._pictured = plot, plot._repr_png_()
            self._poster = _within_a_piece(self._pictured[1])
        data, metadata = super()._repr_mimebundle_(**kwargs)
        return data | {"image/png": self._pictured[1]}, metadata

    def _ipython_display_(self) -> None:
        data, metadata = self._repr_mimebundle_()
        display(data, metadata=metadata, raw=True)
        display(stand_in(self._poster), raw=True)

    def close(self) -> None:
        """Take the widget out of the notebook, and stop its threads."""
        if hasattr(self, "_driver"):  # Its constructor may have failed.
            self._driver.close()
            super().close()

    def append(self, rows: Any, keep: Any = None) -> None:
        """Add rows as `Plot.append` does, and return at once. Any thread may call this.

        Rows with other columns or types raise `GSPError`, and change nothing.
        """
        self._appender.append(rows, keep)

    @property
    def plot(self) -> Plot:
        """The plot that the controls ask for, without the selection. It waits for its layout."""
        return self._current()[0]

    def _current(self) -> tuple[Plot, View]:
        """Return `plot`, with all the rows that have been appended, and its view."""
        known, plot = self._plotted
        self._appender.catch_up(plot)
        with self._driver.changing() as state:
            catalog, whole = state.catalog, state.view
            parent = state.picture.plot if state.picture else state.builder.parent or plot
        view = replace(whole, selection=None)
        if view.differences(known) or (state.feed and plot._spec.source is not catalog.source):
            with taking_notes():  # The widget shows them.
                plot = Plot(catalog.spec(view), parent)
            self._plotted = view, plot
        return plot, whole

    @property
    def selection(self) -> Selection:
        """The records of `rows`, with their queries. A zoom leaves none of them out."""
        plot, view = self._current()
        rows = _numbers(view.selection, plot._spec.source)
        selection = plot.select(rows=rows)
        if view.is_zoomed and len(selection) < len(rows):
            with taking_notes():
                selection = plot.replace(xlim=None, ylim=None).select(rows=rows)
        return selection

    @property
    def tags(self) -> pl.Series:
        """The tag of each row, as a Polars series of categories. An untagged row has null."""
        self._appender.catch_up(self._plotted[1])
        with self._driver.changing() as state:
            tags, rows = (
                self._driver.tagger.tags,
                state.catalog.source.first_row + state.catalog.length,
            )
        if note := self._driver.tagger.book.note:
            warn(note)
        return tags.of_all(rows)

    @traitlets.default("rows")
    def _no_rows(self) -> list[int]:
        return []

    @traitlets.default("options")
    def _no_options(self) -> Changes:
        return Changes()

    @traitlets.validate("rows")
    def _select(self, proposal: Any) -> Any:
        """Select the rows that Python gives."""
        if (given := proposal["value"]) is self._published:
            return given
        given = given.rows if isinstance(given, Selection) else given
        given = [] if given is None else [*given] if isinstance(given, set) else given
        self._appender.catch_up(self._plotted[1])
        with self._driver.changing() as state:
            source = state.catalog.source
            state.select(mask := checks.rows(given, state.catalog.length, source.first_row))
            self._mask = state.view.selection
        return _numbers(mask, source).tolist()

    @traitlets.validate("options")
    def _change(self, proposal: Any) -> Any:
        """Go to the options that Python gives. Those that it leaves out go back."""
        if (given := proposal["value"]) is self._published:
            return given
        if not isinstance(given, Mapping):
            raise BadValueError(f"options must be a dict, not {type(given).__name__}.")
        with self._driver.changing() as state:
            room, first = self._driver.room, self._first.options
            now = room.asked(state.view.options)
            wanted = {name: getattr(first, name) for name in now.differences(first)} | {**given}
            changes = {name: it for name, it in wanted.items() if it is not getattr(now, name, ...)}
            view = state.view.changed(**changes)
            if view.differences(state.view):
                state.switch(view)
            if "size" in changes:
                room.is_followed = view.options.size is None
            asked = room.asked(view.options)
        return Changes({name: getattr(asked, name) for name in given})

    def _publish(self) -> None:
        """Give the traits what the reader has done in the browser."""
        with self._driver.reading() as state:
            asked, old = self._driver.room.asked(state.view.options), self.options
            mask, source = state.view.selection, state.catalog.source
        names = [*old, *sorted(asked.differences(self._first.options))]
        options = Changes({name: getattr(asked, name) for name in names})
        if any(it is not old.get(name, ...) for name, it in options.items()):
            self._published = options
            self.options = options
        if mask is not self._mask:
            self._mask, self._published = mask, _numbers(mask, source).tolist()
            self.rows = self._published
        self._published = ...


def _numbers(mask: Mask | None, source: Source) -> NDArray[np.intp]:
    """Return the numbers that users know some rows by."""
    return np.empty(0, np.intp) if mask is None else np.flatnonzero(mask) + source.first_row


def _on_this_loop(call: Callable[[], None]) -> Callable[[], None]:
    """Return a function by which any thread makes a call on the kernel's own, if there is one.

    So observers of traits run where they do for every other widget, and never during a cell.
    """
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        return call

    def schedule() -> None:
        with contextlib.suppress(RuntimeError):  # The kernel is shutting down.
            loop.call_soon_threadsafe(call)

    return schedule


def _within_a_piece(png: bytes) -> bytes:
    """Return a PNG, halved until one message can take it."""
    while len(png) > LARGEST_PIECE:
        PIL.Image.open(io.BytesIO(png)).reduce(2).save(file := io.BytesIO(), "png")
        png = file.getvalue()
    return png
