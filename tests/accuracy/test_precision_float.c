/* In float, a step is right or it fails. */
#include "tests/support/assembled.h"
#include "tests/support/grid_truth.h"
#include "tests/support/reference_steps.h"

#ifdef TEST_FULL
#define LONG_RUN 10000
#else
#define LONG_RUN 100
#endif

/* The ways to solve one grid. */
enum { DEFAULTS, LEAST_MEMORY, BLOCKS, MATRICES, WAYS };

/* matrices is only used by the last way, which knows nothing of loads and held sides. */
static irkprec_desc by_way(irkprec_desc desc, int way, const grid_matrices *matrices) {
    desc.least_memory = desc.full_coarsening = way == LEAST_MEMORY;
    if (way == BLOCKS) desc.preconditioner = IRKPREC_LD;
    return way == MATRICES ? over_matrices(desc, matrices) : desc;
}

static void float_gives_the_reference_steps(void) {
    for (int k = 0; k < 4; k++) check_reference_runs(k % 2, 0, k / 2);
}

static void every_number_of_stages_gives_the_direct_step(void) {
    body made = patchwork(4, 5);
    irkprec_desc desc = made.desc;
    set_sides(&desc.grid, HELD);
    for (int k = 0; k < 8 * IRKPREC_MAX_STAGES; k++) {
        const double dt = k & 4 ? 2 : 0.05;
        desc.stages = 1 + k / 8;
        desc.equation = k & 1;
        desc.family = k & 2 ? IRKPREC_GAUSS : IRKPREC_RADAU;
        CASE("equation %d, family %d, s = %d, dt = %g", k & 1, desc.family, desc.stages, dt);
        check_against_truth(&desc, dt);
    }
    body_free(&made);
}

static irkprec_real since_start(void *start, const irkprec_point *at) {
    return (irkprec_real)((1 + at->x) * sin(200 * (at->t - *(const double *)start)));
}

/* 50 steps of 1e-3, by irkprec_step or by irkprec_advance. Float cannot tell such times apart. */
static rig run_from(double start, int equation, int by_advance) {
    irkprec_desc desc = unit_square(16, 16);
    irkprec_control control;
    double t = start;
    desc.equation = equation;
    desc.user = &start;
    desc.grid.source.fn = since_start;
    if (equation == IRKPREC_HEAT) desc.grid.left.value.fn = since_start;
    desc.grid.left.kind = IRKPREC_DIRICHLET;
    memset(&control, 0, sizeof control);
    control.dt = 1e-3;
    const rig run = rig_make(&desc);
    if (by_advance) CHECK_OK(irkprec_advance(run.solver, &t, start + 0.05, &control, run.u, run.v));
    for (int n = 0; !by_advance && n < 50; n++)
        CHECK_OK(irkprec_step(run.solver, start + n * control.dt, control.dt, run.u, run.v));
    return run;
}

static void a_late_clock_gives_the_same_steps(void) {
    const double starts[] = {86400, -86400, 30 * 86400};
    for (int k = 0; k < 4; k++) {
        rig early = run_from(0, k % 2, k / 2);
        const double size = largest_difference(early.u, NULL, early.nodes);
        for (size_t i = 0; i < COUNT(starts); i++) {
            CASE("equation %d, by advance %d, from %g", k % 2, k / 2, starts[i]);
            rig late = run_from(starts[i], k % 2, k / 2);
            CHECK_AT_MOST(largest_difference(late.u, early.u, late.nodes) / size, 1e-5);
            rig_free(&late);
        }
        rig_free(&early);
    }
}

