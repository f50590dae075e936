/* Moving metal and coolant as a user would pose them: in SI units and kelvin, and in float too. */
#include "tests/support/assembled.h"
#include "tests/support/csr_builder.h"
#include "tests/support/exact.h"
#include "tests/support/promise.h"
#include "tests/support/shapes.h"

static const double room = 293.15;

static irkprec_flows flows_of(const rig *run, double t) {
    irkprec_flows flows;
    memset(&flows, 0, sizeof flows);
    CHECK_OK(irkprec_flow(run->solver, t, run->u, &flows));
    return flows;
}

/* The steady state by the band, from a uniform start. */
static rig steady_by_band(irkprec_desc desc, double start) {
    desc.inverse = IRKPREC_BAND;
    const rig run = rig_make(&desc);
    fill_rig(&run, start);
    CHECK_OK(irkprec_steady(run.solver, 0, run.u));
    return run;
}

/* A run under error control, long enough to flush the body, must end in that steady state. */
static void check_settles(const irkprec_desc *desc, double start, double t_end, double atol,
                          const rig *steady) {
    rig run = rig_make(desc);
    fill_rig(&run, start);
    CHECK_OK(run_to(&run, t_end, control_of(0, 0, atol)));
    CHECK_AT_MOST(largest_difference(run.u, steady->u, run.nodes), PROMISED_TOLERANCES * atol);

    fill_rig(&run, start);
    CHECK_OK(irkprec_steady(run.solver, 0, run.u));
    CHECK_AT_MOST(largest_difference(run.u, steady->u, run.nodes),
                  2 * promised_steady_error(steady->u, run.nodes));
    rig_free(&run);
}

/* Multiplies the cells on each axis. */
enum { FINENESS = QUICK ? 1 : 2 };

/* ---- A steel plate under a torch ----------------------------------------------------------- */

/* 200 kW for each metre across the plate, 15 mm from where it enters. */
static irkprec_real torch(void *user, const irkprec_point *at) {
    const double radius = 3e-3, along = (at->x - 0.015) / radius;
    (void)user;
    return (irkprec_real)(2e5 / 6e-3 * exp(-along * along) / (radius * sqrt(TEST_PI)));
}

static void a_plate_under_a_torch_carries_off_what_it_does_not_radiate(void) {
    static const irkprec_real at[] = {293, 1073}, conductivity[] = {54, 27};
    const double speed = 8e-3, capacity = 4.7e6, thickness = 6e-3, length = 0.06;
    irkprec_desc desc = unit_square(40 * FINENESS, 6 * FINENESS);
    irkprec_material steel;
    memset(&steel, 0, sizeof steel);
    steel.capacity = (irkprec_real)capacity;
    steel.alpha_curve.count = 2;
    steel.alpha_curve.u = at;
    steel.alpha_curve.value = conductivity;
    desc.grid.alpha.constant = 0;
    desc.grid.materials = &steel;
    desc.grid.material_count = 1;
    desc.grid.x1 = length;
    desc.grid.y1 = thickness;
    desc.grid.unit = IRKPREC_KELVIN;
    desc.grid.velocity_x.constant = (irkprec_real)speed;
    desc.grid.source.fn = torch;
    desc.grid.left = held_at(room);
    desc.grid.top = robin_side(10, room);
    desc.grid.top.emissivity = (irkprec_real)0.8;

    rig steady = steady_by_band(desc, room);
    const irkprec_flows flows = flows_of(&steady, 0);
    const double rise = probed(&steady, length, thickness / 2, 0) - room;
    CHECK_NEAR(flows.source, 2e5, 1);
    CHECK_NEAR(flows.left + flows.right + flows.top, -2e5, PROMISED_SHARE * 2e5);
    CHECK_NEAR(capacity * speed * thickness * rise, 2e5 + flows.top, 0.005 * 2e5);
    check_settles(&desc, room, 4 * length / speed, 1, &steady);
    rig_free(&steady);
}

/* ---- Continuous casting -------------------------------------------------------------------- */

