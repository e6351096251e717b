"""The compressed blocks of a page, which `static/page/blocks.js` reads.

A block is deflated, and written in base 85. Integers are first split into planes of bytes, and
stored as the differences between neighbours if that makes them smaller.
"""

import json
import zlib
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.threads import each

_TRIAL = 1 << 15  # Values on which the ways to store an array are tried.
_FIRST_DIGIT, _STAND_IN = ord("("), ord("~")  # The latter replaces "<", which could open a tag.
_STRATEGIES = zlib.Z_RLE, zlib.Z_DEFAULT_STRATEGY


class Integers(NamedTuple):
    """An array of uint32: the block of each plane of bytes, the lowest first.

    If it has only zeros and ones, its one plane `is_packed`, eight to a byte.
    """

    planes: list[int]
    length: int
    is_delta: bool = False
    is_packed: bool = False


class Blocks:
    """Collects the blocks of a page.

    Attributes
    ----------
    texts
        The blocks, by their numbers.
    costs
        The bytes that they take, by what they were added for.
    """

    def __init__(self) -> None:
        self.texts: list[bytes] = []
        self.costs: Counter[str] = Counter()

    def add_integers(self, purpose: str, values: NDArray[Any]) -> Integers:
        """Store an array of numbers from 0 to 2**32 - 1."""
        values = values.astype(np.uint32).ravel()
        if values.max(initial=0) == 1:
            text = _encode(np.packbits(values, bitorder="little"))
            return Integers([self._add(purpose, text)], len(values), is_packed=True)
        trial = _middle(values)
        as_they_are, as_steps = (
            sum(len(_deflate(it)) for it in _planes(way)) for way in (trial, _steps(trial)[1:])
        )
        is_delta = as_steps < as_they_are
        texts = each(_encode, _planes(_steps(values) if is_delta else values))
        return Integers([self._add(purpose, text) for text in texts], len(values), is_delta)

    def add_json(self, purpose: str, value: Any) -> int:
        """Store plain data, and return the number of its block."""
        content = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
        return self._add(purpose, _base_85(zlib.compress(content.encode(errors="replace"))))

    def _add(self, purpose: str, text: bytes) -> int:
        self.texts.append(text)
        self.costs[purpose] += len(text)
        return len(self.texts) - 1


def _middle(values: NDArray[Any]) -> NDArray[Any]:
    return values[max(0, (len(values) - _TRIAL) // 2) :][:_TRIAL]


def _steps(values: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Return the differences between neighbours, as 0, 1, 2, 3… for 0, −1, 1, −2…"""
    steps = np.diff(values, prepend=np.uint32(0)).view(np.int32)
    return ((steps << 1) ^ (steps >> 31)).view(np.uint32)


def _planes(values: NDArray[np.uint32]) -> list[NDArray[np.uint8]]:
    bits = int(values.max(initial=0)).bit_length()
    return [(values >> shift).astype(np.uint8) for shift in range(0, bits, 8)]


def _deflate(plane: NDArray[np.uint8], strategy: int = zlib.Z_RLE) -> bytes:
    packer = zlib.compressobj(memLevel=9, strategy=strategy)
    return packer.compress(plane.data) + packer.flush()


def _encode(plane: NDArray[np.uint8]) -> bytes:
    """Compress a plane. In noise, a search for more than runs only costs time and bytes."""
    strategy = min(_STRATEGIES, key=lambda it: len(_deflate(_middle(plane), it)))
    return _base_85(_deflate(plane, strategy))


def _base_85(data: bytes) -> bytes:
    """Write each four bytes as five letters. A first byte says how many were added at the end."""
    padding = -(len(data) + 1) % 4
    words = np.frombuffer(bytes([padding]) + data + bytes(padding), "<u4")
    letters = np.empty((len(words), 5), np.uint8)
    for place in range(5):
        words, letters[:, place] = np.divmod(words, np.uint32(85))
    letters += _FIRST_DIGIT
    letters[letters == ord("<")] = _STAND_IN
    return letters.tobytes()
