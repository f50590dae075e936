/* With max_stages, error control changes the stage count as it goes. Each run is judged against an
   exact solution, at the end of every step and inside it. */
#include "tests/support/assembled.h"
#include "tests/support/csr_builder.h"
#include "tests/support/exact.h"
#include "tests/support/grid_truth.h"
#include "tests/support/promise.h"

enum { SAMPLES_IN_A_STEP = 3, MOST_NODES = 49 };

#define LOOSE 1e-3
#define TIGHT (IS_FLOAT ? 1e-4 : 1e-9)

/* The largest error at time t of u (order 0) or of v (order 1), as exact_error gives it. */
typedef double error_fn(const irkprec_desc *desc, double t, int order, const irkprec_real *values);

typedef struct watch {
    const rig *run;
    const irkprec_desc *desc;
    error_fn *error_at;
    double worst;    /* error of u or v */
    unsigned counts; /* a bit for each stage count that was taken */
} watch;

static int judge_step(void *user, const irkprec_state *state) {
    watch *seen = (watch *)user;
    irkprec_real fields[2][MOST_NODES];
    const int stages = irkprec_last(seen->run->solver).stages;
    if (!CHECK(stages >= 1 && stages <= seen->desc->max_stages)) return 1;
    seen->counts |= 1U << stages;

    for (int k = 0; k < SAMPLES_IN_A_STEP; k++) {
        const double t = state->t - state->dt * k / SAMPLES_IN_A_STEP;
        CHECK_OK(irkprec_interpolate(seen->run->solver, t, state->u, state->v, fields[0],
                                     state->v ? fields[1] : NULL));
        for (int order = 0; order <= (state->v != NULL); order++) {
            const double error = seen->error_at(seen->desc, t, order, fields[order]);
            if (!(error <= seen->worst)) seen->worst = error;
        }
    }
    return 0;
}

/* Runs to t = 1, and frees the rig. Gives the stage counts that were taken. */
static unsigned check_whole_run(rig run, const irkprec_desc *desc, error_fn *error_at,
                                irkprec_control control) {
    watch seen = {&run, desc, error_at, 0, 0};
    control.observer = judge_step;
    control.user = &seen;
    CHECK_OK(run_to(&run, 1, control));

    const int errors_that_add_up = run.v ? irkprec_last(run.solver).steps : 1;
    CHECK_AT_MOST(seen.worst / control.atol, PROMISED_TOLERANCES * errors_that_add_up);
    rig_free(&run);
    return seen.counts;
}

/* ---- Grids --------------------------------------------------------------------------------- */

/* In float, a wave's moving side limits v to more than the tight tolerance. */
static void check_exact(exact_kind kind) {
    for (int k = 0; k < (QUICK ? 8 : 24); k++) {
        const int method = k % 4, is_tight = k / 4 % 2;
        exact problem = exact_make(kind, equation_of(method));
        irkprec_desc desc = exact_desc(&problem, family_of(method), 0);
        if (IS_FLOAT && problem.wave && is_tight) continue;

        desc.max_stages = 4 + (3 * k + (int)kind) % 9;
        CASE("method %d, up to %d stages, tight %d", method, desc.max_stages, is_tight);
        check_whole_run(exact_rig(&desc, 0), &desc, exact_error,
                        control_of(0, 0, is_tight ? TIGHT : LOOSE));
    }
}

static void free_modes_keep_the_promise(void) { check_exact(EXACT_MODES); }
static void data_that_do_not_fit_the_sides_keep_the_promise(void) { check_exact(EXACT_BLOCK); }
static void moving_held_sides_keep_the_promise(void) { check_exact(EXACT_HELD); }
static void moving_robin_sides_keep_the_promise(void) { check_exact(EXACT_COOLED); }

static void every_limit_is_kept_and_a_tight_tolerance_takes_more_than_three_stages(void) {
    for (int most = 1; most <= IRKPREC_MAX_STAGES; most++) {
        exact problem = exact_make(EXACT_COOLED, IRKPREC_HEAT);
        irkprec_desc desc = exact_desc(&problem, IRKPREC_RADAU, 0);
        const double tolerance = fmax(TIGHT, pow(10, -2 * most));
        desc.max_stages = most;
        CASE("up to %d stages", most);
        const unsigned counts =
            check_whole_run(exact_rig(&desc, 0), &desc, exact_error, control_of(0, 0, tolerance));
        if (most > 3 && !IS_FLOAT) CHECK(counts >> 4 != 0);
    }
}

