#include "exact.h"

exact exact_make(exact_kind kind, int equation) {
    const int wave = equation == IRKPREC_WAVE;
    const exact problem = {kind, 6, wave, wave ? 0.5 : 0.05, 0, 0, 1};
    return problem;
}

/* The time derivative of the given order of size cos(5 t - phase). */
static double exact_swing(const exact *problem, int order, double t) {
    const double angle = 5 * t - problem->phase;
    return problem->size * (order == 0   ? cos(angle)
                            : order == 1 ? -5 * sin(angle)
                                         : -25 * cos(angle));
}

irkprec_real exact_plane(void *user, const irkprec_point *at) {
    return (irkprec_real)((1 + at->x + at->y) * exact_swing((const exact *)user, 0, at->t));
}

static irkprec_real exact_source(void *user, const irkprec_point *at) {
    const exact *problem = (const exact *)user;
    return (irkprec_real)((1 + at->x + at->y) * (exact_swing(problem, 1 + problem->wave, at->t) +
                                                 problem->beta * exact_swing(problem, 0, at->t)));
}

/* With transfer = alpha, the ambient value is u + du/dn. */
static irkprec_real exact_ambient_low(void *user, const irkprec_point *at) {
    return (irkprec_real)((at->x + at->y) * exact_swing((const exact *)user, 0, at->t));
}

static irkprec_real exact_ambient_high(void *user, const irkprec_point *at) {
    return (irkprec_real)((2 + at->x + at->y) * exact_swing((const exact *)user, 0, at->t));
}

irkprec_desc exact_desc(exact *problem, int family, int stages) {
    irkprec_desc desc = unit_square(problem->cells, problem->cells);
    irkprec_side *sides[4] = {&desc.grid.left, &desc.grid.right, &desc.grid.bottom, &desc.grid.top};
    desc.equation = problem->wave ? IRKPREC_WAVE : IRKPREC_HEAT;
    desc.family = family;
    desc.stages = stages;
    desc.user = problem;
    desc.grid.alpha.constant = (irkprec_real)problem->alpha;
    desc.grid.beta.constant = (irkprec_real)problem->beta;
    desc.grid.lumped = problem->kind < EXACT_HELD;
    desc.grid.source.fn = desc.grid.lumped ? NULL : exact_source;
    for (int k = 0; k < 4; k++) {
        sides[k]->kind = problem->kind == EXACT_COOLED ? IRKPREC_ROBIN : IRKPREC_DIRICHLET;
        if (problem->kind == EXACT_HELD) sides[k]->value.fn = exact_plane;
        if (problem->kind != EXACT_COOLED) continue;
        sides[k]->value.fn = k % 2 ? exact_ambient_high : exact_ambient_low;
        sides[k]->transfer = desc.grid.alpha;
    }
    return desc;
}

/* The share of sin(m pi x) sin(n pi y) in the initial u. */
static double exact_amplitude(const exact *problem, int m, int n) {
    const double half = TEST_PI / 2 / problem->cells;
    if (problem->kind == EXACT_MODES) return m == 1 && n == 1 ? 1 : m == 2 && n == 1 ? 0.5 : 0;
    return m % 2 && n % 2 ? 4 / (pow(problem->cells, 2) * tan(m * half) * tan(n * half)) : 0;
}

/* state[2] = u and a wave's v. */
static void exact_at(const exact *problem, const irkprec_point *at, double state[2]) {
    const double half = TEST_PI / 2 / problem->cells;
    const int plane = problem->kind >= EXACT_HELD;
    for (int order = 0; order < 2; order++)
        state[order] = plane ? (1 + at->x + at->y) * exact_swing(problem, order, at->t) : 0;
    for (int m = 1; !plane && m < problem->cells; m++) {
        for (int n = 1; n < problem->cells; n++) {
            const double amplitude = problem->size * exact_amplitude(problem, m, n);
            if (amplitude == 0) continue;
            const double shape = amplitude * sin(m * TEST_PI * at->x) * sin(n * TEST_PI * at->y);
            const double rate = problem->beta + problem->alpha * pow(2 * problem->cells, 2) *
                                                    (pow(sin(m * half), 2) + pow(sin(n * half), 2));
            state[0] += shape * (problem->wave ? cos(sqrt(rate) * at->t) : exp(-rate * at->t));
            state[1] -= shape * sqrt(rate) * sin(sqrt(rate) * at->t);
        }
    }
}

rig exact_rig(const irkprec_desc *desc, double t) {
    const rig made = rig_make(desc);
    for (size_t node = 0; node < made.nodes; node++) {
        const irkprec_point at = point_of(&desc->grid, node, t);
        double state[2];
        exact_at((const exact *)desc->user, &at, state);
        made.u[node] = (irkprec_real)state[0];
        if (made.v) made.v[node] = (irkprec_real)state[1];
    }
    return made;
}

double exact_error(const irkprec_desc *desc, double t, int order, const irkprec_real *values) {
    double largest = 0;
    for (size_t node = 0; node < nodes_of(desc); node++) {
        const irkprec_point at = point_of(&desc->grid, node, t);
        double state[2];
        exact_at((const exact *)desc->user, &at, state);
        const double error = fabs((double)values[node] - state[order]);
        if (error > largest || error != error) largest = error;
    }
    return largest;
}

irkprec_control control_of(double dt, double rtol, double atol) {
    const irkprec_control control = {dt, rtol, atol, 0, 0, NULL, NULL};
    return control;
}

int equation_of(int method) { return method / 2 ? IRKPREC_WAVE : IRKPREC_HEAT; }
int family_of(int method) { return method % 2 ? IRKPREC_GAUSS : IRKPREC_RADAU; }

irkprec_status run_to(const rig *made, double t_end, irkprec_control control) {
    double t = 0;
    const irkprec_status status =
        irkprec_advance(made->solver, &t, t_end, &control, made->u, made->v);
    CHECK(status != IRKPREC_OK || t == t_end);
    return status;
}

double exact_miss(const irkprec_desc *desc, irkprec_control control, irkprec_stats *stats) {
    rig made = exact_rig(desc, 0);
    irkprec_real *zeros = NEW(irkprec_real, made.nodes);
    double worst = 0;
    CHECK_OK(run_to(&made, 1, control));
    if (stats) *stats = irkprec_last(made.solver);
    for (int order = 0; order <= (made.v != NULL); order++) {
        double size = 0;
        for (int k = 0; k < 3; k++) size = fmax(size, exact_error(desc, k / 2.0, order, zeros));
        const double miss = exact_error(desc, 1, order, order ? made.v : made.u) /
                            (control.atol + control.rtol * size);
        if (!(miss <= worst)) worst = miss;
    }
    free(zeros);
    rig_free(&made);
    return worst;
}
