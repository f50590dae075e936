/* A host that traps floating-point exceptions gets the same statuses and bits as one that does not,
   and keeps its traps. A trap inside the library ends this program with SIGFPE. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* for feenableexcept */
#endif
#include <fenv.h>
#include <float.h>

#include "tests/support/hot_bodies.h"
#include "tests/support/scene.h"
#include "tests/support/shapes.h"

enum { USUAL_TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

/* Sets the exceptions that trap, and returns those that did. Not every processor can trap. */
static int swap_traps(int traps) {
#if defined(__GLIBC__) || defined(__FreeBSD__)
    const int before = fedisableexcept(FE_ALL_EXCEPT);
    if (traps) (void)feclearexcept(FE_ALL_EXCEPT);
    (void)feenableexcept(traps);
    return before;
#else
    (void)traps;
    return 0;
#endif
}

/* What the host traps while it calls the library. The test's own arithmetic runs without. */
static int host_traps;

enum { MOST_CALLS = 40 };

typedef struct record {
    size_t calls;
    size_t results[MOST_CALLS]; /* statuses and sizes */
    irkprec_real u[SCENE_NODES], v[SCENE_NODES], vector[3 * SCENE_NODES], number;
} record;

static record seen;

static void note(size_t result) {
    /* The x87 traps only at its next instruction after the one at fault. */
    volatile long double next = 1;
    next = next + 1;

    CHECK(swap_traps(0) == host_traps);
    if (CHECK(seen.calls < MOST_CALLS)) seen.results[seen.calls++] = result;
}

#define TRAPPED(call) ((void)swap_traps(host_traps), note(call))

static void check_last_status(irkprec_status right) {
    CHECK_STATUS((irkprec_status)seen.results[seen.calls - 1], right);
}

static void check_traps_change_nothing(void (*calls)(void)) {
    memset(&seen, 0, sizeof seen);
    calls();
    const record untrapped = seen;

    (void)swap_traps(USUAL_TRAPS);
    host_traps = swap_traps(0);
    memset(&seen, 0, sizeof seen);
    calls();
    host_traps = 0;
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): the bits must match, NaN's too. */
    CHECK(memcmp(&seen, &untrapped, offsetof(record, number) + sizeof seen.number) == 0);
}

/* ---- Every call, with numbers that are ordinary, about to overflow, and NaN ------------------ */

#define LARGEST_REAL ((irkprec_real)(IS_FLOAT ? FLT_MAX : DBL_MAX))

static unsigned char memory[SCENE_BYTES];

/* Stage vectors of this size, with both signs. */
static const irkprec_real *input_with(irkprec_real value) {
    static irkprec_real input[3 * SCENE_NODES];
    for (size_t i = 0; i < COUNT(input); i++) input[i] = i % 3 == 2 ? value : -value;
    return input;
}

static void call_the_read_outs(irkprec_solver *solver, const irkprec_real *input) {
    const irkprec_point at = make_point(0.3, scene.bad, 0);
    const irkprec_field field = {0, NULL, input, NULL};
    irkprec_real *v = scene.desc.equation == IRKPREC_WAVE ? seen.v : NULL;
    irkprec_flows flows;
    TRAPPED(irkprec_interpolate(solver, 0.3, seen.u, v, seen.vector, NULL));
    TRAPPED(irkprec_step_heat(solver, input, &flows));
    TRAPPED(irkprec_flow(solver, 0.3, input, &flows));
    TRAPPED(irkprec_surface_flow(solver, 0.3, input, 0, &seen.number));
    TRAPPED(irkprec_probe(solver, input, 0.3, 0.4, &seen.number));
    TRAPPED(irkprec_probe_at(solver, input, &at, &seen.number));
    TRAPPED(irkprec_total_heat(solver, input, &seen.number));
    TRAPPED(irkprec_energy(solver, input, input, &seen.number));
    TRAPPED(irkprec_fill(solver, &field, 0, seen.vector));
}

static void call_the_solver(void) {
    const irkprec_real *input = input_with(scene.bad);
    irkprec_real *v = scene.desc.equation == IRKPREC_WAVE ? seen.v : NULL;
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver = NULL;
    irkprec_control control = {0, 1e-2, 0, 0, 20, NULL, NULL};
    irkprec_desc changed = scene.desc;
    double t = 0;
    changed.grid.x1 *= scene.bad;
    changed.grid.source.constant = scene.desc.grid.nx ? scene.bad : 0;

    TRAPPED(irkprec_bytes(&changed));
    TRAPPED(irkprec_create(&arena, &scene.desc, &solver));
    check_last_status(IRKPREC_OK);
    TRAPPED(irkprec_step(solver, 0, 0.5, seen.u, v));
    check_last_status(IRKPREC_OK);
    call_the_read_outs(solver, input);

    memcpy(seen.u, input, sizeof seen.u);
    TRAPPED(irkprec_step(solver, 0, 0.5, seen.u, v));
    TRAPPED(irkprec_advance(solver, &t, 1, &control, seen.u, v));
    TRAPPED(irkprec_solve(solver, 0.5, input, seen.vector));
    TRAPPED(irkprec_apply(solver, 50, input, seen.vector));
    TRAPPED(irkprec_cycle(solver, 0.5, input, seen.vector));
    TRAPPED(irkprec_precondition(solver, 0.5, input, seen.vector));
    TRAPPED(irkprec_update_loads(solver, &changed));
    TRAPPED(irkprec_steady(solver, 0, seen.u));
    TRAPPED(irkprec_update(solver, &changed));
    TRAPPED(irkprec_create(&arena, &changed, &solver));
}

