/* Any number of threads gives the same bits. The shares run one at a time, in a shuffled order. */
#include "tests/support/assembled.h"
#include "tests/support/bodies.h"
#include "tests/support/shapes.h"

typedef struct shuffler {
    int threads, calls;
    uint64_t seed;
} shuffler;

static void shuffled_for(void *user, int count, irkprec_task_fn *task, void *context) {
    shuffler *team = (shuffler *)user;
    int order[64];
    if (!CHECK(count >= 1 && count <= team->threads)) exit(1);
    team->calls++;
    for (int i = 0; i < count; i++) {
        const int other = (int)(uniform(&team->seed) * (i + 1));
        order[i] = other < i ? order[other] : i;
        order[other] = i;
    }
    for (int i = 0; i < count; i++) task(context, order[i]);
}

/* Two short steps from a smooth state, the second from a guess, and a long one from a rough one. */
static rig run_with(irkprec_desc desc, shuffler *team, irkprec_stats *last) {
    desc.threads = team->threads;
    desc.parallel_for = team->threads > 1 ? shuffled_for : NULL;
    desc.user = team;
    const rig run = rig_make(&desc);
    for (size_t m = 0; m < run.nodes; m++) run.u[m] = cos(3 * (double)m / (double)run.nodes);
    for (int n = 0; n < 2; n++) CHECK_OK(irkprec_step(run.solver, n * 1e-5, 1e-5, run.u, run.v));
    for (size_t m = 0; m < run.nodes; m++) run.u[m] += scatter((int)m, 0);
    CHECK_OK(irkprec_step(run.solver, 1, 0.5, run.u, run.v));
    *last = irkprec_last(run.solver);
    return run;
}

static void check_same_bits(const irkprec_desc *desc, int threads) {
    shuffler one = {1, 0, 0}, many = {threads, 0, 1};
    irkprec_stats stats[2];
    CASE("%d nodes, %d threads", (int)nodes_of(desc), threads);
    rig alone = run_with(*desc, &one, stats), shared = run_with(*desc, &many, stats + 1);
    const size_t bytes = alone.nodes * sizeof *alone.u;
    CHECK(many.calls > stats[0].passes);
    CHECK(memcmp(shared.u, alone.u, bytes) == 0);
    CHECK(!alone.v || memcmp(shared.v, alone.v, bytes) == 0);
    CHECK(stats[1].passes == stats[0].passes && stats[1].residual == stats[0].residual);
    rig_free(&alone);
    rig_free(&shared);
}

static void the_bits_are_the_same_on_a_plain_grid(void) {
    irkprec_desc desc = unit_square(140, 131);
    desc.stages = QUICK ? 1 : 3;
    check_same_bits(&desc, 64);
    if (!QUICK) check_same_bits(&desc, 2);
}

static void the_bits_are_the_same_on_a_grid_whose_coarse_level_is_shared_too(void) {
    irkprec_desc desc = unit_square(270, 263);
    desc.stages = 2;
    check_same_bits(&desc, 7);
}

/* A share is then one row, fewer than a cycle's sweeps reach. */
static void the_bits_are_the_same_on_a_grid_with_fewer_rows_than_threads(void) {
    irkprec_desc desc = unit_square(1700, 10);
    desc.grid.x1 = 100;
    desc.stages = 2;
    check_same_bits(&desc, 16);
}

static irkprec_real ripple(void *user, const irkprec_point *at) {
    (void)user;
    return at->x * (at->y + at->t);
}

static void the_bits_are_the_same_for_a_wave_with_sources_and_sides(void) {
    irkprec_desc desc = unit_square(129, 135);
    desc.equation = IRKPREC_WAVE;
    desc.stages = 2;
    desc.grid.source.fn = desc.grid.right.value.fn = ripple;
    desc.grid.right.kind = IRKPREC_ROBIN;
    desc.grid.right.transfer.constant = 3;
    hold_sides(&desc.grid, ON_LEFT | ON_TOP, ripple);
    check_same_bits(&desc, 3);
}

