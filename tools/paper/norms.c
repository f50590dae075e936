/* Condition numbers and fields of values. Neither survives the change of basis that splits T into
   small problems, so both come from Lanczos iterations on the whole operator. */
#include <stdlib.h>

#include "study.h"

/* T = below^-1 above. Index 1 holds the transposes, and NULL is the identity. */
typedef struct quotient {
    stage_matrix *above[2], *below[2];
    size_t length;
    double *work; /* [2][length] */
    double theta; /* for rotated_part */
} quotient;

static quotient quotient_make(const study_case *which, const case_parts *parts) {
    quotient made = {.length = (size_t)which->stages * parts->matrices.nodes};
    made.work = PAPER_NEW(double, 2 * made.length);
    for (int side = 0; side < 2; side++) {
        made.above[side] = stage_make(&parts->matrices, which->stages, &parts->a, parts->tau, side);
        if (which->preconditioner == BARE) continue;
        made.below[side] = stage_make(&parts->matrices, which->stages, &parts->p, parts->tau, side);
    }
    return made;
}

static void quotient_free(quotient *t) {
    for (int side = 0; side < 2; side++) {
        stage_free(t->above[side]);
        stage_free(t->below[side]);
    }
    free(t->work);
}

static void multiply(const stage_matrix *matrix, size_t length, const double *x, double *y) {
    if (matrix) stage_apply(matrix, x, y);
    if (!matrix) memcpy(y, x, length * sizeof *y);
}

/* y = T x */
static void forward(const quotient *t, const double *x, double *y) {
    multiply(t->above[0], t->length, x, y);
    stage_solve(t->below[0], y);
}

/* y = T^T x. It overwrites x. */
static void backward(const quotient *t, double *x, double *y) {
    stage_solve(t->below[1], x);
    multiply(t->above[1], t->length, x, y);
}

/* y = T^T T x */
static void gram(const void *self, const double *x, double *y) {
    const quotient *t = self;
    forward(t, x, t->work);
    backward(t, t->work, y);
}

double condition_number(const study_case *which) {
    case_parts parts = case_parts_make(which);
    quotient t = quotient_make(which, &parts), inverse = t;
    memcpy(inverse.above, t.below, sizeof t.below);
    memcpy(inverse.below, t.above, sizeof t.above);
    const double square =
        largest_eigenvalue(t.length, gram, &t, 0) * largest_eigenvalue(t.length, gram, &inverse, 0);
    quotient_free(&t);
    free(parts.matrices.memory);
    return sqrt(square);
}

/* y = (exp(-i theta) T + exp(i theta) T^T) x / 2. x, y: the real parts, then the imaginary ones. */
static void rotated_part(const void *self, const double *x, double *y) {
    const quotient *t = self;
    const size_t n = t->length;
    const double c = cos(t->theta) / 2, s = sin(t->theta) / 2;
    double *turned = t->work, *product = t->work + n;
    for (size_t part = 0; part < 2; part++) {
        const double *own = x + part * n, *other = x + (1 - part) * n, cross = part ? -s : s;
        for (size_t i = 0; i < n; i++) turned[i] = c * own[i] + cross * other[i];
        forward(t, turned, y + part * n);
        for (size_t i = 0; i < n; i++) turned[i] = c * own[i] - cross * other[i];
        backward(t, turned, product);
        for (size_t i = 0; i < n; i++) y[part * n + i] += product[i];
    }
}

void field_of_values(const study_case *which, int count, double *reach) {
    case_parts parts = case_parts_make(which);
    quotient t = quotient_make(which, &parts);
    for (int k = 0; k < count; k++) {
        t.theta = PAPER_PI * k / (count - 1);
        /* A reach may be 0, so the first one, which is positive, sets the scale of the others. */
        reach[k] = largest_eigenvalue(2 * t.length, rotated_part, &t, k > 0 ? reach[0] : 0);
    }
    quotient_free(&t);
    free(parts.matrices.memory);
}
