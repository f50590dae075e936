/* Steps of a grid against the direct solve, in either precision. */
#ifndef GRID_TRUTH_H
#define GRID_TRUTH_H

#include "bodies.h"
#include "plain_grid.h"

/* What a step at the default rtol may be off by, relative to the larger of its two ends. This
   is for mild problems, which do better than the promise. */
#define TRUTH_ERROR (sizeof(irkprec_real) == sizeof(float) ? 1e-3 : 1e-6)

/* One step. Each array is u[nodes], then v[nodes]. */
typedef struct grid_truth {
    size_t nodes;
    double dt;
    irkprec_real *before, *after;
} grid_truth;

/* From a rough field. No side may be held at other than 0. */
grid_truth truth_make(const irkprec_desc *desc, double dt);

/* From the same value at every node, at rest. */
grid_truth truth_from_level(const irkprec_desc *desc, double level, double dt);

/* `after` is the steady state of a heat problem. */
grid_truth steady_truth(const irkprec_desc *desc);

void truth_free(grid_truth *truth);

/* How a solver did on that step. */
typedef struct outcome {
    irkprec_status status;
    irkprec_stats stats;
    double error; /* of u and v, over their sizes; 0 after a failure, which must change neither */
    double share; /* the larger of their errors over their largest changes */
} outcome;

/* A success must keep the promise, unless desc.realtime lets it stop short. */
outcome truth_try(const grid_truth *truth, const irkprec_desc *desc);

/* The step must succeed, and end where the direct solve does. */
outcome check_against_truth(const irkprec_desc *desc, double dt);

/* Sides by number: all insulated, one Robin side, or that and two held at 0. */
enum { INSULATED, COOLED, HELD, SIDE_SETS };

void set_sides(irkprec_grid *grid, int sides);

#endif
