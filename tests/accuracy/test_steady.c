/* The steady state of a grid. */
#include "tests/support/busy.h"
#include "tests/support/exact.h"

/* Two layers in series, whose kink lies on a grid line: P1 is exact. */
static int right_half(int i, int j) { return (void)j, i >= 10; }

static void two_layers_share_the_drop_by_their_resistances(void) {
    body wall = composite(20, 7, right_half, 50);
    hold_sides(&wall.desc.grid, ON_LEFT | ON_RIGHT, NULL);
    wall.desc.grid.right.value.constant = 51;
    for (int equation = IRKPREC_HEAT; equation <= IRKPREC_WAVE; equation++) {
        wall.desc.equation = equation;
        rig made = rig_make(&wall.desc);
        memset(made.u, 0xff, made.nodes * sizeof *made.u); /* u is output only */
        CHECK_OK(irkprec_steady(made.solver, 0, made.u));
        for (size_t node = 0; node < made.nodes; node++) {
            const double x = point_of(&wall.desc.grid, node, 0).x;
            CHECK_NEAR(made.u[node], fmin(100 * x, 49 + 2 * x), 1e-5);
        }
        rig_free(&made);
    }
    body_free(&wall);
}

static irkprec_real frozen_load(void *when, const irkprec_point *at) {
    const irkprec_point then = make_point(at->x, at->y, *(const double *)when);
    return busy_load(NULL, &then);
}

static void it_is_where_steps_end_up_under_the_loads_of_its_time(void) {
    double when = 0.7;
    for (int preconditioner = IRKPREC_LD; preconditioner <= IRKPREC_COUPLED; preconditioner++) {
        irkprec_desc desc = busy_desc("NDRN");
        irkprec_grid *grid = &desc.grid;
        desc.preconditioner = preconditioner;
        desc.user = &when;
        grid->point_source_count = 0;
        grid->left.value.fn = grid->top.value.fn = busy_load;
        rig steady = rig_make(&desc);
        grid->source.fn = grid->left.value.fn = grid->right.value.fn = frozen_load;
        grid->bottom.value.fn = grid->top.value.fn = frozen_load;
        rig stepped = busy_rig(&desc);
        CHECK_OK(irkprec_steady(steady.solver, when, steady.u));
        CHECK_OK(run_to(&stepped, 100, control_of(10, 0, 0)));
        CHECK_AT_MOST(state_difference(&steady, &stepped), 1e-9);
        rig_free(&steady);
        rig_free(&stepped);
    }
}

static void its_iterations_stay_level_as_the_grid_grows(void) {
    int first = 0;
    for (int cells = 16; cells <= 128; cells *= 2) {
        irkprec_desc desc = busy_desc("NRDN");
        desc.grid.nx = cells;
        desc.grid.ny = cells + 1;
        desc.rtol = 0;
        rig made = rig_make(&desc);
        CHECK_OK(irkprec_steady(made.solver, 0, made.u));
        if (!first) first = irkprec_last(made.solver).iterations;
        CHECK_AT_MOST(irkprec_last(made.solver).iterations, first + 2);
        rig_free(&made);
    }
}

/* All that a unit source gives must leave by a faint transfer or beta: the mean is about 1 / it. */
static void a_faint_loss_is_enough_and_none_is_an_error(void) {
    irkprec_desc desc = unit_square(16, 16);
    irkprec_real *const losses[2] = {&desc.grid.top.transfer.constant, &desc.grid.beta.constant};
    desc.grid.source.constant = 1;
    desc.grid.top.kind = IRKPREC_ROBIN;
    rig made = rig_make(&desc);
    for (int k = 0; k < 8; k++) {
        const double loss = pow(1e-3, 1 + (k >> 1)), before = made.u[5];
        CASE("loss %d of %g", k % 2, loss);
        CHECK_STATUS(irkprec_steady(made.solver, 0, made.u), IRKPREC_NO_STEADY_STATE);
        CHECK(made.u[5] == before);
        *losses[k % 2] = loss;
        CHECK_OK(irkprec_update(made.solver, &desc));
        CHECK_OK(irkprec_steady(made.solver, 0, made.u));
        CHECK_NEAR(made.u[made.nodes - 8] * loss, 1, 1e-6);
        *losses[k % 2] = 0;
        CHECK_OK(irkprec_update(made.solver, &desc));
    }
    rig_free(&made);
}

static void a_robin_side_on_the_axis_has_no_area_to_lose_heat_by(void) {
    irkprec_desc desc = unit_square(8, 8);
    desc.grid.axisymmetric = 1;
    desc.grid.left.kind = IRKPREC_ROBIN;
    desc.grid.left.transfer.constant = desc.grid.source.constant = 1;
    rig made = rig_make(&desc);
    CHECK_STATUS(irkprec_steady(made.solver, 0, made.u), IRKPREC_NO_STEADY_STATE);
    rig_free(&made);
}

int main(void) {
    RUN_BOTH(two_layers_share_the_drop_by_their_resistances);
    RUN_BOTH(it_is_where_steps_end_up_under_the_loads_of_its_time);
    RUN(its_iterations_stay_level_as_the_grid_grows);
    RUN_BOTH(a_faint_loss_is_enough_and_none_is_an_error);
    RUN_BOTH(a_robin_side_on_the_axis_has_no_area_to_lose_heat_by);
    return RESULT;
}
