/* Stage solves whose solution is known, so that the true error can stand beside the iterations. */
#ifndef MANUFACTURED_H
#define MANUFACTURED_H

#include "bodies.h"
#include "tools/paper/cases.h"

typedef struct manufactured {
    rig made;
    size_t count;                /* of stage unknowns */
    irkprec_real *right, *f, *k; /* [count] */
} manufactured;

/* The paper's solution, with zeros on Dirichlet sides. desc.stages must be set. */
static inline manufactured manufactured_make(const irkprec_desc *desc) {
    const size_t nodes = nodes_of(desc), count = nodes * (size_t)desc->stages;
    const manufactured system = {rig_make(desc), count, NEW(irkprec_real, count),
                                 NEW(irkprec_real, count), NEW(irkprec_real, count)};
    paper_solution(desc, system.right);
    for (size_t m = 0; m < nodes; m++)
        for (size_t at = m; at < count && held_side(&desc->grid, m); at += nodes)
            system.right[at] = 0;
    return system;
}

static inline void manufactured_free(manufactured *system) {
    rig_free(&system->made);
    free(system->right);
    free(system->f);
    free(system->k);
}

/* Solves to the default rtol, checks the residual and the true error, and gives the iterations. */
static inline int iterations_at(manufactured *system, double dt) {
    irkprec_solver *solver = system->made.solver;
    CHECK_OK(irkprec_apply(solver, dt, system->right, system->f));
    if (CHECK_OK(irkprec_solve(solver, dt, system->f, system->k))) {
        CHECK_AT_MOST(irkprec_last(solver).residual, 1e-8);
        CHECK_AT_MOST(relative_error(system->k, system->right, system->count), 1e-6);
    }
    return irkprec_last(solver).iterations;
}

#endif
