// Make a picture from counts of the records. Backend in protocol.py has the contract of each step.
//
// Atomics only add integers or set bits, and one offset pairs each origin with another cell. So no
// result depends on the order of the threads.

#include "headers/common.cuh"
#include "headers/hashing.cuh"

const int FREE = -1, BLOCKED = -2;  // In place of the owner of a cell.

// Write each record's key. Keying in protocol.py has the formula.
extern "C" __global__ void cell_keys(
    const int* columns, const int* rows, const int* classes, int length,
    int shift, int pitch, int base, const int* digits, i64* keys
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        i64 cell = (rows[record] >> shift) * pitch + (columns[record] >> shift);
        keys[record] = cell * base + digits[classes[record]];
    }
}

// Count the keys that are not negative.
extern "C" __global__ void count_keys(const i64* keys, int length, int* counts) {
    // Atomics on one counter take turns, so a large pile would hold up the whole GPU. A thread
    // therefore counts the first key that it meets twice in a row by itself.
    i64 own_key = 0;
    int own_count = 0;
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        i64 key = keys[at];
        if (key < 0) continue;
        if (key == own_key) {
            own_count++;
        } else if (own_count > 1) {
            atomicAdd(&counts[key], 1);
        } else {
            if (own_count) atomicAdd(&counts[own_key], 1);
            own_key = key, own_count = 1;
        }
    }
    if (own_count) atomicAdd(&counts[own_key], own_count);
}

// An index has two words for every 32 keys: a bit mask of those that it holds, and how many it
// holds before them. This sets the bits, and counts the distinct keys of each mask in `held`.
extern "C" __global__ void flag_keys(const i64* keys, int length, unsigned* index, int* held) {
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        i64 word = keys[at] >> 5;
        unsigned bit = 1u << (keys[at] & 31);
        if (!(atomicOr(&index[2 * word], bit) & bit)) atomicAdd(&held[word], 1);
    }
}

// Write each key's rank among those of an index, or -1.
extern "C" __global__ void look_up(const unsigned* index, const i64* keys, int length, int* ranks) {
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        const unsigned* words = index + 2 * (keys[at] >> 5);
        unsigned bit = 1u << (keys[at] & 31);
        ranks[at] = words[0] & bit ? (int)words[1] + __popc(words[0] & (bit - 1)) : -1;
    }
}

// Sum a histogram over the digits of each cell, and over the cells of each block.
extern "C" __global__ void pool(
    const int* table, int columns, int area, int digits, int shift, int* counts, int* blocks
) {
    int pitch = ((columns - 1) >> shift) + 1;
    for (i64 cell = thread_number(); cell < area; cell += thread_count()) {
        i64 block = (cell / columns >> shift) * pitch + (cell % columns >> shift);
        int total = 0;
        for (int digit = 0; digit < digits; digit++) {
            int count = table[cell * digits + digit];
            if (count) atomicAdd(&blocks[block * digits + digit], count);
            total += count;
        }
        counts[cell] = total;
    }
}

// Start all cells, with each origin in its own. `made` counts the claims of each origin.
extern "C" __global__ void claim_homes(
    const unsigned char* is_free, int area, int* supply, int* made, int* owners, int* turns
) {
    for (i64 cell = thread_number(); cell < area; cell += thread_count()) {
        bool is_claimed = is_free[cell] && supply[cell] > 0;
        owners[cell] = is_claimed ? (int)cell : is_free[cell] ? FREE : BLOCKED;
        turns[cell] = 0;
        made[cell] = is_claimed;
        supply[cell] -= is_claimed;
    }
}

// Let some origins claim at one offset, which is number `turn` of the two laps of a ring.
extern "C" __global__ void claim_offset(
    const int* origins, int length, int columns, int rows, int dx, int dy, int turn, int ring_size,
    const int* column_zones, const int* row_zones, int* supply, int* made, int* owners, int* turns
) {
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        int origin = origins[at], column = origin % columns, row = origin / columns;
        int x = column + dx, y = row + dy, cell = y * columns + x;
        if (x < 0 || x >= columns || y < 0 || y >= rows) continue;
        if (supply[origin] == 0 || owners[cell] != FREE) continue;
        if (column_zones[x] != column_zones[column] || row_zones[y] != row_zones[row]) continue;
        if (turn < bits(mix(origin), 0, HASH_PART) * ring_size >> HASH_PART) continue;
        owners[cell] = origin;
        turns[cell] = made[origin]++;
        supply[origin]--;
    }
}

// Swap the claims of disjoint pairs of cells, where that lowers the squared shift within `most`.
extern "C" __global__ void untangle(
    int* origins, int* turns, int rows, int columns, int dx, int dy, int phase, int most,
    const int* column_zones, const int* row_zones
) {
    for (i64 here = thread_number(); here < rows * columns; here += thread_count()) {
        int column = here % columns, row = here / columns, there = here + dy * columns + dx;
        if ((dy ? row / dy : column / dx) % 2 != phase) continue;
        if (row + dy >= rows || column + dx < 0 || column + dx >= columns) continue;
        if (column_zones[column] != column_zones[column + dx]) continue;
        if (row_zones[row] != row_zones[row + dy]) continue;
        int one = origins[here], other = origins[there];
        int x = one & 0xFFFF, y = one >> 16, other_x = other & 0xFFFF, other_y = other >> 16;
        if (one < 0 || other < 0 || (x - other_x) * dx + (y - other_y) * dy <= 0) continue;
        int out_x = x - column - dx, out_y = y - row - dy;
        int back_x = other_x - column, back_y = other_y - row;
        if (max(out_x * out_x + out_y * out_y, back_x * back_x + back_y * back_y) > most) continue;
        origins[here] = other;
        origins[there] = one;
        int turn = turns[here];
        turns[here] = turns[there];
        turns[there] = turn;
    }
}

// Permute the numbers below `size`: hash within as many bits until the result is below it.
__device__ inline int shuffled(unsigned turn, unsigned size, unsigned seed) {
    const unsigned MULTIPLIERS[] = {0x2C1B3C6D, 0x297A2D39, 0x5BD1E995};
    int width = 32 - __clz(size - 1);
    turn = (turn + seed) % size;
    do {
        for (unsigned multiplier : MULTIPLIERS) {
            turn = (turn + seed) * multiplier & ((1u << width) - 1);
            turn ^= turn >> (width / 2 + 1);
        }
    } while (turn >= size);
    return turn;
}

// Write the rank of each claim's record among those of its origin.
extern "C" __global__ void draw_ranks(
    const int* origins, const int* turns, int length, const int* quotas, const int* counts,
    int* ranks
) {
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        u64 hashed = mix(origins[at]);
        i64 quota = quotas[origins[at]], count = counts[origins[at]];
        i64 rank = bits(hashed, HASH_PART, HASH_PART) * count >> HASH_PART;
        if (quota > 1) {
            i64 step = shuffled(turns[at], quota, bits(hashed, 2 * HASH_PART, HASH_PART));
            rank = (step * count + rank) / quota;
        }
        ranks[at] = (int)rank;
    }
}

// Write the column of each ranked record in its row of a histogram, and its rank there.
extern "C" __global__ void find_ranked(
    const int* table, int columns, const int* rows, const int* ranks, int length,
    int* found, int* left
) {
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        const int* counts = table + (i64)rows[at] * columns;
        int column = 0, rank = ranks[at];
        while (rank >= counts[column]) rank -= counts[column++];
        found[at] = column;
        left[at] = rank;
    }
}