/* Well before the 500 iterations that it may take. */
static void a_tolerance_is_met_or_named_as_out_of_reach(void) {
    const double tolerances[] = {1e-3, 1e-5, 1e-6, 1e-7, 1e-8, 1e-10, 1e-30, 1e-60};
    body made = patchwork(12, 12);
    grid_matrices matrices = matrices_of(&made.desc);
    CHECK(strstr(irkprec_message(IRKPREC_RTOL_UNREACHABLE), "tolerance"));
    for (int k = 0; k < 4; k++) {
        made.desc.equation = k % 2;
        grid_truth truth = truth_make(&made.desc, k / 2 ? 1 : 0.01);
        for (size_t i = 0; i < WAYS * COUNT(tolerances); i++) {
            irkprec_desc desc = by_way(made.desc, (int)(i % WAYS), &matrices);
            desc.rtol = tolerances[i / WAYS];
            CASE("equation %d, dt = %g, way %d, rtol = %g", k % 2, truth.dt, (int)(i % WAYS),
                 desc.rtol);
            const outcome got = truth_try(&truth, &desc);
            if (desc.rtol >= 1e-5) CHECK_OK(got.status);
            if (desc.rtol <= 1e-10 || got.status != IRKPREC_OK)
                CHECK_STATUS(got.status, IRKPREC_RTOL_UNREACHABLE);
            if (got.status == IRKPREC_OK) CHECK_AT_MOST(got.stats.residual, desc.rtol);
            CHECK_AT_MOST(got.error, fmax(100 * desc.rtol, 1e-4));
            CHECK_AT_MOST(got.stats.iterations, 150);
        }
        truth_free(&truth);
    }
    free(matrices.memory);
    body_free(&made);
}

static void check_stays_at_300(const irkprec_desc *desc, int steps, double dt, double tolerance) {
    rig run = rig_make(desc);
    int n = 0;
    for (size_t m = 0; m < run.nodes; m++) run.u[m] = 300;
    while (n < steps && CHECK_OK(irkprec_step(run.solver, n * dt, dt, run.u, run.v))) n++;
    for (size_t m = 0; m < run.nodes; m++) run.u[m] -= 300;
    CHECK_AT_MOST(largest_difference(run.u, NULL, run.nodes), tolerance);
    rig_free(&run);
}

static void a_uniform_field_stays_uniform(void) {
    body made = composite(16, 16, random_cells, 7.3);
    grid_matrices matrices = matrices_of(&made.desc);
    check_stays_at_300(&made.desc, LONG_RUN, 0.01, 0);
    for (int k = 0; k < 4 * WAYS; k++) {
        irkprec_desc desc = by_way(made.desc, k / 4, &matrices);
        desc.equation = k % 2;
        CASE("equation %d, way %d", desc.equation, k / 4);
        check_stays_at_300(&desc, LONG_RUN / 100, k & 2 ? 10 : 0.01, 0);
    }
    free(matrices.memory);
    body_free(&made);
}

/* A Robin side's load and its part of F round apart, so this holds to 3 units in the last place. */
static void a_body_at_the_temperature_around_it_stays_there(void) {
    body made = composite(16, 16, random_cells, 7.3);
    irkprec_grid *grid = &made.desc.grid;
    set_sides(grid, COOLED);
    grid->left.value.constant = 300;
    for (int k = 0; k < 4; k++) {
        const irkprec_desc desc = by_way(made.desc, k % 2 ? LEAST_MEMORY : DEFAULTS, NULL);
        CASE("least_memory %d", k % 2);
        check_stays_at_300(&desc, 200, k / 2 ? 10 : 0.01, 1e-4);
    }
    body_free(&made);
}

/* From u = x, whose mean is 0.5. A grid must succeed; matrices may lose the mean, and say so. */
static void check_flattens(const irkprec_desc *desc, const irkprec_grid *grid, double dt) {
    rig run = rig_make(desc);
    for (size_t m = 0; m < run.nodes; m++) run.u[m] = (irkprec_real)point_of(grid, m, 0).x;
    const irkprec_status status = irkprec_step(run.solver, 0, dt, run.u, NULL);
    if (desc->grid.nx && dt <= 1e8) CHECK_OK(status);
    for (size_t m = 0; m < run.nodes; m++)
        run.u[m] -= status == IRKPREC_OK ? 0.5f : (irkprec_real)point_of(grid, m, 0).x;
    CHECK_AT_MOST(largest_difference(run.u, NULL, run.nodes), status == IRKPREC_OK ? 1e-3 : 0);
    rig_free(&run);
}

