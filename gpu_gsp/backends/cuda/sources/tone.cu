// Tone. Backend.tones in protocol.py has the contract, and the constants that arrive here as macros.
//
// A load is the records that belong at a place, over the cells that are taken there. It is found
// on blocks of 2×2 cells first, and then refined for each cell. Every formula does the operations
// of cpu/shading/tone.py in the same order, so the results are the same.

#include "headers/common.cuh"

__device__ inline float at_least(float value, float least) { return value > least ? value : least; }
__device__ inline float at_most(float value, float most) { return value < most ? value : most; }

// Write the records and the taken cells of each block, times `scale`, for the blurs.
extern "C" __global__ void sum_blocks(
    const int* counts, const unsigned short* canvas, int columns, int rows, int scale, int* records,
    int* taken
) {
    int across = (columns + 1) / 2;
    for (i64 block = thread_number(); block < across * ((rows + 1) / 2); block += thread_count()) {
        int left = 2 * ((int)block % across), bottom = 2 * ((int)block / across), held = 0, cells = 0;
        for (int row = bottom; row < min(bottom + 2, rows); row++) {
            for (int column = left; column < min(left + 2, columns); column++) {
                held += min(counts[row * columns + column], MOST_LOAD);
                cells += canvas[row * columns + column] != 0;
            }
        }
        records[block] = min(held, MOST_BLURRED / scale) * scale;
        taken[block] = cells * scale;
    }
}

// Move a coarse load towards a fine one, as far as the evidence exceeds the noise.
__device__ inline float with_detail(float fine, float coarse, float noise, float steepness) {
    float detail = fine - coarse;
    float kept = (detail * detail + steepness) / at_least(noise * (fine + coarse), 1e-9f) - 1.0f;
    return coarse + detail * at_most(at_least(kept, 0.0f), 1.0f);
}

struct Measured {
    float load, squared_slope, taken;
};

// Measure a block in one blur of the records and of the taken cells. At the border, a block stands
// in for its missing neighbour.
__device__ inline Measured measure(
    const int* records, const int* taken, int block, int columns, int rows
) {
    int column = block % columns, row = block / columns;
    auto surplus = [=](int at) { return records[at] - taken[at]; };
    int left = block - (column > 0), right = block + (column < columns - 1);
    int below = block - (row > 0) * columns, above = block + (row < rows - 1) * columns;
    float across = (float)(surplus(right) - surplus(left));
    float up = (float)(surplus(above) - surplus(below)), cells = (float)(taken[block] + 1);
    return {(float)(records[block] + 1) / cells, (across * across + up * up) / (cells * cells), cells};
}

// Write each block's load, and the squared slope of its fine blur.
extern "C" __global__ void block_loads(
    const int* fine_records, const int* coarse_records, const int* fine_taken,
    const int* coarse_taken, int columns, int rows, float* loads, float* slopes
) {
    for (i64 block = thread_number(); block < columns * rows; block += thread_count()) {
        Measured fine = measure(fine_records, fine_taken, (int)block, columns, rows);
        Measured coarse = measure(coarse_records, coarse_taken, (int)block, columns, rows);
        float noise = (float)(BLOCK_NOISE * DENSITY_UNIT) / fine.taken;
        float steepness = coarse.squared_slope * (float)COARSE_SLOPE;
        loads[block] = with_detail(fine.load, coarse.load, noise, steepness);
        slopes[block] = fine.squared_slope;
    }
}

// The block next to that of a cell, on the side where the cell lies. At the border it is its own.
__device__ inline int next_block(int cell, int blocks) {
    return min(max(cell / 2 + 2 * (cell % 2) - 1, 0), blocks - 1);
}

// Write the tone of each cell, and 1 plus its height. An empty cell gets zeros.
extern "C" __global__ void cell_tones(
    const int* counts, const unsigned short* canvas, const float* loads, const float* slopes,
    int columns, int rows, signed char* tones, unsigned short* heights
) {
    int across = (columns + 1) / 2;
    for (i64 cell = thread_number(); cell < columns * rows; cell += thread_count()) {
        tones[cell] = 0, heights[cell] = 0;
        if (canvas[cell] == 0) continue;
        int column = (int)cell % columns, row = (int)cell / columns, records = 0, around = 0;
        for (int y = max(row - 1, 0); y <= min(row + 1, rows - 1); y++) {
            for (int x = max(column - 1, 0); x <= min(column + 1, columns - 1); x++) {
                int weight = (1 + (x == column)) * (1 + (y == row));
                records += weight * min(counts[y * columns + x], MOST_LOAD);
                around += weight * (canvas[y * columns + x] != 0);
            }
        }
        const float* near = loads + row / 2 * across;
        const float* far = loads + next_block(row, (rows + 1) / 2) * across;
        auto between_rows = [=](int block) { return near[block] * 0.75f + far[block] * 0.25f; };
        float coarse = between_rows(column / 2) * 0.75f + between_rows(next_block(column, across)) * 0.25f;
        float taken = (float)around, noise = (float)(16 * CELL_NOISE) / taken;
        float steepness = slopes[row / 2 * across + column / 2];
        float load = with_detail((float)records / taken, coarse, noise, steepness);
        if (counts[cell] == 1 && around <= LOOSE) load = 1.0f;

        float filled = at_most(load * (float)(1 / PALE_LOAD), 1.0f);
        float paleness = (1.0f - filled) * (1.0f - filled * 0.5f) * (float)(1 - PALEST);
        float height = at_least(load * (float)(1 / DEEP_LOAD), 1.0f);
        height = (sqrtf(sqrtf(sqrtf(height))) - 1.0f) * 8.0f;
        float depth = height * (float)DEEPEST / (height + (float)HALF_DEEP);
        tones[cell] = (signed char)(int)((depth - paleness) * (float)(1 << TONE_BITS));
        heights[cell] = (unsigned short)((int)(height * (float)HEIGHT_UNIT) + 1);
    }
}
