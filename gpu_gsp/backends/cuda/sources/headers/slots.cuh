// The grid of slots of smooth placement, and the test and swap of one pair of slots.
//
// Kernels take the SwapGrid of protocol.py as its three arrays and its shape. A slot is a flat
// index into those arrays: by layer, then row, then column.

struct SwapGrid {
    int *records, *x, *y;
    int capacity, rows, columns;

    __device__ int size() const { return capacity * rows * columns; }

    __device__ int slot(int layer, int column, int row) const {
        return (layer * rows + row) * columns + column;
    }

    __device__ int column_of(int slot) const { return slot % columns; }

    __device__ int row_of(int slot) const { return slot / columns % rows; }

    __device__ int layer_of(int slot) const { return slot / columns / rows; }

    __device__ bool has(int column, int row) const {
        return 0 <= column && column < columns && 0 <= row && row < rows;
    }
};

// Two slots: the first in a cell, and the second at an offset from it.
struct Pair {
    int our_layer, their_layer, column, row, dx, dy;
};

__device__ inline void exchange(int* array, int first, int second) {
    int kept = array[first];
    array[first] = array[second];
    array[second] = kept;
}

// Swap a pair if its first position lies further along the aim than its second, and tell whether it
// did. An empty slot counts as lying midway between the two cells.
__device__ inline bool try_swap(const SwapGrid& grid, const Pair& pair, int aim_x, int aim_y) {
    int ours = grid.slot(pair.our_layer, pair.column, pair.row);
    int theirs = grid.slot(pair.their_layer, pair.column + pair.dx, pair.row + pair.dy);
    bool we_lack = grid.records[ours] == EMPTY, they_lack = grid.records[theirs] == EMPTY;
    int middle_x = (2 * pair.column + pair.dx + 1) * (FINE / 2);
    int middle_y = (2 * pair.row + pair.dy + 1) * (FINE / 2);
    int gap_x = (we_lack ? middle_x : grid.x[ours]) - (they_lack ? middle_x : grid.x[theirs]);
    int gap_y = (we_lack ? middle_y : grid.y[ours]) - (they_lack ? middle_y : grid.y[theirs]);
    bool swaps = (float)gap_x * (float)aim_x > (float)gap_y * (float)-aim_y;
    if (swaps) {
        exchange(grid.records, ours, theirs);
        exchange(grid.x, ours, theirs);
        exchange(grid.y, ours, theirs);
    }
    return swaps;
}
