/* desc.callbacks, served by a grid's matrices and another solver's cycle, against that grid. */
#include "tests/support/assembled.h"
#include "tests/support/sparse.h"

enum { APPLY_MASS, APPLY_STIFFNESS, SOLVE, SUM, LOAD, KINDS };

/* The host code. Call number `spoiled_call` of one kind of callback fails, or gives a NaN. */
typedef struct host {
    body grid;
    grid_matrices matrices;
    rig cycles;
    int calls[KINDS], spoiled_kind, spoiled_call, by_nan;
    int shift_count;
    irkprec_real shifts[IRKPREC_MAX_STAGES + 1];
} host;

static int outcome(host *code, int kind, irkprec_real *output) {
    const int spoiled = ++code->calls[kind] == code->spoiled_call && kind == code->spoiled_kind;
    if (spoiled && code->by_nan) output[0] = NAN;
    return spoiled && !code->by_nan;
}

static int multiply(host *code, int kind, const irkprec_real *x, irkprec_real *y) {
    const irkprec_csr *matrix =
        kind == APPLY_MASS ? &code->matrices.mass : &code->matrices.stiffness;
    CHECK(x != y);
    for (size_t i = 0; i < code->cycles.nodes; i++) y[i] = row_times(matrix, i, x);
    return outcome(code, kind, y);
}

static int apply_mass(void *user, const irkprec_real *x, irkprec_real *y) {
    return multiply((host *)user, APPLY_MASS, x, y);
}

static int apply_stiffness(void *user, const irkprec_real *x, irkprec_real *y) {
    return multiply((host *)user, APPLY_STIFFNESS, x, y);
}

/* Like most solvers, it passes a NaN on without a word. */
static int solve(void *user, irkprec_real z, const irkprec_real *r, irkprec_real *x) {
    host *code = (host *)user;
    int known = 0;
    for (int k = 0; k < code->shift_count; k++) known |= code->shifts[k] == z;
    if (!known && code->shift_count < (int)COUNT(code->shifts))
        code->shifts[code->shift_count++] = z;
    CHECK(z >= 0 && largest_difference(x, NULL, code->cycles.nodes) == 0);
    if (irkprec_cycle(code->cycles.solver, z, r, x) != IRKPREC_OK) x[0] = NAN;
    return outcome(code, SOLVE, x);
}

static int sum_over_one_rank(void *user, irkprec_real *values, int count) {
    CHECK(count > 0);
    return outcome((host *)user, SUM, values);
}

static irkprec_real flicker(void *user, const irkprec_point *at) {
    return (void)user, cos(4 * at->t) * at->x;
}

/* The grid's load: its capacity is 1, so that is M times the source. */
static int load(void *user, const irkprec_stage *at, irkprec_real *values) {
    host *code = (host *)user;
    irkprec_real *source = NEW(irkprec_real, code->cycles.nodes);
    sample_nodes(&code->grid.desc.grid, flicker, NULL, at->t, source);
    for (size_t i = 0; i < code->cycles.nodes; i++)
        values[i] += row_times(&code->matrices.mass, i, source);
    free(source);
    return outcome(code, LOAD, values);
}

static host host_make(int nx, int ny) {
    host code;
    memset(&code, 0, sizeof code);
    code.grid = patchwork(nx, ny);
    code.grid.desc.grid.capacity.cells = NULL;
    code.grid.desc.grid.source.fn = flicker;
    code.matrices = matrices_of(&code.grid.desc);
    code.cycles = rig_make(&code.grid.desc);
    return code;
}

static void host_free(host *code) {
    body_free(&code->grid);
    free(code->matrices.memory);
    rig_free(&code->cycles);
}

/* The options of the host's grid, with the callbacks in its place. */
static irkprec_desc hosted(host *code) {
    irkprec_desc desc = code->grid.desc;
    memset(&desc.grid, 0, sizeof desc.grid);
    desc.inverse = 0;
    desc.callbacks.rows = (int32_t)code->cycles.nodes;
    desc.callbacks.mass = apply_mass;
    desc.callbacks.stiffness = apply_stiffness;
    desc.callbacks.solve = solve;
    desc.callbacks.sum = sum_over_one_rank;
    desc.callbacks.load = load;
    desc.user = code;
    return desc;
}

