// Give the records of a pile their first aims, with one block: the j-th record aims at the j-th
// nearest free place to the origin. (A cell has as many places as it can take more records.)
//
// The record can end no nearer, since j earlier ones want the same places in the same order. Left
// to search for themselves, all would aim at one cell, and one a round would get it.
//
// The block gathers the free cells of a ring around the origin, ranks them, and goes on to the next
// ring. A ring that holds too many is halved, and one that holds few makes the next twice as wide.

const int RING_CELLS = 512;

// The free cells of one ring, in any order, and how many records each has room for.
struct Ring {
    Choice choices[RING_CELLS];
    int room[RING_CELLS];
    int cells;   // Above RING_CELLS if there were too many.
    int places;  // The sum of `room`.
};

// The records of one origin and group within a batch, in order. Each is the low half of a key.
struct Pile {
    const i64* keys;
    int size;
};

__device__ inline int record_of(i64 key) { return (int)(key & NOBODY); }

// Add to the ring the free cells on one side of a row, with choices from `inner` to below `outer`.
__device__ inline void gather_row(
    const Board& board, const Origin& origin, int row, int side, Choice inner, Choice outer,
    int most_room, Ring& ring
) {
    // Start a little inside the ring's hole.
    int dy = row - origin.y;
    i64 across = max(distance_of(inner) * origin.a - determinant(origin) * dy * dy, 0LL);
    int hole = max((int)(sqrt((double)across) / origin.a) - 1, 0);
    int start = middle_of(origin, row) + (side == RIGHT) + side * hole;
    for (int column = next_free(board.vacancy, row, start, side); origin.allows(column);
         column = next_free(board.vacancy, row, column + side, side)) {
        Choice choice = choice_of(origin, column, row);
        if (choice < inner) continue;
        if (choice >= outer) return;
        int at = atomicAdd(&ring.cells, 1);
        if (at >= RING_CELLS) return;
        int load = board.capacity > 1 ? board.load[row * board.vacancy.columns + column] : 0;
        ring.choices[at] = choice;
        ring.room[at] = min(board.capacity - load, most_room);
        atomicAdd(&ring.places, ring.room[at]);
    }
}

// Fill the ring with all free cells whose choices are from `inner` to below `outer`. The threads of
// the block take different rows.
__device__ inline void gather_ring(
    const Board& board, const Origin& origin, Choice inner, Choice outer, int most_room, Ring& ring
) {
    __syncthreads();  // Nobody reads the last ring any more.
    if (threadIdx.x == 0) ring.cells = ring.places = 0;
    __syncthreads();
    int radius = (int)sqrt((double)(distance_of(outer) * origin.a / determinant(origin)));
    int top = min(origin.y + radius, origin.top);
    for (int row = max(origin.y - radius, origin.bottom) + threadIdx.x; row <= top; row += BLOCK) {
        gather_row(board, origin, row, LEFT, inner, outer, most_room, ring);
        gather_row(board, origin, row, RIGHT, inner, outer, most_room, ring);
    }
    __syncthreads();
}

// Aim the pile's records from the `dealt`-th on at the places of the ring, the nearest first.
__device__ inline void hand_out(
    const Board& board, const Ring& ring, Pile pile, int dealt, Cell* cells
) {
    for (int at = threadIdx.x; at < ring.cells; at += BLOCK) {
        int first = dealt;
        for (int other = 0; other < ring.cells; other++) {
            first += ring.choices[other] < ring.choices[at] ? ring.room[other] : 0;
        }
        for (int turn = first; turn < min(first + ring.room[at], pile.size); turn++) {
            aim(board, cells, record_of(pile.keys[turn]), cell_of(ring.choices[at]));
        }
    }
}

// Aim every record of a pile. All threads of a block call this together, before any record of the
// batch holds a cell.
__device__ inline void deal(const Board& board, const Origin& origin, Pile pile, Cell* cells) {
    __shared__ Ring ring;
    __shared__ Choice nearest;
    if (threadIdx.x < WARP) {
        Choice found = nearest_open(board, origin, record_of(pile.keys[0]));
        if (lane() == 0) nearest = found;
    }
    __syncthreads();

    Choice inner = nearest;
    // On an empty grid, each step of this size adds about three cells.
    Choice step = (Choice)sqrt((double)determinant(origin)) << DISTANCE_SHIFT;
    Choice width = step * min(pile.size / board.capacity + 1, RING_CELLS / 4);
    for (int dealt = 0; dealt < pile.size;) {
        width = min(width, NO_CHOICE - inner);
        gather_ring(board, origin, inner, inner + width, pile.size, ring);
        if (ring.cells > RING_CELLS) {
            width /= 2;
            continue;
        }
        hand_out(board, ring, pile, dealt, cells);
        dealt += ring.places;
        inner += width;
        if (ring.cells < RING_CELLS / 4) width += min(width, NO_CHOICE - width);
    }
}
