/* max_iterations bounds a step's work, and desc.realtime accepts what that work gave. */
#include "tests/support/grid_truth.h"

static body plate(int least_memory, int max_iterations, int realtime) {
    body made = composite(16, 16, checkerboard_of_3, 10);
    set_sides(&made.desc.grid, COOLED);
    made.desc.stages = 2;
    made.desc.least_memory = made.desc.full_coarsening = least_memory;
    made.desc.max_iterations = max_iterations;
    made.desc.realtime = realtime;
    return made;
}

static outcome step_of(const grid_truth *truth, int least_memory, int cap, int realtime) {
    body made = plate(least_memory, cap, realtime);
    CASE("least_memory %d, max_iterations %d, realtime %d", least_memory, cap, realtime);
    const outcome got = truth_try(truth, &made.desc);
    body_free(&made);
    return got;
}

static grid_truth plate_truth(void) {
    body made = plate(0, 0, 0);
    const grid_truth truth = truth_make(&made.desc, 0.01);
    body_free(&made);
    return truth;
}

static void the_cap_is_a_failure_without_realtime(void) {
    grid_truth truth = plate_truth();
    for (int least_memory = 0; least_memory < 2; least_memory++) {
        const outcome got = step_of(&truth, least_memory, 2, 0);
        CHECK_STATUS(got.status, IRKPREC_NO_CONVERGENCE);
        CHECK(got.stats.iterations == 2 && got.stats.capped == 0 && got.stats.steps == 0);
        CHECK_AT_LEAST(got.stats.residual, 1e-5);
    }
    truth_free(&truth);
}

static void realtime_accepts_the_cap_with_a_residual_that_tracks_the_error(void) {
    grid_truth truth = plate_truth();
    for (int least_memory = 0; least_memory < 2; least_memory++) {
        double before = 1;
        for (int cap = 1; cap <= 3; cap++) {
            const outcome got = step_of(&truth, least_memory, cap, 1);
            CHECK_OK(got.status);
            CHECK(got.stats.iterations == cap && got.stats.capped == 1 && got.stats.steps == 1);
            CHECK_AT_MOST(got.stats.residual, before / 2);
            CHECK_NEAR(log10(got.error / got.stats.residual), 0, 1);
            before = got.stats.residual;
        }
    }
    truth_free(&truth);
}

static void a_cap_that_is_not_reached_changes_nothing(void) {
    grid_truth truth = plate_truth();
    for (int least_memory = 0; least_memory < 2; least_memory++) {
        const outcome usual = step_of(&truth, least_memory, 0, 0);
        const outcome got = step_of(&truth, least_memory, usual.stats.iterations + 1, 1);
        CHECK_OK(got.status);
        CHECK(got.stats.capped == 0 && got.stats.passes == usual.stats.passes);
        CHECK(got.error == usual.error);
    }
    truth_free(&truth);
}

/* The load jumps every few steps, so that the last step's stages are at times a poor guess. */
static irkprec_real jumpy(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(1000 * scatter((int)(at->t / 0.07), (int)(4 * at->x)) - 500);
}

/* The most passes in any step of a run, failed steps included. */
static int most_passes(const irkprec_desc *desc) {
    rig run = rig_make(desc);
    int most = 0;
    for (int n = 0; n < 30; n++) {
        const irkprec_status status = irkprec_step(run.solver, n * 0.01, 0.01, run.u, run.v);
        const irkprec_stats stats = irkprec_last(run.solver);
        if (status != IRKPREC_RTOL_UNREACHABLE) CHECK_OK(status);
        CHECK_AT_MOST(stats.iterations, desc->max_iterations);
        if (stats.passes > most) most = stats.passes;
    }
    rig_free(&run);
    return most;
}

static void the_cap_bounds_the_passes_of_every_step(void) {
    for (int k = 0; k < 36; k++) {
        const int cap = 1 + k % 3 * 2, way = k / 3 % 3, least_memory = way == 0;
        body made = plate(least_memory, cap, 1);
        made.desc.restart = way == 1; /* a restart after every iteration is the worst case */
        made.desc.equation = k / 9 % 2;
        made.desc.rtol = k / 18 ? 1e-12 : 0;
        made.desc.grid.source.fn = jumpy;
        CASE("cap %d, way %d, equation %d, rtol %g", cap, way, k / 9 % 2, made.desc.rtol);
        const int most = most_passes(&made.desc);
        CHECK_AT_MOST(most, least_memory ? cap + 2 : 2 * cap + 2);
        if (k / 18) CHECK_AT_LEAST(most, cap + 1);
        body_free(&made);
    }
}

/* Each step makes good what the last one left, so the errors of a capped run do not pile up. */
static void a_capped_run_follows_the_full_one(void) {
    body full = plate(1, 0, 0), capped = plate(1, 2, 1);
    rig right = rig_make(&full.desc), run = rig_make(&capped.desc);
    for (int n = 0; n < 200; n++) {
        CHECK_OK(irkprec_step(right.solver, n * 0.01, 0.01, right.u, NULL));
        CHECK_OK(irkprec_step(run.solver, n * 0.01, 0.01, run.u, NULL));
        CHECK_AT_MOST(largest_difference(run.u, right.u, run.nodes), 1e-2);
    }
    CHECK_AT_MOST(largest_difference(run.u, right.u, run.nodes), 1e-5);
    rig_free(&right);
    rig_free(&run);
    body_free(&full);
    body_free(&capped);
}

int main(void) {
    RUN(the_cap_is_a_failure_without_realtime);
    RUN(realtime_accepts_the_cap_with_a_residual_that_tracks_the_error);
    RUN(a_cap_that_is_not_reached_changes_nothing);
    RUN(the_cap_bounds_the_passes_of_every_step);
    RUN(a_capped_run_follows_the_full_one);
    return RESULT;
}
