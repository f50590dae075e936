/* Error control: the error at the end against the tolerance. */
#include "tests/support/busy.h"
#include "tests/support/exact.h"
#include "tests/support/promise.h"

/* ---- Smooth and stiff problems --------------------------------------------------------------- */

/* Mode 0 sets rtol, 1 atol, and 2 both. */
static irkprec_control tolerance_of(int mode, double tolerance) {
    return control_of(0, mode != 1 ? tolerance : 0, mode != 0 ? tolerance : 0);
}

/* The tightest tolerance to try. One stage stops early: to 1e-9, order 1 would take 1e10 steps. */
static int most_digits(exact_kind kind, int method, int stages) {
    const int is_cheap = kind == EXACT_MODES && !QUICK;
    if (stages > 1) return QUICK && stages == 2 ? 5 : 9;
    if (family_of(method) == IRKPREC_GAUSS) return QUICK ? 4 : 6 + is_cheap;
    return 2 + is_cheap + (equation_of(method) == IRKPREC_HEAT && !QUICK);
}

/* The error must stay within 10 tolerances, and fall at least half as many digits as they do,
   unless it is below the last one from the start. */
static void check_tolerances(exact_kind kind, int method, int stages, int mode) {
    const int euler = stages == 1 && family_of(method) == IRKPREC_RADAU;
    const int first = euler ? 1 : 3, last = most_digits(kind, method, stages);
    const int stride = euler ? 1 : stages == 1 || QUICK ? last - first : 3;
    exact problem = exact_make(kind, equation_of(method));
    problem.cells = 3;
    const irkprec_desc desc = exact_desc(&problem, family_of(method), stages);
    double loosest = 0, error = 0;
    for (int digits = first; digits <= last; digits += stride) {
        CASE("method %d, %d stages, mode %d, 1e-%d", method, stages, mode, digits);
        const double miss = exact_miss(&desc, tolerance_of(mode, pow(10, -digits)), NULL);
        CHECK_AT_MOST(miss, PROMISED_TOLERANCES);
        error = miss * pow(10, -digits);
        if (digits == first) loosest = error;
    }
    if (loosest > pow(10, -last)) CHECK_AT_MOST(error, loosest * pow(10, (first - last) / 2.0));
}

static void check_methods(exact_kind kind) {
    static const int stages[] = {1, 2, 3, 4, 5, 8};
    for (int method = 0; method < 4; method++)
        for (int k = 0; k < (QUICK ? 3 : (int)COUNT(stages)); k++)
            for (int mode = 0; mode < 3; mode++)
                if ((stages[k] == 3 && !QUICK) || mode == (method + k + (int)kind) % 3)
                    check_tolerances(kind, method, stages[k], mode);
}

static void free_modes_meet_the_tolerance(void) { check_methods(EXACT_MODES); }
static void moving_robin_sides_meet_the_tolerance(void) { check_methods(EXACT_COOLED); }
static void moving_held_sides_meet_the_tolerance(void) { check_methods(EXACT_HELD); }

static void two_stages_reach_the_tightest_tolerance_too(void) {
    for (int method = 0; method < (QUICK ? 1 : 4); method++) {
        exact problem = exact_make(EXACT_MODES, equation_of(method));
        problem.cells = 3;
        const irkprec_desc desc = exact_desc(&problem, family_of(method), 2);
        CHECK_AT_MOST(exact_miss(&desc, control_of(0, 1e-9, 0), NULL), PROMISED_TOLERANCES);
    }
}

static void rtol_does_not_depend_on_the_units(void) {
    for (int method = 0; method < 4; method++) {
        irkprec_stats stats[3];
        for (int k = 0; k < 3; k++) {
            exact problem = exact_make(EXACT_HELD, equation_of(method));
            problem.size = ldexp(1, 100 * (k - 1)); /* a power of 2 changes no rounding */
            problem.phase = TEST_PI / 2;            /* u starts from 0 */
            const irkprec_desc desc = exact_desc(&problem, family_of(method), 3);
            CHECK_AT_MOST(exact_miss(&desc, control_of(0, 1e-6, 0), stats + k),
                          PROMISED_TOLERANCES);
            CHECK_NEAR(stats[k].steps, stats[0].steps, 0);
        }
    }
}

