/* Error control where the loads are not smooth, or the field starts from nothing. */
#include "tests/support/busy.h"
#include "tests/support/exact.h"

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

/* Under a uniform source, heat's u and a wave's v are its integral. */
static void check_integral(window on, double dt_max, double allowed) {
    const double right = pow(fmin(on.to, 10) - on.from, on.power + 1) / (on.power + 1);
    for (int variant = 0; variant < (QUICK ? 8 : 24); variant++) {
        irkprec_desc desc = windowed_desc(&on, variant % 4, 3 + variant / 8);
        const int relative = variant / 4 % 2;
        irkprec_control control = control_of(0, relative ? 1e-6 : 0, relative ? 0 : 1e-6 * right);
        control.dt_max = dt_max;
        desc.grid.source.fn = windowed;
        rig made = rig_make(&desc);
        CASE("from %g, power %g, variant %d", on.from, on.power, variant);
        CHECK_OK(run_to(&made, 10, control));
        CHECK_NEAR((made.v ? made.v : made.u)[7] / right, 1, allowed * 1e-6);
        rig_free(&made);
    }
}

static void a_short_pulse_is_found_if_dt_max_is_below_it(void) {
    const window pulses[2] = {{5, 5.1, 0}, {3.0137, 3.51, 0}};
    check_integral(pulses[0], 0.05, 100);
    check_integral(pulses[1], 0.4, 100);
}

static void a_field_may_start_from_nothing(void) {
    const window starts[] = {{0, 11, 0}, {0, 11, 5}, {4.3, 11, 0}, {4.3, 11, 1}};
    for (size_t k = 0; k < COUNT(starts); k++) check_integral(starts[k], 0, k < 2 ? 10 : 100);
}

/* A left side that moves at t = 0.7 must give, 0.3 later, what one that moves at the start gives
   with many fixed steps. */
static void check_late_side(int equation, double power) {
    window on = {-1e-300, 9, power};
    irkprec_desc desc = windowed_desc(&on, 2 * equation, 5);
    hold_sides(&desc.grid, ON_LEFT, windowed);
    rig right = rig_make(&desc);
    CHECK_OK(run_to(&right, 0.3, control_of(0.005, 0, 0)));
    for (int variant = 0; variant < 16; variant += QUICK ? 5 : 1) {
        on.from = variant / 8 ? 0.7 : -1e-300;
        desc.family = family_of(variant);
        desc.stages = 2 + variant / 2 % 4;
        rig made = rig_make(&desc);
        CASE("variant %d", variant);
        CHECK_OK(run_to(&made, on.from + 0.3, control_of(0, 0, 1e-6)));
        CHECK_AT_MOST(largest_difference(made.u, right.u, made.nodes), 100 * 1e-6);
        rig_free(&made);
    }
    rig_free(&right);
}

static void heat_follows_a_jump_in_a_held_side(void) { check_late_side(IRKPREC_HEAT, 0); }
static void a_wave_follows_a_kink_in_a_held_side(void) { check_late_side(IRKPREC_WAVE, 1); }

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
    RUN(a_short_pulse_is_found_if_dt_max_is_below_it);
    RUN(a_field_may_start_from_nothing);
    RUN(heat_follows_a_jump_in_a_held_side);
    RUN(a_wave_follows_a_kink_in_a_held_side);
    RUN(one_stage_copes_with_a_side_that_starts_hot);
    RUN(a_jump_in_a_waves_held_side_needs_a_stop);
    RUN(a_body_at_rest_takes_a_few_steps_and_stays);
    return RESULT;
}
