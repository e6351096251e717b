// Move between the levels of smooth placement. Backend in protocol.py has the contracts, and the
// constants that arrive here as macros.
//
// A stray is a record whose slot may be far from its home, the cell that its position lies in.
// `strays` has an entry for each record: the slot of a stray, or else NO_SLOT.
//
// A round of claims is two launches, `claim` and `move_winners`. Claims are below EMPTY, so a
// claimed slot stays empty to other strays, and the lowest record has the lowest claim. So the
// order of the threads plays no part.

#include "headers/common.cuh"
#include "headers/slots.cuh"

const int CLAIM = -2147483647 - 1;  // A claim is this plus the number of the record.

// Merge each four positions into one: half their mean, which is their sum over 8, made odd.
extern "C" __global__ void coarsen(
    const int* x, const int* y, int length, int groups, int* coarse_x, int* coarse_y
) {
    for (i64 group = thread_number(); group < groups; group += thread_count()) {
        i64 sum_x = 0, sum_y = 0;
        for (int member = 0; member < 4; member++) {
            i64 record = min(4 * group + member, (i64)length - 1);
            sum_x += x[record], sum_y += y[record];
        }
        coarse_x[group] = (int)(sum_x >> 3 | 1), coarse_y[group] = (int)(sum_y >> 3 | 1);
    }
}

// Put each record and its position into its slot. `records` starts as all EMPTY.
extern "C" __global__ void start(
    int* records, int* x, int* y, const int* own_x, const int* own_y, int length, const int* slots
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        int slot = slots[record];
        records[slot] = (int)record, x[slot] = own_x[record], y[slot] = own_y[record];
    }
}

// Fill the finer grid from the coarse one (`groups`), with a thread for each slot, and mark strays.
extern "C" __global__ void expand(
    int* records, int* x, int* y, int capacity, int rows, int columns,
    const int* own_x, const int* own_y, int length, int* strays,
    int* groups, int* group_x, int* group_y
) {
    const SwapGrid grid = {records, x, y, capacity, rows, columns};
    const SwapGrid coarse = {groups, group_x, group_y, capacity, rows / 2, columns / 2};
    for (i64 at = thread_number(); at < grid.size(); at += thread_count()) {
        int slot = (int)at, column = grid.column_of(slot), row = grid.row_of(slot);
        records[slot] = EMPTY;
        if (column / 2 >= coarse.columns || row / 2 >= coarse.rows) continue;
        int parent = coarse.slot(grid.layer_of(slot), column / 2, row / 2);
        int member = column % 2 ? 3 - row % 2 : row % 2;  // Clockwise from the bottom left.
        i64 record = 4LL * groups[parent] + member;
        if (groups[parent] == EMPTY || record >= length) continue;

        records[slot] = (int)record, x[slot] = own_x[record], y[slot] = own_y[record];
        int apart = max(abs(x[slot] - 2 * group_x[parent]), abs(y[slot] - 2 * group_y[parent]));
        strays[record] = apart >= STRAY ? slot : NO_SLOT;
    }
}

// The home of a slot's record, clamped to the grid: a coarse grid lacks the last column or row of
// an odd one, so a position may lie beyond it.
__device__ inline Cell home_of(const SwapGrid& grid, int slot) {
    int column = min(grid.x[slot] / FINE, grid.columns - 1);
    return make_short2(column, min(grid.y[slot] / FINE, grid.rows - 1));
}

__device__ inline bool is_away(const SwapGrid& grid, int slot) {
    Cell home = home_of(grid, slot);
    return home.x != grid.column_of(slot) || home.y != grid.row_of(slot);
}

// A cell's first empty slot, going round its layers from `first_layer` on.
__device__ inline int empty_slot(const SwapGrid& grid, int column, int row, int first_layer) {
    for (int turn = 0; turn < grid.capacity; turn++) {
        int slot = grid.slot((first_layer + turn) % grid.capacity, column, row);
        if (grid.records[slot] < 0) return slot;
    }
    return NO_SLOT;
}

