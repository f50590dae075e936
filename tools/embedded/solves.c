/* Real solves for the emulated boards. It is the test that prints and allocates, not the library.
 */
#include "tests/support/reference_steps.h"

/* QEMU is quick only with Arm's FPU, so the other cores take the runs of one number of stages. */
#if defined(__ARM_FP)
#define STAGES 0
#elif defined(__riscv)
#define STAGES 3
#else
#define STAGES 2
#endif

static void check_equations(int inverse, int least) {
    tested_inverse = inverse;
    check_reference_runs(IRKPREC_HEAT, STAGES, least);
#ifndef IRKPREC_NO_WAVES
    check_reference_runs(IRKPREC_WAVE, STAGES, least);
#endif
}

static irkprec_real plane(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(at->t + at->x - 2 * at->y);
}

enum { NX = 9, NY = 7, NODES = (NX + 1) * (NY + 1) };

/* u = t + x - 2 y solves the equation with a source of 1, and both the mesh and the method hold it
   exactly. */
static void check_held_sides(irkprec_arena arena, int inverse, int least) {
    static irkprec_real u[NODES], right[NODES];
    irkprec_desc desc = unit_square(NX, NY);
    irkprec_solver *solver;
    hold_sides(&desc.grid, ON_ALL_SIDES, plane);
    desc.grid.source.constant = 1;
    desc.stages = 2;
    desc.inverse = inverse;
    desc.least_memory = desc.full_coarsening = least;
    if (!CHECK_OK(irkprec_create(&arena, &desc, &solver))) return;
    sample_nodes(&desc.grid, plane, NULL, 0, u);
    sample_nodes(&desc.grid, plane, NULL, 1, right);
    for (int n = 0; n < 4; n++) CHECK_OK(irkprec_step(solver, n * 0.25, 0.25, u, NULL));
    CHECK_AT_MOST(largest_difference(u, right, NODES), REFERENCE_ERROR);
}

#ifndef IRKPREC_BAND_ONLY

static void multigrid_in_least_memory_gives_the_reference_steps(void) {
    check_equations(IRKPREC_MULTIGRID, 1);
}

static void multigrid_holds_sides_in_static_memory_at_an_odd_address(void) {
    static uint64_t memory[IRKPREC_LEAST_BYTES(NX, NY, 2) / 8 + 2];
    const size_t bytes = IRKPREC_LEAST_BYTES(NX, NY, 2);
    check_held_sides(irkprec_arena_make((char *)memory + 1, bytes), IRKPREC_MULTIGRID, 1);
}

#ifndef IRKPREC_LEAST_ONLY
static void gmres_gives_the_reference_steps(void) { check_equations(IRKPREC_MULTIGRID, 0); }
#endif

#endif

#if defined(IRKPREC_BAND_ONLY) || !defined(IRKPREC_LEAST_ONLY)
#define HAS_BAND

static void the_band_gives_the_reference_steps(void) { check_equations(IRKPREC_BAND, 0); }

static void the_band_holds_sides_in_static_memory_at_an_odd_address(void) {
    static uint64_t memory[IRKPREC_BAND_BYTES(NODES, NY + 2, 2) / 8 + 2];
    const size_t bytes = IRKPREC_BAND_BYTES(NODES, NY + 2, 2);
    check_held_sides(irkprec_arena_make((char *)memory + 1, bytes), IRKPREC_BAND, 0);
}

/* 1 MW/m^2 enters 12 mm of steel. The Fourier series gives the face's temperature. */
static void a_brake_disc_in_1d_warms_as_its_series_says(void) {
    enum { CELLS = 120 };
    static unsigned char memory[IRKPREC_BAND_BYTES(CELLS + 1, 1, 2)];
    static irkprec_real u[CELLS + 1];
    const irkprec_desc desc = {.grid = {.nx = CELLS,
                                        .x1 = 0.012,
                                        .alpha.constant = 50,
                                        .capacity.constant = 3600000,
                                        .left.value.constant = 1000000},
                               .stages = 2,
                               .inverse = IRKPREC_BAND};
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver;
    if (!CHECK_OK(irkprec_create(&arena, &desc, &solver))) return;
    for (int node = 0; node <= CELLS; node++) u[node] = 25;
    for (int n = 0; n < 100; n++) {
        if (n == 10) CHECK_NEAR(u[0], 51.596, 0.01);
        CHECK_OK(irkprec_step(solver, n * 0.01, 0.01, u, NULL));
    }
    CHECK_NEAR(u[0], 109.104, 0.01);
}

#endif

int main(void) {
#ifndef IRKPREC_BAND_ONLY
    RUN(multigrid_in_least_memory_gives_the_reference_steps);
    RUN(multigrid_holds_sides_in_static_memory_at_an_odd_address);
#ifndef IRKPREC_LEAST_ONLY
    RUN(gmres_gives_the_reference_steps);
#endif
#endif
#ifdef HAS_BAND
    RUN(the_band_gives_the_reference_steps);
    RUN(the_band_holds_sides_in_static_memory_at_an_odd_address);
    RUN(a_brake_disc_in_1d_warms_as_its_series_says);
#endif
    return RESULT;
}
