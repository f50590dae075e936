/* Kinds of fault that users have met in other solvers. Those about sources and sides
   are in test_loads.c. */
#include "tests/support/assembled.h"
#include "tests/support/bodies.h"
#include "tests/support/direct.h"

static void nothing_in_gives_nothing_out_at_no_cost(void) {
    for (int k = 0; k < 4 * IRKPREC_COUPLED; k++) {
        irkprec_desc desc = unit_square(16, 16);
        desc.equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.preconditioner = 1 + k / 4;
        if (k & 2) hold_sides(&desc.grid, ON_LEFT, NULL);
        CASE("equation %d, held %d, preconditioner %d", k % 2, k & 2, desc.preconditioner);
        rig run = rig_make(&desc);
        for (int n = 0; n < 2; n++) {
            CHECK_OK(irkprec_step(run.solver, n * 0.1, 0.1, run.u, run.v));
            CHECK(irkprec_last(run.solver).iterations == 0);
            CHECK(irkprec_last(run.solver).residual == 0);
        }
        CHECK(largest_difference(run.u, NULL, run.nodes) == 0);
        CHECK(!run.v || largest_difference(run.v, NULL, run.nodes) == 0);
        rig_free(&run);
    }
}

/* The same problem in other units of mass, length, time and u. */
typedef struct units {
    double mass, length, time, u;
} units;

/* Three steps. Gives the iterations of each, and u in the plain units. */
static rig run_in_units(irkprec_desc desc, units in, int iterations[3]) {
    const double dt = 0.05 * in.time;
    desc.grid.x1 = desc.grid.y1 = in.length;
    desc.grid.alpha.constant = in.mass * in.length * in.length;
    desc.grid.capacity.constant = in.mass * pow(in.time, desc.equation == IRKPREC_WAVE ? 2 : 1);
    desc.grid.source.constant = in.mass * in.u;
    const rig run = rig_make(&desc);
    for (size_t m = 0; m < run.nodes; m++) run.u[m] = in.u * scatter((int)m, 0);
    for (int n = 0; n < 3; n++) {
        CHECK_OK(irkprec_step(run.solver, n * dt, dt, run.u, run.v));
        iterations[n] = irkprec_last(run.solver).iterations;
    }
    for (size_t m = 0; m < run.nodes; m++) run.u[m] /= in.u;
    return run;
}

static void units_change_neither_the_answer_nor_the_iterations(void) {
    const units plain = {1, 1, 1, 1};
    const units others[] = {{1e12, 1, 1, 1}, {1e-12, 1, 1, 1}, {1, 1e6, 1, 1},
                            {1, 1e-9, 1, 1}, {1, 1, 1e12, 1},  {1, 1, 1e-12, 1},
                            {1, 1, 1, 1e60}, {1, 1, 1, 1e-60}, {1e40, 1e-9, 1e15, 1e-30}};
    for (int k = 0; k < 8; k++) {
        irkprec_desc desc = unit_square(16, 16);
        int right[3], iterations[3];
        desc.equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.preconditioner = k & 2 ? IRKPREC_LD : 0;
        if (k & 4) hold_sides(&desc.grid, ON_TOP, NULL);
        rig first = run_in_units(desc, plain, right);
        for (size_t other = 0; other < COUNT(others); other++) {
            CASE("kind %d, units %d", k, (int)other);
            rig run = run_in_units(desc, others[other], iterations);
            CHECK_AT_MOST(largest_difference(run.u, first.u, run.nodes), 1e-7);
            for (int n = 0; n < 3; n++) CHECK_NEAR(iterations[n], right[n], 1);
            rig_free(&run);
        }
        rig_free(&first);
    }
}

static irkprec_real abscissa(void *user, const irkprec_point *at) {
    (void)user;
    return at->x;
}

