/* The graded axes and the empty cells that a recipe stands for. */
#ifndef SHAPE_H
#define SHAPE_H

#include "geometry.h"
#include "recipe.h"

/* coordinates[cells + 1] = the graded nodes of an axis of a uniform grid, between the same ends. */
void grade_axis(const recipe *of, const irkprec_grid *grid, size_t axis, double *coordinates);

/* Gives the cells of a pattern of holes to the grid's last SURFACES materials, in material[cells].
   At least one cell stays solid. */
void cut_holes(uint64_t seed, int holes, const irkprec_grid *grid, uint8_t *material);

#endif
