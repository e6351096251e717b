"""The hash from which kernels draw their random numbers. headers/hashing.cuh has the same."""

from typing import Any

import numpy as np

from gpu_gsp.jit import helper


@helper
def mix(number: Any) -> Any:
    """Hash 64 bits to 64, with the constants of SplitMix64."""
    number = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    number = (number ^ (number >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    number = (number ^ (number >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return number ^ (number >> np.uint64(31))


@helper
def bits(number: Any, first: int, count: int) -> Any:
    """Return `count` bits of a uint64, from bit `first` up."""
    return np.int64(number >> np.uint64(first)) & ((1 << count) - 1)
