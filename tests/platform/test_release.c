/* A program written for release 1.0.0, with each of its public names and fields. It must compile
   and pass unchanged with every later header. Structs are filled by position and read by name, so
   that a field may be added only at the end. symbols.sh holds the switches. */
#include "tests/support/rig.h"

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
#endif

/* ---- Numbers ------------------------------------------------------------------------------- */

static const irkprec_status statuses_in_order[] = {
    IRKPREC_OK,
    IRKPREC_NULL_ARENA,
    IRKPREC_NULL_DESC,
    IRKPREC_NULL_SOLVER,
    IRKPREC_NULL_U,
    IRKPREC_NULL_V,
    IRKPREC_NULL_ARGUMENT,
    IRKPREC_SHORT_ARENA,
    IRKPREC_TOO_LARGE,
    IRKPREC_LEFT_OUT,
    IRKPREC_BAD_PROBLEM,
    IRKPREC_BAD_EQUATION,
    IRKPREC_BAD_FAMILY,
    IRKPREC_BAD_STAGES,
    IRKPREC_BAD_PRECONDITIONER,
    IRKPREC_BAD_PIVOT,
    IRKPREC_BAD_RTOL,
    IRKPREC_BAD_RESTART,
    IRKPREC_BAD_MAX_ITERATIONS,
    IRKPREC_BAD_THREADS,
    IRKPREC_BAD_DAMPING,
    IRKPREC_BAD_CELLS,
    IRKPREC_BAD_BOX,
    IRKPREC_BAD_RADIUS,
    IRKPREC_BAD_FIELD,
    IRKPREC_BAD_ALPHA,
    IRKPREC_BAD_ALPHA_Y,
    IRKPREC_BAD_BETA,
    IRKPREC_BAD_CAPACITY,
    IRKPREC_BAD_SOURCE,
    IRKPREC_BAD_SIDE_KIND,
    IRKPREC_BAD_SIDE_VALUE,
    IRKPREC_BAD_TRANSFER,
    IRKPREC_BAD_POINT_SOURCE,
    IRKPREC_BAD_SCALE,
    IRKPREC_MASS_STRUCTURE,
    IRKPREC_STIFFNESS_STRUCTURE,
    IRKPREC_MASS_VALUE,
    IRKPREC_STIFFNESS_VALUE,
    IRKPREC_MASS_DIAGONAL,
    IRKPREC_STIFFNESS_DIAGONAL,
    IRKPREC_MASS_TRIANGLE,
    IRKPREC_STIFFNESS_TRIANGLE,
    IRKPREC_BAD_DIRICHLET_ROWS,
    IRKPREC_BAD_DIRICHLET_VALUE,
    IRKPREC_BAD_LOAD,
    IRKPREC_BAD_CALLBACKS,
    IRKPREC_CALLBACK_FAILED,
    IRKPREC_BAD_MESH,
    IRKPREC_BAD_MESH_POINT,
    IRKPREC_BAD_TRIANGLE_INDEX,
    IRKPREC_DEGENERATE_TRIANGLE,
    IRKPREC_BAD_EDGE,
    IRKPREC_BAD_UPDATE,
    IRKPREC_HALF_UPDATED,
    IRKPREC_BAD_TIME,
    IRKPREC_BAD_DT,
    IRKPREC_BAD_U,
    IRKPREC_BAD_V,
    IRKPREC_BAD_VECTOR,
    IRKPREC_BAD_SHIFT,
    IRKPREC_NOT_FINITE,
    IRKPREC_NO_CONVERGENCE,
    IRKPREC_RTOL_UNREACHABLE,
    IRKPREC_DT_TOO_LARGE,
    IRKPREC_BAD_T_END,
    IRKPREC_BAD_TOLERANCE,
    IRKPREC_BAD_DT_MAX,
    IRKPREC_BAD_MAX_STEPS,
    IRKPREC_TOLERANCE_UNREACHABLE,
    IRKPREC_DT_TOO_SMALL,
    IRKPREC_TOO_MANY_STEPS,
    IRKPREC_STOPPED,
    IRKPREC_NO_STEADY_STATE,
    IRKPREC_NO_STEP,
    IRKPREC_LOADS_CHANGED,
    IRKPREC_NEEDS_GRID,
    IRKPREC_NEEDS_MATRICES,
    IRKPREC_NEEDS_HEAT,
    IRKPREC_NEEDS_WAVE,
    IRKPREC_OUTSIDE_GRID,
    IRKPREC_BAD_LINEAR,
};

