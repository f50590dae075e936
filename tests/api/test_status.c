/* Every status, and NaN and infinity in every place. */
#include <float.h>
#include <limits.h>

#include "refusal.h"

#define LARGEST_REAL ((irkprec_real)(sizeof(irkprec_real) == sizeof(float) ? FLT_MAX : DBL_MAX))

static irkprec_desc *const desc = &scene.desc;
static irkprec_grid *const grid = &scene.desc.grid;
static irkprec_mesh *const mesh = &scene.mesh;
static scene_data *const data = &scene.data;
static irkprec_real *const u = mine.u, *const v = mine.v, *const out = mine.out;
static irkprec_real *const ones = scene.data.ones;

/* Each of these makes a field of one form, with scene.bad in it. */
static void bad_constant(irkprec_field *field) { field->constant = scene.bad; }

static void bad_cell(irkprec_field *field, size_t cell) {
    field->constant = 0;
    field->cells = ones;
    ones[cell] = scene.bad;
}

static void bad_node(irkprec_field *field, size_t node) {
    field->constant = 0;
    field->nodes = ones;
    ones[node] = scene.bad;
}

static void bad_patch(irkprec_field *field) {
    field->constant = 0;
    field->fn = scene_field;
    data->patchy = 1;
}

/* Runs checks with NaN and each infinity as scene.bad, and then with a negative number if asked. */
static void with_bad_numbers(void (*checks)(void), int negative) {
    const irkprec_real numbers[4] = {(irkprec_real)NAN, (irkprec_real)INFINITY,
                                     (irkprec_real)-INFINITY, -8};
    for (int k = 0; k < 3 + negative; k++) {
        scene.bad = numbers[k];
        checks();
    }
}

static irkprec_status create(void) { return irkprec_create(&mine.arena, desc, &mine.made); }

static irkprec_status mesh_assemble(void) {
    return irkprec_mesh_assemble(&mine.arena, mesh, mine.pair, mine.pair + 1);
}

static irkprec_status gmres(void) {
    return irkprec_gmres(&mine.arena, &scene.linear, u, out, NULL);
}

static irkprec_status kronecker(int stages, double tau) {
    return irkprec_kronecker(&data->mass, &data->stiffness, stages, &mine.tableau.a, tau, ones,
                             out);
}

static void null_pointers_are_refused(void) {
    BAD_CALL(GRID_HEAT, 0, irkprec_create(NULL, desc, &mine.made), NULL_ARENA, -1);
    BAD_CALL(GRID_HEAT, mine.arena.memory = NULL, create(), NULL_ARENA, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_create(&mine.arena, NULL, &mine.made), NULL_DESC, UNTOLD);
    BAD_CALL(GRID_HEAT, 0, irkprec_create(&mine.arena, desc, NULL), NULL_SOLVER, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_update(solver, NULL), NULL_DESC, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_update_loads(solver, NULL), NULL_DESC, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_step(solver, 0, 1, NULL, NULL), NULL_U, -1);
    BAD_CALL(GRID_WAVE, 0, irkprec_step(solver, 0, 1, u, NULL), NULL_V, -1);
    BAD_CALL(GRID_WAVE, 0, irkprec_step(solver, 0, 1, u, u), BAD_V, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_advance(solver, NULL, 1, &control, u, v), NULL_ARGUMENT, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_advance(solver, &mine.t, 1, NULL, u, v), NULL_ARGUMENT, -1);
    BAD_CALL(GRID_WAVE, 0, irkprec_advance(solver, &mine.t, 1, &control, u, NULL), NULL_V, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_steady(solver, 0, NULL), NULL_U, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_solve(solver, 1, NULL, out), NULL_ARGUMENT, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_apply(solver, 1, ones, NULL), NULL_ARGUMENT, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_cycle(solver, 1, NULL, out), NULL_ARGUMENT, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_precondition(solver, 1, ones, NULL), NULL_ARGUMENT, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_fill(solver, NULL, 0, u), NULL_ARGUMENT, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_fill(solver, &grid->alpha, 0, NULL), NULL_U, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_probe(solver, NULL, 0, 0, out), NULL_U, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_probe(solver, u, 0, 0, NULL), NULL_ARGUMENT, -1);
    BAD_CALL(GRID_HEAT, step(0, 1), irkprec_interpolate(solver, 1, u, v, NULL, NULL), NULL_ARGUMENT,
             -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_total_heat(solver, NULL, out), NULL_U, -1);
    BAD_CALL(GRID_WAVE, 0, irkprec_energy(solver, u, v, NULL), NULL_ARGUMENT, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_flow(solver, 0, u, NULL), NULL_ARGUMENT, -1);
    BAD_CALL(GRID_HEAT, step(0, 1), irkprec_step_heat(solver, NULL, &mine.flows), NULL_U, -1);
}

/* For a call that takes neither a solver nor an irkprec_error. */
#define BAD_PART(spoil, call, status) BAD_CALL(GRID_HEAT, spoil, call, status, UNTOLD)

static void a_null_solver_is_refused_by_every_call(void) {
    BAD_PART(0, irkprec_update(NULL, desc), NULL_SOLVER);
    BAD_PART(0, irkprec_update_loads(NULL, desc), NULL_SOLVER);
    BAD_PART(0, irkprec_step(NULL, 0, 1, u, v), NULL_SOLVER);
    BAD_PART(0, irkprec_advance(NULL, &mine.t, 1, &control, u, v), NULL_SOLVER);
    BAD_PART(0, irkprec_steady(NULL, 0, u), NULL_SOLVER);
    BAD_PART(0, irkprec_solve(NULL, 1, ones, out), NULL_SOLVER);
    BAD_PART(0, irkprec_fill(NULL, &grid->alpha, 0, u), NULL_SOLVER);
    BAD_PART(0, irkprec_probe(NULL, u, 0, 0, out), NULL_SOLVER);
    BAD_PART(0, irkprec_interpolate(NULL, 0, u, v, out, NULL), NULL_SOLVER);
    BAD_PART(0, irkprec_total_heat(NULL, u, out), NULL_SOLVER);
    BAD_PART(0, irkprec_energy(NULL, u, v, out), NULL_SOLVER);
    BAD_PART(0, irkprec_flow(NULL, 0, u, &mine.flows), NULL_SOLVER);
    BAD_PART(0, irkprec_step_heat(NULL, u, &mine.flows), NULL_SOLVER);
    BAD_PART(0, irkprec_apply(NULL, 1, ones, out), NULL_SOLVER);
    BAD_PART(0, irkprec_cycle(NULL, 1, ones, out), NULL_SOLVER);
    BAD_PART(0, irkprec_precondition(NULL, 1, ones, out), NULL_SOLVER);
    CHECK(irkprec_last(NULL).iterations == 0);
    CHECK(!irkprec_bytes(NULL) && !irkprec_assemble_bytes(NULL));
    CHECK(!irkprec_mesh_bytes(NULL) && !irkprec_gmres_bytes(NULL));
}