/* From u = x. The level is the mean of x, weighted by the capacity, and also the largest change. */
static void check_flattening(const irkprec_desc *desc, double level) {
    rig run = rig_make(desc);
    for (int decade = 6; decade <= 10; decade += 2) {
        CASE("%d x %d, preconditioner %d, s = %d, dt = 1e%d", desc->grid.nx, desc->grid.ny,
             desc->preconditioner, desc->stages, decade);
        sample_nodes(&desc->grid, abscissa, NULL, 0, run.u);
        CHECK_OK(irkprec_step(run.solver, 0, pow(10, decade), run.u, NULL));
        for (size_t m = 0; m < run.nodes; m++) run.u[m] -= level;
        CHECK_AT_MOST(largest_difference(run.u, NULL, run.nodes), 1e-5 * level);
    }
    rig_free(&run);
}

static void one_huge_step_levels_an_insulated_body_at_its_mean(void) {
    for (int k = 0; k < 10; k++) {
        irkprec_desc desc = unit_square(16, 16);
        desc.stages = 1 + k / 2;
        desc.preconditioner = k % 2 ? IRKPREC_LD : 0;
        check_flattening(&desc, 0.5);
        desc.grid.nx = 37;
        desc.grid.capacity.fn = abscissa;
        check_flattening(&desc, 2.0 / 3);
    }
}

static int held_at_x(void *user, size_t node, double t, double *u) {
    const irkprec_grid *grid = (const irkprec_grid *)user;
    *u = point_of(grid, node, t).x;
    return held_side(grid, node) != NULL;
}

/* One step from a rough state. Dirichlet sides, if any, are held at x. */
static void check_against_direct(irkprec_desc desc, int held) {
    hold_sides(&desc.grid, held, abscissa);
    const grid_matrices matrices = matrices_of(&desc);
    const direct_problem problem = {
        &matrices.mass, &matrices.stiffness, desc.equation, 0,   desc.stages, 0, 0,
        NULL,           held_at_x,           &desc.grid,    NULL};
    rig run = rig_make(&desc);
    double *u = new_noise(run.nodes, 5), *v = run.v ? NEW(double, run.nodes) : NULL, x;
    for (size_t m = 0; m < run.nodes; m++)
        run.u[m] = u[m] = held_at_x(&desc.grid, m, 0, &x) ? x : u[m];
    CASE("%d x %d, equation %d, held %d", desc.grid.nx, desc.grid.ny, desc.equation, held);
    CHECK_OK(irkprec_step(run.solver, 0, 0.01, run.u, run.v));
    direct_step(&problem, 0, 0.01, u, v);
    CHECK_AT_MOST(largest_difference(run.u, u, run.nodes), 1e-6);
    if (v) CHECK_AT_MOST(largest_difference(run.v, v, run.nodes), 1e-6 / 0.01);
    free(u);
    free(v);
    rig_free(&run);
    free(matrices.memory);
}

static void tiny_thin_and_odd_grids_give_the_direct_answer(void) {
    const int cells[][2] = {{1, 1}, {1, 2}, {2, 1}, {2, 2}, {1, 50}, {23, 1}, {3, 17}, {7, 9}};
    const int held[] = {0, ON_LEFT, ON_BOTTOM | ON_TOP, ON_ALL_SIDES};
    for (size_t k = 0; k < 2 * COUNT(cells); k++) {
        irkprec_desc desc = unit_square(cells[k / 2][0], cells[k / 2][1]);
        desc.equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        for (size_t h = 0; h < COUNT(held); h++) check_against_direct(desc, held[h]);
    }
#ifdef TEST_FULL
    /* The band solve's cost grows as s^3. test_iterations.c has this grid with s = 3. */
    irkprec_desc odd = unit_square(97, 101);
    odd.stages = 1;
    check_against_direct(odd, 0);
#endif
}

/* A load of 1 that turns bad at one time, on the right part of the body. */
typedef struct glitch {
    double t, value;
    int given;       /* the bad value has been returned */
    int calls_after; /* for other times, since then */
} glitch;

static irkprec_real glitching(void *user, const irkprec_point *at) {
    glitch *bad = (glitch *)user;
    const int now = fabs(at->t - bad->t) < 1e-9, strikes = now && at->x > 0.7;
    bad->calls_after += bad->given && !now;
    bad->given |= strikes;
    return strikes ? bad->value : 1;
}

