/* Sources as nodal arrays and as points. */
#include "tests/support/busy.h"
#include "tests/support/exact.h"

static irkprec_real ramp(void *user, const irkprec_point *at) {
    (void)user;
    return 1 + 2 * at->x + at->y;
}

/* Over the unit square the ramp adds up to 5/2; over the unit cylinder, to 17 pi / 6. */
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
        sample_nodes(&desc.grid, ramp, NULL, 0, source);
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

static irkprec_real beating_ramp(void *user, const irkprec_point *at) {
    return ramp(user, at) * beat(user, at->t);
}

/* The factor arrives with an update, and must leave the sides and point sources alone. */
static void an_array_with_a_factor_equals_the_product_as_a_callback(void) {
    irkprec_real source[BUSY_NODES];
    irkprec_flows heat[2];
    irkprec_desc desc = busy_desc("DRNR");
    desc.grid.source.fn = beating_ramp;
    const rig called = busy_rig(&desc);
    desc.grid.source.fn = NULL;
    desc.grid.source.nodes = source;
    sample_nodes(&desc.grid, ramp, NULL, 0, source);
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
    const irkprec_point_source point = {x, y, {1, NULL, NULL, NULL}};
    return point;
}

static irkprec_real rising_power(void *user, const irkprec_point *at) {
    return ramp(user, at) * at->t * at->t;
}

/* Nothing spreads here, so M u is the load's integral over time. Its product with a linear function
   is that function at the source, times the heat given. */
static void a_point_source_delivers_its_power_at_its_place(void) {
    static const double places[][2] = {{0.33, 0.41}, {0.41, 0.21}, {0, 0},
                                       {1, 1},       {1, 0.3},     {0, 0.4}};
    for (size_t k = 0; k < 2 * COUNT(places); k++) {
        irkprec_point_source point = point_at(places[k / 2][0], places[k / 2][1]);
        const irkprec_point at = {point.x, point.y, 0};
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
        const double given = ramp(NULL, &at) / 3;
        CASE("at (%g, %g), axisymmetric %d", at.x, at.y, desc.grid.axisymmetric);
        CHECK_OK(irkprec_step(made.solver, 0, 1, made.u, NULL));
        CHECK_OK(irkprec_total_heat(made.solver, made.u, &heat));
        CHECK_NEAR(heat, given, 1e-8);
        sample_nodes(&desc.grid, ramp, NULL, 0, weight);
        CHECK_NEAR(bilinear(weight, &matrices.mass, made.u), given * ramp(NULL, &at), 1e-8);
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
        const irkprec_point at = {0.5, 0.75, 0};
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
    RUN(a_nodal_source_is_read_afresh_in_every_step);
    RUN(an_array_with_a_factor_equals_the_product_as_a_callback);
    RUN(a_point_source_delivers_its_power_at_its_place);
    RUN(a_point_source_gives_the_potential_of_a_line_or_of_a_point);
    RUN(a_point_source_and_a_probe_are_reciprocal);
    return RESULT;
}
