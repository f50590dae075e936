/* With a 32-bit size_t, no size macro wraps. Each grows with its arguments until it is SIZE_MAX. */
#include "tests/support/check.h"

enum { GRID, LEAST, BOX, BAND, MATRICES, MACROS };

static size_t bytes_of(int macro, long a, long b, int stages) {
    switch (macro) {
    case GRID: return IRKPREC_GRID_BYTES(a, b, stages);
    case LEAST: return IRKPREC_LEAST_BYTES(a, b, stages);
    case BOX: return IRKPREC_BOX_BYTES(a, b, b, stages);
    case BAND: return IRKPREC_BAND_BYTES(a, b, stages);
    default: return IRKPREC_MATRICES_BYTES(a, b, stages);
    }
}

/* Each step makes one argument about an eighth larger. The macros are not quite monotonic, but a
   wrap would lose most of the value. */
static void check_growth(int macro, long other, int stages, int other_is_first) {
    size_t last = 0;
    for (long n = 1; n < INT32_MAX / 9 * 8; n += n / 8 + 1) {
        const long a = other_is_first ? other : n, b = other_is_first ? n : other;
        const size_t bytes = bytes_of(macro, a, b, stages);
        CASE("macro %d of %ld, %ld and %d stages", macro, a, b, stages);
        if (!CHECK_AT_LEAST(bytes, last == SIZE_MAX ? last : last - last / 4)) return;
        last = bytes;
    }
    /* A band is never wider than its rows. */
    if (macro != BAND || !other_is_first) CHECK(last == SIZE_MAX);
}

static void every_macro_saturates(void) {
    CHECK(sizeof(size_t) == 4);
    for (int macro = 0; macro < MACROS; macro++)
        for (long other = 1; other <= 100000; other *= 10)
            for (int stages = 1; stages <= IRKPREC_MAX_STAGES; stages++) {
                check_growth(macro, other, stages, 0);
                check_growth(macro, other, stages, 1);
            }
}

int main(void) {
    RUN(every_macro_saturates);
    return RESULT;
}
