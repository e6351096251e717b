// Build a density grid from sorted values, with no look by the host. Backend.densities in
// protocol.py has the contract, and cpu/bin_tree.py the rules by which bins are split.
//
// One launch fills the bins of one depth, and adds the children of the crowded ones. A bin's values
// are a run of the sorted ones, which it finds by two searches. Children are numbered as they come,
// so the numbers differ from run to run, but no bin's contents do.

#include "common.cuh"
#include "values.cuh"

// `sizes` counts the leaves that hold values; and then for each depth below the roots, its bins.
const int LEAVES = 0;

struct Bins {
    int* first_child;
    i64* base;
    int *shift, *parent, *counts;
    Value *least, *greatest;
    int* below;
};

// The first of the places from `start` to `stop` whose number is at least `wanted`.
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

// Give a bin those of the values from `start` to `stop` that have its number among its siblings.
template <class Number>
__device__ void fill(const Bins& bins, int bin, int own, int start, int stop, Number number) {
    bins.below[bin] = first_with(start, stop, own, number);
    bins.counts[bin] = first_with(bins.below[bin], stop, own + 1, number) - bins.below[bin];
}

// As NumPy's frexp has it: of the number rounded to a double.
__device__ inline int bit_length(u64 number) {
    return number ? (int)(__double_as_longlong((double)number) >> 52) - 1022 : 0;
}

// Choose how a crowded bin is divided, and return how many children that takes.
__device__ inline int divide(const Bins& bins, int bin, int crowd) {
    bins.base[bin] = key_of(bins.least[bin]);
    u64 span = (u64)key_of(bins.greatest[bin]) - (u64)bins.base[bin];
    int bits = max(bit_length(bins.counts[bin] / crowd) + SPARE_BITS, FEWEST_BITS);
    bins.shift[bin] = max(bit_length(span) - bits, 0);
    return (int)(span >> bins.shift[bin]) + 1;
}

// There is room for `most_bins`. If the sizes add up to more, the host starts again with that.
// `leaves` lists the first `most_listed` that hold values, in any order.
extern "C" __global__ void grow(
    const Value* sorted, int length, Value low, Value high, int roots, int crowd,
    int* first_child, i64* base, int* shift, int* parent,
    int* counts, Value* least, Value* greatest, int* below,
    int most_bins, int depth, int* sizes, int most_listed, int* leaves
) {
    const Bins bins = {first_child, base, shift, parent, counts, least, greatest, below};
    i64 start = 0, stop = roots;
    for (int above = 1; above <= depth; above++) start = stop, stop += sizes[above];
    if (stop > most_bins) return;

    for (i64 at = start + thread_number(); at < stop; at += thread_count()) {
        int bin = (int)at;
        if (depth == 0) {
            auto root = [=](int place) {
                return cell_at(fraction(sorted[place], low, high), roots);
            };
            fill(bins, bin, bin, 0, length, root);
        } else {
            int up = parent[bin];
            auto child = [=](int place) {
                return (i64)(((u64)key_of(sorted[place]) - (u64)base[up]) >> shift[up]);
            };
            fill(bins, bin, bin - first_child[up], below[up], below[up] + counts[up], child);
        }
        first_child[bin] = 0;
        if (counts[bin] == 0) continue;

        least[bin] = sorted[below[bin]], greatest[bin] = sorted[below[bin] + counts[bin] - 1];
        if (counts[bin] > crowd && least[bin] < greatest[bin]) {
            int children = divide(bins, bin, crowd);
            i64 first = stop + atomicAdd(&sizes[depth + 1], children);
            if (first + children > most_bins) continue;
            first_child[bin] = (int)first;
            for (int child = 0; child < children; child++) parent[first + child] = bin;
        } else {
            int listed = atomicAdd(&sizes[LEAVES], 1);
            if (listed < most_listed) leaves[listed] = bin;
        }
    }
}