static void bad_options_are_refused(void) {
    BAD_DESC(MATRICES, grid->nx = 1, BAD_PROBLEM, -1);
    BAD_DESC(GRID_HEAT, desc->callbacks.rows = 1, BAD_PROBLEM, -1);
    for (int high = 0; high < 2; high++) {
        BAD_DESC(GRID_HEAT, desc->equation = high ? 2 : -1, BAD_EQUATION, -1);
        BAD_DESC(GRID_HEAT, desc->family = high ? 3 : -1, BAD_FAMILY, -1);
        BAD_DESC(GRID_HEAT, desc->stages = high ? 13 : -1, BAD_STAGES, -1);
        BAD_DESC(GRID_HEAT, desc->max_stages = high ? 13 : -1, BAD_MAX_STAGES, -1);
        BAD_DESC(GRID_HEAT, desc->preconditioner = high ? 7 : -1, BAD_PRECONDITIONER, -1);
        BAD_DESC(GRID_HEAT, desc->inverse = high ? 3 : -1, BAD_INVERSE, -1);
        BAD_DESC(CALLBACKS, desc->inverse = inverse_of(high), BAD_INVERSE, -1);
        BAD_DESC(GRID_HEAT, desc->restart = high ? 1001 : -1, BAD_RESTART, -1);
        BAD_DESC(GRID_HEAT, desc->threads = high ? 65 : -1, BAD_THREADS, -1);
    }
    BAD_DESC(CALLBACKS, desc->preconditioner = IRKPREC_COUPLED, BAD_PRECONDITIONER, -1);
    BAD_DESC(GRID_WAVE,
             (desc->family = IRKPREC_RADAU, desc->stages = 2, desc->preconditioner = IRKPREC_GSL),
             BAD_PIVOT, -1);
    BAD_DESC(MATRICES, (desc->stages = 4, desc->max_stages = 3), BAD_MAX_STAGES, -1);
    BAD_DESC(GRID_HEAT, desc->rtol = 1, BAD_RTOL, -1);
    BAD_DESC(GRID_HEAT, desc->least_memory = desc->restart = 1, BAD_RESTART, -1);
    BAD_DESC(GRID_HEAT, desc->max_iterations = -1, BAD_MAX_ITERATIONS, -1);
    BAD_DESC(GRID_HEAT, desc->threads = 2, BAD_THREADS, -1);
    BAD_DESC(GRID_HEAT, desc->mass_damping = 1, BAD_DAMPING, -1);
    BAD_DESC(GRID_HEAT, desc->stiffness_damping = 1, BAD_DAMPING, -1);
    BAD_DESC(CALLBACKS, desc->callbacks.rows = 0, BAD_CALLBACKS, -1);
    BAD_DESC(CALLBACKS, desc->callbacks.stiffness = NULL, BAD_CALLBACKS, -1);
    BAD_DESC(CALLBACKS, desc->callbacks.solve = NULL, BAD_CALLBACKS, -1);
}

static void bad_grids_are_refused(void) {
    scene.bad = 0;
    BAD_DESC(GRID_HEAT, grid->nx = 0, BAD_CELLS, -1);
    BAD_DESC(GRID_HEAT, grid->ny = INT_MIN, BAD_CELLS, -1);
    BAD_DESC(GRID_HEAT, grid->nx = grid->ny = 0, BAD_CELLS, -1);
    BAD_DESC(GRID_HEAT, grid->x1 = 0, BAD_BOX, -1);
    BAD_DESC(GRID_HEAT, grid->y0 = 2, BAD_BOX, -1);
    BAD_DESC(GRID_HEAT, grid->x0 = -(grid->x1 = DBL_MAX), BAD_BOX, -1);
    BAD_DESC(GRID_HEAT, (grid->axisymmetric = 1, grid->x0 = -1), BAD_RADIUS, -1);
    BAD_DESC(GRID_HEAT, grid->alpha.cells = ones, BAD_FIELD, -1);
    BAD_DESC(GRID_HEAT, grid->source.cells = grid->source.nodes = ones, BAD_FIELD, -1);
    BAD_DESC(GRID_HEAT, bad_constant(&grid->alpha), BAD_ALPHA, -1);
    BAD_DESC(GRID_HEAT, bad_cell(&grid->alpha, 5), BAD_ALPHA, 5);
    BAD_DESC(GRID_HEAT, bad_cell(&grid->alpha_y, 0), BAD_ALPHA_Y, 0);
    BAD_DESC(GRID_HEAT, bad_patch(&grid->capacity), BAD_CAPACITY, 6);
    BAD_SIDE_DESC(grid->top.kind = 4, BAD_SIDE_KIND, -1, "top");
    BAD_SIDE_DESC(grid->bottom.kind = -1, BAD_SIDE_KIND, -1, "bottom");
    BAD_SIDE_DESC(grid->left.transfer.constant = 1, BAD_TRANSFER, -1, "left");
    BAD_SIDE_DESC(grid->right.transfer.fn = scene_field, BAD_FIELD, -1, "right");
    BAD_DESC(GRID_HEAT, grid->point_source_count = -1, BAD_POINT_SOURCE, -1);
    BAD_DESC(GRID_HEAT, (grid->point_source_count = 1, grid->point_sources = NULL),
             BAD_POINT_SOURCE, -1);
    BAD_DESC(GRID_HEAT, (grid->point_source_count = 2, data->spots[1].x = 1.01), BAD_POINT_SOURCE,
             1);
    BAD_DESC(GRID_HEAT, (grid->point_source_count = 1, bad_cell(&data->spots[0].power, 0)),
             BAD_POINT_SOURCE, 0);
    BAD_DESC(GRID_HEAT, grid->alpha.constant = LARGEST_REAL, BAD_SCALE, -1);
    BAD_DESC(GRID_HEAT, grid->capacity.constant = 4096 / LARGEST_REAL, BAD_SCALE, -1);
    BAD_DESC(GRID_HEAT, grid->right.transfer.constant = LARGEST_REAL, BAD_SCALE, -1);
    BAD_DESC(GRID_HEAT, grid->x1 = grid->y1 = 1e-200, BAD_SCALE, -1);
    BAD_DESC(GRID_HEAT, grid->x1 = grid->y1 = 1e200, BAD_SCALE, -1);
    BAD_CALL(GRID_HEAT, mine.arena.bytes = 100, create(), SHORT_ARENA, -1);
    BAD_CALL(GRID_HEAT, mine.arena.used = SIZE_MAX, create(), SHORT_ARENA, -1);
    REFUSAL(GRID_HEAT, (bad_cell(&grid->alpha, 5), kept.arena.bytes = mine.arena.bytes = 100),
            check_description(IRKPREC_BAD_ALPHA, 5, NULL));
}