/* Rates reach 8 alpha 14^2 = 780 for heat. A first try of the whole span must not slip through. */
static void data_that_do_not_fit_the_sides_meet_the_tolerance(void) {
    for (int variant = 0; variant < (QUICK ? 4 : 8); variant++) {
        exact problem = exact_make(EXACT_BLOCK, equation_of(variant % 4));
        problem.cells = problem.wave || QUICK ? 8 : 14;
        problem.alpha = 0.5;
        const irkprec_desc desc = exact_desc(&problem, family_of(variant), 3 + variant / 4);
        for (int digits = 3; digits <= 7; digits += 4) {
            CASE("variant %d, 1e-%d", variant, digits);
            CHECK_AT_MOST(exact_miss(&desc, control_of(variant < 4, 0, pow(10, -digits)), NULL),
                          PROMISED_TOLERANCES);
        }
    }
}

/* With a huge alpha or beta, u follows its data at once, as in Prothero and Robinson's problem. A
   stiff rate of 1e5 must not cost more steps than none. */
static void stiff_forcing_meets_the_tolerance_in_no_more_steps(void) {
    for (int variant = 0; variant < (QUICK ? 4 : 12); variant++) {
        for (int digits = 3; digits <= 9; digits += QUICK ? 6 : 2) {
            exact problem = exact_make(variant / 2 % 2 ? EXACT_HELD : EXACT_COOLED, IRKPREC_HEAT);
            const irkprec_control control = tolerance_of(variant % 3, pow(10, -digits));
            irkprec_stats mild, stiff;
            CASE("variant %d, 1e-%d", variant, digits);
            irkprec_desc desc = exact_desc(&problem, family_of(variant), 3 + variant / 4);
            exact_miss(&desc, control, &mild);
            *(problem.kind == EXACT_HELD ? &problem.alpha : &problem.beta) = 1e5;
            desc = exact_desc(&problem, desc.family, desc.stages);
            CHECK_AT_MOST(exact_miss(&desc, control, &stiff), PROMISED_TOLERANCES);
            if (desc.family == IRKPREC_RADAU)
                CHECK_AT_MOST(stiff.steps + stiff.rejected, mild.steps + mild.rejected);
        }
    }
}

/* Jacobi is far from the stage system when dt is large, so those solves fail. */
static void a_step_whose_solve_fails_is_tried_again_shorter(void) {
    exact problem = exact_make(EXACT_BLOCK, IRKPREC_HEAT);
    irkprec_desc desc = exact_desc(&problem, IRKPREC_RADAU, 5);
    irkprec_stats easy, hard;
    desc.preconditioner = IRKPREC_JACOBI;
    exact_miss(&desc, control_of(1, 0, 1e-2), &easy);
    desc.max_iterations = 6;
    rig made = exact_rig(&desc, 0);
    CHECK_STATUS(irkprec_step(made.solver, 0, 1, made.u, NULL), IRKPREC_NO_CONVERGENCE);
    CHECK_AT_MOST(exact_miss(&desc, control_of(1, 0, 1e-2), &hard), PROMISED_TOLERANCES);
    CHECK(hard.rejected > easy.rejected);
    rig_free(&made);
}

static void a_looser_tolerance_makes_each_solve_cheaper(void) {
    exact problem = exact_make(EXACT_COOLED, IRKPREC_HEAT);
    irkprec_desc desc = exact_desc(&problem, IRKPREC_RADAU, 3);
    irkprec_stats stats[2];
    desc.preconditioner = IRKPREC_LD;
    for (int k = 0; k < 2; k++) {
        irkprec_control control = control_of(0.002, k ? 1e-8 : 1e-3, 0);
        control.dt_max = control.dt;
        exact_miss(&desc, control, stats + k);
    }
    CHECK(stats[0].steps == stats[1].steps);
    CHECK_AT_MOST(stats[0].iterations, 0.75 * stats[1].iterations);
}

/* control.dt carries the step size from one call to the next. */
static void many_short_calls_cost_one_step_each_at_most(void) {
    exact problem = exact_make(EXACT_COOLED, IRKPREC_WAVE);
    const irkprec_desc desc = exact_desc(&problem, 0, 0);
    irkprec_control control = control_of(0, 1e-6, 0);
    irkprec_stats whole;
    int steps = 0;
    double t = 0;
    exact_miss(&desc, control, &whole);
    rig made = exact_rig(&desc, 0);
    for (int call = 1; call <= 20; call++) {
        CHECK_OK(irkprec_advance(made.solver, &t, call / 20.0, &control, made.u, made.v));
        steps += irkprec_last(made.solver).steps;
    }
    CHECK_AT_MOST(steps, whole.steps + 20);
    CHECK_AT_MOST(exact_error(&desc, 1, 0, made.u), 3e-6);
    rig_free(&made);
}

/* ---- Loads that are not smooth, and fields that start from nothing --------------------------- */

