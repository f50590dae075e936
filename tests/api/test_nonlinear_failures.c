/* What follows when a nonlinear solve fails or meets NaN: on a grid, with matrices and with
   callbacks. The problem is du/dt = -u^2 at every node, so u = 1 / (1 + t) from u = 1. */
#include "tests/support/csr_builder.h"
#include "tests/support/exact.h"
#include "tests/support/promise.h"

enum { GRID, MATRICES, MATRICES_WITH_JACOBIAN, CALLBACKS, KINDS };
enum { ROWS = 4 };

#define TOLERANCE 1e-4

/* When and how the callbacks go wrong. */
static struct {
    double after;     /* the rate is bad at later times, */
    int chances;      /* this many times, */
    double sore;      /* again at the last such time, if not 0, */
    double reach;     /* and always further than this from the last accepted time, if not 0 */
    double accepted;  /* that time */
    irkprec_real bad; /* NaN or infinity */
    int load_fails, jacobian_fails; /* what they return */
} flaw;

static irkprec_real rate(double t, irkprec_real u) {
    if (flaw.reach > 0 && t > flaw.accepted + flaw.reach) return flaw.bad;
    if (flaw.sore > 0 && t == flaw.sore) return flaw.bad;
    if (t <= flaw.after || flaw.chances == 0) return -u * u;
    flaw.sore = t;
    flaw.chances--;
    return flaw.bad;
}

static irkprec_real reaction(void *user, const irkprec_point *at) {
    (void)user;
    return rate(at->t, at->u);
}

static int load(void *user, const irkprec_stage *at, irkprec_real *values) {
    (void)user;
    for (int row = 0; row < ROWS; row++) values[row] = rate(at->t, at->u[row]);
    return flaw.load_fails;
}

static int jacobian(void *user, const irkprec_stage *at, irkprec_real *values) {
    (void)user;
    for (int row = 0; row < ROWS; row++) values[row] = -2 * at->u[row];
    return flaw.jacobian_fails;
}

static int linearise(void *user, const irkprec_stage *at) {
    (void)user, (void)at;
    return flaw.jacobian_fails;
}

static int no_stiffness(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user, (void)x;
    memset(y, 0, ROWS * sizeof *y);
    return 0;
}

static int solve(void *user, irkprec_real z, const irkprec_real *r, irkprec_real *x) {
    (void)user, (void)z;
    memcpy(x, r, ROWS * sizeof *x);
    return 0;
}

static int note_time(void *user, const irkprec_state *state) {
    (void)user;
    flaw.accepted = state->t;
    return 0;
}

static irkprec_desc decay_desc(int kind) {
    static const int32_t counting[ROWS + 1] = {0, 1, 2, 3, 4};
    static const irkprec_real zeros[ROWS] = {0};
    static irkprec_csr pattern;
    irkprec_desc desc = unit_square(1, 1);
    desc.grid.reaction = reaction;
    if (kind == GRID) return desc;

    pattern = make_csr(ROWS, counting, counting, zeros);
    desc = desc_of(NULL, &pattern);
    desc.matrices.nonlinear = 1;
    desc.matrices.load = load;
    if (kind == MATRICES_WITH_JACOBIAN) desc.matrices.jacobian = jacobian;
    if (kind != CALLBACKS) return desc;

    memset(&desc, 0, sizeof desc);
    desc.callbacks.rows = ROWS;
    desc.callbacks.stiffness = no_stiffness;
    desc.callbacks.solve = solve;
    desc.callbacks.load = load;
    desc.callbacks.nonlinear = 1;
    desc.callbacks.linearise = linearise;
    return desc;
}

static rig decay_rig(int kind) {
    const irkprec_desc desc = decay_desc(kind);
    CASE("kind %d", kind);
    memset(&flaw, 0, sizeof flaw);
    flaw.bad = NAN;
    const rig run = rig_make(&desc);
    fill_rig(&run, 1);
    return run;
}

static void check_decayed(const rig *run, double t) {
    for (int row = 0; row < ROWS; row++)
        CHECK_NEAR(run->u[row], 1 / (1 + t), PROMISED_TOLERANCES * TOLERANCE);
}

static void check_untouched_and_usable(const rig *run) {
    for (int row = 0; row < ROWS; row++) CHECK(run->u[row] == 1);
    memset(&flaw, 0, sizeof flaw);
    fill_rig(run, 1);
    CHECK_OK(irkprec_step(run->solver, 0, 0.25, run->u, NULL));
    check_decayed(run, 0.25);
}

/* ---- Fixed steps --------------------------------------------------------------------------- */

static void nan_or_infinity_fails_a_fixed_step_and_leaves_the_state(void) {
    for (int k = 0; k < 2 * KINDS; k++) {
        rig run = decay_rig(k / 2);
        flaw.bad = k % 2 ? INFINITY : NAN;
        flaw.after = 0.2;
        flaw.chances = 1 << 30;
        CHECK(irkprec_step(run.solver, 0, 0.25, run.u, NULL) != IRKPREC_OK);
        check_untouched_and_usable(&run);
        rig_free(&run);
    }
}