static void a_line_has_no_y(void) {
    BAD_DESC(GRID_HEAT, (grid->ny = 0, grid->alpha_y.constant = 1), BAD_LINE, -1);
    BAD_SIDE_DESC((grid->ny = 0, grid->top.kind = IRKPREC_DIRICHLET), BAD_LINE, -1, "top");
    BAD_SIDE_DESC((grid->ny = 0, grid->bottom.value.constant = 1), BAD_LINE, -1, "bottom");
    REFUSAL(GRID_HEAT, (grid->ny = 0, bad_cell(&grid->alpha, 2), ones[2] = -1),
            check_refusal(create(), IRKPREC_BAD_ALPHA, 2, NULL));
}

static void sizes_that_overflow_are_refused(void) {
    static const int sizes[][2] = {{INT_MAX, INT_MAX}, {INT_MAX, 1},   {1, INT_MAX},
                                   {65535, 65535},     {16384, 16383}, {1 << 27, 1}};
    for (size_t k = 0; k < COUNT(sizes); k++) {
        BAD_DESC(GRID_HEAT, (grid->nx = sizes[k][0], grid->ny = sizes[k][1]), TOO_LARGE, -1);
        CHECK(irkprec_bytes(desc) == 0 && irkprec_assemble_bytes(desc) == 0);
    }
    BAD_DESC(MATRICES, data->stiffness.rows = INT32_MAX, TOO_LARGE, -1);
    BAD_DESC(CALLBACKS, desc->callbacks.rows = INT32_MAX, TOO_LARGE, -1);
    BAD_CALL(GRID_HEAT, mesh->point_count = INT32_MAX, mesh_assemble(), TOO_LARGE, -1);
    BAD_CALL(GRID_HEAT, mesh->triangle_count = INT32_MAX, mesh_assemble(), TOO_LARGE, -1);
    BAD_PART(scene.linear.rows = INT32_MAX, gmres(), TOO_LARGE);
}

/* Node 4 is a corner of cell 3 alone. */
#define BAD_COEFFICIENT(name, status)                                                              \
    BAD_DESC(GRID_HEAT, bad_constant(&grid->name), status, -1);                                    \
    BAD_DESC(GRID_WAVE, bad_cell(&grid->name, 11), status, 11);                                    \
    BAD_DESC(GRID_HEAT, bad_node(&grid->name, 4), status, 3);                                      \
    BAD_DESC(GRID_HEAT, bad_patch(&grid->name), status, 6);                                        \
    BAD_CALL(GRID_HEAT, bad_cell(&mesh->name, 2), mesh_assemble(), status, 2)

static void check_numbers_that_cannot_be_negative(void) {
    const double bad = (double)scene.bad;
    BAD_COEFFICIENT(alpha, BAD_ALPHA);
    BAD_COEFFICIENT(alpha_y, BAD_ALPHA_Y);
    BAD_COEFFICIENT(beta, BAD_BETA);
    BAD_COEFFICIENT(capacity, BAD_CAPACITY);
    BAD_SIDE_DESC(bad_constant(&grid->right.transfer), BAD_TRANSFER, -1, "right");
    BAD_SIDE_DESC(bad_cell(&grid->right.transfer, 2), BAD_TRANSFER, 2, "right");
    BAD_SIDE_DESC(bad_node(&grid->right.transfer, 3), BAD_TRANSFER, 2, "right");
    BAD_SIDE_DESC(bad_patch(&grid->right.transfer), BAD_TRANSFER, 1, "right");
    BAD_CALL(GRID_HEAT, bad_cell(&mesh->boundary.transfer, 1), mesh_assemble(), BAD_TRANSFER, 1);
    BAD_CALL(GRID_HEAT, bad_cell(&mesh->boundary.transfer, 1), irkprec_mesh_load(mesh, 0, out),
             BAD_TRANSFER, 1);
    BAD_DESC(GRID_HEAT, grid->x1 = bad, BAD_BOX, -1);
    BAD_DESC(GRID_HEAT, grid->y0 = -bad, BAD_BOX, -1);
    BAD_DESC(GRID_HEAT, (grid->point_source_count = 2, data->spots[1].y = bad), BAD_POINT_SOURCE,
             1);
    BAD_DESC(GRID_HEAT, desc->rtol = bad, BAD_RTOL, -1);
    BAD_DESC(GRID_WAVE, desc->mass_damping = bad, BAD_DAMPING, -1);
    BAD_DESC(GRID_WAVE, desc->stiffness_damping = bad, BAD_DAMPING, -1);
    BAD_CALL(GRID_HEAT, 0, step(0, bad), BAD_DT, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_solve(solver, bad, ones, out), BAD_DT, -1);
    BAD_CALL(MATRICES, 0, irkprec_apply(solver, bad, ones, out), BAD_DT, -1);
    BAD_CALL(CALLBACKS, 0, irkprec_precondition(solver, bad, ones, out), BAD_DT, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_cycle(solver, bad, ones, out), BAD_SHIFT, -1);
    BAD_CALL(GRID_HEAT, 0, advance(bad), BAD_T_END, -1);
    BAD_CALL(GRID_HEAT, control.dt = bad, advance(1), BAD_DT, -1);
    BAD_CALL(GRID_HEAT, control.rtol = bad, advance(1), BAD_TOLERANCE, -1);
    BAD_CALL(GRID_HEAT, control.atol = bad, advance(1), BAD_TOLERANCE, -1);
    BAD_CALL(GRID_HEAT, control.dt_max = bad, advance(1), BAD_DT_MAX, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_probe(solver, u, bad, 0, out), OUTSIDE_GRID, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_probe(solver, u, 0, -bad, out), OUTSIDE_GRID, -1);
    BAD_CALL(GRID_HEAT, step(0, 1), irkprec_interpolate(solver, bad, u, v, out, NULL), NO_STEP, -1);
    BAD_PART(0, kronecker(3, bad), BAD_SHIFT);
    BAD_PART(scene.linear.rtol = bad, gmres(), BAD_RTOL);
}

static void negative_and_non_finite_coefficients_and_options_are_refused(void) {
    with_bad_numbers(check_numbers_that_cannot_be_negative, 1);
}

