/* irkprec_update and irkprec_update_loads on a grid. */
#include "tests/support/bodies.h"
#include "tests/support/busy.h"
#include "tests/support/exact.h"

/* ---- Any grid -------------------------------------------------------------------------------- */

enum { LOAD_CHANGES = 5, CHANGES = 13 };

/* The first LOAD_CHANGES touch only the loads. */
static void change(irkprec_desc *desc, int which) {
    static const irkprec_field none = {0, NULL, NULL, NULL}, three = {3, NULL, NULL, NULL};
    irkprec_grid *grid = &desc->grid;
    switch (which) {
    case 0: grid->source = three; break;
    case 1: grid->left.value = three; break;
    case 2: grid->right.value.fn = busy_other_load; break;
    case 3: grid->point_source_count = 1; break;
    case 4:
        grid->source = grid->right.value = grid->bottom.value = grid->top.value = none;
        grid->point_source_count = 0;
        break;
    case 5: grid->alpha.constant *= 2; break;
    case 6: grid->alpha.constant = 1e3; break;
    case 7: grid->alpha_y = none; break;
    case 8: grid->beta = none; break;
    case 9: grid->capacity = three; break;
    case 10: grid->right.transfer = grid->top.transfer = none; break;
    case 11: grid->x1 = 4; break;
    default: desc->stiffness_damping = desc->equation == IRKPREC_WAVE ? 0.1 : 0; grid->y1 = 2;
    }
}

static void two_steps(const rig *made) { CHECK_OK(run_to(made, 0.2, control_of(0.1, 0, 0))); }

/* After the update the solver must go on as a new one would from the same state. */
static void check_update(const irkprec_desc *from, const irkprec_desc *to, int loads_only) {
    rig updated = busy_rig(from), fresh = rig_make(to), unchanged = busy_rig(from);
    two_steps(&updated);
    copy_state(&updated, &fresh);
    copy_state(&updated, &unchanged);
    CHECK_OK((loads_only ? irkprec_update_loads : irkprec_update)(updated.solver, to));
    two_steps(&updated);
    two_steps(&fresh);
    two_steps(&unchanged);
    CHECK_AT_MOST(relative_error(updated.u, fresh.u, fresh.nodes), 1e-8);
    if (fresh.v) CHECK_AT_MOST(relative_error(updated.v, fresh.v, fresh.nodes), 1e-8);
    CHECK_AT_LEAST(state_difference(&updated, &unchanged), 1e-3);
    rig_free(&updated);
    rig_free(&fresh);
    rig_free(&unchanged);
}

static void check_changes(int count, int loads_only) {
    for (int which = 0; which < count; which++) {
        for (int variant = 0; variant < 4; variant++) {
            if (variant % 2 && which != 0 && which != 5) continue;
            irkprec_desc first = busy_desc("DRNR");
            first.equation = equation_of(variant);
            first.preconditioner = variant % 2 ? IRKPREC_LD : 0;
            irkprec_desc second = first;
            change(&second, which);
            CASE("change %d, variant %d", which, variant);
            check_update(&first, &second, loads_only);
            check_update(&second, &first, loads_only);
        }
    }
}

static void an_update_equals_a_new_solver_from_that_state(void) { check_changes(CHANGES, 0); }
static void so_does_an_update_of_the_loads(void) { check_changes(LOAD_CHANGES, 1); }

static void an_update_to_a_rough_material_still_converges_quickly(void) {
    irkprec_desc smooth = unit_square(48, 48);
    body rough = composite(48, 48, square_inclusions, 1e3);
    rig updated = busy_rig(&smooth), fresh = busy_rig(&rough.desc);
    CHECK_OK(irkprec_update(updated.solver, &rough.desc));
    CHECK_OK(irkprec_step(updated.solver, 0, 0.01, updated.u, NULL));
    CHECK_OK(irkprec_step(fresh.solver, 0, 0.01, fresh.u, NULL));
    CHECK_AT_MOST(state_difference(&updated, &fresh), 1e-6);
    CHECK_AT_MOST(irkprec_last(updated.solver).iterations,
                  2 * irkprec_last(fresh.solver).iterations);
    rig_free(&updated);
    rig_free(&fresh);
    body_free(&rough);
}

