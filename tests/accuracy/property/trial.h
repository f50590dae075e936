/* A recipe made ready for judging: the solver, its state, and the model of what it was given. */
#ifndef TRIAL_H
#define TRIAL_H

#include "elements.h"
#include "handover.h"
#include "problem.h"
#include "verdict.h"
#include "volumes.h"

/* Its parts point to each other, so a trial must not move. */
typedef struct trial {
    problem posed;
    elements mesh;
    volumes cells;
    const model *grid_body; /* the mesh's or the cells' */
    handover handed;
    irkprec_desc desc; /* as the solver has it */
    const model *body; /* the grid's or the handover's */
    unsigned char *memory;
    irkprec_solver *solver;
    irkprec_real *u, *v; /* one block of a state's length; v is NULL for heat */
    uint64_t probes;     /* taken so far */
    verdict result;
} trial;

/* Goes as far as the created solver. The result tells whether it got there. */
void trial_begin(trial *run, const recipe *of, int is_traced);
void trial_end(trial *run);

/* Copies u and v into a state of the truth. v may be NULL. An empty node becomes 0 if it still
   holds what it was given, and infinite otherwise. */
void widen_state(const trial *run, const irkprec_real *u, const irkprec_real *v, wide *state);

/* Runs of fixed steps followed by the steady state, and runs under error control. */
void judge_fixed_steps(trial *run);
void judge_control(trial *run);

verdict verdict_on(const recipe *of, int is_traced);

#endif
