#include "geometry.h"

size_t dimensions_of(const irkprec_grid *grid) {
    return (size_t)1 + (grid->ny > 0) + (grid->nz > 0);
}

place node_counts(const irkprec_grid *grid) {
    const place counts = {{(size_t)grid->nx + 1, (size_t)grid->ny + 1, (size_t)grid->nz + 1}};
    return counts;
}

place cell_counts(const irkprec_grid *grid) {
    place counts = node_counts(grid);
    for (size_t axis = 0; axis < dimensions_of(grid); axis++) counts.on[axis]--;
    return counts;
}

size_t total_of(place counts) { return counts.on[0] * counts.on[1] * counts.on[2]; }

place place_of(size_t index, place counts) {
    place at;
    for (size_t axis = 0; axis < AXES; axis++) {
        at.on[axis] = index % counts.on[axis];
        index /= counts.on[axis];
    }
    return at;
}

size_t index_of(place at, place counts, size_t omitted_axis) {
    size_t index = 0, stride = 1;
    for (size_t axis = 0; axis < AXES; axis++) {
        if (axis == omitted_axis) continue;
        index += stride * at.on[axis];
        stride *= counts.on[axis];
    }
    return index;
}

/* ---- Coordinates --------------------------------------------------------------------------- */

static const double *given_coordinates(const irkprec_grid *grid, size_t axis) {
    const double *const given[AXES] = {grid->x, grid->y, grid->z};
    return given[axis];
}

wide width_of(const irkprec_grid *grid, size_t axis, size_t cell) {
    const double *given = given_coordinates(grid, axis);
    if (axis >= dimensions_of(grid)) return 1;
    if (given) return (wide)given[cell + 1] - given[cell];
    if (axis == 0) return ((wide)grid->x1 - grid->x0) / grid->nx;
    if (axis == 1) return ((wide)grid->y1 - grid->y0) / grid->ny;
    return ((wide)grid->z1 - grid->z0) / grid->nz;
}

wide coordinate_of(const irkprec_grid *grid, size_t axis, size_t node) {
    const double *given = given_coordinates(grid, axis);
    const double starts[AXES] = {grid->x0, grid->y0, grid->z0};
    if (axis >= dimensions_of(grid)) return 0;
    return given ? given[node] : starts[axis] + node * width_of(grid, axis, 0);
}

wide cells_along(const irkprec_grid *grid, size_t axis, double coordinate) {
    const double *given = given_coordinates(grid, axis);
    size_t cell = 0;
    if (axis >= dimensions_of(grid)) return 0;

    const size_t last = cell_counts(grid).on[axis] - 1;
    while (given && cell < last && given[cell + 1] < coordinate) cell++;
    return cell + (coordinate - coordinate_of(grid, axis, cell)) / width_of(grid, axis, cell);
}

static irkprec_point point_from(const irkprec_grid *grid, place node, const double shares[AXES]) {
    irkprec_point at;
    double *const coordinates[AXES] = {&at.x, &at.y, &at.z};
    memset(&at, 0, sizeof at);

    for (size_t axis = 0; axis < dimensions_of(grid); axis++) {
        wide coordinate = coordinate_of(grid, axis, node.on[axis]);
        if (shares[axis] > 0) coordinate += shares[axis] * width_of(grid, axis, node.on[axis]);
        *coordinates[axis] = (double)coordinate;
    }
    return at;
}

irkprec_point node_point(const irkprec_grid *grid, size_t node) {
    const double none[AXES] = {0, 0, 0};
    return point_from(grid, place_of(node, node_counts(grid)), none);
}

irkprec_point point_in(const irkprec_grid *grid, size_t cell, const double shares[AXES]) {
    return point_from(grid, place_of(cell, cell_counts(grid)), shares);
}

/* ---- Basis functions ----------------------------------------------------------------------- */

int is_lumped_by_cells(const irkprec_grid *grid) {
    for (int way = 0; way < WAY_SURFACE; way++)
        if (side_of(grid, way)->kind == IRKPREC_ABSORBING) return 1;
    return grid->nz > 0 || grid->materials || has_velocity(grid) || is_set(&grid->damping);
}

static wide hat(wide distance) { return larger(1 - fabsl(distance), 0); }

