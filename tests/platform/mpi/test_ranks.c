/* The MPI example's host code on all ranks, against the same code on one; and failures on one. */
#include "examples/hypre_cube.h"
#include "tests/support/rig.h"

/* The ranks' shares are uneven. Failures are tried on the small cube, which sends few messages. */
enum { SIDE = 9, SMALL_SIDE = 3 };

static int rank, ranks;
static cube spread, whole, small;

static int same_everywhere(double value) {
    double ends[2] = {value, -value};
    MPI_Allreduce(MPI_IN_PLACE, ends, 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return ends[0] == -ends[1];
}

/* u starts as the same noise, however it is spread. */
static rig noisy_rig(cube *body, int equation) {
    irkprec_desc desc = cube_desc(body);
    uint64_t seed = 1;
    desc.equation = equation;
    const rig made = rig_make(&desc);
    for (int row = 0; row < body->first + body->rows; row++)
        made.u[row < body->first ? 0 : row - body->first] = uniform(&seed);
    return made;
}

static double apart(const rig *part, const rig *all) {
    return largest_difference(part->u, all->u + spread.first, part->nodes);
}

static void fixed_steps_match_those_on_one_rank(void) {
    for (int equation = IRKPREC_HEAT; equation <= IRKPREC_WAVE; equation++) {
        rig part = noisy_rig(&spread, equation), all = noisy_rig(&whole, equation);
        for (int step = 0; step < 2; step++) {
            CASE("rank %d, equation %d, step %d", rank, equation, step);
            CHECK_OK(irkprec_step(part.solver, 0.05 * step, 0.05, part.u, part.v));
            CHECK_OK(irkprec_step(all.solver, 0.05 * step, 0.05, all.u, all.v));
            CHECK_AT_MOST(apart(&part, &all), 1e-8);
            CHECK_NEAR(irkprec_last(part.solver).iterations, irkprec_last(all.solver).iterations,
                       2);
            CHECK(same_everywhere(irkprec_last(part.solver).residual));
        }
        rig_free(&part);
        rig_free(&all);
    }
}

static void error_control_matches_that_on_one_rank(void) {
    const irkprec_desc descs[2] = {cube_desc(&spread), cube_desc(&whole)};
    rig both[2] = {rig_make(descs), rig_make(descs + 1)};
    for (int k = 0; k < 2; k++) {
        irkprec_control control = {.rtol = 1e-7, .atol = 1e-7};
        double t = 0;
        CHECK_OK(irkprec_advance(both[k].solver, &t, 0.25, &control, both[k].u, NULL));
        CHECK_AT_MOST(cube_error(descs[k].user, t, both[k].u), 1e-7);
        CHECK(t == 0.25 && same_everywhere(control.dt));
    }
    CHECK_AT_MOST(apart(both, both + 1), 1e-8);
    CHECK_NEAR(irkprec_last(both[0].solver).steps, irkprec_last(both[1].solver).steps, 1);
    rig_free(both);
    rig_free(both + 1);
}

typedef enum flaw {
    LOAD_FAILS,
    LOAD_IS_NAN,
    SOLVE_FAILS,
    SOLVE_IS_NAN,
    PRODUCT_FAILS,
    OBSERVER_STOPS,
    FLAWS
} flaw;

/* On the one rank that is to fail: which flaw strikes, and at which chance from now. */
static flaw planned;
static int countdown;

static int strikes(flaw which) { return which == planned && countdown > 0 && --countdown == 0; }

static int flawed_load(void *user, const irkprec_stage *at, double *values) {
    const int failed = load(user, at, values);
    if (strikes(LOAD_IS_NAN)) values[0] = NAN;
    return failed || strikes(LOAD_FAILS);
}

static int flawed_cycle(void *user, double z, const double *r, double *x) {
    const int failed = cycle(user, z, r, x);
    if (strikes(SOLVE_IS_NAN)) x[0] = NAN;
    return failed || strikes(SOLVE_FAILS);
}

static int flawed_stiffness(void *user, const double *x, double *y) {
    return apply_stiffness(user, x, y) || strikes(PRODUCT_FAILS);
}

static int flawed_observer(void *user, const irkprec_state *state) {
    return (void)user, (void)state, strikes(OBSERVER_STOPS);
}

/* After the failure the run goes on, from the last accepted state to the right answer. */
static void check_flaw(const rig *made, int victim, int chance, double tolerance) {
    static const irkprec_status expected[FLAWS] = {IRKPREC_CALLBACK_FAILED, IRKPREC_BAD_LOAD,
                                                   IRKPREC_CALLBACK_FAILED, IRKPREC_NOT_FINITE,
                                                   IRKPREC_CALLBACK_FAILED, IRKPREC_STOPPED};
    irkprec_control control = {
        .dt = 0.02, .dt_max = 0.02, .atol = tolerance, .observer = flawed_observer};
    double t = 0;
    CASE("rank %d; flaw %d on rank %d at chance %d, atol %g", rank, planned, victim, chance,
         tolerance);
    memset(made->u, 0, made->nodes * sizeof *made->u);
    countdown = rank == victim ? chance : 0;
    const irkprec_status status = irkprec_advance(made->solver, &t, 0.04, &control, made->u, NULL);
    const int retried = planned == SOLVE_IS_NAN && tolerance > 0 && status == IRKPREC_OK;
    CHECK(countdown == 0 && same_everywhere(status) && same_everywhere(t));
    if (!retried) CHECK_STATUS(status, expected[planned]);
    CHECK_OK(irkprec_advance(made->solver, &t, 0.04, &control, made->u, NULL));
    CHECK_AT_MOST(cube_error(&small, t, made->u), 1e-5);
}

static void a_callback_that_fails_on_one_rank_stops_all(void) {
    irkprec_desc desc = cube_desc(&small);
    desc.rtol = 1e-4;
    desc.callbacks.load = flawed_load;
    desc.callbacks.solve = flawed_cycle;
    desc.callbacks.stiffness = flawed_stiffness;
    rig made = rig_make(&desc);
    for (planned = LOAD_FAILS; planned < FLAWS; planned++) {
        check_flaw(&made, 0, 1, 0);
        check_flaw(&made, ranks - 1, planned == OBSERVER_STOPS ? 1 : 5, 1e-5);
    }
    rig_free(&made);
}

/* A cubic sink, with a source that offsets it on the cube's exact solution. */
static int reacting_load(void *user, const irkprec_stage *at, double *values) {
    const cube *body = user;
    const double rate = 20 / pow(body->side + 1, 3);
    const int failed = flawed_load(user, at, values);
    for (int i = 0; i < body->rows; i++)
        values[i] += rate * (pow(sin(at->t) * cube_shape(body, i), 3) - pow(at->u[i], 3));
    return failed;
}

/* The second run meets one NaN on one rank, and all must shorten their step together. */
static void a_nonlinear_run_is_right_on_all_ranks_even_past_a_nan(void) {
    irkprec_desc desc = cube_desc(&small);
    desc.rtol = 0;
    desc.callbacks.nonlinear = 1;
    desc.callbacks.load = reacting_load;
    planned = LOAD_IS_NAN;
    for (int has_nan = 0; has_nan < 2; has_nan++) {
        irkprec_control control = {.atol = 1e-5};
        double t = 0;
        rig made = rig_make(&desc);
        CASE("rank %d, %d NaN", rank, has_nan);
        countdown = has_nan && rank == ranks - 1 ? 12 : 0;
        CHECK_OK(irkprec_advance(made.solver, &t, 1, &control, made.u, NULL));
        CHECK(same_everywhere(control.dt) && countdown == 0);
        CHECK_AT_LEAST(irkprec_last(made.solver).rejected, has_nan);
        CHECK_AT_MOST(cube_error(&small, t, made.u), 10 * control.atol);
        rig_free(&made);
    }
}

static void a_bad_argument_on_one_rank_stops_all(void) {
    const int victim = rank == ranks / 2;
    rig made = noisy_rig(&small, IRKPREC_HEAT), kept = noisy_rig(&small, IRKPREC_HEAT);
    irkprec_control control = {.rtol = 1e-3};
    irkprec_desc desc = cube_desc(&small);
    double t = 0;
    if (victim) made.u[3] = NAN;
    CHECK_STATUS(irkprec_step(made.solver, 0, 0.1, made.u, NULL), IRKPREC_BAD_U);
    CHECK_STATUS(irkprec_advance(made.solver, &t, 1, &control, made.u, NULL), IRKPREC_BAD_U);
    made.u[3] = kept.u[3];
    CHECK_STATUS(irkprec_step(made.solver, 0, 0.1, victim ? NULL : made.u, NULL), IRKPREC_NULL_U);
    CHECK_STATUS(irkprec_step(made.solver, 0, victim ? -1 : 0.1, made.u, NULL), IRKPREC_BAD_DT);
    CHECK_STATUS(irkprec_advance(made.solver, &t, 1, victim ? NULL : &control, made.u, NULL),
                 IRKPREC_NULL_ARGUMENT);
    desc.callbacks.rows += victim;
    CHECK_STATUS(irkprec_update(made.solver, &desc), IRKPREC_BAD_UPDATE);
    CHECK(t == 0 && largest_difference(made.u, kept.u, made.nodes) == 0);
    CHECK_OK(irkprec_step(made.solver, 0, 0.1, made.u, NULL));
    rig_free(&made);
    rig_free(&kept);
}

static void a_failed_create_on_one_rank_fails_on_all(void) {
    static const irkprec_status expected[] = {IRKPREC_SHORT_ARENA, IRKPREC_NULL_ARENA,
                                              IRKPREC_BAD_CALLBACKS};
    const int victim = rank == ranks - 1;
    for (size_t k = 0; k < COUNT(expected); k++) {
        irkprec_desc desc = cube_desc(&small);
        const size_t bytes = irkprec_bytes(&desc);
        void *memory = allocate(bytes, 1);
        irkprec_arena arena = irkprec_arena_make(victim && k == 1 ? NULL : memory,
                                                 victim && k == 0 ? bytes / 2 : bytes);
        irkprec_solver *solver = NULL;
        if (victim && k == 2) desc.callbacks.solve = NULL;
        CHECK_STATUS(irkprec_create(&arena, &desc, &solver), expected[k]);
        CHECK(arena.used == 0 && !solver);
        free(memory);
    }
}

static void total_heat_is_the_sum_over_all_ranks(void) {
    rig part = noisy_rig(&spread, IRKPREC_HEAT), all = noisy_rig(&whole, IRKPREC_HEAT);
    double heat[2] = {0, 0};
    CHECK_OK(irkprec_total_heat(part.solver, part.u, heat));
    CHECK_OK(irkprec_total_heat(all.solver, all.u, heat + 1));
    CHECK(heat[1] > 0);
    CHECK_NEAR(heat[0], heat[1], 1e-13);
    rig_free(&part);
    rig_free(&all);
}

/* The other ranks speak only of what fails. */
#define RUN_TOGETHER(test) (rank == 0 ? RUN(test) : test())

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    HYPRE_Init();
    spread = cube_make(MPI_COMM_WORLD, SIDE);
    whole = cube_make(MPI_COMM_SELF, SIDE);
    small = cube_make(MPI_COMM_WORLD, SMALL_SIDE);
    RUN_TOGETHER(fixed_steps_match_those_on_one_rank);
    RUN_TOGETHER(error_control_matches_that_on_one_rank);
    RUN_TOGETHER(a_callback_that_fails_on_one_rank_stops_all);
    RUN_TOGETHER(a_nonlinear_run_is_right_on_all_ranks_even_past_a_nan);
    RUN_TOGETHER(a_bad_argument_on_one_rank_stops_all);
    RUN_TOGETHER(a_failed_create_on_one_rank_fails_on_all);
    RUN_TOGETHER(total_heat_is_the_sum_over_all_ranks);
    cube_free(&spread);
    cube_free(&whole);
    cube_free(&small);
    HYPRE_Finalize();
    MPI_Finalize();
    return RESULT;
}
