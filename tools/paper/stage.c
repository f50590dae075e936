/* Exact solves with a stage matrix. In the Schur basis of a it is block triangular, so s banded
   solves and a back substitution do, whether a is a tableau or a preconditioner's triangle. */
#include <stdlib.h>
#include <string.h>

#include "algebra.h"

stage_matrix *stage_make(const pencil *matrices, int stages, const irkprec_square *a, double tau,
                         int transposed) {
    const size_t s = (size_t)stages;
    stage_matrix *made = PAPER_NEW(stage_matrix, 1);
    made->matrices = matrices;
    made->stages = s;
    made->tau = tau;
    for (size_t i = 0; i < s; i++)
        for (size_t j = 0; j < s; j++) made->a.at[i][j] = transposed ? a->at[j][i] : a->at[i][j];
    schur_of_square(s, &made->a, made->t, made->q);
    for (size_t i = 0; i < s; i++)
        made->blocks[i] = band_factor(matrices, tau * made->t[i * s + i]);
    made->work = PAPER_NEW(double complex, (s + 1) * matrices->nodes);
    return made;
}

void stage_free(stage_matrix *matrix) {
    if (!matrix) return;
    for (size_t i = 0; i < matrix->stages; i++) free(matrix->blocks[i].entries);
    free(matrix->work);
    free(matrix);
}

void stage_apply(const stage_matrix *matrix, const double *x, double *y) {
    require(irkprec_kronecker(&matrix->matrices->mass, &matrix->matrices->stiffness,
                              (int)matrix->stages, &matrix->a, matrix->tau, x, y));
}

/* Stage i of y = (Q^H (x) I) K^-1 x, given the stages after it. */
static void solve_block(const stage_matrix *matrix, size_t i, const double *x) {
    const irkprec_csr *f = &matrix->matrices->stiffness;
    const size_t s = matrix->stages, n = matrix->matrices->nodes;
    double complex *y = matrix->work + i * n, *later = matrix->work + s * n;
    memset(y, 0, n * sizeof *y);
    memset(later, 0, n * sizeof *later);
    for (size_t j = 0; j < s; j++) {
        const double complex q = conj(matrix->q[j * s + i]), t = matrix->tau * matrix->t[i * s + j];
        for (size_t m = 0; m < n; m++) y[m] += q * x[j * n + m];
        for (size_t m = 0; j > i && m < n; m++) later[m] += t * matrix->work[j * n + m];
    }
    for (size_t m = 0; m < n; m++)
        for (int32_t e = f->row_start[m]; e < f->row_start[m + 1]; e++)
            y[m] -= f->value[e] * later[f->column[e]];
    band_substitute(&matrix->blocks[i], y);
}

void stage_solve(const stage_matrix *matrix, double *x) {
    if (!matrix) return;
    const size_t s = matrix->stages, n = matrix->matrices->nodes;
    for (size_t i = s; i-- > 0;) solve_block(matrix, i, x);
    memset(x, 0, s * n * sizeof *x);
    for (size_t i = 0; i < s; i++)
        for (size_t j = 0; j < s; j++) {
            const double complex q = matrix->q[i * s + j], *y = matrix->work + j * n;
            for (size_t m = 0; m < n; m++)
                x[i * n + m] += creal(q) * creal(y[m]) - cimag(q) * cimag(y[m]);
        }
}
