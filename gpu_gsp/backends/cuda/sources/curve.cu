// Sort positions along a Hilbert curve. Backend.curve_order in protocol.py has the contract.
//
// One kernel makes the keys, which the host sorts. The other shuffles the records of each position.

#include "headers/common.cuh"

const int AXIS_BITS = 30;  // Positions are scaled up to this many bits.

// The distance along the curve. In each lower quadrant the curve is turned, and so is the position.
__device__ inline i64 distance_of(int x, int y) {
    i64 distance = 0;
    for (int bit = AXIS_BITS - 1; bit >= 0; bit--) {
        int right = x >> bit & 1, up = y >> bit & 1;
        distance = distance << 2 | (3 * right ^ up);
        if (!up) {
            int old_x = x;
            x = right ? ~y : y;
            y = right ? ~old_x : old_x;
        }
    }
    return distance;
}

// Write the distance along the curve of each record in `order`. Positions have `bits` bits.
extern "C" __global__ void curve_keys(
    const int* x, const int* y, const int* order, int length, int bits, i64* keys
) {
    int spare = AXIS_BITS - bits;
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        keys[at] = distance_of(x[order[at]] << spare, y[order[at]] << spare);
    }
}

// Permute the numbers below `size`: hash within as many bits until the result is below it.
__device__ inline int shuffled(unsigned turn, unsigned size) {
    const unsigned MULTIPLIERS[] = {0x2C1B3C6D, 0x297A2D39, 0x5BD1E995};
    int bits = 32 - __clz(size - 1);
    do {
        for (unsigned multiplier : MULTIPLIERS) {
            turn = (turn + size) * multiplier & ((1u << bits) - 1);
            turn ^= turn >> (bits / 2 + 1);
        }
    } while (turn >= size);
    return turn;
}

// Shuffle `order` within each pile, which is a run of equal sorted keys, into `mixed`.
extern "C" __global__ void mix_piles(const i64* keys, const int* order, int length, int* mixed) {
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        i64 key = keys[at];
        if ((at == 0 || keys[at - 1] != key) && (at + 1 == length || keys[at + 1] != key)) {
            mixed[at] = order[at];
            continue;
        }
        int start = count_below(keys, length, key), stop = count_below(keys, length, key + 1);
        mixed[at] = order[start + shuffled((int)at - start, stop - start)];
    }
}
