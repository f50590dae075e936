/* Sources, and the data of sides. */
#include "tests/support/assembled.h"
#include "tests/support/bodies.h"
#include "tests/support/busy.h"
#include "tests/support/exact.h"

/* ---- Sources, and Neumann and Dirichlet data, that vary in time ------------------------------ */

#ifdef TEST_FULL
enum { LONG_RUN = 10000 };
#else
enum { LONG_RUN = 200 };
#endif

static irkprec_real the_time(void *user, const irkprec_point *at) {
    (void)user;
    return at->t;
}

/* This needs the held nodes' columns of M on the right side. */
static void a_body_heated_as_fast_as_its_sides_stays_uniform(void) {
    irkprec_desc desc = unit_square(16, 16);
    desc.grid.source.constant = 1;
    hold_sides(&desc.grid, ON_ALL_SIDES, the_time);
    rig run = rig_make(&desc);
    for (int n = 0; n < 8; n++) {
        CHECK_OK(irkprec_step(run.solver, n / 8.0, 1 / 8.0, run.u, NULL));
        for (size_t m = 0; m < run.nodes; m++) CHECK_NEAR(run.u[m], (n + 1) / 8.0, 1e-8);
    }
    rig_free(&run);
}

/* u = (1 + 2 x + 3 y) (1 + t)^s lies in the space of P1 and of collocation. user is the desc. */
static double ramp(const void *user, int derivative, double t) {
    int power = ((const irkprec_desc *)user)->stages;
    double factor = 1;
    while (derivative-- > 0) factor *= power--;
    return factor * pow(1 + t, power);
}

static double tilt(const irkprec_point *at) { return 1 + 2 * at->x + 3 * at->y; }

static irkprec_real ramp_value(void *user, const irkprec_point *at) {
    return tilt(at) * ramp(user, 0, at->t);
}

static irkprec_real ramp_rate(void *user, const irkprec_point *at) {
    return tilt(at) * ramp(user, 1, at->t);
}

static irkprec_real ramp_source(void *user, const irkprec_point *at) {
    const irkprec_desc *desc = (const irkprec_desc *)user;
    const int mu = desc->equation == IRKPREC_WAVE ? 2 : 1;
    return tilt(at) * (desc->grid.capacity.constant * ramp(user, mu, at->t) +
                       desc->grid.beta.constant * ramp(user, 0, at->t));
}

static irkprec_real ramp_inflow_x(void *user, const irkprec_point *at) {
    const double alpha = ((const irkprec_desc *)user)->grid.alpha.constant;
    return (at->x > 0.5 ? 2 : -2) * alpha * ramp(user, 0, at->t);
}

static irkprec_real ramp_inflow_y(void *user, const irkprec_point *at) {
    const double alpha = ((const irkprec_desc *)user)->grid.alpha_y.constant;
    return (at->y > 0.5 ? 3 : -3) * alpha * ramp(user, 0, at->t);
}

static void check_ramp(irkprec_desc *desc) {
    rig run = rig_make(desc);
    irkprec_real *right = NEW(irkprec_real, run.nodes);
    sample_nodes(&desc->grid, ramp_value, desc, 0, run.u);
    if (run.v) sample_nodes(&desc->grid, ramp_rate, desc, 0, run.v);
    for (int n = 0; n < 3; n++) CHECK_OK(irkprec_step(run.solver, n * 0.3, 0.3, run.u, run.v));
    sample_nodes(&desc->grid, ramp_value, desc, 0.9, right);
    CHECK_AT_MOST(relative_error(run.u, right, run.nodes), 1e-10);
    sample_nodes(&desc->grid, ramp_rate, desc, 0.9, right);
    if (run.v) CHECK_AT_MOST(relative_error(run.v, right, run.nodes), 1e-9);
    free(right);
    rig_free(&run);
}

