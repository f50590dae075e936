/* The linear algebra that the evidence needs and a time stepper does not. */
#ifndef PAPER_ALGEBRA_H
#define PAPER_ALGEBRA_H

#include <complex.h>

#include "base.h"

/* ---- schur.c ---- */

/* a = Q T Q^H. a: [n][n], replaced by the upper triangular T, whose diagonal holds the
   eigenvalues. q: [n][n], or NULL. */
void schur(size_t n, double complex *a, double complex *q);

/* The same for the leading s x s part of a tableau's matrix. t, q: [s][s]. */
void schur_of_square(size_t s, const irkprec_square *a, double complex *t, double complex *q);

/* ---- band.c ---- */

/* M and F of a grid. They have one pattern. */
typedef struct pencil {
    irkprec_csr mass, stiffness;
    size_t nodes;
    void *memory; /* to free */
} pencil;

pencil pencil_make(const irkprec_desc *desc);

/* M + z F = L D L^T, for z off the negative real axis. */
typedef struct band_factors {
    size_t rows, reach;
    double complex *entries; /* [rows][reach + 1], to free: a row of L, which ends with 1 / D */
} band_factors;

band_factors band_factor(const pencil *matrices, double complex z);

/* x[rows] = (M + z F)^-1 x */
void band_substitute(const band_factors *factors, double complex *x);

/* ---- stage.c ---- */

/* K = I (x) M + tau a (x) F, with what solves it exactly. */
typedef struct stage_matrix {
    const pencil *matrices;
    size_t stages;
    irkprec_square a;
    double tau;
    double complex t[IRKPREC_MAX_STAGES * IRKPREC_MAX_STAGES]; /* a = Q T Q^H */
    double complex q[IRKPREC_MAX_STAGES * IRKPREC_MAX_STAGES];
    band_factors blocks[IRKPREC_MAX_STAGES]; /* of M + tau T_ii F */
    double complex *work;                    /* [stages + 1][nodes] */
} stage_matrix;

/* K(a), or K(a^T), which is its transpose. */
stage_matrix *stage_make(const pencil *matrices, int stages, const irkprec_square *a, double tau,
                         int transposed);
void stage_free(stage_matrix *matrix);

/* y = K x, and x = K^-1 x. x, y: [stages][nodes]. A NULL matrix is the identity to stage_solve. */
void stage_apply(const stage_matrix *matrix, const double *x, double *y);
void stage_solve(const stage_matrix *matrix, double *x);

/* ---- lanczos.c ---- */

typedef void symmetric_fn(const void *self, const double *x, double *y);

/* The largest eigenvalue of a symmetric operator on n numbers, to about 4 digits of itself or
   of `scale`, whichever is larger. */
double largest_eigenvalue(size_t n, symmetric_fn *apply, const void *self, double scale);

#endif
