/* The structs of release 1.0.0 that may grow in irkprec.h. Programs in other languages mirror these
   layouts, so nothing here may change. The header's other structs do not grow, and serve as they
   are. */
#ifndef RELEASED_H
#define RELEASED_H

#include "irkprec.h"

/* The library only lends these two to callbacks, which read the fields that they know. */
typedef struct released_point {
    double x, y, t;
} released_point;

typedef struct released_stage {
    double t;
} released_stage;

typedef struct released_side {
    int kind;
    irkprec_field value, transfer;
} released_side;

/* The library borrows arrays of these, so no adapter can widen them: shared.c compiles the header
   with this layout. */
typedef struct released_point_source {
    double x, y;
    irkprec_field power;
} released_point_source;

typedef struct released_grid {
    int nx, ny;
    double x0, x1, y0, y1;
    irkprec_field alpha, alpha_y, beta, capacity, source;
    irkprec_real (*source_factor)(void *user, double t);
    released_side left, right, bottom, top;
    const released_point_source *point_sources;
    int point_source_count, axisymmetric, lumped;
} released_grid;

typedef struct released_csr {
    int32_t rows;
    const int32_t *row_start, *column;
    const irkprec_real *value;
} released_csr;

typedef struct released_matrices {
    const released_csr *mass, *stiffness;
    irkprec_values_fn *load;
    const int32_t *dirichlet_rows;
    int32_t dirichlet_count;
    const irkprec_real *dirichlet_values;
    irkprec_values_fn *dirichlet;
} released_matrices;

typedef struct released_callbacks {
    int32_t rows;
    irkprec_apply_fn *mass, *stiffness;
    int (*solve)(void *user, irkprec_real z, const irkprec_real *r, irkprec_real *x);
    int (*sum)(void *user, irkprec_real *values, int count);
    irkprec_values_fn *load;
} released_callbacks;

typedef struct released_desc {
    released_grid grid;
    released_matrices matrices;
    released_callbacks callbacks;
    int equation, family, stages, preconditioner;
    double mass_damping, stiffness_damping, rtol;
    int restart, max_iterations, realtime, least_memory, full_coarsening, threads;
    void (*parallel_for)(void *user, int count, irkprec_task_fn *task, void *context);
    void *user;
    irkprec_error *error;
} released_desc;

typedef struct released_stats {
    int iterations;
    double residual;
    int steps, rejected, passes, capped;
} released_stats;

typedef struct released_flows {
    irkprec_real left, right, bottom, top, source, absorbed;
} released_flows;

typedef struct released_mesh {
    int32_t point_count, triangle_count;
    const double *points;
    const int32_t *triangles;
    irkprec_field alpha, alpha_y, beta, capacity, source;
    int32_t edge_count;
    const int32_t *edges;
    released_side boundary;
    int axisymmetric, lumped;
    void *user;
    irkprec_error *error;
} released_mesh;

#endif
