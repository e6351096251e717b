// Simple passes over all records: count, gather, measure and paint.

#include "common.cuh"

const int FEW_BINS = 1024;

// With few bins all threads would queue at the same counters, so each block has its own.
extern "C" __global__ void count(const int* indices, int length, int bins, int* counts) {
    __shared__ int own[FEW_BINS];
    int own_bins = bins <= FEW_BINS ? bins : 0;
    for (int bin = threadIdx.x; bin < own_bins; bin += BLOCK) own[bin] = 0;
    __syncthreads();
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        atomicAdd((own_bins ? own : counts) + indices[record], 1);
    }
    __syncthreads();
    for (int bin = threadIdx.x; bin < own_bins; bin += BLOCK) {
        if (own[bin]) atomicAdd(&counts[bin], own[bin]);
    }
}

extern "C" __global__ void tally(const Cell* cells, int length, int columns, int* counts) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        atomicAdd(&counts[index_of(cells[record], columns)], 1);
    }
}

// Six sums for each group, in a block's own memory first if they are few, as in `count`.
extern "C" __global__ void moments(
    const Cell* cells, const int* groups, int length, int group_count, u64* sums
) {
    const int TERMS = 6;
    __shared__ u64 own[FEW_BINS];
    int own_bins = TERMS * group_count <= FEW_BINS ? TERMS * group_count : 0;
    for (int bin = threadIdx.x; bin < own_bins; bin += BLOCK) own[bin] = 0;
    __syncthreads();
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        u64 x = cells[record].x, y = cells[record].y;
        const u64 terms[TERMS] = {1, x, y, x * x, x * y, y * y};
        u64* of_group = (own_bins ? own : sums) + TERMS * groups[record];
        for (int term = 0; term < TERMS; term++) atomicAdd(&of_group[term], terms[term]);
    }
    __syncthreads();
    for (int bin = threadIdx.x; bin < own_bins; bin += BLOCK) {
        if (own[bin]) atomicAdd(&sums[bin], own[bin]);
    }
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

// One sum for each thread: a floating-point atomic would round differently from run to run.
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

// `first` starts as NOBODY.
extern "C" __global__ void find_first(const Cell* cells, int length, int columns, int* first) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        atomicMin(&first[index_of(cells[record], columns)], (int)record);
    }
}

extern "C" __global__ void paint(
    const int* first, const int* color_indices, int area, unsigned short* canvas
) {
    for (i64 cell = thread_number(); cell < area; cell += thread_count()) {
        canvas[cell] = first[cell] == NOBODY ? 0 : color_indices[first[cell]];
    }
}
