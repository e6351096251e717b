// The type of an axis's values, and their arithmetic. A file that includes this is compiled twice:
// with FLOATS as 1 for double, and as 0 for 64-bit integers.

#if FLOATS

typedef double Value;

const i64 MAGNITUDE_BITS = 0x7fffffffffffffffLL;
const double LARGEST_DOUBLE = 1.7976931348623157e308;

// How far `value` lies from `low` to `high`; a half if they are equal.
__device__ inline double fraction(Value value, Value low, Value high) {
    if (high - low > LARGEST_DOUBLE) return (value / 2 - low / 2) / (high / 2 - low / 2);
    return low == high ? 0.5 : (value - low) / (high - low);
}

// An integer that sorts as the value does.
__device__ inline i64 key_of(Value value) {
    i64 bits = __double_as_longlong(value);
    return bits >= 0 ? bits : -(bits & MAGNITUDE_BITS);
}

#else

typedef i64 Value;

__device__ inline double fraction(Value value, Value low, Value high) {
    if (low == high) return 0.5;
    // Unsigned, since a difference may need all 64 bits.
    return (double)((u64)value - (u64)low) / (double)((u64)high - (u64)low);
}

__device__ inline i64 key_of(Value value) { return value; }

#endif

// Which of `cells` equal parts of 0..1 holds a position.
__device__ inline int cell_at(double position, int cells) {
    return min((int)(position * cells), cells - 1);
}
