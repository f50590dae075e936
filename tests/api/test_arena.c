/* What holds for every user of an arena. */
#include "tests/support/scene.h"
#include "tests/support/trial.h"

#ifdef TEST_FULL
enum { RECIPES = 40, SIZE_STEP = 1 };
#else
enum { RECIPES = 12, SIZE_STEP = 61 };
#endif

enum { ALIGNMENTS = 64, GUARD_BYTES = 256, GUARD = 0xa5, RANDOM_FILL = -1 };

/* Something that works in an arena. `use` mixes every bit of its results into the digest. */
typedef struct tenant {
    const char *name;
    size_t bytes;
    irkprec_status (*use)(const void *spec, irkprec_arena *arena);
    const void *spec;
} tenant;

static uint64_t digest;

static void mix(const void *memory, size_t bytes) {
    for (size_t i = 0; i < bytes; i++)
        digest = (digest ^ ((const unsigned char *)memory)[i]) * UINT64_C(1099511628211);
}

static int all_are(const unsigned char *memory, size_t bytes, int value) {
    return bytes == 0 || (memory[0] == value && memcmp(memory, memory + 1, bytes - 1) == 0);
}

static irkprec_status mix_pair(irkprec_status status, const irkprec_csr pair[2]) {
    for (int which = 0; status == IRKPREC_OK && which < 2; which++) {
        const size_t rows = (size_t)pair[which].rows, entries = (size_t)pair[which].row_start[rows];
        mix(pair[which].row_start, (rows + 1) * sizeof(int32_t));
        mix(pair[which].column, entries * sizeof(int32_t));
        mix(pair[which].value, entries * sizeof(irkprec_real));
    }
    return status;
}

static irkprec_status use_assembler(const void *desc, irkprec_arena *arena) {
    irkprec_csr pair[2];
    return mix_pair(irkprec_assemble(arena, (const irkprec_desc *)desc, pair, pair + 1), pair);
}

static irkprec_status use_mesh(const void *mesh, irkprec_arena *arena) {
    irkprec_csr pair[2];
    return mix_pair(irkprec_mesh_assemble(arena, (const irkprec_mesh *)mesh, pair, pair + 1), pair);
}

static irkprec_status use_gmres(const void *linear, irkprec_arena *arena) {
    irkprec_real x[SCENE_NODES] = {0};
    const irkprec_status status =
        irkprec_gmres(arena, (const irkprec_linear *)linear, scene.data.ones, x, NULL);
    mix(x, sizeof x);
    return status;
}

enum { CALLS = 12 };
static double first_dt;

/* One of the calls that work in the solver's memory. state: u, v, and then room for the stages. */
static irkprec_status make_call(int call, irkprec_solver *solver, size_t n, irkprec_real *state) {
    irkprec_real *u = state, *v = state + n, *stages = state + 2 * n;
    irkprec_control control = {first_dt, 1e-2, 0, 0, 2, NULL, NULL};
    irkprec_flows flows;
    irkprec_status status;
    double t = 0;
    memset(&flows, 0, sizeof flows);
    switch (call) {
    case 0:
    case 1: return irkprec_step(solver, call * first_dt, first_dt, u, v);
    case 2: return irkprec_interpolate(solver, 1.5 * first_dt, u, v, stages, stages + n);
    case 3: status = irkprec_step_heat(solver, u, &flows); break;
    case 4: return irkprec_energy(solver, u, v, stages);
    case 5: return irkprec_total_heat(solver, u, stages);
    case 6: return irkprec_advance(solver, &t, first_dt, &control, u, v);
    case 7: return irkprec_precondition(solver, first_dt, state, stages);
    case 8: return irkprec_apply(solver, first_dt, state, stages);
    case 9: return irkprec_cycle(solver, first_dt, u, stages);
    case 10: return irkprec_solve(solver, first_dt, state, stages);
    default: return irkprec_steady(solver, 0, u);
    }
    mix(&flows, sizeof flows);
    return status;
}

static int first_call;

