/* A grid's M and F as CSR, and products with them by plain loops. */
#ifndef ASSEMBLED_H
#define ASSEMBLED_H

#include "rig.h"

typedef struct grid_matrices {
    irkprec_csr mass, stiffness;
    void *memory; /* to free */
} grid_matrices;

/* A failure ends the program. */
grid_matrices matrices_of(const irkprec_desc *desc);

/* desc's options, with the matrices in place of its grid. */
irkprec_desc over_matrices(irkprec_desc desc, const grid_matrices *matrices);

/* Row i of the matrix times x, by a plain loop in double. */
double row_times(const irkprec_csr *csr, size_t i, const irkprec_real *x);

/* x . (the matrix times y) */
double bilinear(const irkprec_real *x, const irkprec_csr *csr, const irkprec_real *y);

#endif
