/* Latent heat: Neumann's front, the heat balance through a front, and error control at its kinks.
 */
#include "tests/support/exact.h"
#include "tests/support/hot_bodies.h"
#include "tests/support/promise.h"

#define NARROWEST_SHARE 1e-3

/* Of a 1D casting: the length that its nodes' frozen shares add up to. */
static double frozen_length(const irkprec_desc *desc, const irkprec_real *u) {
    const double solidus = desc->grid.materials->solidus, liquidus = desc->grid.materials->liquidus;
    const int cells = desc->grid.nx;
    double frozen = 0;
    for (int i = 0; i <= cells; i++)
        frozen +=
            (i % cells ? 1 : 0.5) * fmax(0, fmin(1, (liquidus - u[i]) / (liquidus - solidus)));
    return frozen * desc->grid.x1 / cells;
}

/* The front must be within 1% of its place, and each temperature within 1% of their range. */
static void neumanns_front_is_within_a_percent_in_200_steps_or_in_20(void) {
    static const double exact_u[] = {616.462, 651.857, 676.022, 694.067}; /* every 5 mm */
    const double end = 6, front = 2 * 0.2729601290 * sqrt(7e-5 * end);
    substance aluminium;
    irkprec_desc desc = casting(&aluminium, NARROWEST_SHARE, 400, 0);
    desc.grid.right = held_at(POURED_AT);

    for (int steps = 20; steps <= 200; steps *= 10) {
        rig run = rig_make(&desc);
        CASE("%d steps", steps);
        fill_rig(&run, POURED_AT);
        CHECK_OK(run_to(&run, end, control_of(end / steps, 0, 0)));
        CHECK_NEAR(frozen_length(&desc, run.u), front, 0.01 * front);
        for (size_t k = 0; k < COUNT(exact_u); k++)
            CHECK_NEAR(run.u[20 * (k + 1)], exact_u[k], 0.01 * (POURED_AT - CHILLED_TO));
        rig_free(&run);
    }
}

/* ---- The balance --------------------------------------------------------------------------- */

static double total_heat(const rig *run) {
    irkprec_real heat = NAN;
    CHECK_OK(irkprec_total_heat(run->solver, run->u, &heat));
    return heat;
}

/* After each step, all that has left so far is what the casting has lost. */
static void check_balance(const irkprec_desc *desc, double dt) {
    const double share = IS_FLOAT ? 1e-2 : 1e-8;
    rig run = rig_make(desc);
    fill_rig(&run, POURED_AT);
    const double first = total_heat(&run);
    double entered = 0, moved = 0;

    for (int step = 0; step < 3; step++) {
        irkprec_flows heat;
        if (!CHECK_OK(irkprec_step(run.solver, step * dt, dt, run.u, NULL))) break;
        if (!CHECK_OK(irkprec_step_heat(run.solver, run.u, &heat))) break;
        entered += (double)heat.left + (double)heat.right;
        moved += fabs((double)heat.left) + fabs((double)heat.right);
        CHECK_NEAR(total_heat(&run) - first, entered, share * moved);
    }
    CHECK_AT_MOST(entered, -1);
    rig_free(&run);
}

/* Heat leaves through the held side, and by convection and radiation through the opposite one. */
static void check_balances(int nx, int ny) {
    static const double melting_shares[] = {0.1, 0.01, NARROWEST_SHARE};
    static const double steps[] = {1e-3, 0.1, 3, 100, 1e4, 1e7};
    for (size_t k = 0; k < COUNT(melting_shares) * COUNT(steps); k++) {
        const double share = melting_shares[k / COUNT(steps)], dt = steps[k % COUNT(steps)];
        substance aluminium;
        irkprec_desc desc = casting(&aluminium, share, nx, ny);
        desc.grid.unit = IRKPREC_CELSIUS;
        desc.grid.right = robin_side(2000, CHILLED_TO);
        desc.grid.right.emissivity = 0.5;
        for (int method = 0; method < 4; method++) {
            desc.family = method < 3 ? IRKPREC_RADAU : IRKPREC_GAUSS;
            desc.stages = method < 3 ? method + 1 : 2;
            CASE("range %g, dt %g, family %d, %d stages", share, dt, desc.family, desc.stages);
            if (!QUICK || ny == 0 || (k + k / COUNT(steps)) % 4 == (size_t)method)
                check_balance(&desc, dt);
        }
    }
}

static void the_balance_of_a_freezing_bar_closes_at_any_dt(void) { check_balances(50, 0); }

static void the_balance_of_a_freezing_plate_closes_at_any_dt(void) {
    check_balances(QUICK ? 16 : 32, QUICK ? 10 : 32);
}

/* ---- Error control ------------------------------------------------------------------------- */

/* A lump of capacity 1 that starts at 1 and cools to 0 with a transfer of 1. */
#define LUMP_SOLIDUS 0.5
#define LUMP_LATENT_HEAT 0.5

typedef struct lump {
    irkprec_material material;
    rig run;
    double worst;
} lump;

/* It decays exponentially in each of three ranges. */
static double exact_lump(const irkprec_material *material, double t) {
    const double solidus = material->solidus, liquidus = material->liquidus;
    const double capacity = 1 + material->latent_heat / (liquidus - solidus);
    const double starts = -log(liquidus), ends = starts + capacity * log(liquidus / solidus);
    if (t < starts) return exp(-t);
    if (t < ends) return liquidus * exp((starts - t) / capacity);
    return solidus * exp(ends - t);
}

static int watch_lump(void *user, const irkprec_state *state) {
    lump *watched = (lump *)user;
    for (int eighths = 0; eighths < 8; eighths++) {
        const double t = state->t - state->dt * eighths / 8;
        irkprec_real u[2];
        if (!CHECK_OK(irkprec_interpolate(watched->run.solver, t, state->u, NULL, u, NULL)))
            return 1;
        watched->worst = fmax(watched->worst, fabs(u[0] - exact_lump(&watched->material, t)));
    }
    return 0;
}

static void error_control_follows_a_lump_into_and_out_of_its_melting_range(void) {
    for (int k = 0; k < (IS_FLOAT ? 6 : 12); k++) {
        const int digits = 3 + k / 3;
        irkprec_control control = control_of(0, 0, pow(10, -digits));
        lump cooled;
        memset(&cooled, 0, sizeof cooled);
        cooled.material.alpha = 1;
        cooled.material.latent_heat = LUMP_LATENT_HEAT;
        cooled.material.solidus = LUMP_SOLIDUS;
        cooled.material.liquidus = (irkprec_real)(LUMP_SOLIDUS + pow(10, -1 - k % 3));
        irkprec_desc desc = square_of(&cooled.material, 1, 0);
        desc.grid.left = desc.grid.right = robin_side(0.5, 0);
        control.observer = watch_lump;
        control.user = &cooled;

        CASE("atol %g, liquidus %g", control.atol, (double)cooled.material.liquidus);
        cooled.run = rig_make(&desc);
        fill_rig(&cooled.run, 1);
        CHECK_OK(run_to(&cooled.run, 3, control));
        CHECK_AT_MOST(cooled.worst / control.atol, PROMISED_TOLERANCES);
        rig_free(&cooled.run);
    }
}

int main(void) {
    RUN(neumanns_front_is_within_a_percent_in_200_steps_or_in_20);
    RUN(the_balance_of_a_freezing_bar_closes_at_any_dt);
    RUN_BOTH(the_balance_of_a_freezing_plate_closes_at_any_dt);
    RUN(error_control_follows_a_lump_into_and_out_of_its_melting_range);
    return RESULT;
}
