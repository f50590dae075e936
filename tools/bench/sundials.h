/* What both users of SUNDIALS need: a context under version 6 or 7, and a linear solver that is one
   call of theirs. */
#ifndef BENCH_SUNDIALS_H
#define BENCH_SUNDIALS_H

#include <sundials/sundials_context.h>
#include <sundials/sundials_linearsolver.h>

static int context_make(SUNContext *context) {
#if SUNDIALS_VERSION_MAJOR >= 7
    return SUNContext_Create(SUN_COMM_NULL, context);
#else
    return SUNContext_Create(NULL, context);
#endif
}

static SUNLinearSolver_Type embedded_type(SUNLinearSolver solver) {
    (void)solver;
    return SUNLINEARSOLVER_MATRIX_EMBEDDED;
}

static int free_embedded(SUNLinearSolver solver) {
    SUNLinSolFreeEmpty(solver);
    return 0;
}

/* `solve` finds `content` in the solver that it is given. */
static SUNLinearSolver embedded_solver(int (*solve)(SUNLinearSolver, SUNMatrix, N_Vector x,
                                                    N_Vector r, double tolerance),
                                       void *content, SUNContext context) {
    SUNLinearSolver solver = SUNLinSolNewEmpty(context);
    solver->content = content;
    solver->ops->gettype = embedded_type;
    solver->ops->solve = solve;
    solver->ops->free = free_embedded;
    return solver;
}

#endif
