/* Triangle meshes made in C, and their matrices. */
#ifndef TRIANGLES_H
#define TRIANGLES_H

#include "assembled.h"
#include "bodies.h"

/* An irkprec_mesh that owns its arrays. */
typedef struct triangulation {
    irkprec_mesh mesh;
    double *points;
    int32_t *triangles;
} triangulation;

/* A grid's own points and triangles, with alpha = 1. Cell m becomes triangles 2 m and 2 m + 1. */
triangulation triangles_of(const irkprec_grid *grid);

void triangulation_free(triangulation *made);

/* A sector of a ring with radii from 1 to e, so the triangles grow outwards. Its n x n cells are
   cut either way, its inner points are shaken, and all are numbered at random. */
triangulation unstructured(int n);

/* The arena has exactly irkprec_mesh_bytes, and what it does not keep is overwritten. A failure
   ends the program. */
grid_matrices mesh_matrices(const irkprec_mesh *mesh);

#endif
