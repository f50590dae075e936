/* 1D grids, as walls and as long cylinders: steps, read-outs and matrices. */
#include "tests/support/assembled.h"
#include "tests/support/exact.h"
#include "tests/support/grid_truth.h"
#include "tests/support/promise.h"

/* What a sum of a few products may be off by, as a share of its size. */
#define ROUNDED (IS_FLOAT ? 1e-5 : 1e-12)

static irkprec_real varying(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(2 + at->x + sin(3 * at->t));
}

static irkprec_side side_of_kind(int kind) {
    irkprec_side side = robin_side(kind == IRKPREC_ROBIN ? 4 : 0, 0);
    side.kind = kind;
    side.value.fn = varying;
    return side;
}

enum { SIDE_PAIRS = 9, SHAPES = 4, VARIANTS = SIDE_PAIRS * SHAPES };

/* Uneven cells with a source and a point source. The variants have every pair of sides, on a wall,
   a lumped wall, a rod and a lumped tube. */
static body busy_line(int cells, int variant) {
    static const irkprec_point_source wire = {1.1, 0, {0, varying, NULL, NULL}, 0};
    const int shape = variant / SIDE_PAIRS;
    body made = patchwork(cells, 0);
    irkprec_grid *grid = &made.desc.grid;
    grid->axisymmetric = shape / 2;
    grid->lumped = shape % 2;
    grid->x0 = shape == 0 ? -0.5 : shape == 3 ? 0.25 : 0;
    grid->y1 = 0;
    grid->left = side_of_kind(variant % 3);
    grid->right = side_of_kind(variant / 3 % 3);
    grid->source.fn = varying;
    grid->point_sources = &wire;
    grid->point_source_count = 1;
    CASE("%d cells, variant %d", cells, variant);
    return made;
}

static void heat_takes_the_direct_step_between_any_sides(void) {
    static const int cells[] = {1, 2, 7, 8, 33};
    for (int k = 0; k < 2 * VARIANTS; k++) {
        body made = busy_line(cells[k % 5], k / 2);
        made.desc.stages = 1 + k % 4;
        made.desc.preconditioner = k % 7 == 0 ? IRKPREC_LD : 0;
        grid_truth truth = truth_from_level(&made.desc, 1, 0.3);
        CHECK_OK(truth_try(&truth, &made.desc).status);
        truth_free(&truth);
        body_free(&made);
    }
}

static void waves_take_the_direct_step(void) {
    for (int k = 0; k < VARIANTS; k++) {
        body made = busy_line(5 + k, k);
        made.desc.equation = IRKPREC_WAVE;
        made.desc.stages = 1 + k % 4;
        for (int side = 0; side < 2; side++) side_at(&made.desc.grid, side)->value.fn = NULL;
        check_against_truth(&made.desc, 0.3);
        body_free(&made);
    }
}

/* The assembled matrix must act on noise as the plain one does. */
static void check_same_action(const irkprec_csr *got, const plain_grid *grid, int which) {
    const double no_leak[2] = {0, 0};
    plain_csr right = plain_csr_make(grid, which, no_leak);
    irkprec_real *x = new_noise(grid->nodes, 7);
    const double size = largest_difference(right.value, NULL, PLAIN_ROW * grid->nodes);
    CHECK((size_t)got->rows == grid->nodes && got->row_start[got->rows] <= 3 * got->rows - 2);
    for (size_t i = 0; i < grid->nodes; i++)
        CHECK_NEAR(row_times(got, i, x), row_times(&right.csr, i, x), ROUNDED * size);
    free(x);
    plain_csr_free(&right);
}

static void the_assembler_gives_the_tridiagonal_matrices(void) {
    for (int k = 0; k < VARIANTS; k++) {
        body made = busy_line(1 + k % 11, k);
        plain_grid grid = plain_grid_make(&made.desc);
        const grid_matrices got = matrices_of(&made.desc);
        check_same_action(&got.mass, &grid, 0);
        check_same_action(&got.stiffness, &grid, 1);
        free(got.memory);
        plain_grid_free(&grid);
        body_free(&made);
    }
}

/* ---- Read-outs ---- */

static void fill_and_probe_ignore_y(void) {
    static const irkprec_real cells[4] = {1, 3, 7, 15}, means[5] = {1, 2, 5, 11, 15};
    const irkprec_field by_cells = {0, NULL, cells, NULL}, by_fn = {0, varying, NULL, NULL};
    irkprec_desc desc = unit_square(4, 0);
    irkprec_real value = 0;
    desc.grid.x0 = -1;
    rig run = rig_make(&desc);
    CHECK_OK(irkprec_fill(run.solver, &by_fn, 0, run.u));
    for (int i = 0; i <= 4; i++) CHECK_NEAR(run.u[i], 1 + i / 2.0, ROUNDED);
    CHECK_OK(irkprec_fill(run.solver, &by_cells, 0, run.u));
    CHECK_AT_MOST(largest_difference(run.u, means, 5), ROUNDED);

    CHECK_OK(irkprec_probe(run.solver, run.u, 0.125, -77, &value));
    CHECK_NEAR(value, 6.5, ROUNDED * 15);
    CHECK_OK(irkprec_probe(run.solver, run.u, 1, 0, &value));
    CHECK_NEAR(value, 15, ROUNDED * 15);
    CHECK_STATUS(irkprec_probe(run.solver, run.u, 1.01, 0, &value), IRKPREC_OUTSIDE_GRID);
    rig_free(&run);
}

