"""One view's use of the tags: name its selection, select a tag, and colour by them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.errors import BadValueError
from gpu_gsp.interaction.catalog import Tagged
from gpu_gsp.interaction.controls.widgets import Button
from gpu_gsp.interaction.live.revision import Revision
from gpu_gsp.interaction.state import Joining, Message, State
from gpu_gsp.interaction.tagging.book import TagBook, in_words
from gpu_gsp.interaction.tagging.tags import TITLE, Tags
from gpu_gsp.interaction.view import Mask, View
from gpu_gsp.plots.panels.grid import color_roles

_SELECTED = "the tag “{}”"


class TagEntry(NamedTuple):
    """A tag in the list, with its colour as a hex code while the plot shows that."""

    name: str
    color: str | None
    records: int


class Tagger:
    """Keeps the newest tags among the columns of a state, and has their controls."""

    def __init__(self, state: State, book: TagBook) -> None:
        self._state, self.book = state, book
        self._name: Tagged | None = None
        self._before: View | None = None  # The view from before it was coloured by the tags.
        self._note, self._known = "", (book.news, Tags())
        book.listeners.append(state.wake)
        state.on_revision.append(self._revise)

    def _revise(self, revision: Revision) -> None:
        before = self._before
        self._before = revision.view(before) if before and revision.can_carry(before) else None

    def close(self) -> None:
        """Stop listening to the book."""
        self.book.listeners.remove(self._state.wake)

    @property
    def tags(self) -> Tags:
        """The tags of the state's snapshot."""
        return self.book.tags_of(self._state.catalog)

    def advance(self) -> None:
        """Put the newest tags in place of older ones, in the lists of columns and in the view."""
        state, tags, names = self._state, self.tags, self._state.catalog.names
        if self._name is None and tags.counts:
            title = TITLE
            while title in state.catalog.titles:
                title += "_"
            self._name = Tagged(title, tags)
            names.append(self._name)
        elif self._name and self._name.tags is not tags:
            place, self._name = names.index(self._name), replace(self._name, tags=tags)
            names[place] = self._name
        view = state.view
        if any(isinstance(name, Tagged) and name != self._name for name in view.names.values()):
            roles = [role for role, name in view.names.items() if isinstance(name, Tagged)]
            state.view = replace(view, names=view.names | dict.fromkeys(roles, self._name))
        news, known = self._known
        self._known = self.book.news, tags
        if news is not self.book.news and tags is not known:
            state.message = Message(f"Saved from another view: {self.book.news}.")
        if self._note != self.book.note:
            self._note = self.book.note
            state.message = Message(self._note, is_error=True) if self._note else state.message

    def entries(self) -> list[TagEntry]:
        """List the tags that have rows, from the oldest on."""
        tags, is_shown = self.tags, self._is_colored
        counts = tags.counts.items()
        return [TagEntry(name, tags.color_of(name) if is_shown else None, n) for name, n in counts]

    def buttons(self) -> Iterator[Button]:
        """Yield the buttons that go with the list."""
        state, book, has_tags = self._state, self.book, bool(self.tags.counts)
        hint, is_on = "Give each tag a colour, and the other records grey.", self._is_colored
        yield Button(
            "color_by_tags", "Colour by tags", hint, self._toggle_colors, has_tags or is_on, is_on
        )
        hint, can = "Take their tags from the selected records.", state.view.selection is not None
        yield Button("untag", "Untag", hint, partial(self.tag, None), can and has_tags)
        for name, change, do in ("undo", book.last, book.undo), ("redo", book.next, book.redo):
            hint = f"{name.capitalize()} {in_words(change) if change else 'a change of the tags'}."
            yield Button(name, name.capitalize(), hint, partial(self._save, do), change is not None)

    def tag(self, name: str | None) -> None:
        """Name the selected records, or with None take their tags. A clicked tag is renamed."""
        state, note = self._state, self._state.selection_note.text
        if (rows := state.view.selection) is None:
            raise BadValueError("Select some records first, and then name them.")
        clicked = next((old for old in self.tags.counts if note == _SELECTED.format(old)), None)
        if clicked and np.array_equal(rows, self._rows_of(clicked)):
            self._save(self.book.rename, clicked, name)
            message = state.message
            state.select(rows)  # Its note has the old name.
            state.message = message
        else:
            self._save(self.book.tag, name, rows)

    def _save(self, change: Callable[..., None], *arguments: Any) -> None:
        change(self._state.catalog, *arguments)
        self._known = self.book.news, self.tags
        self._state.message = Message(f"Saved: {self.book.news}.")

    def select(self, name: str, joining: Joining) -> None:
        """Select the records that have a tag."""
        if name in self.tags.counts:
            self._state.select_by_value(self._rows_of(name), _SELECTED.format(name), joining)

    def _rows_of(self, name: str) -> Mask:
        catalog, tags = self._state.catalog, self.tags
        codes = tags.codes_from(catalog.source.first_row, catalog.length)
        return np.asarray(codes == tags.names.index(name))

    @property
    def _is_colored(self) -> bool:
        return isinstance(self._state.view.names.get("color"), Tagged)

    def _toggle_colors(self) -> None:
        """Colour by the tags, and show them all; or go back to the colours from before."""
        state, view, before = self._state, self._state.view, self._before
        if not self._is_colored:
            self._before = replace(view, only=None, selection=None)
            view = view.with_kind(view.options.kind) if color_roles(view.names) else view
            state.switch(replace(view, selection=None).with_column("color", self._name))
        else:
            state.switch(view.with_colors_of(before) if before else view.with_column("color", None))
