// The cells that had room when the current batch began, as bit masks of two levels.
//
//     cells   has a word for each row of each strip of 32 columns, and a bit for each free cell
//     strips  has a word for each row of each 32 strips, and a bit for each with a free cell
//
// So a few reads cross any filled stretch of a row. Rows lie side by side in memory, since the
// lanes of a warp search neighbouring rows.

const int WORD = 32;
const unsigned ALL_BITS = 0xffffffffu;
const int NO_COLUMN = -1;
const int LEFT = -1, RIGHT = 1;

struct Vacancy {
    unsigned* cells;
    unsigned* strips;
    int columns, rows;
};

__device__ inline int words_for(int bits) { return (bits + WORD - 1) / WORD; }

// The bits from `bit` on, towards `side`.
__device__ inline unsigned bits_from(unsigned word, int bit, int side) {
    return word & (side == RIGHT ? ALL_BITS << bit : ALL_BITS >> (WORD - 1 - bit));
}

// The first set bit met when going towards `side`.
__device__ inline int first_bit(unsigned word, int side) {
    return side == RIGHT ? __ffs(word) - 1 : WORD - 1 - __clz(word);
}

// The first strip with a free cell in `row`, from `strip` on towards `side`; or NO_COLUMN.
__device__ inline int next_strip(const Vacancy& vacancy, int row, int strip, int side) {
    while (0 <= strip && strip < words_for(vacancy.columns)) {
        int group = strip / WORD;
        unsigned open = bits_from(vacancy.strips[group * vacancy.rows + row], strip % WORD, side);
        if (open) return group * WORD + first_bit(open, side);
        strip = side == RIGHT ? (group + 1) * WORD : group * WORD - 1;
    }
    return NO_COLUMN;
}

// The first free column of `row`, from `column` on towards `side`; or NO_COLUMN.
__device__ inline int next_free(const Vacancy& vacancy, int row, int column, int side) {
    column = side == RIGHT ? max(column, 0) : min(column, vacancy.columns - 1);
    if (column < 0 || column >= vacancy.columns) return NO_COLUMN;
    int strip = column / WORD;
    unsigned open = bits_from(vacancy.cells[strip * vacancy.rows + row], column % WORD, side);
    if (!open) {
        strip = next_strip(vacancy, row, strip + side, side);
        if (strip == NO_COLUMN) return NO_COLUMN;
        open = vacancy.cells[strip * vacancy.rows + row];
    }
    return strip * WORD + first_bit(open, side);
}

// Mark a free cell as full. Nobody may search meanwhile.
__device__ inline void close_cell(const Vacancy& vacancy, Cell cell) {
    int strip = cell.x / WORD;
    unsigned bit = 1u << (cell.x % WORD);
    bool was_last = atomicAnd(&vacancy.cells[strip * vacancy.rows + cell.y], ~bit) == bit;
    if (was_last) {
        atomicAnd(&vacancy.strips[strip / WORD * vacancy.rows + cell.y], ~(1u << (strip % WORD)));
    }
}

// Set the first `bits` bits of each row, in either level.
extern "C" __global__ void open_all(unsigned* words, int bits, int rows) {
    for (i64 at = thread_number(); at < words_for(bits) * rows; at += thread_count()) {
        int used = min(bits - (int)(at / rows) * WORD, WORD);
        words[at] = ALL_BITS >> (WORD - used);
    }
}
