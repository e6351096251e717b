// Draw dots around lone records. Backend.halos in protocol.py has the contract, and the constants
// that arrive here as macros.
//
// Two kernels size each record's dot by its crowding: one counts along the rows, and the other adds
// those counts up. In the third, each pixel looks at the records near it, so no two threads write
// to one place.

#include "headers/common.cuh"

// Count the taken cells within HALO_REACH to the left of each cell, and to its right. Both counts
// include the cell itself.
extern "C" __global__ void count_across(
    const unsigned short* canvas, int columns, int rows, short2* counts
) {
    for (i64 cell = thread_number(); cell < columns * rows; cell += thread_count()) {
        int column = (int)cell % columns, left = 0, right = 0;
        for (int apart = 0; apart <= HALO_REACH; apart++) {
            left += column - apart >= 0 && canvas[cell - apart] != 0;
            right += column + apart < columns && canvas[cell + apart] != 0;
        }
        counts[cell] = make_short2(left, right);
    }
}

// Write the radius of each taken cell's dot, and 0 for an empty cell.
extern "C" __global__ void size_dots(
    const unsigned short* canvas, const short2* counts, int columns, int rows, const int* radii,
    int* out
) {
    for (i64 cell = thread_number(); cell < columns * rows; cell += thread_count()) {
        out[cell] = 0;
        if (canvas[cell] == 0) continue;
        int column = (int)cell % columns, row = (int)cell / columns;
        int below = 0, above = 0, left = 0, right = 0;  // The taken cells in each half.
        for (int y = max(row - HALO_REACH, 0); y <= min(row + HALO_REACH, rows - 1); y++) {
            short2 count = counts[y * columns + column];
            int whole = count.x + count.y - (canvas[y * columns + column] != 0);
            below += y <= row ? whole : 0;
            above += y >= row ? whole : 0;
            left += count.x, right += count.y;
        }
        out[cell] = radii[max(max(below, above), max(left, right))];
    }
}

// The distance from the centre of a pixel to that of a cell, in 1 / SUBPIXELS of a pixel.
__device__ inline int distance(int pixel_x, int pixel_y, int column, int row, int side) {
    int dx = 2 * (pixel_x - column * side) + 1 - side, dy = 2 * (pixel_y - row * side) + 1 - side;
    return (int)(sqrt((double)(dx * dx + dy * dy)) * (SUBPIXELS / 2.0));
}

// Give each pixel of an empty cell the dot that covers it most. A cell is `side` pixels wide, and
// no dot reaches more than `span` cells beyond its own.
extern "C" __global__ void draw_dots(
    const unsigned short* canvas, const int* radii, int columns, int rows, int side, int span,
    unsigned short* out
) {
    int width = columns * side;
    for (i64 pixel = thread_number(); pixel < width * rows * side; pixel += thread_count()) {
        int pixel_x = (int)pixel % width, pixel_y = (int)pixel / width;
        int column = pixel_x / side, row = pixel_y / side, most = 0;
        out[pixel] = 0;
        if (canvas[row * columns + column] != 0) continue;
        for (int y = max(row - span, 0); y <= min(row + span, rows - 1); y++) {
            for (int x = max(column - span, 0); x <= min(column + span, columns - 1); x++) {
                int radius = radii[y * columns + x];
                if (radius == 0) continue;
                int cover = min(radius - distance(pixel_x, pixel_y, x, y, side), SUBPIXELS);
                if (cover > most) {
                    most = cover;
                    out[pixel] = cover << COLOR_BITS | canvas[y * columns + x];
                }
            }
        }
    }
}
