"""One view's use of the tags: name its selection, select a tag, and colour by them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gpu_gsp.errors import BadValueError
from gpu_gsp.interaction.catalog import Tagged
from gpu_gsp.interaction.controls.widgets import Button
from gpu_gsp.interaction.live.revision import Revision
from gpu_gsp.interaction.state import Joining, Message, State
from gpu_gsp.interaction.tagging.book import TagBook
from gpu_gsp.interaction.tagging.store import Change
from gpu_gsp.interaction.tagging.tags import TITLE, Tags
from gpu_gsp.interaction.view import View
from gpu_gsp.plots.panels.grid import color_roles
from gpu_gsp.render.text import counted


class TagEntry(NamedTuple):
    """A tag in the list, with its colour as a hex code."""

    name: str
    color: str
    records: int


class Tagger:
    """Keeps the newest tags among the columns of a state, and has their controls."""

    def __init__(self, state: State, book: TagBook) -> None:
        self._state, self._book = state, book
        self._name: Tagged | None = None
        self._before: View | None = None  # The view from before it was coloured by the tags.
        self._note = ""
        book.listeners.append(state.wake)
        state.on_revision.append(self._revise)

    def _revise(self, revision: Revision) -> None:
        before = self._before
        self._before = revision.view(before) if before and revision.can_carry(before) else None

    def close(self) -> None:
        """Stop listening to the book."""
        self._book.listeners.remove(self._state.wake)

    @property
    def tags(self) -> Tags:
        """The tags of the state's snapshot."""
        return self._book.tags_of(self._state.catalog)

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
        if self._note != self._book.note:
            self._note = self._book.note
            state.message = Message(self._note, is_error=True) if self._note else state.message

    def entries(self) -> list[TagEntry]:
        """List the tags that have rows, from the oldest on."""
        tags = self.tags
        return [TagEntry(name, tags.color_of(name), count) for name, count in tags.counts.items()]

    def buttons(self) -> Iterator[Button]:
        """Yield the buttons that go with the list."""
        state, book, has_tags = self._state, self._book, bool(self.tags.counts)
        hint, is_on = "Give each tag a colour, and the other records grey.", self._is_colored
        yield Button(
            "color_by_tags", "Colour by tags", hint, self._toggle_colors, has_tags or is_on, is_on
        )
        hint, can = "Take their tags from the selected records.", state.view.selection is not None
        yield Button("untag", "Untag", hint, partial(self.tag, None), can and has_tags)
        undo, redo = partial(book.undo, state.catalog), partial(book.redo, state.catalog)
        yield Button("undo", "Undo", f"Undo {_in_words(book.last)}.", undo, book.last is not None)
        yield Button("redo", "Redo", f"Redo {_in_words(book.next)}.", redo, book.next is not None)

    def tag(self, name: str | None) -> None:
        """Name the selected records, or with None take their tags."""
        state = self._state
        if (rows := state.view.selection) is None:
            raise BadValueError("Select some records first, and then name them.")
        self._book.tag(state.catalog, name, rows)
        records = counted(int(rows.sum()), "record")
        state.message = Message(
            f"Saved: {records} {f'tagged “{name.strip()}”' if name else 'untagged'}."
        )

    def select(self, name: str, joining: Joining) -> None:
        """Select the records that have a tag."""
        catalog, tags = self._state.catalog, self.tags
        if name in tags.counts:
            rows = tags.codes_from(catalog.source.first_row, catalog.length) == tags.names.index(
                name
            )
            self._state.select_by_value(rows, f"the tag “{name}”", joining)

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


def _in_words(change: Change | None) -> str:
    if change is None:
        return "a change of the tags"
    return f"the tagging as “{change.tag}”" if change.tag else "the untagging"
