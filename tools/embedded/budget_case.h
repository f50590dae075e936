/* The case that the budgets are set for. */
#ifndef BUDGET_CASE_H
#define BUDGET_CASE_H

#include "irkprec.h"

#define BUDGET_CELLS 32
#define BUDGET_NODES ((size_t)(BUDGET_CELLS + 1) * (BUDGET_CELLS + 1))
#define BUDGET_STAGES 2
#define BUDGET_DT 0.01

/* Heat on the unit square, warmed through its left side. Each cell's alpha is drawn from 1 to 10
   with no regard for its neighbours, which is harder for multigrid than a smooth field. */
static inline irkprec_desc budget_case(int cells) {
    static irkprec_real alpha[BUDGET_CELLS * BUDGET_CELLS];
    uint32_t random = 1;
    for (int cell = 0; cell < cells * cells; cell++) {
        random = random * 1664525 + 1013904223;
        alpha[cell] = 1 + 9 * (irkprec_real)(random >> 16) / 65535;
    }
    const irkprec_desc desc = {
        .grid = {.nx = cells,
                 .ny = cells,
                 .x1 = 1,
                 .y1 = 1,
                 .alpha.cells = alpha,
                 .source.constant = 1,
                 .left = {.kind = IRKPREC_ROBIN, .value.constant = 1, .transfer.constant = 10}},
        .stages = BUDGET_STAGES,
        .least_memory = 1,
        .full_coarsening = 1,
    };
    return desc;
}

#endif
