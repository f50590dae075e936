#include "promise.h"

#include <float.h>

#define SHARE_PER_RTOL 300

/* The result and the truth are each rounded, after a sum of a few terms. */
#define ROUNDING (4 * (IS_FLOAT ? (double)FLT_EPSILON : DBL_EPSILON))

double promised_error(double rtol, const irkprec_real *before, const irkprec_real *truth,
                      size_t n) {
    const double share = rtol > 0 ? SHARE_PER_RTOL * rtol : PROMISED_SHARE;
    const double change = largest_difference(truth, before, n);
    const double size =
        fmax(largest_difference(before, NULL, n), largest_difference(truth, NULL, n));
    return share * change + ROUNDING * size;
}

double promised_steady_error(const irkprec_real *truth, size_t n) {
    double lowest = (double)truth[0], highest = lowest;
    for (size_t node = 1; node < n; node++) {
        lowest = fmin(lowest, (double)truth[node]);
        highest = fmax(highest, (double)truth[node]);
    }
    return PROMISED_SHARE * (highest - lowest) + ROUNDING * largest_difference(truth, NULL, n);
}
