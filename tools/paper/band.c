/* Exact solves with M + z F. Turned by half of z's angle, that matrix has a positive definite real
   part, so elimination needs no pivoting. */
#include "algebra.h"

pencil pencil_make(const irkprec_desc *desc) {
    irkprec_arena arena = new_arena(irkprec_assemble_bytes(desc));
    pencil made = {.memory = arena.memory};
    require(irkprec_assemble(&arena, desc, &made.mass, &made.stiffness));
    made.nodes = (size_t)made.mass.rows;
    return made;
}

/* Row i, indexed by column. Columns from first_column to i exist. */
static double complex *row_of(const band_factors *factors, size_t i) {
    return factors->entries + (i + 1) * factors->reach;
}

static size_t first_column(const band_factors *factors, size_t i) {
    return i > factors->reach ? i - factors->reach : 0;
}

/* The sum of x y. The products are written out: C's own must test each one for NaN. */
static double complex bilinear(const double complex *x, const double complex *y, size_t from,
                               size_t to) {
    double rr = 0, ii = 0, ri = 0, ir = 0;
    for (size_t k = from; k < to; k++) {
        rr += creal(x[k]) * creal(y[k]);
        ii += cimag(x[k]) * cimag(y[k]);
        ri += creal(x[k]) * cimag(y[k]);
        ir += cimag(x[k]) * creal(y[k]);
    }
    return (rr - ii) + (ri + ir) * I;
}

/* Turns row i of the matrix into that of the factors. */
static void factor_row(const band_factors *factors, size_t i) {
    double complex *row = row_of(factors, i);
    const size_t first = first_column(factors, i);
    for (size_t j = first; j < i; j++) row[j] -= bilinear(row, row_of(factors, j), first, j);
    for (size_t j = first; j < i; j++) {
        const double complex multiplier = row[j] * row_of(factors, j)[j];
        row[i] -= multiplier * row[j];
        row[j] = multiplier;
    }
    row[i] = 1 / row[i];
}

band_factors band_factor(const pencil *matrices, double complex z) {
    const irkprec_csr *mass = &matrices->mass;
    band_factors made = {matrices->nodes, 0, NULL};
    for (size_t i = 0; i < made.rows; i++) {
        const size_t reach = i - (size_t)mass->column[mass->row_start[i]];
        if (reach > made.reach) made.reach = reach;
    }
    made.entries = PAPER_NEW(double complex, (made.reach + 1) * made.rows);
    for (size_t i = 0; i < made.rows; i++) {
        for (int32_t e = mass->row_start[i]; e < mass->row_start[i + 1]; e++)
            if ((size_t)mass->column[e] <= i)
                row_of(&made, i)[mass->column[e]] =
                    mass->value[e] + z * matrices->stiffness.value[e];
        factor_row(&made, i);
    }
    return made;
}

void band_substitute(const band_factors *factors, double complex *x) {
    for (size_t i = 0; i < factors->rows; i++)
        x[i] -= bilinear(row_of(factors, i), x, first_column(factors, i), i);
    for (size_t i = 0; i < factors->rows; i++) x[i] *= row_of(factors, i)[i];
    for (size_t i = factors->rows; i-- > 0;) {
        const double complex *row = row_of(factors, i), along = x[i], across = I * x[i];
        for (size_t j = first_column(factors, i); j < i; j++)
            x[j] -= creal(row[j]) * along + cimag(row[j]) * across;
    }
}