#define BAD_SIDE_VALUE(name, spoil, index)                                                         \
    BAD_SIDE_CALL(GRID_WAVE, spoil, step(0, 1), BAD_SIDE_VALUE, index, #name);                     \
    BAD_SIDE_CALL(GRID_HEAT, spoil, irkprec_steady(solver, 0, u), BAD_SIDE_VALUE, index, #name)

static int load_of_ones(void *user, const irkprec_stage *at, irkprec_real *load) {
    (void)user, (void)at;
    memcpy(load, ones, SCENE_NODES * sizeof *load);
    return 0;
}

static void check_loads(void) {
    BAD_DESC(GRID_HEAT, bad_constant(&grid->source), BAD_SOURCE, -1);
    BAD_CALL(GRID_HEAT, bad_cell(&grid->source, 11), step(0, 1), BAD_SOURCE, 11);
    BAD_CALL(GRID_WAVE, bad_node(&grid->source, 19), advance(1), BAD_SOURCE, 19);
    BAD_CALL(GRID_HEAT, bad_patch(&grid->source), irkprec_flow(solver, 0, u, &mine.flows),
             BAD_SOURCE, 13);
    BAD_SIDE_DESC(bad_constant(&grid->bottom.value), BAD_SIDE_VALUE, -1, "bottom");
    BAD_SIDE_VALUE(left, bad_cell(&grid->left.value, 2), 2);
    BAD_SIDE_VALUE(left, bad_node(&grid->left.value, 3), 3);
    BAD_SIDE_VALUE(right, bad_patch(&grid->right.value), 2);
    BAD_SIDE_VALUE(bottom, bad_cell(&grid->bottom.value, 3), 3);
    BAD_SIDE_VALUE(top, bad_node(&grid->top.value, 4), 4);
    BAD_DESC(GRID_HEAT, (grid->point_source_count = 1, bad_constant(&data->spots[0].power)),
             BAD_POINT_SOURCE, 0);
    BAD_CALL(GRID_HEAT, (grid->point_source_count = 2, data->countdown = 2), step(0, 1),
             BAD_POINT_SOURCE, 1);
    REFUSAL(GRID_HEAT, bad_constant(&grid->source),
            check_refusal(irkprec_update_loads(solver, desc), IRKPREC_BAD_SOURCE, -1, NULL));
    BAD_CALL(MATRICES, data->countdown = 1, step(0, 1), BAD_LOAD, 1);
    BAD_CALL(CALLBACKS, (desc->callbacks.load = load_of_ones, ones[1] = scene.bad), step(0, 1),
             BAD_LOAD, 1);
    BAD_CALL(MATRICES, (desc->matrices.dirichlet_values = ones, ones[1] = scene.bad), step(0, 1),
             BAD_DIRICHLET_VALUE, 1);
    BAD_CALL(
        MATRICES,
        (desc->matrices.dirichlet = scene_values, desc->matrices.load = NULL, data->countdown = 2),
        step(0, 1), BAD_DIRICHLET_VALUE, 1);
    BAD_CALL(GRID_HEAT, bad_cell(&mesh->source, 3), irkprec_mesh_load(mesh, 0, out), BAD_SOURCE, 3);
    BAD_CALL(GRID_HEAT, bad_node(&mesh->boundary.value, 2), irkprec_mesh_load(mesh, 0, out),
             BAD_SIDE_VALUE, 1);
}

static void non_finite_loads_are_refused(void) { with_bad_numbers(check_loads, 0); }

static void check_arguments(void) {
    const double bad = (double)scene.bad;
    irkprec_field field = {0, NULL, NULL, NULL};
    for (int32_t node = 0; node < SCENE_NODES; node++) { /* every lane, and the rest after them */
        BAD_CALL(node % 4, u[node] = scene.bad, step(0, 1), BAD_U, node);
        BAD_CALL(GRID_WAVE, v[node] = scene.bad, step(0, 1), BAD_V, node);
    }
    BAD_CALL(GRID_HEAT, u[3] = scene.bad, advance(1), BAD_U, 3);
    BAD_CALL(GRID_HEAT, u[6] = scene.bad, irkprec_probe(solver, u, 0.1, 0.1, out), BAD_U, 6);
    BAD_CALL(MATRICES, u[3] = scene.bad, irkprec_total_heat(solver, u, out), BAD_U, 3);
    BAD_CALL(GRID_WAVE, v[3] = scene.bad, irkprec_energy(solver, u, v, out), BAD_V, 3);
    BAD_CALL(GRID_HEAT, u[3] = scene.bad, irkprec_flow(solver, 0, u, &mine.flows), BAD_U, 3);
    BAD_CALL(GRID_HEAT, (step(0, 1), u[3] = scene.bad),
             irkprec_interpolate(solver, 1, u, v, out, NULL), BAD_U, 3);
    BAD_CALL(GRID_HEAT, 0, step(bad, 1), BAD_TIME, -1);
    BAD_CALL(GRID_HEAT, mine.t = bad, advance(1), BAD_TIME, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_steady(solver, bad, u), BAD_TIME, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_fill(solver, &grid->alpha, bad, u), BAD_TIME, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_flow(solver, bad, u, &mine.flows), BAD_TIME, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_mesh_load(mesh, bad, out), BAD_TIME, -1);
    BAD_CALL(GRID_HEAT, ones[59] = scene.bad, irkprec_solve(solver, 1, ones, out), BAD_VECTOR, 59);
    BAD_CALL(MATRICES, ones[21] = scene.bad, irkprec_apply(solver, 1, ones, out), BAD_VECTOR, 21);
    BAD_CALL(GRID_HEAT, ones[19] = scene.bad, irkprec_cycle(solver, 1, ones, out), BAD_VECTOR, 19);
    BAD_CALL(GRID_HEAT, ones[0] = scene.bad, irkprec_precondition(solver, 1, ones, out), BAD_VECTOR,
             0);
    BAD_CALL(GRID_HEAT, bad_constant(&field), irkprec_fill(solver, &field, 0, u), BAD_VECTOR, -1);
    BAD_CALL(GRID_HEAT, bad_patch(&field), irkprec_fill(solver, &field, 0, u), BAD_VECTOR, 13);
    BAD_DESC(MATRICES, data->value[0][7] = scene.bad, MASS_VALUE, 2);
    BAD_DESC(MATRICES, data->value[1][57] = scene.bad, STIFFNESS_VALUE, 19);
    BAD_CALL(GRID_HEAT, data->points[3][1] = bad, mesh_assemble(), BAD_MESH_POINT, 3);
    BAD_PART(ones[59] = scene.bad, kronecker(3, 1), BAD_VECTOR);
    BAD_PART(mine.tableau.a.at[2][1] = bad, kronecker(3, 1), BAD_VECTOR);
    BAD_PART(mine.tableau.a.at[2][2] = bad, irkprec_tableau_ldu(&mine.tableau, &mine.square),
             BAD_VECTOR);
    BAD_PART(u[19] = scene.bad, gmres(), BAD_VECTOR);
}

static void non_finite_arguments_are_refused(void) { with_bad_numbers(check_arguments, 0); }

static void use_every_callback(int kind) {
    desc->stages = 2;
    if (kind == MATRICES) desc->matrices.dirichlet = scene_values;
    if (kind >= MATRICES) return;
    grid->source.fn = grid->left.value.fn = grid->right.value.fn = grid->top.value.fn = scene_field;
    grid->point_source_count = 2;
}

/* Spoils each callback of a step in turn, or of irkprec_gmres, until the last has been passed. */
static void check_each_callback(int kind, int refusing, int linear) {
    for (int turn = 1, passed = 0; !passed; turn++) {
        begin_refusal(kind, __LINE__);
        use_every_callback(kind);
        data->countdown = turn;
        data->refusing = refusing;
        before_call();
        const irkprec_status status = linear ? gmres() : step(0, 1);
        passed = data->countdown > 0;
        CHECK(passed ? status == IRKPREC_OK && turn > 4 : status != IRKPREC_OK);
        CHECK(!strstr(irkprec_message(status), "iteration")); /* which is not at fault */
        if (!passed)
            check_refusal(status, refusing ? IRKPREC_CALLBACK_FAILED : status, UNTOLD, NULL);
        end_refusal(mine.arena.memory);
    }
}

static void check_bad_numbers_from_callbacks(void) {
    for (int kind = GRID_WAVE; kind <= CALLBACKS; kind++) check_each_callback(kind, 0, 0);
    check_each_callback(MATRICES, 0, 1);
    BAD_CALL(CALLBACKS, data->countdown = 2, create(), NOT_FINITE, 1);
}

static void a_non_finite_value_from_any_callback_fails_the_call(void) {
    with_bad_numbers(check_bad_numbers_from_callbacks, 0);
}

static void a_nonzero_return_from_any_callback_fails_the_call(void) {
    check_each_callback(MATRICES, 1, 0);
    check_each_callback(CALLBACKS, -1, 0);
    check_each_callback(MATRICES, 1, 1);
    BAD_CALL(CALLBACKS, data->refusing = data->countdown = 1, create(), CALLBACK_FAILED, -1);
}

static void clear_upper_triangle(irkprec_real *values) {
    for (size_t i = 0; i + 1 < SCENE_NODES; i++) values[3 * i + 1] = 0;
}

#define BAD_MATRIX(name, which, NAME)                                                              \
    BAD_DESC(MATRICES, data->name.rows = 0, NAME##_STRUCTURE, -1);                                 \
    BAD_DESC(MATRICES, data->name.row_start = NULL, NAME##_STRUCTURE, -1);                         \
    BAD_DESC(MATRICES, data->name.column = NULL, NAME##_STRUCTURE, -1);                            \
    BAD_DESC(MATRICES, data->name.value = NULL, NAME##_STRUCTURE, -1);                             \
    BAD_DESC(MATRICES, data->start[which][0] = 1, NAME##_STRUCTURE, 0);                            \
    BAD_DESC(MATRICES, data->start[which][5] = 0, NAME##_STRUCTURE, 4);                            \
    BAD_DESC(MATRICES, data->column[which][10] = SCENE_NODES, NAME##_STRUCTURE, 3);                \
    BAD_DESC(MATRICES, data->column[which][8] = -1, NAME##_STRUCTURE, 3);                          \
    BAD_DESC(MATRICES, data->value[which][15] = -2, NAME##_DIAGONAL, 5);                           \
    BAD_DESC(MATRICES, data->value[which][15] = LARGEST_REAL, BAD_SCALE, -1);                      \
    BAD_DESC(MATRICES, clear_upper_triangle(data->value[which]), NAME##_TRIANGLE, -1)

static void bad_matrices_are_refused(void) {
    irkprec_matrices *spec = &desc->matrices;
    BAD_MATRIX(mass, 0, MASS);
    BAD_MATRIX(stiffness, 1, STIFFNESS);
    BAD_DESC(MATRICES, data->value[0][12] = 0, MASS_DIAGONAL, 4);
    BAD_DESC(MATRICES, spec->stiffness = NULL, STIFFNESS_STRUCTURE, -1);
    BAD_DESC(MATRICES, spec->dirichlet_count = -1, BAD_DIRICHLET_ROWS, -1);
    BAD_DESC(MATRICES, spec->dirichlet_count = SCENE_NODES + 1, BAD_DIRICHLET_ROWS, -1);
    BAD_DESC(MATRICES, spec->dirichlet_rows = NULL, BAD_DIRICHLET_ROWS, -1);
    BAD_DESC(MATRICES, data->held[1] = SCENE_NODES, BAD_DIRICHLET_ROWS, 1);
    BAD_DESC(MATRICES, data->held[0] = -1, BAD_DIRICHLET_ROWS, 0);
    BAD_CALL(MATRICES, data->held[1] = 0, create(), BAD_DIRICHLET_ROWS, 1);
    BAD_DESC(MATRICES, (spec->dirichlet = scene_values, spec->dirichlet_values = ones),
             BAD_DIRICHLET_VALUE, -1);
    BAD_DESC(CALLBACKS, memset(data->value[0], 0, sizeof data->value[0]), MASS_DIAGONAL, -1);
}

/* The solver that refuses the update was created with the field. */
#define BAD_NEW_FIELD(kind, name, spoil, status, index)                                            \
    BAD_DESC(kind, (grid->name.constant = 1, before_call(), spoil), status, index)

static irkprec_csr dashpots;
static int32_t dashpot_columns[3 * SCENE_NODES];
static irkprec_real dashpot_values[3 * SCENE_NODES];

/* Makes the scene's matrices a wave, whose C is a copy of M. */
static void add_dashpots(void) {
    memcpy(dashpot_columns, data->column[0], sizeof dashpot_columns);
    memcpy(dashpot_values, data->value[0], sizeof dashpot_values);
    dashpots = make_csr(SCENE_NODES, data->start[0], dashpot_columns, dashpot_values);
    desc->equation = IRKPREC_WAVE;
    desc->matrices.damping = &dashpots;
}

#define BAD_DAMPING_MATRIX(spoil, status, index)                                                   \
    REFUSAL(MATRICES, (add_dashpots(), before_call(), spoil),                                      \
            (check_description(IRKPREC_##status, index, NULL), add_dashpots()))

static void check_velocities(void) {
    BAD_DESC(GRID_HEAT, bad_constant(&grid->velocity_x), BAD_VELOCITY, -1);
    BAD_NEW_FIELD(GRID_HEAT, velocity_x, bad_cell(&grid->velocity_x, 11), BAD_VELOCITY, 11);
    BAD_NEW_FIELD(GRID_HEAT, velocity_y, bad_node(&grid->velocity_y, 4), BAD_VELOCITY, 3);
    BAD_NEW_FIELD(GRID_HEAT, velocity_y, bad_patch(&grid->velocity_y), BAD_VELOCITY, 6);
    BAD_DAMPING_MATRIX(dashpot_values[7] = scene.bad, DAMPING_VALUE, 2);
}

static void check_damping(void) {
    BAD_DESC(GRID_WAVE, bad_constant(&grid->damping), BAD_DAMPING_FIELD, -1);
    BAD_NEW_FIELD(GRID_WAVE, damping, bad_cell(&grid->damping, 11), BAD_DAMPING_FIELD, 11);
    BAD_NEW_FIELD(GRID_WAVE, damping, bad_node(&grid->damping, 4), BAD_DAMPING_FIELD, 3);
    BAD_NEW_FIELD(GRID_WAVE, damping, bad_patch(&grid->damping), BAD_DAMPING_FIELD, 6);
    BAD_DAMPING_MATRIX(dashpot_values[15] = scene.bad, DAMPING_VALUE, 5);
}

static void bad_velocities_and_damping_are_refused(void) {
    with_bad_numbers(check_velocities, 0);
    with_bad_numbers(check_damping, 1);
    BAD_DESC(GRID_WAVE, grid->velocity_x.constant = 1, NEEDS_HEAT, -1);
    BAD_DESC(GRID_HEAT, grid->velocity_z.constant = 1, BAD_VELOCITY, -1);
    BAD_DESC(GRID_HEAT, (grid->ny = 0, grid->velocity_y.constant = 1), BAD_VELOCITY, -1);
    BAD_DESC(GRID_HEAT, grid->velocity_x.cells = grid->velocity_x.nodes = ones, BAD_FIELD, -1);
    BAD_DESC(GRID_WAVE, grid->damping.cells = grid->damping.nodes = ones, BAD_FIELD, -1);
    BAD_DESC(GRID_HEAT, grid->damping.constant = 1, NEEDS_WAVE, -1);
    BAD_DESC(MATRICES, desc->matrices.damping = &data->mass, NEEDS_WAVE, -1);
    BAD_DESC(MATRICES, grid->velocity_x.constant = 1, BAD_PROBLEM, -1);
    BAD_SIDE_DESC(grid->top.kind = IRKPREC_ABSORBING, NEEDS_WAVE, -1, "top");
    REFUSAL(GRID_WAVE, grid->right.kind = IRKPREC_ABSORBING,
            check_description(IRKPREC_BAD_TRANSFER, -1, "right"));
    BAD_CALL(GRID_HEAT,
             (mesh->boundary.kind = IRKPREC_ABSORBING, mesh->boundary.transfer.constant = 0),
             mesh_assemble(), BAD_SIDE_KIND, -1);

    BAD_DAMPING_MATRIX(dashpots.rows--, DAMPING_STRUCTURE, -1);
    BAD_DAMPING_MATRIX(dashpots.value = NULL, DAMPING_STRUCTURE, -1);
    BAD_DAMPING_MATRIX(dashpot_columns[10] = SCENE_NODES, DAMPING_STRUCTURE, 3);
    BAD_DAMPING_MATRIX(clear_upper_triangle(dashpot_values), DAMPING_STRUCTURE, -1);
}

static void an_index_base_must_be_0_or_1(void) {
    for (int base = -1; base <= 2; base += 3) {
        BAD_DESC(MATRICES, data->mass.index_base = base, BAD_INDEX_BASE, -1);
        BAD_DESC(MATRICES, data->stiffness.index_base = base, BAD_INDEX_BASE, -1);
        BAD_DAMPING_MATRIX(dashpots.index_base = base, BAD_INDEX_BASE, -1);
        BAD_PART(data->stiffness.index_base = base, kronecker(3, 1), BAD_INDEX_BASE);
    }
}

#define BAD_MESH(spoil, status, index) BAD_CALL(GRID_HEAT, spoil, mesh_assemble(), status, index)

static void bad_meshes_and_parts_are_refused(void) {
    irkprec_csr *pair = mine.pair;
    BAD_PART(0, irkprec_mesh_assemble(&mine.arena, NULL, pair, pair + 1), BAD_MESH);
    BAD_MESH(mesh->point_count = 2, BAD_MESH, -1);
    BAD_MESH(mesh->triangle_count = 0, BAD_MESH, -1);
    BAD_MESH(mesh->edge_count = -1, BAD_MESH, -1);
    BAD_MESH(mesh->points = NULL, BAD_MESH, -1);
    BAD_MESH(mesh->triangles = NULL, BAD_MESH, -1);
    BAD_MESH(mesh->edges = NULL, BAD_MESH, -1);
    BAD_MESH((data->triangles[3][0] = 1, mesh->edge_count = 0), REPEATED_TRIANGLE, 3);
    BAD_MESH(data->triangles[2][1] = 5, BAD_TRIANGLE_INDEX, 2);
    BAD_MESH(data->triangles[3][2] = -1, BAD_TRIANGLE_INDEX, 3);
    BAD_MESH(data->points[4][0] = 1, DEGENERATE_TRIANGLE, 1);
    BAD_MESH(data->edges[1][0] = 0, BAD_EDGE, 1);
    BAD_MESH(data->edges[1][0] = 2, BAD_EDGE, 1);
    BAD_MESH(data->edges[0][1] = 5, BAD_EDGE, 0);
    BAD_MESH((mesh->axisymmetric = 1, data->points[3][0] = -1), BAD_RADIUS, 3);
    BAD_MESH((mesh->boundary.kind = IRKPREC_DIRICHLET, mesh->boundary.transfer.constant = 0),
             BAD_SIDE_KIND, -1);
    BAD_PART(0, irkprec_mesh_assemble(&mine.arena, mesh, pair, NULL), NULL_ARGUMENT);
    BAD_PART(0, irkprec_mesh_assemble(NULL, mesh, pair, pair + 1), NULL_ARENA);
    BAD_PART(0, irkprec_mesh_load(mesh, 0, NULL), NULL_ARGUMENT);
    BAD_PART(0, irkprec_assemble(&mine.arena, NULL, pair, pair + 1), NULL_DESC);
    BAD_PART(0, irkprec_assemble(&mine.arena, desc, NULL, pair), NULL_ARGUMENT);
    BAD_PART(0, irkprec_tableau_make(0, 0, 13, &mine.tableau), BAD_STAGES);
    BAD_PART(0, irkprec_tableau_make(0, 0, 0, NULL), NULL_ARGUMENT);
    BAD_PART(0, irkprec_tableau_ldu(NULL, &mine.square), NULL_ARGUMENT);
    BAD_PART(mine.tableau.a.at[0][0] = 0, irkprec_tableau_ldu(&mine.tableau, &mine.square),
             BAD_PIVOT);
    BAD_PART(0, irkprec_tableau_triangle(&mine.tableau, IRKPREC_COUPLED, &mine.square),
             BAD_PRECONDITIONER);
    BAD_PART(0, kronecker(0, 1), BAD_STAGES);
    BAD_PART(0, irkprec_kronecker(NULL, &data->stiffness, 1, NULL, 1, ones, out), NULL_ARGUMENT);
    BAD_PART(data->mass.rows--, kronecker(3, 1), MASS_STRUCTURE);
    BAD_PART(scene.linear.rows = 0, gmres(), BAD_LINEAR);
    BAD_PART(scene.linear.apply = NULL, gmres(), BAD_LINEAR);
    BAD_PART(0, irkprec_gmres(&mine.arena, &scene.linear, u, NULL, NULL), NULL_ARGUMENT);
    BAD_PART(0, irkprec_gmres(NULL, &scene.linear, u, out, NULL), NULL_ARENA);
    BAD_PART(scene.linear.max_iterations = 1, gmres(), NO_CONVERGENCE);
}

#define BAD_UPDATE(kind, spoil, update, index)                                                     \
    REFUSAL(kind, spoil, check_refusal(update(solver, desc), IRKPREC_BAD_UPDATE, index, NULL))

static void an_update_to_another_problem_is_refused(void) {
    BAD_UPDATE(GRID_HEAT, desc->stages = 2, irkprec_update, -1);
    BAD_UPDATE(GRID_HEAT, desc->max_stages = 5, irkprec_update, -1);
    BAD_UPDATE(GRID_HEAT, (desc->max_stages = 5, before_call(), desc->max_stages = 4),
               irkprec_update, -1);
    BAD_UPDATE(GRID_HEAT, grid->nx++, irkprec_update, -1);
    BAD_UPDATE(GRID_HEAT, grid->ny++, irkprec_update_loads, -1);
    BAD_UPDATE(GRID_HEAT, grid->top.kind = IRKPREC_DIRICHLET, irkprec_update, -1);
    BAD_UPDATE(GRID_HEAT, grid->velocity_x.constant = 1, irkprec_update, -1);
    BAD_UPDATE(GRID_WAVE, grid->damping.constant = 1, irkprec_update, -1);
    BAD_UPDATE(GRID_WAVE, grid->top.kind = IRKPREC_ABSORBING, irkprec_update, -1);
    BAD_UPDATE(MATRICES, (desc->equation = IRKPREC_WAVE, before_call(), add_dashpots()),
               irkprec_update, -1);
    BAD_UPDATE(MATRICES, data->held[1]++, irkprec_update, -1);
    BAD_UPDATE(MATRICES, desc->matrices.dirichlet_count--, irkprec_update_loads, -1);
    BAD_UPDATE(MATRICES, data->column[1][10] = 9, irkprec_update, 3);
    BAD_UPDATE(CALLBACKS, desc->callbacks.rows--, irkprec_update, -1);
    BAD_UPDATE(CALLBACKS, scene_reset(GRID_HEAT), irkprec_update, -1);
}

/* The checking pass samples 3 points in each triangle. The second pass then gets a negative beta.
 */
static void check_half_update(void) {
    data->countdown = 6 * SCENE_NX * SCENE_NY + 1;
    check_refusal(irkprec_update(solver, desc), IRKPREC_HALF_UPDATED, 0, NULL);
    check_refusal(step(0, 1), IRKPREC_HALF_UPDATED, -1, NULL);
    CHECK_OK(irkprec_update(solver, &accepted));
}

static void a_half_updated_solver_refuses_until_it_is_updated(void) {
    scene.bad = -1;
    REFUSAL(GRID_HEAT, grid->beta.fn = scene_field, check_half_update());
}

/* Cuts the chain into two insulated parts, on which the solver must refuse a huge step. */
static void check_two_floating_parts(void) {
    desc->matrices.dirichlet_count = 0;
    desc->matrices.load = NULL;
    before_call();
    data->value[1][28] = data->value[1][29] = 0;
    data->value[1][27] = data->value[1][30] = 1;
    CHECK_OK(irkprec_update(solver, desc));
    const irkprec_status status = step(0, IS_FLOAT ? 1e15 : 1e25);
    CHECK(strstr(irkprec_message(status), "shorten dt"));
    check_refusal(status, status, -1, NULL);
    scene_heal();
    CHECK_OK(irkprec_update(solver, desc));
}

static void steps_that_cannot_be_taken_are_refused(void) {
    BAD_CALL(GRID_HEAT, 0, step(0, 0), BAD_DT, -1);
    BAD_CALL(GRID_HEAT, 0, step(0, DBL_MAX), BAD_DT, -1);
    BAD_CALL(GRID_WAVE, 0, step(0, pow((double)LARGEST_REAL, 0.4)), BAD_DT, -1);
    BAD_CALL(GRID_HEAT, u[7] = -(u[8] = LARGEST_REAL), step(0, 1), NOT_FINITE, -1);
    BAD_CALL(GRID_WAVE, u[5] = LARGEST_REAL / 64, step(0, 1e-3), NOT_FINITE, -1);
    BAD_CALL(GRID_WAVE, v[7] = LARGEST_REAL, irkprec_energy(solver, u, v, out), NOT_FINITE, -1);
    BAD_CALL(GRID_HEAT, u[5] = LARGEST_REAL, irkprec_flow(solver, 0, u, &mine.flows), NOT_FINITE,
             -1);
    BAD_CALL(CALLBACKS, desc->max_iterations = 1, step(0, 1), NO_CONVERGENCE, -1);
    BAD_CALL(GRID_WAVE, (desc->max_iterations = 1, desc->preconditioner = IRKPREC_DU), step(0, 1),
             NO_CONVERGENCE, -1);
    BAD_CALL(GRID_HEAT, desc->rtol = 1e-20, step(0, 1), RTOL_UNREACHABLE, -1);
    BAD_CALL(GRID_WAVE, 0, step(0, IS_FLOAT ? 1e6 : 1e14), DT_TOO_LARGE, -1);
    REFUSAL(MATRICES, 0, check_two_floating_parts());
    BAD_CALL(GRID_HEAT, control.dt = 0, advance(1), BAD_DT, -1);
    BAD_CALL(GRID_HEAT, control.rtol = 1, advance(1), BAD_TOLERANCE, -1);
    BAD_CALL(GRID_HEAT, control.max_steps = -1, advance(1), BAD_MAX_STEPS, -1);
    BAD_CALL(GRID_HEAT, control.rtol = 1e-17, advance(1), TOLERANCE_UNREACHABLE, -1);
    BAD_CALL(GRID_HEAT, control.atol = 1e-17, advance(1), TOLERANCE_UNREACHABLE, -1);
    BAD_CALL(GRID_HEAT, mine.t = 1e20, advance(2e20), DT_TOO_SMALL, -1);
    BAD_CALL(GRID_HEAT, (mine.t = 1e20, control.rtol = 1e-3, control.dt_max = 1), advance(2e20),
             DT_TOO_SMALL, -1);
    BAD_CALL(GRID_HEAT, 0, advance(1e10), TOO_MANY_STEPS, -1);
    BAD_CALL(GRID_WAVE, control.max_steps = 2, advance(1), TOO_MANY_STEPS, -1);
    BAD_CALL(GRID_HEAT, (control.max_steps = 2, control.rtol = 1e-3), advance(9), TOO_MANY_STEPS,
             -1);
    BAD_CALL(GRID_WAVE, control.user = &control, advance(1), STOPPED, -1);
}

static void calls_that_do_not_apply_are_refused(void) {
    irkprec_flows *flows = &mine.flows;
    BAD_CALL(GRID_HEAT, (grid->left.kind = IRKPREC_NEUMANN, grid->right.transfer.constant = 0),
             irkprec_steady(solver, 0, u), NO_STEADY_STATE, -1);
    BAD_CALL(MATRICES, desc->matrices.dirichlet_count = 0, irkprec_steady(solver, 0, u),
             NO_STEADY_STATE, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_interpolate(solver, 0, u, v, out, NULL), NO_STEP, -1);
    BAD_CALL(GRID_HEAT, step(0, 1), irkprec_interpolate(solver, 1.01, u, v, out, NULL), NO_STEP,
             -1);
    BAD_CALL(GRID_HEAT, (step(0, 1), irkprec_solve(solver, 1, ones, out)),
             irkprec_step_heat(solver, u, flows), NO_STEP, -1);
    BAD_CALL(GRID_HEAT, (step(0, 1), irkprec_update_loads(solver, desc)),
             irkprec_step_heat(solver, u, flows), LOADS_CHANGED, -1);
    BAD_CALL(MATRICES, 0, irkprec_probe(solver, u, 0, 0, out), NEEDS_GRID, -1);
    BAD_CALL(MATRICES, 0, irkprec_fill(solver, &mesh->alpha, 0, u), NEEDS_GRID, -1);
    BAD_CALL(CALLBACKS, 0, irkprec_flow(solver, 0, u, flows), NEEDS_GRID, -1);
    BAD_CALL(CALLBACKS, 0, irkprec_steady(solver, 0, u), NEEDS_MATRICES, -1);
    BAD_CALL(GRID_WAVE, 0, irkprec_flow(solver, 0, u, flows), NEEDS_HEAT, -1);
    BAD_CALL(GRID_HEAT, 0, irkprec_energy(solver, u, v, out), NEEDS_WAVE, -1);
}

#define STATUS_NAME(name, text) #name,

/* These need more than a spoilt scene. */
static int is_reached_elsewhere(int status) {
    switch (status) {
    case IRKPREC_BAD_DIMENSION: /* test_shape_errors.c, down to NEEDS_EMPTY */
    case IRKPREC_BAD_COORDINATES:
    case IRKPREC_BAD_ALPHA_Z:
    case IRKPREC_BAD_MATERIALS:
    case IRKPREC_BAD_MATERIAL:
    case IRKPREC_BAD_SURFACE:
    case IRKPREC_NO_SOLID:
    case IRKPREC_IN_EMPTY_CELL:
    case IRKPREC_NEEDS_Z:
    case IRKPREC_NEEDS_EMPTY:
    case IRKPREC_BAD_CURVE: /* test_nonlinear_input.c, down to NEEDS_LINEAR */
    case IRKPREC_BAD_LATENT_HEAT:
    case IRKPREC_BAD_EMISSIVITY:
    case IRKPREC_BAD_UNIT:
    case IRKPREC_BELOW_ABSOLUTE_ZERO:
    case IRKPREC_BAD_JACOBIAN:
    case IRKPREC_NEEDS_LINEAR:
    case IRKPREC_NONLINEAR_FAILED: /* test_nonlinear_failures.c */
    case IRKPREC_LEFT_OUT:         /* platform/switches_float.c */
    case IRKPREC_MOVED:            /* test_arena.c */
    case IRKPREC_UNSTABLE:         /* test_capped_runs.c */
    case IRKPREC_TOO_WIDE:         /* test_causes.c, as the rest */
    case IRKPREC_SINGULAR:
    case IRKPREC_DIVERGED:
    case IRKPREC_STALLED: return 1;
    default: return 0;
    }
}

/* It judges the tests above, so it cannot run alone. */
static void every_status_was_reached_and_has_a_message_of_its_own(void) {
    static const char *const names[] = {IRKPREC__STATUSES(STATUS_NAME) "beyond the last"};
    for (int status = 0; status < (int)COUNT(names); status++) {
        const char *message = irkprec_message((irkprec_status)status);
        CASE("%s", names[status]);
        if (status != IRKPREC_OK && !is_reached_elsewhere(status) && status < IRKPREC__STATUS_COUNT)
            CHECK(reached[status]);
        CHECK(strlen(message) > 0);
        for (int other = 0; other < status; other++)
            CHECK(strcmp(message, irkprec_message((irkprec_status)other)) != 0);
    }
}

int main(void) {
    RUN_BOTH(null_pointers_are_refused);
    RUN(a_null_solver_is_refused_by_every_call);
    RUN_BOTH(bad_options_are_refused);
    RUN_BOTH(bad_grids_are_refused);
    RUN(a_line_has_no_y);
    RUN_BOTH(sizes_that_overflow_are_refused);
    RUN_BOTH(negative_and_non_finite_coefficients_and_options_are_refused);
    RUN_BOTH(non_finite_loads_are_refused);
    RUN_BOTH(non_finite_arguments_are_refused);
    RUN_BOTH(a_non_finite_value_from_any_callback_fails_the_call);
    RUN_BOTH(a_nonzero_return_from_any_callback_fails_the_call);
    RUN_BOTH(bad_matrices_are_refused);
    RUN_BOTH(bad_velocities_and_damping_are_refused);
    RUN(an_index_base_must_be_0_or_1);
    RUN(bad_meshes_and_parts_are_refused);
    RUN_BOTH(an_update_to_another_problem_is_refused);
    RUN_BOTH(a_half_updated_solver_refuses_until_it_is_updated);
    RUN_BOTH(steps_that_cannot_be_taken_are_refused);
    RUN_BOTH(calls_that_do_not_apply_are_refused);
    RUN(every_status_was_reached_and_has_a_message_of_its_own);
    return RESULT;
}
