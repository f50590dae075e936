/* Well-posed matrices with odd rows: without mass, without links, empty, penalised or scaled. */
#include "tests/support/exact.h"
#include "tests/support/promise.h"
#include "tests/support/sparse.h"
#include "tests/support/triangles.h"

enum { WIDTH = 16, ROWS = WIDTH * WIDTH };

typedef struct network {
    sparse mass, stiffness;
} network;

static int is_odd_row(int32_t m) { return m % 7 == 3; }

/* A lattice that leaks along one edge. The odd rows have the given mass and a further leak. */
static network lattice(double odd_mass, double odd_leak) {
    network made = {sparse_make(ROWS, ROWS), sparse_make(ROWS, (size_t)5 * ROWS)};
    for (int32_t m = 0; m < ROWS; m++) {
        const double leak = (m < WIDTH ? 1 : 0) + (is_odd_row(m) ? odd_leak : 0);
        sparse_add_lattice_row(&made.stiffness, WIDTH, m, 1, leak);
        sparse_next_row(&made.mass);
        sparse_add(&made.mass, m, is_odd_row(m) ? odd_mass : 1);
    }
    return made;
}

static void network_free(network *made) {
    sparse_free(&made->mass);
    sparse_free(&made->stiffness);
}

/* Zeroes the odd rows and their columns. The other rows then leak what they were linked by. */
static void cut_odd_rows(const sparse *matrix) {
    for (int32_t i = 0; i < matrix->csr.rows; i++)
        for (int32_t e = matrix->start[i]; e < matrix->start[i + 1]; e++)
            if (is_odd_row(i) || is_odd_row(matrix->column[e])) matrix->value[e] = 0;
}

static int uneven_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    (void)user;
    for (int32_t m = 0; m < ROWS; m++) load[m] = 1 + sin(m + at->t);
    return 0;
}

static void check_direct_steps(const network *made, int equation) {
    for (int k = 0; k < 6; k++) {
        const double dt = pow(30, k % 3 - 1);
        irkprec_desc desc = desc_of(&made->mass.csr, &made->stiffness.csr);
        desc.matrices.load = uneven_load;
        desc.equation = equation;
        desc.stages = 1 + k / 2;
        desc.inverse = inverse_of(k);
        CASE("equation %d, s = %d, dt %g, inverse %d", equation, desc.stages, dt, desc.inverse);
        check_steps_as(&desc, &desc, dt);
    }
}

static void massless_rows_take_the_direct_radau_step(void) {
    network made = lattice(0, 0);
    check_direct_steps(&made, IRKPREC_HEAT);
    network_free(&made);
}

static void gauss_refuses_a_massless_row_by_its_index(void) {
    network made = lattice(0, 0);
    irkprec_arena arena = irkprec_arena_make(allocate(1 << 22, 1), 1 << 22);
    for (int k = 0; k < 4; k++) {
        irkprec_desc desc = desc_of(&made.mass.csr, &made.stiffness.csr);
        irkprec_solver *solver = NULL;
        irkprec_error error;
        desc.equation = k / 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.family = IRKPREC_GAUSS;
        desc.inverse = inverse_of(k);
        desc.error = &error;
        CHECK_STATUS(irkprec_create(&arena, &desc, &solver), IRKPREC_MASS_DIAGONAL);
        CHECK(error.index == 3 && !solver && arena.used == 0);
    }
    free(arena.memory);
    network_free(&made);
}

/* Node 0 cools to 0 through node 1, which has no mass: u_0' = -u_0 / 2, and u_1 = u_0 / 2. */
static double only_first_mass(int32_t i, int32_t j) { return i == 0 && j == 0; }

static double two_resistors(int32_t i, int32_t j) { return i == j ? 1 + i : -1; }

static void error_control_follows_a_massless_node_from_any_start(void) {
    sparse mass = sparse_of(2, only_first_mass), stiffness = sparse_of(2, two_resistors);
    for (int k = 0; k < 12; k++) {
        const double tolerance = 1e-6;
        irkprec_desc desc = desc_of(&mass.csr, &stiffness.csr);
        desc.inverse = inverse_of(k);
        desc.stages = 2 + k / 4;
        rig run = rig_make(&desc);
        run.u[0] = 1;
        run.u[1] = k / 2 % 2 ? 0.5 : 7;
        CASE("s = %d, inverse %d, u_1 starts at %g", desc.stages, desc.inverse, run.u[1]);
        CHECK_OK(run_to(&run, 2, control_of(0, 0, tolerance)));
        CHECK_NEAR(run.u[0], exp(-1), PROMISED_TOLERANCES * tolerance);
        CHECK_NEAR(run.u[1], exp(-1) / 2, PROMISED_TOLERANCES * tolerance);
        rig_free(&run);
    }
    sparse_free(&mass);
    sparse_free(&stiffness);
}

