// One move of smooth placement: a thread for each slot. See Arena, Move, Stage and Backend.swap in
// protocol.py, from which the host takes the macros.
//
// The pairs of a move are disjoint, and only the thread of a pair's first slot touches it. So there
// are no atomics, and the result is that of the CPU.

#include "common.cuh"

struct Move {
    int dx, steps, phase, turn, aim_x, aim_y;
    int stride, shift;  // Of its stage.
};

// Whether a pair starts at this cell, and ends on the grid and in the same band.
__device__ inline bool starts_pair(const Move& move, int column, int row, int columns, int rows) {
    if (column + move.dx < 0 || column + move.dx >= columns) return false;
    if (move.steps == 0) return (column + move.phase) / move.dx % 2 == 0;
    int in_band = (row / move.stride + move.shift) % BAND;
    return in_band + move.steps < BAND && row + move.steps * move.stride < rows
        && (in_band + move.phase) / move.steps % 2 == 0;
}

__device__ inline void try_swap(
    const Move& move, int column, int row, int* x, int* y, i64 ours, i64 theirs
) {
    int our_x = x[ours], their_x = x[theirs], our_y = y[ours], their_y = y[theirs];
    if (our_x == CLOSED || their_x == CLOSED) return;
    int middle_x = (2 * column + move.dx + 1) * (FINE / 2);
    int middle_y = (2 * row + move.steps * move.stride + 1) * (FINE / 2);
    int gap_x = (our_x == EMPTY ? middle_x : our_x) - (their_x == EMPTY ? middle_x : their_x);
    int gap_y = (our_x == EMPTY ? middle_y : our_y) - (their_x == EMPTY ? middle_y : their_y);
    if ((float)gap_x * (float)move.aim_x > (float)gap_y * (float)-move.aim_y) {
        x[ours] = their_x, y[ours] = their_y;
        x[theirs] = our_x, y[theirs] = our_y;
    }
}

// At a capacity of 1.
extern "C" __global__ void swap_cells(
    int* x, int* y, int columns, int rows,
    int dx, int steps, int phase, int turn, int aim_x, int aim_y, int stride, int shift
) {
    const Move move = {dx, steps, phase, turn, aim_x, aim_y, stride, shift};
    const int pitch = columns + MARGIN;
    for (i64 cell = thread_number(); cell < columns * rows; cell += thread_count()) {
        int column = (int)cell % columns, row = (int)cell / columns;
        if (!starts_pair(move, column, row, columns, rows)) continue;
        int ours = MARGIN + row * pitch + column;
        try_swap(move, column, row, x, y, ours, ours + steps * stride * pitch + dx);
    }
}

extern "C" __global__ void swap_slots(
    int* x, int* y, int columns, int rows,
    int dx, int steps, int phase, int turn, int aim_x, int aim_y, int stride, int shift,
    int slots, int capacity, const int* open_cells, const int* numbers
) {
    const Move move = {dx, steps, phase, turn, aim_x, aim_y, stride, shift};
    for (i64 ours = thread_number(); ours < slots; ours += thread_count()) {
        int cell = open_cells[(int)ours / capacity], column = cell % columns, row = cell / columns;
        if (!starts_pair(move, column, row, columns, rows)) continue;
        int other = numbers[cell + steps * stride * columns + dx];
        if (other == CLOSED) continue;
        unsigned partner = ((unsigned)ours % capacity + move.turn) % capacity;
        try_swap(move, column, row, x, y, ours, (i64)other * capacity + partner);
    }
}
