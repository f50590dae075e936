/* M and F of a grid, against reference values and exact integrals. */
#include "tests/support/assembled.h"
#include "tests/support/bodies.h"

static const struct {
    int row, column;
    double mass, stiffness;
} reference[] = {
#include "tests/support/data/matrices.inc"
};

static const int shapes[][2] = {{1, 1}, {1, 6}, {7, 1}, {2, 3}, {8, 8}, {15, 4}, {33, 10}};

static double entry(const irkprec_csr *csr, int row, int column) {
    double sum = 0;
    for (int32_t e = csr->row_start[row]; e < csr->row_start[row + 1]; e++)
        if (csr->column[e] == column) sum += csr->value[e];
    return sum;
}

static void matrices_match_the_reference(void) {
    body made = patchwork(3, 2);
    const grid_matrices got = matrices_of(&made.desc);
    CHECK(got.mass.rows == 12 && got.stiffness.rows == 12);
    CHECK(got.mass.row_start[12] == 2 * (int32_t)COUNT(reference) - 12);
    for (size_t r = 0; r < 2 * COUNT(reference); r++) {
        const int ends[2] = {reference[r / 2].row, reference[r / 2].column};
        const int row = ends[r % 2], column = ends[1 - r % 2];
        CASE("row %d, column %d", row, column);
        CHECK_NEAR(entry(&got.mass, row, column), reference[r / 2].mass, 1e-13);
        CHECK_NEAR(entry(&got.stiffness, row, column), reference[r / 2].stiffness, 1e-13);
    }
    free(got.memory);
    body_free(&made);
}

static void both_are_symmetric_with_one_sorted_pattern(void) {
    for (size_t k = 0; k < COUNT(shapes); k++) {
        const int nx = shapes[k][0], ny = shapes[k][1], edges = 3 * nx * ny + nx + ny;
        body made = patchwork(nx, ny);
        const grid_matrices got = matrices_of(&made.desc);
        const irkprec_csr *m = &got.mass, *f = &got.stiffness;
        CASE("%d x %d", nx, ny);
        CHECK(m->rows == (nx + 1) * (ny + 1) && m->row_start[m->rows] == m->rows + 2 * edges);
        for (int32_t i = 0; i < m->rows; i++) {
            CHECK(m->row_start[i + 1] == f->row_start[i + 1]);
            for (int32_t e = m->row_start[i]; e < m->row_start[i + 1]; e++) {
                CHECK(m->column[e] == f->column[e]);
                CHECK(e == m->row_start[i] || m->column[e] > m->column[e - 1]);
                CHECK(m->value[e] == entry(m, m->column[e], i));
                CHECK(f->value[e] == entry(f, f->column[e], i));
            }
        }
        free(got.memory);
        body_free(&made);
    }
}

/* Positive on the box of the integrals below. */
static irkprec_real quadratic(void *user, const irkprec_point *at) {
    (void)user;
    return 1 + at->x * at->x + at->x * at->y;
}

static irkprec_real y_squared(void *user, const irkprec_point *at) {
    (void)user;
    return at->y * at->y;
}

/* user points to the constant and the slopes along x and y. */
static irkprec_real plane(void *user, const irkprec_point *at) {
    const double *factor = (const double *)user;
    return factor[0] + factor[1] * at->x + factor[2] * at->y;
}

/* p . (M or F) q, where p and q are numbers of the functions 1, x and y. */
static double form(const irkprec_desc *desc, int of_stiffness, int p, int q) {
    const grid_matrices got = matrices_of(desc);
    const size_t nodes = nodes_of(desc);
    irkprec_real *values = NEW(irkprec_real, 2 * nodes);
    double factors[2][3] = {{0}, {0}};
    factors[0][p] = factors[1][q] = 1;
    for (size_t k = 0; k < 2; k++)
        sample_nodes(&desc->grid, plane, factors[k], 0, values + k * nodes);
    const double sum = bilinear(values, of_stiffness ? &got.stiffness : &got.mass, values + nodes);
    free(values);
    free(got.memory);
    return sum;
}

enum { ONE, X, Y };
enum { MASS, STIFFNESS };

/* On [0, 2] x [1, 2], the integrals of 1, x, x y and y^2 are 2, 2, 3 and 14/3, and that of
   `quadratic` is 23/3. */