static void rows_without_links_take_the_direct_step(void) {
    network made = lattice(2, 0);
    cut_odd_rows(&made.stiffness);
    check_direct_steps(&made, IRKPREC_HEAT);
    check_direct_steps(&made, IRKPREC_WAVE);
    network_free(&made);
}

static void penalty_rows_take_the_direct_step(void) {
    static const double penalties[] = {1e8, 1e20, 1e30};
    for (size_t k = 0; k < COUNT(penalties); k++) {
        network made = lattice(1, penalties[k]);
        check_direct_steps(&made, IRKPREC_HEAT);
        network_free(&made);
    }
}

static int penalty_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    (void)at;
    for (int32_t i = 0; i < WIDTH; i++) {
        load[i] = *(const double *)user * 300;
        load[ROWS - 1 - i] = *(const double *)user * 330;
    }
    return 0;
}

static void penalties_hold_a_steady_state_between_two_values(void) {
    for (int k = 0; k < 4; k++) {
        double penalty = k / 2 ? 1e30 : 1e12;
        sparse stiffness = sparse_make(ROWS, (size_t)5 * ROWS);
        irkprec_real truth[ROWS];
        for (int32_t m = 0; m < ROWS; m++) {
            const int32_t j = m / WIDTH;
            sparse_add_lattice_row(&stiffness, WIDTH, m, 1, j % (WIDTH - 1) ? 0 : penalty);
            truth[m] = 300 + 30.0 * j / (WIDTH - 1);
        }
        irkprec_desc desc = desc_of(NULL, &stiffness.csr);
        desc.matrices.load = penalty_load;
        desc.user = &penalty;
        desc.inverse = inverse_of(k);
        CASE("penalty %g, inverse %d", penalty, desc.inverse);
        rig run = rig_make(&desc);
        CHECK_OK(irkprec_steady(run.solver, 0, run.u));
        CHECK_AT_MOST(largest_difference(run.u, truth, ROWS), promised_steady_error(truth, ROWS));
        rig_free(&run);
        sparse_free(&stiffness);
    }
}

/* With a mass of 1 and no load, such a row would rest too, so that problem is the truth. */
static void empty_rows_keep_their_values(void) {
    network empty = lattice(0, 0), resting = lattice(1, 0);
    cut_odd_rows(&empty.stiffness);
    cut_odd_rows(&resting.stiffness);
    for (int k = 0; k < 4; k++) {
        irkprec_desc desc = desc_of(&empty.mass.csr, &empty.stiffness.csr);
        desc.family = k / 2 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        desc.inverse = inverse_of(k);
        irkprec_desc truth = desc;
        truth.matrices.mass = &resting.mass.csr;
        CASE("family %d, inverse %d", desc.family, desc.inverse);
        rig run = rig_make(&desc);
        roughen(&run);
        double *before = state_of(&run);
        CHECK_OK(checked_step(&run, truth, 0, 2));
        CHECK_OK(run_to(&run, 1, control_of(0, 1e-4, 1e-4)));
        for (int32_t m = 0; m < ROWS; m++) CHECK(!is_odd_row(m) || run.u[m] == before[m]);
        free(before);
        rig_free(&run);
    }
    network_free(&empty);
    network_free(&resting);
}

/* Points 0 and 3 belong to no triangle. The square that the others span is insulated. */
static void unused_mesh_points_keep_their_values(void) {
    static const double points[] = {-4, 2, 0, 0, 1, 0, 0.5, 0.5, 1, 1, 0, 1};
    static const int32_t triangles[] = {1, 2, 4, 1, 4, 5};
    irkprec_mesh mesh;
    memset(&mesh, 0, sizeof mesh);
    mesh.point_count = 6;
    mesh.triangle_count = 2;
    mesh.points = points;
    mesh.triangles = triangles;
    mesh.alpha.constant = 1;
    const grid_matrices square = mesh_matrices(&mesh);
    for (int k = 0; k < 2; k++) {
        irkprec_desc desc = desc_of(&square.mass, &square.stiffness);
        desc.inverse = inverse_of(k);
        CASE("inverse %d", desc.inverse);
        rig run = rig_make(&desc);
        for (size_t i = 0; i < run.nodes; i++) run.u[i] = points[2 * i];
        run.u[3] = 9;
        CHECK_OK(run_to(&run, 5, control_of(0.5, 0, 0)));
        CHECK(run.u[0] == -4 && run.u[3] == 9);
        for (size_t corner = 0; corner < COUNT(triangles); corner++)
            CHECK_NEAR(run.u[triangles[corner]], 0.5, PROMISED_SHARE * 0.5);
        rig_free(&run);
    }
    free(square.memory);
}