/* The arena beyond `used` is the caller's, so it is overwritten before the calls and must stay. */
static irkprec_status use_solver(const void *spec, irkprec_arena *arena) {
    const irkprec_desc *desc = (const irkprec_desc *)spec;
    const size_t n = nodes_of(desc), length = (2 + IRKPREC_MAX_STAGES) * n;
    irkprec_solver *solver;
    const irkprec_status created = irkprec_create(arena, desc, &solver);
    if (created != IRKPREC_OK) return created;
    unsigned char *rest = (unsigned char *)arena->memory + arena->used;
    irkprec_real *state = NEW(irkprec_real, length);
    memset(rest, GUARD, arena->bytes - arena->used);
    for (size_t i = 0; i < 2 * n; i++) state[i] = (irkprec_real)scrambled(1, i);
    for (int k = 0; k < CALLS; k++) {
        const irkprec_status status = make_call((first_call + k) % CALLS, solver, n, state);
        mix(&status, sizeof status);
        mix(state, 4 * n * sizeof *state);
    }
    CHECK_OK(irkprec_update(solver, desc));
    CHECK(all_are(rest, arena->bytes - arena->used, GUARD));
    free(state);
    return IRKPREC_OK;
}

typedef struct stay {
    irkprec_status status;
    size_t used;
    uint64_t digest;
} stay;

/* Runs a tenant between two guards, `offset` bytes after a multiple of 64, in memory full of
 * `fill`. */
static stay lodge(const tenant *guest, size_t offset, int fill) {
    const size_t bytes = guest->bytes, total = bytes + 2 * (size_t)(GUARD_BYTES + ALIGNMENTS);
    unsigned char *block = NEW(unsigned char, total);
    const size_t lead = GUARD_BYTES + (offset - (size_t)(uintptr_t)block) % ALIGNMENTS;
    irkprec_arena arena = irkprec_arena_make(block + lead, bytes);
    uint64_t seed = bytes;
    memset(block, GUARD, total);
    memset(arena.memory, fill, bytes);
    for (size_t i = 0; fill == RANDOM_FILL && i < bytes; i++)
        block[lead + i] = (unsigned char)(256 * uniform(&seed));
    CASE("%s at offset %d, filled with %d", guest->name, (int)offset, fill);
    digest = 0;
    const irkprec_status status = guest->use(guest->spec, &arena);
    const stay outcome = {status, arena.used, digest};
    CHECK(all_are(block, lead, GUARD) &&
          all_are(block + lead + bytes, total - lead - bytes, GUARD));
    CHECK_AT_MOST(arena.used, bytes);
    free(block);
    return outcome;
}

static void for_each_tenant(void (*check)(const tenant *guest)) {
    static const char *const kinds[4] = {"heat", "wave", "matrices", "callbacks"};
    first_dt = 0.1;
    first_call = 0;
    for (int kind = GRID_HEAT; kind <= CALLBACKS; kind++) {
        scene_reset(kind);
        const tenant guest = {kinds[kind], irkprec_bytes(&scene.desc), use_solver, &scene.desc};
        check(&guest);
    }
    scene_reset(GRID_HEAT);
    const tenant parts[3] = {
        {"assembler", irkprec_assemble_bytes(&scene.desc), use_assembler, &scene.desc},
        {"mesh", irkprec_mesh_bytes(&scene.mesh), use_mesh, &scene.mesh},
        {"gmres", irkprec_gmres_bytes(&scene.linear), use_gmres, &scene.linear}};
    for (size_t k = 0; k < COUNT(parts); k++) check(parts + k);
}

/* A solver for a grid or for callbacks keeps all of its bytes at the worst alignment. */
static void check_alignments(const tenant *guest) {
    const stay aligned = lodge(guest, 0, 0);
    size_t most = aligned.used;
    CHECK_OK(aligned.status);
    for (size_t offset = 1; offset < ALIGNMENTS; offset++) {
        const stay shifted = lodge(guest, offset, 0);
        CHECK(shifted.status == IRKPREC_OK && shifted.digest == aligned.digest);
        CHECK_NEAR(shifted.used, aligned.used, ALIGNMENTS - 1);
        if (shifted.used > most) most = shifted.used;
    }
    if (guest->use == use_solver && !scene.desc.matrices.stiffness) CHECK(most == guest->bytes);
    if (guest->use == use_gmres) CHECK(most == 0);
}

