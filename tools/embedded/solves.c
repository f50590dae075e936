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

static void heat_in_least_memory_gives_the_reference_steps(void) {
    check_reference_runs(IRKPREC_HEAT, STAGES, 1);
}

#ifndef IRKPREC_LEAST_ONLY

static void waves_in_least_memory_give_the_reference_steps(void) {
    check_reference_runs(IRKPREC_WAVE, STAGES, 1);
}

static void gmres_gives_the_reference_steps(void) {
    check_reference_runs(IRKPREC_HEAT, STAGES, 0);
    check_reference_runs(IRKPREC_WAVE, STAGES, 0);
}

#endif

static irkprec_real plane(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(at->t + at->x - 2 * at->y);
}

/* u = t + x - 2 y solves the equation with a source of 1, and both the mesh and the method hold it
   exactly. The arena is static, of the macro's size, and at an odd address. */
static void held_sides_follow_their_data_in_static_memory(void) {
    enum { NX = 9, NY = 7, NODES = (NX + 1) * (NY + 1) };
    static uint64_t memory[IRKPREC_LEAST_BYTES(NX, NY, 2) / 8 + 2];
    static irkprec_real u[NODES], right[NODES];
    irkprec_arena arena = irkprec_arena_make((char *)memory + 1, IRKPREC_LEAST_BYTES(NX, NY, 2));
    irkprec_desc desc = unit_square(NX, NY);
    irkprec_solver *solver;
    hold_sides(&desc.grid, ON_ALL_SIDES, plane);
    desc.grid.source.constant = 1;
    desc.stages = 2;
    desc.least_memory = desc.full_coarsening = 1;
    if (!CHECK_OK(irkprec_create(&arena, &desc, &solver))) return;
    sample_nodes(&desc.grid, plane, NULL, 0, u);
    sample_nodes(&desc.grid, plane, NULL, 1, right);
    for (int n = 0; n < 4; n++) CHECK_OK(irkprec_step(solver, n * 0.25, 0.25, u, NULL));
    CHECK_AT_MOST(largest_difference(u, right, NODES), REFERENCE_ERROR);
}

int main(void) {
    RUN(heat_in_least_memory_gives_the_reference_steps);
#ifndef IRKPREC_LEAST_ONLY
    RUN(waves_in_least_memory_give_the_reference_steps);
    RUN(gmres_gives_the_reference_steps);
#endif
    RUN(held_sides_follow_their_data_in_static_memory);
    return RESULT;
}
