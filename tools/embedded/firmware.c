/* The least firmware: it creates a solver and steps it. Its linked image shows what the library
   brings along. */
#include "budget_case.h"

static unsigned char memory[IRKPREC_LEAST_BYTES(BUDGET_CELLS, BUDGET_CELLS, BUDGET_STAGES)];
static irkprec_real u[BUDGET_NODES];

int main(void) {
    const irkprec_desc desc = budget_case(BUDGET_CELLS);
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver;
    irkprec_status status = irkprec_create(&arena, &desc, &solver);
    if (status == IRKPREC_OK) status = irkprec_step(solver, 0, BUDGET_DT, u, NULL);
    return (int)status;
}
