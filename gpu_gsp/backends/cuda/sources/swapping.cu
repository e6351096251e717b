// The swaps of smooth placement. Backend.swap in protocol.py has the contract, and the constants
// that arrive here as macros.
//
// A slab is a row of patches: PATCH_ROWS rows of the grid, in their full width. No pair leaves its
// slab, and the pairs of one move are disjoint. So they can be tried in any order, and the result
// is the CPU's as long as the moves follow one another.
//
// `swap_tiles` takes a tile, some columns of a slab, through many moves in shared memory. A tile
// misses the pairs that cross its sides, so its outer columns go wrong. The invariant is:
//
//     After each move, the wrong columns lie within the sum of |dx| so far from a side of the tile.
//
// So a block loads an apron of that many more columns on each side, and stores only its own.
// `swap_once` does one move in global memory, where a tile with its apron would not fit.

#include "headers/common.cuh"
#include "headers/slots.cuh"

const int MOST_THREADS = 1024;

// SwapMove and SwapStage in protocol.py explain these fields.
struct SwapMove {
    int dx, steps, phase, turn, aim_x, aim_y;
};

struct SwapStage {
    int width, stride, shift_x, shift_y;
};

// The columns from `left` to `right` of one slab, and where their slots are stored.
struct Tile {
    Slots slots;
    int capacity, left, right;
    int bottom;               // The row of the grid that the slab's row 0 stands for.
    int first_row, last_row;  // The slab's rows from the first to before the last are in the grid.
    int corner, row_pitch, layer_pitch;  // The first slot, and the steps to the next row and layer.

    __device__ int slot(int layer, int column, int row) const {
        return corner + layer * layer_pitch + (row - first_row) * row_pitch + (column - left);
    }

    // Call `visit(layer, column, row)` for each slot, with all threads of the block.
    template <class Visit> __device__ void for_each_slot(Visit visit) const {
        unsigned columns = right - left, rows = last_row - first_row;
        for (unsigned at = threadIdx.x; at < capacity * rows * columns; at += blockDim.x) {
            visit(at / columns / rows, left + at % columns, first_row + at / columns % rows);
        }
    }
};

// A tile that lies in the grid itself. Its columns are cut to those of the grid.
__device__ inline Tile tile_of(
    const SwapGrid& grid, const SwapStage& stage, int slab, int left, int right
) {
    int stride = stage.stride;
    int bottom = (slab / stride * PATCH_ROWS - stage.shift_y) * stride + slab % stride;
    int first_row = (max(-bottom, 0) + stride - 1) / stride;
    int last_row = max(min((grid.rows - bottom + stride - 1) / stride, PATCH_ROWS), first_row);
    left = max(left, 0), right = min(right, grid.columns);
    int corner = grid.slot(0, left, bottom + first_row * stride);
    return {
        grid.slots(), grid.capacity, left, right, bottom, first_row, last_row,
        corner, stride * grid.columns, grid.rows * grid.columns
    };
}

// Copy the slots of `range`, which both tiles must cover.
__device__ inline void copy_slots(const Tile& from, const Tile& to, const Tile& range) {
    range.for_each_slot([&](int layer, int column, int row) {
        to.slots.set(to.slot(layer, column, row), from.slots.get(from.slot(layer, column, row)));
    });
}

// The columns, or the rows, from `low` to before `high` at which a pair starts. They are those for
// which `(place + phase) / run` is even, or all if `run` is 0.
struct Starts {
    unsigned run, phase, first, count;

    __device__ Starts(int low, int high, int run, int phase) : run(run), phase(phase) {
        first = below(low), count = below(max(low, high)) - first;
    }

    __device__ unsigned below(unsigned place) const {
        if (run == 0) return place;
        return (place + phase) / (2 * run) * run + min((place + phase) % (2 * run), run);
    }

    __device__ int operator[](unsigned number) const {
        number += first;
        return run ? number + number / run * run - phase : number;
    }
};

