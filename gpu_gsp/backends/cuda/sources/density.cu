// Map values to cells and bins.
//
// Every formula does the operations of cpu/density.py in the same order, so with --fmad=false the
// cells are the same to the last bit.

#include "common.cuh"
#include "values.cuh"

// See BinTree in protocol.py.
struct BucketTree {
    Value low, high;
    int roots;
    const int* first_child;
    const i64* base;
    const int* shift;
};

__device__ inline int leaf_of(const BucketTree& tree, Value value) {
    int bin = cell_at(fraction(value, tree.low, tree.high), tree.roots);
    while (tree.first_child[bin]) {
        u64 child = ((u64)key_of(value) - (u64)tree.base[bin]) >> tree.shift[bin];
        bin = tree.first_child[bin] + (int)child;
    }
    return bin;
}

extern "C" __global__ void linear_cells(
    const Value* values, int length, Value low, Value high, int cells, int* out
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        out[record] = cell_at(fraction(values[record], low, high), cells);
    }
}

extern "C" __global__ void distorted_cells(
    const Value* values, int length,
    Value low, Value high, int roots, const int* first_child, const i64* base, const int* shift,
    const int* counts, const Value* least, const Value* greatest, const int* below,
    double distortion, int cells, int* out
) {
    const BucketTree tree = {low, high, roots, first_child, base, shift};
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        Value value = values[record];
        int leaf = leaf_of(tree, value);
        double within = (counts[leaf] - 1) * fraction(value, least[leaf], greatest[leaf]);
        double equalised = (below[leaf] + 0.5 + within) / length;
        double linear = fraction(value, low, high);
        out[record] = cell_at((1 - distortion) * linear + distortion * equalised, cells);
    }
}

// Which of `count` intervals holds a value. There is one more of the rising `edges`.
__device__ inline int interval_of(Value value, const Value* edges, int count) {
    int first = 0;
    for (int left = count; left > 1; left -= left / 2) {
        if (edges[first + left / 2] <= value) first += left / 2;
    }
    return first;
}

// See Curve in protocol.py. It has one more knot than `pieces`.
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

// `cuts` are the edges of the bins, and so one more than those.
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