static void integrals_of_degree_2_are_exact(void) {
    for (size_t k = 0; k < COUNT(shapes); k++) {
        irkprec_desc desc = unit_square(shapes[k][0], shapes[k][1]);
        CASE("%d x %d", shapes[k][0], shapes[k][1]);
        desc.grid.y0 = 1;
        desc.grid.x1 = desc.grid.y1 = 2;
        desc.grid.beta.constant = 5;
        CHECK_NEAR(form(&desc, MASS, ONE, X), 2, 1e-12);
        CHECK_NEAR(form(&desc, MASS, X, Y), 3, 1e-12);
        CHECK_NEAR(form(&desc, STIFFNESS, Y, Y), 2 + 5 * 14.0 / 3, 1e-11);
        desc.grid.alpha.constant = desc.grid.beta.constant = 0;
        desc.grid.alpha.fn = desc.grid.capacity.fn = quadratic;
        CHECK_NEAR(form(&desc, MASS, ONE, ONE), 23.0 / 3, 1e-12);
        CHECK_NEAR(form(&desc, STIFFNESS, ONE, Y), 0, 1e-11);
        CHECK_NEAR(form(&desc, STIFFNESS, Y, Y), 23.0 / 3, 1e-11);
        desc.grid.alpha_y.fn = y_squared;
        CHECK_NEAR(form(&desc, STIFFNESS, X, X), 23.0 / 3, 1e-11);
        CHECK_NEAR(form(&desc, STIFFNESS, X, Y), 0, 1e-11);
        CHECK_NEAR(form(&desc, STIFFNESS, Y, Y), 14.0 / 3, 1e-11);
        desc.grid.beta.fn = y_squared;
        CHECK_NEAR(form(&desc, STIFFNESS, ONE, ONE), 14.0 / 3, 1e-11);
    }
}

static void check_same_matrices(const irkprec_desc *one, const irkprec_desc *other) {
    const grid_matrices a = matrices_of(one), b = matrices_of(other);
    const size_t entries = (size_t)a.mass.row_start[a.mass.rows];
    CHECK_AT_MOST(largest_difference(a.mass.value, b.mass.value, entries), 1e-14);
    CHECK_AT_MOST(largest_difference(a.stiffness.value, b.stiffness.value, entries), 1e-12);
    free(a.memory);
    free(b.memory);
}

static irkprec_field *coefficient(irkprec_desc *desc, size_t number) {
    irkprec_grid *grid = &desc->grid;
    irkprec_field *const all[] = {&grid->alpha, &grid->alpha_y, &grid->beta, &grid->capacity};
    memset(all[number], 0, sizeof *all[number]);
    return all[number];
}

enum { NX = 9, NY = 5, CELLS = NX * NY, NODES = (NX + 1) * (NY + 1) };

/* Reads user[CELLS] on the unit square. A point on a grid line could belong to either cell. */
static irkprec_real by_cell(void *user, const irkprec_point *at) {
    const double x = at->x * (double)NX, y = at->y * (double)NY;
    CHECK(fabs(x - round(x)) > 0.01 && fabs(y - round(y)) > 0.01 && at->t == 0);
    return ((const irkprec_real *)user)[(int)x + NX * (int)y];
}

static void every_form_of_a_coefficient_gives_the_same_matrices(void) {
    double slopes[3] = {1, 2, 3};
    irkprec_real cells[CELLS], nodes[NODES];
    for (size_t number = 0; number < 4; number++) {
        irkprec_desc array = unit_square(NX, NY), other = array;
        CASE("coefficient %d", (int)number);
        for (int m = 0; m < CELLS; m++) cells[m] = 2.5;
        coefficient(&array, number)->cells = cells;
        coefficient(&other, number)->constant = 2.5;
        check_same_matrices(&array, &other);

        for (int m = 0; m < CELLS; m++) cells[m] = 1 + m * m % 7;
        coefficient(&other, number)->fn = by_cell;
        other.user = cells;
        check_same_matrices(&array, &other);

        sample_nodes(&array.grid, plane, slopes, 0, nodes);
        coefficient(&array, number)->nodes = nodes;
        coefficient(&other, number)->fn = plane;
        other.user = slopes;
        check_same_matrices(&array, &other);
    }
}

static void dirichlet_sides_change_nothing(void) {
    irkprec_desc insulated = unit_square(NX, NY), held = insulated;
    hold_sides(&held.grid, ON_ALL_SIDES, quadratic);
    check_same_matrices(&insulated, &held);
}

int main(void) {
    RUN(matrices_match_the_reference);
    RUN(both_are_symmetric_with_one_sorted_pattern);
    RUN(integrals_of_degree_2_are_exact);
    RUN(every_form_of_a_coefficient_gives_the_same_matrices);
    RUN(dirichlet_sides_change_nothing);
    return RESULT;
}
