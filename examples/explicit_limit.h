/* The longest step at which forward Euler is stable on a lumped grid: 2 / lambda, where lambda is
   the largest eigenvalue of M^-1 F. */
#ifndef EXPLICIT_LIMIT_H
#define EXPLICIT_LIMIT_H

#include "output.h"

static inline double row_times(const irkprec_csr *matrix, int32_t row, const double *x) {
    double sum = 0;
    for (int32_t at = matrix->row_start[row]; at < matrix->row_start[row + 1]; at++)
        sum += matrix->value[at] * x[matrix->column[at]];
    return sum;
}

/* By the power method. It nears lambda from below, so the true limit is no longer than this. */
static inline double explicit_limit(const irkprec_desc *desc) {
    const size_t bytes = irkprec_assemble_bytes(desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_csr mass, stiffness;
    require(irkprec_assemble(&arena, desc, &mass, &stiffness));
    const size_t rows = (size_t)mass.rows;
    double *x = malloc(3 * rows * sizeof *x);
    if (!x) abort();
    double *diagonal = x + rows, *force = x + 2 * rows;

    /* M's diagonal is its row sums. The start alternates in sign, as the fastest mode does. */
    for (int32_t row = 0; row < mass.rows; row++) x[row] = 1;
    for (int32_t row = 0; row < mass.rows; row++) diagonal[row] = row_times(&mass, row, x);
    for (int32_t row = 1; row < mass.rows; row += 2) x[row] = -1;

    double lambda = 0;
    for (int pass = 0; pass < 40; pass++) {
        double xfx = 0, xmx = 0;
        for (int32_t row = 0; row < mass.rows; row++) {
            force[row] = row_times(&stiffness, row, x);
            xfx += x[row] * force[row];
            xmx += x[row] * diagonal[row] * x[row];
        }
        lambda = xfx / xmx;
        for (int32_t row = 0; row < mass.rows; row++)
            x[row] = diagonal[row] > 0 ? force[row] / (lambda * diagonal[row]) : 0;
    }
    free(x);
    free(arena.memory);
    return 2 / lambda;
}

#endif
