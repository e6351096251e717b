// Run the threads of a kernel on the CPU.
//
// Blocks are handed in shuffled order to several real threads, so atomics between blocks really
// race. The threads of a block are fibers, which take turns in shuffled order at barriers,
// and at random at atomics. A barrier or warp operation that not all reach is an error.

#include "scheduler.h"

#include <ucontext.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

namespace emulator {

constexpr int MOST_THREADS = 1024, STACK_BYTES = 1 << 16;

struct Barrier {
    int arrived, line, passes;
    Fiber* waiting[MOST_THREADS];
    unsigned long long values[2][LANES];  // Two, so that the next pass leaves this one's alone.
    unsigned votes[2];
};

struct Worker {
    Fiber fibers[MOST_THREADS], home, *ready[MOST_THREADS];
    Barrier block_barrier, warp_barriers[MOST_THREADS / LANES];
    int ready_count, running;
    unsigned long long random;
    std::vector<int> shared;
};

__thread Fiber* current;
__thread Index block;
__thread int* shared_memory;
Index grid, block_size;

static __thread Worker* worker;
static void (*kernel)(const Word*);
static const Word* arguments;
static const char* failure;
static unsigned shared_bytes;

static inline unsigned random_below(Worker& own, unsigned limit) {
    own.random = own.random * 6364136223846793005ULL + 1442695040888963407ULL;
    return (own.random >> 32) * limit >> 32;
}

static void fiber_main();

__attribute__((noinline)) static void start_fiber(Fiber* fiber) {
    static thread_local ucontext_t context;
    getcontext(&context);
    // Stacks of one size would all have their tops in the same few cache lines.
    size_t bytes = STACK_BYTES + fiber->index.x * 448 % STACK_BYTES;
    context.uc_stack = {aligned_alloc(4096, 2 * STACK_BYTES), 0, bytes};
    makecontext(&context, fiber_main, 0);
    fiber->started = true;
    setcontext(&context);
}

// The compiler's own longjmp takes nanoseconds, where swapcontext makes a system call.
__attribute__((noinline, no_sanitize_address)) static void resume(Fiber* fiber) {
    __builtin_longjmp(fiber->jump, 1);
}

__attribute__((noinline, no_sanitize_address)) static void jump(Fiber* from, Fiber* to) {
    if (__builtin_setjmp(from->jump) == 0) (to->started ? resume : start_fiber)(to);
}

// Leave this fiber for the one on top of the ready ones, or go home if there is none.
static inline void switch_away(Worker& own) {
    Fiber* from = current;
    current = own.ready_count ? own.ready[--own.ready_count] : &own.home;
    if (current != from) jump(from, current);
}

// Let another fiber go first, and go on at some random time.
void pause() {
    Worker& own = *worker;
    own.ready[own.ready_count++] = current;
    std::swap(own.ready[own.ready_count - 1], own.ready[random_below(own, own.ready_count)]);
    switch_away(own);
}

static void fiber_main() {
    for (Worker& own = *worker;;) {
        kernel(arguments);
        own.running--;
        switch_away(own);
    }
}

static inline void wait(Barrier& barrier, int members, int line) {
    Worker& own = *worker;
    if (barrier.arrived > 0 && barrier.line != line) failure = "threads wait at different barriers";
    barrier.line = line;
    barrier.waiting[barrier.arrived++] = current;
    if (barrier.arrived == members) {
        int mix = random_below(own, LANES);  // Which shuffles each warp.
        for (int at = 0; at < members; at++) {
            own.ready[own.ready_count++] = barrier.waiting[at ^ mix];
        }
#ifdef COUNT_STEPS
        long long most = 0;
        for (int at = 0; at < members; at++) most = std::max(most, barrier.waiting[at]->steps);
        for (int at = 0; at < members; at++) barrier.waiting[at]->steps = most;
#endif
        barrier.arrived = 0;
        barrier.votes[++barrier.passes % 2] = 0;
    }
    switch_away(own);
}

static inline int lane() { return current->index.x % LANES; }

static inline Barrier& warp(unsigned mask) {
    if (mask != 0xffffffffu) failure = "only whole warps are emulated";
    return worker->warp_barriers[current->index.x / LANES];
}

void pause_sometimes() {
    if (random_below(*worker, 8) == 0) pause();
}

void wait_for_block(int line) { wait(worker->block_barrier, block_size.x, line); }

unsigned ballot(unsigned mask, bool vote, int line) {
    Barrier& barrier = warp(mask);
    unsigned& votes = barrier.votes[barrier.passes % 2];
    votes |= unsigned(vote) << lane();
    wait(barrier, LANES, line);
    return votes;
}

unsigned long long shuffle(unsigned mask, unsigned long long value, int from, int line) {
    Barrier& barrier = warp(mask);
    unsigned long long* values = barrier.values[barrier.passes % 2];
    values[lane()] = value;
    wait(barrier, LANES, line);
    return values[from % LANES];
}

// Run a block, and return the most steps of any of its threads.
static long long run_block(unsigned number, unsigned long long seed) {
    if (!worker) worker = new Worker();
    block.x = number;
    worker->random = seed;
    // A new allocation of the exact size lets AddressSanitizer see its end.
    worker->shared = std::vector<int>(shared_bytes / sizeof(int), 0xA5A5A5A5);
    shared_memory = worker->shared.data();
    worker->ready_count = worker->running = block_size.x;
    unsigned warps = (block_size.x + LANES - 1) / LANES;
    unsigned first = random_below(*worker, warps) * LANES;
    for (unsigned thread = 0; thread < block_size.x; thread++) {
        worker->fibers[thread].index.x = thread;
        worker->fibers[thread].steps = 0;
        worker->ready[(first + thread) % block_size.x] = &worker->fibers[thread];
    }
    worker->home.started = true;
    current = &worker->home;
    switch_away(*worker);
    long long most = 0;
    for (unsigned at = 0; at < block_size.x; at++) most = std::max(most, worker->fibers[at].steps);
    if (worker->running) {
        failure = "some threads wait for others that never come";
        worker = nullptr;  // Its fibers are stuck.
    }
    return most;
}

// Run a kernel. Return null, or what went wrong. `steps` gets the longest chain of serial steps.
extern "C" const char* launch(
    void (*function)(const Word*), const Word* values, unsigned blocks, unsigned threads,
    unsigned bytes, int workers, unsigned seed, long long* steps
) {
    kernel = function, arguments = values, shared_bytes = bytes;
    grid.x = blocks, block_size.x = threads, failure = nullptr;
    std::vector<unsigned> order(blocks);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), std::minstd_rand(seed + 1));
    long long most = 0;
    workers = std::min<unsigned>(workers, blocks);
#pragma omp parallel for schedule(static, 1) num_threads(workers) reduction(max : most)
    for (unsigned at = 0; at < blocks; at++) {
        most = std::max(most, run_block(order[at], (seed + 1ULL) * blocks + at));
    }
    *steps = most;
    return failure;
}

}  // namespace emulator
