// Hill shading, in which the records of each origin form a hill. Backend.relief in protocol.py has
// the contract, and the constants that arrive here as macros.
//
// Three kernels find how far each pile reaches, give each cell the normal of its first record, and
// blur the normals. Normals are stored minus (0, 0, 1) and times UNIT, so level ground is all
// zeros.

#include "headers/common.cuh"

enum State : short { EMPTY, AT_HOME, MOVED };

// A cell before it is blurred.
struct alignas(8) Rough {
    short normal[3];
    State state;
};

struct Offset {
    double u, v;
};

// A record's offset from its origin, multiplied by its group's 2×2 matrix.
__device__ inline Offset offset_of(Cell origin, Cell cell, const double* transform) {
    int dx = cell.x - origin.x, dy = cell.y - origin.y;
    return {transform[0] * dx + transform[1] * dy, transform[2] * dx + transform[3] * dy};
}

// Find the longest offset at each origin, in 1 / REACH_STEPS. `reach` starts as zeros.
extern "C" __global__ void find_reach(
    const Cell* origins, const Cell* cells, const int* groups, const double* transforms, int length,
    int columns, int* reach
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        Offset offset = offset_of(origins[record], cells[record], transforms + 4 * groups[record]);
        int steps = (int)(sqrt(offset.u * offset.u + offset.v * offset.v) * REACH_STEPS);
        int* pile = &reach[index_of(origins[record], columns)];
        if (steps > *pile) atomicMax(pile, steps);  // A stale read can only cost an atomic.
    }
}

// Write each cell's Rough, from its `first` record.
extern "C" __global__ void find_normals(
    const Cell* origins, const Cell* cells, const int* groups, const double* transforms,
    const int* first, const int* reach, int area, int columns, short* rough
) {
    for (i64 cell = thread_number(); cell < area; cell += thread_count()) {
        Rough& out = ((Rough*)rough)[cell];
        int record = first[cell];
        if (record == NOBODY) {
            out = {{0, 0, 0}, EMPTY};
            continue;
        }
        auto [u, v] = offset_of(origins[record], cells[record], transforms + 4 * groups[record]);
        double steps = reach[index_of(origins[record], columns)];
        double radius = steps / REACH_STEPS + FLAT_REACH;
        double run = radius / RIM_SLOPE;
        double scale = UNIT / sqrt(u * u + v * v + run * run);
        out = {
            {(short)(u * scale), (short)(v * scale), (short)(run * scale - UNIT)},
            u != 0 || v != 0 ? MOVED : AT_HOME,
        };
    }
}

// Average the normals around each moved record, with weights that fall linearly.
extern "C" __global__ void blur(const short* rough_cells, int columns, int rows, short* normals) {
    const Rough* rough = (const Rough*)rough_cells;
    for (i64 cell = thread_number(); cell < columns * rows; cell += thread_count()) {
        if (rough[cell].state != MOVED) continue;  // `normals` starts as zeros.
        int column = (int)cell % columns, row = (int)cell / columns;
        int sums[3] = {0, 0, 0}, taken = 0, moved = 0;
        for (int y = max(row - BLUR, 0); y <= min(row + BLUR, rows - 1); y++) {
            for (int x = max(column - BLUR, 0); x <= min(column + BLUR, columns - 1); x++) {
                Rough near = rough[y * columns + x];
                int weight = (BLUR + 1 - abs(x - column)) * (BLUR + 1 - abs(y - row));
                taken += weight * (near.state != EMPTY);
                moved += weight * (near.state == MOVED);
                for (int axis = 0; axis < 3; axis++) sums[axis] += weight * near.normal[axis];
            }
        }
        double share = (double)moved / taken;
        double factor = share * share * share / taken;
        for (int axis = 0; axis < 3; axis++) {
            normals[3 * cell + axis] = (short)(sums[axis] * factor);
        }
    }
}
