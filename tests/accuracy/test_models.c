/* Real models against their reference values. Units are SI, and degrees Celsius. */
#include "tests/support/bodies.h"
#include "tests/support/exact.h"

static double probe(const rig *made, double x, double y) {
    irkprec_real value = NAN;
    CHECK_OK(irkprec_probe(made->solver, made->u, x, y, &value));
    return value;
}

static const double perfusion = 1060 * 3617 * 0.01;

static irkprec_real beam(void *user, const irkprec_point *at) {
    (void)user;
    return 37 * perfusion + 2e6 * exp(-(at->x * at->x + at->y * at->y) / (0.004 * 0.004));
}

/* The references come from the free-space Green's function. The heat stays within 24 mm. */
static void focused_heating_follows_the_greens_function(void) {
    const int cells = QUICK ? 128 : 512;
    const double half = QUICK ? 0.024 : 0.064;
    irkprec_desc desc = unit_square(cells, cells);
    irkprec_real *source = NEW(irkprec_real, nodes_of(&desc));
    desc.grid.x0 = desc.grid.y0 = -half;
    desc.grid.x1 = desc.grid.y1 = half;
    desc.grid.alpha.constant = 0.52;
    desc.grid.capacity.constant = 1079 * 3540;
    desc.grid.beta.constant = perfusion;
    desc.grid.source.nodes = source;
    sample_nodes(&desc.grid, beam, NULL, 0, source);
    rig tissue = rig_make(&desc);
    fill_rig(&tissue, 37);
    CHECK_OK(run_to(&tissue, 10, control_of(10, 0, 0)));
    CHECK_NEAR(probe(&tissue, 0, 0), 41.2983, 0.05);
    CHECK_OK(run_to(&tissue, 140, control_of(70, 0, 0)));
    CHECK_NEAR(probe(&tissue, 0, 0), 54.6388, 0.05);
    rig_free(&tissue);
    free(source);
}

static irkprec_real slow_sine(void *user, const irkprec_point *at) {
    (void)user;
    return 100 * sin(TEST_PI * at->t / 40);
}

/* u at 0.08 along a bar of 0.1, after 32 s. */
static double t3_temperature(int cells, int upright) {
    irkprec_desc desc = upright ? unit_square(1, cells) : unit_square(cells, 1);
    irkprec_real value = 0;
    desc.grid.x1 = upright ? 0.01 : 0.1;
    desc.grid.y1 = upright ? 0.1 : 0.01;
    desc.grid.alpha.constant = 35;
    desc.grid.capacity.constant = 7200 * 440.5;
    hold_sides(&desc.grid, upright ? ON_BOTTOM : ON_LEFT, NULL);
    hold_sides(&desc.grid, upright ? ON_TOP : ON_RIGHT, slow_sine);
    rig run = rig_make(&desc);
    for (int n = 0; n < 16; n++) CHECK_OK(irkprec_step(run.solver, n * 2.0, 2.0, run.u, NULL));
    CHECK_OK(
        irkprec_probe(run.solver, run.u, upright ? 0.005 : 0.08, upright ? 0.08 : 0.005, &value));
    rig_free(&run);
    return value;
}

/* NAFEMS publishes 36.6. The Fourier series gives 36.603116. */
static void nafems_t3_gives_the_published_value(void) {
    CHECK_NEAR(t3_temperature(100, 0), 36.6, 0.05);
    CHECK_NEAR(t3_temperature(400, 0), 36.603116, 1e-3);
    CHECK_NEAR(t3_temperature(400, 1), 36.603116, 1e-3);
}

static void nafems_t3_gives_the_series_value_under_error_control(void) {
    irkprec_desc desc = unit_square(1, 400);
    desc.grid.y1 = 0.1;
    desc.grid.alpha.constant = 35;
    desc.grid.capacity.constant = 7200 * 440.5;
    hold_sides(&desc.grid, ON_BOTTOM, NULL);
    hold_sides(&desc.grid, ON_TOP, slow_sine);
    for (desc.family = IRKPREC_RADAU; desc.family <= IRKPREC_GAUSS; desc.family++) {
        rig bar = rig_make(&desc);
        CHECK_OK(run_to(&bar, 32, control_of(0, 1e-5, 0)));
        CHECK_NEAR(probe(&bar, 0.5, 0.08), 36.603116, 1e-3);
        rig_free(&bar);
    }
}

