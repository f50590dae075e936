/* A grid's matrices, load and Dirichlet data by quadrature in double, written from the API
   reference and not from the header's assembler. Unknowns are numbered across the grid's short
   side first, which keeps the direct solve's band narrow. */
#ifndef PLAIN_GRID_H
#define PLAIN_GRID_H

#include "direct.h"

/* A row has 3 x 3 slots for the entries towards its neighbours, with its sum in the middle one. */
enum { PLAIN_SUM = 4, PLAIN_SLOTS = 9 };

typedef struct plain_grid {
    irkprec_grid spec;
    void *user;
    size_t nodes;
    double t;
    double *load;     /* [nodes], or NULL */
    double *slots[2]; /* of M and F: [nodes][PLAIN_SLOTS], or NULL */
} plain_grid;

size_t plain_unknown(const irkprec_grid *spec, size_t node);

/* Adds the load at time t to load[nodes], in the grid's own order. */
void plain_load(plain_grid grid, double t, double *load);

/* Whether a node is held, and at what: the mean over the Dirichlet edges that end there. */
int plain_held(plain_grid grid, size_t node, double t, double *value);

plain_grid plain_grid_make(const irkprec_desc *desc);

void plain_grid_free(plain_grid *grid);

/* A matrix for the direct solve. The diagonal is stored as duplicates, the row's sum and minus each
   other entry, so that no rounding to irkprec_real spoils the sum. */
typedef struct plain_csr {
    irkprec_csr csr;
    int32_t *start, *column;
    irkprec_real *value;
} plain_csr;

enum { PLAIN_ROW = 2 * PLAIN_SLOTS };

/* Row sums gain a share of the diagonal, leak[0] where they are 0 and leak[1] elsewhere, but do not
   fall below 0. */
plain_csr plain_csr_make(const plain_grid *grid, int which, const double leak[2]);

void plain_csr_free(plain_csr *made);

#endif
