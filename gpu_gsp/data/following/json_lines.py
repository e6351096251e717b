"""Read the lines of a JSON Lines stream in chunks."""

import json

import polars as pl

from gpu_gsp.data.files.structure.left_out import ranges
from gpu_gsp.data.files.text.json_lines import DEEPEST, JsonLines, skip_between
from gpu_gsp.errors import GSPError, warn

_DECODER = json.JSONDecoder()


class JsonChunks:
    """Reads the lines that it is fed. Since each is a whole record, none is ever `held`."""

    held = b""

    def __init__(self, label: str) -> None:
        self._label, self._line = label, 1

    def feed(self, lines: bytes, is_last: bool) -> tuple[JsonLines, list[pl.Series]] | None:
        """Return the records of these lines with all their columns, typed as JSON has them."""
        first, self._line = self._line, self._line + lines.count(b"\n")
        if not lines.strip():
            return None
        try:
            return self._read(lines, first)
        except GSPError:  # Only now does Python look at each line.
            texts = lines.split(b"\n")
            records = [*map(record_in, texts)]
        if broken := [number for number, record in enumerate(records, first) if record is None]:
            warn(f"Left out of {self._label}: {ranges(broken)}, where there is no JSON object.")
        kept = (text if record else b"" for text, record in zip(texts, records, strict=True))
        return self._read(b"\n".join(kept), first) if any(records) else None

    def _read(self, lines: bytes, first: int) -> tuple[JsonLines, list[pl.Series]]:
        part = JsonLines(self._label, lines, first)
        return part, part.read([*part.names])


def record_in(line: bytes) -> dict[str, object] | None:
    """Parse one line. A blank line or a comment gives an empty record, and a broken one None."""
    text = line.decode(errors="replace")
    if (start := skip_between(text, 0)) == len(text):
        return {}
    try:
        record, end = _DECODER.raw_decode(text, start)
    except (ValueError, RecursionError):
        return None
    is_whole = isinstance(record, dict) and skip_between(text, end) == len(text)
    may_be_deep = text.count("{") + text.count("[") > DEEPEST
    return record if is_whole and not (may_be_deep and _is_deeper(record, DEEPEST)) else None


def _is_deeper(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return not levels or any(_is_deeper(item, levels - 1) for item in inner)
