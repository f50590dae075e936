/* The shared library keeps release 1.0.0's struct layouts. Its adapter is tested here, with the
   prefix released_ for the names that it exports. */
#include "tests/support/rig.h"

#define RELEASED(name) released_##name
#include "tools/install/adapter.h"

/* Bytes that differ from their neighbours, and are never 0. */
static void fill_with_pattern(void *memory, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) ((unsigned char *)memory)[i] = (unsigned char)(1 + i % 251);
}

static int same_bytes(const void *a, const void *b, size_t bytes) {
    return memcmp(a, b, bytes) == 0;
}

#define BYTES_OF(type, name) sizeof(((type *)NULL)->name)

/* NOLINTBEGIN(bugprone-sizeof-expression): some fields are pointers to structs. */
static void every_size_and_offset_is_as_released(void) {
#define SIZE(name, bytes) CHECK_NEAR(irkprec_sizeof_##name, bytes, 0)
#define FIELD(type, name, offset, bytes)                                                           \
    CHECK(offsetof(type, name) == (offset) && BYTES_OF(type, name) == (bytes))
#define DESC_FIELD(name, offset, bytes) FIELD(released_desc, name, offset, bytes)
#define MESH_FIELD(name, offset, bytes) FIELD(released_mesh, name, offset, bytes)
#include "tests/support/data/layouts.inc"
#undef SIZE
#undef FIELD
#undef DESC_FIELD
#undef MESH_FIELD
}

static void every_field_of_a_desc_and_a_mesh_reaches_the_library(void) {
    released_desc desc;
    released_mesh mesh;
    desc_copy copy;
    irkprec_mesh mesh_copy;
    fill_with_pattern(&desc, sizeof desc);
    fill_with_pattern(&mesh, sizeof mesh);
    const irkprec_desc *new_desc = current_desc(&desc, &copy);
    const irkprec_mesh *new_mesh = current_mesh(&mesh, &mesh_copy);
#define SIZE(name, bytes) (void)0
#define FIELD(type, name, offset, bytes) (void)0
#define DESC_FIELD(name, offset, bytes)                                                            \
    CHECK(same_bytes(&new_desc->name, &desc.name, sizeof desc.name))
#define MESH_FIELD(name, offset, bytes)                                                            \
    CHECK(same_bytes(&new_mesh->name, &mesh.name, sizeof mesh.name))
#include "tests/support/data/layouts.inc"
}
/* NOLINTEND(bugprone-sizeof-expression) */

static void fields_that_came_later_are_zero(void) {
    static released_desc desc;
    static released_mesh mesh;
    static released_csr csr;
    static const unsigned char zeros[sizeof(irkprec_desc) + sizeof(irkprec_mesh)] = {0};
    desc_copy copy;
    irkprec_mesh mesh_copy;
    fill_with_pattern(&copy, sizeof copy);
    fill_with_pattern(&mesh_copy, sizeof mesh_copy);
    CHECK(same_bytes(current_csr(&csr, &copy.mass), zeros, sizeof(irkprec_csr)));
    CHECK(same_bytes(current_desc(&desc, &copy), zeros, sizeof(irkprec_desc)));
    CHECK(same_bytes(current_mesh(&mesh, &mesh_copy), zeros, sizeof(irkprec_mesh)));
}

static unsigned char memory[1 << 19];

/* The unit square as one cell, with a capacity of 3. */
static released_desc one_cell(void) {
    released_desc desc;
    memset(&desc, 0, sizeof desc);
    desc.grid.nx = desc.grid.ny = 1;
    desc.grid.x1 = desc.grid.y1 = 1;
    desc.grid.alpha.constant = 1;
    desc.grid.capacity.constant = 3;
    return desc;
}

