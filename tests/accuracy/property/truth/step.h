/* The true result of one collocation step. The stage equations are solved by iterative refinement:
   their residual alone defines the answer, and the band factors only speed the way to it. */
#ifndef STEP_H
#define STEP_H

#include "band.h"
#include "collocation.h"

typedef struct true_step {
    const model *body;
    const collocation *rule;
    double t, dt;
    band block[MOST_STAGES]; /* kept for as long as dt stays */
    wide *start, *end;       /* states */
    wide *increments;        /* [stages][nodes]: the stages' u, less the start's */
    wide *rates;             /* [stages][nodes]: the stages' du/dt */
    wide doubt;              /* the last correction, which bounds the increments' own error */
} true_step;

true_step step_make(const model *body, const collocation *rule);
void step_free(true_step *step);

/* Backward Euler with dt = 0 stands for the steady state at t. A held node ends at its data, and
   its v is left as it was. */
void step_take(true_step *step, double t, double dt, const wide *state);

double stage_time(const true_step *step, size_t stage);

/* The change of a node's u along the collocation polynomial. */
wide step_change(const true_step *step, size_t node);

#endif
