// Slide strays through the crowds that lie between them and their homes. Backend.expand in
// protocol.py has the contract, and levels.cu explains `strays`.
//
// A slide follows a line of cells in one layer. Lines of one direction share no cell, so each gets
// a warp of its own. Few lines have a stray, so `mark_lines` first notes where they lie.

#include "headers/common.cuh"
#include "headers/slots.cuh"

// The lines of one direction. A cell's place on its line is its row, or on a level line its column.
struct Lines {
    SwapGrid grid;
    int dx, dy;

    __device__ int in_a_layer() const { return grid.columns + grid.rows - 1; }

    // What a line's number lies above the column at which it would cross row 0.
    __device__ int offset() const { return dx > 0 ? grid.rows - 1 : 0; }

    __device__ int place_of(int slot) const {
        return dy ? grid.row_of(slot) : grid.column_of(slot);
    }

    __device__ i64 line_of(int slot) const {
        int row = grid.row_of(slot), number = dy ? grid.column_of(slot) - dx * row + offset() : row;
        return (i64)grid.layer_of(slot) * in_a_layer() + number;
    }

    __device__ int slot(i64 line, int place) const {
        int layer = (int)(line / in_a_layer()), number = (int)(line % in_a_layer());
        if (dy == 0) return grid.slot(layer, place, number);
        return grid.slot(layer, number - offset() + dx * place, place);
    }
};

// Find the least and the greatest place of a stray on each line. `marks` has two entries for each
// line: that least place, and minus the greatest. Both start as NOBODY.
extern "C" __global__ void mark_lines(
    int capacity, int rows, int columns, int dx, int dy, int length, const int* strays, int* marks
) {
    const Lines lines = {{nullptr, nullptr, nullptr, capacity, rows, columns}, dx, dy};
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        int slot = strays[record];
        if (slot == NO_SLOT) continue;
        atomicMin(&marks[2 * lines.line_of(slot)], lines.place_of(slot));
        atomicMin(&marks[2 * lines.line_of(slot) + 1], -lines.place_of(slot));
    }
}

// Chain the strays of a line into a list in `next`, in the order of their places. Return the first.
__device__ inline int list_strays(
    const Lines& lines, i64 line, int least, int greatest, const int* strays, int* next
) {
    int first = NOBODY;
    for (int start = greatest - (WARP - 1); start + WARP > least; start -= WARP) {
        int place = start + lane();
        int record = place < least ? EMPTY : lines.grid.records[lines.slot(line, place)];
        bool is_stray = record != EMPTY && strays[record] != NO_SLOT;
        unsigned found = __ballot_sync(ALL_LANES, is_stray), later = found & ~1u << lane();
        if (found == 0) continue;
        int following = __shfl_sync(ALL_LANES, record, later ? __ffs(later) - 1 : 0);
        if (is_stray) next[record] = later ? following : first;
        first = __shfl_sync(ALL_LANES, record, __ffs(found) - 1);
    }
    __syncwarp();
    return first;
}

// Swap a stray with the next cell for as long as that lowers the squared shift.
//
// Whether it passes a cell depends only on the stray and on what that cell holds now. So each lane
// tests one of the next 32 cells, and all entries before the first refusal move back by one.
__device__ inline void slide_on(const SwapGrid& grid, int* strays, int record, int dx, int dy) {
    const Slots slots = grid.slots();
    const int stride = grid.slot(0, dx, dy);
    int slot = strays[record], passed = WARP;
    const Entry stray = slots.get(slot);
    while (passed == WARP) {
        Pair pair = {grid.column_of(slot) + lane() * dx, grid.row_of(slot) + lane() * dy, dx, dy};
        bool is_inside = grid.has(pair.column + dx, pair.row + dy);
        Entry other = is_inside ? slots.get(slot + (lane() + 1) * stride) : stray;
        bool passes = is_inside && should_swap(stray, other, pair, dx, dy);
        unsigned refusals = __ballot_sync(ALL_LANES, !passes);
        passed = refusals ? __ffs(refusals) - 1 : WARP;
        if (passed == 0) return;

        __syncwarp();  // All have read, before any writes.
        if (lane() < passed) {
            int own = slot + lane() * stride;
            slots.set(own, other);
            bool is_stray = other.record != EMPTY && strays[other.record] != NO_SLOT;
            if (is_stray) strays[other.record] = own;
        }
        slot += passed * stride;
        if (lane() == 0) slots.set(slot, stray), strays[record] = slot;
        __syncwarp();
    }
}

// Return 1 if a stray would pass the next cell, else -1 if the previous one, and else 0. A swap
// must gain, so a stray that has slid one way never slides back. Odd lanes test the way back.
__device__ inline int way_to_slide(const SwapGrid& grid, int slot, int dx, int dy) {
    const Slots slots = grid.slots();
    if (lane() & 1) dx = -dx, dy = -dy;
    Pair pair = {grid.column_of(slot), grid.row_of(slot), dx, dy};
    bool passes = grid.has(pair.column + dx, pair.row + dy) &&
        should_swap(slots.get(slot), slots.get(slot + grid.slot(0, dx, dy)), pair, dx, dy);
    unsigned ways = __ballot_sync(ALL_LANES, passes);
    return ways & 1 ? 1 : ways ? -1 : 0;
}

// Slide the strays of each marked line along one direction or back, from the first on.
extern "C" __global__ void slide(
    int* records, int* x, int* y, int capacity, int rows, int columns,
    int dx, int dy, const int* marks, int* strays, int* next
) {
    const SwapGrid grid = {records, x, y, capacity, rows, columns};
    const Lines lines = {grid, dx, dy};
    const i64 count = (i64)capacity * lines.in_a_layer();
    for (i64 line = thread_number() / WARP; line < count; line += thread_count() / WARP) {
        if (marks[2 * line] == NOBODY) continue;
        int first = list_strays(lines, line, marks[2 * line], -marks[2 * line + 1], strays, next);
        for (int record = first; record != NOBODY; record = next[record]) {
            int way = way_to_slide(grid, strays[record], dx, dy);
            if (way) slide_on(grid, strays, record, way * dx, way * dy);
        }
    }
}
