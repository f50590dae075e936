/* Velocities on grids, against published values, exact solutions and the heat balance. */
#include "tests/support/exact.h"
#include "tests/support/hot_bodies.h"
#include "tests/support/promise.h"
#include "tests/support/shapes.h"

static rig steady_rig(const irkprec_desc *desc) {
    const rig run = rig_make(desc);
    CHECK_OK(irkprec_steady(run.solver, 0, run.u));
    return run;
}

static void hold_all_sides(irkprec_grid *grid, irkprec_real (*fn)(void *, const irkprec_point *)) {
    for (int side = 0; side < 2 * (1 + (grid->ny > 0) + (grid->nz > 0)); side++) {
        side_at(grid, side)->kind = IRKPREC_DIRICHLET;
        side_at(grid, side)->value.fn = fn;
    }
}

/* The largest distance of a rig's u from a function at time t. */
static double error_against(const rig *run, const irkprec_desc *desc, double t,
                            irkprec_real (*fn)(void *, const irkprec_point *)) {
    double error = 0;
    for (size_t node = 0; node < run->nodes; node++) {
        irkprec_point at = shape_node(&desc->grid, node);
        at.t = t;
        error = fmax(error, fabs((double)(run->u[node] - fn(desc->user, &at))));
    }
    return error;
}

/* ---- Published models ---------------------------------------------------------------------- */

static irkprec_real bend_x(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(2 * at->y * (1 - at->x * at->x));
}

static irkprec_real bend_y(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(-2 * at->x * (1 - at->y * at->y));
}

static irkprec_real bend_inlet(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(1 + tanh(10 * (2 * at->x + 1)));
}

enum { FLUID, INLET, OUTLET };

static int bend_material(const irkprec_point *centre, const int cell[3]) {
    if (cell[1] > 0) return FLUID;
    return centre->x < 0 ? INLET : OUTLET;
}

/* A row of empty cells below y = 0 gives that side its two conditions. */
static void bend_outlet(int cells, double outlet[4]) {
    shape *bend = shape_make(2 * cells, cells + 1, 0);
    irkprec_grid *grid = &bend->desc.grid;
    grid->x0 = -1;
    grid->y0 = -1.0 / cells;
    grid->left = grid->right = grid->top = held_at(1 - tanh(10));
    grid->velocity_x.fn = bend_x;
    grid->velocity_y.fn = bend_y;
    shape_paint(bend, bend_material);
    bend->materials[FLUID].alpha = (irkprec_real)0.01;
    bend->materials[INLET].empty = bend->materials[OUTLET].empty = 1;
    bend->materials[INLET].surface.kind = IRKPREC_DIRICHLET;
    bend->materials[INLET].surface.value.fn = bend_inlet;

    rig run = steady_rig(&bend->desc);
    for (int k = 0; k < 4; k++) outlet[k] = probed(&run, 0.1 + 0.2 * k, 1e-9, 0);
    rig_free(&run);
    shape_free(bend);
}

static void smith_and_huttons_bend_has_the_published_outlet(void) {
    static const double published[] = {1.940, 1.627, 0.869, 0.209};
    double outlet[4];
    bend_outlet(100, outlet);
    for (int k = 0; k < 4; k++) CHECK_NEAR(outlet[k], published[k], 0.01);
}

static irkprec_real poiseuille(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(2 * (1 - at->x * at->x));
}

/* A pipe of radius 1 and mean speed 1, at a Peclet number of 400. It is read at 90 radii. */
static void graetzs_pipe_has_the_nusselt_number_of_a_held_wall(void) {
    enum { RINGS = 48, SLICES = 40, READ_SLICE = 36 };
    const double h = 1.0 / RINGS;
    irkprec_desc desc = unit_square(RINGS, SLICES);
    desc.grid.y1 = 100;
    desc.grid.axisymmetric = 1;
    desc.grid.alpha.constant = (irkprec_real)0.005;
    desc.grid.velocity_y.fn = poiseuille;
    desc.grid.bottom = held_at(1);
    desc.grid.right = held_at(0);
    rig run = steady_rig(&desc);

    const irkprec_real *u = run.u + (size_t)READ_SLICE * (RINGS + 1);
    double bulk = 0;
    for (int i = 0; i < RINGS; i++) {
        const irkprec_point middle = make_point((i + 0.5) * h, 0, 0);
        bulk += middle.x * h * (double)(poiseuille(NULL, &middle) * (u[i] + u[i + 1]));
    }
    const double wall_slope = (1 - h / 2) * (double)u[RINGS - 1] / h;
    CHECK_NEAR(2 * wall_slope / bulk, 3.6568, 0.003);
    rig_free(&run);
}

