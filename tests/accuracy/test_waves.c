/* What only waves have: damping, and steps far above a period. */
#include "tests/support/assembled.h"
#include "tests/support/busy.h"
#include "tests/support/direct.h"
#include "tests/support/exact.h"
#include "tests/support/promise.h"

/* ---- Rayleigh damping: (a M + b F) v --------------------------------------------------------- */

static const double dampings[][2] = {{0.8, 0}, {0, 0.03}, {0.5, 0.02}, {30, 0}, {0, 2}};

/* q'' + (a + b rate) q' + rate q = 0 from q = 1 at rest: q[2] = q and q' at t = 1. */
static void oscillator(double rate, const double damping[2], double q[2]) {
    const double decay = (damping[0] + damping[1] * rate) / 2, excess = decay * decay - rate;
    const double w = sqrt(fabs(excess));
    const double even = excess < 0 ? cos(w) : cosh(w), odd = (excess < 0 ? sin(w) : sinh(w)) / w;
    q[0] = exp(-decay) * (even + decay * odd);
    q[1] = -exp(-decay) * rate * odd;
}

static irkprec_real lowest_mode(void *user, const irkprec_point *at) {
    (void)user;
    return sin(TEST_PI * at->x) * sin(TEST_PI * at->y);
}

/* GSL, TRIU and JACOBI need A's diagonal positive, which Radau's Nystrom tableaux may lack. */
static int can_precondition(const irkprec_desc *desc) {
    irkprec_tableau tableau;
    irkprec_square triangle;
    CHECK_OK(irkprec_tableau_make(IRKPREC_WAVE, desc->family, desc->stages, &tableau));
    return irkprec_tableau_triangle(&tableau, desc->preconditioner, &triangle) != IRKPREC_BAD_PIVOT;
}

/* On a lumped grid that mode is an eigenvector, so it moves as one oscillator. */
static void check_mode(irkprec_desc desc, const double damping[2], irkprec_control control) {
    double q[2];
    desc.mass_damping = damping[0];
    desc.stiffness_damping = damping[1];
    rig drum = rig_make(&desc);
    sample_nodes(&desc.grid, lowest_mode, NULL, 0, drum.u);
    oscillator(2 * pow(2 * 8 * sin(TEST_PI / 16), 2), damping, q);
    CHECK_OK(run_to(&drum, 1, control));
    CHECK_NEAR(drum.u[drum.nodes / 2], q[0], 1e-6);
    CHECK_NEAR(drum.v[drum.nodes / 2], q[1], 1e-6);
    rig_free(&drum);
}

static void a_mode_decays_as_a_damped_oscillator(void) {
    irkprec_desc desc = unit_square(8, 8);
    desc.equation = IRKPREC_WAVE;
    desc.grid.lumped = 1;
    hold_sides(&desc.grid, ON_ALL_SIDES, NULL);
    for (size_t k = 0; k < 2 * COUNT(dampings); k++) {
        desc.family = family_of((int)k);
        for (desc.preconditioner = 1; desc.preconditioner <= IRKPREC_COUPLED;
             desc.preconditioner++) {
            CASE("damping %zu, family %d, preconditioner %d", k / 2, desc.family,
                 desc.preconditioner);
            if (can_precondition(&desc)) check_mode(desc, dampings[k / 2], control_of(0.04, 0, 0));
        }
        desc.preconditioner = 0;
        check_mode(desc, dampings[k / 2], control_of(0, 0, 1e-6));
    }
}

static int hold_left(void *user, size_t node, double t, double *u) {
    const irkprec_point at = point_of((const irkprec_grid *)user, node, t);
    *u = busy_load(NULL, &at);
    return at.x == 0;
}

static void check_against_direct(irkprec_desc desc, double dt) {
    const grid_matrices matrices = matrices_of(&desc);
    const direct_problem problem = {&matrices.mass,
                                    &matrices.stiffness,
                                    IRKPREC_WAVE,
                                    desc.family,
                                    desc.stages,
                                    desc.mass_damping,
                                    desc.stiffness_damping,
                                    NULL,
                                    hold_left,
                                    &desc.grid,
                                    NULL};
    rig made = busy_rig(&desc), right = busy_rig(&desc);
    CHECK_OK(irkprec_step(made.solver, 0.2, dt, made.u, made.v));
    direct_step(&problem, 0.2, dt, right.u, right.v);
    for (size_t node = 0; node < made.nodes; node++)
        if (held_side(&desc.grid, node)) right.v[node] = made.v[node];
    CHECK_AT_MOST(relative_error(made.u, right.u, made.nodes), 1e-8);
    CHECK_AT_MOST(relative_error(made.v, right.v, made.nodes), 1e-8);
    rig_free(&made);
    rig_free(&right);
    free(matrices.memory);
}

