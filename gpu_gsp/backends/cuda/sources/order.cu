// The keys of the two stable sorts that give the order of placement.
//
// The first sort brings each pile together, and the piles of a priority into the order of their
// hashes. A record's turn is then its distance from the start of its pile. The second sort goes by
// priority and turn, and keeps the order of the hashes among equals.

#include "headers/common.cuh"

const int PRIORITY_SHIFT = 32;  // A key is a priority above a hash, or above a turn.

// Hash a number of `bits` bits to another, as cpu/ordered/order.py does.
__device__ inline i64 scramble(i64 number, int bits) {
    const i64 multipliers[] = {0x2C1B3C6D, 0x297A2D39};
    for (i64 multiplier : multipliers) {
        number = (number * multiplier) & ((1LL << bits) - 1);
        number ^= number >> (bits / 2 + 1);
    }
    return number;
}

// The keys of the first sort. A pile is the records with one priority and one origin.
extern "C" __global__ void pile_keys(
    const Cell* origins, const int* priority, int length, int columns, int cell_bits, i64* keys
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        i64 hash = scramble(index_of(origins[record], columns), cell_bits);
        keys[record] = (i64)priority[record] << PRIORITY_SHIFT | hash;
    }
}

// The keys of the second sort, from the sorted keys of the first.
extern "C" __global__ void turn_keys(const i64* sorted_piles, int length, i64* keys) {
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        i64 pile = sorted_piles[at];
        i64 turn = at - count_below(sorted_piles, (int)at, pile);
        keys[at] = pile >> PRIORITY_SHIFT << PRIORITY_SHIFT | turn;
    }
}