static void polynomial_solutions_are_exact_with_any_sides_held(void) {
    for (int k = 0; k < 4 * (ON_ALL_SIDES + 1); k++) {
        const int held = k / 4;
        irkprec_desc desc = unit_square(5 + k % 3, 4 + k % 5);
        desc.equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.family = k / 2 % 2 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        desc.stages = 1 + held % 5;
        desc.rtol = 1e-12;
        desc.user = &desc;
        desc.grid.alpha.constant = 0.7;
        desc.grid.alpha_y.constant = 1.9;
        desc.grid.capacity.constant = 3;
        desc.grid.beta.constant = held % 3;
        desc.grid.source.fn = ramp_source;
        desc.grid.left.value.fn = desc.grid.right.value.fn = ramp_inflow_x;
        desc.grid.bottom.value.fn = desc.grid.top.value.fn = ramp_inflow_y;
        hold_sides(&desc.grid, held, ramp_value);
        CASE("equation %d, family %d, held %d", desc.equation, desc.family, held);
        check_ramp(&desc);
    }
}

/* u = (1 + x + y) cos 5t. The errors are those of a direct solve, to their two digits. */
static void an_oscillating_plane_has_the_error_of_the_method(void) {
    const double errors[2] = {1.1e-6, 8.7e-8}, last_digit[2] = {1e-7, 1e-9};
    exact problem = exact_make(EXACT_HELD, IRKPREC_HEAT);
    problem.cells = 16;
    problem.alpha = 1;
    const irkprec_desc desc = exact_desc(&problem, 0, 0);
    for (int k = 0; k < 2; k++) {
        const double dt = 0.05 / (k + 1);
        rig run = exact_rig(&desc, 0);
        for (int n = 0; n < 20 * (k + 1); n++)
            CHECK_OK(irkprec_step(run.solver, n * dt, dt, run.u, NULL));
        CHECK_NEAR(exact_error(&desc, 1, 0, run.u), errors[k], last_digit[k]);
        rig_free(&run);
    }
}

static void a_side_that_jumps_at_the_start_is_at_its_value_after_every_step(void) {
    for (int k = 0; k < 8; k++) {
        irkprec_desc desc = unit_square(16, 16);
        desc.family = k % 2 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        desc.stages = 1 + k / 2;
        desc.grid.left.kind = IRKPREC_DIRICHLET;
        desc.grid.left.value.constant = 1;
        CASE("family %d, s = %d", desc.family, desc.stages);
        rig run = rig_make(&desc);
        for (int n = 0; n < (desc.family == IRKPREC_RADAU ? 64 : 8); n++) {
            CHECK_OK(irkprec_step(run.solver, n / 8.0, 1 / 8.0, run.u, NULL));
            for (size_t m = 0; m < run.nodes; m += 17) CHECK(run.u[m] == 1);
        }
        for (size_t m = 0; desc.family == IRKPREC_RADAU && m < run.nodes; m++)
            CHECK_NEAR(run.u[m], 1, 1e-6);
        rig_free(&run);
    }
}

static irkprec_real shaking(void *user, const irkprec_point *at) {
    (void)user;
    return sin(5 * at->t);
}

static void check_shaken_side(irkprec_desc desc, int steps) {
    double worst[2] = {0, 0};
    desc.equation = IRKPREC_WAVE;
    hold_sides(&desc.grid, ON_LEFT, shaking);
    CASE("family %d, s = %d", desc.family, desc.stages);
    rig run = rig_make(&desc);
    for (int n = 0; n < steps; n++) {
        const double t = n * 0.01, end = t + 0.01;
        if (!CHECK_OK(irkprec_step(run.solver, t, 0.01, run.u, run.v))) break;
        for (size_t m = 0; m < run.nodes; m += (size_t)desc.grid.nx + 1) {
            worst[0] = fmax(worst[0], fabs(run.u[m] - sin(5 * end)));
            worst[1] = fmax(worst[1], fabs(run.v[m] - 5 * cos(5 * end)));
        }
    }
    CHECK(worst[0] == 0);
    CHECK_AT_MOST(worst[1], 1e-3);
    CHECK_AT_MOST(largest_difference(run.u, NULL, run.nodes), 10);
    rig_free(&run);
}

