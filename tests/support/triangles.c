#include "triangles.h"

triangulation triangles_of(const irkprec_grid *grid) {
    const size_t cols = (size_t)grid->nx + 1, nodes = cols * ((size_t)grid->ny + 1);
    const size_t cells = (size_t)grid->nx * (size_t)grid->ny;
    const size_t corners[6] = {0, 1, cols + 1, 0, cols + 1, cols};
    triangulation made;
    memset(&made, 0, sizeof made);
    made.mesh.points = made.points = NEW(double, 2 * nodes);
    made.mesh.triangles = made.triangles = NEW(int32_t, 6 * cells);
    made.mesh.point_count = (int32_t)nodes;
    made.mesh.triangle_count = 2 * (int32_t)cells;
    made.mesh.alpha.constant = 1;
    for (size_t m = 0; m < nodes; m++) {
        made.points[2 * m] = point_of(grid, m, 0).x;
        made.points[2 * m + 1] = point_of(grid, m, 0).y;
    }
    for (size_t k = 0; k < 6 * cells; k++)
        made.triangles[k] = (int32_t)(k / 6 + k / 6 / (cols - 1) + corners[k % 6]);
    return made;
}

void triangulation_free(triangulation *made) {
    free(made->points);
    free(made->triangles);
}

/* Gives the points random numbers. */
static void renumber(triangulation *made, uint64_t seed) {
    const size_t count = (size_t)made->mesh.point_count;
    int32_t *number = NEW(int32_t, count);
    double *points = NEW(double, 2 * count);
    for (size_t m = 0; m < count; m++) {
        const size_t other = (size_t)(uniform(&seed) * (double)(m + 1));
        number[m] = number[other];
        number[other] = (int32_t)m;
    }
    for (size_t k = 0; k < 2 * count; k++)
        points[2 * (size_t)number[k / 2] + k % 2] = made->points[k];
    for (int32_t k = 0; k < 3 * made->mesh.triangle_count; k++)
        made->triangles[k] = number[made->triangles[k]];
    free(number);
    free(made->points);
    made->mesh.points = made->points = points;
}

triangulation unstructured(int n) {
    const irkprec_desc square = unit_square(n, n);
    triangulation made = triangles_of(&square.grid);
    uint64_t seed = (uint64_t)n;
    for (double *at = made.points; at < made.points + 2 * (size_t)made.mesh.point_count; at += 2) {
        for (int k = 0; k < 2; k++)
            if (at[k] > 0 && at[k] < 1) at[k] += 0.45 * (uniform(&seed) - 0.5) / n;
        const double radius = exp(at[0]), angle = at[1];
        at[0] = radius * cos(angle);
        at[1] = radius * sin(angle);
    }
    for (int32_t *cell = made.triangles;
         cell < made.triangles + 3 * (size_t)made.mesh.triangle_count; cell += 6) {
        if (uniform(&seed) < 0.5) continue;
        cell[2] = cell[5];
        cell[3] = cell[1];
    }
    renumber(&made, seed);
    return made;
}

grid_matrices mesh_matrices(const irkprec_mesh *mesh) {
    const size_t bytes = irkprec_mesh_bytes(mesh);
    grid_matrices made;
    irkprec_arena arena = irkprec_arena_make(made.memory = allocate(bytes, 1), bytes);
    memset(arena.memory, 0xff, bytes);
    if (!CHECK_OK(irkprec_mesh_assemble(&arena, mesh, &made.mass, &made.stiffness))) exit(1);
    memset((char *)arena.memory + arena.used, 0xff, bytes - arena.used);
    return made;
}