static void every_preconditioner_gives_the_direct_step(void) {
    static const int stages[] = {1, 2, 3, 4, 7};
    body uneven = patchwork(7, 5);
    irkprec_desc desc = uneven.desc;
    desc.equation = IRKPREC_WAVE;
    desc.rtol = 1e-11;
    hold_sides(&desc.grid, ON_LEFT, busy_load);
    for (size_t k = 0; k < COUNT(dampings) * COUNT(stages); k++) {
        desc.mass_damping = dampings[k % COUNT(dampings)][0];
        desc.stiffness_damping = dampings[k % COUNT(dampings)][1];
        desc.stages = stages[k / COUNT(dampings)];
        desc.family = family_of((int)k);
        for (desc.preconditioner = 1; desc.preconditioner <= IRKPREC_COUPLED;
             desc.preconditioner++) {
            CASE("case %zu, %d stages, preconditioner %d", k, desc.stages, desc.preconditioner);
            if (can_precondition(&desc)) check_against_direct(desc, 0.3);
        }
    }
    body_free(&uneven);
}

/* A free body feels only the mass term: v decays as exp(-a t), whatever b is. */
static void stiffness_damping_does_not_slow_a_rigid_motion(void) {
    irkprec_desc desc = unit_square(5, 9);
    desc.equation = IRKPREC_WAVE;
    desc.mass_damping = 0.5;
    desc.stiffness_damping = 100;
    rig sledge = rig_make(&desc);
    for (size_t node = 0; node < sledge.nodes; node++) sledge.v[node] = 1;
    CHECK_OK(run_to(&sledge, 2, control_of(0.2, 0, 0)));
    CHECK_NEAR(sledge.v[7], exp(-1), 1e-7);
    CHECK_NEAR(sledge.u[7], 2 * (1 - exp(-1)), 1e-7);
    rig_free(&sledge);
}

static void damping_takes_energy_in_every_step_and_few_iterations(void) {
    irkprec_desc desc = unit_square(32, 32);
    desc.equation = IRKPREC_WAVE;
    for (size_t k = 0; k < COUNT(dampings); k++) {
        irkprec_real before, after;
        desc.mass_damping = dampings[k][0];
        desc.stiffness_damping = dampings[k][1];
        rig made = busy_rig(&desc);
        for (int step = 0; step < 6; step++) {
            CASE("damping %zu, step %d", k, step);
            CHECK_OK(irkprec_energy(made.solver, made.u, made.v, &before));
            CHECK_OK(irkprec_step(made.solver, 0, 1e-3 * pow(5, step), made.u, made.v));
            CHECK_AT_MOST(irkprec_last(made.solver).iterations, 15);
            CHECK_OK(irkprec_energy(made.solver, made.u, made.v, &after));
            CHECK(after < before);
        }
        rig_free(&made);
    }
}

/* ---- Long steps, where dt v and the stages nearly cancel in u -------------------------------- */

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
    double before[NODES], u[NODES], v[NODES];
    desc.equation = IRKPREC_WAVE;
    desc.family = family;
    desc.grid.left.kind = IRKPREC_DIRICHLET;
    const size_t bytes = irkprec_assemble_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes);
    rig run = rig_make(&desc);
    CHECK_OK(irkprec_assemble(&arena, &desc, &mass, &stiffness));
    const direct_problem problem = {&mass, &stiffness, IRKPREC_WAVE,     family, 0,   0,
                                    0,     NULL,       held_on_the_left, NULL,   NULL};
    for (size_t m = 0; m < NODES; m++) {
        const irkprec_point at = point_of(&desc.grid, m, 0);
        run.u[m] = before[m] = u[m] = at.x * cos(at.y);
        run.v[m] = v[m] = sin(3 * at.x) * (1 + at.y);
    }
    const irkprec_status status = irkprec_step(run.solver, 0, dt, run.u, run.v);
    if (status == IRKPREC_OK) direct_step(&problem, 0, dt, u, v);
    CHECK_AT_MOST(largest_difference(run.u, u, NODES), promised_error(0, before, u, NODES));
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
    RUN_BOTH(a_mode_decays_as_a_damped_oscillator);
    RUN_BOTH(every_preconditioner_gives_the_direct_step);
    RUN_BOTH(stiffness_damping_does_not_slow_a_rigid_motion);
    RUN_BOTH(damping_takes_energy_in_every_step_and_few_iterations);
    RUN_BOTH(a_jump_in_held_data_is_no_cancellation);
    RUN_BOTH(u_is_accurate_relative_to_itself);
    RUN_BOTH(a_step_that_rounding_would_swamp_is_refused);
    return RESULT;
}