static void every_preconditioner_follows_the_count(void) {
    for (int k = 0; k < 6; k++) {
        exact problem = exact_make(EXACT_HELD, IRKPREC_HEAT);
        irkprec_desc desc = exact_desc(&problem, IRKPREC_RADAU, 0);
        desc.max_stages = 6;
        desc.preconditioner = 1 + k;
        desc.least_memory = k % 2;
        CASE("preconditioner %d", desc.preconditioner);
        check_whole_run(exact_rig(&desc, 0), &desc, exact_error,
                        control_of(0, 0, sqrt(TIGHT * LOOSE)));
    }
}

/* It is 0 on the exact solution, and pulls towards it. */
static irkprec_real cubic_pull(void *user, const irkprec_point *at) {
    return (irkprec_real)(pow((double)exact_plane(user, at), 3) - pow((double)at->u, 3));
}

static void a_reaction_keeps_the_promise(void) {
    for (int k = 0; k < 8; k++) {
        exact problem = exact_make(EXACT_HELD, equation_of(k % 4));
        irkprec_desc desc = exact_desc(&problem, family_of(k), 0);
        if (IS_FLOAT && problem.wave && k / 4) continue;

        desc.grid.reaction = cubic_pull;
        desc.max_stages = 5 + k;
        CASE("method %d, up to %d stages", k % 4, desc.max_stages);
        check_whole_run(exact_rig(&desc, 0), &desc, exact_error,
                        control_of(0, 0, k / 4 ? TIGHT : LOOSE));
    }
}

/* ---- Switched loads ------------------------------------------------------------------------ */

static const double switch_times[] = {0.113, 0.37, 0.62, 0.871};

static irkprec_real switched_on(void *user, double t) {
    int is_on = 0;
    (void)user;
    for (size_t k = 0; k < COUNT(switch_times); k++) is_on ^= t > switch_times[k];
    return (irkprec_real)is_on;
}

/* The body stays even, and u' = beta (the switch - u). */
static double switched_error(const irkprec_desc *desc, double t, int order,
                             const irkprec_real *values) {
    double right = 0, error = 0;
    (void)order;
    for (size_t k = 0; k < COUNT(switch_times) && t > switch_times[k]; k++) {
        const double rise = -expm1(-(double)desc->grid.beta.constant * (t - switch_times[k]));
        right += k % 2 ? -rise : rise;
    }
    for (size_t node = 0; node < nodes_of(desc); node++)
        error = fmax(error, fabs((double)values[node] - right));
    return error;
}

static void a_switched_source_keeps_the_promise(void) {
    for (int k = 0; k < (QUICK ? 8 : 24); k++) {
        irkprec_desc desc = unit_square(4, 3);
        irkprec_control control = control_of(0, 0, k / 2 % 2 ? TIGHT : LOOSE);
        control.dt_max = 0.2;
        desc.family = family_of(k);
        desc.max_stages = 4 + 5 * k % 9;
        desc.grid.beta.constant = desc.grid.source.constant = k / 4 % 2 ? 3000 : 3;
        desc.grid.source_factor = switched_on;
        CASE("case %d, up to %d stages", k, desc.max_stages);
        check_whole_run(rig_make(&desc), &desc, switched_error, control);
    }
}

/* ---- Matrices and callbacks ---------------------------------------------------------------- */

enum { WIDTH = 6, ROWS = WIDTH * WIDTH };

/* A lattice whose load makes row i follow cos(5 t + i). */
typedef struct lattice {
    sparse stiffness;
    rig cycles; /* serves the callbacks' solve */
    int order;  /* mu */
    int is_nonlinear;
} lattice;

static double sway(size_t row, double t, int order) {
    return pow(5, order) * cos(5 * t + (double)row + order * TEST_PI / 2);
}

static int lattice_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    const lattice *of = (const lattice *)user;
    irkprec_real right[ROWS];
    for (size_t i = 0; i < ROWS; i++) right[i] = (irkprec_real)sway(i, at->t, 0);
    for (size_t i = 0; i < ROWS; i++) {
        const double pull = of->is_nonlinear ? pow(right[i], 3) - pow(at->u[i], 3) : 0;
        const double inertia = sway(i, at->t, of->order);
        load[i] = (irkprec_real)(inertia + row_times(&of->stiffness.csr, i, right) + pull);
    }
    return 0;
}

