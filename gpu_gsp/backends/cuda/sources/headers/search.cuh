// The search for the nearest cell that is open to a record, by one warp.
//
// A cell is open to a record unless earlier records fill it. Each lane takes one row, and walks
// over its free cells to both sides. The warp moves out by 16 rows up and 16 down at a time, until
// the rows left are further away than the best cell so far.

// A candidate cell for one origin, packed from the top as distance, row and column. So the least
// choice is the nearest cell, and of equals the lowest, then the leftmost.
typedef u64 Choice;

const int SIDE_BITS = 14;  // Enough for any column or row.
const int DISTANCE_SHIFT = 2 * SIDE_BITS;
const Choice NO_CHOICE = ~0ULL;

// Where a record wants to be, and its distance: a dx² + 2 b dx dy + c dy². Times a, that is
// (a dx + b dy)² + (a c - b²) dy². So the distance grows to both sides of a row's middle.
struct Origin {
    int x, y;
    int a, b, c;
    int left, bottom, right, top;  // The first and last columns and rows that it may go to.

    __device__ bool allows(int column) const { return left <= column && column <= right; }
};

__device__ inline i64 determinant(const Origin& origin) {
    return origin.a * origin.c - origin.b * origin.b;
}

// The last column that is not to the right of a row's middle.
__device__ inline int middle_of(const Origin& origin, int row) {
    int lean = -origin.b * (row - origin.y);
    return origin.x + (lean >= 0 ? lean : lean - origin.a + 1) / origin.a;
}

// The state of the grid during placement.
struct Board {
    Vacancy vacancy;
    int capacity;
    int* filled_by;  // For each cell, the latest record of those that fill it, or NOBODY.
    int* load;       // For each cell, the records that it holds. Unused at a capacity of 1,
    int* arrivals;   // as is this: the records that have aimed at it in this round.
};

__device__ inline Choice choice_of(const Origin& origin, int column, int row) {
    int dx = column - origin.x, dy = row - origin.y;
    i64 distance = (i64)(origin.a * dx + 2 * origin.b * dy) * dx + (i64)(origin.c * dy) * dy;
    return (Choice)distance << DISTANCE_SHIFT | row << SIDE_BITS | column;
}

__device__ inline i64 distance_of(Choice choice) { return choice >> DISTANCE_SHIFT; }

__device__ inline Cell cell_of(Choice choice) {
    const int mask = (1 << SIDE_BITS) - 1;
    return make_short2(choice & mask, choice >> SIDE_BITS & mask);
}

// The better of `best` and the nearest open cell on one side of a row.
__device__ inline Choice search_row(
    const Board& board, const Origin& origin, int record, int row, int side, Choice best
) {
    int column = next_free(board.vacancy, row, middle_of(origin, row) + (side == RIGHT), side);
    while (origin.allows(column)) {  // NO_COLUMN ends the loop too.
        Choice choice = choice_of(origin, column, row);
        if (choice >= best) break;
        if (board.filled_by[row * board.vacancy.columns + column] > record) return choice;
        column = next_free(board.vacancy, row, column + side, side);
    }
    return best;
}

__device__ inline Choice least_in_warp(Choice choice) {
    for (int span = WARP / 2; span > 0; span /= 2) {
        choice = min(choice, __shfl_xor_sync(ALL_LANES, choice, span));
    }
    return choice;
}

// The nearest cell that is open to a record. All lanes of a warp call this together, and all get
// the answer.
__device__ inline Choice nearest_open(const Board& board, const Origin& origin, int record) {
    const int half = WARP / 2;
    const int furthest = max(origin.y - origin.bottom, origin.top - origin.y);
    Choice best = NO_CHOICE;
    int reach = 0;  // Every row not yet seen is at least this far away.
    bool is_certain = false;
    while (reach <= furthest && !is_certain) {
        int row = origin.y + (lane() < half ? reach + lane() : half - 1 - reach - lane());
        if (origin.bottom <= row && row <= origin.top) {
            best = search_row(board, origin, record, row, LEFT, best);
            best = search_row(board, origin, record, row, RIGHT, best);
        }
        reach += half;
        bool beats_the_rest = distance_of(best) * origin.a < determinant(origin) * reach * reach;
        is_certain = __any_sync(ALL_LANES, beats_the_rest);
    }
    return least_in_warp(best);
}

// Let a record try for a cell in this round.
__device__ inline void aim(const Board& board, Cell* cells, int record, Cell cell) {
    cells[record] = cell;
    if (board.capacity > 1) atomicAdd(&board.arrivals[index_of(cell, board.vacancy.columns)], 1);
}
