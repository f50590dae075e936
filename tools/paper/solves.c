/* One GMRES solve of a stage system, with irkprec's own multigrid in the blocks. */
#include <stdlib.h>
#include <time.h>

#include "study.h"

static double relative_error(size_t n, const double *found, const double *right) {
    double error = 0, size = 0;
    for (size_t i = 0; i < n; i++) {
        error += (found[i] - right[i]) * (found[i] - right[i]);
        size += right[i] * right[i];
    }
    return sqrt(error / size);
}

irkprec_status measure_solve(const study_case *which, double value[QUANTITIES]) {
    const size_t side = (size_t)which->cells + 1, n = (size_t)which->stages * side * side;
    irkprec_desc desc = case_desc(which);
    desc.preconditioner = which->preconditioner;
    desc.inverse = IRKPREC_MULTIGRID;
    desc.rtol = 1e-8;
    desc.restart = desc.max_iterations = MOST_ITERATIONS;
    irkprec_arena arena = new_arena(irkprec_bytes(&desc));
    irkprec_solver *solver;
    require(irkprec_create(&arena, &desc, &solver));

    double *right = PAPER_NEW(double, 3 * n), *f = right + n, *found = f + n;
    paper_solution(&desc, right);
    require(irkprec_apply(solver, case_dt(which), right, f));
    const clock_t start = clock();
    const irkprec_status status = irkprec_solve(solver, case_dt(which), f, found);
    if (status == IRKPREC_OK) {
        value[SECONDS] = (double)(clock() - start) / CLOCKS_PER_SEC;
        value[ITERATIONS] = irkprec_last(solver).iterations;
        value[TRUE_ERROR] = relative_error(n, found, right);
    }
    free(right);
    free(arena.memory);
    return status;
}
