// What kernels see of scheduler.cpp. That is compiled apart, and once, since its headers are slow.

struct Index { unsigned x; };

namespace emulator {

constexpr int LANES = 32;
typedef unsigned long long Word;  // Each argument of a kernel comes in one.

// One thread of a block.
struct Fiber {
    void* jump[5];
    Index index;
    bool started;
    long long steps;
};

extern __thread Fiber* current;
extern __thread Index block;
extern __thread int* shared_memory;  // The dynamic shared memory of the block.
extern Index grid, block_size;

void pause();
void pause_sometimes();
void wait_for_block(int line);
unsigned ballot(unsigned mask, bool vote, int line);
unsigned long long shuffle(unsigned mask, unsigned long long value, int from, int line);

}  // namespace emulator
