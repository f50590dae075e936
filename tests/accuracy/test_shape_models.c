/* Real parts in 3D and on graded grids, against published values and those of other programs. */
#include "tests/support/shapes.h"

/* Equal steps from *t to `end`. */
static void step_to(const rig *run, double *t, double end, int steps) {
    const double dt = (end - *t) / steps;
    for (int n = 0; n < steps; n++)
        CHECK_OK(irkprec_step(run->solver, *t + n * dt, dt, run->u, NULL));
    *t = end;
}

/* What a second-order value tends to, from a grid and that grid halved. */
static double extrapolated(double coarse, double fine) { return fine + (fine - coarse) / 3; }

/* ---- A chip package: a die, paste and a spreader. By symmetry a quarter is enough. ---- */

enum { DIE, HOT_SPOT, PASTE, SPREADER, AIR, CHIP_TIMES = 4 };

static int chip_material(const irkprec_point *centre, const int cell[3]) {
    const double from_axis = fmax(centre->x, centre->y);
    (void)cell;
    if (centre->z > 0.55e-3) return SPREADER;
    if (from_axis > 5e-3) return AIR;
    if (centre->z > 0.5e-3) return PASTE;
    return from_axis > 1e-3 ? DIE : HOT_SPOT;
}

static void set_solid(irkprec_material *material, double alpha, double capacity, double source) {
    material->alpha = (irkprec_real)alpha;
    material->capacity = (irkprec_real)capacity;
    material->source = (irkprec_real)source;
}

/* The die's bottom centre at 0.01, 0.1, 1 and 10 s, with cells of 0.25 mm over `fineness`. */
static void heat_chip(int fineness, double found[CHIP_TIMES]) {
    const stretch layers[] = {
        {0.5e-3, 4 * fineness, 1}, {0.55e-3, 2 * fineness, 1}, {2.55e-3, 8 * fineness, 1}};
    shape *chip = shape_make(60 * fineness, 60 * fineness, 1);
    chip->desc.grid.x1 = chip->desc.grid.y1 = 15e-3;
    chip->desc.grid.front = robin_side(8000, 35);
    shape_axis(chip, 2, layers, COUNT(layers));
    shape_paint(chip, chip_material);
    set_solid(chip->materials + DIE, 130, 1.63e6, 1.2e9);
    set_solid(chip->materials + HOT_SPOT, 130, 1.63e6, 1.2e9 + 1e10);
    set_solid(chip->materials + PASTE, 4, 2e6, 0);
    set_solid(chip->materials + SPREADER, 400, 3.45e6, 0);
    chip->materials[AIR].empty = 1;

    rig run = rig_make(&chip->desc);
    double t = 0;
    fill_rig(&run, 35);
    for (int k = 0; k < CHIP_TIMES; k++) {
        step_to(&run, &t, pow(10, k - 2), 3);
        found[k] = probed(&run, 0, 0, 0);
    }
    rig_free(&run);
    shape_free(chip);
}

/* The values are from SciPy, on the same two grids and extrapolated. */
static void the_chip_package_reaches_its_four_temperatures(void) {
    static const double on_coarse[] = {68.273, 87.616, 100.698, 104.653};
    static const double on_fine[] = {68.413, 87.731, 100.814, 104.769};
    static const double converged[] = {68.46, 87.77, 100.86, 104.81};
    double coarse[CHIP_TIMES], fine[CHIP_TIMES];

    heat_chip(1, coarse);
    for (int k = 0; k < CHIP_TIMES; k++) CHECK_NEAR(coarse[k], on_coarse[k], 0.01);
    if (QUICK || IS_FLOAT) return;

    heat_chip(2, fine);
    for (int k = 0; k < CHIP_TIMES; k++) {
        CHECK_NEAR(fine[k], on_fine[k], 0.01);
        CHECK_NEAR(extrapolated(coarse[k], fine[k]), converged[k], 0.02);
    }
}

/* ---- ISO 10211, case 4: an iron bar through insulation. A quarter, from the bar's axis. ---- */

enum { INSULATION, BAR, ROOM };

static int wall_material(const irkprec_point *centre, const int cell[3]) {
    (void)cell;
    if (centre->x < 0.05 && centre->z < 0.025) return BAR;
    return centre->y < 0.2 ? INSULATION : ROOM;
}

