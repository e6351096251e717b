"""What a follower promises, and the part of that which all sources share."""

from typing import NamedTuple, Protocol

import polars as pl

from gpu_gsp.data.following.notes import Notes
from gpu_gsp.data.following.schema import Schema
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import GSPError, taking_notes

MOST_BYTES = 8 << 20  # About so much is read in one call.


class Arrival(NamedTuple):
    """What is new in a source.

    Attributes
    ----------
    rows
        The new rows, with all the table's columns in order; or None if there are only notes.
    starts_over
        Whether these are the first rows of a truncated or replaced file. They replace all earlier
        rows, and may have other columns and types.
    notes
        Whole sentences for the user about what was refused, left out or guessed.
    """

    rows: pl.DataFrame | None
    starts_over: bool
    notes: list[str]


class Follower(Protocol):
    """A source of rows that one thread polls.

    Attributes
    ----------
    is_finished
        Whether the last arrival has been read. Only a pipe ever finishes.
    unread
        The number of bytes that are known to be waiting, without a half-written line or file.
    """

    is_finished: bool
    unread: int

    def read(self) -> Arrival | None:
        """Return what is new, or None, without waiting. Only before the first rows may it raise."""

    def close(self) -> None:
        """Stop reading."""


class BaseFollower:
    """Makes arrivals of the rows that a subclass's `_next_rows` returns, and of its warnings."""

    def __init__(self, label: str, settings: Reading) -> None:
        self.is_finished, self.unread = False, 0
        self._label, self._settings = label, settings
        self._notes, self._schema = Notes(), Schema(settings)
        self._has_given_rows = self._starts_over = self._is_closed = False

    def read(self) -> Arrival | None:
        """Return what is new, or None, without waiting. Only before the first rows may it raise."""
        if self._is_closed or self.is_finished:
            return None
        rows = None
        with taking_notes() as warnings:
            try:
                rows = self._next_rows()
            except GSPError as error:
                if not self._has_given_rows:
                    raise
                warnings.append(str(error))
        for warning in warnings:
            self._notes.add(warning)
        notes = self._notes.take()
        if rows is None or not len(rows):
            return Arrival(None, False, notes) if notes else None
        arrival = Arrival(rows, self._starts_over, notes)
        self._has_given_rows, self._starts_over = True, False
        return arrival

    def close(self) -> None:
        """Stop reading."""
        self._is_closed, self.unread = True, 0

    def _next_rows(self) -> pl.DataFrame | None:
        raise NotImplementedError

    def _start_over(self, note: str) -> None:
        """Let the next rows replace all earlier ones, and say why if there are any."""
        if self._has_given_rows and not self._starts_over:
            self._notes.add(note)
            self._starts_over = True
        self._schema = Schema(self._settings, self._schema)