static void a_run_of_fixed_steps_stops_at_the_last_good_one(void) {
    for (int kind = 0; kind < KINDS; kind++) {
        irkprec_control control = control_of(0.25, 0, 0);
        double t = 0;
        rig run = decay_rig(kind);
        flaw.after = 0.6;
        flaw.chances = 1 << 30;
        CHECK(irkprec_advance(run.solver, &t, 1, &control, run.u, NULL) != IRKPREC_OK);
        CHECK(t == 0.5);
        check_decayed(&run, t);
        rig_free(&run);
    }
}

/* From u = -1 the solution blows up at t = 1, and U = -1 - dt U^2 has no root if dt > 1 / 4. */
static void a_step_without_a_solution_fails_and_leaves_the_state(void) {
    for (int kind = 0; kind < KINDS; kind++) {
        irkprec_desc desc = decay_desc(kind);
        desc.stages = 1;
        memset(&flaw, 0, sizeof flaw);
        rig run = rig_make(&desc);
        CASE("kind %d", kind);
        fill_rig(&run, -1);
        CHECK_STATUS(irkprec_step(run.solver, 0, 0.3, run.u, NULL), IRKPREC_NONLINEAR_FAILED);
        for (int row = 0; row < ROWS; row++) CHECK(run.u[row] == -1);
        CHECK_OK(irkprec_step(run.solver, 0, 0.16, run.u, NULL));
        CHECK_NEAR(run.u[0], -1.25, PROMISED_SHARE * 0.25);
        rig_free(&run);
    }
}

static void nan_fails_a_steady_solve_and_leaves_the_state(void) {
    for (int kind = 0; kind < CALLBACKS; kind++) {
        rig run = decay_rig(kind);
        flaw.chances = 1 << 30;
        CHECK(irkprec_steady(run.solver, 1, run.u) != IRKPREC_OK);
        check_untouched_and_usable(&run);
        rig_free(&run);
    }
}

/* ---- Error control ------------------------------------------------------------------------- */

static void nan_at_one_time_costs_error_control_a_rejected_step(void) {
    for (int kind = 0; kind < KINDS; kind++) {
        rig run = decay_rig(kind);
        flaw.after = 0.5;
        flaw.chances = 1;
        CHECK_OK(run_to(&run, 2, control_of(0, 0, TOLERANCE)));
        CHECK(flaw.chances == 0);
        CHECK_AT_LEAST(irkprec_last(run.solver).rejected, 1);
        check_decayed(&run, 2);
        rig_free(&run);
    }
}

/* The tolerance alone would allow far longer steps. */
static void error_control_does_not_grow_straight_back_into_a_step_that_failed(void) {
    for (int kind = 0; kind < KINDS; kind++) {
        irkprec_control control = control_of(1, 0, TOLERANCE);
        rig run = decay_rig(kind);
        flaw.reach = 0.02;
        control.observer = note_time;
        CHECK_OK(run_to(&run, 2, control));
        const irkprec_stats stats = irkprec_last(run.solver);
        CHECK_AT_MOST(stats.steps, 3 * 2 / flaw.reach);
        CHECK_AT_MOST(stats.rejected, stats.steps / 3.0);
        check_decayed(&run, 2);
        rig_free(&run);
    }
}

static void lasting_nan_ends_a_controlled_run_just_before_it(void) {
    for (int kind = 0; kind < KINDS; kind++) {
        irkprec_control control = control_of(0, 0, TOLERANCE);
        double t = 0;
        rig run = decay_rig(kind);
        flaw.after = 0.6;
        flaw.chances = 1 << 30;
        CHECK(irkprec_advance(run.solver, &t, 2, &control, run.u, NULL) != IRKPREC_OK);
        CHECK(t > 0.59 && t <= 0.6);
        CHECK_AT_MOST(irkprec_last(run.solver).rejected, 1000);
        check_decayed(&run, t);
        rig_free(&run);
    }
}

static void a_callback_that_returns_nonzero_ends_the_call_at_once(void) {
    for (int k = 2 * MATRICES + 1; k < 2 * KINDS; k++) {
        rig run = decay_rig(k / 2);
        flaw.load_fails = k % 2;
        flaw.jacobian_fails = !flaw.load_fails;
        CHECK_STATUS(irkprec_step(run.solver, 0, 0.25, run.u, NULL), IRKPREC_CALLBACK_FAILED);
        CHECK_STATUS(run_to(&run, 2, control_of(0, 0, TOLERANCE)), IRKPREC_CALLBACK_FAILED);
        CHECK(irkprec_last(run.solver).rejected == 0);
        check_untouched_and_usable(&run);
        rig_free(&run);
    }
}

int main(void) {
    RUN_BOTH(nan_or_infinity_fails_a_fixed_step_and_leaves_the_state);
    RUN(a_run_of_fixed_steps_stops_at_the_last_good_one);
    RUN_BOTH(a_step_without_a_solution_fails_and_leaves_the_state);
    RUN_BOTH(nan_fails_a_steady_solve_and_leaves_the_state);
    RUN_BOTH(nan_at_one_time_costs_error_control_a_rejected_step);
    RUN(error_control_does_not_grow_straight_back_into_a_step_that_failed);
    RUN(lasting_nan_ends_a_controlled_run_just_before_it);
    RUN(a_callback_that_returns_nonzero_ends_the_call_at_once);
    return RESULT;
}