static void the_thermal_bridge_of_iso_10211_passes_its_published_flow(void) {
    const stretch across[] = {{0.05, 6, 0.2}, {0.5, 16, 40}},
                  up[] = {{0.025, 4, 0.3}, {0.5, 16, 40}};
    const stretch through[] = {{0.1, 8, 10}, {0.2, 8, 0.1}, {0.6, 12, 20}};
    shape *wall = shape_make(1, 1, 1);
    shape_axis(wall, 0, across, COUNT(across));
    shape_axis(wall, 1, through, COUNT(through));
    shape_axis(wall, 2, up, COUNT(up));
    shape_paint(wall, wall_material);
    wall->materials[INSULATION].alpha = (irkprec_real)0.1;
    wall->materials[BAR].alpha = 50;
    wall->materials[ROOM].empty = 1;
    wall->materials[ROOM].surface = wall->desc.grid.top = robin_side(10, 1);
    wall->desc.grid.bottom = robin_side(10, 0);

    rig run = rig_make(&wall->desc);
    irkprec_flows flows;
    irkprec_real from_room = 0;
    memset(&flows, 0, sizeof flows);
    CHECK_OK(irkprec_steady(run.solver, 0, run.u));
    CHECK_OK(irkprec_flow(run.solver, 0, run.u, &flows));
    CHECK_OK(irkprec_surface_flow(run.solver, 0, run.u, ROOM, &from_room));
    CHECK_NEAR(-4 * flows.bottom, 0.540, 0.01 * 0.540);
    CHECK_NEAR(4 * (from_room + flows.top), 0.540, 0.01 * 0.540);

    double warmest = 0;
    for (size_t node = 0; node < run.nodes; node++)
        if (shape_node(&wall->desc.grid, node).y == 0) warmest = fmax(warmest, (double)run.u[node]);
    CHECK_NEAR(warmest, 0.805, 0.005);
    rig_free(&run);
    shape_free(wall);
}

/* ---- Code_Aster's TTLV300: a box with a flux through its three far faces ---- */

/* The origin and the far corner, at t = 0.2 and then at t = 1. */
static void heat_box(int fineness, double found[4]) {
    irkprec_desc desc = unit_cube(5 * fineness, 8 * fineness, 10 * fineness);
    irkprec_grid *grid = &desc.grid;
    grid->y1 = 1.6;
    grid->z1 = 2;
    grid->right.value.constant = grid->top.value.constant = grid->front.value.constant = 0.5;

    rig run = rig_make(&desc);
    double t = 0;
    fill_rig(&run, 1);
    for (size_t k = 0; k < 2; k++) {
        step_to(&run, &t, k == 0 ? 0.2 : 1, 5);
        found[2 * k] = probed(&run, 0, 0, 0);
        found[2 * k + 1] = probed(&run, 1, 1.6, 2);
    }
    rig_free(&run);
}

static void the_heated_box_tends_to_its_series_solution(void) {
    static const double series[] = {1.033312, 1.757209, 1.699786, 2.808542};
    double coarse[4], fine[4];
    heat_box(QUICK ? 2 : 3, coarse);
    heat_box(QUICK ? 4 : 6, fine);
    for (size_t k = 0; k < COUNT(series); k++) {
        CHECK_NEAR(fine[k], series[k], 1e-3);
        CHECK_NEAR(extrapolated(coarse[k], fine[k]), series[k], 2e-5);
    }
}

/* ---- A brake disc, 12 mm thick, with a flux into one face ---- */

static int all_of_one(const irkprec_point *centre, const int cell[3]) {
    (void)centre, (void)cell;
    return 0;
}

static void check_brake_disc(const irkprec_desc *desc) {
    rig run = rig_make(desc);
    double t = 0;
    fill_rig(&run, 25);
    step_to(&run, &t, 0.1, 10);
    CHECK_NEAR(probed(&run, 0, 0, 0), 51.596, 0.01);
    step_to(&run, &t, 1, 10);
    CHECK_NEAR(probed(&run, 0, 0, 0), 109.104, 0.01);
    rig_free(&run);
}

static void the_brake_disc_is_right_on_a_graded_line_of_either_kind(void) {
    const stretch inwards = {12e-3, 120, 30};
    shape *disc = shape_make(1, 0, 0);
    irkprec_grid *grid = &disc->desc.grid;
    shape_axis(disc, 0, &inwards, 1);
    grid->left.value.constant = 1e6;

    CASE("P1");
    grid->alpha.constant = 50;
    grid->capacity.constant = 3.6e6;
    check_brake_disc(&disc->desc);

    CASE("as a material");
    grid->capacity.constant = 0;
    shape_paint(disc, all_of_one);
    set_solid(disc->materials, 50, 3.6e6, 0);
    check_brake_disc(&disc->desc);
    shape_free(disc);
}

int main(void) {
    RUN(the_chip_package_reaches_its_four_temperatures);
    RUN(the_thermal_bridge_of_iso_10211_passes_its_published_flow);
    RUN(the_heated_box_tends_to_its_series_solution);
    RUN(the_brake_disc_is_right_on_a_graded_line_of_either_kind);
    return RESULT;
}
