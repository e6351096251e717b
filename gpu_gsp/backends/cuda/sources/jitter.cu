// Spread tied records. Backend.jitter and Backend.spread_in_steps in protocol.py have the
// contracts.
//
// A record's key is a hash of its two values, with its class in the lowest bits. Once the keys are
// sorted, a record's turn is its distance from the first key with the same hash. The hashes are
// those of cpu/axes/jitter.py, bit for bit.

#include "headers/common.cuh"
#include "headers/hashing.cuh"

const int HALF_BITS = 31;    // The bits that are used in each half of a key.
const int OFFSET_BITS = 23;  // So that an offset is exact in float32.

// Turn OFFSET_BITS of a hash, from `first_bit` up, into an offset between -0.5 and 0.5.
__device__ inline float offset(u64 hashed, int first_bit) {
    return (float)((bits(hashed, first_bit, OFFSET_BITS) + 0.5) / (1 << OFFSET_BITS) - 0.5);
}

// The bits of -0.0 count as those of 0.
__device__ inline u64 unsigned_zero(i64 bits) { return (u64)bits == 1ULL << 63 ? 0 : bits; }

// Write each record's key. `x` and `y` are the bits of the values, whatever their type.
extern "C" __global__ void make_keys(
    const i64* x, const i64* y, const int* classes, int length, int class_bits, i64* keys
) {
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        u64 hashed = mix(mix(unsigned_zero(x[record])) ^ unsigned_zero(y[record]));
        i64 lower = bits(hashed, 0, HALF_BITS - class_bits) << class_bits | classes[record];
        keys[record] = bits(hashed, 32, HALF_BITS) << 32 | lower;
    }
}

// Write each record's two offsets. `by_key` has the record of each of the sorted keys.
extern "C" __global__ void draw(
    const i64* sorted_keys, const int* by_key, int length, int class_bits, float* u, float* v
) {
    for (i64 at = thread_number(); at < length; at += thread_count()) {
        i64 key = sorted_keys[at];
        i64 turn = at - count_below(sorted_keys, (int)at, key >> class_bits << class_bits);
        u64 hashed = mix(key >> 32 << 32 | turn);
        u[by_key[at]] = offset(hashed, 0);
        v[by_key[at]] = offset(hashed, 32);
    }
}

// Add to `base` each offset, bent and scaled to the rounding interval of its value. RoundingSteps
// in protocol.py explains the arguments. `bends` covers `steps` multiples on each side of the
// anchor.
extern "C" __global__ void spread_in_steps(
    const double* values, const float* offsets, const double* base, int length,
    double anchor, double step, double width, double tolerance, const float* bends, int steps,
    double* out
) {
    const double least = anchor - steps * step, greatest = anchor + steps * step;
    for (i64 record = thread_number(); record < length; record += thread_count()) {
        double value = values[record];
        double clamped = min(max(value, least), greatest);
        int nearest = (int)((clamped - anchor) * (1 / step) + (steps + 0.5));
        float ahead = 0.5f - offsets[record], behind = 0.5f + offsets[record];
        float bend = bends[2 * nearest] * ahead - bends[2 * nearest + 1] * behind;
        double shift = (double)(offsets[record] + ahead * behind * bend) * width;
        double multiple = (value - anchor) / step;
        bool is_rounded = tolerance >= 0.5 || fabs(multiple - floor(multiple + 0.5)) <= tolerance;
        out[record] = base[record] + (is_rounded ? shift : 0.0);
    }
}
