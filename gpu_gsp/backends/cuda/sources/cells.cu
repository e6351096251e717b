// Simple passes over all records: count, gather, scatter, measure and paint.
//
// Only integers are combined by atomics, so no result depends on the order of the threads.

#include "headers/common.cuh"

const int FEW_COUNTERS = 1024;  // Up to this many are kept in a block's shared memory.

// A histogram of `indices`, which are below `size`. With few counters all threads would contend for
// them, so each block then counts in shared memory first.
extern "C" __global__ void count(const int* indices, int length, int size, int* counts) {
    __shared__ int own[FEW_COUNTERS];
    int own_size = size <= FEW_COUNTERS ? size : 0;
    for (int at = threadIdx.x; at < own_size; at += BLOCK) own[at] = 0;
    __syncthreads();
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        atomicAdd((own_size ? own : counts) + indices[record], 1);
    }
    __syncthreads();
    for (int at = threadIdx.x; at < own_size; at += BLOCK) {
        if (own[at]) atomicAdd(&counts[at], own[at]);
    }
}

// Count the records in each cell.
extern "C" __global__ void tally(const Cell* cells, int length, int columns, int* counts) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        atomicAdd(&counts[index_of(cells[record], columns)], 1);
    }
}

// Sum 1, x, y, x², xy and y² over each group's cells: in shared memory first if the groups are few.
extern "C" __global__ void moments(
    const Cell* cells, const int* groups, int length, int group_count, u64* sums
) {
    const int TERMS = 6;
    __shared__ u64 own[FEW_COUNTERS];
    int own_size = TERMS * group_count <= FEW_COUNTERS ? TERMS * group_count : 0;
    for (int at = threadIdx.x; at < own_size; at += BLOCK) own[at] = 0;
    __syncthreads();
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        u64 x = cells[record].x, y = cells[record].y;
        const u64 terms[TERMS] = {1, x, y, x * x, x * y, y * y};
        u64* of_group = (own_size ? own : sums) + TERMS * groups[record];
        for (int term = 0; term < TERMS; term++) atomicAdd(&of_group[term], terms[term]);
    }
    __syncthreads();
    for (int at = threadIdx.x; at < own_size; at += BLOCK) {
        if (own[at]) atomicAdd(&sums[at], own[at]);
    }
}

extern "C" __global__ void fill(int* words, int length, int value) {
    for (i64 at = thread_number(); at < length; at += thread_count()) words[at] = value;
}

extern "C" __global__ void take(const int* words, const int* indices, int length, int* out) {
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        out[at] = words[indices[at]];
    }
}

extern "C" __global__ void put(int* words, const int* indices, int length, const int* values) {
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        words[indices[at]] = values[at];
    }
}

// Sum the distances between two lists of cells. Each thread writes a sum of its own, since a
// floating-point atomic would round differently from run to run.
extern "C" __global__ void sum_distances(
    const Cell* cells, const Cell* others, int length, double* sums
) {
    double sum = 0;
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        int dx = cells[record].x - others[record].x, dy = cells[record].y - others[record].y;
        sum += sqrt((double)(dx * dx + dy * dy));
    }
    sums[thread_number()] = sum;
}

// Find the lowest record number in each cell. `first` starts as NOBODY.
extern "C" __global__ void find_first(const Cell* cells, int length, int columns, int* first) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        atomicMin(&first[index_of(cells[record], columns)], (int)record);
    }
}

// Give each cell the colour index of its first record, or 0.
extern "C" __global__ void paint(
    const int* first, const int* color_indices, int area, unsigned short* canvas
) {
    for (i64 cell = thread_number(); cell < area; cell += thread_count()) {
        canvas[cell] = first[cell] == NOBODY ? 0 : color_indices[first[cell]];
    }
}
