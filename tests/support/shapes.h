/* Grids with coordinates and materials, which own their arrays. */
#ifndef SHAPES_H
#define SHAPES_H

#include "rig.h"

enum { SHAPE_MATERIALS = 5 };

/* desc points into the shape. */
typedef struct shape {
    irkprec_desc desc;
    irkprec_material materials[SHAPE_MATERIALS]; /* at first all solid, with alpha = 1 */
    uint8_t *material;
    double *coordinates[3];
} shape;

/* A part of an axis. Its cells grow by one factor, so that the last is `ratio` times the first. */
typedef struct stretch {
    double end;
    int cells;
    double ratio;
} stretch;

/* The material of the cell with this centre and these indices. */
typedef int material_fn(const irkprec_point *centre, const int cell[3]);

/* Starts as unit_cube does. */
shape *shape_make(int nx, int ny, int nz);
void shape_free(shape *made);

/* Gives an axis, from 0, these parts and their cells. */
void shape_axis(shape *made, int axis, const stretch *parts, size_t count);

/* Grades every axis from 0 to 1 in one part. */
void shape_grade(shape *made, double ratio);

/* Puts the materials in the place of alpha. It comes after the axes are set. */
void shape_paint(shape *made, material_fn *material_at);

irkprec_point point_in_space(double x, double y, double z);

/* A node of any grid. */
irkprec_point shape_node(const irkprec_grid *grid, size_t node);

/* The value at a point, where a probe must succeed. */
double probed(const rig *run, double x, double y, double z);

/* Fins two cells thick and two apart, on a base of a fifth of the height. Material 1 is between. */
int fins_on_a_base(const irkprec_point *centre, const int cell[3]);

#endif
