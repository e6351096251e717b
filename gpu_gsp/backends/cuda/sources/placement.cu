// Ordered placement in parallel, with exactly the result of placing one record after another.
//
// Records go in batches. In each round, every record of the batch that holds no cell aims at the
// nearest one that earlier records do not fill. Each cell then keeps its earliest records and
// turns the others out. The invariant is:
//
//     A record has passed over a cell only if earlier records fill that cell, and they always will.
//
// So once nobody is turned out, the first record holds its nearest cell, the second the nearest of
// what is left, and so on, however the threads were scheduled.
//
// One launch of `step` does one phase, and the schedule on the device says which. So the host can
// queue thousands of launches without waiting for a result.

#include "headers/common.cuh"
#include "headers/vacancy.cuh"
#include "headers/search.cuh"
#include "headers/deal.cuh"
#include "headers/schedule.cuh"

const int SMALLEST_PILE = 4;  // Fewer records sort themselves out in as many rounds.
const int PILE_SHIFT = 32;    // A key is a pile's number above a record.
const int FORM_WORDS = 7;     // The ints that `forms` has for each group.
const short NOWHERE = -1;     // The column of a record that was turned out.

// The arrays of one placement, as a launch sees them.
struct Work {
    Board board;
    int records;
    const Cell* origins;
    const int* groups;  // Each record's row of `forms`. Null if all records use the first.
    const int* forms;   // For each group, the fields of an Origin from `a` on.
    const int* pile_of;  // A number that the records of one origin and group share.
    const i64* keys;     // Sorted, so the records of a pile lie together and in order.
    Cell* cells;
    const int* waiting;  // The records that search in this round,
    int* queue;          // and those that will in the next.
    int* piles;          // For each pile to deal, where its keys begin and end.
    Schedule* schedule;
};

__device__ inline i64 key_of(int pile, i64 record) { return (i64)pile << PILE_SHIFT | record; }

__device__ inline Origin origin_of(const Work& work, int record) {
    Cell cell = work.origins[record];
    const int* form = work.forms + (work.groups ? FORM_WORDS * work.groups[record] : 0);
    return {cell.x, cell.y, form[0], form[1], form[2], form[3], form[4], form[5], form[6]};
}

// A record's cell as one volatile word. In SETTLE, a warp may read it while another turns the
// record out. Read in two halves, it could mix the old cell with NOWHERE, and name some other cell.
__device__ inline volatile int& cell_word(const Work& work, i64 record) {
    return ((volatile int*)work.cells)[record];
}

// The index of the cell that a record holds or aims at; negative if the record was turned out.
__device__ inline int cell_index(const Work& work, i64 record) {
    int word = cell_word(work, record);
    return index_of(make_short2((short)word, (short)(word >> 16)), work.board.vacancy.columns);
}

// Take a record's cell from it, and queue it for a search.
__device__ inline void turn_out(const Work& work, int record) {
    cell_word(work, record) = NOWHERE;  // All its bits are set, so both halves are NOWHERE.
    work.queue[atomicAdd(&work.schedule->queued, 1ULL)] = record;
}

// ADMIT: close the cells that the last batch filled, and give each new record its first task.
__device__ inline void admit(const Work& work, const Schedule& plan) {
    const Board& board = work.board;
    const int columns = board.vacancy.columns;
    for (i64 record = plan.last_start + thread_number(); record < plan.start;
         record += thread_count()) {
        Cell cell = work.cells[record];
        if (board.filled_by[index_of(cell, columns)] == record) close_cell(board.vacancy, cell);
    }
    for (i64 record = plan.start + thread_number(); record < plan.stop; record += thread_count()) {
        Cell origin = work.origins[record];
        int first = count_below(work.keys, work.records, key_of(work.pile_of[record], plan.start));
        int end = count_below(work.keys, work.records, key_of(work.pile_of[record], plan.stop));
        if (end - first >= SMALLEST_PILE) {
            if (record != record_of(work.keys[first])) continue;
            u64 pile = atomicAdd(&work.schedule->piles, 1ULL);
            work.piles[2 * pile] = first;
            work.piles[2 * pile + 1] = end;
        } else if (board.filled_by[index_of(origin, columns)] == NOBODY) {
            aim(board, work.cells, record, origin);
        } else {
            turn_out(work, record);
        }
    }
}

// SEARCH: a block for each new pile, and a warp for each waiting record.
__device__ inline void search(const Work& work, const Schedule& plan) {
    for (u64 at = blockIdx.x; at < plan.piles; at += gridDim.x) {
        int first = work.piles[2 * at], end = work.piles[2 * at + 1];
        Origin origin = origin_of(work, record_of(work.keys[first]));
        deal(work.board, origin, Pile{work.keys + first, end - first}, work.cells);
    }
    for (i64 at = thread_number() / WARP; at < plan.waiting; at += thread_count() / WARP) {
        int record = work.waiting[at];
        if (record >= plan.stop) continue;  // It was cut from the batch.
        Choice choice = nearest_open(work.board, origin_of(work, record), record);
        if (lane() == 0) aim(work.board, work.cells, record, cell_of(choice));
    }
}

