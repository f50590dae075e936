/* A failed solve's status names its real cause, and the state is untouched. */
#include "tests/support/sparse.h"

static int says(irkprec_status status, const char *words) {
    return strstr(irkprec_message(status), words) != NULL;
}

static double chain(int32_t i, int32_t j) { return i == j ? 2 : -(abs(i - j) == 1); }

/* The A of du/dt = A u, given as F. */
static double negated_chain(int32_t i, int32_t j) { return -chain(i, j); }

static void check_not_created(irkprec_desc desc, irkprec_status right, int32_t index) {
    irkprec_arena arena = irkprec_arena_make(allocate(1 << 20, 1), 1 << 20);
    irkprec_solver *solver = NULL;
    irkprec_error error;
    desc.error = &error;
    CHECK_STATUS(irkprec_create(&arena, &desc, &solver), right);
    CHECK(error.status == right && error.index == index && !solver && arena.used == 0);
    free(arena.memory);
}

static void a_negated_stiffness_is_told_of_its_sign(void) {
    sparse stiffness = sparse_of(10, negated_chain);
    check_not_created(desc_of(NULL, &stiffness.csr), IRKPREC_STIFFNESS_DIAGONAL, 0);
    CHECK(says(IRKPREC_STIFFNESS_DIAGONAL, "sign"));
    sparse_free(&stiffness);
}

/* ---- The band ---- */

/* The last row of a ring is tied to the first. The default must not try the band on it. */
static void a_matrix_that_is_too_wide_for_the_band_is_refused(void) {
    enum { ROWS = 20000 };
    sparse ring = sparse_make(ROWS, (size_t)3 * ROWS);
    for (int32_t i = 0; i < ROWS; i++) {
        sparse_next_row(&ring);
        sparse_add(&ring, (i + ROWS - 1) % ROWS, -1);
        sparse_add(&ring, i, 3);
        sparse_add(&ring, (i + 1) % ROWS, -1);
    }
    irkprec_desc descs[2] = {desc_of(NULL, &ring.csr), unit_square(1500, 1500)};
    for (int k = 0; k < 2; k++) {
        CASE("%s", k ? "a grid" : "a ring");
        descs[k].inverse = IRKPREC_BAND;
        check_not_created(descs[k], IRKPREC_TOO_WIDE, -1);
        CHECK(irkprec_bytes(descs + k) == 0);
        descs[k].inverse = 0;
        CHECK(irkprec_bytes(descs + k) > 0);
    }
    sparse_free(&ring);
}

/* Pairs of rows whose F has the eigenvalues 3 and -1. Backward Euler is singular at dt = 1. */
static double growing_pairs(int32_t i, int32_t j) { return i == j ? 1 : (i ^ 1) == j ? 2 : 0; }

/* The same, but not symmetric, and singular only to rounding. */
static double uneven_pairs(int32_t i, int32_t j) {
    return growing_pairs(i, j) * (i < j ? 0.3 : i > j ? 1 / 0.3 : 1);
}

static void a_singular_step_fails_and_the_next_one_works(void) {
    for (int k = 0; k < 4; k++) {
        sparse stiffness = sparse_of(6, k % 2 ? uneven_pairs : growing_pairs);
        irkprec_desc desc = desc_of(NULL, &stiffness.csr);
        desc.inverse = IRKPREC_BAND;
        desc.preconditioner = k / 2 ? IRKPREC_LD : 0;
        desc.stages = 1;
        CASE("symmetric %d, preconditioner %d", k % 2 == 0, desc.preconditioner);
        rig run = rig_make(&desc);
        roughen(&run);
        CHECK_STATUS(checked_step(&run, desc, 0, 1), IRKPREC_SINGULAR);
        CHECK_STATUS(checked_step(&run, desc, 0, 1), IRKPREC_SINGULAR);
        CHECK_OK(checked_step(&run, desc, 0, 0.25));
        rig_free(&run);
        sparse_free(&stiffness);
    }
}

/* Every row has a positive sum, and yet the rows of a pair are equal. */
static double equal_pairs(int32_t i, int32_t j) { return i / 2 == j / 2; }

