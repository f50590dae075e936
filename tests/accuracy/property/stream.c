#include "stream.h"

#include "volumes.h"

/* The first axis that has a velocity. A duct runs along it, and a vortex turns it into the next. */
static size_t main_axis(const recipe *of) {
    size_t axis = 0;
    while (!(of->velocity >> axis & 1)) axis++;
    return axis;
}

int inlet_of(const problem *posed) {
    if (!(posed->made_of.stream & DUCT)) return -1;
    const size_t axis = main_axis(&posed->made_of);
    return (int)(2 * axis) + (posed->size[VELOCITY_X + axis] < 0);
}

/* The capacity that passes through a cell along an axis, for each unit of its velocity. */
static wide flux_per_speed(const problem *posed, size_t cell, size_t axis) {
    const irkprec_grid *grid = &posed->desc.grid;
    const size_t along = place_of(cell, cell_counts(grid)).on[axis];
    return capacity_of_cell(&posed->desc, cell) / width_of(grid, axis, along);
}

/* A line of cells carries one flux from end to end. Some lines, and those with holes, have none. */
static wide duct_flux(const problem *posed, place at, size_t axis) {
    const irkprec_grid *grid = &posed->desc.grid;
    const place counts = cell_counts(grid);
    for (at.on[axis] = 0; at.on[axis] < counts.on[axis]; at.on[axis]++)
        if (!is_solid(grid, index_of(at, counts, NO_AXIS))) return 0;

    at.on[axis] = 0;
    const size_t first = index_of(at, counts, NO_AXIS);
    const double profile = fmax(0, 1.5 * scrambled(posed->made_of.seed + 95, first / 3) - 0.5);
    return profile * posed->size[VELOCITY_X + axis] * flux_per_speed(posed, first, axis);
}

/* A stream function at the first corner of a cell. It is 0 on the sides and around holes. */
static wide swirl_at(const irkprec_grid *grid, place at, const size_t plane[2]) {
    const place counts = cell_counts(grid);
    wide swirl = 1;
    for (size_t k = 0; k < 2; k++) {
        const size_t node = at.on[plane[k]], cells = counts.on[plane[k]];
        if (node == 0 || node == cells) return 0;
        swirl *= sinl(WIDE_PI * node / cells);
    }

    for (size_t bits = 0; bits < 4; bits++) {
        place cell = at;
        for (size_t k = 0; k < 2; k++) cell.on[plane[k]] -= bits >> k & 1;
        if (!is_solid(grid, index_of(cell, counts, NO_AXIS))) return 0;
    }
    return swirl;
}

/* fluxes[axis] += a cell's part of a vortex. These differences cancel around every node. */
static void add_vortex(const problem *posed, place at, size_t axis, wide fluxes[AXES]) {
    const irkprec_grid *grid = &posed->desc.grid;
    const size_t plane[2] = {axis, (axis + 1) % dimensions_of(grid)};
    const wide usual =
        posed->size[VELOCITY_X + axis] * flux_per_speed(posed, solid_cell(grid, 0.5), axis);
    const wide strength = usual * cell_counts(grid).on[plane[1]] / WIDE_PI;

    for (size_t bits = 0; bits < 4; bits++) {
        place corner = at;
        for (size_t k = 0; k < 2; k++) corner.on[plane[k]] += bits >> k & 1;
        const wide half = strength * swirl_at(grid, corner, plane) / 2;
        fluxes[plane[0]] += bits & 2 ? half : -half;
        fluxes[plane[1]] += bits & 1 ? -half : half;
    }
}

void lay_stream(const problem *posed, irkprec_real *const velocities[AXES]) {
    const recipe *of = &posed->made_of;
    const irkprec_grid *grid = &posed->desc.grid;
    const size_t along = main_axis(of);

    for (size_t cell = 0; cell < total_of(cell_counts(grid)); cell++) {
        const place at = place_of(cell, cell_counts(grid));
        wide fluxes[AXES] = {0, 0, 0};
        if (!is_solid(grid, cell)) continue;

        if (of->stream & DUCT) fluxes[along] = duct_flux(posed, at, along);
        if (of->stream & VORTEX) add_vortex(posed, at, along, fluxes);
        for (size_t axis = 0; axis < dimensions_of(grid); axis++)
            velocities[axis][cell] =
                (irkprec_real)(fluxes[axis] / flux_per_speed(posed, cell, axis));
    }
}
