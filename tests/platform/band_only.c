/* With IRKPREC_BAND_ONLY the band is the default, and multigrid says that it was left out. The
   float build adds every other leave-out switch, as a firmware does. */
#define IRKPREC_BAND_ONLY
#ifdef IRKPREC_FLOAT
#define IRKPREC_NO_MATRICES
#define IRKPREC_NO_CONTROL
#define IRKPREC_NO_WAVES
#define IRKPREC_LEAST_ONLY
#define IRKPREC_NO_MESSAGES
#endif
#define IRKPREC_NO_SIMD
#define IRKPREC_IMPLEMENTATION
#include "tests/platform/left_out.h"
#include "tests/support/reference_steps.h"

/* The size macros do not count the gaps. */
#ifdef IRKPREC_POISON_GAPS
enum { ROOM_FOR_GAPS = 16384 };
#else
enum { ROOM_FOR_GAPS = 0 };
#endif

static void heat_takes_the_reference_steps(void) { check_reference_runs(IRKPREC_HEAT, 0, 0); }

/* Other builds would take multigrid for a grid of this size. */
static void a_large_grid_takes_the_band_too(void) {
    irkprec_desc desc = unit_square(60, 50);
    desc.grid.source.constant = 3;
    desc.stages = 1;
    rig run = rig_make(&desc);
    CHECK_OK(irkprec_step(run.solver, 0, 0.5, run.u, NULL));
    CHECK_NEAR(run.u[1234], 1.5, REFERENCE_ERROR * 1.5);
    rig_free(&run);
}

static void a_wall_lives_in_static_memory_and_follows_its_fan(void) {
    static unsigned char memory[IRKPREC_BAND_BYTES(21, 1, 2) + ROOM_FOR_GAPS];
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_desc desc = unit_square(20, 0);
    irkprec_solver *solver;
    irkprec_real u[21];
    irkprec_flows flows;
    desc.stages = 2;
    desc.grid.left = held_at(80);
    desc.grid.right = robin_side(1, 20);
    if (!CHECK_OK(irkprec_create(&arena, &desc, &solver))) return;
    CHECK_OK(irkprec_steady(solver, 0, u));
    CHECK_NEAR(u[20], 50, REFERENCE_ERROR * 50);

    desc.grid.right.transfer.constant = 3;
    CHECK_OK(irkprec_update(solver, &desc));
    for (int n = 0; n < 20; n++) CHECK_OK(irkprec_step(solver, n, 1, u, NULL));
    CHECK_NEAR(u[20], 35, REFERENCE_ERROR * 35);
    if (CHECK_OK(irkprec_flow(solver, 20, u, &flows)))
        CHECK_NEAR(flows.right, -45, REFERENCE_ERROR * 45);
}

static void multigrid_is_left_out(void) {
    irkprec_desc desc = unit_square(4, 4);
    desc.inverse = IRKPREC_MULTIGRID;
    check_left_out(&desc);
}

#ifndef IRKPREC_FLOAT

static void waves_take_the_reference_steps(void) { check_reference_runs(IRKPREC_WAVE, 0, 0); }

/* u_0 - u_1 decays at the rate 3, and u_0 + 2 u_1 stays. F is not symmetric. */
static void a_network_runs_under_error_control(void) {
    static const int32_t start[] = {0, 2, 4}, column[] = {0, 1, 0, 1};
    static const irkprec_real value[] = {2, -2, -1, 1};
    const irkprec_csr stiffness = make_csr(2, start, column, value);
    irkprec_desc desc;
    irkprec_control control;
    double t = 0;
    memset(&desc, 0, sizeof desc);
    memset(&control, 0, sizeof control);
    desc.matrices.stiffness = &stiffness;
    control.atol = 1e-7;
    rig run = rig_make(&desc);
    run.u[0] = 3;
    CHECK_OK(irkprec_advance(run.solver, &t, 1, &control, run.u, NULL));
    CHECK_NEAR(run.u[0], 1 + 2 * exp(-3), 10 * control.atol);
    CHECK_NEAR(run.u[1], 1 - exp(-3), 10 * control.atol);
    rig_free(&run);
}

#endif

int main(void) {
    RUN(heat_takes_the_reference_steps);
    RUN(a_large_grid_takes_the_band_too);
    RUN(a_wall_lives_in_static_memory_and_follows_its_fan);
    RUN(multigrid_is_left_out);
#ifndef IRKPREC_FLOAT
    RUN(waves_take_the_reference_steps);
    RUN(a_network_runs_under_error_control);
#endif
    return RESULT;
}
