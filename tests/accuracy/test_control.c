/* Error control on smooth and on stiff problems: the error at the end against the tolerance. */
#include "tests/support/exact.h"

/* Mode 0 sets rtol, 1 atol, and 2 both. */
static irkprec_control tolerance_of(int mode, double tolerance) {
    return control_of(0, mode != 1 ? tolerance : 0, mode != 0 ? tolerance : 0);
}

/* The error must stay within 10 tolerances, and fall at least half as many digits as they do,
   unless it is below the last one from the start. Low orders stop early: they would take up to 1e9
   steps. */
static void check_tolerances(exact_kind kind, int method, int stages, int mode) {
    const int euler = stages == 1 && family_of(method) == IRKPREC_RADAU;
    const int cheap = kind == EXACT_MODES && !QUICK;
    const int last = euler ? 2 + cheap : stages < 3 ? 3 + stages + cheap : 9;
    const int first = euler ? last - 1 : 3, stride = stages < 3 || QUICK ? last - first : 3;
    exact problem = exact_make(kind, equation_of(method));
    problem.cells = 3;
    const irkprec_desc desc = exact_desc(&problem, family_of(method), stages);
    double loosest = 0, error = 0;
    for (int digits = first; digits <= last; digits += stride) {
        CASE("method %d, %d stages, mode %d, 1e-%d", method, stages, mode, digits);
        const double miss = exact_miss(&desc, tolerance_of(mode, pow(10, -digits)), NULL);
        CHECK_AT_MOST(miss, 10);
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
        CHECK_AT_MOST(exact_miss(&desc, control_of(0, 1e-9, 0), NULL), 10);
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
            CHECK_AT_MOST(exact_miss(&desc, control_of(0, 1e-6, 0), stats + k), 10);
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
                          10);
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
            CHECK_AT_MOST(exact_miss(&desc, control, &stiff), 10);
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
    CHECK_AT_MOST(exact_miss(&desc, control_of(1, 0, 1e-2), &hard), 10);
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

int main(void) {
    RUN(free_modes_meet_the_tolerance);
    RUN(moving_robin_sides_meet_the_tolerance);
    RUN(moving_held_sides_meet_the_tolerance);
    RUN(two_stages_reach_the_tightest_tolerance_too);
    RUN(rtol_does_not_depend_on_the_units);
    RUN(data_that_do_not_fit_the_sides_meet_the_tolerance);
    RUN(stiff_forcing_meets_the_tolerance_in_no_more_steps);
    RUN(a_step_whose_solve_fails_is_tried_again_shorter);
    RUN(a_looser_tolerance_makes_each_solve_cheaper);
    RUN(many_short_calls_cost_one_step_each_at_most);
    return RESULT;
}