// The `at`-th record that has aimed in this round, or NOBODY. In round 0, the whole batch has.
__device__ inline int aiming_record(const Work& work, const Schedule& plan, i64 at) {
    i64 record = plan.round == 0 ? plan.start + at : at < plan.waiting ? work.waiting[at] : NOBODY;
    return record < plan.stop ? record : NOBODY;
}

__device__ inline i64 aiming_count(const Schedule& plan) {
    return plan.round == 0 ? plan.stop - plan.start : plan.waiting;
}

// SETTLE at a capacity of 1: of a newcomer and the holder, the later one leaves.
__device__ inline void claim(const Work& work, const Schedule& plan) {
    for (i64 at = thread_number(); at < aiming_count(plan); at += thread_count()) {
        int record = aiming_record(work, plan, at);
        if (record == NOBODY) continue;
        int cell = cell_index(work, record);
        int holder = atomicMin(&work.board.filled_by[cell], record);
        if (holder != NOBODY) turn_out(work, max(holder, record));
    }
}

// Turn out the latest `excess` records of a cell, and note the latest that stays. One warp reads
// the batch backwards for them.
__device__ inline void trim(const Work& work, const Schedule& plan, int cell, int excess) {
    for (i64 last = plan.stop - 1; last >= plan.start && excess >= 0; last -= WARP) {
        i64 record = last - lane();
        bool is_here = record >= plan.start && cell_index(work, record) == cell;
        unsigned here = __ballot_sync(ALL_LANES, is_here);
        int later = __popc(here & ((1u << lane()) - 1));
        if (is_here && later < excess) turn_out(work, record);
        if (is_here && later == excess) work.board.filled_by[cell] = record;
        excess -= __popc(here);
    }
}

// SETTLE at a greater capacity: for each cell, one newcomer acts as judge. It adds all arrivals to
// the load, and has its warp trim the cell if that is full.
__device__ inline void judge(const Work& work, const Schedule& plan) {
    const Board& board = work.board;
    for (i64 at = thread_number(); at - lane() < aiming_count(plan); at += thread_count()) {
        int record = aiming_record(work, plan, at);
        // A negative cell means that its judge has turned this record out already.
        int cell = record == NOBODY ? -1 : cell_index(work, record);
        int arrivals = cell < 0 ? 0 : atomicExch(&board.arrivals[cell], 0);
        int excess = -1;
        if (arrivals) {
            excess = board.load[cell] + arrivals - board.capacity;
            board.load[cell] = board.capacity + min(excess, 0);
        }
        for (unsigned full = __ballot_sync(ALL_LANES, excess >= 0); full; full &= full - 1) {
            int owner = __ffs(full) - 1;
            int its_cell = __shfl_sync(ALL_LANES, cell, owner);
            trim(work, plan, its_cell, __shfl_sync(ALL_LANES, excess, owner));
        }
    }
}

// WITHDRAW: the records that were cut from the batch leave their cells. That keeps the invariant,
// since no earlier record has passed over a cell on their account.
__device__ inline void withdraw(const Work& work, const Schedule& plan) {
    for (i64 record = plan.stop + thread_number(); record < plan.old_stop;
         record += thread_count()) {
        if (work.cells[record].x == NOWHERE) continue;
        int cell = index_of(work.cells[record], work.board.vacancy.columns);
        work.board.filled_by[cell] = NOBODY;
        if (work.board.capacity > 1) atomicAdd(&work.board.load[cell], -1);
    }
}

extern "C" __global__ void pile_keys(const int* pile_of, int records, i64* keys) {
    for (i64 record = thread_number(); record < records; record += thread_count()) {
        keys[record] = key_of(pile_of[record], record);
    }
}

// Run the phase that the schedule names, and then advance the schedule. `queues` is two lists of
// `largest_batch` records, which change roles with every round.
extern "C" __global__ void __launch_bounds__(BLOCK) step(
    const Cell* origins, int has_groups, const int* groups, const int* forms,
    const int* pile_of, const i64* keys, int records, int columns, int rows, int capacity,
    unsigned* free_cells, unsigned* free_strips, int* filled_by, int* load, int* arrivals,
    int largest_batch, int* queues, int* piles, i64* schedule, Cell* cells
) {
    const Schedule plan = *(const Schedule*)schedule;
    if (plan.phase == DONE) return;

    int* waiting = queues + plan.round % 2 * largest_batch;
    int* queue = plan.phase == ADMIT ? waiting : queues + (plan.round + 1) % 2 * largest_batch;
    const Vacancy vacancy = {free_cells, free_strips, columns, rows};
    const Board board = {vacancy, capacity, filled_by, load, arrivals};
    const Work work = {
        board, records, origins, has_groups ? groups : nullptr, forms, pile_of, keys, cells,
        waiting, queue, piles, (Schedule*)schedule
    };

    if (plan.phase == ADMIT) {
        admit(work, plan);
    } else if (plan.phase == SEARCH) {
        search(work, plan);
    } else if (plan.phase == WITHDRAW) {
        withdraw(work, plan);
    } else if (capacity == 1) {
        claim(work, plan);
    } else {
        judge(work, plan);
    }
    finish_phase(work.schedule, plan, records, largest_batch);
}