/* A result is written to flows[0], and flows[1] shows a write beyond it. */
static void a_grid_steps_and_reports_in_the_released_structs(void) {
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver = NULL;
    irkprec_real u[4] = {0};
    released_flows flows[2] = {{0, 0, 0, 0, 0, 0}, {7, 7, 7, 7, 7, 7}};
    released_desc desc = one_cell();
    CHECK_OK(released_create(&arena, &desc, &solver));
    CHECK_AT_MOST(arena.used, released_bytes(&desc));

    desc.grid.left.value.constant = 1;
    desc.grid.right.value.constant = 2;
    desc.grid.bottom.value.constant = 3;
    desc.grid.top.value.constant = 4;
    desc.grid.source.constant = 5;
    CHECK_OK(released_update_loads(solver, &desc));
    CHECK_OK(irkprec_step(solver, 0, 2, u, NULL));
    CHECK_OK(released_step_heat(solver, u, flows));
    const double heat[] = {flows->left, flows->right, flows->bottom, flows->top, flows->source};
    for (int k = 0; k < 5; k++) CHECK_NEAR(heat[k], 2 * (k + 1), 1e-12);

    const irkprec_stats stats = irkprec_last(solver);
    const released_stats told = released_last(solver);
    CHECK(told.steps == 1 && told.rejected == 0 && told.capped == 0);
    CHECK(told.iterations == stats.iterations && told.passes == stats.passes);
    CHECK(told.residual == stats.residual);

    const irkprec_real ones[4] = {1, 1, 1, 1};
    desc.grid.beta.constant = 6;
    CHECK_OK(released_update(solver, &desc));
    CHECK_OK(released_flow(solver, 0, ones, flows));
    CHECK_NEAR(flows->absorbed, 6, 1e-12);
    CHECK(flows[1].left == 7);
}

/* The entries of M add up to the capacity, and those of F to 0. */
static void check_matrices_of_one_cell(const released_csr *mass, const released_csr *stiffness) {
    const irkprec_real ones[4] = {1, 1, 1, 1};
    irkprec_real y[4] = {0};
    irkprec_square a;
    memset(&a, 0, sizeof a);
    a.at[0][0] = 1;
    CHECK_OK(released_kronecker(mass, stiffness, 1, &a, 5, ones, y));
    CHECK_NEAR(y[0] + y[1] + y[2] + y[3], 3, 1e-12);
}

static int unit_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    (void)user, (void)at;
    load[0] = 1;
    return 0;
}

static void assembled_matrices_step_and_may_then_be_freed(void) {
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver = NULL;
    irkprec_real u[4] = {0}, heat = 0;
    released_csr *pair = NEW(released_csr, 2);
    released_desc desc = one_cell();
    CHECK_OK(released_assemble(&arena, &desc, pair, pair + 1));
    CHECK_AT_MOST(arena.used, released_assemble_bytes(&desc));
    check_matrices_of_one_cell(pair, pair + 1);

    memset(&desc, 0, sizeof desc);
    desc.matrices.mass = pair;
    desc.matrices.stiffness = pair + 1;
    CHECK(released_bytes(&desc) > 0);
    CHECK_OK(released_create(&arena, &desc, &solver));
    CHECK_OK(released_update(solver, &desc));
    free(pair);

    desc.matrices.load = unit_load;
    CHECK_OK(released_update_loads(solver, &desc));
    CHECK_OK(irkprec_step(solver, 0, 2, u, NULL));
    CHECK_OK(irkprec_total_heat(solver, u, &heat));
    CHECK_NEAR(heat, 2, 2e-5);
}

static void a_mesh_gives_its_matrices_and_load(void) {
    static const double points[] = {0, 0, 1, 0, 0, 1, 1, 1};
    static const int32_t triangles[] = {0, 1, 3, 0, 3, 2};
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_real load[4] = {0};
    released_csr mass, stiffness;
    released_mesh mesh;
    memset(&mesh, 0, sizeof mesh);
    mesh.point_count = 4;
    mesh.triangle_count = 2;
    mesh.points = points;
    mesh.triangles = triangles;
    mesh.alpha.constant = 1;
    mesh.capacity.constant = 3;
    mesh.source.constant = 6;
    if (CHECK_OK(released_mesh_assemble(&arena, &mesh, &mass, &stiffness)))
        check_matrices_of_one_cell(&mass, &stiffness);
    CHECK_AT_MOST(arena.used, released_mesh_bytes(&mesh));
    CHECK_OK(released_mesh_load(&mesh, 0, load));
    CHECK_NEAR(load[0], 2, 1e-12);
}