/* ---- Order --------------------------------------------------------------------------------- */

/* alpha u'' = capacity velocity u', from 0 to 1. *user is the Peclet number of the whole line. */
static irkprec_real boundary_layer(void *user, const irkprec_point *at) {
    const double peclet = *(const double *)user;
    if (peclet < 0) return (irkprec_real)(expm1(peclet * at->x) / expm1(peclet));
    return (irkprec_real)(1 - expm1(peclet * (at->x - 1)) / expm1(-peclet));
}

static void a_line_is_exact_at_its_nodes_at_any_peclet_number(void) {
    static const double numbers[] = {1e-9, 0.1, 3, 40, 1e3, 1e6, 1e12};
    for (size_t k = 0; k < 2 * COUNT(numbers); k++) {
        double peclet = k % 2 ? -numbers[k / 2] : numbers[k / 2];
        shape *line = shape_make(13, 0, 0);
        shape_grade(line, 0.1);
        line->desc.user = &peclet;
        line->desc.grid.alpha.constant = 8;
        line->desc.grid.capacity.constant = 2;
        line->desc.grid.velocity_x.constant = (irkprec_real)(4 * peclet);
        hold_all_sides(&line->desc.grid, boundary_layer);
        CASE("Peclet %g", peclet);
        rig run = steady_rig(&line->desc);
        CHECK_AT_MOST(error_against(&run, &line->desc, 0, boundary_layer), PROMISED_SHARE);
        rig_free(&run);
        shape_free(line);
    }
}

/* u = sin(2 x + y - z) under the velocity (2 + y, -3 x, 1 + x), on the axes that *user has. */
static irkprec_real ripple(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)sin(2 * at->x + at->y - at->z);
}

static irkprec_real ripple_x(void *user, const irkprec_point *at) {
    return (void)user, (irkprec_real)(2 + at->y);
}

static irkprec_real ripple_y(void *user, const irkprec_point *at) {
    return (void)user, (irkprec_real)(-3 * at->x);
}

static irkprec_real ripple_z(void *user, const irkprec_point *at) {
    return (void)user, (irkprec_real)(1 + at->x);
}

static irkprec_real ripple_source(void *user, const irkprec_point *at) {
    const irkprec_grid *grid = (const irkprec_grid *)user;
    const double phase = 2 * at->x + at->y - at->z, has_y = grid->ny > 0, has_z = grid->nz > 0;
    const double along = 2 * (2 + at->y) - has_y * 3 * at->x - has_z * (1 + at->x);
    const double spreading = grid->axisymmetric ? 2 / at->x : 0;
    return (irkprec_real)(((double)grid->capacity.constant * along - spreading) * cos(phase) +
                          (4 + has_y + has_z) * sin(phase));
}

/* Forms 0 to 2 have one axis more each, and form 3 is axisymmetric. */
static double ripple_error(int form, int cells) {
    irkprec_desc desc = unit_cube(cells, form > 0 ? cells : 0, form == 2 ? cells : 0);
    irkprec_grid *grid = &desc.grid;
    desc.user = grid;
    grid->x0 = 0.5;
    grid->x1 = 1.5;
    grid->axisymmetric = form == 3;
    grid->capacity.constant = 2;
    grid->source.fn = ripple_source;
    grid->velocity_x.fn = ripple_x;
    if (grid->ny > 0) grid->velocity_y.fn = ripple_y;
    if (grid->nz > 0) grid->velocity_z.fn = ripple_z;
    hold_all_sides(grid, ripple);

    rig run = steady_rig(&desc);
    const double error = error_against(&run, &desc, 0, ripple);
    rig_free(&run);
    return error;
}

