/* IRKPREC_BAND on grids, against the direct solve of the whole stage system. */
#include "tests/support/grid_truth.h"
#include "tests/support/promise.h"

static body band_patchwork(int nx, int ny, int sides) {
    body made = patchwork(nx, ny);
    made.desc.inverse = IRKPREC_BAND;
    made.desc.grid.source.constant = 3;
    set_sides(&made.desc.grid, sides);
    return made;
}

static void any_shape_gives_the_direct_step_along_either_axis(void) {
    static const int cells[][2] = {{1, 1}, {2, 3}, {1, 30}, {17, 4}, {7, 8}, {9, 9}};
    for (int k = 0; k < (int)COUNT(cells) * 4 * SIDE_SETS; k++) {
        const int *count = cells[k / 4 / SIDE_SETS], turned = k % 2, sides = k / 4 % SIDE_SETS;
        body made = band_patchwork(count[turned], count[!turned], sides);
        made.desc.equation = k / 2 % 2;
        made.desc.stages = 2 + k % 3;
        made.desc.grid.axisymmetric = k % 5 == 0;
        made.desc.grid.lumped = k % 7 < 3;
        CASE("%d x %d, sides %d, case %d", count[turned], count[!turned], sides, k);
        check_against_truth(&made.desc, 0.1);
        body_free(&made);
    }
}

static void any_dt_and_method_give_the_direct_step(void) {
    static const double steps[] = {1e-6, 0.03, 30};
    static const int stages[] = {1, 2, 3, 4, 7, 12};
    body made = band_patchwork(3, 2, COOLED);
    for (size_t k = 0; k < COUNT(steps) * COUNT(stages) * 4; k++) {
        const double dt = steps[k / 4 / COUNT(stages)];
        made.desc.equation = (int)(k % 2);
        made.desc.family = k & 2 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        made.desc.stages = stages[k / 4 % COUNT(stages)];
        CASE("equation %d, family %d, s = %d, dt %g", made.desc.equation, made.desc.family,
             made.desc.stages, dt);
        check_against_truth(&made.desc, dt);
    }
    body_free(&made);
}

static void damped_waves_take_the_direct_step(void) {
    body made = band_patchwork(4, 6, HELD);
    made.desc.equation = IRKPREC_WAVE;
    for (int k = 1; k < 4; k++) {
        made.desc.mass_damping = k % 2 ? 3 : 0;
        made.desc.stiffness_damping = k / 2 ? 0.05 : 0;
        made.desc.stages = k + 1;
        CASE("damping %g and %g", made.desc.mass_damping, made.desc.stiffness_damping);
        check_against_truth(&made.desc, 0.2);
    }
    body_free(&made);
}

static void every_block_preconditioner_takes_it_for_its_blocks(void) {
    for (int k = 0; k < 4 * IRKPREC_JACOBI; k++) {
        body made = k % 2 ? band_patchwork(8, 5, HELD) : band_patchwork(5, 8, COOLED);
        made.desc.preconditioner = IRKPREC_LD + k / 4;
        made.desc.equation = k / 2 % 2;
        CASE("preconditioner %d, equation %d", made.desc.preconditioner, made.desc.equation);
        check_against_truth(&made.desc, 0.1);

        /* With one stage P is A, so an exact block leaves only the rounding of the basis. */
        made.desc.stages = 1;
        made.desc.rtol = 1e-4;
        CHECK_AT_MOST(check_against_truth(&made.desc, 0.1).stats.iterations, 1);
        body_free(&made);
    }
}

/* The loads jump and dt changes, and neither may cost a second pass. */
static irkprec_real jumpy(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(100 * scatter((int)(at->t / 0.07), (int)(4 * at->x)));
}

static void a_step_of_a_mild_problem_is_one_pass(void) {
    for (int k = 0; k < 12; k++) {
        body made = k / 6 ? band_patchwork(20, 0, COOLED) : band_patchwork(8, 8, HELD);
        made.desc.grid.source.constant = 0;
        made.desc.grid.source.fn = jumpy;
        made.desc.equation = k % 2;
        made.desc.stages = 1 + k / 2 % 3;
        CASE("ny %d, equation %d, s = %d", made.desc.grid.ny, k % 2, made.desc.stages);
        rig run = rig_make(&made.desc);
        for (int n = 0; n < 10; n++) {
            CHECK_OK(irkprec_step(run.solver, n * 0.02, n == 6 ? 0.01 : 0.02, run.u, run.v));
            CHECK_NEAR(irkprec_last(run.solver).passes, 1, 0);
        }
        rig_free(&run);
        body_free(&made);
    }
}

