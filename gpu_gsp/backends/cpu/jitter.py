"""The offsets that spread tied records. See `Backend.jitter`.

A record's key is a 62-bit hash of its two values, with its class in the lowest bits. Sorting by
key brings equal records together, so a record's turn is its distance from the first of them.
"""

from typing import Any

import numpy as np

from gpu_gsp.backends.cpu.jit import helper, kernel
from gpu_gsp.backends.cpu.sorting import sort_by
from gpu_gsp.backends.protocol import Array
from gpu_gsp.threads import parts, run_all

_HALF_BITS = 31  # A key is kept as two int32, neither negative.
_OFFSET_BITS = 23  # So that an offset is exact in float32.


@helper
def _mix(number: Any) -> Any:
    """Hash 64 bits to 64, with the constants of SplitMix64."""
    number = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    number = (number ^ number >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    number = (number ^ number >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return number ^ number >> np.uint64(31)


@helper
def _bits(number: Any, first: int, count: int) -> Any:
    return np.int64(number >> np.uint64(first)) & ((1 << count) - 1)


@helper
def _offset(hashed: Any, first_bit: int) -> float:
    return float((_bits(hashed, first_bit, _OFFSET_BITS) + 0.5) / (1 << _OFFSET_BITS) - 0.5)


@kernel
def _make_keys(
    x: Array, y: Array, classes: Array, class_bits: int, upper: Array, lower: Array
) -> None:
    for record in range(len(x)):
        hashed = _mix(_mix(x[record]) ^ np.uint64(y[record]))
        upper[record] = _bits(hashed, 32, _HALF_BITS)
        lower[record] = _bits(hashed, 0, _HALF_BITS - class_bits) << class_bits | classes[record]


@kernel
def _draw(by_key: Array, upper: Array, lower: Array, class_bits: int, u: Array, v: Array) -> None:
    previous, turn = -1, 0
    for index in by_key:
        record = np.uint32(index)
        pile = upper[record] << 32 | lower[record] >> class_bits
        previous, turn = pile, (turn + 1) * (pile == previous)
        hashed = _mix(upper[record] << 32 | turn)
        u[record], v[record] = _offset(hashed, 0), _offset(hashed, 32)


def jitter(x: Array, y: Array, classes: Array, levels: int) -> tuple[Array, Array]:
    """See `Backend.jitter`."""
    x, y, bits = x.view(np.int64), y.view(np.int64), (levels - 1).bit_length()
    upper, lower = np.empty((2, len(x)), np.int32)
    run_all(
        lambda part: _make_keys(x[part], y[part], classes[part], bits, upper[part], lower[part]),
        parts(len(x)),
    )
    u, v = np.empty((2, len(x)), np.float32)
    _draw(sort_by(upper, lower), upper, lower, bits, u, v)
    return u, v