static int lattice_stiffness(void *user, const irkprec_real *x, irkprec_real *y) {
    const irkprec_csr *stiffness = &((const lattice *)user)->stiffness.csr;
    for (size_t i = 0; i < ROWS; i++) y[i] = (irkprec_real)row_times(stiffness, i, x);
    return 0;
}

static int lattice_solve(void *user, irkprec_real z, const irkprec_real *r, irkprec_real *x) {
    return irkprec_cycle(((const lattice *)user)->cycles.solver, z, r, x) != IRKPREC_OK;
}

static double lattice_error(const irkprec_desc *desc, double t, int order,
                            const irkprec_real *values) {
    double error = 0;
    (void)desc;
    for (size_t i = 0; i < ROWS; i++) error = fmax(error, fabs(values[i] - sway(i, t, order)));
    return error;
}

static irkprec_desc lattice_desc(lattice *of, int has_callbacks) {
    irkprec_desc desc = desc_of(NULL, has_callbacks ? NULL : &of->stiffness.csr);
    desc.equation = of->order == 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
    desc.user = of;
    if (has_callbacks) {
        desc.inverse = 0;
        desc.callbacks.rows = ROWS;
        desc.callbacks.stiffness = lattice_stiffness;
        desc.callbacks.solve = lattice_solve;
        desc.callbacks.load = lattice_load;
        desc.callbacks.nonlinear = of->is_nonlinear;
    } else {
        desc.matrices.load = lattice_load;
        desc.matrices.nonlinear = of->is_nonlinear;
    }
    return desc;
}

static void check_lattice(int has_callbacks) {
    lattice of;
    of.stiffness = sparse_make(ROWS, 5 * (size_t)ROWS);
    for (int32_t m = 0; m < ROWS; m++) sparse_add_lattice_row(&of.stiffness, WIDTH, m, 20, 0);
    const irkprec_desc plain = desc_of(NULL, &of.stiffness.csr);
    of.cycles = rig_make(&plain);

    for (int k = 0; k < 8; k++) {
        of.order = 1 + k % 2;
        of.is_nonlinear = k / 2 % 2;
        irkprec_desc desc = lattice_desc(&of, has_callbacks);
        desc.max_stages = 5 + k;
        rig run = rig_make(&desc);
        for (size_t i = 0; i < ROWS; i++) {
            run.u[i] = (irkprec_real)sway(i, 0, 0);
            if (run.v) run.v[i] = (irkprec_real)sway(i, 0, 1);
        }
        CASE("order %d, nonlinear %d, up to %d stages", of.order, of.is_nonlinear, desc.max_stages);
        check_whole_run(run, &desc, lattice_error, control_of(0, 0, k / 4 ? TIGHT : LOOSE));
    }
    rig_free(&of.cycles);
    sparse_free(&of.stiffness);
}

static void matrices_keep_the_promise(void) { check_lattice(0); }
static void callbacks_keep_the_promise(void) { check_lattice(1); }

/* ---- Around a controlled run --------------------------------------------------------------- */

typedef struct account {
    const rig *run;
    double heat, tolerance;
    unsigned counts;
} account;

static int check_balance(void *user, const irkprec_state *state) {
    account *kept = (account *)user;
    irkprec_flows in;
    irkprec_real heat = 0;
    CHECK_OK(irkprec_step_heat(kept->run->solver, state->u, &in));
    CHECK_OK(irkprec_total_heat(kept->run->solver, state->u, &heat));
    CHECK_NEAR(in.left + in.right + in.bottom + in.top + in.source - in.absorbed,
               (double)heat - kept->heat, PROMISED_TOLERANCES * kept->tolerance);
    kept->heat = (double)heat;
    kept->counts |= 1U << irkprec_last(kept->run->solver).stages;
    return 0;
}

/* The body's capacity is 1, so a tolerance of u is one of heat. */
static void the_heat_balance_closes_after_a_step_of_any_count(void) {
    unsigned counts = 0;
    for (int most = 1; most <= IRKPREC_MAX_STAGES; most++) {
        exact problem = exact_make(most % 2 ? EXACT_HELD : EXACT_COOLED, IRKPREC_HEAT);
        irkprec_desc desc = exact_desc(&problem, family_of(most / 2), 0);
        irkprec_control control = control_of(0, 0, fmax(TIGHT, pow(10, -2 * most)));
        irkprec_real heat = 0;
        problem.beta = desc.grid.beta.constant = 2;
        desc.max_stages = most;
        if (most > 8) desc.grid.reaction = cubic_pull;
        rig run = exact_rig(&desc, 0);
        CHECK_OK(irkprec_total_heat(run.solver, run.u, &heat));

        account kept = {&run, (double)heat, control.atol, 0};
        control.observer = check_balance;
        control.user = &kept;
        CASE("up to %d stages", most);
        CHECK_OK(run_to(&run, 1, control));
        counts |= kept.counts;
        rig_free(&run);
    }
    CHECK(counts >> 4 != 0 || IS_FLOAT);
}

