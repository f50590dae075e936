#include "shapes.h"

shape *shape_make(int nx, int ny, int nz) {
    shape *made = NEW(shape, 1);
    made->desc = unit_cube(nx, ny, nz);
    for (size_t m = 0; m < SHAPE_MATERIALS; m++) made->materials[m].alpha = 1;
    return made;
}

void shape_free(shape *made) {
    for (size_t axis = 0; axis < 3; axis++) free(made->coordinates[axis]);
    free(made->material);
    free(made);
}

/* at[1] to at[cells], from at[0]. */
static void lay_stretch(const stretch *part, double *at) {
    const double growth = part->cells > 1 ? pow(part->ratio, 1.0 / (part->cells - 1)) : 1;
    double total = 0, covered = 0;
    for (int i = 0; i < part->cells; i++) total += pow(growth, i);

    for (int i = 1; i < part->cells; i++) {
        covered += pow(growth, i - 1);
        at[i] = at[0] + (part->end - at[0]) * covered / total;
    }
    at[part->cells] = part->end;
}

void shape_axis(shape *made, int axis, const stretch *parts, size_t count) {
    irkprec_grid *grid = &made->desc.grid;
    int *const cells[] = {&grid->nx, &grid->ny, &grid->nz};
    const double **given[] = {&grid->x, &grid->y, &grid->z};
    *cells[axis] = 0;
    for (size_t k = 0; k < count; k++) *cells[axis] += parts[k].cells;

    free(made->coordinates[axis]);
    double *at = made->coordinates[axis] = NEW(double, (size_t)*cells[axis] + 1);
    *given[axis] = at;
    for (size_t k = 0; k < count; at += parts[k++].cells) lay_stretch(parts + k, at);
}

void shape_grade(shape *made, double ratio) {
    const int cells[] = {made->desc.grid.nx, made->desc.grid.ny, made->desc.grid.nz};
    for (int axis = 0; axis < 3 && cells[axis] > 0; axis++) {
        const stretch whole = {1, cells[axis], ratio};
        shape_axis(made, axis, &whole, 1);
    }
}

irkprec_point point_in_space(double x, double y, double z) {
    irkprec_point at = make_point(x, y, 0);
    at.z = z;
    return at;
}

static double coordinate(const double *given, double from, double to, int cells, int node) {
    if (cells == 0) return 0;
    return given ? given[node] : from + (to - from) * node / cells;
}

static irkprec_point corner_at(const irkprec_grid *grid, int i, int j, int k) {
    return point_in_space(coordinate(grid->x, grid->x0, grid->x1, grid->nx, i),
                          coordinate(grid->y, grid->y0, grid->y1, grid->ny, j),
                          coordinate(grid->z, grid->z0, grid->z1, grid->nz, k));
}

irkprec_point shape_node(const irkprec_grid *grid, size_t node) {
    const int line = (int)node / (grid->nx + 1);
    return corner_at(grid, (int)node % (grid->nx + 1), line % (grid->ny + 1),
                     line / (grid->ny + 1));
}

void shape_paint(shape *made, material_fn *material_at) {
    irkprec_grid *grid = &made->desc.grid;
    const int rows = grid->ny > 0 ? grid->ny : 1, layers = grid->nz > 0 ? grid->nz : 1;
    const int cells = grid->nx * rows * layers;
    free(made->material);
    grid->alpha.constant = 0;
    grid->materials = made->materials;
    grid->material_count = SHAPE_MATERIALS;
    grid->material = made->material = NEW(uint8_t, (size_t)cells);

    for (int index = 0; index < cells; index++) {
        const int cell[] = {index % grid->nx, index / grid->nx % rows, index / grid->nx / rows};
        const irkprec_point low = corner_at(grid, cell[0], cell[1], cell[2]);
        const irkprec_point high = corner_at(grid, cell[0] + 1, cell[1] + 1, cell[2] + 1);
        const irkprec_point centre =
            point_in_space((low.x + high.x) / 2, (low.y + high.y) / 2, (low.z + high.z) / 2);
        made->material[index] = (uint8_t)material_at(&centre, cell);
    }
}

double probed(const rig *run, double x, double y, double z) {
    const irkprec_point at = point_in_space(x, y, z);
    irkprec_real value = 0;
    CHECK_OK(irkprec_probe_at(run->solver, run->u, &at, &value));
    return (double)value;
}

int fins_on_a_base(const irkprec_point *centre, const int cell[3]) {
    return centre->z > 0.2 && cell[0] % 4 >= 2;
}
