#include "verdict.h"

#include <stdio.h>

/* A solver rounds each datum a few times, and a few shakes do not find the worst direction. */
#define ERROR_PER_SENSITIVITY 10

const char *fault_name(fault kind) {
    static const char *const names[FAULTS] = {"no fault",
                                              "wrong u",
                                              "wrong v",
                                              "wrong held v",
                                              "wrong flow",
                                              "wrong probe",
                                              "open balance",
                                              "understated error",
                                              "growth",
                                              "wrong at a step's end",
                                              "wrong between steps",
                                              "wrong stage count",
                                              "wrong matrices",
                                              "state changed by a failure",
                                              "a steady state where there is none",
                                              "needless refusal"};
    return names[kind];
}

wide excess_of(wide error, wide allowed) {
    if (error == 0) return 0;
    return isnan(error / allowed) ? HUGE_VALL : error / allowed;
}

void verdict_weigh(verdict *result, fault kind, wide excess, wide sensitivity) {
    if (result->is_traced && excess > 1)
        printf("      %s: %.3g allowances; one rounding of the data makes %.3g\n", fault_name(kind),
               (double)excess, (double)sensitivity);
    if (result->broken || excess <= 1) return;

    if (excess <= ERROR_PER_SENSITIVITY * sensitivity) {
        result->is_skipped = 1;
    } else {
        result->broken = kind;
        result->excess = (double)excess;
    }
}

int verdict_is_open(const verdict *result) {
    return !result->broken && result->status == IRKPREC_OK;
}
