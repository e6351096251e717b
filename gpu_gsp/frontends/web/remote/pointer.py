"""Hover from a browser: where it points, and the tooltip that it is sent."""

import re
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from gpu_gsp.data import records
from gpu_gsp.frontends.web.thumbnails import Thumbnail
from gpu_gsp.frontends.web.tooltip import Tooltip, records_with, shown_columns
from gpu_gsp.interaction.catalog import Tagged
from gpu_gsp.interaction.conventions import WEB_ADDRESS
from gpu_gsp.interaction.hover import Hover, TileTooltip, tile_tooltip
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.selecting import Pixel
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.tagging.tags import UNTAGGED

_NEAR = 16  # Pixels that are searched first, since a search of the whole picture takes long.
_LONGEST_VALUE = 300  # Characters.
_PICTURE_SIDE = 320  # Pixels.


class _Record(NamedTuple):
    """What has been read of the row with a number. Links and pictures come with their titles."""

    number: int
    fields: dict[str, str | None] | Exception
    links: list[tuple[str, str]]
    pictures: list[tuple[str, Thumbnail]]


class Pointer:
    """Follows the pointer. A copy of it that stays with one record is a pin."""

    def __init__(self, state: State, tooltip: Tooltip) -> None:
        self._state, self._tooltip = state, tooltip
        self.hover = Hover(self._read, next_key="N")
        self._aim: tuple[Pixel, int] | None = None
        self._picture: Picture | None = None
        self._is_pointed = False
        self._known: _Record | None = None
        self._names: list[Any] = []  # The columns that it was read with, which tags can change.
        self._pinned: int | None = None

    def move(self, pixel: Any, snap: int) -> None:
        """Point at a pixel, or with None at nothing. Records within `snap` pixels are found."""
        self._aim, self._is_pointed = pixel and ((pixel[0], pixel[1]), snap), False

    @property
    def number(self) -> int | None:
        """The number of the record of the last tooltip, if that was of one."""
        picture, row = self._picture, self.hover.row
        if picture is None or picture.tiles or self._aim is None or row is None:
            return None
        return row + picture.source.first_row

    def pin(self) -> "Pointer":
        """Return a pointer that has a tooltip for as long as the present record stays here."""
        pin = Pointer(self._state, self._tooltip)
        pin._aim, pin._pinned = self._aim, self.number
        return pin

    def tooltip(self, picture: Picture | None) -> dict[str, Any] | TileTooltip | None:
        """Return the tooltip in a picture that is still. It may have to read the table."""
        if picture is not self._picture:
            self._picture, self._known, self._is_pointed = picture, None, False
        if picture is None or self._aim is None:
            return None
        pixel, snap = self._aim
        if picture.tiles:
            return tile_tooltip(picture, pixel) if self._pinned is None else None
        if not self._is_pointed:
            self._is_pointed = True
            self.hover.point(picture, pixel, min(snap, _NEAR))
            if not self.hover.has_record:
                self.hover.point(picture, pixel, snap)
        if self._pinned is not None and not self.hover.turn_to(
            self._pinned - picture.source.first_row
        ):
            return None
        if (tooltip := self.hover.tooltip(picture)) is None or self._known is None:
            return None
        return tooltip._asdict() | {"links": self._known.links, "pictures": self._known.pictures}

    def _read(self, number: int) -> dict[str, str | None] | Exception:
        names = self._state.catalog.names
        if self._known is None or (self._known.number, self._names) != (number, names):
            self._names = [*names]
            try:
                self._known = self._record(number)
            except Exception as error:
                self._known = _Record(number, error, [], [])
        return self._known.fields

    def _record(self, number: int) -> _Record:
        assert self._picture is not None
        (named, images, *_), source = self._tooltip, self._picture.source
        row = number - source.first_row
        texts = records.describe(self._values(self._picture, row).drop(records.ROW_NUMBER))
        for name in self._state.catalog.names:
            if isinstance(name, Tagged):
                texts[name.title] = name.tags.of(np.array([number]))[0] or UNTAGGED
        linked = ((column.title, texts.get(column.title)) for column in named if column.is_link)
        links = [
            (title, text) for title, text in linked if text and re.fullmatch(WEB_ADDRESS, text)
        ]
        thumbnails = {
            column.title: column.thumbnail(source, row, _PICTURE_SIDE) for column in images
        }
        hidden = thumbnails.keys() - {column.title for column in named}
        fields = {
            title: text and text[:_LONGEST_VALUE]
            for title, text in texts.items()
            if title not in hidden
        }
        pictures = [(title, picture) for title, picture in thumbnails.items() if picture]
        return _Record(number, fields, links, pictures)

    def _values(self, picture: Picture, row: int) -> pl.DataFrame:
        catalog, rows, tooltip = self._state.catalog, np.array([row]), self._tooltip
        if tooltip.has_all:
            return catalog.records(rows)
        plotted = shown_columns(picture.plot._spec.columns)
        if catalog.source is tooltip.source:
            return records_with(plotted, tooltip.named, rows)
        return self._with_named(records_with(plotted, [], rows), catalog.records(rows), row)

    def _with_named(self, record: pl.DataFrame, whole: pl.DataFrame, row: int) -> pl.DataFrame:
        """Add the named columns to a record of a grown table. New rows have no given values."""
        first = row + self._state.catalog.source.dropped_since(self._tooltip.source)
        for title, values, *_ in self._tooltip.named:
            if title not in record:
                given = values[first:][:1].extend_constant(None, 1)[:1]
                record = record.with_columns(whole.get_column(title, default=given).alias(title))
        return record
