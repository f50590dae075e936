/* Orders, error control and dense output on a smooth nonlinear grid. Its source makes the solution
   known at the nodes, so that all error comes from the time steps. */
#include "tests/support/exact.h"
#include "tests/support/hot_bodies.h"
#include "tests/support/promise.h"

/* u stays between 0 and 2 WARM kelvin, where the curves are straight. */
#define WARM 100.0
#define EMISSIVITY 0.5
#define STEFAN_BOLTZMANN 5.670374419e-8

/* A unit line or square. Heat has both curves and a reaction, and radiates from its right side to
   0 K. A wave has only the reaction. */
typedef struct smooth {
    int cells, is_square, equation, is_held; /* is_held: the left side follows the solution */
    int is_damped;
    double alpha;
    irkprec_material material;
    irkprec_desc desc;
    rig run;
    double worst, worst_between; /* the largest errors so far */
} smooth;

/* The solution's time derivative of this order. It is even about each side. */
static double solution(int order, double x, double y, double t) {
    const double turn = order * TEST_PI / 2, shape = cos(TEST_PI * x) * cos(TEST_PI * y);
    const double swing =
        0.3 * pow(2, order) * sin(2 * t + turn) + 0.4 * shape * pow(3, order) * cos(3 * t + turn);
    return WARM * ((order == 0) + swing);
}

/* The integral of a conductivity that rises from 1 to 3. */
static double potential(const smooth *posed, double x, double y, double t) {
    const double u = solution(0, x, y, t);
    return posed->equation == IRKPREC_WAVE ? u : u + u * u / (2 * WARM);
}

static double reaction_of(double u) { return WARM * sin(2 * u / WARM); }

static irkprec_real reaction(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)reaction_of(at->u);
}

static irkprec_real exact_value(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)solution(0, at->x, at->y, at->t);
}

/* Rayleigh damping of a wave on a line. */
static double damping(const smooth *posed, double x, double t) {
    const double h = 1.0 / posed->cells, v = solution(1, x, 0, t);
    const double bend = solution(1, x - h, 0, t) + solution(1, x + h, 0, t) - 2 * v;
    return posed->desc.mass_damping * v -
           posed->desc.stiffness_damping * posed->alpha * bend / (h * h);
}

static irkprec_real matching_source(void *user, const irkprec_point *at) {
    const smooth *posed = (const smooth *)user;
    const double x = at->x, y = at->y, t = at->t, h = 1.0 / posed->cells, u = solution(0, x, y, t);
    const double own = potential(posed, x, y, t);
    double bend = potential(posed, x - h, y, t) + potential(posed, x + h, y, t) - 2 * own;
    if (posed->is_square)
        bend += potential(posed, x, y - h, t) + potential(posed, x, y + h, t) - 2 * own;

    const double inflow = posed->alpha * bend / (h * h) + reaction_of(u);
    if (posed->equation == IRKPREC_WAVE)
        return (irkprec_real)(solution(2, x, y, t) + damping(posed, x, t) - inflow);
    const double radiated = x > 1 - h / 2 ? 2 / h * EMISSIVITY * STEFAN_BOLTZMANN * pow(u, 4) : 0;
    const double capacity = 2 - u / (2 * WARM);
    return (irkprec_real)(capacity * solution(1, x, y, t) - inflow + radiated);
}

static void describe(smooth *posed, int family, int stages) {
    static const irkprec_real ends[] = {0, 2 * WARM}, alpha[] = {1, 3}, capacity[] = {2, 1};
    irkprec_desc *desc = &posed->desc;
    *desc = square_of(&posed->material, posed->cells, posed->is_square ? posed->cells : 0);
    desc->equation = posed->equation;
    desc->family = family;
    desc->stages = stages;
    desc->user = posed;
    desc->grid.source.fn = matching_source;
    desc->grid.reaction = reaction;
    posed->material.alpha = (irkprec_real)posed->alpha;
    if (posed->is_held) {
        desc->grid.left.kind = IRKPREC_DIRICHLET;
        desc->grid.left.value.fn = exact_value;
    }
    if (posed->is_damped) desc->mass_damping = desc->stiffness_damping = 0.5;
    if (posed->equation == IRKPREC_WAVE) return;

    posed->material.alpha_curve = make_curve(2, ends, alpha);
    posed->material.capacity_curve = make_curve(2, ends, capacity);
    desc->grid.unit = IRKPREC_KELVIN;
    desc->grid.right = robin_side(0, 0);
    desc->grid.right.emissivity = EMISSIVITY;
}

static double error_at(const smooth *posed, double t, const irkprec_real *u) {
    double error = 0;
    for (size_t i = 0; i < posed->run.nodes; i++) {
        const irkprec_point at = point_of(&posed->desc.grid, i, t);
        error = fmax(error, fabs(u[i] - solution(0, at.x, at.y, t)));
    }
    return error;
}

