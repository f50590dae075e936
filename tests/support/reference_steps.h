/* Four steps on an uneven body, against values from a direct solve outside this project. */
#ifndef REFERENCE_STEPS_H
#define REFERENCE_STEPS_H

#include "bodies.h"

typedef struct reference_run {
    int equation, family, stages;
    double u[3], v;
} reference_run;

static const reference_run reference_runs[] = {
#include "tests/support/data/steps.inc"
};

/* The run's problem and method, with default options. */
body reference_body(const reference_run *right);

/* Takes the steps with a new solver of that body. */
void check_reference_steps(const rig *run, const irkprec_desc *desc, const reference_run *right,
                           double tolerance);

/* What the four steps may be off by at the default rtol: ten times that. */
#define REFERENCE_ERROR (sizeof(irkprec_real) == sizeof(float) ? 1e-4 : 1e-7)

/* Every run of one equation that has that many stages, or any with 0, with least_memory and
   full_coarsening or with neither. Each run's arena starts one byte further than the last one's. */
void check_reference_runs(int equation, int stages, int least);

#endif