/* Two insulated chains of 10 nodes. */
static double two_chains(int32_t i, int32_t j) {
    if (i == j) return i % 10 == 0 || i % 10 == 9 ? 1 : 2;
    return -(abs(i - j) == 1 && i / 10 == j / 10);
}

static void a_huge_step_levels_each_floating_part_or_fails(void) {
    sparse stiffness = sparse_of(20, two_chains);
    for (int k = 0; k < 24; k++) {
        const int power = 9 + k / 2;
        irkprec_real means[20] = {0};
        irkprec_desc desc = desc_of(NULL, &stiffness.csr);
        desc.inverse = inverse_of(k);
        CASE("dt 1e%d, inverse %d", power, desc.inverse);
        rig run = rig_make(&desc);
        roughen(&run);
        double *before = state_of(&run);
        for (int m = 0; m < 20; m++)
            for (int other = m - m % 10; other / 10 == m / 10; other++)
                means[m] += before[other] / 10;
        const irkprec_status status = irkprec_step(run.solver, 0, pow(10, power), run.u, NULL);
        if (status == IRKPREC_OK)
            CHECK_AT_MOST(largest_difference(run.u, means, 20),
                          promised_error(0, before, means, 20));
        if (status != IRKPREC_OK) CHECK(power > 9 && largest_difference(run.u, before, 20) == 0);
        free(before);
        rig_free(&run);
    }
    sparse_free(&stiffness);
}

/* ---- F = K / capacity with no M, as finite differences give it ---- */

enum { WIDE = 40, WIDE_ROWS = WIDE * WIDE };

static double capacity_at(int32_t m, double contrast) { return m % WIDE > WIDE / 2 ? contrast : 1; }

/* The first column is tied to 50, and the rest is warmed a little. */
static int divided_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    (void)at;
    for (int32_t m = 0; m < WIDE_ROWS; m++)
        load[m] = (m % WIDE ? 0.01 * scatter(m, 0) : 50) / capacity_at(m, *(const double *)user);
    return 0;
}

/* One endless step of backward Euler is the steady state. */
static void check_steady_state(const rig *run, irkprec_desc desc) {
    const direct_problem problem = {
        NULL, desc.matrices.stiffness, 0, 0, 1, 0, 0, desc_load, NULL, &desc, NULL};
    double *truth = NEW(double, run->nodes);
    direct_step(&problem, 0, 1e30, truth, NULL);
    if (CHECK_OK(irkprec_steady(run->solver, 0, run->u)))
        CHECK_AT_MOST(largest_difference(run->u, truth, run->nodes),
                      promised_steady_error(truth, run->nodes));
    free(truth);
}

static void rows_divided_by_their_capacities_take_the_direct_step(void) {
    for (int k = 0; k < 6; k++) {
        double contrast = pow(10, 2 + k % 3);
        sparse stiffness = sparse_make(WIDE_ROWS, (size_t)5 * WIDE_ROWS);
        for (int32_t m = 0; m < WIDE_ROWS; m++) {
            const double link = 1 / capacity_at(m, contrast);
            sparse_add_lattice_row(&stiffness, WIDE, m, link, m % WIDE ? 0 : link);
        }
        irkprec_desc desc = desc_of(NULL, &stiffness.csr);
        desc.matrices.load = divided_load;
        desc.user = &contrast;
        desc.stages = 1;
        desc.inverse = inverse_of(k);
        CASE("contrast %g, inverse %d", contrast, desc.inverse);
        rig run = rig_make(&desc);
        fill_rig(&run, 20);
        CHECK_OK(promised_step(&run, desc, 0, 300));
        check_steady_state(&run, desc);
        rig_free(&run);
        sparse_free(&stiffness);
    }
}

int main(void) {
    RUN(massless_rows_take_the_direct_radau_step);
    RUN(gauss_refuses_a_massless_row_by_its_index);
    RUN(error_control_follows_a_massless_node_from_any_start);
    RUN(rows_without_links_take_the_direct_step);
    RUN(penalty_rows_take_the_direct_step);
    RUN(penalties_hold_a_steady_state_between_two_values);
    RUN(empty_rows_keep_their_values);
    RUN(unused_mesh_points_keep_their_values);
    RUN(a_huge_step_levels_each_floating_part_or_fails);
    RUN(rows_divided_by_their_capacities_take_the_direct_step);
    return RESULT;
}
