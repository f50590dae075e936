/* Fields that decay to nothing, and the caller's floating-point mode. */
#include <fenv.h>
#include <float.h>

#include "tests/support/assembled.h"
#include "tests/support/bodies.h"

static int subnormals_work(void) {
    volatile double tiny = DBL_MIN;
    tiny = tiny / 4;
    return tiny * 4 == DBL_MIN;
}

/* Steps until well past the underflow of u. It loses a factor of 10 or more in each step. */
static void check_decay(const irkprec_desc *desc, double dt) {
    rig run = rig_make(desc);
    int first = 0;
    for (size_t m = 0; m < run.nodes; m++) run.u[m] = 1e-250 * scatter((int)m, 0);
    for (int n = 0; n < 100; n++) {
        if (!CHECK_OK(irkprec_step(run.solver, n * dt, dt, run.u, run.v))) break;
        if (n == 0) first = irkprec_last(run.solver).iterations;
        CHECK_AT_MOST(irkprec_last(run.solver).iterations, 2 * first);
        CHECK(subnormals_work());
    }
    CHECK_AT_MOST(largest_difference(run.u, NULL, run.nodes), 1e-280);
    rig_free(&run);
}

static void a_field_that_decays_to_zero_keeps_stepping(void) {
    for (int k = 0; k < 16; k++) {
        irkprec_desc desc = unit_square(12, 9);
        desc.equation = k & 1 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.family = IRKPREC_RADAU;
        desc.preconditioner = k & 2 ? IRKPREC_LD : 0;
        desc.rtol = k & 4 ? 1e-11 : 0;
        if (k & 8) hold_sides(&desc.grid, ON_ALL_SIDES, NULL);
        if (!(k & 8)) desc.grid.beta.constant = 20;
        CASE("kind %d", k);
        check_decay(&desc, 20);
    }
}

static void a_field_on_matrices_that_decays_to_zero_keeps_stepping(void) {
    body made = patchwork(12, 9);
    const grid_matrices matrices = matrices_of(&made.desc);
    const irkprec_desc desc = over_matrices(made.desc, &matrices);
    check_decay(&desc, 1000);
    free(matrices.memory);
    body_free(&made);
}

/* Far from a hot end, a short step leaves values below the range of float, and then of double. */
static void a_tail_that_underflows_does_not_disturb_the_front(void) {
    irkprec_desc desc = unit_square(600, 2);
    desc.grid.x1 = 300;
    desc.grid.left.kind = IRKPREC_DIRICHLET;
    desc.grid.left.value.constant = 1;
    rig long_bar = rig_make(&desc);
    desc.grid.nx = 40;
    desc.grid.x1 = 20;
    rig short_bar = rig_make(&desc);
    for (int n = 0; n < 5; n++) {
        CHECK_OK(irkprec_step(long_bar.solver, n * 0.01, 0.01, long_bar.u, NULL));
        CHECK_OK(irkprec_step(short_bar.solver, n * 0.01, 0.01, short_bar.u, NULL));
    }
    CHECK_AT_MOST(largest_difference(long_bar.u, short_bar.u, 41), 1e-7);
    CHECK_AT_MOST(largest_difference(long_bar.u + 41, NULL, 560), 1e-7);
    rig_free(&long_bar);
    rig_free(&short_bar);
}

/* user points to the value. */
static irkprec_real in_the_callers_mode(void *user, const irkprec_point *at) {
    (void)at;
    CHECK(subnormals_work() && fegetround() == FE_UPWARD);
    return *(const irkprec_real *)user;
}

static void callbacks_and_the_caller_keep_their_mode(void) {
    irkprec_desc desc = unit_square(9, 9);
    irkprec_real value = 1;
    desc.user = &value;
    desc.grid.beta.fn = desc.grid.source.fn = desc.grid.top.value.fn = in_the_callers_mode;
    hold_sides(&desc.grid, ON_LEFT, in_the_callers_mode);
    CHECK(fesetround(FE_UPWARD) == 0);
    rig run = rig_make(&desc);
    CHECK_OK(irkprec_step(run.solver, 0, 0.1, run.u, NULL));
    (void)in_the_callers_mode(&value, NULL);
    desc.max_iterations = 1;
    desc.rtol = 1e-20;
    CHECK_OK(irkprec_update(run.solver, &desc));
    CHECK_STATUS(irkprec_step(run.solver, 0, 0.1, run.u, NULL), IRKPREC_NO_CONVERGENCE);
    (void)in_the_callers_mode(&value, NULL);
    value = NAN;
    CHECK(irkprec_step(run.solver, 0, 0.1, run.u, NULL) != IRKPREC_OK);
    (void)in_the_callers_mode(&value, NULL);
    CHECK(fesetround(FE_TONEAREST) == 0);
    rig_free(&run);
}

#if defined(__x86_64__) && (defined(__GNUC__) || defined(__clang__))
#define FLUSHES

/* Without flushing, each result would be the input times a node's mass, which is about 1. */
static void a_pass_takes_subnormals_for_zero(void) {
    enum { NODES = 100 };
    irkprec_real x[NODES], y[NODES];
    irkprec_desc desc = unit_square(9, 9);
    desc.grid.x1 = desc.grid.y1 = 9;
    desc.stages = 1;
    rig run = rig_make(&desc);
    for (size_t m = 0; m < NODES; m++) x[m] = DBL_MIN / 4;
    CHECK_OK(irkprec_apply(run.solver, 0.1, x, y));
    CHECK(largest_difference(y, NULL, NODES) == 0);
    CHECK(subnormals_work());
    rig_free(&run);
}

static void a_caller_who_flushes_subnormals_goes_on_doing_so(void) {
    const unsigned before = __builtin_ia32_stmxcsr(), flush_results = 0x8000, flags = 0x3f;
    irkprec_desc desc = unit_square(9, 9);
    desc.grid.left.value.constant = 1;
    __builtin_ia32_ldmxcsr(before | flush_results);
    rig run = rig_make(&desc);
    CHECK_OK(irkprec_step(run.solver, 0, 0.1, run.u, NULL));
    CHECK((__builtin_ia32_stmxcsr() | flags) == (before | flush_results | flags));
    __builtin_ia32_ldmxcsr(before);
    rig_free(&run);
}
#endif

int main(void) {
    RUN_BOTH(a_field_that_decays_to_zero_keeps_stepping);
    RUN_BOTH(a_field_on_matrices_that_decays_to_zero_keeps_stepping);
    RUN_BOTH(a_tail_that_underflows_does_not_disturb_the_front);
    RUN_BOTH(callbacks_and_the_caller_keep_their_mode);
#ifdef FLUSHES
    RUN(a_pass_takes_subnormals_for_zero);
    RUN_BOTH(a_caller_who_flushes_subnormals_goes_on_doing_so);
#endif
    return RESULT;
}
