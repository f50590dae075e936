/* The assembler for the caller's triangles, against scikit-fem and against the grid. */
#include "tests/support/assembled.h"
#include "tests/support/sparse.h"
#include "tests/support/triangles.h"

enum { TRIANGLES = COUNT(plate_triangles), EDGES = COUNT(plate_edges) };

/* The problem of support/data/scikit_fem.py, in arrays that a test may change. */
static struct {
    double points[PLATE_NODES + 1][2];
    int32_t triangles[TRIANGLES][3], edges[EDGES][2];
    irkprec_real capacity[TRIANGLES], beta[TRIANGLES], linear[PLATE_NODES], transfer[EDGES];
    irkprec_mesh mesh;
} plate;

static irkprec_real along_x(void *user, const irkprec_point *at) {
    return (void)user, 1 + 0.2 * at->x * at->y;
}

static irkprec_real along_y(void *user, const irkprec_point *at) {
    return (void)user, 2 + at->y * at->y;
}

/* scikit-fem's is the one at t = 0.5. */
static irkprec_real linear(void *user, const irkprec_point *at) {
    return (void)user, 2 * at->t * (1 + 2 * at->x - 3 * at->y);
}

static void reset_plate(void) {
    irkprec_mesh *mesh = &plate.mesh;
    memset(&plate, 0, sizeof plate);
    mesh->points = (double *)memcpy(&plate.points, plate_points, sizeof plate_points);
    mesh->triangles = (int32_t *)memcpy(&plate.triangles, plate_triangles, sizeof plate_triangles);
    mesh->edges = (int32_t *)memcpy(&plate.edges, plate_edges, sizeof plate_edges);
    mesh->point_count = PLATE_NODES;
    mesh->triangle_count = TRIANGLES;
    mesh->edge_count = EDGES;
    for (int cell = 0; cell < TRIANGLES; cell++) {
        plate.capacity[cell] = 1 + cell % 3;
        plate.beta[cell] = cell % 4 / 2.0;
        plate.transfer[cell % EDGES] = 3;
    }
    for (int m = 0; m < PLATE_NODES; m++) {
        const irkprec_point at = make_point(plate_points[m][0], plate_points[m][1], 0.5);
        plate.linear[m] = linear(NULL, &at);
    }
    mesh->alpha.fn = along_x;
    mesh->alpha_y.fn = along_y;
    mesh->capacity.cells = plate.capacity;
    mesh->beta.cells = plate.beta;
    mesh->source.fn = linear;
    mesh->boundary.kind = IRKPREC_ROBIN;
    mesh->boundary.transfer.cells = plate.transfer;
    mesh->boundary.value.nodes = plate.linear;
}

/* The same pattern, sorted, with the same values. */
static void check_same_matrix(const irkprec_csr *got, const irkprec_csr *right) {
    if (!CHECK(got->rows == right->rows)) return;
    const double size =
        largest_difference(right->value, NULL, (size_t)right->row_start[right->rows]);
    for (int32_t i = 0; i < got->rows; i++) {
        if (!CHECK(got->row_start[i + 1] == right->row_start[i + 1])) return;
        for (int32_t e = right->row_start[i]; e < right->row_start[i + 1]; e++) {
            int32_t at = right->row_start[i];
            for (int32_t other = at; other < right->row_start[i + 1]; other++)
                at += right->column[other] < right->column[e];
            if (!CHECK(got->column[at] == right->column[e]) ||
                !CHECK_NEAR(got->value[at], right->value[e], 1e-13 * size))
                return;
        }
    }
}

static void check_plate(size_t mass_column, size_t stiffness_column) {
    const grid_matrices got = mesh_matrices(&plate.mesh);
    sparse mass = plate_matrix(mass_column), stiffness = plate_matrix(stiffness_column);
    check_same_matrix(&got.mass, &mass.csr);
    check_same_matrix(&got.stiffness, &stiffness.csr);
    sparse_free(&mass);
    sparse_free(&stiffness);
    free(got.memory);
}

static void check_plate_load(void) {
    irkprec_real load[PLATE_NODES];
    memset(load, 0xff, sizeof load);
    CHECK_OK(irkprec_mesh_load(&plate.mesh, 0.5, load));
    for (int m = 0; m < PLATE_NODES; m++)
        CHECK_NEAR(load[m], plate_loads[m][plate.mesh.axisymmetric], 1e-12);
}

static void swap(int32_t *pair) {
    const int32_t first = pair[0];
    pair[0] = pair[1];
    pair[1] = first;
}