static void every_status_keeps_its_number(void) {
    for (size_t number = 0; number < COUNT(statuses_in_order); number++) {
        CHECK_NEAR(statuses_in_order[number], number, 0);
        CHECK(strlen(irkprec_message(statuses_in_order[number])) > 0);
    }
}

static void every_enumerator_and_macro_keeps_its_value(void) {
    const irkprec_equation equations[] = {IRKPREC_HEAT, IRKPREC_WAVE};
    const irkprec_family families[] = {IRKPREC_RADAU, IRKPREC_GAUSS};
    const irkprec_side_kind kinds[] = {IRKPREC_NEUMANN, IRKPREC_DIRICHLET, IRKPREC_ROBIN};
    const irkprec_preconditioner preconditioners[] = {
        IRKPREC_LD, IRKPREC_DU, IRKPREC_GSL, IRKPREC_TRIU, IRKPREC_JACOBI, IRKPREC_COUPLED};
    for (size_t k = 0; k < COUNT(equations); k++) CHECK_NEAR(equations[k], k, 0);
    for (size_t k = 0; k < COUNT(families); k++) CHECK_NEAR(families[k], k + 1, 0);
    for (size_t k = 0; k < COUNT(kinds); k++) CHECK_NEAR(kinds[k], k, 0);
    for (size_t k = 0; k < COUNT(preconditioners); k++) CHECK_NEAR(preconditioners[k], k + 1, 0);

    CHECK(IRKPREC_MAX_STAGES == 12);
    CHECK(IRKPREC_VERSION_MAJOR == 1);
    CHECK_AT_LEAST(IRKPREC_VERSION_MINOR, 0);
    CHECK_AT_LEAST(IRKPREC_VERSION_PATCH, 0);
#ifdef IRKPREC_FLOAT
    CHECK(sizeof(irkprec_real) == sizeof(float));
#else
    CHECK(sizeof(irkprec_real) == sizeof(double));
#endif
}

/* ---- Callbacks of every type --------------------------------------------------------------- */

static irkprec_real x_plus_t(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(at->x + at->t);
}

static irkprec_real one_half(void *user, double t) {
    (void)user, (void)t;
    return (irkprec_real)0.5;
}

/* With M = 2 and F = 3, this load makes u = t. */
static int load_for_t(void *user, const irkprec_stage *at, irkprec_real *values) {
    (void)user;
    values[0] = (irkprec_real)(2 + 3 * at->t);
    return 0;
}

static int held_at_t(void *user, const irkprec_stage *at, irkprec_real *values) {
    (void)user;
    values[0] = (irkprec_real)at->t;
    return 0;
}

static int times_2(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user;
    y[0] = 2 * x[0];
    return 0;
}

static int times_3(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user;
    y[0] = 3 * x[0];
    return 0;
}

static int solve_shifted(void *user, irkprec_real z, const irkprec_real *r, irkprec_real *x) {
    (void)user;
    x[0] = r[0] / (2 + 3 * z);
    return 0;
}

static int sum_of_one_rank(void *user, irkprec_real *values, int count) {
    (void)user, (void)values, (void)count;
    return 0;
}

static void one_after_another(void *user, int count, irkprec_task_fn *task, void *context) {
    (void)user;
    for (int index = 0; index < count; index++) task(context, index);
}

static int note_time(void *time, const irkprec_state *state) {
    *(double *)time = state->t;
    return 0;
}

/* ---- The order of fields ------------------------------------------------------------------- */

static irkprec_real reals[2];
static int32_t indices[2];

