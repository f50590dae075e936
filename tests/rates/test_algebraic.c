/* Algebraic multigrid on large matrices: its iterations and its memory. */
#include "tests/support/assembled.h"
#include "tests/support/mesh_iterations.h"
#include "tests/support/sparse.h"
#include "tests/support/triangles.h"

#ifdef TEST_FULL
#define LARGE 90
#else
#define LARGE 40
#endif

static void iterations_are_level_on_unstructured_meshes(void) {
    static const double dts[] = {1e-4, 0.03, 10};
    static const int sizes[] = {20, LARGE};
    mesh_series series = mesh_series_make(dts, COUNT(dts));
    for (size_t k = 0; k < COUNT(sizes); k++) {
        triangulation made = unstructured(sizes[k]);
        const grid_matrices both = mesh_matrices(&made.mesh);
        int32_t held[LARGE + 1], count = 0;
        for (size_t m = 0; m < (size_t)made.mesh.point_count; m++)
            if (made.points[2 * m + 1] == 0) held[count++] = (int32_t)m;
        const meshed mesh = {&both.mass, &both.stiffness, held, count, made.points, 2};
        CHECK(count == sizes[k] + 1);
        check_mesh(&series, &mesh);
        free(both.memory);
        triangulation_free(&made);
    }
}

static irkprec_real inclusions(void *user, const irkprec_point *at) {
    return sin(9 * at->x) * sin(7 * at->y) > 0.5 ? *(const double *)user : 1;
}

/* Solves S k = f for noise k, and returns the iterations. */
static int solve_for_noise(const rig *made, const irkprec_desc *desc, double dt) {
    const size_t count = 3 * made->nodes;
    irkprec_real *right = new_noise(3 * count, 3), *f = right + count, *k = f + count;
    irkprec_tableau tableau;
    CHECK_OK(irkprec_tableau_make(IRKPREC_HEAT, 0, 3, &tableau));
    CHECK_OK(irkprec_kronecker(desc->matrices.mass, desc->matrices.stiffness, 3, &tableau.a, dt,
                               right, f));
    if (CHECK_OK(irkprec_solve(made->solver, dt, f, k)))
        CHECK_AT_MOST(relative_error(k, right, count), 1e-6);
    free(right);
    return irkprec_last(made->solver).iterations;
}

static void jumps_in_the_material_cost_few_iterations(void) {
    double contrasts[] = {1e-4, 1e4};
    triangulation made = unstructured(LARGE);
    made.mesh.alpha.constant = 0;
    made.mesh.alpha.fn = inclusions;
    for (size_t k = 0; k < COUNT(contrasts); k++) {
        made.mesh.user = contrasts + k;
        const grid_matrices both = mesh_matrices(&made.mesh);
        const irkprec_desc desc = desc_of(&both.mass, &both.stiffness);
        rig solving = rig_make(&desc);
        CASE("contrast %g", contrasts[k]);
        CHECK_AT_MOST(solve_for_noise(&solving, &desc, 0.1), MOST_FOR_HEAT);
        rig_free(&solving);
        free(both.memory);
    }
    triangulation_free(&made);
}

/* Entry (i, i + move) of a line of n insulated linear elements of length h: M's, or F's. */
static double line_entry(int stiff, int32_t n, double h, int32_t i, int32_t move) {
    const double elements = move ? 1 : (i > 0) + (i < n);
    return elements * (stiff ? (move ? -1 : 1) / h : (move ? 1 : 2) * h / 6);
}

/* M or F of n x n bilinear elements on a box of 1 x height. */
static sparse quadrilaterals(int stiff, int32_t n, double height) {
    const int32_t rows = (n + 1) * (n + 1);
    sparse made = sparse_make((size_t)rows, 9 * (size_t)rows);
    for (int32_t row = 0; row < rows; row++) {
        sparse_next_row(&made);
        for (int32_t k = 0; k < 9; k++) {
            const int32_t i = row % (n + 1), j = row / (n + 1), right = k % 3 - 1, up = k / 3 - 1;
            double entry = 0;
            if (i + right < 0 || i + right > n || j + up < 0 || j + up > n) continue;
            for (int axis = 0; axis <= stiff; axis++)
                entry += line_entry(stiff - axis, n, 1.0 / n, i, right) *
                         line_entry(axis, n, height / n, j, up);
            sparse_add(&made, row + right + (n + 1) * up, entry);
        }
    }
    return made;
}

static void stretched_quadrilaterals_cost_few_iterations(void) {
    static const double heights[] = {1, 0.3, 0.1, 0.01, 30};
    for (size_t k = 0; k < COUNT(heights); k++) {
        sparse mass = quadrilaterals(0, 40, heights[k]),
               stiffness = quadrilaterals(1, 40, heights[k]);
        const irkprec_desc desc = desc_of(&mass.csr, &stiffness.csr);
        rig solving = rig_make(&desc);
        CASE("a box of 1 x %g", heights[k]);
        CHECK_AT_MOST(solve_for_noise(&solving, &desc, 0.1), MOST_FOR_HEAT);
        rig_free(&solving);
        sparse_free(&mass);
        sparse_free(&stiffness);
    }
}

