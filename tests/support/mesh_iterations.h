/* The iteration targets of algebraic multigrid, on a series of ever finer meshes. */
#ifndef MESH_ITERATIONS_H
#define MESH_ITERATIONS_H

#include "bodies.h"

#define MESH_STAGES 3
/* Of the default preconditioner. */
#define MOST_FOR_HEAT 15
#define MOST_FOR_WAVES 25
/* "Level in size": LD takes at most this many times its count on the first mesh, and the coupled
   cycle at most 3 iterations more. */
#define MOST_GROWTH 1.4

typedef struct meshed {
    const irkprec_csr *mass, *stiffness;
    const int32_t *held_rows; /* held in half of the cases */
    int32_t held_count;
    const double *points; /* [rows][dimension] */
    size_t dimension;
} meshed;

/* Case k is for waves if k & 1, with held rows if k & 2, and under LD, not COUPLED, if k & 4. */
enum { MESH_CASES = 8 };

typedef struct mesh_series {
    const double *dts;
    size_t dt_count;
    int first[MESH_CASES]; /* the most iterations on the first mesh; 0 before it */
    int most[MESH_CASES];  /* and on the last */
    double error;          /* the largest true error on the last */
} mesh_series;

mesh_series mesh_series_make(const double *dts, size_t dt_count);

/* Checks the next mesh of a series in every case. */
void check_mesh(mesh_series *series, const meshed *mesh);

#endif