static void call_the_parts(void) {
    const irkprec_real *input = input_with(scene.bad);
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_csr mass, stiffness;
    irkprec_tableau tableau;
    irkprec_square square;
    scene.desc.grid.x1 = scene.data.points[2][0] = scene.bad;
    scene.mesh.source.constant = scene.bad;

    TRAPPED(irkprec_assemble_bytes(&scene.desc));
    TRAPPED(irkprec_assemble(&arena, &scene.desc, &mass, &stiffness));
    TRAPPED(irkprec_mesh_bytes(&scene.mesh));
    TRAPPED(irkprec_mesh_assemble(&arena, &scene.mesh, &mass, &stiffness));
    TRAPPED(irkprec_mesh_load(&scene.mesh, 0, seen.vector));
    TRAPPED(irkprec_gmres_bytes(&scene.linear));
    TRAPPED(irkprec_gmres(&arena, &scene.linear, input, seen.vector, NULL));

    TRAPPED(irkprec_tableau_make(IRKPREC_WAVE, 0, 3, &tableau));
    check_last_status(IRKPREC_OK);
    TRAPPED(irkprec_kronecker(NULL, &scene.data.stiffness, 3, &tableau.a, 2, input, seen.vector));
    tableau.a.at[0][1] = tableau.a.at[1][0] = scene.bad;
    TRAPPED(irkprec_tableau_ldu(&tableau, &square));
    TRAPPED(irkprec_tableau_triangle(&tableau, IRKPREC_LD, &square));
}

static void no_call_traps_on_any_number(void) {
    const irkprec_real numbers[] = {1, LARGEST_REAL / 4, LARGEST_REAL, (irkprec_real)NAN};
    for (size_t k = 0; k < COUNT(numbers); k++) {
        scene.bad = numbers[k];
        for (int kind = GRID_HEAT; kind <= CALLBACKS; kind++) {
            CASE("kind %d, with %g", kind, (double)scene.bad);
            scene_reset(kind);
            check_traps_change_nothing(call_the_solver);
        }
        scene_reset(GRID_HEAT);
        check_traps_change_nothing(call_the_parts);
    }
}

/* ---- Sound models, on paths that the small scenes do not take -------------------------------- */

static irkprec_desc model;
static double model_start;

static void step_the_model(void) {
    rig run = rig_make(&model);
    irkprec_control control = {0, 0, 1, 0, 0, NULL, NULL};
    double t = 0;
    fill_rig(&run, model_start);
    run.arena.used = 0;
    TRAPPED(irkprec_create(&run.arena, &model, &run.solver));
    check_last_status(IRKPREC_OK);
    TRAPPED(irkprec_advance(run.solver, &t, 0.1, &control, run.u, run.v));
    check_last_status(IRKPREC_OK);
    memcpy(seen.u, run.u, sizeof seen.u);
    rig_free(&run);
}

static void check_model(irkprec_desc desc, double start) {
    model = desc;
    model_start = start;
    check_traps_change_nothing(step_the_model);
}

static void fins_fire_and_freezing_do_not_trap(void) {
    substance matter;
    shape *fins = shape_make(8, 3, 5);
    shape_paint(fins, fins_on_a_base);
    fins->materials[1].empty = 1;
    fins->materials[1].surface = robin_side(1, 20);
    check_model(fins->desc, 0);
    shape_free(fins);

    check_model(fire_column(&matter, 6), 0);
    check_model(casting(&matter, 0.1, 10, 2), POURED_AT);
}

/* ---- The host's other code ------------------------------------------------------------------- */

/* A pool's threads have traps of their own. user counts the tasks. */
static void trapping_for(void *user, int count, irkprec_task_fn *task, void *context) {
    for (int i = 0; i < count; i++) {
        const int before = swap_traps(host_traps);
        task(context, i);
        CHECK(swap_traps(before) == host_traps);
    }
    *(int *)user += count;
}

static void overflow_in_threads(void) {
    irkprec_desc desc = unit_square(130, 130);
    int tasks = 0;
    desc.stages = 1;
    desc.threads = 2;
    desc.parallel_for = trapping_for;
    desc.user = &tasks;
    rig run = rig_make(&desc);
    for (size_t m = 0; m < run.nodes; m += 2) run.u[m] = LARGEST_REAL;
    tasks = 0;
    TRAPPED(irkprec_step(run.solver, 0, 1, run.u, NULL));
    check_last_status(IRKPREC_NOT_FINITE);
    CHECK(tasks > 0);
    rig_free(&run);
}

static void an_overflow_in_a_thread_is_a_status(void) {
    check_traps_change_nothing(overflow_in_threads);
}

/* user points to zero. */
static irkprec_real one_over_zero(void *user, const irkprec_point *at) {
    (void)at;
    return 1 / *(const irkprec_real *)user;
}

static void divide_by_zero_in_a_callback(void) {
    irkprec_desc desc = unit_square(2, 2);
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver = NULL;
    irkprec_real zero = 0;
    desc.grid.beta.fn = one_over_zero;
    desc.user = &zero;
    TRAPPED(irkprec_create(&arena, &desc, &solver));
    check_last_status(IRKPREC_BAD_BETA);
}

static void a_division_by_zero_in_a_callback_is_a_status(void) {
    check_traps_change_nothing(divide_by_zero_in_a_callback);
}

int main(void) {
    RUN_BOTH(no_call_traps_on_any_number);
    RUN_BOTH(fins_fire_and_freezing_do_not_trap);
    RUN(an_overflow_in_a_thread_is_a_status);
    RUN(a_division_by_zero_in_a_callback_is_a_status);
    return RESULT;
}