/* A load that is (t - from)^power between two times, and 0 outside. */
typedef struct window {
    double from, to, power;
} window;

static irkprec_real windowed(void *user, const irkprec_point *at) {
    const window *on = (const window *)user;
    return at->t > on->from && at->t < on->to ? pow(at->t - on->from, on->power) : 0;
}

static irkprec_desc windowed_desc(window *on, int method, int stages) {
    irkprec_desc desc = unit_square(4, 3);
    desc.equation = equation_of(method);
    desc.family = family_of(method);
    desc.stages = stages;
    desc.user = on;
    return desc;
}

/* Under a uniform source, heat's u and a wave's v are its integral. A variant picks the method,
   then atol or rtol, then 3 to 5 stages. */
static void check_integral(window on, double dt_max, int variant) {
    const double right = pow(fmin(on.to, 10) - on.from, on.power + 1) / (on.power + 1);
    irkprec_desc desc = windowed_desc(&on, variant % 4, 3 + variant / 8);
    const int relative = variant / 4 % 2;
    irkprec_control control = control_of(0, relative ? 1e-6 : 0, relative ? 0 : 1e-6 * right);
    control.dt_max = dt_max;
    desc.grid.source.fn = windowed;
    rig made = rig_make(&desc);
    CASE("from %g, power %g, variant %d", on.from, on.power, variant);
    CHECK_OK(run_to(&made, 10, control));
    CHECK_NEAR((made.v ? made.v : made.u)[7] / right, 1, PROMISED_TOLERANCES * 1e-6);
    rig_free(&made);
}

enum { INTEGRAL_VARIANTS = QUICK ? 8 : 24, FIVE_RADAU_STAGES_OF_HEAT = 16 };

static void a_short_pulse_is_found_if_dt_max_is_below_it(void) {
    const window pulses[2] = {{5, 5.1, 0}, {3.0137, 3.51, 0}};
    for (int variant = 0; variant < INTEGRAL_VARIANTS; variant++) {
        check_integral(pulses[0], 0.05, variant);
        check_integral(pulses[1], 0.4, variant);
    }
}

static const window late_ramp = {4.3, 11, 1};

static void a_field_may_start_from_nothing(void) {
    const window starts[] = {{0, 11, 0}, {0, 11, 5}, {4.3, 11, 0}};
    for (int variant = 0; variant < INTEGRAL_VARIANTS; variant++) {
        for (size_t k = 0; k < COUNT(starts); k++) check_integral(starts[k], 0, variant);
        check_integral(late_ramp, 0, variant);
    }
}

static void five_radau_stages_meet_atol_across_a_kink_in_the_source(void) {
    check_integral(late_ramp, 0, FIVE_RADAU_STAGES_OF_HEAT);
}

enum { SIDE_VARIANTS = 16, SIDE_VARIANT_STEP = QUICK ? 5 : 1, THREE_GAUSS_STAGES_LATE = 11 };

/* A left side that moves at t = 0.7 must give, 0.3 later, what one that moves at the start gives
   with many fixed steps. A variant picks the family, then 2 to 5 stages, then early or late. */
static void check_late_side(int equation, double power, int variant) {
    window on = {-1e-300, 9, power};
    irkprec_desc desc = windowed_desc(&on, 2 * equation, 5);
    hold_sides(&desc.grid, ON_LEFT, windowed);
    rig right = rig_make(&desc);
    CHECK_OK(run_to(&right, 0.3, control_of(0.005, 0, 0)));

    if (variant / 8) on.from = 0.7;
    desc.family = family_of(variant);
    desc.stages = 2 + variant / 2 % 4;
    rig made = rig_make(&desc);
    CASE("variant %d", variant);
    CHECK_OK(run_to(&made, on.from + 0.3, control_of(0, 0, 1e-6)));
    CHECK_AT_MOST(largest_difference(made.u, right.u, made.nodes), PROMISED_TOLERANCES * 1e-6);
    rig_free(&made);
    rig_free(&right);
}

static void heat_follows_a_jump_in_a_held_side(void) {
    for (int variant = 0; variant < SIDE_VARIANTS; variant += SIDE_VARIANT_STEP)
        check_late_side(IRKPREC_HEAT, 0, variant);
}

static void three_gauss_stages_follow_a_late_jump_in_a_held_side(void) {
    check_late_side(IRKPREC_HEAT, 0, THREE_GAUSS_STAGES_LATE);
}

static void a_wave_follows_a_kink_in_a_held_side(void) {
    for (int variant = 0; variant < SIDE_VARIANTS; variant += SIDE_VARIANT_STEP)
        check_late_side(IRKPREC_WAVE, 1, variant);
}

