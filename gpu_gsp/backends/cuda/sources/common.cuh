// What all kernels share. It needs no header, since NVRTC has none.
//
// Kernels run in blocks of BLOCK threads, which the host defines. Each strides over its work, so
// any number of blocks gives the same result.

typedef long long i64;
typedef unsigned long long u64;
typedef short2 Cell;  // x is the column, and y the row.

const int WARP = 32;
[[maybe_unused]] const unsigned ALL_LANES = 0xffffffffu;
[[maybe_unused]] const int NOBODY = 0x7fffffff;  // Later than any record.

__device__ inline i64 thread_number() { return (i64)blockIdx.x * BLOCK + threadIdx.x; }

__device__ inline i64 thread_count() { return (i64)gridDim.x * BLOCK; }

__device__ inline int lane() { return threadIdx.x % WARP; }

__device__ inline int index_of(Cell cell, int columns) { return cell.y * columns + cell.x; }

// How many of the sorted keys lie below `key`.
__device__ inline int count_below(const i64* keys, int length, i64 key) {
    int low = 0, high = length;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (keys[middle] < key) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}