static void the_bits_are_the_same_with_a_block_preconditioner(void) {
    irkprec_desc desc = unit_square(135, 129);
    desc.stages = 2;
    desc.preconditioner = IRKPREC_LD;
    check_same_bits(&desc, 5);
}

static void the_bits_are_the_same_on_rough_materials(void) {
    pattern_fn *const patterns[] = {checkerboard_of_7, every_seventh_row, alternate_columns,
                                    random_cells};
    for (size_t k = 0; k < COUNT(patterns); k++) {
        body made = composite(133, 130, patterns[k], 1e4);
        made.desc.stages = 2;
        made.desc.grid.source.cells = made.cells;
        check_same_bits(&made.desc, 3 + 4 * (int)k);
        body_free(&made);
    }
}

static void the_bits_are_the_same_on_matrices(void) {
    body made = patchwork(133, 130);
    const grid_matrices matrices = matrices_of(&made.desc);
    irkprec_desc desc = over_matrices(made.desc, &matrices);
    const int32_t held[] = {0, 511, 512, 9000};
    desc.matrices.dirichlet_rows = held;
    desc.matrices.dirichlet_count = COUNT(held);
    check_same_bits(&desc, 6);
    free(matrices.memory);
    body_free(&made);
}

static void the_bits_are_the_same_on_graded_fins_in_3d(void) {
    shape *part = shape_make(27, 25, 26);
    shape_grade(part, 5);
    shape_paint(part, fins_on_a_base);
    part->materials[1].empty = 1;
    part->materials[1].surface = robin_side(1, 2);
    part->desc.grid.back = held_at(1);
    part->desc.stages = QUICK ? 2 : 3;
    check_same_bits(&part->desc, 7);
    shape_free(part);
}

static void the_bits_are_the_same_in_boxes_of_any_proportions(void) {
    static const int sizes[][3] = {{52, 53, 54}, {3, 2, 2000}, {2500, 2, 2}, {90, 90, 1}};
    for (size_t k = 0; k < COUNT(sizes); k++) {
        irkprec_desc desc = unit_cube(sizes[k][0], sizes[k][1], sizes[k][2]);
        desc.equation = k == 1 ? IRKPREC_WAVE : IRKPREC_HEAT;
        desc.preconditioner = k == 3 ? IRKPREC_LD : 0;
        desc.grid.source.fn = ripple;
        check_same_bits(&desc, k == 0 ? 3 : 64);
    }
}

static void the_bits_are_the_same_with_a_flow_and_with_damping(void) {
    irkprec_desc flow = unit_square(140, 131), wave = unit_cube(27, 25, 26);
    flow.stages = wave.stages = 2;
    flow.grid.alpha.constant = 1e-3;
    flow.grid.velocity_x.constant = 1;
    flow.grid.velocity_y.fn = ripple;
    flow.grid.left = flow.grid.bottom = held_at(1);
    check_same_bits(&flow, 5);

    wave.equation = IRKPREC_WAVE;
    wave.grid.damping.fn = ripple;
    wave.grid.right.kind = IRKPREC_ABSORBING;
    check_same_bits(&wave, 3);
}

int main(void) {
    RUN(the_bits_are_the_same_on_a_plain_grid);
    RUN(the_bits_are_the_same_on_graded_fins_in_3d);
    /* Grids must be large to be shared at all, so the quick form takes just two. */
    if (QUICK) return RESULT;
    RUN(the_bits_are_the_same_on_a_grid_whose_coarse_level_is_shared_too);
    RUN_BOTH(the_bits_are_the_same_on_a_grid_with_fewer_rows_than_threads);
    RUN_BOTH(the_bits_are_the_same_for_a_wave_with_sources_and_sides);
    RUN(the_bits_are_the_same_with_a_block_preconditioner);
    RUN(the_bits_are_the_same_on_rough_materials);
    RUN(the_bits_are_the_same_on_matrices);
    RUN(the_bits_are_the_same_with_a_flow_and_with_damping);
    RUN(the_bits_are_the_same_in_boxes_of_any_proportions);
    return RESULT;
}