/* The Laplacian of the graph that joins each i to i + step for each step, round a circle. Many
   unrelated steps make a graph whose coarse levels fill in. */
static sparse circulant(int32_t rows, const int32_t *steps, size_t count) {
    sparse made = sparse_make((size_t)rows, (size_t)rows * (2 * count + 1));
    for (int32_t i = 0; i < rows; i++) {
        sparse_next_row(&made);
        sparse_add(&made, i, 2 * (double)count);
        for (size_t k = 0; k < 2 * count; k++)
            sparse_add(&made, (i + (k % 2 ? steps[k / 2] : rows - steps[k / 2])) % rows, -1);
    }
    return made;
}

/* The solver starts at an odd address in exactly irkprec_bytes, and the rest is overwritten. */
static size_t check_reclaimed(const irkprec_desc *desc, int most_iterations) {
    const size_t bytes = irkprec_bytes(desc);
    rig made = {irkprec_arena_make(allocate(bytes + 1, 1), bytes + 1), NULL, nodes_of(desc), NULL,
                NULL};
    made.arena.used = 1;
    if (!CHECK_OK(irkprec_create(&made.arena, desc, &made.solver))) exit(1);
    const size_t rest = made.arena.bytes - made.arena.used;
    unsigned char *reclaimed = (unsigned char *)made.arena.memory + made.arena.used;
    CHECK_AT_MOST(made.arena.used, made.arena.bytes);
    memset(reclaimed, 0xff, rest);
    CHECK_AT_MOST(solve_for_noise(&made, desc, 1), most_iterations);
    CHECK_OK(irkprec_update(made.solver, desc));
    CHECK_AT_MOST(solve_for_noise(&made, desc, 20), most_iterations);
    size_t untouched = 0;
    while (untouched < rest && reclaimed[untouched] == 0xff) untouched++;
    CHECK(untouched == rest);
    rig_free(&made);
    return rest;
}

static void the_bound_holds_and_the_rest_can_be_reclaimed(void) {
    static const int32_t steps[] = {1, 13, 169, 611, 283, 947, 59, 1021};
    static const size_t dimensions[] = {1, 2, 3, 5, 8};
    for (size_t k = 0; k < COUNT(dimensions); k++) {
        sparse stiffness = circulant(13 * 13 * 13, steps, dimensions[k]);
        irkprec_desc desc = desc_of(NULL, &stiffness.csr);
        CASE("a lattice of %zu dimensions", dimensions[k]);
        CHECK(check_reclaimed(&desc, MOST_FOR_HEAT) > 0);
        sparse_free(&stiffness);
    }
}

/* Each row is joined to a few others at random, so aggregates touch nearly all other aggregates. */
static void the_bound_holds_where_coarse_levels_would_fill_in(void) {
    enum { ROWS = 3001 };
    static const int32_t factors[] = {2, 1501, 77, 39}; /* pairs of inverses modulo ROWS */
    sparse stiffness = sparse_make(ROWS, (COUNT(factors) + 1) * ROWS);
    for (int32_t i = 0; i < ROWS; i++) {
        sparse_next_row(&stiffness);
        sparse_add(&stiffness, i, 4.001);
        for (size_t k = 0; k < COUNT(factors); k++)
            sparse_add(&stiffness, i * factors[k] % ROWS, -1);
    }
    const irkprec_desc desc = desc_of(NULL, &stiffness.csr);
    check_reclaimed(&desc, MOST_FOR_HEAT);
    sparse_free(&stiffness);
}

static void a_second_solver_can_follow_in_the_same_arena(void) {
    sparse mass = plate_matrix(MASS), stiffness = plate_matrix(FULL);
    const irkprec_desc descs[2] = {desc_of(&mass.csr, &stiffness.csr),
                                   desc_of(NULL, &stiffness.csr)};
    rig measured = rig_make(descs), both[2] = {measured, measured};
    const size_t bytes = measured.arena.used + irkprec_bytes(descs + 1) + 64; /* for alignment */
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes);
    irkprec_arena short_arena = irkprec_arena_make(arena.memory, measured.arena.used / 2);
    CHECK_STATUS(irkprec_create(&short_arena, descs, &both[0].solver), IRKPREC_SHORT_ARENA);
    for (int k = 0; k < 2; k++) CHECK_OK(irkprec_create(&arena, descs + k, &both[k].solver));
    roughen(&measured);
    for (int k = 0; k < 4; k++) CHECK_OK(checked_step(both + k % 2, descs[k % 2], 0, 0.1));
    free(arena.memory);
    rig_free(&measured);
    sparse_free(&mass);
    sparse_free(&stiffness);
}

int main(void) {
    RUN(iterations_are_level_on_unstructured_meshes);
    RUN(jumps_in_the_material_cost_few_iterations);
    RUN(stretched_quadrilaterals_cost_few_iterations);
    RUN(the_bound_holds_and_the_rest_can_be_reclaimed);
    RUN(the_bound_holds_where_coarse_levels_would_fill_in);
    RUN(a_second_solver_can_follow_in_the_same_arena);
    return RESULT;
}
