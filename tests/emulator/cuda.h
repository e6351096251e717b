// Just enough of CUDA for g++ to run the .cu files unchanged.
//
// Blocks are handed in shuffled order to several real threads, so atomics between blocks really
// race. The threads of a block are fibers, which take turns in shuffled order at barriers,
// and at random at atomics. A barrier or warp operation that not all reach is an error.

#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <random>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#define __global__
#define __device__
#define __launch_bounds__(threads)
#define __shared__ static thread_local

struct alignas(4) short2 { short x, y; };
struct Index { unsigned x; };

namespace emulator {

constexpr int LANES = 32, MOST_THREADS = 1024, STACK_BYTES = 1 << 16;

struct Fiber {
    void* jump[5];
    Index index;
    bool started;
};

struct Barrier {
    int arrived, line, passes;
    Fiber* waiting[MOST_THREADS];
    unsigned long long values[2][LANES];  // Two, so that the next pass leaves this one's alone.
    unsigned votes[2];
};

struct Worker {
    Fiber fibers[MOST_THREADS], home, *current, *ready[MOST_THREADS];
    Barrier block_barrier, warp_barriers[MOST_THREADS / LANES];
    int ready_count, running;
    Index block;
    unsigned long long random;
};

static thread_local Worker* worker;
static Index grid, block_size;
static void (*kernel)(void**);
static void** arguments;
static const char* failure;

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
    Fiber* from = own.current;
    own.current = own.ready_count ? own.ready[--own.ready_count] : &own.home;
    if (own.current != from) jump(from, own.current);
}

// Let another fiber go first, and go on at some random time.
static inline void pause(Worker& own) {
    own.ready[own.ready_count++] = own.current;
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
    barrier.waiting[barrier.arrived++] = own.current;
    if (barrier.arrived == members) {
        int mix = random_below(own, LANES);  // Which shuffles each warp.
        for (int at = 0; at < members; at++) {
            own.ready[own.ready_count++] = barrier.waiting[at ^ mix];
        }
        barrier.arrived = 0;
        barrier.votes[++barrier.passes % 2] = 0;
    }
    switch_away(own);
}

static inline int lane() { return worker->current->index.x % LANES; }

static inline Barrier& warp(unsigned mask) {
    if (mask != 0xffffffffu) failure = "only whole warps are emulated";
    return worker->warp_barriers[worker->current->index.x / LANES];
}

static void run_block(unsigned block, unsigned long long seed) {
    if (!worker) worker = new Worker();
    worker->block.x = block;
    worker->random = seed;
    worker->ready_count = worker->running = block_size.x;
    unsigned warps = (block_size.x + LANES - 1) / LANES;
    unsigned first = random_below(*worker, warps) * LANES;
    for (unsigned thread = 0; thread < block_size.x; thread++) {
        worker->fibers[thread].index.x = thread;
        worker->ready[(first + thread) % block_size.x] = &worker->fibers[thread];
    }
    worker->home.started = true;
    worker->current = &worker->home;
    switch_away(*worker);
    if (worker->running) {
        failure = "some threads wait for others that never come";
        worker = nullptr;  // Its fibers are stuck.
    }
}

static const char* launch(unsigned blocks, unsigned threads, int workers, unsigned seed) {
    grid.x = blocks, block_size.x = threads, failure = nullptr;
    std::vector<unsigned> order(blocks);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), std::minstd_rand(seed + 1));
#pragma omp parallel for schedule(static, 1) num_threads(workers)
    for (unsigned at = 0; at < blocks; at++) run_block(order[at], (seed + 1ULL) * blocks + at);
    return failure;
}

// A parameter's type as NumPy spells it, with * for a pointer.
template <class T> std::string type_code() {
    if constexpr (std::is_pointer_v<T>) {
        return "*" + type_code<std::remove_cv_t<std::remove_pointer_t<T>>>();
    } else if constexpr (std::is_same_v<T, short2>) {
        return "2i2";
    } else {
        const char* kind = std::is_floating_point_v<T> ? "f" : std::is_signed_v<T> ? "i" : "u";
        return kind + std::to_string(sizeof(T));
    }
}