static void a_shaken_side_does_not_drift(void) {
    irkprec_desc desc = unit_square(4, 2);
    check_shaken_side(unit_square(16, 16), LONG_RUN);
    for (int k = 0; k < 8; k++) {
        desc.family = k % 2 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        desc.stages = 1 + k / 2;
        check_shaken_side(desc, 200);
    }
}

static void at_a_corner_dirichlet_wins_and_two_give_their_mean(void) {
    irkprec_desc desc = unit_square(3, 2);
    hold_sides(&desc.grid, ON_LEFT | ON_BOTTOM, NULL);
    desc.grid.left.value.constant = 10;
    desc.grid.bottom.value.constant = 20;
    desc.grid.right.value.constant = desc.grid.top.value.constant = 500;
    rig run = rig_make(&desc);
    CHECK_OK(irkprec_step(run.solver, 0, 0.1, run.u, NULL));
    CHECK(run.u[0] == 15 && run.u[3] == 20 && run.u[8] == 10);
    rig_free(&run);
}

static irkprec_real two(void *user, const irkprec_point *at) {
    (void)user, (void)at;
    return 2;
}

/* One step with a field of 2, given as constant, fn, cells or nodes, in one of three places. */
static rig step_with_two(size_t place, size_t form, const irkprec_real *twos) {
    irkprec_desc desc = unit_square(7, 5);
    irkprec_field *const places[] = {&desc.grid.source, &desc.grid.right.value,
                                     &desc.grid.top.value};
    const irkprec_field forms[] = {
        {2, NULL, NULL, NULL}, {0, two, NULL, NULL}, {0, NULL, twos, NULL}, {0, NULL, NULL, twos}};
    desc.grid.top.kind = IRKPREC_DIRICHLET;
    desc.rtol = 1e-12;
    *places[place] = forms[form];
    const rig run = rig_make(&desc);
    CHECK_OK(irkprec_step(run.solver, 0, 0.1, run.u, NULL));
    return run;
}

static void every_form_of_a_load_gives_the_same_step(void) {
    irkprec_real twos[8 * 6];
    for (size_t m = 0; m < COUNT(twos); m++) twos[m] = 2;
    for (size_t place = 0; place < 3; place++) {
        rig constant = step_with_two(place, 0, twos);
        for (size_t form = 1; form < 4; form++) {
            CASE("place %d, form %d", (int)place, (int)form);
            rig other = step_with_two(place, form, twos);
            CHECK_AT_MOST(relative_error(other.u, constant.u, other.nodes), 1e-11);
            rig_free(&other);
        }
        rig_free(&constant);
    }
}

/* If each cell's source is its capacity, all of the body warms at a rate of 1. */
static void a_per_cell_source_lands_in_its_own_cells(void) {
    body made = patchwork(7, 5);
    made.desc.grid.beta.cells = NULL;
    made.desc.grid.source.cells = made.desc.grid.capacity.cells = made.cells;
    rig run = rig_make(&made.desc);
    CHECK_OK(irkprec_step(run.solver, 0, 1e-3, run.u, NULL));
    for (size_t m = 0; m < run.nodes; m++) CHECK_NEAR(run.u[m], 1e-3, 1e-10);
    rig_free(&run);
    body_free(&made);
}

/* ---- Sources as nodal arrays and as points --------------------------------------------------- */

static irkprec_real incline(void *user, const irkprec_point *at) {
    (void)user;
    return 1 + 2 * at->x + at->y;
}

