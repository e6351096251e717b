// The hash from which kernels draw their random numbers: that of cpu/hashing.py, bit for bit.

// Hash 64 bits to 64, with the constants of SplitMix64.
__device__ inline u64 mix(u64 number) {
    number += 0x9E3779B97F4A7C15ULL;
    number = (number ^ number >> 30) * 0xBF58476D1CE4E5B9ULL;
    number = (number ^ number >> 27) * 0x94D049BB133111EBULL;
    return number ^ number >> 31;
}

__device__ inline i64 bits(u64 number, int first, int count) {
    return (i64)(number >> first) & ((1LL << count) - 1);
}