static void the_fields_of_a_grid_keep_their_order(void) {
    const irkprec_point at = {1, 2, 3};
    CHECK(at.x == 1 && at.y == 2 && at.t == 3);
    const irkprec_field field = {1, x_plus_t, reals, reals + 1};
    CHECK(field.constant == 1 && field.fn == x_plus_t);
    CHECK(field.cells == reals && field.nodes == reals + 1);
    const irkprec_side side = {1, {2}, {3}};
    CHECK(side.kind == 1 && side.value.constant == 2 && side.transfer.constant == 3);
    const irkprec_point_source spot = {1, 2, {3}};
    CHECK(spot.x == 1 && spot.y == 2 && spot.power.constant == 3);

    const irkprec_grid grid = {1,    2,        3,    4,    5,    6,    {7},   {8}, {9}, {10},
                               {11}, one_half, {12}, {13}, {14}, {15}, &spot, 16,  17,  18};
    CHECK(grid.nx == 1 && grid.ny == 2);
    CHECK(grid.x0 == 3 && grid.x1 == 4 && grid.y0 == 5 && grid.y1 == 6);
    CHECK(grid.alpha.constant == 7 && grid.alpha_y.constant == 8 && grid.beta.constant == 9);
    CHECK(grid.capacity.constant == 10 && grid.source.constant == 11);
    CHECK(grid.source_factor == one_half);
    CHECK(grid.left.kind == 12 && grid.right.kind == 13);
    CHECK(grid.bottom.kind == 14 && grid.top.kind == 15);
    CHECK(grid.point_sources == &spot && grid.point_source_count == 16);
    CHECK(grid.axisymmetric == 17 && grid.lumped == 18);
}

static void the_fields_of_matrices_and_callbacks_keep_their_order(void) {
    const irkprec_stage stage = {1};
    CHECK(stage.t == 1);
    const irkprec_csr csr[2] = {{1, indices, indices + 1, reals}};
    CHECK(csr->rows == 1 && csr->row_start == indices);
    CHECK(csr->column == indices + 1 && csr->value == reals);

    irkprec_values_fn *const load = load_for_t;
    const irkprec_matrices matrices = {csr, csr + 1, load, indices, 1, reals, held_at_t};
    CHECK(matrices.mass == csr && matrices.stiffness == csr + 1 && matrices.load == load);
    CHECK(matrices.dirichlet_rows == indices && matrices.dirichlet_count == 1);
    CHECK(matrices.dirichlet_values == reals && matrices.dirichlet == held_at_t);

    irkprec_apply_fn *const mass = times_2;
    const irkprec_callbacks callbacks = {1, mass, times_3, solve_shifted, sum_of_one_rank, load};
    CHECK(callbacks.rows == 1 && callbacks.mass == mass && callbacks.stiffness == times_3);
    CHECK(callbacks.solve == solve_shifted && callbacks.sum == sum_of_one_rank);
    CHECK(callbacks.load == load);
}

static void the_fields_of_a_desc_keep_their_order(void) {
    irkprec_error error = {IRKPREC_BAD_DT, 1, "left"};
    CHECK(error.status == IRKPREC_BAD_DT && error.index == 1 && strcmp(error.side, "left") == 0);

    const irkprec_desc desc = {
        {1}, {NULL, NULL, held_at_t}, {2},   3,     4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14,
        15,  one_after_another,       reals, &error};
    CHECK(desc.grid.nx == 1 && desc.matrices.load == held_at_t && desc.callbacks.rows == 2);
    CHECK(desc.equation == 3 && desc.family == 4 && desc.stages == 5 && desc.preconditioner == 6);
    CHECK(desc.mass_damping == 7 && desc.stiffness_damping == 8 && desc.rtol == 9);
    CHECK(desc.restart == 10 && desc.max_iterations == 11 && desc.realtime == 12);
    CHECK(desc.least_memory == 13 && desc.full_coarsening == 14 && desc.threads == 15);
    CHECK(desc.parallel_for == one_after_another && desc.user == reals && desc.error == &error);
}

static void the_fields_of_a_run_keep_their_order(void) {
    const irkprec_arena arena = {reals, 1, 2};
    CHECK(arena.memory == reals && arena.bytes == 1 && arena.used == 2);
    const irkprec_stats stats = {1, 2, 3, 4, 5, 6};
    CHECK(stats.iterations == 1 && stats.residual == 2 && stats.steps == 3);
    CHECK(stats.rejected == 4 && stats.passes == 5 && stats.capped == 6);
    const irkprec_state state = {1, 2, reals, reals + 1};
    CHECK(state.t == 1 && state.dt == 2 && state.u == reals && state.v == reals + 1);
    const irkprec_control control = {1, 2, 3, 4, 5, note_time, reals};
    CHECK(control.dt == 1 && control.rtol == 2 && control.atol == 3 && control.dt_max == 4);
    CHECK(control.max_steps == 5 && control.observer == note_time && control.user == reals);
    const irkprec_flows flows = {1, 2, 3, 4, 5, 6};
    CHECK(flows.left == 1 && flows.right == 2 && flows.bottom == 3 && flows.top == 4);
    CHECK(flows.source == 5 && flows.absorbed == 6);
}

