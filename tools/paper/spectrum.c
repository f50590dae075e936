/* All eigenvalues of the stage matrix, bare or preconditioned, from problems of one factor's size.
 */
#include <stdlib.h>

#include "study.h"

enum { SQUARE = IRKPREC_MAX_STAGES * IRKPREC_MAX_STAGES };

/* mass M + z F as [nodes][nodes], to free. */
static double complex *dense_sum(const pencil *matrices, double mass, double complex z) {
    const irkprec_csr *m = &matrices->mass;
    const size_t n = matrices->nodes;
    double complex *sum = PAPER_NEW(double complex, (n * n));
    for (size_t i = 0; i < n; i++)
        for (int32_t e = m->row_start[i]; e < m->row_start[i + 1]; e++)
            sum[i * n + (size_t)m->column[e]] =
                mass * m->value[e] + z * matrices->stiffness.value[e];
    return sum;
}

/* Overwrites a[n][n]. */
static void eigenvalues_of(size_t n, double complex *a, double complex *values) {
    schur(n, a, NULL);
    for (size_t i = 0; i < n; i++) values[i] = a[i * n + i];
}

/* Those of M + tau lambda F, for each eigenvalue lambda of A. */
static void bare_spectrum(const case_parts *parts, size_t s, double complex *values) {
    const size_t n = parts->matrices.nodes;
    double complex t[SQUARE];
    schur_of_square(s, &parts->a, t, NULL);
    for (size_t i = 0; i < s; i++) {
        double complex *block = dense_sum(&parts->matrices, 1, parts->tau * t[i * s + i]);
        eigenvalues_of(n, block, values + i * n);
        free(block);
    }
}

/* Those of (I + z P)^-1 (I + z A). P is triangular, either way up. */
static void mode_spectrum(const case_parts *parts, size_t s, int upper, double z,
                          double complex *values) {
    double complex x[SQUARE] = {0};
    for (size_t step = 0; step < s; step++) {
        const size_t i = upper ? s - 1 - step : step;
        for (size_t j = 0; j < s; j++) {
            double complex sum = (i == j) + z * parts->a.at[i][j];
            for (size_t k = 0; k < s; k++) sum -= z * parts->p.at[i][k] * x[k * s + j];
            x[i * s + j] = sum / (1 + z * parts->p.at[i][i]);
        }
    }
    eigenvalues_of(s, x, values);
}

/* Each eigenvalue sigma of F M^-1, which is real, gives an s x s problem with z = tau sigma. */
static void preconditioned_spectrum(const case_parts *parts, size_t s, int upper,
                                    double complex *values) {
    const size_t n = parts->matrices.nodes;
    const band_factors mass = band_factor(&parts->matrices, 0);
    double complex *ratio = dense_sum(&parts->matrices, 0, 1);
    for (size_t i = 0; i < n; i++) band_substitute(&mass, ratio + i * n);
    schur(n, ratio, NULL);
    for (size_t i = 0; i < n; i++)
        mode_spectrum(parts, s, upper, parts->tau * creal(ratio[i * n + i]), values + i * s);
    free(ratio);
    free(mass.entries);
}

double complex *spectrum(const study_case *which) {
    const size_t s = (size_t)which->stages;
    const int upper = which->preconditioner == IRKPREC_DU || which->preconditioner == IRKPREC_TRIU;
    case_parts parts = case_parts_make(which);
    double complex *values = PAPER_NEW(double complex, (s * parts.matrices.nodes));
    if (which->preconditioner == BARE) bare_spectrum(&parts, s, values);
    if (which->preconditioner != BARE) preconditioned_spectrum(&parts, s, upper, values);
    free(parts.matrices.memory);
    return values;
}
