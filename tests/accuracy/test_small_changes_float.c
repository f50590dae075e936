/* Changes that lie in float's last bit: ticks below an ulp of u, and leaks below one of F. */
#include "tests/support/assembled.h"
#include "tests/support/csr_builder.h"
#include "tests/support/direct.h"
#include "tests/support/exact.h"
#include "tests/support/promise.h"

/* An ulp of this is 3e-5 K. A tick adds 1e-5 K. */
static const irkprec_real room = 298.15F;
static const double tick = 0.01, warming = 1e-3;

static irkprec_desc battery(int nx, int ny) {
    irkprec_desc desc = unit_square(nx, ny);
    desc.grid.x1 = desc.grid.y1 = 0.02;
    desc.grid.capacity.constant = 2.5e6F;
    desc.grid.source.constant = (irkprec_real)(2.5e6 * warming);
    desc.stages = 2;
    return desc;
}

static void take_ticks(const rig *run, int count) {
    irkprec_status status = IRKPREC_OK;
    for (int n = 0; n < count && status == IRKPREC_OK; n++)
        status = irkprec_step(run->solver, n * tick, tick, run->u, NULL);
    CHECK_OK(status);
}

static void check_rise(const rig *run, double rise) {
    for (size_t node = 0; node < run->nodes; node++)
        CHECK_NEAR(run->u[node] - room, rise, 0.01 * fabs(rise));
}

static void up_to_a_million_ticks_below_an_ulp_add_up(void) {
    const int ticks = QUICK ? 100000 : 1000000;
    const irkprec_desc desc = battery(1, 0);
    rig run = rig_make(&desc);
    fill_rig(&run, (double)room);
    take_ticks(&run, ticks);
    check_rise(&run, ticks * tick * warming);
    rig_free(&run);
}

static void ticks_add_up_with_any_method_and_inverse(void) {
    for (int k = 0; k < 8; k++) {
        irkprec_desc desc = battery(3, 2);
        desc.inverse = inverse_of(k);
        desc.stages = 1 + k / 2;
        desc.family = k / 2 == 1 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        desc.least_memory = desc.full_coarsening = k / 2 == 2;
        CASE("s = %d, inverse %d", desc.stages, desc.inverse);
        rig run = rig_make(&desc);
        fill_rig(&run, (double)room);
        take_ticks(&run, 2000);
        check_rise(&run, 2000 * tick * warming);

        fill_rig(&run, (double)room);
        CHECK_OK(run_to(&run, 2000 * tick, control_of(tick, 0, 0)));
        check_rise(&run, 2000 * tick * warming);
        rig_free(&run);
    }
}

/* Firmware sets its loads before each tick, and may keep a clock that wraps. */
static void ticks_add_up_across_updates_and_at_a_standing_clock(void) {
    for (int k = 0; k < 2; k++) {
        irkprec_desc desc = battery(2, 2);
        desc.inverse = inverse_of(k);
        CASE("inverse %d", desc.inverse);
        rig run = rig_make(&desc);
        fill_rig(&run, (double)room);
        for (int n = 0; n < 2000; n++) {
            CHECK_OK(n % 10 ? irkprec_update_loads(run.solver, &desc)
                            : irkprec_update(run.solver, &desc));
            if (!CHECK_OK(irkprec_step(run.solver, 0, tick, run.u, NULL))) break;
        }
        check_rise(&run, 2000 * tick * warming);
        rig_free(&run);
    }
}

static double slow_leak(int32_t i, int32_t j) { return i == j ? 1e-6 : 0; }

static void matrices_cool_by_ticks_below_an_ulp(void) {
    sparse stiffness = sparse_of(2, slow_leak);
    for (int k = 0; k < 2; k++) {
        irkprec_desc desc = desc_of(NULL, &stiffness.csr);
        desc.inverse = inverse_of(k);
        CASE("inverse %d", desc.inverse);
        rig run = rig_make(&desc);
        fill_rig(&run, (double)room);
        take_ticks(&run, 5000);
        check_rise(&run, (double)room * expm1(-1e-6 * 5000 * tick));
        rig_free(&run);
    }
    sparse_free(&stiffness);
}

/* A step from 80 must be the direct step of the very floats that the solver was given. */
static void check_cooling(const irkprec_csr *mass, const irkprec_csr *stiffness, double dt) {
    const size_t n = (size_t)stiffness->rows;
    const direct_problem problem = {mass, stiffness, 0, 0, 2, 0, 0, NULL, NULL, NULL, NULL};
    double *direct = NEW(double, n);
    irkprec_real *truth = NEW(irkprec_real, n);
    for (size_t i = 0; i < n; i++) direct[i] = 80;
    direct_step(&problem, 0, dt, direct, NULL);
    for (size_t i = 0; i < n; i++) truth[i] = (irkprec_real)direct[i];
    CHECK_AT_MOST(truth[0], 70);

    for (int k = 0; k < 2; k++) {
        irkprec_desc desc = desc_of(mass, stiffness);
        desc.inverse = inverse_of(k);
        desc.stages = 2;
        CASE("dt %g, inverse %d", dt, desc.inverse);
        rig run = rig_make(&desc);
        fill_rig(&run, 80);
        const double allowed = promised_error(0, run.u, truth, n);
        CHECK_OK(irkprec_step(run.solver, 0, dt, run.u, NULL));
        CHECK_AT_MOST(largest_difference(run.u, truth, n), allowed);
        CHECK_OK(irkprec_steady(run.solver, 0, run.u));
        CHECK(largest_difference(run.u, NULL, n) == 0);
        rig_free(&run);
    }
    free(direct);
    free(truth);
}

static void a_network_cools_through_leaks_of_a_few_ulps(void) {
    enum { WIDTH = 14, ROWS = WIDTH * WIDTH };
    for (int ulps = 2; ulps <= 32; ulps *= 4) {
        const double leak = ldexp(ulps, -22);
        sparse stiffness = sparse_make(ROWS, (size_t)5 * ROWS);
        for (int32_t m = 0; m < ROWS; m++)
            sparse_add_lattice_row(&stiffness, WIDTH, m, 1, m < WIDTH ? leak : 0);
        check_cooling(NULL, &stiffness.csr, WIDTH / leak);
        sparse_free(&stiffness);
    }
}

/* Cells of 40 micrometres: the air adds two ulps to the diagonal. */
static void assembled_copper_cools_in_still_air(void) {
    irkprec_desc desc = unit_square(16, 16);
    desc.grid.x1 = desc.grid.y1 = 16 * 4e-5;
    desc.grid.alpha.constant = 400;
    desc.grid.capacity.constant = 3.4e6F;
    for (int side = 0; side < 4; side++) *side_at(&desc.grid, side) = robin_side(5, 0);
    const grid_matrices copper = matrices_of(&desc);
    check_cooling(&copper.mass, &copper.stiffness, 60);
    free(copper.memory);
}

int main(void) {
    RUN(up_to_a_million_ticks_below_an_ulp_add_up);
    RUN(ticks_add_up_with_any_method_and_inverse);
    RUN(ticks_add_up_across_updates_and_at_a_standing_clock);
    RUN(matrices_cool_by_ticks_below_an_ulp);
    RUN(a_network_cools_through_leaks_of_a_few_ulps);
    RUN(assembled_copper_cools_in_still_air);
    return RESULT;
}