static void the_fields_of_the_parts_keep_their_order(void) {
    const irkprec_square square = {{{1, 2}, {3}}};
    CHECK(square.at[0][0] == 1 && square.at[0][1] == 2 && square.at[1][0] == 3);
    const irkprec_tableau tableau = {1, {2}, {3}, {4}, {{{5}}}};
    CHECK(tableau.stages == 1 && tableau.c[0] == 2 && tableau.b[0] == 3);
    CHECK(tableau.b_prime[0] == 4 && tableau.a.at[0][0] == 5);
    const irkprec_linear linear = {1, times_2, times_3, 2, 3, 4, reals};
    CHECK(linear.rows == 1 && linear.apply == times_2 && linear.precondition == times_3);
    CHECK(linear.rtol == 2 && linear.restart == 3 && linear.max_iterations == 4);
    CHECK(linear.user == reals);

    irkprec_error error;
    const irkprec_mesh mesh = {1,   2, tableau.c,   indices, {3}, {4}, {5},   {6},
                               {7}, 8, indices + 1, {9},     10,  11,  reals, &error};
    CHECK(mesh.point_count == 1 && mesh.triangle_count == 2);
    CHECK(mesh.points == tableau.c && mesh.triangles == indices);
    CHECK(mesh.alpha.constant == 3 && mesh.alpha_y.constant == 4 && mesh.beta.constant == 5);
    CHECK(mesh.capacity.constant == 6 && mesh.source.constant == 7);
    CHECK(mesh.edge_count == 8 && mesh.edges == indices + 1 && mesh.boundary.kind == 9);
    CHECK(mesh.axisymmetric == 10 && mesh.lumped == 11);
    CHECK(mesh.user == reals && mesh.error == &error);
}

/* ---- Every function, on problems that the method solves exactly ---------------------------- */

#define SLACK (sizeof(irkprec_real) == sizeof(float) ? 1e-3 : 1e-6)

enum { NX = 2, NY = 1, NODES = (NX + 1) * (NY + 1) };

static irkprec_arena empty_arena(void) {
    static unsigned char memory[1 << 19];
    return irkprec_arena_make(memory, sizeof memory);
}

static irkprec_solver *solver_of(const irkprec_desc *desc) {
    irkprec_arena arena = empty_arena();
    irkprec_solver *solver = NULL;
    CHECK_OK(irkprec_create(&arena, desc, &solver));
    CHECK_AT_MOST(arena.used, irkprec_bytes(desc));
    return solver;
}

/* u = x + t on [0, 2] x [0, 1], with alpha = 3 and a capacity of 4. The left side is held, and the
   right one takes in alpha du/dx. */
static irkprec_desc warming_slab(void) {
    const irkprec_desc desc = {{NX,
                                NY,
                                0,
                                2,
                                0,
                                1,
                                {3},
                                {0},
                                {0},
                                {4},
                                {8},
                                one_half,
                                {IRKPREC_DIRICHLET, {0, x_plus_t}},
                                {IRKPREC_NEUMANN, {3}}}};
    return desc;
}

