// One stage of the swaps of smooth placement. Backend.swap in protocol.py has the contract, and the
// constants that arrive here as macros.
//
// A block takes a patch through all the stage's moves. The pairs of a move are disjoint and inside
// the patch, so a barrier between two moves is all that is needed, and the result is the CPU's.

#include "headers/common.cuh"
#include "headers/slots.cuh"

// One pass of swaps, as SwapMove in protocol.py describes it.
struct SwapMove {
    int dx, steps, phase, turn, aim_x, aim_y;
};

// Whether a pair starts at this column of the grid, and at this row of its patch.
__device__ inline bool leads(const SwapMove& move, int column, int patch_row) {
    if (move.steps == 0) return (column + move.phase) / move.dx % 2 == 0;
    return (patch_row + move.phase) / move.steps % 2 == 0;
}

// Run all moves of a stage on every patch. There are `across` patches side by side, and `patches`
// in all. SwapStage in protocol.py explains the other arguments.
extern "C" __global__ void swap_patches(
    int* records, int* x, int* y, int capacity, int rows, int columns,
    int width, int stride, int shift_x, int shift_y, const int* moves, int move_count,
    int across, int patches
) {
    const SwapGrid grid = {records, x, y, capacity, rows, columns};
    for (int patch = blockIdx.x; patch < patches; patch += gridDim.x) {
        int upward = patch / across, corner = patch % across * width - shift_x;
        int bottom = (upward / stride * PATCH_ROWS - shift_y) * stride + upward % stride;
        int left = max(corner, 0), right = min(corner + width, columns);
        for (int number = 0; number < move_count; number++) {
            const SwapMove move = ((const SwapMove*)moves)[number];
            int dy = move.steps * stride;
            int start = left + max(0, -move.dx), span = right - max(0, move.dx) - start;
            // Narrow patches have several rows for the threads at once.
            int lanes = span * capacity > BLOCK / 2 ? BLOCK : WARP;
            int patch_row = threadIdx.x / lanes;
            for (; patch_row + move.steps < PATCH_ROWS; patch_row += BLOCK / lanes) {
                int row = bottom + patch_row * stride;
                if (row < 0 || row + dy >= rows) continue;
                if (move.steps && !leads(move, 0, patch_row)) continue;
                for (int at = threadIdx.x % lanes; at < span * capacity; at += lanes) {
                    int column = start + at % span;
                    if (!leads(move, column, patch_row)) continue;
                    int layer = at / span, their_layer = (layer + move.turn % capacity) % capacity;
                    Pair pair = {layer, their_layer, column, row, move.dx, dy};
                    try_swap(grid, pair, move.aim_x, move.aim_y);
                }
            }
            __syncthreads();
        }
    }
}
