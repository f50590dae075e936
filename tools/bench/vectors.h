/* SUNDIALS's serial vector, with its loops compiled here. Debian builds the library's own without
   optimisation, which would slow the peer unfairly. */
#ifndef VECTORS_H
#define VECTORS_H

#include <math.h>

#include <nvector/nvector_serial.h>

/* Defines z[i] = formula, with x[i] from the vector named `from`. */
#define ELEMENTWISE(name, parameters, from, formula)                                               \
    static void name parameters {                                                                  \
        const double *x = NV_DATA_S(from);                                                         \
        double *z = NV_DATA_S(result);                                                             \
        const long length = NV_LENGTH_S(result);                                                   \
        (void)x;                                                                                   \
        _Pragma("omp simd") for (long i = 0; i < length; i++) z[i] = (formula);                    \
    }

ELEMENTWISE(vector_fill, (double c, N_Vector result), result, c)
ELEMENTWISE(vector_scale, (double c, N_Vector v, N_Vector result), v, x[i] * c)
ELEMENTWISE(vector_shift, (N_Vector v, double c, N_Vector result), v, x[i] + c)
ELEMENTWISE(vector_abs, (N_Vector v, N_Vector result), v, fabs(x[i]))
ELEMENTWISE(vector_invert, (N_Vector v, N_Vector result), v, 1 / x[i])
ELEMENTWISE(vector_times, (N_Vector v, N_Vector w, N_Vector result), v, x[i] * NV_DATA_S(w)[i])
ELEMENTWISE(vector_sum, (double a, N_Vector v, double b, N_Vector w, N_Vector result), v,
            x[i] * a + NV_DATA_S(w)[i] * b)

static double vector_dot(N_Vector v, N_Vector w) {
    const double *x = NV_DATA_S(v), *y = NV_DATA_S(w);
    const long length = NV_LENGTH_S(v);
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (long i = 0; i < length; i++) sum += x[i] * y[i];
    return sum;
}

static double vector_weighted_norm(N_Vector v, N_Vector weights) {
    const double *x = NV_DATA_S(v), *w = NV_DATA_S(weights);
    const long length = NV_LENGTH_S(v);
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (long i = 0; i < length; i++) sum += (x[i] * w[i]) * (x[i] * w[i]);
    return sqrt(sum / (double)length);
}

/* A vector over data[length]. Its clones share its operations. */
static N_Vector vector_make(int length, double *data, SUNContext context) {
    N_Vector vector = N_VMake_Serial(length, data, context);
    vector->ops->nvconst = vector_fill;
    vector->ops->nvscale = vector_scale;
    vector->ops->nvaddconst = vector_shift;
    vector->ops->nvabs = vector_abs;
    vector->ops->nvinv = vector_invert;
    vector->ops->nvprod = vector_times;
    vector->ops->nvlinearsum = vector_sum;
    vector->ops->nvdotprod = vector_dot;
    vector->ops->nvwrmsnorm = vector_weighted_norm;
    return vector;
}

#endif
