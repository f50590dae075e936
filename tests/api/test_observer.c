/* Calls on the solver from inside control.observer. */
#include "tests/support/busy.h"
#include "tests/support/exact.h"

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
    RUN(read_outs_change_no_bit_of_the_run);
    RUN(an_update_takes_effect_from_the_next_step);
    return RESULT;
}
