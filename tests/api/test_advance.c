/* irkprec_advance: where its steps fall, what it evaluates, how it ends, and its observer. */
#include "tests/support/busy.h"
#include "tests/support/exact.h"

/* ---- The run --------------------------------------------------------------------------------- */

/* What the loads and the observer have seen. */
typedef struct diary {
    double earliest, latest;  /* of the loads' times */
    double shortest, longest; /* of the steps */
    double t, broken_after;   /* the last state's time; when the loads turn to NaN */
    int steps, stop_at;
    irkprec_real u[BUSY_NODES], v[BUSY_NODES]; /* the last state */
} diary;

static diary seen;

static irkprec_real noted_load(void *user, const irkprec_point *at) {
    const irkprec_point slow = make_point(at->x, at->y, at->t / 4);
    seen.earliest = fmin(seen.earliest, at->t);
    seen.latest = fmax(seen.latest, at->t);
    return at->t > seen.broken_after ? NAN : busy_load(user, &slow);
}

static int note_step(void *user, const irkprec_state *state) {
    CHECK(user == &seen);
    CHECK_NEAR(state->t - state->dt, seen.t, 1e-14 * (fabs(seen.t) + state->dt));
    seen.t = state->t;
    seen.shortest = fmin(seen.shortest, state->dt);
    seen.longest = fmax(seen.longest, state->dt);
    memcpy(seen.u, state->u, sizeof seen.u);
    if (state->v) memcpy(seen.v, state->v, sizeof seen.v);
    return ++seen.steps == seen.stop_at;
}

static void open_diary(double t) {
    memset(&seen, 0, sizeof seen);
    seen.earliest = seen.shortest = seen.broken_after = HUGE_VAL;
    seen.latest = -HUGE_VAL;
    seen.t = t;
}

static rig noted_rig(int method) {
    static const irkprec_point_source point = {0.5, 0.5, {0, noted_load, NULL, NULL}, 0};
    irkprec_desc desc = unit_square(BUSY_NX, BUSY_NY);
    desc.equation = equation_of(method);
    desc.family = family_of(method);
    desc.grid.alpha.constant = 0.1;
    desc.grid.source.fn = desc.grid.top.value.fn = noted_load;
    desc.grid.point_sources = &point;
    desc.grid.point_source_count = 1;
    hold_sides(&desc.grid, ON_LEFT, noted_load);
    open_diary(0);
    return busy_rig(&desc);
}

/* Advances from the diary's time. However it ends, t, u and v must be what the observer saw last.
 */
static irkprec_status travel(const rig *made, double t_end, irkprec_control control) {
    const double start = seen.t;
    const int before = seen.steps;
    double t = start;
    control.observer = note_step;
    control.user = &seen;
    const irkprec_status status =
        irkprec_advance(made->solver, &t, t_end, &control, made->u, made->v);
    CHECK(t == seen.t && (status != IRKPREC_OK || t == t_end));
    CHECK(irkprec_last(made->solver).steps == seen.steps - before);
    CHECK(seen.latest <= t_end && (before > 0 || seen.earliest >= start));
    if (seen.steps > 0) CHECK(largest_difference(made->u, seen.u, BUSY_NODES) == 0);
    if (seen.steps > 0 && made->v) CHECK(largest_difference(made->v, seen.v, BUSY_NODES) == 0);
    return status;
}

static void fixed_steps_land_on_the_end_without_a_sliver(void) {
    static const double spans[][2] = {{0, 1}, {0.1, 0.4}, {-0.7, 0}, {86400, 86400.3}, {0, 1e-9}};
    static const int counts[] = {1, 3, 7, 10, 49, 65};
    for (size_t k = 0; k < COUNT(spans) * COUNT(counts); k++) {
        const double *span = spans[k / COUNT(counts)];
        const int count = counts[k % COUNT(counts)];
        const double dt = (span[1] - span[0]) / count;
        rig made = noted_rig((int)(k + k / COUNT(counts)) % 4);
        CASE("%d steps from %g to %g", count, span[0], span[1]);
        open_diary(span[0]);
        CHECK_OK(travel(&made, span[1], control_of(dt, 0, 0)));
        CHECK(seen.steps == count && seen.shortest == dt && seen.longest == dt);
        rig_free(&made);
    }
}

static void fixed_steps_are_single_steps_and_a_shorter_last_one(void) {
    for (int method = 0; method < 4; method++) {
        rig stepped = noted_rig(method), made = noted_rig(method);
        CHECK_OK(travel(&made, 1, control_of(0.375, 0, 0)));
        for (int step = 0; step < 3; step++)
            CHECK_OK(irkprec_step(stepped.solver, 0.375 * step, step < 2 ? 0.375 : 0.25, stepped.u,
                                  stepped.v));
        CHECK(seen.steps == 3 && state_difference(&made, &stepped) == 0);
        rig_free(&made);
        rig_free(&stepped);
    }
}

