#include "numbers.h"

void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count > 0 ? count : 1, size);
    if (!memory) abort();
    return memory;
}

/* Knuth's 64-bit linear congruential generator. */
static double uniform(uint64_t *state) {
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (double)(*state >> 11) / 9007199254740992.0;
}

double scrambled(uint64_t seed, uint64_t index) {
    uint64_t state = seed * UINT64_C(0x9e3779b97f4a7c15) + index;
    for (int round = 0; round < 3; round++) {
        const uint64_t high_bits = (uint64_t)(uniform(&state) * 4294967296.0);
        state ^= high_bits << 7;
    }
    return uniform(&state);
}

double scrambled_sign(uint64_t seed, uint64_t index) { return 2 * scrambled(seed, index) - 1; }

wide largest_gap(const wide *a, const wide *b, size_t count) {
    wide largest = 0;
    for (size_t i = 0; i < count; i++) {
        const wide gap = fabsl(b ? a[i] - b[i] : a[i]);
        if (isnan(gap)) return HUGE_VALL;
        largest = larger(largest, gap);
    }
    return largest;
}