static int watch(void *user, const irkprec_state *state) {
    static const double shares[] = {0.05, 0.3, 0.55, 0.9};
    smooth *posed = (smooth *)user;
    irkprec_real *between = NEW(irkprec_real, posed->run.nodes);
    posed->worst = fmax(posed->worst, error_at(posed, state->t, state->u));
    for (size_t k = 0; k < COUNT(shares); k++) {
        const double t = state->t - shares[k] * state->dt;
        CHECK_OK(irkprec_interpolate(posed->run.solver, t, state->u, state->v, between, NULL));
        posed->worst_between = fmax(posed->worst_between, error_at(posed, t, between));
    }
    free(between);
    return 0;
}

/* Runs to t = 2, and returns the number of steps. */
static int run_smooth(smooth *posed, irkprec_control control) {
    posed->run = rig_make(&posed->desc);
    posed->worst = posed->worst_between = 0;
    for (size_t i = 0; i < posed->run.nodes; i++) {
        const irkprec_point at = point_of(&posed->desc.grid, i, 0);
        posed->run.u[i] = exact_value(NULL, &at);
        if (posed->run.v) posed->run.v[i] = (irkprec_real)solution(1, at.x, at.y, 0);
    }
    control.observer = watch;
    control.user = posed;
    CHECK_OK(run_to(&posed->run, 2, control));
    const int steps = irkprec_last(posed->run.solver).steps;
    rig_free(&posed->run);
    return steps;
}

static smooth smooth_of(int equation, int cells, double alpha) {
    smooth made;
    memset(&made, 0, sizeof made);
    made.equation = equation;
    made.cells = cells;
    made.alpha = alpha;
    return made;
}

#ifndef IRKPREC_FLOAT

/* Conduction is weak, since stiffness would hide the order. */
static void radau_has_order_2s_minus_1_and_gauss_has_2s(void) {
    for (int method = 0; method < 4; method++)
        for (int stages = 1; stages <= 3; stages++) {
            const int order = 2 * stages - (family_of(method) == IRKPREC_RADAU);
            const double dt = stages == 1 ? 1.0 / 64 : 1.0 / 8;
            smooth posed = smooth_of(equation_of(method), 3, 0.02);
            describe(&posed, family_of(method), stages);
            posed.desc.rtol = 1e-12;
            CASE("equation %d, family %d, %d stages", posed.equation, posed.desc.family, stages);

            run_smooth(&posed, control_of(dt, 0, 0));
            const double coarse = posed.worst;
            run_smooth(&posed, control_of(dt / 2, 0, 0));
            CHECK_NEAR(log2(coarse / posed.worst), order, 0.3);
        }
}

#endif

/* A wave's errors may add up over its steps. */
static void check_control(smooth *posed, int family, int stages) {
    const int most_digits = IS_FLOAT ? 4 : 2 + 2 * (stages < 3 ? stages : 3);
    describe(posed, family, stages);
    for (int digits = 2; digits <= most_digits; digits += 2) {
        const double atol = WARM * pow(10, -digits);
        CASE("equation %d, family %d, %d stages, alpha %g, held %d, atol %g", posed->equation,
             family, stages, posed->alpha, posed->is_held, atol);
        const int steps = run_smooth(posed, control_of(0, 0, atol));
        const int allowed = PROMISED_TOLERANCES * (posed->equation == IRKPREC_WAVE ? steps : 1);
        CHECK_AT_MOST(posed->worst / atol, allowed);
        CHECK_AT_MOST(posed->worst_between / atol, allowed);
    }
}

static void error_control_keeps_its_promise_at_and_between_steps_however_stiff(void) {
    static const int stage_counts[] = {2, 3, 5};
    for (int k = 0; k < 6; k++)
        for (size_t s = 0; s < COUNT(stage_counts); s++) {
            smooth posed = smooth_of(IRKPREC_HEAT, 8, pow(100, k % 3 - 1));
            posed.is_held = k >= 3;
            check_control(&posed, IRKPREC_RADAU, stage_counts[s]);
        }
}

static void error_control_keeps_its_promise_with_gauss_and_for_waves(void) {
    for (int method = 0; method < 4; method++) {
        smooth posed = smooth_of(equation_of(method), 8, 0.1);
        check_control(&posed, family_of(method), 3);
    }
}

static void error_control_keeps_its_promise_for_a_damped_wave_with_a_moving_side(void) {
    for (int k = 0; k < 4; k++) {
        smooth posed = smooth_of(IRKPREC_WAVE, 8, 1);
        posed.is_damped = 1;
        posed.is_held = k / 2;
        check_control(&posed, family_of(k), 3);
    }
}

static void error_control_keeps_its_promise_on_a_square(void) {
    smooth posed = smooth_of(IRKPREC_HEAT, QUICK ? 10 : 24, 1);
    posed.is_square = 1;
    check_control(&posed, IRKPREC_RADAU, 3);
}

int main(void) {
#ifndef IRKPREC_FLOAT
    RUN(radau_has_order_2s_minus_1_and_gauss_has_2s);
#endif
    RUN(error_control_keeps_its_promise_at_and_between_steps_however_stiff);
    RUN(error_control_keeps_its_promise_with_gauss_and_for_waves);
    RUN(error_control_keeps_its_promise_for_a_damped_wave_with_a_moving_side);
    RUN_BOTH(error_control_keeps_its_promise_on_a_square);
    return RESULT;
}
