"""Hover in a widget: where the browser points, and the tooltip that it is sent."""

from typing import Any

import numpy as np
import polars as pl

from gpu_gsp.data import records
from gpu_gsp.frontends.web.tooltip import Named, records_with, shown_columns
from gpu_gsp.interaction.hover import Hover, RecordTooltip, TileTooltip, tile_tooltip
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.selecting import Pixel
from gpu_gsp.interaction.state import State

_NEAR = 16  # Pixels that are searched first, since a search of the whole picture takes long.
_LONGEST_VALUE = 300  # Characters.


class Pointer:
    """Follows the pointer. Its tooltips have the plotted and the `named` columns, or else all."""

    def __init__(self, state: State, named: list[Named] | None) -> None:
        self._state, self._named, self._first = state, named, state.catalog.source
        self.hover = Hover(self._read, next_key="N")
        self._aim: tuple[Pixel, int] | None = None
        self._picture: Picture | None = None
        self._is_pointed = False
        self._known: tuple[int, dict[str, str | None] | Exception] | None = None

    def move(self, pixel: Any, snap: int) -> None:
        """Point at a pixel, or with None at nothing. Records within `snap` pixels are found."""
        self._aim, self._is_pointed = pixel and ((pixel[0], pixel[1]), snap), False

    def tooltip(self, picture: Picture | None) -> RecordTooltip | TileTooltip | None:
        """Return the tooltip in a picture that is still. It may have to read the table."""
        if picture is not self._picture:
            self._picture, self._known, self._is_pointed = picture, None, False
        if picture is None or self._aim is None:
            return None
        pixel, snap = self._aim
        if picture.tiles:
            return tile_tooltip(picture, pixel)
        if not self._is_pointed:
            self._is_pointed = True
            self.hover.point(picture, pixel, min(snap, _NEAR))
            if not self.hover.has_record:
                self.hover.point(picture, pixel, snap)
        return self.hover.tooltip(picture)

    def _read(self, row: int) -> dict[str, str | None] | Exception:
        if self._known is None or self._known[0] != row:
            try:
                self._known = row, self._fields(row)
            except Exception as error:
                self._known = row, error
        return self._known[1]

    def _fields(self, row: int) -> dict[str, str | None]:
        assert self._picture is not None
        catalog, rows = self._state.catalog, np.array([row - self._picture.source.first_row])
        if self._named is None:
            record = catalog.records(rows)
        else:
            plotted = shown_columns(self._picture.plot._spec.columns)
            is_first = catalog.source is self._first
            record = records_with(plotted, self._named if is_first else [], rows)
            record = record if is_first else self._with_named(record, catalog.records(rows), row)
        fields = records.describe(record.drop(records.ROW_NUMBER))
        return {name: it and it[:_LONGEST_VALUE] for name, it in fields.items()}

    def _with_named(self, record: pl.DataFrame, whole: pl.DataFrame, row: int) -> pl.DataFrame:
        """Add the named columns to a record of a grown table. New rows have no given values."""
        for title, values, _ in self._named or ():
            if title not in record:
                given = values[row - self._first.first_row :][:1].extend_constant(None, 1)[:1]
                record = record.with_columns(whole.get_column(title, default=given).alias(title))
        return record
