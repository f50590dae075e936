/* The complex Schur form of a dense matrix: rotations to Hessenberg form, then shifted QR steps. */
#include <float.h>
#include <math.h>

#include "algebra.h"

/* An eigenvalue takes about 3 QR steps. Every tenth has another shift, to break a cycle. */
enum { MOST_STEPS = 300, ODD_SHIFT_PERIOD = 10 };

typedef struct dense {
    size_t n;
    double complex *a, *q;
} dense;

static double complex *entry_of(const dense *m, size_t i, size_t j) { return m->a + i * m->n + j; }

static double size_of(double complex z) { return fabs(creal(z)) + fabs(cimag(z)); }

/* (x, y) = (c x + s y, conj(c) y - conj(s) x), for `count` pairs that lie `stride` apart. */
static void turn(double complex c, double complex s, double complex *x, double complex *y,
                 size_t count, size_t stride) {
    for (size_t k = 0; k < count * stride; k += stride) {
        const double complex kept = x[k];
        x[k] = c * kept + s * y[k];
        y[k] = conj(c) * y[k] - conj(s) * kept;
    }
}

/* a = G a G^H, where G acts on rows i and i + 1 and takes (x, y) to (r, 0). Those rows are zero
   before column `from`, and those columns from row `to` on. */
static void rotate(const dense *m, size_t i, double complex x, double complex y, size_t from,
                   size_t to) {
    if (y == 0) return;
    const double r = hypot(cabs(x), cabs(y));
    const double complex c = x / r, s = y / r;
    turn(conj(c), conj(s), entry_of(m, i, from), entry_of(m, i + 1, from), m->n - from, 1);
    turn(c, s, m->a + i, m->a + i + 1, to, m->n);
    if (m->q) turn(c, s, m->q + i, m->q + i + 1, m->n, m->n);
}

/* Rotates entry (i + 1, j) into (i, j). */
static void eliminate(const dense *m, size_t i, size_t j, size_t to) {
    rotate(m, i, *entry_of(m, i, j), *entry_of(m, i + 1, j), j, to);
    *entry_of(m, i + 1, j) = 0;
}

/* Of the 2 x 2 block that ends at (last, last), the eigenvalue nearer to that entry. */
static double complex wilkinson_shift(const dense *m, size_t last) {
    const double complex corner = *entry_of(m, last, last);
    const double complex half = (*entry_of(m, last - 1, last - 1) - corner) / 2;
    const double complex cross = *entry_of(m, last - 1, last) * *entry_of(m, last, last - 1);
    const double complex root = csqrt(half * half + cross);
    const double complex far = cabs(half + root) > cabs(half - root) ? half + root : half - root;
    return far == 0 ? corner : corner - cross / far;
}

/* One implicit QR step on rows first..last. */
static void chase(const dense *m, size_t first, size_t last, double complex shift) {
    rotate(m, first, *entry_of(m, first, first) - shift, *entry_of(m, first + 1, first), first,
           first + 2 <= last ? first + 3 : last + 1);
    for (size_t i = first + 1; i < last; i++)
        eliminate(m, i, i - 1, i + 2 <= last ? i + 3 : last + 1);
}

/* The first row of the unreduced block that ends at `last`. */
static size_t block_start(const dense *m, size_t last, double negligible) {
    size_t first = last;
    while (first > 0 && size_of(*entry_of(m, first, first - 1)) > negligible) first--;
    if (first > 0) *entry_of(m, first, first - 1) = 0;
    return first;
}

void schur(size_t n, double complex *a, double complex *q) {
    const dense m = {n, a, q};
    double largest = 0;
    for (size_t i = 0; i < n * n; i++) {
        largest = fmax(largest, size_of(a[i]));
        if (q) q[i] = i % (n + 1) == 0;
    }
    for (size_t j = 0; j + 2 < n; j++)
        for (size_t i = n - 2; i > j; i--) eliminate(&m, i, j, n);
    for (size_t last = n; last-- > 1;)
        for (int step = 1;; step++) {
            const size_t first = block_start(&m, last, DBL_EPSILON * largest);
            if (first == last) break;
            if (step > MOST_STEPS) fail("the QR iteration did not converge");
            const double nudge = step % ODD_SHIFT_PERIOD ? 0 : cabs(*entry_of(&m, last, last - 1));
            chase(&m, first, last, wilkinson_shift(&m, last) + nudge);
        }
}

void schur_of_square(size_t s, const irkprec_square *a, double complex *t, double complex *q) {
    for (size_t i = 0; i < s * s; i++) t[i] = a->at[i / s][i % s];
    schur(s, t, q);
}