template <class... T> std::string signature(void (*)(T...)) {
    return ((type_code<T>() + " ") + ...);
}

template <class... T, size_t... at>
void call(void (*function)(T...), void** values, std::index_sequence<at...>) {
    function(*static_cast<T*>(values[at])...);
}

template <class... T> void call(void (*function)(T...), void** values) {
    call(function, values, std::index_sequence_for<T...>());
}

template <class T, class Change> T update(T* address, Change change) {
    if (random_below(*worker, 8) == 0) pause(*worker);
    T old = __atomic_load_n(address, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(
        address, &old, change(old), true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
    return old;
}

}  // namespace emulator

#define EXPORT_KERNEL(name)                                                                      \
    extern "C" const char* signature_of_##name() {                                               \
        static std::string text = emulator::signature(name);                                     \
        return text.c_str();                                                                     \
    }                                                                                            \
    extern "C" const char* launch_##name(                                                        \
        unsigned blocks, unsigned threads, int workers, unsigned seed, void** values) {          \
        emulator::kernel = [](void** values) { emulator::call(name, values); };                  \
        emulator::arguments = values;                                                            \
        return emulator::launch(blocks, threads, workers, seed);                                 \
    }

#define threadIdx (emulator::worker->current->index)
#define blockIdx (emulator::worker->block)
#define blockDim (emulator::block_size)
#define gridDim (emulator::grid)

// Both operands must have one type, which is stricter than CUDA.
template <class T> T min(T a, T b) { return b < a ? b : a; }
template <class T> T max(T a, T b) { return a < b ? b : a; }
using std::abs, std::fabs, std::floor, std::sqrt;

template <class T> T atomicAdd(T* at, T value) {
    return emulator::update(at, [=](T old) { return old + value; });
}
template <class T> T atomicAnd(T* at, T value) {
    return emulator::update(at, [=](T old) { return old & value; });
}
template <class T> T atomicMin(T* at, T value) {
    return emulator::update(at, [=](T old) { return min(old, value); });
}
template <class T> T atomicMax(T* at, T value) {
    return emulator::update(at, [=](T old) { return max(old, value); });
}
template <class T> T atomicExch(T* at, T value) {
    return emulator::update(at, [=](T) { return value; });
}

inline void __threadfence() { __atomic_thread_fence(__ATOMIC_SEQ_CST); }
inline void __nanosleep(unsigned) { emulator::pause(*emulator::worker); }

inline void __syncthreads(int line = __builtin_LINE()) {
    emulator::wait(emulator::worker->block_barrier, blockDim.x, line);
}

inline unsigned __ballot_sync(unsigned mask, bool vote, int line = __builtin_LINE()) {
    emulator::Barrier& warp = emulator::warp(mask);
    unsigned& votes = warp.votes[warp.passes % 2];
    votes |= unsigned(vote) << emulator::lane();
    emulator::wait(warp, emulator::LANES, line);
    return votes;
}

inline bool __any_sync(unsigned mask, bool vote, int line = __builtin_LINE()) {
    return __ballot_sync(mask, vote, line) != 0;
}

template <class T> T __shfl_sync(unsigned mask, T value, int from, int line = __builtin_LINE()) {
    emulator::Barrier& warp = emulator::warp(mask);
    unsigned long long* values = warp.values[warp.passes % 2];
    std::memcpy(&values[emulator::lane()], &value, sizeof value);
    emulator::wait(warp, emulator::LANES, line);
    std::memcpy(&value, &values[from % emulator::LANES], sizeof value);
    return value;
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int span, int line = __builtin_LINE()) {
    return __shfl_sync(mask, value, emulator::lane() ^ span, line);
}

inline short2 make_short2(short x, short y) { return {x, y}; }
inline int __ffs(int word) { return __builtin_ffs(word); }
inline int __clz(int word) { return word ? __builtin_clz(word) : 32; }
inline int __popc(unsigned word) { return __builtin_popcount(word); }
inline long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
inline double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }
