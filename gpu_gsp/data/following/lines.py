"""Turn bytes that are cut anywhere into whole lines of UTF-8."""

import codecs
import re

from gpu_gsp.data.files.text.encoding import guess_code_page
from gpu_gsp.data.files.text.lines import LONGEST_LINE
from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import warn


class Lines:
    """Holds back a half-written line, and decodes the others. Each ends with a line feed.

    Attributes
    ----------
    rest
        The bytes of the half-written line.
    """

    def __init__(self, label: str, encoding: str | None) -> None:
        self._label, self._encoding = label, encoding
        self.rest = b""
        self._ends_with_returns: bool | None = None  # Whether a carriage return alone ends a line.
        self._is_skipping = False

    def feed(self, more: bytes) -> bytes:
        """Return the lines that these bytes complete."""
        text = (self.rest + more).lstrip(b"\0")
        if self._ends_with_returns is None and re.search(rb"\n|\r.", text):
            self._ends_with_returns = b"\n" not in text
        if self._ends_with_returns:
            text = text.replace(b"\r", b"\n")
        if self._is_skipping:
            self._is_skipping = b"\n" not in text
            text = b"" if self._is_skipping else text[text.index(b"\n") :]
        end = text.rfind(b"\n") + 1
        self.rest = text[end:]
        if len(self.rest) > LONGEST_LINE:
            self.rest, self._is_skipping = b"", True
            warn(f"A line of {self._label} is left out: it is longer than {LONGEST_LINE >> 20} MB.")
        return self._as_utf8(text[:end])

    def _as_utf8(self, lines: bytes) -> bytes:
        if lines.isascii():
            return lines
        try:
            text = lines.decode(self._encoding or "utf-8")
            self._encoding = self._encoding or "utf-8"
        except UnicodeError:
            if self._encoding:
                warn(
                    f"{self._label} has bytes that are not {self._encoding}, which are replaced. "
                    f"Name its encoding with {how_to_set('encoding', 'cp1252')}."
                )
            self._encoding = self._encoding or guess_code_page(lines, self._label)
            text = lines.decode(self._encoding, errors="replace")
        # Joined files have a byte-order mark at the start of each.
        return text.encode().removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