/* Steps of different counts differ by far more than the promise, at this dt. */
static void check_fixed_step(const rig *run, const grid_truth *truth, int stages, int by_advance) {
    const size_t n = run->nodes;
    memcpy(run->u, truth->before, n * sizeof *run->u);
    if (run->v) memcpy(run->v, truth->before + n, n * sizeof *run->v);
    if (by_advance)
        CHECK_OK(run_to(run, truth->dt, control_of(truth->dt, 0, 0)));
    else
        CHECK_OK(irkprec_step(run->solver, 0, truth->dt, run->u, run->v));
    CHECK_NEAR(irkprec_last(run->solver).stages, stages, 0);
    CHECK_AT_MOST(largest_difference(run->u, truth->after, n),
                  promised_error(0, truth->before, truth->after, n));
}

/* irkprec_apply must be that of a solver without max_stages, and irkprec_solve must undo it. */
static void check_stage_system(const rig *run, const irkprec_desc *fixed) {
    const size_t count = run->nodes * (size_t)fixed->stages;
    irkprec_real *k = new_noise(count, 3), *f = NEW(irkprec_real, count);
    irkprec_real *found = NEW(irkprec_real, count);
    rig other = rig_make(fixed);
    CHECK_OK(irkprec_apply(other.solver, 0.1, k, f));
    CHECK_OK(irkprec_apply(run->solver, 0.1, k, found));
    CHECK(largest_difference(found, f, count) == 0);
    CHECK_OK(irkprec_solve(run->solver, 0.1, f, found));
    CHECK_AT_MOST(largest_difference(found, k, count), PROMISED_SHARE);
    rig_free(&other);
    free(k);
    free(f);
    free(found);
}

static void all_else_uses_stages_also_after_a_controlled_run(void) {
    static const int cases[][3] = {{0, 7, 3}, {0, 2, 2}, {0, 1, 1},
                                   {2, 9, 2}, {5, 5, 5}, {1, 6, 1}};
    for (size_t k = 0; k < 2 * COUNT(cases); k++) {
        const int stages = cases[k / 2][0], most = cases[k / 2][1], used = cases[k / 2][2];
        irkprec_desc desc = unit_square(5, 4);
        desc.equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.stages = used;
        const irkprec_desc fixed = desc;
        grid_truth truth = truth_make(&fixed, 0.3);
        desc.stages = stages;
        desc.max_stages = most;
        rig run = rig_make(&desc);
        CASE("stages %d, max_stages %d, equation %d", stages, most, desc.equation);

        for (int call = 0; call < 3; call++) {
            memcpy(run.u, truth.before, run.nodes * sizeof *run.u);
            CHECK_OK(run_to(&run, 0.02, control_of(0, 0, most > 2 ? 10 * TIGHT : 0.1)));
            if (call < 2) check_fixed_step(&run, &truth, used, call);
            if (call == 2) check_stage_system(&run, &fixed);
        }
        rig_free(&run);
        truth_free(&truth);
    }
}

int main(void) {
    RUN_BOTH(free_modes_keep_the_promise);
    RUN_BOTH(data_that_do_not_fit_the_sides_keep_the_promise);
    RUN_BOTH(moving_held_sides_keep_the_promise);
    RUN_BOTH(moving_robin_sides_keep_the_promise);
    RUN_BOTH(every_limit_is_kept_and_a_tight_tolerance_takes_more_than_three_stages);
    RUN(every_preconditioner_follows_the_count);
    RUN_BOTH(a_reaction_keeps_the_promise);
    RUN_BOTH(a_switched_source_keeps_the_promise);
    RUN_BOTH(matrices_keep_the_promise);
    RUN(callbacks_keep_the_promise);
    RUN_BOTH(the_heat_balance_closes_after_a_step_of_any_count);
    RUN_BOTH(all_else_uses_stages_also_after_a_controlled_run);
    return RESULT;
}