// Try the pairs of one move that lie within a tile. They form a flat list, in which this thread
// takes every `threads`-th from `thread` on.
__device__ inline void try_pairs(
    const Tile& tile, const SwapStage& stage, SwapMove move, unsigned thread, unsigned threads
) {
    int dx = move.dx, steps = move.steps, turn = (unsigned)move.turn % tile.capacity;
    int left = tile.left + max(-dx, 0), right = tile.right - max(dx, 0);
    const Starts columns(left, right, steps ? 0 : dx, move.phase);
    const Starts rows(tile.first_row, tile.last_row - steps, steps, move.phase);
    for (unsigned at = thread; at < tile.capacity * rows.count * columns.count; at += threads) {
        unsigned line = at / columns.count;
        int column = columns[at % columns.count], row = rows[line % rows.count];
        int partner = (unsigned)(column + stage.shift_x) % stage.width + dx;
        if (partner < 0 || partner >= stage.width) continue;  // It lies in another patch.

        int layer = line / rows.count, their_layer = layer + turn;
        if (their_layer >= tile.capacity) their_layer -= tile.capacity;
        int our_slot = tile.slot(layer, column, row);
        int their_slot = tile.slot(their_layer, column + dx, row + steps);
        Entry ours = tile.slots.get(our_slot), theirs = tile.slots.get(their_slot);
        Pair pair = {column, tile.bottom + row * stage.stride, dx, steps * stage.stride};
        if (should_swap(ours, theirs, pair, move.aim_x, move.aim_y)) {
            tile.slots.set(our_slot, theirs), tile.slots.set(their_slot, ours);
        }
    }
}

// Run some moves with a block for each tile. A slab has `parts` tiles of `tile_width` columns.
// The result goes to the `new_` arrays, which may be the old ones only if there is no apron.
extern "C" __global__ void __launch_bounds__(MOST_THREADS) swap_tiles(
    int* records, int* x, int* y, int capacity, int rows, int columns,
    int width, int stride, int shift_x, int shift_y, const int* moves, int move_count,
    int parts, int tile_width, int apron, int* new_records, int* new_x, int* new_y
) {
    extern __shared__ int memory[];
    const SwapStage stage = {width, stride, shift_x, shift_y};
    const SwapGrid old_grid = {records, x, y, capacity, rows, columns};
    const SwapGrid new_grid = {new_records, new_x, new_y, capacity, rows, columns};
    int slab = blockIdx.x / parts, left = blockIdx.x % parts * tile_width;
    const Tile source = tile_of(old_grid, stage, slab, left - apron, left + tile_width + apron);

    Tile tile = source;
    tile.corner = 0, tile.row_pitch = tile.right - tile.left;
    tile.layer_pitch = PATCH_ROWS * tile.row_pitch;
    int size = capacity * tile.layer_pitch;
    tile.slots = {memory, memory + size, memory + 2 * size};

    copy_slots(source, tile, source);
    __syncthreads();
    for (int number = 0; number < move_count; number++) {
        try_pairs(tile, stage, ((const SwapMove*)moves)[number], threadIdx.x, blockDim.x);
        __syncthreads();
    }
    const Tile target = tile_of(new_grid, stage, slab, left, left + tile_width);
    copy_slots(tile, target, target);
}

// Run one move in place, with `parts` blocks for each slab.
extern "C" __global__ void swap_once(
    int* records, int* x, int* y, int capacity, int rows, int columns,
    int width, int stride, int shift_x, int shift_y, const int* move, int parts
) {
    const SwapStage stage = {width, stride, shift_x, shift_y};
    const SwapGrid grid = {records, x, y, capacity, rows, columns};
    const Tile slab = tile_of(grid, stage, blockIdx.x / parts, 0, columns);
    unsigned thread = blockIdx.x % parts * BLOCK + threadIdx.x;
    try_pairs(slab, stage, *(const SwapMove*)move, thread, parts * BLOCK);
}