/* Over the unit square the incline adds up to 5/2; over the unit cylinder, to 17 pi / 6. */
static void a_nodal_source_is_read_afresh_in_every_step(void) {
    for (int variant = 0; variant < 4; variant++) {
        irkprec_real source[BUSY_NODES], heat;
        irkprec_desc desc = unit_square(BUSY_NX, BUSY_NY);
        desc.grid.source.nodes = source;
        desc.grid.axisymmetric = variant % 2;
        desc.grid.lumped = variant / 2;
        memset(source, 0, sizeof source);
        rig made = rig_make(&desc);
        CHECK_OK(irkprec_step(made.solver, 0, 0.5, made.u, NULL));
        sample_nodes(&desc.grid, incline, NULL, 0, source);
        CHECK_OK(irkprec_step(made.solver, 0.5, 0.5, made.u, NULL));
        CHECK_OK(irkprec_total_heat(made.solver, made.u, &heat));
        CASE("variant %d", variant);
        CHECK_NEAR(heat, (variant % 2 ? 17 * TEST_PI / 6 : 2.5) / 2, 1e-7);
        rig_free(&made);
    }
}

static irkprec_real beat(void *user, double t) {
    (void)user;
    return cos(4 * t);
}

static irkprec_real beating_incline(void *user, const irkprec_point *at) {
    return incline(user, at) * beat(user, at->t);
}

/* The factor arrives with an update, and must leave the sides and point sources alone. */
static void an_array_with_a_factor_equals_the_product_as_a_callback(void) {
    irkprec_real source[BUSY_NODES];
    irkprec_flows heat[2];
    irkprec_desc desc = busy_desc("DRNR");
    desc.grid.source.fn = beating_incline;
    const rig called = busy_rig(&desc);
    desc.grid.source.fn = NULL;
    desc.grid.source.nodes = source;
    sample_nodes(&desc.grid, incline, NULL, 0, source);
    rig both[2] = {called, busy_rig(&desc)};
    desc.grid.source_factor = beat;
    CHECK_OK(irkprec_update_loads(both[1].solver, &desc));
    for (int k = 0; k < 2; k++) {
        CHECK_OK(run_to(both + k, 1, control_of(0.25, 0, 0)));
        CHECK_OK(irkprec_step_heat(both[k].solver, both[k].u, heat + k));
    }
    CHECK_AT_MOST(state_difference(both, both + 1), 1e-10);
    CHECK_NEAR(heat[1].source, heat[0].source, 1e-12);
    rig_free(both);
    rig_free(both + 1);
}

static irkprec_point_source point_at(double x, double y) {
    const irkprec_point_source point = {x, y, {1, NULL, NULL, NULL}, 0};
    return point;
}

static irkprec_real rising_power(void *user, const irkprec_point *at) {
    return incline(user, at) * at->t * at->t;
}

/* Nothing spreads here, so M u is the load's integral over time. Its product with a linear function
   is that function at the source, times the heat given. */
static void a_point_source_delivers_its_power_at_its_place(void) {
    static const double places[][2] = {{0.33, 0.41}, {0.41, 0.21}, {0, 0},
                                       {1, 1},       {1, 0.3},     {0, 0.4}};
    for (size_t k = 0; k < 2 * COUNT(places); k++) {
        irkprec_point_source point = point_at(places[k / 2][0], places[k / 2][1]);
        const irkprec_point at = make_point(point.x, point.y, 0);
        irkprec_real weight[BUSY_NODES], heat;
        irkprec_desc desc = unit_square(BUSY_NX, BUSY_NY);
        point.power.constant = 0;
        point.power.fn = rising_power;
        desc.grid.alpha.constant = 1e-12;
        desc.grid.axisymmetric = (int)k % 2;
        desc.grid.point_sources = &point;
        desc.grid.point_source_count = 1;
        desc.rtol = 1e-11;
        rig made = rig_make(&desc);
        const grid_matrices matrices = matrices_of(&desc);
        const double given = incline(NULL, &at) / 3;
        CASE("at (%g, %g), axisymmetric %d", at.x, at.y, desc.grid.axisymmetric);
        CHECK_OK(irkprec_step(made.solver, 0, 1, made.u, NULL));
        CHECK_OK(irkprec_total_heat(made.solver, made.u, &heat));
        CHECK_NEAR(heat, given, 1e-8);
        sample_nodes(&desc.grid, incline, NULL, 0, weight);
        CHECK_NEAR(bilinear(weight, &matrices.mass, made.u), given * incline(NULL, &at), 1e-8);
        free(matrices.memory);
        rig_free(&made);
    }
}

