/* The observed order of accuracy: 2s - 1 and 2s in time, and 2 in space. */
#include "tests/support/bodies.h"
#include "tests/support/exact.h"

/* The largest error of u and v after `steps` steps from 0 to 1. */
static double time_error(const irkprec_desc *desc, int steps) {
    rig run = exact_rig(desc, 0);
    for (int n = 0; n < steps; n++)
        CHECK_OK(irkprec_step(run.solver, (double)n / steps, 1.0 / steps, run.u, run.v));
    const double error =
        exact_error(desc, 1, 0, run.u) + (run.v ? exact_error(desc, 1, 1, run.v) : 0);
    rig_free(&run);
    return error;
}

/* Higher orders take fewer steps, so that their errors stay well above rounding. */
static void check_time_order(exact problem, int family) {
    for (int stages = 1; stages <= 4; stages++) {
        const int steps = (problem.kind == EXACT_MODES && !problem.wave ? 32 : 64) >> stages;
        irkprec_desc desc = exact_desc(&problem, family, stages);
        desc.rtol = 1e-13;
        CASE("kind %d, wave %d, family %d, s = %d", problem.kind, problem.wave, family, stages);
        CHECK_NEAR(log2(time_error(&desc, steps) / time_error(&desc, 2 * steps)),
                   2 * stages - (family == IRKPREC_RADAU), 0.3);
    }
}

static void radau_has_order_2s_minus_1(void) {
    check_time_order(exact_make(EXACT_MODES, IRKPREC_HEAT), IRKPREC_RADAU);
    check_time_order(exact_make(EXACT_MODES, IRKPREC_WAVE), IRKPREC_RADAU);
}

static void gauss_has_order_2s(void) {
    check_time_order(exact_make(EXACT_MODES, IRKPREC_HEAT), IRKPREC_GAUSS);
    check_time_order(exact_make(EXACT_MODES, IRKPREC_WAVE), IRKPREC_GAUSS);
}

/* With a small alpha, since stiff modes that are driven in time lower any such method's order. */
static void sources_and_robin_data_that_vary_in_time_keep_the_order(void) {
    for (int equation = IRKPREC_HEAT; equation <= IRKPREC_WAVE; equation++) {
        exact problem = exact_make(EXACT_COOLED, equation);
        problem.alpha = 1e-3;
        problem.beta = 1;
        check_time_order(problem, IRKPREC_GAUSS);
        check_time_order(problem, IRKPREC_RADAU);
    }
}

/* Only here does a step end on the Dirichlet data by itself. Gauss and waves are set to the data
   after each step, which costs order next to a side that moves. */
static void dirichlet_data_that_varies_in_time_keeps_the_order_of_radau_heat(void) {
    exact problem = exact_make(EXACT_HELD, IRKPREC_HEAT);
    problem.alpha = 1e-3;
    check_time_order(problem, IRKPREC_RADAU);
}

/* u = cos(pi x) cos(pi y) cos t on the unit square, under alpha = 1 + x y and beta = 1 + x. */
static irkprec_real solution(void *user, const irkprec_point *at) {
    (void)user;
    return cos(TEST_PI * at->x) * cos(TEST_PI * at->y) * cos(at->t);
}

static irkprec_real alpha(void *user, const irkprec_point *at) {
    (void)user;
    return 1 + at->x * at->y;
}

static irkprec_real beta(void *user, const irkprec_point *at) {
    (void)user;
    return 1 + at->x;
}

/* user points to the equation. */
static irkprec_real source(void *user, const irkprec_point *at) {
    const double x = TEST_PI * at->x, y = TEST_PI * at->y, u = solution(user, at);
    const double rate = *(const int *)user == IRKPREC_WAVE ? -u : -u * tan(at->t);
    const double drift = -(y * sin(x) * cos(y) + x * cos(x) * sin(y)) * cos(at->t);
    return rate + (2 * TEST_PI * TEST_PI * alpha(user, at) + beta(user, at)) * u - drift;
}

/* The L2 norm of the nodal error at t = 0.5, on 4 m x 3 m cells. */
static double space_error(int equation, int held, int m) {
    irkprec_desc desc = unit_square(4 * m, 3 * m);
    desc.equation = equation;
    desc.user = &equation;
    desc.grid.alpha.constant = 0;
    desc.grid.alpha.fn = alpha;
    desc.grid.beta.fn = beta;
    desc.grid.source.fn = source;
    hold_sides(&desc.grid, held, solution);
    const grid_matrices matrices = matrices_of(&desc);
    rig run = rig_make(&desc);
    irkprec_real *error = NEW(irkprec_real, run.nodes);
    sample_nodes(&desc.grid, solution, NULL, 0, run.u);
    for (int n = 0; n < 10; n++) CHECK_OK(irkprec_step(run.solver, n * 0.05, 0.05, run.u, run.v));
    sample_nodes(&desc.grid, solution, NULL, 0.5, error);
    for (size_t node = 0; node < run.nodes; node++) error[node] -= run.u[node];
    const double norm = sqrt(bilinear(error, &matrices.mass, error));
    free(error);
    free(matrices.memory);
    rig_free(&run);
    return norm;
}

static void the_order_in_space_is_2(void) {
    for (int k = 0; k < 4; k++) {
        const int equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        const int held = k / 2 ? ON_RIGHT | ON_BOTTOM : 0;
        CASE("equation %d, held %d", equation, held);
        CHECK_NEAR(log2(space_error(equation, held, 5) / space_error(equation, held, 10)), 2, 0.1);
    }
}

int main(void) {
    RUN(radau_has_order_2s_minus_1);
    RUN(gauss_has_order_2s);
    RUN(sources_and_robin_data_that_vary_in_time_keep_the_order);
    RUN(dirichlet_data_that_varies_in_time_keeps_the_order_of_radau_heat);
    RUN(the_order_in_space_is_2);
    return RESULT;
}