/* The second step meets the glitch, and is then taken again without it. */
static void check_recovery(irkprec_desc desc, glitch bad, irkprec_status status) {
    glitch never = {0, 1, 0, 0};
    desc.user = &never;
    rig clean = rig_make(&desc);
    desc.user = &bad;
    rig run = rig_make(&desc);
    const size_t bytes = run.nodes * sizeof *run.u;
    CHECK_OK(irkprec_step(clean.solver, -1, 1, clean.u, clean.v));
    CHECK_OK(irkprec_step(run.solver, -1, 1, run.u, run.v));
    CHECK_STATUS(irkprec_step(run.solver, 0, 1, run.u, run.v), status);
    CHECK(irkprec_last(run.solver).iterations == 0 && bad.calls_after == 0);
    CHECK(!memcmp(run.u, clean.u, bytes) && (!run.v || !memcmp(run.v, clean.v, bytes)));
    bad.value = 1;
    CHECK_OK(irkprec_step(clean.solver, 0, 1, clean.u, clean.v));
    CHECK_OK(irkprec_step(run.solver, 0, 1, run.u, run.v));
    CHECK_AT_MOST(relative_error(run.u, clean.u, run.nodes), 1e-7);
    rig_free(&run);
    rig_free(&clean);
}

static void a_nan_at_one_stage_fails_at_once_and_the_next_step_works(void) {
    for (int k = 0; k < 18; k++) {
        const int stage = k % 3, place = k / 3 % 3;
        irkprec_desc desc = unit_square(16, 16);
        irkprec_tableau tableau;
        desc.equation = k / 9 ? IRKPREC_WAVE : IRKPREC_HEAT;
        (place == 0 ? &desc.grid.source : &desc.grid.top.value)->fn = glitching;
        if (place == 2) desc.grid.top.kind = IRKPREC_DIRICHLET;
        CASE("equation %d, place %d, stage %d", desc.equation, place, stage);
        CHECK_OK(irkprec_tableau_make(desc.equation, 0, 0, &tableau));
        const glitch bad = {tableau.c[stage], k % 2 ? INFINITY : NAN, 0, 0};
        check_recovery(desc, bad, place == 0 ? IRKPREC_BAD_SOURCE : IRKPREC_BAD_SIDE_VALUE);
    }
}

/* Two solvers in one arena take turns, and give the bits that each gives alone. */
static void two_solvers_are_independent(void) {
    body made = patchwork(13, 9);
    irkprec_desc descs[2] = {made.desc, unit_square(8, 21)};
    descs[1].equation = IRKPREC_WAVE;
    descs[1].preconditioner = IRKPREC_DU;
    const size_t bytes = irkprec_bytes(descs) + irkprec_bytes(descs + 1);
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes);
    rig alone[2], together[2];
    for (size_t k = 0; k < 2; k++) {
        descs[k].grid.source.fn = abscissa;
        alone[k] = rig_make(descs + k);
        for (int n = 0; n < 5; n++)
            CHECK_OK(irkprec_step(alone[k].solver, n * 0.1, 0.1, alone[k].u, alone[k].v));
        together[k] = rig_make(descs + k);
        CHECK_OK(irkprec_create(&arena, descs + k, &together[k].solver));
    }
    for (int n = 0; n < 5; n++)
        for (size_t k = 0; k < 2; k++)
            CHECK_OK(irkprec_step(together[k].solver, n * 0.1, 0.1, together[k].u, together[k].v));
    for (size_t k = 0; k < 2; k++) {
        CHECK(largest_difference(together[k].u, alone[k].u, alone[k].nodes) == 0);
        rig_free(alone + k);
        rig_free(together + k);
    }
    free(arena.memory);
    body_free(&made);
}

int main(void) {
    RUN_BOTH(nothing_in_gives_nothing_out_at_no_cost);
    RUN_BOTH(units_change_neither_the_answer_nor_the_iterations);
    RUN_BOTH(one_huge_step_levels_an_insulated_body_at_its_mean);
    RUN_BOTH(tiny_thin_and_odd_grids_give_the_direct_answer);
    RUN_BOTH(a_nan_at_one_stage_fails_at_once_and_the_next_step_works);
    RUN_BOTH(two_solvers_are_independent);
    return RESULT;
}