static const double source_y = 0.513;

static irkprec_real line_potential(void *user, const irkprec_point *at) {
    (void)user;
    return -log(hypot(at->x - 0.271, at->y - source_y)) / (2 * TEST_PI);
}

static irkprec_real point_potential(void *user, const irkprec_point *at) {
    (void)user;
    return 1 / (4 * TEST_PI * hypot(at->x, at->y - source_y));
}

/* With the sides held at the free-space potential, that is the steady state. */
static void a_point_source_gives_the_potential_of_a_line_or_of_a_point(void) {
    for (int axisymmetric = 0; axisymmetric < 2; axisymmetric++) {
        const irkprec_point_source point = point_at(axisymmetric ? 0 : 0.271, source_y);
        const irkprec_point at = make_point(0.5, 0.75, 0);
        irkprec_desc desc = unit_square(64, 64);
        irkprec_real value;
        desc.grid.axisymmetric = axisymmetric;
        desc.grid.point_sources = &point;
        desc.grid.point_source_count = 1;
        hold_sides(&desc.grid, ON_ALL_SIDES - axisymmetric * ON_LEFT,
                   axisymmetric ? point_potential : line_potential);
        rig made = rig_make(&desc);
        CHECK_OK(irkprec_steady(made.solver, 0, made.u));
        CHECK_OK(irkprec_probe(made.solver, made.u, at.x, at.y, &value));
        CHECK_NEAR(value / desc.grid.top.value.fn(NULL, &at), 1, 1e-3);
        rig_free(&made);
    }
}

/* The response at b to a source at a is the response at a to a source at b. */
static void a_point_source_and_a_probe_are_reciprocal(void) {
    const irkprec_point_source points[2] = {point_at(0.13, 0.77), point_at(1.31, 0.08)};
    irkprec_real heard[2] = {0, 0};
    body uneven = patchwork(9, 8);
    uneven.desc.equation = IRKPREC_WAVE;
    uneven.desc.grid.point_source_count = 1;
    uneven.desc.rtol = 1e-11;
    for (int k = 0; k < 2; k++) {
        uneven.desc.grid.point_sources = points + k;
        rig made = rig_make(&uneven.desc);
        CHECK_OK(run_to(&made, 2, control_of(0.25, 0, 0)));
        CHECK_OK(irkprec_probe(made.solver, made.u, points[1 - k].x, points[1 - k].y, heard + k));
        rig_free(&made);
    }
    CHECK_AT_LEAST(heard[0], 0.01);
    CHECK_NEAR(heard[0], heard[1], 1e-9);
    body_free(&uneven);
}

int main(void) {
    RUN_BOTH(a_body_heated_as_fast_as_its_sides_stays_uniform);
    RUN_BOTH(polynomial_solutions_are_exact_with_any_sides_held);
    RUN_BOTH(an_oscillating_plane_has_the_error_of_the_method);
    RUN_BOTH(a_side_that_jumps_at_the_start_is_at_its_value_after_every_step);
    RUN_BOTH(a_shaken_side_does_not_drift);
    RUN_BOTH(at_a_corner_dirichlet_wins_and_two_give_their_mean);
    RUN_BOTH(every_form_of_a_load_gives_the_same_step);
    RUN_BOTH(a_per_cell_source_lands_in_its_own_cells);
    RUN_BOTH(a_nodal_source_is_read_afresh_in_every_step);
    RUN_BOTH(an_array_with_a_factor_equals_the_product_as_a_callback);
    RUN_BOTH(a_point_source_delivers_its_power_at_its_place);
    RUN(a_point_source_gives_the_potential_of_a_line_or_of_a_point);
    RUN_BOTH(a_point_source_and_a_probe_are_reciprocal);
    return RESULT;
}