static void matrices_and_loads_match_scikit_fem_in_either_orientation(void) {
    for (int k = 0; k < 6; k++) {
        reset_plate();
        CASE("axisymmetric %d, turn %d", k % 2, k / 2);
        plate.mesh.axisymmetric = k % 2;
        for (int cell = 0; k >= 2 && cell < TRIANGLES; cell++) swap(plate.triangles[cell] + k / 4);
        for (int edge = 0; k >= 2 && edge < EDGES; edge += k / 2) swap(plate.edges[edge]);
        check_plate(k % 2 ? RING_MASS : MASS, k % 2 ? RING_FULL : FULL);
        check_plate_load();
    }
}

/* A Robin boundary with transfer 3 loads as an inflow of 3 times its ambient value. */
static void a_neumann_boundary_adds_only_a_load(void) {
    reset_plate();
    plate.mesh.beta.cells = plate.mesh.boundary.transfer.cells = NULL;
    plate.mesh.boundary.kind = IRKPREC_NEUMANN;
    for (int m = 0; m < PLATE_NODES; m++) plate.linear[m] *= 3;
    check_plate(MASS, DIFFUSION);
    check_plate_load();
}

static irkprec_real wavy(void *user, const irkprec_point *at) {
    return *(const double *)user + sin(3 * at->x + at->t) * cos(2 * at->y);
}

static int load_of_mesh(void *user, const irkprec_stage *at, irkprec_real *load) {
    return irkprec_mesh_load((const irkprec_mesh *)user, at->t, load) != IRKPREC_OK;
}

/* Two steps from the same noise end in the same place. */
static void check_same_steps(const irkprec_desc *desc, const irkprec_desc *other) {
    rig both[2] = {rig_make(desc), rig_make(other)};
    for (int k = 0; k < 4; k++) {
        if (k < 2) roughen(both + k);
        CHECK_OK(irkprec_step(both[k % 2].solver, k < 2 ? 0 : 0.2, 0.2, both[k % 2].u, NULL));
    }
    CHECK_AT_MOST(largest_difference(both[0].u, both[1].u, both[0].nodes), STEP_ERROR);
    rig_free(both);
    rig_free(both + 1);
}

static void the_grids_own_triangles_give_the_grids_matrices_and_steps(void) {
    enum { NX = 7, NY = 5 };
    static const int32_t top[NX][2] = {{40, 41}, {41, 42}, {42, 43}, {43, 44},
                                       {44, 45}, {45, 46}, {46, 47}};
    double level = 2;
    for (int k = 0; k < 8; k++) {
        irkprec_desc desc = unit_square(NX, NY);
        irkprec_grid *grid = &desc.grid;
        grid->y0 = -2;
        triangulation made = triangles_of(grid);
        irkprec_mesh *mesh = &made.mesh;
        CASE("case %d", k);
        desc.user = mesh->user = &level;
        grid->alpha.constant = 0;
        grid->alpha.fn = grid->top.value.fn = wavy;
        grid->top.kind = k & 4 ? IRKPREC_ROBIN : IRKPREC_NEUMANN;
        grid->top.transfer.fn = k & 4 ? wavy : NULL;
        mesh->alpha = mesh->beta = mesh->capacity = mesh->source = grid->beta = grid->capacity =
            grid->source = grid->alpha;
        mesh->alpha_y.constant = grid->alpha_y.constant = 5;
        mesh->axisymmetric = grid->axisymmetric = k & 1;
        mesh->lumped = grid->lumped = k & 2;
        mesh->boundary = grid->top;
        mesh->edges = (const int32_t *)&top;
        mesh->edge_count = NX;
        const grid_matrices got = mesh_matrices(mesh), right = matrices_of(&desc);
        irkprec_desc on_mesh = over_matrices(desc, &got);
        check_same_matrix(&got.mass, &right.mass);
        check_same_matrix(&got.stiffness, &right.stiffness);
        on_mesh.matrices.load = load_of_mesh;
        on_mesh.user = mesh;
        check_same_steps(&desc, &on_mesh);
        free(got.memory);
        free(right.memory);
        triangulation_free(&made);
    }
}

