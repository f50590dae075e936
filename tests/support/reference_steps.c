#include "reference_steps.h"

static irkprec_real reference_source(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)((1 + at->x) * sin(3 * at->t));
}

body reference_body(const reference_run *right) {
    body made = patchwork(12, 10);
    made.desc.grid.source.fn = reference_source;
    made.desc.equation = right->equation;
    made.desc.family = right->family;
    made.desc.stages = right->stages;
    CASE("equation %d, family %d, s = %d", right->equation, right->family, right->stages);
    return made;
}

void check_reference_steps(const rig *run, const irkprec_desc *desc, const reference_run *right,
                           double tolerance) {
    for (size_t m = 0; m < run->nodes; m++) {
        const irkprec_point at = point_of(&desc->grid, m, 0);
        run->u[m] = (irkprec_real)(cos(2 * at.x) + at.x * at.y);
        if (run->v) run->v[m] = (irkprec_real)(at.x - at.y);
    }
    for (int n = 0; n < 4; n++) CHECK_OK(irkprec_step(run->solver, n * 0.25, 0.25, run->u, run->v));
    for (size_t k = 0; k < 3; k++) CHECK_NEAR(run->u[71 * k], right->u[k], tolerance);
    if (run->v) CHECK_NEAR(run->v[71], right->v, tolerance);
}

void check_reference_runs(int equation, int stages, int least) {
    for (size_t r = 0; r < COUNT(reference_runs); r++) {
        const reference_run *right = reference_runs + r;
        if (right->equation != equation || (stages && right->stages != stages)) continue;
        body made = reference_body(right);
        made.desc.least_memory = made.desc.full_coarsening = least;
        rig run = rig_make(&made.desc);
        unsigned char *block = NEW(unsigned char, r + run.arena.bytes);
        irkprec_arena shifted = irkprec_arena_make(block + r, run.arena.bytes);
        if (CHECK_OK(irkprec_create(&shifted, &made.desc, &run.solver)))
            check_reference_steps(&run, &made.desc, right, REFERENCE_ERROR);
        free(block);
        rig_free(&run);
        body_free(&made);
    }
}
