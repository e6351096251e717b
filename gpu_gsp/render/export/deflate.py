"""Compress the unfiltered rows of a PNG to a zlib stream (RFC 1950 and 1951), on all cores.

It looks for matches of whole pixels only, which is several times as quick as zlib.
"""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import memory
from gpu_gsp.render.export import deflate_kernel as kernels
from gpu_gsp.render.export.deflate_kernel import HASH_BITS, LONGEST, WINDOW
from gpu_gsp.threads import each

Integers = Any  # An array of int64.

_PIECE = 1 << 19  # Pixels in each task. It is fixed, so every machine writes the same file.
_ZLIB_HEADER, _LAST_BLOCK, _ADLER = b"\x78\x5e", b"\x03\x00", 65_521
_LONGEST_CODE, _END, _SYMBOLS, _DISTANCE_SYMBOLS = 15, 256, 286, 30


def _symbols() -> tuple[Integers, Integers, Integers]:
    """Return the symbol, the extra bits and their count for each distance, and then each head.

    The symbols of distances follow all others. One beyond them stands for nothing.
    """
    nothing = _SYMBOLS + _DISTANCE_SYMBOLS
    widths = (np.arange(_DISTANCE_SYMBOLS) // 2 - 1).clip(0), (np.arange(28) // 4 - 1).clip(0)
    parts = []
    for first, width in zip((_SYMBOLS, _END + 1), widths, strict=True):
        symbol = np.arange(len(width)).repeat(1 << width)
        extra = np.arange(len(symbol)) - symbol.searchsorted(symbol)
        parts.append(np.array([first + symbol, extra, width[symbol]]))

    def plain(*symbols: int) -> Integers:
        return np.array([symbols]) * [[1], [0], [0]]

    literals, lengths = plain(*range(_END + 1), nothing, nothing), parts[1][:, : LONGEST - 3]
    table = np.hstack((plain(nothing), parts[0], literals, lengths, plain(_SYMBOLS - 1)))
    return table[0], table[1], table[2]


_SYMBOL, _EXTRA, _EXTRA_COUNT = _symbols()
_REVERSED = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)])


def compress_rows(pixels: NDArray[np.uint32]) -> list[bytes]:
    """Return the stream in pieces. Each row of pixels in it starts with a byte of 0."""
    rows, sums = max(1, _PIECE // pixels.shape[1]), np.empty((len(pixels), 2), np.int64)

    def compress(start: int) -> bytes:
        kernels.sum_rows(piece := pixels[start : start + rows], sums[start : start + rows])
        return _block(piece)

    pieces = each(compress, range(0, len(pixels), rows))
    pieces[0] = _ZLIB_HEADER + pieces[0]
    pieces[-1] += _LAST_BLOCK + _adler32(sums, 4 * pixels.shape[1] + 1)
    return pieces


def _adler32(sums: Integers, pitch: int) -> bytes:
    """Return the checksum of rows of `pitch` bytes, from their `sum_rows`."""
    plain, weighted = sums.T % _ADLER
    after = np.arange(len(sums))[::-1] * pitch % _ADLER
    low, high = 1 + plain.sum(), len(sums) * pitch + (weighted + plain * after).sum()
    return int(high % _ADLER << 16 | low % _ADLER).to_bytes(4, "big")


def _block(pixels: NDArray[np.uint32]) -> bytes:
    """Return a block with its own Huffman codes, and an empty one that ends on a whole byte."""
    tokens = memory.empty(4 * pixels.size + len(pixels) + 1, np.int32)
    seen, counts = np.full((2, 1 << HASH_BITS), -1, np.int64), np.zeros(len(_SYMBOL), np.int32)
    used = kernels.find_tokens(pixels.ravel(), pixels.shape[1], seen, tokens, counts)
    # No match is 0 bytes long, so that head stands for the end of the block.
    tokens[used], counts[WINDOW + 1 + _END] = _END << 16, 1

    weights = np.bincount(_SYMBOL, counts).astype(np.int64)
    both = [*map(_code_lengths, (weights[:_SYMBOLS], weights[_SYMBOLS:-1]))]
    lengths, bits = np.hstack((*both, 0)), np.hstack((*map(_codes, both), 0))
    length = lengths[_SYMBOL]
    codes = (bits[_SYMBOL] | _EXTRA << length) << 8 | length + _EXTRA_COUNT

    header, count = _header(lengths[:-1])
    whole, count = divmod(count, 8)
    out = np.empty(int(counts @ (codes & 255)) // 32 + 2, np.uint32)
    count = kernels.write_tokens(tokens[: used + 1], codes, header >> 8 * whole, count, out)
    body = out.view(np.uint8)[: -(-count // 8)].tobytes()
    empty_block = bytes(-count % 8 < 3) + b"\0\0\xff\xff"  # It starts with three bits of 0.
    return header.to_bytes(whole + 1, "little")[:whole] + body + empty_block


def _header(lengths: Integers) -> tuple[int, int]:
    """Return the bits that start a block, and their count. Each code's length takes four."""
    fields = [(0, 1), (2, 2), (_SYMBOLS - 257, 5), (_DISTANCE_SYMBOLS - 1, 5), (19 - 4, 4)]
    fields += [(0, 3)] * 3 + [(4, 3)] * 16 + [(it, 4) for it in (_REVERSED[lengths] >> 4).tolist()]
    bits = count = 0
    for value, width in fields:
        bits, count = bits | value << count, count + width
    return bits, count


def _code_lengths(weights: Integers) -> Integers:
    """Return the lengths of a Huffman code. If one is too long, rare symbols get more weight."""
    symbols = np.union1d(np.flatnonzero(weights), (0, 1))  # A code needs two.
    least = max(1, int(weights.sum()) >> _LONGEST_CODE - 1)
    while True:
        heap: list[Any] = sorted(
            (it, n) for n, it in enumerate(weights[symbols].clip(least).tolist())
        )
        children: list[tuple[int, int]] = []
        while len(heap) > 1:
            (one, left), (other, right) = heapq.heappop(heap), heap[0]
            heapq.heapreplace(heap, (one + other, len(symbols) + len(children)))
            children.append((left, right))
        depths = [0] * (2 * len(symbols) - 1)
        for node, (left, right) in reversed([*enumerate(children, len(symbols))]):
            depths[left] = depths[right] = depths[node] + 1
        if max(depths) <= _LONGEST_CODE:
            lengths = np.zeros_like(weights)
            lengths[symbols] = depths[: len(symbols)]
            return lengths
        least *= 2


def _codes(lengths: Integers) -> Integers:
    """Return the canonical codes of those lengths, each with its first bit lowest."""
    order, codes = lengths.argsort(kind="stable"), np.empty_like(lengths)
    shares = (1 << 16 >> lengths[order]) * (lengths[order] > 0)
    codes[order] = shares.cumsum() - shares  # The first bit is the highest of 16.
    return _REVERSED[codes >> 8] | _REVERSED[codes & 255] << 8
