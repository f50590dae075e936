/* The iterations of the paper's block preconditioners, on the paper's cases. */
#include "tests/support/manufactured.h"

static const int blocks[3] = {IRKPREC_GSL, IRKPREC_LD, IRKPREC_DU};

static const struct {
    int equation, variable, cells, stages, iterations[3];
} reference[] = {
#include "tests/support/data/iterations.inc"
};

#ifdef TEST_QUICK
enum { LARGEST_REFERENCE = 32, MOST_STAGES = 2, LARGEST_GRID = 64 };
#else
enum { LARGEST_REFERENCE = 64, MOST_STAGES = 5, LARGEST_GRID = 512 };
#endif

static int iterations_of(const irkprec_desc *desc) {
    manufactured system = manufactured_make(desc);
    const int iterations = iterations_at(&system, paper_dt(desc));
    manufactured_free(&system);
    return iterations;
}

/* The allowance is 2 iterations, or 10%. The restart is never reached within it. */
static void compare_with_reference(size_t block) {
    for (size_t r = 0; r < COUNT(reference); r++) {
        if (reference[r].cells > LARGEST_REFERENCE || reference[r].stages > MOST_STAGES) continue;
        const int count = reference[r].iterations[block];
        const int most = count + (count / 10 > 2 ? count / 10 : 2);
        irkprec_desc desc = paper_desc(reference[r].equation, reference[r].variable,
                                       reference[r].cells, reference[r].stages);
        desc.preconditioner = blocks[block];
        desc.restart = most + 1;
        CASE("%s, variable %d, %d cells, s = %d", paper_name(reference[r].equation),
             reference[r].variable, reference[r].cells, desc.stages);
        CHECK_AT_MOST(iterations_of(&desc), most);
    }
}

static void gsl_needs_no_more_iterations_than_the_reference(void) { compare_with_reference(0); }
static void ld_needs_no_more_iterations_than_the_reference(void) { compare_with_reference(1); }
static void du_needs_no_more_iterations_than_the_reference(void) { compare_with_reference(2); }

static void ld_stays_level_as_the_grid_is_refined(void) {
    const int equations[] = {PAPER_PENNES, PAPER_KLEIN_GORDON};
    for (size_t e = 0; e < COUNT(equations); e++) {
        int first = 0;
        for (int cells = 32; cells <= LARGEST_GRID; cells *= 2) {
            irkprec_desc desc = paper_desc(equations[e], 1, cells, e == 0 ? 3 : 2);
            desc.preconditioner = IRKPREC_LD;
            CASE("%s, %d cells", paper_name(equations[e]), cells);
            const int iterations = iterations_of(&desc);
            if (first == 0) first = iterations;
            CHECK_NEAR(iterations, first, 2);
        }
    }
}

int main(void) {
    RUN(gsl_needs_no_more_iterations_than_the_reference);
    RUN(ld_needs_no_more_iterations_than_the_reference);
    RUN(du_needs_no_more_iterations_than_the_reference);
    RUN(ld_stays_level_as_the_grid_is_refined);
    return RESULT;
}