static void the_error_is_of_second_order_as_the_cell_peclet_number_falls(void) {
    for (int form = 0; form < 4; form++) {
        const int cells = form == 2 ? 5 : 12;
        CASE("form %d", form);
        CHECK_NEAR(log2(ripple_error(form, cells) / ripple_error(form, 2 * cells)), 2, 0.15);
    }
}

/* ---- No overshoot -------------------------------------------------------------------------- */

static irkprec_real jump(void *user, const irkprec_point *at) {
    (void)user;
    return at->y + at->z / 2 > 0.45;
}

/* A block that conducts well, and a hole. */
static int obstacles(const irkprec_point *centre, const int cell[3]) {
    (void)cell;
    if (hypot(centre->x - 0.3, centre->y - 0.6) < 0.15) return 1;
    return hypot(centre->x - 0.7, centre->y - 0.3) < 0.12 ? 2 : 0;
}

/* A jump is carried across the cells, past obstacles, and into held sides. */
static void a_steady_state_does_not_overshoot_at_any_peclet_number(void) {
    static const double numbers[] = {0.1, 2, 5, 100, 1e4, 1e8};
    for (size_t k = 0; k < 2 * COUNT(numbers); k++) {
        shape *box = k % 2 ? shape_make(8, 7, 6) : shape_make(24, 20, 0);
        irkprec_grid *grid = &box->desc.grid;
        shape_grade(box, 3);
        shape_paint(box, obstacles);
        box->materials[0].alpha = (irkprec_real)(1 / (grid->nx * numbers[k / 2]));
        box->materials[1].alpha = 100 * box->materials[0].alpha;
        box->materials[2].empty = 1;
        box->materials[2].surface = held_at(0);
        grid->velocity_x.fn = ripple_x;
        grid->velocity_y.fn = ripple_y;
        if (grid->nz > 0) grid->velocity_z.fn = ripple_z;
        hold_all_sides(grid, jump);

        CASE("%d cells along z, Peclet %g", grid->nz, numbers[k / 2]);
        rig run = steady_rig(&box->desc);
        for (size_t node = 0; node < run.nodes; node++)
            if (!CHECK_NEAR(run.u[node], 0.5, 0.5 + PROMISED_SHARE)) break;
        rig_free(&run);
        shape_free(box);
    }
}

/* ---- The heat balance ---------------------------------------------------------------------- */

/* The flows' sum, less what was gained, over their sizes. */
static double imbalance(const irkprec_flows *in, double gained) {
    const irkprec_real ways[] = {in->left,  in->right,    in->bottom, in->top,      in->back,
                                 in->front, in->surfaces, in->source, -in->absorbed};
    double sum = -gained, size = fabs(gained);
    for (size_t k = 0; k < COUNT(ways); k++) {
        sum += (double)ways[k];
        size += fabs((double)ways[k]);
    }
    return sum / size;
}

/* Steps from u = 0, and then the steady state, whose flows it gives. */
static irkprec_flows check_balance(const irkprec_desc *desc, double dt) {
    rig run = rig_make(desc);
    irkprec_flows in;
    irkprec_real before = 0, after = 0;
    for (int n = 0; n < 3; n++) {
        CHECK_OK(irkprec_total_heat(run.solver, run.u, &before));
        CHECK_OK(irkprec_step(run.solver, n * dt, dt, run.u, NULL));
        CHECK_OK(irkprec_total_heat(run.solver, run.u, &after));
        CHECK_OK(irkprec_step_heat(run.solver, run.u, &in));
        CHECK_NEAR(imbalance(&in, (double)(after - before)), 0, PROMISED_SHARE);
    }
    CHECK_OK(irkprec_steady(run.solver, 0, run.u));
    CHECK_OK(irkprec_flow(run.solver, 0, run.u, &in));
    CHECK_NEAR(imbalance(&in, 0), 0, PROMISED_SHARE);
    rig_free(&run);
    return in;
}

enum { COOLANT, WALL, PLENUM };

/* Coolant runs along x below y = 0.5, into an empty plenum at x = 0.75. */
static int cooled_wall(const irkprec_point *centre, const int cell[3]) {
    (void)cell;
    if (centre->y > 0.5) return WALL;
    return centre->x > 0.75 ? PLENUM : COOLANT;
}

