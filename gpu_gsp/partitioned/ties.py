"""`Backend.jitter` for a partitioned table, in which a pile may span several partitions.

A record's offset depends on its turn within its pile: the records with the same x and y. One pass
collects the pile sizes of each partition, which give the turn at which its records start. The
offsets are then those of the same table in memory.

If there are too many piles to list, that still holds as long as no pile spans partitions. Otherwise
the offsets differ, but are just as random.
"""

import operator

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends.cpu.axes import jitter
from gpu_gsp.backends.cpu.axes.jitter import pile_keys
from gpu_gsp.backends.cpu.axes.turns import FirstTurns, first_turns
from gpu_gsp.backends.protocol import Array
from gpu_gsp.data.partitioned.array import Own, PartitionedArray, apply, reduce
from gpu_gsp.partitioned.kernels.counts import count_keys

MOST_LISTED = 1 << 22  # The most (pile, colour class) pairs listed, over all partitions.


def partitioned_jitter(
    x: PartitionedArray, y: PartitionedArray, classes: PartitionedArray, levels: int
) -> tuple[PartitionedArray, PartitionedArray]:
    """Return each record's x and y offset, from -0.5 to 0.5. `Backend.jitter` has the contract."""
    most = MOST_LISTED // len(x.rows.lengths)
    lists = reduce(_list_piles, x, y, classes, levels, most + 1, combine=None)
    keys, counts = (np.concatenate(each) for each in zip(*lists, strict=True))
    lengths, class_bits = [len(own) for own, _ in lists], (levels - 1).bit_length()
    turns = np.split(first_turns(keys, counts, class_bits, len(lists)), np.cumsum(lengths)[:-1])
    if max(lengths) <= most:
        firsts = [FirstTurns(own, it, 0) for (own, _), it in zip(lists, turns, strict=True)]
    else:  # The keys are hashes, so the lowest ones are a fair sample.
        piles = np.concatenate([np.unique(own >> class_bits) for own, _ in lists])
        is_shared = len(np.unique(piles)) < len(piles)
        firsts = [FirstTurns(keys[:0], turns[0][:0], it * is_shared) for it in x.rows.starts.values]
    both = apply(_jitter, x, y, classes, levels, Own(firsts))
    return apply(operator.itemgetter(0), both), apply(operator.itemgetter(1), both)


def _list_piles(x: Array, y: Array, classes: Array, levels: int, most: int) -> tuple[Array, Array]:
    """Return the `most` lowest pile keys of one partition, and the number of records of each."""
    keys, counts = count_keys(pile_keys(x, y, classes, levels))
    return keys[:most].copy(), counts[:most].copy()


def _jitter(x: Array, y: Array, classes: Array, levels: int, firsts: FirstTurns) -> Array:
    keys, turns = (memory.for_kernels(array) for array in firsts[:2])
    return jitter.jitter(x, y, classes, levels, FirstTurns(keys, turns, firsts.otherwise))