/* Both advance from the same noise to t = 0.3, and must end within `tolerance`. */
static void check_same_advance(const irkprec_desc *desc, const irkprec_desc *truth, double rtol,
                               double tolerance) {
    rig both[2] = {rig_make(desc), rig_make(truth)};
    for (int k = 0; k < 2; k++) {
        irkprec_control control = {0.1, rtol, 0, 0, 0, NULL, NULL};
        double t = 0;
        roughen(both + k);
        CHECK_OK(irkprec_advance(both[k].solver, &t, 0.3, &control, both[k].u, both[k].v));
    }
    double *state = state_of(both + 1);
    CHECK_AT_MOST(distance_from(both, desc, state), tolerance);
    free(state);
    rig_free(both);
    rig_free(both + 1);
}

static void every_block_preconditioner_gives_the_grids_answer(void) {
    host code = host_make(13, 10);
    for (int k = 0; k < 2 * IRKPREC_COUPLED; k++) {
        code.grid.desc.equation = k % 2 ? IRKPREC_WAVE : IRKPREC_HEAT;
        code.grid.desc.stages = 1 + (k / 2 + 2) % 4;
        code.grid.desc.mass_damping = code.grid.desc.stiffness_damping = k % 4 == 3 ? 0.1 : 0;
        irkprec_desc desc = hosted(&code);
        desc.preconditioner = k / 2;
        if (k % 3 == 0) desc.callbacks.sum = NULL;
        CASE("equation %d, preconditioner %d", desc.equation, desc.preconditioner);
        check_same_advance(&desc, &code.grid.desc, 0, STEP_ERROR);
    }
    host_free(&code);
}

static void error_control_gives_the_grids_answer(void) {
    host code = host_make(6, 5);
    for (int wave = 0; wave < 2; wave++) {
        code.grid.desc.equation = wave ? IRKPREC_WAVE : IRKPREC_HEAT;
        const irkprec_desc desc = hosted(&code);
        check_same_advance(&desc, &code.grid.desc, 1e-5, 1e-4);
    }
    host_free(&code);
}

static void no_mass_is_the_identity_and_no_load_is_zero(void) {
    host code = host_make(9, 7);
    const irkprec_desc truth = desc_of(NULL, &code.matrices.stiffness);
    irkprec_desc desc = hosted(&code);
    rig_free(&code.cycles);
    code.cycles = rig_make(&truth);
    desc.callbacks.mass = NULL;
    desc.callbacks.load = NULL;
    check_steps_as(&desc, &truth, 2);
    host_free(&code);
}

static void steps_of_one_length_ask_for_few_shifts(void) {
    host code = host_make(32, 32);
    const irkprec_desc desc = hosted(&code);
    rig made = rig_make(&desc);
    roughen(&made);
    for (int step = 0; step < 3; step++) {
        CHECK_OK(irkprec_step(made.solver, 0.01 * step, 0.01, made.u, NULL));
        CHECK_AT_MOST(irkprec_last(made.solver).iterations, 15);
    }
    CHECK_AT_MOST(code.shift_count, 3 + 1);
    rig_free(&made);
    host_free(&code);
}

/* One controlled step with the host spoiled as it says. Returns whether the call was reached. */
static int check_spoiled_step(host *code, const rig *made, const irkprec_desc *desc,
                              double *right) {
    irkprec_control control = {1e-3, 1e-2, 0, 0, 0, NULL, NULL};
    double t = 0;
    roughen(made);
    memset(code->calls, 0, sizeof code->calls);
    double *before = state_of(made);
    const irkprec_status status =
        irkprec_advance(made->solver, &t, 1e-3, &control, made->u, made->v);
    const int reached = code->calls[code->spoiled_kind] >= code->spoiled_call;
    if (!reached || !code->by_nan)
        CHECK_STATUS(status, reached ? IRKPREC_CALLBACK_FAILED : IRKPREC_OK);
    CHECK(t == 1e-3 || status != IRKPREC_OK);
    if (t == 0) CHECK(distance_from(made, desc, before) == 0);
    if (t != 0) CHECK_AT_MOST(distance_from(made, desc, right), 1e-4);
    free(before);
    return reached;
}

/* After a NaN the solver may recover, with a shorter step or a restart. It must not be wrong. */
static void any_call_of_any_callback_may_fail_or_give_nan(void) {
    host code = host_make(2, 2);
    for (int k = 0; k < 4 * KINDS; k++) {
        code.grid.desc.equation = k & 1 ? IRKPREC_WAVE : IRKPREC_HEAT;
        code.grid.desc.stages = 2;
        code.spoiled_call = 0;
        const irkprec_desc desc = hosted(&code);
        rig made = rig_make(&desc);
        roughen(&made);
        CHECK_OK(irkprec_step(made.solver, 0, 1e-3, made.u, made.v));
        double *right = state_of(&made);
        code.by_nan = k & 2;
        code.spoiled_kind = k / 4;
        do {
            code.spoiled_call++;
            CASE("equation %d, NaN %d, callback %d, call %d", desc.equation, code.by_nan, k / 4,
                 code.spoiled_call);
        } while (check_spoiled_step(&code, &made, &desc, right));
        CHECK(code.spoiled_call > 1);
        free(right);
        rig_free(&made);
    }
    host_free(&code);
}

