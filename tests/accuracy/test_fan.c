/* An update of `transfer` alone, as from a fan, against the direct solve of the new problem. */
#include "tests/support/grid_truth.h"
#include "tests/support/promise.h"

static irkprec_real gusty(void *speed, const irkprec_point *at) {
    return (irkprec_real)(*(const double *)speed * (1 + at->x + at->y));
}

/* Robin sides that meet each other and a held one, with `transfer` in three forms. */
typedef struct cooled_body {
    body made;
    double speed;
    irkprec_real cells[16];
} cooled_body;

static void set_fan(cooled_body *part, double speed) {
    irkprec_grid *grid = &part->made.desc.grid;
    part->speed = speed;
    part->made.desc.user = &part->speed;
    for (size_t k = 0; k < COUNT(part->cells); k++)
        part->cells[k] = (irkprec_real)(speed * (double)(k % 3));
    grid->left = robin_side(speed, 2);
    grid->right = robin_side(0, -1);
    grid->right.transfer.fn = gusty;
    if (grid->ny == 0) return;
    grid->bottom = robin_side(0, 3);
    grid->bottom.transfer.cells = part->cells;
    grid->top.kind = grid->axisymmetric ? IRKPREC_DIRICHLET : IRKPREC_NEUMANN;
}

static void check_direct_step(const rig *run, const irkprec_desc *desc, double dt) {
    grid_truth truth = truth_make(desc, dt);
    memcpy(run->u, truth.before, run->nodes * sizeof *run->u);
    CHECK_OK(irkprec_step(run->solver, 0, dt, run->u, NULL));
    CHECK_AT_MOST(largest_difference(run->u, truth.after, run->nodes),
                  promised_error(0, truth.before, truth.after, run->nodes));
    truth_free(&truth);
}

/* A huge transfer must leave no trace once it is gone, and the fan may stop altogether. */
static void each_speed_gives_the_direct_step(void) {
    static const double speeds[] = {10, 1e9, 1e-2, 0, 300, 0, 5};
    for (int k = 0; k < 8; k++) {
        cooled_body part = {patchwork(k % 2 ? 11 : 5, k < 6 ? 7 : 0), 0, {0}};
        irkprec_desc *desc = &part.made.desc;
        desc->grid.lumped = k % 3 == 1;
        desc->grid.axisymmetric = k / 2 % 2;
        desc->least_memory = desc->full_coarsening = k == 4;
        desc->stages = 2;
        if (k % 2) desc->grid.beta.cells = NULL;
        set_fan(&part, k % 2);
        rig run = rig_make(desc);
        for (size_t turn = 0; turn < COUNT(speeds); turn++) {
            CASE("case %d, speed %g", k, speeds[turn]);
            set_fan(&part, speeds[turn]);
            CHECK_OK(irkprec_update(run.solver, desc));
            check_direct_step(&run, desc, 0.5);
        }
        rig_free(&run);
        body_free(&part.made);
    }
}

static void a_thousand_changes_leave_no_drift(void) {
    irkprec_desc desc = unit_square(6, 4);
    uint64_t seed = 1;
    desc.grid.source.constant = 1;
    desc.grid.top = robin_side(1, 0);
    rig run = rig_make(&desc);
    for (int n = 0; n < 1000; n++) {
        desc.grid.top.transfer.constant = (irkprec_real)(1e5 * uniform(&seed));
        CHECK_OK(irkprec_update(run.solver, &desc));
    }
    desc.grid.top.transfer.constant = (irkprec_real)1e-2;
    CHECK_OK(irkprec_update(run.solver, &desc));
    grid_truth truth = steady_truth(&desc);
    CHECK_OK(irkprec_steady(run.solver, 0, run.u));
    CHECK_AT_MOST(largest_difference(run.u, truth.after, run.nodes),
                  promised_steady_error(truth.after, run.nodes));

    desc.grid.top.transfer.constant = 0;
    CHECK_OK(irkprec_update(run.solver, &desc));
    CHECK_STATUS(irkprec_steady(run.solver, 0, run.u), IRKPREC_NO_STEADY_STATE);
    truth_free(&truth);
    rig_free(&run);
}

/* The desc is the same but for `transfer`, and only the array's contents tell. */
static void a_material_that_changed_in_place_is_taken_too(void) {
    body made = patchwork(6, 5);
    made.desc.grid.top = robin_side(1, 0);
    rig run = rig_make(&made.desc);
    check_direct_step(&run, &made.desc, 0.1);
    made.cells[14] = 200;
    made.desc.grid.top.transfer.constant = 8;
    CHECK_OK(irkprec_update(run.solver, &made.desc));
    check_direct_step(&run, &made.desc, 0.1);
    rig_free(&run);
    body_free(&made);
}

/* The coarse levels must follow the side, or the iterations would grow with its transfer. */
static void multigrid_converges_as_a_new_solver_does(void) {
    irkprec_desc desc = unit_square(48, 48);
    desc.grid.left = desc.grid.top = robin_side(1e-2, 1);
    rig run = rig_make(&desc);
    for (int k = 0; k < 4; k++) {
        desc.grid.left = desc.grid.top = robin_side(k % 2 ? 0.1 : 1e4, 1);
        rig fresh = rig_make(&desc);
        CASE("change %d", k);
        CHECK_OK(irkprec_update(run.solver, &desc));
        fill_rig(&run, 0);
        CHECK_OK(irkprec_step(run.solver, 0, 1, run.u, NULL));
        CHECK_OK(irkprec_step(fresh.solver, 0, 1, fresh.u, NULL));
        CHECK_AT_MOST(irkprec_last(run.solver).passes, irkprec_last(fresh.solver).passes + 3);
        rig_free(&fresh);
    }
    rig_free(&run);
}

int main(void) {
    RUN_BOTH(each_speed_gives_the_direct_step);
    RUN_BOTH(a_thousand_changes_leave_no_drift);
    RUN_BOTH(a_material_that_changed_in_place_is_taken_too);
    RUN(multigrid_converges_as_a_new_solver_does);
    return RESULT;
}
