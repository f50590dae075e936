/* The sparse products of the peers' LD + GMRES, so that SciPy's do not slow it down. */
#include "irkprec.h"

/* One pass over M and F serves all stages. A constant s lets the sums stay in registers. */
static inline __attribute__((always_inline)) void multiply(const irkprec_csr *mass,
                                                           const irkprec_csr *stiffness, int lumped,
                                                           size_t s, const double *a,
                                                           const double *x, double *restrict y) {
    const size_t rows = (size_t)mass->rows;
    for (size_t row = 0; row < rows; row++) {
        double mx[IRKPREC_MAX_STAGES] = {0}, fx[IRKPREC_MAX_STAGES] = {0};
        for (size_t j = 0; lumped && j < s; j++) mx[j] = mass->value[row] * x[j * rows + row];
        for (int32_t at = stiffness->row_start[row]; at < stiffness->row_start[row + 1]; at++)
            for (size_t j = 0; j < s; j++) {
                const double value = x[j * rows + (size_t)stiffness->column[at]];
                if (!lumped) mx[j] += mass->value[at] * value;
                fx[j] += stiffness->value[at] * value;
            }
        for (size_t i = 0; i < s; i++) {
            for (size_t j = 0; j < s; j++) mx[i] += a[i * s + j] * fx[j];
            y[i * rows + row] = mx[i];
        }
    }
}

/* y = (I (x) M + a (x) F) x. M is diagonal or has F's pattern.
   x, y: [stages][rows]; a: [stages][stages]. */
void stage_product(const irkprec_csr *mass, const irkprec_csr *stiffness, int stages,
                   const double *a, const double *x, double *y) {
    const int lumped = mass->row_start[mass->rows] == mass->rows;
    if (stages == 3 && lumped)
        multiply(mass, stiffness, 1, 3, a, x, y);
    else if (stages == 3)
        multiply(mass, stiffness, 0, 3, a, x, y);
    else if (stages == 5 && !lumped)
        multiply(mass, stiffness, 0, 5, a, x, y);
    else
        multiply(mass, stiffness, lumped, (size_t)stages, a, x, y);
}

/* y -= matrix x */
void subtract_product(const irkprec_csr *matrix, const double *x, double *restrict y) {
    for (int32_t row = 0; row < matrix->rows; row++) {
        double sum = 0;
        for (int32_t at = matrix->row_start[row]; at < matrix->row_start[row + 1]; at++)
            sum += matrix->value[at] * x[matrix->column[at]];
        y[row] -= sum;
    }
}
