"""Detect the encoding of a text file, and convert it to UTF-8."""

import codecs
import re
from typing import NamedTuple

from gpu_gsp.data.files.content import Content, blocks, start_of
from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import GSPError, warn

FORMATS = "CSV, Parquet, Arrow, Excel, JSON Lines or NumPy"

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN, _CENTRAL = "cp1252", "cp1250"
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]


class Text(NamedTuple):
    """UTF-8 content, and whether it has a "#" or a backslash anywhere. One pass finds out all."""

    content: Content
    has_number_sign: bool
    has_backslash: bool

    @classmethod
    def of(cls, content: bytes) -> "Text":
        """Wrap bytes that are known to be UTF-8."""
        return cls(content, b"#" in content, b"\\" in content)


def as_utf8(content: Content, encoding: str | None, name: str) -> Text:
    """Convert text to UTF-8 from `encoding`, or if that is None from the one detected.

    A byte-order mark decides if there is one. A Windows code page is guessed, with a warning about
    the file `name`. Binary content raises a `GSPError`.
    """
    start = start_of(content, 4_096)
    is_given = encoding is not None
    encoding = encoding or next((_BOMS[mark] for mark in _BOMS if start.startswith(mark)), None)
    even, odd = start[::2].count(0), start[1::2].count(0)
    if encoding is None and max(even, odd) > len(start) / 5 + 4 * min(even, odd):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    if encoding in (None, "utf-8") and _is_text(start) and (checked := _if_utf8(content)):
        return checked
    whole = start_of(content)
    if encoding is None and _is_text(start):
        encoding = guess_code_page(whole, name)
    try:
        text = whole.decode(encoding or "utf-8")
    except UnicodeError:
        text = "\0"
    if not _is_text(text[:4_096].encode()):
        if is_given and (_is_text(start) or start.startswith(tuple(_BOMS))):
            raise GSPError(
                f"{name} is not in {encoding}. Name its encoding with "
                f"{how_to_set('encoding', 'cp1252')}."
            )
        if _is_text(start) and not is_given:
            raise GSPError(
                f"{name} is text in an unknown encoding. Name that with "
                f"{how_to_set('encoding', 'latin-1')}."
            )
        raise GSPError(
            f"{name} is not a {FORMATS} file, but binary data of an unknown format. Export its "
            "table as CSV or Parquet, with the program that made it."
        )
    return Text.of(text.encode())


def extends_ascii(start: bytes, encoding: str | None) -> bool:
    """Tell whether a file's first bytes are text whose line breaks are those of ASCII."""
    is_wide = encoding is not None and b"a,\n".decode(encoding, "ignore") != "a,\n"
    return _is_text(start) and not is_wide and not start.startswith(tuple(_BOMS))


def _is_text(start: bytes) -> bool:
    """Tell whether bytes look like text: at most 2% are control characters."""
    return len(re.findall(rb"[\0-\x08\x0e-\x19]", start)) <= len(start) / 50


def _if_utf8(content: Content) -> Text | None:
    """Return the content as `Text` if all of it is valid UTF-8, and else None."""
    decoder, has_number_sign, has_backslash = codecs.getincrementaldecoder("utf-8")(), False, False
    try:
        for block in blocks(content):
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
            has_number_sign = has_number_sign or b"#" in block
            has_backslash = has_backslash or b"\\" in block
        decoder.decode(b"", final=True)
    except UnicodeError:
        return None
    return Text(content, has_number_sign, has_backslash)


def guess_code_page(whole: bytes, name: str) -> str:
    """Guess the code page of text that is not UTF-8, and warn of the guess.

    Western text has isolated accented letters. Runs of non-ASCII bytes suggest another script,
    which `charset_normalizer` identifies statistically.
    """
    import charset_normalizer

    lines = [line for line in dict.fromkeys(whole.splitlines()) if not line.isascii()][:2_000]
    sample = b"\n".join(lines)
    western = sample.decode(_WESTERN, errors="replace")
    encoding = _WESTERN
    if re.search(r"\ufffd|[^\0-\x7f]{4}", western):
        best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1).best()
        encoding = best.encoding if best else encoding
    elif re.search("[a-z][¹³¿¾Ÿ][a-z]", western):
        encoding = _CENTRAL  # In cp1252, its letters show as symbols inside words.
    word = re.search(r"\w*[^\0-\x7f]+\w*", lines[0].decode(encoding, errors="replace"))
    warn(
        f"{name} is not UTF-8, and is read as {encoding}. If {word[0] if word else 'its text'!r} "
        f"is wrong, name its encoding with {how_to_set('encoding', 'cp1250')}."
    )
    return encoding