static double plain_heat(const plain_grid *grid, const irkprec_real *u) {
    double heat = 0;
    for (size_t node = 0; node < grid->nodes; node++)
        heat += grid->slots[0][PLAIN_SLOTS * node + PLAIN_SUM] * (double)u[node];
    return heat;
}

/* The second step is judged, which starts on the held values. */
static void the_flows_of_a_step_add_up_to_the_gain(void) {
    for (int k = 0; k < VARIANTS; k++) {
        body made = busy_line(9, k);
        plain_grid grid = plain_grid_make(&made.desc);
        rig run = rig_make(&made.desc);
        irkprec_flows in;
        irkprec_real heat = 0;
        CHECK_OK(irkprec_step(run.solver, 0, 0.2, run.u, NULL));
        const double before = plain_heat(&grid, run.u);
        CHECK_OK(irkprec_step(run.solver, 0.2, 0.2, run.u, NULL));
        const double after = plain_heat(&grid, run.u);

        CHECK_OK(irkprec_total_heat(run.solver, run.u, &heat));
        CHECK_NEAR(heat, after, ROUNDED * after);
        if (CHECK_OK(irkprec_step_heat(run.solver, run.u, &in))) {
            CHECK_NEAR(in.left + in.right + in.source - in.absorbed, after - before,
                       PROMISED_SHARE * (after - before));
            CHECK(in.bottom == 0 && in.top == 0);
        }
        rig_free(&run);
        plain_grid_free(&grid);
        body_free(&made);
    }
}

/* Steam at 150 inside lagging from a radius of 0.05 to 0.1, and air at 20 outside. The elements'
   error is below 1e-5 of the flow. */
static void a_lagged_pipe_loses_what_its_resistances_let_through(void) {
    const double lagging = log(2) / (2 * TEST_PI * 0.04), film = 1 / (2 * TEST_PI * 0.1 * 10);
    const double loss = 130 / (lagging + film), share = 1e-5 + PROMISED_SHARE;
    irkprec_desc desc = unit_square(100, 0);
    irkprec_flows flows;
    desc.grid.x0 = 0.05;
    desc.grid.x1 = 0.1;
    desc.grid.axisymmetric = 1;
    desc.grid.alpha.constant = (irkprec_real)0.04;
    desc.grid.left = held_at(150);
    desc.grid.right = robin_side(10, 20);
    rig run = rig_make(&desc);
    CHECK_OK(irkprec_steady(run.solver, 0, run.u));
    CHECK_NEAR(run.u[100], 20 + loss * film, share * 130);
    if (CHECK_OK(irkprec_flow(run.solver, 0, run.u, &flows))) {
        CHECK_NEAR(flows.left, loss, share * loss);
        CHECK_NEAR(flows.right, -loss, share * loss);
        CHECK(flows.bottom == 0 && flows.top == 0 && flows.source == 0 && flows.absorbed == 0);
    }
    rig_free(&run);
}

/* The lumped string's first mode is sin(pi x) at the nodes, with a frequency and an energy that
   are known exactly. */
static void a_string_swings_with_its_energy_at_and_between_steps(void) {
    enum { CELLS = 16 };
    const double omega = 2 * CELLS * sin(TEST_PI / 2 / CELLS), tolerance = IS_FLOAT ? 1e-4 : 1e-7;
    irkprec_desc desc = unit_square(CELLS, 0);
    irkprec_real energy = 0, u[CELLS + 1], v[CELLS + 1];
    desc.equation = IRKPREC_WAVE;
    desc.grid.lumped = 1;
    desc.stages = 5;
    hold_sides(&desc.grid, ON_LEFT | ON_RIGHT, NULL);
    rig run = rig_make(&desc);
    for (int i = 1; i < CELLS; i++) run.u[i] = (irkprec_real)sin(TEST_PI * i / CELLS);
    CHECK_OK(run_to(&run, 0.75, control_of(1.0 / 16, 0, 0)));
    CHECK_NEAR(run.u[CELLS / 2], cos(0.75 * omega), tolerance);

    CHECK_OK(irkprec_energy(run.solver, run.u, run.v, &energy));
    CHECK_NEAR(energy, omega * omega / 4, tolerance * omega * omega);
    if (CHECK_OK(irkprec_interpolate(run.solver, 0.71, run.u, run.v, u, v))) {
        CHECK_NEAR(u[CELLS / 2], cos(0.71 * omega), tolerance);
        CHECK_NEAR(v[CELLS / 2], -omega * sin(0.71 * omega), tolerance * omega);
    }
    rig_free(&run);
}

int main(void) {
    RUN(heat_takes_the_direct_step_between_any_sides);
    RUN(waves_take_the_direct_step);
    RUN(the_assembler_gives_the_tridiagonal_matrices);
    RUN(fill_and_probe_ignore_y);
    RUN(the_flows_of_a_step_add_up_to_the_gain);
    RUN(a_lagged_pipe_loses_what_its_resistances_let_through);
    RUN(a_string_swings_with_its_energy_at_and_between_steps);
    return RESULT;
}
