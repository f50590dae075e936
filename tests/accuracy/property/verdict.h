/* What became of one recipe. */
#ifndef VERDICT_H
#define VERDICT_H

#include "irkprec.h"
#include "truth/numbers.h"

/* The ways to break the promise. */
typedef enum fault {
    NO_FAULT,
    WRONG_U,
    WRONG_V,
    WRONG_HELD_V,
    WRONG_FLOW,
    WRONG_PROBE,
    OPEN_BALANCE,
    UNDERSTATED_ERROR,
    GROWTH,
    WRONG_AT_STEP,
    WRONG_BETWEEN_STEPS,
    WRONG_STAGES,
    WRONG_MATRICES,
    CHANGED_STATE,
    FALSE_STEADY_STATE,
    NEEDLESS_REFUSAL,
    FAULTS
} fault;

typedef struct verdict {
    fault broken;          /* by the first call that did so */
    irkprec_status status; /* of the last call */
    const char *call;
    double excess;  /* the fault's error over its allowance */
    int is_skipped; /* some answer was off, but no more than rounding the data would make it */
    int is_traced;  /* each call's figures are printed */
} verdict;

/* A wrong answer is tried against this many models whose data are off by one rounding. */
enum { SHAKES = 3 };

const char *fault_name(fault kind);

/* error / allowed, where no error is always allowed, and NaN never is. */
wide excess_of(wide error, wide allowed);

/* Takes in one figure. `excess` is the solver's error, and `sensitivity` the most that a shake
   moved the truth, both over the same allowance. */
void verdict_weigh(verdict *result, fault kind, wide excess, wide sensitivity);

/* Whether the run may go on. */
int verdict_is_open(const verdict *result);

#endif