static int scale_by_2_and_4(void *user, const irkprec_real *x, irkprec_real *y) {
    (void)user;
    y[0] = 2 * x[0];
    y[1] = 4 * x[1];
    return 0;
}

static void gmres_reports_its_work_unless_it_is_refused(void) {
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_linear linear = {2, scale_by_2_and_4, NULL, 1e-4, 0, 1, NULL};
    const irkprec_real b[2] = {2, 2};
    irkprec_real x[2] = {0};
    released_stats stats = {7, 0, 0, 0, 0, 0};
    CHECK_STATUS(released_gmres(&arena, &linear, NULL, x, &stats), IRKPREC_NULL_ARGUMENT);
    CHECK(stats.iterations == 7);
    CHECK_STATUS(released_gmres(&arena, &linear, b, x, &stats), IRKPREC_NO_CONVERGENCE);
    CHECK(stats.iterations == 1);
    linear.max_iterations = 0;
    CHECK_OK(released_gmres(&arena, &linear, b, x, NULL));
    CHECK_NEAR(x[1], 0.5, 1e-4);
}

/* Today's csr and stats go on where the released ones end. */
static void the_bytes_after_a_released_struct_are_neither_read_nor_written(void) {
    struct {
        released_csr csr;
        unsigned char after[16];
    } mass, stiffness;
    struct {
        released_stats stats;
        unsigned char after[16];
    } work;
    unsigned char pattern[16];
    fill_with_pattern(pattern, sizeof pattern);
    memcpy(mass.after, pattern, sizeof pattern);
    memcpy(stiffness.after, pattern, sizeof pattern);
    memcpy(work.after, pattern, sizeof pattern);

    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver = NULL;
    released_desc desc = one_cell();
    CHECK_OK(released_assemble(&arena, &desc, &mass.csr, &stiffness.csr));
    check_matrices_of_one_cell(&mass.csr, &stiffness.csr);
    memset(&desc, 0, sizeof desc);
    desc.matrices.mass = &mass.csr;
    desc.matrices.stiffness = &stiffness.csr;
    CHECK_OK(released_create(&arena, &desc, &solver));

    const irkprec_linear linear = {2, scale_by_2_and_4, NULL, 0, 0, 0, NULL};
    const irkprec_real b[2] = {2, 2};
    irkprec_real x[2];
    CHECK_OK(released_gmres(&arena, &linear, b, x, &work.stats));

    CHECK(same_bytes(mass.after, pattern, sizeof pattern));
    CHECK(same_bytes(stiffness.after, pattern, sizeof pattern));
    CHECK(same_bytes(work.after, pattern, sizeof pattern));
}

static void null_pointers_get_the_librarys_own_refusals(void) {
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver = NULL;
    irkprec_real u[4] = {0};
    released_csr csr = {7, NULL, NULL, NULL};
    const released_desc desc = one_cell();
    CHECK_STATUS(released_create(&arena, NULL, &solver), IRKPREC_NULL_DESC);
    CHECK_STATUS(released_assemble(&arena, &desc, &csr, NULL), IRKPREC_NULL_ARGUMENT);
    CHECK_STATUS(released_mesh_assemble(&arena, NULL, &csr, &csr), IRKPREC_BAD_MESH);
    CHECK(csr.rows == 7);
    CHECK_OK(released_create(&arena, &desc, &solver));
    CHECK_STATUS(released_flow(solver, 0, u, NULL), IRKPREC_NULL_ARGUMENT);
}

int main(void) {
    /* The released numbers are those of 64-bit machines. */
    if (sizeof(void *) == 8) RUN(every_size_and_offset_is_as_released);
    RUN(every_field_of_a_desc_and_a_mesh_reaches_the_library);
    RUN(fields_that_came_later_are_zero);
    RUN(a_grid_steps_and_reports_in_the_released_structs);
    RUN(assembled_matrices_step_and_may_then_be_freed);
    RUN(a_mesh_gives_its_matrices_and_load);
    RUN(gmres_reports_its_work_unless_it_is_refused);
    RUN(the_bytes_after_a_released_struct_are_neither_read_nor_written);
    RUN(null_pointers_get_the_librarys_own_refusals);
    return RESULT;
}
