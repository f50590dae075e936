#include "modes.h"

/* The eigenvalues of thin layers span more decades than long double has. So F is projected again on
   the modes found so far, from their differences, and each pass sharpens the slow ones. */
enum { PASSES = 3, MOST_SWEEPS = 30 };

wide mode_times(const modes *basis, size_t mode, const wide *x) {
    const wide *shape = basis->shape + mode * basis->nodes;
    wide sum = 0;
    for (size_t i = 0; i < basis->nodes; i++) sum += shape[i] * x[i];
    return sum;
}

static void apply(const matrix *a, const wide *x, wide *y) {
    for (size_t i = 0; i < a->rows; i++) y[i] = row_times(a, i, x);
}

/* Adds a node's unit vector to the basis, by Gram and Schmidt in the product of M. */
static void add_node(modes *basis, const matrix *mass, size_t node) {
    const size_t n = basis->nodes, mode = basis->count++;
    wide *shape = basis->shape + mode * n, *image = NEW(wide, n);

    shape[node] = 1;
    apply(mass, shape, image);
    for (size_t other = 0; other < mode; other++) {
        const wide overlap = mode_times(basis, other, image);
        for (size_t i = 0; i < n; i++) shape[i] -= overlap * basis->shape[other * n + i];
    }

    apply(mass, shape, image);
    const wide length = sqrtl(mode_times(basis, mode, image));
    for (size_t i = 0; i < n; i++) shape[i] /= length;
    free(image);
}

/* a[count][count] = X F X. F is applied to the slower mode of a pair, which has less rounding. */
static void project(const modes *basis, const matrix *stiffness, wide *a) {
    const size_t n = basis->nodes, m = basis->count;
    wide *images = NEW(wide, (m * n));

    for (size_t p = 0; p < m; p++) {
        apply(stiffness, basis->shape + p * n, images + p * n);
        a[p * m + p] = mode_times(basis, p, images + p * n);
        for (size_t q = 0; q < p; q++) {
            const size_t slower = a[p * m + p] < a[q * m + q] ? p : q, faster = p + q - slower;
            a[p * m + q] = a[q * m + p] = mode_times(basis, faster, images + slower * n);
        }
    }
    free(images);
}

static void rotate(wide *x, wide *y, size_t count, wide cosine, wide sine) {
    for (size_t i = 0; i < count; i++) {
        const wide old_x = x[i];
        x[i] = cosine * old_x - sine * y[i];
        y[i] = sine * old_x + cosine * y[i];
    }
}

/* Jacobi's rotation of modes p and q. Returns whether they were still coupled. */
static int decouple(modes *basis, wide *a, size_t p, size_t q) {
    const size_t n = basis->nodes, m = basis->count;
    const wide pp = a[p * m + p], qq = a[q * m + q], pq = a[p * m + q];
    const int is_coupled = pq * pq > DBL_EPSILON * DBL_EPSILON * fabsl(pp * qq);
    if (!is_coupled) return 0;

    const wide ratio = (qq - pp) / (2 * pq);
    const wide tangent = (ratio < 0 ? -1 : 1) / (fabsl(ratio) + sqrtl(1 + ratio * ratio));
    const wide cosine = 1 / sqrtl(1 + tangent * tangent), sine = tangent * cosine;
    rotate(basis->shape + p * n, basis->shape + q * n, n, cosine, sine);
    rotate(a + p * m, a + q * m, m, cosine, sine);

    a[p * m + p] = pp - tangent * pq;
    a[q * m + q] = qq + tangent * pq;
    a[p * m + q] = a[q * m + p] = 0;
    for (size_t k = 0; k < m; k++) {
        a[k * m + p] = a[p * m + k];
        a[k * m + q] = a[q * m + k];
    }
    return 1;
}

static void diagonalise(modes *basis, wide *a) {
    int rotations = 1;
    for (int sweep = 0; sweep < MOST_SWEEPS && rotations > 0; sweep++) {
        rotations = 0;
        for (size_t p = 0; p < basis->count; p++)
            for (size_t q = 0; q < p; q++) rotations += decouple(basis, a, p, q);
    }
}

modes modes_of(const model *body) {
    const size_t n = body->nodes;
    modes basis = {0, n, NEW(wide, (n * n)), NEW(wide, n)};
    wide *a = NEW(wide, (n * n));

    for (size_t node = 0; node < n; node++)
        if (!body->held[node]) add_node(&basis, &body->mass, node);
    for (int pass = 0; pass < PASSES; pass++) {
        project(&basis, &body->stiffness, a);
        diagonalise(&basis, a);
    }

    for (size_t p = 0; p < basis.count; p++) basis.eigenvalue[p] = a[p * basis.count + p];
    free(a);
    return basis;
}

void modes_free(modes *basis) {
    free(basis->shape);
    free(basis->eigenvalue);
}
