/* The work stays in proportion on long strips, around a hub, and in rigid motion. */
#include "tests/support/bodies.h"
#include "tests/support/csr_builder.h"
#include "tests/support/exact.h"
#include "tests/support/promise.h"
#include "tests/support/ramp.h"

/* ---- Strips 1 m long, held at 0 at one end, with a source of 2 ---- */

static irkprec_real parabola_along_x(void *user, const irkprec_point *at) {
    (void)user;
    return at->x * (2 - at->x);
}

static irkprec_real parabola_along_y(void *user, const irkprec_point *at) {
    (void)user;
    return at->y * (2 - at->y);
}

/* The nodes differ from the parabola by the thickness squared at most. */
static void check_strip(int along, int across, double thickness, int upright, int inverse) {
    irkprec_desc desc = upright ? unit_square(across, along) : unit_square(along, across);
    *(upright ? &desc.grid.x1 : &desc.grid.y1) = thickness;
    hold_sides(&desc.grid, upright ? ON_BOTTOM : ON_LEFT, NULL);
    desc.grid.source.constant = 2;
    desc.inverse = inverse;
    desc.stages = 1;
    CASE("%d x %d, %g thick, inverse %d", desc.grid.nx, desc.grid.ny, thickness, inverse);
    rig run = rig_make(&desc);
    irkprec_real *truth = NEW(irkprec_real, run.nodes);
    sample_nodes(&desc.grid, upright ? parabola_along_y : parabola_along_x, NULL, 0, truth);
    CHECK_OK(irkprec_steady(run.solver, 0, run.u));
    CHECK_AT_MOST(irkprec_last(run.solver).iterations, 30);
    CHECK_AT_MOST(largest_difference(run.u, truth, run.nodes), PROMISED_SHARE);
    free(truth);
    rig_free(&run);
}

static void thin_strips_take_few_iterations(void) {
    static const struct {
        int along, across;
        double thickness;
    } strips[] = {{64, 3, 1e-4},   {1024, 1, 1e-4}, {4096, 1, 1e-4},
                  {4096, 3, 1e-3}, {3001, 2, 1e-6}, {50, 8, 1e-5}};
    for (int k = 0; k < 4 * (int)COUNT(strips); k++)
        check_strip(strips[k / 4].along, strips[k / 4].across, strips[k / 4].thickness, k / 2 % 2,
                    inverse_of(k));
}

static void a_very_long_strip_takes_no_more(void) {
    const int cells = QUICK ? 30000 : 1000000;
    check_strip(cells, 1, 1e-4, 0, 0);
    check_strip(cells, 1, 1e-4, 0, IRKPREC_MULTIGRID);
}

/* ---- A lattice and one more node, which is tied to all ---- */

enum { DENSE_ROW = 1, DENSE_COLUMN = 2, DENSE_BOTH = 3 };

static sparse lattice_with_hub(int32_t width, int dense) {
    const int32_t hub = width * width;
    const double to_hub = dense & DENSE_COLUMN ? 0.1 : 0, from_hub = dense & DENSE_ROW ? 0.1 : 0;
    sparse made = sparse_make((size_t)hub + 1, 7 * (size_t)hub + 1);
    for (int32_t m = 0; m < hub; m++) {
        sparse_add_lattice_row(&made, width, m, 1, 0.1);
        if (to_hub > 0) sparse_add(&made, hub, -to_hub);
    }
    sparse_next_row(&made);
    for (int32_t m = 0; from_hub > 0 && m < hub; m++) sparse_add(&made, m, -from_hub);
    sparse_add(&made, hub, from_hub * hub + 10);
    return made;
}

/* Returns the bytes that the solver kept for each row. */
static double check_hub(int32_t width, int dense) {
    sparse stiffness = lattice_with_hub(width, dense);
    const size_t rows = (size_t)stiffness.csr.rows;
    irkprec_real *shape = new_noise(rows, 5);
    for (size_t m = 0; m < rows; m++) shape[m] += 3;
    CASE("%zu rows, dense %d", rows, dense);
    const ramp_outcome got = ramp_step(desc_of(NULL, &stiffness.csr), shape, 1000);
    CHECK_OK(got.status);
    CHECK_AT_MOST(got.stats.iterations, 30);
    free(shape);
    sparse_free(&stiffness);
    return (double)got.bytes / (double)rows;
}

static void a_dense_row_or_column_costs_few_iterations_and_linear_memory(void) {
    for (int dense = DENSE_ROW; dense <= DENSE_BOTH; dense++) {
        const double small = check_hub(40, dense), large = check_hub(QUICK ? 100 : 200, dense);
        CHECK_AT_MOST(large, 1.25 * small);
    }
}

/* ---- A steel block that is shaken as a whole, far below its first resonance of 25 kHz ---- */

static const double shaking = 2 * TEST_PI * 100;

static irkprec_real acceleration(void *user, double t) {
    (void)user;
    return -shaking * shaking * cos(shaking * t);
}

static int point_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    *load = acceleration(user, at->t);
    return 0;
}

/* The tries for five periods of u = cos(shaking t). The steps' errors may add up. */
static int tries_of(const irkprec_desc *desc, double tolerance) {
    rig run = rig_make(desc);
    fill_rig(&run, 1);
    CHECK_OK(run_to(&run, 0.05, control_of(0, tolerance, tolerance)));
    const irkprec_stats stats = irkprec_last(run.solver);
    CHECK_NEAR(run.u[0], 1, PROMISED_TOLERANCES * 2 * tolerance);
    rig_free(&run);
    return stats.steps + stats.rejected;
}

static double slack_spring(int32_t i, int32_t j) { return i == j ? 1e-12 : 0; }

static void rigid_motion_takes_about_the_steps_of_a_point_mass(void) {
    sparse spring = sparse_of(1, slack_spring);
    irkprec_desc point = desc_of(NULL, &spring.csr), block = unit_square(16, 16);
    point.matrices.load = point_load;
    point.equation = block.equation = IRKPREC_WAVE;
    block.grid.x1 = block.grid.y1 = 0.1;
    block.grid.alpha.constant = 2e11;
    block.grid.capacity.constant = block.grid.source.constant = 7800;
    block.grid.source_factor = acceleration;
    for (int k = 0; k < 6; k++) {
        const double tolerance = pow(10, -4 - k % 3);
        block.inverse = inverse_of(k);
        CASE("tolerance %g, inverse %d", tolerance, block.inverse);
        CHECK_AT_MOST(tries_of(&block, tolerance), 5 * tries_of(&point, tolerance));
    }
    sparse_free(&spring);
}

int main(void) {
    RUN(thin_strips_take_few_iterations);
    RUN(a_very_long_strip_takes_no_more);
    RUN(a_dense_row_or_column_costs_few_iterations_and_linear_memory);
    RUN(rigid_motion_takes_about_the_steps_of_a_point_mass);
    return RESULT;
}
