/* With dt far above a wave's period, dt v and the stages nearly cancel in u. */
#include "tests/support/direct.h"

enum { CELLS = 8, NODES = (CELLS + 1) * (CELLS + 1) };

static int held_on_the_left(void *user, size_t node, double t, double *u) {
    (void)user;
    (void)t;
    *u = 0;
    return node % (CELLS + 1) == 0;
}

/* One step from a smooth u and v. *error is that of u, over the size of u before or after. */
static irkprec_status long_step(int family, double dt, double *error) {
    irkprec_desc desc = unit_square(CELLS, CELLS);
    irkprec_csr mass, stiffness;
    double u[NODES], v[NODES];
    desc.equation = IRKPREC_WAVE;
    desc.family = family;
    desc.grid.left.kind = IRKPREC_DIRICHLET;
    const size_t bytes = irkprec_assemble_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes);
    rig run = rig_make(&desc);
    CHECK_OK(irkprec_assemble(&arena, &desc, &mass, &stiffness));
    const direct_problem problem = {&mass, &stiffness, IRKPREC_WAVE, family,           0,
                                    0,     0,          NULL,         held_on_the_left, NULL};
    for (size_t m = 0; m < NODES; m++) {
        const irkprec_point at = point_of(&desc.grid, m, 0);
        run.u[m] = u[m] = at.x * cos(at.y);
        run.v[m] = v[m] = sin(3 * at.x) * (1 + at.y);
    }
    const irkprec_status status = irkprec_step(run.solver, 0, dt, run.u, run.v);
    if (status == IRKPREC_OK) direct_step(&problem, 0, dt, u, v);
    *error = largest_difference(run.u, u, NODES) / fmax(1, largest_difference(u, NULL, NODES));
    rig_free(&run);
    free(arena.memory);
    return status;
}

static void u_is_accurate_relative_to_itself(void) {
    for (int k = 0; k < 16; k++) {
        const int family = k % 2 ? IRKPREC_GAUSS : IRKPREC_RADAU, decades = k / 2;
        double error;
        CASE("family %d, dt = 1e%d", family, decades);
        CHECK_OK(long_step(family, pow(10, decades), &error));
        CHECK_AT_MOST(error, 2e-6);
    }
}

static void a_step_that_rounding_would_swamp_is_refused(void) {
    double error;
    CHECK_STATUS(long_step(IRKPREC_GAUSS, 1e14, &error), IRKPREC_DT_TOO_LARGE);
    CHECK(error == 0);
}

/* With an even count of Gauss stages, the polynomial through a jump ends where it began. */
static void a_jump_in_held_data_is_no_cancellation(void) {
    for (int stages = 1; stages <= 4; stages++) {
        irkprec_desc desc = unit_square(CELLS, CELLS);
        desc.equation = IRKPREC_WAVE;
        desc.stages = stages;
        desc.grid.left.kind = IRKPREC_DIRICHLET;
        desc.grid.left.value.constant = 1;
        rig run = rig_make(&desc);
        CASE("s = %d", stages);
        CHECK_OK(irkprec_step(run.solver, 0, 1e-9, run.u, run.v));
        CHECK(run.u[0] == 1);
        rig_free(&run);
    }
}

int main(void) {
    RUN(a_jump_in_held_data_is_no_cancellation);
    RUN(u_is_accurate_relative_to_itself);
    RUN(a_step_that_rounding_would_swamp_is_refused);
    return RESULT;
}
