/* irkprec as a solver of u' = rate(u), for kinetics.py. */
#include <stdlib.h>

#include "irkprec.h"

/* Mirrored in kinetics.py. */
typedef struct kinetics_run {
    const irkprec_csr *pattern;                        /* the Jacobian's, with zeros as values */
    void (*rate)(const double *u, double *values);     /* [rows] */
    void (*jacobian)(const double *u, double *values); /* [entries] */
    double t_end, rtol, atol;
    int steps, rejected; /* on return */
} kinetics_run;

static int load(void *user, const irkprec_stage *at, double *values) {
    const kinetics_run *run = user;
    run->rate(at->u, values);
    return 0;
}

static int load_jacobian(void *user, const irkprec_stage *at, double *values) {
    const kinetics_run *run = user;
    run->jacobian(at->u, values);
    return 0;
}

/* Takes u[rows] from t = 0 to t_end. Returns NULL, or what went wrong. */
const char *kinetics_advance(kinetics_run *run, double *u) {
    const irkprec_desc desc = {.matrices = {.stiffness = run->pattern,
                                            .load = load,
                                            .nonlinear = 1,
                                            .jacobian = load_jacobian},
                               .inverse = IRKPREC_BAND,
                               .user = run};
    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    irkprec_solver *solver;
    irkprec_status status = irkprec_create(&arena, &desc, &solver);
    if (status == IRKPREC_OK) {
        irkprec_control control = {.rtol = run->rtol, .atol = run->atol};
        double t = 0;
        status = irkprec_advance(solver, &t, run->t_end, &control, u, NULL);
        run->steps = irkprec_last(solver).steps;
        run->rejected = irkprec_last(solver).rejected;
    }
    free(arena.memory);
    return status == IRKPREC_OK ? NULL : irkprec_message(status);
}