static void a_singular_steady_state_fails(void) {
    sparse stiffness = sparse_of(PLATE_NODES + PLATE_NODES % 2, equal_pairs);
    irkprec_desc desc = desc_of(NULL, &stiffness.csr);
    desc.inverse = IRKPREC_BAND;
    desc.matrices.load = swaying_load;
    rig run = rig_make(&desc);
    roughen(&run);
    double *before = state_of(&run);
    CHECK_STATUS(irkprec_steady(run.solver, 0, run.u), IRKPREC_SINGULAR);
    CHECK(largest_difference(run.u, before, run.nodes) == 0);
    CHECK_OK(checked_step(&run, desc, 0, 1));
    free(before);
    rig_free(&run);
    sparse_free(&stiffness);
}

/* ---- Multigrid on matrices that it was not made for ---- */

enum { HARD_ROWS = 300, HARD_CASES = 24 };

/* Central differences of a fast flow. */
static double fast_flow(int32_t i, int32_t j) {
    return chain(i, j) + (abs(i - j) == 1 ? 30 * (j - i) : 0);
}

/* A beam: the square of a chain. */
static double beam(int32_t i, int32_t j) {
    return i == j ? 6 : abs(i - j) == 1 ? -4 : abs(i - j) == 2;
}

/* A chain with most of its diagonal taken away, as in the Helmholtz equation. */
static double indefinite(int32_t i, int32_t j) { return chain(i, j) - (i == j ? 1.5 : 0); }

typedef struct attempt {
    irkprec_status status;
    int iterations;
} attempt;

/* The step must be right, or fail and change nothing. */
static attempt try_hard_case(int k, int max_iterations) {
    entry_fn *const kinds[] = {fast_flow, beam, indefinite};
    sparse stiffness = sparse_of(HARD_ROWS, kinds[k / 8]);
    irkprec_desc desc = desc_of(NULL, &stiffness.csr);
    desc.least_memory = k % 4 == 0;
    desc.restart = k % 4 == 1;
    desc.preconditioner = k % 4 == 2 ? IRKPREC_LD : 0;
    desc.stages = 2;
    desc.max_iterations = max_iterations;
    CASE("case %d, max_iterations %d", k, max_iterations);
    rig run = rig_make(&desc);
    roughen(&run);
    attempt got;
    got.status = promised_step(&run, desc, 0, k / 4 % 2 ? 1e7 : 10);
    got.iterations = irkprec_last(run.solver).iterations;
    rig_free(&run);
    sparse_free(&stiffness);
    return got;
}

/* No case has a callback, or a solution that overflows. */
static void only_a_solve_that_reached_max_iterations_blames_them(void) {
    const int max_iterations = 500;
    int stalled = 0, diverged = 0;
    for (int k = 0; k < HARD_CASES; k++) {
        const attempt got = try_hard_case(k, max_iterations);
        if (got.status == IRKPREC_OK) continue;
        if (says(got.status, "max_iterations")) CHECK_NEAR(got.iterations, max_iterations, 0);
        if (!CHECK(says(got.status, "IRKPREC_BAND")))
            printf("    %s\n", irkprec_message(got.status));
        CHECK(!says(got.status, "callback"));
        stalled += got.status == IRKPREC_STALLED;
        diverged += got.status == IRKPREC_DIVERGED;
    }
    CASE("of %d cases", HARD_CASES);
    CHECK_AT_LEAST(stalled, 1);
    CHECK_AT_LEAST(diverged, 1);
}

static void a_plain_iteration_that_grows_is_called_diverged_early(void) {
    const attempt got = try_hard_case(16, 500); /* indefinite, with least_memory */
    CHECK_STATUS(got.status, IRKPREC_DIVERGED);
    CHECK_AT_MOST(got.iterations, 50);
}

int main(void) {
    RUN_BOTH(a_negated_stiffness_is_told_of_its_sign);
    RUN(a_matrix_that_is_too_wide_for_the_band_is_refused);
    RUN(a_singular_step_fails_and_the_next_one_works);
    RUN(a_singular_steady_state_fails);
    RUN(only_a_solve_that_reached_max_iterations_blames_them);
    RUN(a_plain_iteration_that_grows_is_called_diverged_early);
    return RESULT;
}
