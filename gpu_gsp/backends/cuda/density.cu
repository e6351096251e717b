// Count values into a density grid, and map values to cells and bins.
//
// The host compiles this twice, with FLOATS as 1 and as 0. Every formula does the operations of
// cpu/density.py in the same order, so with --fmad=false the cells are the same to the last bit.

#include "common.cuh"

#if FLOATS

typedef double Value;

const i64 MAGNITUDE_BITS = 0x7fffffffffffffffLL;
const double LARGEST_DOUBLE = 1.7976931348623157e308;

// How far `value` lies from `low` to `high`; a half if they are equal.
__device__ inline double fraction(Value value, Value low, Value high) {
    if (high - low > LARGEST_DOUBLE) return (value / 2 - low / 2) / (high / 2 - low / 2);
    return low == high ? 0.5 : (value - low) / (high - low);
}

// An integer that sorts as the value does.
__device__ inline i64 key_of(Value value) {
    i64 bits = __double_as_longlong(value);
    return bits >= 0 ? bits : -(bits & MAGNITUDE_BITS);
}

__device__ inline Value value_of(i64 key) {
    return key >= 0 ? __longlong_as_double(key) : -__longlong_as_double(0 - (u64)key);
}

#else

typedef i64 Value;

__device__ inline double fraction(Value value, Value low, Value high) {
    if (low == high) return 0.5;
    // Unsigned, since a difference may need all 64 bits.
    return (double)((u64)value - (u64)low) / (double)((u64)high - (u64)low);
}

__device__ inline i64 key_of(Value value) { return value; }

__device__ inline Value value_of(i64 key) { return key; }

#endif

// See BinTree in protocol.py.
struct BinTree {
    Value low, high;
    int roots;
    const int* first_child;
    const i64* base;
    const int* shift;
};

__device__ inline int cell_at(double position, int cells) {
    return min((int)(position * cells), cells - 1);
}

__device__ inline int leaf_of(const BinTree& tree, Value value) {
    int bin = cell_at(fraction(value, tree.low, tree.high), tree.roots);
    while (tree.first_child[bin]) {
        u64 child = ((u64)key_of(value) - (u64)tree.base[bin]) >> tree.shift[bin];
        bin = tree.first_child[bin] + (int)child;
    }
    return bin;
}

// Count the values in the leaves from `first` on, and find the least and greatest key of each.
extern "C" __global__ void fill_bins(
    const Value* values, int length,
    Value low, Value high, int roots, const int* first_child, const i64* base, const int* shift,
    int first, int* counts, i64* least, i64* greatest
) {
    const BinTree tree = {low, high, roots, first_child, base, shift};
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        int bin = leaf_of(tree, values[record]) - first;
        if (bin < 0) continue;
        i64 key = key_of(values[record]);
        atomicAdd(&counts[bin], 1);
        // Both only ever move outwards, so a stale read can cost an atomic but never lose one.
        if (key < least[bin]) atomicMin(&least[bin], key);
        if (key > greatest[bin]) atomicMax(&greatest[bin], key);
    }
}

extern "C" __global__ void keys_to_values(const i64* keys, int length, Value* values) {
    for (i64 bin = thread_number(); bin < length; bin += thread_count()) {
        values[bin] = value_of(keys[bin]);
    }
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
    const BinTree tree = {low, high, roots, first_child, base, shift};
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
