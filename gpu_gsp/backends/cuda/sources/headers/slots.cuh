// The grid of slots of smooth placement, and the test of one pair of slots.
//
// Kernels take the SwapGrid of protocol.py as its three arrays and its shape. A slot is a flat
// index into those arrays: by layer, then row, then column.

[[maybe_unused]] const int NO_SLOT = -1;

// What a slot holds. The position means nothing if the record is EMPTY.
struct Entry {
    int record, x, y;
};

// The three arrays of some slots, in global or in shared memory.
struct Slots {
    int *records, *x, *y;

    __device__ Entry get(int slot) const { return {records[slot], x[slot], y[slot]}; }

    __device__ void set(int slot, Entry entry) const {
        records[slot] = entry.record, x[slot] = entry.x, y[slot] = entry.y;
    }
};

struct SwapGrid {
    int *records, *x, *y;
    int capacity, rows, columns;

    __device__ Slots slots() const { return {records, x, y}; }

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

// Two cells: the first, and the offset from it to the second.
struct Pair {
    int column, row, dx, dy;
};

// Whether the entry in a pair's first cell lies further along the aim than that in its second. An
// empty slot counts as lying midway between the two cells.
__device__ inline bool should_swap(Entry ours, Entry theirs, Pair pair, int aim_x, int aim_y) {
    int middle_x = (2 * pair.column + pair.dx + 1) * (FINE / 2);
    int middle_y = (2 * pair.row + pair.dy + 1) * (FINE / 2);
    if (ours.record == EMPTY) ours.x = middle_x, ours.y = middle_y;
    if (theirs.record == EMPTY) theirs.x = middle_x, theirs.y = middle_y;
    return (float)(ours.x - theirs.x) * (float)aim_x > (float)(ours.y - theirs.y) * (float)-aim_y;
}
