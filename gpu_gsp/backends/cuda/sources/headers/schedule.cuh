// The state machine of placement.cu: which phase comes next, and for which records.
//
// A batch starts with ADMIT. Rounds of SEARCH and SETTLE follow until no record is turned out. If
// that takes too many searches, the batch is halved, and WITHDRAW removes its later half. All this
// is decided on the device.

enum Phase { ADMIT, SEARCH, SETTLE, WITHDRAW, DONE };

// It starts as zeros. The host reads the first five fields, as Progress in placement.py.
struct Schedule {
    i64 phase;
    i64 start, stop;  // The batch. All records before it are placed for good.
    i64 rounds, searches;  // Totals over all batches.
    i64 last_start;   // The last batch ran from here to `start`.
    i64 old_stop;     // Where the batch ended before it was cut.
    i64 round;        // Within this batch.
    i64 effort;       // The searches for this batch.
    i64 patience;     // The effort at which it is cut.
    i64 waiting;      // The records that search in this round.
    u64 queued;       // Those that will in the next. Threads add to this and the next two.
    u64 piles;        // The piles that wait to be dealt.
    u64 blocks_done;  // The blocks that have finished this launch.
};
static_assert(sizeof(Schedule) == SCHEDULE_WORDS * sizeof(i64), "The host allocates it.");

// A larger batch saves rounds, but its records get in each other's way and search more often.
const i64 SMALLEST_BATCH = 8;
const i64 AIMED_SEARCHES = 4;    // Searches a record, to which the size of batches is tuned.
const i64 CUTTING_SEARCHES = 8;  // Searches a record, beyond which a batch is cut.

__device__ inline void begin_batch(Schedule& plan, i64 size, int records) {
    plan.last_start = plan.start;
    plan.start = plan.stop;
    plan.stop = min(plan.start + size, (i64)records);
    plan.round = plan.effort = plan.piles = 0;
    plan.patience = CUTTING_SEARCHES * size;
    plan.phase = plan.start < records ? ADMIT : DONE;
}

__device__ inline i64 next_size(const Schedule& plan, int largest_batch) {
    i64 size = plan.stop - plan.start;
    if (plan.effort == 0) return SMALLEST_BATCH;
    // Halfway to the size at which the last batch would have met the aim, if searches grow with it.
    i64 aim = AIMED_SEARCHES * size;
    i64 tuned = size * (plan.effort + aim) / (2 * plan.effort) + (plan.effort < aim);
    return max(SMALLEST_BATCH, min(tuned, (i64)largest_batch));
}

// Give up the later half of a batch that has proved too crowded. This keeps the total work linear.
__device__ inline void cut_batch(Schedule& plan) {
    i64 size = (plan.stop - plan.start) / 2;
    plan.old_stop = plan.stop;
    plan.stop = plan.start + size;
    plan.patience += CUTTING_SEARCHES * size;
    plan.phase = WITHDRAW;
}

// After SETTLE: begin the next batch if no record waits, or else cut this one or search again.
__device__ inline void end_round(Schedule& plan, int records, int largest_batch) {
    i64 searches = plan.round == 0 ? plan.stop - plan.start : plan.waiting;
    plan.searches += searches;
    plan.effort += searches;
    plan.rounds++;
    plan.round++;
    plan.waiting = plan.queued;
    plan.queued = 0;
    if (plan.waiting == 0) {
        begin_batch(plan, next_size(plan, largest_batch), records);
    } else if (plan.effort > plan.patience && plan.stop - plan.start > SMALLEST_BATCH) {
        cut_batch(plan);
    } else {
        plan.phase = SEARCH;
    }
}

// Go on from a phase that all blocks have finished.
__device__ inline void advance(Schedule& plan, int records, int largest_batch) {
    if (plan.phase == ADMIT) {
        plan.waiting = plan.queued;
        plan.queued = 0;
        plan.phase = plan.waiting || plan.piles ? SEARCH : SETTLE;
    } else if (plan.phase == SEARCH) {
        plan.piles = 0;
        plan.phase = SETTLE;
    } else if (plan.phase == WITHDRAW) {
        plan.phase = SEARCH;
    } else {
        end_round(plan, records, largest_batch);
    }
}

// All threads call this at the end of a launch. The last block to arrive advances the schedule:
// every other block has read it by then, and nobody waits for anybody.
__device__ inline void finish_phase(
    Schedule* shared, Schedule plan, int records, int largest_batch
) {
    __syncthreads();
    if (threadIdx.x != 0) return;
    __threadfence();
    if (atomicAdd(&shared->blocks_done, 1ULL) != gridDim.x - 1) return;
    __threadfence();
    plan.queued = atomicAdd(&shared->queued, 0ULL);  // An atomic reads past this block's cache.
    plan.piles = atomicAdd(&shared->piles, 0ULL);
    plan.blocks_done = 0;
    advance(plan, records, largest_batch);
    *shared = plan;
}
