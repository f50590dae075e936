/* The observed order of accuracy: 2s - 1 and 2s in time, and 2 in space. */
#include "tests/support/assembled.h"
#include "tests/support/bodies.h"
#include "tests/support/exact.h"

/* ---- In time --------------------------------------------------------------------------------- */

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

/* ---- In space, with insulated and held sides ------------------------------------------------- */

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

/* ---- In space, with Robin sides and axisymmetry, where every coefficient varies -------------- */

typedef struct shape {
    int axisymmetric, lumped, steady;
    double x0;
} shape;

/* It is linear in time, so the steps add no error. */
static irkprec_real robin_solution(void *user, const irkprec_point *at) {
    (void)user;
    return (1 + at->t) * cos(2 * at->x) * exp(at->y / 2);
}

static irkprec_real across(void *user, const irkprec_point *at) {
    (void)user;
    return 1 + at->x * at->x + at->y / 2;
}

/* Also beta, the capacity and the transfer. */
static irkprec_real along(void *user, const irkprec_point *at) {
    (void)user;
    return 2 + at->x * at->x * at->y;
}

static double slope_x(const irkprec_point *at) {
    return -2 * (1 + at->t) * sin(2 * at->x) * exp(at->y / 2);
}

static irkprec_real robin_source(void *user, const irkprec_point *at) {
    const shape *of = (const shape *)user;
    const double u = robin_solution(NULL, at), a = across(NULL, at), b = along(NULL, at), x = at->x;
    const double radial = !of->axisymmetric ? 0 : x > 0 ? slope_x(at) / x : -4 * u;
    const double conducted = a * (radial - 4 * u) + 2 * x * slope_x(at) + (b / 4 + x * x / 2) * u;
    return (of->steady ? 0 : b * u / (1 + at->t)) + b * u - conducted;
}

/* The ambient values are u + alpha du/dn / transfer. */
static irkprec_real beside(void *user, const irkprec_point *at) {
    const double outward = at->x > ((const shape *)user)->x0 + 0.5 ? 1 : -1;
    return robin_solution(NULL, at) + outward * across(NULL, at) * slope_x(at) / along(NULL, at);
}

static irkprec_real above_and_below(void *user, const irkprec_point *at) {
    return robin_solution(user, at) * (at->y > 0.5 ? 1.5 : 0.5);
}

/* errors[2] = the root mean square and the largest error at the nodes. */
static void measure(shape of, int cells, double errors[2]) {
    irkprec_desc desc = unit_square(cells, cells * 3 / 4);
    irkprec_grid *grid = &desc.grid;
    desc.user = &of;
    grid->x0 = of.x0;
    grid->x1 = of.x0 + 1;
    grid->axisymmetric = of.axisymmetric;
    grid->lumped = of.lumped;
    grid->alpha.constant = 0;
    grid->alpha.fn = across;
    grid->alpha_y.fn = grid->beta.fn = grid->capacity.fn = grid->top.transfer.fn = along;
    grid->source.fn = robin_source;
    grid->top.kind = IRKPREC_ROBIN;
    grid->top.value.fn = above_and_below;
    grid->bottom = grid->right = grid->top;
    grid->right.value.fn = beside;
    if (of.x0 > 0) grid->left = grid->right;
    rig made = rig_make(&desc);
    irkprec_real *right = NEW(irkprec_real, made.nodes);
    sample_nodes(grid, robin_solution, NULL, 0, made.u);
    sample_nodes(grid, robin_solution, NULL, 0.5, right);
    for (int step = 0; !of.steady && step < 2; step++)
        CHECK_OK(irkprec_step(made.solver, step / 4.0, 0.25, made.u, NULL));
    if (of.steady) CHECK_OK(irkprec_steady(made.solver, 0.5, made.u));
    errors[0] = relative_error(made.u, right, made.nodes);
    errors[1] = largest_difference(made.u, right, made.nodes);
    free(right);
    rig_free(&made);
}

/* P1's largest error is h^2 log h at corners and on the axis, which reads as 1.7 on these grids. */
static void check_order(int axisymmetric, double x0) {
    for (int variant = 0; variant < 4; variant++) {
        const shape of = {axisymmetric, variant % 2, variant / 2, x0};
        double coarse[2], fine[2];
        CASE("lumped %d, steady %d", of.lumped, of.steady);
        measure(of, 24, coarse);
        measure(of, 48, fine);
        CHECK_NEAR(log2(coarse[0] / fine[0]), 2, 0.1);
        CHECK_AT_LEAST(log2(coarse[1] / fine[1]), 1.7);
    }
}

static void robin_sides_are_second_order(void) { check_order(0, 0.3); }
static void a_cylinder_with_its_axis_is_second_order(void) { check_order(1, 0); }
static void a_tube_is_second_order(void) { check_order(1, 0.3); }

int main(void) {
    RUN_BOTH(radau_has_order_2s_minus_1);
    RUN_BOTH(gauss_has_order_2s);
    RUN_BOTH(sources_and_robin_data_that_vary_in_time_keep_the_order);
    RUN_BOTH(dirichlet_data_that_varies_in_time_keeps_the_order_of_radau_heat);
    RUN(the_order_in_space_is_2);
    RUN(robin_sides_are_second_order);
    RUN(a_cylinder_with_its_axis_is_second_order);
    RUN(a_tube_is_second_order);
    return RESULT;
}
