#include "manufactured.h"

manufactured manufactured_make(const irkprec_desc *desc) {
    const size_t nodes = nodes_of(desc), count = nodes * (size_t)desc->stages;
    const manufactured system = {rig_make(desc), count, NEW(irkprec_real, count),
                                 NEW(irkprec_real, count), NEW(irkprec_real, count)};
    paper_solution(desc, system.right);
    for (size_t m = 0; m < nodes; m++)
        for (size_t at = m; at < count && held_side(&desc->grid, m); at += nodes)
            system.right[at] = 0;
    return system;
}

void manufactured_free(manufactured *system) {
    rig_free(&system->made);
    free(system->right);
    free(system->f);
    free(system->k);
}

int iterations_at(manufactured *system, double dt) {
    irkprec_solver *solver = system->made.solver;
    CHECK_OK(irkprec_apply(solver, dt, system->right, system->f));
    if (CHECK_OK(irkprec_solve(solver, dt, system->f, system->k))) {
        CHECK_AT_MOST(irkprec_last(solver).residual, 1e-8);
        CHECK_AT_MOST(relative_error(system->k, system->right, system->count), 1e-6);
    }
    return irkprec_last(solver).iterations;
}
