"""Excel and OpenDocument workbooks, through fastexcel."""

from collections.abc import Iterable, Sequence
from typing import Any

import fastexcel
import polars as pl

from gpu_gsp.data.files.content import Content, start_of
from gpu_gsp.data.files.part import Part
from gpu_gsp.data.files.structure.body import SAMPLE_ROWS, Body, Row, is_blank, texts
from gpu_gsp.data.files.structure.footer import MOST_FOOTER_ROWS, Footer, find_footer
from gpu_gsp.data.files.structure.header import HeaderSearch, column_names
from gpu_gsp.data.files.structure.left_out import (
    FOOTER,
    PREAMBLE,
    UNITS,
    has_content,
    note_left_out,
)
from gpu_gsp.data.reading import Reading, how_to_set
from gpu_gsp.errors import GSPError, unknown, warn


class Worksheet(Part):
    """One sheet of a workbook, loaded whole. A column of mixed types is read as text."""

    has_text = True

    def __init__(self, label: str, content: Content, settings: Reading) -> None:
        try:
            self._book = fastexcel.read_excel(start_of(content))
            self._sheet = self._choose_sheet(label, settings.sheet)
            top = max(1, settings.header_line or 0)
            end = top + SAMPLE_ROWS
            rows = self._load(skip_rows=0, n_rows=end, dtypes="string").rows()[top - 1 :]
            if not rows:
                raise GSPError(f"The sheet {self._sheet!r} of {label} is empty from row {top} on.")
            search = HeaderSearch(rows, range(top, end + 1), lambda n: f"row {n} of {label}")
            names, first = search.find(settings.header_line)
            self._first_row = top + first
            df = self._records(self._first_row - 1)
        except fastexcel.FastExcelError as error:
            raise GSPError(
                f"Cannot read {label} as a workbook: {str(error).splitlines()[0]}"
            ) from error
        count, unnamed = self._find_footer(df, search.body, settings.footer_lines, label)

        def filled(rows: Sequence[Row], numbers: Iterable[int], offset: int) -> list[int]:
            return [offset + n for n in numbers if has_content(" ".join(texts(rows[n])))]

        below = df[unnamed:].cast(pl.String).rows()
        units = range(first if names is None else names + 1, first)
        left_out = {
            PREAMBLE: filled(rows, range(first if names is None else names), top),
            UNITS: filled(rows, (n for n in units if n not in search.accounted), top),
            FOOTER: filled(below, range(len(below)), self._first_row + unnamed),
        }
        note_left_out(label, left_out, "row")
        df = df.head(count)
        header = [*map(str, range(df.width))] if names is None else rows[names]
        columns = zip(column_names(header), header, map(_restore_times, df), strict=False)
        used = {name: it for name, written, it in columns if not is_blank([written]) or it.count()}
        super().__init__(label, pl.LazyFrame(used))

    def _choose_sheet(self, label: str, wanted: str | int | None) -> str:
        """Return the name of the sheet `wanted`, or else of the first visible one with a table."""
        names = self._book.sheet_names
        if wanted is not None:
            known = {str(n): name for n, name in enumerate(names, 1)}
            known |= {name.casefold(): name for name in names}
            if str(wanted).casefold() not in known:
                raise unknown("sheet", wanted, names)
            return known[str(wanted).casefold()]
        sheets = (self._book.load_sheet(name, n_rows=0) for name in names)
        used = [it for it in sheets if it.visible == "visible" and it.total_height and it.width]
        tables = [it.name for it in used if it.width > 1] or [it.name for it in used] or names[:1]
        if len(tables) > 1:
            warn(
                f"{label} has {len(tables)} sheets with tables, and {tables[0]!r} is read. For "
                f"another, use {how_to_set('sheet', tables[1])}."
            )
        return tables[0]

    def _load(self, **settings: Any) -> pl.DataFrame:
        sheet = self._book.load_sheet(
            self._sheet, header_row=None, schema_sample_rows=None, **settings
        )
        return pl.DataFrame(sheet.to_polars())

    def _records(self, skipped: int) -> pl.DataFrame:
        """Load the sheet below its first `skipped` rows.

        fastexcel rounds the numbers in a column of mixed types, so such columns are loaded again as
        floats to recover all digits.
        """
        df = self._load(skip_rows=skipped)
        mixed = [it for it in df if it.dtype == pl.String and it.cast(float, strict=False).count()]
        exact = self._load(skip_rows=skipped, dtypes="float") if mixed else df
        for fields in mixed:
            digits = exact[fields.name].cast(pl.String).str.strip_suffix(".0")
            is_number = fields.str.contains(r"^-?\d+(\.\d{4,})?$").fill_null(False)
            df = df.with_columns(digits.zip_with(is_number & digits.is_not_null(), fields))
        return df

    def _find_footer(self, df: pl.DataFrame, body: Body, given: int | None, label: str) -> Footer:
        """Find the footer among all rows. `given` is its length, if the user set it."""
        if given is not None:
            return Footer(max(0, len(df) - given), len(df))
        above = max(0, len(df) - MOST_FOOTER_ROWS)
        start, unnamed = find_footer(
            df[above:].cast(pl.String).rows(),
            body,
            lambda n: f"row {self._first_row + above + n:,} of {label}",
            lambda n: df[: above + n].cast(pl.String).iter_rows(),
        )
        start += above
        while 0 < start < len(df) and is_blank(df[start - 1].cast(pl.String).row(0)):
            start -= 1
        return Footer(start, above + unnamed)

    def _place(self, row: int) -> str:
        return f"in row {self._first_row + row:,}"


def _restore_times(fields: pl.Series) -> pl.Series:
    """Convert datetimes that all lie before 1900 to times of day, which workbooks store so."""
    is_timed = fields.dtype == pl.Datetime and fields.count()
    return fields.dt.time() if is_timed and (fields.dt.year() < 1900).all() else fields