static irkprec_real coolant_speed(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(at->y < 0.5 ? 24 * at->y * (0.5 - at->y) * (1 + at->z) : 0);
}

/* All the wall's heat leaves with the coolant, but for the little that is conducted upstream. */
static void a_channel_carries_off_what_its_wall_gives(void) {
    static const irkprec_real points[] = {0, 4}, factors[] = {1, 2};
    for (int k = 0; k < 8; k++) {
        shape *duct = shape_make(16, 8, k & 1 ? 3 : 0);
        irkprec_material *coolant = duct->materials + COOLANT;
        shape_paint(duct, cooled_wall);
        coolant->alpha = (irkprec_real)0.05;
        coolant->capacity = 4;
        duct->materials[WALL].source = 2;
        duct->materials[PLENUM].empty = 1;
        duct->desc.grid.velocity_x.fn = coolant_speed;
        duct->desc.grid.left = robin_side(1e-3, 1);
        duct->desc.grid.bottom = held_at(1);
        duct->desc.family = family_of(k / 2);
        if (k & 4) {
            coolant->alpha_curve = coolant->capacity_curve = make_curve(2, points, factors);
            coolant->latent_heat = 3;
            coolant->solidus = (irkprec_real)1.2;
            coolant->liquidus = 2;
        }
        CASE("3D %d, family %d, nonlinear %d", k & 1, duct->desc.family, k / 4);
        const irkprec_flows in = check_balance(&duct->desc, 0.1);
        CHECK(in.left > 0 && in.surfaces < -in.left);
        shape_free(duct);
    }
}

static irkprec_real outward(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(3 / at->x);
}

/* The fluid enters a ring at u = 1, and brings 2 pi 3 capacity with it. */
static void a_radial_flow_keeps_the_balance(void) {
    for (int ny = 0; ny <= 3; ny += 3) {
        irkprec_desc desc = unit_square(9, ny);
        desc.grid.axisymmetric = 1;
        desc.grid.x0 = 0.25;
        desc.grid.alpha.constant = (irkprec_real)1e-3;
        desc.grid.velocity_x.fn = outward;
        desc.grid.left = held_at(1);
        CASE("%d cells along y", ny);
        CHECK_NEAR(check_balance(&desc, 0.05).left, 6 * TEST_PI, 6 * TEST_PI * PROMISED_SHARE);
    }
}

/* A stream function that is 0 on the sides of the unit square. */
static double stream(double x, double y) { return x * (1 - x) * y * (1 - y) * (20 + 30 * x); }

/* Its differences across the cells have no divergence at any inner node. */
static void a_vortex_in_a_closed_box_keeps_the_balance(void) {
    enum { N = 10 };
    const double h = 1.0 / N;
    irkprec_real along_x[N * N], along_y[N * N];
    for (int j = 0; j < N; j++)
        for (int i = 0; i < N; i++) {
            const double rising = stream((i + 1) * h, (j + 1) * h) - stream(i * h, j * h);
            const double falling = stream(i * h, (j + 1) * h) - stream((i + 1) * h, j * h);
            along_x[i + N * j] = (irkprec_real)((rising + falling) / (2 * h));
            along_y[i + N * j] = (irkprec_real)((falling - rising) / (2 * h));
        }

    irkprec_desc desc = unit_square(N, N);
    desc.grid.alpha.constant = (irkprec_real)0.05;
    desc.grid.velocity_x.cells = along_x;
    desc.grid.velocity_y.cells = along_y;
    desc.grid.left = held_at(1);
    desc.grid.top = robin_side(2, -1);
    check_balance(&desc, 0.1);
}

/* ---- Nonlinear terms ----------------------------------------------------------------------- */

/* With capacity 1 + u and velocity 2, u' = 2 (u + u^2 / 2). */
static irkprec_real logistic(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(2 / (15 * exp(-2 * at->x) - 1));
}

