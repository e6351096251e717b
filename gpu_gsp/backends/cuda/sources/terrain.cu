// The density relief. Backend.heights and Backend.terrain in protocol.py have the contracts, and
// the constants that arrive here as macros.
//
// The density at each record's position becomes a height. Once those are painted at the records'
// cells and blurred, their slopes become normals, which are stored minus (0, 0, 1). Every formula
// does the operations of cpu/shading/terrain.py in the same order, so the results are the same.

#include "headers/common.cuh"

// One pass of two box blurs, a fine and a coarse one: the mean of the entries within the radius
// along a column, or along a row. `out` has the two images, and so has `images` unless both blurs
// start from the same. A thread takes SEGMENT consecutive entries of a line, with a running sum.
extern "C" __global__ void average(
    const int* images, int is_same, int columns, int rows, int fine_radius, int coarse_radius,
    int is_down, int* out
) {
    int length = is_down ? rows : columns, stride = is_down ? columns : 1;
    int segments = (length + SEGMENT - 1) / SEGMENT, lines = is_down ? columns : rows;
    for (i64 task = thread_number(); task < 2 * segments * lines; task += thread_count()) {
        int is_coarse = task >= segments * lines, number = (int)task - is_coarse * segments * lines;
        int radius = is_coarse ? coarse_radius : fine_radius;
        int is_peaked = radius == 1;  // Then the middle counts double.
        float share = (float)(1.0 / (2 * radius + 1 + is_peaked));
        // Neighbouring threads take neighbouring memory.
        int start = SEGMENT * (is_down ? number / lines : number % segments);
        int base = is_down ? number % lines : number / segments * columns;
        const int* line = images + base + (is_same ? 0 : is_coarse * columns * rows);
        int* means = out + base + is_coarse * columns * rows;

        auto entry = [=](int at) { return 0 <= at && at < length ? line[at * stride] : 0; };
        int total = 0;
        for (int at = start - radius; at < start + radius; at++) total += entry(at);
        for (int at = start; at < min(start + SEGMENT, length); at++) {
            total += entry(at + radius);
            means[at * stride] = (int)((float)(total + is_peaked * entry(at)) * share + 0.5f);
            total -= entry(at - radius);
        }
    }
}

__device__ inline float greater(float one, float other) { return one > other ? one : other; }

// The height of each block of 2×2 cells, from its fine and its coarse density.
extern "C" __global__ void ground(
    const int* fine, const int* coarse, int area, int capacity, float* out
) {
    float full = (float)((i64)DENSITY_UNIT * capacity);
    for (i64 at = thread_number(); at < area; at += thread_count()) {
        float sharp = (float)fine[at], soft = (float)coarse[at], detail = sharp - soft;
        float noise = (float)(DENSITY_NOISE * DENSITY_UNIT) * greater(sharp, soft);
        float kept = greater(1.0f - noise / greater(detail * detail, 1.0f), 0.0f);
        float load = greater((soft + detail * kept) / full, 1.0f);
        out[at] = (sqrtf(sqrtf(sqrtf(load))) - 1.0f) * (float)(8 * HEIGHT_UNIT);
    }
}

// The blocks whose centres enclose a position, and how far it lies towards the second.
struct Between {
    int first, second;
    double along;
};

__device__ inline Between between(int position, int blocks) {
    const int side = FINE << BLOCK_BITS;
    int beyond = max(position - side / 2, 0), first = beyond / side;
    return {first, min(first + 1, blocks - 1), (double)(beyond % side) / side};
}

// Write 1 plus each position's height, interpolated bilinearly between those of the blocks.
extern "C" __global__ void interpolate(
    const int* x, const int* y, int length, const float* heights, int columns, int rows, int* out
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        auto [left, right, across] = between(x[record], columns);
        auto [below, above, up] = between(y[record], rows);
        const float *lower_row = heights + below * columns, *upper_row = heights + above * columns;
        double lower = lower_row[left] * (1 - across) + lower_row[right] * across;
        double upper = upper_row[left] * (1 - across) + upper_row[right] * across;
        out[record] = 1 + (int)(lower * (1 - up) + upper * up);
    }
}

// The central difference between two cells of a blurred image, which lie two apart.
__device__ inline float slope(const int* image, int from, int to) {
    return (float)(image[to] - image[from]) / (2 * BLURRED_UNIT);
}

// Write each raised cell's normal, from the fine and the coarse blur of the heights. `normals`
// starts as zeros. At the border, a cell stands in for its missing neighbour.
extern "C" __global__ void find_normals(
    const unsigned short* canvas, const int* fine, const int* coarse, int columns, int rows,
    short* normals
) {
    for (i64 number = thread_number(); number < columns * rows; number += thread_count()) {
        int cell = (int)number, column = cell % columns, row = cell / columns;
        int height = fine[cell];
        if (height == 0 || canvas[cell] == 0) continue;
        const int across[] = {-(column > 0), 0, column < columns - 1};
        const int up[] = {-(row > 0) * columns, 0, (row < rows - 1) * columns};
        int taken = 0;
        for (int dy : up) {
            for (int dx : across) taken += canvas[cell + dy + dx] != 0;
        }
        float raised = (float)height * (float)(1 / (FOOT * BLURRED_UNIT));
        float strength = (raised < 1 ? raised : 1) * (float)min(max(taken - 4, 0), 4) * (UNIT / 4);

        int left = cell + across[0], right = cell + across[2];
        int below = cell + up[0], above = cell + up[2];
        float fine_x = slope(fine, left, right), fine_y = slope(fine, below, above);
        float steepness = fine_x * fine_x + fine_y * fine_y;
        const float noise = (float)(SLOPE_NOISE * SLOPE_NOISE);
        float gain = steepness * (float)FINE_GAIN / (steepness + noise);
        float u = gain * fine_x + (float)COARSE_GAIN * slope(coarse, left, right);
        float v = gain * fine_y + (float)COARSE_GAIN * slope(coarse, below, above);
        float scale = strength / sqrtf(u * u + v * v + 1);
        normals[3 * number] = (short)(-u * scale);
        normals[3 * number + 1] = (short)(-v * scale);
        normals[3 * number + 2] = (short)(scale - strength);
    }
}
