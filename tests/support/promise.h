/* What IRKPREC_OK promises. It follows from the request and the truth alone, and never from what
   the solver reports. */
#ifndef PROMISE_H
#define PROMISE_H

#include "rig.h"

/* At the default rtol, the error is within this share of the largest change. */
#define PROMISED_SHARE (IS_FLOAT ? 1e-2 : 1e-5)

/* Under error control, the error is within this many tolerances. */
#define PROMISED_TOLERANCES 10

/* The largest error at any node that a step from before[n] to truth[n] may have: 1e-5 (float: 1e-2)
   of its largest change, or 300 rtol of it if rtol was given, plus the rounding of the field. A
   wave's u and v are judged apart. */
double promised_error(double rtol, const irkprec_real *before, const irkprec_real *truth, size_t n);

/* The same for a steady state at the default rtol, with its range in place of the change. */
double promised_steady_error(const irkprec_real *truth, size_t n);

#endif
