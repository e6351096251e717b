"""The emulator catches what it is there to catch."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.emulator import cupy

pytestmark = [pytest.mark.emulated, pytest.mark.usefixtures("machine")]

ROOT = Path(__file__).parents[2]
KERNELS = """
extern "C" __global__ void fill(int* out, int length, int value) {
    if ((int)threadIdx.x <= length) out[threadIdx.x] = value;  // One too many.
}
extern "C" __global__ void relay(int* out) {
    int* own = out + 32 * blockIdx.x + threadIdx.x;
    for (int step = 0; step < (threadIdx.x == 3 ? 100 : 1); step++) ++*own;
    __syncthreads();
    while (threadIdx.x == 5 && *own < 8) ++*own;
}
extern "C" __global__ void diverge(int* out) {
    if (threadIdx.x % 2) out[0] = __ballot_sync(0xffffffffu, true);
}
"""
NOT_ATOMIC = """
template <class T> T slowMin(T* at, T value) {
    T old = *at;
    __nanosleep(0);  // On a GPU, the other lanes of the warp read it now too.
    *at = min(old, value);
    return old;
}
"""


def kernel(name):
    return cupy.RawModule(code=KERNELS).get_function(name)


def test_a_launch_that_cupy_would_misread_is_refused():
    fill, out, three = kernel("fill"), cupy.zeros(8, np.int32), np.int32(3)
    fill((1,), (8,), (out, three, three))
    assert out.get().tolist() == [3, 3, 3, 3, 0, 0, 0, 0]
    for arguments, complaint in [
        ((np.zeros(8, np.int32), three, three), "device pointer"),
        ((cupy.zeros(8, np.int64), three, three), "int64"),
        ((out, 3, three), "type i4"),
        ((out, three, np.float32(3)), "type i4"),
        ((out[::2], three, three), "strided"),
        ((out, three), "3 arguments"),
    ]:
        with pytest.raises((TypeError, ValueError), match=complaint):
            fill((1,), (8,), arguments)
    for grid, block in [((1,), (1_025,)), ((0,), (8,)), ((2**31,), (8,))]:
        with pytest.raises(RuntimeError, match="empty or too large"):
            fill(grid, block, (out, three, three))


def test_arrays_of_the_host_and_of_other_gpus_do_not_mix_in():
    array = cupy.zeros(3)
    for mix in (np.asarray, np.floor, lambda array: array + np.zeros(3), lambda array: array[[0]]):
        with pytest.raises(TypeError):
            mix(array)
    with cupy.cuda.Device(1), pytest.raises(ValueError, match="other than the current"):
        array + 1


def test_shared_memory_beyond_the_usual_must_be_asked_for(machine):
    fill, arguments = kernel("fill"), (cupy.zeros(8, np.int32), np.int32(3), np.int32(3))
    with pytest.raises(RuntimeError, match="too large"):
        fill((1,), (8,), arguments, shared_mem=50_000)
    fill.max_dynamic_shared_size_bytes = 50_000
    fill((1,), (8,), arguments, shared_mem=50_000)
    with pytest.raises(RuntimeError, match="less shared memory"):
        fill.max_dynamic_shared_size_bytes = machine.card.shared_bytes + 1


def test_a_graph_whose_array_was_freed_is_an_error():
    stream, before = cupy.cuda.Stream(), cupy.cuda.get_current_stream()
    out = cupy.zeros(8, np.int32)
    stream.use()
    stream.begin_capture()
    kernel("fill")((1,), (8,), (out, np.int32(3), np.int32(3)))
    graph = stream.end_capture()
    before.use()
    graph.launch()
    del out
    with pytest.raises(RuntimeError, match="was freed"):
        graph.launch()


def test_serial_steps_add_up_across_a_barrier(machine):
    machine.log = []
    kernel("relay")((2,), (32,), (cupy.zeros(64, np.int32),))
    assert machine.log == [("relay", 2, 32, 100 + 7)]


def test_floats_sort_by_their_bits_and_logarithms_miss_as_in_cuda():
    values = cupy.asarray([2, np.nan, 0.0, -np.nan, 1, -0.0])
    assert cupy.argsort(values).get().tolist() == [3, 2, 5, 4, 0, 1]
    distinct = cupy.unique(cupy.asarray([2, 1, -np.nan, 3])).get()
    np.testing.assert_array_equal(distinct, [np.nan, 2, 3])
    assert float(cupy.log10(cupy.asarray(0.01))) == -1.9999999999999998


def test_a_warp_that_diverges_at_a_vote_is_an_error():
    with pytest.raises(RuntimeError, match="never come"):
        kernel("diverge")((1,), (32,), (cupy.zeros(1, np.int32),))


def test_a_broken_atomic_is_noticed(python):
    """In a process of its own, since lost claims can also send a kernel out of bounds."""
    program = f"""
import numpy as np
from tests import emulator
from tests.helpers import assert_equals_reference, shaped
with emulator.plugged_in():
    from gpu_gsp.backends.cuda import kernels, placement
    class Broken(kernels.Module):
        __hash__, __eq__ = object.__hash__, object.__eq__
        source = {NOT_ATOMIC!r} + placement.MODULE.source.replace("atomicMin(", "slowMin(")
    x, y = shaped("gaussian", 1_000, np.random.default_rng(0))
    for placement.MODULE in (placement.MODULE, Broken(*placement.MODULE)):
        placement.MODULE.launch("open_all", 1, emulator.cupy.zeros(1, np.uint32), 1, 1)
        print("compiled", flush=True)
        assert_equals_reference(x, y, "cuda", grid=(40, 40))
        print("equal", flush=True)
"""
    done = python("-c", program, check=False, PYTHONPATH=str(ROOT))
    assert done.stdout.split() == ["compiled", "equal", "compiled"]
    assert "Arrays are not equal" in done.stderr or done.returncode < 0, done.stderr


def test_the_kernels_are_clean_under_the_sanitizers(python):
    """AddressSanitizer sees the ends of all arrays, as the last step proves."""
    program = """
import numpy as np
from tests import emulator
from tests.helpers import exercise_every_kernel
from tests.backends.test_emulator import cupy, kernel
with emulator.plugged_in():
    exercise_every_kernel()
    print("clean", flush=True)
    kernel("fill")((1,), (512,), (cupy.zeros(300, np.int32), np.int32(300), np.int32(1)))
"""
    libraries = (
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    )
    settings = {"LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": "detect_leaks=0"}
    done = python("-c", program, check=False, PYTHONPATH=str(ROOT), **settings)
    assert done.stdout == "clean\n", done.stderr
    assert "heap-buffer-overflow" in done.stderr
