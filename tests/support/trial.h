/* A random problem made ready for a solver: as a grid, or as that grid's matrices. */
#ifndef TRIAL_H
#define TRIAL_H

#include "plain_grid.h"
#include "random_problem.h"

typedef struct trial {
    random_problem problem; /* first, since desc.user points to it */
    plain_grid plain;
    irkprec_desc desc; /* the problem's, or with its matrices in the grid's place */
    irkprec_csr matrices[2];
    int32_t *held_rows;
    unsigned char *memory[2]; /* of the solver and of the matrices */
    irkprec_solver *solver;
    irkprec_real *state, *before; /* each u[nodes], then v[nodes] */
    uint64_t shake;               /* if not 0, seeds rounding errors in the truth's data */
    int traced;                   /* each call's figures are printed */
} trial;

static inline double *trial_load(const trial *run, double t) {
    double *load = NEW(double, run->plain.nodes);
    plain_load(run->plain, t, load);
    return load;
}

static inline int matrices_load(void *user, const irkprec_stage *at, irkprec_real *values) {
    const trial *run = (const trial *)user;
    double *load = trial_load(run, at->t);
    for (size_t node = 0; node < run->plain.nodes; node++) values[node] = (irkprec_real)load[node];
    free(load);
    return 0;
}

static inline int matrices_held(void *user, const irkprec_stage *at, irkprec_real *values) {
    const trial *run = (const trial *)user;
    double value;
    for (int32_t h = 0; h < run->desc.matrices.dirichlet_count; h++) {
        plain_held(run->plain, (size_t)run->held_rows[h], at->t, &value);
        values[h] = (irkprec_real)value;
    }
    return 0;
}

/* An arena of exactly `bytes`, full of NaN, at the recipe's misalignment. */
static inline irkprec_arena trial_arena(trial *run, size_t which, size_t bytes) {
    const size_t offset = (size_t)TRAIT(&run->problem.made_of, misalignment);
    run->memory[which] = NEW(unsigned char, offset + bytes);
    memset(run->memory[which], 0xff, offset + bytes);
    return irkprec_arena_make(run->memory[which] + offset, bytes);
}

static inline irkprec_status trial_use_matrices(trial *run) {
    irkprec_arena arena = trial_arena(run, 1, irkprec_assemble_bytes(&run->desc));
    irkprec_matrices *spec = &run->desc.matrices;
    const irkprec_status status =
        irkprec_assemble(&arena, &run->desc, run->matrices, run->matrices + 1);
    double value;
    memset(&run->desc.grid, 0, sizeof run->desc.grid);
    spec->mass = run->matrices;
    spec->stiffness = run->matrices + 1;
    spec->load = matrices_load;
    spec->dirichlet = matrices_held;
    spec->dirichlet_rows = run->held_rows = NEW(int32_t, run->plain.nodes);
    for (size_t node = run->plain.nodes; node-- > 0;)
        if (plain_held(run->plain, node, 0, &value))
            run->held_rows[spec->dirichlet_count++] = (int32_t)node;
    return status;
}

/* Sets up all but the solver. Only the assembly of matrices can fail. */
static inline irkprec_status trial_begin(trial *run, const recipe *of) {
    memset(run, 0, sizeof *run);
    random_problem_make(&run->problem, of);
    run->desc = run->problem.desc;
    run->plain = plain_grid_make(&run->desc);
    run->state = NEW(irkprec_real, 2 * run->plain.nodes);
    run->before = NEW(irkprec_real, 2 * run->plain.nodes);
    random_state(&run->problem, run->state, TRAIT(of, wave) ? run->state + run->plain.nodes : NULL);
    return TRAIT(of, matrices) ? trial_use_matrices(run) : IRKPREC_OK;
}

static inline void trial_end(trial *run) {
    void *const blocks[5] = {run->state, run->before, run->held_rows, run->memory[0],
                             run->memory[1]};
    for (size_t k = 0; k < COUNT(blocks); k++) free(blocks[k]);
    plain_grid_free(&run->plain);
    random_problem_free(&run->problem);
}

#endif
