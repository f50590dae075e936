/* Gaussian elimination of a model's shifted matrix on its free nodes. Pivots come from row sums, so
   they lose no digits to thin layers. For a rate with a positive real part, a multiple of the
   matrix has a positive definite real part, or with a flow a dominant diagonal, so no rows need to
   be exchanged. */
#ifndef BAND_H
#define BAND_H

#include "model.h"

typedef struct band {
    const model *body;
    size_t half_width;
    cwide *entries; /* [nodes][2 half_width + 1]: L, the inverse pivot, then U */
} band;

band band_factor(const model *body, shift by);
void band_free(band *factors);

/* Overwrites x[nodes], the right side, with the solution, which is 0 on held nodes. */
void band_solve(const band *factors, cwide *x);

#endif