static void nafems_t4_gives_the_converged_value(void) {
    irkprec_desc desc = unit_square(96, 160);
    desc.grid.x1 = 0.6;
    desc.grid.alpha.constant = 52;
    desc.grid.bottom.kind = IRKPREC_DIRICHLET;
    desc.grid.bottom.value.constant = 100;
    desc.grid.right.kind = IRKPREC_ROBIN;
    desc.grid.right.transfer.constant = 750;
    desc.grid.top = desc.grid.right;
    rig plate = rig_make(&desc);
    CHECK_OK(irkprec_steady(plate.solver, 0, plate.u));
    CHECK_NEAR(probe(&plate, 0.6, 0.2), 18.25, 0.005);
    rig_free(&plate);
}

static void cool(irkprec_grid *grid, irkprec_real transfer) {
    grid->right.kind = IRKPREC_ROBIN;
    grid->right.value.constant = 25;
    grid->right.transfer.constant = transfer;
    grid->bottom = grid->top = grid->right;
}

/* The references come from an independent P1 solution, extrapolated in the cell size. */
static void the_battery_cell_heats_and_then_cools(void) {
    const double right[2][2] = {{44.281, 43.089}, {32.923, 29.712}}, lasts[2] = {600, 300};
    irkprec_desc desc = unit_square(48, 24);
    desc.grid.x1 = 0.009;
    desc.grid.y1 = 0.065;
    desc.grid.axisymmetric = 1;
    desc.grid.alpha.constant = 0.666;
    desc.grid.alpha_y.constant = 66.6;
    desc.grid.capacity.constant = 2.4e6;
    desc.grid.source.constant = 1e5;
    cool(&desc.grid, 10);
    rig cell = rig_make(&desc);
    fill_rig(&cell, 25);
    for (int phase = 0; phase < 2; phase++) {
        CHECK_OK(run_to(&cell, lasts[phase], control_of(0, 0, 1e-3)));
        CHECK_NEAR(probe(&cell, 0, 0.0325), right[phase][0], 0.003);
        CHECK_NEAR(probe(&cell, 0.009, 0.0325), right[phase][1], 0.003);
        cool(&desc.grid, 100);
        CHECK_OK(irkprec_update(cell.solver, &desc));
    }
    rig_free(&cell);
}

/* 12 mm of iron with 1 MW/m^2 on one face. The references are the slab's Fourier series. */
static void the_brake_disc_heats_as_the_series_says(void) {
    irkprec_desc desc = unit_square(480, 0);
    desc.grid.x1 = 0.012;
    desc.grid.alpha.constant = 50;
    desc.grid.capacity.constant = 3.6e6;
    desc.grid.left.value.constant = 1e6;
    for (int controlled = 0; controlled < 2; controlled++) {
        const irkprec_control control =
            controlled ? control_of(0, 0, 1e-4) : control_of(0.01, 0, 0);
        rig disc = rig_make(&desc);
        CASE("error control %d", controlled);
        fill_rig(&disc, 25);
        CHECK_OK(run_to(&disc, 0.1, control));
        CHECK_NEAR(probe(&disc, 0, 0), 51.596, 0.002);
        CHECK_OK(run_to(&disc, 0.9, control));
        CHECK_NEAR(probe(&disc, 0, 0), 109.104, 0.002);
        rig_free(&disc);
    }
}

static irkprec_real mallet(void *user, const irkprec_point *at) {
    (void)user;
    return exp(-pow(hypot(at->x - 0.3, at->y - 0.2) / 0.08, 2));
}

