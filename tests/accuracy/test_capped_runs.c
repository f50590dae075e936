/* Runs under desc.realtime stay bounded, and stats.error tells how good a step is. */
#include "tests/support/grid_truth.h"
#include "tests/support/promise.h"

enum { PLATE_NX = 12, PLATE_NY = 6 };

static void cap_at(irkprec_desc *desc, int iterations, int firmware) {
    desc->inverse = IRKPREC_MULTIGRID;
    desc->least_memory = desc->full_coarsening = firmware;
    desc->max_iterations = iterations;
    desc->realtime = 1;
    desc->stages = 2;
}

/* Aluminium, 0.1 m long, on a cooler at 25, with a heater in one upper corner. */
static irkprec_desc heated_plate(double thickness) {
    static irkprec_real heater[PLATE_NX * PLATE_NY];
    irkprec_desc desc = unit_square(PLATE_NX, PLATE_NY);
    for (int i = 0; i < 3; i++) heater[PLATE_NX * (PLATE_NY - 1) + i] = (irkprec_real)1e9;
    desc.grid.x1 = 0.1;
    desc.grid.y1 = thickness;
    desc.grid.alpha.constant = 170;
    desc.grid.capacity.constant = (irkprec_real)2.4e6;
    desc.grid.source.cells = heater;
    desc.grid.bottom = robin_side(5000, 25);
    return desc;
}

/* Takes steps of dt until one fails, which must leave u alone. No |u| may pass the bound. */
static irkprec_status run_within(const rig *run, int steps, double dt, double bound) {
    irkprec_real *before = NEW(irkprec_real, run->nodes);
    irkprec_status status = IRKPREC_OK;
    for (int n = 0; n < steps && status == IRKPREC_OK; n++) {
        memcpy(before, run->u, run->nodes * sizeof *before);
        status = irkprec_step(run->solver, n * dt, dt, run->u, run->v);
        if (!CHECK_AT_MOST(largest_difference(run->u, NULL, run->nodes), bound)) break;
    }
    if (status != IRKPREC_OK) CHECK(largest_difference(run->u, before, run->nodes) == 0);
    free(before);
    return status;
}

/* With fewer than four iterations a run may end in a failure, but never far off. */
static void a_capped_plate_settles_at_its_steady_state(void) {
    static const double thicknesses[] = {0.002, 0.0005, 0.01};
    for (int k = 0; k < (QUICK ? 16 : 24); k++) {
        irkprec_desc desc = heated_plate(thicknesses[k / 8]);
        grid_truth truth = steady_truth(&desc);
        const double hottest = largest_difference(truth.after, NULL, truth.nodes);
        cap_at(&desc, 1 + k % 4, k / 4 % 2);
        CASE("%g thick, cap %d, firmware %d", desc.grid.y1, desc.max_iterations, desc.least_memory);
        rig run = rig_make(&desc);
        fill_rig(&run, 25);
        const irkprec_status status = run_within(&run, 150, 1, 2 * hottest);
        if (desc.max_iterations == 4) CHECK_OK(status);
        if (status == IRKPREC_OK)
            CHECK_AT_MOST(largest_difference(run.u, truth.after, run.nodes), 0.005 * hottest);
        rig_free(&run);
        truth_free(&truth);
    }
}

static irkprec_real bump(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)exp(-50 * (pow(at->x - 0.4, 2) + pow(at->y - 0.5, 2)));
}

/* The true wave never again reaches its first height of 1. */
static void a_capped_wave_stays_bounded_or_is_called_unstable(void) {
    const int cells = QUICK ? 20 : 32;
    int unstable = 0;
    for (int k = 0; k < (QUICK ? 6 : 12); k++) {
        const double dt = k < 6 ? 0.05 : 0.3;
        irkprec_desc desc = unit_square(cells, cells);
        desc.equation = IRKPREC_WAVE;
        cap_at(&desc, 1 + k % 3, k / 3 % 2);
        CASE("dt %g, cap %d, firmware %d", dt, desc.max_iterations, desc.least_memory);
        rig run = rig_make(&desc);
        sample_nodes(&desc.grid, bump, NULL, 0, run.u);
        const irkprec_status status = run_within(&run, 300, dt, 2);
        if (status != IRKPREC_OK) CHECK_STATUS(status, IRKPREC_UNSTABLE);
        unstable += status == IRKPREC_UNSTABLE;
        rig_free(&run);
    }
    CHECK_AT_LEAST(unstable, 1);
}

/* An estimate must not hide a digit of the error, nor claim two that are not there. */
static void a_capped_step_says_how_far_off_it_is(void) {
    static const double thicknesses[] = {0.05, 0.002, 0.0002};
    const double rounding = IS_FLOAT ? 1e-5 : 1e-9;
    int capped = 0;
    for (int k = 0; k < 18; k++) {
        irkprec_desc desc = heated_plate(thicknesses[k / 6]);
        cap_at(&desc, 1 + k % 3, k / 3 % 2);
        CASE("%g thick, cap %d, firmware %d", desc.grid.y1, desc.max_iterations, desc.least_memory);
        grid_truth truth = truth_from_level(&desc, 25, 1);
        const outcome got = truth_try(&truth, &desc);
        truth_free(&truth);
        if (!CHECK_OK(got.status) || !got.stats.capped) continue;
        CHECK_AT_MOST(got.share, 10 * got.stats.error + rounding);
        CHECK_AT_MOST(got.stats.error, 100 * (got.share + rounding));
        capped++;
    }
    CHECK_AT_LEAST(capped, 6);
}

static void a_finished_step_reports_an_error_within_the_promise(void) {
    const double rounding = IS_FLOAT ? 1e-5 : 1e-9;
    for (int k = 0; k < 12; k++) {
        irkprec_desc desc = heated_plate(k / 2 % 2 ? 0.05 : 0.002);
        desc.inverse = inverse_of(k);
        desc.rtol = k < 4 ? 0 : k < 8 ? 1e-2 : 1e-4;
        CASE("%g thick, rtol %g, inverse %d", desc.grid.y1, desc.rtol, desc.inverse);
        grid_truth truth = truth_from_level(&desc, 25, 1);
        const outcome got = truth_try(&truth, &desc);
        CHECK_OK(got.status);
        CHECK_AT_MOST(got.stats.error, desc.rtol > 0 ? 300 * desc.rtol : PROMISED_SHARE);
        CHECK_AT_MOST(got.share, 10 * got.stats.error + rounding);
        truth_free(&truth);
    }
}

int main(void) {
    RUN(a_capped_plate_settles_at_its_steady_state);
    RUN(a_capped_wave_stays_bounded_or_is_called_unstable);
    RUN(a_capped_step_says_how_far_off_it_is);
    RUN(a_finished_step_reports_an_error_within_the_promise);
    return RESULT;
}
