/* Where a grid's nodes, cells and surfaces are, in any dimension, as the API reference tells it. */
#ifndef GEOMETRY_H
#define GEOMETRY_H

#include "irkprec.h"
#include "truth/model.h"

enum { AXES = 3, NO_AXIS = AXES };

/* A node or a cell by its index on each axis, or how many of them each axis has. */
typedef struct place {
    size_t on[AXES];
} place;

size_t dimensions_of(const irkprec_grid *grid);

/* An axis that the grid lacks counts as one cell and one node. */
place cell_counts(const irkprec_grid *grid);
place node_counts(const irkprec_grid *grid);
size_t total_of(place counts);

/* Between a place and its index, with x fastest. The arrays of a side leave out its axis. */
place place_of(size_t index, place counts);
size_t index_of(place at, place counts, size_t omitted_axis);

wide coordinate_of(const irkprec_grid *grid, size_t axis, size_t node);
wide width_of(const irkprec_grid *grid, size_t axis, size_t cell);

/* How many cells from the axis's start a coordinate lies. */
wide cells_along(const irkprec_grid *grid, size_t axis, double coordinate);

irkprec_point node_point(const irkprec_grid *grid, size_t node);

/* The point that lies these shares of the way through a cell. */
irkprec_point point_in(const irkprec_grid *grid, size_t cell, const double shares[AXES]);

/* Whether the grid is lumped cell by cell, and not made of P1 elements. */
int is_lumped_by_cells(const irkprec_grid *grid);

/* weights[nodes] += factor times each node's basis function at a point. */
void add_basis_at(const irkprec_grid *grid, const irkprec_point *at, wide factor, wide *weights);

/* Adds the point sources' load, with their coordinates off by the share `nudge`. */
void add_point_loads(const irkprec_grid *grid, void *user, double t, double nudge, wide *load);

/* An order of the nodes that keeps the band narrow: the shortest axis goes first. */
void order_nodes(const irkprec_grid *grid, size_t *order);

/* NULL if the grid has no materials. */
const irkprec_material *material_of(const irkprec_grid *grid, size_t cell);
int is_solid(const irkprec_grid *grid, size_t cell);

/* The first solid cell from the one that lies this share of the way through all. */
size_t solid_cell(const irkprec_grid *grid, double share);

/* The surfaces' ways stand for the empty materials in their order. -1 if there are too few. */
int surface_material(const irkprec_grid *grid, int way);

/* A way's side or surface, or NULL if the grid has none. */
const irkprec_side *side_of(const irkprec_grid *grid, int way);

int is_set(const irkprec_field *field);

const irkprec_field *velocity_along(const irkprec_grid *grid, size_t axis);
int has_velocity(const irkprec_grid *grid);

equation equation_of(const irkprec_desc *desc);

#endif