static void an_empty_span_does_nothing_and_a_short_one_takes_one_step(void) {
    for (int controlled = 0; controlled < 2; controlled++) {
        rig made = noted_rig(0);
        const irkprec_control control = control_of(5, controlled * 1e-3, 0);
        open_diary(2);
        CHECK_OK(travel(&made, 2, control));
        CHECK(seen.steps == 0 && seen.latest < 0);
        CHECK_OK(travel(&made, nextafter(2, 3), control));
        CHECK(seen.steps == 1);
        rig_free(&made);
    }
}

/* travel checks the loads' times. The first try may reach far beyond the end. */
static void error_control_evaluates_nothing_outside_the_span(void) {
    static const double runs[][3] = {
        {0, 1, 0}, {0.1, 0.3, 100}, {-0.7, 0, 0.3}, {1e6, 1e6 + 0.7, 0}};
    for (size_t k = 0; k < 4 * COUNT(runs); k++) {
        rig made = noted_rig((int)k % 4);
        CASE("run %zu, method %zu", k / 4, k % 4);
        open_diary(runs[k / 4][0]);
        CHECK_OK(travel(&made, runs[k / 4][1], control_of(runs[k / 4][2], 1e-4, 1e-4)));
        CHECK(seen.steps > 1);
        rig_free(&made);
    }
}

/* Bits 0 and 1 of a variant pick the method, and bit 2 picks error control. */
static irkprec_control variant_control(int variant) {
    CASE("variant %d", variant);
    return variant / 4 ? control_of(0, 1e-3, 0) : control_of(0.125, 0, 0);
}

static void dt_max_bounds_every_step(void) {
    for (int variant = 0; variant < 8; variant++) {
        rig made = noted_rig(variant % 4);
        irkprec_control control = variant_control(variant);
        control.dt = 10;
        control.dt_max = 0.03;
        CHECK_OK(travel(&made, 1, control));
        CHECK_NEAR(seen.longest, 0.03, 1e-15);
        rig_free(&made);
    }
}

static void max_steps_ends_a_call_and_the_next_goes_on(void) {
    for (int variant = 0; variant < 8; variant++) {
        rig made = noted_rig(variant % 4);
        irkprec_control control = variant_control(variant);
        control.max_steps = 3;
        CHECK_STATUS(travel(&made, 1, control), IRKPREC_TOO_MANY_STEPS);
        CHECK(seen.steps == 3);
        control.max_steps = variant / 4 ? 0 : 5; /* exactly enough */
        CHECK_OK(travel(&made, 1, control));
        rig_free(&made);
    }
}

static void the_observer_can_stop_the_run(void) {
    for (int variant = 0; variant < 8; variant++) {
        rig made = noted_rig(variant % 4);
        seen.stop_at = 4;
        CHECK_STATUS(travel(&made, 1, variant_control(variant)), IRKPREC_STOPPED);
        CHECK(seen.steps == 4 && seen.t < 1);
        CHECK_OK(travel(&made, 1, variant_control(variant)));
        rig_free(&made);
    }
}

static void a_failure_leaves_the_last_accepted_state(void) {
    for (int variant = 0; variant < 8; variant++) {
        rig made = noted_rig(variant % 4);
        seen.broken_after = 0.6;
        const irkprec_status status = travel(&made, 1, variant_control(variant));
        CHECK(status == IRKPREC_BAD_SOURCE || status == IRKPREC_BAD_SIDE_VALUE);
        CHECK(seen.steps > 0 && seen.t <= 0.6);
        seen.broken_after = HUGE_VAL;
        CHECK_OK(travel(&made, 1, variant_control(variant)));
        rig_free(&made);
    }
}

/* u = 1e12 t outgrows an atol that was within reach at first. */
static void a_tolerance_that_cannot_be_met_is_an_error(void) {
    irkprec_desc desc = unit_square(BUSY_NX, BUSY_NY);
    desc.grid.source.constant = 1e12;
    rig made = rig_make(&desc);
    open_diary(0);
    CHECK_STATUS(travel(&made, 1, control_of(0, 1e-17, 0)), IRKPREC_TOLERANCE_UNREACHABLE);
    CHECK(seen.steps == 0);
    CHECK_STATUS(travel(&made, 1, control_of(1e-9, 0, 1e-6)), IRKPREC_TOLERANCE_UNREACHABLE);
    CHECK(seen.steps > 0);
    CHECK_OK(travel(&made, 1, control_of(0, 1e-9, 0)));
    CHECK_NEAR(made.u[0] / 1e12, 1, 1e-8);
    rig_free(&made);
}

/* ---- Calls on the solver from inside the observer -------------------------------------------- */