static void heat_steps_and_is_read_out(void) {
    const irkprec_desc desc = warming_slab();
    irkprec_solver *solver = solver_of(&desc);
    irkprec_real u[NODES] = {0}, between[NODES] = {0}, value = 0;
    irkprec_flows flows = {0};
    double t = 1, observed = 0;
    irkprec_control control = {0.5, 1e-3, 0, 0.5, 0, note_time, &observed};
    CHECK_OK(irkprec_fill(solver, &desc.grid.left.value, 0, u));
    CHECK_OK(irkprec_step(solver, 0, 1, u, NULL));
    CHECK(irkprec_last(solver).steps == 1);
    CHECK_OK(irkprec_step_heat(solver, u, &flows));
    CHECK_NEAR(flows.source, 8, SLACK);
    CHECK_OK(irkprec_interpolate(solver, 0.5, u, NULL, between, NULL));
    CHECK_NEAR(between[NX], 2.5, SLACK);
    CHECK_OK(irkprec_flow(solver, 1, u, &flows));
    CHECK_NEAR(flows.left, -3, 3 * SLACK);

    CHECK_OK(irkprec_advance(solver, &t, 2, &control, u, NULL));
    CHECK(t == 2 && observed == 2);
    CHECK_OK(irkprec_probe(solver, u, 1.5, 0.5, &value));
    CHECK_NEAR(value, 3.5, 10 * control.rtol * 4);
    CHECK_OK(irkprec_fill(solver, &desc.grid.left.value, 2, u));
    CHECK_OK(irkprec_total_heat(solver, u, &value));
    CHECK_NEAR(value, 24, SLACK);
}

static void updates_change_the_steady_state(void) {
    irkprec_desc desc = warming_slab();
    irkprec_solver *solver = solver_of(&desc);
    irkprec_real u[NODES] = {0};
    desc.grid.source.constant = 0;
    CHECK_OK(irkprec_update_loads(solver, &desc));
    CHECK_OK(irkprec_steady(solver, 0, u));
    CHECK_NEAR(u[NX], 2, SLACK);
    desc.grid.alpha.constant = 6;
    CHECK_OK(irkprec_update(solver, &desc));
    CHECK_OK(irkprec_steady(solver, 0, u));
    CHECK_NEAR(u[NX], 1, SLACK);
}

static void a_wave_has_its_energy(void) {
    const irkprec_real u[NODES] = {0, 1, 2, 0, 1, 2}, v[NODES] = {1, 1, 1, 1, 1, 1};
    irkprec_real energy = 0;
    irkprec_desc desc = warming_slab();
    desc.equation = IRKPREC_WAVE;
    CHECK_OK(irkprec_energy(solver_of(&desc), u, v, &energy));
    CHECK_NEAR(energy, 4 + 3, SLACK);
}

#ifndef IRKPREC_POISON_GAPS /* the macros do not count the gaps */
static void the_size_macros_are_constants_that_suffice(void) {
    enum { USUAL = IRKPREC_GRID_BYTES(NX, NY, 3), LEAST = IRKPREC_LEAST_BYTES(NX, NY, 3) };
    irkprec_desc desc = warming_slab();
    CHECK_AT_MOST(irkprec_bytes(&desc), USUAL);
    desc.least_memory = desc.full_coarsening = 1;
    CHECK_AT_MOST(irkprec_bytes(&desc), LEAST);
}
#endif

/* One unknown with M = 2 and F = 3. With one Radau stage and dt = 1, S = 5. */
static void matrices_callbacks_and_the_stage_system_solve_one_unknown(void) {
    const int32_t start[] = {0, 1}, column = 0;
    const irkprec_real two = 2, three = 3, ten = 10;
    const irkprec_csr mass = {1, start, &column, &two}, stiffness = {1, start, &column, &three};
    const irkprec_desc descs[2] = {
        {{0}, {NULL}, {1, times_2, times_3, solve_shifted, sum_of_one_rank, load_for_t}},
        {{0}, {&mass, &stiffness, load_for_t}, {0}, IRKPREC_HEAT, IRKPREC_RADAU, 1}};
    irkprec_solver *solver = NULL;
    for (size_t k = 0; k < COUNT(descs); k++) {
        irkprec_real u = 0;
        solver = solver_of(descs + k);
        CHECK_OK(irkprec_step(solver, 0, 1, &u, NULL));
        CHECK_NEAR(u, 1, SLACK);
    }

    const irkprec_square one = {{{1}}};
    irkprec_real solved[3] = {0}, applied[2] = {0};
    CHECK_OK(irkprec_solve(solver, 1, &ten, solved));
    CHECK_OK(irkprec_cycle(solver, 1, &ten, solved + 1));
    CHECK_OK(irkprec_precondition(solver, 1, &ten, solved + 2));
    for (size_t k = 0; k < COUNT(solved); k++) CHECK_NEAR(solved[k], 2, 1e-3);
    CHECK_OK(irkprec_apply(solver, 1, &two, applied));
    CHECK_OK(irkprec_kronecker(&mass, &stiffness, 1, &one, 1, &two, applied + 1));
    for (size_t k = 0; k < COUNT(applied); k++) CHECK_NEAR(applied[k], 10, SLACK);
}

