// Build a density grid from sorted values, without waiting for the host. Backend.densities in
// protocol.py has the contract, and cpu/axes/bucket_tree.py the rules by which buckets are split.
//
// One launch fills the buckets of one depth, and adds the children of the crowded ones. A bucket's
// values are a run of the sorted ones, which it finds by two binary searches. Children are numbered
// as they come, so the numbers differ from run to run, but no bucket's contents do.

#include "headers/common.cuh"
#include "headers/values.cuh"

// `sizes[LEAVES]` counts the leaves that hold values. From depth 1 on, `sizes[depth]` counts the
// buckets of that depth.
const int LEAVES = 0;

// The arrays of BucketTree, BucketContents and Density in protocol.py, and each bucket's parent.
struct Buckets {
    int* first_child;
    i64* base;
    int *shift, *parent, *counts;
    Value *least, *greatest;
    int* below;
};

// Find a bucket's run among the sorted values from `start` to `stop`. `number(place)` tells which
// sibling a value belongs to, and this bucket is sibling number `own`.
template <class Number>
__device__ void fill(const Buckets& all, int bucket, int own, int start, int stop, Number number) {
    all.below[bucket] = first_with(start, stop, own, number);
    all.counts[bucket] = first_with(all.below[bucket], stop, own + 1, number) - all.below[bucket];
}

// The bit length of a number after rounding it to a double, as NumPy's frexp gives it.
__device__ inline int bit_length(u64 number) {
    const int MANTISSA_BITS = 52, BIAS = 1022;  // One below IEEE's bias, as 1 has one bit.
    return number ? (int)(__double_as_longlong((double)number) >> MANTISSA_BITS) - BIAS : 0;
}

// Choose how a crowded bucket is divided, and return how many children that takes.
__device__ inline int divide(const Buckets& buckets, int bucket, int crowd) {
    buckets.base[bucket] = key_of(buckets.least[bucket]);
    u64 span = (u64)key_of(buckets.greatest[bucket]) - (u64)buckets.base[bucket];
    int bits = max(bit_length(buckets.counts[bucket] / crowd) + SPARE_BITS, FEWEST_BITS);
    buckets.shift[bucket] = max(bit_length(span) - bits, 0);
    return (int)(span >> buckets.shift[bucket]) + 1;
}

// Fill the buckets of one depth, and split the crowded ones. The arrays have room for
// `most_buckets`; if the sizes add up to more, the host starts again with larger ones. `leaves`
// lists the first `most_listed` leaves that hold values, in any order.
extern "C" __global__ void grow(
    const Value* sorted, int length, Value low, Value high, int roots, int crowd,
    int* first_child, i64* base, int* shift, int* parent,
    int* counts, Value* least, Value* greatest, int* below,
    int most_buckets, int depth, int* sizes, int most_listed, int* leaves
) {
    const Buckets buckets = {first_child, base, shift, parent, counts, least, greatest, below};
    i64 start = 0, stop = roots;
    for (int above = 1; above <= depth; above++) start = stop, stop += sizes[above];
    if (stop > most_buckets) return;

    for (i64 at = start + thread_number(); at < stop; at += thread_count()) {
        int bucket = (int)at;
        if (depth == 0) {
            auto root = [=](int place) {
                return cell_at(fraction(sorted[place], low, high), roots);
            };
            fill(buckets, bucket, bucket, 0, length, root);
        } else {
            int up = parent[bucket];
            auto child = [=](int place) {
                return (i64)(((u64)key_of(sorted[place]) - (u64)base[up]) >> shift[up]);
            };
            int sibling = bucket - first_child[up];
            fill(buckets, bucket, sibling, below[up], below[up] + counts[up], child);
        }
        first_child[bucket] = 0;
        if (counts[bucket] == 0) continue;

        least[bucket] = sorted[below[bucket]];
        greatest[bucket] = sorted[below[bucket] + counts[bucket] - 1];
        if (counts[bucket] > crowd && least[bucket] < greatest[bucket]) {
            int children = divide(buckets, bucket, crowd);
            i64 first = stop + atomicAdd(&sizes[depth + 1], children);
            if (first + children > most_buckets) continue;
            first_child[bucket] = (int)first;
            for (int child = 0; child < children; child++) parent[first + child] = bucket;
        } else {
            int listed = atomicAdd(&sizes[LEAVES], 1);
            if (listed < most_listed) leaves[listed] = bucket;
        }
    }
}
