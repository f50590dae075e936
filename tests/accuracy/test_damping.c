/* Rayleigh damping of waves: (a M + b F) v. */
#include "tests/support/busy.h"
#include "tests/support/direct.h"
#include "tests/support/exact.h"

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
    const direct_problem problem = {
        &matrices.mass,    &matrices.stiffness,    IRKPREC_WAVE, desc.family, desc.stages,
        desc.mass_damping, desc.stiffness_damping, NULL,         hold_left,   &desc.grid};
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

int main(void) {
    RUN(a_mode_decays_as_a_damped_oscillator);
    RUN(every_preconditioner_gives_the_direct_step);
    RUN(stiffness_damping_does_not_slow_a_rigid_motion);
    RUN(damping_takes_energy_in_every_step_and_few_iterations);
    return RESULT;
}