/* Two-stage Radau IIA has A = [5/12, -1/12; 3/4, 1/4]. It is factored in irkprec_real. */
static void the_tableau_and_its_factors_are_radaus(void) {
    const double rounding = sizeof(irkprec_real) == sizeof(float) ? 1e-6 : 1e-14;
    irkprec_tableau tableau;
    irkprec_square factors = {{{0}}}, triangle = {{{0}}};
    if (!CHECK_OK(irkprec_tableau_make(IRKPREC_HEAT, IRKPREC_RADAU, 2, &tableau))) return;
    CHECK_NEAR(tableau.c[0], 1.0 / 3, rounding);
    CHECK_OK(irkprec_tableau_ldu(&tableau, &factors));
    CHECK_NEAR(factors.at[1][1], 0.4, rounding);
    CHECK_OK(irkprec_tableau_triangle(&tableau, IRKPREC_LD, &triangle));
    CHECK_NEAR(triangle.at[1][0], 0.75, rounding);
}

static double sum_of_entries(const irkprec_csr *csr) {
    double sum = 0;
    for (int32_t e = 0; e < csr->row_start[csr->rows]; e++) sum += (double)csr->value[e];
    return sum;
}

/* The entries of M add up to the capacity times the area. */
static void the_assemblers_give_the_mass_and_the_load(void) {
    const double points[] = {0, 0, 2, 0, 0, 3};
    const int32_t corners[] = {0, 1, 2};
    const irkprec_mesh mesh = {3, 1, points, corners, {1}, {0}, {0}, {4}, {5}};
    const irkprec_desc desc = warming_slab();
    irkprec_csr mass, stiffness;
    irkprec_real load[3] = {0};
    irkprec_arena arena = empty_arena();
    arena.bytes = irkprec_assemble_bytes(&desc) + irkprec_mesh_bytes(&mesh);
    if (CHECK_OK(irkprec_assemble(&arena, &desc, &mass, &stiffness)))
        CHECK_NEAR(sum_of_entries(&mass), 4 * 2, SLACK);
    if (CHECK_OK(irkprec_mesh_assemble(&arena, &mesh, &mass, &stiffness)))
        CHECK_NEAR(sum_of_entries(&mass), 4 * 3, SLACK);
    CHECK_OK(irkprec_mesh_load(&mesh, 0, load));
    CHECK_NEAR(load[0], 5, SLACK);
}

static void gmres_solves_in_the_bytes_that_it_asks_for(void) {
    const irkprec_linear linear = {1, times_3};
    const irkprec_real b = 6;
    irkprec_real x = 0;
    irkprec_stats stats = {0};
    irkprec_arena arena = empty_arena();
    arena.bytes = irkprec_gmres_bytes(&linear);
    CHECK_OK(irkprec_gmres(&arena, &linear, &b, &x, &stats));
    CHECK_NEAR(x, 2, SLACK);
    CHECK_AT_LEAST(stats.iterations, 1);
}

int main(void) {
    RUN(every_status_keeps_its_number);
    RUN(every_enumerator_and_macro_keeps_its_value);
    RUN(the_fields_of_a_grid_keep_their_order);
    RUN(the_fields_of_matrices_and_callbacks_keep_their_order);
    RUN(the_fields_of_a_desc_keep_their_order);
    RUN(the_fields_of_a_run_keep_their_order);
    RUN(the_fields_of_the_parts_keep_their_order);
    RUN(heat_steps_and_is_read_out);
    RUN(updates_change_the_steady_state);
    RUN(a_wave_has_its_energy);
#ifndef IRKPREC_POISON_GAPS
    RUN(the_size_macros_are_constants_that_suffice);
#endif
    RUN(matrices_callbacks_and_the_stage_system_solve_one_unknown);
    RUN(the_tableau_and_its_factors_are_radaus);
    RUN(the_assemblers_give_the_mass_and_the_load);
    RUN(gmres_solves_in_the_bytes_that_it_asks_for);
    return RESULT;
}