static irkprec_real counted_material(void *calls, const irkprec_point *at) {
    ++*(int *)calls;
    return busy_material(NULL, at);
}

static void an_update_of_the_loads_reads_no_material(void) {
    int calls = 0;
    irkprec_desc desc = busy_desc("DRNR");
    desc.user = &calls;
    desc.grid.capacity.fn = desc.grid.right.transfer.fn = counted_material;
    rig made = busy_rig(&desc), twin = busy_rig(&desc);
    calls = 0;
    desc.grid.alpha.constant = 7;
    CHECK_OK(irkprec_update_loads(made.solver, &desc));
    two_steps(&made);
    two_steps(&twin);
    CHECK(calls == 0);
    CHECK(state_difference(&made, &twin) == 0);
    rig_free(&made);
    rig_free(&twin);
}

static irkprec_real negative_in_the_last_cell(void *user, const irkprec_point *at) {
    (void)user;
    return at->x > 1.4 && at->y > 0.8 ? -1 : 5;
}

/* Spoils a desc, and returns the refusal. The first three are faults of the loads too. */
static irkprec_status spoil(irkprec_desc *desc, int which) {
    static const irkprec_point_source outside = {1.6, 0, {1, NULL, NULL, NULL}, 0};
    irkprec_grid *grid = &desc->grid;
    switch (which) {
    case 0: grid->nx++; return IRKPREC_BAD_UPDATE;
    case 1: grid->bottom.kind = IRKPREC_DIRICHLET; return IRKPREC_BAD_UPDATE;
    case 2:
        grid->point_sources = &outside;
        grid->point_source_count = 1;
        return IRKPREC_BAD_POINT_SOURCE;
    case 3: desc->stages = 2; return IRKPREC_BAD_UPDATE;
    case 4: grid->capacity.fn = negative_in_the_last_cell; return IRKPREC_BAD_CAPACITY;
    default: grid->top.transfer.fn = negative_in_the_last_cell; return IRKPREC_BAD_TRANSFER;
    }
}

/* The refused desc also has good changes, and none of them may get through. */
static void a_refused_update_leaves_the_solver_as_it_was(void) {
    const irkprec_desc good = busy_desc("DRNR");
    rig made = busy_rig(&good), twin = busy_rig(&good);
    two_steps(&made);
    two_steps(&twin);
    for (int which = 0; which < 6; which++) {
        irkprec_desc bad = good;
        irkprec_flows heat;
        change(&bad, 0);
        change(&bad, 5);
        bad.rtol = 0.1;
        const irkprec_status refusal = spoil(&bad, which);
        CASE("fault %d", which);
        CHECK_STATUS(irkprec_update(made.solver, &bad), refusal);
        if (which < 3) CHECK_STATUS(irkprec_update_loads(made.solver, &bad), refusal);
        CHECK_OK(irkprec_step_heat(made.solver, made.u, &heat));
        two_steps(&made);
        two_steps(&twin);
        CHECK(state_difference(&made, &twin) == 0);
    }
    rig_free(&made);
    rig_free(&twin);
}

/* ---- A grid whose material made irkprec_create choose algebraic coarse levels ---------------- */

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
    RUN_BOTH(an_update_equals_a_new_solver_from_that_state);
    RUN_BOTH(so_does_an_update_of_the_loads);
    RUN(an_update_to_a_rough_material_still_converges_quickly);
    RUN_BOTH(an_update_of_the_loads_reads_no_material);
    RUN_BOTH(a_refused_update_leaves_the_solver_as_it_was);
    RUN(the_algebraic_levels_follow_the_new_material);
    return RESULT;
}
