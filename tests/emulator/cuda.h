// Just enough of CUDA for g++ to run the .cu files unchanged. scheduler.cpp runs their threads.
//
// With COUNT_STEPS, a launch also finds its longest chain of serial steps. A step is one iteration
// of any loop, and a thread that waits at a barrier takes on the steps of the slowest.

#include "scheduler.h"

#include <stdio.h>

#include <type_traits>
#include <utility>

#define __global__
#define __device__
#define __launch_bounds__(threads)
#define __shared__ static thread_local

struct alignas(4) short2 { short x, y; };

namespace emulator {

// Write a parameter's type as NumPy spells it, with * for a pointer. Return the end of the text.
template <class T> char* write_type(char* text) {
    if constexpr (std::is_pointer_v<T>) {
        *text = '*';
        return write_type<std::remove_cv_t<std::remove_pointer_t<T>>>(text + 1);
    } else if constexpr (std::is_same_v<T, short2>) {
        return text + sprintf(text, "2i2 ");
    } else {
        char kind = std::is_floating_point_v<T> ? 'f' : std::is_signed_v<T> ? 'i' : 'u';
        return text + sprintf(text, "%c%d ", kind, (int)sizeof(T));
    }
}

template <class... T> void write_signature(void (*)(T...), char* text) {
    ((text = write_type<T>(text)), ...);
}

template <class... T, size_t... at>
void call(void (*function)(T...), const Word* values, std::index_sequence<at...>) {
    function(*(const T*)&values[at]...);
}

template <class... T> void call(void (*function)(T...), const Word* values) {
    call(function, values, std::index_sequence_for<T...>());
}

template <class T, class Change> T update(T* address, Change change) {
    pause_sometimes();
    T old = __atomic_load_n(address, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(
        address, &old, change(old), true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
    return old;
}

}  // namespace emulator

#define EXPORT_KERNEL(name)                                                                      \
    extern "C" void signature_of_##name(char* text) { emulator::write_signature(name, text); }   \
    extern "C" void run_##name(const emulator::Word* values) { emulator::call(name, values); }

#define threadIdx (emulator::current->index)
#define blockIdx (emulator::block)
#define blockDim (emulator::block_size)
#define gridDim (emulator::grid)

// Both operands must have one type, which is stricter than CUDA.
template <class T> T min(T a, T b) { return b < a ? b : a; }
template <class T> T max(T a, T b) { return a < b ? b : a; }

// <cmath> would double the time that a file takes to compile.
inline int abs(int number) { return __builtin_abs(number); }
inline double fabs(double number) { return __builtin_fabs(number); }
inline double floor(double number) { return __builtin_floor(number); }
inline double sqrt(double number) { return __builtin_sqrt(number); }
inline float sqrtf(float number) { return __builtin_sqrtf(number); }

template <class T> T atomicAdd(T* at, T value) {
    return emulator::update(at, [=](T old) { return old + value; });
}
template <class T> T atomicAnd(T* at, T value) {
    return emulator::update(at, [=](T old) { return old & value; });
}
template <class T> T atomicOr(T* at, T value) {
    return emulator::update(at, [=](T old) { return old | value; });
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
inline void __nanosleep(unsigned) { emulator::pause(); }

inline void __syncthreads(int line = __builtin_LINE()) { emulator::wait_for_block(line); }

inline unsigned __ballot_sync(unsigned mask, bool vote, int line = __builtin_LINE()) {
    return emulator::ballot(mask, vote, line);
}

inline void __syncwarp(int line = __builtin_LINE()) { __ballot_sync(0xffffffffu, false, line); }

inline bool __any_sync(unsigned mask, bool vote, int line = __builtin_LINE()) {
    return __ballot_sync(mask, vote, line) != 0;
}

template <class T> T __shfl_sync(unsigned mask, T value, int from, int line = __builtin_LINE()) {
    unsigned long long word = 0;
    __builtin_memcpy(&word, &value, sizeof value);
    word = emulator::shuffle(mask, word, from, line);
    __builtin_memcpy(&value, &word, sizeof value);
    return value;
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int span, int line = __builtin_LINE()) {
    return __shfl_sync(mask, value, threadIdx.x % emulator::LANES ^ span, line);
}

inline short2 make_short2(short x, short y) { return {x, y}; }
inline int __ffs(int word) { return __builtin_ffs(word); }
inline int __clz(int word) { return word ? __builtin_clz(word) : 32; }
inline int __popc(unsigned word) { return __builtin_popcount(word); }
inline long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
inline double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }

#ifdef COUNT_STEPS
#pragma GCC diagnostic ignored "-Wdangling-else"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#define for(...) for (__VA_ARGS__) if (!++emulator::current->steps) {} else
#define while(...) while ((__VA_ARGS__) && ++emulator::current->steps)
#endif
