import numpy as np

from gpu_gsp import memory


def address(array):
    return array.__array_interface__["data"][0]


def test_a_block_is_used_again_only_when_its_last_view_is_gone():
    array = memory.zeros((700, 1_000), np.int32)
    start, view = address(array), array[3:].view(np.uint8).reshape(-1)[::2]
    assert start % 2**21 == 0
    del array
    other = memory.empty(700_000, np.int32)
    other.fill(-1)
    assert not view.any()
    del view
    assert address(memory.empty(350_000, np.float64)) == start


def test_no_more_than_the_limit_is_kept():
    arrays = [memory.empty(2**24, np.uint8) for _ in range(20)]
    del arrays
    assert 0 < sum(map(len, memory._spare)) <= memory.MOST_KEPT
