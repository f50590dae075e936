/* desc.least_memory gives the direct step, in less memory. */
#include "tests/support/grid_truth.h"

static irkprec_desc least(irkprec_desc desc, int equation, int stages) {
    desc.equation = equation;
    desc.stages = stages;
    desc.least_memory = desc.full_coarsening = 1;
    return desc;
}

static void any_shape_of_grid_gives_the_direct_step(void) {
    const int cells[][2] = {{1, 1}, {2, 3}, {1, 50}, {40, 1}, {33, 4}, {7, 9}, {16, 16}, {13, 21}};
    for (size_t k = 0; k < COUNT(cells) * SIDE_SETS * 2; k++) {
        const int *count = cells[k / 2 / SIDE_SETS], sides = (int)(k / 2 % SIDE_SETS);
        body made = patchwork(count[0], count[1]);
        irkprec_desc desc = least(made.desc, (int)(k % 2), 2);
        desc.grid.x1 = count[0] / 16.0;
        desc.grid.y1 = count[1] / 16.0;
        desc.grid.source.constant = 3;
        set_sides(&desc.grid, sides);
        CASE("%d x %d, sides %d, equation %d", count[0], count[1], sides, desc.equation);
        check_against_truth(&desc, 0.1);
        body_free(&made);
    }
}

static void any_dt_and_method_give_the_direct_step(void) {
    const double steps[] = {1e-6, 1e-3, 0.03, 1, 30};
    body made = patchwork(6, 8);
    set_sides(&made.desc.grid, COOLED);
    for (size_t k = 0; k < COUNT(steps) * 4 * 5; k++) {
        irkprec_desc desc = least(made.desc, (int)(k % 2), (int)(1 + k / 4 % 5));
        desc.family = k & 2 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        CASE("equation %d, family %d, s = %d, dt = %g", desc.equation, desc.family, desc.stages,
             steps[k / 20]);
        check_against_truth(&desc, steps[k / 20]);
    }
    body_free(&made);
}

static void it_needs_less_than_a_basis_of_one_vector(void) {
    const irkprec_desc lean = least(unit_square(32, 32), IRKPREC_HEAT, 2);
    irkprec_desc shortest = lean;
    shortest.least_memory = 0;
    shortest.restart = 1;
    CHECK(irkprec_bytes(&lean) > 0);
    CHECK_AT_MOST(irkprec_bytes(&lean) + 2 * nodes_of(&lean) * sizeof(float),
                  irkprec_bytes(&shortest));
}

static void cells_300_times_as_long_as_wide_take_at_most_10_iterations(void) {
    irkprec_desc desc = least(unit_square(16, 16), IRKPREC_HEAT, 2);
    desc.grid.x1 = 300;
    desc.max_iterations = 10;
    set_sides(&desc.grid, COOLED);
    check_against_truth(&desc, 100);
}

/* Thin diagonal layers are beyond full coarsening without GMRES. */
static void a_problem_that_is_too_hard_is_not_called_solved(void) {
    body made = composite(24, 24, every_ninth_diagonal, 1e4);
    irkprec_desc desc = least(made.desc, IRKPREC_HEAT, 2);
    desc.max_iterations = 10;
    set_sides(&desc.grid, COOLED);
    grid_truth truth = truth_make(&desc, 100);
    CHECK_STATUS(truth_try(&truth, &desc).status, IRKPREC_NO_CONVERGENCE);
    truth_free(&truth);
    body_free(&made);
}

int main(void) {
    RUN(any_shape_of_grid_gives_the_direct_step);
    RUN(any_dt_and_method_give_the_direct_step);
    RUN(it_needs_less_than_a_basis_of_one_vector);
    RUN(cells_300_times_as_long_as_wide_take_at_most_10_iterations);
    RUN(a_problem_that_is_too_hard_is_not_called_solved);
    return RESULT;
}