void add_basis_at(const irkprec_grid *grid, const irkprec_point *at, wide factor, wide *weights) {
    const place counts = node_counts(grid);
    const wide x = cells_along(grid, 0, at->x), y = cells_along(grid, 1, at->y);
    const wide z = cells_along(grid, 2, at->z);

    for (size_t k = 0; k < counts.on[2]; k++)
        for (size_t j = 0; j < counts.on[1]; j++)
            for (size_t i = 0; i < counts.on[0] && hat(y - j) * hat(z - k) > 0; i++) {
                const place node = {{i, j, k}};
                const wide dx = x - i, dy = y - j, multilinear = hat(dx) * hat(dy) * hat(z - k);
                const wide linear = smaller(smaller(hat(dx), hat(dy)), hat(dx - dy));
                weights[index_of(node, counts, NO_AXIS)] +=
                    factor * (is_lumped_by_cells(grid) ? multilinear : linear);
            }
}

void add_point_loads(const irkprec_grid *grid, void *user, double t, double nudge, wide *load) {
    for (int p = 0; p < grid->point_source_count; p++) {
        const irkprec_point_source *source = grid->point_sources + p;
        const irkprec_field *power = &source->power;
        irkprec_point at = node_point(grid, 0);
        at.x = source->x * (1 + nudge);
        at.y = source->y * (1 + nudge);
        at.z = source->z * (1 + nudge);
        at.t = t;
        add_basis_at(grid, &at, power->fn ? power->fn(user, &at) : power->constant, load);
    }
}

void order_nodes(const irkprec_grid *grid, size_t *order) {
    const place counts = node_counts(grid);
    size_t strides[AXES] = {1, 1, 1};
    for (size_t a = 0; a < AXES; a++)
        for (size_t b = a + 1; b < AXES; b++) {
            if (counts.on[a] <= counts.on[b])
                strides[b] *= counts.on[a];
            else
                strides[a] *= counts.on[b];
        }

    for (size_t node = 0; node < total_of(counts); node++) {
        const place at = place_of(node, counts);
        order[node] = at.on[0] * strides[0] + at.on[1] * strides[1] + at.on[2] * strides[2];
    }
}

/* ---- Materials and sides ------------------------------------------------------------------- */

const irkprec_material *material_of(const irkprec_grid *grid, size_t cell) {
    if (!grid->materials) return NULL;
    return grid->materials + (grid->material ? grid->material[cell] : 0);
}

int is_solid(const irkprec_grid *grid, size_t cell) {
    return !grid->materials || !material_of(grid, cell)->empty;
}

size_t solid_cell(const irkprec_grid *grid, double share) {
    const size_t cells = total_of(cell_counts(grid));
    size_t cell = (size_t)(share * (double)cells);
    while (!is_solid(grid, cell)) cell = (cell + 1) % cells;
    return cell;
}

int surface_material(const irkprec_grid *grid, int way) {
    for (int m = 0, next = WAY_SURFACE; m < grid->material_count; m++)
        if (grid->materials[m].empty && next++ == way) return m;
    return -1;
}

const irkprec_side *side_of(const irkprec_grid *grid, int way) {
    const irkprec_side *const sides[] = {&grid->left, &grid->right, &grid->bottom,
                                         &grid->top,  &grid->back,  &grid->front};
    if (way < WAY_SURFACE) return sides[way];

    const int material = surface_material(grid, way);
    return material < 0 ? NULL : &grid->materials[material].surface;
}

int is_set(const irkprec_field *field) {
    return field->constant != 0 || field->fn || field->cells || field->nodes;
}

const irkprec_field *velocity_along(const irkprec_grid *grid, size_t axis) {
    const irkprec_field *const fields[AXES] = {&grid->velocity_x, &grid->velocity_y,
                                               &grid->velocity_z};
    return fields[axis];
}

int has_velocity(const irkprec_grid *grid) {
    return is_set(&grid->velocity_x) || is_set(&grid->velocity_y) || is_set(&grid->velocity_z);
}

equation equation_of(const irkprec_desc *desc) {
    const equation law = {desc->equation == IRKPREC_WAVE, desc->mass_damping,
                          desc->stiffness_damping};
    return law;
}
