// Halos and round markers. Backend.dot_radii, Backend.part_markers and Backend.dots in protocol.py
// have the contracts, and the constants that arrive here as macros.
//
// A dot raises the key of each pixel that it reaches. The key has the dot's depth above its owner,
// so the greatest is that of the winner, in whatever order the threads run.

#include "headers/common.cuh"

const int MIDDLE = CENTRE_STEPS / 2 + 2;  // The byte that stands for the middle of a cell.

// Count the cells of the crowd within `reach` to the left of each cell, and to its right. Both counts
// include the cell itself.
extern "C" __global__ void count_across(
    const unsigned char* crowd, int columns, int rows, int reach, short2* counts
) {
    for (i64 cell = thread_number(); cell < columns * rows; cell += thread_count()) {
        int column = (int)cell % columns, left = 0, right = 0;
        for (int apart = 0; apart <= reach; apart++) {
            left += column - apart >= 0 && crowd[cell - apart];
            right += column + apart < columns && crowd[cell + apart];
        }
        counts[cell] = make_short2(left, right);
    }
}

// Write the radius of each taken cell's dot, and 0 for an empty cell.
extern "C" __global__ void size_dots(
    const unsigned short* canvas, const unsigned char* crowd, const short2* counts,
    int columns, int rows, int reach, const int* radii, int last, unsigned short* out
) {
    for (i64 cell = thread_number(); cell < columns * rows; cell += thread_count()) {
        out[cell] = canvas[cell] ? radii[last] : 0;
        if (!crowd[cell]) continue;
        int column = (int)cell % columns, row = (int)cell / columns;
        int below = 0, above = 0, left = 0, right = 0;  // The taken cells in each half.
        for (int y = max(row - reach, 0); y <= min(row + reach, rows - 1); y++) {
            short2 count = counts[y * columns + column];
            int whole = count.x + count.y - crowd[y * columns + column];
            below += y <= row ? whole : 0;
            above += y >= row ? whole : 0;
            left += count.x, right += count.y;
        }
        out[cell] = radii[max(max(below, above), max(left, right))];
    }
}

// Pack a marker's offsets from the middle of its cell, each within the limit.
__device__ inline int centre_at(int x, int y, int limit) {
    return (min(max(x, -limit), limit) + MIDDLE) | (min(max(y, -limit), limit) + MIDDLE) << 8;
}

// Put each marker where it wants to be, and on an axis without a wish by a hash of its cell.
extern "C" __global__ void start_markers(
    const unsigned short* wanted, int columns, int rows, int limit, unsigned short* out
) {
    for (i64 cell = thread_number(); cell < columns * rows; cell += thread_count()) {
        unsigned hashed = ((unsigned)(cell / columns << 16 | cell % columns) + 1u) * 0x9E3779B1u;
        hashed = (hashed ^ hashed >> 15) * 0x2C1B3C6Du;
        auto offset = [=](int wish, int chance) {
            return wish > 1 ? wish - MIDDLE : chance * (2 * limit + 1) / 256 - limit;
        };
        int x = offset(wanted[cell] & 0xFF, hashed >> 16 & 0xFF);
        int y = offset(wanted[cell] >> 8, hashed >> 24);
        out[cell] = wanted[cell] ? centre_at(x, y, limit) : 0;
    }
}

// Move each marker away from those that are too near, by half of what the gap lacks.
extern "C" __global__ void push_markers(
    const unsigned short* centres, int columns, int rows, int limit, unsigned short* out
) {
    for (i64 cell = thread_number(); cell < columns * rows; cell += thread_count()) {
        out[cell] = 0;
        if (centres[cell] == 0) continue;
        int column = (int)cell % columns, row = (int)cell / columns;
        int x = centres[cell] & 0xFF, y = centres[cell] >> 8, push_x = 0, push_y = 0;
        for (int up = max(row - 1, 0); up <= min(row + 1, rows - 1); up++) {
            for (int across = max(column - 1, 0); across <= min(column + 1, columns - 1); across++) {
                int other = centres[up * columns + across];
                int dx = x - (other & 0xFF) + CENTRE_STEPS * (column - across);
                int dy = y - (other >> 8) + CENTRE_STEPS * (row - up), squared = dx * dx + dy * dy;
                if (other == 0 || squared == 0 || squared >= MARKER_GAP * MARKER_GAP) continue;
                double apart = sqrt((double)squared), share = (MARKER_GAP - apart) / (2 * apart);
                push_x += (int)(dx * share), push_y += (int)(dy * share);
            }
        }
        out[cell] = centre_at(x + push_x - MIDDLE, y + push_y - MIDDLE, limit);
    }
}

// Raise the keys of the pixels that each dot reaches. `keys` starts as zeros. A cell is `side`
// pixels wide. Unless the dots are round markers, `centres` is not read.
extern "C" __global__ void stamp_dots(
    const unsigned short* radii, const unsigned short* centres, int is_round, int columns, int rows,
    int side, int* keys
) {
    const int steps = CENTRE_STEPS, half = steps / 2;  // Lengths are in such steps of a pixel.
    int width = columns * side, height = rows * side;
    for (i64 cell = thread_number(); cell < columns * rows; cell += thread_count()) {
        int radius = radii[cell], column = (int)cell % columns, row = (int)cell / columns;
        if (radius == 0) continue;
        int centre = is_round ? centres[cell] : MIDDLE * 0x101, reach = radius * steps / SUBPIXELS;
        int x = (column * steps + half + (centre & 0xFF) - MIDDLE) * side - half;
        int y = (row * steps + half + (centre >> 8) - MIDDLE) * side - half;
        int left = max(x - reach + steps - 1, 0) / steps, right = min((x + reach) / steps, width - 1);
        int low = max(y - reach + steps - 1, 0) / steps, high = min((y + reach) / steps, height - 1);
        for (int up = low; up <= high; up++) {
            for (int across = left; across <= right; across++) {
                if (!is_round && radii[up / side * columns + across / side] != 0) continue;
                int dx = across * steps - x, dy = up * steps - y;
                float apart = sqrtf((float)(dx * dx + dy * dy)) * ((float)SUBPIXELS / steps);
                int depth = radius - (int)apart;
                int down = DOT_SPAN + up / side - row, back = DOT_SPAN + across / side - column;
                int owner = down << OWNER_BITS / 2 | back;
                if (depth > 0) atomicMax(&keys[up * width + across], depth << OWNER_BITS | owner);
            }
        }
    }
}

// Turn the depth in each pixel's key into its cover.
extern "C" __global__ void cover_pixels(const int* keys, int pixels, unsigned short* out) {
    for (i64 pixel = thread_number(); pixel < pixels; pixel += thread_count()) {
        int cover = min(keys[pixel] >> OWNER_BITS, SUBPIXELS);
        out[pixel] = cover << OWNER_BITS | (keys[pixel] & ((1 << OWNER_BITS) - 1));
    }
}