static void one_stage_copes_with_a_side_that_starts_hot(void) {
    irkprec_desc desc = unit_square(4, 3);
    hold_sides(&desc.grid, ON_LEFT, NULL);
    desc.grid.left.value.constant = 1;
    rig right = rig_make(&desc);
    CHECK_OK(run_to(&right, 0.3, control_of(0.005, 0, 0)));
    desc.stages = 1;
    for (desc.family = IRKPREC_RADAU; desc.family <= IRKPREC_GAUSS; desc.family++) {
        rig made = rig_make(&desc);
        CHECK_OK(run_to(&made, 0.3, control_of(0, 1e-3, 0)));
        CHECK_AT_MOST(state_difference(&made, &right), 1e-2);
        CHECK_AT_MOST(irkprec_last(made.solver).rejected, 20);
        rig_free(&made);
    }
    rig_free(&right);
}

/* The jump has infinite energy. The run must stop there, and can go on from the new value. */
static void a_jump_in_a_waves_held_side_needs_a_stop(void) {
    for (int variant = 0; variant < 16; variant += QUICK ? 5 : 1) {
        window on = {0.7, 9, 0};
        irkprec_desc desc = windowed_desc(&on, 2 + variant % 2, 2 + variant / 4);
        irkprec_control control =
            control_of(0, variant / 2 % 2 ? 1e-6 : 0, variant / 2 % 2 ? 0 : 1e-6);
        double t = 0;
        hold_sides(&desc.grid, ON_LEFT, windowed);
        rig made = rig_make(&desc), right = rig_make(&desc);
        CASE("variant %d", variant);
        CHECK_STATUS(irkprec_advance(made.solver, &t, 1, &control, made.u, made.v),
                     IRKPREC_DT_TOO_SMALL);
        CHECK_NEAR(t, 0.7, 1e-9);
        on.from = -1;
        control.dt = 0;
        CHECK_OK(irkprec_advance(made.solver, &t, 1, &control, made.u, made.v));
        for (size_t node = 0; node < right.nodes; node++)
            right.u[node] = !!held_side(&desc.grid, node);
        CHECK_OK(run_to(&right, 0.3, control_of(0.002, 0, 0)));
        CHECK_AT_MOST(largest_difference(made.u, right.u, made.nodes), 1e-5);
        rig_free(&made);
        rig_free(&right);
    }
}

static void a_body_at_rest_takes_a_few_steps_and_stays(void) {
    for (int variant = 0; variant < 8; variant++) {
        const irkprec_desc desc = windowed_desc(NULL, variant % 4, 3);
        const irkprec_real level = variant / 4 ? 300 : 0;
        rig made = rig_make(&desc);
        for (size_t node = 0; node < made.nodes; node++) made.u[node] = level;
        CHECK_OK(run_to(&made, 1e6, control_of(0, 1e-9, 0)));
        CHECK(made.u[7] == level && irkprec_last(made.solver).steps < 10);
        rig_free(&made);
    }
}

int main(void) {
    RUN_BOTH(free_modes_meet_the_tolerance);
    RUN_BOTH(moving_robin_sides_meet_the_tolerance);
    RUN_BOTH(moving_held_sides_meet_the_tolerance);
    RUN_BOTH(two_stages_reach_the_tightest_tolerance_too);
    RUN_BOTH(rtol_does_not_depend_on_the_units);
    RUN_BOTH(data_that_do_not_fit_the_sides_meet_the_tolerance);
    RUN_BOTH(stiff_forcing_meets_the_tolerance_in_no_more_steps);
    RUN(a_step_whose_solve_fails_is_tried_again_shorter);
    RUN(a_looser_tolerance_makes_each_solve_cheaper);
    RUN_BOTH(many_short_calls_cost_one_step_each_at_most);
    RUN_BOTH(a_short_pulse_is_found_if_dt_max_is_below_it);
    RUN_BOTH(a_field_may_start_from_nothing);
    RUN_BOTH(five_radau_stages_meet_atol_across_a_kink_in_the_source);
    RUN_BOTH(heat_follows_a_jump_in_a_held_side);
    RUN_BOTH(three_gauss_stages_follow_a_late_jump_in_a_held_side);
    RUN_BOTH(a_wave_follows_a_kink_in_a_held_side);
    RUN_BOTH(one_stage_copes_with_a_side_that_starts_hot);
    RUN_BOTH(a_jump_in_a_waves_held_side_needs_a_stop);
    RUN_BOTH(a_body_at_rest_takes_a_few_steps_and_stays);
    return RESULT;
}
