/* irkprec_update on a grid whose material made irkprec_create choose algebraic coarse levels. */
#include "tests/support/bodies.h"

enum { CELLS = 48 };

static int other_diagonal(int i, int j) { return every_ninth_diagonal(CELLS - i, j); }

/* Geometric coarsening alone takes about 100 iterations on either material. */
static void the_algebraic_levels_follow_the_new_material(void) {
    body before = composite(CELLS, CELLS, every_ninth_diagonal, 1e4);
    body after = composite(CELLS, CELLS, other_diagonal, 1e4);
    rig run = rig_make(&before.desc);
    const size_t count = 3 * run.nodes;
    irkprec_real *k = new_noise(count, 1), *f = NEW(irkprec_real, 2 * count);
    rig fresh = rig_make(&after.desc);
    CHECK_OK(irkprec_apply(fresh.solver, 0.01, k, f));
    CHECK_OK(irkprec_update(run.solver, &after.desc));
    CHECK_OK(irkprec_solve(run.solver, 0.01, f, f + count));
    CHECK_AT_MOST(irkprec_last(run.solver).iterations, 30);
    CHECK_AT_MOST(relative_error(f + count, k, count), 1e-6);
    free(k);
    free(f);
    rig_free(&run);
    rig_free(&fresh);
    body_free(&before);
    body_free(&after);
}

int main(void) {
    RUN(the_algebraic_levels_follow_the_new_material);
    return RESULT;
}