/* Half of an aluminium slab, 100 mm thick, is poured at the left and sprayed on the top. */
static void a_cast_strand_gives_its_latent_heat_to_the_spray(void) {
    const double speed = 2e-3, length = 0.5, half = 0.05, poured = 973, capacity = 2.9e6;
    irkprec_desc desc = unit_square(24 * FINENESS, 6 * FINENESS);
    irkprec_material metal;
    memset(&metal, 0, sizeof metal);
    metal.alpha = 150;
    metal.capacity = (irkprec_real)capacity;
    metal.latent_heat = 1e9;
    metal.solidus = 900;
    metal.liquidus = 925;
    desc.grid.alpha.constant = 0;
    desc.grid.materials = &metal;
    desc.grid.material_count = 1;
    desc.grid.x1 = length;
    desc.grid.y1 = half;
    desc.grid.velocity_x.constant = (irkprec_real)speed;
    desc.grid.left = held_at(poured);
    desc.grid.top = robin_side(2000, room);

    rig steady = steady_by_band(desc, poured);
    const irkprec_flows flows = flows_of(&steady, 0);
    CHECK_AT_MOST(probed(&steady, length, 0, 0), metal.solidus);
    CHECK_AT_LEAST(-flows.top, speed * half * metal.latent_heat);
    CHECK_NEAR(flows.left + flows.right, -flows.top, PROMISED_SHARE * fabs((double)flows.top));
    check_settles(&desc, poured, 5 * length / speed, 2, &steady);
    rig_free(&steady);
}

/* ---- Copper fins in air -------------------------------------------------------------------- */

enum { COPPER, AIR };
enum { MOST_ITERATIONS = 30 };

/* A base along the bottom carries fins that run along x, with air between and above them. */
static int finned(const irkprec_point *centre, const int cell[3]) {
    (void)centre;
    return cell[2] < 1 || (cell[1] % 4 == 0 && cell[2] < 4 * FINENESS) ? COPPER : AIR;
}

typedef struct heat_sink {
    shape *part;
    irkprec_real *wind; /* [cells] */
} heat_sink;

static void blow(const heat_sink *sink, double speed) {
    const irkprec_grid *grid = &sink->part->desc.grid;
    for (int cell = 0; cell < grid->nx * grid->ny * grid->nz; cell++)
        sink->wind[cell] = (irkprec_real)(grid->material[cell] == AIR ? speed : 0);
}

/* 5 W enter the base. Both ends are open to the room, by a transfer far below what the air
   carries. */
static heat_sink heat_sink_make(double speed) {
    heat_sink sink = {shape_make(8 * FINENESS, 8 * FINENESS, 6 * FINENESS), NULL};
    irkprec_grid *grid = &sink.part->desc.grid;
    grid->x1 = 0.04;
    grid->y1 = 0.008;
    grid->z1 = 0.018;
    shape_paint(sink.part, finned);
    sink.part->materials[COPPER].alpha = 400;
    sink.part->materials[COPPER].capacity = (irkprec_real)3.45e6;
    sink.part->materials[AIR].alpha = (irkprec_real)0.026;
    sink.part->materials[AIR].capacity = 1200;
    grid->back.value.constant = (irkprec_real)(5 / (grid->x1 * grid->y1));
    grid->left = grid->right = robin_side(50, room);
    grid->velocity_x.cells = sink.wind =
        NEW(irkprec_real, (size_t)(grid->nx * grid->ny * grid->nz));
    blow(&sink, speed);
    return sink;
}

static void heat_sink_free(heat_sink *sink) {
    shape_free(sink->part);
    free(sink->wind);
}

