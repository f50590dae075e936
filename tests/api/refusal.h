/* What every refusal must do: give its status and index, change nothing of the caller's, and leave
   a solver that steps as a new one does. */
#ifndef REFUSAL_H
#define REFUSAL_H

#include <float.h>

#include "tests/support/scene.h"

/* All that a call could write to. */
typedef struct outputs {
    irkprec_real u[SCENE_NODES], v[SCENE_NODES], out[3 * SCENE_NODES];
    double t;
    irkprec_flows flows;
    irkprec_csr pair[2];
    irkprec_tableau tableau;
    irkprec_square square;
    irkprec_solver *made;
    irkprec_arena arena;
} outputs;

static outputs mine, kept;
static irkprec_control control;
static irkprec_desc accepted; /* what `solver` was created from */
static irkprec_solver *solver;
static void *solver_memory;
static int has_stepped; /* whether `solver` has taken a step */
static int reached[IRKPREC__STATUS_COUNT];

static inline void keep_outputs(void) { memcpy(&kept, &mine, sizeof kept); }

static inline int same_bits(const void *a, const void *b, size_t bytes) {
    return memcmp(a, b, bytes) == 0;
}

/* An accepted step may change the state, and nothing after the last one may. */
static inline int keep_accepted(void *stop, const irkprec_state *state) {
    (void)state;
    has_stepped = 1;
    keep_outputs();
    return stop != NULL;
}

static inline void first_state(irkprec_real *u, irkprec_real *v) {
    for (int i = 0; i < SCENE_NODES; i++) {
        u[i] = (irkprec_real)(i * i % 7) / 8;
        v[i] = (irkprec_real)(i % 3) / 4;
    }
}

static inline void create_solver(void) {
    const size_t bytes = irkprec_bytes(&scene.desc);
    has_stepped = 0;
    free(solver_memory);
    irkprec_arena arena = irkprec_arena_make(solver_memory = malloc(bytes + 1), bytes);
    memcpy(&accepted, &scene.desc, sizeof accepted);
    if (!CHECK_OK(irkprec_create(&arena, &accepted, &solver))) exit(1);
}

static inline void begin_refusal(int kind, int line) {
    CASE("from line %d, with %g as the bad number", line, (double)scene.bad);
    scene_reset(kind);
    memset(&mine, 0, sizeof mine);
    memset(&control, 0, sizeof control);
    control.dt = 0.125;
    control.observer = keep_accepted;
    mine.arena = irkprec_arena_make(malloc(SCENE_BYTES), SCENE_BYTES);
    mine.arena.used = 3;
    CHECK_OK(irkprec_tableau_make(0, 0, 0, &mine.tableau));
    first_state(mine.u, mine.v);
    keep_outputs();
    create_solver();
}

/* After a change of scene.desc, the call goes to a solver that was created from it. */
static inline void before_call(void) {
    const int countdown = scene.data.countdown;
    scene.data.countdown = 0;
    if (!same_bits(&accepted, &scene.desc, sizeof accepted)) create_solver();
    scene.data.countdown = countdown;
    scene.error.status = IRKPREC__STATUS_COUNT;
    keep_outputs();
}

static inline irkprec_status step(double t, double dt) {
    const irkprec_status status = irkprec_step(solver, t, dt, mine.u, mine.v);
    has_stepped |= status == IRKPREC_OK;
    return status;
}

static inline irkprec_status advance(double t_end) {
    return irkprec_advance(solver, &mine.t, t_end, &control, mine.u, mine.v);
}

/* In float, a step leaves a remainder below an ulp of the state, and the next step adds it to
 * first_state, which is near 1. */
static inline int same_field(const irkprec_real *a, const irkprec_real *b, int has_carry) {
    const double ulp = (double)FLT_EPSILON * fmax(1, largest_difference(b, NULL, SCENE_NODES));
    if (has_carry) return largest_difference(a, b, SCENE_NODES) <= ulp;
    return same_bits(a, b, SCENE_NODES * sizeof *a);
}

static inline void check_solver_is_usable(void) {
    const int has_carry = IS_FLOAT && has_stepped;
    scene_heal();
    if (accepted.rtol > 0 || accepted.max_iterations > 0) {
        accepted.rtol = accepted.max_iterations = 0;
        CHECK_OK(irkprec_update(solver, &accepted));
    }
    rig fresh = rig_make(&accepted);
    first_state(mine.u, mine.v);
    first_state(fresh.u, mine.out);
    CHECK_OK(irkprec_step(fresh.solver, 7, 0.25, fresh.u, mine.out));
    scene.error.index = 1;
    CHECK_OK(step(7, 0.25));
    CHECK(scene.error.status == IRKPREC_OK && scene.error.index == -1 && !scene.error.side);
    CHECK(same_field(mine.u, fresh.u, has_carry) && same_field(mine.v, mine.out, has_carry));
    rig_free(&fresh);
}

static inline void end_refusal(void *arena_memory) {
    check_solver_is_usable();
    free(arena_memory);
    free(solver_memory);
    solver_memory = NULL;
}

/* The index of a call that has no irkprec_error to fill in. */
#define UNTOLD (-2)

static inline void check_refusal(irkprec_status status, irkprec_status right, int32_t index,
                                 const char *side) {
    reached[right] |= CHECK_STATUS(status, right);
    CHECK(same_bits(&mine, &kept, sizeof mine));
    if (index == UNTOLD) return;
    CHECK_STATUS(scene.error.status, right);
    CHECK_NEAR(scene.error.index, index, 0);
    CHECK(side ? scene.error.side && strcmp(scene.error.side, side) == 0 : !scene.error.side);
}

/* irkprec_create and irkprec_update must refuse a description in the same way. */
static inline void check_description(irkprec_status right, int32_t index, const char *side) {
    check_refusal(irkprec_create(&mine.arena, &scene.desc, &mine.made), right, index, side);
    scene.error.status = IRKPREC__STATUS_COUNT;
    check_refusal(irkprec_update(solver, &scene.desc), right, index, side);
}

#define REFUSAL(kind, spoil, checks)                                                               \
    do {                                                                                           \
        begin_refusal(kind, __LINE__);                                                             \
        void *const arena_memory = mine.arena.memory;                                              \
        (void)(spoil);                                                                             \
        (void)(checks);                                                                            \
        end_refusal(arena_memory);                                                                 \
    } while (0)

#define BAD_SIDE_DESC(spoil, status, index, side)                                                  \
    REFUSAL(GRID_HEAT, spoil, check_description(IRKPREC_##status, index, side))
#define BAD_DESC(kind, spoil, status, index)                                                       \
    REFUSAL(kind, spoil, check_description(IRKPREC_##status, index, NULL))
#define BAD_SIDE_CALL(kind, spoil, call, status, index, side)                                      \
    REFUSAL(kind, spoil, (before_call(), check_refusal(call, IRKPREC_##status, index, side)))
#define BAD_CALL(kind, spoil, call, status, index)                                                 \
    BAD_SIDE_CALL(kind, spoil, call, status, index, NULL)

#endif
