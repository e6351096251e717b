// Types and helpers that all kernels share. It includes no standard header, since NVRTC has none.
//
// Kernels run in blocks of BLOCK threads, a macro that the host defines. Each kernel is a
// grid-stride loop, so any number of blocks gives the same result. Only swapping.cu differs.

typedef long long i64;
typedef unsigned long long u64;
typedef short2 Cell;  // x is the column, and y the row.

const int WARP = 32;
[[maybe_unused]] const unsigned ALL_LANES = 0xffffffffu;
[[maybe_unused]] const int NOBODY = 0x7fffffff;  // Stands for no record, and is above them all.

__device__ inline i64 thread_number() { return (i64)blockIdx.x * BLOCK + threadIdx.x; }

__device__ inline i64 thread_count() { return (i64)gridDim.x * BLOCK; }

__device__ inline int lane() { return threadIdx.x % WARP; }

__device__ inline int index_of(Cell cell, int columns) { return cell.y * columns + cell.x; }

// Binary search: the first place from `start` to `stop` at which the rising `number(place)` is at
// least `wanted`, or `stop` if there is none.
template <class Number> __device__ int first_with(int start, int stop, i64 wanted, Number number) {
    while (start < stop) {
        int middle = start + (stop - start) / 2;
        if (number(middle) < wanted) {
            start = middle + 1;
        } else {
            stop = middle;
        }
    }
    return start;
}

// How many of the sorted keys lie below `key`.
__device__ inline int count_below(const i64* keys, int length, i64 key) {
    return first_with(0, length, key, [=](int place) { return keys[place]; });
}