static irkprec_status status_of_create(const irkprec_desc *desc) {
    const size_t bytes = 1000000;
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes);
    irkprec_solver *solver;
    const irkprec_status status = irkprec_create(&arena, desc, &solver);
    CHECK((arena.used == 0) == (status != IRKPREC_OK));
    free(arena.memory);
    return status;
}

static void create_hears_of_every_failure(void) {
    static const int kinds[] = {APPLY_MASS, APPLY_STIFFNESS, SUM};
    host code = host_make(3, 3);
    const irkprec_desc desc = hosted(&code);
    CHECK_OK(status_of_create(&desc));
    const host counted = code;
    for (size_t k = 0; k < COUNT(kinds); k++) {
        code.spoiled_kind = kinds[k];
        for (code.spoiled_call = 1; code.spoiled_call <= counted.calls[kinds[k]];
             code.spoiled_call++) {
            memset(code.calls, 0, sizeof code.calls);
            CASE("callback %d, call %d", kinds[k], code.spoiled_call);
            CHECK_STATUS(status_of_create(&desc), IRKPREC_CALLBACK_FAILED);
        }
    }
    host_free(&code);
}

static void what_callbacks_cannot_do_is_refused(void) {
    host code = host_make(3, 3);
    const irkprec_desc desc = hosted(&code);
    irkprec_desc bad[] = {desc, desc, desc, desc, desc};
    static const irkprec_status why[] = {IRKPREC_BAD_CALLBACKS, IRKPREC_BAD_CALLBACKS,
                                         IRKPREC_BAD_CALLBACKS, IRKPREC_BAD_PRECONDITIONER,
                                         IRKPREC_BAD_PROBLEM};
    rig made = rig_make(&desc);
    bad[0].callbacks.rows = 0;
    bad[1].callbacks.stiffness = NULL;
    bad[2].callbacks.solve = NULL;
    bad[3].preconditioner = IRKPREC_COUPLED;
    bad[4].matrices.stiffness = &code.matrices.stiffness;
    for (size_t k = 0; k < COUNT(bad); k++) {
        CHECK_STATUS(status_of_create(bad + k), why[k]);
        CHECK_STATUS(irkprec_update(made.solver, bad + k), why[k]);
    }
    CHECK_STATUS(irkprec_steady(made.solver, 0, made.u), IRKPREC_NEEDS_MATRICES);
    rig_free(&made);
    host_free(&code);
}

static void updates_take_another_host_and_load(void) {
    host first = host_make(5, 3), second = host_make(3, 5);
    const irkprec_desc desc = hosted(&first);
    irkprec_desc next = hosted(&second),
                 truth = desc_of(&second.matrices.mass, &second.matrices.stiffness);
    rig made = rig_make(&desc);
    roughen(&made);
    CHECK_OK(irkprec_step(made.solver, 0, 0.1, made.u, NULL));
    next.callbacks.load = NULL;
    CHECK_OK(irkprec_update(made.solver, &next));
    CHECK_OK(checked_step(&made, truth, 0.1, 0.1));
    truth.matrices.load = next.callbacks.load = load;
    truth.user = &second;
    CHECK_OK(irkprec_update_loads(made.solver, &next));
    CHECK_OK(checked_step(&made, truth, 0.2, 0.1));
    next.callbacks.rows++;
    CHECK_STATUS(irkprec_update(made.solver, &next), IRKPREC_BAD_UPDATE);
    rig_free(&made);
    host_free(&first);
    host_free(&second);
}

int main(void) {
    RUN(every_block_preconditioner_gives_the_grids_answer);
    RUN(error_control_gives_the_grids_answer);
    RUN(no_mass_is_the_identity_and_no_load_is_zero);
    RUN(steps_of_one_length_ask_for_few_shifts);
    RUN(any_call_of_any_callback_may_fail_or_give_nan);
    RUN(create_hears_of_every_failure);
    RUN(what_callbacks_cannot_do_is_refused);
    RUN(updates_take_another_host_and_load);
    return RESULT;
}
