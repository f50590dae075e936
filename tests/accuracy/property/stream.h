/* Flows that nature allows: capacity times velocity has no divergence, and crosses no surface. */
#ifndef STREAM_H
#define STREAM_H

#include "problem.h"

/* The side through which a recipe's duct enters, or -1 if it has none. */
int inlet_of(const problem *posed);

/* Sets velocities[axis][cells], which arrive zeroed, for a grid that has its materials. */
void lay_stream(const problem *posed, irkprec_real *const velocities[AXES]);

#endif