static void a_huge_step_ends_flat_or_fails(void) {
    const int cells[][2] = {{16, 16}, {1, 1}, {7, 5}, {33, 31}};
    const double steps[] = {1e4, 1e6, 1e8, 1e11, 1e15, 1e30};
    for (size_t c = 0; c < 2 * COUNT(cells); c++) {
        body made = composite(cells[c / 2][0], cells[c / 2][1], random_cells, c % 2 ? 10 : 1);
        grid_matrices matrices = matrices_of(&made.desc);
        for (size_t k = 0; k < WAYS * COUNT(steps); k++) {
            made.desc.stages = (int)(1 + (c + k / WAYS) % 4);
            const irkprec_desc desc = by_way(made.desc, (int)(k % WAYS), &matrices);
            CASE("body %d, way %d, s = %d, dt = %g", (int)c, (int)(k % WAYS), desc.stages,
                 steps[k / WAYS]);
            check_flattens(&desc, &made.desc.grid, steps[k / WAYS]);
        }
        free(matrices.memory);
        body_free(&made);
    }
}

/* truth_try holds each success to the promise. On a grid with the default options, every one of
   these steps must also succeed, unless float cannot hold a wave's u beside dt v. */
static void check_every_way(irkprec_desc desc, int sides, double contrast, double dt) {
    set_sides(&desc.grid, sides);
    desc.grid.left.value.constant = 0;
    grid_matrices matrices = matrices_of(&desc);
    grid_truth truth = truth_make(&desc, dt);
    for (int way = 0; way < (sides == HELD ? MATRICES : WAYS); way++) {
        irkprec_desc tried = by_way(desc, way, &matrices);
        tried.max_iterations = 100;
        CASE("equation %d, s = %d, sides %d, contrast %g, dt = %g, way %d", desc.equation,
             desc.stages, sides, contrast, dt, way);
        const outcome got = truth_try(&truth, &tried);
        const int lost =
            desc.equation == IRKPREC_WAVE && dt > 100 && got.status == IRKPREC_DT_TOO_LARGE;
        if (way == DEFAULTS && !lost) CHECK_OK(got.status);
        if (way == DEFAULTS && desc.equation == IRKPREC_HEAT) CHECK_AT_MOST(got.error, TRUTH_ERROR);
    }
    truth_free(&truth);
    free(matrices.memory);
}

/* Far above every period, two Gauss stages bring an anchored wave almost back to where it began,
   so the change that the promise goes by is small. */
enum { ORDINARY_STEPS, RETURNING_STEPS };

static void check_materials_and_steps(int wanted) {
    const double contrasts[] = {1, 10, 1e4}, steps[] = {1e-9, 1e-4, 0.01, 1, 100, 1e5};
    for (size_t k = 0; k < COUNT(contrasts) * COUNT(steps) * SIDE_SETS * 2; k++) {
        const int is_wave = (int)(k % 2), sides = (int)(k / 2 % SIDE_SETS);
        const int stages = (int)(2 + k / 6 % 2);
        const double contrast = contrasts[k / 6 % 3];
        const double dt = is_wave ? sqrt(steps[k / 18]) : steps[k / 18];
        const int returns =
            is_wave && stages == 2 && sides != INSULATED && dt * sqrt(contrast) >= 900;
        if (wanted != (returns ? RETURNING_STEPS : ORDINARY_STEPS)) continue;

        body made = composite(10, 9, checkerboard_of_3, contrast);
        made.desc.equation = is_wave ? IRKPREC_WAVE : IRKPREC_HEAT;
        made.desc.stages = stages;
        check_every_way(made.desc, sides, contrast, dt);
        body_free(&made);
    }
}

static void no_material_and_no_dt_gives_a_wrong_success(void) {
    check_materials_and_steps(ORDINARY_STEPS);
}

static void a_wave_that_returns_to_its_start_gives_no_wrong_success(void) {
    check_materials_and_steps(RETURNING_STEPS);
}

int main(void) {
    RUN_BOTH(float_gives_the_reference_steps);
    RUN_BOTH(every_number_of_stages_gives_the_direct_step);
    RUN_BOTH(a_late_clock_gives_the_same_steps);
    RUN_BOTH(a_tolerance_is_met_or_named_as_out_of_reach);
    RUN_BOTH(a_uniform_field_stays_uniform);
    RUN_BOTH(a_body_at_the_temperature_around_it_stays_there);
    RUN_BOTH(a_huge_step_ends_flat_or_fails);
    RUN_BOTH(no_material_and_no_dt_gives_a_wrong_success);
    RUN_BOTH(a_wave_that_returns_to_its_start_gives_no_wrong_success);
    return RESULT;
}