static void fins_follow_a_fan_that_stops_and_turns_round(void) {
    const double speeds[] = {2, 0, -2, 0.01, 10};
    heat_sink sink = heat_sink_make(speeds[0]);
    const irkprec_desc *desc = &sink.part->desc;
    rig run = rig_make(desc);
    fill_rig(&run, room);

    for (size_t k = 0; k < COUNT(speeds); k++) {
        CASE("%g m/s", speeds[k]);
        blow(&sink, speeds[k]);
        rig steady = steady_by_band(*desc, room);
        const irkprec_flows flows = flows_of(&steady, 0);
        CHECK_NEAR(flows.left + flows.right, -5, 5 * PROMISED_SHARE);

        CHECK_OK(irkprec_update(run.solver, desc));
        for (int step = 0; step < 4; step++) {
            CHECK_OK(irkprec_step(run.solver, 1e5 * step, 1e5, run.u, NULL));
            CHECK_AT_MOST(irkprec_last(run.solver).iterations, MOST_ITERATIONS);
        }
        CHECK_AT_MOST(largest_difference(run.u, steady.u, run.nodes),
                      2 * promised_steady_error(steady.u, run.nodes));
        CHECK_OK(irkprec_steady(run.solver, 0, run.u));
        CHECK_AT_MOST(irkprec_last(run.solver).iterations, MOST_ITERATIONS);
        CHECK_AT_MOST(largest_difference(run.u, steady.u, run.nodes),
                      2 * promised_steady_error(steady.u, run.nodes));
        rig_free(&steady);
    }
    rig_free(&run);
    heat_sink_free(&sink);
}

/* F = C^-1 K, as du/dt = -F u is often written. It is not symmetric, even in still air. */
static sparse over_capacities(const grid_matrices *matrices) {
    const irkprec_csr *mass = &matrices->mass, *stiffness = &matrices->stiffness;
    sparse made = sparse_make((size_t)mass->rows, (size_t)stiffness->row_start[mass->rows]);
    for (int32_t i = 0; i < mass->rows; i++) {
        double capacity = 0;
        for (int32_t e = mass->row_start[i]; e < mass->row_start[i + 1]; e++)
            capacity += mass->value[e];
        sparse_next_row(&made);
        for (int32_t e = stiffness->row_start[i]; e < stiffness->row_start[i + 1]; e++)
            sparse_add(&made, stiffness->column[e], stiffness->value[e] / capacity);
    }
    return made;
}

/* Copper that starts 50 K warm cools for one step. Returns the passes. */
static int cool(const rig *run, double dt) {
    for (size_t node = 0; node < run->nodes; node++)
        run->u[node] = (irkprec_real)(50 * (1 - (double)node / (double)run->nodes));
    CHECK_OK(irkprec_step(run->solver, 0, dt, run->u, NULL));
    return irkprec_last(run->solver).passes;
}

static void in_still_air_rows_divided_by_their_capacities_cost_few_more_passes(void) {
    for (int k = 0; k < 2; k++) {
        const double contrast = k ? 1e6 : 1e4;
        heat_sink sink = heat_sink_make(0);
        irkprec_material *materials = sink.part->materials;
        materials[AIR].capacity = (irkprec_real)(materials[COPPER].capacity / contrast);
        grid_matrices matrices = matrices_of(&sink.part->desc);
        sparse divided = over_capacities(&matrices);
        const irkprec_desc plain = over_matrices(sink.part->desc, &matrices);
        const irkprec_desc scaled = desc_of(NULL, &divided.csr);
        rig given = rig_make(&plain), run = rig_make(&scaled);

        for (int decade = -2; decade <= 2; decade += 2) {
            CASE("contrast %g, dt 1e%d", contrast, decade);
            const int usual = cool(&given, pow(10, decade)), passes = cool(&run, pow(10, decade));
            CHECK_AT_MOST(passes, 2 * usual);
            CHECK_AT_MOST(largest_difference(run.u, given.u, run.nodes), 2 * PROMISED_SHARE * 50);
        }
        rig_free(&given);
        rig_free(&run);
        sparse_free(&divided);
        free(matrices.memory);
        heat_sink_free(&sink);
    }
}

int main(void) {
    RUN(a_plate_under_a_torch_carries_off_what_it_does_not_radiate);
    RUN(a_cast_strand_gives_its_latent_heat_to_the_spray);
    RUN(fins_follow_a_fan_that_stops_and_turns_round);
    RUN(in_still_air_rows_divided_by_their_capacities_cost_few_more_passes);
    return RESULT;
}