/* Error control and steady states borrow a factor's room, which must not show in a later step. */
static void the_factors_follow_dt_through_any_other_call(void) {
    body made = band_patchwork(6, 4, HELD);
    for (made.desc.stages = 1; made.desc.stages <= 4; made.desc.stages++) {
        grid_truth truths[2] = {truth_make(&made.desc, 0.01), truth_make(&made.desc, 0.5)};
        rig run = rig_make(&made.desc);
        for (int turn = 0; turn < 8; turn++) {
            const grid_truth *truth = truths + turn / 3 % 2;
            irkprec_control control = {0.01, 1e-2, 1e-2, 0, 0, NULL, NULL};
            double t = 0;
            CASE("s = %d, turn %d", made.desc.stages, turn);
            if (turn % 3 == 1) CHECK_OK(irkprec_steady(run.solver, 0, run.u));
            if (turn % 3 == 2)
                CHECK_OK(irkprec_advance(run.solver, &t, 0.01, &control, run.u, NULL));
            memcpy(run.u, truth->before, run.nodes * sizeof *run.u);
            CHECK_OK(irkprec_step(run.solver, 0, truth->dt, run.u, NULL));
            CHECK_AT_MOST(largest_difference(run.u, truth->after, run.nodes),
                          promised_error(0, truth->before, truth->after, run.nodes));
        }
        rig_free(&run);
        truth_free(truths);
        truth_free(truths + 1);
    }
    body_free(&made);
}

static size_t bytes_with(irkprec_desc desc, int inverse) {
    desc.inverse = inverse;
    return irkprec_bytes(&desc);
}

static void the_band_runs_across_the_short_side(void) {
    const size_t lying = bytes_with(unit_square(400, 7), IRKPREC_BAND);
    const size_t upright = bytes_with(unit_square(7, 400), IRKPREC_BAND);
    CHECK_AT_MOST(lying, 1.5 * (double)upright);
    CHECK_AT_MOST(upright, 1.5 * (double)lying);
}

static void the_default_is_the_band_on_small_and_narrow_grids(void) {
    static const int small[][2] = {{20, 0}, {4, 4}, {8, 8}, {100, 2}, {2, 100}};
    for (size_t k = 0; k < COUNT(small); k++) {
        body made = band_patchwork(small[k][0], small[k][1], COOLED);
        made.desc.inverse = 0;
        CASE("%d x %d", small[k][0], small[k][1]);
        CHECK(bytes_with(made.desc, 0) == bytes_with(made.desc, IRKPREC_BAND));
        check_against_truth(&made.desc, 0.01);
        body_free(&made);
    }
}

static void the_default_is_multigrid_on_large_grids_and_under_blocks(void) {
    irkprec_desc desc = unit_square(128, 128);
    CHECK(bytes_with(desc, 0) == bytes_with(desc, IRKPREC_MULTIGRID));
    desc = unit_square(8, 8);
    desc.preconditioner = IRKPREC_LD;
    CHECK(bytes_with(desc, 0) == bytes_with(desc, IRKPREC_MULTIGRID));
    CHECK(bytes_with(desc, 0) != bytes_with(desc, IRKPREC_BAND));
}

int main(void) {
    RUN(any_shape_gives_the_direct_step_along_either_axis);
    RUN(any_dt_and_method_give_the_direct_step);
    RUN(damped_waves_take_the_direct_step);
    RUN(every_block_preconditioner_takes_it_for_its_blocks);
    RUN(a_step_of_a_mild_problem_is_one_pass);
    RUN(the_factors_follow_dt_through_any_other_call);
    RUN(the_band_runs_across_the_short_side);
    RUN(the_default_is_the_band_on_small_and_narrow_grids);
    RUN(the_default_is_multigrid_on_large_grids_and_under_blocks);
    return RESULT;
}
