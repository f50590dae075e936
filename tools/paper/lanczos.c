/* The Lanczos iteration for one extreme eigenvalue. Lost orthogonality only repeats converged
   values, so it keeps three vectors and no basis. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "algebra.h"

/* The estimate rises with each step. It is taken once it has gained less than SETTLED of its size
   over WINDOW steps. The ends of these spectra are dense, so a test on the Ritz residual would wait
   for an eigenvector that nobody needs. */
enum { WINDOW = 20, MOST_STEPS = 4000 };
static const double SETTLED = 2e-5;

typedef struct tridiagonal {
    size_t rows;
    double diagonal[MOST_STEPS];
    double beside[MOST_STEPS + 1]; /* between rows k - 1 and k; the first is 0 */
    double bound;                  /* of the eigenvalues' sizes */
} tridiagonal;

/* Whether shift I - T is positive definite. */
static int lies_above(const tridiagonal *t, double shift) {
    double pivot = 1;
    for (size_t k = 0; k < t->rows && pivot > 0; k++)
        pivot = shift - t->diagonal[k] - t->beside[k] * t->beside[k] / pivot;
    return pivot > 0;
}

static double top_by_bisection(const tridiagonal *t) {
    double low = -t->bound, high = t->bound;
    for (int bit = 0; bit < DBL_MANT_DIG; bit++) {
        const double middle = (low + high) / 2;
        *(lies_above(t, middle) ? &high : &low) = middle;
    }
    return high;
}

static double inner(size_t n, const double *x, const double *y) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) sum += x[i] * y[i];
    return sum;
}

/* A unit vector with no structure, the same in every run: Park and Miller's generator. */
static void scatter(size_t n, double *x) {
    const uint64_t modulus = 2147483647;
    uint64_t state = 1;
    for (size_t i = 0; i < n; i++) {
        state = state * 48271 % modulus;
        x[i] = (double)state / (double)modulus - 0.5;
    }
    const double length = sqrt(inner(n, x, x));
    for (size_t i = 0; i < n; i++) x[i] /= length;
}

/* Adds a row to t, from next = (the operator) now, and moves the vectors on. Returns 0 if they
   span an invariant subspace. */
static int extend(tridiagonal *t, size_t n, double *before, double *now, double *next) {
    const size_t k = t->rows++;
    const double alpha = t->diagonal[k] = inner(n, now, next);
    for (size_t i = 0; i < n; i++) next[i] -= alpha * now[i] + t->beside[k] * before[i];
    const double beta = t->beside[k + 1] = sqrt(inner(n, next, next));
    t->bound = fmax(t->bound, fabs(alpha) + t->beside[k] + beta);
    if (beta <= DBL_EPSILON * t->bound) return 0;
    for (size_t i = 0; i < n; i++) {
        before[i] = now[i];
        now[i] = next[i] / beta;
    }
    return 1;
}

double largest_eigenvalue(size_t n, symmetric_fn *apply, const void *self, double scale) {
    double *vectors = PAPER_NEW(double, 3 * n), *now = vectors + n, *next = now + n;
    tridiagonal *t = PAPER_NEW(tridiagonal, 1);
    double top = -DBL_MAX;
    scatter(n, now);
    for (int going = 1; going;) {
        if (t->rows == MOST_STEPS) fail("the Lanczos iteration did not converge");
        apply(self, now, next);
        going = extend(t, n, vectors, now, next);
        if (going && t->rows % WINDOW != 0) continue;
        const double earlier = top;
        top = top_by_bisection(t);
        if (top - earlier <= SETTLED * fmax(fabs(top), scale)) going = 0;
    }
    free(vectors);
    free(t);
    return top;
}