/* A regular polygon as a fan round its centre, which is the last point and far from the origin. */
static void a_point_may_have_any_number_of_triangles(void) {
    enum { SIDES = 500 };
    static double points[2 * SIDES + 2];
    static int32_t triangles[3 * SIDES];
    static irkprec_real ones[SIDES + 1], x[SIDES + 1];
    const double area = SIDES * sin(2 * TEST_PI / SIDES) / 2;
    irkprec_mesh fan;
    for (size_t k = 0; k <= SIDES; k++) {
        const double angle = 2 * TEST_PI * (double)k / SIDES;
        x[k] = k < SIDES ? cos(angle) : 0;
        ones[k] = 1;
        points[2 * k] = 1e5 + x[k];
        points[2 * k + 1] = k < SIDES ? sin(angle) : 0;
    }
    for (int32_t k = 0; k < 3 * SIDES; k++)
        triangles[k] = k % 3 == 2 ? SIDES : (SIDES - k / 3 + k % 3) % SIDES;
    memset(&fan, 0, sizeof fan);
    fan.point_count = SIDES + 1;
    fan.triangle_count = SIDES;
    fan.points = points;
    fan.triangles = triangles;
    fan.alpha.constant = 3;
    const grid_matrices got = mesh_matrices(&fan);
    CHECK(got.mass.row_start[SIDES + 1] == 5 * SIDES + 1);
    CHECK_NEAR(bilinear(ones, &got.mass, ones), area, 1e-9);
    CHECK_NEAR(bilinear(x, &got.stiffness, x), 3 * area, 1e-9);
    free(got.memory);
}

/* Which calls must refuse the spoiled plate. */
enum { ASSEMBLY = 1, LOADING = 2, BOTH = 3 };

static void refused_at(int line, int calls, irkprec_status status, int32_t index) {
    const size_t bytes = 100000;
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes);
    irkprec_csr mass = make_csr(0, NULL, NULL, NULL), stiffness = mass;
    irkprec_real load[PLATE_NODES + 1] = {7};
    irkprec_error error;
    plate.mesh.error = &error;
    for (int call = ASSEMBLY; call <= LOADING; call++) {
        if (!(calls & call)) continue;
        CASE("from line %d, call %d", line, call);
        CHECK_STATUS(call == LOADING
                         ? irkprec_mesh_load(&plate.mesh, 0, load)
                         : irkprec_mesh_assemble(&arena, &plate.mesh, &mass, &stiffness),
                     status);
        CHECK_NEAR(error.index, index, 0);
        CHECK(error.status == status && arena.used == 0 && !mass.rows && !stiffness.rows);
        CHECK(load[0] == 7 && largest_difference(load + 1, NULL, PLATE_NODES) == 0);
    }
    free(arena.memory);
    reset_plate();
}

#define REFUSED(calls, status, index) refused_at(__LINE__, calls, status, index)

static void a_degenerate_triangle_is_named(void) {
    reset_plate();
    plate.triangles[17][2] = plate.triangles[17][0];
    CHECK(irkprec_mesh_bytes(&plate.mesh) == 0);
    REFUSED(BOTH, IRKPREC_DEGENERATE_TRIANGLE, 17);
    for (int k = 0; k < 2; k++) { /* a corner on the opposite side, to rounding; then on a corner */
        const int32_t *corner = plate.triangles[TRIANGLES - 1];
        const double share = k ? 0 : 1.0 / 3;
        for (int axis = 0; axis < 2; axis++)
            plate.points[PLATE_NODES][axis] =
                share * plate.points[corner[0]][axis] + (1 - share) * plate.points[corner[1]][axis];
        plate.triangles[TRIANGLES - 1][2] = plate.mesh.point_count++;
        REFUSED(BOTH, IRKPREC_DEGENERATE_TRIANGLE, TRIANGLES - 1);
    }
}

/* The later of the two is named, whichever corner it starts from and whichever way it runs. */
static void a_repeated_triangle_is_named(void) {
    static const int orders[6][3] = {{0, 1, 2}, {1, 2, 0}, {2, 0, 1},
                                     {0, 2, 1}, {2, 1, 0}, {1, 0, 2}};
    reset_plate();
    for (int32_t k = 0; k < 6; k++) {
        const int32_t first = 9 * k, again = k % 2 ? first + 1 : TRIANGLES - 1 - k;
        plate.mesh.edge_count = 0;
        for (int a = 0; a < 3; a++)
            plate.triangles[again][a] = plate.triangles[first][orders[k][a]];
        REFUSED(ASSEMBLY, IRKPREC_REPEATED_TRIANGLE, again);
    }
}

