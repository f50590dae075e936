/* Second order in space with Robin sides and axisymmetry, where every coefficient varies. The
   solution, u = (1 + t) cos 2x exp(y / 2), is linear in time, so the steps add no error. */
#include "tests/support/bodies.h"

typedef struct shape {
    int axisymmetric, lumped, steady;
    double x0;
} shape;

static irkprec_real solution(void *user, const irkprec_point *at) {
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

static irkprec_real source(void *user, const irkprec_point *at) {
    const shape *of = (const shape *)user;
    const double u = solution(NULL, at), a = across(NULL, at), b = along(NULL, at), x = at->x;
    const double radial = !of->axisymmetric ? 0 : x > 0 ? slope_x(at) / x : -4 * u;
    const double conducted = a * (radial - 4 * u) + 2 * x * slope_x(at) + (b / 4 + x * x / 2) * u;
    return (of->steady ? 0 : b * u / (1 + at->t)) + b * u - conducted;
}

/* The ambient values are u + alpha du/dn / transfer. */
static irkprec_real beside(void *user, const irkprec_point *at) {
    const double outward = at->x > ((const shape *)user)->x0 + 0.5 ? 1 : -1;
    return solution(NULL, at) + outward * across(NULL, at) * slope_x(at) / along(NULL, at);
}

static irkprec_real above_and_below(void *user, const irkprec_point *at) {
    return solution(user, at) * (at->y > 0.5 ? 1.5 : 0.5);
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
    grid->source.fn = source;
    grid->top.kind = IRKPREC_ROBIN;
    grid->top.value.fn = above_and_below;
    grid->bottom = grid->right = grid->top;
    grid->right.value.fn = beside;
    if (of.x0 > 0) grid->left = grid->right;
    rig made = rig_make(&desc);
    irkprec_real *right = NEW(irkprec_real, made.nodes);
    sample_nodes(grid, solution, NULL, 0, made.u);
    sample_nodes(grid, solution, NULL, 0.5, right);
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
    RUN(robin_sides_are_second_order);
    RUN(a_cylinder_with_its_axis_is_second_order);
    RUN(a_tube_is_second_order);
    return RESULT;
}