static void any_alignment_gives_the_same_bits_in_the_bytes_asked_for(void) {
    for_each_tenant(check_alignments);
}

/* The arena is short either by its size, or by what others have used. */
static void check_short_sizes(const tenant *guest) {
    unsigned char *block = NEW(unsigned char, guest->bytes);
    size_t admitted = 0;
    memset(block, GUARD, guest->bytes);
    for (size_t lack = 1; lack <= guest->bytes; lack += lack < 200 ? 1 : SIZE_STEP) {
        const size_t used = lack % 3 == 0 ? lack : 0;
        irkprec_arena arena = {block, guest->bytes - lack + used, used};
        admitted += guest->use(guest->spec, &arena) != IRKPREC_SHORT_ARENA || arena.used != used;
    }
    CASE("%s", guest->name);
    CHECK(admitted == 0 && guest->bytes > 0);
    CHECK(all_are(block, guest->bytes, GUARD));
    free(block);
}

static void every_size_below_the_need_is_refused_without_a_write(void) {
    for_each_tenant(check_short_sizes);
}

/* 0xff makes NaN, and 0x7f huge numbers. */
static void check_garbage(const tenant *guest) {
    static const int fills[3] = {0xff, 0x7f, RANDOM_FILL};
    const stay clean = lodge(guest, 0, 0);
    for (size_t k = 0; k < COUNT(fills); k++) {
        const stay dirty = lodge(guest, 0, fills[k]);
        CHECK(dirty.status == clean.status && dirty.digest == clean.digest);
    }
}

/* Each of the calls gets its turn at being the first on a new solver. */
static void garbage_gives_the_same_bits_as_zeros_and_calls_take_no_more(void) {
    for_each_tenant(check_garbage);
    for (uint64_t seed = 0; seed < RECIPES; seed++) {
        recipe made = recipe_of(seed);
        char name[32];
        trial run;
        TRAIT(&made, more_nx) %= 24;
        TRAIT(&made, more_ny) %= 24;
        CHECK_OK(trial_begin(&run, &made));
        run.desc.inverse = tested_inverse;
        run.desc.max_iterations = 12;
        run.desc.realtime = 1;
        (void)snprintf(name, sizeof name, "seed %d", (int)seed);
        const tenant guest = {name, irkprec_bytes(&run.desc), use_solver, &run.desc};
        first_dt = run.problem.dt;
        first_call = (int)(seed % CALLS);
        check_garbage(&guest);
        trial_end(&run);
    }
}

static void two_solvers_in_one_arena_are_independent(void) {
    irkprec_desc descs[2] = {unit_square(9, 5), unit_square(6, 11)};
    irkprec_solver *solvers[2];
    descs[0].grid.left.value.constant = descs[1].grid.top.value.constant = 1;
    descs[1].preconditioner = IRKPREC_LD;
    const size_t bytes = irkprec_bytes(descs) + irkprec_bytes(descs + 1);
    irkprec_arena arena = irkprec_arena_make(allocate(bytes, 1), bytes);
    rig alone[2] = {rig_make(descs), rig_make(descs + 1)};
    irkprec_real u[2][7 * 12] = {{0}, {0}};
    for (int k = 0; k < 2; k++)
        if (!CHECK_OK(irkprec_create(&arena, descs + k, solvers + k))) exit(1);
    for (int turn = 0; turn < 8; turn++) {
        const int k = turn % 2, step = turn / 2;
        CHECK_OK(irkprec_step(solvers[k], step, 1, u[k], NULL));
        CHECK_OK(irkprec_step(alone[k].solver, step, 1, alone[k].u, NULL));
        CHECK(largest_difference(u[k], alone[k].u, alone[k].nodes) == 0 && u[k][0] > 0);
    }
    for (int k = 0; k < 2; k++) rig_free(alone + k);
    free(arena.memory);
}