static void bad_points_triangles_and_edges_are_named(void) {
    reset_plate();
    plate.mesh.points = NULL;
    REFUSED(BOTH, IRKPREC_BAD_MESH, -1);
    plate.mesh.triangle_count = 0;
    REFUSED(BOTH, IRKPREC_BAD_MESH, -1);
    plate.mesh.edges = NULL;
    REFUSED(BOTH, IRKPREC_BAD_MESH, -1);
    plate.mesh.point_count = INT32_MAX;
    REFUSED(BOTH, IRKPREC_TOO_LARGE, -1);
    plate.points[9][1] = NAN;
    REFUSED(BOTH, IRKPREC_BAD_MESH_POINT, 9);
    plate.points[plate.mesh.point_count++][0] = INFINITY; /* in no triangle */
    REFUSED(ASSEMBLY, IRKPREC_BAD_MESH_POINT, PLATE_NODES);
    plate.mesh.axisymmetric = 1;
    plate.points[4][0] = -0.1;
    REFUSED(BOTH, IRKPREC_BAD_RADIUS, 4);
    plate.triangles[5][1] = PLATE_NODES;
    REFUSED(BOTH, IRKPREC_BAD_TRIANGLE_INDEX, 5);
    plate.triangles[0][2] = -1;
    REFUSED(BOTH, IRKPREC_BAD_TRIANGLE_INDEX, 0);
    plate.edges[3][1] = PLATE_NODES;
    REFUSED(BOTH, IRKPREC_BAD_EDGE, 3);
    plate.edges[6][1] = plate.edges[6][0];
    REFUSED(ASSEMBLY, IRKPREC_BAD_EDGE, 6);
    plate.edges[8][0] = 0;
    plate.edges[8][1] = PLATE_NODES - 1;
    REFUSED(ASSEMBLY, IRKPREC_BAD_EDGE, 8);
}

static void bad_fields_name_their_triangle_or_edge(void) {
    reset_plate();
    plate.mesh.alpha.fn = NULL;
    REFUSED(BOTH, IRKPREC_BAD_ALPHA, -1);
    plate.mesh.alpha.constant = 1;
    REFUSED(BOTH, IRKPREC_BAD_FIELD, -1);
    plate.capacity[40] = 0;
    REFUSED(ASSEMBLY, IRKPREC_BAD_CAPACITY, 40);
    plate.beta[41] = -1;
    REFUSED(ASSEMBLY, IRKPREC_BAD_BETA, 41);
    plate.transfer[11] = -1;
    REFUSED(BOTH, IRKPREC_BAD_TRANSFER, 11);
    plate.mesh.boundary.kind = IRKPREC_DIRICHLET;
    plate.mesh.boundary.transfer.cells = NULL;
    REFUSED(BOTH, IRKPREC_BAD_SIDE_KIND, -1);
    plate.linear[plate.edges[0][1]] = INFINITY;
    REFUSED(LOADING, IRKPREC_BAD_SIDE_VALUE, 0);
    plate.mesh.source = plate.mesh.beta;
    plate.beta[90] = NAN;
    REFUSED(LOADING, IRKPREC_BAD_SOURCE, 90);
}

static void bad_arguments_are_refused(void) {
    reset_plate();
    const size_t bytes = irkprec_mesh_bytes(&plate.mesh);
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes / 2);
    irkprec_csr csr[2];
    CHECK_STATUS(irkprec_mesh_assemble(&arena, &plate.mesh, csr, csr + 1), IRKPREC_SHORT_ARENA);
    CHECK_STATUS(irkprec_mesh_assemble(NULL, &plate.mesh, csr, csr + 1), IRKPREC_NULL_ARENA);
    CHECK_STATUS(irkprec_mesh_assemble(&arena, NULL, csr, csr + 1), IRKPREC_BAD_MESH);
    CHECK_STATUS(irkprec_mesh_assemble(&arena, &plate.mesh, csr, NULL), IRKPREC_NULL_ARGUMENT);
    CHECK_STATUS(irkprec_mesh_load(&plate.mesh, 0, NULL), IRKPREC_NULL_ARGUMENT);
    CHECK_STATUS(irkprec_mesh_load(&plate.mesh, NAN, plate.linear), IRKPREC_BAD_TIME);
    CHECK(arena.used == 0 && irkprec_mesh_bytes(NULL) == 0);
    free(arena.memory);
}

int main(void) {
    RUN(matrices_and_loads_match_scikit_fem_in_either_orientation);
    RUN(a_neumann_boundary_adds_only_a_load);
    RUN(the_grids_own_triangles_give_the_grids_matrices_and_steps);
    RUN(a_point_may_have_any_number_of_triangles);
    RUN(a_degenerate_triangle_is_named);
    RUN(a_repeated_triangle_is_named);
    RUN(bad_points_triangles_and_edges_are_named);
    RUN(bad_fields_name_their_triangle_or_edge);
    RUN(bad_arguments_are_refused);
    return RESULT;
}
