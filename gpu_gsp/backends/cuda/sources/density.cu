// Map values to the cells of an axis, and to bins.
//
// Every formula does the operations of its twin in cpu/axes/ in the same order, so with
// --fmad=false the cells are the same to the last bit.

#include "headers/common.cuh"
#include "headers/values.cuh"

// The nested buckets of a density grid, as BucketTree in protocol.py describes them.
struct BucketTree {
    Value low, high;
    int roots;
    const int* first_child;
    const i64* base;
    const int* shift;
};

// The leaf bucket that holds a value.
__device__ inline int leaf_of(const BucketTree& tree, Value value) {
    int bucket = cell_at(fraction(value, tree.low, tree.high), tree.roots);
    while (tree.first_child[bucket]) {
        u64 child = ((u64)key_of(value) - (u64)tree.base[bucket]) >> tree.shift[bucket];
        bucket = tree.first_child[bucket] + (int)child;
    }
    return bucket;
}

extern "C" __global__ void linear_cells(
    const Value* values, int length, Value low, Value high, int cells, int* out
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        out[record] = cell_at(fraction(values[record], low, high), cells);
    }
}

// Each value's cell, from a blend of its linear position and its rank by the density grid.
extern "C" __global__ void distorted_cells(
    const Value* values, int length,
    Value low, Value high, int roots, const int* first_child, const i64* base, const int* shift,
    const int* counts, const Value* least, const Value* greatest, const int* below,
    int total, double distortion, int cells, int* out
) {
    const BucketTree tree = {low, high, roots, first_child, base, shift};
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        Value value = values[record];
        int leaf = leaf_of(tree, value);
        double within = (counts[leaf] - 1) * fraction(value, least[leaf], greatest[leaf]);
        double equalised = (below[leaf] + 0.5 + within) / total;
        double linear = fraction(value, low, high);
        out[record] = cell_at((1 - distortion) * linear + distortion * equalised, cells);
    }
}

// Which of `count` intervals holds a value, given their `count + 1` rising edges.
__device__ inline int interval_of(Value value, const Value* edges, int count) {
    int first = 0;
    for (int left = count; left > 1; left -= left / 2) {
        if (edges[first + left / 2] <= value) first += left / 2;
    }
    return first;
}

// Each value's cell on a piecewise linear axis, which maps `pieces + 1` knots to their places.
extern "C" __global__ void curved_cells(
    const Value* values, int length, const Value* knots, const double* places, int pieces,
    int cells, int* out
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        int piece = interval_of(values[record], knots, pieces);
        double along = fraction(values[record], knots[piece], knots[piece + 1]);
        out[record] = cell_at(places[piece] + along * (places[piece + 1] - places[piece]), cells);
    }
}

// Each value's cell, from a blend of its place on a curve and its rank. Blend in protocol.py
// explains the arguments.
extern "C" __global__ void blended_cells(
    const int* places, int length, const int* ranks, double distortion, double start, double end,
    int cells, int* out
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        double equalised = ranks[record] * (1 - start - end) + start * (1 << BLEND_BITS);
        i64 blended = (i64)(places[record] * (1 - distortion) + equalised * distortion);
        out[record] = (int)(blended * cells >> BLEND_BITS);
    }
}

// Each value's bin times `parts`, plus its part of that bin. `cuts` has the `bins + 1` edges.
extern "C" __global__ void bin_places(
    const Value* values, int length, const Value* cuts, int bins, int parts, int* out
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        Value value = values[record];
        if (value < cuts[0]) value = cuts[0];
        if (value > cuts[bins]) value = cuts[bins];
        int bin = interval_of(value, cuts, bins);
        out[record] = bin * parts + cell_at(fraction(value, cuts[bin], cuts[bin + 1]), parts);
    }
}
