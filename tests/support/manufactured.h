/* Stage solves whose solution is known, so that the true error can stand beside the iterations. */
#ifndef MANUFACTURED_H
#define MANUFACTURED_H

#include "bodies.h"
#include "tools/paper/cases.h"

typedef struct manufactured {
    rig made;
    size_t count;                /* of stage unknowns */
    irkprec_real *right, *f, *k; /* [count] */
} manufactured;

/* The paper's solution, with zeros on Dirichlet sides. desc.stages must be set. */
manufactured manufactured_make(const irkprec_desc *desc);

void manufactured_free(manufactured *system);

/* Solves to the default rtol, checks the residual and the true error, and gives the iterations. */
int iterations_at(manufactured *system, double dt);

#endif
