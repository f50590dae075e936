/* Follows the lowest mode of the unit square, sin(pi x) sin(pi y), by each path through the solver.
   With alpha = 1 / (2 pi^2) it decays as exp(-t), or swings as cos(t). */
#include "tests/support/check.h"

enum { CELLS = 32, NODES = (CELLS + 1) * (CELLS + 1), CENTRE = NODES / 2 };
static const double pi = 3.14159265358979323846;

/* P1 elements raise the eigenvalue by about (pi h)^2 / 4 = 2.4e-3, which moves exp(-1) by 0.9e-3
   and cos(1) by 1.0e-3. */
static const double mesh_error = 1.2e-3;

static unsigned char memory[1 << 22];

static irkprec_desc square(int equation) {
    static irkprec_desc zero;
    irkprec_desc desc = zero;
    desc.equation = equation;
    desc.grid.nx = desc.grid.ny = CELLS;
    desc.grid.x1 = desc.grid.y1 = 1;
    desc.grid.alpha.constant = (irkprec_real)(1 / (2 * pi * pi));
    desc.grid.left.kind = desc.grid.right.kind = IRKPREC_DIRICHLET;
    desc.grid.bottom.kind = desc.grid.top.kind = IRKPREC_DIRICHLET;
    return desc;
}

/* The centre's value at t = 1. With rtol 0 the steps are fixed. */
static double centre(irkprec_arena arena, const irkprec_desc *desc, double rtol) {
    static irkprec_real u[NODES], v[NODES];
    const double angle = pi / (double)CELLS;
    for (int j = 0, node = 0; j <= CELLS; j++)
        for (int i = 0; i <= CELLS; i++, node++) {
            u[node] = (irkprec_real)(sin(i * angle) * sin(j * angle));
            v[node] = 0;
        }
    irkprec_solver *solver = NULL;
    irkprec_control control = {0.25, rtol, 0, 0, 0, NULL, NULL};
    double t = 0;
    CHECK_OK(irkprec_create(&arena, desc, &solver));
    CHECK_OK(irkprec_advance(solver, &t, 1, &control, u, desc->equation ? v : NULL));
    return u[CENTRE];
}

static irkprec_arena whole_arena(void) { return irkprec_arena_make(memory, sizeof memory); }

static void heat_decays_under_error_control(void) {
    irkprec_desc desc = square(IRKPREC_HEAT);
    for (desc.inverse = IRKPREC_BAND; desc.inverse <= IRKPREC_MULTIGRID; desc.inverse++)
        CHECK_NEAR(centre(whole_arena(), &desc, 1e-4), exp(-1.0), mesh_error);
}

static void a_wave_swings_under_a_block_preconditioner(void) {
    irkprec_desc desc = square(IRKPREC_WAVE);
    desc.preconditioner = IRKPREC_LD;
    CHECK_NEAR(centre(whole_arena(), &desc, 0), cos(1.0), mesh_error);
}

static void heat_decays_on_assembled_matrices(void) {
    static irkprec_desc desc;
    static irkprec_csr mass, stiffness;
    static int32_t edge[4 * CELLS];
    const irkprec_desc grid = square(IRKPREC_HEAT);
    irkprec_arena arena = whole_arena();
    CHECK_OK(irkprec_assemble(&arena, &grid, &mass, &stiffness));
    for (int32_t node = 0; node < NODES; node++)
        if (node % (CELLS + 1) % CELLS == 0 || node / (CELLS + 1) % CELLS == 0)
            edge[desc.matrices.dirichlet_count++] = node;
    desc.matrices.mass = &mass;
    desc.matrices.stiffness = &stiffness;
    desc.matrices.dirichlet_rows = edge;
    desc.inverse = IRKPREC_MULTIGRID;
    CHECK_NEAR(centre(arena, &desc, 0), exp(-1.0), mesh_error);
}

int main(void) {
    RUN(heat_decays_under_error_control);
    RUN(a_wave_swings_under_a_block_preconditioner);
    RUN(heat_decays_on_assembled_matrices);
    return RESULT;
}
