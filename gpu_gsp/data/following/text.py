"""Turn the bytes of a CSV or JSON Lines stream, cut anywhere, into typed rows."""

import codecs
import re

import polars as pl

from gpu_gsp.data.files.foreign import refuse_if_foreign
from gpu_gsp.data.files.formats import shows_its_end
from gpu_gsp.data.files.part import reading
from gpu_gsp.data.files.text.encoding import extends_ascii
from gpu_gsp.data.files.text.json_lines import starts_like_json
from gpu_gsp.data.following.delimited import DelimitedChunks
from gpu_gsp.data.following.json_lines import JsonChunks, record_in
from gpu_gsp.data.following.lines import Lines
from gpu_gsp.data.following.schema import Schema
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import warn

START = 4_096  # So many bytes show whether a file is text.

_JSON_DOCUMENT = re.compile(rb"\s*(\[\s*\{|\{\s*\n)")  # An array, or objects over several lines.
_LONGEST_MARK = 8  # Bytes that a binary format needs to show itself.
_LONGEST_QUOTED = 80
_MOST_NEW_KEYS = 20


def is_line_by_line(start: bytes, settings: Reading, label: str) -> bool | None:
    """Tell by its first bytes whether a file can be read as its lines come, or None if too few."""
    start = start[:START].removeprefix(codecs.BOM_UTF8)
    if shows_its_end(start) or _JSON_DOCUMENT.match(start):
        return False
    refuse_if_foreign(start[:512], label)
    if not extends_ascii(start, settings.encoding):
        return False if len(start) >= _LONGEST_MARK else None
    return True if len(start) > START / 2 or re.search(rb"[^\s\[].*[\r\n]", start) else None


def _is_json(lines: bytes) -> bool:
    """Tell whether text is JSON Lines. If it was joined midway, only its second line shows that."""
    return starts_like_json(lines) or any(map(record_in, lines[:START].split(b"\n")[1:2]))


class TextStream:
    """Types the records of a text file, from its first byte on, with a `Schema`."""

    def __init__(self, label: str, settings: Reading, schema: Schema) -> None:
        self._label, self._settings, self._schema = label, settings, schema
        self._lines = Lines(label, settings.encoding)
        self._chunks: DelimitedChunks | JsonChunks = DelimitedChunks(
            label, settings, [*schema.earlier]
        )
        self._new_keys: set[str] = set()

    def feed(self, more: bytes, is_last: bool = False) -> pl.DataFrame | None:
        """Return the rows that these bytes complete. If they are the last, no more can come."""
        lines = self._lines.feed(more)
        last = self._lines.rest if is_last else b""
        chunks = self._chunks
        is_undecided = isinstance(chunks, DelimitedChunks) and not chunks.has_begun
        if is_undecided and (lines or last) and _is_json(chunks.held + lines + last):
            self._chunks, lines = JsonChunks(self._label), chunks.held + lines
        if last.endswith(b"\r") or (isinstance(self._chunks, JsonChunks) and record_in(last)):
            lines += self._lines.feed(b"\n")  # The last line is whole without it.
        with reading(self._label):
            found = self._chunks.feed(lines, is_last)
            if is_last:
                self._note_cut_off(self._chunks.held + self._lines.rest)
            if found is None or not len(found[1][0]):
                return None
            part, columns = found
            chunk = dict(zip(part.names, columns, strict=True))
            self._note_new_keys(chunk)
            return self._schema.typed(chunk, part)

    def _note_cut_off(self, rest: bytes) -> None:
        if text := rest.decode(errors="replace").strip():
            warn(
                f"The last line of {self._label} is left out, since it has no end and may be cut "
                f"off: {text[:_LONGEST_QUOTED]!r}."
            )

    def _note_new_keys(self, chunk: dict[str, pl.Series]) -> None:
        """Warn once of each key of JSON records that the first rows did not have."""
        for name, column in chunk.items() if self._schema.columns else ():
            is_new = name not in self._schema.columns and name not in self._new_keys
            if is_new and column.count() and len(self._new_keys) < _MOST_NEW_KEYS:
                self._new_keys.add(name)
                warn(
                    f"{name!r} is left out, since the first records of {self._label} have no such "
                    "key."
                    + " Further keys are not named."
                    * (len(self._new_keys) == _MOST_NEW_KEYS)
                )
