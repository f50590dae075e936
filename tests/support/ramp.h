/* Matrices with a load that makes u = t^mu shape, which two or more stages follow exactly. The
   truth then needs no solve, however large or wide the matrices are. */
#ifndef RAMP_H
#define RAMP_H

#include "rig.h"

/* How a solver did. A success must keep the promise, and a failure must leave u alone. */
typedef struct ramp_outcome {
    irkprec_status status;
    irkprec_stats stats;
    size_t bytes; /* that the solver kept */
} ramp_outcome;

/* One step from rest at t = 0. desc has matrices and no load. shape: [rows], 0 on held rows. */
ramp_outcome ramp_step(irkprec_desc desc, const irkprec_real *shape, double dt);

/* The steady state u = shape. */
ramp_outcome ramp_steady(irkprec_desc desc, const irkprec_real *shape);

#endif