static double share_of_mode(const irkprec_grid *grid, const rig *drum, const int mode[2]) {
    double sum = 0;
    for (size_t node = 0; node < drum->nodes; node++) {
        const irkprec_point at = point_of(grid, node, 0);
        sum += drum->u[node] * sin(mode[0] * TEST_PI * at.x) * sin(mode[1] * TEST_PI * at.y);
    }
    return sum;
}

/* Each mode of a struck drum starts from 0, and is back there after half a period. */
static void the_drum_sounds_its_notes(void) {
    static const int modes[][2] = {{1, 1}, {1, 2}, {2, 1}, {2, 2}, {3, 1}};
    const double dt = 0.02;
    double before[COUNT(modes)] = {0}, frequency[COUNT(modes)] = {0};
    irkprec_desc desc = unit_square(64, 64);
    desc.equation = IRKPREC_WAVE;
    hold_sides(&desc.grid, ON_ALL_SIDES, NULL);
    rig drum = rig_make(&desc);
    sample_nodes(&desc.grid, mallet, NULL, 0, drum.v);
    for (int step = 0; step < 40; step++) {
        CHECK_OK(irkprec_step(drum.solver, step * dt, dt, drum.u, drum.v));
        for (size_t k = 0; k < COUNT(modes); k++) {
            const double now = share_of_mode(&desc.grid, &drum, modes[k]);
            if (frequency[k] == 0 && now * before[k] < 0)
                frequency[k] = 0.5 / (dt * (step + before[k] / (before[k] - now)));
            before[k] = now;
        }
    }
    for (size_t k = 0; k < COUNT(modes); k++)
        CHECK_NEAR(frequency[k] / (hypot(modes[k][0], modes[k][1]) / 2), 1, 0.005);
    rig_free(&drum);
}

/* The lowest value after one backward Euler step from 0 towards a side at 1. */
static double undershoot(int kind, int axisymmetric, int lumped, double dt) {
    irkprec_desc desc = unit_square(16, 16);
    irkprec_side *side = axisymmetric ? &desc.grid.right : &desc.grid.left;
    double lowest = 0;
    side->kind = kind;
    side->value.constant = 1;
    side->transfer.constant = kind == IRKPREC_ROBIN ? 1e4 : 0;
    desc.grid.axisymmetric = axisymmetric;
    desc.grid.lumped = lumped;
    desc.stages = 1;
    rig front = rig_make(&desc);
    CHECK_OK(irkprec_step(front.solver, 0, dt, front.u, NULL));
    for (size_t node = 0; node < front.nodes; node++) lowest = fmin(lowest, front.u[node]);
    if (lumped) CHECK_AT_MOST(largest_difference(front.u, NULL, front.nodes), 1 + 1e-8);
    rig_free(&front);
    return -lowest;
}

static void a_sharp_front_undershoots_unless_the_mass_is_lumped(void) {
    for (int kind = IRKPREC_DIRICHLET; kind <= IRKPREC_ROBIN; kind++) {
        for (int axisymmetric = 0; axisymmetric < 2; axisymmetric++) {
            CASE("side kind %d, axisymmetric %d", kind, axisymmetric);
            CHECK_AT_LEAST(undershoot(kind, axisymmetric, 0, 1e-5), 0.1);
            for (int power = -7; power < 0; power++)
                CHECK_AT_MOST(undershoot(kind, axisymmetric, 1, pow(10, power)), 1e-8);
        }
    }
}

int main(void) {
    RUN(focused_heating_follows_the_greens_function);
    RUN_BOTH(nafems_t3_gives_the_published_value);
    RUN_BOTH(nafems_t3_gives_the_series_value_under_error_control);
    RUN(nafems_t4_gives_the_converged_value);
    RUN_BOTH(the_battery_cell_heats_and_then_cools);
    RUN(the_brake_disc_heats_as_the_series_says);
    RUN(the_drum_sounds_its_notes);
    RUN_BOTH(a_sharp_front_undershoots_unless_the_mass_is_lumped);
    return RESULT;
}