// offset * step / length, rounded to the nearest, with halves away from 0.
__device__ inline int along(int offset, int step, int length) {
    int size = (2 * abs(offset) * step + length) / (2 * length);
    return offset >= 0 ? size : -size;
}

// An empty slot near a stray's home, on the line to its cell; or NO_SLOT. Walk from the home in
// growing steps until a cell has room, and then bisect the last step.
__device__ inline int find_target(const SwapGrid& grid, int record, int slot) {
    Cell home = home_of(grid, slot);
    int dx = grid.column_of(slot) - home.x, dy = grid.row_of(slot) - home.y;
    int length = max(abs(dx), abs(dy));
    int full = -1, roomy = length, target = NO_SLOT;  // The steps known to be full and roomy.
    while (full + 1 < roomy) {
        int step = target == NO_SLOT ? full + 1 + max(full, 0) / 4 : (full + roomy) / 2;
        step = min(step, roomy - 1);
        int column = home.x + along(dx, step, length), row = home.y + along(dy, step, length);
        int found = empty_slot(grid, column, row, record % grid.capacity);
        if (found == NO_SLOT) {
            full = step;
        } else {
            roomy = step, target = found;
        }
    }
    return target;
}

// Make strays of the records whose home is another cell, with room.
extern "C" __global__ void find_displaced(
    int* records, int* x, int* y, int capacity, int rows, int columns, int* strays
) {
    const SwapGrid grid = {records, x, y, capacity, rows, columns};
    for (i64 at = thread_number(); at < grid.size(); at += thread_count()) {
        int slot = (int)at;
        if (records[slot] == EMPTY) continue;
        Cell home = home_of(grid, slot);
        bool has_room = empty_slot(grid, home.x, home.y, 0) != NO_SLOT;
        strays[records[slot]] = is_away(grid, slot) && has_room ? slot : NO_SLOT;
    }
}

// Find a target slot for each stray that is still trying, and write its claim there. After a round,
// only its losers still have a target.
extern "C" __global__ void claim(
    int* records, int* x, int* y, int capacity, int rows, int columns,
    int length, const int* strays, int is_first_round, int* targets
) {
    const SwapGrid grid = {records, x, y, capacity, rows, columns};
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        if (is_first_round) targets[record] = strays[record];
        if (targets[record] == NO_SLOT) continue;
        int target = targets[record] = find_target(grid, (int)record, strays[record]);
        if (target != NO_SLOT) atomicMin(&records[target], CLAIM + (int)record);
    }
}

// Move each stray whose claim stands to its target.
extern "C" __global__ void move_winners(
    int* records, int* x, int* y, int length, int* strays, int* targets
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        int slot = strays[record], target = targets[record];
        if (target == NO_SLOT || records[target] != CLAIM + (int)record) continue;
        records[target] = (int)record, x[target] = x[slot], y[target] = y[slot];
        records[slot] = EMPTY, strays[record] = target, targets[record] = NO_SLOT;
    }
}

// Unmark the strays that have reached their home.
extern "C" __global__ void drop_arrived(
    int* records, int* x, int* y, int capacity, int rows, int columns, int length, int* strays
) {
    const SwapGrid grid = {records, x, y, capacity, rows, columns};
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        if (strays[record] != NO_SLOT && !is_away(grid, strays[record])) strays[record] = NO_SLOT;
    }
}

// Write the cell of each record.
extern "C" __global__ void read_cells(
    int* records, int* x, int* y, int capacity, int rows, int columns, Cell* cells
) {
    const SwapGrid grid = {records, x, y, capacity, rows, columns};
    for (i64 at = thread_number(); at < grid.size(); at += thread_count()) {
        if (records[at] == EMPTY) continue;
        cells[records[at]] = make_short2(grid.column_of((int)at), grid.row_of((int)at));
    }
}