static double logistic_error(int cells) {
    static const irkprec_real points[] = {0, 3}, capacities[] = {1, 4};
    irkprec_material fluid;
    memset(&fluid, 0, sizeof fluid);
    fluid.alpha = 1;
    fluid.capacity_curve = make_curve(2, points, capacities);
    irkprec_desc desc = square_of(&fluid, cells, 0);
    desc.grid.velocity_x.constant = 2;
    hold_all_sides(&desc.grid, logistic);

    rig run = steady_rig(&desc);
    const double error = error_against(&run, &desc, 0, logistic);
    rig_free(&run);
    return error;
}

static void a_capacity_curve_keeps_the_second_order(void) {
    CHECK_NEAR(log2(logistic_error(12) / logistic_error(24)), 2, 0.15);
}

/* The enthalpy is 2 u, and 3 more from u = 1 to 1.5. A fast wire gains 9 along its length. */
static irkprec_real melting_wire(void *user, const irkprec_point *at) {
    const double enthalpy = 9 * at->x;
    (void)user;
    return (irkprec_real)fmax(fmin(enthalpy / 2, 1 + (enthalpy - 2) / 8), (enthalpy - 3) / 2);
}

/* The last node has half a cell, and so it lags by half a cell's heat. */
static void a_flow_carries_latent_heat(void) {
    enum { CELLS = 60 };
    irkprec_material wire;
    memset(&wire, 0, sizeof wire);
    wire.alpha = (irkprec_real)1e-4;
    wire.capacity = 2;
    wire.latent_heat = 3;
    wire.solidus = 1;
    wire.liquidus = (irkprec_real)1.5;
    wire.source = 9 * 5;
    irkprec_desc desc = square_of(&wire, CELLS, 2);
    desc.grid.velocity_x.constant = 5;
    desc.grid.left = held_at(0);

    rig run = steady_rig(&desc);
    CHECK_AT_MOST(error_against(&run, &desc, 0, melting_wire), 4.5 / CELLS);
    fill_rig(&run, 0);
    CHECK_OK(run_to(&run, 1, control_of(0, 0, 1e-2)));
    CHECK_AT_MOST(error_against(&run, &desc, 0, melting_wire), 4.5 / CELLS);
    rig_free(&run);
}

/* Fisher's front, in a stream of -1. */
static irkprec_real front(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)pow(1 + exp((at->x + at->t) / sqrt(6) - 5 * at->t / 6), -2);
}

static irkprec_real growth(void *user, const irkprec_point *at) {
    (void)user;
    return at->u * (1 - at->u);
}

static double front_error(int cells) {
    irkprec_desc desc = unit_square(cells, 2);
    desc.max_stages = 5;
    desc.grid.x0 = -(desc.grid.x1 = 10);
    desc.grid.velocity_x.constant = -1;
    desc.grid.reaction = growth;
    desc.grid.left.kind = desc.grid.right.kind = IRKPREC_DIRICHLET;
    desc.grid.left.value.fn = desc.grid.right.value.fn = front;

    rig run = rig_make(&desc);
    CHECK_OK(irkprec_fill(run.solver, &desc.grid.left.value, 0, run.u));
    CHECK_OK(run_to(&run, 2, control_of(0, 0, 1e-5)));
    const double error = error_against(&run, &desc, 2, front);
    rig_free(&run);
    return error;
}

static void a_reacting_front_drifts_with_the_stream(void) {
    CHECK_NEAR(log2(front_error(20) / front_error(40)), 2, 0.15);
}

int main(void) {
    RUN(smith_and_huttons_bend_has_the_published_outlet);
    RUN_BOTH(graetzs_pipe_has_the_nusselt_number_of_a_held_wall);
    RUN(a_line_is_exact_at_its_nodes_at_any_peclet_number);
    RUN_BOTH(the_error_is_of_second_order_as_the_cell_peclet_number_falls);
    RUN_BOTH(a_steady_state_does_not_overshoot_at_any_peclet_number);
    RUN_BOTH(a_channel_carries_off_what_its_wall_gives);
    RUN_BOTH(a_radial_flow_keeps_the_balance);
    RUN_BOTH(a_vortex_in_a_closed_box_keeps_the_balance);
    RUN(a_capacity_curve_keeps_the_second_order);
    RUN_BOTH(a_flow_carries_latent_heat);
    RUN_BOTH(a_reacting_front_drifts_with_the_stream);
    return RESULT;
}
