"""The two passes of `deflate.py` over some rows of a PNG.

A token is `head << 16 | distance`. A head below 256 is a literal byte, and has no distance. Any
other is 256 plus the length of a match. Lengths and distances are in bytes.
"""

from typing import Any

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.jit import helper, kernel

WINDOW, LONGEST, HASH_BITS = 32_768, 258, 12

_MIX, _LONG_RUN = 0x9E3779B1, 128


@helper
def _slot(key: Any) -> Any:
    return np.uint64((key * _MIX & 0xFFFFFFFF) >> 32 - HASH_BITS)


@helper
def _same(pixels: Array, at: int, earlier: int, most: int) -> int:
    """Count the pixels from `at` on that repeat those from `earlier` on."""
    count = 0
    while count < most and pixels[np.uint64(at + count)] == pixels[np.uint64(earlier + count)]:
        count += 1
    return count


@kernel
def find_tokens(pixels: Array, width: int, seen: Array, tokens: Array, counts: Array) -> int:
    """Turn flat rows of uint32 pixels into tokens, and return how many there are.

    A match is whole pixels within a row. It starts at the last pixel of the same colour, or at
    the last run of the same three, or straight above. `seen` has a hash table for each of the first
    two, of `row << 32 | column`. `counts` gets the count of each distance, and then of each head.
    """
    pitch, used = 4 * width + 1, 0
    for row in range(len(pixels) // width):
        tokens[used], used, column = 0, used + 1, 0  # The row's filter: none.
        while column < width:
            at, left = row * width + column, width - column
            pixel = np.int64(pixels[np.uint64(at)])
            second = np.int64(pixels[np.uint64(at + (left > 1))])
            third = np.int64(pixels[np.uint64(at + 2 * (left > 2))])
            one = _slot(pixel)
            three = _slot(pixel + (second * _MIX >> 13) + (third * _MIX >> 19))
            length = distance = 0
            for place in (seen[0, one], seen[1, three], row - 1 << 32 | column):
                up, start = row - (place >> 32), place & 0xFFFFFFFF
                back, earlier = up * pitch + 4 * (column - start), (row - up) * width + start
                needed = length + (length > 0)  # The index of a pixel that a better match has.
                most = left if start < column else width - start
                is_near = (place >= 0) & (back <= WINDOW) & (needed < most)
                if (
                    is_near
                    and pixels[np.uint64(at + needed)] == pixels[np.uint64(earlier + needed)]
                ):
                    found = _same(pixels, at, earlier, most)
                    if found > needed:
                        length, distance = found, back
            if length > _LONG_RUN and distance > 4:  # A run of one colour repeats itself for less.
                run = 1 + _same(pixels, at + 1, at, left - 1)
                if run > _LONG_RUN:
                    has_begun = column > 0 and pixels[np.uint64(at - 1)] == pixel
                    length, distance = (run, 4) if has_begun else (1, distance)
            seen[0, one] = seen[1, three] = row << 32 | column
            if length == 0:
                for shift in range(0, 32, 8):
                    tokens[np.uint64(used)], used = (pixel >> shift & 255) << 16, used + 1
                column += 1
                continue
            column, rest = column + length, 4 * length
            seen[0, _slot(np.int64(pixels[np.uint64(at + length - 1)]))] = row << 32 | column - 1
            while rest > LONGEST:
                part = LONGEST if rest > LONGEST + 2 else LONGEST - 2  # No match is below 3 bytes.
                tokens[np.uint64(used)], used = 256 + part << 16 | distance, used + 1
                rest -= part
            tokens[np.uint64(used)], used = 256 + rest << 16 | distance, used + 1
    for at in range(used):
        token = tokens[at]
        counts[np.uint64(token & 0xFFFF)] += 1
        counts[np.uint64(WINDOW + 1 + (token >> 16))] += 1
    return used


@kernel
def write_tokens(tokens: Array, codes: Array, bits: int, count: int, out: Array) -> int:
    """Write `count` bits and then the tokens to uint32 words. Return the number of all bits.

    `codes` has `bits << 8 | count` for each distance, and then for each head.
    """
    at = 0
    for index in range(len(tokens)):
        token = tokens[index]
        for entry in (WINDOW + 1 + (token >> 16), token & 0xFFFF):
            code = codes[np.uint64(entry)]
            bits, count = bits | code >> 8 << count, count + (code & 255)
            out[np.uint64(at)] = bits
            at, bits, count = at + (count >> 5), bits >> (count & 32), count & 31
    out[at] = bits
    return 32 * at + count


@kernel
def sum_rows(pixels: Array, sums: Array) -> None:
    """Write each row's sum of bytes, and its sum of bytes times their distance from its end."""
    for row in range(len(pixels)):
        plain = weighted = np.int64(0)
        for column in range(pixels.shape[1]):
            pixel = np.int64(pixels[row, column])
            red, green, blue = pixel & 255, pixel >> 8 & 255, pixel >> 16 & 255
            total = red + green + blue + (pixel >> 24)
            plain += total
            weighted += total * (4 * (pixels.shape[1] - column) - 3) + 3 * red + 2 * green + blue
        sums[row, 0], sums[row, 1] = plain, weighted