#ifndef IRKPREC_POISON_GAPS /* the gaps cannot be copied */

static void check_copied_solver(const tenant *guest) {
    if (guest->use != use_solver) return;
    const size_t bytes = guest->bytes, span = (bytes / ALIGNMENTS + 1) * ALIGNMENTS;
    unsigned char *old = NEW(unsigned char, 3 * span), *copy = old + span, *kept = copy + span;
    irkprec_real state[(2 + IRKPREC_MAX_STAGES) * SCENE_NODES] = {0}, value;
    irkprec_arena arena = irkprec_arena_make(old, bytes);
    irkprec_flows flows;
    irkprec_solver *solver;
    CASE("%s", guest->name);
    if (!CHECK_OK(irkprec_create(&arena, &scene.desc, &solver))) exit(1);
    CHECK_OK(make_call(0, solver, SCENE_NODES, state));
    memcpy(copy, old, bytes);
    memcpy(kept, old, bytes);

    irkprec_solver *moved = (irkprec_solver *)(void *)((unsigned char *)solver + span);
    for (int call = 0; call < CALLS; call++)
        CHECK_STATUS(make_call(call, moved, SCENE_NODES, state), IRKPREC_MOVED);
    CHECK_STATUS(irkprec_update(moved, &scene.desc), IRKPREC_MOVED);
    CHECK_STATUS(irkprec_update_loads(moved, &scene.desc), IRKPREC_MOVED);
    CHECK_STATUS(irkprec_fill(moved, &scene.mesh.alpha, 0, state), IRKPREC_MOVED);
    CHECK_STATUS(irkprec_probe(moved, state, 0, 0, &value), IRKPREC_MOVED);
    CHECK_STATUS(irkprec_flow(moved, 0, state, &flows), IRKPREC_MOVED);
    CHECK(memcmp(old, kept, bytes) == 0);

    /* A copy that is put back is a checkpoint. */
    CHECK_OK(make_call(1, solver, SCENE_NODES, state));
    memcpy(old, kept, bytes);
    CHECK_OK(make_call(1, solver, SCENE_NODES, state));
    free(old);
}

static void a_copied_solver_is_refused_and_leaves_the_old_block_alone(void) {
    for_each_tenant(check_copied_solver);
}

#endif

/* A need that size_t cannot hold is 0. Any other grows with the problem, and does not wrap. */
static void sizes_near_the_limits_do_not_wrap(void) {
    unsigned char memory[1];
    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    irkprec_solver *solver;
    for (int k = 0; k <= 26; k++) {
        irkprec_desc desc = unit_square(1 << k, 1 << (26 - k));
        desc.stages = IRKPREC_MAX_STAGES;
        desc.restart = k % 2 ? 1000 : 0;
        const size_t bytes = irkprec_bytes(&desc);
        const double basis = (double)nodes_of(&desc) * desc.stages * desc.restart * sizeof(float);
        CASE("2^%d columns", k);
        CHECK(bytes == 0 ? sizeof bytes < 8
                         : (double)bytes > basis + (double)nodes_of(&desc) * 100);
        CHECK_STATUS(irkprec_create(&arena, &desc, &solver),
                     bytes ? IRKPREC_SHORT_ARENA : IRKPREC_TOO_LARGE);
    }
}

int main(void) {
    RUN_BOTH(any_alignment_gives_the_same_bits_in_the_bytes_asked_for);
    RUN_BOTH(every_size_below_the_need_is_refused_without_a_write);
    RUN_BOTH(garbage_gives_the_same_bits_as_zeros_and_calls_take_no_more);
    RUN_BOTH(two_solvers_in_one_arena_are_independent);
#ifndef IRKPREC_POISON_GAPS
    RUN_BOTH(a_copied_solver_is_refused_and_leaves_the_old_block_alone);
#endif
    RUN(sizes_near_the_limits_do_not_wrap);
    return RESULT;
}
