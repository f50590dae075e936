#include "shape.h"

/* The widths rise, fall, are finest in the middle, or come at random. */
static double relative_width(const recipe *of, size_t axis, size_t cell, size_t cells) {
    static const double ratios[] = {2, 10, 50, 1000};
    const double along = (double)cell / (double)(cells > 1 ? cells - 1 : 1);
    const double powers[] = {along, 1 - along, fabs(2 * along - 1),
                             scrambled(of->seed + 40 + axis, cell)};
    return pow(ratios[of->grading], powers[(int)(4 * scrambled(of->seed, 40 + axis))]);
}

void grade_axis(const recipe *of, const irkprec_grid *grid, size_t axis, double *coordinates) {
    const size_t cells = cell_counts(grid).on[axis];
    const wide from = coordinate_of(grid, axis, 0), to = coordinate_of(grid, axis, cells);

    coordinates[0] = 0;
    for (size_t cell = 0; cell < cells; cell++)
        coordinates[cell + 1] = coordinates[cell] + relative_width(of, axis, cell, cells);
    for (size_t node = 0; node <= cells; node++)
        coordinates[node] = (double)(from + (to - from) * coordinates[node] / coordinates[cells]);
}

static int is_in_hole(uint64_t seed, int holes, const irkprec_grid *grid, size_t cell) {
    const place counts = cell_counts(grid), at = place_of(cell, counts);
    const size_t dimensions = dimensions_of(grid);
    const size_t across = (size_t)((double)dimensions * scrambled(seed, 50));
    const size_t up = (across + 1) % dimensions;
    double centre[AXES], distance = 0;

    for (size_t axis = 0; axis < AXES; axis++) {
        centre[axis] = ((double)at.on[axis] + 0.5) / (double)counts.on[axis];
        distance = hypot(distance, centre[axis] - 0.5);
    }

    switch (holes) {
    case NOTCH: return centre[across] > 0.5 && centre[up] > 0.4;
    case CAVITY: return distance < 0.35;
    case FINS: return at.on[across] % 4 >= 2 && centre[up] > 0.25;
    case SLICES: return at.on[across] % 4 == 1 + seed % 2;
    case BALL: return distance > 0.45;
    case PORES: return scrambled(seed + 50, cell) < 0.15 + 0.6 * scrambled(seed, 51);
    default: return 0;
    }
}

void cut_holes(uint64_t seed, int holes, const irkprec_grid *grid, uint8_t *material) {
    const size_t cells = total_of(cell_counts(grid));
    const size_t run = 1 + (size_t)(scrambled(seed, 52) * (double)cells / SURFACES);
    size_t solids = cells;

    /* The surfaces take turns, by runs of cells. */
    for (size_t cell = 0; cell < cells && solids > 1; cell++) {
        if (!is_in_hole(seed, holes, grid, cell)) continue;
        material[cell] = (uint8_t)(grid->material_count - 1 - (int)(cell / run % SURFACES));
        solids--;
    }
}
