"""A file's bytes: unpacked, and if they are text, as UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from gpu_gsp.data.paths import STANDARD_INPUT
from gpu_gsp.data.reading import how_to_set
from gpu_gsp.errors import GSPError, warn

Content = Path | bytes  # A file is left on the disk if it can be read as it is.

_PACKED = {
    b"\x1f\x8b": gzip.decompress,
    rb"BZh[1-9]1AY": bz2.decompress,
    b"\xfd7zXZ": lzma.decompress,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN, _CENTRAL = "cp1252", "cp1250"
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_BLOCK = 1 << 22


def opened(content: Content) -> BinaryIO:
    """Open content for reading."""
    return content.open("rb") if isinstance(content, Path) else io.BytesIO(content)


def start_of(content: Content, length: int = -1) -> bytes:
    """Return the first bytes, or all."""
    with opened(content) as file:
        return file.read(length)


def size_of(content: Content) -> int:
    """Return the number of bytes."""
    return len(content) if isinstance(content, bytes) else content.stat().st_size


def blocks(content: Content) -> Iterator[bytes]:
    """Yield all bytes, a few million at a time."""
    with opened(content) as file:
        while block := file.read(_BLOCK):
            yield block


def load(path: Path) -> Content:
    """Take in what can be read only once, and unpack what is compressed."""
    content: Content = path
    if path == STANDARD_INPUT:
        content = sys.stdin.buffer.read()
    elif not path.is_file():  # A pipe.
        content = path.read_bytes()
    start = start_of(content, 8)
    for mark, unpack in _PACKED.items():
        if re.match(mark, start):
            return unpack(start_of(content))
    if start.startswith(b"PK\x03\x04"):
        with opened(content) as file, zipfile.ZipFile(file) as archive:
            inside = [name for name in archive.namelist() if not re.match(r"__MACOSX/|.*/$", name)]
            if len(inside) == 1 and not inside[0].endswith(".npy"):
                return archive.read(inside[0])
    return content


def as_utf8(content: Content, encoding: str | None, name: str) -> Content:
    """Recode text, by its byte-order mark if it has one. A code page is guessed, with a note."""
    start = start_of(content, 4_096)
    encoding = encoding or next((_MARKS[mark] for mark in _MARKS if start.startswith(mark)), None)
    if encoding is None and start.count(0) > len(start) / 5:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding in (None, "utf-8") and _is_text(start) and _is_utf8(content):
        return content
    whole = start_of(content)
    if encoding is None and _is_text(start):
        encoding = _guess_code_page(whole, name)
    try:
        text = whole.decode(encoding or "utf-8")
    except UnicodeError:
        text = "\0"
    if not _is_text(text[:4_096].encode()):
        raise GSPError(
            f"{name} is not a CSV, Parquet, Arrow, Excel, JSON Lines or NumPy file"
            f"{f', or is not in {encoding}' * bool(encoding)}. If it is text, name its "
            f"encoding with {how_to_set('encoding', 'cp1252')}."
        )
    return text.encode()


def _is_text(start: bytes) -> bool:
    """Allow a stray control character."""
    return len(re.findall(rb"[\0-\x08\x0e-\x19]", start)) <= len(start) / 50


def _is_utf8(content: Content) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in blocks(content):
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _guess_code_page(whole: bytes, name: str) -> str:
    """Western text has its accents one at a time. Other scripts need statistics to tell apart."""
    import charset_normalizer

    lines = [line for line in dict.fromkeys(whole.splitlines()) if not line.isascii()][:2_000]
    telling = b"\n".join(lines)
    western = telling.decode(_WESTERN, errors="replace")
    encoding = _WESTERN
    if re.search(r"\ufffd|[^\0-\x7f]{4}", western):
        best = charset_normalizer.from_bytes(telling, cp_isolation=_CODE_PAGES, threshold=1).best()
        encoding = best.encoding if best else encoding
    elif re.search("[a-z][¹³¿¾Ÿ][a-z]", western):
        encoding = _CENTRAL  # Whose letters would be signs inside words.
    word = re.search(r"\w*[^\0-\x7f]+\w*", lines[0].decode(encoding, errors="replace"))
    warn(
        f"{name} is not UTF-8, and is read as {encoding}. If {word[0] if word else 'its text'!r} "
        f"is wrong, name its encoding with {how_to_set('encoding', 'cp1250')}."
    )
    return encoding
