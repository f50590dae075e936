#include "ramp.h"
#include "assembled.h"
#include "promise.h"

typedef struct ramp {
    irkprec_matrices matrices;
    const irkprec_real *shape;
    int order;      /* mu */
    double inertia; /* d^mu t^mu / dt^mu, or 0 in a steady state */
} ramp;

static int ramp_load(void *user, const irkprec_stage *at, irkprec_real *load) {
    const ramp *of = (const ramp *)user;
    const irkprec_csr *mass = of->matrices.mass, *stiffness = of->matrices.stiffness;
    const double height = pow(at->t, of->order);
    for (size_t i = 0; i < (size_t)stiffness->rows; i++) {
        const double stored = mass ? row_times(mass, i, of->shape) : (double)of->shape[i];
        load[i] =
            (irkprec_real)(of->inertia * stored + height * row_times(stiffness, i, of->shape));
    }
    return 0;
}

/* Judges the call that gave `status`, and frees the rig. */
static ramp_outcome ramp_judge(rig *run, irkprec_status status, const irkprec_real *truth,
                               double allowed) {
    const ramp_outcome got = {status, irkprec_last(run->solver), run->arena.used};
    if (status == IRKPREC_OK) CHECK_AT_MOST(largest_difference(run->u, truth, run->nodes), allowed);
    if (status != IRKPREC_OK) CHECK(largest_difference(run->u, NULL, run->nodes) == 0);
    rig_free(run);
    return got;
}

ramp_outcome ramp_step(irkprec_desc desc, const irkprec_real *shape, double dt) {
    const int order = desc.equation == IRKPREC_WAVE ? 2 : 1;
    ramp problem = {desc.matrices, shape, order, (double)order};
    desc.matrices.load = ramp_load;
    desc.user = &problem;
    rig run = rig_make(&desc);

    irkprec_real *truth = NEW(irkprec_real, run.nodes);
    for (size_t i = 0; i < run.nodes; i++) truth[i] = (irkprec_real)pow(dt, order) * shape[i];
    const double allowed = promised_error(desc.rtol, run.u, truth, run.nodes);

    const irkprec_status status = irkprec_step(run.solver, 0, dt, run.u, run.v);
    const ramp_outcome got = ramp_judge(&run, status, truth, allowed);
    free(truth);
    return got;
}

ramp_outcome ramp_steady(irkprec_desc desc, const irkprec_real *shape) {
    ramp problem = {desc.matrices, shape, 0, 0};
    desc.matrices.load = ramp_load;
    desc.user = &problem;
    rig run = rig_make(&desc);
    const irkprec_status status = irkprec_steady(run.solver, 0, run.u);
    return ramp_judge(&run, status, shape, promised_steady_error(shape, run.nodes));
}