typedef struct watcher {
    irkprec_desc desc;
    irkprec_solver *solver;
    int loads_only, switches;
    double since, heat; /* when the source last changed, and what it had given by then */
} watcher;

static int read_everything(void *solver_address, const irkprec_state *state) {
    irkprec_solver *solver = (irkprec_solver *)solver_address;
    const irkprec_field field = {0, busy_load, NULL, NULL};
    irkprec_real u[BUSY_NODES], v[BUSY_NODES], value;
    irkprec_flows flows;
    CHECK_OK(irkprec_fill(solver, &field, state->t, u));
    CHECK_OK(irkprec_probe(solver, state->u, 0.3, 0.3, &value));
    CHECK_STATUS(irkprec_probe(solver, state->u, 9, 9, &value), IRKPREC_OUTSIDE_GRID);
    CHECK_OK(irkprec_total_heat(solver, state->u, &value));
    CHECK_OK(state->v ? irkprec_energy(solver, state->u, state->v, &value)
                      : irkprec_flow(solver, state->t, state->u, &flows));
    if (!state->v) CHECK_OK(irkprec_step_heat(solver, state->u, &flows));
    CHECK_OK(irkprec_interpolate(solver, state->t - state->dt / 3, state->u, state->v, u, v));
    return 0;
}

static void read_outs_change_no_bit_of_the_run(void) {
    for (int variant = 0; variant < 8; variant++) {
        irkprec_desc desc = busy_desc("DRNR");
        irkprec_control control = variant / 4 ? control_of(0, 1e-3, 0) : control_of(0.05, 0, 0);
        desc.equation = equation_of(variant % 4);
        desc.family = family_of(variant);
        desc.rtol = 0;
        rig watched = busy_rig(&desc), alone = busy_rig(&desc);
        CASE("variant %d", variant);
        CHECK_OK(run_to(&alone, 0.5, control));
        control.observer = read_everything;
        control.user = watched.solver;
        CHECK_OK(run_to(&watched, 0.5, control));
        CHECK(state_difference(&watched, &alone) == 0);
        CHECK(irkprec_last(watched.solver).iterations == irkprec_last(alone.solver).iterations);
        rig_free(&watched);
        rig_free(&alone);
    }
}

/* Heats a corner of an insulated body up to 1, cools it to 0.5, and so on. */
static int thermostat(void *user, const irkprec_state *state) {
    watcher *watch = (watcher *)user;
    irkprec_real *power = &watch->desc.grid.left.value.constant;
    if (*power > 0 ? state->u[0] < 1 : state->u[0] > 0.5) return 0;
    watch->heat += *power * (state->t - watch->since);
    watch->since = state->t;
    watch->switches++;
    *power = -*power;
    watch->desc.grid.alpha.constant = *power > 0 ? 1 : 2;
    CHECK_OK(
        (watch->loads_only ? irkprec_update_loads : irkprec_update)(watch->solver, &watch->desc));
    return 0;
}

static void an_update_takes_effect_from_the_next_step(void) {
    for (int variant = 0; variant < 4; variant++) {
        watcher watch = {unit_square(8, 2), NULL, variant % 2, 0, 0, 0};
        irkprec_control control = control_of(0.05, 0, variant / 2 ? 1e-5 : 0);
        irkprec_real stored;
        watch.desc.grid.left.value.constant = 1;
        rig made = rig_make(&watch.desc);
        watch.solver = made.solver;
        control.dt_max = 0.05;
        control.observer = thermostat;
        control.user = &watch;
        CASE("variant %d", variant);
        CHECK_OK(run_to(&made, 2, control));
        CHECK_OK(irkprec_total_heat(made.solver, made.u, &stored));
        CHECK_AT_LEAST(watch.switches, 4);
        CHECK_NEAR(stored, watch.heat + watch.desc.grid.left.value.constant * (2 - watch.since),
                   1e-6);
        rig_free(&made);
    }
}

int main(void) {
    RUN_BOTH(fixed_steps_land_on_the_end_without_a_sliver);
    RUN_BOTH(fixed_steps_are_single_steps_and_a_shorter_last_one);
    RUN_BOTH(an_empty_span_does_nothing_and_a_short_one_takes_one_step);
    RUN_BOTH(error_control_evaluates_nothing_outside_the_span);
    RUN_BOTH(dt_max_bounds_every_step);
    RUN_BOTH(max_steps_ends_a_call_and_the_next_goes_on);
    RUN_BOTH(the_observer_can_stop_the_run);
    RUN_BOTH(a_failure_leaves_the_last_accepted_state);
    RUN_BOTH(a_tolerance_that_cannot_be_met_is_an_error);
    RUN_BOTH(read_outs_change_no_bit_of_the_run);
    RUN_BOTH(an_update_takes_effect_from_the_next_step);
    return RESULT;
}
